"""The summaries of any mixture of the rock library's classes.

The network gives one probability for each class. Facies probabilities, means and percentiles all follow
from that one distribution, so they agree with each other and stay within the prior's rock.
"""

from dataclasses import dataclass

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.lanes import LANES, filled, get, greater, lesser, load, put, sqrt, store
from rpi_engine.outputs import HYDROCARBON, IMPEDANCE_CUBES, PERCENTILES, cube_names
from rpi_engine.priors.added_properties import added_levels
from rpi_engine.priors.rock_library import CLASSES_PER_FACIES, RockLibrary
from rpi_engine.statistics.distributions import class_shares, levels_following
from rpi_engine.statistics.lane_kernels import accumulate, multiply, packed, percentile, used_columns
from rpi_hooks import PROPERTIES, Array

_LEVELS = 40


@dataclass(frozen=True)
class ClassTable:
    """What each class holds. Every row is an expectation, so a mixture's is one matrix product."""

    # (rows, classes): the steps of the CDFs, many of them zero; the means, then mean squares; hydrocarbon
    rows: Array  # `packed`
    used: Array  # its `used_columns`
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
        rows = [class_shares(v, own, classes) for v, own in zip(values, levels, strict=False)]
        centres = values.mean(axis=1)
        means, squares = (
            np.array([np.bincount(classes, v**power) for v in values - centres[:, None]]) / sizes
            for power in (1, 2)
        )
        log_variance = log_variance[library.types.facies].T.repeat(CLASSES_PER_FACIES, 1)
        squares[-3:] += (means[-3:] + centres[-3:, None]) ** 2 * log_variance
        is_pay = np.repeat([each.facies.is_hydrocarbon for each in library.types.rocks], CLASSES_PER_FACIES)
        hydrocarbon = is_pay * np.bincount(classes, values[0] * (1 - values[2])) / sizes
        table = packed(np.vstack([*rows, means, squares, hydrocarbon]))
        names = (*cube_names(rock.names), *IMPEDANCE_CUBES, HYDROCARBON)
        return cls(
            table, used_columns(table), np.array(levels, np.float32), centres.astype(np.float32), names
        )

    @property
    def arrays(self) -> tuple[Array, Array, Array, Array]:
        return self.rows, self.used, self.levels, self.centres


@compiled
def summarise(table: tuple[Array, Array, Array, Array], probability: Array, out: Array, first: int) -> None:
    """Fill the first rows of `out` from the column `first` on, for probabilities (classes, cells)."""
    rows, used, levels, centres = table
    (properties, count), quantities = levels.shape, centres.size
    classes = np.empty((len(probability), LANES), np.float32)
    mixed = np.empty((rows[:, 0].size, LANES), np.float32)
    for cell in range(0, min(probability.shape[1], out.shape[1] - first), LANES):
        for each in range(len(probability)):
            put(classes, each, load(probability, each, cell))
        multiply(rows, classes, used, -np.inf, mixed)
        for quantity in range(quantities):
            row, source = 2 * quantity + 3 * min(quantity, properties), properties * count + quantity
            offset, square = get(mixed, source), get(mixed, source + quantities)
            mean = offset + centres[quantity]
            if quantity < properties:
                mean = lesser(greater(mean, levels[quantity, 0]), levels[quantity, count - 1])
                accumulate(mixed, quantity * count, count)
                for which, share in enumerate(PERCENTILES):
                    value = percentile(mixed, quantity * count, levels, quantity, filled(share))
                    store(out, row + 2 + which, first + cell, value)
            store(out, row, first + cell, mean)
            store(out, row + 1, first + cell, sqrt(greater(square - offset * offset, 0)))
        store(
            out,
            3 * properties + 2 * quantities,
            first + cell,
            get(mixed, properties * count + 2 * quantities),
        )
