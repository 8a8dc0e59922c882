"""How the reservoir's share of each zone varies across the survey, by kriging the wells and the readings.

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
from rpi_engine.field.reading import LEAST_SHARE, Cells, Response
from rpi_engine.priors.fine_logs import lacking_for_rules, lacks_saturation
from rpi_hooks import Array, Problem, SurveyUnknowns

_LEVEL, _TREND = 0.45, 0.4  # prior standard deviations of the log odds: of the whole survey, and within it
_TREND_LENGTH = 2.0  # times the range of the sand bodies
_NODES = 33  # along each axis of the map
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
    in_leg = (
        unknowns.fluid_chance(cells)[response.legs].T
        if response.legs.size > 1
        else np.ones((cells.share.size, 1))
    )
    level, curvature = (in_leg @ response.mean.sum(axis=2).T).T
    excess = (readings.sum(axis=1) - cells.share * (level + curvature * cells.share)) / response.slope
    moves = in_leg @ response.sensitivity[response.errors != "proportions"].sum(axis=2).T
    moves *= cells.share[:, None] / response.slope
    nodes = _node_positions(problem, continuity.positions)
    shifts, errors = np.zeros((len(problem.zones), *nodes.shape[:2])), np.zeros(unknowns.share_error.shape)
    main_zone = [
        np.bincount(cells.zone, cells.share * (cells.compartment == index)).argmax()
        for index in range(len(unknowns.compartments))
    ]
    for zone in np.unique(cells.zone):
        own = cells.zone == zone
        traces, first, row = np.unique(cells.trace[own], return_index=True, return_inverse=True)
        columns = np.column_stack([cells.share - cells.share**2, excess, moves])[own]
        sums = np.column_stack([np.bincount(row, column) for column in columns.T])
        wells = _at_wells(problem, prior, int(zone))
        points = np.vstack([continuity.positions[traces], wells[:, 2:]])
        binomial = np.concatenate([sums[:, 0], wells[:, 0]]) + 0.05
        anomaly = np.concatenate([sums[:, 1], wells[:, 1]]) / binomial
        compartment, shared = cells.compartment[own][first], sums[:, 2:] / binomial[: traces.size, None]

        length, seismic = _TREND_LENGTH * continuity.range, slice(traces.size)
        local = continuity.correlation(points) / np.sqrt(np.outer(binomial, binomial))
        trend = _trend_covariance(points, points, length)
        covariance = trend + response.true_variance * local + 1e-3 * np.eye(len(points))
        covariance[seismic, seismic] += response.error_variance * local[seismic, seismic]
        same = compartment[:, None] == compartment
        covariance[seismic, seismic] += shared @ shared.T * (SURVEY_WIDE + (1 - SURVEY_WIDE) * same)
        factor = cho_factor(covariance)
        found = _trend_covariance(nodes.reshape(-1, 2), points, length) @ cho_solve(factor, anomaly)
        if any(each.proportion is not None and each.like is None for each in problem.facies):
            found -= found.mean()  # the study states the level
        shifts[zone] = found.reshape(nodes.shape[:2]).clip(-_LARGEST_SHIFT, _LARGEST_SHIFT)

        if members := [index for index, main in enumerate(main_zone) if main == zone]:
            covered = np.array(
                [np.isin(traces, cells.trace[own & (cells.compartment == each)]) for each in members]
            )
            means = covered / np.maximum(covered.sum(axis=1, keepdims=True), 1)
            cross = means @ trend[seismic]
            left = cross[:, seismic] @ means.T - cross @ cho_solve(factor, cross.T)
            errors[:, members] = problem.rng(48, int(zone)).multivariate_normal(
                np.zeros(len(members)), left, unknowns.draws, method="eigh", check_valid="ignore"
            )
    return replace(unknowns, share_map=shifts, share_error=errors)


def _trend_covariance(first: Array, second: Array, length: float) -> Array:
    return np.asarray(_LEVEL**2 + _TREND**2 * np.exp(-0.5 * cdist(first, second, "sqeuclidean") / length**2))


def _at_wells(problem: Problem, prior: FieldPrior, zone: int) -> Array:
    """A row for each well in the zone: its sum of share × (1 - share), its excess of reservoir, x and y."""
    rows: list[Sequence[float]] = []
    for well in problem.wells:
        own = well.in_window & (well.zone == zone) & (well.facies >= 0) & np.isfinite(well.twt + well.age)
        if own.sum() > 1 and not lacks_saturation(well) and not lacking_for_rules(well, problem.facies):
            share = prior.reservoir_share[prior.regimes.of(well.zone[own], well.age[own], well.twt[own])]
            steps = np.abs(np.gradient(well.twt[own])) / problem.sample_interval
            cells = np.minimum(steps, 3 * np.median(steps)) * (share >= LEAST_SHARE)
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
