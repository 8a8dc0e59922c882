"""The density of a standard normal error in two dimensions, of which a share is wider."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.lanes import LANES, counting, exp, filled, greater, least, lesser, load, store, where
from rpi_hooks import Array

_FAINTEST = -35.0  # the least logarithm beside a point's greatest, which keeps subnormal numbers out
_FARTHEST = 600.0  # half a squared distance, at which a density without outliers is held


def heavy_tailed_normal(points: Array, centres: Array, share: float, width: float) -> tuple[Array, Array]:
    """At points (points, 2) about centres (centres, 2), if a `share` of errors is `width` times wider.

    Single precision cannot hold a far point's density. So it comes as a factor (points,) and the rest.
    """
    middle = centres.mean(axis=0)
    points, centres = (np.ascontiguousarray((each - middle).T, np.float32) for each in (points, centres))
    return _densities(points, centres, float(share), 1 / width**2)


@compiled
def _densities(points: Array, centres: Array, share: float, precision: float) -> tuple[Array, Array]:
    size = centres.shape[1]
    factor, rest = np.empty(points.shape[1]), np.empty((points.shape[1], size), np.float32)
    for point in range(len(rest)):
        closest = filled(1e30)
        for first in range(0, size, LANES):
            x, y = load(centres, 0, first) - points[0, point], load(centres, 1, first) - points[1, point]
            half_square = 0.5 * (x * x + y * y)
            store(rest, point, first, half_square)
            closest = lesser(where(counting(first) < size, half_square, 1e30), closest)
        nearest = np.float64(least(closest))
        narrow = (1 - share) * np.exp(-min(nearest, _FARTHEST))
        wide = share * precision * np.exp(-min(nearest * precision, _FARTHEST))
        factor[point], part = (narrow + wide) / (2 * np.pi), narrow / (narrow + wide)
        part *= part > 1e-15
        for first in range(0, size, LANES):
            further = nearest - load(rest, point, first)
            tail = exp(greater(further * precision, _FAINTEST))
            store(rest, point, first, part * exp(greater(further, _FAINTEST)) + (1 - part) * tail)
    return factor, rest
