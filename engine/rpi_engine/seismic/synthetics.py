"""A well's reflectivity beside its seismic: what a tie is made from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rpi_engine.seismic.forward import delay, reflectivity_spectrum, synthetic
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_engine.seismic.upscaling import FINE_STEPS, cell_means
from rpi_engine.statistics.spectra import unbroken_runs
from rpi_hooks import ELASTIC, Array, Elastic, Noise, Well

_LONGEST_BRIDGE = 8.0  # ms: shorter gaps in the logs are interpolated, longer ones are left out of the tie


@dataclass(frozen=True)
class TieTrace:
    """The seismic along a well, and the spectrum of the well's reflectivity on the same time axis."""

    name: str
    twt: Array  # (samples,)
    seismic: Array  # (stacks, samples)
    usable: Array  # (samples,): live, near the window, and clear of the logs' ends and gaps
    reflectivity: Array  # (stacks, frequencies), complex
    frequency: Array  # Hz
    # (samples,): the variance that errors of the logs give the synthetic, over the synthetic's own
    log_error: Array | float = 0.0

    def scrambled(self, turns: Array) -> "TieTrace":
        return replace(self, reflectivity=self.reflectivity * turns)

    def synthetic(self, wavelet_spectra: Array, shift: float) -> Array:
        """(stacks, samples), delayed by `shift` ms."""
        return synthetic(self.reflectivity, wavelet_spectra * delay(self.frequency, shift), self.twt.size)

    def correlations(self, synthetic: Array) -> Array:
        """(stacks,)"""
        observed, modelled = self.seismic[:, self.usable], synthetic[:, self.usable]
        observed, modelled = (values - values.mean(axis=1, keepdims=True) for values in (observed, modelled))
        norms = np.linalg.norm(observed, axis=1) * np.linalg.norm(modelled, axis=1)
        return np.asarray(np.sum(observed * modelled, axis=1) / np.where(norms > 0, norms, np.inf))


def log_weights(traces: Sequence[TieTrace], data_variance: Array, noise: Noise) -> list[Array]:
    """For each well's usable samples: less where its logs have errors. The mean of their squares is one."""
    signal_to_noise = max(float(np.mean(data_variance / noise.variance)) - 1, 0.0)
    squares = [
        1 / (1 + signal_to_noise * np.broadcast_to(t.log_error, t.twt.shape)[t.usable]) for t in traces
    ]
    return [np.sqrt(each / np.concatenate(squares).mean()) for each in squares]


def tie_frequencies(samples: int, sample_interval: float) -> Array:
    """Frequencies (Hz) close enough that synthetics of this many samples do not wrap around."""
    size = 2 ** int(np.ceil(np.log2(samples + 1500 / sample_interval)))
    return np.fft.rfftfreq(size, sample_interval / 1000)


def tie_trace(
    well: Well, twt: Array, seismic: Array, weights: Array, frequency: Array, guard: float
) -> TieTrace:
    """Pair a well with the seismic along it (stacks, samples), which is NaN where it is not to be used.

    `weights` come from `linear_weights`: (stacks, 3), or (stacks, 3, samples) where they change with time.
    Samples within `guard` ms of unlogged rock are left out.
    """
    fine_time = _fine_time(twt, frequency)
    step = fine_time[1] - fine_time[0]
    logs = log_impedances(Elastic(*well.columns(ELASTIC).T))
    model = np.array([cell_means(well.twt, curve, fine_time) for curve in logs])
    logged = np.isfinite(model).all(axis=0)

    usable = np.isfinite(seismic.sum(axis=0))
    gaps = unbroken_runs(~logged)
    for gap in gaps:
        if (gap.stop - gap.start) * step > _LONGEST_BRIDGE:
            usable &= (twt < fine_time[gap.start] - guard) | (twt > fine_time[gap.stop - 1] + guard)

    spectrum = _reflected(model, weights, twt, frequency)
    error = _log_error(well, model[0], fine_time, guard / step)
    return TieTrace(
        well.name, twt, np.nan_to_num(seismic), usable, spectrum, frequency, np.interp(twt, fine_time, error)
    )


def curve_spectrum(well: Well, curve: Array, twt: Array, frequency: Array) -> Array:
    """(frequencies,): of the contrasts of any curve of the well, as `tie_trace` would place them."""
    model = cell_means(well.twt, curve, _fine_time(twt, frequency))
    return np.asarray(_reflected(model[None], np.ones((1, 1)), twt, frequency)[0])


def _fine_time(twt: Array, frequency: Array) -> Array:
    size = 2 * (frequency.size - 1)
    lead = (size - twt.size) * FINE_STEPS // 3  # rock above and below the seismic's ends reflects into it
    return np.asarray(
        twt[0] + (twt[1] - twt[0]) / FINE_STEPS * np.arange(-lead, twt.size * FINE_STEPS + lead)
    )


def _reflected(model: Array, weights: Array, twt: Array, frequency: Array) -> Array:
    """The spectra of weighted contrasts of curves (curves, fine samples), whose gaps are bridged."""
    fine_time, logged = _fine_time(twt, frequency), np.isfinite(model).all(axis=0)
    if not logged.any():
        return np.zeros((len(weights), frequency.size), complex)
    contrasts = np.diff([np.interp(fine_time, fine_time[logged], curve[logged]) for curve in model])
    if weights.ndim == 2:
        reflectivity = weights @ contrasts
    else:
        nearest = np.rint(np.interp(fine_time[1:], twt, np.arange(twt.size))).astype(int)
        reflectivity = np.sum(weights[..., nearest] * contrasts, axis=1)
    return reflectivity_spectrum(reflectivity, frequency, FINE_STEPS, fine_time[:2].mean() - twt[0])


def _log_error(well: Well, impedance: Array, fine_time: Array, quarter_period: float) -> Array:
    """The variance of ln Ip's error near each fine sample, over that of ln Ip about its trend."""
    errors = [well.curves[name] for name in ("density_error", "vp_error") if name in well.curves]
    logged = np.isfinite(impedance)
    if not errors or logged.sum() < 2:
        return np.zeros(fine_time.size)
    variance = np.nan_to_num(cell_means(well.twt, np.sum(np.square(errors), axis=0), fine_time))
    detail = impedance[logged] - gaussian_filter1d(impedance[logged], 2 * quarter_period, mode="nearest")
    return np.asarray(gaussian_filter1d(variance, quarter_period) / (detail.var() + 1e-6))
