"""The field and the likelihood as plain arrays, and a sweep of the Markov chain through them."""

from typing import NamedTuple

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.methods.markov_field.moves import update_blocks, update_cells, update_profile
from rpi_engine.statistics.streams import bits_at, uniform_at
from rpi_hooks import Array

IMPOSSIBLE = -1e5  # a log-probability that is never drawn, and that sums and differences can hold


class Field(NamedTuple):
    """The prior's log-potentials. Arrays of cells are (traces, longest column)."""

    length: Array  # (traces,)
    potential: Array  # (cells..., facies)
    edge: Array  # which of `vertical` joins each cell to the one above it
    vertical: Array  # (edges, above, below); a top cell's rows are all alike
    layer_links: Array
    layer_pairs: Array  # (facies, facies), symmetric
    level: Array
    level_links: Array
    level_pairs: Array  # (levels, facies, facies), symmetric
    trades: Array  # (pairs, 2): the facies that long moves exchange, each pair as often as it is listed
    number: Array  # (traces,): `Block.trace`, which keys each one's random numbers

    @property
    def inside(self) -> Array:
        return np.asarray(np.arange(self.edge.shape[1]) < self.length[:, None])

    def loosened(self, share: float) -> "Field":
        """With only this share of the lateral coupling, and of the terms that offset it."""
        factor = np.float32(share)
        potential = np.where(self.potential > IMPOSSIBLE / 2, factor * self.potential, self.potential)
        return self._replace(
            potential=potential, layer_pairs=factor * self.layer_pairs, level_pairs=factor * self.level_pairs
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
        traces, cells, facies = field.potential.shape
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
    chances: Array | None = None,
) -> Array:
    """Update every cell of `state` once by Gibbs' rule, then in blocks, then by `profiles` long moves.

    A long move costs as much as all the rest, so the chains make one only in some sweeps.

    `uniform` may give the random numbers of the first, one for each cell, and its probabilities are added to
    `chances` (cells..., facies). It takes one number from `rng`, and returns the facies' new proportions.
    """
    uniform = np.empty((0, state.shape[1])) if uniform is None else uniform
    chances = np.zeros_like(field.potential[:1]) if chances is None else chances
    return _sweep(field, evidence, state, rng.integers(2**64, dtype=np.uint64), profiles, uniform, chances)


@compiled
def _sweep(
    field: Field,
    evidence: Evidence,
    state: Array,
    key: np.uint64,
    profiles: int,
    uniform: Array,
    chances: Array,
) -> Array:
    traces, cells, count = field.potential.shape
    flat, totals, drawn = state.reshape(-1), np.zeros(count), np.empty(cells)
    local, means = np.empty((cells, count), np.float32), np.empty((cells, count, 3), np.float32)
    is_coupled = field.layer_pairs.any() or field.level_pairs.any()
    for trace in range(traces):
        length, stream = field.length[trace], bits_at(key, field.number[trace])
        for cell in range(length):
            rock = np.uint64(evidence.rock[trace, cell])
            drawn[cell] = uniform[trace, cell] if len(uniform) else uniform_at(stream, -1 - cell)
            for facies in range(count):
                local[cell, facies] = field.potential[trace, cell, facies]
                for part in range(3):
                    means[cell, facies, part] = evidence.means[rock, facies, part]
        for cell in range(length if is_coupled else 0):
            level = np.uint64(field.level[trace, cell])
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
        profile, prior = state[trace, :length], (local, field.edge[trace], field.vertical)
        likelihood = (means, evidence.precision[evidence.group[trace]], evidence.gradient[trace])
        update_cells(profile, prior, likelihood, drawn, chances[min(trace, len(chances) - 1)])
        if count > 1:
            update_blocks(profile, prior, likelihood, bits_at(stream, 0))
            for move in range(profiles):
                update_profile(profile, prior, likelihood, field.trades, bits_at(stream, 1 + move))
        for cell in range(length):
            totals[np.uint8(profile[cell])] += 1
    return np.asarray(totals / totals.sum())


@compiled
def nearest_possible(field: Field, wanted: Array) -> tuple[Array, Array]:
    """The profiles that differ least from `wanted` and break no rule, and whether each trace has one."""
    traces, cells, count = field.potential.shape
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
                least += barred * (field.potential[trace, cell, facies] < IMPOSSIBLE / 2)
                cost[cell + 1, facies] = least + (facies != wanted[trace, cell])
        last = np.argmin(cost[length])
        possible[trace] = cost[length, last] < barred
        for cell in range(length - 1, -1, -1):
            state[trace, cell] = last
            last = came_from[cell, last]
    return state, possible
