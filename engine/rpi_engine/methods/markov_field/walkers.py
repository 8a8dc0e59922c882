"""An ensemble of Metropolis walkers over the trend parameters (differential evolution: ter Braak, 2006)."""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax
from scipy.stats import truncnorm

from rpi_engine.methods.markov_field.trends import Trends
from rpi_engine.statistics.convergence import r_hat
from rpi_hooks import Array

WALKERS = 48
_ANNEALING_STEPS = 25


class Walkers:
    """Their places hold the porosities at the logs' middle, which the other parameters hardly disturb."""

    def __init__(self, trends: Trends, facies: Array, burial: Array, rng: np.random.Generator) -> None:
        """`facies` and `burial` are of the logs' samples."""
        self._trends, self._rng = trends, rng
        lithologies, free = trends.lithologies, trends.free
        count = self._count = len(lithologies.names)
        self._porosity = lithologies.typical[lithologies.members.argmax(axis=0), 0]
        self._unseen = ~np.isin(np.arange(count), lithologies.of_facies[facies])
        self._middle = np.median(burial)

        (mean, spread), (low, high) = trends.prior[free].T, trends.bounds[free].T
        limits = ((low - mean) / spread, (high - mean) / spread)
        drawn = np.tile(trends.prior[:, 0], (40 * WALKERS, 1))
        drawn[:, free] = truncnorm.rvs(*limits, mean, spread, (len(drawn), free.sum()), random_state=rng)
        kept, lost = self._losses(drawn)
        anywhere = drawn[:, :count] * kept - lost
        drawn[:, :count] = self._porosity * np.exp(0.03 * rng.standard_normal(kept.shape))
        # Where the prior cannot reach the logs' porosity, walkers start from the prior's own.
        possible = np.isfinite(self._log_prior(drawn))
        drawn[~possible, :count] = anywhere[~possible]
        self._places = drawn[np.argsort(~possible, kind="stable")[:WALKERS]]

    def _losses(self, places: Array) -> tuple[Array, Array]:
        """At the middle: the share of each lithology's porosity that compaction keeps, and its cement."""
        rate, onset = places[:, -3:-2], places[:, -2:-1]
        below = np.maximum(self._middle - onset, 0) * (rate > 0) * ~self._trends.lithologies.is_shale
        compaction = places[:, self._count : 2 * self._count] * (self._middle - below) / 1000
        return np.exp(-np.clip(compaction, -50, 50)), rate * below / 1000

    def _parameters(self, places: Array) -> Array:
        kept, lost = self._losses(places)
        return np.hstack([(places[:, : self._count] + lost) / kept, places[:, self._count :]])

    @property
    def parameters(self) -> Array:
        return self._parameters(self._places)

    def _log_prior(self, places: Array) -> Array:
        trends, parameters = self._trends, self._parameters(places)
        (mean, spread), (low, high) = trends.prior[trends.free].T, trends.bounds.T
        density = -0.5 * np.sum(((parameters[:, trends.free] - mean) / spread) ** 2, axis=1)
        density -= np.log(self._losses(places)[0]).sum(axis=1)  # the Jacobian
        # A rock that only wells without a time have seen is held near their mean porosity.
        density -= 0.5 * np.sum(
            self._unseen * ((places[:, : self._count] - self._porosity) / 0.02) ** 2, axis=1
        )
        return np.where(((parameters >= low) & (parameters <= high)).all(axis=1), density, -np.inf)

    def run(self, log_likelihood: Callable[[Array], Array], steps: int, power: float = 1.0) -> Array:
        """(steps, walkers, parameters). Each half of the ensemble steps along differences in the other."""
        rng, places, half = self._rng, self._places, WALKERS // 2
        density = self._log_prior(places) + power * log_likelihood(self.parameters)
        path = np.empty((steps, *places.shape))
        for step in range(steps):
            for own, others in ((slice(half), slice(half, None)), (slice(half, None), slice(half))):
                first = rng.integers(half, size=half)
                apart = places[others][first] - places[others][(first + rng.integers(1, half, half)) % half]
                apart += 1e-3 * self._trends.prior[:, 1] * rng.standard_normal(apart.shape)
                # Whole differences jump between modes, and moving some parameters alone unties the rest.
                apart *= rng.choice([0.2, 0.5, 1.0], (half, 1))
                apart *= rng.random(apart.shape) < rng.choice([0.3, 0.6, 1.0], (half, 1))
                proposal = places[own] + apart
                proposed = self._log_prior(proposal)
                valid = np.isfinite(proposed)
                if valid.any():
                    proposed[valid] += power * log_likelihood(self._parameters(proposal[valid]))
                taken = proposed > density[own] - rng.standard_exponential(half)
                places[own][taken], density[own][taken] = proposal[taken], proposed[taken]
            path[step] = self.parameters
        return path

    def r_hat(self, path: Array) -> float:
        """Of the worst parameter, over groups of four walkers: one alone is too short to judge."""
        series = path[..., self._trends.free].T
        return max(map(r_hat, series.reshape(len(series), WALKERS // 4, -1)))

    def anneal(self, log_likelihood: Callable[[Array], Array]) -> None:
        """Bring the likelihood in slowly, and move the walkers that are left in poor modes."""
        powers = np.geomspace(0.01, 1, 10)
        for power, rise in zip(powers, np.diff(powers, prepend=0), strict=True):
            weights = np.cumsum(softmax(rise * log_likelihood(self.parameters)))
            chosen = np.searchsorted(weights[:-1], (np.arange(WALKERS) + self._rng.random()) / WALKERS)
            self._places = self._places[self._rng.permutation(chosen)]
            self.run(log_likelihood, _ANNEALING_STEPS, power)
