"""Exact marginals of chains that are given by potentials, by the forward-backward recursion."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_hooks import Array


@compiled
def chain_marginals(weights: Array, edge: Array, pairs: Array, length: Array) -> Array:
    """Probabilities (chains, cells, states), from each cell's `weights` of that shape.

    `pairs[edge]` (above, below) joins a cell to the one above, and a first cell's rows are all alike. Cells
    past a chain's `length`, and all cells of a chain with no possible state, get zeros.
    """
    states = weights.shape[2]
    marginals, message, joined = np.zeros(weights.shape), np.empty(states), np.empty(states)
    for chain in range(len(weights)):
        message[:] = 1
        for cell in range(length[chain]):
            pair, forward = pairs[edge[chain, cell]], marginals[chain, cell]
            for below in range(states):
                for above in range(states):
                    forward[below] += message[above] * pair[above, below] * weights[chain, cell, below]
            forward /= forward.sum() + 1e-300
            message[:] = forward
        message[:] = 1
        for cell in range(length[chain] - 1, -1, -1):
            pair, both = pairs[edge[chain, cell]], marginals[chain, cell]
            both *= message
            both /= both.sum() + 1e-300
            joined[:] = 0
            for above in range(states):
                for below in range(states):
                    joined[above] += pair[above, below] * weights[chain, cell, below] * message[below]
            message[:] = joined
            message /= message.sum() + 1e-300
    return marginals
