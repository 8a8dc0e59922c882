"""Fits the survey-wide unknowns to the wells and to a sample of traces."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rpi_engine.field.contacts import draw_hypotheses
from rpi_engine.field.fluid_logs import Fluids
from rpi_engine.field.pooling import SURVEY_WIDE, Continuity, pooled_log_likelihood
from rpi_engine.field.prior import FieldPrior, with_depth
from rpi_engine.field.proportions import with_proportions
from rpi_engine.field.reading import read_sample
from rpi_engine.field.response import Cells, Response
from rpi_engine.field.traps import Trap, find_traps
from rpi_engine.priors.facies import fit_facies_prior
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.seismic.time_depth import TimeDepth, extended
from rpi_hooks import FLUIDS, Array, Compartment, DepthModel, InputError, Problem, SurveyUnknowns

DRAWS = 400
_TRIALS = 400  # of the errors that all traces share
_LEAST_SCATTER = 2.0  # m: of the tie, and of a transition zone
_LONE_WELL_SCATTER = 4.0  # m, where no second well shows how the velocity varies


def fit_unknowns(
    problem: Problem,
    fluids: Fluids,
    compartments: Sequence[Compartment],
    depth_model: DepthModel,
    *,
    use_seismic: bool = True,
) -> SurveyUnknowns:
    """`problem.sample` is the traces to pool, and should have some dozens in each compartment."""
    problem = replace(problem, warn=lambda _: None)  # a method that uses the priors gives their warnings
    shape = (DRAWS, len(compartments))
    unbounded = any(each.is_hydrocarbon for each in problem.facies) and not fluids.hydrocarbons
    unknowns = SurveyUnknowns(
        compartments=compartments,
        gas_contact=np.full(shape, -np.inf),
        water_contact=np.full(shape, np.inf if unbounded else -np.inf),
        share_error=np.zeros(shape),
        shared_errors={},
        scatter=_scatter(problem, fluids, depth_model),
        depth_model=depth_model,
        facies=problem.facies,
        wet_facies=fluids.wet_facies,
        is_reservoir=fluids.is_reservoir,
        fluid_split=fluids.split,
        share_map=np.zeros((len(problem.zones), 1, 1)),
        survey_shape=problem.survey_shape,
    )
    try:
        prior = fit_facies_prior(problem, fine_logs(problem))
    except InputError:  # a method that needs this prior raises it again, and the others must run
        return unknowns
    traps = find_traps(problem, fluids, prior, unknowns) if fluids.hydrocarbons else []
    anywhere = FieldPrior(prior, _anywhere(unknowns, traps, fluids, problem.rng(46)))
    read = None
    if use_seismic and problem.angles.size and fluids.is_reservoir.any():
        with suppress(InputError):  # likewise
            read = read_sample(problem, anywhere, np.array([*fluids.hydrocarbons, FLUIDS.index("brine")]))
    if read is None:
        return (
            _drawn(unknowns, traps, [trap.wells[None] for trap in traps], problem.rng(40))[0]
            if traps
            else unknowns
        )
    continuity = Continuity.of(*read[:2], np.column_stack([problem.sample.x, problem.sample.y]))
    if traps:
        unknowns = _given_seismic(unknowns, traps, read, continuity, problem.rng(47))
    return with_proportions(unknowns, problem, anywhere, read, continuity)


def _anywhere(
    unknowns: SurveyUnknowns, traps: Sequence[Trap], fluids: Fluids, rng: np.random.Generator
) -> SurveyUnknowns:
    """With contacts that make each fluid common at every depth."""
    if not traps:
        return unknowns
    crest, base = np.transpose([trap.span for trap in traps])
    count = len(fluids.hydrocarbons)
    places = np.sort(rng.random((count, DRAWS, len(traps))), axis=0)
    filling = np.arange(DRAWS // 2) % (count + 1)  # in half of the draws, one fluid fills the reservoir
    places[:, : filling.size] = np.where(np.arange(count)[:, None] < filling, -50, 50)[..., None]
    gas, water = (crest + places * (base - crest))[[0, -1]]
    return replace(
        unknowns, gas_contact=gas if 0 in fluids.hydrocarbons else unknowns.gas_contact, water_contact=water
    )


def _given_seismic(
    unknowns: SurveyUnknowns,
    traps: Sequence[Trap],
    read: tuple[Cells, Array, Response],
    continuity: Continuity,
    rng: np.random.Generator,
) -> SurveyUnknowns:
    cells, readings, response = read
    trials = rng.standard_normal((_TRIALS // 2, response.errors.size))
    trials, fits = np.vstack([trials, -trials]), []
    for index, trap in enumerate(traps):
        own = cells.compartment == index
        seismic = pooled_log_likelihood(
            cells.only(own), readings[own], response, continuity, trap.hypotheses, trials
        )
        fits.append(trap.wells + seismic)
    unknowns, trial = _drawn(unknowns, traps, fits, rng)
    gain = np.sqrt(SURVEY_WIDE) * response.gain_error * trials[trial, np.argmax(response.errors == "wavelet")]
    return replace(unknowns, shared_errors={"gain": gain})


def with_unseen_barriers(unknowns: SurveyUnknowns, chance: float) -> SurveyUnknowns:
    """By this chance a cell lies behind a barrier that is not mapped, and may then hold any fluid."""
    anything = unknowns.fluid_split[:2].mean(axis=0) / 2 + unknowns.fluid_split[2] / 2
    return replace(unknowns, fluid_split=(1 - chance) * unknowns.fluid_split + chance * anything)


def without_seismic(problem: Problem) -> SurveyUnknowns:
    """What the wells alone say of the problem's compartments."""
    known = unknowns_of(problem)
    fluids = Fluids.of(problem, with_contacts=bool((known.water_contact < np.inf).all()))
    alone = fit_unknowns(problem, fluids, known.compartments, known.depth_model, use_seismic=False)
    return replace(alone, fluid_split=known.fluid_split)


def unknowns_of(problem: Problem) -> SurveyUnknowns:
    """The problem's own. They are fitted anew if it has none, or has been given other facies."""
    if (known := problem.unknowns) is not None and list(known.facies) == list(problem.facies):
        return known
    if known is not None:
        return fit_unknowns(problem, Fluids.of(problem), known.compartments, known.depth_model)
    sample, wells = problem.sample, [well for well in problem.wells if well.has_time]
    relations = [TimeDepth.through(well.depth, well.twt) for well in wells]
    model = DepthModel(
        problem.twt,
        np.array([[np.median(well.x), np.median(well.y)] for well in wells]),
        np.array([extended(problem.twt, each.twt, each.depth) for each in relations]),
    )
    compartments = [Compartment(f"block {n + 1}") for n in range(sample.compartment.max() + 1)]
    problem = replace(problem, sample=with_depth(sample, model))
    return fit_unknowns(problem, Fluids.of(problem), compartments, model)


def _scatter(problem: Problem, fluids: Fluids, model: DepthModel) -> float:
    """From how well the other wells predict each one's depths, at the times of the reservoir."""
    if len(model.depths) < 2:
        return _LONE_WELL_SCATTER if problem.sample.trace.size > 1 else _LEAST_SCATTER
    times = [log.well.twt[log.samples] for log in fluids.logs] or [problem.twt]
    at = np.searchsorted(problem.twt, np.quantile(np.concatenate(times), [0.25, 0.5, 0.75])).clip(
        0, problem.twt.size - 1
    )
    errors = [
        DepthModel(model.twt, np.delete(model.positions, well, 0), np.delete(model.depths, well, 0)).at(
            *place[:, None]
        )[0]
        - model.depths[well]
        for well, place in enumerate(model.positions)
    ]
    # A trace has all the wells about it, and so about half the variance of one that is left out.
    return float(np.sqrt(_LEAST_SCATTER**2 + np.mean(np.square(errors)[:, at]) / 2))


def _drawn(
    unknowns: SurveyUnknowns,
    traps: Sequence[Trap],
    log_likelihoods: Sequence[Array],
    rng: np.random.Generator,
) -> tuple[SurveyUnknowns, Array]:
    """With contacts drawn from these likelihoods, and each draw's trial of the shared errors."""
    priors = [trap.prior for trap in traps]
    chosen, trial = draw_hypotheses(unknowns.compartments, priors, log_likelihoods, DRAWS, rng)
    place = rng.uniform(-0.5, 0.5, DRAWS)  # one for all, so that a shared contact stays shared
    contacts = [
        trap.hypotheses.contacts(own, place, trap.span[0]) for trap, own in zip(traps, chosen.T, strict=True)
    ]
    gas, water = np.transpose(contacts, (1, 2, 0))
    pairs = zip(unknowns.compartments, traps, strict=True)
    compartments = [replace(each, push_down=trap.push_down) for each, trap in pairs]
    return replace(unknowns, compartments=compartments, gas_contact=gas, water_contact=water), trial
