"""The error of a picked horizon, from the reflections beside it.

Flattened on a right pick, the reflections just above and just below it are level, but for changes of the
rock, which differ between the two sides. An error of the pick tilts both sides alike. So what the two sides
share, at each lateral scale, is taken for the error. The correction is smooth and is added to the pick, so
a fault's step in the pick stays sharp.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from rpi_engine.seismic.leaning import STEPS, leaning
from rpi_hooks import Array

_SIDE = 2.5  # periods of seismic that are used on each side of the pick
_LARGEST = 0.5  # periods: the bound of a correction
REACH = _SIDE + _LARGEST
_FIRST_BAND = 12  # of the longest waves; each further band holds twice as many as the one before
_CLEAR = 2.0  # standard errors of the two sides' correlation in a band
_TRIED = (0.0, 0.7, 1.0, 1.4)  # multiples of a band's correction; noise shortens the lags that are measured
_CHECKED_TRACES = 2000
_LEAST_SHARPENING = 1.2  # of the power of the mean trace at the horizon
_SMALLEST = 0.05  # periods: a smaller correction is not worth making
_PARALLEL = 0.7  # correlation of a correction with a zone's thickness


class PickError(NamedTuple):
    correction: Array  # (rows, columns), in samples, to add to the pick; zero unless the seismic is clear
    error: float  # the standard deviation of what the seismic leaves open, after the correction
    clarity: Array  # (rows, columns): how alike neighbouring traces are there, from 0 to 1


def pick_error(traces: Array, picks: Array, period: float, thicknesses: Sequence[Array] = ()) -> PickError:
    """`traces` (stacks, rows, columns, samples) lie on a lattice, and are zero where there are no data.

    `picks` (rows, columns) and `period` are in samples. Each trace has the sample nearest to its pick in its
    middle, and reaches `REACH` periods past that.
    `thicknesses` are the times from this horizon to its neighbours.
    """
    scale = np.sqrt(np.mean(traces**2, axis=(1, 2, 3), keepdims=True))
    size = 2 * fft.next_fast_len(traces.shape[-1] // 2 + 4, real=True)
    spectra = fft.rfft((traces / (scale + 1e-30)).astype(np.float32), size)
    places = picks - np.rint(picks) + traces.shape[-1] // 2
    sides, clarity, hidden = leaning(_flattened(spectra, places, period), picks, period)

    checked = np.unravel_index(np.arange(0, picks.size, picks.size // _CHECKED_TRACES + 1), picks.shape)

    def sharpness(correction: Array) -> float:
        """The share of the power near the horizon that the mean trace has."""
        flat = _flattened(spectra[:, *checked], (places + correction)[checked], period)
        near = np.exp(-0.5 * ((np.arange(flat.shape[-1]) - flat.shape[-1] // 2) / period) ** 2)
        return float(
            np.sum(flat.mean(axis=1) ** 2 * near) / (np.sum(np.mean(flat**2, axis=1) * near) + 1e-30)
        )

    correction = np.zeros(picks.shape)
    for band in _shared(sides):
        # The rock can tilt both sides too, and so can noise, but following that blurs the mean trace.
        correction = max((correction + share * band for share in _TRIED), key=sharpness)
    correction = np.clip(correction, -_LARGEST * period, _LARGEST * period)
    unmoved = np.zeros(picks.shape)
    is_clear = correction.std() > _SMALLEST * period
    is_clear = is_clear and sharpness(correction) > _LEAST_SHARPENING * sharpness(unmoved)
    # A horizon may really cut through layers that run parallel to its neighbour.
    if not is_clear or any(_correlation(correction, each) > _PARALLEL for each in thicknesses):
        correction = unmoved
    # What the better side still shows may be error. A larger one than `blur` would blur the mean trace more.
    blur = period / (2 * np.pi) * np.sqrt(-np.log(np.clip(sharpness(correction), 1e-3, 1)))
    left = np.hypot(hidden, min(np.std(side - correction) for side in sides))
    return PickError(correction, float(min(blur, left)), clarity)


def _correlation(first: Array, second: Array) -> float:
    return float(np.mean((first - first.mean()) * second) / (first.std() * second.std() + 1e-9))


def _flattened(spectra: Array, horizon: Array, period: float) -> Array:
    """(stacks, ..., lags), with the horizon in the middle and each trace of unit power."""
    angle = (horizon[..., None] * np.linspace(0, np.pi, spectra.shape[-1])).astype(np.float32)
    flat = fft.irfft(spectra * (np.cos(angle) + 1j * np.sin(angle)))
    flat = flat[..., np.arange(-int(_SIDE * period), int(_SIDE * period) + 1)]
    return np.asarray(flat / (np.sqrt(np.mean(flat**2, axis=(0, -1), keepdims=True)) + 1e-30))


def _shared(sides: Array) -> Iterator[Array]:
    """The best estimate of what two surfaces share, in each band of cosine waves where they clearly do."""
    shape = sides.shape[1:]
    number = np.hypot(*np.meshgrid(*(np.arange(size) / size for size in shape), indexing="ij")).ravel()
    order = np.argsort(number, kind="stable")[1 : np.sum(number < 1.5 / max(STEPS))]
    edges = _FIRST_BAND * (2 ** np.arange(1, 20) - 1)
    waves = fft.dctn(sides, axes=(1, 2), norm="ortho").reshape(2, -1)
    for band in np.split(order, edges[edges < order.size - _FIRST_BAND]):
        slopes = waves[:, band] * number[band]  # or else the longest wave would outvote the rest
        covariance = slopes @ slopes.T + 1e-12 * np.eye(2)
        correlation = covariance[0, 1] / np.sqrt(covariance.diagonal().prod())
        if band.size > 3 and correlation > np.tanh(_CLEAR / np.sqrt(band.size - 3)):
            common = min(covariance[0, 1], 0.95 * covariance.diagonal().min())
            precisions = 1 / (covariance.diagonal() - common)
            estimate = np.zeros(waves.shape[1])
            estimate[band] = precisions @ waves[:, band] / (1 / common + precisions.sum())
            yield fft.idctn(estimate.reshape(shape), norm="ortho")
