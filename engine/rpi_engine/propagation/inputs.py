"""One uncertain input, behind one interface whichever kind of distribution describes it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from rpi_hooks import Array, InputError

Curve: TypeAlias = Callable[[Array], Array]
Range: TypeAlias = tuple[ArrayLike, ArrayLike]

# The names of cdf, sf, ppf and isf in scipy's frozen distributions, and in its random variables.
_SPELLINGS = (("cdf", "sf", "ppf", "isf"), ("cdf", "ccdf", "icdf", "iccdf"))
_LEAST_KEPT = 1e-9  # below this, what a truncation keeps is lost in rounding


@dataclass(frozen=True)
class Input:
    """A continuous distribution, or one for each sample of a log. The curves broadcast against `median`."""

    pdf: Curve
    cdf: Curve
    sf: Curve
    ppf: Curve
    isf: Curve
    low: Array
    high: Array

    @cached_property
    def median(self) -> Array:
        """NaN where the distribution's parameters are missing or impossible."""
        with np.errstate(all="ignore"):
            return np.asarray(self.ppf(np.array(0.5)), float)

    def at_scores(self, scores: Array) -> Array:
        """(scores, *shape): the values that are as probable as these values of a standard normal."""
        tail = ndtr(-np.abs(scores)).reshape(-1, *[1] * self.median.ndim)
        values = np.empty((scores.size, *self.median.shape))
        with np.errstate(all="ignore"):
            for side, inverse in ((scores <= 0, self.ppf), (scores > 0, self.isf)):
                if side.any():
                    values[side] = inverse(tail[side])
        return values

    def truncated(self, limits: Range) -> tuple["Input", Array]:
        """The distribution within the limits, and the probability that lay outside them."""
        low, high = as_range(limits)
        below, above = self.cdf(low), self.sf(high)
        kept = np.where(1 - below - above > _LEAST_KEPT, 1 - below - above, np.nan)
        if not kept.ndim and np.isnan(kept):
            raise InputError(
                f"the distribution lies wholly outside the input's range, {low:g} to {high:g}",
                "check its units: fractions run from 0 to 1",
            )
        low, high = np.maximum(low, self.low), np.minimum(high, self.high)
        inside = Input(
            pdf=lambda x: np.where((low <= x) & (x <= high), self.pdf(x), 0) / kept,
            cdf=lambda x: np.clip((self.cdf(x) - below) / kept, 0, 1),
            sf=lambda x: np.clip((self.sf(x) - above) / kept, 0, 1),
            ppf=lambda q: np.clip(self.ppf(np.minimum(below + q * kept, 1)), low, high),
            isf=lambda q: np.clip(self.isf(np.minimum(above + q * kept, 1)), low, high),
            low=low,
            high=high,
        )
        return inside, np.asarray(below + above)


def as_range(limits: Range) -> tuple[Array, Array]:
    if len(limits) != 2 or np.any(np.greater_equal(limits[0], limits[1])):
        raise InputError(f"the range {limits} does not rise", "give (low, high), with inf for an open end")
    return np.asarray(limits[0], float), np.asarray(limits[1], float)


def _is_discrete(distribution: Any) -> bool:
    kinds = {kind.__name__ for kind in type(getattr(distribution, "dist", distribution)).__mro__}
    return bool(kinds & {"rv_discrete", "DiscreteDistribution"})


def as_input(distribution: Any) -> Input:
    """From a frozen scipy distribution, a scipy random variable, or anything with the methods of either."""
    spelt = [names for names in _SPELLINGS if all(hasattr(distribution, name) for name in names)]
    if not spelt or _is_discrete(distribution) or getattr(distribution, "numargs", False):
        raise InputError(
            f"{type(distribution).__name__} is no continuous distribution with its parameters set",
            "give one like scipy.stats.norm(0.2, 0.05), a Gaussian mixture, or a list of independent inputs",
        )
    cdf, sf, ppf, isf = (getattr(distribution, name) for name in spelt[0])
    with np.errstate(all="ignore"):
        low, high = (np.asarray(end, float) for end in distribution.support())
    wrapped = Input(distribution.pdf, cdf, sf, ppf, isf, low, high)
    if np.isnan(wrapped.median).all():
        raise InputError("the distribution's parameters are impossible", "give it a positive, finite spread")
    return wrapped
