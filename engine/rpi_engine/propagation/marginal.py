"""One prediction from several uncertain inputs: exact along one variable, and integrated over the rest."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from rpi_engine.propagation.branches import Branches
from rpi_engine.propagation.distribution import Distribution, Seed
from rpi_engine.propagation.notes import Notes
from rpi_engine.propagation.parts import Function, Part, end_density
from rpi_engine.propagation.quadrature import adaptive_average, rough_rule, smooth_rule
from rpi_engine.propagation.scan import ALONG_LOG, LEVEL, Transform, scan
from rpi_engine.propagation.summaries import Summaries
from rpi_hooks import Array

Measure: TypeAlias = Callable[[Branches, Array, Array], Array]

_RESOLUTION = replace(ALONG_LOG, precision=1e-13)
_LINES = 4096
_TOLERANCE = 1e-7
_QUERIES_AT_ONCE = 100


class _Lines:
    """The function along the leading variable of one part, with the others held at quadrature points."""

    def __init__(self, function: Function, part: Part) -> None:
        self._function, self.part = function, part.led_by(function)
        self._adaptive = len(part.variables) == 2
        rule = rough_rule if end_density(self.part.variables[0]) > 1e-3 else smooth_rule
        scores, self.weights = rule(len(part.variables) - 1, 256 if self._adaptive else _LINES)
        self.branches = self._along(scores)
        self._opening: tuple[Array, Branches] | None = None

    def _along(self, scores: Array) -> Branches:
        held = self.part.at_scores(scores)

        def value(x: Array, line: Array) -> Array:
            return np.asarray(
                self._function(self.part.inputs(np.array(np.broadcast_arrays(x, *held[:, line]))))[0]
            )

        transform = Transform(value, self.part.variables[0], len(scores))
        return Branches(transform, scan(transform, _RESOLUTION))

    def average(self, measure: Measure, y: Array) -> Array:
        if not self._adaptive:
            lines = np.arange(self.weights.size)
            values = measure(self.branches, np.repeat(y, lines.size), np.tile(lines, y.size))
            return np.asarray(values.reshape(y.size, -1) @ self.weights)

        def integrand(scores: Array, query: Array) -> Array:
            distinct, line = np.unique(scores, return_inverse=True)
            # Every integral opens with the same points.
            self._opening = self._opening or (distinct, self._along(distinct[:, None]))
            same = np.array_equal(distinct, self._opening[0])
            return measure(self._opening[1] if same else self._along(distinct[:, None]), y[query], line)

        return adaptive_average(integrand, y.size, _TOLERANCE)

    @property
    def has_density(self) -> bool:
        """False if the lines heap probability on a point, which a sum of their densities would miss."""
        level = self.branches.total(self.branches.probability * (self.branches.kind == LEVEL))
        return bool(level @ self.weights < 1e-7) and end_density(self.part.variables[0]) < np.inf


class Marginal(Distribution):
    """The distribution of output number `index` of a function of several inputs."""

    def __init__(self, summaries: Summaries, index: int, notes: Notes) -> None:
        self.shape, self.notes = (), notes
        self._summaries, self._index = summaries, index

        def output(inputs: Array) -> Array:
            return summaries.function(inputs)[index : index + 1]

        self._lines: Sequence[_Lines] = [_Lines(output, part) for part in summaries.parts]

    def _average(self, measure: Measure, y: Array) -> Array:
        average = np.zeros(y.size)
        for start in range(0, y.size, _QUERIES_AT_ONCE):
            block = slice(start, start + _QUERIES_AT_ONCE)
            for lines in self._lines:
                average[block] += lines.part.weight * lines.average(measure, y[block])
        return average

    @cached_property
    def defined(self) -> float:
        """The probability of inputs for which the function has a value."""
        return float(self._average(Branches.cdf, np.array([np.inf]))[0])

    @property
    def resolved(self) -> bool:
        return all(lines.branches.nodes.resolved for lines in self._lines)

    def _cdf(self, y: Array, sample: Array) -> Array:
        return np.asarray(np.clip(self._average(Branches.cdf, y) / self.defined, 0, 1))

    def _pdf(self, y: Array, sample: Array) -> Array:
        if all(lines.has_density for lines in self._lines):
            return self._average(Branches.pdf, y) / self.defined
        step = 2e-3 * self.std()
        return np.asarray(
            np.maximum(self._cdf(y + step, sample) - self._cdf(y - step, sample), 0) / (2 * step)
        )

    def _landmarks(self) -> Array:
        ends = np.hstack([lines.branches.support for lines in self._lines])
        low, high = np.nanmin(ends), np.nanmax(ends)
        return np.array([low, *np.clip(self.mean() + np.array([-2, 2]) * self.std(), low, high), high])[
            :, None
        ]

    def mean(self) -> Array:
        return np.asarray(self._summaries.mean[self._index])[()]

    def var(self) -> Array:
        return np.asarray(self._summaries.covariance[self._index, self._index])[()]

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Array:
        return self._summaries.draws(size, random_state)[..., self._index][()]

    def first_order(self) -> Any:
        mean, covariance = self._summaries.first_order()
        return stats.norm(mean[self._index], np.sqrt(covariance[self._index, self._index]))
