"""Pseudo-wells: logs of facies, filled with correlated rock from each facies' prior."""

from dataclasses import dataclass

import numpy as np

from rpi_engine.priors.rock_types import RockTypes
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_hooks import Array, Elastic


@dataclass(frozen=True)
class PseudoWells:
    """Arrays of (wells, fine samples)."""

    facies: Array
    rock: Array  # index into `RockTypes.rocks`
    elastic: Elastic


def fill_pseudo_wells(
    facies: Array, rock: Array, types: RockTypes, sample_interval: float, rng: np.random.Generator
) -> PseudoWells:
    """From the facies and the rock (wells, fine samples), with `FINE_STEPS` samples in each cell."""
    elastic = np.empty((3, *facies.shape))
    for index, prior in enumerate(types.rocks):
        if (in_rock := rock == index).any():
            elastic[:, in_rock] = prior.simulate(facies.shape, sample_interval / FINE_STEPS, rng, in_rock)[1]
    return PseudoWells(facies, rock, Elastic(*elastic))
