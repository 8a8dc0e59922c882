"""The likelihood of a compartment's contacts, from its cells' readings pooled by depth.

The pooled readings are taken to be Student's t. Their covariance counts the rock and the noise that
neighbouring traces share, and the errors that the whole compartment shares. So the evidence stops growing
with the area, and a level that such an error could explain counts for less than a step at one depth.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from rpi_engine.field.contacts import Hypotheses
from rpi_engine.field.response import Cells, Response, leg_weights
from rpi_hooks import Array

SURVEY_WIDE = 0.5  # of each error's variance. The rest differs from compartment to compartment.
_DEGREES = 10.0  # of freedom: real seismic has flaws that the pseudo-wells lack
_COMMON = 0.05  # the correlation of the readings at any distance, from what the wells miss of each layer
_BLEND = 0.4  # the share of a leg's covariance that is the mean over the legs
_MISFIT = 0.05  # of the regression to any reading, which counts where the seismic says next to nothing
# Rock without sand reads much as brine sand does. So these are the shares of a hydrocarbon leg that may be
# barren although the wells have sand in its layers, and the chance of each.
_BARREN = {0.0: 0.85, 0.4: 0.1, 0.8: 0.05}
_MOST_BINS = 30
_LAYERS = 24
_RANGES = np.geomspace(60, 3000, 24)  # m
_USUAL_RANGE = 300.0


@dataclass(frozen=True)
class Continuity:
    """How alike the readings of one layer are in two traces."""

    positions: Array  # (traces, 2)
    range: float  # m at which the correlation has fallen to 1/e
    sill: float  # the share of the variance that is correlated at all

    @classmethod
    def of(cls, cells: Cells, readings: Array, positions: Array) -> "Continuity":
        layer = ((cells.age - cells.age.min()) / (np.ptp(cells.age) + 1e-6) * _LAYERS).astype(int)
        index, size = cells.trace * _LAYERS + layer, len(positions) * _LAYERS
        counts, sums = (
            np.bincount(index, v, size).reshape(-1, _LAYERS) for v in (None, readings.sum(axis=1))
        )
        seen = (counts > 0) * 1.0
        anomaly = seen * (sums / np.maximum(counts, 1) - sums.sum(axis=0) / np.maximum(counts.sum(axis=0), 1))
        pairs = np.triu_indices(len(positions), 1)
        if len(positions) < 20 or not anomaly.any():
            return cls(positions, _USUAL_RANGE, 1.0)
        distance = cdist(positions, positions)[pairs]
        ring = (4 * np.log1p(distance / 20)).astype(int)
        products, overlaps = (np.bincount(ring, (values @ values.T)[pairs]) for values in (anomaly, seen))
        radii = np.bincount(ring, distance) / np.maximum(np.bincount(ring), 1)
        correlation = products / np.maximum(overlaps, 1) / (np.sum(anomaly**2) / seen.sum())
        weights, shapes = np.minimum(np.bincount(ring), 200), np.exp(-radii / _RANGES[:, None])
        sills = np.clip((shapes * weights) @ correlation / (shapes**2 @ weights + 1e-9), 0.6, 1)
        best = np.argmin((sills[:, None] * shapes - correlation) ** 2 @ weights)
        return cls(positions, float(_RANGES[best]), float(sills[best]))

    def correlation(self, points: Array) -> Array:
        between = self.sill * np.exp(-cdist(points, points) / self.range)
        return np.asarray(between + (1 - self.sill) * np.eye(len(points)))


def pooled_log_likelihood(
    cells: Cells,
    readings: Array,
    response: Response,
    continuity: Continuity,
    hypotheses: Hypotheses,
    trials: Array,
) -> Array:
    """(trials, hypotheses) for one compartment's cells. A trial (errors,) is in standard deviations."""
    if not cells.share.size:
        return np.zeros((len(trials), hypotheses.gas.size))
    size = max(1.2 * response.blur, np.ptp(cells.depth) / _MOST_BINS)
    index = np.unique((cells.depth - cells.depth.min()) // size, return_inverse=True)[1]
    mass = np.bincount(index, cells.share)
    depth, share = (np.bincount(index, cells.share * values) / mass for values in (cells.depth, cells.share))
    pooled = np.column_stack([np.bincount(index, column) / mass for column in readings.T])

    traces, row = np.unique(cells.trace, return_inverse=True)
    weights = np.zeros((traces.size, mass.size))
    np.add.at(weights, (row, index), np.sqrt(cells.share) / mass[index])
    lateral = _COMMON + (1 - _COMMON) * continuity.correlation(continuity.positions[traces])
    between = weights.T @ lateral @ weights * np.exp(-np.abs(depth[:, None] - depth) / response.persistence)

    count = response.legs.size
    variances, axes = np.linalg.eigh(
        (1 - _BLEND) * response.covariance + _BLEND * response.covariance.mean(axis=0)
    )
    roots = axes * np.sqrt(np.maximum(variances, 0) + _MISFIT**2)[:, None] @ axes.mT
    blur = float(np.hypot(response.blur, size / np.sqrt(12)))
    # Hypotheses whose contacts lie outside this compartment are alike in it.
    contacts = np.clip([hypotheses.gas, hypotheses.water], depth[0] - 5 * blur, depth[-1] + 5 * blur)
    (gas, water), alike = np.unique(contacts, axis=1, return_inverse=True)
    in_leg = leg_weights(gas[:, None], water[:, None], depth, blur, response.legs)  # (hypotheses, bins, legs)
    barren = np.array(list(_BARREN))[:, None, None, None]
    in_leg = ((1 - barren) * in_leg + barren * np.eye(count)[-1]).reshape(-1, *in_leg.shape[1:])
    residual = pooled - in_leg @ response.mean[0] - share[:, None] * (in_leg @ response.mean[1])
    spread = np.tensordot(in_leg, roots, 1).reshape(len(in_leg), -1, count)
    design = np.kron(in_leg, np.eye(count))  # how a change of each leg's reading moves the pooled ones
    sensitivity = response.sensitivity.reshape(len(response.sensitivity), -1)
    covariance = spread @ spread.mT * np.kron(between + 1e-9 * np.eye(mass.size), np.ones((count, count)))
    covariance += (1 - SURVEY_WIDE) * design @ (sensitivity.T @ sensitivity) @ design.mT

    columns = np.concatenate([residual.reshape(len(in_leg), -1, 1), design], axis=2)
    products = columns.mT @ np.linalg.solve(covariance, columns)
    moves = np.column_stack([np.ones(len(trials)), -np.sqrt(SURVEY_WIDE) * trials @ sensitivity])
    pairs = (moves[:, :, None] * moves[:, None]).reshape(len(moves), -1)
    squares = pairs @ products.reshape(len(in_leg), -1).T
    fit = -0.5 * np.linalg.slogdet(covariance)[1] - (_DEGREES + pooled.size) / 2 * np.log1p(
        squares / _DEGREES
    )
    chances = np.array(list(_BARREN.values()))[:, None]
    fit = logsumexp(fit.reshape(len(trials), len(_BARREN), -1), axis=1, b=chances)
    return np.asarray(fit[:, alike.ravel()])
