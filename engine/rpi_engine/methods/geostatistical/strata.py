"""Strata under the survey-wide unknowns: the wells' samples, mixed in the proportions of the shared prior.

A stratum has one fluid leg and one level of the reservoir's share. Each member of the ensemble has its own
draw of the unknowns, and so its own stratum in each cell.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri

from rpi_engine.field.draws import draws_at, even_places, legs_of
from rpi_engine.field.prior import FieldPrior, with_depth
from rpi_engine.priors.well_samples import WellSamples
from rpi_hooks import FLUIDS, Array, Block, SurveyUnknowns

_LEVELS = np.arange(-5.0, 4.1)  # the reservoir's log odds, one apart
_SAMPLES = 500  # in a stratum
_FEWEST_SAMPLES = 16  # of a facies in a region, below which it has those of all regions
_STRAY = 0.01  # a fluid's share of its rock, below which a leg holds none of it
_ALL_OF_A_LEG = np.array([[np.inf, np.inf, 1, 1], [-np.inf, np.inf, 1, 1], [-np.inf, -np.inf, 1, 1]])


class Places(NamedTuple):
    """Of cells or of well samples: arrays (points,)."""

    regime: Array
    level: Array  # the reservoir's log odds
    depth: Array
    compartment: Array

    @classmethod
    def of_block(cls, prior: FieldPrior, block: Block) -> "Places":
        """Of its window's cells."""
        unknowns, regimes = prior.unknowns, prior.regimes
        regime = regimes.of(block.zone, block.age, regimes.twt)
        cubes = (
            regime,
            unknowns.share_shift(block),
            with_depth(block, unknowns.depth_model).depth,
            block.compartment,
        )
        return cls._shifted(prior, *(cube[block.window] for cube in cubes))

    @classmethod
    def of_wells(cls, prior: FieldPrior, wells: WellSamples) -> "Places":
        regime = prior.regimes.of(wells.zone, wells.age, wells.twt)
        shift = prior.unknowns.share_shift(replace(wells, zone=wells.zone[:, None]))[:, 0]
        return cls._shifted(prior, regime, shift, wells.depth, wells.compartment)

    @classmethod
    def _shifted(cls, prior: FieldPrior, regime: Array, shift: Array, *rest: Array) -> "Places":
        return cls(regime, logit(np.clip(prior.reservoir_share, 1e-6, 1 - 1e-6))[regime] + shift, *rest)


@dataclass(frozen=True)
class SurveyStrata:
    """A part is the cells of one region in which the rules allow the same facies."""

    unknowns: SurveyUnknowns
    table: Array  # (parts, legs, levels): strata
    draws: Array  # of each member; those that breed together have alike ones

    def of(self, part: Array, places: Places, member: int) -> Array:
        """(points,)"""
        unknowns, draw = self.unknowns, self.draws[member]
        depth = places.depth + unknowns.scatter * ndtri(even_places(member))
        level = places.level + unknowns.share_error[draw][places.compartment] - _LEVELS[0]
        # Each layer is rounded up or down as a whole, and as often each way as keeps its mean.
        level += even_places(member + 3 * np.arange(places.regime.max(initial=0) + 1))[places.regime]
        legs = legs_of(unknowns, draw, places.compartment, depth)
        return np.asarray(self.table[part, legs, np.clip(level, 0, _LEVELS.size - 1).astype(int)])


@dataclass(frozen=True)
class Mixer:
    """Mixes the strata from well samples."""

    prior: FieldPrior
    values: Array  # (samples, properties)
    facies: Array
    saturation: int  # its column

    def strata(
        self, sample: Places, part: Array, parts: list[tuple[Array, Array]], members: int
    ) -> tuple[SurveyStrata, list[Array]]:
        """And their samples. `parts` holds which samples each one's region has, and the facies allowed."""
        unknowns, strata = self.prior.unknowns, dict[bytes, tuple[int, Array]]()
        table = np.empty((len(parts), len(FLUIDS), _LEVELS.size), np.int16)
        spread = 2 * unknowns.share_error.std() + 0.5
        for index, (region, allowed) in enumerate(parts):
            here = part == index if (part == index).any() else part >= 0
            # Only the levels that the survey reaches are worth their tables.
            reach = np.rint([sample.level[here].min() - spread, sample.level[here].max() + spread])
            for leg in range(len(FLUIDS)):
                shares = self._shares(sample.regime[here], sample.depth[here], leg) * allowed
                for column, level in enumerate(np.clip(_LEVELS, *np.clip(reach, *_LEVELS[[0, -1]]))):
                    mixed = self._mixed(region, shares, expit(level), leg)
                    table[index, leg, column] = strata.setdefault(mixed.tobytes(), (len(strata), mixed))[0]
        draws = draws_at(unknowns, (np.arange(members) + 0.5) / members)
        return SurveyStrata(unknowns, table, draws), [mixed for _, mixed in strata.values()]

    def _shares(self, regime: Array, depth: Array, leg: int) -> Array:
        """(facies,), if all these cells lay in one leg."""
        split = self.prior.split(regime, depth, _ALL_OF_A_LEG, np.full(regime.size, leg))
        return np.asarray(
            np.mean(self.prior.chain.free.proportions[regime] * split * (split > _STRAY), axis=0)
        )

    def _mixed(self, region: Array, shares: Array, reservoir: float, leg: int) -> Array:
        unknowns, pools = self.prior.unknowns, []
        for index in range(shares.size):
            # Below the contact, rock that the wells found charged counts too, and is flooded.
            usable = (self.facies == index) | (FLUIDS[leg] == "brine") & (
                unknowns.wet_facies[self.facies] == index
            ) & (self.facies >= 0)
            usable = usable & region if np.sum(usable & region) >= _FEWEST_SAMPLES else usable
            pool = self.values[usable]
            pool[self.facies[usable] != index, self.saturation] = 1
            pools.append(pool)
        shares = shares * [len(pool) > 0 for pool in pools]
        if not shares.any():
            return np.asarray(self.values[region])
        for kind, share in ((unknowns.is_reservoir, reservoir), (~unknowns.is_reservoir, 1 - reservoir)):
            shares[kind] *= share / max(shares[kind].sum(), 1e-300)
        counts = np.rint(_SAMPLES * shares / shares.sum()).astype(int)
        return np.concatenate(
            [
                pool[((np.arange(n) + 0.5) * len(pool) / max(n, 1)).astype(int)]
                for pool, n in zip(pools, counts, strict=True)
            ]
        )
