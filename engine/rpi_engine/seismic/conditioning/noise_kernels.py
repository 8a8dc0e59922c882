"""The loops of `denoising`. Stacks are (stacks, patches, inlines, crosslines, samples)."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.lanes import LANES, filled, floor, get, greater, load, put, store, where
from rpi_hooks import Array

_SCATTER = 1.5  # how far the energy of a few samples of noise may exceed its mean


@compiled
def quiet_weights(mean: Array, plain: Array, reach: int) -> Array:
    """(traces, samples): the `plain` weights, less where the `mean` (stacks, traces, samples) is strong."""
    stacks, traces, samples = mean.shape
    weights, energy = np.zeros(plain.shape, np.float32), np.empty(samples)
    relative = np.empty(samples, np.float32)
    for trace in range(traces):
        energy[:], usual, total = 0, 0.0, np.float32(0)
        for stack in range(stacks):
            for sample in range(samples):
                energy[sample] += np.float64(mean[stack, trace, sample]) ** 2
        for sample in range(samples):
            usual += energy[sample] * plain[trace, sample] * (2 * reach + 1)
        if not 0 < usual < np.inf:
            continue
        for sample in range(samples):
            relative[sample] = min(energy[sample] / usual, 1e12)
        for first in range(0, samples, LANES):
            local = filled(0.5)
            for start in range(first - reach, first + reach + 1):
                local += load(relative, 0, start)
            store(weights, trace, first, load(plain, trace, first) / (local * local))
        for sample in range(samples):
            total += weights[trace, sample]
        for first in range(0, samples, LANES):
            store(weights, trace, first, load(weights, trace, first) / total)
    return weights


@compiled
def weighted_energy(values: Array, weights: Array) -> Array:
    """Of each trace of each stack, in double precision, which holds the square of a corrupt sample."""
    energy = np.empty(values.shape[:-1])
    for stack, patch, row, column in np.ndindex(energy.shape):
        total = 0.0
        for sample in range(values.shape[-1]):
            total += (
                np.float64(values[stack, patch, row, column, sample]) ** 2
                * weights[patch, row, column, sample]
            )
        energy[stack, patch, row, column] = total
    return energy


def ranked(values: Array, used: Array, reach: int, quantile: float) -> Array:
    """Of values (stacks, patches, inlines, crosslines), among the used ones near each trace; or NaN.

    The values are not negative. Their roots rank as they do, and fit single precision.
    """
    around = ((0, 0), (0, 0), (reach, reach), (reach, reach))
    roots = np.where(used, np.fmin(np.sqrt(values), 1e38), np.inf).astype(np.float32)
    place = _ranked(np.pad(roots, around, constant_values=np.inf), 2 * reach + 1, quantile).astype(int)
    down, across = np.indices((2 * reach + 1, 2 * reach + 1)).reshape(2, -1) - reach
    own = np.arange(values.size).reshape(values.shape) + (down * values.shape[-1] + across)[place]
    return np.where(place >= 0, values.take(own, mode="clip"), np.nan)


@compiled
def _ranked(padded: Array, side: int, quantile: float) -> Array:
    """Which of the square around each trace has that rank, counted row by row; or -1."""
    stacks, patches, rows, columns = padded.shape
    result = np.empty((stacks, patches, rows - side + 1, columns - side + 1), np.float32)
    near = np.empty((side * side, LANES), np.float32)
    for patch, row in np.ndindex(stacks * patches, result.shape[2]):
        for first in range(0, result.shape[3], LANES):
            found, best, chosen = filled(0), filled(-1), filled(-1)
            for i, j in np.ndindex(side, side):
                put(near, i * side + j, load(padded, patch * rows + row + i, first + j))
                found += get(near, i * side + j) < np.inf
            rank = floor(quantile * (found - 1) + 0.5001)
            for each in range(len(near)):
                own, below = get(near, each), filled(0)
                for other in range(len(near)):
                    below += get(near, other) < own
                is_better = (below < rank + 1) * (own < np.inf) * (best < own)
                best, chosen = where(is_better, own, best), where(is_better, each, chosen)
            store(result, patch * result.shape[2] + row, first, chosen)
    return result


@compiled
def subtract(result: Array, detail: Array, noise: Array, mixtures: Array, back: Array, reach: int) -> None:
    """Take each mixture of the `detail` from the `result`, as far as it is no stronger than its `noise`."""
    stacks, patches, rows, columns, samples = detail.shape
    traces = rows * columns
    mixed, energy = np.empty((traces, samples), np.float32), np.empty((traces, samples), np.float32)
    around = np.empty((columns, samples), np.float32)
    for patch, mixture in np.ndindex(patches, stacks):
        for trace in range(traces):
            for first in range(0, samples, LANES):
                own = filled(0)
                for stack in range(stacks):
                    own += mixtures[mixture, stack] * load(
                        detail, (stack * patches + patch) * traces + trace, first
                    )
                store(mixed, trace, first, own)
                store(energy, trace, first, own * own)
        for row in range(rows):
            top, bottom = max(row - 1, 0), min(row + 2, rows)
            for column in range(columns):
                for first in range(0, samples, LANES):
                    total = filled(0)
                    for i in range(top, bottom):
                        for j in range(max(column - 1, 0), min(column + 2, columns)):
                            total += load(energy, i * columns + j, first)
                    store(around, column, first, total)
            for column in range(columns):
                level, trace = 1e-20, row * columns + column
                for stack in range(stacks):
                    level += mixtures[mixture, stack] ** 2 * noise[stack, patch, row, column]
                cells = (bottom - top) * (min(column + 2, columns) - max(column - 1, 0)) * (2 * reach + 1)
                for first in range(0, samples, LANES):
                    total = filled(0)
                    for start in range(first - reach, first + reach + 1):
                        total += load(around, column, start)
                    share = load(mixed, trace, first) / greater(
                        1, total * (1 / (level * cells)) - (_SCATTER - 1)
                    )
                    for stack in range(stacks):
                        target = (stack * patches + patch) * traces + trace
                        store(
                            result, target, first, load(result, target, first) - back[stack, mixture] * share
                        )
