"""Means of neighbouring traces along the layers, and the detail that they leave out."""

from dataclasses import dataclass

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.grid.layers import layer_places
from rpi_engine.lanes import LANES, count, counting, filled, floor, greater, least, lesser, load, store, where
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
def _differences(values: Array, trace: int, step: int, places: Array, row: int, result: Array) -> None:
    """Fill (2, stacks, samples) with each neighbour less the trace, by Catmull-Rom interpolation."""
    stacks, traces, samples = values.shape
    for first in range(0, samples, LANES):
        own = counting(first)
        unknown = lesser(load(places, 2 * row, first), load(places, 2 * row + 1, first)) < 0
        unknown = greater(unknown, samples - 1 < own)
        for side in range(2):
            place, other = load(places, 2 * row + side, first), trace + (2 * side - 1) * step
            above = lesser(floor(place), samples - 2)
            t = place - above
            a, b = t * (t * (1 - 0.5 * t) - 0.5), t * t * (1.5 * t - 2.5) + 1
            c, d = t * (t * (2 - 1.5 * t) + 0.5), t * t * (0.5 * t - 0.5)
            # Past its ends a trace is level, where `load` gives zeros.
            b, c = b + where(above == 0, a, 0), c + where(above == samples - 2, d, 0)
            # Nearly always the layers of all the lanes lie the same number of samples away.
            shifts, kept = where(unknown, samples, above - own), filled(0)
            while True:
                shift = least(shifts)
                done, start = where(unknown, 0, shifts == shift), first + int(shift)
                for stack in range(stacks):
                    there, target = stack * traces + other, side * stacks + stack
                    change = a * load(values, there, start - 1) + b * load(values, there, start)
                    change += c * load(values, there, start + 1) + d * load(values, there, start + 2)
                    change -= load(values, stack * traces + trace, first)
                    before = load(result, target, first) if count(kept) else kept
                    store(result, target, first, where(done, change, where(kept, before, 0)))
                shifts, kept = where(done, samples, shifts), kept + done
                if not count(shifts < samples):
                    break


@compiled
def _side_weights(values: Array, members: Array, step: int, places: Array, reach: int) -> Array:
    """(members, 2, samples): a third for each neighbour, and less for one that lies past a fault."""
    stacks, traces, samples = values.shape
    weights, change = np.empty(places.shape, np.float32), np.empty((2, stacks, samples), np.float32)
    energy = np.empty((2, samples), np.float32)
    for row in range(members.size):
        _differences(values, members[row], step, places, row, change)
        for first in range(0, samples, LANES):
            before = after = filled(0)
            for stack in range(stacks):
                own = load(values, stack * traces + members[row], first)
                one, other = load(change, stack, first), load(change, stacks + stack, first)
                before += one * one + _EDGE_FLOOR * own * own
                after += other * other + _EDGE_FLOOR * own * own
            store(energy, 0, first, before)
            store(energy, 1, first, after)
        for first in range(0, samples, LANES):
            before = after = filled(1e-30)
            for start in range(first - reach, first + reach + 1):
                before, after = before + load(energy, 0, start), after + load(energy, 1, start)
            for side in range(2):
                share = (_EDGE[1] - (after / before if side else before / after)) / (_EDGE[1] - _EDGE[0])
                store(weights, 2 * row + side, first, lesser(greater(share, 0), 1) / 3)
    return weights


@compiled
def _mean_of_three(values: Array, members: Array, step: int, places: Array, weights: Array) -> Array:
    stacks, traces, samples = values.shape
    result, change, row = np.empty_like(values), np.empty((2, stacks, samples), np.float32), 0
    for trace in range(traces):
        is_member = row < members.size and members[row] == trace
        if is_member:
            _differences(values, trace, step, places, row, change)
        for stack in range(stacks):
            for first in range(0, samples, LANES):
                mean = load(values, stack * traces + trace, first)
                for side in range(2 * is_member):
                    mean += load(weights, 2 * row + side, first) * load(change, side * stacks + stack, first)
                store(result, stack * traces + trace, first, mean)
        row += is_member
    return result
