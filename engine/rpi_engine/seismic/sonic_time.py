"""Time against depth for a well with no check shots, and how far off it may be."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from rpi_engine.seismic.time_depth import TimeDepth
from rpi_engine.seismic.upscaling import cell_means
from rpi_hooks import Array

WATER_VELOCITY = 1480.0  # m/s
_SEA_BED_VELOCITY, _SLOWEST_ON_LAND = 1600.0, 1800.0
_COMPACTION_GRADIENT = 0.6  # m/s for each m: a hard bed at the top of the log says little of the mud above
_TOP_OF_LOG = 100.0  # m
# Relative errors of time: through unlogged rock at sea and elsewhere, and of the sonic's drift.
_ERROR_AT_SEA, _ERROR_ELSEWHERE, _DRIFT = 0.1, 0.2, 0.015


class ShiftEstimate(NamedTuple):
    """What to add to a well's times, in ms."""

    mean: float
    error: float  # standard deviation


def integrate_sonic(depth: Array, vp: Array, water_depth: float) -> tuple[TimeDepth, float]:
    """Two-way time from the datum down, and its standard deviation (ms) at the base of the log.

    Above the log lie water, and then rock whose velocity rises linearly toward that of the log's top.
    `depth` is in m below the datum, `vp` in m/s, and at least two samples lie below the sea bed.
    """
    logged = np.isfinite(depth) & (vp > 0) & ((depth > water_depth) | (water_depth == 0))
    top = float(depth[logged].min())
    step = max(0.5, 1.01 * float(np.median(np.abs(np.diff(depth[logged])))))
    grid = np.arange(min(top, 0.0), np.nanmax(depth) + 2 * step, step)
    sonic = cell_means(depth[logged], 2000 / vp[logged], grid)
    measured = np.isfinite(sonic)
    slowness = np.interp(grid, grid[measured], sonic[measured])

    at_top = float(np.median(vp[logged & (depth <= top + _TOP_OF_LOG)]))
    if water_depth:
        ends = _SEA_BED_VELOCITY, min(at_top, _SEA_BED_VELOCITY + _COMPACTION_GRADIENT * (top - water_depth))
    else:
        ends = max(_SLOWEST_ON_LAND, 0.6 * at_top), at_top
    unlogged = (grid >= water_depth) & (grid < top)
    slowness[unlogged] = 2000 / np.interp(grid[unlogged], [water_depth, top], ends)
    in_water = (grid < water_depth) & (water_depth > 0)
    slowness[in_water] = 2000 / WATER_VELOCITY

    twt = cumulative_trapezoid(slowness, grid, initial=0)
    guessed = step * slowness[~measured & ~in_water & (grid < depth[logged].max())].sum()
    error = np.hypot(
        guessed * (_ERROR_AT_SEA if water_depth else _ERROR_ELSEWHERE),
        _DRIFT * step * slowness[measured].sum(),
    )
    return TimeDepth(grid, twt - np.interp(0.0, grid, twt)), float(error)


def combined(estimates: Sequence[ShiftEstimate]) -> ShiftEstimate:
    """Of independent estimates, each weighted by its precision."""
    means, errors = np.transpose(estimates)
    precision = errors**-2.0
    return ShiftEstimate(float(means @ precision / precision.sum()), float(precision.sum() ** -0.5))
