"""One log predicted from whichever others were run beside it."""

import numpy as np

from rpi_hooks import Array

FEWEST_SAMPLES = 60
_MOST_SAMPLES = 4000
_FOLDS, _BLOCKS = 4, 12
_RIDGE = 1e-3


def _fit(design: Array, target: Array) -> Array:
    """Huber's regression. The first column is the constant, and the others are standardized."""
    weight, penalty = np.ones(target.size), _RIDGE * np.diag(np.arange(design.shape[1]) > 0)
    for _ in range(4):
        weighted = design.T * weight / weight.sum()
        coefficients = np.linalg.solve(weighted @ design + penalty, weighted @ target)
        miss = np.abs(target - design @ coefficients)
        limit = 2 * np.median(miss) + 1e-9
        weight = limit / np.maximum(miss, limit)
    return np.asarray(coefficients)


def _predict(known: Array, target: Array, wanted: Array) -> tuple[Array, float]:
    stride = target.size // _MOST_SAMPLES + 1
    known, target = known[::stride], target[::stride]
    centre, scale = known.mean(axis=0), known.std(axis=0) + 1e-9

    def design(rows: Array) -> Array:
        # A straight line says nothing of rock beyond what it was fitted to.
        inside = np.clip(rows, known.min(axis=0), known.max(axis=0))
        return np.column_stack([np.ones(len(rows)), (inside - centre) / scale])

    seen, fold = design(known), np.arange(target.size) * _BLOCKS // target.size % _FOLDS
    misses = [
        target[fold == out] - seen[fold == out] @ _fit(seen[fold != out], target[fold != out])
        for out in range(_FOLDS)
    ]
    return design(wanted) @ _fit(seen, target), float(np.sqrt(np.mean(np.concatenate(misses) ** 2)))


def predict_log(known: Array, target: Array, wanted: Array) -> tuple[Array, Array]:
    """The target at each wanted sample, and its error on depth blocks that the fit has not seen.

    `known` (samples, logs) goes with `target`, and `wanted` has the same logs, the most telling first.
    Each wanted sample uses the logs that it has. Both results are NaN where too few known samples have any.
    """
    value, error = np.full((2, len(wanted)), np.nan)
    logged = np.isfinite(known)
    patterns = np.isfinite(wanted) @ 2 ** np.arange(wanted.shape[1])
    for pattern in np.unique(patterns):
        rows, usable, columns = patterns == pattern, np.isfinite(target), []
        for column in np.flatnonzero(np.isfinite(wanted[rows.argmax()])):
            if (usable & logged[:, column]).sum() >= FEWEST_SAMPLES:
                usable = usable & logged[:, column]
                columns.append(column)
        if columns:
            value[rows], error[rows] = _predict(
                known[usable][:, columns], target[usable], wanted[rows][:, columns]
            )
    return value, error
