"""One region's distributions, tabulated over the attributes so that a cell costs one look-up."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from rpi_engine.compiled import compiled
from rpi_engine.methods.sequential.kernels import Bandwidths, DownscalingKernel, Pairs, PropertyKernel
from rpi_hooks import Array

FARTHEST = 4.0
SCORES = np.linspace(-FARTHEST, FARTHEST, 129)
NODES = 24 * 24  # over one attribute or two; one more row holds the prior
_MOST_SAMPLES = 3000


class Table(NamedTuple):
    """Rows run over the nodes, with the second attribute innermost, and end with the prior."""

    low: Array  # (attributes,): the range that the wells have seen
    high: Array
    counts: Array  # nodes along each attribute
    levels: Array
    masses: Array  # (rows, families, levels - 1): the probability of each family and each step in value
    quantiles: Array  # (rows, SCORES): the value at each normal score

    @classmethod
    def build(
        cls, pairs: Pairs, prior: Array, kernel: PropertyKernel, widths: Bandwidths, error: Array
    ) -> "Table":
        """`prior` is (families, levels - 1), from all the samples, with attributes or without."""
        seen = np.vstack([pairs.cube, pairs.log - pairs.log.mean(axis=0) + pairs.cube.mean(axis=0)])
        low, high = seen.min(axis=0), seen.max(axis=0)
        counts = np.full(low.size, round(NODES ** (1 / low.size)))
        nodes = low + (high - low) * np.indices(counts.tolist()).reshape(low.size, -1).T / (counts - 1)
        pairs = pairs.at_most(_MOST_SAMPLES)
        weights = DownscalingKernel(pairs, widths, error).weights(nodes)
        by_sample = kernel.masses(pairs.value, pairs.family, widths.property)
        masses = np.stack([(weights * (pairs.family == k)) @ by_sample for k in range(len(prior))], axis=1)
        masses = np.concatenate([masses, prior[None]])
        cdf = np.cumulative_sum(masses.sum(axis=1), axis=1, include_initial=True)
        quantiles = np.array([np.interp(ndtr(SCORES), row, kernel.levels) for row in cdf], np.float32)
        return cls(low, high, counts, kernel.levels, masses, quantiles)

    def places(self, attributes: Array) -> tuple[Array, Array]:
        """For attributes (points, attributes): four rows (points, 4) and their weights."""
        share = (attributes - self.low) / np.maximum(self.high - self.low, 1e-12)
        seen = self.has_seen(attributes)[:, None]
        place = np.clip(np.where(seen, share, 0) * (self.counts - 1), 0, self.counts - 1.0001)
        node, part = place.astype(np.int16), (place % 1).astype(np.float32)
        stride = self.counts[1:].prod()
        across = part[:, 1] if self.counts.size > 1 else np.zeros(len(part), np.float32)
        first = node[:, 0] * stride + node[:, 1:].sum(axis=1)
        rows = first[:, None] + np.array([0, stride > 1, stride, stride + (stride > 1)])
        weights = [down * right for down in (1 - part[:, 0], part[:, 0]) for right in (1 - across, across)]
        return np.where(seen, rows, NODES).astype(np.int16), np.column_stack(weights)

    def has_seen(self, attributes: Array) -> Array:
        rounding = 1e-5 * np.maximum(np.abs(self.low), np.abs(self.high))
        inside = (attributes >= self.low - rounding) & (attributes <= self.high + rounding)
        return np.asarray(inside.all(axis=1))

    def curves(self, attributes: Array) -> Array:
        """(points, SCORES): the quantiles given these attributes."""
        rows, weights = self.places(attributes)
        return np.asarray(np.einsum("pc,pcs->ps", weights, self.quantiles[rows]))

    def percentiles(self, attributes: Array) -> Array:
        """(3, points): P10, P50 and P90, before any kriging."""
        return np.array([np.interp(ndtri([0.1, 0.5, 0.9]), SCORES, c) for c in self.curves(attributes)]).T

    def scores(self, values: Array, attributes: Array) -> Array:
        """The normal score of each value, given its attributes. A spike's values get its median."""
        curves = self.curves(attributes)
        rounding = 1e-6 * np.abs(self.levels).max()
        ends = [
            [np.interp(value + side, curve, SCORES) for side in (-rounding, rounding)]
            for value, curve in zip(values, curves, strict=True)
        ]
        middle = ndtr(np.reshape(ends, (-1, 2))).mean(axis=1)
        return np.asarray(np.clip(np.interp(middle, ndtr(SCORES), SCORES), -3, 3))


@compiled
def values_from_scores(quantiles: Array, region: Array, rows: Array, weights: Array, scores: Array) -> None:
    """In place, for scores (cells, realizations). `quantiles` is (regions, rows, SCORES)."""
    count = quantiles.shape[2]
    curve = np.empty(count, np.float32)
    for cell in range(len(rows)):
        table = region[cell]
        a, b, c, d = rows[cell, 0], rows[cell, 1], rows[cell, 2], rows[cell, 3]
        u, v, w = weights[cell, 1], weights[cell, 2], weights[cell, 3]
        for k in range(count):
            first = quantiles[table, a, k]  # differences from it keep a spike exact
            curve[k] = first + (
                u * (quantiles[table, b, k] - first)
                + v * (quantiles[table, c, k] - first)
                + w * (quantiles[table, d, k] - first)
            )
        for lane in range(scores.shape[1]):
            place = min(max((scores[cell, lane] / FARTHEST + 1) * (count - 1) / 2, 0.0), count - 1.0001)
            k = int(place)
            scores[cell, lane] = curve[k] + (place - k) * (curve[k + 1] - curve[k])
