"""Columns of text: finding the separator, the rows of data, and the names and units above them."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rpi_plugin.formats.cells import decimal_marks, is_blank, is_comment, is_number
from rpi_plugin.formats.columns import Column, DataTable, split_unit
from rpi_plugin.formats.notes import Notes, counted, quoted
from rpi_plugin.formats.units import known_unit
from rpi_plugin.study.files import TableFile

MOST_COLUMNS = 5000
_COMMENTS = ("#", "!", "@", "%", "//")
_SEPARATORS = (";", "\t", "|", ",", " ")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_PHRASES = "measured depth|true vertical depth|(?:one|two)[ -]way (?:travel )?time|well name|twt picked"
_HEADING = re.compile(rf"(?:{_PHRASES}|[^\s(\[]+)(?: ?[(\[][^()\[\]]{{0,30}}[)\]])?|\S+", re.IGNORECASE)


def split(line: str, separator: str) -> list[str]:
    """The cells of a line. A space as separator stands for any run of blanks."""
    if '"' not in line:
        return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
    if separator == " ":
        return [within.strip() or bare for within, bare in _WORD.findall(line)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def parse_delimited(text: str, file: TableFile, notes: Notes) -> DataTable:
    lines = text.split("\n")
    # Petrel lists the names of its columns in a block, and a wavelet's header ends in EOH.
    ends = (row for row, line in enumerate(lines[:2000]) if line.strip().upper() in ("END HEADER", "EOH"))
    first = next(ends, -1) + 1
    rows = [
        row
        for row, line in enumerate(lines[first:], first)
        if line[:1].isdigit() or (line.strip(' \t,;|"\f') and not is_comment(line.lstrip(), _COMMENTS))
    ]
    picked = [lines[row] for row in rows[:: len(rows) // 200 + 1]]
    separators = [file.separator] if file.separator else _SEPARATORS
    separator = max(separators, key=lambda mark: _fitness(picked, mark))
    width, numeric = _shape([split(line, separator) for line in picked])
    if not numeric:
        raise notes.refusal("the file holds no columns of numbers.", "Check that this is the file you meant.")
    if width > MOST_COLUMNS:
        raise notes.refusal(
            f"a line has {width:,} columns, past the limit of {MOST_COLUMNS:,}.",
            "Export fewer columns, with one line for each sample.",
        )

    def is_data(cells: list[str]) -> bool:
        expected = [cells[place] for place in numeric if place < len(cells)]
        numbers = sum(map(is_number, expected))
        words = sum(not is_blank(cell) for cell in expected) - numbers
        return numbers > words or (numbers > 0 and len(cells) == width and is_number(expected[0]))

    start = next((place for place, row in enumerate(rows) if is_data(split(lines[row], separator))), None)
    if start is None:
        raise notes.refusal("the file holds no rows of numbers.", "Check that this is the file you meant.")
    start = _with_spoilt_rows([split(lines[row], separator) for row in rows[: start + 1]], width, numeric)
    above, rows = lines[: rows[start]], rows[start:]
    columns = _plain_numbers([lines[row] for row in rows], separator) if file.decimal != "," else None
    if columns is None:
        body = _body({row: lines[row] for row in rows}, separator, is_data, notes)
        body = _squared(body, width, separator, notes)
        cells = (cell for row in body.values() for cell in row)
        marks = file.decimal or decimal_marks(cells, notes)
        columns = [Column.of_cells(cells, marks) for cells in zip(*body.values(), strict=True)]
    headings = _headings(above, separator, columns, notes)
    named = (
        replace(column, name=name, unit=unit or column.unit, number=place + 1)
        for place, (column, (name, unit)) in enumerate(zip(columns, headings, strict=True))
    )
    return DataTable(tuple(named), notes, "\n".join(above))


def _with_spoilt_rows(rows: list[list[str]], width: int, numeric: list[int]) -> int:
    """Where the data start, given the rows down to the first good one. Those above it may be spoilt."""

    def is_spoilt(cells: list[str]) -> bool:
        if len(cells) != width or any(known_unit(cells[place]) not in (None, "other") for place in numeric):
            return False
        repeats = (cell == good and not is_blank(cell) for cell, good in zip(cells, rows[-1], strict=False))
        expected = [cells[place] for place in numeric]
        return any(map(is_number, expected)) or all(map(is_blank, expected)) or any(repeats)

    start = len(rows) - 1
    while start > 0 and is_spoilt(rows[start - 1]):
        start -= 1
    is_under_names = start > 0 and len(rows[start - 1]) == width and not any(map(is_number, rows[start - 1]))
    return start if is_under_names else len(rows) - 1


def _shape(rows: list[list[str]]) -> tuple[int, list[int]]:
    """The usual number of cells in a row of data, and which of them hold numbers."""
    rows = [cells for cells in rows if any(map(is_number, cells[:MOST_COLUMNS]))]
    if not rows:
        return 0, []
    weights: Counter[int] = Counter()
    for cells in rows:
        weights[len(cells)] += sum(map(is_number, cells[:MOST_COLUMNS]))
    width = weights.most_common(1)[0][0]
    columns = zip(*(cells[:MOST_COLUMNS] for cells in rows if len(cells) == width), strict=True)
    return width, [
        place
        for place, cells in enumerate(columns)
        if 2 * sum(map(is_number, cells)) >= max(1, sum(not is_blank(cell) for cell in cells))
    ]


def _fitness(lines: list[str], separator: str) -> float:
    """How well a separator cuts lines into numbers."""
    rows = [split(line, separator) for line in lines]
    width, _ = _shape(rows)
    if width == 1 and separator != " ":
        return 0.0
    # A row that lacks its last cells says nothing against a true separator.
    kept = (cells for cells in rows if len(cells) == width or (separator != " " and 1 < len(cells) < width))
    filled = ([cell for cell in cells[:100] if not is_blank(cell)] for cells in kept)
    share = [sum(map(is_number, cells)) / len(cells) for cells in filled if cells]
    # Titles with a number in them split best at blanks, and must not decide.
    return sum(share) * (0.9 if separator == " " else 1.0)


def _plain_numbers(lines: list[str], separator: str) -> list[Column] | None:
    """The quick way, for a body of nothing but numbers."""
    try:
        values = np.loadtxt(lines, delimiter=None if separator == " " else separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return [Column("", "", column) for column in np.where(np.isfinite(values), values, np.nan).T]


def _body(
    lines: dict[int, str], separator: str, is_data: Callable[[list[str]], bool], notes: Notes
) -> dict[int, list[str]]:
    body, skipped = {}, []
    for row, line in lines.items():
        cells = split(line, separator)
        if is_data(cells):
            body[row] = cells
        elif not all(map(is_blank, cells)) and line.strip().upper() not in ("EOD", "EOB", "EOF", "END"):
            skipped.append(row)
    if skipped:
        example = f"line {skipped[0] + 1}, {quoted(lines[skipped[0]])}"
        if sum(row < max(body) for row in skipped[:10_000]) > max(3, len(body) / 10):
            raise notes.refusal(
                f"{counted(len(skipped), 'line')} among the data do not fit its columns, such as {example}.",
                "Keep one table in the file, or set its 'separator' in the study.",
            )
        notes.add(f"left out {counted(len(skipped), 'line')} of text among the data, such as {example}.")
    return body


def _squared(body: dict[int, list[str]], width: int, separator: str, notes: Notes) -> dict[int, list[str]]:
    """Rows of one length. Where a value may have slipped into the wrong column, the file is refused."""
    if separator == "\t":  # editors strip the tabs of empty last cells
        width = min(max(map(len, body.values())), MOST_COLUMNS)
    # After a trailing separator comes an empty cell, which a row may lack.
    full = (cells for cells in body.values() if len(cells) >= width)
    needed = 0 if separator == "\t" else width - (not any(cells[width - 1] for cells in full))
    for row, cells in body.items():
        if any(cells[width:]) or len(cells) < needed:
            raise notes.refusal(
                f"line {row + 1} has {counted(len(cells), 'value')} where the others have {width}, "
                "so its values cannot be matched to columns.",
                "Mend that line, and write -999.25 for a missing value. If it is the last line, the file may "
                "be cut short.",
            )
    return {row: cells[:width] + [""] * (width - len(cells)) for row, cells in body.items()}


def _headings(
    above: list[str], separator: str, columns: Sequence[Column], notes: Notes
) -> list[tuple[str, str]]:
    """The name and unit of each column."""
    width = len(columns)
    if listed := _listed_names(above, width):
        return [split_unit(name) for name in listed]
    units = [""] * width
    lines = [line.lstrip("#!@%/") if is_comment(line, _COMMENTS) else line for line in above[-50:]]
    for line in [line for line in reversed(lines) if re.search(r"[\w%°]", line)][:4]:
        cells = _header_cells(line, separator, columns)
        words = [cell for cell in cells or split(line, separator) if cell]
        if 2 * sum(known_unit(word) is not None for word in words) >= len(words):
            if cells is None:
                raise notes.refusal(
                    f"the row of units {quoted(line)} does not fit the {counted(width, 'column')}.",
                    "Give every column a unit, with - for none.",
                )
            units = [cell.strip("()[]{}") for cell in cells]
        elif cells is not None:
            return [
                (name, unit or below)
                for (name, unit), below in zip(map(split_unit, cells), units, strict=True)
            ]
    return [("", unit) for unit in units]


def _header_cells(line: str, separator: str, columns: Sequence[Column]) -> list[str] | None:
    """A line above the data as one cell for each column, if it can be cut so."""
    width = len(columns)
    used = [place for place, column in enumerate(columns) if column.is_numeric]
    if separator != " ":
        cells = split(line, separator)
        filled = sum(bool(cell) for cell in cells)
        enough = 2 * filled > len(used) or any(map(known_unit, cells))
        if not any(cells[width:]) and len(cells) > max(used, default=0) and enough:
            return (cells + [""] * width)[:width]
        if not any(cells[width:]) and len(cells) > 1 and separator == "\t" and known_unit(cells[0]):
            return (cells + [""] * width)[:width]
        # Tabs may also just line a header up, but only above columns that are all in use.
        is_full = all(column.is_numeric or column.words is not None for column in columns)
        if separator in line and not (separator == "\t" and is_full):
            return None
    line = line.strip()[:100_000]
    glued = _HEADING.findall(line)
    ways = (re.split(r"\t+ *|\s{2,}", line), split(line, " ") if '"' in line else glued, line.split())
    return next(([cell.strip('" ') for cell in cells] for cells in ways if len(cells) == width), None)


def _listed_names(above: list[str], width: int) -> list[str] | None:
    """Names given one to a line: Petrel's header block, or 'Column 1 depth (m)'."""
    lines = [line.strip() for line in above]
    upper = [line.upper() for line in lines]
    if "BEGIN HEADER" in upper and "END HEADER" in upper:
        names = [line for line in lines[upper.index("BEGIN HEADER") + 1 : upper.index("END HEADER")] if line]
        names = [re.sub(r"^(FLOAT|DOUBLE|STRING|INT|BOOL),", "", name) for name in names]
    else:
        found = (
            re.match(r"\W*(?:column|col|field)\s*(\d{1,4})\b[\s:=.-]*(.+)", line, re.I) for line in lines
        )
        numbered = {int(match[1]): match[2] for match in found if match}
        names = [numbered[place] for place in range(1, width + 1) if place in numbered]
    return names if len(names) == width else None
