"""How the reservoir's share varies across the survey and by layer, from the wells and the readings.

A trace's share is a smooth trend plus its own sand bodies. Wells show the sum without error. The seismic
shows it with errors, some of which all traces share, and the readings near the wells correct for those. So
wells that were drilled in the best rock do not set the share for the whole survey.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from rpi_engine.field.pooling import SURVEY_WIDE, Continuity
from rpi_engine.field.prior import FieldPrior
from rpi_engine.field.reading import LEAST_SHARE
from rpi_engine.field.response import Cells, Response
from rpi_engine.priors.fine_logs import lacking_for_rules, lacks_saturation
from rpi_engine.seismic.upscaling import sample_spans
from rpi_hooks import Array, Problem, SurveyUnknowns

# Prior standard deviations of the log odds: of the whole survey, from place to place, and between layers.
_LEVEL, _TREND, _LAYERING = 0.8, 0.55, 0.9
# Wells are aimed at good rock. This is the prior of how much more reservoir they have than other traces, in
# standard deviations of a trace. The readings around them tell the rest.
_AIM, _AIM_SPREAD = 0.7, 0.6
_LAYER_ERROR = 0.25  # of one layer's log odds, from noise that follows the layers all over the survey
_TREND_LENGTH = 2.0  # times the range of the sand bodies
_NODES = 33  # along each axis of the map
_MOST_LAYERS = 200
_LARGEST_SHIFT = 2.0


def with_proportions(
    unknowns: SurveyUnknowns,
    problem: Problem,
    prior: FieldPrior,
    read: tuple[Cells, Array, Response],
    continuity: Continuity,
) -> SurveyUnknowns:
    """`read` is what `read_sample` gives."""
    cells, readings, response = read
    in_leg = unknowns.fluid_chance(cells)[response.legs].T if response.legs.size > 1 else np.ones((1, 1))
    level, curvature = response.mean.sum(axis=2) @ in_leg.T
    excess = readings.sum(axis=1) - cells.share * (level + curvature * cells.share)
    moves = in_leg @ response.sensitivity[response.errors != "proportions"].sum(axis=2).T
    # For each cell: the change of its share with its log odds, its excess reading, and what each error adds.
    terms = np.column_stack([cells.share - cells.share**2, excess, moves * cells.share[:, None]])

    nodes, ages = _node_positions(problem, continuity.positions), (cells.age.min(), cells.age.max() + 1e-3)
    layers = int(np.clip((ages[1] - ages[0]) / problem.sample_interval, 1, _MOST_LAYERS))
    layer = ((cells.age - ages[0]) / (ages[1] - ages[0]) * layers).astype(int)
    maps, profiles = (np.zeros((len(problem.zones), *shape)) for shape in (nodes.shape[:2], (layers,)))
    errors = np.zeros(unknowns.share_error.shape)
    weights = np.zeros((len(unknowns.compartments), len(problem.zones)))
    np.add.at(weights, (cells.compartment, cells.zone), cells.share)
    for zone in np.unique(cells.zone).tolist():
        own = cells.zone == zone
        trend = _Trend(cells.only(own), terms[own], _at_wells(problem, prior, zone), response, continuity)
        maps[zone] = trend.at(nodes.reshape(-1, 2)).reshape(nodes.shape[:2])
        if any(each.proportion is not None and each.like is None for each in problem.facies):
            maps[zone] -= maps[zone].mean()  # the study states the level
        profiles[zone] = _profile(cells.only(own), terms[own], layer[own], layers, response, continuity)
        if (members := np.flatnonzero((weights.argmax(axis=1) == zone) & weights.any(axis=1))).size:
            errors[:, members] = problem.rng(48, zone).multivariate_normal(
                0.0 * members, trend.error_covariance(members), unknowns.draws, "ignore", method="eigh"
            )
    maps, profiles = (values.clip(-_LARGEST_SHIFT, _LARGEST_SHIFT) for values in (maps, profiles))
    return replace(unknowns, share_map=maps, share_profile=profiles, profile_ages=ages, share_error=errors)


class _Trend:
    """The posterior of one zone's log odds across the map."""

    def __init__(
        self, cells: Cells, terms: Array, wells: Array, response: Response, continuity: Continuity
    ) -> None:
        traces, first, self._row = np.unique(cells.trace, return_index=True, return_inverse=True)
        sums = np.column_stack([np.bincount(self._row, column) for column in terms.T])
        self._cells, self._length = cells, _TREND_LENGTH * continuity.range
        self._points = points = np.vstack([continuity.positions[traces], wells[:, 2:]])
        scale = np.concatenate([sums[:, 0], wells[:, 0]]) + 0.05
        anomaly = np.concatenate([sums[:, 1] / response.slope, wells[:, 1]]) / scale
        seismic, compartment = slice(traces.size), cells.compartment[first]
        shared = sums[:, 2:] / response.slope / scale[seismic, None]

        local = continuity.correlation(points) / np.sqrt(np.outer(scale, scale))
        self._trend = _trend_covariance(points, points, self._length)
        covariance = self._trend + response.true_variance * local + 1e-3 * np.eye(len(points))
        covariance[seismic, seismic] += response.error_variance * local[seismic, seismic]
        same = compartment[:, None] == compartment
        covariance[seismic, seismic] += shared @ shared.T * (SURVEY_WIDE + (1 - SURVEY_WIDE) * same)
        bodies = response.true_variance * local
        aimed = _aimed_at(bodies, len(wells), scale[seismic])
        self._factor = cho_factor(covariance + _AIM_SPREAD**2 * np.outer(aimed, aimed))
        self._weights = cho_solve(self._factor, anomaly - _AIM * aimed)
        # A survey holds only so many sand bodies, and their mean is part of its share.
        self._mean = float(np.average(bodies[seismic] @ self._weights, weights=scale[seismic]))

    def at(self, points: Array) -> Array:
        return np.asarray(self._mean + _trend_covariance(points, self._points, self._length) @ self._weights)

    def error_covariance(self, compartments: Array) -> Array:
        """Of the mean over each of these."""
        counts = [self._row[self._cells.compartment == each] for each in compartments]
        means = np.array([np.bincount(rows, minlength=len(self._points)) / rows.size for rows in counts])
        cross = means @ self._trend
        return np.asarray(cross @ means.T - cross @ cho_solve(self._factor, cross.T))


def _aimed_at(covariance: Array, wells: int, weights: Array) -> Array:
    """The anomaly that is expected at each point, if every well is one standard deviation better than usual.

    The `covariance` is of the traces and then the wells. A well can be better only than the rest of the
    survey, so the anomaly has no mean over the traces, with their `weights`.
    """
    drilled = slice(len(covariance) - wells, None)
    among_wells = covariance[drilled, drilled] + 1e-3 * np.eye(wells)
    anomaly = covariance[:, drilled] @ np.linalg.solve(among_wells, np.sqrt(np.diag(among_wells)))
    return np.asarray(anomaly - np.average(anomaly[: weights.size], weights=weights))


def _profile(
    cells: Cells, terms: Array, layer: Array, layers: int, response: Response, continuity: Continuity
) -> Array:
    """(layers,): how one zone's layers depart from the wells' all over the survey, about their mean."""
    seen, index = np.unique(layer, return_inverse=True)
    sums = np.column_stack([np.bincount(index, column) for column in terms.T])
    scale = sums[:, 0] + 0.05
    anomaly, shared = np.split(sums[:, 1:] / response.cell_slope / scale[:, None], [1], axis=1)
    traces, row = np.unique(cells.trace, return_inverse=True)
    weights = np.zeros((traces.size, seen.size))
    np.add.at(weights, (row, index), np.sqrt(terms[:, 0] / response.cell_slope) / scale[index])
    apart = np.abs(seen[:, None] - seen)
    local = weights.T @ continuity.correlation(continuity.positions[traces]) @ weights
    layering = _LAYERING**2 * np.exp(-0.5 * (apart / 2) ** 2)
    error = (local + _LAYER_ERROR**2) * np.exp(-apart / 2) + shared @ shared.T
    found = layering @ np.linalg.solve(_LEVEL**2 + layering + error, anomaly[:, 0])
    return np.asarray(np.interp(np.arange(layers), seen, found - np.average(found, weights=scale)))


def _trend_covariance(first: Array, second: Array, length: float) -> Array:
    return np.asarray(_LEVEL**2 + _TREND**2 * np.exp(-0.5 * cdist(first, second, "sqeuclidean") / length**2))


def _at_wells(problem: Problem, prior: FieldPrior, zone: int) -> Array:
    """A row for each well in the zone: its sum of share × (1 - share), its excess of reservoir, x and y."""
    rows: list[Sequence[float]] = []
    for well in problem.wells:
        own = well.in_window & (well.zone == zone) & (well.facies >= 0) & np.isfinite(well.twt + well.age)
        if own.sum() > 1 and not lacks_saturation(well) and not lacking_for_rules(well, problem.facies):
            share = prior.reservoir_share[prior.regimes.of(well.zone[own], well.age[own], well.twt[own])]
            cells = sample_spans(well.twt[own]) / problem.sample_interval * (share >= LEAST_SHARE)
            excess = prior.unknowns.is_reservoir[well.facies[own]] - share
            rows.append([cells @ (share - share**2), cells @ excess, *_nearest(problem, well.trace[own])])
    return np.reshape(rows, (-1, 4))


def _nearest(problem: Problem, traces: Array) -> tuple[float, float]:
    """The position of the sample's trace that is nearest to the middle one of these."""
    width, sample = problem.survey_shape[1], problem.sample
    lines = np.divmod(sample.trace, width) - np.array(np.divmod(traces[traces.size // 2], width))[:, None]
    nearest = np.argmin(np.hypot(*lines))
    return float(sample.x[nearest]), float(sample.y[nearest])


def _node_positions(problem: Problem, positions: Array) -> Array:
    """(rows, columns, 2): x and y of an even lattice over the survey, from the sample's traces."""
    shape = problem.survey_shape
    lines = np.column_stack(np.divmod(problem.sample.trace, shape[1]))
    axes = [np.linspace(0, size - 1, min(size, _NODES if min(shape) > 1 else _NODES**2)) for size in shape]
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    if min(shape) == 1:  # a line may bend
        along, order = nodes.sum(axis=-1), np.argsort(lines.sum(axis=1))
        return np.stack(
            [np.interp(along, lines.sum(axis=1)[order], own[order]) for own in positions.T], axis=-1
        )
    slopes = np.linalg.lstsq(lines - lines.mean(axis=0), positions - positions.mean(axis=0))[0]
    return np.asarray(positions.mean(axis=0) + (nodes - lines.mean(axis=0)) @ slopes)
