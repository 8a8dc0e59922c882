"""The stratigraphic frame: which zone each cell is in, and its relative age."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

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
        zone = np.zeros(shape, np.int16)
        if not len(self._horizons):
            return zone, np.broadcast_to(twt, shape).astype(float)
        times = self._horizons[:, inline_index, crossline_index]
        age = self._ages[0] + np.minimum(twt - times[0], 0) + np.maximum(twt - times[-1], 0)
        for top, base, span in zip(times[:-1], times[1:], np.diff(self._ages), strict=True):
            age += span * np.clip((twt - top) / np.maximum(base - top, 1e-6), 0, 1)
        for time in times:
            zone += twt >= time
        return zone, age
