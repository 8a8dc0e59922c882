"""The petrophysical step: each facies' joint density of rock and impedances, seen through a Gaussian link."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.statistics.heavy_tails import heavy_tailed_normal
from rpi_engine.statistics.normal_scores import NormalScores
from rpi_hooks import PROPERTIES, Array, Estimator

_NODES = 32  # along each axis of the quadrature over fine-scale ln Ip and ln Is
_OUTLIER_WIDTH = 3.0


@dataclass(frozen=True)
class Link:
    """What is observed, given fine-scale impedances m: N(offset + slope @ m, covariance).

    A share of the observations has a three times wider error, so that data unlike any facies do not
    make the least unlike one certain.
    """

    offset: Array
    slope: Array
    covariance: Array
    outlier_share: float = 0.0

    @classmethod
    def regression(cls, fine: Array, observed: Array) -> "Link":
        """From pairs (samples, 2)."""
        design = np.column_stack([np.ones(len(fine)), fine])
        coefficients = np.linalg.lstsq(design, observed)[0]
        return cls(
            coefficients[0],
            coefficients[1:].T,
            np.cov((observed - design @ coefficients).T) + 1e-8 * np.eye(2),
        )

    def seen_through(self, sensitivity: Array, outlier_share: float) -> "Link":
        """The link to evidence that is N(sensitivity @ observed, I): two Gaussian steps make one."""
        covariance = sensitivity @ self.covariance @ sensitivity.T + np.eye(2)
        return Link(sensitivity @ self.offset, sensitivity @ self.slope, covariance, outlier_share)

    def density(self, observed: Array, fine: Array) -> tuple[Array, Array]:
        """As a factor for each observation, and the rest (observations, fine values) in single precision."""
        whitening = np.linalg.inv(np.linalg.cholesky(self.covariance)).T
        points, centres = observed @ whitening, (self.offset + fine @ self.slope.T) @ whitening
        factor, rest = heavy_tailed_normal(points, centres, self.outlier_share, _OUTLIER_WIDTH)
        return factor * np.diag(whitening).prod(), rest


class FaciesDensity:
    """P(properties, ln Ip, ln Is) within one rock, as the estimator finds it."""

    def __init__(
        self,
        estimator: Estimator,
        properties: Array,
        impedances: Array,
        levels: Array,
        rng: np.random.Generator,
    ) -> None:
        """`levels` (properties, levels) come from `levels_following`."""
        # Saturation and the added properties may have spikes, or span decades.
        transforms = [NormalScores.fit(values) for values in properties.T[2:]]
        spiked = [
            each.to_scores(values, rng) for each, values in zip(transforms, properties.T[2:], strict=True)
        ]
        scores = np.column_stack([properties[:, :2], *spiked])
        varies = np.ptp(properties[:, [0, 2]], axis=0).min() > 1e-9
        self.porosity_saturation_correlation = (
            float(np.corrcoef(properties.T[[0, 2]])[0, 1]) if varies else 0.0
        )
        self._joint = estimator.fit(scores[:, : len(PROPERTIES)], impedances, rng)
        # Only marginals are needed, so an added property has its own estimate, and blurs no other.
        self._added = [estimator.fit(own[:, None], impedances, rng) for own in scores.T[len(PROPERTIES) :]]

        # Clipping the levels to the facies' own range, and renormalising, truncates the estimate to it.
        self._levels = [
            np.clip(levels[axis], scores[:, axis].min(), scores[:, axis].max()) for axis in (0, 1)
        ]
        for each, own in zip(transforms, levels[2:], strict=True):
            # The first of two equal levels is the CDF just below them.
            doubled = np.append(np.diff(own) == 0, False)
            bounds = (each.upper_scores(own, strictly_below=below) for below in (True, False))
            self._levels.append(np.where(doubled, *bounds))
        self._overall = self._truncated(
            [np.mean(s[:, None] <= v, axis=0)[None] for s, v in zip(scores.T, self._levels, strict=True)], 0.0
        )

        centre, factor = impedances.mean(axis=0), np.linalg.cholesky(np.cov(impedances.T))
        whitened = np.linalg.solve(factor, (impedances - centre).T)
        axes = [np.linspace(values.min() - 0.3, values.max() + 0.3, _NODES) for values in whitened]
        nodes = centre + np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2) @ factor.T
        density, cdf = self.at_fine_scale(nodes)
        kept = density > 1e-6 * density.max()
        self.nodes, self.node_mass = nodes[kept], density[kept] / density[kept].sum()
        rows = np.insert(cdf[kept].reshape(kept.sum(), -1), 0, 1, axis=1)
        self._weighted = (self.node_mass[:, None] * np.where(rows > 1e-9, rows, 0)).astype(np.float32)

    @staticmethod
    def _truncated(cdf: Sequence[Array], fallback: Array | float) -> Array:
        inside = np.stack(cdf, axis=1) - np.stack(cdf, axis=1)[..., :1]
        total = inside[..., -1:]
        return np.where(total > 1e-9, inside / np.maximum(total, 1e-9), fallback)

    def at_fine_scale(self, impedances: Array) -> tuple[Array, Array]:
        """The density of log-scale impedances (points, 2), and the CDF (points, properties, levels) there."""
        density, cdf = self._joint.condition(impedances, self._levels[: len(PROPERTIES)])
        pairs = zip(self._added, self._levels[len(PROPERTIES) :], strict=True)
        added = [joint.condition(impedances, [levels])[1][0] for joint, levels in pairs]
        return density, self._truncated([*cdf, *added], self._overall)

    def through(self, link: Link, observed: Array) -> tuple[Array, Array]:
        """The same for indirect observations: the Chapman-Kolmogorov integral, equations 21 and 22."""
        factor, weights = link.density(observed, self.nodes)
        sums = weights @ self._weighted
        cdf = np.divide(sums[:, 1:], sums[:, :1], dtype=float).clip(max=1)
        return factor * sums[:, 0], cdf.reshape(-1, *self._overall.shape[1:])
