"""Direct sequential simulation, and co-simulation with joint distributions, as Azevedo and others use them.

Kriging works on the values themselves, with no normal-score transform. Each value is then drawn from
the part of the wells' histogram that has the kriged mean. A property that comes after others is drawn
from the histogram of its class: the well samples that resemble the cell in those others.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from rpi_engine.compiled import compiled
from rpi_engine.geostatistics.kriging import collocate
from rpi_engine.geostatistics.paths import LANES, Path, krige_lanes
from rpi_hooks import Array

FARTHEST = 4.0
SCORES = np.linspace(-FARTHEST, FARTHEST, 257)
_DEVIATIONS = np.linspace(0, 1, 33)
_WIDTHS = np.linspace(0, 1, 17)
_MEANS = 257
_MOST_CLASSES = 12
_FEWEST_IN_CLASS = 16


class Classes(NamedTuple):
    """A tree for each stratum, whose leaves are the classes. An index below zero is a class's complement."""

    root: Array  # (strata,)
    feature: Array  # (nodes,): which earlier property a node asks about
    threshold: Array
    children: Array  # (nodes, 2)


class Histograms(NamedTuple):
    """One property's distribution in each class."""

    classes: Classes
    mean: Array
    std: Array
    quantiles: Array  # (classes, scores)
    # A draw is the quantile at a normal score of `centre + width * noise`. For each kriging deviation:
    width: Array  # (classes, deviations)
    centre: Array  # (classes, deviations, means): for means evenly spaced over the class's range

    @classmethod
    def fit(cls, strata: Sequence[Array], column: int) -> "Histograms":
        """Of one column of each stratum's samples (samples, properties), given the columns before it."""
        roots, nodes, groups = [], [(0, 0.0, 0, 0)], list[Array]()
        for samples in strata:
            roots.append(_grow(samples[:, :column], samples[:, column], nodes, groups))
        feature, threshold, *children = zip(*nodes, strict=True)
        classes = Classes(
            np.array(roots, np.int32),
            np.array(feature, np.int32),
            np.array(threshold, np.float32),
            np.array(children, np.int32).T.copy(),
        )
        tables = zip(*map(_tabulate, groups), strict=True)
        return cls(classes, *(np.array(table, np.float32) for table in tables))

    def departures(self, samples: Array, stratum: Array, column: int) -> Array:
        """Each sample's distance from its class's mean, in the class's standard deviations."""
        values = np.ascontiguousarray(samples.T[..., None], np.float32)
        return np.asarray(
            standardise(self, values, stratum[:, None].copy(), column, np.arange(len(samples)))[:, 0]
        )


def _grow(
    earlier: Array, values: Array, nodes: list[tuple[int, float, int, int]], groups: list[Array]
) -> int:
    """Add a regression tree's nodes and its leaves' values, and return its root."""
    from sklearn.tree import DecisionTreeRegressor

    if not earlier.size:
        groups.append(values)
        return ~(len(groups) - 1)
    fewest = max(_FEWEST_IN_CLASS, values.size // (2 * _MOST_CLASSES))
    fitter = DecisionTreeRegressor(max_leaf_nodes=_MOST_CLASSES, min_samples_leaf=fewest, random_state=0)
    tree = fitter.fit(earlier, (values - values.mean()) / (values.std() or 1)).tree_
    leaf = fitter.apply(earlier)

    def add(node: int) -> int:
        if tree.children_left[node] < 0:
            groups.append(values[leaf == node])
            return ~(len(groups) - 1)
        branches = add(tree.children_left[node]), add(tree.children_right[node])
        nodes.append((tree.feature[node], tree.threshold[node], *branches))
        return len(nodes) - 1

    return add(0)


@cache
def _masses() -> tuple[Array, Array, Array]:
    """The chances of the scores: overall, for each width and centre, and of the centres for each width."""
    edges = np.concatenate([[-np.inf], (SCORES[1:] + SCORES[:-1]) / 2, [np.inf]])

    def masses(centres: Array, widths: Array) -> Array:
        return np.asarray(np.diff(ndtr((edges - centres[:, None]) / np.maximum(widths, 1e-6)[:, None, None])))

    of_centres = masses(np.zeros(1), np.sqrt(1 - _WIDTHS**2))[:, 0]
    return of_centres[0], masses(SCORES[::2], _WIDTHS), of_centres


def _tabulate(values: Array) -> tuple[float, float, Array, Array, Array]:
    """A class's entries of `Histograms`.

    A draw that is centred on the score of the kriged mean is biased wherever the histogram is
    skewed, and ruins a spike. Here the centre gives the kriged mean exactly, and the width gives the
    kriging variance on average: all that the variogram asks.
    """
    quantiles = np.quantile(values, ndtr(SCORES), method="hazen")
    centres, widths = SCORES[::2], _WIDTHS
    overall, around, between_cells = _masses()
    mean = float(overall @ quantiles)
    variance = float(overall @ (quantiles - mean) ** 2)
    if np.ptp(values) == 0:
        return values[0], 0.0, quantiles, _DEVIATIONS, np.zeros((_DEVIATIONS.size, _MEANS))
    local = around @ quantiles
    explained = [
        masses @ (np.interp(SCORES, centres, means) - mean) ** 2
        for masses, means in zip(between_cells, local, strict=True)
    ]
    deviation = np.sqrt(np.maximum.accumulate(np.clip(1 - np.array(explained) / explained[0], 0, 1)))
    width = np.interp(_DEVIATIONS, deviation, widths)
    means = np.linspace(quantiles[0], quantiles[-1], _MEANS)
    rising = 1e-9 * np.ptp(values) * centres  # so that a spike's end can be inverted
    centre = np.array([np.interp(means, each + rising, centres) for each in local])
    between = np.array([np.interp(width, widths, unit) for unit in np.eye(widths.size)])
    return mean, np.sqrt(variance), quantiles, width, between.T @ centre


@compiled
def standardise(histograms: Histograms, values: Array, stratum: Array, column: int, points: Array) -> Array:
    """(points, lanes): the departures of `values` (properties, all points, lanes) at these points."""
    root, feature, threshold, children = histograms.classes
    result = np.empty((points.size, values.shape[2]), np.float32)
    for k in range(points.size):
        point = points[k]
        for lane in range(values.shape[2]):
            node = root[stratum[point, lane]]
            while node >= 0:
                node = children[node, int(values[feature[node], point, lane] > threshold[node])]
            std = histograms.std[~node]
            departure = (values[column, point, lane] - histograms.mean[~node]) / std if std > 0 else 0.0
            result[k, lane] = min(max(departure, -6.0), 6.0)
    return result


class Secondary(NamedTuple):
    """Collocated data, as (cells, LANES). With no cells, there are none."""

    departures: Array
    correlation: Array


class Realizations(NamedTuple):
    """A batch in the making."""

    values: Array  # (properties, points, LANES)
    departures: Array  # (points, LANES), of one property: at first the hard data's, and white noise elsewhere
    scores: Array  # likewise: where in its class's histogram each value was drawn, which orders a spike
    stratum: Array  # likewise


@compiled
def simulate_direct(
    path: Path, histograms: Histograms, secondary: Secondary, made: Realizations, column: int
) -> None:
    """Fill `made.values[column]` along the path."""
    values, departures, scores, stratum = made
    root, feature, threshold, children = histograms.classes
    quantiles, centres = histograms.quantiles, histograms.centre
    last_score, last_deviation, last_mean = quantiles.shape[1] - 1, centres.shape[1] - 1, centres.shape[2] - 1
    kriged, deviation = np.empty(LANES, np.float32), np.empty(LANES, np.float32)
    for visit in range(path.cells.size):
        cell = path.cells[visit]
        krige_lanes(path, visit, departures, kriged)
        for lane in range(LANES):
            deviation[lane] = path.deviation[visit]
        if len(secondary.departures):
            for lane in range(LANES):
                kriged[lane], variance = collocate(
                    kriged[lane],
                    deviation[lane] ** 2,
                    secondary.departures[cell, lane],
                    secondary.correlation[cell, lane],
                )
                deviation[lane] = np.sqrt(variance)
        for lane in range(LANES):
            node = root[stratum[cell, lane]]
            while node >= 0:
                node = children[node, int(values[feature[node], cell, lane] > threshold[node])]
            table = ~node
            mean, std, low = histograms.mean[table], histograms.std[table], quantiles[table, 0]
            if std == 0:
                values[column, cell, lane], departures[cell, lane], scores[cell, lane] = low, 0.0, 0.0
                continue
            row = min(int(deviation[lane] * last_deviation + 0.5), last_deviation)
            wanted, high = mean + std * kriged[lane], quantiles[table, last_score]
            reachable = min(max(wanted, low), high)
            place = (reachable - low) / (high - low) * last_mean
            place = min(max(place, 0.0), last_mean - 1e-3)
            k = int(place)
            score = centres[table, row, k] + (place - k) * (
                centres[table, row, k + 1] - centres[table, row, k]
            )
            score += histograms.width[table, row] * departures[cell, lane]
            place = min(max((score / FARTHEST + 1) * last_score / 2, 0.0), last_score - 1e-3)
            k = int(place)
            value = quantiles[table, k] + (place - k) * (quantiles[table, k + 1] - quantiles[table, k])
            values[column, cell, lane], scores[cell, lane] = value, score
            # Kriging may overshoot the histogram. Dropping the excess would eat into a spike at its end.
            departures[cell, lane] = (value + wanted - reachable - mean) / std
