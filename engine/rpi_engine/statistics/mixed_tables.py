"""Distributions that are tabulated over a plane, and the summaries of their mixtures between the nodes.

A mixture's moments are those of its parts, mixed. So are its percentiles where one part is all of it, as in
most cells. Only in the others must the CDFs be mixed and searched.
"""

from dataclasses import dataclass

import numpy as np

from rpi_engine.compiled import aligned_zeros, compiled
from rpi_engine.lanes import (
    LANES,
    Lanes,
    count,
    filled,
    get,
    get_shorts,
    greater,
    lesser,
    load,
    put,
    sqrt,
    store,
    transpose,
    where,
)
from rpi_engine.outputs import PERCENTILES
from rpi_engine.statistics.distributions import moments, quantile
from rpi_hooks import Array

# The node before each cell, and how far the cell is down and across from it.
Nodes = tuple[Array, Array, Array]

_NEGLIGIBLE = 5e-4  # a part that is less probable than this is left out of the mixture
_BLOCK = 2 * LANES  # the most levels of a CDF
_STATISTICS = 2 + len(PERCENTILES)  # of each quantity; the first two are its mean and mean square
_WHOLE = 2**16 - 1  # a probability of one, in a CDF
_ROUNDING = 5e-7  # of a quantity's range


@dataclass(frozen=True)
class MixedTable:
    cdf: Array  # (pages, nodes, nodes, parts, quantities, _BLOCK)
    summaries: Array  # (pages, nodes, nodes, parts, whole lanes): each quantity's, and one further mean
    levels: Array  # (quantities, levels)

    @classmethod
    def empty(cls, shape: tuple[int, ...], levels: Array) -> "MixedTable":
        cdf = aligned_zeros((*shape, len(levels), _BLOCK), np.uint16)
        cdf[...], groups = _WHOLE, _STATISTICS * len(levels) // LANES + 1
        return cls(cdf, aligned_zeros((*shape, groups * LANES)), levels)

    def fill(self, page: int, part: int, cdf: Array, further: Array) -> None:
        """With the CDFs (nodes, quantities, levels) and the further mean (nodes,) of a page's nodes."""
        shape, (_, quantities, count) = self.cdf.shape[1:3], cdf.shape
        own = np.dstack([*moments(self.levels, cdf), *(quantile(self.levels, cdf, p) for p in PERCENTILES)])
        own = np.column_stack([own.reshape(len(cdf), -1), further])
        self.summaries[page, :, :, part, : own.shape[1]] = own.reshape(*shape, -1)
        shorts = np.rint(_WHOLE * cdf[..., :-1].clip(0, 1))  # at the last level it stays whole
        self.cdf[page, :, :, part, :, : count - 1] = shorts.reshape(*shape, quantities, -1)

    def summarise(
        self, nodes: Nodes, parts: tuple[Array, Array], probability: Array, start: Array, out: Array
    ) -> None:
        """Fill the first rows of `out`: each quantity's mean, spread and percentiles, and the further mean.

        `parts` is a table (rows, kinds) of the part that each kind stands for, and each cell's row in it
        (traces, cells). A row of -1 is skipped. Each trace begins at the column `start`.
        """
        # These numbers go in as the lengths of tuples, which are constants to the compiler.
        slots = (0,) * len(self.levels), (0,) * probability.shape[2]
        table = self.cdf, self.summaries, self.levels.astype(np.float32)
        _summarise(table, slots, nodes, (*parts, probability, start), out)


@compiled
def locate(grid: Array, points: Array, height: int, width: int) -> Nodes:
    """Of points (traces, cells, 2). `grid` (5, cells) has two origins, two scales and a page's first node."""
    shape, zero = points.shape[:2], np.float32(0)
    node, down, across = np.empty(shape, np.uint32), np.empty(shape, np.float32), np.empty(shape, np.float32)
    last_row, last_column = np.float32(height - 1.001), np.float32(width - 1.001)
    for trace in range(shape[0]):
        for cell in range(shape[1]):
            i = min(max(zero, (points[trace, cell, 0] - grid[0, cell]) * grid[2, cell]), last_row)
            j = min(max(zero, (points[trace, cell, 1] - grid[1, cell]) * grid[3, cell]), last_column)
            node[trace, cell] = np.int32(grid[4, cell] + np.floor(i) * np.float32(width) + np.floor(j))
            down[trace, cell], across[trace, cell] = i - np.floor(i), j - np.floor(j)
    return node, down, across


@compiled
def _summarise(
    table: tuple[Array, ...],
    slots: tuple[tuple[int, ...], ...],
    nodes: Nodes,
    cells: tuple[Array, ...],
    out: Array,
) -> None:
    (cdf, summaries, levels), (node, down, across), (part_of, row, probability, start) = table, nodes, cells
    (_, _, width, parts, _), quantities, kinds = summaries.shape, len(slots[0]), len(slots[1])
    groups, negligible, one = _STATISTICS * quantities // LANES + 1, np.float32(_NEGLIGIBLE), np.float32(1)
    # For sixteen cells. All is times their `totals`.
    found = np.zeros((groups * LANES, LANES), np.float32)
    totals, is_mixed = np.empty(LANES, np.float32), np.empty(LANES, np.float32)
    mixed = np.zeros((LANES, quantities * _BLOCK), np.float32)
    brackets = np.zeros((quantities * len(PERCENTILES) * 4, LANES), np.float32)
    for trace in range(len(row)):
        for head in range(0, row.shape[1], LANES):
            put(totals, 0, 0)
            put(is_mixed, 0, 0)
            for lane in range(min(LANES, row.shape[1] - head)):
                cell, total, terms = np.uint64(head + lane), np.float32(0), 0
                if row[trace, cell] < 0:
                    continue
                own, u, v = np.uint64(row[trace, cell]), down[trace, cell], across[trace, cell]
                # Linear within one of the square's two triangles, which reads three nodes instead of four.
                first = np.int64(node[trace, cell]) * parts
                middle, last = first + (width if u > v else 1) * parts, first + (width + 1) * parts
                a, b, c = one - max(u, v), abs(u - v), min(u, v)
                for k in range(groups):
                    put(found, k * LANES + lane, 0)
                for kind in range(kinds):
                    share, part = probability[trace, cell, kind], part_of[own, kind]
                    if share >= negligible:
                        total, terms = total + share, terms + 1
                        for k in range(groups):
                            value = a * get(summaries, (first + part) * groups + k)
                            value += b * get(summaries, (middle + part) * groups + k)
                            value += c * get(summaries, (last + part) * groups + k)
                            put(found, k * LANES + lane, get(found, k * LANES + lane) + share * value)
                totals[lane] = total
                if terms < 2:
                    continue
                is_mixed[lane], sets = 1, 2 * quantities
                for k in range(sets):
                    put(mixed, sets * lane + k, 0)
                for kind in range(kinds):
                    share, part = probability[trace, cell, kind], part_of[own, kind]
                    if share >= negligible:
                        share /= np.float32(_WHOLE)
                        for k in range(sets):
                            value = get(mixed, sets * lane + k)
                            value += share * a * get_shorts(cdf, (first + part) * sets + k)
                            value += share * b * get_shorts(cdf, (middle + part) * sets + k)
                            value += share * c * get_shorts(cdf, (last + part) * sets + k)
                            put(mixed, sets * lane + k, value)
            if count(get(is_mixed, 0)):
                _bracket(mixed, levels, totals, is_mixed, slots[0], brackets)
            if count(get(totals, 0)):
                _describe(found, brackets, levels, get(totals, 0), get(is_mixed, 0), slots[0])
                for name in range(_STATISTICS * quantities + 1):
                    value, column = get(found, name), start[trace] + head
                    if count(get(totals, 0)) < LANES:
                        value = where(get(totals, 0), value, load(out, name, column))
                    store(out, name, column, value)


@compiled
def _bracket(
    mixed: Array, levels: Array, totals: Array, is_mixed: Array, slots: tuple[int, ...], brackets: Array
) -> None:
    """For each percentile of the mixed cells: the CDF before and after it, and the levels there."""
    cdf, flat, one = mixed.ravel(), brackets.ravel(), np.uint64(1)
    for lane in range(LANES):
        for name in range(len(slots) if is_mixed[lane] else 0):
            block = lane * len(slots) + name
            lower, upper = get(mixed, 2 * block), get(mixed, 2 * block + 1)
            for which in range(len(PERCENTILES)):
                share = np.float32(PERCENTILES[which]) * totals[lane]
                level = np.uint64(max(count(lower < share) + count(upper < share) - 1, 0))
                source = np.uint64(block * _BLOCK) + level
                target = 4 * LANES * (len(PERCENTILES) * name + which) + lane
                flat[target], flat[target + LANES] = cdf[source], cdf[source + one]
                flat[target + 2 * LANES] = levels[name, level]
                flat[target + 3 * LANES] = levels[name, level + one]


@compiled
def _describe(
    found: Array, brackets: Array, levels: Array, total: Lanes, is_mixed: Lanes, slots: tuple[int, ...]
) -> None:
    """Turn a row for each cell into a row for each statistic."""
    for first in range(0, len(found), LANES):
        transpose(found, first)
    for name in range(len(slots)):
        first, least, most = _STATISTICS * name, filled(levels[name, 0]), levels[name, levels.shape[1] - 1]
        mean, nearly = get(found, first) / total, most - _ROUNDING * (most - levels[name, 0])
        put(found, first, lesser(greater(mean, least), most))
        put(found, first + 1, sqrt(greater(get(found, first + 1) / total - mean * mean, 0)))
        for which in range(len(PERCENTILES)):
            value, own = get(found, first + 2 + which) / total, 4 * (len(PERCENTILES) * name + which)
            if count(is_mixed):
                below, low = get(brackets, own), get(brackets, own + 2)
                share = (PERCENTILES[which] * total - below) / greater(get(brackets, own + 1) - below, 1e-9)
                value = where(is_mixed, low + (get(brackets, own + 3) - low) * share, value)
            # Rounding must neither cross the percentiles, nor move one off a spike at a saturation of one.
            least = where(value < nearly, greater(value, least), most)
            put(found, first + 2 + which, least)
    put(found, _STATISTICS * len(slots), get(found, _STATISTICS * len(slots)) / total)
