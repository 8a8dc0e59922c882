"""Moments and draws of a function of several inputs, which need no roots."""

from collections.abc import Sequence

import numpy as np
from scipy.differentiate import jacobian

from rpi_engine.propagation.distribution import Seed, as_generator
from rpi_engine.propagation.parts import Function, Part, weighted_inputs
from rpi_engine.propagation.quadrature import rough_rule, smooth_rule
from rpi_hooks import Array, InputError


def _moments(values: Array, weights: Array) -> tuple[Array, Array]:
    mean = np.average(values, axis=1, weights=weights)
    return mean, np.atleast_2d(np.cov(values, aweights=weights, ddof=0))


class Summaries:
    """Where the function is undefined, the inputs are left out."""

    def __init__(self, function: Function, parts: Sequence[Part]) -> None:
        self.function, self.parts = function, parts
        for rule in (smooth_rule, rough_rule):
            self.points, self.weights = weighted_inputs(parts, rule)
            values = function(self.points)
            self.known = ~np.isnan(values[0])
            if self.weights[~self.known].sum() < 1e-4:
                break
        if self.weights[self.known].sum() < 1e-3:
            raise InputError(
                "the function has no finite value for nearly all of these inputs",
                "check their units and ranges, and the function's other arguments",
            )
        self.mean, self.covariance = _moments(values[:, self.known], self.weights[self.known])

    def draws(self, size: int | tuple[int, ...] | None, seed: Seed) -> Array:
        """(*size, outputs)"""
        rng, shape = as_generator(seed), () if size is None else tuple(np.atleast_1d(size))
        outputs = np.full((int(np.prod(shape)), self.mean.size), np.nan)
        while (wanted := np.flatnonzero(np.isnan(outputs[:, 0]))).size:
            chosen = rng.choice(len(self.parts), wanted.size, p=[part.weight for part in self.parts])
            for index in np.unique(chosen):
                part, rows = self.parts[index], wanted[chosen == index]
                scores = rng.standard_normal((rows.size, len(part.variables)))
                outputs[rows] = self.function(part.inputs(part.at_scores(scores))).T
        return outputs.reshape(*shape, self.mean.size)

    def first_order(self) -> tuple[Array, Array]:
        """The mean and covariance by the function's tangent at the inputs' mean."""
        centre, covariance = _moments(self.points[:, self.known], self.weights[self.known])
        tangent = jacobian(self.function, centre, initial_step=0.01 * np.sqrt(np.diag(covariance))).df
        return self.function(centre[:, None])[:, 0], tangent @ covariance @ tangent.T
