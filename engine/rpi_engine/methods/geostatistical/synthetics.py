"""Synthetic stacks from elastic properties, and their similarity to the seismic."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from rpi_engine.methods.geostatistical.options import Reflectivity
from rpi_engine.seismic.reflectivity import zoeppritz
from rpi_hooks import Array, Elastic, Wavelet


def reflectivities(elastic: Array, angles: Array, kind: Reflectivity) -> list[Array]:
    """For each angle, the coefficients (..., samples - 1) of Vp, Vs and density (3, ..., samples)."""
    upper, lower = elastic[..., :-1], elastic[..., 1:]
    if kind == "zoeppritz":
        return [zoeppritz(Elastic(*upper), Elastic(*lower), float(angle)) for angle in angles]
    total = upper + lower
    vp, vs, density = (lower - upper) / total  # half of each relative contrast
    intercept = vp + density
    gradient = vp - 4 * (total[1] / total[0]) ** 2 * (density + 2 * vs)
    found = []
    for angle in np.radians(angles).tolist():
        sine_squared = float(np.sin(angle) ** 2)
        if kind == "aki_richards":
            # The same three terms, at the mean of the incident and transmitted angles.
            transmitted = np.arcsin(np.minimum(lower[0] / upper[0] * float(np.sin(angle)), 1))
            sine_squared = np.sin((angle + transmitted) / 2) ** 2
        found.append(intercept + sine_squared * gradient + sine_squared**2 / (1 - sine_squared) * vp)
    return found


def convolutions(wavelets: Sequence[Wavelet], samples: int, margin: int, interval: float) -> Array:
    """(stacks, interfaces, samples), for rock that is modelled `margin` samples further each way."""
    # An interface lies midway between two samples.
    steps = np.arange(samples) - np.arange(-margin, samples + margin - 1)[:, None]
    lags = np.arange(steps.min(), steps.max() + 1)
    return np.array([each.at((lags - 0.5) * interval)[steps - lags[0]] for each in wavelets], np.float32)


class Match(NamedTuple):
    """Of synthetic stacks to the seismic, over all angles and the whole window."""

    similarity: float  # 2 Σxy / (Σx² + Σy²), which unlike a correlation also asks for the amplitude
    correlation: float
    misfit: float  # the mean square of the difference, over the noise's variance

    @classmethod
    def of(cls, synthetic: Array, observed: Array, cells: int) -> "Match":
        """Both are divided by the noise's standard deviation, and zero outside the window's `cells`."""
        count = cells * len(observed)
        x, y = (float(v.sum(dtype=float)) / count for v in (observed, synthetic))
        xx, xy, yy = (
            float(np.einsum("...k,...k", a, b).sum(dtype=float)) / count
            for a, b in ((observed, observed), (observed, synthetic), (synthetic, synthetic))
        )
        spread = np.sqrt(max((xx - x * x) * (yy - y * y), 1e-30))
        return cls(2 * xy / max(xx + yy, 1e-30), float((xy - x * y) / spread), xx - 2 * xy + yy)


def local_similarity(synthetic: Array, observed: Array, length: float) -> Array:
    """(..., samples), over all the stacks and a running window of `length` samples."""
    cross, energy = (
        uniform_filter1d(v.sum(axis=0, dtype=float), int(length) | 1, mode="constant")
        for v in (2 * synthetic * observed, synthetic**2 + observed**2)
    )
    return np.asarray(np.clip(cross / np.maximum(energy, 1e-9), -1, 1), np.float32)
