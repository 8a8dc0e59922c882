"""Any file of columns as a table: LAS, delimited text or an Excel workbook."""

import io
import threading
import warnings
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rpi_hooks import InputError
from rpi_plugin.formats.cells import is_number
from rpi_plugin.formats.columns import DataTable
from rpi_plugin.formats.datums import with_datums
from rpi_plugin.formats.delimited import parse_delimited
from rpi_plugin.formats.foreign import naming_foreign
from rpi_plugin.formats.las import is_las, parse_las
from rpi_plugin.formats.notes import Notes, listed, quoted
from rpi_plugin.formats.tapes import read_tape, tape_format
from rpi_plugin.formats.units import plain
from rpi_plugin.formats.well_dialects import as_columns, unread_format, with_quoted_phrases
from rpi_plugin.formats.well_selection import choose_well, one_well, row_wells, well_blocks
from rpi_plugin.study.files import TableFile, WellFile
from rpi_plugin.text import MOST_BYTES, decode, file_size, read_bytes

_WARNINGS = threading.Lock()  # the filters are the whole process's, and horizons are read in threads
_MOST_CELLS = 20_000_000


def read_well_table(file: WellFile, notes: Notes, has_phrases: bool = False) -> DataTable:
    """The rows of the one well that is meant. `has_phrases` allows bare names of several words."""
    with naming_foreign(notes, "LAS, or as a table in CSV"):
        return one_well(read_table(file, notes, has_phrases), file.well)


def read_log_tables(file: WellFile, notes: Notes) -> list[DataTable]:
    """One well's logs: a table for each pass in DLIS or LIS, and otherwise the one table."""
    if (kind := tape_format(first_bytes(file.file))) is None:
        return [read_well_table(file, notes)]
    tables = [_with_null(with_datums(table), file) for table in read_tape(kind, notes)]
    wells = list(dict.fromkeys(name for table in tables if (name := table.header["WELL"][0])))
    if len({plain(name) for name in wells}) < 2:
        return [one_well(table, file.well) for table in tables]
    chosen = choose_well(wells, file.well, notes)
    return [table for table in tables if table.header["WELL"][0] == chosen]


def wells_in(path: Path) -> list[str]:
    """The names of the wells whose rows a file holds, where it names them row by row or block by block."""
    if kind := tape_format(first_bytes(path)):
        names = [table.header["WELL"][0] for table in read_tape(kind, Notes(path))]
        return list({plain(name): name for name in names if name}.values())
    with suppress(InputError):  # a workbook is no text
        if blocks := well_blocks(as_columns(decode(read_bytes(path), path), Notes(path))):
            return list(blocks)
    rows = row_wells(read_table(WellFile(file=path), Notes(path)))
    return [] if rows is None else [str(name) for name in dict.fromkeys(rows) if name]


def any_table(path: Path, well: str | None = None, has_phrases: bool = False) -> DataTable | None:
    """A file's table, or its first block's, to see what it holds. None if it cannot be read."""
    with suppress(InputError):
        return read_table(WellFile(file=path, well=well), Notes(path), has_phrases)
    with suppress(InputError):
        if well is None and (wells := wells_in(path)):
            return read_table(WellFile(file=path, well=wells[0]), Notes(path), has_phrases)
    return None


def first_bytes(path: Path) -> bytes:
    file_size(path)
    with path.open("rb") as stream:
        return stream.read(1000)


def _with_null(table: DataTable, file: TableFile) -> DataTable:
    return table if file.null is None else replace(table, nulls=(*table.nulls, file.null))


def read_table(file: TableFile, notes: Notes, has_phrases: bool = False) -> DataTable:
    if isinstance(file, WellFile):
        if tape_format(start := first_bytes(file.file)):
            return read_log_tables(file, notes)[0]
        if kind := unread_format(start):
            raise notes.refusal(
                f"this is {kind}, a format that is not read.", "Export it as LAS, or as a table in CSV."
            )
    content = read_bytes(file.file)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise notes.refusal(
            "this is an old or password-protected Excel workbook.", "Save it as plain .xlsx or as CSV."
        )
    if content.startswith(b"PK") and b"xl/workbook" in content:
        text = _sheet_as_text(content, file.sheet, notes)
        table = _parse_text(text, file.model_copy(update={"separator": "\t"}), notes)
    else:
        text = decode(content, file.file)
        if is_las(text):
            table = parse_las(text, notes)
        else:
            text = as_columns(text, notes) if isinstance(file, WellFile) else text
            table = _parse_text(with_quoted_phrases(text) if has_phrases else text, file, notes)
    table = _with_null(table, file)
    return with_datums(table) if isinstance(file, WellFile) else table


def _parse_text(text: str, file: TableFile, notes: Notes) -> DataTable:
    if not isinstance(file, WellFile) or not (blocks := well_blocks(text)):
        return parse_delimited(text, file, notes)
    well = choose_well(list(blocks), file.well, notes)
    table = replace(parse_delimited(blocks[well], file, notes), header={"WELL": (well, "")})
    if table.is_named:
        return table
    # Often only the first block names the columns.
    first = parse_delimited(next(iter(blocks.values())), file, Notes(file.file))
    if len(first.columns) != len(table.columns):
        return table
    pairs = zip(table.columns, first.columns, strict=True)
    return replace(table, columns=tuple(replace(data, name=top.name, unit=top.unit) for data, top in pairs))


def _sheet_as_text(content: bytes, sheet: str | None, notes: Notes) -> str:
    """The one sheet with numbers, or the one asked for, as tab-separated text."""
    try:
        sheets = _sheets(content, sheet, notes)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise notes.refusal(f"the workbook is damaged ({quoted(str(error))}).", "Save it again.") from None
    filled = [
        name for name, rows in sheets.items() if sum(any(map(is_number, row)) for row in rows[:1000]) > 1
    ]
    if len(filled) != 1:
        which = "tables of numbers" if filled else "no table of numbers"
        example = notes.setting(f'sheet = "{listed((filled or list(sheets))[:1])}"')
        raise notes.refusal(
            f"the workbook has {which} in the sheets {listed(filled or list(sheets))}."
            if sheet is None
            else f"no sheet {quoted(sheet)} holds a table: the sheets are {listed(list(sheets))}.",
            f"Say which to use: {example}.",
        )
    if sheet is None and len(sheets) > 1:
        notes.add(f"sheet {quoted(filled[0])} is used, as the only one with numbers.")
    rows = sheets[filled[0]]
    width = max(map(len, rows))
    return "\n".join("\t".join(row) + "\t" * (width - len(row)) for row in rows)


def _sheets(content: bytes, wanted: str | None, notes: Notes) -> dict[str, list[list[str]]]:
    """The cells of each sheet, or of just the one wanted. A formula gives its saved value."""
    import openpyxl

    fix = "Save the part that the study needs as CSV."
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise notes.refusal(
                f"the workbook unpacks to more than the limit of {MOST_BYTES // 2**20} MB.", fix
            )
    with _WARNINGS, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets: dict[str, list[list[str]]] = {page.title: [] for page in book.worksheets}
        for page in book.worksheets:
            if wanted is not None and page.title.casefold() != wanted.casefold():
                continue
            page.reset_dimensions()  # the size that a sheet claims is often wrong
            rows, width = sheets[page.title], 1
            for row in page.iter_rows(values_only=True):
                width = max(width, len(row))
                if width * len(rows) > _MOST_CELLS:
                    raise notes.refusal(
                        f"sheet {quoted(page.title)} is past the limit of {_MOST_CELLS:,} cells.", fix
                    )
                rows.append(["" if cell is None else " ".join(str(cell).split()) for cell in row])
    return sheets
