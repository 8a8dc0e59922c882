"""The prior of a lattice's cells under each draw of the survey-wide unknowns."""

from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.field.draws import draws_at, even_places, legs_of
from rpi_engine.field.prior import with_depth
from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field.sampler import IMPOSSIBLE, Field, nearest_possible
from rpi_engine.methods.markov_field.vertical import VerticalPrior
from rpi_engine.statistics.chain_marginals import chain_marginals
from rpi_hooks import Array, Block

_ROUNDS, _DRAWS = 3, 5  # of the fit of the chain to its proportions


@dataclass(frozen=True)
class CellPrior:
    """Arrays of cells are (traces, longest column)."""

    vertical: VerticalPrior
    regime: Array
    depth: Array
    compartment: Array
    shift: Array  # see `SurveyUnknowns.share_shift`

    @classmethod
    def of(cls, vertical: VerticalPrior, block: Block, lattice: Columns) -> "CellPrior":
        unknowns = vertical.unknowns
        depth = with_depth(block, unknowns.depth_model).depth
        cubes = (vertical.regimes(block), depth, block.compartment, unknowns.share_shift(block))
        return cls(vertical, *map(lattice.gather, cubes))

    def only(self, traces: Array) -> "CellPrior":
        arrays = (self.regime, self.depth, self.compartment, self.shift)
        return CellPrior(self.vertical, *(values[traces] for values in arrays))

    def draw(self, turn: int) -> int:
        """Any run of turns has each compartment charged about as often as all the draws have."""
        return int(draws_at(self.vertical.unknowns, even_places(turn)))

    @property
    def rocks(self) -> Array:
        """(cells..., rocks): their proportions."""
        vertical = self.vertical
        weights = vertical.proportions[self.regime] * np.exp(self.shift[..., None] * vertical.is_reservoir)
        return np.asarray(weights / weights.sum(axis=-1, keepdims=True), np.float32)

    def split(self, draw: int) -> Array:
        """(cells..., facies): each one's share of its rock."""
        unknowns = self.vertical.unknowns
        contacts = np.column_stack([unknowns.gas_contact[draw], unknowns.water_contact[draw]])
        contacts = np.pad(contacts, ((0, 0), (0, 2)), constant_values=unknowns.scatter)
        return self.vertical.fluids.split(self.regime, self.depth, contacts, self.compartment)

    def proportions(self) -> Array:
        """(cells..., facies), over all the draws."""
        split = self.vertical.fluids.mean_split(self.regime, self.depth, self.compartment)
        return np.asarray(self.rocks @ self.vertical.members.T * split, np.float32)

    def under(self, field: Field, draw: int) -> Field:
        """The field, with this draw's contacts and proportions."""
        vertical = self.vertical
        shift = self.shift + vertical.unknowns.share_error[draw].astype(np.float32)[self.compartment]
        response = np.asarray(vertical.response * vertical.members @ vertical.is_reservoir, np.float32)
        potential = _log_shares(self.split(draw), vertical.interleaving, vertical.same_rock, shift, response)
        return field._replace(potential=field.potential + potential)

    def keeping_proportions(self, field: Field) -> Field:
        """A field of lone traces, with potentials under which the exact marginals are the rocks' proportions.

        Near a contact a bed can hold either fluid, or both in turn. The chain counts each of those ways, and
        so would favour reservoir rock there.
        """
        vertical, draws = self.vertical, [self.draw(turn) for turn in range(_DRAWS)]
        errors = vertical.unknowns.share_error
        stated = sum(replace(self, shift=self.shift + errors[draw][self.compartment]).rocks for draw in draws)
        inside, pairs = field.inside[..., None], np.exp(field.vertical)
        for _ in range(_ROUNDS):
            weights = (np.exp(self.under(field, draw).potential) for draw in draws)
            exact = sum(chain_marginals(each, field.edge, pairs, field.length) for each in weights)
            step = vertical.response * inside * np.log((stated + 1e-2) / (exact @ vertical.members + 1e-2))
            field = field._replace(potential=field.potential + (step @ vertical.members.T).astype(np.float32))
        return field

    def refilled(self, field: Field, state: Array, before: int, draw: int) -> Array:
        """A state that has the same rock, and the fluid of `draw` wherever that differs from `before`'s.

        `field` is under `draw`. Left to the sampler, a bed with the wrong fluid would first turn to shale.
        """
        old, new = (
            legs_of(self.vertical.unknowns, each, self.compartment, self.depth) for each in (before, draw)
        )
        moved = old != new
        if not moved.any():
            return state.copy()
        state = state.copy()
        same_rock = self.vertical.same_rock[state[moved]]
        state[moved] = np.where(same_rock, field.potential[moved], -np.inf).argmax(axis=1)
        return nearest_possible(field, state)[0]


@compiled
def _log_shares(split: Array, interleaving: Array, same_rock: Array, shift: Array, response: Array) -> Array:
    """Fluids that gravity keeps apart cannot take turns in a bed, so their shares must not thin it."""
    (traces, cells, count), logarithms = split.shape, np.empty_like(split)
    reach = np.empty(count, np.float32)
    for trace in range(traces):
        for cell in range(cells):
            for facies in range(count):
                reach[facies] = 0
                for other in range(count):
                    reach[facies] += split[trace, cell, other] * interleaving[other, facies]
            for facies in range(count):
                share, most = split[trace, cell, facies], np.float32(0)
                for other in range(count):
                    most = max(most, reach[other] * same_rock[other, facies])
                logarithm = IMPOSSIBLE if share <= 0 else np.log(share / most) if share < most else 0.0
                logarithms[trace, cell, facies] = logarithm + shift[trace, cell] * response[facies]
    return logarithms
