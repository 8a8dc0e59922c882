"""The kernel that moves slabs back into a block's cubes, in one pass and without the GIL."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_hooks import Array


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
