"""The simulation grid: the seismic's nodes, with more between them where it is refined."""

from dataclasses import dataclass

import numpy as np

from rpi_engine.grid.lattice import Lattice
from rpi_hooks import Array, Block

_LEAP = 3.0  # samples of age between two samples: more is a fault or an unconformity


@dataclass(frozen=True)
class Refinement:
    lateral: int
    vertical: int

    @property
    def is_finer(self) -> bool:
        return self.lateral * self.vertical > 1

    def seismic_nodes(self, cube: Array) -> Array:
        return cube[..., :: self.lateral, :: self.lateral, :: self.vertical]

    def times(self, twt: Array) -> Array:
        return _between(twt, self.vertical, -1)

    def nearest(self, cube: Array) -> Array:
        """Each node takes the value of the nearest seismic cell."""
        return self._by_bin(_nearest(cube, self.vertical, -1))

    def smooth(self, cube: Array, largest_step: float = np.inf) -> Array:
        """Interpolated down each trace, though not across a gap or a larger step."""
        if self.vertical > 1:
            between, nearest = _between(cube, self.vertical, -1), _nearest(cube, self.vertical, -1)
            cube = np.where(np.abs(between - nearest) <= largest_step / 2, between, nearest)
        return self._by_bin(cube)

    def _by_bin(self, cube: Array) -> Array:
        # The next trace at the same time is in another layer, and may be across a fault.
        return _nearest(_nearest(cube, self.lateral, -2), self.lateral, -3)

    def lattice(self, block: Block, interval: float) -> Lattice:
        x, y = (
            _between(_between(v.astype(float), self.lateral, 0), self.lateral, 1) for v in (block.x, block.y)
        )
        age = self.smooth(block.age, _LEAP * interval)
        return Lattice(self.nearest(block.window), age, x, y, interval / self.vertical)

    def traces(self, block: Block) -> Array:
        """The number of the seismic trace at each node, and -1 between them."""
        traces = np.full([(size - 1) * self.lateral + 1 for size in block.trace.shape], -1)
        traces[:: self.lateral, :: self.lateral] = block.trace
        return traces


def _nearest(values: Array, factor: int, axis: int) -> Array:
    index = (np.arange((values.shape[axis] - 1) * factor + 1) + (factor - 1) // 2) // factor
    return values if factor == 1 else values.take(index, axis)


def _between(values: Array, factor: int, axis: int) -> Array:
    values = np.moveaxis(values, axis, -1)
    before, step = np.divmod(np.arange((values.shape[-1] - 1) * factor + 1), factor)
    share = (step / factor).astype(values.dtype)
    first = values[..., before]
    return np.asarray(np.moveaxis(first + share * (values[..., before + (step > 0)] - first), -1, axis))
