"""Faults as polygons, traces or sticks."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array
from rpi_plugin.formats.cells import is_blank
from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.fault_tables import Rows, read_fault_table
from rpi_plugin.formats.geometry import Geometry
from rpi_plugin.formats.lattice import Lattice
from rpi_plugin.formats.notes import Notes, counted, quoted
from rpi_plugin.formats.placing import compare_extents, trace_positions
from rpi_plugin.formats.point_files import POSITIONS
from rpi_plugin.formats.surface_files import Pair, named_columns, numbers, stated_map_unit
from rpi_plugin.formats.surface_times import Statement, as_twt
from rpi_plugin.formats.units import LENGTHS
from rpi_plugin.formats.well_header import OWT, TWT
from rpi_plugin.study.files import FaultFile

_NAMES = POSITIONS | {"twt": f"{TWT} time {OWT} t z ztvdss depth tvdss tvd"}
_LABELS = {
    "name": "fault faultname faultid faultno name",
    "part": "stick stickid stickindex stickno part segment segid seg polyid poly polygon id index",
}
_STEEP = 0.25  # ms for each m: a dip of about 20 degrees


@dataclass(frozen=True)
class Fault:
    """A fault's points, in the file's order."""

    name: str
    x: Array  # m
    y: Array
    twt: Array  # ms; NaN if the file gives no times
    part: NDArray[np.int64]  # the stick, trace or polygon of each point, from 0


@dataclass(frozen=True)
class Faults:
    faults: tuple[Fault, ...]
    notes: tuple[str, ...] = ()


def read_faults(file: FaultFile, geometry: Geometry) -> Faults:
    """Read every fault in a file. Positions given as line numbers are turned into x and y."""
    notes = Notes(file.file)
    table, block, is_marked = read_fault_table(file, notes)
    choices = {str(name): choice for name, choice in file.columns.items()}
    columns, pairs = named_columns(table, _NAMES, choices)
    for key, aliases in (*_LABELS.items(), ("twt", _NAMES["twt"])):  # these may hold text
        if key not in columns and (found := table.matches(aliases)):
            columns[key] = found[0][1]
    taken = [column.number for column in columns.values()]
    free = [column for column in table.numeric if column.number not in taken]
    pairs = pairs or [Pair(*two, None) for two in pairwise(free)]
    unit = file.coordinate_unit or stated_map_unit(table, columns)
    pair, points = _on_map(pairs, unit, table, geometry, file)
    if pair.kind is None:
        columns = _guess_columns(table, pair, taken) | columns
    z = numbers(table, columns["twt"]) if "twt" in columns else np.full(len(points), np.nan)
    twt = _times(z, columns.get("twt"), table, file)

    known = np.isfinite(points).all(axis=1)
    if not known.all():
        notes.add(f"left out {counted((~known).sum(), 'row')} without a position.")
    labels = {key: _labels(columns[key], notes)[known] for key in _LABELS if key in columns}
    points, twt, z = points[known], twt[known], np.where(np.isfinite(twt), twt, z)[known]
    part = _runs(*labels.values(), *([block[known]] if is_marked or not labels else []))
    names = labels.get("name")
    if names is None:
        names = _unnamed(points, z, part, labels.get("part"), notes)
    faults = []
    for name in dict.fromkeys(names):
        rows = names == name
        parts = np.unique(part[rows], return_inverse=True)[1]
        if rows.sum() > 1:
            faults.append(Fault(str(name), points[rows, 0], points[rows, 1], twt[rows], parts))
        else:
            notes.add(f"left out {quoted(str(name))}, which has only one point.")
    if np.bincount(part).max() < 2:
        raise notes.refusal(
            "no fault or stick has more than one point.",
            "Give the right name or part in this file's 'columns'.",
        )
    if np.isfinite(twt).any() and (np.nanmax(twt) < geometry.twt[0] or np.nanmin(twt) > geometry.twt[-1]):
        notes.add("its times lie outside the seismic's: check that they are times, not depths.")
    return Faults(tuple(faults), notes.all())


def _on_map(
    pairs: list[Pair], unit: str | None, table: DataTable, geometry: Geometry, file: FaultFile
) -> tuple[Pair, Array]:
    """The two columns that lie near the survey, and their points in metres."""
    notes = table.notes
    if not pairs or not geometry.has_coordinates:
        raise notes.refusal(
            "faults cannot be placed on seismic that has no coordinates."
            if pairs
            else f"the file has {table.describe()}, in which no position is found.",
            "Give the seismic's 'x_byte' and 'y_byte'."
            if pairs
            else f"Say what the columns hold: {notes.setting('columns = { x = 1, y = 2, twt = 3 }')}.",
        )
    for meaning in (unit or "m", "lines", *(() if unit else ("ft",))):
        kind, traces = "lines" if meaning == "lines" else "map", trace_positions(geometry, meaning)
        near = [pair for pair in pairs if pair.kind in (kind, None) and _nearness(pair.points, traces) > 0]
        if near:
            break
    else:
        extent = np.array([np.nanmin(pairs[-1].points, axis=0), np.nanmax(pairs[-1].points, axis=0)])
        raise notes.refusal(
            f"no fault comes near the survey. {compare_extents(extent, geometry)}",
            "Export the faults in the seismic's coordinates, or check 'columns' and 'coordinate_unit'.",
        )
    pair = max(near, key=lambda pair: _nearness(pair.points, traces))
    points = np.column_stack([numbers(table, pair.first), numbers(table, pair.second)])
    if meaning != "lines":
        if meaning != "m":
            notes.add(f"x and y are converted from {meaning} to metres.")
        return pair, points * LENGTHS[meaning]
    lattice = Lattice.fitted(traces, trace_positions(geometry, "m"))
    if lattice is None or file.coordinate_unit or any(each.kind == "map" for each in pairs):
        raise notes.refusal(
            "it meets the survey only by its line numbers, which "
            + ("a 2D line cannot place." if lattice is None else "disagree with its x and y or their unit."),
            "Export the faults in the seismic's x and y, or give only inline and crossline in 'columns'.",
        )
    return pair, lattice.points(points)


def _nearness(points: Array, traces: Array) -> float:
    """The share of points within the survey's size of it, and again for those inside it."""
    low, high = traces.min(axis=0), traces.max(axis=0)
    beyond = np.maximum(low - points, points - high).max(axis=1)
    return float(np.mean(beyond <= (high - low).max()) + np.mean(beyond <= 0))


def _guess_columns(table: DataTable, pair: Pair, taken: list[int]) -> dict[str, Column]:
    """Beside a position stand a name, a time, and numbers of faults, sticks and knots."""
    others = [
        each for each in table.columns if each.number not in (*taken, pair.first.number, pair.second.number)
    ]
    words = [each for each in others if each.words is not None and not each.is_numeric]
    counters = [each for each in others if _is_counter(each.values[np.isfinite(each.values)])]
    after = next((each for each in others if each.number == pair.second.number + 1 and each.is_numeric), None)
    found = {}
    # The column after y is a time unless it counts up from a small number.
    if after and not (any(each is after for each in counters) and np.nanmin(np.abs(after.values)) <= 15):
        found["twt"] = after
        counters = [each for each in counters if each is not after]
    counters.sort(key=lambda each: _runs(each.values).max())
    if words or len(counters) > 1:
        found["name"] = words[0] if words else counters.pop(0)
    if counters:
        found["part"] = counters[0]
    roles = {"position": pair.first} | found
    told = ", ".join(f"{key} in column {column.number}" for key, column in roles.items())
    table.notes.add(f"it is read with {told} (else set 'columns').")
    return found


def _is_counter(values: Array) -> bool:
    """Whole numbers that stay the same over runs of rows."""
    is_whole = values.any() and (values == np.rint(values)).all()
    return bool(is_whole and 2 * (_runs(values).max() + 1) <= values.size)


def _labels(column: Column, notes: Notes) -> NDArray[np.str_]:
    cells = [f"{value:.15g}" for value in column.values] if column.words is None else column.words
    labels, is_missing = np.array(cells, dtype=str), np.array([is_blank(cell) for cell in cells])
    if is_missing.any():
        notes.add(
            f"{column.label} is empty in {counted(is_missing.sum(), 'row')}, and the row above is used."
        )
    # A spreadsheet may name a fault on its first row only.
    return labels[np.maximum.accumulate(np.where(is_missing, 0, np.arange(labels.size)))]


def _runs(*columns: NDArray[np.generic]) -> Rows:
    """A number for each row, which rises wherever one of the columns changes."""
    changes = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return np.concatenate([[0], np.cumsum(changes)])


def _times(z: Array, column: Column | None, table: DataTable, file: FaultFile) -> Array:
    if column is None or not (np.isfinite(z) & (z != 0)).any():
        if file.time_unit is not None:
            raise table.notes.refusal(
                "'time_unit' has no effect: the file holds no times.", "Remove the key."
            )
        return np.full(z.size, np.nan)
    stated = Statement.of(table.preamble, column.name, column.unit)
    if stated.is_depth and file.time_unit is None:
        table.notes.add("it is in depth, so only its x and y are used (else set 'time_unit').")
        return np.full(z.size, np.nan)
    return as_twt(z, stated, file.time_unit, table.notes)


def _unnamed(
    points: Array, z: Array, part: Rows, labels: NDArray[np.str_] | None, notes: Notes
) -> NDArray[np.str_]:
    """Steep parts are the sticks of one fault, and flat ones are each a fault's trace or polygon."""
    pieces = np.split(np.column_stack([points, z]), np.flatnonzero(np.diff(part)) + 1)
    steep = [
        abs(piece[-1, 2] - piece[0, 2]) > _STEEP * np.hypot(*np.diff(piece[:, :2], axis=0).T).sum()
        for piece in pieces
    ]
    if len(pieces) == 1 or np.mean(steep) > 0.5:
        notes.add(f"it names no faults, and is read as one fault of {counted(len(pieces), 'part')}.")
        return np.full(part.size, notes.path.stem)
    notes.add("it names no faults, so each trace or polygon is read as a fault of its own.")
    return np.char.add(f"{notes.path.stem} ", (part + 1).astype(str) if labels is None else labels)
