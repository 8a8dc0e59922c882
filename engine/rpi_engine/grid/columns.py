"""The window as columns of cells, and which cells are neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.grid.cutting import Cut, extent
from rpi_engine.grid.layers import layer_links
from rpi_hooks import Array, Block, Grid, Well

_LENGTHS = 4  # traces of one length share their matrices, so lengths are rounded up to about this many
_ZONE_GAP = 1e6  # samples of age put between zones, so that no layer is in two


@dataclass(frozen=True)
class Columns:
    """A column of cells over the window of each live trace. Arrays of cells are (traces, longest column).

    Links hold flat indices of cells, and -1 where there is no neighbour.
    """

    cut: Cut
    number: Array  # (traces,): `Block.trace`
    position: Array  # (traces, 2): inline and crossline index
    neighbours: Array  # (traces, 4): the next and previous inline, then the next and previous crossline
    length: Array  # (traces,)
    level: Array  # of each cell: the index into `Problem.twt`
    layer_links: Array  # (..., 4): the cells of the same zone and age
    level_links: Array  # (..., 4): the cells at the same time

    @classmethod
    def of(cls, block: Block, grid: Grid) -> "Columns":
        """A trace has the same column in every block of the grid."""
        samples, source = block.window.shape[-1], np.flatnonzero(block.window.any(axis=-1))
        first, stop = (ends[source] for ends in extent(block.window))
        tops, bases = extent(grid.sample.window)
        longest = grid.window_samples
        step = max(longest - (bases - tops).min(), 0) // _LENGTHS + 1
        length = np.minimum(longest - (longest - (stop - first)) // step * step, samples)
        first = np.clip((first + stop - length) // 2, 0, samples - length)
        cut = Cut(source, first, int(length.max()), block.window.shape)

        number = block.trace.ravel()[source]
        position = np.column_stack(np.divmod(number, grid.survey_shape[1]))
        row, column = (position - position.min(axis=0) + 1).T
        index = np.full((row.max() + 2, column.max() + 2), -1)
        index[row, column] = np.arange(source.size)
        neighbours = np.column_stack(
            [index[row + i, column + j] for i, j in ((1, 0), (-1, 0), (0, 1), (0, -1))]
        )

        level = cut.cells.astype(np.int32)
        age = cut.take(block.age).astype(float) / grid.sample_interval
        age += _ZONE_GAP * cut.take(block.zone).astype(float)
        links = (layer_links(neighbours, first, length, each) for each in (age, level.astype(float)))
        return cls(cut, number, position, neighbours, length.astype(np.int32), level, *links)

    @property
    def inside(self) -> Array:
        return np.asarray(np.arange(self.level.shape[1]) < self.length[:, None])

    def only(self, traces: Array) -> "Columns":
        """The columns of these traces alone."""
        cells = self.level.shape[1]
        renumbered = np.full(self.length.size + 1, -1)  # the last entry answers for -1
        renumbered[traces] = np.arange(traces.size)

        def kept(links: Array) -> Array:
            trace = renumbered[links[traces] // cells]
            return np.where(trace >= 0, trace * cells + links[traces] % cells, -1).astype(np.int32)

        return Columns(
            self.cut.only(traces),
            self.number[traces],
            self.position[traces],
            renumbered[self.neighbours[traces]],
            self.length[traces],
            self.level[traces],
            kept(self.layer_links),
            kept(self.level_links),
        )

    def patches(self, count: int, size: int) -> Array:
        """The traces of compact patches of `size` traces, each as far as can be from those before it."""
        position = self.position
        # The first is in the middle, and the others are drawn in from the edges.
        middle = position.mean(axis=0)
        centre, apart, chosen = middle, np.full(len(position), np.inf), []
        for _ in range(count):
            distance = np.linalg.norm(position - centre, axis=1)
            chosen.append(np.argsort(distance, kind="stable")[:size])
            apart = np.minimum(apart, np.linalg.norm(0.6 * (position - middle) + middle - centre, axis=1))
            centre = 0.6 * (position[apart.argmax()] - middle) + middle
        return np.arange(len(position)) if len(position) <= count * size else np.unique(np.hstack(chosen))

    def spread(self, values: Array, passes: int) -> Array:
        """Values (traces, cells, kinds). In each pass a cell trades a sixth with each layer neighbour."""
        flat, links = values.reshape(-1, values.shape[-1]), self.layer_links.reshape(-1, 4)
        sides = np.where(links.T >= 0, links.T, np.arange(len(links)))
        for _ in range(passes):
            flat = (2 * flat + sum(flat.take(side, axis=0) for side in sides)) / 6
        return flat.reshape(values.shape)

    def gather(self, cube: Array) -> Array:
        """The cells' values, from a cube with a value for each cell of the block."""
        return self.cut.take(cube.reshape(self.cut.shape))

    def scatter(self, values: Array) -> Array:
        """The inverse of `gather`, for values (..., traces, cells)."""
        return self.cut.paste(values[..., self.inside], self.inside)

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
