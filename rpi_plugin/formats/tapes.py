"""DLIS and LIS, the logging companies' binary formats, read by dlisio."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.notes import Notes, counted, quoted
from rpi_plugin.formats.units import LENGTHS, known_unit, plain

_NULL = -999.25
_DEPTH_CHANNELS = ("tdep", "dept", "depth", "md")
_LIS_HEADERS = (128, 130, 132)  # the record types of a file's, a tape's and a reel's header
_TAPE_MARK = 12  # bytes before each record of a tape image
Header = dict[str, tuple[str, str]]


def tape_format(start: bytes) -> Literal["DLIS", "LIS"] | None:
    """The format of a file that starts with these bytes."""
    if b"V1.00RECORD" in start[:200]:
        return "DLIS"
    record = start[_TAPE_MARK:] if start.startswith(bytes(8)) else start
    is_header = len(record) > 60 and record[4] in _LIS_HEADERS and 62 <= int.from_bytes(record[:2]) <= 144
    return "LIS" if is_header else None


def read_tape(kind: Literal["DLIS", "LIS"], notes: Notes) -> list[DataTable]:
    """A table for each pass of the tools, with depth first. The longest, which is the main pass, leads."""
    try:
        frames = list(_dlis_frames(notes) if kind == "DLIS" else _lis_frames(notes))
    except Exception as error:  # dlisio passes on whatever its parser raises
        raise notes.refusal(
            f"this {kind} file is damaged or cut short ({quoted(' '.join(str(error).split()))}).",
            "Copy it again, or export it as LAS.",
        ) from None
    frames = [frame for frame in frames if len(frame.columns) > 1 and frame.columns[0].is_numeric]
    by_depth = [frame for frame in frames if known_unit(frame.columns[0].unit) in LENGTHS]
    if by_depth and len(by_depth) < len(frames):
        notes.add(f"left out {counted(len(frames) - len(by_depth), 'frame')} not recorded against depth.")
    tables = by_depth or [table for table in map(_by_depth, frames) if table is not None]
    if not tables:
        raise notes.refusal(f"this {kind} file holds no curves with depths.", "Name a file of logs by depth.")
    return sorted(tables, key=lambda table: (_span(table), table.columns[0].values.size), reverse=True)


def _span(table: DataTable) -> float:
    depth = table.columns[0]
    length = np.nanmax(depth.values) - np.nanmin(depth.values)
    return round(float(length) * LENGTHS[known_unit(depth.unit) or "m"], -1)


def _by_depth(frame: DataTable) -> DataTable | None:
    """A record in time, as the first sample at each depth of the tool."""
    for depth in frame.columns:
        if plain(depth.name) in _DEPTH_CHANNELS and known_unit(depth.unit) in LENGTHS and depth.is_numeric:
            frame.notes.add(
                "its curves are recorded against time, and the first sample at each depth is used."
            )
            columns = (depth, *(other for other in frame.columns if other is not depth))
            return replace(frame, columns=columns).rows(np.unique(depth.values, return_index=True)[1])
    return None


def _table(
    data: Any, channels: list[tuple[str, str, str]], header: Header, null: float, notes: Notes
) -> DataTable:
    """`channels` holds each one's field in `data`, name and unit. Images, waveforms and text are left out."""
    curves = [each for each in channels if data[each[0]].ndim == 1 and data[each[0]].dtype.kind in "iuf"]
    columns = []
    for number, (field, name, unit) in enumerate(curves, start=1):
        with np.errstate(invalid="ignore"):
            values = data[field].astype(float)
        columns.append(Column(name, unit, np.where(np.isfinite(values), values, np.nan), number=number))
    return DataTable(tuple(columns), notes, header=header | {"LAS": ("", "")}, nulls=(null,))


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode("latin-1").strip()
    return "" if value is None else str(value).strip()


def _dlis_frames(notes: Notes) -> Iterator[DataTable]:
    from dlisio import dlis

    with dlis.load(str(notes.path)) as files:
        for file in files:
            header = {
                _text(each.name).upper(): (_text(each.values[0]), _text(each.attic["VALUES"].units))
                for each in file.parameters
                if len(each.values) == 1
            }
            header["WELL"] = (_text(file.origins[0].well_name) if file.origins else "", "")
            for frame in file.frames:
                data = frame.curves(strict=False)
                fields = data.dtype.names[1:]  # after the frame's number
                channels = [
                    (field, _text(channel.name), _text(channel.units))
                    for field, channel in zip(fields, frame.channels, strict=True)
                ]
                table = _table(data, channels, header, _NULL, notes)
                if frame.index_type == "VERTICAL-DEPTH":
                    table = replace(
                        table, columns=(replace(table.columns[0], meaning="tvd"), *table.columns[1:])
                    )
                yield table


def _lis_frames(notes: Notes) -> Iterator[DataTable]:
    from dlisio import lis

    with lis.load(str(notes.path)) as files:
        for file in files:
            header = dict(_lis_constants(file))
            header["WELL"] = header.get("WN", ("", ""))
            for layout in file.data_format_specs():
                for rate in sorted(layout.sample_rates()):
                    data = lis.curves(file, layout, sample_rate=rate, strict=False)
                    if rate > 1:  # the samples before the first recorded depth have none
                        data = data[rate - 1 :]
                    specs = lis.curves_metadata(layout, sample_rate=rate, strict=False)
                    index, *others = data.dtype.names
                    channels = [(index, _text(layout.index_mnem), _text(layout.index_units))]
                    channels += [
                        (each, _text(specs[each].mnemonic), _text(specs[each].units)) for each in others
                    ]
                    yield _table(data, channels, header, layout.absent_value or _NULL, notes)


def _lis_constants(file: Any) -> Iterator[tuple[str, tuple[str, str]]]:
    """The well-site data: rows of a table with a mnemonic, a unit and a value, or single blocks."""
    for record in file.wellsite_data():
        if not record.isstructured():
            for block in record.components():
                yield _text(block.mnemonic), (_text(block.component), _text(block.units))
            continue
        table = record.table()
        if {"MNEM", "VALU"} <= set(table.dtype.names or ()):
            for row in table:
                if (value := row["VALU"]) is not None and row["MNEM"] is not None:
                    unit = row["PUNI"] if "PUNI" in table.dtype.names else None
                    spelling = _text(value.units) or ("" if unit is None else _text(unit.component))
                    yield _text(row["MNEM"].component), (_text(value.component), spelling)
