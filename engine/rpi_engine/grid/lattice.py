"""The cells of a block in stratigraphic coordinates, for geostatistics."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rpi_engine.grid.layers import layer_samples
from rpi_hooks import Array

_MOST_LAYERS_PER_SAMPLE = 8


class Layers(NamedTuple):
    """Thin layers of equal age."""

    of_cell: Array  # (inline, crossline, samples)
    sample: Array  # (inline, crossline, layers): the trace's sample nearest in age; -1 if it has none


@dataclass(frozen=True)
class Lattice:
    """The cells to simulate. They are numbered in the order of `values[inside]`."""

    inside: Array  # (inline, crossline, samples)
    age: Array  # likewise, in ms. It need not rise down a trace, nor be continuous between traces.
    x: Array  # (inline, crossline)
    y: Array
    interval: float  # ms between samples

    @cached_property
    def size(self) -> int:
        return int(self.inside.sum())

    @cached_property
    def numbers(self) -> Array:
        """Each cell's number, and -1 outside."""
        numbers = np.full(self.inside.shape, -1, np.int32)
        numbers[self.inside] = np.arange(self.size)
        return numbers

    @property
    def steps(self) -> Array:
        """(3, 3): the lag to the next inline, the next crossline and the next sample."""
        steps = np.diag([0.0, 0.0, self.interval])
        for axis in (0, 1):
            if self.x.shape[axis] > 1:
                moves = np.array([np.diff(v, axis=axis).ravel() for v in (self.x, self.y)])
                # A crooked line keeps its trace spacing, though its mean step is shorter.
                heading = np.arctan2(*np.median(moves, axis=1))
                steps[axis, :2] = np.median(np.hypot(*moves)) * np.array([np.sin(heading), np.cos(heading)])
        return steps

    def points(self) -> Array:
        """(cells, 3): x, y and age."""
        counts = self.inside.sum(axis=-1).ravel()
        lateral = (np.repeat(v.ravel().astype(float), counts) for v in (self.x, self.y))
        return np.column_stack([*lateral, self.age[self.inside]])

    def layers(self, members: Array) -> Layers:
        """Among the cells where `members` is true, of which there must be one."""
        ages = self.age[members]
        thickness = max(self.interval / 2, np.ptp(ages) / (_MOST_LAYERS_PER_SAMPLE * members.shape[-1]))
        place = np.where(members, (self.age - ages.min()) / thickness, 0).astype(np.float32)
        of_cell = np.rint(place).astype(np.int32)
        return Layers(of_cell, layer_samples(members, place, int(of_cell.max()) + 1))

    def spread(self, values: Array, fill: float = np.nan) -> Array:
        """Values (..., cells), put in their places in the grid."""
        cube = np.full((*values.shape[:-1], *self.inside.shape), fill, values.dtype)
        cube[..., self.inside] = values
        return cube
