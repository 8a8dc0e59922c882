"""Changes of scale: from log samples to regular cells, and Backus averaging."""

import numpy as np
from scipy.ndimage import correlate1d

from rpi_hooks import Array, Elastic

FINE_STEPS = 4  # fine samples to a seismic sample


def cell_means(position: Array, values: Array, centres: Array) -> Array:
    """The mean of the values in each of the evenly spaced cells; NaN where a cell holds none."""
    step = centres[1] - centres[0]
    known = np.isfinite(position) & np.isfinite(values)
    # Regular logs often have samples exactly on the cells' edges, where a rounding must not move them.
    cell = np.floor((position[known] - centres[0]) / step + 0.5001).astype(int)
    inside = (cell >= 0) & (cell < centres.size)
    total = np.bincount(cell[inside], values[known][inside], centres.size)
    count = np.bincount(cell[inside], minlength=centres.size)
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)


def sample_spans(position: Array) -> Array:
    """The length or time that each sample of a log stands for. A gap in the log is no thick sample."""
    steps = np.abs(np.gradient(position))
    return np.asarray(np.minimum(steps, 3 * np.median(steps)))


def nearest_samples(position: Array, centres: Array) -> Array:
    """The index of the sample nearest to each cell's centre, and -1 where the logs have a gap."""
    known = np.flatnonzero(np.isfinite(position))
    if known.size < 2:
        return np.full(centres.size, -1)
    known = known[np.argsort(position[known], kind="stable")]
    ordered = position[known]
    nearest = np.rint(np.interp(centres, ordered, np.arange(known.size))).astype(int)
    reach = max(centres[1] - centres[0], float(np.median(np.diff(ordered))))
    return np.where(np.abs(ordered[nearest] - centres) <= reach, known[nearest], -1)


def boxcar(length: float) -> Array:
    """A centred running mean over a length in samples, which need not be whole."""
    reach = int(np.ceil(length / 2 - 0.5))
    weights = np.clip(length / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
    return np.asarray(weights / weights.sum())


def backus(elastic: Elastic, length: float) -> Elastic:
    """Backus' (1962) average at normal incidence, in a running window of `length` samples.

    The samples run along the last axis and are evenly spaced in time, so each one's thickness is
    proportional to its Vp. Gaps are left out of the average and stay gaps.
    """
    vp, vs, density = elastic
    known = np.isfinite(vp * vs * density)
    kernel = boxcar(length)
    thickness = correlate1d(np.where(known, vp, 0.0), kernel, mode="nearest")

    def mean(values: Array) -> Array:
        total = correlate1d(np.where(known, vp * values, 0.0), kernel, mode="nearest")
        return np.where(known, total / np.where(known, thickness, 1.0), np.nan)

    mean_density = mean(density)
    return Elastic(
        (mean(1 / (density * vp**2)) * mean_density) ** -0.5,
        (mean(1 / (density * vs**2)) * mean_density) ** -0.5,
        mean_density,
    )
