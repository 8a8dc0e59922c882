"""Checks that a well's curves make sense together, whatever their names and units."""

import re
from pathlib import Path

import numpy as np

from rpi_hooks import Array, InputError
from rpi_plugin.formats.columns import Column
from rpi_plugin.formats.curves import CREDIBLE_VP_OVER_VS, QUANTITIES
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.units import known_unit, plain


def refuse_gamma_ray_as_clay(column: Column, notes: Notes) -> None:
    name = plain(column.name)
    is_gamma_ray = (
        known_unit(column.unit) == "API"
        or name in QUANTITIES["gamma_ray"].mnemonics.split()
        or re.match(r"(gamma|[a-z]{0,2}gr([\W_\d]|$))", column.name.lower())
    )
    # A gamma-ray index, from 0 to 1, is an estimate of clay.
    if is_gamma_ray and np.nanpercentile(column.values, 90) > 3:
        raise notes.refusal(
            f"{column.label} is a gamma-ray log, which is no percentage of clay.",
            f"""Write curves = {{ gamma_ray = "{column.label}" }} in the well's entry, and no clay. """
            "Clay is then computed from it.",
        )


def credible_vs(vp: Array, vs: Array, sources: dict[str, str], path: Path, notes: Notes) -> Array:
    """Vs without the samples at which the bulk modulus would be negative. Refused if most are amiss."""
    ratio = vp / vs
    if not np.isfinite(ratio).any():
        return vs
    low, high = CREDIBLE_VP_OVER_VS
    if not low <= (median := float(np.nanmedian(ratio))) <= high:
        raise InputError(
            f"Vp/Vs is {median:.2f}, which no rock has. "
            f"Vp is from {sources['vp']}, and Vs from {sources['vs']}.",
            "Name the right curves in the well's 'curves', or correct the file's 'units'.",
            path,
        )
    if (impossible := ratio < low).any():
        notes.add(f"Vs is left out at {counted(impossible.sum(), 'sample')} where Vp/Vs is below {low}.")
    return np.where(impossible, np.nan, vs)
