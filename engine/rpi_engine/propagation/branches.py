"""The change of variables itself: a sum over the stretches on which a function is monotonic."""

from functools import cached_property

import numpy as np
from scipy.optimize.elementwise import find_root

from rpi_engine.propagation.evaluation import at_samples
from rpi_engine.propagation.inputs import Curve
from rpi_engine.propagation.scan import (
    EPSILON,
    FALLING,
    LEVEL,
    RISING,
    UNDEFINED,
    Nodes,
    Transform,
    directions,
)
from rpi_engine.propagation.slopes import slope
from rpi_hooks import Array

_NARROW = 1e-6  # a level stretch within this share of the input's scale is only rounding
_PAIRS_AT_ONCE = 150_000


def _runs(kind: Array) -> tuple[Array, Array]:
    """The first and last node of each run of cells of one kind."""
    first = np.flatnonzero(np.diff(kind, prepend=UNDEFINED + 1))
    return first, np.append(first[1:], kind.size)[: first.size]


def _stretches(nodes: Nodes, width: Array) -> tuple[Array, Array, Array]:
    """The first node, the last node and the kind of each stretch on which the function is defined."""
    kind = directions(nodes.y[:-1], nodes.y[1:])
    kind[nodes.sample[:-1] != nodes.sample[1:]] = UNDEFINED
    first, last = _runs(kind)
    runs = np.pad(kind[first], 1, constant_values=UNDEFINED)
    neighbour = np.where(runs[:-2] == UNDEFINED, runs[2:], runs[:-2])
    narrow = nodes.x[last] - nodes.x[first] < _NARROW * width[nodes.sample[first]]
    absorbed = (runs[1:-1] == LEVEL) & narrow & (neighbour != UNDEFINED)
    kind = np.repeat(np.where(absorbed, neighbour, runs[1:-1]), last - first)
    first, last = _runs(kind)
    defined = kind[first] != UNDEFINED
    return first[defined], last[defined], kind[first[defined]]


class Branches:
    """Probabilities here are of the whole input, including any on which the function is undefined."""

    def __init__(self, transform: Transform, nodes: Nodes) -> None:
        self.transform, self.nodes = transform, nodes
        self.first, self.last, self.kind = _stretches(nodes, transform.width)
        self.sample = nodes.sample[self.first]
        self.counts = np.bincount(self.sample, minlength=transform.count)
        ends = np.array([self.first, self.last])
        self.limits = nodes.x[ends]
        level = nodes.y[(self.first + self.last) // 2]
        self.low, self.high = np.sort(np.where(self.kind == LEVEL, level, nodes.y[ends]), axis=0)
        self.below = self.of_input(transform.input.cdf, self.limits, self.sample)
        self.probability = np.maximum(self.below[1] - self.below[0], 0)
        self.defined = self.total(self.probability)

    def of_input(self, curve: Curve, x: Array, sample: Array) -> Array:
        with np.errstate(all="ignore"):
            return at_samples(curve, x, sample, self.transform.input.median)

    def total(self, values: Array) -> Array:
        """The sum over each sample's branches."""
        return np.bincount(self.sample, values, self.transform.count).astype(float)

    @cached_property
    def support(self) -> Array:
        """(2, samples)"""
        ends = np.full((2, self.transform.count), np.nan)
        np.fmin.at(ends[0], self.sample, self.low)
        np.fmax.at(ends[1], self.sample, self.high)
        return ends

    @cached_property
    def direction(self) -> Array:
        """RISING or FALLING for a sample whose function is always defined and never turns, and else 0."""
        rises, falls = (self.total(self.kind == kind) > 0 for kind in (RISING, FALLING))
        whole = np.bincount(self.nodes.sample, np.isnan(self.nodes.y), self.transform.count) == 0
        return np.where(whole & ~(rises & falls), np.where(falls, FALLING, RISING), 0)

    def _roots(self, y: Array, branch: Array) -> tuple[Array, Array]:
        """Where each branch takes a value within its range, and by how much it misses it, as at a jump."""
        if not y.size:
            return y, y
        left, right, sign = self.first[branch], self.last[branch], self.kind[branch]
        while np.any(right - left > 1):
            middle = (left + right) // 2
            short = (sign * self.nodes.y[middle] < sign * y) | (middle == left)
            left, right = np.where(short, middle, left), np.where(short, right, middle)
        bracket, size = (self.nodes.x[left], self.nodes.x[right]), np.abs(y) + 1e-200
        with np.errstate(all="ignore"):
            root = find_root(
                lambda x, target, size, sample: (self.transform.value(x, sample) - target) / size,
                bracket,
                args=(y, size, self.sample[branch]),
                tolerances={"fatol": 4 * EPSILON},
                maxiter=120,
            )
        # The last digit of a value can depend on its place in an array, which spoils a root at a node.
        misses = np.abs(self.nodes.y[np.array([left, right])] - y)
        lost = np.isnan(root.x) | (root.status == -1)
        nearer = np.where(misses[0] <= misses[1], *bracket)
        return np.where(lost, nearer, root.x), np.where(lost, misses.min(axis=0), np.abs(root.f_x) * size)

    def _probability_below(self, y: Array, branch: Array) -> Array:
        probability = np.where(y >= self.high[branch], self.probability[branch], 0.0)
        crossing = (self.low[branch] < y) & (y < self.high[branch])
        branch = branch[crossing]
        roots, _ = self._roots(y[crossing], branch)
        below = self.of_input(self.transform.input.cdf, roots, self.sample[branch])
        start, end = self.below[:, branch]
        probability[crossing] = np.where(self.kind[branch] == RISING, below - start, end - below)
        return probability

    def _density(self, y: Array, branch: Array) -> Array:
        contribution = np.zeros(y.size)
        rows = np.flatnonzero(
            (self.low[branch] <= y) & (y <= self.high[branch]) & (self.kind[branch] != LEVEL)
        )
        roots, misses = self._roots(y[rows], branch[rows])
        reached = misses <= 1e-6 * (np.abs(y[rows]) + self.transform.size[self.sample[branch[rows]]])
        rows, roots = rows[reached], roots[reached]
        sample = self.sample[branch[rows]]
        slopes = slope(
            lambda x, near: self.transform.value(x, sample[near]),
            roots,
            self.transform.width[sample],
            self.limits[:, branch[rows]],
        )
        density = self.of_input(self.transform.input.pdf, roots, sample)
        # A branch too short to have a slope is the two sides of a jump.
        with np.errstate(all="ignore"):
            contribution[rows] = np.where((density > 0) & (slopes != 0), density / np.abs(slopes), 0)
        return contribution

    def pairs(self, sample: Array) -> list[tuple[Array, Array]]:
        """Each query with each branch of its sample, in blocks of bounded size."""
        counts, starts = self.counts[sample], (self.counts.cumsum() - self.counts)[sample]
        query = np.repeat(np.arange(sample.size), counts)
        branch = np.arange(query.size) + np.repeat(starts - (counts.cumsum() - counts), counts)
        blocks = query.size // _PAIRS_AT_ONCE + 1
        # Interleaved, so that each block holds every sample of a log.
        return [(query[block::blocks], branch[block::blocks]) for block in range(blocks)]

    def cdf(self, y: Array, sample: Array, without: Array | None = None) -> Array:
        """`without` names, for each value, a branch to leave out."""
        probability = np.zeros(y.size)
        for query, branch in self.pairs(sample):
            if without is not None:
                query, branch = (each[branch != without[query]] for each in (query, branch))
            probability += np.bincount(query, self._probability_below(y[query], branch), y.size)
        return probability

    def pdf(self, y: Array, sample: Array) -> Array:
        """The sum, over the roots, of the input's density over the slope (Grana, 2014, equation 10)."""
        density = np.zeros(y.size)
        for query, branch in self.pairs(sample):
            density += np.bincount(query, self._density(y[query], branch), y.size)
        return density
