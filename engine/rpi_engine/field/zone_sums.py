"""Sums and greatest values of a cube down each trace, zone by zone."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_hooks import Array


class ZoneRuns:
    """The unbroken runs of one zone down the traces of a cube (..., twt). Zone -1 is left out."""

    def __init__(self, zone: Array, zones: int) -> None:
        self._shape, by_trace = (zones, *zone.shape[:-1]), zone.reshape(-1, zone.shape[-1])
        begins = np.ones(by_trace.shape, bool)
        begins[:, 1:] = by_trace[:, 1:] != by_trace[:, :-1]
        edges = np.append(np.flatnonzero(begins), zone.size)
        own = by_trace.take(edges[:-1]).astype(np.intp)
        self._first, self._stop = edges[:-1][own >= 0], edges[1:][own >= 0]
        self._pixel = own[own >= 0] * len(by_trace) + self._first // zone.shape[-1]

    def count(self) -> Array:
        """(zones, ...), as are the others."""
        return self._by_pixel(self._stop - self._first)

    def total(self, values: Array) -> Array:
        return self._by_pixel(_sums(np.ravel(values), self._first, self._stop))

    def greatest(self, values: Array) -> Array:
        """It is at least 0."""
        found = np.zeros(self._shape, values.dtype)
        np.maximum.at(found.ravel(), self._pixel, _greatest(np.ravel(values), self._first, self._stop))
        return found

    def _by_pixel(self, amounts: Array) -> Array:
        return np.bincount(self._pixel, amounts, int(np.prod(self._shape))).reshape(self._shape)


@compiled
def _sums(values: Array, first: Array, stop: Array) -> Array:
    sums = np.empty(first.size)
    for run in range(first.size):
        total = 0.0
        for cell in range(np.uint64(first[run]), np.uint64(stop[run])):
            total += values[cell]
        sums[run] = total
    return sums


@compiled
def _greatest(values: Array, first: Array, stop: Array) -> Array:
    found = np.empty(first.size, values.dtype)
    for run in range(first.size):
        best = values[first[run]]
        for cell in range(np.uint64(first[run]), np.uint64(stop[run])):
            best = max(best, values[cell])
        found[run] = best
    return found
