"""The mean and variance of a function of one input, by quadrature between the nodes of its scan."""

from typing import NamedTuple

import numpy as np

from rpi_engine.propagation.branches import Branches
from rpi_hooks import Array

_POINTS, _WEIGHTS = (each[:, None] / 2 for each in np.polynomial.legendre.leggauss(3))
_HUGE = 1e8  # times the function's usual size
_POLE_MARGIN = 10
_MOST_LEFT_OUT = 0.01


class Moments(NamedTuple):
    """For each sample. A moment that does not exist is NaN."""

    mean: Array
    variance: Array
    left_out: Array  # the probability around and beyond a pole in a tail, which these do not count


def _tails_to_leave(branches: Branches) -> Array:
    """(2, samples): the probability to leave out of the input's two tails, to be clear of poles."""
    source, nodes = branches.transform.input, branches.nodes
    node = np.concatenate([branches.first[1:], branches.last[:-1]])
    node = node[np.abs(nodes.y[node]) > _HUGE * branches.transform.size[nodes.sample[node]]]
    tails = np.array(
        [branches.of_input(each, nodes.x[node], nodes.sample[node]) for each in (source.cdf, source.sf)]
    )
    left_out = np.zeros((2, branches.transform.count))
    np.maximum.at(left_out, (tails.argmin(axis=0), nodes.sample[node]), _POLE_MARGIN * tails.min(axis=0))
    return left_out


def _probabilities(branches: Branches, x: Array, sample: Array) -> tuple[Array, Array, Array]:
    """The probability below, within and above cells whose ends are `x` (2, cells)."""
    source = branches.transform.input
    below, above = (branches.of_input(curve, x, sample) for curve in (source.cdf, source.sf))
    within = np.where(below[0] > 0.5, above[0] - above[1], below[1] - below[0])
    return below[0], np.maximum(np.nan_to_num(within), 0), above[1]


def _quadrature(branches: Branches, leave: Array, tolerance: float) -> tuple[Array, Array, Array]:
    """Values (3, cells), their probabilities, and the cells' samples. Cells are halved where in doubt."""
    transform, nodes = branches.transform, branches.nodes
    first = np.flatnonzero((nodes.sample[:-1] == nodes.sample[1:]) & ~np.isnan(nodes.y[:-1] + nodes.y[1:]))
    ends = np.array([first, first + 1])
    x, y, sample = nodes.x[ends], nodes.y[ends], nodes.sample[first]
    parts = []
    for remaining in range(24, -1, -1):
        below, within, above = _probabilities(branches, x, sample)
        kept = (within > 0) & (below >= leave[0, sample]) & (above >= leave[1, sample])
        x, y, sample, within = x[:, kept], y[:, kept], sample[kept], within[kept]
        points = x.mean(axis=0) + _POINTS * (x[1] - x[0])
        values = transform.value(points, sample)
        weights = _WEIGHTS * branches.of_input(transform.input.pdf, points, sample) * (x[1] - x[0])
        total = weights.sum(axis=0)
        simpson = (y[0] + 4 * values[1] + y[1]) / 6
        doubt = np.abs((total - within) * (y[1] - y[0])) + within * np.abs(simpson - _WEIGHTS[:, 0] @ values)
        split = (doubt > tolerance * transform.size[sample]) & (
            remaining > 0 and sample.size <= 4 * first.size
        )
        # Each cell gets exactly its probability, so a density that is infinite at an end loses nothing.
        weights = np.where(np.isfinite(total) & (total > 0), weights / total, _WEIGHTS) * within
        parts.append((values[:, ~split], weights[:, ~split], sample[~split]))
        if not split.any():
            break
        x, y = (
            np.hstack([[outer[0, split], inner[1, split]], [inner[1, split], outer[1, split]]])
            for outer, inner in ((x, points), (y, values))
        )
        sample = np.tile(sample[split], 2)
    values, weights, sample = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return np.nan_to_num(values), np.where(np.isnan(values), 0, weights), sample


def moments(branches: Branches, tolerance: float) -> Moments:
    transform = branches.transform
    leave = _tails_to_leave(branches)
    with np.errstate(all="ignore"):
        values, weights, sample = _quadrature(branches, leave, tolerance)

        def total(terms: Array) -> Array:
            return np.bincount(sample, terms.sum(axis=0), transform.count).astype(float)

        def average(terms: Array) -> Array:
            # An integral that owes much to absurdly large values has not converged.
            huge = np.abs(values) > _HUGE * transform.size[sample]
            diverges = total(np.abs(terms) * huge) > 1e-3 * total(np.abs(terms))
            expected = total(terms) / total(weights)
            return np.where(
                diverges | np.isinf(expected) | (leave.sum(axis=0) > _MOST_LEFT_OUT), np.nan, expected
            )

        mean = average(weights * values)
        return Moments(mean, average((np.sqrt(weights) * (values - mean[sample])) ** 2), leave.sum(axis=0))
