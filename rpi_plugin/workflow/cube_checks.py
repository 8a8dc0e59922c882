"""The loops that check and blank a tile's cubes, each in one pass over them."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.lanes import LANES, count, filled, greater, least, lesser, load, store, where
from rpi_hooks import Array


def blanked(values: Array, inside: Array) -> tuple[Array, Array, bool]:
    """Cubes with NaN where the cube `inside`, in single precision, is 0.

    Also their least and greatest value inside, and whether all of those are finite.
    """
    with np.errstate(over="ignore"):
        rows = np.ascontiguousarray(values, np.float32).reshape(-1, inside.size)
    result = np.empty_like(rows)
    low, high, finite = _blank(rows, inside.ravel(), result)
    return result.reshape(values.shape), np.array([low, high] if low <= high else []), finite


@compiled
def _blank(rows: Array, inside: Array, result: Array) -> tuple[float, float, bool]:
    low, high, faults = filled(np.inf), filled(-np.inf), filled(0)
    for row in range(len(rows)):
        for first in range(0, inside.size, LANES):
            kept = load(inside, 0, first)
            value = where(kept, load(rows, row, first), np.nan)
            store(result, row, first, value)
            low, high = lesser(value, low), greater(value, high)
            faults = where(greater(value, 0 - value) < np.inf, faults, greater(kept, faults))
    return least(low), -least(0 - high), count(faults) == 0


def likeliest(probability: Array, window: Array) -> Array | None:
    """Each cell's likeliest facies. None if those in the window are not probabilities that sum to one."""
    rows = np.ascontiguousarray(probability, np.float32).reshape(len(probability), -1)
    index = np.empty(window.shape, np.float32)
    faults = _likeliest(rows, np.ascontiguousarray(window, np.float32).ravel(), index.ravel())
    return None if faults else index.astype(np.int16)


@compiled
def _likeliest(rows: Array, window: Array, index: Array) -> int:
    faults = 0
    for first in range(0, index.size, LANES):
        total = best = lowest = load(rows, 0, first)
        chosen = filled(0)
        for facies in range(1, len(rows)):
            own = load(rows, facies, first)
            total, chosen = total + own, where(best < own, facies, chosen)
            best, lowest = greater(own, best), lesser(own, lowest)
        store(index, 0, first, chosen)
        valid = where(lowest < 0, 0, greater(total - 1, 1 - total) < 1e-3)
        faults += count(where(valid, 0, load(window, 0, first)))
    return faults
