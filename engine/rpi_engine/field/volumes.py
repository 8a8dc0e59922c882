"""Hydrocarbon pore volume, summed slab by slab for each realization and zone."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rpi_engine.field.zone_sums import ZoneRuns
from rpi_hooks import Array

_LEAST_SIGNIFICANCE = 3.0  # standard errors, of the covariance between neighbouring traces


@dataclass(frozen=True)
class Estimate:
    """The percentiles are None where there is no sound way to them. P10 is the low value."""

    mean: float
    p10: float | None = None
    p50: float | None = None
    p90: float | None = None

    @classmethod
    def of(cls, values: Array, *, ranged: bool) -> "Estimate":
        # With these plotting positions a further draw falls within P10-P90 four times in five, however few.
        percentiles = np.percentile(values, [10, 50, 90], method="weibull") if ranged else ()
        return cls(float(np.mean(values)), *map(float, percentiles))

    def scaled(self, factor: float) -> "Estimate":
        percentiles = (None if each is None else each * factor for each in (self.p10, self.p50, self.p90))
        return Estimate(self.mean * factor, *percentiles)


class VolumeSum:
    """The sum of cell volume × hydrocarbon pore fraction over the slabs that were added, in m³."""

    def __init__(self, realizations: int, zones: int) -> None:
        self.volumes = np.zeros((realizations, zones))
        self.reached = np.zeros(zones, bool)  # the zones that have a cell
        self.unexplained = 0.0  # the part of all the `volumes` that lies in unexplained cells
        self._products = np.zeros(2)

    def add(
        self,
        runs: ZoneRuns,
        area: Array,
        thickness: Array,
        fractions: Iterable[Array],
        unexplained: Array | None,
    ) -> None:
        """Cubes are (inline, crossline, twt), with a fraction for each realization. `thickness` is (twt,)."""
        previous = None
        self.reached |= runs.count().any(axis=(1, 2))
        for index, fraction in enumerate(fractions):
            column = fraction * thickness
            self.volumes[index] += np.sum(runs.total(column) * area, axis=(1, 2))
            if unexplained is not None:
                self.unexplained += np.sum(runs.total(column * unexplained) * area)
            if previous is not None and index % 2:
                self._products += _neighbour_products(fraction - previous)
            previous = fraction

    @property
    def is_correlated(self) -> bool:
        """Whether the realizations' errors carry from trace to trace. If not, their spread is too small."""
        return bool(self._products[0] > _LEAST_SIGNIFICANCE * np.sqrt(self._products[1]))


def _neighbour_products(noise: Array) -> Array:
    """The sum of the products of neighbouring traces, and its variance if they were independent."""
    pairs = ((noise[1:], noise[:-1]), (noise[:, 1:], noise[:, :-1]))
    products = np.concatenate([np.einsum("ijk,ijk->ij", *pair).ravel() for pair in pairs]).astype(float)
    return np.array([products.sum(), products @ products])
