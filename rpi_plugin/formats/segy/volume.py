"""One SEG-Y file as a grid of traces."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array
from rpi_plugin.formats.geometry import Geometry
from rpi_plugin.formats.lattice import Lattice
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.segy.headers import Traces, scan
from rpi_plugin.formats.segy.layout import Layout
from rpi_plugin.formats.segy.lines import axis, find_lines
from rpi_plugin.formats.segy.offsets import Offsets, read_offsets
from rpi_plugin.study.files import CubeFile, SegyFile

Index = NDArray[np.int32]
_MOST_ENTRIES = 400_000_000


@dataclass(frozen=True)
class Volume:
    """The traces to average at each position of the file's own grid."""

    layout: Layout
    geometry: Geometry
    index: Index  # (inlines, crosslines, fold): a trace's place in the file, or -1
    has_line_numbers: bool
    angle: float
    null: float | None
    weights: NDArray[np.float32] | None
    notes: Notes
    offsets: Offsets | None = None  # of an offset gather


@dataclass(frozen=True)
class Placed:
    """A file's traces and the grid position of each, as a flat index or -1."""

    traces: Traces
    geometry: Geometry
    position: NDArray[np.int64]
    has_line_numbers: bool


def place(file: CubeFile, notes: Notes) -> Placed:
    traces = scan(file, file.angle_byte if isinstance(file, SegyFile) else 37, notes)
    lines = find_lines(traces, file, notes)
    # Dead traces count toward the grid, unless their headers are blank or wild.
    counts = traces.live | ((lines.inline != 0) & (lines.crossline != 0))
    inline, crossline = axis(lines.inline[counts]), axis(lines.crossline[counts])
    if len(inline) * len(crossline) > 50 * counts.sum() + 1000:
        counts = traces.live
        inline, crossline = axis(lines.inline[counts]), axis(lines.crossline[counts])
    i, j = (lines.inline - inline.start) // inline.step, (lines.crossline - crossline.start) // crossline.step
    position = np.where(counts, i * len(crossline) + j, -1)
    x, y = _coordinates(traces.points, position, (len(inline), len(crossline)), notes)
    geometry = Geometry(np.array(inline), np.array(crossline), traces.twt, x, y)
    spacing = [metres for metres in geometry.spacing if metres == metres]
    if spacing and not 1 <= min(spacing) <= max(spacing) <= 1000:
        apart = " by ".join(f"{metres:.3g}" for metres in spacing)
        notes.add(f"its traces lie {apart} m apart: if that is wrong, set 'coordinate_scale'.")
    return Placed(traces, geometry, position, not lines.is_invented)


def _coordinates(
    points: Array | None, position: NDArray[np.int64], shape: tuple[int, int], notes: Notes
) -> Array:
    """(2, inlines, crosslines): the headers' coordinates, and fitted ones where there is no trace."""
    grid = np.full((shape[0] * shape[1], 2), np.nan)
    if points is not None:
        usable = (position >= 0) & np.isfinite(points[:, 0])
        grid[position[usable]] = points.compress(usable, 0)
    known = np.isfinite(grid[:, 0])
    if known.any() and len(grid) > 1:
        nodes = np.column_stack(np.divmod(np.arange(len(grid)), shape[1]))
        lattice = Lattice.fitted(nodes.compress(known, 0), grid.compress(known, 0))
        if 1 in shape and np.ptp(grid[known], axis=0).any():
            from scipy.interpolate import make_interp_spline

            grid[~known] = make_interp_spline(np.flatnonzero(known), grid[known], k=1)(np.flatnonzero(~known))
        elif lattice is None:
            notes.add("its coordinates do not vary with the line numbers, and are not used.")
            grid[:] = np.nan
        else:
            _fill(grid, nodes, lattice, notes)
    return grid.T.reshape(2, *shape).copy()


def _fill(grid: Array, nodes: NDArray[np.int64], lattice: Lattice, notes: Notes) -> None:
    known = np.isfinite(grid[:, 0])
    misfit = np.maximum(*np.abs(lattice.nodes(grid) - nodes).T)
    if (misfit > 1).any():  # a few wild headers pull the first fit
        better = misfit <= np.percentile(misfit[known], 80)
        lattice = Lattice.fitted(nodes[better], grid[better]) or lattice
        misfit = np.maximum(*np.abs(lattice.nodes(grid) - nodes).T)
    wild = misfit > 1
    if wild.sum() > known.sum() / 10:
        raise notes.refusal(
            f"the coordinates of {counted(wild.sum(), 'trace')} do not lie on the grid of the line numbers.",
            "Give the right 'inline_byte' and 'crossline_byte', or 'x_byte' and 'y_byte'.",
        )
    if wild.any():
        notes.add(
            f"{counted(wild.sum(), 'trace')} with coordinates off the grid are placed by their line numbers."
        )
    grid[wild | ~known] = lattice.points(nodes[wild | ~known])


def select(placed: Placed, file: CubeFile, notes: Notes) -> Volume:
    """Choose the traces of a stack, or of a gather's range of angles."""
    traces, (inlines, crosslines, _) = placed.traces, placed.geometry.shape
    chosen, slot, angle = np.flatnonzero(traces.live), np.zeros(traces.live.size, dtype=np.int64), np.nan
    offsets = None
    if isinstance(file, SegyFile) and file.gather == "offset":
        offsets = read_offsets(traces, placed.position, file, notes)
        slot[chosen] = np.unique(traces.offset[chosen], return_inverse=True)[1]
    elif isinstance(file, SegyFile) and file.angles is not None:
        chosen, angles = _within(traces, file, file.angles, notes)
        slot[chosen] = np.unique(angles, return_inverse=True)[1]
        angle = float(angles.mean())
    elif isinstance(file, SegyFile):
        _check_stack(traces, file, notes)
        angle = np.nan if file.angle is None else file.angle
    chosen = _without_duplicates(chosen, placed.position * (slot.max() + 1) + slot, placed, file, notes)

    position = placed.position[chosen]
    count = np.bincount(position, minlength=inlines * crosslines)
    if count.size * int(count.max()) > min(_MOST_ENTRIES, 200 * chosen.size + 10_000):
        raise notes.refusal(
            f"one position has {counted(count.max(), 'trace')}, far more than the others.",
            "Give the right 'inline_byte' and 'crossline_byte'.",
        )
    index = np.full((count.size, count.max()), -1, dtype=np.int32)
    index[position, np.arange(chosen.size) - (np.cumsum(count) - count)[position]] = chosen
    if empty := int((count == 0).sum()):
        notes.add(f"{empty:,} of {counted(count.size, 'position')} have a dead trace or none.")
    index = index.reshape(inlines, crosslines, -1)
    return Volume(
        traces.layout,
        placed.geometry,
        index,
        placed.has_line_numbers,
        angle,
        file.null,
        traces.weights,
        notes,
        offsets,
    )


def _check_stack(traces: Traces, file: SegyFile, notes: Notes) -> None:
    if file.angle_byte != 37 or file.angle_scale is not None:
        raise notes.refusal(
            "'angle_byte' and 'angle_scale' have no effect without 'angles'.",
            f"For a gather, give the range to stack: {notes.setting('angles = [5, 15]')}. Else remove them.",
        )
    stated = traces.layout.text.angles()
    if stated and file.angle is not None and not stated[0] <= file.angle <= stated[1]:
        notes.add(
            f"the study gives it an angle of {file.angle:g} degrees, but its text header says "
            f"{stated[0]:g} to {stated[1]:g}: check that the stacks are not mixed up."
        )


def _within(
    traces: Traces, file: SegyFile, limits: tuple[float, float], notes: Notes
) -> tuple[NDArray[np.intp], Array]:
    angles = traces.offset * (file.angle_scale or 1.0)
    low, high = angles[traces.live].min(), angles[traces.live].max()
    held = f"byte {file.angle_byte} holds " + (f"{low:g} to {high:g}" if high > low else f"only {low:g}")
    if high >= 90 or low <= -90:
        raise notes.refusal(
            f"{held}, which are not angles in degrees.",
            """For an offset gather, add gather = "offset". Otherwise set 'angle_byte', or 'angle_scale' """
            "(0.01 for hundredths of a degree).",
        )
    chosen = np.flatnonzero(traces.live & (angles >= limits[0] - 1e-9) & (angles <= limits[1] + 1e-9))
    if chosen.size == 0 or (high == low and low in (0, 1) and limits[1] > limits[0]):
        raise notes.refusal(
            f"it is no gather with angles from {limits[0]:g} to {limits[1]:g} degrees: {held}.",
            "Correct 'angles' or 'angle_byte'. For a file that is already stacked, give 'angle' instead.",
        )
    first, last = angles[chosen].min(), angles[chosen].max()
    step = np.diff(np.unique(angles[traces.live])).min() if high > low else 0.0
    if first - limits[0] > step or limits[1] - last > step:
        notes.add(f"of the angles {limits[0]:g} to {limits[1]:g}, it has only {first:g} to {last:g}.")
    return chosen, angles[chosen]


def _without_duplicates(
    chosen: NDArray[np.intp], key: NDArray[np.int64], placed: Placed, file: CubeFile, notes: Notes
) -> NDArray[np.intp]:
    """The traces in order of position and angle, with repeats settled."""
    chosen = chosen[np.argsort(key[chosen], kind="stable")]
    repeats = np.flatnonzero(np.diff(key[chosen]) == 0) + 1
    if repeats.size == 0:
        return chosen
    layout, offset = placed.traces.layout, placed.traces.offset
    later, earlier = chosen[repeats], chosen[repeats - 1]
    if file.duplicates is not None:
        notes.add(f"{counted(repeats.size, 'trace')} repeat a position, and the {file.duplicates} is used.")
        return (
            chosen if file.duplicates == "mean" else np.delete(chosen, repeats - (file.duplicates == "last"))
        )
    if (offset[later] != offset[earlier]).mean() > 0.5:
        raise notes.refusal(
            "it is a gather: a position has several traces, with offsets or angles from "
            f"{offset[chosen].min()} "
            f"to {offset[chosen].max()}.",
            "List it once for each range of angles to stack, with no 'angle': "
            f"{notes.setting('angles = [5, 15]')}."
            if isinstance(file, SegyFile)
            else "Export one trace for each position.",
        )
    for batch in layout.batches(later):
        differs = (layout.raw(later[batch]) != layout.raw(earlier[batch])).any(axis=1)
        if (weights := placed.traces.weights) is not None:
            differs |= weights[later[batch]] != weights[earlier[batch]]
        if differs.any():
            i, j = divmod(int(placed.position[later[batch][differs][0]]), len(placed.geometry.crossline))
            raise notes.refusal(
                f"it repeats positions ({counted(repeats.size, 'trace')}) with different samples, "
                "first at inline "
                f"{placed.geometry.inline[i]}, crossline {placed.geometry.crossline[j]}.",
                f"""Say which to use: {notes.setting('duplicates = "first"')}, "last" or "mean". """
                "If it is a gather, give 'angles' and 'angle_byte'.",
            )
    notes.add(f"left out {counted(repeats.size, 'exact duplicate trace')}.")
    return np.delete(chosen, repeats)
