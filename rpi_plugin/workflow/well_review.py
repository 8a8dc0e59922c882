"""Says what of each well cannot be used, and why."""

from collections.abc import Sequence

import numpy as np

from rpi_engine.priors.fine_logs import lacking_for_rules, lacks_saturation
from rpi_engine.seismic.upscaling import sample_spans
from rpi_hooks import PROPERTIES, Facies, Well
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.framing import Framing
from rpi_plugin.workflow.journal import Journal

_MUCH_LEFT_OUT = 0.1  # of a well's window, or of its pay


def lacks_shear(well: Well) -> float:
    """The share of the window's sonic samples that have no Vs."""
    logged = well.in_window & np.isfinite(well.curves["vp"])
    return float(np.isnan(well.curves["vs"][logged]).sum() / max(logged.sum(), 1))


def review_wells(
    wells: Sequence[Well], framing: Framing, has_facies: bool, has_stacks: bool, journal: Journal
) -> None:
    for well in wells:
        if not well.in_window.any():
            if well.has_time and (framing.base <= framing.top).flat[well.trace[well.trace >= 0]].any():
                journal.note(f"The window pinches out at well '{well.name}'.")
                continue
            times = (
                f": its logs run from {np.nanmin(well.twt):.0f} to {np.nanmax(well.twt):.0f} ms"
                if well.has_time
                else ""
            )
            journal.warn(
                f"Well '{well.name}' does not reach the window{times}. Check its check shots and position."
            )
            continue
        if has_stacks and (share := lacks_shear(well)) > 0.01:
            journal.note(f"Well '{well.name}': Vs is predicted, not logged, in {share:.0%} of the window.")
        absent = [name for name in PROPERTIES if np.isnan(well.curves[name][well.in_window]).all()]
        complete = well.in_window & np.isfinite(well.columns(PROPERTIES[:2])).all(axis=1)
        if has_facies and absent:
            journal.warn(
                f"Well '{well.name}' has no {' or '.join(absent)} in the window, so it has no facies. "
                f'Name the curve or give a constant: curves = {{ {absent[0]} = "MNEMONIC" }}.'
            )
        elif has_facies and lacks_saturation(well) and not well.blind:
            journal.warn(
                f"Well '{well.name}' has no water_saturation in the window, so only some of its rock has a "
                "facies, and it is left out of the facies prior. Name the curve, or for a dry well give a "
                "constant: curves = { water_saturation = 1.0 }."
            )
        elif has_facies and complete.any() and (share := float(np.mean(well.facies[complete] < 0))) > 0.02:
            journal.warn(
                f"Well '{well.name}': {share:.0%} of its samples in the window match no facies, or lack "
                "a curve that the rules need. "
                + ("They are not scored." if well.blind else "The prior leaves such rock out.")
            )


def review_ruled_curves(wells: Sequence[Well], facies: Sequence[Facies], journal: Journal) -> None:
    for well in wells:
        if not well.blind and (names := lacking_for_rules(well, facies)):
            journal.warn(
                f"Well '{well.name}' lacks {' and '.join(names)} where the facies' rules need it, so it is "
                "left out of the facies prior."
            )


def review_distances(
    wells: Sequence[Well], holes: Sequence[Borehole], facies: Sequence[Facies], journal: Journal
) -> None:
    """A well can leave the survey, or stray from a line, part of the way through the window."""
    hydrocarbon = [index for index, each in enumerate(facies) if each.is_hydrocarbon]
    for well, hole in zip(wells, holes, strict=True):
        far = well.in_window & ~hole.in_survey
        if not well.has_time or not far.any():
            continue
        length = sample_spans(well.measured_depth)
        pay = well.in_window & np.isin(well.facies, hydrocarbon)
        lost, whole, lost_pay, whole_pay = (length @ part for part in (far, well.in_window, pay & far, pay))
        of_pay = f", with {lost_pay:.0f} m of its {whole_pay:.0f} m of pay," if lost_pay else ""
        is_much = lost > _MUCH_LEFT_OUT * whole or lost_pay > _MUCH_LEFT_OUT * whole_pay
        (journal.warn if is_much else journal.note)(
            f"Well '{well.name}': {lost:.0f} m of its {whole:.0f} m in the window{of_pay} lie "
            f"{hole.distance[far].min():.0f} to {hole.distance[far].max():.0f} m from the seismic. That part "
            + ("is not scored." if well.blind else "calibrates the rock physics, and is not tied or scored.")
            + " To use it, raise tie.max_distance."
        )
