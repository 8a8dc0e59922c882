"""Several uncertain inputs, as a weighted sum of parts that are each linear in independent variables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from rpi_engine.propagation.inputs import Input, as_input
from rpi_engine.statistics.mixtures import GaussianMixture
from rpi_hooks import Array, InputError

# From inputs (inputs, ...) to outputs (outputs, ...), which are all NaN where any is undefined.
Function: TypeAlias = Callable[[Array], Array]


@dataclass(frozen=True)
class Part:
    """inputs = offset + matrix @ variables"""

    weight: float
    variables: Sequence[Input]
    offset: Array
    matrix: Array
    normal: bool  # the variables are standard normal, so any rotation of them is too

    def inputs(self, variables: Array) -> Array:
        """(inputs, ...) from (variables, ...)."""
        return np.asarray((variables.T @ self.matrix.T + self.offset).T)

    def at_scores(self, scores: Array) -> Array:
        """(columns, points): the last variables, at normal scores (points, columns)."""
        if self.normal:
            return scores.T
        values = np.empty(scores.T.shape)
        for column, variable in enumerate(self.variables[len(self.variables) - scores.shape[1] :]):
            distinct, where = np.unique(scores[:, column], return_inverse=True)
            values[column] = variable.at_scores(distinct)[where]
        return values

    def led_by(self, function: Function) -> "Part":
        """The same distribution, with those variables first that move the outputs most.

        Roots are found along these, which leaves a gentle integral over the others.
        """
        count = len(self.variables)
        scores = stats.norm.ppf(stats.qmc.Sobol(count, rng=0).random(64))
        steps = np.vstack([np.zeros(count), 0.1 * np.eye(count)])
        values = np.array([function(self.inputs(self.at_scores(scores + step))) for step in steps])
        gradients = np.nan_to_num(values[1:] - values[0]).T  # (points, outputs, variables)
        if self.normal:
            whitened = whitening(values[0]) @ gradients
            return replace(self, matrix=self.matrix @ np.linalg.svd(whitened.reshape(-1, count))[2].T)

        def influence(chosen: tuple[int, ...]) -> float:
            penalty = 1e-3 ** sum(end_density(self.variables[index]) == np.inf for index in chosen)
            return penalty * float(np.abs(np.linalg.det(gradients[..., chosen])).mean())

        leading = max(combinations(range(count), gradients.shape[1]), key=influence)
        order = [*leading, *(index for index in range(count) if index not in leading)]
        return replace(
            self, variables=[self.variables[index] for index in order], matrix=self.matrix[:, order]
        )


def whitening(values: Array) -> Array:
    """The matrix that gives samples (quantities, samples), some of them NaN, a unit covariance."""
    known = values[:, ~np.isnan(values).any(axis=0)]
    if known.shape[1] < 2:
        return np.eye(len(values))
    spread = np.where(known.std(axis=1) > 0, known.std(axis=1), 1)
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(known / spread[:, None])))
    return np.asarray((axes / np.sqrt(np.maximum(variances, 1e-12))).T / spread)


def end_density(variable: Input) -> float:
    """The greater of the densities at the two ends, in units of the variable's width."""
    with np.errstate(all="ignore"):
        ends = np.nan_to_num(variable.pdf(np.array([variable.low, variable.high])), posinf=np.inf)
    return float(ends.max() * np.ptp(variable.at_scores(np.array([-2, 2]))))


def weighted_inputs(
    parts: Sequence[Part], rule: Callable[[int, int], tuple[Array, Array]]
) -> tuple[Array, Array]:
    """A quadrature rule for the inputs: points (inputs, points) and weights."""
    rules = [rule(len(part.variables), 2**18) for part in parts]
    points = [part.inputs(part.at_scores(scores)) for part, (scores, _) in zip(parts, rules, strict=True)]
    return np.hstack(points), np.hstack(
        [part.weight * each[1] for part, each in zip(parts, rules, strict=True)]
    )


def independent_part(variables: Sequence[Input]) -> Part:
    if not variables or any(variable.median.ndim for variable in variables):
        raise InputError(
            "a list of inputs needs one distribution, with single numbers for parameters, for each input",
            "along a log, give one input whose parameters are arrays, like scipy.stats.norm(porosity, 0.03)",
        )
    return Part(1.0, variables, np.zeros(len(variables)), np.eye(len(variables)), normal=False)


def gaussian_parts(mixture: GaussianMixture) -> list[Part]:
    variables = [as_input(stats.norm())] * mixture.means.shape[1]
    return [
        Part(float(weight), variables, mean, np.linalg.cholesky(covariance), normal=True)
        for weight, mean, covariance in zip(mixture.weights, mixture.means, mixture.covariances, strict=True)
        if weight > 0
    ]


def gaussian_mixture(weights: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> GaussianMixture:
    """Make a mixture of normal distributions, as an input with several modes for `propagate`.

    Parameters
    ----------
    weights : array_like
        Shape (components,).
    means : array_like
        Shape (components,) for one input, and (components, inputs) for several.
    covariances : array_like
        The variances, of shape (components,), or shape (components, inputs, inputs).

    Returns
    -------
    GaussianMixture
        To pass to `propagate`.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> porosity = rpi.gaussian_mixture([0.4, 0.6], [0.1, 0.25], [0.01**2, 0.02**2])
    >>> print(rpi.propagate(lambda x: 2.65 - 1.65 * x, porosity).mean().round(2))
    2.34
    """
    weights, means, covariances = (np.asarray(each, float) for each in (weights, means, covariances))
    if means.ndim == 1 and covariances.ndim == 1:
        means, covariances = means[:, None], covariances[:, None, None]
    if (
        means.ndim != 2
        or weights.shape != means.shape[:1]
        or covariances.shape != (*means.shape, means.shape[1])
    ):
        raise InputError(
            f"a mixture has weights {weights.shape}, means {means.shape} and covariances {covariances.shape}",
            "give a weight, a mean and a covariance for each component",
        )
    if not (np.all(weights >= 0) and abs(weights.sum() - 1) < 1e-6):
        raise InputError(f"a mixture has the weights {weights}", "give positive weights that sum to one")
    if not (
        np.isfinite(means).all()
        and np.allclose(covariances, covariances.swapaxes(1, 2), atol=0)
        and np.all(np.linalg.eigvalsh(covariances) > 0)
    ):
        raise InputError(
            "a Gaussian input needs a finite mean and a symmetric, positive definite covariance",
            "make an input that is certain, or fixed by the others, a part of the function",
        )
    return GaussianMixture(weights / weights.sum(), means, covariances)


def as_mixture(distribution: Any) -> GaussianMixture | None:
    """From our own mixture, a fitted one of scikit-learn's or scipy's multivariate normal, and else None."""
    if isinstance(distribution, GaussianMixture):
        return gaussian_mixture(distribution.weights, distribution.means, distribution.covariances)
    if type(distribution).__name__ == "multivariate_normal_frozen":
        return gaussian_mixture([1], [distribution.mean], [distribution.cov])
    if not hasattr(distribution, "covariances_"):
        return None
    count, size = distribution.means_.shape
    covariances = distribution.covariances_
    if distribution.covariance_type in ("diag", "spherical"):
        covariances = covariances.reshape(count, -1, 1) * np.eye(size)
    return gaussian_mixture(
        distribution.weights_, distribution.means_, np.broadcast_to(covariances, (count, size, size))
    )
