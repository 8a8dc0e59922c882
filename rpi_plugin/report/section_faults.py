"""Where faults cross a section."""

from itertools import pairwise

import numpy as np
import xarray as xr

from rpi_engine.field import fault_blocks
from rpi_engine.grid.model_frame import ModelFrame
from rpi_hooks import Array
from rpi_plugin.report.section_lines import LINES, SectionLine
from rpi_plugin.workflow.fault_lines import barriers_of
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.preparation import Prepared

_LEVELS = 7  # times at which a stated fault is found
_BEYOND = 12.0  # ms above and below the horizons
_FLATTEST = 1.0  # traces for each ms: points of a flatter line are of different faults


def fault_traces(
    line: SectionLine, section: xr.Dataset, inputs: Inputs | None, prepared: Prepared | None
) -> Array:
    """(pieces, 2 ends, 2): along the line, and in ms.

    They are the faults that the study or its GemPy model states, or else the steps in the horizons.
    """
    horizons = section["horizon_twt"].values if "horizon_twt" in section.coords else np.empty((0, 0))
    times = horizons[np.isfinite(horizons)] if np.isfinite(horizons).any() else section["twt"].values
    levels = np.linspace(times.min() - _BEYOND, times.max() + _BEYOND, _LEVELS)
    if (crossed := _stated(section, levels, inputs, prepared)) is not None:
        rows = [_middles(row) for row in crossed]
        points = [
            np.column_stack([row, np.full(row.size, twt)]) for row, twt in zip(rows, levels, strict=True)
        ]
    else:
        points = []
        for own in horizons[np.isfinite(horizons).any(axis=1)]:
            known = np.flatnonzero(np.isfinite(own))  # a result may cover only a part of the line
            horizon = np.interp(np.arange(own.size), known, own[known])
            row = _middles(fault_blocks.steps(horizon[None])[1][0])
            points.append(np.column_stack([row, np.interp(row, np.arange(horizon.size), horizon)]))
        if points:
            points = [points[0] - [0, _BEYOND], *points, points[-1] + [0, _BEYOND]]
    pieces = np.concatenate([np.empty((0, 2, 2)), *(_joined(*pair) for pair in pairwise(points))])
    pieces[..., 0] = np.interp(pieces[..., 0], np.arange(line.along.size), line.along)
    return pieces


def _stated(
    section: xr.Dataset, levels: Array, inputs: Inputs | None, prepared: Prepared | None
) -> Array | None:
    """(levels, traces − 1): whether a fault passes between a trace and the next."""
    found, surfaces = [], np.repeat(levels[:, None], section.sizes["trace"], axis=1)
    if inputs is not None and inputs.faults:
        x, y = (section[key].values[None] for key in ("x", "y"))
        found.append(np.array([barriers_of(inputs.faults, x, y, each[None])[1][0] for each in surfaces]))
    if prepared and isinstance(frame := prepared.survey.framing.frame, ModelFrame) and frame.has_faults:
        i, j = (np.searchsorted(getattr(prepared.survey.geometry, key), section[key].values) for key in LINES)
        found.append(fault_blocks.changes(frame.fault_sides(surfaces, (i, j)))[1])
    return np.any(found, axis=0) if found else None


def _middles(crossed: Array) -> Array:
    """In traces. Gridding can spread one step over a few neighbours."""
    at = np.flatnonzero(crossed)
    return np.array(
        [run.mean() + 0.5 for run in np.split(at, np.flatnonzero(np.diff(at) > 2) + 1) if run.size]
    )


def _joined(upper: Array, lower: Array) -> Array:
    """The pairs of points (points, 2) that are each other's nearest."""
    if not upper.size or not lower.size:
        return np.empty((0, 2, 2))
    gaps = np.abs(upper[:, None, 0] - lower[:, 0])
    partner = gaps.argmin(axis=1)
    pairs = np.stack([upper, lower[partner]], axis=1)[gaps.argmin(axis=0)[partner] == np.arange(len(upper))]
    across, down = np.abs(pairs[:, 1] - pairs[:, 0]).T
    return np.asarray(pairs[across <= _FLATTEST * down + 1])
