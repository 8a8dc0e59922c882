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


def summarise(tally: Tally, lithologies: Lithologies, centre: Array) -> dict[str, Array]:
    """Arrays of (..., traces, cells), under the result's names."""
    counts = tally.counts.sum(axis=0, dtype=np.float32)
    probability = counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1)
    count = probability.shape[-1]
    spread = np.diagonal(lithologies.covariance, axis1=1, axis2=2)[:, 3:].copy()
    flat = (probability.reshape(-1, count), tally.properties.reshape(-1, count, 7))
    found = mixture_statistics(*flat, lithologies.typical, spread, lithologies.bounds)
    cubes = dict(zip(cube_names(PROPERTIES), found.reshape(-1, *counts.shape[:2]), strict=True))
    cubes["probability"] = np.moveaxis(probability, -1, 0)
    cubes[HYDROCARBON] = _hydrocarbon_fraction(*flat, lithologies, spread).reshape(counts.shape[:2])

    snapshots = np.maximum(tally.properties[..., 0].sum(axis=-1), 1)
    for index, name in enumerate(IMPEDANCES):
        mean = tally.elastic[..., index] / snapshots
        variance = np.maximum(tally.elastic[..., index + 3] / snapshots - mean**2, 0)
        cubes[f"{name}_mean"] = np.exp(np.float32(centre[index]) + mean + variance / 2)
        cubes[f"{name}_std"] = cubes[f"{name}_mean"] * np.sqrt(np.expm1(variance))
    return cubes


def _hydrocarbon_fraction(weights: Array, sums: Array, lithologies: Lithologies, variances: Array) -> Array:
    """(cells,). Within a facies, porosity and saturation keep the correlation of its prior."""
    total, columns = np.zeros(len(weights), np.float32), [0, 2]
    for facies in np.flatnonzero(lithologies.bounds[:, 2, 0] < 1):
        alone = (np.ascontiguousarray(values[:, facies, None]) for values in (weights, sums))
        prior = (values[facies, None] for values in (lithologies.typical, variances, lithologies.bounds))
        (porosity, water), spreads = mixture_statistics(*alone, *prior)[columns, :2].swapaxes(0, 1)
        correlation = lithologies.covariance[facies, 3, 5] / np.sqrt(
            variances[facies, columns].prod() + 1e-20
        )
        total += weights[:, facies] * np.maximum(
            porosity * (1 - water) - correlation * spreads.prod(axis=0), 0
        )
    return total


@compiled
def _below(score: float) -> float:
    return 0.0 if score < -6 else 1.0 if score > 6 else 0.5 * math.erfc(-score / math.sqrt(2))


@compiled
def mixture_statistics(weights: Array, sums: Array, typical: Array, variances: Array, bounds: Array) -> Array:
    """(3, statistics, cells). A facies that no snapshot caught in a cell has its typical rock there."""
    cells, count = weights.shape
    result = np.zeros((3, 5, cells), np.float32)
    means, spreads = np.empty(count), np.empty(count)
    for cell in range(cells):
        for part in range(3):
            first = second = 0.0
            lowest, highest = np.inf, -np.inf
            for facies in range(count):
                if weights[cell, facies] == 0:
                    continue
                seen, shift, variance = sums[cell, facies, 0], 0.0, variances[facies, part]
                if seen > 0:
                    shift = sums[cell, facies, 1 + part] / seen
                    variance = sums[cell, facies, 4 + part] / seen - shift**2
                mean, spread = typical[facies, part] + shift, math.sqrt(max(variance, 1e-12))
                means[facies], spreads[facies] = mean, spread
                low, high = bounds[facies, part, 0], bounds[facies, part, 1]
                lowest = min(lowest, min(max(mean - 1.3 * spread, low), high))
                highest = max(highest, min(max(mean + 1.3 * spread, low), high))

                a, b = (low - mean) / spread, (high - mean) / spread
                under, over = _below(a), _below(-b)
                at_a = math.exp(-0.5 * min(a * a, 80)) / math.sqrt(2 * math.pi)
                at_b = math.exp(-0.5 * min(b * b, 80)) / math.sqrt(2 * math.pi)
                inside = 1 - under - over
                first += weights[cell, facies] * (
                    low * under + high * over + mean * inside + spread * (at_a - at_b)
                )
                square = low**2 * under + high**2 * over + (mean**2 + spread**2) * inside
                second += weights[cell, facies] * (
                    square + spread * ((mean + low) * at_a - (mean + high) * at_b)
                )
            if lowest > highest:
                continue
            total = 0.0  # in single precision the weights do not quite sum to one
            for facies in range(count):
                total += weights[cell, facies]
            result[part, 0, cell] = min(max(first / total, 0), 1)
            result[part, 1, cell] = math.sqrt(max(second / total - (first / total) ** 2, 0))

            for index in range(3):
                start, end = lowest, highest
                while end - start > 4e-4:
                    middle, mass = (start + end) / 2, 0.0
                    for facies in range(count):
                        if weights[cell, facies] > 0 and middle >= bounds[facies, part, 0]:
                            whole = middle >= bounds[facies, part, 1]
                            share = 1.0 if whole else _below((middle - means[facies]) / spreads[facies])
                            mass += weights[cell, facies] * share
                    start, end = (middle, end) if mass < PERCENTILES[index] else (start, middle)
                # An end that never moved is a spike, such as that of saturation at 1.
                result[part, 2 + index, cell] = (
                    end if end == highest else start if start == lowest else (start + end) / 2
                )
    return result
