"""The multigrid random path, with each cell's neighbours and kriging weights.

The weights depend on where the neighbours are and not on their values. So they are solved once, and
every realization that follows the path costs only a weighted sum at each cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rpi_engine.compiled import compiled
from rpi_engine.geostatistics.kriging import correlation_between, solve_kriging
from rpi_engine.geostatistics.models import SpatialModel
from rpi_engine.grid.lattice import Lattice, Layers
from rpi_hooks import Array

LANES = 16  # realizations that walk a path together: one cache line of float32 for each cell

_WEAKEST = 0.01  # correlation, below which a cell is no neighbour
_COARSEST = 0.4  # ranges between the nodes of a grid, beyond which there is no coarser one
_MOST_OFFSETS = 2000
_NEAREST_DATA = 6
_NEVER = np.iinfo(np.int32).max


class Sites(NamedTuple):
    """Where the hard data are. Those outside the lattice are numbered after its cells."""

    numbers: Array  # (data,)
    outside: Array  # (data outside, 3): x, y and age

    @classmethod
    def none(cls) -> "Sites":
        return cls(np.empty(0, np.int32), np.empty((0, 3)))


class Path(NamedTuple):
    """One row for each cell to draw, in the order of the visits."""

    cells: Array
    neighbours: Array  # (visits, neighbours); a place that is not needed has no weight
    weights: Array
    deviation: Array  # the kriging standard deviation


@dataclass(frozen=True)
class Domain:
    """The cells and the hard data, divided into regions that are simulated apart."""

    lattice: Lattice
    sites: Sites
    region: Array  # for each cell, and then for each datum outside

    def path(self, models: Sequence[SpatialModel], neighbours: int, rng: np.random.Generator) -> Path:
        """Through every region in turn, each under its own model."""
        points = np.vstack([self.lattice.points(), self.sites.outside])
        free = np.arange(self.region.size) < self.lattice.size
        free[self.sites.numbers] = False
        visits = int(free.sum())
        path = Path(
            np.empty(visits, np.int32),
            np.empty((visits, neighbours), np.int32),
            np.zeros((visits, neighbours), np.float32),
            np.empty(visits, np.float32),
        )
        start = 0
        for index, model in enumerate(models):
            cells = np.flatnonzero(free & (self.region == index))
            if cells.size:
                data = self.sites.numbers[self.region[self.sites.numbers] == index]
                part = Path(*(array[start : start + cells.size] for array in path))
                search = _Search.of(self.lattice, cells, model, rng)
                _plan(search, _nearest_data(points, data, cells, model), model.packed(), points, part)
                start += cells.size
        return path


class _Search(NamedTuple):
    """How the cells of one region find those that were visited before them."""

    places: Array  # (cells, 3): grid indices
    level: Array  # (cells,): the coarsest grid that each is on
    turn: Array  # the grid of each cell's place in the path
    numbers: Array
    layers: Layers
    offsets: Array  # (levels, offsets, 3), the best correlated first
    counts: Array  # (levels,): how many of them count

    @classmethod
    def of(cls, lattice: Lattice, cells: Array, model: SpatialModel, rng: np.random.Generator) -> "_Search":
        members = np.zeros(lattice.size, bool)
        members[cells] = True
        members = lattice.spread(members, False)
        places = np.argwhere(members).astype(np.int32)
        steps = lattice.steps
        strides = _strides(model, steps, members.shape)
        index = np.column_stack([places[:, :2], np.rint(lattice.age[members] / lattice.interval).astype(int)])
        level = np.zeros(cells.size, np.int8)
        for stride in strides[1:]:
            level += ~(index & (stride - 1)).any(axis=1)
        shuffled = rng.permutation(cells.size)
        turn = np.full(members.shape, _NEVER, np.int32)
        turn[*places[shuffled[np.argsort(-level[shuffled], kind="stable")]].T] = np.arange(cells.size)
        templates = [_template(model, steps, members.shape, stride) for stride in strides]
        offsets = np.array([np.resize(template, (_MOST_OFFSETS, 3)) for template in templates], np.int32)
        counts = np.array([len(template) for template in templates])
        return cls(places, level, turn, lattice.numbers, lattice.layers(members), offsets, counts)


def _strides(model: SpatialModel, steps: Array, shape: tuple[int, ...]) -> list[Array]:
    """Of each grid, from the finest. The densest axes thin out first, so coarse grids are isotropic."""
    strides = [np.ones(3, int)]
    while True:
        spacing = strides[-1] * np.linalg.norm(steps @ model.scaling.T, axis=1)
        spacing[(2 * strides[-1] >= shape) | (spacing == 0)] = np.inf
        if spacing.min() > _COARSEST:
            return strides
        strides.append(strides[-1] * np.where(spacing < 1.5 * spacing.min(), 2, 1))


def _template(model: SpatialModel, steps: Array, shape: tuple[int, ...], stride: Array) -> Array:
    """(offsets, 3) on one grid. Layers need not be whole samples apart, so every sample is tried."""
    strides = np.append(stride[:2], 1)
    reach = np.minimum((np.array(shape) - 1) // strides, [10, 10, 10 * stride[2]])
    offsets = (np.indices(2 * reach + 1).reshape(3, -1).T - reach) * strides
    offsets = offsets[offsets.any(axis=1)]
    closeness = model.correlation(offsets @ steps)
    # Where layers are thin and wide, the best correlated cells are all in one layer. These two keep the
    # vertical variogram.
    closeness[~offsets[:, :2].any(axis=1) & (np.abs(offsets[:, 2]) == 1)] = 2
    order = np.argsort(-closeness, kind="stable")[:_MOST_OFFSETS]
    return np.asarray(offsets[order[closeness[order] > _WEAKEST]])


def _nearest_data(points: Array, data: Array, cells: Array, model: SpatialModel) -> Array:
    """(cells, few): wells lie on no coarse grid, so they are sought apart. -1 where there is none."""
    if not data.size:
        return np.full((cells.size, 0), -1, np.int32)
    tree = KDTree(points[data] @ model.scaling.T)
    _, nearest = tree.query(points[cells] @ model.scaling.T, _NEAREST_DATA, distance_upper_bound=1.5)
    return np.asarray(np.append(data, -1).astype(np.int32)[nearest])


@compiled
def _earlier_cells(search: _Search, cell: int, earlier: Array, most: int) -> int:
    """Put the nearest cells that come earlier in the path in `earlier`, and count them."""
    i, j, k = search.places[cell, 0], search.places[cell, 1], search.places[cell, 2]
    turn, level, layer = search.turn[i, j, k], search.level[cell], search.layers.of_cell[i, j, k]
    rows, columns, samples = search.turn.shape
    offsets, count = search.offsets, 0
    for n in range(search.counts[level]):
        row, column = i + offsets[level, n, 0], j + offsets[level, n, 1]
        if 0 <= row < rows and 0 <= column < columns:
            anchor = k if row == i and column == j else search.layers.sample[row, column, layer]
            sample = anchor + offsets[level, n, 2]
            if anchor >= 0 and 0 <= sample < samples and search.turn[row, column, sample] < turn:
                earlier[count] = search.numbers[row, column, sample]
                count += 1
                if count == most:
                    break
    return count


@compiled
def _plan(search: _Search, data: Array, model: Array, points: Array, path: Path) -> None:
    most = path.neighbours.shape[1]
    members, factor, weights = np.empty(most + 1, np.int32), np.empty((most + 1, most + 1)), np.empty(most)
    for cell in range(len(search.places)):
        i, j, k = search.places[cell, 0], search.places[cell, 1], search.places[cell, 2]
        number, turn = search.numbers[i, j, k], search.turn[i, j, k]
        count = _earlier_cells(search, cell, members, most)
        weakest = count - 1
        for n in range(data.shape[1]):
            if data[cell, n] < 0:
                break
            if count < most:
                members[count] = data[cell, n]
                count += 1
            elif weakest >= 2 and correlation_between(
                model, points, number, data[cell, n]
            ) > correlation_between(model, points, number, members[weakest]):
                members[weakest] = data[cell, n]
                weakest -= 1
        members[count] = number
        path.cells[turn] = number
        path.deviation[turn] = np.sqrt(solve_kriging(model, points, members[: count + 1], factor, weights))
        for n in range(most):
            path.neighbours[turn, n] = members[min(n, count)]
            path.weights[turn, n] = weights[n] if n < count else 0.0


@compiled
def krige_lanes(path: Path, visit: int, values: Array, mean: Array) -> None:
    """Put the kriged value of each realization in `mean`. `values` is (points, LANES), and finite."""
    for lane in range(LANES):
        mean[lane] = 0
    for n in range(path.neighbours.shape[1]):
        neighbour, weight = path.neighbours[visit, n], path.weights[visit, n]
        for lane in range(LANES):
            mean[lane] += weight * values[neighbour, lane]


@compiled
def simulate_gaussian(path: Path, values: Array) -> None:
    """Sequential Gaussian simulation, in place: `values` holds the hard data, and white noise elsewhere."""
    mean = np.empty(LANES, np.float32)
    for visit in range(path.cells.size):
        krige_lanes(path, visit, values, mean)
        cell, deviation = path.cells[visit], path.deviation[visit]
        for lane in range(LANES):
            values[cell, lane] = mean[lane] + deviation * values[cell, lane]
