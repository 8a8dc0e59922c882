"""The summaries of any mixture of the rock library's classes.

The network gives one probability for each class. Facies probabilities, means and percentiles all follow
from that one distribution, so they agree with each other and stay within the prior's rock.
"""

from dataclasses import dataclass

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.outputs import HYDROCARBON, IMPEDANCE_CUBES, PERCENTILES, cube_names
from rpi_engine.priors.added_properties import added_levels
from rpi_engine.priors.rock_library import CLASSES_PER_FACIES, RockLibrary
from rpi_engine.statistics.distributions import levels_following
from rpi_hooks import PROPERTIES, Array

_LEVELS = 40
_PERCENTILES = np.array(PERCENTILES, np.float32)


@dataclass(frozen=True)
class ClassTable:
    """What each class holds. Every row is an expectation, so a mixture's is one matrix product."""

    # (rows, classes): the properties' CDFs; their and the impedances' means, then mean squares; hydrocarbon
    rows: Array
    levels: Array  # (properties, levels)
    centres: Array  # subtracted before squaring, so that single precision holds the variance
    names: tuple[str, ...]  # of the summaries

    @classmethod
    def of(cls, library: RockLibrary, log_variance: Array) -> "ClassTable":
        """`log_variance` (facies, 3) is the uncertainty of each facies' mean ln Ip, ln Is and ln density."""
        classes = library.classes.ravel()
        sizes = np.bincount(classes)
        rock = library.types.rocks[0]
        values = (
            np.concatenate([library.properties, np.exp(library.logs)], axis=-1).reshape(classes.size, -1).T
        )
        usual, added = (
            values[: len(PROPERTIES)],
            zip(rock.added.properties, values[len(PROPERTIES) :], strict=False),
        )
        levels = [
            np.minimum(levels_following(v[::7], v.min(), v.max() + 1e-9, _LEVELS), v.max()) for v in usual
        ]
        levels += [added_levels(each, v, _LEVELS) for each, v in added]
        rows = [_class_cdf(v, own, classes) for v, own in zip(values, levels, strict=False)]
        centres = values.mean(axis=1)
        means, squares = (
            np.array([np.bincount(classes, v**power) for v in values - centres[:, None]]) / sizes
            for power in (1, 2)
        )
        log_variance = log_variance[library.types.facies].T.repeat(CLASSES_PER_FACIES, 1)
        squares[-3:] += (means[-3:] + centres[-3:, None]) ** 2 * log_variance
        is_pay = np.repeat([each.facies.is_hydrocarbon for each in library.types.rocks], CLASSES_PER_FACIES)
        hydrocarbon = is_pay * np.bincount(classes, values[0] * (1 - values[2])) / sizes
        table = np.vstack([*rows, means, squares, hydrocarbon])
        names = (*cube_names(rock.names), *IMPEDANCE_CUBES, HYDROCARBON)
        return cls(table.astype(np.float32), np.array(levels, np.float32), centres.astype(np.float32), names)

    def summaries(self, probability: Array) -> Array:
        """(names, cells), for class probabilities (classes, cells)."""
        return _summaries(self.rows @ probability, self.levels, self.centres, _PERCENTILES)


def _class_cdf(values: Array, levels: Array, classes: Array) -> Array:
    """(levels, classes). The first of two equal levels is the CDF just below them, which keeps a spike."""
    above = np.searchsorted(levels, values)
    above = np.where(values >= levels[-1], levels.size - 1, np.maximum(above, 1))
    count = classes.max() + 1
    counts = np.bincount(above * count + classes, minlength=levels.size * count).reshape(-1, count)
    return np.asarray(counts.cumsum(axis=0) / counts.sum(axis=0))


@compiled
def _summaries(mixed: Array, levels: Array, centres: Array, wanted: Array) -> Array:
    cells, (properties, count), quantities = mixed.shape[1], levels.shape, centres.size
    result = np.empty((3 * properties + 2 * quantities + 1, cells), np.float32)
    result[-1] = mixed[-1]
    for quantity in range(quantities):
        row = 2 * quantity + 3 * min(quantity, properties)
        first = properties * count + quantity
        for cell in range(cells):
            mean, square = mixed[first, cell], mixed[first + quantities, cell]
            result[row, cell] = mean + centres[quantity]
            result[row + 1, cell] = np.sqrt(max(square - mean * mean, np.float32(0)))
    passed = np.empty(cells, np.int32)
    for quantity in range(properties):
        cdf, own = mixed[quantity * count : (quantity + 1) * count], levels[quantity]
        for cell in range(cells):
            result[5 * quantity, cell] = min(max(result[5 * quantity, cell], own[0]), own[count - 1])
        for which in range(3):
            # Counting the levels passed, where a search would branch, lets the loop vectorise.
            passed[:] = 0
            share = wanted[which]
            for level in range(1, count - 1):
                for cell in range(cells):
                    passed[cell] += np.int32(cdf[level, cell] < share)
            for cell in range(cells):
                low, high = np.uint32(passed[cell]), np.uint32(passed[cell] + 1)
                part = (share - cdf[low, cell]) / max(cdf[high, cell] - cdf[low, cell], np.float32(1e-9))
                value = own[low] + (own[high] - own[low]) * part
                result[5 * quantity + 2 + which, cell] = min(max(value, own[low]), own[high])
    return result
