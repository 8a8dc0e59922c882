"""Means of neighbouring traces along the layers, and the detail that they leave out."""

from dataclasses import dataclass

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.grid.layers import layer_places
from rpi_hooks import Array

# A neighbour that differs this many times more than the opposite one, in energy, lies past an edge.
# Between the two values its weight falls from one to zero.
_EDGE = (2.5, 4.0)
_EDGE_FLOOR = 0.15  # of the trace's own energy, added to both: small differences make no edge


@dataclass(frozen=True)
class Layered:
    """Stacks (stacks, patches, inlines, crosslines, samples), as the sum of `fine`, `coarse` and `smooth`."""

    mean: Array  # of 3 × 3 traces
    smooth: Array  # the 3 × 3 mean of such means
    fine: Array  # the trace less its mean
    coarse: Array
    support: Array  # (patches, inlines, crosslines): the share of the grid's directions with both neighbours

    @classmethod
    def of(cls, seismic: Array, live: Array, age: Array, period: float) -> "Layered":
        """Neighbours count only in opposite pairs: one alone would shift a lateral change at the edge."""
        shape, paired = seismic.shape, np.zeros((2, *live.shape), bool)
        paired[0, :, :, 1:-1] = live[:, :, :-2] & live[:, :, 1:-1] & live[:, :, 2:]
        paired[1, :, 1:-1] = live[:, :-2] & live[:, 1:-1] & live[:, 2:]
        age = np.ascontiguousarray(age, float).reshape(-1, shape[-1])
        versions = [np.ascontiguousarray(seismic, np.float32).reshape(len(seismic), -1, shape[-1])]
        axes = []
        for each, step in zip(paired, (1, shape[3]), strict=True):
            axis = (members := np.flatnonzero(each)), step, layer_places(age, members, step)
            axes.append((*axis, _side_weights(versions[0], *axis, round(1.5 * period))))
        for _ in range(2):
            versions.append(_mean_of_three(_mean_of_three(versions[-1], *axes[0]), *axes[1]))
        own, once, twice = (each.reshape(shape) for each in versions)
        directions = max((shape[2] > 1) + (shape[3] > 1), 1)
        return cls(once, twice, own - once, once - twice, paired.sum(axis=0) / directions)


@compiled
def _differences(values: Array, trace: int, step: int, places: Array, result: Array) -> None:
    """Fill (2, stacks, samples) with each neighbour less the trace, by Catmull-Rom interpolation."""
    last, own, half = values.shape[2] - 1, np.uint64(trace), np.float32(0.5)
    one, two, three, four, five = np.float32(1), np.float32(2), np.float32(3), np.float32(4), np.float32(5)
    for side in range(2):
        other = np.uint64(trace + (2 * side - 1) * step)
        for sample in range(last + 1):
            if min(places[0, sample], places[1, sample]) < 0:
                result[side, :, sample] = 0
                continue
            above = min(int(places[side, sample]), last - 1)
            t = places[side, sample] - np.float32(above)
            a, b = t * (t * (two - t) - one), t * t * (three * t - five) + two
            c, d = t * (t * (four - three * t) + one), t * t * (t - one)
            i, j = np.uint64(max(above - 1, 0)), np.uint64(above)
            k, m = np.uint64(above + 1), np.uint64(min(above + 2, last))
            for stack in range(len(values)):
                twice = a * values[stack, other, i] + b * values[stack, other, j]
                twice += c * values[stack, other, k] + d * values[stack, other, m]
                result[side, stack, sample] = half * twice - values[stack, own, sample]


@compiled
def _side_weights(values: Array, members: Array, step: int, places: Array, reach: int) -> Array:
    """(members, 2, samples): a third for each neighbour, and less for one that lies past a fault."""
    stacks, _, samples = values.shape
    weights, change = np.empty(places.shape, np.float32), np.empty((2, stacks, samples), np.float32)
    energy, around = np.empty(samples + 2 * reach, np.float32), np.empty((2, samples), np.float32)
    high, span, tiny = np.float32(_EDGE[1]), np.float32(_EDGE[1] - _EDGE[0]), np.float32(1e-30)
    for row in range(members.size):
        _differences(values, members[row], step, places[row], change)
        for side in range(2):
            energy[:], around[side] = 0, tiny
            inner, total = energy[reach:], around[side]
            for stack in range(stacks):
                source, own = change[side, stack], values[stack, members[row]]
                for sample in range(samples):
                    inner[sample] += source[sample] ** 2 + np.float32(_EDGE_FLOOR) * own[sample] ** 2
            for lag in range(2 * reach + 1):
                source = energy[lag:]
                for sample in range(samples):
                    total[sample] += source[sample]
        for side in range(2):
            for sample in range(samples):
                share = (high - around[side, sample] / around[1 - side, sample]) / span
                weights[row, side, sample] = min(share, np.float32(1)) / np.float32(3) if share > 0 else 0
    return weights


@compiled
def _mean_of_three(values: Array, members: Array, step: int, places: Array, weights: Array) -> Array:
    result, change = values.copy(), np.empty((2, len(values), values.shape[2]), np.float32)
    for row in range(members.size):
        _differences(values, members[row], step, places[row], change)
        for side in range(2):
            for stack in range(len(values)):
                target, source, weight = result[stack, members[row]], change[side, stack], weights[row, side]
                for sample in range(target.size):
                    target[sample] += weight[sample] * source[sample]
    return result
