"""Gaussian mixtures: fitted by expectation-maximization, and conditioned analytically."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import logsumexp, ndtr, softmax

from rpi_hooks import Array, Conditional

_MOST_STEPS = 100
_SETTLED = 1e-3  # the change of the mean log density at which the fit stops


def gaussian_log_density(points: Array, mean: Array, covariance: Array) -> Array:
    """(points,) for points (points, dimensions)."""
    factor = np.linalg.cholesky(covariance)
    whitened = solve_triangular(factor, (points - mean).T, lower=True)
    constant = np.log(np.diag(factor)).sum() + 0.5 * len(mean) * np.log(2 * np.pi)
    return np.asarray(-0.5 * np.sum(whitened**2, axis=0) - constant)


@dataclass(frozen=True)
class GaussianMixture:
    """As a joint density, its dimensions are the properties and then the attributes."""

    weights: Array  # (components,)
    means: Array  # (components, dimensions)
    covariances: Array  # (components, dimensions, dimensions)

    def weighted_log_densities(self, points: Array) -> Array:
        """(points, components), of the marginal in as many trailing dimensions as the points have."""
        last = slice(-points.shape[1], None)
        densities = [
            gaussian_log_density(points, mean[last], covariance[last, last])
            for mean, covariance in zip(self.means, self.covariances, strict=True)
        ]
        return np.asarray(np.column_stack(densities) + np.log(self.weights))

    def log_density(self, points: Array) -> Array:
        return np.asarray(logsumexp(self.weighted_log_densities(points), axis=1))

    def condition(self, attributes: Array, levels: Sequence[Array]) -> Conditional:
        """Grana and Della Rossa (2010), equations 5-7, with weights from the attributes' marginal."""
        count = len(levels)
        log_densities = self.weighted_log_densities(attributes)
        cdf = [np.zeros((len(attributes), level.size)) for level in levels]
        for share, mean, covariance in zip(
            softmax(log_densities, axis=1).T, self.means, self.covariances, strict=True
        ):
            slope = np.linalg.solve(covariance[count:, count:], covariance[count:, :count])
            centres = mean[:count] + (attributes - mean[count:]) @ slope
            spreads = np.sqrt(np.diag(covariance[:count, :count] - covariance[:count, count:] @ slope))
            for total, level, centre, spread in zip(cdf, levels, centres.T, spreads, strict=True):
                total += share[:, None] * ndtr((level - centre[:, None]) / spread)
        return Conditional(np.exp(logsumexp(log_densities, axis=1)), cdf)


def fit_mixture(
    samples: Array, components: int, rng: np.random.Generator, floor: float = 1e-4
) -> GaussianMixture:
    """Expectation-maximization. No component's variance falls below `floor` times that of the samples."""
    centre, scale = samples.mean(axis=0), np.maximum(samples.std(axis=0), 1e-6)
    standard, seed = (samples - centre) / scale, int(rng.integers(2**31))
    # Starting from few samples makes it unlikely that a rounding of the input leads to another optimum.
    means = _spread_out(standard[:: max(len(samples) // 200, 1)], components, np.random.RandomState(seed))
    points, least = np.ascontiguousarray(standard.T), floor * np.eye(centre.size)
    weights, covariances = np.full(components, 1 / components), np.array([least] * components)
    before = -np.inf
    # Every step is a valid density with the samples' moments, converged or not.
    for _ in range(_MOST_STEPS):
        shares, score = _responsibilities(points, weights, means, covariances)
        counts = shares.sum(axis=1) + 1e-15
        weights, means = counts / counts.sum(), shares @ standard / counts[:, None]
        for index, mean in enumerate(means):
            offsets = points - mean[:, None]
            covariances[index] = (shares[index] * offsets) @ offsets.T / counts[index] + least
        if abs(score - before) < _SETTLED:
            break
        before = score
    return GaussianMixture(weights, centre + means * scale, covariances * np.outer(scale, scale))


def _spread_out(samples: Array, count: int, random: np.random.RandomState) -> Array:
    """Some samples that lie far apart, by greedy k-means++ (Arthur and Vassilvitskii, 2007)."""
    chosen = [int(random.random_sample() * len(samples))]
    nearest = np.sum((samples - samples[chosen[0]]) ** 2, axis=1)
    for _ in range(1, count):
        places = random.random_sample(2 + int(np.log(count))) * nearest.sum()
        trials = np.searchsorted(np.cumsum(nearest)[:-1], places)
        distances = np.minimum(nearest, np.sum((samples - samples[trials, None]) ** 2, axis=2))
        best = distances.sum(axis=1).argmin()
        chosen.append(trials[best])
        nearest = distances[best]
    return samples[chosen]


def _responsibilities(points: Array, weights: Array, means: Array, covariances: Array) -> tuple[Array, float]:
    """The shares (components, points) in points (dimensions, points), and their mean log density."""
    whitening = np.linalg.inv(np.linalg.cholesky(covariances))
    logs = np.empty((weights.size, points.shape[1]))
    for log_density, matrix, mean, weight in zip(logs, whitening, means, weights, strict=True):
        whitened = matrix @ (points - mean[:, None])
        log_density[:] = (
            np.log(weight) + np.log(np.diag(matrix)).sum() - np.einsum("dp,dp->p", whitened, whitened) / 2
        )
    greatest = logs.max(axis=0)
    shares = np.exp(np.maximum(logs - greatest, -200))  # anything less would be a slow subnormal number
    total = shares.sum(axis=0)
    return shares / total, float(np.mean(greatest + np.log(total)))


def select_mixture(
    samples: Array, independent: float, most: int, rng: np.random.Generator
) -> GaussianMixture:
    """The mixture with the best Bayesian information criterion, for samples worth `independent`."""
    dimensions = samples.shape[1]
    per_component = 1 + dimensions + dimensions * (dimensions + 1) / 2
    counts = range(1, int(np.clip(min(independent, len(samples)) / per_component, 1, most)) + 1)

    def criterion(mixture: GaussianMixture) -> float:
        penalty = mixture.weights.size * per_component * np.log(max(independent, 2))
        return float(penalty - 2 * independent * mixture.log_density(samples).mean())

    return min((fit_mixture(samples, count, rng, floor=0.02) for count in counts), key=criterion)


@dataclass(frozen=True)
class GaussianMixtureEstimator:
    """A Gaussian mixture by expectation-maximization, with analytic conditioning."""

    components: int = 4
    """How many Gaussians describe each facies."""
    name: str = "gaussian_mixture"

    def __post_init__(self) -> None:
        if not 1 <= self.components <= 50:
            raise ValueError("components must be from 1 to 50")

    def fit(self, properties: Array, attributes: Array, rng: np.random.Generator) -> GaussianMixture:
        return fit_mixture(np.column_stack([properties, attributes]), self.components, rng)
