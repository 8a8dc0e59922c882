"""The parts of `learned`, each against an independent answer."""

import numpy as np
import pytest
from scipy.special import softmax
from sklearn.neural_network import MLPClassifier

from rpi_engine.field.prior import FieldPrior
from rpi_engine.field.pseudo_survey import PseudoSurvey
from rpi_engine.field.unknowns import without_seismic
from rpi_engine.methods.learned.rock_classes import ClassTable, summarise
from rpi_engine.priors.facies import fit_facies_prior
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.priors.rock_library import CLASSES_PER_FACIES, RockLibrary
from rpi_engine.priors.rock_types import RockTypes
from rpi_engine.priors.rocks import fit_rock_priors
from rpi_engine.priors.uncertainty import estimate_uncertainty
from rpi_engine.seismic.forward import ForwardOperator, covering_slabs
from rpi_engine.seismic.linear_inversion import LinearInversion, fit_elastic_prior
from rpi_engine.seismic.modes import Modes
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_engine.statistics.adam import LEARNING_RATE, PENALTY, Trainer
from rpi_engine.statistics.network import fit_network
from rpi_engine.statistics.reliability import Reliability
from rpi_hooks import PROPERTIES


@pytest.fixture(scope="module")
def problem(small_prepared):
    return small_prepared.problem


@pytest.fixture(scope="module")
def prior(problem):
    return fit_facies_prior(problem, fine_logs(problem))


@pytest.fixture(scope="module")
def library(problem, prior):
    rocks = fit_rock_priors(problem, fine_logs(problem), None, 1.0)
    return RockLibrary.simulate(RockTypes.of(problem, rocks), prior.shares, 1.0, np.random.default_rng(0))


def pseudo_survey(problem, prior, library, uncertainty):
    spreads = estimate_uncertainty(problem, fine_logs(problem), 33.0, uncertainty)
    return PseudoSurvey(
        problem, covering_slabs(problem), FieldPrior(prior, without_seismic(problem)), library, spreads
    )


def operator_of(problem, slabs, steps=1):
    return ForwardOperator.of(problem, slabs, steps=steps).dense()


def test_a_mixture_of_classes_has_the_statistics_of_their_samples(library):
    rng = np.random.default_rng(1)
    classes = library.classes.ravel()
    probability = rng.dirichlet(np.full(3 * CLASSES_PER_FACIES, 0.3), 4).T.astype(np.float32)
    table = ClassTable.of(library, np.zeros((3, 3)))
    summaries = np.empty((len(table.names), probability.shape[1]), np.float32)
    summarise(table.arrays, np.ascontiguousarray(probability, np.float32), summaries, 0)
    found = dict(zip(table.names, summaries, strict=True))
    columns = np.concatenate([library.properties, np.exp(library.logs)], axis=-1).reshape(-1, 6).T
    for cell, own in enumerate(probability.T):
        weights = (own / np.bincount(classes))[classes]
        for name, values in zip((*PROPERTIES, "ip", "is", "density"), columns, strict=True):
            assert found[f"{name}_mean"][cell] == pytest.approx(np.average(values, weights=weights), rel=1e-4)
            assert found[f"{name}_std"][cell] ** 2 == pytest.approx(
                np.cov(values, aweights=weights), rel=1e-2
            )
            for share in (10, 50, 90) if name in PROPERTIES else ():
                value = found[f"{name}_p{share}"][cell]
                assert (
                    weights[values < value].sum() - 0.015
                    < share / 100
                    < weights[values <= value].sum() + 0.015
                )


def test_the_pseudo_seismic_is_the_plain_convolution_at_the_labels_times(problem, prior, library):
    survey, slabs = pseudo_survey(problem, prior, library, 0.0), covering_slabs(problem)
    drawn = survey.draw(5, np.random.default_rng(2))
    # The labels are those of the fine samples at the cells' own times, as in the operator.
    model = drawn.logs.transpose(0, 2, 1).reshape(5, -1).astype(float)
    expected = model @ operator_of(problem, slabs, FINE_STEPS).T
    found = survey.stacks(drawn).reshape(5, -1)
    assert np.std(found - expected) < 0.02 * expected.std()


def test_pseudo_wells_keep_the_priors_proportions_and_doubt_widens_them(problem, prior, library):
    shares = []
    for uncertainty in (0.0, 3.0):
        survey = pseudo_survey(problem, prior, library, uncertainty)
        drawn = survey.draw(3000, np.random.default_rng(4))
        window = survey.window[drawn.site]
        shares.append(np.sum(window & (drawn.classes < CLASSES_PER_FACIES), axis=1) / window.sum(axis=1))
    assert shares[0].mean() == pytest.approx(prior.shares[0], abs=0.02)
    assert shares[1].std() > 1.1 * shares[0].std()


def test_the_modes_invert_as_the_dense_linear_inversion(problem):
    slabs, elastic = covering_slabs(problem), fit_elastic_prior(problem.background_errors)
    count = slabs.samples + 2 * slabs.margin
    operator = operator_of(problem, slabs)
    covariance = np.kron(elastic.covariance, elastic.correlation(count))
    dense = LinearInversion(operator, covariance, problem.noise.covariance(slabs.samples))
    data = operator @ np.linalg.cholesky(covariance) @ np.random.default_rng(5).standard_normal(3 * count)
    modes, expected = Modes.of(problem, slabs, elastic), dense.mean(data, np.zeros(3 * count))
    found = data @ modes.of_data @ modes.gain(np.ones(modes.signal.size))
    assert np.std(found - expected) < 0.02 * expected.std()


def gaussian_classes(index):
    rng = np.random.default_rng(index)
    classes = rng.integers(3, size=20_000)
    return (100 + classes[:, None] + rng.standard_normal((classes.size, 2))).astype(np.float32), classes


def test_the_network_finds_bayes_rule():
    network, losses = fit_network(gaussian_classes, 6, [16, 3], 0)
    features = gaussian_classes(99)[0].T
    exact = softmax([-0.5 * np.sum((features - 100 - k) ** 2, axis=0) for k in range(3)], axis=0)
    odds = network.odds(np.ascontiguousarray(features))
    assert np.abs(odds / odds.sum(axis=0) - exact).mean() < 0.015
    assert losses[-1] < losses[0]


def test_one_thread_trains_the_network_that_several_do(monkeypatch):
    several, _ = fit_network(gaussian_classes, 4, [16, 3], 0)
    monkeypatch.setattr("rpi_engine.threads._MOST_THREADS", 1)
    one, _ = fit_network(gaussian_classes, 4, [16, 3], 0)
    assert all(map(np.array_equal, one.weights, several.weights))


def test_an_interrupt_stops_training():
    def interrupted(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit_network(gaussian_classes, 2, [16, 3], 0, interrupted)


def test_training_takes_the_steps_that_scikit_learn_takes():
    features, classes = (each[:1000] for each in gaussian_classes(0))
    features -= 101
    theirs = MLPClassifier(
        [16, 8], alpha=PENALTY, learning_rate_init=LEARNING_RATE, batch_size=64, shuffle=False, random_state=5
    )
    ours = Trainer([2, 16, 8, 3], 5)
    for _ in range(2):
        loss = ours.learn(features, classes, 64)
        theirs.partial_fit(features, classes, classes=range(3))
    assert loss == pytest.approx(theirs.loss_, abs=1e-3)
    for layer, *expected in zip(ours.layers(ours.parameters), theirs.coefs_, theirs.intercepts_, strict=True):
        np.testing.assert_allclose(layer, np.vstack(expected), atol=1e-4)


def test_reliability_by_hand():
    found = Reliability.of(np.array([0.1, 0.1, 0.9, 1.0]), np.array([0.0, 1, 1, 1]), 4)
    np.testing.assert_allclose(found.observed, [0.5, np.nan, np.nan, 1])
    assert found.error == pytest.approx((0.8 + 0.1) / 4)
