"""The forward-backward recursion of a `MarkovChain`, for sixteen traces side by side."""

import numpy as np

from rpi_engine.compiled import aligned_zeros, compiled
from rpi_engine.lanes import LANES, filled, get, greater, load, put, store, transpose, where
from rpi_hooks import Array

# Beside a cell's greatest. With these floors no product leaves single precision, and a zero stays a zero.
_LEAST_LIKELIHOOD, _LEAST_MESSAGE = 1e-12, 1e-18
_TINY = 1e-37


def packed_steps(proportions: Array, transitions: Array) -> Array:
    """(regime above + 1, regime + 1, pairs of facies): a cell after a break has its regime's proportions."""
    regimes, facies = proportions.shape
    steps = aligned_zeros((regimes + 1, regimes + 1, -(-(facies**2) // LANES) * LANES))
    steps[1:, 1:, : facies**2] = transitions.reshape(regimes, regimes, -1)
    steps[0, 1:, : facies**2] = np.tile(proportions, facies)
    return steps


def lane_marginals(steps: Array, regimes: Array, likelihood: Array) -> Array:
    """(traces, cells, facies), like the likelihood. They are zero where the regime is -1."""
    traces, cells, facies = likelihood.shape
    rows = np.ascontiguousarray(likelihood, np.float32).reshape(traces, cells * facies)
    result = np.empty_like(rows)
    links = aligned_zeros((cells * steps.shape[2], LANES))
    weights, joint = (aligned_zeros((cells * facies + LANES, LANES)) for _ in range(2))
    # The number of facies goes in as the length of a tuple, which is a constant to the compiler.
    _marginals(
        steps, np.ascontiguousarray(regimes, np.int32), rows, (links, weights, joint), (0,) * facies, result
    )
    return result.reshape(likelihood.shape)


@compiled
def _marginals(
    steps: Array, regimes: Array, rows: Array, spare: tuple[Array, ...], slots: tuple[int, ...], result: Array
) -> None:
    (traces, cells), count, (links, weights, joint) = regimes.shape, len(slots), spare
    groups, message = -(-count * count // LANES), np.empty((count, LANES), np.float32)
    for first in range(0, traces, LANES):
        lanes = min(LANES, traces - first)
        for column in range(0, cells * count, LANES):
            for lane in range(lanes):
                put(weights, column + lane, load(rows, first + lane, column))
            transpose(weights, column)

        message[:] = 1
        for cell in range(cells):
            pairs, own = cell * groups * LANES, cell * count
            for lane in range(lanes):
                trace = np.uint64(first + lane)
                above = regimes[trace, np.uint64(cell - 1)] + 1 if cell else 0
                step = above * len(steps) + regimes[trace, cell] + 1
                for group in range(groups):
                    put(links, pairs + group * LANES + lane, get(steps, step * groups + group))
            for group in range(groups):
                transpose(links, pairs + group * LANES)
            best = total = filled(_TINY)
            for facies in range(count):
                best = greater(best, get(weights, own + facies))
            for facies in range(count):
                weight, chance = get(weights, own + facies), filled(0)
                put(weights, own + facies, where(weight, greater(weight / best, _LEAST_LIKELIHOOD), 0))
                for upper in range(count):
                    chance += get(message, upper) * get(links, pairs + upper * count + facies)
                put(joint, own + facies, chance * get(weights, own + facies))
                total += get(joint, own + facies)
            for facies in range(count):
                put(joint, own + facies, get(joint, own + facies) / total)
                put(message, facies, greater(get(joint, own + facies), _LEAST_MESSAGE))

        message[:] = 1
        for cell in range(cells - 1, -1, -1):
            pairs, own = cell * groups * LANES, cell * count
            total = below = filled(_TINY)
            for facies in range(count):
                put(joint, own + facies, get(joint, own + facies) * get(message, facies))
                put(weights, own + facies, get(weights, own + facies) * get(message, facies))
                total += get(joint, own + facies)
            for upper in range(count):
                put(joint, own + upper, get(joint, own + upper) / total)
                chance = filled(0)
                for facies in range(count):
                    chance += get(links, pairs + upper * count + facies) * get(weights, own + facies)
                put(message, upper, chance)
                below += chance
            for upper in range(count):
                put(message, upper, greater(get(message, upper) / below, _LEAST_MESSAGE))

        for column in range(0, cells * count, LANES):
            transpose(joint, column)
            for lane in range(lanes):
                store(result, first + lane, column, get(joint, column + lane))
