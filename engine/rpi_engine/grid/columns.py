"""The cells that get a facies, and which of them are neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.compiled import compiled
from rpi_hooks import Array, Block, Well

_LENGTHS = 4  # traces of one length share their matrices, so lengths are rounded up to about this many


@dataclass(frozen=True)
class Columns:
    """A column of cells over the window of each live trace. Arrays of cells are (traces, longest column).

    Links hold flat indices of cells, and -1 where there is no neighbour.
    """

    source: Array  # (traces,): the index among the block's traces
    number: Array  # (traces,): `Block.trace`
    position: Array  # (traces, 2): inline and crossline index
    neighbours: Array  # (traces, 4): the next and previous inline, then the next and previous crossline
    length: Array  # (traces,)
    level: Array  # of each cell: the index into `Problem.twt`
    layer_links: Array  # (..., 4): the cells of the same zone and age
    level_links: Array  # (..., 4): the cells at the same time

    @classmethod
    def of(cls, block: Block, survey_shape: tuple[int, int], interval: float) -> "Columns":
        samples = block.window.shape[-1]
        window = block.window.reshape(-1, samples)
        source = np.flatnonzero(window.any(axis=1))
        first, stop = window[source].argmax(axis=1), samples - window[source, ::-1].argmax(axis=1)
        longest, step = (stop - first).max(), np.ptp(stop - first) // _LENGTHS + 1
        length = longest - (longest - (stop - first)) // step * step
        first = np.clip((first + stop - length) // 2, 0, samples - length)
        level = np.minimum(first[:, None] + np.arange(longest), samples - 1).astype(np.int32)

        number = block.trace.ravel()[source]
        position = np.column_stack(np.divmod(number, survey_shape[1]))
        row, column = (position - position.min(axis=0) + 1).T
        grid = np.full((row.max() + 2, column.max() + 2), -1)
        grid[row, column] = np.arange(source.size)
        neighbours = np.column_stack(
            [grid[row + i, column + j] for i, j in ((1, 0), (-1, 0), (0, 1), (0, -1))]
        )

        zone, age = (cube.reshape(-1, samples)[source[:, None], level] for cube in (block.zone, block.age))
        zone, time = zone.astype(np.int32), level.astype(float)
        layer_links = _links(neighbours, length, zone, age.astype(float) / interval, time)
        level_links = _links(neighbours, length, np.zeros_like(zone), time, time)
        return cls(
            source, number, position, neighbours, length.astype(np.int32), level, layer_links, level_links
        )

    @property
    def inside(self) -> Array:
        return np.asarray(np.arange(self.level.shape[1]) < self.length[:, None])

    def only(self, traces: Array) -> "Columns":
        """The lattice of these traces alone."""
        cells = self.level.shape[1]
        renumbered = np.full(self.source.size + 1, -1)  # the last entry answers for -1
        renumbered[traces] = np.arange(traces.size)

        def kept(links: Array) -> Array:
            trace = renumbered[links[traces] // cells]
            return np.where(trace >= 0, trace * cells + links[traces] % cells, -1).astype(np.int32)

        return Columns(
            self.source[traces],
            self.number[traces],
            self.position[traces],
            renumbered[self.neighbours[traces]],
            self.length[traces],
            self.level[traces],
            kept(self.layer_links),
            kept(self.level_links),
        )

    def gather(self, cube: Array) -> Array:
        """The cells' values, from a cube shaped like the block's window."""
        return np.asarray(cube.reshape(-1, cube.shape[-1])[self.source[:, None], self.level])

    def scatter(self, values: Array, shape: tuple[int, ...]) -> Array:
        """The inverse of `gather`, for values (..., traces, cells)."""
        trace, cell = np.nonzero(self.inside)
        cube = np.zeros((*values.shape[:-2], int(np.prod(shape[:-1])), shape[-1]), values.dtype)
        cube[..., self.source[trace], self.level[trace, cell]] = values[..., trace, cell]
        return cube.reshape(*values.shape[:-2], *shape)

    def hard_data(self, wells: Sequence[Well], twt: Array) -> Array:
        """The facies that wells show near the middle of cells, and -1 elsewhere."""
        facies, nearest = np.full(self.level.shape, -1, np.int8), np.full(self.level.shape, 0.3)
        for well in wells:
            if not well.trace.size:
                continue
            usable = np.isfinite(well.twt) & (well.facies >= 0) & np.isin(well.trace, self.number)
            for sample in np.flatnonzero(usable & well.in_window):
                trace = int(np.argmax(self.number == well.trace[sample]))
                place = (well.twt[sample] - twt[0]) / (twt[1] - twt[0]) - self.level[trace, 0]
                cell = round(place)
                if 0 <= cell < self.length[trace] and abs(place - cell) < nearest[trace, cell]:
                    facies[trace, cell], nearest[trace, cell] = well.facies[sample], abs(place - cell)
        return facies

    def continuity(self, seismic: Array, steps: int = 1) -> Array:
        """The stacks' correlation along the layers over some traces, across inlines and across crosslines.

        It is NaN in a direction in which the lattice is too short.
        """
        found = np.full(2, np.nan)
        values = np.array([self.gather(stack).ravel() for stack in seismic], np.float32)
        for axis in range(2):
            links = self.layer_links[..., 2 * axis].ravel()
            start = end = np.flatnonzero(links >= 0)[:: max(links.size // 100_000, 1)]
            for _ in range(steps):
                end = links[end]
                start, end = start[end >= 0], end[end >= 0]
            if start.size >= 20:
                here, there = values[:, start].astype(float), values[:, end].astype(float)
                norm = np.sqrt(np.sum(here**2, axis=1) * np.sum(there**2, axis=1))
                found[axis] = np.mean(np.sum(here * there, axis=1) / np.maximum(norm, 1e-300))
        return found


@compiled
def _links(neighbours: Array, length: Array, zone: Array, age: Array, time: Array) -> Array:
    """Pair the cells that are each other's nearest in age, which is in samples and need not rise downward."""
    traces, cells = age.shape
    links = np.full((traces, cells, 4), -1, np.int32)
    nearest, gap = np.empty((2, cells), np.int64), np.empty((2, cells))
    for trace in range(traces):
        for side in (0, 2):
            other = neighbours[trace, side]
            if other < 0:
                continue
            nearest[:], gap[:] = -1, 0.9
            for own in range(length[trace]):
                for far in range(length[other]):
                    # Time breaks the ties between repeats of a layer at a reverse fault.
                    apart = abs(age[trace, own] - age[other, far]) + 1e-3 * abs(
                        time[trace, own] - time[other, far]
                    )
                    if apart < 0.9 and zone[trace, own] == zone[other, far]:
                        if apart < gap[0, own]:
                            nearest[0, own], gap[0, own] = far, apart
                        if apart < gap[1, far]:
                            nearest[1, far], gap[1, far] = own, apart
            for own in range(length[trace]):
                far = nearest[0, own]
                if far >= 0 and nearest[1, far] == own:
                    links[trace, own, side] = other * cells + far
                    links[other, far, side + 1] = trace * cells + own
    return links
