"""The field on a lattice: the vertical chain, and the coupling of neighbours of Rimstad and others (2012).

Rewarding equal neighbours favours whichever facies is commonest. So the reward is for departing from the
proportions together (the centred model of Caragea and Kaiser, 2009), and what drift is left is measured
by sampling the prior, and offset.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field.cell_prior import CellPrior
from rpi_engine.methods.markov_field.sampler import IMPOSSIBLE, Evidence, Field, nearest_possible, sweep
from rpi_engine.methods.markov_field.vertical import persistence
from rpi_hooks import Array

# Beyond a gain of about 1.4 the field orders: one facies takes over, and no offset keeps the proportions.
_SAFE_GAIN = 0.8


class Coupling(NamedTuple):
    lithology: float
    fluid: float


@dataclass(frozen=True)
class Labels:
    """What lateral neighbours are compared by, as matrices of zeros and ones with a row for each facies."""

    lithology: Array
    fluid: Array  # a row of zeros for a facies whose rock holds only one fluid, as a shale does

    @classmethod
    def of(cls, members: Array, fluids: list[str]) -> "Labels":
        fluid = np.array(fluids)[:, None] == np.unique(fluids)
        has_choice = members @ (np.count_nonzero(members.T @ fluid, axis=1) > 1)
        return cls(members, fluid * has_choice[:, None])


def coupling_from_data(pairs: Array, labels: Labels, lattice: Columns, continuity: Array) -> Coupling:
    """Lateral coupling strength, fitted to the seismic's trace-to-trace correlation.

    It is capped below the value at which one facies would fill the grid. That value falls as the beds get
    thicker, since a whole bed answers to the neighbours of each of its cells.
    """
    if np.isnan(continuity).all():
        return Coupling(0.0, 0.0)
    alike = 2 * np.arctanh(np.clip(np.nanmean(continuity), 0, 0.99))
    neighbours = max(float(np.mean(np.sum(lattice.neighbours >= 0, axis=1))), 2.0)

    def strength(memory: float) -> float:
        """For a label with this correlation from one cell to the next below, at even odds."""
        memory = float(np.clip(memory, 0, 0.95))
        return float(min(alike, _SAFE_GAIN / neighbours * 2 * (1 - memory) / (1 + memory)))

    rocks = labels.lithology.T @ pairs @ labels.lithology
    # A bed mostly holds one fluid, so the fluid's persistence is the chance that the bed goes on.
    holds = labels.fluid.sum(axis=1)
    return Coupling(
        strength(persistence(rocks)) if len(rocks) > 1 else 0.0,
        strength(holds @ pairs @ holds / (holds @ pairs.sum(axis=1) + 1e-12)) if holds.any() else 0.0,
    )


def lone_traces(prior: CellPrior, lattice: Columns, trades: Array) -> Field:
    """The vertical chain alone. `CellPrior.under` adds the fluids."""
    chain, regime = prior.vertical, prior.regime
    total, count = len(chain.proportions), len(chain.members)
    above = np.column_stack([np.full(len(regime), total), regime[:, :-1]])
    edges, edge = np.unique(above * total + regime, return_inverse=True)
    upper, lower = np.divmod(edges, total)
    joint = chain.pairs(np.where(upper == total, lower, upper), lower)
    joint[upper == total] = chain.proportions[lower[upper == total], None]
    chance = chain.members @ (joint / np.maximum(joint.sum(axis=2, keepdims=True), 1e-300)) @ chain.members.T
    chance[upper < total] *= ~chain.forbidden
    unlinked = np.full(lattice.layer_links.shape, -1, np.int32)
    return Field(
        lattice.length,
        np.zeros((*regime.shape, count), np.float32),
        edge.astype(np.int32),
        np.where(chance > 0, np.log(np.maximum(chance, 1e-30)), IMPOSSIBLE).astype(np.float32),
        unlinked,
        np.zeros((count, count), np.float32),
        lattice.level,
        unlinked,
        np.zeros((lattice.cut.shape[-1], count, count), np.float32),
        trades,
        lattice.number,
    )


def coupled(
    field: Field, lattice: Columns, prior: CellPrior, labels: Labels, coupling: Coupling, by_level: Array
) -> Field:
    """`by_level` (twt, facies) is in proportion to the survey's facies at each time."""
    same_rock = (labels.lithology @ labels.lithology.T).astype(np.float32)
    expected = np.pad(prior.proportions().reshape(-1, len(same_rock)) @ same_rock, ((0, 1), (0, 0)))
    centring = -coupling.lithology * sum(expected[lattice.layer_links[..., side]] for side in range(4))

    fluids = by_level @ labels.fluid
    fluids /= np.maximum(fluids.sum(axis=1, keepdims=True), 1e-30)
    centred = labels.fluid - labels.fluid.sum(axis=1, keepdims=True) * fluids[:, None]
    return field._replace(
        potential=np.asarray(centring, np.float32),
        layer_links=lattice.layer_links,
        layer_pairs=np.float32(coupling.lithology) * same_rock,
        level_links=lattice.level_links,
        level_pairs=(coupling.fluid * centred @ centred.transpose(0, 2, 1)).astype(np.float32),
    )


def trading_pairs(proportions: Array, same_rock: Array) -> Array:
    """Common facies trade more often, and fluids less, since moves of whole beds exchange those."""
    pairs = np.column_stack(np.triu_indices(proportions.size, 1))
    weights = proportions[pairs].prod(axis=1) * np.where(same_rock[*pairs.T], 0.5, 1)
    return np.repeat(pairs, np.ceil(30 * weights / (weights.sum() + 1e-30)).astype(int).clip(1), axis=0)


def with_offset(field: Field, prior: CellPrior, offset: Array) -> Field:
    """`offset` (regimes, rocks) is added to the log-potentials."""
    added = (offset @ prior.vertical.members.T).astype(np.float32)
    return field._replace(potential=field.potential + added[prior.regime])


def centring_offset(
    field: Field, prior: CellPrior, rng: np.random.Generator, progress: Callable[[float], None]
) -> tuple[Array, Array]:
    """The offset that keeps the proportions, by stochastic approximation; and the rocks' shares under it."""
    members, target = prior.vertical.members, prior.rocks
    (regimes, count), inside, regime = prior.vertical.proportions.shape, field.inside, prior.regime
    slots = regime[inside] * count
    wanted = np.column_stack(
        [np.bincount(regime[inside], p[inside], regimes) for p in target.transpose(2, 0, 1)]
    )
    size = np.maximum(wanted.sum(axis=1, keepdims=True), 1)
    filled, nothing = prior.under(field, prior.draw(0)), Evidence.none(field)
    drawn = np.sum(
        rng.random((*regime.shape, 1), np.float32) > prior.proportions().cumsum(axis=2)[..., :-1], axis=2
    )
    state = nearest_possible(filled, drawn.astype(np.int8))[0]

    def sample(offset: Array, turn: int) -> Array:
        """Under one draw after another, since each has proportions and contacts of its own."""
        moved = with_offset(prior.under(field, prior.draw(turn + 1)), prior, offset)
        state[:] = prior.refilled(moved, state, prior.draw(turn), prior.draw(turn + 1))
        for _ in range(2):
            sweep(moved, nothing, state, rng, profiles=0)
        rock = members.argmax(axis=1)[state[inside]]
        return np.bincount(slots + rock, minlength=wanted.size).reshape(wanted.shape)

    rounds = int(np.clip(2e6 / slots.size, 24, 160))
    offsets = [np.zeros(wanted.shape)]
    for index in range(rounds):
        error = (wanted - sample(offsets[-1], index)) / (wanted * (1 - wanted / size) + 0.02 * size + 10)
        offsets.append(offsets[-1] + 0.06 * np.clip(error, -3, 3))
        progress(index / rounds)
    offset = np.mean(offsets[rounds // 2 :], axis=0)
    counts = [sample(offset, rounds + index).sum(axis=0) for index in range(rounds // 4)]
    return offset, np.mean(counts, axis=0) / slots.size


def with_hard_data(field: Field, prior: CellPrior, facies: Array) -> tuple[Field, Array]:
    """The field with cells held at `facies` where that is not -1, and which of them could be.

    A bed thinner than a cell can part two fluids in a log and be missing from the lattice.
    """
    nearest, _ = nearest_possible(prior.under(field, 0), facies)
    held = nearest == facies
    others = held[..., None] & (np.arange(field.potential.shape[2]) != facies[..., None])
    potential = np.where(others, np.float32(IMPOSSIBLE), field.potential)
    return field._replace(potential=potential), held
