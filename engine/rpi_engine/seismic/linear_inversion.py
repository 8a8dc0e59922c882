"""Linearized Bayesian AVO inversion (Buland and Omre, 2003), as one matrix for all traces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, toeplitz

from rpi_engine.statistics.spectra import mean_periodogram, mixture_weights, unbroken_runs
from rpi_hooks import Array, InputError

_RANGES = np.array([0.3, 1, 2, 4, 8, 16])  # samples: the exponential correlations that a prior mixes


@dataclass(frozen=True)
class ElasticPrior:
    """How ln Ip, ln Is and ln density vary about the background, down a trace."""

    covariance: Array  # (3, 3)
    range_weights: Array  # the share of the variance that has each of the ranges

    def correlation(self, samples: int) -> Array:
        """(samples, samples)"""
        return np.asarray(toeplitz(self.range_weights @ np.exp(-np.arange(samples) / _RANGES[:, None])))


def fit_elastic_prior(errors: Sequence[Array]) -> ElasticPrior:
    """The prior that fits the wells' departures from the background, each (3, samples) with gaps."""
    runs = [error[:, run] for error in errors for run in unbroken_runs(np.isfinite(error.sum(axis=0)), 4)]
    if not runs:
        raise InputError(
            "no well has Vp and density over four seismic samples of the window",
            "check [window] and the wells' check shots, or widen the window",
        )
    joined = np.concatenate(runs, axis=1)
    covariance = joined @ joined.T / joined.shape[1] + 1e-6 * np.eye(3)
    size = 2 * max(64, *(run.shape[1] for run in runs))
    scaled = [run[:2] / np.sqrt(np.diag(covariance))[:2, None] for run in runs]
    autocorrelation = np.exp(-1 / _RANGES)[:, None]
    shapes = 1 / (1 + autocorrelation**2 - 2 * autocorrelation * np.cos(2 * np.pi * np.fft.rfftfreq(size)))
    return ElasticPrior(covariance, mixture_weights(mean_periodogram(scaled, size), shapes))


class LinearInversion:
    """The Gaussian posterior of a model m, given data = operator @ m + noise.

    Grana and Della Rossa (2010), equations 13-15. The covariance does not depend on the data.
    """

    def __init__(self, operator: Array, prior_covariance: Array, noise_covariance: Array) -> None:
        cross = operator @ prior_covariance
        self.operator = operator
        self.gain: Array = cho_solve(cho_factor(cross @ operator.T + noise_covariance), cross).T
        self.covariance: Array = prior_covariance - self.gain @ cross

    def mean(self, data: Array, prior_mean: Array) -> Array:
        """The posterior mean (..., model) for data (..., data) and prior means (..., model)."""
        return np.asarray(prior_mean + (data - prior_mean @ self.operator.T) @ self.gain.T)
