"""The field and the likelihood as plain arrays, and a sweep of the Markov chain through them."""

from typing import NamedTuple

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.methods.markov_field.moves import update_blocks, update_cells, update_profile
from rpi_hooks import Array

IMPOSSIBLE = -1e5  # a log-probability that is never drawn, and that sums and differences can hold


class Field(NamedTuple):
    """The prior's log-potentials. Arrays of cells are (traces, longest column)."""

    length: Array  # (traces,)
    own: Array  # (cells..., facies)
    edge: Array  # which of `vertical` joins each cell to the one above it
    vertical: Array  # (edges, above, below); a top cell's rows are all alike
    layer_links: Array
    layer_pairs: Array  # (facies, facies), symmetric
    level: Array
    level_links: Array
    level_pairs: Array  # (levels, facies, facies), symmetric
    trades: Array  # (pairs, 2): the facies that long moves exchange, each pair as often as it is listed

    def loosened(self, share: float) -> "Field":
        """With only this share of the lateral coupling, and of the terms that offset it."""
        factor = np.float32(share)
        own = np.where(self.own > IMPOSSIBLE / 2, factor * self.own, self.own)
        return self._replace(
            own=own, layer_pairs=factor * self.layer_pairs, level_pairs=factor * self.level_pairs
        )


class Evidence(NamedTuple):
    """The likelihood at the present facies. Its vectors run over cells and then three elastic properties."""

    means: Array  # (rocks, facies, 3)
    rock: Array  # the row of `means` for each cell
    precision: Array  # (groups, 3 × cells, 3 × cells)
    group: Array  # (traces,)
    gradient: Array  # (traces, 3 × cells), changed in place

    @classmethod
    def none(cls, field: Field) -> "Evidence":
        traces, cells, facies = field.own.shape
        return cls(
            np.zeros((1, facies, 3), np.float32),
            np.zeros((traces, cells), np.int32),
            np.zeros((1, 3 * cells, 3 * cells), np.float32),
            np.zeros(traces, np.int32),
            np.zeros((traces, 3 * cells), np.float32),
        )


def sweep(
    field: Field,
    evidence: Evidence,
    state: Array,
    rng: np.random.Generator,
    profiles: int = 1,
    uniform: Array | None = None,
) -> None:
    """Update every cell of `state` once by Gibbs' rule, then in blocks, then by `profiles` long moves.

    `uniform` may give the random numbers of the first, one for each cell.
    """
    _sweep(field, evidence, state, rng.random(state.shape) if uniform is None else uniform, rng, profiles)


@compiled
def _sweep(
    field: Field, evidence: Evidence, state: Array, uniform: Array, rng: np.random.Generator, profiles: int
) -> None:
    traces, cells, count = field.own.shape
    flat = state.reshape(-1)
    local, means = np.empty((cells, count), np.float32), np.empty((cells, count, 3), np.float32)
    for trace in range(traces):
        length = field.length[trace]
        for cell in range(length):
            rock, level = np.uint64(evidence.rock[trace, cell]), np.uint64(field.level[trace, cell])
            for facies in range(count):
                local[cell, facies] = field.own[trace, cell, facies]
                for part in range(3):
                    means[cell, facies, part] = evidence.means[rock, facies, part]
            for side in range(4):
                link = field.layer_links[trace, cell, side]
                if link >= 0:
                    other = np.uint8(flat[np.uint64(link)])
                    for facies in range(count):
                        local[cell, facies] += field.layer_pairs[other, facies]
                link = field.level_links[trace, cell, side]
                if link >= 0:
                    other = np.uint8(flat[np.uint64(link)])
                    for facies in range(count):
                        local[cell, facies] += field.level_pairs[level, other, facies]
        prior = (local, field.edge[trace], field.vertical)
        likelihood = (means, evidence.precision[evidence.group[trace]], evidence.gradient[trace])
        update_cells(state[trace, :length], prior, likelihood, uniform[trace])
        if count > 1:
            update_blocks(state[trace, :length], prior, likelihood, rng)
            for _ in range(profiles):
                update_profile(state[trace, :length], prior, likelihood, field.trades, rng)


@compiled
def nearest_possible(field: Field, wanted: Array) -> tuple[Array, Array]:
    """The profiles that differ least from `wanted` and break no rule, and whether each trace has one."""
    traces, cells, count = field.own.shape
    state, possible = np.zeros((traces, cells), np.int8), np.empty(traces, np.bool_)
    cost, came_from = np.zeros((cells + 1, count)), np.zeros((cells, count), np.int8)
    barred = cells + 1.0
    for trace in range(traces):
        length = field.length[trace]
        for cell in range(length):
            for facies in range(count):
                least = np.inf
                for above in range(count):
                    step = field.vertical[field.edge[trace, cell], above, facies]
                    total = cost[cell, above] + barred * (step < IMPOSSIBLE / 2)
                    if total < least:
                        least, came_from[cell, facies] = total, above
                least += barred * (field.own[trace, cell, facies] < IMPOSSIBLE / 2)
                cost[cell + 1, facies] = least + (facies != wanted[trace, cell])
        last = np.argmin(cost[length])
        possible[trace] = cost[length, last] < barred
        for cell in range(length - 1, -1, -1):
            state[trace, cell] = last
            last = came_from[cell, last]
    return state, possible


@compiled
def count_facies(state: Array, length: Array, counts: Array) -> Array:
    """Add the state to `counts` (traces, cells, facies), and return its proportions."""
    totals = np.zeros(counts.shape[2])
    for trace in range(state.shape[0]):
        for cell in range(length[trace]):
            counts[trace, cell, state[trace, cell]] += 1
            totals[state[trace, cell]] += 1
    return np.asarray(totals / totals.sum())
