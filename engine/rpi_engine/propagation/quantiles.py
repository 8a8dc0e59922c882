"""Quantiles of a function of one input, sought along its branches rather than along the prediction."""

import numpy as np
from scipy.optimize.elementwise import find_root

from rpi_engine.propagation.branches import Branches
from rpi_engine.propagation.scan import FALLING, LEVEL, RISING
from rpi_hooks import Array

_BRANCHES_TRIED = 3
_TOLERANCE = 1e-10  # of the nearer tail's probability


def _never_turning(branches: Branches, q: Array, sample: Array) -> Array:
    """Such a function takes the input's quantiles to its own."""
    transform, values = branches.transform, np.full(q.size, np.nan)
    for direction, inverse in ((RISING, transform.input.ppf), (FALLING, transform.input.isf)):
        rows = branches.direction[sample] == direction
        values[rows] = transform.value(branches.of_input(inverse, q[rows], sample[rows]), sample[rows])
    return values


def _on_levels(branches: Branches, q: Array, sample: Array) -> Array:
    """A level stretch is the quantile of every probability that its jump of the cdf spans."""
    level, reached = np.flatnonzero(branches.kind == LEVEL), np.full(branches.kind.size, np.nan)
    reached[level] = branches.cdf(branches.low[level], branches.sample[level])
    values, wanted = np.full(q.size, np.nan), q * branches.defined[sample]
    for query, branch in branches.pairs(sample):
        excess = reached[branch] - wanted[query]
        spanned = (excess >= 0) & (excess < branches.probability[branch])
        values[query[spanned]] = branches.low[branch[spanned]]
    return values


def _along(branches: Branches, q: Array, sample: Array, branch: Array) -> Array:
    """The unknown is the branch's own part of q, in which the cdf is nearly linear, even at a turn."""
    transform, defined, share = branches.transform, branches.defined[sample], branches.probability[branch]
    wanted, tail = q * defined, np.minimum(q, 1 - q) * defined

    def value(part: Array, row: Array) -> Array:
        start, end = branches.below[:, branch[row]]
        below = np.where(branches.kind[branch[row]] == RISING, start + part, end - part)
        x = branches.of_input(transform.input.ppf, np.clip(below, 0, 1), sample[row])
        return transform.value(np.clip(x, *branches.limits[:, branch[row]]), sample[row])

    def excess(part: Array, row: Array) -> Array:
        others = branches.cdf(value(part, row), sample[row], without=branch[row])
        return np.asarray((part + others - wanted[row]) / tail[row])

    rows, bracket = np.arange(q.size), np.clip([wanted - (defined - share), wanted], 0, share)
    root = find_root(excess, bracket, args=(rows,), tolerances={"fatol": _TOLERANCE}, maxiter=30)
    values, solved = np.full(q.size, np.nan), np.abs(root.f_x) <= _TOLERANCE
    values[solved] = value(root.x[solved], rows[solved])
    return values


def quantiles(branches: Branches, q: Array, sample: Array) -> Array:
    """For each probability strictly between 0 and 1, or NaN where only a search of the whole cdf will do."""
    values = np.full(q.size, np.nan)
    for method in (_never_turning, _on_levels):
        rows = np.flatnonzero(np.isnan(values) & (q > 0) & (q < 1))
        if rows.size:
            values[rows] = method(branches, q[rows], sample[rows])
    sloping = np.where(branches.kind == LEVEL, 0, branches.probability)
    ranked, first = np.lexsort((-sloping, branches.sample)), branches.counts.cumsum() - branches.counts
    for rank in range(_BRANCHES_TRIED):
        rows = np.flatnonzero(np.isnan(values) & (q > 0) & (q < 1) & (rank < branches.counts[sample]))
        branch = ranked[first[sample[rows]] + rank]
        rows, branch = rows[sloping[branch] > 0], branch[sloping[branch] > 0]
        if rows.size:
            values[rows] = _along(branches, q[rows], sample[rows], branch)
    return values
