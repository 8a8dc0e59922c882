"""The steps that every method shares: read, frame, tie, calibrate, and build the background."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from rpi_engine import rockphysics
from rpi_engine.priors.background import Background, fit_background
from rpi_engine.priors.compaction import ratio_by_time
from rpi_engine.priors.labelling import check_confinement
from rpi_engine.rockphysics import CalibratedFacies
from rpi_engine.seismic.wavelets import effective_reach, lowest_frequency
from rpi_hooks import ELASTIC, Array, FullPosterior, InputError, Method, Noise, Problem, Solver, Well
from rpi_plugin.registry import Registry
from rpi_plugin.study import Study, with_settings
from rpi_plugin.workflow import review
from rpi_plugin.workflow.boreholes import Borehole, trace_positions
from rpi_plugin.workflow.choices import ChosenPlugins
from rpi_plugin.workflow.compartments import depth_model, placed, with_unknowns
from rpi_plugin.workflow.conditioning import Flaws, condition, with_noise_scale
from rpi_plugin.workflow.framing import Framing, after_tie, build_framing
from rpi_plugin.workflow.inputs import Inputs, read_inputs
from rpi_plugin.workflow.interpretation import interpret_wells
from rpi_plugin.workflow.invasion import uninvaded
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.runner import LocalRunner
from rpi_plugin.workflow.survey import Survey
from rpi_plugin.workflow.tie_review import review_tie
from rpi_plugin.workflow.tie_traces import WIDE_REACH
from rpi_plugin.workflow.tops import review_tops
from rpi_plugin.workflow.tying import TiedSurvey, tie_survey
from rpi_plugin.workflow.well_review import lacks_shear, review_distances, review_ruled_curves, review_wells

if TYPE_CHECKING:
    import xarray as xr

_HIGH_CUT_LIMITS = (2.0, 10.0)  # Hz


@dataclass(frozen=True)
class Prepared:
    """A study that is ready to invert."""

    study: Study
    inputs: Inputs
    survey: Survey
    wells: Sequence[Well]  # tied, blind ones included
    tied: TiedSurvey | None  # None without stacks
    calibrated: Sequence[CalibratedFacies]
    problem: Problem
    method: Method
    region: tuple[slice, slice]  # the inline and crossline indices to invert
    registry: Registry
    journal: Journal
    flaws: Flaws = field(default_factory=Flaws)  # of the stacks

    @cached_property
    def solver(self) -> Solver:
        with self.journal.step("Preparing the method"), naming_the_study(self.study), threadpool_limits(1):
            return self.method.prepare(self.problem)

    def shift_of(self, hole: Borehole) -> float:
        """The ms that were added to a well's times."""
        tie = self.tied and self.tied.wells.get(hole.table.name)
        return tie.shift if tie else hole.table.shift or 0.0

    def posterior_at(self, inline: int, crossline: int) -> "xr.Dataset":
        """The whole posterior density of each property down one trace, where the method can give it."""
        from rpi_plugin.workflow.posteriors import trace_posterior

        if not isinstance(self.solver, FullPosterior):
            raise InputError(f"method '{self.method.name}' gives no whole densities", 'use method="bayesian"')
        return trace_posterior(self.solver, self.survey, self.problem, inline, crossline)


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
    """Read, tie and calibrate a study, without inverting it. The arguments are those of `invert`.

    `window` takes the place of the study's: its top and base in ms, each (inline, crossline).
    """
    if method is not None:
        study = with_settings(study, {"inversion.method": method})
    with naming_the_study(study), threadpool_limits(1):
        return _prepare(study, geo_model, registry or Registry.default(), journal or Journal(), window)


def _prepare(
    study: Study, geo_model: Any, registry: Registry, journal: Journal, window: tuple[Array, Array] | None
) -> Prepared:
    with journal.step("Reading"):
        review.review_study(study, journal)
        with journal.collecting():
            plugins = ChosenPlugins(study, registry)
        as_read = read_inputs(study, journal)
        journal.warn(*(f"Plugins: {failure}." for failure in registry.failures))
        framing = _within(build_framing(study, as_read, journal, geo_model), window)
        inputs = interpret_wells(study, as_read, framing, registry, journal)
        inputs = replace(inputs, boreholes=[uninvaded(study, h, framing, journal) for h in inputs.boreholes])
        geometry, facies = inputs.geometry, study.facies_list()
        region = (_lines(geometry.inline, study, "inlines"), _lines(geometry.crossline, study, "crosslines"))
        near_window = framing.samples(geometry.twt, study.tie.margin)
        survey = Survey(geometry, inputs.stacks, inputs.attributes, framing, near_window)
        sample_traces = survey.sample_traces()

    flaws = Flaws()
    if inputs.stacks is not None:
        with journal.step("Conditioning the stacks"):
            conditioned, flaws = condition(study, inputs, framing, sample_traces, journal)
            survey = replace(survey, conditioned=conditioned)
            review.review_stacks(study, survey, sample_traces, journal)

    tied, shifts = None, {table.name: table.shift or 0.0 for table in study.wells}
    if inputs.stacks is not None:
        with journal.step("Tying the wells"):
            # Until it is tied, a well on sonic time may lie far from where it belongs.
            wells = [
                framing.well(hole, facies, shifts[hole.table.name], WIDE_REACH * hole.time_error)
                for hole in inputs.boreholes
            ]
            # The tie needs Vs, and the calibration needs the tie: a first calibration breaks the circle.
            lacking = any(lacks_shear(well) > 0.05 for well in wells if well.has_time and not well.blind)
            first = plugins.calibrate(wells, Journal(quiet=True)) if lacking else []
            wells = [rockphysics.predict_missing_shear(well, first) for well in wells]
            sample = survey.traces(*sample_traces)
            time_errors = {hole.table.name: hole.time_error for hole in inputs.boreholes}
            tied = tie_survey(study, survey, sample, inputs.known, wells, time_errors, journal)
            review_tie(study, tied, sample, journal)
            survey = replace(survey, conditioned=with_noise_scale(conditioned, flaws, tied, wells))
            shifts |= {name: tie.shift for name, tie in tied.wells.items()}
            inputs, as_read = (
                replace(each, boreholes=tied.adjusted(each.boreholes, survey.shape))
                for each in (inputs, as_read)
            )

    with journal.step("Calibrating rock physics"):
        # From the logs as read, so that a computed porosity does not stretch a default window.
        framing = _within(after_tie(framing, study, as_read, shifts, journal), window)
        survey = replace(survey, framing=framing)
        wells = [framing.well(hole, facies, shifts[hole.table.name]) for hole in inputs.boreholes]
        review_wells(wells, framing, bool(facies), tied is not None, journal)
        review_ruled_curves(wells, facies, journal)
        review_distances(wells, inputs.boreholes, facies, journal)
        review_tops(study, inputs.boreholes, inputs.horizons, shifts, journal)
        review.review_facies(facies, wells, journal)
        calibrated = plugins.calibrate(wells, journal, framing.frame.zones) if tied else []
        wells = [rockphysics.predict_missing_shear(well, calibrated) if tied else well for well in wells]
        used = [well for well in wells if not well.blind]

        wavelets = list(tied.tie.wavelets) if tied else []
        high_cut = study.background.high_cut or float(
            np.clip(min(map(lowest_frequency, wavelets), default=0.0), *_HIGH_CUT_LIMITS)
        )
        background, errors = _background(study, survey, used, high_cut) if tied else (None, [])
        interval = geometry.twt[1] - geometry.twt[0]
        margin = max(map(effective_reach, wavelets), default=0.0) + interval
        survey = replace(survey, samples=framing.samples(geometry.twt, margin), background=background)
        survey = replace(survey, depth_model=depth_model(inputs, shifts, survey.twt))

    problem = Problem(
        shape=(region[0].stop - region[0].start, region[1].stop - region[1].start),
        read=survey.block,
        survey_shape=survey.shape,
        twt=survey.twt,
        window_samples=int(np.max(framing.base - framing.top) / interval + 0.01) + 1,
        angles=tied.angles if tied else np.empty(0),
        obliquity_by_time=tied.obliquity_at(survey.twt) if tied else None,
        wavelets=wavelets,
        noise=tied.tie.noise if tied else Noise(np.empty(0), np.empty((0, 0)), np.empty((0, 0))),
        vs_over_vp=tied.vs_over_vp if tied else 0.5,
        gain_error=flaws.gain_error,
        wells=used,
        background_errors=errors,
        background_high_cut=high_cut,
        facies=facies,
        rock_physics=calibrated,
        added_properties=inputs.properties,
        zones=framing.frame.zones,
        horizon_error=framing.error,
        sample=survey.traces(*sample_traces),
        estimator=plugins.estimator,
        classifier=plugins.classifier,
        realizations=study.inversion.realizations,
        seed=study.inversion.seed,
        warn=journal.warn,
        runner=LocalRunner(journal, registry),
    )
    if tied and study.background.vs_over_vp is None:
        problem = replace(problem, vs_over_vp_by_time=ratio_by_time(problem))
    check_confinement(problem)
    with journal.step("Finding compartments and contacts"):
        survey, problem = with_unknowns(study, inputs, survey, problem, journal)
        wells = [placed(well, survey) for well in wells]
    return Prepared(
        study,
        inputs,
        survey,
        wells,
        tied,
        calibrated,
        problem,
        plugins.method,
        region,
        registry,
        journal,
        flaws,
    )


def _within(framing: Framing, window: tuple[Array, Array] | None) -> Framing:
    return framing if window is None else replace(framing, top=window[0], base=window[1])


def _lines(lines: Array, study: Study, key: str) -> slice:
    first, last = getattr(study.output, key) or (lines[0], lines[-1])
    chosen = np.flatnonzero((lines >= first) & (lines <= last))
    if not chosen.size:
        raise InputError(
            f"output.{key} holds none of the survey's {key}", f"they run from {lines[0]} to {lines[-1]}"
        )
    return slice(int(chosen[0]), int(chosen[-1]) + 1)


def _background(
    study: Study, survey: Survey, wells: Sequence[Well], high_cut: float
) -> tuple[Background, list[Array]]:
    logged = [w for w in wells if (np.isfinite(w.age) & np.isfinite(w.columns(ELASTIC)).all(axis=1)).any()]
    x, y = trace_positions(survey.geometry)
    size = float(np.hypot(np.ptp(x), np.ptp(y)))
    return fit_background(
        logged, survey.twt[1] - survey.twt[0], high_cut, study.background.lateral_range, size
    )
