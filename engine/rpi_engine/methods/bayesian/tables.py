"""The petrophysical posterior as a table over the evidence, so that each cell costs one look-up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.methods.bayesian.petrophysics import FaciesDensity, Link
from rpi_engine.statistics.distributions import moments
from rpi_engine.statistics.mixed_tables import MixedTable, Nodes, locate
from rpi_hooks import Array

LEVELS = 29
_SPACING = 0.45  # of the nodes, in standard deviations of the evidence's error
_MOST_NODES = 64
_BORDER = 5.0  # how far the table reaches past what the prior predicts
_FAINTEST = -60.0  # no log likelihood is lower, so that the chain can always go on


@dataclass(frozen=True)
class PosteriorTable:
    """It has a page for each grade of cell: those at a slab's ends are seen less sharply."""

    grid: Array  # (5, samples): the origin and the nodes per unit on both axes, and the page's first node
    log_density: Array  # (grades, nodes, nodes, rocks)
    rocks: MixedTable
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
        rocks = MixedTable.empty(log_density.shape, levels)
        for page, (low, high) in enumerate(bounds):
            axes = [np.linspace(*arguments) for arguments in zip(low, high, counts, strict=True)]
            evidence = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
            for index, (density, link) in enumerate(zip(densities, links[page], strict=True)):
                likelihood, cdf = density.through(link, evidence)
                log_density[page, :, :, index] = np.log(likelihood).reshape(counts)
                hydrocarbon = _hydrocarbon(levels, cdf, density.porosity_saturation_correlation)
                rocks.fill(page, index, cdf, pays[index] * hydrocarbon)
        pages = np.column_stack([bounds[:, 0], (counts - 1) / spans, counts.prod() * np.arange(len(links))])
        grid = np.ascontiguousarray(pages[grade].T, np.float32)
        return cls(grid, log_density, rocks, rock)

    def locate(self, evidence: Array) -> Nodes:
        """For evidence (traces, samples, 2)."""
        return locate(self.grid, evidence, *self.log_density.shape[1:3])

    def likelihood(self, nodes: Nodes, places: Array, weight: float) -> tuple[Array, Array]:
        """The likelihoods (..., facies) to this power, scaled so that the best facies that the cell's place
        allows has one; and that facies' log density."""
        slots = (0,) * self.rock.shape[1]
        powers, best = _log_likelihood(self.log_density, nodes, places, self.rock, np.float32(weight), slots)
        return np.exp(powers, out=powers), best

    def summarise(self, nodes: Nodes, places: Array, probability: Array, start: Array, out: Array) -> None:
        """Write the `rock_cubes` of the mixture over facies into the first rows of `out`.

        Each trace's slab begins at the column `start`. Cells whose place is -1 are skipped.
        """
        self.rocks.summarise(nodes, (self.rock, places), probability, start, out)


def _bounds(densities: Sequence[FaciesDensity], links: Sequence[Link]) -> tuple[Array, Array]:
    pairs = zip(densities, links, strict=True)
    likely = np.concatenate(
        [link.offset + each.nodes[each.node_mass > 1e-5] @ link.slope.T for each, link in pairs]
    )
    return likely.min(axis=0) - _BORDER, likely.max(axis=0) + _BORDER


def _hydrocarbon(levels: Array, cdf: Array, correlation: float) -> Array:
    mean, square = moments(levels, cdf)
    spread = np.sqrt(np.maximum(square - mean**2, 0))
    # The estimator gives marginals only, so porosity and saturation keep their prior correlation.
    return np.asarray(
        np.maximum(mean[:, 0] * (1 - mean[:, 2]) - correlation * spread[:, 0] * spread[:, 2], 0)
    )


@compiled
def _log_likelihood(
    table: Array, nodes: Nodes, places: Array, rock: Array, weight: np.float32, slots: tuple[int, ...]
) -> tuple[Array, Array]:
    (node, downward, sideways), (_, _, width, rocks) = nodes, table.shape
    powers = np.zeros((*places.shape, len(slots)), np.float32)
    bests, flat = np.zeros(places.shape, np.float32), table.ravel()
    across, down = np.uint64(rocks), np.uint64(width * rocks)
    for trace in range(places.shape[0]):
        for cell in range(places.shape[1]):
            if places[trace, cell] < 0:
                continue
            place, u, v = np.uint64(places[trace, cell]), downward[trace, cell], sideways[trace, cell]
            best, corner = np.float32(-1e30), node[trace, cell] * across
            for facies in range(len(slots)):
                value, own = np.float32(-1e30), corner + np.uint64(rock[place, facies])
                if rock[place, facies] >= 0:
                    near = flat[own] + v * (flat[own + across] - flat[own])
                    far = flat[own + down] + v * (flat[own + down + across] - flat[own + down])
                    value = near + u * (far - near)
                powers[trace, cell, facies] = value
                best = max(best, value)
            for facies in range(len(slots)):
                powers[trace, cell, facies] = weight * max(
                    powers[trace, cell, facies] - best, np.float32(_FAINTEST)
                )
            bests[trace, cell] = best
    return powers, bests
