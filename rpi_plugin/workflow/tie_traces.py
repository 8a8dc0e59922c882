"""Pairs a well with the seismic along it, or along its path moved to nearby traces."""

from dataclasses import replace
from itertools import product

import numpy as np

from rpi_engine.seismic.effective_angles import AngleWell, term_weights
from rpi_engine.seismic.reflectivity import linear_weights
from rpi_engine.seismic.synthetics import TieTrace, curve_spectrum, tie_frequencies, tie_trace
from rpi_engine.seismic.tie import survey_power
from rpi_engine.seismic.tie_search import Trial
from rpi_engine.seismic.wavelets import mean_frequency
from rpi_hooks import Array, Block, Well
from rpi_plugin.workflow.boreholes import trace_positions
from rpi_plugin.workflow.survey import Survey

_FEWEST_SAMPLES = 12
WIDE_REACH, _WIDE_STEP = 2.5, 20.0  # standard deviations of a well's time, and ms
_WIDEST_SINE = 0.9
_MOST_STEPS = 3  # places to try on each side of a well, along each axis
_LOGGED_SHEAR = 0.7  # of the tied samples, for a well to say anything of angles


class TraceMaker:
    """`survey` and `sample` reach past the window. `angles` can be set anew.

    For `obliquity`, see `Observation.obliquity_by_time`.
    """

    def __init__(
        self,
        survey: Survey,
        sample: Block,
        angles: Array,
        obliquity: Array | None,
        vs_over_vp: float,
        margin: float,
    ) -> None:
        self._survey, self._margin, self._vs_over_vp, self.angles = survey, margin, vs_over_vp, angles
        self._obliquity = obliquity
        interval = survey.twt[1] - survey.twt[0]
        self.frequency = tie_frequencies(survey.twt.size, interval)
        self.power = survey_power(sample.seismic, self.frequency)
        self._guard = 250 / mean_frequency(self.power.mean(axis=0), self.frequency)  # a quarter of a period
        self.fewest = max(_FEWEST_SAMPLES, int(4 * self._guard / interval))
        self._read: dict[int, Array] = {}

    def _path(self, well: Well) -> tuple[Array, Array]:
        """At each time of the survey, the inline and crossline index of the trace that the well is in."""
        placed = np.flatnonzero(np.isfinite(well.twt))
        placed = placed[np.argsort(well.twt[placed], kind="stable")]
        nearest = np.rint(np.interp(self._survey.twt, well.twt[placed], np.arange(placed.size))).astype(int)
        return np.divmod(well.trace[placed[nearest]], self._survey.shape[1])

    def _along(self, i: Array, j: Array) -> Array:
        """(stacks, ..., twt), for indices (..., twt)."""
        numbers, which = np.unique(i * self._survey.shape[1] + j, return_inverse=True)
        if unread := [number for number in numbers.tolist() if number not in self._read]:
            traces = self._survey.read_traces(*np.divmod(unread, self._survey.shape[1]))[: self.angles.size]
            self._read |= dict(zip(unread, traces.swapaxes(0, 1).astype(float), strict=True))
        traces = np.stack([self._read[number] for number in numbers.tolist()], axis=1)
        return traces[:, which.reshape(i.shape), np.arange(i.shape[-1])]

    def seismic(self, well: Well) -> Array:
        """(stacks, twt), and NaN far from the window."""
        i, j = self._path(well)
        near = self._survey.framing.in_window(i, j, self._survey.twt, self._margin)
        return np.where(near, self._along(i, j), np.nan)

    def trace(self, well: Well, moved: float = 0.0) -> TieTrace:
        well = replace(well, twt=well.twt + moved)
        if self._obliquity is None:
            return self._trace(well, linear_weights(self.angles, self._vs_over_vp))
        sines = np.outer(np.sin(np.radians(self.angles)), np.sqrt(self._obliquity))
        by_time = np.degrees(np.arcsin(np.minimum(sines, _WIDEST_SINE)))
        return self._trace(well, linear_weights(by_time, self._vs_over_vp).swapaxes(1, 2))

    def _trace(self, well: Well, weights: Array) -> TieTrace:
        return tie_trace(well, self._survey.twt, self.seismic(well), weights, self.frequency, self._guard)

    def wide_trials(self, well: Well, error: float) -> list[Trial]:
        """A large shift brings other logs into the window, so the trace is made anew every few samples."""
        steps = int(np.ceil(WIDE_REACH * error / _WIDE_STEP))
        trials = [
            Trial(self.trace(well, moved), moved + np.arange(-_WIDE_STEP / 2, _WIDE_STEP / 2), error, moved)
            for moved in (_WIDE_STEP * np.arange(-steps, steps + 1)).tolist()
        ]
        return [trial for trial in trials if trial.trace.usable.sum() >= self.fewest]

    def nearby(self, well: Well, usable: Array, reach: float) -> tuple[Array, Array, Array]:
        """The moves of at most `reach` m that keep the well on live traces, beginning with none.

        Returns their steps (moves, 2) in lines, their lengths, and the seismic (moves, stacks, usable).
        """
        (i, j), shape = self._path(well), np.array(self._survey.shape)
        start = np.array([i[usable][0], j[usable][0]])
        x, y = trace_positions(self._survey.geometry)

        def length(steps: Array) -> Array:
            there = tuple(np.clip(start + steps, 0, shape - 1).T)
            return np.asarray(np.hypot(x[there] - x[*start], y[there] - y[*start]))

        spacing = np.maximum(length(np.eye(2, dtype=int)), length(-np.eye(2, dtype=int)))
        lines = 1.01 * reach // np.where(spacing > 0, spacing, np.inf)
        axes = [np.unique(np.rint(np.linspace(-n, n, 2 * _MOST_STEPS + 1))).astype(int) for n in lines]
        steps = np.array(sorted(product(*axes), key=lambda step: any(step)))
        moved = np.array([i, j]) + steps[..., None]
        inside = ((moved >= 0) & (moved < shape[:, None]))[..., usable].all(axis=(1, 2))
        kept = inside & (length(steps) <= 1.01 * reach)
        seismic = self._along(*np.clip(moved[kept], 0, shape[:, None] - 1).swapaxes(0, 1))[..., usable]
        live = np.isfinite(seismic).all(axis=(0, 2))
        return steps[kept][live], length(steps[kept][live]), seismic[:, live].swapaxes(0, 1)

    def angle_well(self, well: Well, shift: float) -> AngleWell:
        weights = term_weights(self._vs_over_vp)
        if self._obliquity is not None:  # all terms but the first grow with the angle
            weights = weights[..., None] * self._obliquity ** np.array([0, 1, 1])[:, None, None]
        trace = self._trace(well, weights)
        clay = curve_spectrum(well, well.curves["clay"], trace.twt, self.frequency)
        first, last = trace.twt[trace.usable][[0, -1]]
        tied = (well.twt >= first) & (well.twt <= last) & np.isfinite(well.curves["vs"])
        has_shear = bool(np.sum(tied & (well.vs_error == 0)) > _LOGGED_SHEAR * tied.sum())
        return AngleWell(trace, np.vstack([trace.reflectivity, clay]), shift, has_shear)
