"""Grids that cannot turn: Surfer's, CPS-3 and ESRI's ASCII grid."""

import re
import struct

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.cells import to_number, to_numbers
from rpi_plugin.formats.grids import Grid, check_header, checked_shape, grid_values, without_null
from rpi_plugin.formats.notes import Notes

_ESRI_KEY = r"(?im)^[ \t]*(ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)[ \t]+(\S+)"


def surfer_text(text: str, notes: Notes) -> Grid:
    """Surfer lists its rows from south to north, each from west to east."""
    cells = text.split()[1:]
    header = to_numbers(cells[:8], ".,")
    check_header(header, 6, "Surfer", notes)
    return _surfer(header, grid_values(cells[8:], notes), notes)


def surfer_6(content: bytes, notes: Notes) -> Grid:
    header = np.array(struct.unpack_from("<2h6d", content, 4) if len(content) >= 56 else ())
    check_header(header, 6, "Surfer", notes)
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(content, "<f4", (len(content) - 56) // 4, 56).astype(float)
    return _surfer(header, values, notes)


def surfer_7(content: bytes, notes: Notes) -> Grid:
    sections: dict[bytes, bytes] = {}
    place = 0
    while place + 8 <= len(content) and b"DATA" not in sections:
        tag, length = struct.unpack_from("<4sI", content, place)
        sections[tag] = content[place + 8 : place + 8 + length]
        place += 8 + length
    described, data = sections.get(b"GRID", b""), sections.get(b"DATA", b"")
    header = np.array(struct.unpack_from("<2i8d", described) if len(described) >= 72 else ())
    check_header(header, 6, "Surfer", notes)
    rows, columns, west, south, x_step, y_step, low, high, _, null = header  # Surfer ignores the rotation
    limits = west, west + (columns - 1) * x_step, south, south + (rows - 1) * y_step
    values = without_null(np.frombuffer(data, "<f8", len(data) // 8), null)
    return _surfer(np.array([columns, rows, *limits, low, high]), values, notes)


def _surfer(header: Array, values: Array, notes: Notes) -> Grid:
    columns, rows = checked_shape(header[0], header[1], values.size, notes)
    grid = Grid.between(header[2:6], values.reshape(rows, columns).T, notes)
    _check_range(grid, header[6:8], notes)
    return grid


def cps3(text: str, notes: Notes) -> Grid:
    """CPS-3 lists its columns from west to east, each from north to south."""
    lines = [line.strip() for line in text.split("\n")]
    keywords = {line[:6].upper(): line[6:].split() for line in lines if line[:2].upper() == "FS"}
    limits, counts, steps = (
        to_numbers(keywords.get(key, []), ".,") for key in ("FSLIMI", "FSNROW", "FSXINC")
    )
    check_header(limits, 4, "CPS-3", notes)
    check_header(counts, 2, "CPS-3", notes)
    cells = " ".join(line for line in lines if not line.upper().startswith(("FS", "!", "#", "->"))).split()
    shape = checked_shape(counts[1], counts[0], len(cells), notes)
    values = without_null(grid_values(cells, notes), to_number(["", *keywords["FSASCI"]][-1]))
    header = "\n".join(line for line in lines if line.startswith(("!", "#", "->")))
    grid = Grid.between(limits, values.reshape(shape)[:, ::-1], notes, header)
    spacing = np.diag(grid.lattice.axes)
    if (
        steps.size == 2
        and (np.abs(spacing - steps) > spacing * np.maximum(0.5 / np.array(shape), 1e-3)).any()
    ):
        raise notes.refusal(
            f"its header gives cells of {steps[0]:g} by {steps[1]:g}, but its limits and counts give "
            f"{spacing[0]:g} by {spacing[1]:g}.",
            "Export the file again.",
        )
    _check_range(grid, limits[4:6], notes)
    return grid


def _check_range(grid: Grid, stated: Array, notes: Notes) -> None:
    if stated.size == 2 and stated[0] != stated[1]:
        margin = 0.01 * np.ptp(stated)
        outside = (grid.values < stated.min() - margin) | (grid.values > stated.max() + margin)
        if outside.any():
            notes.add(
                f"it holds values such as {grid.values[outside][0]:g}, outside its header's range of "
                f"{stated[0]:g} to {stated[1]:g}: if they mean no data, set 'null'."
            )


def esri_text(text: str, notes: Notes) -> Grid:
    """ESRI lists its rows from north to south. Its keys say whether a corner or a centre is given."""
    found = list(re.finditer(_ESRI_KEY, text[:2000]))
    keys = {match[1].lower(): to_number(match[2]) for match in found}
    steps = np.array([keys.get(key, keys.get("cellsize", np.nan)) for key in ("dx", "dy")])
    origin = np.array(
        [
            keys.get(f"{axis}llcenter", keys.get(f"{axis}llcorner", np.nan) + step / 2)
            for axis, step in zip("xy", steps, strict=True)
        ]
    )
    counts = keys.get("ncols", np.nan), keys.get("nrows", np.nan)
    check_header(np.array([*counts, *origin, *steps]), 6, "ESRI", notes)
    values = without_null(
        grid_values(text[found[-1].end() :].split(), notes), keys.get("nodata_value", np.nan)
    )
    columns, rows = checked_shape(*counts, values.size, notes)
    return Grid.checked(origin, np.diag(steps), values.reshape(rows, columns)[::-1].T, notes)
