"""The steps of `prepare`, each of which takes the study a stage further."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rpi_engine import rockphysics
from rpi_engine.priors.background import Background, fit_background
from rpi_engine.rockphysics import CalibratedFacies
from rpi_engine.seismic.tie_fit import KnownStack
from rpi_engine.seismic.wavelets import effective_reach, lowest_frequency
from rpi_hooks import ELASTIC, Array, Well
from rpi_plugin.registry import Registry
from rpi_plugin.study import Study
from rpi_plugin.study.schema import Inversion
from rpi_plugin.workflow import review
from rpi_plugin.workflow.boreholes import Borehole, trace_positions
from rpi_plugin.workflow.choices import ChosenPlugins
from rpi_plugin.workflow.compartments import depth_model
from rpi_plugin.workflow.conditioning import Flaws, condition, declines_neighbours, with_noise_scale
from rpi_plugin.workflow.framing import Framing, after_tie, build_framing
from rpi_plugin.workflow.inputs import Inputs, read_inputs
from rpi_plugin.workflow.interpretation import interpret_wells
from rpi_plugin.workflow.invasion import uninvaded
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.reuse import Cache, without
from rpi_plugin.workflow.survey import Survey
from rpi_plugin.workflow.tie_review import review_tie
from rpi_plugin.workflow.tie_traces import WIDE_REACH
from rpi_plugin.workflow.tops import review_tops
from rpi_plugin.workflow.tying import TiedSurvey, tie_survey
from rpi_plugin.workflow.well_review import lacks_shear, review_distances, review_ruled_curves, review_wells

Window = tuple[Array, Array]

OF_THE_RESULT = ("title", "output", "formation_volume_factors")  # tables that no step of `prepare` reads
_AFTER_THE_TIE = ("facies", "rock_physics", "compartments", *OF_THE_RESULT)
_HIGH_CUT_LIMITS = (2.0, 10.0)  # Hz


@dataclass(frozen=True)
class Stage:
    """What is known so far. The fields with a default are those that later steps find."""

    study: Study
    as_read: Inputs
    inputs: Inputs  # with the wells' logs interpreted
    survey: Survey
    live: tuple[Array, Array]  # the indices of a sample of traces
    flaws: Flaws = field(default_factory=Flaws)
    tied: TiedSurvey | None = None
    wells: Sequence[Well] = ()
    calibrated: Sequence[CalibratedFacies] = ()
    high_cut: float = 0.0  # Hz, of the background
    background_errors: Sequence[Array] = ()

    @property
    def shifts(self) -> dict[str, float]:
        return {hole.table.name: shift_of(hole, self.tied) for hole in self.inputs.boreholes}


def shift_of(hole: Borehole, tied: TiedSurvey | None) -> float:
    tie = tied and tied.wells.get(hole.table.name)
    return tie.shift if tie else hole.table.shift or 0.0


def read(study: Study, geo_model: Any, window: Window | None, registry: Registry, cache: Cache) -> Stage:
    """The files are always read, so that what follows is keyed by what they hold."""
    journal = cache.journal
    as_read = read_inputs(study, journal)
    journal.warn(*(f"Plugins: {failure}." for failure in registry.failures))
    if geo_model is None and study.geo_model.file is None:
        framing = cache.reused(build_framing, without(study, "inversion", *_AFTER_THE_TIE), as_read, journal)
    else:  # a model's samplings have a cache of their own
        framing = build_framing(study, as_read, journal, geo_model)
    framing = _within(framing, window)
    inputs = interpret_wells(study, as_read, framing, registry, journal)
    inputs = replace(inputs, boreholes=[uninvaded(study, h, framing, journal) for h in inputs.boreholes])
    near_window = framing.samples(inputs.geometry.twt, study.tie.margin)
    survey = Survey(inputs.geometry, inputs.stacks, inputs.attributes, framing, near_window)
    return Stage(study, as_read, inputs, survey, survey.sample_traces())


def _within(framing: Framing, window: Window | None) -> Framing:
    return framing if window is None else replace(framing, top=window[0], base=window[1])


def condition_stacks(stage: Stage, cache: Cache) -> Stage:
    study, inputs = without(stage.study, *_AFTER_THE_TIE), replace(stage.inputs, boreholes=())
    if not declines_neighbours(study):
        vars(study)["inversion"] = Inversion()
    survey, flaws = cache.reused(_conditioning, study, inputs, stage.survey, stage.live, cache.journal)
    return replace(stage, survey=survey, flaws=flaws)


def _conditioning(
    study: Study, inputs: Inputs, survey: Survey, live: tuple[Array, Array], journal: Journal
) -> tuple[Survey, Flaws]:
    conditioned, flaws = condition(study, inputs, survey.framing, live, journal)
    survey = replace(survey, conditioned=conditioned)
    review.review_stacks(study, survey, live, journal)
    return survey, flaws


def tie(stage: Stage, plugins: ChosenPlugins, cache: Cache) -> Stage:
    holes, facies = stage.inputs.boreholes, stage.study.facies_list()
    # Until it is tied, a well on sonic time may lie far from where it belongs.
    wells = [
        stage.survey.framing.well(hole, facies, shift_of(hole, None), WIDE_REACH * hole.time_error)
        for hole in holes
    ]
    # The tie needs Vs, and the calibration needs the tie: a first calibration breaks the circle.
    lacking = any(lacks_shear(well) > 0.05 for well in wells if well.has_time and not well.blind)
    first = plugins.calibrate(wells, Journal(quiet=True)) if lacking else []
    wells = [
        _unlabelled(rockphysics.predict_missing_shear(well, first), hole)
        for well, hole in zip(wells, holes, strict=True)
    ]
    study = without(stage.study, "inversion", *_AFTER_THE_TIE)
    time_errors = {hole.table.name: hole.time_error for hole in holes}
    stacks = stage.survey, stage.live, stage.inputs.known, stage.flaws
    survey, tied = cache.reused(_tying, study, stacks, wells, time_errors, cache.journal)
    inputs, as_read = (
        replace(each, boreholes=tied.adjusted(each.boreholes, survey.shape))
        for each in (stage.inputs, stage.as_read)
    )
    return replace(stage, as_read=as_read, inputs=inputs, survey=survey, tied=tied)


def _unlabelled(well: Well, hole: Borehole) -> Well:
    """Without what the facies gave it, so that a change of facies leaves the tie as it is."""
    curves = {**well.curves, "water_saturation": hole.curves["water_saturation"]}
    return replace(well, curves=curves, facies=np.full(well.facies.size, -1))


def _tying(
    study: Study,
    stacks: tuple[Survey, tuple[Array, Array], Sequence[KnownStack], Flaws],
    wells: Sequence[Well],
    time_errors: Mapping[str, float],
    journal: Journal,
) -> tuple[Survey, TiedSurvey]:
    survey, live, known, flaws = stacks
    assert survey.conditioned is not None
    sample = survey.traces(*live)
    tied = tie_survey(study, survey, sample, known, wells, time_errors, journal)
    review_tie(study, tied, sample, journal)
    return replace(survey, conditioned=with_noise_scale(survey.conditioned, flaws, tied, wells)), tied


def calibrate(stage: Stage, window: Window | None, plugins: ChosenPlugins, journal: Journal) -> Stage:
    study, holes, shifts, facies = (
        stage.study,
        stage.inputs.boreholes,
        stage.shifts,
        stage.study.facies_list(),
    )
    # From the logs as read, so that a computed porosity does not stretch a default window.
    framing = _within(after_tie(stage.survey.framing, study, stage.as_read, shifts, journal), window)
    wells = [framing.well(hole, facies, shifts[hole.table.name]) for hole in holes]
    review_wells(wells, framing, bool(facies), stage.tied is not None, journal)
    review_ruled_curves(wells, facies, journal)
    review_distances(wells, holes, facies, journal)
    review_tops(study, holes, stage.inputs.horizons, shifts, journal)
    review.review_facies(facies, wells, journal)
    calibrated = plugins.calibrate(wells, journal, framing.frame.zones) if stage.tied else []
    wells = [rockphysics.predict_missing_shear(well, calibrated) if stage.tied else well for well in wells]
    return replace(stage, survey=replace(stage.survey, framing=framing), wells=wells, calibrated=calibrated)


def add_background(stage: Stage) -> Stage:
    """The survey also gets its depths, and as many samples around the window as the wavelets reach."""
    study, survey, twt = stage.study, stage.survey, stage.survey.geometry.twt
    wavelets = stage.tied.tie.wavelets if stage.tied else []
    high_cut = study.background.high_cut or float(
        np.clip(min(map(lowest_frequency, wavelets), default=0.0), *_HIGH_CUT_LIMITS)
    )
    background, errors = _background(stage, high_cut) if stage.tied else (None, [])
    margin = max(map(effective_reach, wavelets), default=0.0) + (twt[1] - twt[0])
    survey = replace(survey, samples=survey.framing.samples(twt, margin), background=background)
    survey = replace(survey, depth_model=depth_model(stage.inputs, stage.shifts, survey.twt))
    return replace(stage, survey=survey, high_cut=high_cut, background_errors=errors)


def _background(stage: Stage, high_cut: float) -> tuple[Background, list[Array]]:
    used, twt = [well for well in stage.wells if not well.blind], stage.survey.twt
    logged = [w for w in used if (np.isfinite(w.age) & np.isfinite(w.columns(ELASTIC)).all(axis=1)).any()]
    x, y = trace_positions(stage.survey.geometry)
    size = float(np.hypot(np.ptp(x), np.ptp(y)))
    return fit_background(logged, twt[1] - twt[0], high_cut, stage.study.background.lateral_range, size)
