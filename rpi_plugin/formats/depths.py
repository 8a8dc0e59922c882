"""Putting logs in order of depth, and several files on one axis."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array
from rpi_plugin.formats.columns import DataTable
from rpi_plugin.formats.notes import Notes, counted

DEEPEST = 20_000.0
_MOST_FILLED_ROWS = 1_000_000


def rising_rows(depth: Array, table: DataTable) -> NDArray[np.intp]:
    """The rows that have a depth, once each, from the top down."""
    notes = table.notes
    rows = np.flatnonzero(np.isfinite(depth))
    if rows.size == 0:
        raise notes.refusal("the column of depths holds no numbers.", "Name the right one in 'columns'.")
    if np.abs(depth[rows]).max() > DEEPEST:
        raise notes.refusal(
            f"a depth of {np.abs(depth[rows]).max():,.0f} m is past the limit of {DEEPEST:,.0f} m.",
            "Correct this file's 'depth_unit', 'null' or 'columns'.",
        )
    if rows.size < depth.size:
        notes.add(f"left out {counted(depth.size - rows.size, 'row')} without a depth.")
    refuse_grouped_thousands(depth[rows], notes)
    steps = np.diff(depth[rows])
    if (steps < 0).any():
        notes.add(
            "its rows are sorted by depth." if (steps > 0).any() else "its rows run upward, and are reversed."
        )
    rows = rows[np.argsort(depth[rows], kind="stable")]
    repeated = np.flatnonzero(np.diff(depth[rows]) == 0) + 1
    if repeated.size:
        differ = np.zeros(repeated.size, dtype=bool)
        for column in table.columns:
            differ |= np.abs(column.values[rows[repeated]] - column.values[rows[repeated - 1]]) > 0
        if differ.any() and repeated.size == rows.size - 1:
            raise notes.refusal(
                f"all {rows.size:,} rows are at one depth: this is a record in time, not a log along "
                "the well.",
                "Name a file of logs by depth, or the right column in 'columns'.",
            )
        if differ.sum() > max(2, rows.size / 20):
            raise notes.refusal(
                f"{counted(differ.sum(), 'row')} repeat a depth with other values, first at "
                f"{depth[rows[repeated[differ][0]]]:g} m.",
                "Keep one well and one pass in the file, and write depths with enough decimals.",
            )
        notes.add(f"left out {counted(repeated.size, 'row')} at the same depth as an earlier one.")
    return np.delete(rows, repeated)


def refuse_grouped_thousands(depth: Array, notes: Notes) -> None:
    """Depths such as 950 and then 1.000 must not be put in order as they stand."""
    steps = np.diff(np.where(np.abs(depth) < DEEPEST / 1000, 1000 * depth, depth))
    if (np.diff(depth) < -100).any() and (steps > 0).all():
        raise notes.refusal(
            "the depths rise only if the point in them groups thousands.",
            f"""Say which is the decimal mark: {notes.setting('decimal = ","')}.""",
        )


def _step(depth: Array) -> float:
    return float(np.median(np.diff(depth))) if depth.size > 1 else 0.0


def _longest_step(depth: Array) -> float:
    """A longer step than this is a gap."""
    steps, usual = np.diff(depth), _step(depth)
    is_even = steps.size == 0 or np.mean(np.abs(steps - usual) < 0.4 * usual) > 0.8
    return usual * (1.75 if is_even else 10.0)


def merged_depths(depths: Sequence[Array]) -> Array:
    """The first file's depths, the others' where it has none, and rows in the gaps that remain."""
    merged = depths[0]
    longest = _longest_step(merged)
    for other in depths[1:]:
        edges = np.concatenate([[-np.inf], merged, [np.inf]])
        below = np.searchsorted(edges, other)
        nearest = np.minimum(edges[below] - other, other - edges[below - 1])
        is_new = (edges[below] - edges[below - 1] > longest) & (nearest > 0.25 * _step(other))
        merged = np.union1d(merged, other[is_new])
        if is_new.any():
            longest = max(longest, _longest_step(other))
    steps, step = np.diff(merged), _step(merged)
    gaps = np.flatnonzero(steps > longest)
    if gaps.size == 0:
        return merged
    step = max(step, steps[gaps].sum() / _MOST_FILLED_ROWS)
    filling = [
        np.linspace(merged[gap], merged[gap + 1], max(2, round(steps[gap] / step)) + 1)[1:-1] for gap in gaps
    ]
    return np.union1d(merged, np.concatenate(filling))


def on_depths(depth: Array, values: Array, target: Array, is_code: bool) -> tuple[Array, bool]:
    """A curve at other depths, NaN in its gaps, and whether that took interpolation.

    Codes, such as facies, take the nearer sample's value.
    """
    below = np.clip(np.searchsorted(depth, target), 0, depth.size - 1)
    above = np.maximum(below - 1, 0)
    nearer = np.where(np.abs(depth[below] - target) <= np.abs(depth[above] - target), below, above)
    same = np.abs(depth[nearer] - target) <= 0.02 * _step(depth)
    span = depth[below] - depth[above]
    between = ~same & (target > depth[above]) & (target < depth[below]) & (span <= _longest_step(depth))
    weight = (target - depth[above]) / np.where(between, span, 1.0)
    blended = values[nearer] if is_code else values[above] + weight * (values[below] - values[above])
    return np.where(same, values[nearer], np.where(between, blended, np.nan)), bool(between.any())
