"""The mean, spread and percentiles of realizations that are seen once and then dropped."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.outputs import PERCENTILES, STATISTICS
from rpi_hooks import Array

MOST_REALIZATIONS = 60_000  # the counts are 16 bits wide
BYTES_PER_CELL = 2 * 64 + 24

_PROBABILITIES = np.array(PERCENTILES)
_BINS = 64


class RunningSummary:
    """Exact moments and extremes, and a histogram, for each cell. A percentile is good to within a bin."""

    def __init__(self, cells: int, typical: Array) -> None:
        """The bins follow `typical` values: narrow where they crowd, and of no width at a spike."""
        even = np.linspace(typical.min(), typical.max(), _BINS // 4)
        crowded = np.quantile(typical, np.linspace(0, 1, _BINS - 1 - even.size)).astype(np.float32)
        spikes = crowded[1:][np.diff(crowded) == 0]
        above = np.nextafter(spikes, np.float32(np.inf))
        self._edges = np.unique(np.concatenate([even.astype(np.float32), crowded, above]))
        self._counts = np.zeros((cells, self._edges.size + 1), np.uint16)
        self._moments = np.zeros((cells, 2))  # the mean, and the sum of squares about it
        self._extremes = np.tile(np.array([np.inf, -np.inf], np.float32), (cells, 1))
        self.count = 0

    def add(self, values: Array) -> None:
        """`values` is (cells, realizations)."""
        edges = np.pad(self._edges, (0, _BINS - self._edges.size), constant_values=np.inf)
        _add(values, edges, self.count, self._counts, self._moments, self._extremes)
        self.count += values.shape[1]

    def statistics(self) -> dict[str, Array]:
        """Each of `STATISTICS`, as (cells,)."""
        spread = np.sqrt(self._moments[:, 1] / max(self.count - 1, 1))
        percentiles = _percentiles(self._counts, self._edges, self._extremes, _PROBABILITIES * self.count)
        cubes = (self._moments[:, 0], spread, *percentiles)
        return {name: values.astype(np.float32) for name, values in zip(STATISTICS, cubes, strict=True)}


@compiled
def _add(values: Array, edges: Array, seen: int, counts: Array, moments: Array, extremes: Array) -> None:
    cells, new = values.shape
    for cell in range(cells):
        total, squares = 0.0, 0.0
        first = np.float64(values[cell, 0])
        for k in range(new):
            value = values[cell, k]
            place = 0
            for edge in range(_BINS):  # counting them all is quicker than bisecting
                place += edges[edge] <= value
            counts[cell, place] += 1
            total += value - first
            squares += (value - first) ** 2
            extremes[cell, 0], extremes[cell, 1] = (
                min(extremes[cell, 0], value),
                max(extremes[cell, 1], value),
            )
        shift = first + total / new - moments[cell, 0]
        moments[cell, 0] += shift * new / (seen + new)
        moments[cell, 1] += max(squares - total * total / new, 0.0) + shift * shift * seen * new / (
            seen + new
        )


@compiled
def _percentiles(counts: Array, edges: Array, extremes: Array, ranks: Array) -> Array:
    result = np.empty((ranks.size, len(counts)), np.float32)
    for cell in range(len(counts)):
        place, below = 0, 0
        for k in range(ranks.size):
            while below + counts[cell, place] < ranks[k]:
                below += counts[cell, place]
                place += 1
            low = extremes[cell, 0] if place == 0 else max(edges[place - 1], extremes[cell, 0])
            high = extremes[cell, 1] if place == edges.size else min(edges[place], extremes[cell, 1])
            result[k, cell] = low + (high - low) * (ranks[k] - below) / counts[cell, place]
    return result
