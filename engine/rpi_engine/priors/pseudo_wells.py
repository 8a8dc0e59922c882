"""Pseudo-wells: facies from the Markov chain, filled with correlated rock from each facies' prior."""

from dataclasses import dataclass

import numpy as np

from rpi_engine.priors.facies import FaciesPrior
from rpi_engine.priors.rock_types import RockTypes
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_hooks import Array, Elastic

# Of the logarithm of a facies' share from trace to trace. A few wells know the shares no better.
_PROPORTION_SPREAD = 0.6


@dataclass(frozen=True)
class PseudoWells:
    """Arrays of (wells, fine samples)."""

    facies: Array
    rock: Array  # index into `RockTypes.rocks`
    elastic: Elastic


def simulate_pseudo_wells(
    facies_prior: FaciesPrior,
    types: RockTypes,
    regimes: Array,
    sample_interval: float,
    rng: np.random.Generator,
) -> PseudoWells:
    """A well for each row of `regimes` (wells, cells), with `FINE_STEPS` samples in each cell."""
    fine_regimes = np.repeat(regimes, FINE_STEPS, axis=1)
    wells, samples = shape = fine_regimes.shape
    chain = facies_prior.fine_chain
    # A bed's samples all add to its odds, so the tilt of each is divided by their number.
    own = np.unique(regimes)
    changing = 1 - np.einsum("rf,rff->", chain.proportions[own], chain.transitions[own, own]) / own.size
    tilt = np.exp(_PROPORTION_SPREAD * changing * rng.standard_normal((wells, 1, chain.proportions.shape[1])))
    facies = chain.sample(fine_regimes, np.repeat(tilt, samples, axis=1), rng.random((wells, 1, samples)))[
        :, 0
    ]
    rock, elastic = types.by_regime(facies_prior.regimes)[fine_regimes, facies], np.empty((3, *shape))
    for index, prior in enumerate(types.rocks):
        _, own = prior.simulate(shape, sample_interval / FINE_STEPS, rng)
        elastic[:, rock == index] = np.array(own)[:, rock == index]
    return PseudoWells(facies, rock, Elastic(*elastic))
