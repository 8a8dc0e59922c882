"""Telling what a file is from its content."""

from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np

from rpi_hooks import InputError
from rpi_plugin.formats import checkshots, horizons, path_columns, wavelets
from rpi_plugin.formats.columns import DataTable
from rpi_plugin.formats.curves import QUANTITIES
from rpi_plugin.formats.horizon_grids import parse_grid
from rpi_plugin.formats.notes import Notes
from rpi_plugin.formats.point_files import parse_export, point_text
from rpi_plugin.formats.segy.layout import FILE_HEADER, byte_order
from rpi_plugin.formats.tables import any_table
from rpi_plugin.formats.tapes import tape_format
from rpi_plugin.formats.tops import tops_column, tops_depth_column
from rpi_plugin.formats.units import TIMES
from rpi_plugin.formats.wavelet_headers import has_wavelet_header
from rpi_plugin.formats.well_header import DEPTH, MEASURED_DEPTH, OWT, TVD, TVDSS, TWT
from rpi_plugin.study.files import TableFile
from rpi_plugin.text import file_size, read_bytes

Kind = Literal["segy", "logs", "checkshots", "deviation", "tops", "horizon", "wavelet"]
_LARGEST_TOPS = 2_000_000  # bytes
_NOT_TELLING = ("twt", "tvd", "tvdss", "vs")  # a deviation survey has VS too: vertical section


def identify(path: str | PathLike[str]) -> Kind | None:
    """What kind of input a file is, or None. Its reader may still find fault with it."""
    path = Path(path)
    try:
        file_size(path)
        with path.open("rb") as stream:
            start = stream.read(FILE_HEADER)
        if has_wavelet_header(start.replace(b"\0", b"").decode(errors="ignore").lstrip("\ufeff")):
            return "wavelet"
        if tape_format(start):
            return "logs"
        if _is_segy(start):
            return "segy"
        if parse_grid(read_bytes(path), Notes(path)) is not None:
            return "horizon"
    except InputError:
        return None
    if (export := _exported_points(path)) is not None and _by_names(export) == "horizon":
        return None if export.matches("fault") else "horizon"
    if _lists_tops(path):
        return "tops"
    if (table := any_table(path)) is None:
        return None
    return _by_names(table) if table.is_named else _by_values(table)


def _exported_points(path: Path) -> DataTable | None:
    file = TableFile(file=path)
    try:
        return parse_export(point_text(file) or "", file, Notes(path))
    except InputError:
        return None


def _lists_tops(path: Path) -> bool:
    if path.stat().st_size > _LARGEST_TOPS or (table := any_table(path, has_phrases=True)) is None:
        return False
    try:
        return tops_column(table) is not None and tops_depth_column(table)[1] is not None
    except InputError:
        return False


def _is_segy(start: bytes) -> bool:
    # A format code can also be a tab or a line end in UTF-16, but text never has three zero bytes in a row.
    return (
        byte_order(start) is not None
        and b"\0\0\0\0" in start[3200:]
        and not start.startswith((b"PK", b"\0\0\0 "))
    )


def _by_names(table: DataTable) -> Kind | None:
    def has(names: str) -> bool:
        return bool(table.matches(names, ("m", "ft", "degrees", "radians", *TIMES)))

    names = path_columns.NAMES
    along_well = has(f"{MEASURED_DEPTH} {DEPTH} {TVD}")
    on_map = has(names["x"]) and has(names["y"])
    rocks = (
        quantity for name, quantity in QUANTITIES.items() if name not in _NOT_TELLING and not quantity.is_raw
    )
    if (along_well or has(TVDSS.removesuffix(" z elevation"))) and any(
        table.matches(rock.mnemonics, rock.units) for rock in rocks
    ):
        return "logs"
    if along_well and has(names["inclination"]) and has(names["azimuth"]):
        return "deviation"
    if along_well and has(
        " ".join(QUANTITIES[name].mnemonics for name in ("gamma_ray", "neutron", "resistivity"))
    ):
        return "logs"
    # A surface's points may carry both a depth and a time.
    is_of_well = along_well or (has(TVDSS) and (not on_map or has("well wellname") or _descends(table)))
    if is_of_well and has(f"{TWT} {OWT} {checkshots.ANY_TIME}"):
        return "checkshots"
    if (on_map or (has(names["east"]) and has(names["north"]))) and _descends(table):
        return "deviation"
    if on_map or (has(horizons.NAMES["inline"]) and has(horizons.NAMES["crossline"])):
        return "horizon"
    if has(wavelets.AMPLITUDE) and not along_well:
        return "wavelet"
    return (
        "logs"
        if "LAS" in table.header or (along_well and has(QUANTITIES["vs"].mnemonics))
        else _by_values(table)
    )


def _descends(table: DataTable) -> bool:
    """Whether positions follow a well, not a surface."""
    if table.matches(MEASURED_DEPTH, ("m", "ft")):
        return True
    depths = table.matches(f"{TVD} {TVDSS}", ("m", "ft"))
    steps = np.diff(depths[0][1].values) if depths else np.zeros(1)
    is_one_way = max((steps > 0).sum(), (steps < 0).sum()) > 0.9 * steps.size
    return bool(is_one_way and abs(np.nansum(steps)) > 500)


def _by_values(table: DataTable) -> Kind | None:
    columns = [np.nan_to_num(column.values) for column in table.numeric]
    if len(columns) == 4 and path_columns.guess_columns(table):
        return "deviation"
    # A few rows of numbers below much prose are part of a document.
    if not columns or columns[0].size < max(3, table.preamble.count("\n")):
        return None
    if path_columns.guess_columns(table):
        return "deviation"
    last = columns[-1]
    if (
        len(columns) <= 2
        and last.min() < 0 < last.max()
        and max(abs(last[0]), abs(last[-1])) < np.ptp(last) / 4
    ):
        return "wavelet"
    if len(columns) == 2 and all((np.diff(np.abs(column)) > 0).mean() > 0.9 for column in columns):
        return "checkshots"
    # A surface's positions go back and forth; a log's depths do not.
    turns = [(np.diff(column) < 0).any() and (np.diff(column) > 0).any() for column in columns[:2]]
    is_log = np.unique(columns[0]).size == columns[0].size and not turns[0]
    return "horizon" if len(columns) in (3, 5) and any(turns) and not is_log else None
