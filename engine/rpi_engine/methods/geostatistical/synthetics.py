"""The similarity of synthetic stacks to the seismic."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from rpi_hooks import Array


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
