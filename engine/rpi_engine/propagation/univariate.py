"""A prediction from one uncertain input, at one point or along a log."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from rpi_engine.propagation.branches import Branches
from rpi_engine.propagation.distribution import Distribution, Seed, as_generator
from rpi_engine.propagation.evaluation import as_output, at_samples, quietly
from rpi_engine.propagation.inputs import Input
from rpi_engine.propagation.moments import Moments, moments
from rpi_engine.propagation.notes import Notes, range_probabilities
from rpi_engine.propagation.quantiles import quantiles
from rpi_engine.propagation.scan import ALONG_LOG, FINE, LEVEL, Transform, scan
from rpi_engine.propagation.slopes import slope
from rpi_hooks import Array, InputError

UNDEFINED_NOTE = "no finite prediction", "it is left out, and the rest is scaled to one"
UNRESOLVED_NOTE = "a function that turns faster than the search can follow", "some roots are missed"


def _log_shape(function: Callable[[Array], Any], source: Input) -> tuple[int, ...]:
    """A log's shape comes from the distribution's parameters, or from logs that the function holds."""
    output = quietly(function, source.median[None])
    if isinstance(output, tuple | list):
        raise InputError(
            f"the function returns {len(output)} quantities, which one input gives no joint density",
            "propagate each by itself, like lambda porosity: model(porosity)[0]",
        )
    return source.median.shape or (np.shape(output) if np.size(output) > 1 else ())


class Univariate(Distribution):
    """The distribution of function(input), by change of variables."""

    def __init__(self, function: Callable[[Array], Any], source: Input, notes: Notes) -> None:
        self.shape, self.notes = _log_shape(function, source), notes
        self._function, self._input = function, source
        self._filler = np.broadcast_to(source.median, self.shape)
        self._resolution = ALONG_LOG if self.shape else FINE
        self._transform = Transform(
            lambda x, sample: at_samples(self._evaluate, x, sample, self._filler), source, self._filler.size
        )
        self._branches = Branches(self._transform, scan(self._transform, self._resolution))
        if not self._branches.defined.any():
            raise InputError("the function has no finite value for this input", "check its other arguments")
        notes.add(*UNDEFINED_NOTE, 1 - self._shaped(self._branches.defined))
        notes.add(*UNRESOLVED_NOTE, float(not self._branches.nodes.resolved))
        for key, share in range_probabilities(
            function, source, self._filler, self._resolution.scores
        ).items():
            notes.add(*key, share)

    def _evaluate(self, x: Array) -> Array:
        return as_output(quietly(self._function, x), x.shape)

    def _shaped(self, values: Array) -> Array:
        return values.reshape(self.shape)[()]

    def _pdf(self, y: Array, sample: Array) -> Array:
        return np.asarray(self._branches.pdf(y, sample) / self._branches.defined[sample])

    def _cdf(self, y: Array, sample: Array) -> Array:
        return np.asarray(np.clip(self._branches.cdf(y, sample) / self._branches.defined[sample], 0, 1))

    def _landmarks(self) -> Array:
        low, high = np.where(self._branches.defined > 0, self._branches.support, np.nan)
        return np.array([low, *np.clip(self._transform.usual, low, high), high])

    def _ppf(self, q: Array, sample: Array) -> Array:
        values = quantiles(self._branches, q, sample)
        if (rest := np.isnan(values)).any():
            values[rest] = super()._ppf(q[rest], sample[rest])
        return values

    @cached_property
    def _moments(self) -> Moments:
        integrals = moments(self._branches, max(self._resolution.precision, 1e-11))
        lacking = np.isnan(integrals.variance) & (self._branches.defined > 0)
        self.notes.add(
            "a place near or past a pole of the function",
            "the mean and standard deviation leave it out",
            self._shaped(np.where(lacking, 0, integrals.left_out)),
        )
        self.notes.add(
            "tails too heavy for a mean or a variance",
            "that moment is NaN, so use percentiles",
            self._shaped(lacking.astype(float)),
        )
        return integrals

    def mean(self) -> Array:
        return self._shaped(self._moments.mean)

    def var(self) -> Array:
        return self._shaped(self._moments.variance)

    def point_probability(self) -> Array:
        """The probability that sits on single values, where the function is level. `pdf` leaves it out."""
        branches = self._branches
        with np.errstate(invalid="ignore"):
            return self._shaped(
                branches.total(branches.probability * (branches.kind == LEVEL)) / branches.defined
            )

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Array:
        rng, shape = as_generator(random_state), self.shape if size is None else tuple(np.atleast_1d(size))
        if shape[len(shape) - len(self.shape) :] != self.shape:
            raise InputError(
                f"the size {size} does not end in the log's shape", f"use (draws, *{self.shape})"
            )

        def draw(shape: tuple[int, ...]) -> Array:
            return self._evaluate(self._input.ppf(rng.random(shape)))

        draws = draw((int(np.prod(shape)) // self._filler.size, *self.shape))
        rows = draws.reshape(len(draws), self._filler.size)
        # Where the function is undefined, draw again; by inversion if that keeps failing.
        for attempt in range(20, -1, -1):
            row, sample = np.nonzero(np.isnan(rows) & (self._branches.defined > 0))
            if not row.size:
                break
            q = rng.random(row.size)
            rows[row, sample] = (
                self._transform.value(self._branches.of_input(self._input.ppf, q, sample), sample)
                if attempt
                else self._ppf(q, sample)
            )
        return rows.reshape(shape)[()]

    def first_order(self) -> Any:
        identity = Transform(lambda x, _: x, self._input, self._filler.size)
        itself = Branches(identity, scan(identity, self._resolution))
        mean, variance, _ = moments(itself, max(self._resolution.precision, 1e-11))
        slopes = slope(self._transform.value, mean, identity.width, itself.support)
        centre = self._transform.value(mean, np.arange(mean.size))
        return stats.norm(self._shaped(centre), self._shaped(np.abs(slopes) * np.sqrt(variance)))
