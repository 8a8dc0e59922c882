"""Summaries of distributions that are given as a CDF at rising levels, linear between them."""

import numpy as np

from rpi_hooks import Array


def levels_with_spikes(low: float, high: float, count: int) -> Array:
    """Even levels with each end twice, so that the CDF can jump there."""
    return np.pad(np.linspace(low, high, count - 2), 1, mode="edge")


def levels_following(samples: Array, low: float, high: float, count: int) -> Array:
    """The same, but closer together where the samples are dense."""
    grid = np.linspace(low, high, 400)
    inside = np.sort(samples[(samples > low) & (samples < high)])
    share = 0.7 * np.searchsorted(inside, grid) / max(inside.size, 0.1 * samples.size) + 0.3 * np.linspace(
        0, 1, 400
    )
    return np.asarray(np.interp(levels_with_spikes(0, share[-1], count), share, grid))


def moments(levels: Array, cdf: Array) -> tuple[Array, Array]:
    """The mean and the mean square. The last axis of both arrays runs over the levels."""
    mass = np.diff(cdf)
    middle = (levels[..., 1:] + levels[..., :-1]) / 2
    return np.sum(mass * middle, axis=-1), np.sum(mass * (middle**2 + np.diff(levels) ** 2 / 12), axis=-1)


def quantile(levels: Array, cdf: Array, probability: float) -> Array:
    above = np.clip(np.count_nonzero(cdf < probability, axis=-1, keepdims=True), 1, cdf.shape[-1] - 1)
    (low, high), (start, end) = (
        np.moveaxis(np.take_along_axis(each, above + np.array([-1, 0]), -1), -1, 0)
        for each in (np.broadcast_to(levels, cdf.shape), cdf)
    )
    return np.asarray(low + (high - low) * (probability - start) / np.maximum(end - start, 1e-30))


def class_shares(values: Array, levels: Array, classes: Array) -> Array:
    """(levels, classes): the steps of each class's CDF. Two equal levels have a spike as their step."""
    above = np.searchsorted(levels, values)
    above = np.where(values >= levels[-1], levels.size - 1, np.maximum(above, 1))
    count = classes.max() + 1
    counts = np.bincount(above * count + classes, minlength=levels.size * count).reshape(-1, count)
    return np.asarray(counts / counts.sum(axis=0))


def lognormal_factors(variance: Array) -> Array:
    """(2 × curves, samples): each curve's mean and standard deviation, over its median."""
    mean = np.exp(variance / 2)
    return np.hstack([mean, mean * np.sqrt(np.expm1(variance))], dtype=np.float32).reshape(2 * len(mean), -1)
