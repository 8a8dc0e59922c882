"""Derivatives that stay accurate beside a kink, a pole or the end of a function's range."""

from collections.abc import Callable

import numpy as np

from rpi_engine.propagation.scan import EPSILON
from rpi_hooks import Array

_HALVINGS = 0.5 ** np.arange(16)[:, None]
_ORDER = 5
_GOOD_ENOUGH = 1e-8


def _extrapolated(
    value: Callable[[Array], Array], x: Array, step: Array, limits: Array
) -> tuple[Array, Array]:
    """The slope and its relative error, by Richardson's extrapolation of differences to either side."""
    wanted = x + np.array([-1, 1])[:, None, None] * _HALVINGS * step
    points = np.clip(wanted, *limits)
    values, centre = value(points), value(x)
    slopes = np.where(points == wanted, (values - centre) / (points - x), np.nan)
    rounding = EPSILON * (np.abs(values) + np.abs(centre)) / np.abs(points - x)
    candidates, errors = [], []
    for order in range(1, _ORDER + 1):
        change = np.diff(slopes, axis=1)
        slopes = slopes[:, 1:] + change / (2**order - 1)
        candidates.append(slopes.reshape(-1, x.size))
        errors.append(((np.abs(change) + order * rounding[:, order:]) / np.abs(slopes)).reshape(-1, x.size))
    error = np.nan_to_num(np.vstack(errors), nan=np.inf, posinf=np.inf)
    best = error.argmin(axis=0), np.arange(x.size)
    return np.vstack(candidates)[best], error[best]


def _central(value: Callable[[Array], Array], x: Array, step: Array, limits: Array) -> tuple[Array, Array]:
    """The same from four values, which is enough wherever the function is smooth."""
    wanted = x + np.array([-1, -2, 1, 2])[:, None] * step
    points = np.clip(wanted, *limits)
    values = np.where(points == wanted, value(points), np.nan)
    near, far = (values[2:] - values[:2]) / (points[2:] - points[:2])
    error = (np.abs(near - far) / 3 + EPSILON * np.abs(values[0]) / step) / np.abs(near)
    return near + (near - far) / 3, error


def slope(value: Callable[[Array, Array], Array], x: Array, scale: Array, limits: Array) -> Array:
    """The derivative at each `x` (n,), from values within `limits` (2, n) alone, or 0 where there is none.

    `value` takes points (..., m), and the numbers (m,) of the `x` that they are near.
    """
    derivative, error = np.zeros(x.size), np.full(x.size, np.inf)
    with np.errstate(all="ignore"):
        steps = (scale / 8, scale * 2.0**-15, np.abs(x) / 2, scale * 2.0**-27)
        for method, step in ((_central, scale * 2.0**-16), *((_extrapolated, step) for step in steps)):
            rows = np.flatnonzero(error > _GOOD_ENOUGH)
            if not rows.size:
                break
            trial, trial_error = method(
                lambda points, rows=rows: value(points, rows),  # type: ignore[misc]
                x[rows],
                step[rows],
                limits[:, rows],
            )
            better = trial_error < error[rows]
            derivative[rows[better]], error[rows[better]] = trial[better], trial_error[better]
    return derivative
