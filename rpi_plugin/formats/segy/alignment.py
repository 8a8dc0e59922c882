"""Putting several files on one grid."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array
from rpi_plugin.formats.geometry import Geometry
from rpi_plugin.formats.segy.volume import Volume

Match = tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.bool_]]


def match(volume: Volume, target: Geometry, target_has_numbers: bool = True) -> Match:
    """For each position of the target, the volume's two indices there, and whether it has that position."""
    source, notes = volume.geometry, volume.notes
    if source.x.size == 1 and target.x.size == 1:
        return np.zeros((1, 1), dtype=np.intp), np.zeros((1, 1), dtype=np.intp), np.ones((1, 1), dtype=bool)
    i = np.minimum(np.searchsorted(source.inline, target.inline), len(source.inline) - 1)
    j = np.minimum(np.searchsorted(source.crossline, target.crossline), len(source.crossline) - 1)
    found = np.outer(source.inline[i] == target.inline, source.crossline[j] == target.crossline)
    i, j = np.meshgrid(i, j, indexing="ij")
    both_numbered = volume.has_line_numbers and target_has_numbers
    if source.has_coordinates and target.has_coordinates:
        reach = 0.5 * min(
            (metres for metres in (*source.spacing, *target.spacing) if metres > 0), default=1.0
        )
        apart = np.hypot(source.x[i, j] - target.x, source.y[i, j] - target.y)[found]
        agree = apart.size > 0 and np.percentile(apart, 95) < reach
        if both_numbered and apart.size and not agree:
            raise notes.refusal(
                f"its traces lie up to {apart.max():,.0f} m from those with the same line numbers in "
                "the other seismic.",
                "Export all files on one grid, or check this one's 'inline_byte', 'crossline_byte', "
                "'coordinate_scale' and 'coordinate_unit'.",
            )
        if not agree:
            i, j, distance = source.locate(target.x, target.y)
            found = distance < reach
            notes.add("its traces are matched to the other seismic by their coordinates.")
    elif not both_numbered and source.shape[:2] != target.shape[:2]:
        found[:] = False
    if not found.any():
        raise notes.refusal(
            f"it shares no trace with the other seismic: it has {source.describe_lines()}, against "
            f"{target.describe_lines()}.",
            "Export all files on one grid, or check this one's 'inline_byte' and 'crossline_byte'.",
        )
    return i, j, found


def shared_times(volumes: Sequence[Volume]) -> Array:
    """The times of the most coarsely sampled file that all the others span."""
    twt = max(volumes, key=lambda volume: round(volume.geometry.sample_interval, 6)).geometry.twt
    for volume in volumes:
        twt = twt[within_times(volume, twt)]
    return twt


def within_times(volume: Volume, twt: Array) -> NDArray[np.bool_]:
    times = volume.geometry.twt
    within = (twt >= times[0] - 1e-6) & (twt <= times[-1] + 1e-6)
    if within.sum() < 2:
        raise volume.notes.refusal(
            f"its times, {times[0]:g} to {times[-1]:g} ms, miss the other seismic's {twt[0]:g} to "
            f"{twt[-1]:g} ms.",
            "Export the same time range, or correct this file's 'start_time'.",
        )
    return np.asarray(within)


def shared_geometry(volumes: Sequence[Volume]) -> tuple[Geometry, bool]:
    """The lines and times that every file has, and whether those line numbers come from a file."""
    leader = max(volumes, key=lambda volume: (volume.has_line_numbers, volume.geometry.has_coordinates))
    grid = leader.geometry
    shared = np.ones(grid.shape[:2], dtype=bool)
    for volume in volumes:
        if volume.geometry is not grid:
            shared &= match(volume, grid, leader.has_line_numbers)[2]
        if not shared.any():
            raise volume.notes.refusal(
                "it shares no trace with all the other stacks.", "Export all stacks over the same area."
            )
    rows, columns = shared.any(axis=1), shared.any(axis=0)
    part = np.ix_(rows, columns)
    geometry = Geometry(
        grid.inline[rows], grid.crossline[columns], shared_times(volumes), grid.x[part], grid.y[part]
    )
    for volume in volumes:
        other = volume.geometry
        if other.x.size > geometry.x.size:
            volume.notes.add(f"it is cut to what all stacks share: {geometry.describe_lines()}.")
        if (
            max(geometry.twt[0] - other.twt[0], other.twt[-1] - geometry.twt[-1])
            >= geometry.sample_interval - 1e-6
        ):
            volume.notes.add(
                f"it is cut to what all stacks share: {geometry.twt[0]:g} to {geometry.twt[-1]:g} ms."
            )
    return geometry, leader.has_line_numbers
