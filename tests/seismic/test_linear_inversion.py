import numpy as np
from scipy.signal import lfilter

from rpi_engine.seismic.forward import ForwardOperator
from rpi_engine.seismic.linear_inversion import LinearInversion, fit_elastic_prior
from rpi_hooks import Noise, Stack
from seismic.test_reflectivity import ANGLES, ricker


def test_the_posterior_is_the_dense_solution_of_the_normal_equations():
    rng, time = np.random.default_rng(1), 4.0 * np.arange(30)
    operator = ForwardOperator([Stack(a, ricker(30 - a / 4)) for a in ANGLES], 4.0, 30, 0, 0.5).dense()
    between = np.array([[1, 0.8, 0.3], [0.8, 1.5, 0.2], [0.3, 0.2, 0.2]]) / 100
    prior = np.kron(between, np.exp(-np.abs(time[:, None] - time) / 8))
    frequency = np.linspace(0, 125, 65)
    power = np.outer([1, 2, 2, 3], np.exp(-frequency / 40)) * 1e-3
    noise = Noise(frequency, power, 0.6 * np.eye(4) + 0.4).covariance(30)
    data, prior_mean = rng.normal(size=120) / 20, 8 + rng.normal(size=90) / 10

    inversion = LinearInversion(operator, prior, noise)
    precision = operator.T @ np.linalg.inv(noise) @ operator + np.linalg.inv(prior)
    mean = np.linalg.solve(
        precision, operator.T @ np.linalg.solve(noise, data) + np.linalg.solve(prior, prior_mean)
    )
    np.testing.assert_allclose(inversion.mean(data, prior_mean), mean, atol=1e-9)
    np.testing.assert_allclose(inversion.covariance, np.linalg.inv(precision), atol=1e-11)


def test_the_prior_recovers_an_autoregressive_series():
    memory = 0.7
    series = lfilter(
        [np.sqrt(1 - memory**2)], [1, -memory], np.random.default_rng(2).normal(size=(8, 3, 400))
    )
    prior = fit_elastic_prior(list(series * np.array([0.1, 0.2, 0.03])[:, None]))
    np.testing.assert_allclose(np.sqrt(np.diag(prior.covariance)), [0.1, 0.2, 0.03], rtol=0.06)
    np.testing.assert_allclose(prior.correlation(5)[0], memory ** np.arange(5), atol=0.05)
