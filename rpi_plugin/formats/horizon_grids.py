"""Telling a grid's format, and reading ZMAP+ and Irap."""

import re
import struct
from dataclasses import replace

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats import raster_grids
from rpi_plugin.formats.cells import to_numbers
from rpi_plugin.formats.grids import Grid, check_header, checked_shape, grid_values, without_null
from rpi_plugin.formats.notes import Notes
from rpi_plugin.text import decode

_IRAP_BINARY = struct.pack(">ii", 32, -996)
_IRAP_NULL = 9999900.0


def parse_grid(content: bytes, notes: Notes, limits: str | None = None) -> Grid | None:
    """The grid in a file, or None if the file is in no grid format. `limits` is the study's 'grid_limits'."""
    binary = {_IRAP_BINARY: _irap_binary, b"DSBB": raster_grids.surfer_6, b"DSRB": raster_grids.surfer_7}
    for mark, read in binary.items():
        if content.startswith(mark):
            return read(content, notes)
    if content.startswith((b"PK", b"\xd0\xcf")):
        return None
    text = decode(content, notes.path)
    # A grid may stand below comments or a title.
    written = {
        r"-996\s": _irap_text,
        r"DSAA\s": raster_grids.surfer_text,
        r"ncols\s|nrows\s": raster_grids.esri_text,
    }
    for pattern, parse in written.items():
        if start := re.match(rf"(?i)((?:[ \t]*(?:[#!].*)?\n)*)[ \t]*(?:{pattern})", text[:20_000]):
            return replace(parse(text[start.end(1) :], notes), header=start[1])
    if re.search(r"(?im)^[ \t]*FSASCI\b", text[:20_000]):
        return raster_grids.cps3(text, notes)
    if re.search(r"(?im)^[ \t]*@.*,\s*GRID\s*,", text[:20_000]):
        return _zmap(text, limits, notes)
    return None


def _irap_text(text: str, notes: Notes) -> Grid:
    cells = text.split()
    header = to_numbers(cells[:19], ".,")
    check_header(header, 19, "Irap", notes)
    _, rows, x_step, y_step, *limits, columns, rotation, x, y = header[:12]
    header = np.array([columns, rows, x_step, y_step, *limits, x, y, rotation])
    return _irap(header, grid_values(cells[19:], notes), notes)


def _irap_binary(content: bytes, notes: Notes) -> Grid:
    header = np.array(struct.unpack_from(">3i6f3i3f", content) if len(content) >= 100 else ())
    check_header(header, 15, "Irap", notes)
    _, _, rows, *limits, x_step, y_step, _, _, columns, rotation, x, y = header
    records, place = [], 100
    while place + 4 <= len(content):  # Fortran records: each between two copies of its length
        length = int.from_bytes(content[place : place + 4], "big")
        if length == 0 or length % 4 or place + length + 4 > len(content):
            break
        records.append(content[place + 4 : place + 4 + length])
        place += length + 8
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(b"".join(records), ">f4").astype(float)
    return _irap(np.array([columns, rows, x_step, y_step, *limits, x, y, rotation]), values, notes)


def _irap(header: Array, values: Array, notes: Notes) -> Grid:
    """Irap's x runs fastest. The grid is laid out from its limits, then turned anticlockwise on a pivot."""
    columns, rows = checked_shape(header[0], header[1], values.size, notes)
    steps, low, high, pivot = header[2:4], header[[4, 6]], header[[5, 7]], header[8:10]
    cos, sin = np.cos(np.radians(header[10])), np.sin(np.radians(header[10]))
    turn, size = np.array([[cos, sin], [-sin, cos]]), steps * [columns - 1, rows - 1]
    corners = pivot + (np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * size) @ turn
    # Some programs start at the pivot, and write the limits of the turned grid.
    slack = 0.25 * np.abs(steps).min()
    is_boxed = np.allclose([corners.min(axis=0), corners.max(axis=0)], [low, high], rtol=1e-7, atol=slack)
    origin = pivot if is_boxed else pivot + (low - pivot) @ turn
    values = np.where(np.abs(values) < _IRAP_NULL, values, np.nan).reshape(rows, columns).T
    grid = Grid.checked(origin, turn * steps[:, None], values, notes)
    misfit = np.abs(np.abs(high - low) - np.abs(size))
    if not is_boxed and (misfit > 1.5 * np.abs(steps) + 1e-3 * np.abs(size)).any():
        cause = (
            f"its header's limits span {high[0] - low[0]:g} by {high[1] - low[1]:g}, but its cells span "
            f"{size[0]:g} by {size[1]:g}"
        )
        if header[10] == 0 or not np.allclose(low, pivot, rtol=1e-7, atol=slack):
            raise notes.refusal(f"{cause}.", "Export the file again.")
        notes.add(f"{cause}, and are used.")
    return grid


def _zmap(text: str, limits: str | None, notes: Notes) -> Grid:
    """ZMAP+ lists its columns from west to east, each from north to south."""
    lines = [line for line in text.split("\n") if not line.lstrip().startswith(("!", "#", "+ "))]
    marks = [row for row, line in enumerate(lines) if line.lstrip().startswith("@")]
    cards = lines[marks[0] + 1 : marks[1]] if len(marks) > 1 else []
    header = [
        to_numbers([cell.strip() for cell in line.split(",")] + [""] * 4) for line in cards if line.strip()
    ]
    check_header(header[1] if len(header) > 1 else np.empty(0), 6, "ZMAP", notes)
    (width, null, null_as_text, decimals), (rows, columns), extent = (
        header[0][:4],
        header[1][:2],
        header[1][2:6],
    )
    body = lines[marks[1] + 1 :]
    cells = " ".join(body).split()
    if len(cells) != rows * columns and 1 <= width <= 100:  # full fields touch each other
        step = int(width)
        cells = [line[at : at + step].strip() for line in body for at in range(0, len(line.rstrip()), step)]
    shape = checked_shape(columns, rows, len(cells), notes)
    values = without_null(grid_values(cells, notes), null, null_as_text)
    is_whole = np.array(["." not in cell and "," not in cell for cell in cells])
    if 0 < decimals < 10 and is_whole[np.isfinite(values)].all():
        notes.add(f"its values have no decimal point, so the header's {decimals:g} decimals are applied.")
        values /= 10**decimals
    comments = "\n".join([*re.findall(r"(?m)^[ \t]*[!#].*", text[:20_000]), lines[marks[0]]])
    if limits is None:
        limits = "edges" if "GDAL" in comments else "nodes"
        notes.add(
            "its limits are read as "
            + ("the cells' outer edges, as GDAL writes them" if limits == "edges" else "the outermost nodes")
            + ". ZMAP does not say, and the other reading differs by up to half a cell (set 'grid_limits')."
        )
    if limits == "edges":
        half = (extent[[1, 3]] - extent[[0, 2]]) / shape / 2
        extent = extent + np.outer(half, [1, -1]).ravel()
    return replace(
        Grid.between(extent, values.reshape(shape)[:, ::-1], notes, comments), has_open_limits=True
    )
