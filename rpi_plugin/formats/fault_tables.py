"""A file of lines on a map as a table, with the breaks between its lines."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpi_plugin.formats.cells import is_comment, is_number, to_number
from rpi_plugin.formats.columns import USUAL_NULLS, DataTable
from rpi_plugin.formats.delimited import parse_delimited
from rpi_plugin.formats.foreign import naming_foreign
from rpi_plugin.formats.notes import Notes
from rpi_plugin.formats.point_files import parse_export, point_text
from rpi_plugin.formats.tables import read_table
from rpi_plugin.study.files import TableFile

Rows = NDArray[np.int64]
_SEPARATORS = (999.0, 1e30, *USUAL_NULLS)


class FaultTable(NamedTuple):
    table: DataTable  # without its separators
    block: Rows  # for each row, the number of breaks above it
    is_marked: bool  # if not, the breaks are only empty lines


def read_fault_table(file: TableFile, notes: Notes) -> FaultTable:
    with naming_foreign(notes, "Charisma fault sticks, or as x, y, z text"):
        text = point_text(file)
        if text is not None:
            return _of_text(text.split("\n"), file, notes)
        table = read_table(file, notes)
    is_break = np.all([np.isin(column.values, _SEPARATORS) for column in table.numeric[:2]], axis=0)
    return FaultTable(table.rows(~is_break), np.cumsum(is_break)[~is_break], True)


def _of_text(lines: list[str], file: TableFile, notes: Notes) -> FaultTable:
    cells = [_cells(line) for line in lines]
    is_break = np.array([_is_break(row) for row in cells])
    kept = "\n".join("" if breaks else line for line, breaks in zip(lines, is_break, strict=True))
    export = parse_export(kept, file, notes)
    table = export or parse_delimited(kept, file, notes)
    if file.null is not None:
        table = replace(table, nulls=(*table.nulls, file.null))
    size, is_marked = table.columns[0].values.size, bool(is_break.any())
    is_row = [sum(map(is_number, row)) > 1 and not is_comment(row[0], ("#", "!")) for row in cells]
    rows = np.flatnonzero(is_row & ~is_break)
    rows = rows[-size:] if export else rows[rows >= len(table.preamble.splitlines())]
    if not is_marked:
        is_break = np.array([not row for row in cells])
    block = np.cumsum(is_break)[rows]
    blocks = np.unique(block).size
    # An empty line after nearly every row is double spacing.
    if blocks < 2 or (not is_marked and 2 * blocks > size):
        return FaultTable(table, np.zeros(size, dtype=np.int64), False)
    if rows.size != size:
        raise notes.refusal(
            "lines of text among its points hide where each fault ends.",
            "Remove those lines, or give each point its fault's name in a column.",
        )
    return FaultTable(table, block, is_marked)


def _cells(line: str) -> list[str]:
    """A comma separates, unless it can be a decimal mark."""
    cells = (cell.strip(",") for cell in re.findall(r'[^\s;|"]+', line))
    words = [cell for cell in cells if cell]
    return [
        part for word in words for part in ([word] if len(words) > 1 and is_number(word) else word.split(","))
    ]


def _is_break(cells: list[str]) -> bool:
    """Irap's 999 or another null in every column, or the mark of GMT or CPS-3."""
    if cells and cells[0].startswith((">", "->")):
        return True
    return len(cells) > 1 and all(to_number(cell) in _SEPARATORS for cell in cells if cell)
