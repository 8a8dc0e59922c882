"""A well's stretch and move: what the tie may try, and what it then does to the well."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rpi_engine.seismic.synthetics import TieTrace
from rpi_engine.seismic.tie import Tie
from rpi_engine.seismic.tie_freedom import MOVE, SONIC, STRETCH, Freedom, Verdict, judge
from rpi_engine.seismic.time_depth import TimeDepth
from rpi_hooks import Array, Well
from rpi_plugin.study.tie import TieTable
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.tie_traces import TraceMaker

_LEAST_DRIFT = 0.5  # ms between the check shots and the sonic, for there to be a choice
_MOVE_SPREAD = 0.5  # the prior standard deviation of a move, as a share of the largest allowed
_ROUNDING = 0.15  # of the time between knots: the stretch's corners are smoothed over this


@dataclass(frozen=True)
class Adjustment:
    """What the tie does to a well besides its bulk shift."""

    kept: frozenset[str]
    gains: Mapping[str, tuple[float, float]]  # see `Verdict`
    twt: Array  # ms, in the well's own time
    stretch: Array  # ms to add at those times
    step: tuple[int, int]  # inlines and crosslines, by index
    distance: float  # m
    fitted: int  # how many numbers were fitted

    def _retimed(self, twt: Array) -> Array:
        return np.asarray(twt + np.interp(twt, self.twt, self.stretch))

    def _moved(self, i: Array, j: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
        return np.clip(i + self.step[0], 0, shape[0] - 1), np.clip(j + self.step[1], 0, shape[1] - 1)

    def well(self, well: Well, shape: tuple[int, ...]) -> Well:
        i, j = self._moved(*np.divmod(well.trace, shape[1]), shape)
        return replace(
            well, twt=self._retimed(well.twt), trace=np.where(well.trace < 0, -1, i * shape[1] + j)
        )

    def borehole(self, hole: Borehole, shape: tuple[int, ...]) -> Borehole:
        """Its x and y stay as surveyed: it is the seismic that lies in the wrong place."""
        assert hole.time_depth is not None
        i, j = self._moved(hole.inline_index, hole.crossline_index, shape)
        relation = hole.time_depth._replace(twt=self._retimed(hole.time_depth.twt))
        return replace(
            hole, twt=self._retimed(hole.twt), time_depth=relation, inline_index=i, crossline_index=j
        )

    def earlier(self, time: float) -> "Adjustment":
        """For the same well, with times that are so many ms earlier."""
        return replace(self, twt=self.twt - time)

    def describe(self) -> str:
        largest = np.abs(self.stretch).max()
        words = {
            SONIC: "follows its sonic in place of its check shots",
            STRETCH: "is stretched",
            MOVE: f"is moved {self.distance:.0f} m, by {self.step[0]:+d} and {self.step[1]:+d} traces along "
            "the inline and crossline numbers",
        }
        changed = f", which changes its times by up to {largest:.1f} ms" if largest else ""
        timing = " and ".join(words[name] for name in (SONIC, STRETCH) if name in self.kept) + changed
        return ", and ".join(filter(None, [timing, words[MOVE] * (MOVE in self.kept)]))


def adjust(
    well: Well, trace: TieTrace, maker: TraceMaker, tie: Tie, limits: TieTable
) -> tuple[Freedom, Adjustment]:
    """`trace` is the well's, which took part in the tie."""
    twt = np.arange(trace.twt[0] - limits.max_shift, trace.twt[-1] + limits.max_shift, 0.5)
    drift, timings = _toward_sonic(well, twt, trace), [trace]
    if limits.max_stretch and _LEAST_DRIFT < np.abs(drift).max() < max(limits.max_shift, limits.max_stretch):
        on_sonic = maker.trace(replace(well, twt=well.twt + np.interp(well.twt, twt, drift)))
        timings.append(replace(trace, reflectivity=on_sonic.reflectivity))
    steps, distances, places = maker.nearby(well, trace.usable, limits.max_move)
    spread = _MOVE_SPREAD * limits.max_move or 1.0
    freedom = Freedom(timings, places, distances / spread, limits.max_shift, limits.max_stretch)
    verdict = judge(freedom, tie)
    fit = verdict.fit
    stretch = drift * fit.timing
    if STRETCH in verdict.kept:
        stretch = stretch + _smooth_stretch(verdict, twt + stretch)
    fitted = (fit.knots.size - 1) * (STRETCH in verdict.kept) + len(verdict.kept - {STRETCH})
    step = int(steps[fit.place, 0]), int(steps[fit.place, 1])
    return freedom, Adjustment(
        verdict.kept, verdict.gains, twt, stretch, step, float(distances[fit.place]), fitted
    )


def _toward_sonic(well: Well, twt: Array, trace: TieTrace) -> Array:
    """What to add at these times, with no bulk shift, for the tied part of the well to follow its sonic."""
    relation = TimeDepth.through(well.depth, well.twt)
    sonic = relation.sonic_only(well.depth, well.curves["vp"]) if relation.depth.size > 1 else None
    if sonic is None:
        return np.zeros(twt.size)
    first, last = trace.twt[trace.usable][[0, -1]]
    tied = np.clip(twt, max(first, relation.twt[0]), min(last, relation.twt[-1]))
    drift = np.interp(np.interp(tied, relation.twt, relation.depth), *sonic) - tied
    return np.asarray(drift - drift[tied == twt].mean())


def _smooth_stretch(verdict: Verdict, twt: Array) -> Array:
    """At these times of the well, about half a ms apart, and without the bulk shift."""
    knots, lags = verdict.fit.knots, verdict.fit.lags
    stretch = np.interp(twt, knots - lags, lags - lags.mean())
    width = _ROUNDING * (knots[1] - knots[0]) / np.diff(twt).mean()
    return np.asarray(gaussian_filter1d(stretch, width, mode="nearest"))
