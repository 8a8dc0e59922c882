"""Ties the study's wells to its stacks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.seismic.effective_angles import (
    FULL_STACK_SPREAD,
    STATED_SPREAD,
    EffectiveAngles,
    effective_angles,
)
from rpi_engine.seismic.observation import scaled_noise
from rpi_engine.seismic.synthetics import TieTrace
from rpi_engine.seismic.tie import Tie, best_shift, first_wavelets, locate_wells, tie_wells
from rpi_engine.seismic.tie_fit import KnownStack
from rpi_engine.seismic.tie_freedom import Freedom, chance_with_freedom, independent_values
from rpi_engine.seismic.tie_search import CoarseTie, Trial, search_trials
from rpi_hooks import Array, Block, InputError, Well
from rpi_plugin.study import Study
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.offset_stacks import angles_in_window
from rpi_plugin.workflow.survey import Survey
from rpi_plugin.workflow.tie_adjustments import Adjustment, adjust
from rpi_plugin.workflow.tie_traces import WIDE_REACH, TraceMaker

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
    adjustment: Adjustment | None = None  # if a stretch or a move was tried; `trace` has what was kept


@dataclass(frozen=True)
class TiedSurvey:
    tie: Tie
    wells: Mapping[str, WellTie]
    angles: Array  # degrees, as the methods model them
    vs_over_vp: float
    stated_angles: Array
    effective: EffectiveAngles | None = None  # None if the study switches them off
    obliquity: tuple[Array, Array] | None = None  # times, and `Observation.obliquity_by_time` at them

    def obliquity_at(self, twt: Array) -> Array | None:
        return None if self.obliquity is None else np.interp(twt, *self.obliquity)

    def adjusted(self, holes: Sequence[Borehole], shape: tuple[int, int]) -> list[Borehole]:
        """Stretched and moved as the tie found, but still without their bulk shifts."""
        found = {name: tie.adjustment for name, tie in self.wells.items()}
        return [
            own.borehole(hole, shape) if (own := found.get(hole.table.name)) and own.kept else hole
            for hole in holes
        ]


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
    angles, obliquity = angles_in_window(study, survey.stacks, survey.twt, sample.window, journal)
    stated = np.nan_to_num(angles, nan=FULL_STACK_ANGLE)
    vs_over_vp = study.background.vs_over_vp or _mean_ratio(wells)
    maker = TraceMaker(survey, sample, stated, obliquity, vs_over_vp, study.tie.margin)
    tying = _Tying(study, maker, known, [well for well in wells if well.has_time], time_errors, journal)
    tying.adjust_wells(survey.shape)
    effective = tying.find_angles() if study.tie.effective_angles else None
    obliquity_at = None if obliquity is None else (survey.twt, obliquity)
    ties = {name: tying.well_tie(name) for name in tying.trials}
    return TiedSurvey(
        tying.final_tie(effective), ties, maker.angles, vs_over_vp, stated, effective, obliquity_at
    )


class _Tying:
    """Begins with the bulk shifts and wavelets, and fits them anew whenever a step changes the wells."""

    def __init__(
        self,
        study: Study,
        maker: TraceMaker,
        known: Sequence[KnownStack],
        wells: Sequence[Well],
        time_errors: Mapping[str, float],
        journal: Journal,
    ) -> None:
        self.study, self.maker, self.known = study, maker, known
        self.stated = {table.name: table.shift for table in study.wells}
        self.wells = {well.name: well for well in wells}
        self.trials: dict[str, list[Trial]] = {}
        for well in wells:
            if trials := self._trials(well, time_errors[well.name]):
                self.trials[well.name] = trials
            else:
                _warn_untied(well, maker, journal)
        lengths = {name: max(int(t.trace.usable.sum()) for t in own) for name, own in self.trials.items()}
        self.leading, self.short = _leading_wells(study, lengths, maker.fewest)
        for name in self.short:
            journal.note(
                f"Well '{name}' has only {lengths[name]} samples to tie, so it has no part in the "
                "wavelets, and by default it takes the other wells' median shift."
            )
        self.loose = {name for name, own in self.trials.items() if len(own) > 1 or own[0].moved}
        # Each of `wells` is moved by its stated shift, or by what a wide search finds.
        self.moved = {name: self.stated[name] or 0.0 for name in self.trials}
        self.confidence: dict[str, float] = {}
        self.freedoms: dict[str, Freedom] = {}
        self.adjustments: dict[str, Adjustment] = {}
        self.chance = 0.0
        if self.loose & set(self.leading):
            found, self.chance = locate_wells(
                [self.trials[name] for name in self.leading], maker.power, known
            )
            self._move(self.leading, found)
        self._fit()

    def _is_free(self, name: str) -> bool:
        return self.stated[name] is None and self.study.tie.max_shift > 0

    def _trials(self, well: Well, error: float) -> list[Trial]:
        max_shift, is_free = self.study.tie.max_shift, self._is_free(well.name)
        if is_free and WIDE_REACH * error > max_shift:
            return self.maker.wide_trials(well, error)
        trace = self.maker.trace(well)
        return [Trial.of(trace, max_shift, None if is_free else 0)] * int(
            trace.usable.sum() >= self.maker.fewest
        )

    def _move(self, names: Sequence[str], found: CoarseTie) -> None:
        for name, shift, certainty in zip(names, found.shifts, found.confidence, strict=True):
            if name in self.loose:
                self.moved[name], self.confidence[name] = float(shift), float(certainty)
                self.wells[name] = replace(self.wells[name], twt=self.wells[name].twt + shift)

    def _fit(self) -> None:
        self.traces = {name: self.maker.trace(self.wells[name]) for name in self.leading}
        given = [None if self._is_free(name) else 0.0 for name in self.leading]
        self.tie = tie_wells(
            list(self.traces.values()), self.maker.power, self.known, given, self.study.tie.max_shift
        )

    def adjust_wells(self, shape: tuple[int, int]) -> None:
        """Only the wells that lead the tie are stretched or moved, and none whose shift is stated."""
        fixed = self.study.tie.model_copy(update={"max_shift": 0.0, "max_stretch": 0.0, "max_move": 0.0})
        for name, trace in self.traces.items():
            limits = self.study.tie if self._is_free(name) else fixed
            self.freedoms[name], found = adjust(self.wells[name], trace, self.maker, self.tie, limits)
            self.adjustments[name] = found
            if found.kept:
                self.wells[name] = found.well(self.wells[name], shape)
        if any(found.kept for found in self.adjustments.values()):
            wells = [(self.freedoms[name], self.adjustments[name].kept) for name in self.leading]
            wavelets = first_wavelets(list(self.traces.values()), self.maker.power, self.known)
            self.chance = max(self.chance, chance_with_freedom(wells, self.tie, *wavelets))
            self._fit()

    def find_angles(self) -> EffectiveAngles:
        pairs = zip(self.leading, self.tie.shifts.tolist(), strict=True)
        found = effective_angles(
            [self.maker.angle_well(self.wells[name], shift) for name, shift in pairs],
            self.tie,
            self.maker.angles,
            FULL_STACK_SPREAD if self.study.seismic.stacks[0].is_full_stack else STATED_SPREAD,
            np.array([stack.scale is None for stack in self.known]),
        )
        if found.changed:
            self.maker.angles = found.angles
            self._fit()
        return found

    def final_tie(self, effective: EffectiveAngles | None) -> Tie:
        """Its noise has back what the stretches and moves fitted away, and what the angles leave open."""
        tie = self.tie
        values = sum(independent_values(trace, tie) for trace in self.traces.values())
        fitted = sum(found.fitted for found in self.adjustments.values())
        growth = values / max(values - fitted, values / 2) + tie.found_signal_to_noise * (
            effective.doubt if effective else 0.0
        )
        applied = np.where([stack.signal_to_noise is None for stack in self.known], growth, 1.0)
        return replace(
            tie,
            noise=scaled_noise(tie.noise, np.sqrt(applied)),
            signal_to_noise=tie.signal_to_noise / applied,
            found_signal_to_noise=tie.found_signal_to_noise / growth,
            chance_correlation=max(tie.chance_correlation, self.chance),
        )

    def well_tie(self, name: str) -> WellTie:
        spectra = self.tie.spectra(self.maker.frequency)
        if name in self.leading:
            trace, shift = self.traces[name], float(self.tie.shifts[self.leading.index(name)])
        else:
            if name in self.loose:
                self._move([name], search_trials([self.trials[name]], spectra, np.zeros(1)))
            trace = self.maker.trace(self.wells[name])
            if not self._is_free(name):
                shift = 0.0
            elif name in self.short and name not in self.loose:
                shift = float(np.median(self.tie.shifts))
            else:
                shift = best_shift(trace, self.tie, self.study.tie.max_shift)
        synthetic, found = trace.synthetic(spectra, shift), self.adjustments.get(name)
        return WellTie(
            trace=trace,
            shift=self.moved[name] + shift,
            synthetic=synthetic,
            correlations=trace.correlations(synthetic),
            estimated_wavelets=name in self.leading,
            moved=self.moved[name],
            confidence=self.confidence.get(name),
            adjustment=found.earlier(self.moved[name]) if found and found.gains else None,
        )


def _warn_untied(well: Well, maker: TraceMaker, journal: Journal) -> None:
    usable = maker.trace(well).usable.sum()
    cause = (
        f"only {usable} live seismic samples near the window have its Vp and density logs"
        if np.isfinite(maker.seismic(well).sum(axis=0)).any()
        else "the seismic is dead or missing where it lies"
    )
    journal.warn(f"Well '{well.name}' is not tied: {cause}. Its times are used as they are.")


def _leading_wells(study: Study, lengths: Mapping[str, int], fewest: int) -> tuple[list[str], list[str]]:
    """Those that the wavelets and the noise come from, and those that are too short for that.

    `lengths` counts the usable samples of the wells that can be tied.
    """
    candidates = [table for table in study.wells if table.name in lengths and not table.blind]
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
    names = [table.name for table in candidates if table.tie]
    # Some shift fits a period or two of any log, and the wavelet would be bent to improve on that.
    enough = min(2 * fewest, max(lengths[name] for name in names) / 2)
    return [n for n in names if lengths[n] >= enough], [n for n in names if lengths[n] < enough]


def _mean_ratio(wells: Sequence[Well]) -> float:
    used = [well for well in wells if well.has_time and not well.blind]
    ratios = np.concatenate([(well.curves["vs"] / well.curves["vp"])[well.in_window] for well in used])
    if not np.isfinite(ratios).any():
        raise InputError(
            "no well has a Vp log within the window", "check [window], and the wells' check shots"
        )
    return float(np.nanmean(ratios))
