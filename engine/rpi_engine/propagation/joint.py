"""Several predictions from several uncertain inputs."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from rpi_engine.propagation.distribution import Seed
from rpi_engine.propagation.marginal import Marginal
from rpi_engine.propagation.notes import Notes
from rpi_engine.propagation.parts import Part, end_density
from rpi_engine.propagation.quadrature import rough_rule, smooth_rule
from rpi_engine.propagation.roots import SquareMap
from rpi_engine.propagation.summaries import Summaries
from rpi_hooks import Array, InputError

_POINTS_AT_ONCE = 2000


class Joint:
    """The exact joint distribution of several outputs, with the methods of scipy's multivariate ones.

    `propagate` makes it, for a function that returns a tuple.

    Parameters
    ----------
    summaries : Summaries
        The function and its input, as `propagate` prepares them.
    notes : list of PropagationWarning
        The warnings that it has issued.

    Examples
    --------
    >>> from scipy import stats
    >>> import rpi_plugin as rpi
    >>> joint = rpi.propagate(lambda a, b: (a + b, a - 2 * b), [stats.norm(2, 1), stats.norm(3, 1)])
    >>> print(joint.mean().round(2), joint.marginal(0).std().round(2))
    [ 5. -4.] 1.41
    """

    def __init__(self, summaries: Summaries, notes: Notes) -> None:
        self.notes, self._summaries = notes, summaries
        self._marginals: dict[int, Marginal] = {}

    def marginal(self, index: int) -> Marginal:
        """The distribution of one output, counted from 0."""
        outputs = self._summaries.mean.size
        if not 0 <= index < outputs:
            raise InputError(f"there is no output {index}", f"give a number from 0 to {outputs - 1}")
        if index not in self._marginals:
            self._marginals[index] = Marginal(self._summaries, index, self.notes)
        return self._marginals[index]

    def _whitening(self) -> Array:
        spread = self.std()
        if spread.size <= len(self._summaries.points) and np.all(spread > 1e-12 * np.abs(self.mean())):
            variances, axes = np.linalg.eigh(self.cov() / np.outer(spread, spread))
            if variances[0] > 1e-12:
                return np.asarray((axes / np.sqrt(variances)).T / spread)
        raise InputError(
            "some outputs are constant or fixed by the others, so they have no joint density",
            "use marginal(i), or return fewer outputs",
        )

    def _density(self, part: Part, whiten: Array, targets: Array) -> Array:
        """Roots are sought in the leading variables, and the others are integrated out."""
        part, outputs = part.led_by(self._summaries.function), len(targets)
        others = len(part.variables) - outputs
        square = SquareMap(part.variables[:outputs], 1000 if others else 8000)

        def function(held: Array, leading: Array) -> Array:
            inputs = part.inputs(np.array(np.broadcast_arrays(*leading, *held)))
            return np.tensordot(whiten, self._summaries.function(inputs), 1)

        if max(end_density(variable) for variable in part.variables[:outputs]) > 1e-3:
            scores, weights = rough_rule(others, 512)
        else:
            scores, weights = smooth_rule(others, 64 if others == 1 else 512)
        density = np.zeros(targets.shape[1])
        for held, weight in zip(part.at_scores(scores).T, weights, strict=True):
            for start in range(0, density.size, _POINTS_AT_ONCE):
                block = slice(start, start + _POINTS_AT_ONCE)
                density[block] += weight * square.density(partial(function, held), targets[:, block])
        return part.weight * density

    def pdf(self, x: ArrayLike) -> Array:
        """The joint density at points (..., outputs)."""
        points, whiten = np.asarray(x, float), self._whitening()
        if points.shape[-1:] != (len(whiten),):
            raise InputError(
                f"points of shape {points.shape}", f"give the {len(whiten)} outputs on the last axis"
            )
        targets = whiten @ points.reshape(-1, len(whiten)).T
        density = np.sum([self._density(part, whiten, targets) for part in self._summaries.parts], axis=0)
        density = density.reshape(points.shape[:-1]) * abs(np.linalg.det(whiten)) / self.marginal(0).defined
        return np.where(np.isnan(points).any(axis=-1), np.nan, density)[()]

    def mean(self) -> Array:
        return self._summaries.mean.copy()

    def cov(self) -> Array:
        return self._summaries.covariance.copy()

    def std(self) -> Array:
        return np.asarray(np.sqrt(np.diag(self.cov())))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Array:
        """Draws of shape ``(*size, outputs)``."""
        return self._summaries.draws(size, random_state)

    def monte_carlo(self, draws: int = 10_000, seed: Seed = 0) -> Array:
        """(draws, outputs)"""
        return self.rvs(draws, seed)

    def gaussian(self) -> Any:
        """The frozen multivariate normal distribution with the same mean and covariance."""
        return stats.multivariate_normal(self.mean(), self.cov(), allow_singular=True)

    def first_order(self) -> Any:
        """The frozen multivariate normal distribution that the tangent at the inputs' mean gives."""
        return stats.multivariate_normal(*self._summaries.first_order(), allow_singular=True)
