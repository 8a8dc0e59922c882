"""Connected bodies of likely cells, labelled slab by slab so that no whole cube is held."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rpi_hooks import Array

_CELLS, _ROCK, _PORES, _PROBABILITY, _FIRST_WELL = range(5)


class Slab(NamedTuple):
    """A run of inlines. The cubes are (inline, crossline, twt)."""

    rows: slice  # its inline indices
    area: Array  # (inline, crossline)
    thickness: Array  # (twt,)
    pore_fraction: Array
    probability: Array


class GridBody(NamedTuple):
    """A body, placed by the grid's indices."""

    cells: int
    rock_volume: float
    pore_volume: float
    mean_probability: float
    low: Array  # the least inline, crossline and time index
    high: Array
    thickest: Array  # the inline and crossline index of its best unbroken vertical run
    wells: Array  # the indices of the paths that meet it


class _Pieces(NamedTuple):
    """A row for each piece of a body, in forms that merge exactly."""

    sums: Array  # cells, rock volume, pore volume, probability, and each well's samples
    low: Array  # inline, crossline and time index
    high: Array
    best: Array  # summed probability, inline and crossline index of the best vertical run

    def take(self, rows: Array) -> "_Pieces":
        return _Pieces(*(table[rows] for table in self))

    def joined(self, other: "_Pieces") -> "_Pieces":
        return _Pieces(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def merged(self, group: Array) -> "_Pieces":
        """A row for each group. Groups count from zero, and none is empty."""
        if not group.size:
            return self
        order = np.lexsort((self.best[:, 2], self.best[:, 1], -self.best[:, 0], group))
        rows, starts = self.take(order), np.flatnonzero(np.diff(group[order], prepend=-1))
        return _Pieces(
            np.add.reduceat(rows.sums, starts),
            np.minimum.reduceat(rows.low, starts),
            np.maximum.reduceat(rows.high, starts),
            rows.best[starts],
        )

    def largest(self, count: int) -> "_Pieces":
        return self.take(np.lexsort((*self.low.T, -self.sums[:, _CELLS], -self.sums[:, _ROCK]))[:count])


def largest_bodies(slabs: Iterable[Slab], level: float, paths: Sequence[Array], most: int) -> list[GridBody]:
    """The `most` largest bodies of cells that share faces and whose probability is at least `level`.

    The slabs come in the order of their inlines. A well's path is (3, samples) of cell indices.
    """
    # Only the bodies that touch the last inline can still grow. Of the others, only the largest are kept.
    growing = finished = _Pieces(np.empty((0, _FIRST_WELL + len(paths))), *np.empty((3, 0, 3)))
    edge = np.array(-1)  # at each cell of the last inline: a row of `growing`
    for slab in slabs:
        labels = ndimage.label(slab.probability >= np.float32(level))[0]
        labels -= 1
        known, both = len(growing.sums), growing.joined(_pieces(labels, slab, paths))
        edge = np.broadcast_to(edge, labels[0].shape)
        touch = (edge >= 0) & (labels[0] >= 0)
        links = coo_array(
            (np.ones(touch.sum()), (edge[touch], labels[0][touch] + known)), shape=(len(both.sums),) * 2
        )
        group = connected_components(links, directed=False)[1]
        both, last = both.merged(group), labels[-1] >= 0
        edge = np.full(edge.shape, -1)
        still, edge[last] = np.unique(group[labels[-1][last] + known], return_inverse=True)
        growing = both.take(still)
        finished = finished.joined(both.take(np.setdiff1d(group, still))).largest(most)
    return [_body(*row) for row in zip(*finished.joined(growing).largest(most), strict=True)]


def _pieces(labels: Array, slab: Slab, paths: Sequence[Array]) -> _Pieces:
    """A row for each label."""
    rows, cells = slab.rows, np.flatnonzero(labels >= 0)
    trace, time = np.divmod(cells, labels.shape[2])
    is_top = (np.diff(cells, prepend=-2) > 1) | (time == 0)
    tops, run = cells[is_top], np.cumsum(is_top) - 1
    first = np.column_stack(np.unravel_index(tops, labels.shape)) + np.array([rows.start, 0, 0])
    size = slab.area.take(trace) * slab.thickness.take(time)
    amounts = (None, size, size * slab.pore_fraction.take(cells), slab.probability.take(cells))
    sums = np.column_stack([np.bincount(run, weights) for weights in amounts])
    last = first + np.outer(sums[:, _CELLS] - 1, [0, 0, 1])
    best = np.column_stack([sums[:, _PROBABILITY], first[:, :2]])
    pieces = _Pieces(sums, first, last, best).merged(labels.take(tops))
    met = np.zeros((len(pieces.sums), len(paths)))
    for column, (i, j, k) in enumerate(paths):
        here = (i >= rows.start) & (i < rows.stop)
        label = labels[i[here] - rows.start, j[here], k[here]]
        met[label[label >= 0], column] = 1
    return pieces._replace(sums=np.hstack([pieces.sums, met]))


def _body(sums: Array, low: Array, high: Array, best: Array) -> GridBody:
    return GridBody(
        cells=int(sums[_CELLS]),
        rock_volume=float(sums[_ROCK]),
        pore_volume=float(sums[_PORES]),
        mean_probability=float(sums[_PROBABILITY] / sums[_CELLS]),
        low=low.astype(int),
        high=high.astype(int),
        thickest=best[1:].astype(int),
        wells=np.flatnonzero(sums[_FIRST_WELL:]),
    )
