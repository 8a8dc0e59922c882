"""The petrophysical posterior as a table over the evidence, so that each cell costs one look-up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rpi_engine.compiled import aligned_zeros, compiled
from rpi_engine.lanes import LANES, count, get, greater, lesser, load, put, sqrt, store, transpose, where
from rpi_engine.methods.bayesian.petrophysics import FaciesDensity, Link
from rpi_engine.statistics.distributions import moments
from rpi_engine.statistics.lane_kernels import percentile
from rpi_hooks import Array

LEVELS = 29
# A row has a block for each property: its CDF, mean and mean square. The first block also has the hydrocarbon
# fraction. A block fills two sets of lanes.
_MEAN, _SQUARE, _HYDROCARBON, _BLOCK = range(LEVELS, LEVELS + 4)
_SPACING = 0.45  # of the nodes, in standard deviations of the evidence's error
_MOST_NODES = 64
_BORDER = 5.0  # how far the table reaches past what the prior predicts
_NEGLIGIBLE = 5e-4  # a facies less probable than this is left out of the properties' mixture
_FAINTEST = -60.0  # no log likelihood is lower, so that the chain can always go on

_Grid = tuple[Array, Array, Array]


@dataclass(frozen=True)
class PosteriorTable:
    """It has a page for each grade of cell: those at a slab's ends are seen less sharply."""

    grade: Array  # (samples,)
    origin: Array  # (grades, 2)
    nodes_per_unit: Array  # (grades, 2)
    log_density: Array  # (grades, nodes, nodes, rocks)
    rows: Array  # (grades, nodes, nodes, rocks, properties × _BLOCK)
    levels: Array
    rock: Array  # (places, facies): `RockSettings.index`

    @classmethod
    def build(
        cls,
        densities: Sequence[FaciesDensity],
        pays: Array,
        links: Sequence[Sequence[Link]],
        grade: Array,
        levels: Array,
        rock: Array,
    ) -> "PosteriorTable":
        """`pays` says of each density whether it is pay. The hydrocarbon fraction is 0 in the others."""
        bounds = np.array([_bounds(densities, page) for page in links])
        spans = bounds[:, 1] - bounds[:, 0]
        counts = np.minimum(np.ceil(spans.max(axis=0) / _SPACING).astype(int) + 1, _MOST_NODES)
        log_density = np.empty((len(links), *counts, len(densities)), np.float32)
        rows = aligned_zeros((*log_density.shape, len(levels) * _BLOCK))
        for page, (low, high) in enumerate(bounds):
            axes = [np.linspace(*arguments) for arguments in zip(low, high, counts, strict=True)]
            evidence = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
            for index, (density, link) in enumerate(zip(densities, links[page], strict=True)):
                likelihood, cdf = density.through(link, evidence)
                log_density[page, :, :, index] = np.log(likelihood).reshape(counts)
                row = _row(levels, cdf, density.porosity_saturation_correlation, pays[index])
                rows[page, :, :, index] = row.reshape(*counts, -1)
        origin, scale = (values.astype(np.float32) for values in (bounds[:, 0], (counts - 1) / spans))
        return cls(grade, origin, scale, log_density, rows, levels.astype(np.float32), rock)

    def likelihood(self, evidence: Array, places: Array, weight: float) -> tuple[Array, Array]:
        """For evidence (traces, samples, 2): the likelihoods (..., facies) to this power, scaled so that the
        best facies that the cell's place allows has one; and that facies' log density."""
        grid = (self.grade, self.origin, self.nodes_per_unit)
        powers, best = _log_likelihood(
            self.log_density, grid, evidence, places, self.rock, np.float32(weight)
        )
        return np.exp(powers, out=powers), best

    def summarise(self, evidence: Array, places: Array, probability: Array, start: Array, out: Array) -> None:
        """Write the `rock_cubes` of the mixture over facies into the first rows of `out`.

        Each trace's slab begins at the column `start`. Cells whose place is -1 are skipped.
        """
        grid = (self.grade, self.origin, self.nodes_per_unit)
        # The number of properties goes in as the length of a tuple, which is a constant to the compiler.
        table = (self.rows, self.levels, self.rock, (0,) * len(self.levels))
        _summarise(table, grid, evidence, places, probability, start, out)


def _bounds(densities: Sequence[FaciesDensity], links: Sequence[Link]) -> tuple[Array, Array]:
    pairs = zip(densities, links, strict=True)
    likely = np.concatenate(
        [link.offset + each.nodes[each.node_mass > 1e-5] @ link.slope.T for each, link in pairs]
    )
    return likely.min(axis=0) - _BORDER, likely.max(axis=0) + _BORDER


def _row(levels: Array, cdf: Array, correlation: float, is_pay: bool) -> Array:
    mean, square = moments(levels, cdf)
    spread = np.sqrt(np.maximum(square - mean**2, 0))
    # The estimator gives marginals only, so porosity and saturation keep their prior correlation.
    hydrocarbon = mean[:, 0] * (1 - mean[:, 2]) - correlation * spread[:, 0] * spread[:, 2]
    spare = np.broadcast_to(is_pay * np.maximum(hydrocarbon, 0)[:, None], mean.shape)
    return np.dstack([cdf, mean, square, spare]).reshape(len(cdf), -1)


@compiled
def _node(value: float, origin: float, scale: float, nodes: int) -> tuple[np.uint64, np.float32]:
    """The node before a value, and how far the value is toward the next."""
    at: Any = min(max(np.float32(0), (value - origin) * scale), np.float32(nodes - 1.001))
    return np.uint64(np.int32(at)), at - np.floor(at)


@compiled
def _log_likelihood(
    table: Array, grid: _Grid, evidence: Array, places: Array, rock: Array, weight: np.float32
) -> tuple[Array, Array]:
    (grade, origin, scale), (_, height, width, rocks) = grid, table.shape
    powers = np.zeros((*places.shape, rock.shape[1]), np.float32)
    bests, flat = np.zeros(places.shape, np.float32), table.ravel()
    across, down, pages = np.uint64(rocks), np.uint64(width * rocks), np.uint64(height * width * rocks)
    for trace in range(places.shape[0]):
        for cell in range(places.shape[1]):
            if places[trace, cell] < 0:
                continue
            place, page = np.uint64(places[trace, cell]), np.uint64(grade[cell])
            i, u = _node(evidence[trace, cell, 0], origin[page, 0], scale[page, 0], height)
            j, v = _node(evidence[trace, cell, 1], origin[page, 1], scale[page, 1], width)
            best, corner = np.float32(-1e30), page * pages + i * down + j * across
            for facies in range(rock.shape[1]):
                value, own = np.float32(-1e30), corner + np.uint64(rock[place, facies])
                if rock[place, facies] >= 0:
                    near = flat[own] + v * (flat[own + across] - flat[own])
                    far = flat[own + down] + v * (flat[own + down + across] - flat[own + down])
                    value = near + u * (far - near)
                powers[trace, cell, facies] = value
                best = max(best, value)
            for facies in range(rock.shape[1]):
                powers[trace, cell, facies] = weight * max(
                    powers[trace, cell, facies] - best, np.float32(_FAINTEST)
                )
            bests[trace, cell] = best
    return powers, bests


@compiled
def _summarise(
    table: tuple[Array, Array, Array, tuple[int, ...]],
    grid: _Grid,
    evidence: Array,
    places: Array,
    probability: Array,
    start: Array,
    out: Array,
) -> None:
    (rows, levels, rock, slots), (grade, origin, scale) = table, grid
    (_, height, width, rocks, _), groups, one = rows.shape, len(slots) * _BLOCK // LANES, np.float32(1)
    mixed, found = (
        np.zeros((groups * LANES, LANES), np.float32),
        np.empty((5 * len(slots) + 1, LANES), np.float32),
    )
    totals = np.empty(LANES, np.float32)
    for trace, part in np.ndindex(len(places), -(-places.shape[1] // LANES)):
        put(totals, 0, 0)
        for lane in range(min(LANES, places.shape[1] - part * LANES)):
            cell, total = np.uint64(part * LANES + lane), np.float32(0)
            if places[trace, cell] < 0:
                continue
            place, page = np.uint64(places[trace, cell]), np.uint64(grade[cell])
            i, u = _node(evidence[trace, cell, 0], origin[page, 0], scale[page, 0], height)
            j, v = _node(evidence[trace, cell, 1], origin[page, 1], scale[page, 1], width)
            # Linear within one of the square's two triangles, which reads three rows instead of four.
            first = (np.int64(page) * height + np.int64(i)) * width + np.int64(j)
            middle, last = first + 1 + (width - 1) * (u > v), first + width + 1
            for k in range(groups):
                put(mixed, k * LANES + lane, 0)
            for facies in range(rock.shape[1]):
                share = probability[trace, cell, facies]
                if share >= _NEGLIGIBLE:
                    a, b, c = share * (one - max(u, v)), share * abs(u - v), share * min(u, v)
                    own, total = rock[place, facies], total + share
                    p, q, r = first * rocks + own, middle * rocks + own, last * rocks + own
                    for k in range(groups):
                        row = a * get(rows, p * groups + k) + b * get(rows, q * groups + k)
                        put(
                            mixed,
                            k * LANES + lane,
                            get(mixed, k * LANES + lane) + row + c * get(rows, r * groups + k),
                        )
            totals[lane] = total
        inside = count(get(totals, 0))
        if inside:
            _describe(mixed, get(totals, 0), levels, found)
            for name in range(len(found)):
                value, column = get(found, name), start[trace] + part * LANES
                store(
                    out,
                    name,
                    column,
                    value if inside == LANES else where(get(totals, 0), value, load(out, name, column)),
                )


@compiled
def _describe(mixed: Array, total: Any, levels: Array, found: Array) -> None:
    """The `rock_cubes` of sixteen cells, from their rows times their `total` probability."""
    for first in range(0, len(mixed), LANES):
        transpose(mixed, first)
    for name in range(len(levels)):
        mean = lesser(get(mixed, name * _BLOCK + _MEAN) / total, levels[name, LEVELS - 1])
        put(found, 5 * name, mean)
        put(found, 5 * name + 1, sqrt(greater(get(mixed, name * _BLOCK + _SQUARE) / total - mean * mean, 0)))
        for which in range(3):
            put(
                found,
                5 * name + 2 + which,
                percentile(mixed, name * _BLOCK, levels, name, (0.1 + 0.4 * which) * total),
            )
    put(found, len(found) - 1, get(mixed, _HYDROCARBON) / total)
