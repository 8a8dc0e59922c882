"""Kernels that move slabs out of a block and back into its cubes, in one pass and without the GIL."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_hooks import Array


@compiled
def gather(cubes: Array, start: Array, length: int, samples: int, margin: int) -> Array:
    """(cubes, traces, samples and margins) from cubes (cubes, cells) whose traces have this `length`.

    `start` is the cell at which each slab begins. Values are held level past a trace's ends.
    """
    slabs = np.empty((len(cubes), start.size, samples + 2 * margin), np.float32)
    for cube in range(len(cubes)):
        for trace in range(start.size):
            top = start[trace] // length * length
            origin = start[trace] - margin
            first, stop = max(top - origin, 0), min(top + length - origin, slabs.shape[2])
            for cell in range(first):
                slabs[cube, trace, cell] = cubes[cube, top]
            for cell in range(stop - first):
                slabs[cube, trace, np.uint64(first + cell)] = cubes[cube, np.uint64(origin + first + cell)]
            for cell in range(stop, slabs.shape[2]):
                slabs[cube, trace, cell] = cubes[cube, top + length - 1]
    return slabs


@compiled
def scatter(
    medians: Array, factors: Array, odds: Array, probability: Array, start: Array, out: Array
) -> None:
    """Fill the rows of `out`: the `IMPEDANCE_CUBES`, `unexplained`, and each facies' probability.

    The means and spreads are the `medians` (3, traces, samples) times the `factors` (6, samples).
    """
    for trace in range(start.size):
        first = np.uint64(start[trace])
        for row in range(6):
            for cell in range(odds.shape[1]):
                out[row, first + np.uint64(cell)] = medians[row // 2, trace, cell] * factors[row, cell]
        for cell in range(odds.shape[1]):
            out[6, first + np.uint64(cell)] = np.float32(1) / (np.float32(1) + odds[trace, cell])
        for facies in range(probability.shape[2]):
            for cell in range(odds.shape[1]):
                out[7 + facies, first + np.uint64(cell)] = probability[trace, cell, facies]
