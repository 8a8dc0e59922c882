"""The traces that a section passes through, and where the wells lie along it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from rpi_hooks import Array
from rpi_plugin.decisions.fraction import pay_indices
from rpi_plugin.results.wells import StoredWell, stored_wells

LINES = ("inline", "crossline")
_NEAR = 2  # traces from a straight line, within which a well is drawn
_MOST_WELLS = 7  # on a line that the user did not choose
_MOST_TRACES = 1000  # about a section's pixels
_LEAST_RUN_OUT = 40  # traces beyond the outer wells, where the survey has them


@dataclass(frozen=True)
class SectionLine:
    title: str
    traces: Array  # (2, traces): indices of the result's inlines and crosslines
    along: Array  # (traces,): the horizontal axis, evenly spaced
    label: str  # of that axis
    wells: Sequence[tuple[StoredWell, Array]]  # with each sample's `along`, NaN where it is off the line

    def cut(self, result: xr.Dataset, cubes: Collection[str] = ()) -> xr.Dataset:
        """Those of the `cubes` that it has, with the dimension "trace" in place of its lines."""
        return result.drop_vars([name for name in result.data_vars if name not in cubes]).isel(
            {key: xr.Variable("trace", index) for key, index in zip(LINES, self.traces, strict=True)}
        )


def at_each_trace(part: xr.Dataset, key: str) -> Array:
    """A coordinate such as "inline", in the shape of the traces of any cut of a result."""
    return np.asarray(part[key].variable.set_dims(part["x"].sizes).values)  # type: ignore[no-untyped-call]


def straight_line(
    result: xr.Dataset,
    key: str,
    index: int,
    wells: Sequence[StoredWell] | None = None,
    most: int = _MOST_TRACES,
) -> SectionLine:
    """The inline or the crossline at an index, thinned to `most` traces, with the wells that are near it."""
    axis = LINES.index(key)
    other = LINES[1 - axis]
    run = np.arange(0, result.sizes[other], -(-result.sizes[other] // most))
    traces = np.array([np.full(run.size, index), run])[:: 1 - 2 * axis]
    located = [
        (well, _smoothed(np.where(near, well.samples[other], np.nan)))
        for well in (stored_wells(result) if wells is None else wells)
        if (near := np.abs(_indices(result, well)[:, axis] - index) <= _NEAR).any()
    ]
    title = f"{key.capitalize()} {result[key].values[index]}"
    return SectionLine(title, traces, result[other].values[run].astype(float), other, located)


def wells_within(result: xr.Dataset) -> list[StoredWell]:
    return [well for well in stored_wells(result) if np.isfinite(_indices(result, well)).any()]


def main_line(result: xr.Dataset) -> SectionLine | None:
    """A 2D line itself, or else the shortest way through the wells. None for one trace."""
    shape = result["x"].shape
    if max(shape) < 2:
        return None
    wells = wells_within(result)
    if min(shape) < 2 or not wells:
        axis = int(np.argmin(shape))
        return straight_line(result, LINES[axis], shape[axis] // 2)
    return line_through(result, shortest_way(result, wells))


def shortest_way(result: xr.Dataset, wells: Sequence[StoredWell]) -> list[StoredWell]:
    """Through the blind wells and those with the most pay, from west to east."""
    pay = pay_indices(result)
    wells = sorted(wells, key=lambda well: (not well.blind, -np.isin(well.samples["facies"], pay).sum()))
    wells = wells[:_MOST_WELLS]
    places = np.array([_waypoints(result, well)[2] for well in wells]) * _spacing(result)
    distances = np.linalg.norm(places[:, None] - places, axis=-1)
    orders = np.array(list(permutations(range(len(wells)))))
    order = orders[distances[orders[:, :-1], orders[:, 1:]].sum(axis=1).argmin()]
    x = result["x"].values[*np.rint(places[order] / _spacing(result)).astype(int).T]
    return [wells[index] for index in (order[::-1] if x[0] > x[-1] else order)]


def line_through(result: xr.Dataset, wells: Sequence[StoredWell], most: int = _MOST_TRACES) -> SectionLine:
    """Along each well in turn, and on beyond the outer two. The wells must lie within the result."""
    spacing, last = _spacing(result), np.array(result["x"].shape) - 1
    paths = [_waypoints(result, well) for well in wells]
    for index, path in enumerate(paths if len(paths) > 1 else ()):
        gaps = np.linalg.norm((path[[0, -1]] - paths[index - 1 if index else 1][-1]) * spacing, axis=1)
        paths[index] = path[::-1] if (gaps[0] > gaps[1]) == (index > 0) else path
    corners = np.concatenate(paths)
    if not last.all() or not np.ptp(corners, axis=0).any():
        axis = int(last.argmin())
        return straight_line(result, LINES[axis], int(corners[0, axis]), most=most)
    reach = max(np.linalg.norm(np.diff(corners, axis=0), axis=1).sum(), _LEAST_RUN_OUT)
    heading = corners[-1] - corners[0]
    first, final = (_run_out(corners[end], sign * heading, reach, last) for end, sign in ((0, -1), (-1, 1)))
    corners = np.vstack([first, corners, final])

    distance = np.cumulative_sum(
        np.linalg.norm(np.diff(corners, axis=0) * spacing, axis=1), include_initial=True
    )
    along = np.linspace(0, distance[-1], min(int(distance[-1] / spacing.min()) + 2, most))
    points = np.array([np.interp(along, distance, axis) for axis in corners.T])
    at_corners = np.rint(distance / along[1]).astype(int)
    points[:, at_corners] = corners.T  # so that each well's own trace is shown
    placed = bool(np.isfinite(result["x"].values).all())
    along = along / (1000 if placed else 1)
    located = []
    for well, ends in zip(wells, at_corners[1:-1].reshape(len(wells), -1), strict=True):
        own, samples = slice(ends[0], ends[-1] + 1), _indices(result, well)
        gaps = np.linalg.norm((samples[:, :, None] - points[:, own]) * spacing[:, None], axis=1)
        nearest = np.where(np.isnan(samples[:, 0]), np.nan, along[own][gaps.argmin(axis=1)])
        located.append((well, _smoothed(nearest)))
    label = f"distance along the line ({'km' if placed else 'traces'})"
    return SectionLine("Through the wells", np.rint(points).astype(int), along, label, located)


def _smoothed(along: Array) -> Array:
    """A deviated well's place, which steps from trace to trace, as a curve."""
    known = np.flatnonzero(np.isfinite(along))
    starts = np.flatnonzero(np.diff(along[known], prepend=np.nan) != 0)
    middles = (starts + np.append(starts[1:], known.size) - 1) / 2
    curve = along.copy()
    curve[known] = gaussian_filter1d(np.interp(np.arange(known.size), middles, along[known][starts]), 5)
    return curve


def _indices(result: xr.Dataset, well: StoredWell) -> Array:
    """(samples, 2): of each sample's inline and crossline, and NaN outside the result."""
    lines = [result[key].values for key in LINES]
    index = np.column_stack(
        [
            np.interp(well.samples[key], own, np.arange(own.size), np.nan, np.nan)
            for key, own in zip(LINES, lines, strict=True)
        ]
    )
    return np.where(np.isnan(index).any(axis=1, keepdims=True), np.nan, np.rint(index))


def _waypoints(result: xr.Dataset, well: StoredWell) -> Array:
    """(5, 2): indices along the well, from the top down."""
    index = _indices(result, well)
    index = index[np.isfinite(index[:, 0])]
    return np.asarray(index[np.linspace(0, len(index) - 1, 5).astype(int)])


def _spacing(result: xr.Dataset) -> Array:
    """m from one inline to the next, and from one crossline to the next. 1 without coordinates."""
    x, y = result["x"].values, result["y"].values
    steps = np.array([np.hypot(x[far] - x[0, 0], y[far] - y[0, 0]) for far in ((-1, 0), (0, -1))])
    steps /= np.maximum(np.array(x.shape) - 1, 1)
    return steps if (steps > 0).all() else np.ones(2)


def _run_out(start: Array, heading: Array, reach: float, last: Array) -> Array:
    """The point `reach` traces on, or else where the survey ends."""
    moving = heading != 0
    if not moving.any():
        return start
    room = ((np.where(heading > 0, last, 0) - start)[moving] / heading[moving]).min()
    return np.asarray(start + heading * min(room, reach / np.linalg.norm(heading)))
