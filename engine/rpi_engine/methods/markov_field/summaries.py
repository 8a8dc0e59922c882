"""The posterior of the rock: in each cell a mixture with a component for each facies.

A component is normal, with the mean and variance that the chains found, and is clipped to its facies' range.
"""

import numpy as np

from rpi_engine.methods.markov_field.chains import Tally
from rpi_engine.methods.markov_field.lithologies import Lithologies
from rpi_engine.outputs import HYDROCARBON, IMPEDANCES, cube_names
from rpi_engine.statistics.clipped_mixtures import mixture_statistics
from rpi_hooks import PROPERTIES, Array

_NEGLIGIBLE = 1e-6  # a probability whose component is not worth mixing in


def summarise(tally: Tally, lithologies: Lithologies, centre: Array, is_pay: Array) -> dict[str, Array]:
    """Arrays of (..., traces, cells), under the result's names. `is_pay` has a flag for each facies."""
    counts = tally.counts.sum(axis=0, dtype=np.float32)
    probability = counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1)
    probability *= probability > _NEGLIGIBLE
    count = probability.shape[-1]
    spread = np.diagonal(lithologies.covariance, axis1=1, axis2=2)[:, 3:].copy()
    flat = (probability.reshape(-1, count), tally.properties.reshape(-1, *tally.properties.shape[-2:]))
    names = (*PROPERTIES, *(each.name for each in lithologies.added))
    logarithmic = np.isin(names, [each.name for each in lithologies.added if each.logarithmic])
    statistics = mixture_statistics(*flat, lithologies.typical, spread, lithologies.bounds, logarithmic)
    cubes = dict(zip(cube_names(names), statistics.reshape(-1, *counts.shape[:2]), strict=True))
    cubes["probability"] = np.moveaxis(probability, -1, 0)
    cubes[HYDROCARBON] = _hydrocarbon_fraction(*flat, lithologies, spread, is_pay).reshape(counts.shape[:2])

    snapshots = np.maximum(tally.properties[..., 0].sum(axis=-1), 1)
    for index, name in enumerate(IMPEDANCES):
        mean = tally.elastic[..., index] / snapshots
        variance = np.maximum(tally.elastic[..., index + 3] / snapshots - mean**2, 0)
        cubes[f"{name}_mean"] = np.exp(np.float32(centre[index]) + mean + variance / 2)
        cubes[f"{name}_std"] = cubes[f"{name}_mean"] * np.sqrt(np.expm1(variance))
    return cubes


def _hydrocarbon_fraction(
    weights: Array, sums: Array, lithologies: Lithologies, variances: Array, is_pay: Array
) -> Array:
    """(cells,). Within a facies, porosity and saturation keep the correlation of its prior."""
    total, columns = np.zeros(len(weights), np.float32), [0, 2]
    linear = np.zeros(len(PROPERTIES), bool)
    for facies in np.flatnonzero(is_pay):
        weight, summed = (np.ascontiguousarray(values[:, facies, None]) for values in (weights, sums))
        typical, variance, bounds = (
            v[facies, None] for v in (lithologies.typical, variances, lithologies.bounds)
        )
        statistics = mixture_statistics(weight, summed, typical, variance, bounds, linear)
        (porosity, water), spreads = statistics[columns, :2].swapaxes(0, 1)
        correlation = lithologies.covariance[facies, 3, 5] / np.sqrt(variance[0, columns].prod() + 1e-20)
        fraction = porosity * (1 - water) - correlation * spreads.prod(axis=0)
        total += weight[:, 0] * np.maximum(fraction, 0)
    return total
