"""Direct simulation of one property, with the correction of what it does to a histogram.

Kriged means overshoot a histogram's ends, and collocated cokriging deflates a rough secondary variable.
Both drain a spike. So each realization's values are replaced, rank for rank, by those of the histogram
that it should have: the secondary's where that is trusted, and the wells' elsewhere.
"""

import numpy as np
from scipy.special import ndtr

from rpi_engine.compiled import compiled
from rpi_engine.geostatistics.direct import (
    FARTHEST,
    SCORES,
    Histograms,
    Realizations,
    Secondary,
    simulate_direct,
    standardise,
)
from rpi_engine.geostatistics.paths import LANES, Path
from rpi_hooks import Array

_BINS = 128  # even in value, with one more at each end for a spike there
_RANKS = 1024  # bins of score, whose cells share a rank
_FEWEST_CELLS = 50  # of a class in a realization, for its histogram to mean something


def simulate_property(
    path: Path, histograms: Histograms, made: Realizations, column: int, guide: tuple[Array, Array] | None
) -> None:
    """Fill `made.values[column]`, given the columns before it.

    Any `guide` is the secondary data (properties, cells, LANES) and its local correlation (cells, LANES).
    """
    nothing = np.empty((0, LANES), np.float32)
    values, correlation = guide or (made.values, nothing)
    departures = standardise(histograms, values, made.stratum, column, np.arange(len(correlation)))
    # Unshrunk, the secondary's weight and the neighbours' add up to over one, and overshoot.
    departures *= correlation
    simulate_direct(path, histograms, Secondary(departures, correlation), made, column)
    _correct(histograms, made, column, np.sort(path.cells), values, correlation)


def _correct(
    histograms: Histograms, made: Realizations, column: int, cells: Array, guide: Array, correlation: Array
) -> None:
    low, high = histograms.quantiles[:, 0], histograms.quantiles[:, -1]
    edges = np.pad(np.linspace(low, high, _BINS + 1, axis=1), ((0, 0), (1, 1)), mode="edge")
    trusted, ranks, classes = _count(histograms, made, column, cells, guide, correlation)
    table = np.full(ranks.shape, np.nan, np.float32)
    enough = ranks.sum(axis=2) >= _FEWEST_CELLS
    for histogram in np.flatnonzero(enough.any(axis=1)):
        quantiles = histograms.quantiles[histogram]
        wells = np.interp(edges[histogram], quantiles, ndtr(SCORES))
        wells[[0, -2, -1]] = 0, ndtr(SCORES[np.searchsorted(quantiles, high[histogram])]), 1
        for lane in np.flatnonzero(enough[histogram]):
            followed = np.cumulative_sum(trusted[histogram, lane, :-1], include_initial=True)
            target = followed + (trusted[histogram, lane, -1] - followed[-1] + 1) * wells
            rank = np.cumsum(ranks[histogram, lane])
            table[histogram, lane] = np.interp(
                (rank - ranks[histogram, lane] / 2) / rank[-1], target / target[-1], edges[histogram]
            )
    _replace(table, made, column, cells, classes)


@compiled
def _rank_bin(score: float) -> int:
    return min(max(int((score / (1.5 * FARTHEST) + 1) * _RANKS / 2), 0), _RANKS - 1)


@compiled
def _count(
    histograms: Histograms, made: Realizations, column: int, cells: Array, guide: Array, correlation: Array
) -> tuple[Array, Array, Array]:
    """By class and lane: the guide's histogram, weighted by trust and followed by its count; that of the
    realization's scores; and each cell's class.
    """
    root, feature, threshold, children = histograms.classes
    quantiles, values, scores, stratum = histograms.quantiles, made.values, made.scores, made.stratum
    trusted = np.zeros((len(quantiles), LANES, _BINS + 3))
    ranks = np.zeros((len(quantiles), LANES, _RANKS), np.int32)
    classes = np.empty((cells.size, LANES), np.int16)
    for k in range(cells.size):
        cell = cells[k]
        for lane in range(LANES):
            node = other = root[stratum[cell, lane]]
            while node >= 0:
                node = children[node, int(values[feature[node], cell, lane] > threshold[node])]
            classes[k, lane] = ~node
            ranks[~node, lane, _rank_bin(scores[cell, lane])] += 1
            if not len(correlation):
                continue
            while other >= 0:
                other = children[other, int(guide[feature[other], cell, lane] > threshold[other])]
            low, high, value = quantiles[~other, 0], quantiles[~other, -1], guide[column, cell, lane]
            if value <= low or value >= high:
                place = 0 if value <= low else _BINS + 1
            else:
                place = 1 + min(int((value - low) / (high - low) * _BINS), _BINS - 1)
            trusted[~other, lane, place] += correlation[cell, lane] ** 2
            trusted[~other, lane, -1] += 1
    return trusted, ranks, classes


@compiled
def _replace(table: Array, made: Realizations, column: int, cells: Array, classes: Array) -> None:
    values, scores = made.values, made.scores
    for k in range(cells.size):
        for lane in range(LANES):
            value = table[classes[k, lane], lane, _rank_bin(scores[cells[k], lane])]
            if not np.isnan(value):
                values[column, cells[k], lane] = value
