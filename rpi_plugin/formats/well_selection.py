"""One well's part of a file that holds several, as a column of names or as blocks."""

import re

import numpy as np
from numpy.typing import NDArray

from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.notes import Notes, listed, quoted
from rpi_plugin.formats.units import plain

_WELL_COLUMN = re.compile(
    r"(common|unique|short|legal|npd|nameof)?(wellbore|borehole|well|hole|wlb|wlbwellbore|uwi|api|puits|pozo|brønn)"
    r"(name|names|id|ident|identifier|identification|no|num|number|label|code|uwi)*(wellname)?"
)
_TITLE = re.compile(
    r"^[ \t#!%/\"]*(?:(?:well(?:bore)?|borehole)(?:[ _]?name)?\"?[ \t]*[:=]|well_?name[ \t](?=[ \t]*\S*[\d'])"
    r"|(?:well|name)[ \t](?=[ \t]*\S*\d\S*[ \t]*$))[ \t,;]*([^,;\t\n]{1,80})",
    re.IGNORECASE | re.MULTILINE,
)
# A name such as 15/9-F-4 A, alone on the line above a row of numbers.
_BARE_NAME = re.compile(
    r"^(?=\S*\d)(?=\S*[A-CF-Z/])([\w/-]{2,40}(?: [A-Z]\w?)?)[ \t,;]*$(?=\n[ \t]*-?\d)", re.MULTILINE
)
_DATA_LINE = re.compile(r'^[ \t"]*[-+]?\.?\d[\d.,]*"?[ \t,;|]+\S', re.MULTILINE)


def titled_wells(text: str) -> list[tuple[int, str]]:
    """Where each line such as 'Well name: A-1' starts, with the name that it gives."""
    found = ((match.start(), re.split(r"\s{2,}", match[1].strip())[0]) for match in _TITLE.finditer(text))
    return [(start, bare) for start, name in found if (bare := name.strip("'\" "))]


def well_blocks(text: str) -> dict[str, str]:
    """The text of each well, in a file where a line with its name opens its rows, without that line."""
    titles = titled_wells(text) or [(match.start(), match[1]) for match in _BARE_NAME.finditer(text)]
    if len({name for _, name in titles}) < 2:
        return {}
    # Titles above the first well, such as the names of the columns, hold for all.
    common = text[: titles[0][0]]
    blocks: dict[str, str] = {}
    waiting = ""
    for (start, name), (end, _) in zip(titles, [*titles[1:], (len(text), "")], strict=True):
        waiting += (rows := text[start:end].partition("\n")[2])
        if _DATA_LINE.search(rows):
            blocks[name], waiting = blocks.get(name, common) + waiting, ""
    return blocks if len(blocks) > 1 else {}


def choose_well(wells: list[str], well: str | None, notes: Notes) -> str:
    same = [name for name in wells if name == well] or [
        name for name in wells if plain(name) == plain(well or "")
    ]
    if well is None or len(same) != 1:
        example = notes.setting(f'well = "{listed(wells[:1])}"')
        raise notes.refusal(
            f"the file holds the wells {listed(wells)}" + ("." if well is None else f", not {quoted(well)}."),
            f"Say which to use: {example}.",
        )
    return same[0]


def names_wells(heading: str) -> bool:
    return _WELL_COLUMN.fullmatch(plain(heading)) is not None


def row_wells(table: DataTable, well: str | None = None) -> NDArray[np.str_] | None:
    """The well of each row, if a column names it. Any column will do that holds the name `well`."""
    named = [column for column in table.columns if names_wells(column.name)]
    candidates = [_texts(column) for column in sorted(named, key=lambda column: column.words is None)]
    if well is not None:
        others = [_texts(column) for column in table.columns if column.words is not None]
        holding = [names for names in candidates + others if plain(well) in map(plain, set(names))]
        candidates = holding or candidates
    for names in candidates:
        if (names != "").any():
            # A spreadsheet may name the well on its first row only.
            return names[np.maximum.accumulate(np.where(names == "", 0, np.arange(names.size)))]
    return None


def _texts(column: Column) -> NDArray[np.str_]:
    cells = column.words if column.words is not None else [f"{value:.15g}" for value in column.values]
    return np.array(["" if cell == "nan" else cell[:200] for cell in cells], dtype=str)


def one_well(table: DataTable, well: str | None) -> DataTable:
    """The rows of one well, if a column names several. A `well` that the file does not hold is refused."""
    names = row_wells(table, well)
    if names is None:
        if well is not None:
            _confirm(table, well)
        return table
    wells = [str(name) for name in dict.fromkeys(names) if name]
    if well is None and len(wells) == 1:
        return table
    return table.rows(names == choose_well(wells, well, table.notes))


def _confirm(table: DataTable, well: str) -> None:
    stated = [table.header.get(key, ("", ""))[0] for key in ("WELL", "UWI", "WN")]
    stated = [name for name in stated + [name for _, name in titled_wells(table.preamble)] if name]
    if plain(well) not in map(plain, stated):
        raise table.notes.refusal(
            f"'well' asks for {quoted(well)}, but "
            + (f"the file is of well {quoted(stated[0])}." if stated else "the file names no well."),
            "Leave 'well' out if the whole file is of this well. Otherwise give it a column called Well.",
        )


def refuse_mixed_wells(table: DataTable, depth: Column) -> None:
    """Refuse rows that start again from the top each time that the text in some column changes."""
    steps = np.sign(np.diff(np.abs(depth.values)))
    for column in table.columns:
        if column.words is None or column.is_numeric or re.match("run|pass|tool|source", plain(column.name)):
            continue
        changes = column.words[1:] != column.words[:-1]
        within = steps[~changes]
        if (
            changes.any()
            and within.size > changes.sum()
            and (within > 0).all()
            and (steps[changes] < 0).all()
        ):
            choose_well([str(name) for name in dict.fromkeys(column.words)], None, table.notes)
