"""What every propagated distribution of one quantity offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.optimize.elementwise import find_root

from rpi_engine.propagation.inputs import Range, as_range
from rpi_engine.propagation.notes import Notes
from rpi_hooks import Array, InputError

Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None


def as_generator(seed: Seed) -> np.random.Generator:
    return np.random.default_rng(seed.randint(2**31) if isinstance(seed, np.random.RandomState) else seed)


class Distribution(ABC):
    """The exact distribution of a prediction, with the methods of a frozen scipy distribution.

    `propagate` makes it.

    Attributes
    ----------
    shape : tuple of int
        Along a log it is the log's. Arguments broadcast against it, as they do in scipy.
    notes : list of PropagationWarning
        The warnings that it has issued.

    Examples
    --------
    >>> from scipy import stats
    >>> import rpi_plugin as rpi
    >>> square = rpi.propagate(lambda x: x**2, stats.uniform(0, 1))
    >>> print(square.cdf(0.25).round(3), square.mean().round(3))
    0.5 0.333
    """

    shape: tuple[int, ...]
    notes: Notes

    @abstractmethod
    def _pdf(self, y: Array, sample: Array) -> Array: ...

    @abstractmethod
    def _cdf(self, y: Array, sample: Array) -> Array: ...

    @abstractmethod
    def _landmarks(self) -> Array:
        """(4, samples): the lowest value, a low and a high one that are probable, and the highest."""

    @abstractmethod
    def mean(self) -> Array: ...

    @abstractmethod
    def var(self) -> Array: ...

    @abstractmethod
    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Array:
        """Draws of the input, put through the function: the Monte Carlo method."""

    @abstractmethod
    def first_order(self) -> Any:
        """The frozen normal distribution that the function's tangent at the input's mean gives."""

    def _elementwise(self, method: Callable[[Array, Array], Array], argument: ArrayLike) -> Array:
        samples = np.arange(np.prod(self.shape, dtype=int)).reshape(self.shape)
        try:
            values, sample = np.broadcast_arrays(np.asarray(argument, float), samples)
        except ValueError:
            raise InputError(
                f"values of shape {np.shape(argument)} do not broadcast against a log of shape {self.shape}",
                "give them as a column, like [[0.1], [0.5], [0.9]], or use percentiles([10, 50, 90])",
            ) from None
        known = ~np.isnan(values) & ~np.isnan(self._landmarks()[0])[sample]
        answers = np.full(values.shape, np.nan)
        answers[known] = method(values[known], sample[known])
        return answers[()]

    def _ppf(self, q: Array, sample: Array) -> Array:
        marks = self._landmarks()[:, sample]
        reached = self._cdf(marks[:3].ravel(), np.tile(sample, 3)).reshape(3, -1) >= q
        upper = np.where(reached.any(axis=0) & (q < 1), reached.argmax(axis=0), 3)
        quantiles, rows = marks[upper, np.arange(q.size)], np.flatnonzero((upper > 0) & (q < 1))
        if rows.size:
            scale = np.maximum(np.abs(marks[1:3, rows]).max(axis=0), 1e-300)
            quantiles[rows] = self._invert(
                q[rows], sample[rows], marks[upper[rows] - 1, rows], quantiles[rows], scale
            )
        return np.asarray(quantiles)

    def _invert(self, q: Array, sample: Array, low: Array, high: Array, scale: Array) -> Array:
        """Solve cdf(y) = q on a scale that is logarithmic far out, since a pole makes the range vast."""

        def excess(t: Array, row: Array) -> Array:
            y = np.clip(scale[row] * np.sinh(t), low[row], high[row])
            return np.asarray((self._cdf(y, sample[row]) - q[row]) / np.minimum(q[row], 1 - q[row]))

        with np.errstate(over="ignore"):
            ends = np.clip(np.arcsinh([low / scale, high / scale]), -710, 710)
            ends += 1e-14 * np.abs(ends) * [[-1], [1]]
            root = find_root(
                excess, ends, args=(np.arange(q.size),), tolerances={"fatol": 1e-10}, maxiter=300
            )
            # At a jump of the cdf, the quantile is the first value that reaches the probability.
            t = np.where(np.abs(root.f_x) <= 1e-10, root.x, np.max(root.bracket, axis=0))
            return np.asarray(np.clip(scale * np.sinh(t), low, high))

    def pdf(self, x: ArrayLike) -> Array:
        return self._elementwise(self._pdf, x)

    def logpdf(self, x: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self.pdf(x)))[()]

    def cdf(self, x: ArrayLike) -> Array:
        return self._elementwise(self._cdf, x)

    def sf(self, x: ArrayLike) -> Array:
        return 1 - self.cdf(x)

    def ppf(self, q: ArrayLike) -> Array:
        """The quantiles, which are NaN for a probability outside 0 to 1."""
        q = np.asarray(q, float)
        return self._elementwise(self._ppf, np.where((q >= 0) & (q <= 1), q, np.nan))

    def isf(self, q: ArrayLike) -> Array:
        return self.ppf(1 - np.asarray(q, float))

    def percentiles(self, percents: ArrayLike = (10, 50, 90)) -> Array:
        """Shape ``(percents, *shape)``. P10 is the low value."""
        return self.ppf(np.reshape(percents, (-1, *[1] * len(self.shape))) / 100)

    def median(self) -> Array:
        return self.ppf(0.5)

    def interval(self, confidence: float) -> tuple[Array, Array]:
        return self.ppf((1 - confidence) / 2), self.ppf((1 + confidence) / 2)

    def support(self) -> tuple[Array, Array]:
        """The lowest and highest prediction. An endless tail ends where its probability underflows."""
        low, _, _, high = self._landmarks()
        return low.reshape(self.shape)[()], high.reshape(self.shape)[()]

    def std(self) -> Array:
        return np.asarray(np.sqrt(self.var()))[()]

    def probability_outside(self, limits: Range) -> Array:
        """The probability of a prediction below or above the (low, high) limits."""
        low, high = as_range(limits)
        # A prediction that is held at the low limit is inside.
        return self.cdf(np.nextafter(low, -np.inf)) + self.sf(high)

    def gaussian(self) -> Any:
        """The frozen normal distribution with the same mean and standard deviation."""
        return stats.norm(self.mean(), self.std())

    def monte_carlo(self, draws: int = 10_000, seed: Seed = 0) -> Array:
        """Draws of shape ``(draws, *shape)``."""
        return self.rvs((draws, *self.shape), seed)
