"""Hydrocarbon pore volume, and its range where realizations can give one."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpi_engine.field.volumes import Estimate, VolumeSum
from rpi_hooks import InputError
from rpi_plugin.decisions.fraction import Basis, fraction_basis, fractions, parts
from rpi_plugin.decisions.sizes import pay_thicknesses, trace_areas, why_no_volume
from rpi_plugin.results.cells import Source, as_result, zone_names

FEWEST_REALIZATIONS = 10
_HOW = "Method markov_field gives a range when inversion.realizations is set."
_NO_SUM = "Only the mean is given: percentiles of cells cannot be summed, and"


@dataclass(frozen=True)
class PoreVolume:
    """In m³, at reservoir conditions."""

    total: Estimate
    zones: dict[str, Estimate]  # those that the window reaches
    basis: Basis
    realizations: tuple[float, ...]  # the total of each, if they are spatially correlated
    unexplained_share: float | None  # of the mean, in cells whose seismic looks like nothing in the prior
    remarks: tuple[str, ...]  # what the figures leave out


def hydrocarbon_pore_volume(result: Source) -> PoreVolume:
    """The sum over the window of cell volume × porosity × (1 − water saturation), with no cut-off."""
    result = as_result(result)
    basis = fraction_basis(result)
    if basis is None:
        raise InputError(
            "there is no hydrocarbon pore volume: the result lacks porosity or water saturation",
            "invert for both, and keep them in output.variables",
        )
    if reason := why_no_volume(result):
        raise InputError(f"there is no hydrocarbon pore volume: {reason}", "see the prognosis at a trace")

    names, area, thickness = zone_names(result), trace_areas(result), pay_thicknesses(result)
    count = result.sizes["realization"] if basis == "realizations" else 1
    summed = VolumeSum(count, len(names))
    for rows, part in parts(result):
        unexplained = part["unexplained"].values > 0.5 if "unexplained" in part else None
        summed.add(part["zone"].values, area[rows, :, None] * thickness, fractions(part), unexplained)

    no_range, volumes = _why_no_range(result, basis, summed.is_correlated), summed.volumes
    totals = volumes.sum(axis=1)
    return PoreVolume(
        Estimate.of(totals, ranged=not no_range),
        {names[i]: Estimate.of(volumes[:, i], ranged=not no_range) for i in np.flatnonzero(summed.reached)},
        basis,
        () if no_range else tuple(totals.tolist()),
        float(summed.unexplained / (totals.sum() or 1)) if "unexplained" in result else None,
        _remarks(basis, no_range),
    )


def _why_no_range(result: xr.Dataset, basis: Basis, is_correlated: bool) -> str | None:
    if basis != "realizations":
        return f"{_NO_SUM} the result has no realizations of porosity and water saturation. {_HOW}"
    if (count := result.sizes["realization"]) < FEWEST_REALIZATIONS:
        return (
            f"{_NO_SUM} {count} realizations are too few. "
            f"Set inversion.realizations to {FEWEST_REALIZATIONS} or more."
        )
    if not is_correlated:
        return (
            f"{_NO_SUM} these realizations are independent from trace to trace, so their errors cancel in "
            "a sum as real errors do not."
        )
    return None


def _remarks(basis: Basis, no_range: str | None) -> tuple[str, ...]:
    remarks = [
        no_range
        or "The range is that of the realizations. It leaves out errors in the horizons and in the pay's "
        "velocity, and whatever the method holds fixed, so the true uncertainty is larger."
    ]
    if basis == "product_of_means":
        remarks.append(
            "The mean is approximate, and probably low: it multiplies mean porosity by mean hydrocarbon "
            "saturation, although the two rise together."
        )
    return tuple(remarks)
