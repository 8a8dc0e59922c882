"""Steps of compiled kernels that work on sixteen cells at once. Their arrays are (rows, LANES)."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.lanes import Lanes, count, exp, filled, get, greater, lesser, put, where
from rpi_hooks import Array

_ROWS = 8  # of a product, that are summed side by side in registers
_LOWEST_LOGIT = -30.0  # below the best, so that no probability is a slow subnormal number


def packed(matrix: Array, bias: Array | float = 0.0) -> Array:
    """The form in which `multiply` takes a matrix (outputs, inputs). Outputs are padded with zeros."""
    whole = np.column_stack([matrix, np.broadcast_to(bias, len(matrix))])
    whole = np.pad(whole, ((0, -len(matrix) % _ROWS), (0, 0)))
    return np.ascontiguousarray(whole.reshape(-1, _ROWS, whole.shape[1]).swapaxes(1, 2), np.float32)


def used_columns(matrix: Array) -> Array:
    """For `multiply`: the columns that are not all zero in each packed part, and last their count."""
    used = matrix[:, :-1].any(axis=2)
    return np.column_stack([np.argsort(~used, axis=1, kind="stable"), used.sum(axis=1)]).astype(np.uint32)


@compiled
def note_used_rows(inputs: Array, rows: int, used: Array) -> None:
    """The same for all parts, from the inputs that are not zero in every cell. After a rectifier many are."""
    terms = 0
    for row in range(rows):
        used[0, terms] = row
        terms += count(get(inputs, row)) > 0
    used[0, -1] = terms


@compiled
def multiply(matrix: Array, inputs: Array, used: Array, lowest: float, outputs: Array) -> None:
    """outputs = max(matrix @ inputs + bias, lowest), over the `used` inputs alone."""
    bias = matrix.shape[1] - 1
    for part in range(len(matrix)):
        a, b = filled(matrix[part, bias, 0]), filled(matrix[part, bias, 1])
        c, d = filled(matrix[part, bias, 2]), filled(matrix[part, bias, 3])
        e, f = filled(matrix[part, bias, 4]), filled(matrix[part, bias, 5])
        g, h = filled(matrix[part, bias, 6]), filled(matrix[part, bias, 7])
        own = np.uint64(min(part, len(used) - 1))
        for term in range(used[own, -1]):
            row = used[own, term]
            value = get(inputs, row)
            a, b = a + matrix[part, row, 0] * value, b + matrix[part, row, 1] * value
            c, d = c + matrix[part, row, 2] * value, d + matrix[part, row, 3] * value
            e, f = e + matrix[part, row, 4] * value, f + matrix[part, row, 5] * value
            g, h = g + matrix[part, row, 6] * value, h + matrix[part, row, 7] * value
        for offset, total in enumerate((a, b, c, d, e, f, g, h)):
            put(outputs, _ROWS * part + offset, greater(total, lowest))


@compiled
def odds_of_logits(values: Array, rows: int) -> None:
    """In place. Each cell's greatest becomes one."""
    best = get(values, 0)
    for row in range(1, rows):
        best = greater(best, get(values, row))
    for row in range(rows):
        put(values, row, exp(greater(get(values, row) - best, _LOWEST_LOGIT)))


@compiled
def accumulate(values: Array, first: int, rows: int) -> None:
    """The running sum down some rows, in place."""
    total = filled(0)
    for row in range(first, first + rows):
        total += get(values, row)
        put(values, row, total)


@compiled
def percentile(cdf: Array, first: int, levels: Array, quantity: int, share: Lanes) -> Lanes:
    """Of distributions that are linear between `levels[quantity]`, with their CDF from the row `first` on."""
    below, above = get(cdf, first), get(cdf, first + 1)
    low, high = filled(levels[quantity, 0]), filled(levels[quantity, 1])
    for level in range(1, levels.shape[1] - 1):
        passed = get(cdf, first + level) < share
        below = where(passed, get(cdf, first + level), below)
        above = where(passed, get(cdf, first + level + 1), above)
        low = where(passed, levels[quantity, level], low)
        high = where(passed, levels[quantity, level + 1], high)
    value = low + (high - low) * ((share - below) / greater(above - below, 1e-9))
    return lesser(greater(value, low), high)
