"""Moments and percentiles of mixtures of normal components, each clipped to its facies' range."""

import math

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.outputs import PERCENTILES
from rpi_hooks import Array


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

    One that is flagged goes in as its logarithm, and comes out as itself. `sums` (cells, facies, sums) holds
    a count, then sums and sums of squares about `typical`. With a count of 0 a facies has its typical rock.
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
