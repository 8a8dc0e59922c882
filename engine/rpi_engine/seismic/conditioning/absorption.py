"""Absorption, from the fall of the mean frequency down a long window (Quan and Harris, 1997)."""

import numpy as np
from scipy import fft

from rpi_engine.seismic.conditioning.lattice import Patches
from rpi_engine.seismic.conditioning.spectrum import Band
from rpi_hooks import Array

_GATE = 3.0  # periods
_FEWEST_GATES = 8
_SIGNIFICANT = 3.5  # standard errors, of the slope through the gates
_LEAST_TILT = 0.1  # between the window's top and its base


def measure_frequency(patches: Patches, band: Band, reach: float) -> Array:
    """(4, samples): sums over the traces of power times `Band.slope` to the 0th, 1st and 2nd, and of ones.

    They take the window, and `reach` samples on each side of it.
    """
    samples = patches.live.shape[-1]
    time, size = np.arange(samples), fft.next_fast_len(samples + int(2 * band.period), real=True)
    near = patches.live & (time >= patches.top[..., None] - reach) & (time <= patches.base[..., None] + reach)
    traces = patches.seismic[0] / np.maximum(np.abs(patches.seismic[0]).max(axis=-1, keepdims=True), 1e-30)
    tilted = fft.irfft(fft.rfft(traces, size) * band.slope(size), size)[..., :samples]
    return np.array(
        [np.sum(each * near, axis=(0, 1, 2)) for each in (traces**2, traces * tilted, tilted**2, 1.0)]
    )


def estimate_quality(measured: Array, band: Band, window: float) -> float | None:
    """Q: infinite if the rock's own changes of frequency could give the fall, and None in too short a span.

    `window` is in samples.
    """
    covered = np.flatnonzero(measured[3] > 0.3 * measured[3].max())
    if (count := int(covered.size / (_GATE * band.period))) < _FEWEST_GATES:
        return None
    gates = np.array_split(covered, count)
    sums = np.array([measured[:3, gate].sum(axis=1) for gate in gates]).T
    mean, square = sums[1:] / np.maximum(sums[0], 1e-30)
    # A tilt of the amplitude spectrum moves the mean frequency by twice its variance.
    tilts = mean / (2 * max(np.mean(square - mean**2), 1e-9))
    (rate, _), covariance = np.polyfit([gate.mean() for gate in gates], tilts, 1, cov=True)
    if -rate < max(_SIGNIFICANT * np.sqrt(covariance[0, 0]), _LEAST_TILT / window):
        return np.inf
    return float(-np.pi * band.width / rate)
