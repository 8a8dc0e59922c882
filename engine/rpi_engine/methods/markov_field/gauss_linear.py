"""For comparison: density from a Gaussian inversion without facies, and porosity by mass balance."""

import numpy as np

from rpi_engine.methods.markov_field.likelihood import Slab
from rpi_engine.methods.markov_field.rock_posterior import RockLogs
from rpi_engine.seismic.linear_inversion import ElasticPrior, LinearPosterior
from rpi_engine.seismic.observation import scaled_noise
from rpi_hooks import Array, Observation

_BRINE_DENSITY = 1.03  # g/cm³: Rimstad and others (2012), Table 2


def gauss_linear_porosity(
    problem: Observation, slabs: list[Slab], shape: tuple[int, ...], prior: ElasticPrior, logs: RockLogs
) -> dict[str, Array]:
    """Rimstad et al. (2012), equation 10, with the mineral density that fits the logs on average."""
    density, porosity = np.exp(logs.values[:, 2]), logs.values[:, 3]
    mineral = np.mean(density - porosity * _BRINE_DENSITY) / np.mean(1 - porosity)
    mean, spread = np.zeros((2, *shape), np.float32)
    for slab in slabs:
        posterior = LinearPosterior(slab.operator, prior, scaled_noise(problem.noise, slab.noise_level))
        column = np.arange(slab.column.start, slab.column.stop) - slab.operator.margin
        logarithm = posterior.mean(slab.seismic, slab.background)[2][:, column]
        variance = posterior.covariance[column, 2, 2]
        expected = np.exp(logarithm + variance / 2)
        mean[slab.traces, : slab.length] = (mineral - expected) / (mineral - _BRINE_DENSITY)
        spread[slab.traces, : slab.length] = (
            expected * np.sqrt(np.expm1(variance)) / (mineral - _BRINE_DENSITY)
        )
    return {"gauss_linear_porosity_mean": mean, "gauss_linear_porosity_std": spread}
