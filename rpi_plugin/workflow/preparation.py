"""The steps that every method shares: read, frame, tie, calibrate, and build the background."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from rpi_engine.methods.bayesian import BayesianMethod
from rpi_engine.priors.compaction import ratio_by_time
from rpi_engine.priors.labelling import check_confinement
from rpi_engine.rockphysics import CalibratedFacies
from rpi_hooks import Array, FullPosterior, InputError, Method, Noise, Problem, Solver, Well
from rpi_plugin.registry import Registry
from rpi_plugin.study import Study, with_settings
from rpi_plugin.workflow import review, steps
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.choices import ChosenPlugins
from rpi_plugin.workflow.compartments import placed, with_unknowns
from rpi_plugin.workflow.conditioning import Flaws
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.reuse import Cache, without
from rpi_plugin.workflow.runner import LocalRunner
from rpi_plugin.workflow.survey import Survey
from rpi_plugin.workflow.tying import TiedSurvey

if TYPE_CHECKING:
    import xarray as xr

_REUSED_METHODS = ("bayesian", "learned")  # their solvers serve any region, and keep no checkpoints


@dataclass(frozen=True)
class Prepared:
    """A study that is ready to invert. `prepare` makes it.

    Parameters
    ----------
    study : Study
        With the method that was asked for.
    inputs : Inputs
        The files, as they were read.
    survey : Survey
        The traces, with the frame and the window.
    wells : sequence of rpi_hooks.Well
        Tied, and with the blind ones.
    tied : TiedSurvey or None
        The wavelets, the noise and each well's tie. It is None without stacks.
    calibrated : sequence of CalibratedFacies
        The rock physics of each facies.
    problem : rpi_hooks.Problem
        What the method is given.
    method : rpi_hooks.Method
        With the study's options.
    region : pair of slice
        The inline and crossline indices to invert.
    registry : Registry
        The plugins.
    journal : Journal
        Its ``notes`` and ``warnings`` say what was found and assumed.
    flaws : Flaws
        What conditioning found in the stacks.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> prepared = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml"))
    >>> posterior = prepared.posterior_at(inline=110, crossline=412)
    >>> "twt" in posterior.dims
    True
    """

    study: Study
    inputs: Inputs
    survey: Survey
    wells: Sequence[Well]
    tied: TiedSurvey | None
    calibrated: Sequence[CalibratedFacies]
    problem: Problem
    method: Method
    region: tuple[slice, slice]
    registry: Registry
    journal: Journal
    flaws: Flaws = field(default_factory=Flaws)

    @cached_property
    def cache(self) -> Cache:
        return Cache(self.journal, self.problem.runner)

    @cached_property
    def solver(self) -> Solver:
        with self.journal.step("Preparing the method"), naming_the_study(self.study), threadpool_limits(1):
            if self.method.name not in _REUSED_METHODS:
                return self.method.prepare(self.problem)
            return self.cache.kept(self.method.prepare, self.survey_problem)

    @property
    def survey_problem(self) -> Problem:
        """For the steps that do not depend on the region."""
        return replace(self.problem, shape=self.survey.shape)

    @cached_property
    def stand_in(self) -> Solver:
        """`bayesian`, which lends other methods its flag of unexplained seismic and its volumes' errors."""
        problem = replace(self.survey_problem, realizations=0, classifier=None, warn=_say_nothing)
        with threadpool_limits(1):
            return self.cache.kept(BayesianMethod().prepare, problem)

    def shift_of(self, hole: Borehole) -> float:
        """The ms that were added to a well's times."""
        return steps.shift_of(hole, self.tied)

    def posterior_at(self, inline: int, crossline: int) -> "xr.Dataset":
        """The whole posterior density of each property down one trace, where the method can give it."""
        from rpi_plugin.workflow.posteriors import trace_posterior

        if not isinstance(self.solver, FullPosterior):
            raise InputError(f"method '{self.method.name}' gives no whole densities", 'use method="bayesian"')
        return trace_posterior(self.solver, self.survey, self.problem, inline, crossline)


def _say_nothing(_: str) -> None:
    pass


@contextmanager
def naming_the_study(study: Study) -> Iterator[None]:
    """An error that names no file of its own is the study's."""
    try:
        yield
    except InputError as error:
        error.file = error.file or study.file
        raise


def prepare(
    study: Study,
    method: str | None = None,
    geo_model: Any = None,
    *,
    registry: Registry | None = None,
    journal: Journal | None = None,
    window: tuple[Array, Array] | None = None,
) -> Prepared:
    """Read, tie and calibrate a study, without inverting it.

    Parameters
    ----------
    study : Study
        From `load_study`.
    method : str, optional
        Such as "learned". The default is the study's own.
    geo_model : gempy.data.GeoModel or path, optional
        A model that gives the layers and faults, in place of the study's. It is not changed.
    registry : Registry, optional
        The plugins. The default is all that are installed.
    journal : Journal, optional
        Takes the progress, the notes and the warnings.
    window : pair of numpy.ndarray, optional
        The top and the base in ms, each of shape (inline, crossline), in place of the study's window.

    Returns
    -------
    Prepared
        The tied wells, the calibrated rock physics, and the `rpi_hooks.Problem` that a method takes.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> prepared = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml"))
    >>> [well.name for well in prepared.wells]
    ['A-1', 'A-2', 'A-3', 'A-4', 'A-5', 'B-1']
    """
    if method is not None:
        study = with_settings(study, {"inversion.method": method})
    with naming_the_study(study), threadpool_limits(1):
        return _prepare(study, geo_model, registry or Registry.default(), journal or Journal(), window)


def _prepare(
    study: Study, geo_model: Any, registry: Registry, journal: Journal, window: tuple[Array, Array] | None
) -> Prepared:
    runner = LocalRunner(journal, registry)
    cache = Cache(journal, runner)
    with journal.step("Reading"):
        review.review_study(study, journal)
        with journal.collecting():
            plugins = ChosenPlugins(study, registry)
        stage = steps.read(study, geo_model, window, registry, cache)
        geometry = stage.inputs.geometry
        region = (_lines(geometry.inline, study, "inlines"), _lines(geometry.crossline, study, "crosslines"))
    if stage.inputs.stacks is not None:
        with journal.step("Conditioning the stacks"):
            stage = steps.condition_stacks(stage, cache)
        with journal.step("Tying the wells"):
            stage = steps.tie(stage, plugins, cache)
    with journal.step("Calibrating rock physics"):
        stage = steps.add_background(steps.calibrate(stage, window, plugins, journal))
    with journal.step("Finding compartments and contacts"):
        problem, part = (
            _problem(stage, plugins, cache, runner),
            without(study, "inversion", *steps.OF_THE_RESULT),
        )
        survey, problem = cache.reused(with_unknowns, part, stage.inputs, stage.survey, problem, journal)
    shape = (region[0].stop - region[0].start, region[1].stop - region[1].start)
    return Prepared(
        study,
        stage.inputs,
        survey,
        [placed(well, survey) for well in stage.wells],
        stage.tied,
        stage.calibrated,
        replace(problem, shape=shape, realizations=study.inversion.realizations),
        plugins.method,
        region,
        registry,
        journal,
        stage.flaws,
    )


def _problem(stage: steps.Stage, plugins: ChosenPlugins, cache: Cache, runner: LocalRunner) -> Problem:
    """Of the whole survey and without realizations, since the unknowns depend on neither choice."""
    study, survey, tied, framing = stage.study, stage.survey, stage.tied, stage.survey.framing
    interval = survey.geometry.twt[1] - survey.geometry.twt[0]
    problem = Problem(
        shape=survey.shape,
        read=survey.block,
        survey_shape=survey.shape,
        twt=survey.twt,
        window_samples=int(np.max(framing.base - framing.top) / interval + 0.01) + 1,
        angles=tied.angles if tied else np.empty(0),
        obliquity_by_time=tied.obliquity_at(survey.twt) if tied else None,
        wavelets=list(tied.tie.wavelets) if tied else [],
        noise=tied.tie.noise if tied else Noise(np.empty(0), np.empty((0, 0)), np.empty((0, 0))),
        vs_over_vp=tied.vs_over_vp if tied else 0.5,
        gain_error=stage.flaws.gain_error,
        wells=[well for well in stage.wells if not well.blind],
        background_errors=stage.background_errors,
        background_high_cut=stage.high_cut,
        facies=study.facies_list(),
        rock_physics=stage.calibrated,
        added_properties=stage.inputs.properties,
        zones=framing.frame.zones,
        horizon_error=framing.error,
        sample=cache.reused(survey.traces, *stage.live),
        estimator=plugins.estimator,
        classifier=plugins.classifier,
        realizations=0,
        seed=study.inversion.seed,
        warn=cache.journal.warn,
        runner=runner,
    )
    if tied and study.background.vs_over_vp is None:
        problem = replace(problem, vs_over_vp_by_time=ratio_by_time(problem))
    check_confinement(problem)
    return problem


def _lines(lines: Array, study: Study, key: str) -> slice:
    first, last = getattr(study.output, key) or (lines[0], lines[-1])
    chosen = np.flatnonzero((lines >= first) & (lines <= last))
    if not chosen.size:
        raise InputError(
            f"output.{key} holds none of the survey's {key}", f"they run from {lines[0]} to {lines[-1]}"
        )
    return slice(int(chosen[0]), int(chosen[-1]) + 1)
