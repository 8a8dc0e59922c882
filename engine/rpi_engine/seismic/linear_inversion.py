"""Linearized Bayesian AVO inversion (Buland and Omre, 2003), as one matrix for all traces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, toeplitz
from scipy.ndimage import correlate1d

from rpi_engine.compiled import single
from rpi_engine.grid.cutting import Slabs
from rpi_engine.seismic.forward import ForwardOperator
from rpi_engine.statistics.spectra import mean_periodogram, mixture_weights, unbroken_runs
from rpi_hooks import Array, InputError, Noise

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


class LinearPosterior:
    """The same for whole slabs of any length, by a `LinearInversion` of each of their segments.

    It also describes the running mean with the weights `taps`, for which its answer reaches half their
    number past each end of the slab.
    """

    def __init__(
        self, operator: ForwardOperator, prior: ElasticPrior, noise: Noise, taps: Array | None = None
    ) -> None:
        taps = np.ones(1) if taps is None else taps
        slabs, reach = Slabs(operator.samples, operator.margin), taps.size // 2
        self.operator, self._segment = operator, slabs.segment
        size, inner = slabs.segment + 2 * slabs.margin, slabs.margin + np.arange(slabs.segment)
        prior_covariance = np.kron(prior.covariance, prior.correlation(size))
        noise_covariance = noise.covariance(slabs.segment)
        averaging = correlate1d(np.eye(size), taps, axis=0, mode="nearest")[inner]

        # The covariances of ln Ip, ln Is and ln density: (samples, 3, 3) after the seismic, and before it.
        self.covariance, self.mean_covariance = np.empty((2, slabs.samples, 3, 3))
        self.mean_prior_covariance = _averaged(prior_covariance, averaging[[slabs.segment // 2]])[0]
        self._gains: list[tuple[int, Array]] = []
        for offset, start, stop in zip(slabs.offsets.tolist(), slabs.edges, slabs.edges[1:], strict=False):
            if offset == 0 or isinstance(operator.vs_over_vp, np.ndarray):
                matrix = operator.part(offset, slabs.segment).dense()
                inversion = LinearInversion(matrix, prior_covariance, noise_covariance)
            middle = np.arange(start, stop) - offset
            by_curve = inversion.covariance.reshape(3, size, 3, size)
            self.covariance[start:stop] = by_curve[:, inner[middle], :, inner[middle]]
            self.mean_covariance[start:stop] = _averaged(inversion.covariance, averaging[middle])
            answered = np.arange(start - reach * (start == 0), stop + reach * (stop == slabs.samples))
            gain = inversion.gain.reshape(3, size, -1)[
                :, np.clip(answered - offset + slabs.margin, 0, size - 1)
            ]
            self._gains.append((offset, single(gain.reshape(3 * answered.size, -1).T)))

    def change(self, seismic: Array, background: Array) -> Array:
        """(traces, 3, samples and the taps' reach): the posterior mean less the background.

        `seismic` is (stacks, traces, samples), and `background` (3, traces, samples and margins).
        """
        stacks, traces, samples = seismic.shape
        residual = np.empty((traces, stacks, samples), np.float32)
        expected = self.operator.forward(background.astype(np.float32, copy=False))
        np.subtract(seismic, expected, out=residual.transpose(1, 0, 2), casting="same_kind")
        parts = [
            (residual[..., offset : offset + self._segment].reshape(traces, -1) @ gain).reshape(traces, 3, -1)
            for offset, gain in self._gains
        ]
        return np.asarray(parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1))

    def mean(self, seismic: Array, background: Array) -> Array:
        """(3, traces, samples)"""
        change, samples = self.change(seismic, background), self.operator.samples
        change = change[..., (change.shape[-1] - samples) // 2 :].transpose(1, 0, 2)
        return np.asarray(background[..., self.operator.margin :][..., :samples] + change[..., :samples])


def _averaged(covariance: Array, averaging: Array) -> Array:
    """(averages, 3, 3), from the covariance of three curves laid end to end and weights (averages, cells)."""
    size = averaging.shape[1]
    blocks = covariance.reshape(3, size, 3, size).transpose(0, 2, 1, 3)
    return np.asarray(np.sum(averaging @ blocks * averaging, axis=-1).transpose(2, 0, 1))
