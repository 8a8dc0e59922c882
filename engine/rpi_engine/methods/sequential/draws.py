"""Draws a batch of realizations: at each cell a family, a kriged prior, the likelihood, and a value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.geostatistics.paths import LANES, Domain, Path, krige_lanes, simulate_gaussian
from rpi_engine.methods.sequential.tables import Table, values_from_scores
from rpi_hooks import Array

_VALUE_STEPS = 64


class Cells(NamedTuple):
    """Each cell's region, and its place in that region's table."""

    region: Array
    rows: Array
    weights: Array

    @classmethod
    def of(cls, domain: Domain, tables: Sequence[Table], attributes: Array) -> "Cells":
        size = domain.lattice.size
        cells = cls(domain.region[:size], np.empty((size, 4), np.int16), np.empty((size, 4), np.float32))
        for index, table in enumerate(tables):
            in_region = cells.region == index
            cells.rows[in_region], cells.weights[in_region] = table.places(attributes[in_region])
        return cells


class HardData(NamedTuple):
    numbers: Array
    values: Array
    scores: Array
    region: Array
    points: int  # cells, and data outside them


@dataclass(frozen=True)
class ResidualDraws:
    """Kriging sees only what each neighbour's own attributes leave unexplained.

    A neighbour enters as its normal score within its own prior times likelihood. The score drawn at the
    cell picks the family and the value together, from the cell's prior times likelihood. So the seismic
    counts once, and families have continuity. If all is Gaussian, this is intrinsic collocated cokriging.
    """

    path: Path
    cells: Cells
    data: HardData
    quantiles: Array

    @classmethod
    def of(cls, path: Path, cells: Cells, data: HardData, tables: Sequence[Table]) -> "ResidualDraws":
        return cls(path, cells, data, np.array([table.quantiles for table in tables]))

    def __call__(self, rng: np.random.Generator) -> Array:
        """(cells, LANES)"""
        values = rng.standard_normal((self.data.points, LANES), np.float32)
        values[self.data.numbers] = self.data.scores[:, None]
        simulate_gaussian(self.path, values)
        values_from_scores(self.quantiles, *self.cells, values)
        values[self.data.numbers] = self.data.values[:, None]
        return values[: self.cells.region.size]


class _Families(NamedTuple):
    """By region. Those with fewer families than others are padded with impossible ones."""

    edges: Array  # (regions, steps + 1), even
    moments: Array  # (regions, families, 2): mean and standard deviation
    probability: Array  # (regions, rows, families): equation 2
    likelihood: Array  # (regions, rows, families, steps): the joint density over the family's own


@dataclass(frozen=True)
class ValueDraws:
    """As in Blouin and others (2017): a family ignores its neighbours, and kriging sees their whole values.

    Each neighbour enters as its departure from its own family's mean, in that family's deviations.
    """

    path: Path
    cells: Cells
    data: HardData
    families: _Families

    @classmethod
    def of(cls, path: Path, cells: Cells, data: HardData, tables: Sequence[Table]) -> "ValueDraws":
        edges = np.array([np.linspace(t.levels[0], t.levels[-1], _VALUE_STEPS + 1) for t in tables])
        most = max(table.masses.shape[1] for table in tables)
        masses = np.zeros((len(tables), len(tables[0].masses), most, _VALUE_STEPS))
        for rebinned, table, even in zip(masses, tables, edges, strict=True):
            below = np.clip((even - table.levels[:-1, None]) / np.diff(table.levels)[:, None], 0, 1)
            rebinned[:, : table.masses.shape[1]] = table.masses @ np.diff(below)
        prior = masses[:, -1] / np.maximum(masses[:, -1].sum(axis=-1, keepdims=True), 1e-300)
        centres = (edges[:, None, 1:] + edges[:, None, :-1]) / 2
        mean = np.sum(prior * centres, axis=-1)
        spread = np.sqrt(np.sum(prior * (centres - mean[..., None]) ** 2, axis=-1))
        likelihood = (masses / (prior[:, None] + 1e-9)).astype(np.float32)
        families = _Families(edges, np.stack([mean, spread], axis=-1), masses.sum(axis=-1), likelihood)
        scores = np.empty(data.values.size)
        for k, (value, region) in enumerate(zip(data.values, data.region, strict=True)):
            step = np.clip(np.searchsorted(edges[region], value) - 1, 0, _VALUE_STEPS - 1)
            family = masses[region, -1, :, step].argmax()
            scores[k] = (value - mean[region, family]) / max(spread[region, family], 1e-12)
        return cls(path, cells, data._replace(scores=scores), families)

    def __call__(self, rng: np.random.Generator) -> Array:
        """(cells, LANES)"""
        values = rng.random((self.data.points, LANES), np.float32)
        values[self.data.numbers] = self.data.values[:, None]
        departures = np.zeros_like(values)
        departures[self.data.numbers] = self.data.scores[:, None]
        _draw_values(self.path, self.cells, self.families, values, departures)
        return values[: self.cells.region.size]


@compiled
def _draw_values(path: Path, cells: Cells, families: _Families, values: Array, departures: Array) -> None:
    """In place: `values` holds the hard data, and uniform noise elsewhere."""
    count, steps = families.likelihood.shape[2:]
    kriged, cumulative = np.empty(LANES, np.float32), np.empty(steps)
    probability, likelihood = np.empty(count), np.empty((count, steps), np.float32)
    for visit in range(path.cells.size):
        cell = path.cells[visit]
        region = cells.region[cell]
        probability[:], likelihood[:] = 0, 0
        for corner in range(4):
            row, weight = cells.rows[cell, corner], cells.weights[cell, corner]
            for family in range(count):
                probability[family] += weight * families.probability[region, row, family]
                for k in range(steps):
                    likelihood[family, k] += weight * families.likelihood[region, row, family, k]
        krige_lanes(path, visit, departures, kriged)
        last = np.argmax(np.cumsum(probability))
        first, step = families.edges[region, 0], families.edges[region, 1] - families.edges[region, 0]
        for lane in range(LANES):
            uniform, family = np.float64(values[cell, lane]), 0
            while family < last and uniform >= probability[family]:
                uniform -= probability[family]
                family += 1
            centre, scale = families.moments[region, family, 0], families.moments[region, family, 1]
            mean = (centre + scale * kriged[lane] - first) / step
            spread = max(scale * path.deviation[visit] / step, 0.3)
            place = _draw_product(mean, spread, likelihood[family], uniform / probability[family], cumulative)
            values[cell, lane] = first + step * place
            departures[cell, lane] = (values[cell, lane] - centre) / max(scale, 1e-12)


@compiled
def _draw_product(mean: float, spread: float, likelihood: Array, uniform: float, cumulative: Array) -> float:
    """A place among the steps, from a Gaussian times the likelihood."""
    steps = likelihood.size
    mean = min(max(mean, 0.0), steps - 1e-6)
    start, stop = max(int(mean - 5 * spread), 0), min(int(mean + 5 * spread) + 1, steps)
    # From step to step, the ratio of a Gaussian's densities changes by a constant factor.
    offset, precision = start + 0.5 - mean, 1 / spread**2
    density, ratio = np.exp(-0.5 * precision * offset**2), np.exp(-precision * (offset + 0.5))
    factor, total = np.exp(-precision), 0.0
    for k in range(start, stop):
        total += density * (likelihood[k] + 1e-12)
        cumulative[k] = total
        density *= ratio
        ratio *= factor
    wanted, below, k = min(uniform, 1.0) * total, 0.0, start
    while k < stop - 1 and cumulative[k] < wanted:
        below = cumulative[k]
        k += 1
    return float(k + (wanted - below) / max(cumulative[k] - below, 1e-300))
