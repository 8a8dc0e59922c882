"""The petrophysical posterior as a table over the evidence, so that each cell costs one look-up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.methods.bayesian.petrophysics import FaciesDensity, Link
from rpi_engine.statistics.distributions import moments
from rpi_hooks import Array

LEVELS = 29
# A row has a block for each property: its CDF, mean and mean square. The first block also has the hydrocarbon
# fraction. The row's length is a constant and a multiple of 32, so it unrolls into whole vector registers.
_MEAN, _SQUARE, _HYDROCARBON, _BLOCK = range(LEVELS, LEVELS + 4)
_SPACING = 0.45  # of the nodes, in standard deviations of the evidence's error
_MOST_NODES = 64
_BORDER = 5.0  # how far the table reaches past what the prior predicts
_NEGLIGIBLE = 5e-4  # a facies less probable than this is left out of the properties' mixture
_FAINTEST = -60.0  # no log likelihood is lower, so that the chain can always go on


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
        rows = np.zeros((*log_density.shape, len(levels) * _BLOCK), np.float32)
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
def _node(value: float, origin: float, scale: float, nodes: int) -> tuple[int, np.float32]:
    """The node before a value, and how far the value is toward the next."""
    at: Any = min(max((value - origin) * scale, np.float32(0)), np.float32(nodes - 1.001))
    return int(at), np.float32(at - np.float32(int(at)))


@compiled
def _log_likelihood(
    table: Array,
    grid: tuple[Array, Array, Array],
    evidence: Array,
    places: Array,
    rock: Array,
    weight: np.float32,
) -> tuple[Array, Array]:
    grade, origin, scale = grid
    powers = np.zeros((*places.shape, rock.shape[1]), np.float32)
    bests = np.zeros(places.shape, np.float32)
    for trace in range(places.shape[0]):
        for cell in range(places.shape[1]):
            place, page = places[trace, cell], grade[cell]
            if place < 0:
                continue
            i, u = _node(evidence[trace, cell, 0], origin[page, 0], scale[page, 0], table.shape[1])
            j, v = _node(evidence[trace, cell, 1], origin[page, 1], scale[page, 1], table.shape[2])
            best = np.float32(-1e30)
            for facies in range(rock.shape[1]):
                own = np.uint64(max(rock[place, facies], 0))
                near, far = table[page, i, j, own], table[page, i + 1, j, own]
                near += v * (table[page, i, j + 1, own] - near)
                far += v * (table[page, i + 1, j + 1, own] - far)
                value = near + u * (far - near) if rock[place, facies] >= 0 else np.float32(-1e30)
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
    grid: tuple[Array, Array, Array],
    evidence: Array,
    places: Array,
    probability: Array,
    start: Array,
    out: Array,
) -> None:
    (rows, levels, rock, slots), (grade, origin, scale) = table, grid
    (_, height, width, count, _), length = rows.shape, len(slots) * _BLOCK
    flat, one = rows.reshape(-1, length), np.float32(1)
    mixed = np.empty(length, np.float32)
    for trace in range(places.shape[0]):
        for cell in range(places.shape[1]):
            if places[trace, cell] < 0:
                continue
            page = grade[cell]
            i, u = _node(evidence[trace, cell, 0], origin[page, 0], scale[page, 0], height)
            j, v = _node(evidence[trace, cell, 1], origin[page, 1], scale[page, 1], width)
            # Linear within one of the square's two triangles, which reads three rows instead of four.
            first = ((page * height + i) * width + j) * count
            middle, last = first + (width if u > v else 1) * count, first + (width + 1) * count
            for k in range(length):
                mixed[k] = 0
            total = np.float32(0)
            for facies in range(rock.shape[1]):
                total += probability[trace, cell, facies] * (probability[trace, cell, facies] >= _NEGLIGIBLE)
            for facies in range(rock.shape[1]):
                if probability[trace, cell, facies] < _NEGLIGIBLE:
                    continue
                share = probability[trace, cell, facies] / total
                a, b, c = share * (one - max(u, v)), share * abs(u - v), share * min(u, v)
                own = rock[places[trace, cell], facies]
                p, q, r = np.uint64(first + own), np.uint64(middle + own), np.uint64(last + own)
                for k in range(length):
                    mixed[k] += a * flat[p, k] + b * flat[q, k] + c * flat[r, k]
            sample = np.uint64(start[trace] + cell)
            for name in range(len(slots)):
                mean = min(mixed[name * _BLOCK + _MEAN], levels[name, LEVELS - 1])
                out[5 * name, sample] = mean
                variance = mixed[name * _BLOCK + _SQUARE] - mean * mean
                out[5 * name + 1, sample] = np.sqrt(max(variance, np.float32(0)))
                for which in range(3):
                    wanted = np.float32(0.1 + 0.4 * which)
                    # Bisection without branches, for the last level whose CDF is below the wanted one.
                    below = np.uint64(name * _BLOCK)
                    for stride in (14, 7, 4, 2, 1):
                        below += np.uint64(stride * (mixed[below + np.uint64(stride)] < wanted))
                    above = below + np.uint64(1)
                    level = below - np.uint64(name * (_BLOCK - LEVELS))
                    low, high = levels.flat[level], levels.flat[level + np.uint64(1)]
                    part = (wanted - mixed[below]) / (mixed[above] - mixed[below])
                    out[5 * name + 2 + which, sample] = min(low + (high - low) * part, high)
            out[5 * len(slots), sample] = mixed[_HYDROCARBON]
