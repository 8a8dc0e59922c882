"""Ties the study's wells to its stacks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.seismic.reflectivity import linear_weights
from rpi_engine.seismic.synthetics import TieTrace, tie_frequencies, tie_trace
from rpi_engine.seismic.tie import KnownStack, Tie, best_shift, locate_wells, survey_power, tie_wells
from rpi_engine.seismic.tie_search import CoarseTie, Trial, search_trials
from rpi_engine.seismic.wavelets import mean_frequency
from rpi_hooks import Array, Block, InputError, Well
from rpi_plugin.study import Study
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.survey import Survey

_FEWEST_SAMPLES = 12
WIDE_REACH, _WIDE_STEP = 2.5, 20.0  # standard deviations of a well's time, and ms
# Degrees. Traces stacked evenly from 0 to about 26° have the mean sin² of this one angle.
FULL_STACK_ANGLE = 15.0


@dataclass(frozen=True)
class WellTie:
    trace: TieTrace
    shift: float  # ms, added to the well's times
    synthetic: Array  # (stacks, samples)
    correlations: Array  # (stacks,)
    estimated_wavelets: bool  # whether this well had a part in the wavelets and the noise
    moved: float = 0.0  # the part of the shift that `trace` already has
    confidence: float | None = None  # after a wide search, the probability that it found the right cycle


@dataclass(frozen=True)
class TiedSurvey:
    tie: Tie
    wells: Mapping[str, WellTie]
    angles: Array
    vs_over_vp: float


class _TraceMaker:
    """Pairs a well with the seismic along it. `survey` and `sample` reach past the window."""

    def __init__(self, survey: Survey, sample: Block, weights: Array, margin: float) -> None:
        self._survey, self._weights, self._margin = survey, weights, margin
        interval = survey.twt[1] - survey.twt[0]
        self.frequency = tie_frequencies(survey.twt.size, interval)
        self.power = survey_power(sample.seismic, self.frequency)
        self._guard = 250 / mean_frequency(self.power.mean(axis=0), self.frequency)  # a quarter of a period
        self.fewest = max(_FEWEST_SAMPLES, int(4 * self._guard / interval))

    def seismic(self, well: Well) -> Array:
        return _along(well, self._survey, self._margin)[: len(self._weights)]

    def trace(self, well: Well, moved: float = 0.0) -> TieTrace:
        well = replace(well, twt=well.twt + moved)
        return tie_trace(
            well, self._survey.twt, self.seismic(well), self._weights, self.frequency, self._guard
        )

    def wide_trials(self, well: Well, error: float) -> list[Trial]:
        """A large shift brings other logs into the window, so the trace is made anew every few samples."""
        steps = int(np.ceil(WIDE_REACH * error / _WIDE_STEP))
        trials = [
            Trial(self.trace(well, moved), moved + np.arange(-_WIDE_STEP / 2, _WIDE_STEP / 2), error, moved)
            for moved in (_WIDE_STEP * np.arange(-steps, steps + 1)).tolist()
        ]
        return [trial for trial in trials if trial.trace.usable.sum() >= self.fewest]


def tie_survey(
    study: Study,
    survey: Survey,
    sample: Block,
    known: Sequence[KnownStack],
    wells: Sequence[Well],
    time_errors: Mapping[str, float],
    journal: Journal,
) -> TiedSurvey:
    """`wells` have only the shifts that the study states. `survey` and `sample` reach past the window."""
    assert survey.stacks is not None
    angles = np.nan_to_num(np.asarray(survey.stacks.angles, float), nan=FULL_STACK_ANGLE)
    vs_over_vp = study.background.vs_over_vp or _mean_ratio(wells)
    maker = _TraceMaker(survey, sample, linear_weights(angles, vs_over_vp), study.tie.margin)
    tables, max_shift = {table.name: table for table in study.wells}, study.tie.max_shift
    timed = {well.name: well for well in wells if well.has_time}

    trials: dict[str, list[Trial]] = {}
    for name, well in timed.items():
        if tables[name].shift is None and WIDE_REACH * time_errors[name] > max_shift > 0:
            trials[name] = maker.wide_trials(well, time_errors[name])
        elif (trace := maker.trace(well)).usable.sum() >= maker.fewest:
            trials[name] = [
                Trial.of(trace, max_shift, None if tables[name].shift is None and max_shift else 0)
            ]
        if not trials.get(name):
            trials.pop(name, None)
            _warn_untied(well, maker, journal)
    leading = _leading_wells(study, list(trials), maker.fewest)

    # Each trace is made with its well moved by the stated shift, or by what a wide search finds.
    moved = {name: tables[name].shift or 0.0 for name in trials}
    traces = {name: trials[name][0].trace for name in trials}
    confidence: dict[str, float] = {}

    def move(names: Sequence[str], found: CoarseTie) -> None:
        for name, shift, certainty in zip(names, found.shifts, found.confidence, strict=True):
            if name in loose:
                moved[name], confidence[name] = float(shift), float(certainty)
                traces[name] = maker.trace(timed[name], shift)

    loose, chance = {name for name in trials if len(trials[name]) > 1 or trials[name][0].moved}, 0.0
    if loose & set(leading):
        found, chance = locate_wells([trials[name] for name in leading], maker.power, known)
        move(leading, found)
    given = [None if tables[name].shift is None else 0.0 for name in leading]
    tie = tie_wells([traces[name] for name in leading], maker.power, known, given, max_shift)
    tie = replace(tie, chance_correlation=max(tie.chance_correlation, chance))

    ties, spectra = {}, tie.spectra(maker.frequency)
    for name in trials:
        if name in leading:
            shift = float(tie.shifts[leading.index(name)])
        else:
            if name in loose:
                move([name], search_trials([trials[name]], spectra, np.zeros(1)))
            is_free = tables[name].shift is None and max_shift > 0
            shift = best_shift(traces[name], tie, max_shift) if is_free else 0.0
        synthetic = traces[name].synthetic(spectra, shift)
        ties[name] = WellTie(
            trace=traces[name],
            shift=moved[name] + shift,
            synthetic=synthetic,
            correlations=traces[name].correlations(synthetic),
            estimated_wavelets=name in leading,
            moved=moved[name],
            confidence=confidence.get(name),
        )
    return TiedSurvey(tie, ties, angles, vs_over_vp)


def _warn_untied(well: Well, maker: _TraceMaker, journal: Journal) -> None:
    usable = maker.trace(well).usable.sum()
    cause = (
        f"only {usable} live seismic samples near the window have its Vp and density logs"
        if np.isfinite(maker.seismic(well).sum(axis=0)).any()
        else "the seismic is dead or missing where it lies"
    )
    journal.warn(f"Well '{well.name}' is not tied: {cause}. Its times are used as they are.")


def _leading_wells(study: Study, tied: Sequence[str], fewest: int) -> list[str]:
    """Those that the wavelets and the noise come from."""
    candidates = [table for table in study.wells if table.name in tied and not table.blind]
    if not candidates:
        raise InputError(
            f"no well can be tied: none has Vp and density along {fewest} live samples near the window",
            "check [window] and the wells' check shots, positions and 'curves', or raise tie.margin",
        )
    if not any(table.tie for table in candidates):
        raise InputError(
            "every well that could be tied has tie = false, and the noise is measured at a tied well",
            f"remove it from one of {', '.join(table.name for table in candidates)}. "
            "To keep a well's times, set shift = 0 instead",
        )
    return [table.name for table in candidates if table.tie]


def _mean_ratio(wells: Sequence[Well]) -> float:
    used = [well for well in wells if well.has_time and not well.blind]
    ratios = np.concatenate([(well.curves["vs"] / well.curves["vp"])[well.in_window] for well in used])
    if not np.isfinite(ratios).any():
        raise InputError(
            "no well has a Vp log within the window", "check [window], and the wells' check shots"
        )
    return float(np.nanmean(ratios))


def _along(well: Well, survey: Survey, margin: float) -> Array:
    """(stacks, twt): at each time the trace that the well is in, and NaN far from the window."""
    placed = np.flatnonzero(np.isfinite(well.twt))
    placed = placed[np.argsort(well.twt[placed], kind="stable")]
    nearest = placed[np.rint(np.interp(survey.twt, well.twt[placed], np.arange(placed.size))).astype(int)]
    numbers, which = np.unique(well.trace[nearest], return_inverse=True)
    i, j = np.divmod(numbers, survey.shape[1])
    seismic = survey.read_traces(i, j)[:, which, np.arange(which.size)].astype(float)
    top, base = survey.framing.top[i, j][which], survey.framing.base[i, j][which]
    return np.where((survey.twt >= top - margin) & (survey.twt <= base + margin), seismic, np.nan)
