"""The noise of the stacks, from what a well tie leaves unexplained."""

from collections.abc import Sequence

import numpy as np
from scipy.fft import next_fast_len

from rpi_engine.seismic.wavelets import mean_frequency
from rpi_engine.statistics.spectra import mean_periodogram, mixture_weights, spectrum_mean
from rpi_hooks import Array, Noise

WHITE_SHARE = 0.01  # the least white noise: without it, inversion would trust bands that hold nothing


def independent_share(power: Array) -> float:
    """The independent values that one sample is worth, in estimating the variance of such a series."""
    return float(np.mean(spectrum_mean(power) ** 2 / spectrum_mean(power**2)))


def estimate_noise(residuals: Sequence[Array], wavelet_power: Array, frequency: Array) -> Noise:
    """Noise from stretches of residual (stacks, samples), given the wavelets' power (stacks, frequencies).

    Each stack's spectrum is a mixture of a few smooth shapes, most of them made from its wavelet.
    """
    shapes = np.array(
        [
            _smooth_spectrum([residual[stack] for residual in residuals], power, frequency)
            for stack, power in enumerate(wavelet_power)
        ]
    )
    joined = np.concatenate(residuals, axis=1)
    covariance = joined @ joined.T / joined.shape[1]
    variance = np.diag(covariance)
    independent = max(joined.shape[1] * independent_share(shapes), 4.0)
    # A correlation that is too high by chance would make the difference of two stacks look clean.
    shrinkage = len(variance) / (len(variance) + independent)
    correlation = covariance / np.sqrt(np.outer(variance, variance))
    correlation = (1 - shrinkage) * correlation + shrinkage * np.eye(len(variance))
    # The variance of a new value, given a variance from few values, is that of Student's t.
    predictive = variance * independent / (independent - 2)
    return Noise(frequency, shapes * predictive[:, None], correlation)


def simulate_noise(noise: Noise, traces: int, samples: int, rng: np.random.Generator) -> Array:
    """(stacks, traces, samples), independent from trace to trace."""
    size = 2 * next_fast_len(samples, real=True)
    frequency = np.linspace(0, noise.frequency[-1], size // 2 + 1)
    amplitude = np.sqrt([np.interp(frequency, noise.frequency, power) for power in noise.power])
    white = np.tensordot(
        np.linalg.cholesky(noise.correlation), rng.standard_normal((len(amplitude), traces, size)), 1
    )
    return np.fft.irfft(np.fft.rfft(white) * amplitude[:, None])[..., :samples]


def _smooth_spectrum(residuals: Sequence[Array], wavelet_power: Array, frequency: Array) -> Array:
    ratio = frequency / mean_frequency(wavelet_power, frequency)
    shapes = np.array(
        [
            wavelet_power,
            wavelet_power * ratio**2,
            np.sqrt(wavelet_power),
            np.exp(-2 * ratio**2),
            1 / (1 + (ratio / 2) ** 4),
            np.ones_like(ratio),
        ]
    )
    shapes /= spectrum_mean(shapes)[:, None]
    periodogram = mean_periodogram(residuals, 2 * (frequency.size - 1))
    return np.asarray(
        (1 - WHITE_SHARE) * mixture_weights(periodogram, shapes, WHITE_SHARE) @ shapes + WHITE_SHARE
    )
