"""Experimental variograms: down the wells, and along the layers of a cube."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.grid.lattice import Lattice
from rpi_hooks import Array, Block

_DIRECTIONS = ((1, 0), (0, 1), (1, 1), (1, -1))
_MULTIPLES = (1, 2, 3, 4, 6, 8, 11, 16, 22, 32, 45, 64)
_FEWEST_PAIRS = 20


class Experimental(NamedTuple):
    """Only lags that have pairs are listed."""

    lags: Array  # (lags, 3): east and north in m, and age in ms
    semivariance: Array
    pairs: Array

    @classmethod
    def empty(cls) -> "Experimental":
        return cls(np.empty((0, 3)), np.empty(0), np.empty(0))

    @property
    def distance(self) -> Array:
        return np.asarray(np.linalg.norm(self.lags, axis=1))

    def over(self, variance: float) -> "Experimental":
        """As a share of the variance. A constant has no variogram."""
        keep = slice(None if variance > 1e-14 else 0)
        return Experimental(self.lags[keep], self.semivariance[keep] / variance, self.pairs[keep])


def vertical_variogram(series: Array, step: float, longest_lag: float) -> Experimental:
    """Of series (..., samples) that are `step` ms apart, with NaN in their gaps."""
    count = max(int(longest_lag / step), 2)
    total, pairs = np.zeros((2, count))
    for lag in range(1, min(count + 1, series.shape[-1])):
        squares = (series[..., lag:] - series[..., :-lag]) ** 2
        total[lag - 1], pairs[lag - 1] = np.nansum(squares, dtype=float), np.isfinite(squares).sum()
    semivariance = total / 2 / np.maximum(pairs, 1)
    lags = np.outer(np.arange(1, count + 1), [0, 0, step])
    return Experimental(lags[pairs > 0], semivariance[pairs > 0], pairs[pairs > 0])


def lateral_variogram(lattice: Lattice, cube: Array) -> Experimental:
    """Between points of equal age, in four directions, out to half the lattice. NaN is left out."""
    members = lattice.inside & np.isfinite(cube)
    offsets = np.array([np.multiply(way, multiple) for way in _DIRECTIONS for multiple in _MULTIPLES])
    offsets = offsets[(np.abs(offsets) <= np.array(cube.shape[:2]) // 2).all(axis=1)]
    if not members.any() or not offsets.size:
        return Experimental.empty()
    flat = _flattened(np.where(members, cube, np.nan), lattice.age, lattice.interval)
    total, pairs = _lateral_sums(flat, offsets)
    lags = offsets @ lattice.steps[:2]
    kept = (pairs > 0) & lags.any(axis=1)
    return Experimental(lags[kept], total[kept] / pairs[kept] / 2, pairs[kept])


def relative_lateral_variogram(lattice: Lattice, cube: Array) -> Experimental:
    """The same as a share of the variance at equal ages, which interpolation has lowered as much."""
    members = lattice.inside & np.isfinite(cube)
    flat = (
        _flattened(np.where(members, cube, np.nan), lattice.age, lattice.interval)
        if members.any()
        else cube[:0]
    )
    known = flat[np.isfinite(flat)]
    return lateral_variogram(lattice, cube).over(float(known.var()) if known.size else 0.0)


def lateral_correlation(block: Block, interval: float, steps: Sequence[int] = (1,)) -> Array:
    """(steps, 2): the stacks' correlation along the layers, that many inlines and crosslines apart.

    It is NaN in a direction in which the block is too short.
    """
    offsets = np.kron(np.array(steps)[:, None], np.eye(2, dtype=int))
    correlation = np.zeros(len(offsets))
    for stack in block.seismic:
        flat = _flattened(np.where(block.window, stack, np.nan), block.age, interval)
        total, pairs = _lateral_sums(flat, offsets)
        power = np.nansum(flat**2) / max(np.isfinite(flat).sum(), 1) + 1e-300
        correlation += 1 - total / np.where(pairs >= _FEWEST_PAIRS, 2 * pairs, np.nan) / power
    return correlation.reshape(-1, 2) / len(block.seismic)


def without_layer_means(lattice: Lattice, cube: Array) -> Array:
    """What is left of a cube when the mean at each age is taken out. NaN outside the lattice."""
    members = lattice.inside & np.isfinite(cube)
    left = np.full(cube.shape, np.nan)
    if members.any():
        age, values = lattice.age[members], cube[members]
        layer = ((age - age.min()) / (lattice.interval / 2)).astype(int)
        count = np.bincount(layer)
        centres, means = (np.bincount(layer, v)[count > 0] / count[count > 0] for v in (age, values))
        left[members] = values - np.interp(age, centres, means)
    return left


def _flattened(cube: Array, age: Array, step: float) -> Array:
    """(inline, crossline, ages): the cube, interpolated to even ages."""
    known = age[np.isfinite(cube)]
    step = max(step, np.ptp(known) / (4 * cube.shape[-1]))
    return _resample(cube.astype(float), (age - known.min()) / step, int(np.ptp(known) / step) + 1)


@compiled
def _resample(cube: Array, place: Array, layers: int) -> Array:
    flat = np.full((cube.shape[0], cube.shape[1], layers), np.nan)
    for i in range(cube.shape[0]):
        for j in range(cube.shape[1]):
            for k in range(cube.shape[2] - 1):
                upper, lower = place[i, j, k], place[i, j, k + 1]
                # A leap in age is a fault or an unconformity: the layers between are not in this trace.
                if np.isfinite(cube[i, j, k]) and np.isfinite(cube[i, j, k + 1]) and 0 < lower - upper < 3:
                    for layer in range(int(np.ceil(upper)), min(int(lower) + 1, layers)):
                        share = (layer - upper) / (lower - upper)
                        flat[i, j, layer] = (1 - share) * cube[i, j, k] + share * cube[i, j, k + 1]
    return flat


@compiled
def _lateral_sums(flat: Array, offsets: Array) -> tuple[Array, Array]:
    total, pairs = np.zeros(len(offsets)), np.zeros(len(offsets))
    rows, columns, layers = flat.shape
    for n in range(len(offsets)):
        down, right = offsets[n, 0], offsets[n, 1]
        squares, count = 0.0, 0
        for i in range(rows - down):
            for j in range(max(-right, 0), columns - max(right, 0)):
                for layer in range(layers):
                    difference = flat[i, j, layer] - flat[i + down, j + right, layer]
                    if not np.isnan(difference):
                        squares += difference * difference
                        count += 1
        total[n], pairs[n] = squares, count
    return total, pairs
