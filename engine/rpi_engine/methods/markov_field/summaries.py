"""The posterior of the rock: in each cell a mixture with a component for each facies.

A component is normal, with the mean and variance that the chains found, and is clipped to its facies' range.
"""

import math

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.methods.markov_field.chains import Tally
from rpi_engine.methods.markov_field.lithologies import Lithologies
from rpi_engine.outputs import HYDROCARBON, IMPEDANCES, PERCENTILES, cube_names
from rpi_hooks import PROPERTIES, Array


def summarise(tally: Tally, lithologies: Lithologies, centre: Array, is_pay: Array) -> dict[str, Array]:
    """Arrays of (..., traces, cells), under the result's names. `is_pay` has a flag for each facies."""
    counts = tally.counts.sum(axis=0, dtype=np.float32)
    probability = counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1)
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


@compiled
def _below(score: float) -> float:
    return 0.0 if score < -6 else 1.0 if score > 6 else 0.5 * math.erfc(-score / math.sqrt(2))


@compiled
def _clipped_moments(
    mean: float, spread: float, low: float, high: float, logarithmic: bool
) -> tuple[float, float]:
    """The mean and mean square of a clipped normal variable, or of its exponential."""
    a, b = (low - mean) / spread, (high - mean) / spread
    under, over = _below(a), _below(-b)
    if logarithmic:
        first = math.exp(mean + spread**2 / 2) * _between(a - spread, b - spread)
        second = math.exp(2 * mean + 2 * spread**2) * _between(a - 2 * spread, b - 2 * spread)
        low, high = math.exp(low), math.exp(high)
    else:
        at_a = math.exp(-0.5 * min(a * a, 80)) / math.sqrt(2 * math.pi)
        at_b = math.exp(-0.5 * min(b * b, 80)) / math.sqrt(2 * math.pi)
        inside = 1 - under - over
        first = mean * inside + spread * (at_a - at_b)
        second = (mean**2 + spread**2) * inside + spread * ((mean + low) * at_a - (mean + high) * at_b)
    return first + low * under + high * over, second + low**2 * under + high**2 * over


@compiled
def _between(low: float, high: float) -> float:
    """The normal probability between two scores, which stays exact far down the lower tail."""
    return 0.5 * (math.erfc(-high / math.sqrt(2)) - math.erfc(-low / math.sqrt(2)))


@compiled
def mixture_statistics(
    weights: Array, sums: Array, typical: Array, variances: Array, bounds: Array, logarithmic: Array
) -> Array:
    """(properties, statistics, cells), of as many properties as `logarithmic` has flags.

    One that is flagged goes in as its logarithm, and comes out as itself. A facies that no snapshot caught
    in a cell has its typical rock there.
    """
    (cells, count), squares = weights.shape, 1 + typical.shape[1]
    result = np.zeros((logarithmic.size, 5, cells), np.float32)
    means, spreads = np.empty(count), np.empty(count)
    for part in range(logarithmic.size):
        least, most = bounds[:, part, 0].min(), bounds[:, part, 1].max()
        precision = max(4e-4 * (most - least), 1e-9)
        if logarithmic[part]:
            least, most = math.exp(least), math.exp(most)
        for cell in range(cells):
            first = second = 0.0
            lowest, highest = np.inf, -np.inf
            for facies in range(count):
                if weights[cell, facies] == 0:
                    continue
                seen, shift, variance = sums[cell, facies, 0], 0.0, variances[facies, part]
                if seen > 0:
                    shift = sums[cell, facies, 1 + part] / seen
                    variance = sums[cell, facies, squares + part] / seen - shift**2
                mean, spread = typical[facies, part] + shift, math.sqrt(max(variance, 1e-12))
                means[facies], spreads[facies] = mean, spread
                low, high = bounds[facies, part, 0], bounds[facies, part, 1]
                lowest = min(lowest, min(max(mean - 1.3 * spread, low), high))
                highest = max(highest, min(max(mean + 1.3 * spread, low), high))
                moments = _clipped_moments(mean, spread, low, high, logarithmic[part])
                first += weights[cell, facies] * moments[0]
                second += weights[cell, facies] * moments[1]
            if lowest > highest:
                continue
            total = 0.0  # in single precision the weights do not quite sum to one
            for facies in range(count):
                total += weights[cell, facies]
            result[part, 0, cell] = min(max(first / total, least), most)
            result[part, 1, cell] = math.sqrt(max(second / total - (first / total) ** 2, 0))

            for index in range(3):
                start, end = lowest, highest
                while end - start > precision:
                    middle, mass = (start + end) / 2, 0.0
                    for facies in range(count):
                        if weights[cell, facies] > 0 and middle >= bounds[facies, part, 0]:
                            whole = middle >= bounds[facies, part, 1]
                            share = 1.0 if whole else _below((middle - means[facies]) / spreads[facies])
                            mass += weights[cell, facies] * share
                    start, end = (middle, end) if mass < PERCENTILES[index] else (start, middle)
                # An end that never moved is a spike, such as that of saturation at 1.
                value = end if end == highest else start if start == lowest else (start + end) / 2
                result[part, 2 + index, cell] = math.exp(value) if logarithmic[part] else value
    return result
