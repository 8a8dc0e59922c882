"""One file of logs, or one pass of the tools, in order of measured depth."""

import re
from dataclasses import dataclass, replace

from rpi_hooks import Array
from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.datums import titles_say_subsea
from rpi_plugin.formats.depths import rising_rows
from rpi_plugin.formats.notes import Notes, quoted
from rpi_plugin.formats.tables import read_log_tables
from rpi_plugin.formats.units import LENGTHS, known_unit, plain
from rpi_plugin.formats.well_header import (
    DEPTH,
    MEASURED_DEPTH,
    TVD,
    TVDSS,
    depth_unit,
)
from rpi_plugin.study.files import LogFile


@dataclass(frozen=True)
class Run:
    """A table with its rows in order of depth."""

    file: LogFile
    table: DataTable
    depth: Array
    depth_unit: str
    is_vertical: bool  # its depths are vertical ones


def read_runs(file: LogFile) -> list[Run]:
    notes = Notes(file.file)
    tables = read_log_tables(file, notes)
    for mnemonic, spelling in file.units.items():
        is_there = any(table.named(mnemonic) for table in tables)
        if not is_there or known_unit(spelling) is None:
            raise notes.refusal(
                f"'units' gives {quoted(spelling)} for {quoted(mnemonic)}, but "
                + ("that unit is unknown." if is_there else f"the file has {tables[0].describe()}."),
                "Use a mnemonic of this file, and a unit such as m/s, km/s, ft/s, us/ft, us/m, g/cm3, kg/m3, "
                "fraction or %.",
            )
    return [_in_depth_order(file, table) for table in tables]


def _in_depth_order(file: LogFile, table: DataTable) -> Run:
    notes = table.notes
    column = _depth_column(table, file)
    unit = depth_unit(table, column, file.depth_unit or given_unit(file, table, column))
    if unit not in LENGTHS:
        raise notes.refusal(f"'units' gives {unit} for the depths.", 'Use "m" or "ft".')
    # A positive null, such as 999.25, is also a depth that a well passes.
    depth = replace(table, nulls=tuple(null for null in table.nulls if null < 0)).data(column) * LENGTHS[unit]
    if (depth < 0).any() and not (depth > 0).any():
        notes.add(f"{column.label} is negative, and is read with its sign changed.")
        depth = -depth
    rows = rising_rows(depth, table)
    return Run(
        file, table.rows(rows), depth[rows], unit, column.meaning in ("tvd", "tvdkb") and not file.columns
    )


def _depth_column(table: DataTable, file: LogFile) -> Column:
    if "md" in file.columns:
        return table.chosen(file.columns["md"])
    first, usual = table.columns[0], f"{MEASURED_DEPTH} {DEPTH}"
    is_las = "LAS" in table.header
    if is_las and any(column.number == 1 for _, column in table.matches(usual)):
        return first
    is_subsea = titles_say_subsea(table)
    if column := table.find(MEASURED_DEPTH if is_subsea else usual, ("m", "ft")):
        return column
    if not is_subsea and (column := table.find(TVD, ("m", "ft"))):
        table.notes.add(
            f"there is no measured depth, so {column.label} stands for it, as in a vertical well."
        )
        return column
    if (
        is_las
        and known_unit(first.unit) in LENGTHS
        and not first.meaning
        and not re.match("tvd|z$|elev", plain(first.name))
    ):
        return first
    other_datum = (column for column in table.numeric if column.meaning)
    if column := next(other_datum, None) or table.find(f"{TVDSS} {DEPTH}", ("m", "ft")):
        raise table.notes.refusal(
            f"no column is measured depth: {column.label} is counted from sea level or the ground.",
            "Export the logs against measured depth. A vertical well that is listed from sea level can take "
            f"kb = 0 and {table.notes.setting(f'columns = {{ md = {column.number} }}')}, if its check "
            "shots and tops are from sea level too.",
        )
    raise table.notes.refusal(
        f"no column is measured depth: the file has {table.describe()}.",
        f"Logs must be listed by depth, under a row of names. If one column is measured depth, say which: "
        f"{table.notes.setting('columns = { md = 1 }')}.",
    )


def given_unit(file: LogFile, table: DataTable, column: Column) -> str | None:
    for mnemonic, spelling in file.units.items():
        if any(other.number == column.number for other in table.named(mnemonic)):
            return known_unit(spelling)
    return None
