"""Narrows the time of a well with no check shots, before the tie searches for it."""

from collections.abc import Mapping, Sequence

import numpy as np

from rpi_engine.seismic.sonic_time import ShiftEstimate, combined
from rpi_engine.seismic.time_depth import extended
from rpi_hooks import Array
from rpi_plugin.study import Study
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.tops import misties

_PICK_ERROR = 8.0  # ms between a horizon and its top in a well that is rightly tied
_LATERAL_ERROR = 0.015  # of time, between two wells at one depth


def narrow_sonic_times(
    study: Study, holes: Sequence[Borehole], horizons: Mapping[str, Array], journal: Journal
) -> list[Borehole]:
    """Moves each such well toward what its tops' horizons and the other wells' check shots say."""
    timed = [h for h in holes if h.time_depth is not None and not h.time_error and not h.table.blind]
    narrowed = []
    for hole in holes:
        evidence = {}
        if hole.time_error and (late := [each.late for each in misties(study, hole, horizons, 0.0).values()]):
            evidence["its tops' horizons"] = ShiftEstimate(
                float(np.median(late)), float(np.hypot(_PICK_ERROR, np.std(late)))
            )
        if hole.time_error and (estimate := _from_other_wells(hole, timed)):
            evidence["the other wells' times"] = estimate
        if evidence:
            shift, error = combined([ShiftEstimate(0.0, hole.time_error), *evidence.values()])
            hole = hole.delayed(shift, error)
            journal.note(
                f"Well '{hole.table.name}': {' and '.join(evidence)} move its sonic time by {shift:+.0f} ms, "
                f"and narrow its error to {error:.0f} ms."
            )
        narrowed.append(hole)
    return narrowed


def _from_other_wells(hole: Borehole, timed: Sequence[Borehole]) -> ShiftEstimate | None:
    sonic, differences = np.isfinite(hole.curves["vp"]), []
    for other in timed:
        assert other.time_depth is not None
        shared = (
            sonic & (hole.depth >= other.time_depth.depth[0]) & (hole.depth <= other.time_depth.depth[-1])
        )
        if shared.any():
            twt = extended(hole.depth[shared], *other.time_depth) + (other.table.shift or 0.0)
            differences.append(np.median(twt - hole.twt[shared]))
    if not differences:
        return None
    error = np.hypot(_LATERAL_ERROR * np.median(hole.twt[sonic]), np.std(differences))
    return ShiftEstimate(float(np.mean(differences)), float(error))
