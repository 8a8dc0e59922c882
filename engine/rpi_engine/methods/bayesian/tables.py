"""The petrophysical posterior as a table over the evidence, so that each cell costs one look-up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.methods.bayesian.petrophysics import FaciesDensity, Link
from rpi_engine.outputs import rock_cubes
from rpi_engine.statistics.distributions import moments
from rpi_hooks import PROPERTIES, Array

SUMMARIES = rock_cubes(PROPERTIES)
LEVELS = 29
# A row holds three CDFs, three means, three mean squares and the hydrocarbon fraction. Its length is a
# constant and a multiple of 32, so that the compiler unrolls it into whole vector registers.
_MEANS, _SQUARES, _HYDROCARBON, _ROW = (3 * LEVELS + offset for offset in (0, 3, 6, 9))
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
    log_density: Array  # (grades, nodes, nodes, facies)
    rows: Array  # (grades, nodes, nodes, facies, _ROW)
    levels: Array

    @classmethod
    def build(
        cls, densities: Sequence[FaciesDensity], links: Sequence[Sequence[Link]], grade: Array, levels: Array
    ) -> "PosteriorTable":
        bounds = np.array([_bounds(densities, page) for page in links])
        spans = bounds[:, 1] - bounds[:, 0]
        counts = np.minimum(np.ceil(spans.max(axis=0) / _SPACING).astype(int) + 1, _MOST_NODES)
        log_density = np.empty((len(links), *counts, len(densities)), np.float32)
        rows = np.zeros((*log_density.shape, _ROW), np.float32)
        for page, (low, high) in enumerate(bounds):
            axes = [np.linspace(*arguments) for arguments in zip(low, high, counts, strict=True)]
            evidence = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
            for facies, (density, link) in enumerate(zip(densities, links[page], strict=True)):
                likelihood, cdf = density.through(link, evidence)
                log_density[page, :, :, facies] = np.log(likelihood).reshape(counts)
                row = _row(levels, cdf, density.porosity_saturation_correlation)
                rows[page, :, :, facies, : row.shape[1]] = row.reshape(*counts, -1)
        origin, scale = (values.astype(np.float32) for values in (bounds[:, 0], (counts - 1) / spans))
        return cls(grade, origin, scale, log_density, rows, levels.astype(np.float32))

    def likelihood(
        self, evidence: Array, regimes: Array, allowed: Array, weight: float
    ) -> tuple[Array, Array]:
        """For evidence (traces, samples, 2): the likelihoods (..., facies) to this power, scaled so that the
        best facies that the cell's regime allows has one; and that facies' log density."""
        grid = (self.grade, self.origin, self.nodes_per_unit)
        powers, best = _log_likelihood(self.log_density, grid, evidence, regimes, allowed, np.float32(weight))
        return np.exp(powers, out=powers), best

    def summarise(
        self, evidence: Array, regimes: Array, probability: Array, start: Array, out: Array
    ) -> None:
        """Write the `SUMMARIES` of the mixture over facies into the first rows of `out`.

        Each trace's slab begins at the column `start`. Cells whose regime is -1 are skipped.
        """
        grid = (self.grade, self.origin, self.nodes_per_unit)
        _summarise(self.rows, self.levels, grid, evidence, regimes, probability, start, out)


def _bounds(densities: Sequence[FaciesDensity], links: Sequence[Link]) -> tuple[Array, Array]:
    pairs = zip(densities, links, strict=True)
    likely = np.concatenate(
        [link.offset + each.nodes[each.node_mass > 1e-5] @ link.slope.T for each, link in pairs]
    )
    return likely.min(axis=0) - _BORDER, likely.max(axis=0) + _BORDER


def _row(levels: Array, cdf: Array, correlation: float) -> Array:
    mean, square = moments(levels, cdf)
    spread = np.sqrt(np.maximum(square - mean**2, 0))
    # The estimator gives marginals only, so porosity and saturation keep their prior correlation.
    hydrocarbon = mean[:, 0] * (1 - mean[:, 2]) - correlation * spread[:, 0] * spread[:, 2]
    return np.column_stack([cdf.reshape(len(cdf), -1), mean, square, np.maximum(hydrocarbon, 0)])


@compiled
def _node(value: float, origin: float, scale: float, nodes: int) -> tuple[int, np.float32]:
    """The node before a value, and how far the value is toward the next."""
    place: Any = min(max((value - origin) * scale, np.float32(0)), np.float32(nodes - 1.001))
    return int(place), np.float32(place - np.float32(int(place)))


@compiled
def _log_likelihood(
    table: Array,
    grid: tuple[Array, Array, Array],
    evidence: Array,
    regimes: Array,
    allowed: Array,
    weight: np.float32,
) -> tuple[Array, Array]:
    grade, origin, scale = grid
    powers = np.zeros((*regimes.shape, table.shape[3]), np.float32)
    bests = np.zeros(regimes.shape, np.float32)
    for trace in range(regimes.shape[0]):
        for cell in range(regimes.shape[1]):
            regime, page = regimes[trace, cell], grade[cell]
            if regime < 0:
                continue
            i, u = _node(evidence[trace, cell, 0], origin[page, 0], scale[page, 0], table.shape[1])
            j, v = _node(evidence[trace, cell, 1], origin[page, 1], scale[page, 1], table.shape[2])
            best = np.float32(-1e30)
            for facies in range(table.shape[3]):
                near, far = table[page, i, j, facies], table[page, i + 1, j, facies]
                near += v * (table[page, i, j + 1, facies] - near)
                far += v * (table[page, i + 1, j + 1, facies] - far)
                value = near + u * (far - near) if allowed[regime, facies] else np.float32(-1e30)
                powers[trace, cell, facies] = value
                best = max(best, value)
            for facies in range(table.shape[3]):
                powers[trace, cell, facies] = weight * max(
                    powers[trace, cell, facies] - best, np.float32(_FAINTEST)
                )
            bests[trace, cell] = best
    return powers, bests


@compiled
def _summarise(
    rows: Array,
    levels: Array,
    grid: tuple[Array, Array, Array],
    evidence: Array,
    regimes: Array,
    probability: Array,
    start: Array,
    out: Array,
) -> None:
    grade, origin, scale = grid
    _, height, width, count, _ = rows.shape
    flat, one = rows.reshape(-1, _ROW), np.float32(1)
    mixed = np.empty(_ROW, np.float32)
    for trace in range(regimes.shape[0]):
        for cell in range(regimes.shape[1]):
            if regimes[trace, cell] < 0:
                continue
            page = grade[cell]
            i, u = _node(evidence[trace, cell, 0], origin[page, 0], scale[page, 0], height)
            j, v = _node(evidence[trace, cell, 1], origin[page, 1], scale[page, 1], width)
            # Linear within one of the square's two triangles, which reads three rows instead of four.
            first = ((page * height + i) * width + j) * count
            middle, last = first + (width if u > v else 1) * count, first + (width + 1) * count
            for k in range(_ROW):
                mixed[k] = 0
            total = np.float32(0)
            for facies in range(count):
                total += probability[trace, cell, facies] * (probability[trace, cell, facies] >= _NEGLIGIBLE)
            for facies in range(count):
                if probability[trace, cell, facies] < _NEGLIGIBLE:
                    continue
                share = probability[trace, cell, facies] / total
                a, b, c = share * (one - max(u, v)), share * abs(u - v), share * min(u, v)
                p, q, r = np.uint64(first + facies), np.uint64(middle + facies), np.uint64(last + facies)
                for k in range(_ROW):
                    mixed[k] += a * flat[p, k] + b * flat[q, k] + c * flat[r, k]
            sample = np.uint64(start[trace] + cell)
            for name in range(3):
                mean = min(mixed[_MEANS + name], levels[name, LEVELS - 1])
                out[5 * name, sample] = mean
                out[5 * name + 1, sample] = np.sqrt(max(mixed[_SQUARES + name] - mean * mean, np.float32(0)))
                for which in range(3):
                    wanted = np.float32(0.1 + 0.4 * which)
                    # Bisection without branches, for the last level whose CDF is below the wanted one.
                    below = np.uint64(name * LEVELS)
                    for stride in (14, 7, 4, 2, 1):
                        below += np.uint64(stride * (mixed[below + np.uint64(stride)] < wanted))
                    above = below + np.uint64(1)
                    low, high = levels.flat[below], levels.flat[above]
                    part = (wanted - mixed[below]) / (mixed[above] - mixed[below])
                    out[5 * name + 2 + which, sample] = min(low + (high - low) * part, high)
            out[15, sample] = mixed[_HYDROCARBON]
