"""The facies prior that a method takes: the wells' lithology, with the survey's proportions and fluids.

A lithology is a wet facies together with the hydrocarbon facies of the same rock. The Markov chain is of
lithologies, and the contacts share each of them out among its facies.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.field.scenarios import Scenarios
from rpi_engine.grid.cutting import Cut
from rpi_engine.priors.facies import FaciesPrior, Regimes
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_engine.statistics.markov import MarkovChain
from rpi_hooks import FLUIDS, Array, Block, DepthModel, SurveyUnknowns, Well
from rpi_hooks.unknowns import LOGISTIC_SLOPE

_SHARP = 1e-3  # m: the spread of a contact that is known


def with_depth(block: Block, model: DepthModel) -> Block:
    """For a block that was made without its depths."""
    return replace(block, depth=model.at(block.x, block.y)) if np.isnan(block.depth.flat[:1]).any() else block


def deepest_by_rules(unknowns: SurveyUnknowns) -> list[float]:
    """The depths down to which the facies' rules of time and depth allow gas and oil."""
    model, deepest = unknowns.depth_model, dict.fromkeys(FLUIDS[:2], -np.inf)
    for index, each in enumerate(unknowns.facies):
        if unknowns.wet_facies[index] != index:
            time, depth = (each.rules.get(name, (0.0, np.inf))[1] for name in ("twt", "depth"))
            at_time = float(np.interp(time, model.twt, model.typical, right=np.inf))
            base = min(at_time, depth if depth < model.depths.max() else np.inf)
            deepest[each.fluid] = max(deepest[each.fluid], base)
    return list(deepest.values())


@dataclass(frozen=True)
class LithologyChain:
    """Its states are the facies, each with its whole lithology's chances: the likelihood takes the split."""

    free: MarkovChain  # for contacts that are uncertain: the fluids of one lithology come in any order
    ordered: MarkovChain  # without the forbidden transitions
    response: float  # the log likelihood at every cell that raises the reservoir's log odds by one

    @classmethod
    def of(cls, chain: MarkovChain, forbidden: Array, unknowns: SurveyUnknowns) -> "LithologyChain":
        same = unknowns.wet_facies[:, None] == unknowns.wet_facies
        pairs = chain.proportions[:, None, :, None] * chain.transitions
        proportions = chain.proportions @ same
        transitions = (same @ pairs @ same) / np.maximum(proportions[:, None, :, None], 1e-300)
        own, reservoir = np.arange(len(proportions)), unknowns.is_reservoir
        share = chain.proportions @ reservoir
        both = pairs[own, own] @ reservoir @ reservoir
        memory = np.sum(both - share**2) / max(np.sum(share * (1 - share)), 1e-9)
        return cls(
            MarkovChain(proportions, transitions * ~(forbidden & ~same)),
            MarkovChain(proportions, transitions * ~forbidden),
            float((1 - memory) / (1 + memory)),
        )

    def without_memory(self) -> "LithologyChain":
        independent = self.free.without_memory()
        return LithologyChain(independent, independent, 1.0)


class Sites(NamedTuple):
    """Where pseudo-wells stand, as (wells, fine samples)."""

    depth: Array
    compartment: Array
    shift: Array  # see `SurveyUnknowns.share_shift`

    def only(self, wells: Array) -> "Sites":
        return Sites(*(values[wells] for values in self))


class FieldPrior:
    def __init__(self, wells: FaciesPrior, unknowns: SurveyUnknowns) -> None:
        self.wells, self.unknowns = wells, unknowns
        self.chain, self.fine_chain = (
            LithologyChain.of(chain, wells.forbidden, unknowns) for chain in (wells.chain, wells.fine_chain)
        )
        self.scenarios = Scenarios.of(unknowns)
        self._same = (unknowns.wet_facies[:, None] == unknowns.wet_facies).astype(np.float32)
        table = unknowns.fluid_split * wells.regimes.possible[:, None]
        self._table = (table / np.maximum(table @ self._same, 1e-30)).astype(np.float32)
        self._stated_base = max(deepest_by_rules(unknowns))
        self._depth_rules = [
            (f, e.rules["depth"]) for f, e in enumerate(unknowns.facies) if "depth" in e.rules
        ]

    @property
    def regimes(self) -> Regimes:
        return self.wells.regimes

    @property
    def reservoir_share(self) -> Array:
        """(regimes,): the wells'."""
        return np.asarray(self.wells.chain.proportions @ self.unknowns.is_reservoir)

    def split(self, regimes: Array, depth: Array, contacts: Array, row: Array) -> Array:
        """(..., facies): each one's share of its lithology, in cells (...). A regime of -1 gives zeros.

        Each cell has a `row` of `contacts` (rows, 4): the gas and water contacts, and the spread of each.
        """
        cells = (
            np.asarray(regimes, "i4").ravel(),
            np.asarray(depth, "f4").ravel(),
            np.asarray(row, "i4").ravel(),
        )
        # A contact that a facies' rule states is left to that rule, which is sharp.
        at_rule = np.abs(contacts[:, :2].clip(-1e9, 1e9) - self._stated_base) < self.unknowns.scatter / 2
        contacts = np.hstack([np.where(at_rule, np.inf, contacts[:, :2]), contacts[:, 2:]])
        slots = (0,) * len(self._same)
        split = _split(self._table, contacts.astype(np.float32), *cells, slots).reshape(*regimes.shape, -1)
        if self._depth_rules:
            kept = split.copy()
            for facies, (top, base) in self._depth_rules:
                kept[..., facies] *= (top <= depth) & (depth <= base)
            kept /= np.maximum(kept @ self._same, 1e-30)
            split = np.where(kept.any(axis=-1, keepdims=True), kept, split)
        return split

    def with_shift(self, weights: Array, shift: Array) -> Array:
        """Weights (..., facies), with the reservoir's multiplied in place by exp(shift)."""
        factor = np.exp(shift, dtype=np.float32)
        for facies in np.flatnonzero(self.unknowns.is_reservoir):
            weights[..., facies] *= factor
        return weights

    def proportions(self, regimes: Array, split: Array, shift: Array) -> Array:
        """(..., facies) in cells (...) with this split and `SurveyUnknowns.share_shift`."""
        # With the facies first, since numpy is slow along a short last axis.
        rows = self.chain.free.proportions.T.astype(np.float32).take(regimes, axis=1) * np.moveaxis(
            split, -1, 0
        )
        self.with_shift(np.moveaxis(rows, 0, -1), shift)
        return np.asarray(np.moveaxis(rows / np.maximum(sum(rows), 1e-30), 0, -1))

    def mean_split(self, regimes: Array, depth: Array, compartment: Array) -> Array:
        """The split, averaged over the posterior of the contacts."""
        pairs = zip(self.scenarios.chances, self.scenarios.contacts, strict=True)
        return np.asarray(
            sum(p[compartment][..., None] * self.split(regimes, depth, own, compartment) for p, own in pairs)
        )

    def block_proportions(self, block: Block) -> Array:
        """(..., twt, facies): the prior of each cell before its own trace is read."""
        regimes = self.regimes.of(block.zone, block.age, self.regimes.twt)
        split = self.mean_split(
            regimes, with_depth(block, self.unknowns.depth_model).depth, block.compartment
        )
        return self.proportions(regimes, split, self.unknowns.share_shift(block))

    def well_proportions(self, well: Well, samples: Array) -> Array:
        """(samples, facies) at some of a well's samples, with the contacts but without the shift."""
        regimes = self.regimes.of(well.zone[samples], well.age[samples], well.twt[samples])
        compartment = well.compartment[samples] if well.compartment.size else 0 * regimes
        return self.proportions(
            regimes, self.mean_split(regimes, well.depth[samples], compartment), np.zeros(1)
        )

    def drawn_split(
        self, regimes: Array, depth: Array, compartment: Array, draw: Array, spread: float = _SHARP
    ) -> Array:
        """The split of traces (traces, cells) that each have one draw's contacts, within `spread` m."""
        unknowns = self.unknowns
        contacts = np.stack([unknowns.gas_contact.ravel(), unknowns.water_contact.ravel()], axis=1)
        contacts = np.pad(contacts, ((0, 0), (0, 2)), constant_values=spread)
        return self.split(regimes, depth, contacts, draw[:, None] * len(unknowns.compartments) + compartment)

    def sites(self, block: Block, cut: Cut, margin: int) -> Sites:
        depth = cut.take(with_depth(block, self.unknowns.depth_model).depth, margin)
        within = (np.arange(FINE_STEPS) - FINE_STEPS // 2) / FINE_STEPS
        fine = depth[..., None] + np.gradient(depth, axis=1)[..., None] * within.astype(np.float32)
        compartment, shift = (
            np.repeat(cut.take(cube, margin), FINE_STEPS, axis=1)
            for cube in (block.compartment, self.unknowns.share_shift(block))
        )
        return Sites(fine.reshape(len(depth), -1), compartment, shift)

    def simulate(
        self, regimes: Array, sites: Sites, tilt: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The facies of pseudo-wells (wells, fine samples), and each well's draw of the unknowns.

        `tilt` (wells, facies) is added to each lithology's log odds, at the index of its wet facies.
        """
        (wells, samples), response = regimes.shape, self.fine_chain.response
        draw = rng.integers(self.unknowns.draws, size=(wells,))
        depth = sites.depth + self.unknowns.scatter * rng.standard_normal((wells, 1), np.float32)
        weights = self.drawn_split(regimes, depth, sites.compartment, draw)
        tilts = np.exp(response * tilt[:, self.unknowns.wet_facies], dtype=np.float32, order="C")
        shifts = np.exp(response * sites.shift, dtype=np.float32)
        _scale(weights, tilts, shifts, tuple(self.unknowns.is_reservoir.tolist()))
        return self.fine_chain.ordered.sample(regimes, weights, rng.random((wells, 1, samples)))[:, 0], draw


@compiled
def _scale(weights: Array, tilts: Array, shifts: Array, is_reservoir: tuple[bool, ...]) -> None:
    """Multiply (wells, samples, facies) by each well's tilts, and the reservoir's by each sample's shift."""
    for well in range(len(weights)):
        for sample in range(weights.shape[1]):
            for facies in range(len(is_reservoir)):
                shift = shifts[well, sample] if is_reservoir[facies] else np.float32(1)
                weights[well, sample, facies] *= shift * tilts[well, facies]


@compiled
def regimes_by_leg(regimes: Array, depth: Array, contacts: Array, row: Array) -> Array:
    """Each cell's regime and fluid leg as one number, or -1, given its `row` of the `contacts`."""
    places = np.empty(regimes.shape, np.int32)
    for trace in range(len(places)):
        for cell in range(regimes.shape[1]):
            own, below = np.uint64(row[trace, cell]), depth[trace, cell]
            leg = np.int32(below > contacts[own, 0]) + np.int32(below > contacts[own, 1])
            places[trace, cell] = max(len(FLUIDS) * regimes[trace, cell] + leg, -1)
    return places


@compiled
def _above(contact: float, spread: float, depth: float) -> np.float32:
    distance = np.float32(LOGISTIC_SLOPE) * (contact - depth)
    if abs(distance) > np.float32(9) * spread:
        return np.float32(distance > 0)
    return np.float32(np.float32(1) / (np.float32(1) + np.exp(-distance / spread)))


@compiled
def _split(
    table: Array, contacts: Array, regimes: Array, depth: Array, row: Array, slots: tuple[int, ...]
) -> Array:
    split, one = np.zeros((regimes.size, len(slots)), np.float32), np.float32(1)
    for cell in range(regimes.size):
        if regimes[cell] >= 0:
            own, regime = np.uint64(row[cell]), np.uint64(regimes[cell])
            water = _above(contacts[own, 1], contacts[own, 3], depth[cell])
            gas = min(_above(contacts[own, 0], contacts[own, 2], depth[cell]), water)
            for facies in range(len(slots)):
                split[cell, facies] = (
                    gas * table[regime, 0, facies]
                    + (water - gas) * table[regime, 1, facies]
                    + (one - water) * table[regime, 2, facies]
                )
    return split
