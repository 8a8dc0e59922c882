"""The posterior of the rock's global parameters, given the logs at the calibration wells.

Logs are the trends, plus offsets for each lithology, facies, zone and well, plus a residual that is
correlated down the well. Offsets and covariance are conjugate and are integrated out, which leaves the
few trend parameters to an ensemble of Metropolis walkers.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls
from scipy.stats import invwishart

from rpi_engine.methods.markov_field.added import AddedMeans, extended_covariance
from rpi_engine.methods.markov_field.burial import Burial
from rpi_engine.methods.markov_field.trends import Trends
from rpi_engine.methods.markov_field.walkers import WALKERS, Walkers
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.rockphysics.calibrated import predict_columns
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_engine.seismic.upscaling import FINE_STEPS, nearest_samples
from rpi_hooks import PROPERTIES, Array, Elastic, InputError, Problem

SAMPLES = 960
_STEPS, _CLOSE_ENOUGH = 600, 1.08
_RANGES = np.array([0.1, 0.3, 1, 2, 4, 8])  # samples: the exponential correlations that a residual mixes
# The prior spread of the offsets of a lithology, a facies, a lithology in a zone and one in a well,
# and of a facies in zones where calibration found it to differ. In standard deviations of the residual.
_OFFSETS = (0.5, 0.25, 0.5, 0.2, 3.0)
# An inverse Wishart prior under which each variance is that of Rimstad and others (2012):
# inverse gamma, with shape 2 and mean 0.01².
VARIANCE_PRIOR = (2, 0.01**2)
_FREEDOM, _SCALE = 4 + 2 * VARIANCE_PRIOR[0], 2 * VARIANCE_PRIOR[1] * np.eye(5)
_PRIOR_BEDS = 4.0  # what a facies' rock prior is worth beside its own residuals


@dataclass(frozen=True)
class RockLogs:
    """The wells' complete samples in the window, `FINE_STEPS` to a cell."""

    well: Array
    step: Array  # counts fine samples down the time axis
    facies: Array
    zone: Array
    burial: Array
    values: Array  # (samples, 6): ln Ip, ln Is, ln density, porosity, clay and water saturation
    misfit: Array  # (samples, 3): the logarithms less the calibrated models' for the logged properties

    @classmethod
    def of(cls, problem: Problem, burial: Burial) -> "RockLogs":
        parts = []
        pairs = [(well, log) for well in problem.wells for log in fine_logs(replace(problem, wells=[well]))]
        for index, (well, log) in enumerate(pairs):
            values = np.column_stack(
                [log_impedances(Elastic(*log.elastic.T)).T, log.properties[:, : len(PROPERTIES)]]
            )
            kept = np.flatnonzero((log.facies >= 0) & np.isfinite(values.sum(axis=1) + log.depth))
            if kept.size:
                sample = nearest_samples(well.twt, log.twt)[kept]
                depth = log.depth[kept] - burial.reference(well.x[sample], well.y[sample])
                facies, misfit = log.facies[kept], values[kept, :3]
                for own in np.unique(facies):
                    rows = kept[facies == own]
                    physics, names = problem.rock_physics[own], problem.property_names
                    predicted = predict_columns(physics, names, log.properties[rows], log.depth[rows])
                    misfit[facies == own] -= log_impedances(predicted).T
                wells = np.full(kept.size, index)
                parts.append((wells, kept, facies, log.zone[kept], depth, values[kept], misfit))
        if sum(part[0].size for part in parts) < 6 * FINE_STEPS:
            raise InputError(
                "the wells have Vp, density, porosity, clay and saturation over under six seismic samples",
                "widen [window], or check the wells' check shots and their 'curves'",
            )
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True)
class RockPosterior:
    """`SAMPLES` draws in random order, and what they share."""

    trends: Trends
    parameters: Array  # (draws, parameters)
    offsets: Array  # (draws, zones, facies, 6)
    slopes: Array  # (draws, facies, 3): an offset of the logarithms in proportion to the trend's porosity
    covariance: Array  # (draws, 3, 3): of the elastic logarithms within a facies
    facies_covariance: Array  # (facies, full, full), as in `Lithologies`
    added: AddedMeans
    range_weights: Array
    r_hat: float  # the worst among the trend parameters

    def correlation(self, lag: Array) -> Array:
        """Of the residual, at lags in samples."""
        return _correlation(self.range_weights, lag)

    def means(self, draw: int, burials: Array) -> Array:
        """(zones, burials, facies, full)"""
        count = self.offsets.shape[2]
        facies, burial = np.tile(np.arange(count), burials.size), np.repeat(burials, count)
        rock, added = self.trends.evaluate(self.parameters[draw : draw + 1], facies, burial)
        rock[:, :3] += added + self.slopes[draw, facies].T * rock[:, 3:]
        trend = np.pad(rock[0].T.reshape(burials.size, count, 4), ((0, 0), (0, 0), (0, 2)))
        return self.added.appended(trend + self.offsets[draw][:, None], draw)


def _correlation(weights: Array, lag: Array) -> Array:
    return np.asarray(np.exp(-np.abs(lag)[..., None] / _RANGES) @ weights)


def _fit_correlation(logs: RockLogs, residual: Array) -> Array:
    scaled = residual[:, :2] / np.sqrt(np.mean(residual[:, :2] ** 2, axis=0) + 1e-12)
    lags = np.arange(8 * FINE_STEPS)
    series = np.zeros((logs.well.max() + 1, logs.step.max() + lags.size + 1, 3))
    series[logs.well, logs.step] = np.column_stack([scaled, np.ones(len(scaled))])
    sums = np.array(
        [np.sum(series[logs.well, logs.step] * series[logs.well, logs.step + lag], axis=0) for lag in lags]
    )
    trust = np.sqrt(sums[:, 2] / (1 + lags))
    observed = sums[:, :2].mean(axis=1) / np.maximum(sums[:, 2], 1)
    weights = nnls(np.exp(-lags[:, None] / FINE_STEPS / _RANGES) * trust[:, None], observed * trust)[0]
    weights[0] += 0.02
    return np.asarray(weights / weights.sum())


class _Regression:
    """The logs at the middles of the cells, given a vertical correlation."""

    def __init__(self, logs: RockLogs, trends: Trends, design: Array, range_weights: Array) -> None:
        self.chosen = np.flatnonzero(logs.step % FINE_STEPS == FINE_STEPS // 2)
        well, cell = logs.well[self.chosen], logs.step[self.chosen] / FINE_STEPS
        self._whitening = []
        for own in (np.flatnonzero(well == index) for index in np.unique(well)):
            factor = cholesky(
                _correlation(range_weights, np.subtract.outer(cell[own], cell[own])), lower=True
            )
            self._whitening.append((own, solve_triangular(factor, np.eye(own.size), lower=True)))
        self._design = self._whitened(design[self.chosen].T).T
        self._factor = np.linalg.inv(
            np.linalg.cholesky(self._design.T @ self._design + np.eye(design.shape[1]))
        )
        self.freedom = _FREEDOM + self.chosen.size
        self._logs, self._trends = logs, trends
        self._line = _line_fitting(logs.facies[self.chosen], logs.values[self.chosen, 3], len(trends.elastic))

    def _whitened(self, rows: Array) -> Array:
        return np.hstack([rows[:, own[0] : own[-1] + 1] @ matrix.T for own, matrix in self._whitening])

    def residual(self, parameters: Array, samples: Array) -> tuple[Array, Array]:
        """Logs less trends (sets, 6, samples), and what the calibrated models hold of the cement already.

        They were fitted to these logs with no cement, so they took up all of its effect that is linear in
        porosity, less what their misfit shows that they left: intercepts and slopes (sets, 3, 2, facies).
        """
        logs, trends, facies = self._logs, self._trends, self._logs.facies[samples]
        rock, added = trends.evaluate(parameters, logs.facies[self.chosen], logs.burial[self.chosen])
        absorbed = ((added - logs.misfit[self.chosen].T) @ self._line.T).reshape(len(added), 3, 2, -1)
        if samples is not self.chosen:
            rock, added = trends.evaluate(parameters, facies, logs.burial[samples])
        residual = np.repeat(logs.values[samples].T[None], len(parameters), axis=0)
        lines = np.take(absorbed, facies, axis=-1)
        residual[:, :4] -= rock
        residual[:, :3] -= added - lines[:, :, 0] - lines[:, :, 1] * rock[:, 3:]
        residual[:, 4:] -= trends.lithologies.typical[facies, 1 : len(PROPERTIES)].T
        return residual, absorbed

    def conjugate(self, parameters: Array) -> tuple[Array, Array]:
        """The inverse Wishart's scale (sets, 5, 5), and the offsets' whitened mean (sets, columns, 5)."""
        white = self._whitened(self.residual(parameters, self.chosen)[0][:, :5].reshape(-1, self.chosen.size))
        explained = (white @ self._design @ self._factor.T).reshape(len(parameters), 5, -1)
        white = white.reshape(len(parameters), 5, -1)
        return _SCALE + white @ white.mT - explained @ explained.mT, explained.mT

    def log_likelihood(self, parameters: Array) -> Array:
        return np.asarray(-0.5 * self.freedom * np.linalg.slogdet(self.conjugate(parameters)[0])[1])

    def draw(self, parameters: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Covariances (sets, 5, 5) and offsets (sets, columns, 5)."""
        scale, explained = self.conjugate(parameters)
        root = np.linalg.cholesky(scale)
        unit = invwishart.rvs(self.freedom, np.eye(5), len(scale), rng).reshape(-1, 5, 5)
        covariance = root @ unit @ root.mT
        noise = rng.standard_normal(explained.shape) @ np.linalg.cholesky(covariance).mT
        return covariance, self._factor.T @ (explained + noise)


def _line_fitting(facies: Array, porosity: Array, count: int) -> Array:
    """(2 × facies, samples): from values to each facies' intercept and slope against porosity."""
    matrix = np.zeros((2, count, facies.size))
    for index in np.unique(facies):
        own = facies == index
        centred = porosity[own] - porosity[own].mean()
        slope = centred / (centred @ centred + 0.05**2)  # damped, for a facies with few samples
        matrix[:, index, own] = 1 / own.sum() - porosity[own].mean() * slope, slope
    return matrix.reshape(2 * count, -1)


def _design(trends: Trends, parents: Array, facies: Array, zone: Array, well: Array, wells: int) -> Array:
    """(samples, offsets), scaled by the offsets' prior spreads. A well of -1 is none."""
    members = trends.lithologies.members[facies]
    groups = trends.lithologies.zone_group
    zones, blocks = len(groups), [members, np.eye(len(trends.elastic))[facies]]
    for index, size in ((zone, zones), (well, wells)):
        blocks.append(
            (members[:, :, None] * (index[:, None, None] == np.arange(size))).reshape(len(facies), -1)
        )
    # A facies that no well has seen shares the offsets of the one that it is like.
    rocks = np.where(groups >= 0, parents * zones + groups, -1)
    blocks.append(rocks[zone, facies][:, None] == np.unique(rocks[rocks >= 0]))
    return np.hstack([spread * block for spread, block in zip(_OFFSETS, blocks, strict=True)])


def sample_rocks(
    logs: RockLogs, trends: Trends, parents: Array, zones: int, rng: np.random.Generator
) -> RockPosterior:
    """`parents` holds, for each facies, the one whose logs its model was calibrated to."""
    lithologies, count, wells = trends.lithologies, len(parents), logs.well.max() + 1
    design = _design(trends, parents, logs.facies, logs.zone, logs.well, wells)
    facies, zone = np.tile(np.arange(count), zones), np.repeat(np.arange(zones), count)
    anywhere = _design(trends, parents, facies, zone, np.full(facies.size, -1), wells)
    everywhere = np.arange(logs.well.size)

    def fitted(regression: _Regression, parameters: Array) -> Array:
        """The residual of every fine sample, averaged over these parameters."""
        residual = regression.residual(parameters, everywhere)[0].mean(axis=0).T
        offsets = (anywhere @ regression.draw(np.repeat(parameters, 4, axis=0), rng)[1]).mean(axis=0)
        residual[:, :5] -= offsets[logs.zone * count + logs.facies]
        return np.asarray(residual)

    # The correlation is measured on the residuals of a first, rough fit.
    regression = _Regression(logs, trends, design, np.eye(_RANGES.size)[2])
    walkers = Walkers(trends, logs.facies, logs.burial, rng)
    walkers.anneal(regression.log_likelihood)
    range_weights = _fit_correlation(logs, fitted(regression, walkers.parameters))
    regression = _Regression(logs, trends, design, range_weights)
    walkers.run(regression.log_likelihood, _STEPS // 4)
    path = walkers.run(regression.log_likelihood, _STEPS)
    while walkers.r_hat(path) > _CLOSE_ENOUGH and len(path) < 4 * _STEPS:
        path = np.concatenate([path, walkers.run(regression.log_likelihood, _STEPS // 2)])
    parameters = rng.permutation(path[:: len(path) * WALKERS // SAMPLES].reshape(-1, path.shape[2]))[:SAMPLES]

    batches = np.array_split(parameters, SAMPLES // WALKERS)
    covariance, coefficients = map(
        np.concatenate, zip(*(regression.draw(b, rng) for b in batches), strict=True)
    )
    absorbed = np.concatenate([regression.residual(batch, regression.chosen)[1] for batch in batches])
    offsets = np.pad(anywhere @ coefficients, ((0, 0), (0, 0), (0, 1))).reshape(SAMPLES, zones, count, 6)
    intercepts, slopes = -absorbed[..., parents].transpose(2, 0, 3, 1)
    offsets[..., :3] += intercepts[:, None]
    offsets[..., 4] += lithologies.typical[:, 1]
    offsets[..., 5] += lithologies.zone_means[..., 2]

    residual = fitted(regression, walkers.parameters)
    bed = _correlation(range_weights, np.arange(-200, 201) / FINE_STEPS).sum()
    own = [residual[logs.facies == index] for index in range(count)]
    beds = np.array([len(part) / bed for part in own]) + _PRIOR_BEDS
    scatter = (
        np.array([part.T @ part / bed for part in own]) + _PRIOR_BEDS * lithologies.covariance[:, :6, :6]
    )
    facies_covariance = scatter / beds[:, None, None]
    offsets[..., 5] += rng.standard_normal((SAMPLES, 1, count)) * np.sqrt(facies_covariance[:, 5, 5] / beds)
    return RockPosterior(
        trends,
        parameters,
        offsets,
        slopes,
        covariance[:, :3, :3],
        extended_covariance(facies_covariance, lithologies),
        AddedMeans.draw(lithologies, beds, SAMPLES, rng),
        range_weights,
        walkers.r_hat(path),
    )
