"""The folds: the study prepared without a well, and each method's answer along that well."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from rpi_engine.field.wells_alone import constant, wells_alone
from rpi_engine.seismic.scrambling import ChanceTie
from rpi_hooks import Array, InputError, Method, Solver, Well
from rpi_plugin.registry import Registry
from rpi_plugin.results.layout import Layout
from rpi_plugin.study import Study
from rpi_plugin.study.schema import Output
from rpi_plugin.workflow import sizing
from rpi_plugin.workflow.controls import ScrambledSurvey
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.preparation import Prepared, prepare
from rpi_plugin.workflow.runner import LocalRunner
from rpi_plugin.workflow.scoring import WellTrack, well_track
from rpi_plugin.workflow.tiles import Cubes, Job, Tile

BASELINE, CONSTANT = "wells alone", "constant"
# Draws of scrambled seismic at each well. For a method that couples traces, each costs a whole inversion.
_SCRAMBLES, _COUPLED_SCRAMBLES = 12, 1
_NO_CELLS = "it meets no cell with an answer: its traces are dead, or it leaves the window once it is tied"

Region = tuple[slice, slice]


@dataclass
class LeftOut:
    """What became of one well. The keys are the methods' names, `BASELINE` and `CONSTANT`."""

    name: str
    tracks: dict[str, WellTrack] = field(default_factory=dict)
    scrambled: dict[str, list[WellTrack]] = field(default_factory=dict)  # a method's answer to each draw
    tie: ChanceTie | None = None
    shift: float = 0.0  # ms
    failures: dict[str, str] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    failure: str | None = None  # why no method could be tried
    warnings: list[str] = field(default_factory=list)  # those that the whole study does not have


class Trial:
    def __init__(
        self,
        study: Study,
        methods: Mapping[str, Method],
        geo_model: Any,
        reach: int,
        registry: Registry,
        journal: Journal,
    ) -> None:
        """Prepares the study as it stands, so that bad input is an error and not a row of failed folds."""
        inversion = study.inversion.model_copy(update={"realizations": 0})
        self._study = study.model_copy(update={"output": Output(), "inversion": inversion})
        self._methods, self._reach, self._journal = methods, reach, journal
        neediest = max(methods, key=lambda name: getattr(methods[name], "needs_stacks", True))
        self._prepare = partial(prepare, method=neediest, geo_model=geo_model, registry=registry)
        self._cancellation: Exception | None = None
        self.whole: Prepared = self._prepare(self._study, journal=journal)

    def run(self) -> list[LeftOut]:
        """Wells that the study marks blind stay so in every fold, and so share one fold of their own."""
        wells = [well for well in self.whole.wells if _can_be_scored(well)]
        folds = [[well.name] for well in wells if not well.blind]
        folds += [blind] if (blind := [well.name for well in wells if well.blind]) else []
        found = {each.name: each for names in folds for each in self._fold(names)}
        return [found[well.name] for well in wells]

    def _fold(self, names: Sequence[str]) -> list[LeftOut]:
        label, done = f"Leaving out {', '.join(names)}", [0.0]
        outcomes = [LeftOut(name) for name in names]

        def pass_on(_: str, __: float | None) -> None:
            try:
                self._journal.progress(label, done[0])
            except Exception as error:
                self._cancellation = error
                raise

        def fail_all(message: str) -> None:
            for outcome in outcomes:
                outcome.failure = message

        journal = Journal(pass_on, quiet=True)
        with self._reporting(fail_all), threadpool_limits(1):
            prepared = self._without(names, journal)
            wells, scrambled = {well.name: well for well in prepared.wells}, ScrambledSurvey(prepared)
            holes = {hole.table.name: hole for hole in prepared.inputs.boreholes}
            pairs = [(wells[outcome.name], outcome) for outcome in outcomes]
            for well, outcome in pairs:
                outcome.tie = scrambled.tie(well)
                outcome.shift = prepared.shift_of(holes[well.name]) if outcome.tie else 0.0
            self._try(BASELINE, partial(_from_wells, prepared), pairs)
            for index, (name, method) in enumerate(self._methods.items(), start=1):
                done[0] = index / (len(self._methods) + 1)
                predictor = _Predictor(name, replace(prepared, method=method), scrambled, self._reach)
                self._try(name, predictor.predict, pairs)
        for outcome in outcomes:
            outcome.warnings = [text for text in journal.warnings if text not in self._journal.warnings]
        self._journal.progress(label, 1.0)
        return outcomes

    def _without(self, names: Sequence[str], journal: Journal) -> Prepared:
        """Over the whole study's window: a default one, from the other wells, could miss this reservoir."""
        whole = self.whole
        if all(table.blind for table in self._study.wells if table.name in names):
            runner = LocalRunner(journal, whole.registry)
            problem = replace(whole.problem, warn=journal.warn, runner=runner)
            return replace(whole, problem=problem, journal=journal)
        tables = [t.model_copy(update={"blind": True}) if t.name in names else t for t in self._study.wells]
        if all(table.blind for table in tables):
            raise InputError("no other well is left to calibrate the inversion")
        window = whole.survey.framing.top, whole.survey.framing.base
        return self._prepare(self._study.model_copy(update={"wells": tables}), journal=journal, window=window)

    def _try(
        self, name: str, predict: Callable[[Well, LeftOut], None], wells: Sequence[tuple[Well, LeftOut]]
    ) -> None:
        for well, outcome in wells:
            start = time.perf_counter()
            with self._reporting(partial(outcome.failures.__setitem__, name)):
                if not _can_be_scored(well):
                    raise InputError(_NO_CELLS)
                predict(well, outcome)
                outcome.seconds[name] = time.perf_counter() - start

    @contextmanager
    def _reporting(self, record: Callable[[str], None]) -> Iterator[None]:
        """Any failure, a plugin's bug included, costs one fold and not the hours of the others."""
        try:
            yield
        except Exception as error:
            if self._cancellation is not None:
                raise self._cancellation from None
            record(error.cause if isinstance(error, InputError) else f"{type(error).__name__}: {error}")


class _Predictor:
    """One method in one fold. A trace-wise solver is made once, and solves only the well's own traces."""

    def __init__(self, name: str, prepared: Prepared, scrambled: ScrambledSurvey, reach: int) -> None:
        self._name, self._prepared, self._scrambled, self._reach = name, prepared, scrambled, reach
        self._job: Job | None = None

    def predict(self, well: Well, outcome: LeftOut) -> None:
        prepared, region = self._prepared, _around(well, self._prepared, self._reach)
        if self._job is None or not self._job.solver.trace_wise:
            confined = replace(
                prepared, region=region, problem=replace(prepared.problem, shape=_shape(region))
            )
            sizing.check_method_fits(confined)
            self._job = Job.of(confined)
        if self._job.solver.trace_wise:
            region = _around(well, prepared, 0)
        layout = _layout(prepared, region, self._job.layout.twt)
        tile = Tile(*(slice(0, size) for size in _shape(region)))
        cubes, _ = replace(self._job, region=region, layout=layout).solve(tile)
        track = _track(layout, cubes, well, prepared)
        outcome.scrambled[self._name] = list(self._controls(self._job.solver, track, region, outcome.tie))
        outcome.tracks[self._name] = track

    def _controls(
        self, solver: Solver, track: WellTrack, region: Region, tie: ChanceTie | None
    ) -> Iterator[WellTrack]:
        """The same solver at the same cells, from scrambled seismic."""
        survey = self._prepared.survey
        if solver.trace_wise:
            region = _around(track.well, self._prepared, getattr(solver, "halo", 0))
        i, j = np.divmod(track.traces, survey.shape[1])
        cells = i - region[0].start, j - region[1].start, np.searchsorted(survey.twt, track.twt - 1e-3)
        count = _SCRAMBLES if solver.trace_wise else _COUPLED_SCRAMBLES
        for block in self._scrambled.blocks(survey.block(*region), tie, count):
            solved: Cubes = dict(solver.solve(block))
            predicted = {name: solved[name][..., *cells] for name in track.predicted if name in solved}
            if not all(np.isfinite(values).all() for values in predicted.values()):
                raise InputError("its answer to scrambled seismic is not finite")
            yield replace(track, predicted=predicted)


def _track(layout: Layout, cubes: Cubes, well: Well, prepared: Prepared) -> WellTrack:
    if (track := well_track(layout.dataset(cubes), well, prepared.survey.geometry)) is None:
        raise InputError(_NO_CELLS)
    return track


def _from_wells(prepared: Prepared, well: Well, outcome: LeftOut) -> None:
    """At the same cells as the methods', so that the scores can be paired."""
    region = _around(well, prepared, 0)
    block = prepared.survey.block(*region)
    frame = {"zone": np.where(block.window, block.zone, -1), "age": block.age}
    frame |= {"depth": block.depth, "compartment": block.compartment}
    track = _track(_layout(prepared, region, prepared.survey.twt), frame, well, prepared)
    x, y = (values[track.cell >= 0].mean() for values in (track.well.x, track.well.y))
    along = {name: track.predicted[name].astype(cube.dtype) for name, cube in frame.items()}
    outcome.tracks[CONSTANT] = replace(track, predicted=constant(prepared.problem, track.twt.size))
    outcome.tracks[BASELINE] = replace(
        track, predicted=wells_alone(prepared.problem, x, y, along | {"twt": track.twt})
    )


def _can_be_scored(well: Well) -> bool:
    logged = np.isfinite(well.curves["porosity"]) | (well.facies >= 0)
    return bool(well.has_time and (logged & _in_survey_window(well)).any())


def _in_survey_window(well: Well) -> Array:
    return np.asarray(well.in_window & np.isfinite(well.twt) & (well.trace >= 0))


def _around(well: Well, prepared: Prepared, reach: int) -> Region:
    """The traces that the well passes through in the window, and `reach` lines more on each side."""
    shape = prepared.survey.shape
    rows, columns = (
        slice(max(int(index.min()) - reach, 0), min(int(index.max()) + reach + 1, size))
        for index, size in zip(np.divmod(well.trace[_in_survey_window(well)], shape[1]), shape, strict=True)
    )
    return rows, columns


def _shape(region: Region) -> tuple[int, int]:
    return region[0].stop - region[0].start, region[1].stop - region[1].start


def _layout(prepared: Prepared, region: Region, twt: Array) -> Layout:
    geometry, facies = prepared.survey.geometry, prepared.problem.facies
    lines = geometry.inline[region[0]], geometry.crossline[region[1]]
    names, fluids = [each.name for each in facies], [each.fluid for each in facies]
    return Layout(*lines, twt, geometry.x[region], geometry.y[region], {}, names, fluids, 0)
