"""Time against depth: down one well, and between wells."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import eigh_tridiagonal, solveh_banded
from scipy.special import logsumexp

from rpi_engine.seismic.upscaling import cell_means
from rpi_hooks import Array

_END_SPAN = 20.0  # m or ms: what the slope past a curve's end is measured over
DRIFT_VARIANCE = 0.09  # ms² for each ms: sonic and seismic times part by about 3 ms in 100 ms
_DRIFT_SLOPE = 0.03  # the standard deviation of a steady drift, as dispersion gives it
_SHOT_ERRORS = np.geomspace(0.1, 10, 21)  # ms
_DRIFT_VARIANCES = DRIFT_VARIANCE * np.geomspace(1e-3, 10, 13)
_CLEAR_ODDS = 10.0
_MOST_SHOTS = 300  # that the error is estimated from


def extended(at: Array, known: Array, values: Array) -> Array:
    """Linear interpolation that goes on past the ends at their slopes. `known` rises."""
    span = min(_END_SPAN, known[-1] - known[0])
    inner = np.interp([known[0] + span, known[-1] - span], known, values)
    above = np.minimum(at - known[0], 0) * (inner[0] - values[0]) / span
    below = np.maximum(at - known[-1], 0) * (values[-1] - inner[1]) / span
    return np.asarray(np.interp(at, known, values) + above + below)


def _smooth_drift(sonic_time: Array, drift: Array, error: float) -> Array:
    """The posterior mean of a drift that is a random walk, and is measured with independent errors."""
    ties = error**2 / (DRIFT_VARIANCE * np.diff(sonic_time))
    bands = [np.append(0, -ties), 1 + np.append(0, ties) + np.append(ties, 0)]
    return np.asarray(solveh_banded(np.array(bands), drift))


def _picking_error(sonic_time: Array, drift: Array) -> float:
    """The error (ms) of each shot, or zero unless the drift clearly zigzags as no random walk does.

    An error of one shot lengthens one interval and shortens the next, which real drift does not.
    """
    spans = np.diff(sonic_time)
    root = np.sqrt(spans)
    # In this basis the steps of the walk and those of the errors are both independent.
    values, basis = eigh_tridiagonal(2 / spans, -1 / (root[1:] * root[:-1]))
    steps, slope = basis.T @ (np.diff(drift) / root), _DRIFT_SLOPE * basis.T @ root
    variance = _DRIFT_VARIANCES[:, None] + np.append(0, _SHOT_ERRORS)[:, None, None] ** 2 * values
    steady = 1 + np.sum(slope**2 / variance, axis=-1)
    misfit = np.sum(steps**2 / variance + np.log(variance), axis=-1) + np.log(steady)
    misfit -= np.sum(steps * slope / variance, axis=-1) ** 2 / steady
    exact, *others = logsumexp(-misfit / 2, axis=1)
    if logsumexp(others) - np.log(len(others)) - exact < np.log(_CLEAR_ODDS):
        return 0.0
    return float(_SHOT_ERRORS[np.argmax(others)])


class TimeDepth(NamedTuple):
    """Two rising arrays."""

    depth: Array  # m, vertical, below the datum
    twt: Array  # ms

    @classmethod
    def through(cls, depth: Array, twt: Array) -> "TimeDepth":
        """From the points, in the order given, that lie deeper and later than all before them."""
        known = np.isfinite(depth) & np.isfinite(twt)
        depth, twt = depth[known], twt[known]
        rising = [np.diff(np.maximum.accumulate(v), prepend=-np.inf) > 0 for v in (depth, twt)]
        return cls(depth[rising[0] & rising[1]], twt[rising[0] & rising[1]])

    def following_sonic(self, depth: Array, vp: Array, error: float = 0.0) -> "TimeDepth":
        """The relation that passes through these check shots, and follows the sonic between and past them.

        If their times have an `error` (ms), it passes near them, so that a thin bed keeps its sonic time.
        """
        if (sonic := self.sonic_only(depth, vp)) is None:
            return self
        grid, integrated = sonic
        at_shots = np.interp(self.depth, grid, integrated)
        past_ends = integrated - np.clip(integrated, at_shots[0], at_shots[-1])
        twt = at_shots + _smooth_drift(at_shots, self.twt - at_shots, error) if error else self.twt
        return TimeDepth(grid, np.interp(integrated, at_shots, twt) + past_ends)

    def sonic_only(self, depth: Array, vp: Array) -> "TimeDepth | None":
        """The sonic's own time from zero at the top, with this relation in its gaps. None without a sonic."""
        known = np.isfinite(depth) & (vp > 0)
        if known.sum() < 2:
            return None
        step = max(0.5, float(np.median(np.abs(np.diff(depth[known])))))
        top, base = min(self.depth[0], depth[known].min()), max(self.depth[-1], depth[known].max())
        grid = np.arange(top, base + 2 * step, step)
        sonic = cell_means(depth[known], 2000 / vp[known], grid)
        slowness = np.where(np.isnan(sonic), np.gradient(extended(grid, *self), grid), sonic)
        return TimeDepth(grid, cumulative_trapezoid(slowness, grid, initial=0))

    def picking_error(self, depth: Array, vp: Array) -> float:
        """The standard deviation (ms) of these check shots' times, where the sonic shows one. Else zero."""
        if (sonic := self.sonic_only(depth, vp)) is None:
            return 0.0
        logged = np.sort(depth[np.isfinite(depth) & (vp > 0)])
        near = np.abs(logged[np.minimum(np.searchsorted(logged, self.depth), logged.size - 1)] - self.depth)
        shots = np.flatnonzero(near < _END_SPAN)[-_MOST_SHOTS:]
        if shots.size < 4:
            return 0.0
        at_shots = np.interp(self.depth[shots], *sonic)
        return _picking_error(at_shots, self.twt[shots] - at_shots)

    def thinned(self, step: float) -> "TimeDepth":
        """With a point about every `step` ms."""
        twt = np.linspace(self.twt[0], self.twt[-1], int(np.ptp(self.twt) / step) + 2)
        return TimeDepth(np.interp(twt, self.twt, self.depth), twt)


@dataclass(frozen=True)
class VelocityModel:
    """The wells' time-depth relations, weighted by inverse squared distance."""

    positions: Array  # (wells, 2): x and y
    relations: Sequence[TimeDepth]

    def _weights(self, x: Array, y: Array) -> Array:
        # Without coordinates every well counts alike.
        squares = np.nan_to_num([(x - east) ** 2 + (y - north) ** 2 for east, north in self.positions])
        weights = 1 / (squares + 1.0)
        return np.asarray(weights / weights.sum(axis=0))

    def _blend(self, weights: Array, twt: Array) -> Array:
        pairs = zip(weights, self.relations, strict=True)
        return np.asarray(sum(weight * extended(twt, each.twt, each.depth) for weight, each in pairs))

    def depth(self, x: Array, y: Array, twt: Array) -> Array:
        """m below the datum. The arguments broadcast."""
        return self._blend(self._weights(x, y), twt)

    def twt(self, x: Array, y: Array, depth: Array) -> Array:
        """The inverse of `depth`."""
        weights = self._weights(x, y)
        times = [extended(depth, *each) for each in self.relations]
        # The answer lies between the wells' own answers, and depth rises with time: bisect.
        early, late = np.broadcast_arrays(np.min(times, axis=0), np.max(times, axis=0), weights[0])[:2]
        for _ in range(20):
            middle = (early + late) / 2
            too_deep = self._blend(weights, middle) > depth
            early, late = np.where(too_deep, early, middle), np.where(too_deep, middle, late)
        return np.asarray((early + late) / 2)
