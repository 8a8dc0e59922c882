"""The prior of a study's added properties in one rock, given its porosity and clay.

Each is a regression on those two and on the better logged of the others, plus a residual with the logs' own
histogram and variogram. So a curve that few wells have, or only their cores, needs no complete samples.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.geostatistics.variograms import Variogram, fit_variogram
from rpi_engine.statistics.distributions import levels_following
from rpi_engine.statistics.normal_scores import NormalScores
from rpi_hooks import PROPERTIES, Array, Property

FEWEST_SAMPLES = 10
_QUANTILES = (np.arange(100) + 0.5) / 100
_SHARED = 0.8  # the share of a property's samples that another must have, to predict it


@dataclass(frozen=True)
class Relation:
    """Of the property in `column`, on its own scale, to those in `predictors`."""

    column: int
    predictors: list[int]
    coefficients: Array  # the intercept first
    residual: NormalScores
    variogram: Variogram
    # (2, quantiles): those of regression plus residual, and the shifts that make them the logs'. Without
    # them a fraction that is often near 0 or 1 would be smeared across those ends.
    correction: Array


@dataclass(frozen=True)
class AddedPrior:
    properties: Sequence[Property] = ()
    relations: Sequence[Relation] = ()  # in the order in which they are drawn

    def extended(self, values: Array, step: float, rng: np.random.Generator) -> Array:
        """Logs (logs, samples, `PROPERTIES`), `step` ms apart, with a column for each added property."""
        shape = values.shape[:-1]
        columns = np.concatenate([values, np.empty((*shape, len(self.properties)))], axis=-1)
        drawn = columns.copy()
        for each in self.relations:
            added = self.properties[each.column - len(PROPERTIES)]
            residual = each.residual.from_scores(each.variogram.simulate(shape, step, rng))
            summed = _expected(columns, each.predictors, each.coefficients) + residual
            drawn[..., each.column] = added.unscaled(summed + np.interp(summed, *each.correction))
            columns[..., each.column] = added.scaled(drawn[..., each.column])
        return drawn


def scaled_columns(properties: Sequence[Property], values: Array) -> Array:
    """Values (..., all properties), with each added one on its own scale."""
    scaled = values.copy()
    for column, each in enumerate(properties, len(PROPERTIES)):
        scaled[..., column] = each.scaled(values[..., column])
    return scaled


def added_levels(added: Property, samples: Array, count: int) -> Array:
    """The levels at which to keep a distribution of this property: see `levels_following`."""
    low, high, ordered = samples.min(), samples.max(), np.sort(samples)
    if added.logarithmic:  # the few highest values make the mean, so they need close levels too
        total = np.cumsum(ordered)
        ordered = np.append(ordered, np.interp(np.linspace(0, total[-1], total.size // 2), total, ordered))
    first, last = added.scaled(np.array([low, high]))
    levels = added.unscaled(levels_following(added.scaled(ordered), first, last + 1e-9, count))
    levels[:2], levels[-2:] = low, high
    return np.asarray(np.clip(levels, low, high))


def _expected(columns: Array, predictors: list[int], coefficients: Array) -> Array:
    return np.asarray(coefficients[0] + columns[..., predictors] @ coefficients[1:])


def fit_added_prior(
    properties: Sequence[Property],
    sources: Sequence[Array],
    series: Sequence[Array],
    lags: tuple[float, float],
    independent: float,
    widening: float,
) -> AddedPrior:
    """Each property is fitted to the first of `sources` (samples, all properties) that has enough of it.

    `series` are the rock's logs at even times, and `lags` their step and the variogram's longest lag.
    The rock has shown `independent` beds, and `widening` multiplies the variance of the residuals.
    """
    sources, series = ([scaled_columns(properties, each) for each in part] for part in (sources, series))
    counts = np.isfinite(sources[0]).sum(axis=0)
    known, relations = [0, 1], []
    for column in sorted(range(len(PROPERTIES), counts.size), key=lambda column: -counts[column]):
        having = [each[np.isfinite(each[:, [0, 1, column]]).all(axis=1)] for each in sources]
        samples = next((each for each in having if len(each) >= FEWEST_SAMPLES), having[-1])
        predictors = [other for other in known if np.isfinite(samples[:, other]).mean() > _SHARED]
        samples = samples[np.isfinite(samples[:, predictors]).all(axis=1)]
        coefficients = _regression(samples[:, predictors], samples[:, column], min(independent, len(samples)))
        residual, *logs = (
            each[:, column] - _expected(each, predictors, coefficients) for each in (samples, *series)
        )
        histogram = NormalScores.fit(residual * np.sqrt(widening))
        variogram, correction = fit_variogram(logs, *lags), _correction(samples[:, column], residual)
        relations.append(Relation(column, predictors, coefficients, histogram, variogram, correction))
        known.append(column)
    return AddedPrior(properties, relations)


def _correction(values: Array, residual: Array) -> Array:
    expected, residuals, logged = np.quantile([values - residual, residual, values], _QUANTILES, axis=1).T
    summed = np.quantile(np.add.outer(expected, residuals), _QUANTILES)
    return np.array([summed, logged - summed])


def _regression(predictors: Array, values: Array, independent: float) -> Array:
    """Ridge regression. Few beds and a loose relation shrink the slopes; an exact relation keeps them."""
    centre, scale = predictors.mean(axis=0), np.maximum(predictors.std(axis=0), 1e-3)
    standard, departure = (predictors - centre) / scale, values - values.mean()
    unexplained = np.var(departure - standard @ np.linalg.lstsq(standard, departure)[0])
    ridge = unexplained / max(departure.var(), 1e-30) * centre.size / independent + 1e-9
    slopes = np.linalg.solve(
        standard.T @ standard + ridge * values.size * np.eye(centre.size), standard.T @ departure
    )
    return np.append(values.mean() - centre @ (slopes / scale), slopes / scale)
