"""A well's reflectivity beside its seismic: what a tie is made from."""

from dataclasses import dataclass

import numpy as np

from rpi_engine.seismic.forward import delay, reflectivity_spectrum, synthetic
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_engine.seismic.upscaling import FINE_STEPS, cell_means
from rpi_engine.statistics.spectra import unbroken_runs
from rpi_hooks import ELASTIC, Array, Elastic, Well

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

    def synthetic(self, wavelet_spectra: Array, shift: float) -> Array:
        """(stacks, samples), delayed by `shift` ms."""
        return synthetic(self.reflectivity, wavelet_spectra * delay(self.frequency, shift), self.twt.size)

    def correlations(self, synthetic: Array) -> Array:
        """(stacks,)"""
        observed, modelled = self.seismic[:, self.usable], synthetic[:, self.usable]
        observed, modelled = (values - values.mean(axis=1, keepdims=True) for values in (observed, modelled))
        norms = np.linalg.norm(observed, axis=1) * np.linalg.norm(modelled, axis=1)
        return np.asarray(np.sum(observed * modelled, axis=1) / np.where(norms > 0, norms, np.inf))


def tie_frequencies(samples: int, sample_interval: float) -> Array:
    """Frequencies (Hz) close enough that synthetics of this many samples do not wrap around."""
    size = 2 ** int(np.ceil(np.log2(samples + 1500 / sample_interval)))
    return np.fft.rfftfreq(size, sample_interval / 1000)


def tie_trace(
    well: Well, twt: Array, seismic: Array, weights: Array, frequency: Array, guard: float
) -> TieTrace:
    """Pair a well with the seismic along it (stacks, samples), which is NaN where it is not to be used.

    `weights` come from `linear_weights`. Samples within `guard` ms of unlogged rock are left out.
    """
    size = 2 * (frequency.size - 1)
    step = (twt[1] - twt[0]) / FINE_STEPS
    lead = (size - twt.size) * FINE_STEPS // 3  # rock above and below the seismic's ends reflects into it
    fine_time = twt[0] + step * np.arange(-lead, twt.size * FINE_STEPS + lead)
    logs = log_impedances(Elastic(*well.columns(ELASTIC).T))
    model = np.array([cell_means(well.twt, curve, fine_time) for curve in logs])
    logged = np.isfinite(model).all(axis=0)

    usable = np.isfinite(seismic.sum(axis=0))
    gaps = unbroken_runs(~logged)
    for gap in gaps:
        if (gap.stop - gap.start) * step > _LONGEST_BRIDGE:
            usable &= (twt < fine_time[gap.start] - guard) | (twt > fine_time[gap.stop - 1] + guard)

    spectrum = np.zeros((len(weights), frequency.size), complex)
    if logged.any():
        bridged = np.array([np.interp(fine_time, fine_time[logged], curve[logged]) for curve in model])
        first_interface = fine_time[0] + step / 2 - twt[0]
        spectrum = reflectivity_spectrum(weights @ np.diff(bridged), frequency, FINE_STEPS, first_interface)
    return TieTrace(well.name, twt, np.nan_to_num(seismic), usable, spectrum, frequency)
