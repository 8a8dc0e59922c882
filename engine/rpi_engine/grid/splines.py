"""Tricubic splines through several fields that are known on one regular lattice."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_hooks import Array

FEWEST_NODES = 4


def spline_coefficients(fields: Array) -> Array:
    """B-spline coefficients (a + 2, b + 2, fields, c + 2) of values (fields, a, b, c), with free ends."""
    for axis in (1, 2, 3):
        nodes = fields.shape[axis]
        rows = [np.convolve(unit, [1 / 6, 4 / 6, 1 / 6]) for unit in np.eye(nodes)]
        # Not-a-knot: the third derivative does not jump at the second node from either end.
        ends = np.diff(np.eye(nodes + 2), 4, axis=0)[[0, -1]]
        solver = np.linalg.inv(np.vstack([*rows, *ends]))[:, :nodes]
        fields = np.moveaxis(np.tensordot(solver, fields, (1, axis)), 0, axis)
    return np.ascontiguousarray(fields.transpose(1, 2, 0, 3))


@compiled
def _weights(share: float, nodes: int) -> tuple[int, tuple[float, float, float, float]]:
    place = min(max(share, 0.0), 1.0) * (nodes - 1)
    first = min(int(place), nodes - 2)
    t = place - first
    s = 1 - t
    return first, (s * s * s / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2), t * t * t / 6)


@compiled
def spline_values(coefficients: Array, a: Array, b: Array, c: Array) -> Array:
    """(fields, points) at places from 0 to 1 along each axis. Runs of equal `a` and `b` are cheap."""
    rows, columns, fields, levels = coefficients.shape
    values = np.empty((fields, a.size))
    column = np.empty((fields, levels))
    for point in range(a.size):
        if point == 0 or a[point] != a[point - 1] or b[point] != b[point - 1]:
            i, along_a = _weights(a[point], rows - 2)
            j, along_b = _weights(b[point], columns - 2)
            column.fill(0.0)
            for m in range(4):
                for n in range(4):
                    weight = along_a[m] * along_b[n]
                    for field in range(fields):
                        for level in range(levels):
                            column[field, level] += weight * coefficients[i + m, j + n, field, level]
        k, along_c = _weights(c[point], levels - 2)
        for field in range(fields):
            total = 0.0
            for m in range(4):
                total += along_c[m] * column[field, k + m]
            values[field, point] = total
    return values
