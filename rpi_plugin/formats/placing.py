"""Laying a surface on the survey, in the one way in which its positions fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.geometry import Geometry
from rpi_plugin.formats.grids import Grid
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.surface_files import Pair, Surface
from rpi_plugin.formats.surfaces import Sampled, sample_along_line, sample_grid, sample_points
from rpi_plugin.formats.units import LENGTHS
from rpi_plugin.study.files import SurfaceFile


@dataclass(frozen=True)
class _Reading:
    """One way to understand a file's positions."""

    meaning: str  # 'lines', or the unit of x and y
    extent: Array  # (2, 2): least and greatest of the two coordinates, as written
    sample: Callable[[Array], Sampled]
    pair: Pair | None = None
    note: str = ""
    is_fallback: bool = False


def on_survey(surface: Surface, geometry: Geometry, file: SurfaceFile, tolerance: float) -> Sampled:
    """The surface at every trace. Values that differ by less than `tolerance` count as the same."""
    notes = surface.notes
    if surface.lattice is None:
        readings = [each for pair in surface.pairs for each in _of_pair(surface, pair, geometry, tolerance)]
    else:
        readings = _of_grid(Grid(surface.lattice, surface.values), surface.map_unit)
    fitting = _fitting(readings, geometry, file, notes)
    (reading, sampled), other = fitting[0], fitting[-1][1]
    apart = np.abs(sampled.values - other.values)[sampled.picked & other.picked]
    if apart.size and apart.mean() > tolerance:
        raise notes.refusal(
            "its positions fit the survey both as line numbers and as x and y, with different results.",
            f"Say which to use: {surface.example}, or inline and crossline.",
        )
    if unfit := [pair for pair in surface.pairs if all(pair is not each.pair for each, _ in fitting)]:
        _check_unfit(unfit[0], reading, surface, geometry)
    if file.coordinate_unit and all(each.meaning == "lines" for each, _ in fitting):
        raise notes.refusal(
            "'coordinate_unit' has no effect, because the file meets the survey by its line numbers.",
            "Remove the key, or name the columns of x and y in 'columns'.",
        )
    if reading.note:
        notes.add(reading.note)
    traces = counted(sampled.values.size, "trace")
    if holes := int((sampled.spanned & ~sampled.picked).sum()):
        notes.add(f"holes at {holes:,} of {traces} are filled by interpolation.")
    if outside := int((~sampled.spanned).sum()):
        notes.add(f"{outside:,} of {traces} lie past its edge, and take the nearest value.")
    return sampled


def _check_unfit(pair: Pair, used: _Reading, surface: Surface, geometry: Geometry) -> None:
    """A file gives two kinds of position, and only one meets the survey."""
    notes, which = surface.notes, f"{pair.first.label} and {pair.second.label}"
    if used.meaning == "lines" and geometry.has_coordinates:
        raise notes.refusal(
            f"its line numbers meet the survey, but {which} do not meet it as x and y: it may belong to "
            "another survey or map projection.",
            "To place it by its line numbers alone, give inline and crossline in 'columns'.",
        )
    # Without names, what was taken for a line number may be the value, with attributes after it.
    if pair.kind is None and pair is surface.pairs[-1] and used.meaning != "lines":
        raise notes.refusal(
            f"{which} are no line numbers of this survey, so the column of values cannot be told.",
            f"Say what the columns hold: {surface.example}.",
        )
    if used.meaning != "lines":
        notes.add(f"{which} do not match the survey's line numbers, so it is placed by x and y.")


def _on_map(reading: _Reading, unit: str | None) -> list[_Reading]:
    if unit is not None:
        converted = "" if unit == "m" else f"x and y are converted from {unit} to metres."
        return [replace(reading, meaning=unit, note=reading.note or converted)]
    in_feet = "x and y meet the survey only as feet, and are converted to metres."
    return [reading, replace(reading, meaning="ft", note=in_feet, is_fallback=True)]


def _of_grid(grid: Grid, unit: str | None) -> list[_Reading]:
    last_i, last_j = np.array(grid.values.shape) - 1
    corners = grid.lattice.points(np.array([[0, 0], [last_i, 0], [0, last_j], [last_i, last_j]]))
    extent = np.array([corners.min(axis=0), corners.max(axis=0)])
    return _on_map(_Reading("m", extent, lambda targets: sample_grid(grid, targets)), unit)


def _of_pair(surface: Surface, pair: Pair, geometry: Geometry, tolerance: float) -> list[_Reading]:
    notes, points = surface.notes, pair.points
    known = np.isfinite(surface.values) & (np.maximum(*np.abs(points).T) < 1e10)
    if not known.any():
        raise notes.refusal("no row has both a position and a value.", "Check this file's 'columns'.")
    if unplaced := int((np.isfinite(surface.values) & ~known).sum()):
        notes.add(f"left out {counted(unplaced, 'row')} without a position.")
    points, values = points.compress(known, 0), surface.values[known]
    is_line = geometry.x.size > 1 and 1 in geometry.x.shape

    def sample(targets: Array) -> Sampled:
        _refuse_stacked(points, values, tolerance, notes)
        along = sample_along_line(points, values, targets) if is_line else None
        return along or sample_points(points, values, targets)

    reading = _Reading("m", np.array([(each.min(), each.max()) for each in points.T]).T, sample, pair)
    if pair.kind is not None:
        return (
            [replace(reading, meaning="lines")]
            if pair.kind == "lines"
            else _on_map(reading, surface.map_unit)
        )
    which = f"columns {pair.first.number} and {pair.second.number} are read as"
    return [
        replace(reading, meaning="lines", note=f"{which} inline and crossline, and the last as its values."),
        *_on_map(replace(reading, note=f"{which} x and y, and the last as its values."), surface.map_unit),
    ]


def _refuse_stacked(points: Array, values: Array, tolerance: float, notes: Notes) -> None:
    """Several surfaces in one file would be averaged into one that does not exist."""
    order = np.lexsort(points.T)
    differs = np.abs(np.diff(values[order])) > 2 * tolerance
    repeats = np.logical_and(*(np.diff(each[order]) == 0 for each in points.T)) & differs
    if repeats.sum() > len(values) / 10:
        raise notes.refusal(
            f"{counted(repeats.sum(), 'position')} have more than one time or value.",
            "Export one surface to each file, or name the right 'columns'.",
        )


def trace_positions(geometry: Geometry, meaning: str) -> Array:
    """(traces, 2): the survey's line numbers, or its x and y in a unit."""
    if meaning == "lines":
        lines = np.meshgrid(geometry.inline, geometry.crossline, indexing="ij")
        return np.stack(lines, axis=-1).reshape(-1, 2).astype(float)
    return np.asarray(np.column_stack([geometry.x.ravel(), geometry.y.ravel()]) / LENGTHS[meaning])


def _fitting(
    readings: list[_Reading], geometry: Geometry, file: SurfaceFile, notes: Notes
) -> list[tuple[_Reading, Sampled]]:
    """The readings under which the surface spans the survey. There is at least one."""
    fitting: list[tuple[_Reading, Sampled]] = []
    spans: dict[int, float] = {}  # the most that each pair of columns has spanned
    for reading in sorted(readings, key=lambda reading: reading.is_fallback):
        if (reading.meaning != "lines" and not geometry.has_coordinates) or (
            reading.is_fallback and spans.get(id(reading.pair))
        ):
            continue
        targets, (low, high) = trace_positions(geometry, reading.meaning), reading.extent
        margin = (high - low).max() + 1
        if not np.logical_and(*((targets >= low - margin) & (targets <= high + margin)).T).any():
            continue
        sampled = reading.sample(targets)
        spans[id(reading.pair)] = max(spans.get(id(reading.pair), 0.0), sampled.spanned.mean())
        if sampled.spanned.mean() >= file.least_coverage:
            fitting.append((reading, sampled))
    if fitting:
        return fitting
    most = max(spans.values(), default=0.0)
    raise notes.refusal(
        f"it spans {most:.0%} of the survey's traces. {compare_extents(readings[0].extent, geometry)}",
        "Export it over this survey, in the same coordinates, or check its 'columns' and 'coordinate_unit'."
        + (" To continue it flat past its edge, lower its 'least_coverage'." if most > 0 else ""),
    )


def compare_extents(extent: Array, geometry: Geometry) -> str:
    (low, high), x, y = extent, geometry.x, geometry.y
    place = (
        f"at x {x.min():.0f} to {x.max():.0f} and y {y.min():.0f} to {y.max():.0f} m"
        if geometry.has_coordinates
        else "and no coordinates"
    )
    return (
        f"Its positions run from {low[0]:.0f} to {high[0]:.0f} and from {low[1]:.0f} to {high[1]:.0f}; "
        f"the survey has {geometry.describe_lines()}, {place}."
    )
