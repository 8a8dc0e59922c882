"""A robust fit of bounded parameters to logs, and its error on depth blocks that it has not seen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from rpi_engine.rockphysics.minerals import MINERALS
from rpi_engine.rockphysics.optimizers import Batched, LeastSquares
from rpi_engine.rockphysics.ranges import unchecked_ranges
from rpi_engine.rockphysics.samples import Samples
from rpi_hooks import Array, Optimizer, Parameter, PluginError, Rock, RockPhysicsModel

Values: TypeAlias = Mapping[str, float]
# Given samples, the function from parameter values to (3, samples) of ln Vp, ln Vs and ln density.
Forward: TypeAlias = Callable[[Samples], Callable[[Values], Array]]

FITTED_SAMPLES = 500
# Neighbouring log samples repeat each other, so against the defaults a log counts as this many at most.
_INDEPENDENT_SAMPLES = 200
_FOLDS, _BLOCKS = 4, 12
_REFIT = LeastSquares(steps=5)
# The scatter of ln Vp, ln Vs and ln density about a fair model, for a log too short to tell.
TYPICAL_SCATTER = np.array([0.06, 0.10, 0.025])
LEAST_SCATTER = 0.001
ENOUGH_SAMPLES = 50


def _named(model: RockPhysicsModel) -> str:
    return f"the rock-physics model '{model.name}' ({type(model).__module__})"


def prediction(model: RockPhysicsModel, rock: Rock, values: Values) -> Array:
    """(3, ...): Vp, Vs and density. A model that breaks is named, since it may be anyone's."""
    try:
        vp, vs, density = model.predict(rock, values)
        columns = {np.shape(value) for value in values.values() if isinstance(value, np.ndarray)}
        shape = np.broadcast_shapes(rock.porosity.shape, *columns) if columns else rock.porosity.shape
        curves = np.empty((3, *shape))
        curves[0], curves[1], curves[2] = vp, vs, density
        return curves
    except PluginError:
        raise
    except Exception as error:
        raise PluginError(
            f"{_named(model)} failed with {type(error).__name__}: {error}",
            "choose another model, or tell its author",
        ) from error


def log_prediction(model: RockPhysicsModel, rock: Rock, values: Values) -> Array:
    """(3, ...): ln Vp, ln Vs and ln density, from a model that is held to its contract."""
    with np.errstate(all="ignore"):
        logs = np.log(prediction(model, rock, values))
    if not np.isfinite(logs).all():
        raise PluginError(
            f"{_named(model)} did not predict a finite, positive Vp, Vs and density for every sample, "
            f"with the parameters {dict(values)}",
            "choose another model, or ask its author to narrow the bounds of its parameters",
        )
    return np.asarray(logs)


def robust_scale(residuals: Array) -> float:
    """The standard deviation about zero that the median absolute value implies."""
    return 1.4826 * float(np.median(np.abs(residuals)))


def scatter(samples: Samples) -> Array:
    """(3,): each log's scatter about a quadratic trend, which weighs the logs alike for every model."""
    porosity, clay, water, _ = samples.properties
    trend = np.column_stack(
        [np.ones_like(clay), porosity, clay, water, porosity**2, clay**2, porosity * clay, water**4]
    )
    minerals = [np.nan_to_num(samples.added[n], nan=v) for n, v in samples.typical.items() if n in MINERALS]
    trend = np.column_stack([trend, *minerals])
    scales = TYPICAL_SCATTER.copy()
    for index, log in enumerate(samples.logs):
        logged = np.isfinite(log)
        if logged.sum() >= ENOUGH_SAMPLES:
            fit = np.linalg.lstsq(trend[logged], log[logged])[0]
            scales[index] = max(robust_scale(log[logged] - trend[logged] @ fit), LEAST_SCATTER)
    return np.asarray(np.sqrt(scales**2 + samples.hidden_variance))


@dataclass(frozen=True)
class Objective:
    """The misfit of some free parameters: to the logs, and, weakly, to their defaults."""

    forward: Forward
    free: Mapping[str, Parameter]
    samples: Samples
    scales: Array  # (3,)
    batched: bool = False  # whether `forward` takes a column of trials for each parameter

    def _limits(self) -> Array:
        return np.array([(each.default, each.lower, each.upper) for each in self.free.values()], float).T

    def residuals(self) -> Callable[[Array], Array]:
        predict, logged = self.forward(self.samples), np.isfinite(self.samples.logs)
        weight = np.sqrt(min(1, _INDEPENDENT_SAMPLES / max(len(self.samples), 1)))
        default, lower, upper = self._limits().reshape(3, -1)
        # Each bound lies about 2.5 standard deviations from the default.
        below, above = (
            np.maximum(gap, 0.1 * (upper - lower)) / 2.5 for gap in (default - lower, upper - default)
        )

        measured, scales = self.samples.logs[logged], np.repeat(self.scales, logged.sum(axis=1))
        places = slice(None) if logged.all() else np.flatnonzero(logged)

        def evaluate(vector: Array) -> Array:
            values: Any = vector.tolist() if vector.ndim == 1 else vector.T[..., None]
            with unchecked_ranges():
                predicted = predict(dict(zip(self.free, values, strict=True)))
            error = (
                measured - predicted.swapaxes(0, -2).reshape(*vector.shape[:-1], -1)[..., places]
            ) / scales
            # Soft L1 loss: beyond two standard deviations, the pull of an outlier stops growing.
            error *= weight * np.sqrt(2 / (1 + np.sqrt(1 + error**2 / 4)))
            return np.hstack([error, (vector - default) / np.where(vector < default, below, above)])

        return Batched(evaluate) if self.batched else evaluate

    def cost(self, values: Values) -> float:
        return float(np.sum(self.residuals()(np.array([values[name] for name in self.free])) ** 2))

    def fit(
        self, optimizer: Optimizer, rng: np.random.Generator, start: Values | None = None
    ) -> dict[str, float]:
        if not self.free:
            return {}
        first = np.array([(start or {}).get(name, each.default) for name, each in self.free.items()], float)
        _, lower, upper = self._limits()
        fitted = np.asarray(optimizer.minimize(self.residuals(), first, (lower, upper), rng), float)
        slack = 1e-9 * (upper - lower)
        if fitted.shape != first.shape or not np.all((lower - slack <= fitted) & (fitted <= upper + slack)):
            raise PluginError(
                f"the optimizer '{optimizer.name}' ({type(optimizer).__module__}) did not return "
                "one value between its bounds for each parameter",
                "choose another rock_physics.optimizer",
            )
        return dict(zip(self.free, fitted.tolist(), strict=True))


def cross_validate(
    objective: Objective, optimizer: Optimizer, rng: np.random.Generator
) -> tuple[dict[str, float], Array]:
    """The fitted values, and (3, samples) of residuals, each from a refit without its depth block."""
    samples = objective.samples
    rows = samples.spread(FITTED_SAMPLES)
    values = replace(objective, samples=samples[rows]).fit(optimizer, rng)
    fold = np.arange(len(samples)) * _BLOCKS // len(samples) % _FOLDS
    residuals = np.empty_like(samples.logs)
    for held_out in np.unique(fold):
        refit = replace(objective, samples=samples[rows[fold[rows] != held_out]]).fit(_REFIT, rng, values)
        unseen = samples[fold == held_out]
        with unchecked_ranges():
            residuals[:, fold == held_out] = unseen.logs - objective.forward(unseen)(refit)
    return values, residuals


def residual_covariance(residuals: Array) -> Array:
    """(3, 3), about zero, so that bias counts. `residuals` is (3, samples), and NaN where not logged.

    A bed that does not fit counts in full. Only isolated spikes, the worst 0.5%, are trimmed.
    """
    logged = np.isfinite(residuals)
    trimmed = np.where(logged, residuals, 0.0)
    for row, present in zip(trimmed, logged, strict=True):
        if present.any():
            limit = max(5 * robust_scale(row[present]), np.quantile(np.abs(row[present]), 0.995))
            np.clip(row, -limit, limit, out=row)
    counts = logged.sum(axis=1)
    trust = np.minimum(counts / ENOUGH_SAMPLES, 1)
    variance = (trimmed**2).sum(axis=1) / np.maximum(counts, 1)
    variance = np.maximum(trust * variance + (1 - trust) * TYPICAL_SCATTER**2, LEAST_SCATTER**2)
    # Each pair of logs is correlated over the samples that both have.
    shared, power = logged.astype(float) @ logged.T, trimmed**2 @ logged.T
    correlation = trimmed @ trimmed.T / np.maximum(np.sqrt(power * power.T), 1e-300)
    correlation *= np.minimum(shared / ENOUGH_SAMPLES, 1)
    np.fill_diagonal(correlation, 1)
    shrinkage = max(0.0, 0.01 - np.linalg.eigvalsh(correlation)[0])  # keeps it positive definite
    correlation = (correlation + shrinkage * np.eye(3)) / (1 + shrinkage)
    return np.asarray(correlation * np.sqrt(np.outer(variance, variance)))
