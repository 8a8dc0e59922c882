"""Surfaces through the wells' formation tops, for a survey with no picked horizons."""

import numpy as np

from rpi_hooks import Array


def surface_through(points: Array, x: Array, y: Array) -> Array:
    """Times (ms) at x and y, from points (wells, 3) of x, y and time, weighted by inverse squared distance.

    It passes through each well, and never leaves the wells' range: a few wells cannot show a dip beyond them.
    """
    weights, total = np.zeros(x.shape), np.zeros(x.shape)
    for east, north, twt in points:
        weight = 1 / ((x - east) ** 2 + (y - north) ** 2 + 1.0)
        weights += weight
        total += weight * twt
    return total / weights
