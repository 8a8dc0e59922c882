"""The property given the attributes: two kernel densities in a chain (Blouin and others, equations 3-8).

The downscaling kernel gives the attributes at log scale from those of the cubes. The joint kernel gives
the property from the attributes at log scale. An attribute that no well logs stands for itself, and the
chain is then the plain kernel density of property and cube.
"""

from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.ndimage import map_coordinates
from scipy.special import ndtr

from rpi_engine.statistics.kernel_density import binned_density
from rpi_engine.statistics.mixtures import fit_mixture, select_mixture
from rpi_hooks import Array

_PROPERTY_WIDTHS = (0.1, 0.2, 0.35, 0.6, 1.0)
_ATTRIBUTE_WIDTHS = (0.1, 0.2, 0.35, 0.6, 1.0, 2.0, 30.0)  # the last one all but ignores the attributes
_CUBE_WIDTHS = (0.5, 0.25)
_POOLED_SHARE = 0.1
_FOLDS = 6
_MOST_TRIED = 700  # samples in a cross-validation
_MOST_ANCHORS = 300
_LEVELS = 64
_SPIKE = 0.05  # the share of equal values that makes them a spike, which no kernel smooths


class Pairs(NamedTuple):
    """Well samples, in their order down the wells."""

    value: Array
    family: Array
    cube: Array  # (samples, attributes)
    log: Array  # likewise; equal to `cube` for an attribute that is not logged

    def take(self, index: Array | slice) -> "Pairs":
        return Pairs(*(array[index] for array in self))

    def at_most(self, count: int) -> "Pairs":
        return self.take(slice(None, None, -(-self.value.size // count)))

    def first_attributes(self, count: int) -> "Pairs":
        return self._replace(cube=self.cube[:, :count], log=self.log[:, :count])


class Bandwidths(NamedTuple):
    property: float
    attributes: float
    cube: float | None = None  # along the first cube; None where its scatter is the same at every value


def find_families(values: Array, count: int | None, independent: float, rng: np.random.Generator) -> Array:
    """Each value's family, numbered by rising mean, from a Gaussian mixture."""
    if (distinct := np.unique(values).size) < 3:
        return np.zeros(values.size, int)
    column = values[:, None]
    mixture = (
        fit_mixture(column, min(count, distinct), rng, floor=0.01)
        if count
        else select_mixture(column, independent, min(4, distinct), rng)
    )
    best = mixture.weighted_log_densities(column).argmax(axis=1)
    return np.asarray(np.unique(mixture.means[best, 0], return_inverse=True)[1])


@dataclass(frozen=True)
class PropertyKernel:
    """A Gaussian around each sample, as wide as its family calls for, folded back at the bounds."""

    levels: Array
    spikes: Array
    means: Array  # of each family
    spreads: Array

    @classmethod
    def of(cls, values: Array, family: Array, bounds: tuple[float, float]) -> "PropertyKernel":
        distinct, counts = np.unique(values, return_counts=True)
        spikes = distinct[(counts >= _SPIKE * values.size) & (counts > 8)]
        scale = max(float(values.std()), 1e-6 * float(np.abs(values).max()), 1e-12)
        spreads = np.array([max(values[family == k].std(), 0.02 * scale) for k in range(family.max() + 1)])
        means = np.bincount(family, values) / np.bincount(family)
        low = max(bounds[0], float(np.min(values - 1.5 * spreads[family])))
        high = min(bounds[1], float(np.max(values + 1.5 * spreads[family])))
        levels = [np.linspace(low, high, _LEVELS), np.quantile(values, np.linspace(0, 1, _LEVELS))]
        return cls(
            np.unique(np.concatenate([*levels, spikes, spikes - 1e-9 * scale])), spikes, means, spreads
        )

    def masses(self, values: Array, family: Array, width: float) -> Array:
        """(samples, levels - 1): each sample's probability between one level and the next."""
        low, high = self.levels[[0, -1]]
        # Smoothing adds the kernel's variance. Drawing the samples in by as much keeps each family's own.
        shrink = 1 / np.hypot(1, width)
        centres = self.means[family] + shrink * (values - self.means[family])
        spread = shrink * width * self.spreads[family, None]
        cdf = sum(
            ndtr((self.levels - c[:, None]) / spread)
            for c in (centres, 2 * low - centres, 2 * high - centres)
        )
        masses = np.diff(np.where(np.isin(values, self.spikes)[:, None], self.levels >= values[:, None], cdf))
        return np.asarray(masses / masses.sum(axis=1, keepdims=True))

    def bins(self, values: Array) -> Array:
        return np.clip(np.searchsorted(self.levels, values) - 1, 0, self.levels.size - 2)


class DownscalingKernel:
    """The density of the logged attributes about their regression on the cubes' ones.

    A kernel that is sheared along the regression does not flatten it, as a round one does. Where the
    wells scatter less than the inversion's own `error` says, it is widened by the difference.
    """

    def __init__(self, pairs: Pairs, bandwidths: Bandwidths, error: Array) -> None:
        self._centre = pairs.cube.mean(axis=0)
        cube, log = pairs.cube - self._centre, pairs.log - pairs.log.mean(axis=0)
        slope = np.linalg.lstsq(cube, log)[0]
        residual = log - cube @ slope
        unlogged = (pairs.cube == pairs.log).all(axis=0)
        # The floor keeps a cube that was made from the log itself from being taken as exact.
        scatter = residual.T @ residual / len(log) + np.diag(
            log.var(axis=0) * np.where(unlogged, 1, 1e-3) + 1e-12
        )
        ratios, axes = eigh(error, scatter)
        widths = np.sqrt(bandwidths.attributes**2 + np.maximum(ratios - ~unlogged.all(), 0))
        self._slope, self._logs, residual = slope @ axes, log @ axes, residual @ axes
        self._axes = [
            np.linspace(column.min() - 6 * width, column.max() + 6 * width, 64)
            for column, width in zip(residual.T, widths, strict=True)
        ]
        pooled = binned_density(residual, self._axes, widths, "gaussian")
        self._density = (pooled + 1e-9 * pooled.max())[None]
        self._cube_axis = np.linspace(cube[:, 0].min(), cube[:, 0].max() + 1e-9, 16)
        if bandwidths.cube:
            # Between two families, the log is one or the other and not the regression's compromise.
            samples = np.column_stack([cube[:, 0], residual])
            all_widths = np.append(bandwidths.cube * cube[:, 0].std() + 1e-9, widths)
            local = binned_density(samples, [self._cube_axis, *self._axes], all_widths, "gaussian")
            local += _POOLED_SHARE * local.sum() / len(local) * self._density / self._density.sum()
            self._density = local / local.sum(axis=tuple(range(1, local.ndim)), keepdims=True)
        # Dividing by each sample's own density keeps the wells' histogram from counting twice.
        self._marginal = self._at(pairs.at_most(_MOST_ANCHORS).cube).mean(axis=0)

    def _at(self, cube: Array) -> Array:
        residual = self._logs - ((cube - self._centre) @ self._slope)[:, None]
        nodes = [(residual[..., k] - axis[0]) / (axis[1] - axis[0]) for k, axis in enumerate(self._axes)]
        if len(self._density) == 1:
            return np.asarray(map_coordinates(self._density[0], nodes, order=1, mode="nearest"))
        along = np.interp(cube[:, :1] - self._centre[0], self._cube_axis, np.arange(self._cube_axis.size))
        nodes = [np.broadcast_to(along, nodes[0].shape), *nodes]
        return np.asarray(map_coordinates(self._density, nodes, order=1, mode="nearest"))

    def weights(self, cube: Array) -> Array:
        """(points, samples): how far each well sample speaks for these values (points, attributes)."""
        weights = self._at(cube) / self._marginal
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def cross_validate(
    pairs: Pairs, kernel: PropertyKernel, width: float | None, attribute_width: float | None
) -> tuple[Bandwidths, float]:
    """The bandwidths that best predict held-out samples, and their mean log probability.

    Whole stretches of log are held out, since a sample's neighbours nearly repeat it.
    """
    pairs = pairs.at_most(_MOST_TRIED)
    count = pairs.value.size
    widths = [width] if width else _PROPERTY_WIDTHS
    attribute_widths = [attribute_width] if attribute_width else _ATTRIBUTE_WIDTHS
    masses = np.array([kernel.masses(pairs.value, pairs.family, each) for each in widths])
    bins, fold = kernel.bins(pairs.value), np.arange(count) * 2 * _FOLDS // count % _FOLDS
    # An outlier must not decide alone.
    floor = 0.01 * masses[-1].mean(axis=0)[bins] + 1e-300
    no_error = np.zeros((pairs.cube.shape[1],) * 2)

    def tried(candidate: Bandwidths) -> tuple[float, Bandwidths]:
        """With the property's best width, since all of those come from one kernel."""
        scores = np.zeros(len(widths))
        for held in np.unique(fold):
            test, train = fold == held, fold != held
            weights = DownscalingKernel(pairs.take(train), candidate, no_error).weights(pairs.cube[test])
            predicted = np.einsum("ts,wst->wt", weights, masses[:, train][..., bins[test]])
            scores += np.log(predicted + floor[test]).sum(axis=1) / count
        return float(scores.max()), candidate._replace(property=widths[int(scores.argmax())])

    trials = [tried(Bandwidths(0, each)) for each in attribute_widths]
    if (pairs.cube != pairs.log).any():
        pooled = max(trials, key=itemgetter(0))[1]
        trials += [tried(pooled._replace(cube=each)) for each in _CUBE_WIDTHS]
    score, best = max(trials, key=itemgetter(0))
    return best, score
