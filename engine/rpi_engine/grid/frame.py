"""The stratigraphic frame: which zone each cell is in, and its relative age."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from rpi_engine.compiled import compiled
from rpi_hooks import Array


class Frame(Protocol):
    """Horizons fill this interface, and so can a geomodel."""

    @property
    def zones(self) -> Sequence[str]:
        """Names, from the top down."""
        ...

    def at(self, inline_index: Array, crossline_index: Array, twt: Array) -> tuple[Array, Array]:
        """Zone index and relative age at grid indices and times (ms) that broadcast together.

        Age grows downward and is equal along a layer. Its unit is the ms, as if every zone had its
        typical thickness.
        """
        ...


class HorizonFrame:
    """Layers that are proportional between horizons, and parallel to the outermost ones beyond them."""

    def __init__(self, names: Sequence[str], horizons: Array) -> None:
        """`horizons` is (horizons, inline, crossline) in ms, from the top down, and none crosses another."""
        self._horizons = horizons
        self._ages = horizons.mean(axis=(1, 2))
        self.zones = [f"above {names[0]}", *(f"below {name}" for name in names)] if names else ["all"]

    def at(self, inline_index: Array, crossline_index: Array, twt: Array) -> tuple[Array, Array]:
        shape = np.broadcast_shapes(inline_index.shape, crossline_index.shape, twt.shape)
        if not len(self._horizons):
            return np.zeros(shape, np.int16), np.broadcast_to(twt, shape).astype(float)
        times, count = self._horizons[:, inline_index, crossline_index], len(self._horizons)
        if twt.ndim == 1 and times.shape[1:] == (*shape[:-1], 1):  # whole traces
            rows = twt[None]
        else:
            times = np.array([np.broadcast_to(each, shape) for each in times])
            rows = np.broadcast_to(twt, shape).reshape(-1, 1)
        times = np.array(times.reshape(count, -1), float, order="C")
        zone, age = _zones_and_ages(times, self._ages.astype(float), np.array(rows, float, order="C"))
        return zone.reshape(shape), age.reshape(shape)


@compiled
def _zones_and_ages(times: Array, ages: Array, twt: Array) -> tuple[Array, Array]:
    """`times` is (horizons, traces), and `twt` has a row for each trace or one for all."""
    shape, last = (times.shape[1], twt.shape[1]), len(times) - 1
    zone, age = np.zeros(shape, np.int16), np.empty(shape)
    for trace in range(shape[0]):
        own, top, base = np.uint64(min(trace, len(twt) - 1)), times[0, trace], times[last, trace]
        for cell in range(shape[1]):
            age[trace, cell] = ages[0] + np.minimum(twt[own, cell] - top, 0) + max(twt[own, cell] - base, 0)
            zone[trace, cell] = twt[own, cell] >= top
        for upper in range(last):
            top, base, span = times[upper, trace], times[upper + 1, trace], ages[upper + 1] - ages[upper]
            for cell in range(shape[1]):
                age[trace, cell] += span * min(max((twt[own, cell] - top) / max(base - top, 1e-6), 0), 1)
                zone[trace, cell] += twt[own, cell] >= base
    return zone, age
