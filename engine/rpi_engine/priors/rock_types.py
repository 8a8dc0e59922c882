"""The rocks of a study: one for each facies, or for each group of zones in which a facies differs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.priors.facies import Regimes
from rpi_engine.priors.rocks import RockPrior
from rpi_hooks import Array, Problem


@dataclass(frozen=True)
class RockTypes:
    rocks: Sequence[RockPrior]
    facies: Array  # (rocks,): whose rock each is
    by_zone: Array  # (zones, facies): index into `rocks`

    @classmethod
    def of(cls, problem: Problem, priors: Sequence[RockPrior]) -> "RockTypes":
        """A zone with too few logs for a rock of its own takes that of all the zones together."""
        sample, zones = problem.sample, np.arange(len(problem.zones))
        in_window = np.isin(zones, sample.zone[sample.window])
        rocks: list[RockPrior] = []
        facies: list[int] = []
        by_zone = np.empty((zones.size, len(priors)), np.int64)
        for index, prior in enumerate(priors):
            groups, needed = dict(prior.by_zone), in_window & prior.facies.allowed_in(problem.zones)
            left = np.setdiff1d(zones[needed], [zone for group in groups for zone in group])
            if left.size or not groups:
                groups[tuple(left.tolist()) or (0,)] = prior
            distances = [np.abs(np.subtract.outer(zones, group)).min(axis=1) for group in groups]
            by_zone[:, index] = len(rocks) + np.argmin(distances, axis=0)
            rocks += groups.values()
            facies += [index] * len(groups)
        return cls(rocks, np.array(facies), by_zone)

    def by_regime(self, regimes: Regimes) -> Array:
        """(regimes, facies): index into `rocks`."""
        return np.asarray(self.by_zone[regimes.zone])

    def proportions(self, regimes: Regimes, proportions: Array) -> Array:
        """(regimes, rocks), from those of the facies."""
        used = self.by_regime(regimes)[:, self.facies] == np.arange(len(self.rocks))
        return np.asarray(proportions[:, self.facies] * used)
