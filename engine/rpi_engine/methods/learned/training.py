"""From a problem to a trained solver."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from rpi_engine.field.pay_check import SUMMARY_KEY, PayCheck, check_pay
from rpi_engine.field.prior import FieldPrior, with_depth
from rpi_engine.field.pseudo_survey import PseudoSurvey
from rpi_engine.field.unknowns import unknowns_of
from rpi_engine.methods.learned.examples import Examples
from rpi_engine.methods.learned.features import Cells, Features
from rpi_engine.methods.learned.options import LearnedOptions
from rpi_engine.methods.learned.rock_classes import ClassTable
from rpi_engine.methods.learned.solver import Interpreter, LearnedSolver, observe
from rpi_engine.methods.learned.unexplained import OutlierDetector
from rpi_engine.priors.facies import FaciesPrior, fit_facies_prior
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.priors.rock_library import CLASSES_PER_FACIES, RockLibrary
from rpi_engine.priors.rock_types import RockTypes
from rpi_engine.priors.rocks import fit_rock_priors
from rpi_engine.priors.uncertainty import ParameterUncertainty, estimate_uncertainty
from rpi_engine.seismic.forward import covering_slabs
from rpi_engine.seismic.linear_inversion import fit_elastic_prior
from rpi_engine.seismic.modes import Modes
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_engine.seismic.wavelets import mean_dominant_frequency
from rpi_engine.statistics.network import fit_network
from rpi_engine.statistics.reliability import Reliability
from rpi_hooks import Array, Chart, Problem, Series

LABEL = "Training on pseudo-wells"
_ROUND_CELLS = 50_000
_MOST_ROUND_WELLS = 5_000  # bounds the memory, where the window is a few cells and the slab is long
_TEST_ROUNDS = 3
_PRIOR_WELLS = 200


def train(problem: Problem, settings: LearnedOptions) -> LearnedSolver:
    if problem.realizations:
        problem.warn("Method 'learned' gives each cell's distribution and no realizations: none are stored.")
    period = 1000 / mean_dominant_frequency(problem.wavelets)
    logs, slabs = fine_logs(problem), covering_slabs(problem)
    prior = FieldPrior(fit_facies_prior(problem, logs), unknowns_of(problem))
    problem = replace(problem, sample=with_depth(problem.sample, prior.unknowns.depth_model))
    types = RockTypes.of(problem, fit_rock_priors(problem, logs, None, settings.prior_spread))
    library = RockLibrary.simulate(
        types, prior.wells.shares, problem.sample_interval / FINE_STEPS, problem.rng(20)
    )
    uncertainty = estimate_uncertainty(problem, logs, period, settings.uncertainty)
    survey = PseudoSurvey(problem, slabs, prior, library, uncertainty)

    drawn = survey.draw(_PRIOR_WELLS, problem.rng(21))
    elastic = fit_elastic_prior(list(survey.departures(drawn)))
    modes = Modes.of(problem, slabs, elastic)
    features, gain = Features.of(problem, slabs, prior, period), modes.gain(np.ones(modes.signal.size))
    recorded = observe(problem.sample, survey.places, slabs, modes)
    shift = survey.places.cut.take(prior.unknowns.share_shift(problem.sample))
    examples = Examples(survey, modes, features, elastic, uncertainty.noise, shift)
    examples = examples.matching(recorded, problem.rng(22))

    cells_per_well = survey.places.answered.sum(axis=1).mean()
    wells = min(int(_ROUND_CELLS / cells_per_well) + 1, _MOST_ROUND_WELLS)
    # A window of a few cells has little to learn, and each of its cells costs a whole slab.
    rounds = max(round(settings.training_cells / max(wells * cells_per_well, _ROUND_CELLS / 2)), 2)

    def one_round(index: int) -> tuple[Array, Array]:
        return examples.table(wells, gain, problem.rng(23, index))

    layers = [*settings.hidden_layers, CLASSES_PER_FACIES * len(types.rocks)]
    seed, progress = int(problem.rng(24).integers(2**31)), partial(problem.runner.progress, LABEL)
    network, losses = fit_network(one_round, rounds, layers, seed, progress)

    table = ClassTable.of(library, np.sum(uncertainty.rock**2, axis=2))
    interpreter = Interpreter(slabs, modes, gain, features, network, table, survey.trend, types.facies)
    test = examples.draw(_TEST_ROUNDS * wells, problem.rng(25))
    values, missing = interpreter.interpret(test.observed, test.cells, survey.trend.at(test.cells.age))
    detector = OutlierDetector.fit(missing, test.cells, period / 2 / problem.sample_interval)
    actual, stated = types.facies[test.classes // CLASSES_PER_FACIES], values[len(table.names) :].T
    scores, reliability = _test(problem, actual, stated)
    summary = {
        "pseudo_wells": rounds * wells,
        "on_new_pseudo_wells": scores,
        SUMMARY_KEY: asdict(_check_pay(problem, test.cells, actual, stated)),
    }
    seen = wells * cells_per_well * np.arange(1, rounds + 1) / 1e6
    curve = Chart("Training", "millions of cells seen", "log loss", [Series("loss", seen, np.array(losses))])
    return LearnedSolver(
        interpreter,
        detector,
        summary | _describe(problem, prior.wells, uncertainty, examples),
        [curve, reliability],
    )


def _test(problem: Problem, actual_facies: Array, probability: Array) -> tuple[dict[str, float], Chart]:
    """What the method would score if the prior were the whole truth."""
    happened = np.eye(len(problem.facies))[actual_facies]
    series = [Series("ideal", np.array([0, 1]), np.array([0, 1]), "dashed")]
    for facies, stated, actual in zip(problem.facies, probability.T, happened.T, strict=True):
        own = Reliability.of(stated, actual)
        series.append(Series(facies.name, own.stated[own.counts >= 100], own.observed[own.counts >= 100]))
    scores = {
        "brier_skill": float(1 - np.mean((probability - happened) ** 2) / (happened.var(axis=0).mean() or 1)),
        "calibration_error": Reliability.of(probability, happened).error,
    }
    return scores, Chart("On new pseudo-wells", "stated probability", "observed frequency", series)


def _check_pay(problem: Problem, cells: Cells, actual_facies: Array, probability: Array) -> PayCheck:
    is_pay = np.array([each.is_hydrocarbon for each in problem.facies])
    actual, stated = np.zeros((2, cells.row.max() + 1, cells.sample.max() + 1))
    actual[cells.row, cells.sample] = is_pay[actual_facies]
    stated[cells.row, cells.sample] = probability @ is_pay
    return check_pay(actual, stated, problem.sample_interval)


def _describe(
    problem: Problem, prior: FaciesPrior, uncertainty: ParameterUncertainty, examples: Examples
) -> dict[str, Any]:
    return {
        "doubts": {
            "wavelet": uncertainty.wavelet,
            "noise": uncertainty.noise,
            "horizons": uncertainty.horizons,
        },
        "added_variance": dict(zip(("above", "below"), examples.surroundings, strict=True)),
        "prior_proportions": {f.name: float(s) for f, s in zip(problem.facies, prior.shares, strict=True)},
    }
