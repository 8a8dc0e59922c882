"""The density of as many outputs as there are variables: a sum over roots (Grana, 2014, equation 12)."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rpi_engine.propagation.inputs import Input
from rpi_engine.propagation.parts import Function
from rpi_engine.propagation.slopes import slope
from rpi_hooks import Array

_COMPARISONS_AT_ONCE = 4_000_000
_SAME_ROOT = 1e-6  # in the variables' widths


def _axis(variable: Input, count: int) -> Array:
    """Nodes that are even in probability, even in normal score, and even in value."""
    core = variable.at_scores(np.linspace(-6, 6, count // 2))
    reach = np.clip(
        [2 * core[0] - core[count // 8], 2 * core[-1] - core[-1 - count // 8]], variable.low, variable.high
    )
    shares = (np.arange(count // 4) + 0.5) / (count // 4)
    return np.unique(
        np.concatenate([core, variable.ppf(shares), np.linspace(reach[0], reach[1], count // 4 + 1)])
    )


class SquareMap:
    """A function whose outputs have about unit covariance, of as many independent variables."""

    def __init__(self, variables: Sequence[Input], cells: int) -> None:
        self._variables, self._size = variables, len(variables)
        axes = [_axis(variable, max(int(cells ** (1 / self._size)), 8)) for variable in variables]
        self._limits = np.array([axis[[0, -1]] for axis in axes]).T[..., None]
        self._width = np.array([np.ptp(variable.at_scores(np.array([-2, 2]))) for variable in variables])[
            :, None
        ]
        self._nodes = np.array(np.meshgrid(*axes, indexing="ij"))

    def _corners(self, values: Array) -> Array:
        """(corners, quantities, cells), from (quantities, *grid)."""
        windows = sliding_window_view(values, [2] * self._size, tuple(range(1, self._size + 1)))
        return np.ascontiguousarray(windows.reshape(len(values), -1, 2**self._size).transpose(2, 0, 1))

    def _starts(self, function: Function, targets: Array) -> tuple[Array, Array]:
        """A point in every cell whose values come near a target, and that target's number."""
        values, nodes = self._corners(function(self._nodes)), self._corners(self._nodes)
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        # A function that folds inside a cell goes beyond its corners.
        low, high = low - (high - low) / 2, high + (high - low) / 2
        known = ~np.isnan(values[:, :1])
        centres = (nodes * known).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        step, pairs = max(_COMPARISONS_AT_ONCE // low.size, 1), []
        for start in range(0, targets.shape[1], step):
            block = targets[:, start : start + step, None]
            target, cell = np.nonzero(((low[:, None] <= block) & (block <= high[:, None])).all(axis=0))
            pairs.append((start + target, cell))
        target, cell = np.hstack(pairs)
        return centres[:, cell], target

    def _newton(self, function: Function, x: Array, goal: Array) -> tuple[Array, Array]:
        """Where damped Newton steps lead from each start, and whether that is a root."""
        miss = function(x) - goal
        active, damping = np.arange(x.shape[1]), np.ones(x.shape[1])
        for _ in range(60):
            if not active.size:
                break
            here, error = x[:, active], miss[:, active]
            nudge = 1e-7 * self._width * np.where(here > self._limits.mean(axis=0), -1, 1)
            nudged = function(here[:, None] + np.eye(self._size)[..., None] * nudge)
            tangent = ((nudged - (error + goal[:, active])[:, None]) / nudge).transpose(2, 0, 1)
            regular = np.abs(np.linalg.det(np.nan_to_num(tangent))) > 0
            tangent[~regular] = np.eye(self._size)
            step = np.linalg.solve(np.nan_to_num(tangent), error.T[..., None])[..., 0].T
            trial = np.clip(here - damping[active] * step, *self._limits)
            trial_miss = function(trial) - goal[:, active]
            better = regular & (np.linalg.norm(trial_miss, axis=0) < np.linalg.norm(error, axis=0))
            x[:, active[better]], miss[:, active[better]] = trial[:, better], trial_miss[:, better]
            damping[active] = np.where(better, np.minimum(2 * damping[active], 1), damping[active] / 4)
            moving = np.abs(step / self._width).max(axis=0) > 1e-11
            active = active[regular & moving & (damping[active] > 1e-3)]
        return x, np.linalg.norm(miss, axis=0) < 1e-11 * (100 + np.linalg.norm(goal, axis=0))

    def _distinct(self, roots: Array, target: Array) -> Array:
        """The numbers of the roots that repeat no earlier root of the same target."""
        waiting, kept = np.arange(target.size), [np.empty(0, int)]
        while waiting.size:
            _, first, owner = np.unique(target[waiting], return_index=True, return_inverse=True)
            kept.append(waiting[first])
            distance = np.abs((roots[:, waiting] - roots[:, kept[-1][owner]]) / self._width).max(axis=0)
            waiting = waiting[distance > _SAME_ROOT]
        return np.concatenate(kept)

    def _jacobian(self, function: Function, roots: Array) -> Array:
        """The determinant's absolute value at each root."""
        matrix, ones = np.empty((roots.shape[1], self._size, self._size)), np.ones(roots.shape[1])
        for output, variable in np.ndindex(self._size, self._size):

            def along(x: Array, near: Array, output: int = output, variable: int = variable) -> Array:
                held = [x if index == variable else row for index, row in enumerate(roots[:, near])]
                return np.asarray(function(np.array(np.broadcast_arrays(*held)))[output])

            limits = self._limits[:, variable] * ones
            matrix[:, output, variable] = slope(along, roots[variable], self._width[variable] * ones, limits)
        return np.asarray(np.abs(np.linalg.det(matrix)))

    def density(self, function: Function, targets: Array) -> Array:
        """At `targets` (outputs, points)."""
        starts, target = self._starts(function, targets)
        if not target.size:
            return np.zeros(targets.shape[1])
        roots, converged = self._newton(function, starts, targets[:, target])
        roots, target = roots[:, converged], target[converged]
        distinct = self._distinct(roots, target)
        roots, target = roots[:, distinct], target[distinct]
        density = np.prod([each.pdf(row) for each, row in zip(self._variables, roots, strict=True)], axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            terms = np.where(density > 0, density / self._jacobian(function, roots), 0)
        return np.bincount(target, terms, targets.shape[1]).astype(float)
