"""LAS 1.2, 2.0 and 3.0.

The data section is parsed here and not by lasio, which shifts columns without complaint when a row is short.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from rpi_plugin.formats.cells import is_comment, is_number, to_number
from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.delimited import MOST_COLUMNS, split
from rpi_plugin.formats.notes import Notes, counted, listed
from rpi_plugin.formats.units import LENGTHS, known_unit, plain
from rpi_plugin.text import one_line

_NULL = -999.25
_DELIMITERS = {"COMMA": ",", "TAB": "\t"}
_ITEM = re.compile(r"\.?([^:]{1,30}?\.(?=\.[A-Za-z])|[^.:]*)\.(\S*)(.*)")  # a name may end in a point
Lines = list[tuple[int, str]]  # each with its number in the file


@dataclass(frozen=True)
class _Item:
    name: str
    unit: str
    value: str
    description: str


def is_las(text: str) -> bool:
    return re.search(r"^[ \t]*~[VWCAvwca]", text[:20_000], re.MULTILINE) is not None


def parse_las(text: str, notes: Notes) -> DataTable:
    sections = _sections(text)
    header = _header(sections)
    definition, data = _log_sections(sections, notes)
    entries = (line for _, line in definition if "." in line or ":" in line)
    curves = [_curve(line) for line in entries]
    if len(curves) > MOST_COLUMNS:
        raise notes.refusal(
            f"the file lists {len(curves):,} curves, past the limit of {MOST_COLUMNS:,}.",
            "Export fewer curves.",
        )
    separator = _DELIMITERS.get(header.get("DLM", ("", ""))[0].upper(), " ")
    if separator not in data[0][1]:
        separator = " "
    wrapped = header.get("WRAP", ("", ""))[0].upper().startswith("Y")
    rows = _rows(data, len(curves), separator, wrapped, notes)
    if separator != "," and any("," in line for _, line in data):
        notes.add("commas in numbers are read as decimal marks.")
    columns = tuple(
        replace(Column.of_cells(cells, ".,"), name=curve.name, unit=curve.unit, number=place + 1)
        for place, (curve, cells) in enumerate(zip(curves, zip(*rows, strict=True), strict=True))
    )
    if re.fullmatch("depth?", plain(curves[0].name)):
        columns = (replace(columns[0], meaning=_described_depth(curves[0].description)), *columns[1:])
    if wrapped and not _runs_one_way(columns[0]):
        raise notes.refusal(
            "the wrapped lines do not unwrap into rows: the depths that result jump up and down.",
            "Export the file again without wrapping.",
        )
    _compare_ends(columns[0], header, notes)
    null = to_number(header.get("NULL", ("", ""))[0])
    return DataTable(columns, notes, header=header | {"LAS": ("", "")}, nulls=(null,) if null == null else ())


def _sections(text: str) -> list[tuple[str, Lines]]:
    sections: list[tuple[str, Lines]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        bare = line.strip()
        if bare.startswith("~"):
            if not _is_stray(title := bare[1:].strip().upper(), sections):
                sections.append((title, []))
        elif bare and sections and not is_comment(bare):
            sections[-1][1].append((number, line))
    return sections


def _is_stray(title: str, sections: list[tuple[str, Lines]]) -> bool:
    """Whether a line with a tilde is only a remark or a rule within a section."""
    if not sections or "_" in title.partition(" ")[0] or re.match(r"A($|[^A-Z])|ASC", title):
        return False
    current, lines = sections[-1]
    if re.match(r"C($|\W|URVE)", current) and not lines:
        return True
    is_repeat = title[:1] in [earlier[:1] for earlier, _ in sections if earlier[:1] in ("V", "W", "C")]
    return (is_repeat and ":" in title) or (current.startswith("A") and not re.search(r"\w", title))


def _curve(line: str) -> _Item:
    """A curve's line. Its unit may have slipped past a blank, or stand only in the description."""
    item = _item(line) or _Item(line.partition(":")[0].strip(), "", "", "")
    described = re.search(r"[(\[]([^()\[\]]+)[)\]]$|\bin (\S+)$", item.description)
    others = [*item.value.split()[:1], *([described[1] or described[2]] if described else [])]
    return replace(item, unit=item.unit or next((word for word in others if known_unit(word)), ""))


def _described_depth(description: str) -> str:
    """What an index called only DEPT measures, where its description says that it is vertical."""
    if re.search(r"measured|\bmd\b", description, re.IGNORECASE):
        return ""
    if re.search(r"tvd[ _]?(ss|msl)|sstvd|sub-?sea|below (mean sea|sea|msl)", description, re.IGNORECASE):
        return "tvdss"
    return "tvd" if re.search(r"\btvd\b|vertical depth", description, re.IGNORECASE) else ""


def _item(line: str) -> _Item | None:
    """A header line: NAME.UNIT VALUE : DESCRIPTION."""
    match = _ITEM.fullmatch(line.strip())
    if match is None:
        return None
    unit, colon, rest = match[2].partition(":")
    value, found, description = (colon + rest + match[3]).rpartition(":")
    if not found:
        value, description = description, ""
    if is_number(unit) and not value.strip():  # NULL.-999.25, with no blank for the unit
        unit, value = "", unit
    words = value.split()
    if not unit and len(words) == 2 and match[1].strip().upper() not in ("WELL", "WN", "UWI"):
        for spelling, number in (words, words[::-1]):  # STRT. FT 6000, or STRT. 6000 FT
            if known_unit(spelling) in LENGTHS and is_number(number):
                unit, value = spelling, number
    return _Item(match[1].strip(), unit.strip("[]()"), value.strip(), description.strip())


def _header(sections: list[tuple[str, Lines]]) -> dict[str, tuple[str, str]]:
    header: dict[str, tuple[str, str]] = {}
    for title, lines in sections:
        if title[:1] in ("V", "W", "P") or title.startswith("LOG_PARAMETER"):
            for item in filter(None, (_item(line) for _, line in lines)):
                name = item.name.upper()
                # LAS 1.2 puts the well's particulars after the colon.
                old = title[0] == "W" and header.get("VERS", ("", ""))[0].startswith("1")
                after = old and name not in ("STRT", "STOP", "STEP", "NULL") and not is_number(item.value)
                header.setdefault(name, (item.description if after else item.value, item.unit))
    return header


def _log_sections(sections: list[tuple[str, Lines]], notes: Notes) -> tuple[Lines, Lines]:
    """The list of curves and their data. LAS 3.0 may hold other tables too."""
    logs: list[tuple[str, Lines, Lines]] = []
    others: list[tuple[str, Lines, Lines]] = []
    definitions: dict[str, Lines] = {}
    for place, (title, lines) in enumerate(sections):
        word, linked = re.split(r"[\s|]", title)[0], title.partition("|")[2].strip()
        if "_DEFINITION" in word:
            definitions[word] = lines
        elif word.startswith("CURVE") or word in ("C", "CI"):
            definitions["LOG_DEFINITION"] = lines
        elif "_DATA" in word and lines:
            definition = definitions.get(linked) or definitions.get(word.replace("_DATA", "_DEFINITION"), [])
            (logs if word.startswith(("LOG_", "ASCII")) else others).append((word, definition, lines))
        elif lines and _holds_logs(word, lines, is_last=place == len(sections) - 1):
            # Without a list of curves, the names after ~A must do.
            names = [(0, f"{name}.") for name in title.split()[1:]]
            logs.append((word, definitions.get(linked) or definitions.get("LOG_DEFINITION", names), lines))
    found = logs or others
    if not found:
        raise notes.refusal("the file has a header but no data section (~A) with rows.", "Export it again.")
    if len(found) > 1:
        raise notes.refusal(
            f"the file holds {len(found)} tables of data (~{listed([word for word, _, _ in found], 6)}), "
            f"from lines {listed([str(lines[0][0]) for _, _, lines in found], 6)}.",
            "Export each run as a LAS file of its own, and list them all in 'logs'.",
        )
    if not found[0][1]:
        raise notes.refusal("no section (~C) names the curves above the data.", "Export the file again.")
    return found[0][1], found[0][2]


def _holds_logs(word: str, lines: Lines, is_last: bool) -> bool:
    if re.match(r"A($|[^A-Z])|ASC", word):
        return True
    # Some programs forget the A.
    return is_last and not word.startswith("O") and all(map(is_number, lines[0][1].split()))


def _rows(data: Lines, width: int, separator: str, wrapped: bool, notes: Notes) -> list[list[str]]:
    rows: list[list[str]] = []
    row: list[str] = []
    for number, line in data:
        cells = split(line, separator)
        if not wrapped and len(cells) != width:
            cells = _recut(line, cells, width)
        row += cells
        if len(row) == width:
            rows.append(row)
            row = []
        elif len(row) > width or not wrapped:
            raise notes.refusal(
                f"the file lists {counted(width, 'curve')}, but "
                + (f"the wrapped row that reaches line {number}" if wrapped else f"line {number}")
                + f" has {counted(len(row), 'value')}, so values cannot be matched to curves.",
                "The file may be cut short: copy or export it again."
                if number == data[-1][0] and len(row) < width and rows
                else "Export the file again, or mend that line or the list of curves (~C).",
            )
    if row:
        raise notes.refusal(
            f"the last wrapped row has {counted(len(row), 'value')} for {counted(width, 'curve')}.",
            "The file is cut short or has lost a value: copy or export it again.",
        )
    return rows


def _recut(line: str, cells: list[str], width: int) -> list[str]:
    """A row that fits once spare separators go, or once a minus sign is seen to start a new number."""
    if not any(cells[width:]) and len(cells) > width:
        return cells[:width]
    ways = (
        split(line, " "),
        re.sub(r"(?<=\d)-(?=\d*\.)", " -", line).split(),
        split(line, "\t"),
        split(line, ","),
    )
    return next((way for way in ways if len(way) == width), cells)


def _runs_one_way(index: Column) -> bool:
    steps = np.diff(index.values)
    return not (steps > 0).any() or not (steps < 0).any()


def _compare_ends(index: Column, header: dict[str, tuple[str, str]], notes: Notes) -> None:
    stop, last = to_number(header.get("STOP", ("", ""))[0]), index.values[-1]
    start = to_number(header.get("STRT", ("", ""))[0])
    if min(abs(stop - last), abs(start - last)) > 1 or (
        abs(stop - last) > 1 and abs(start - index.values[0]) < 1
    ):
        notes.add(f"the header says that the data stop at {stop:g}, but they stop at {last:g}.")


def write_las(
    path: str | PathLike[str], well_name: str, depth: ArrayLike, curves: Mapping[str, tuple[str, ArrayLike]]
) -> None:
    """Write logs as LAS 2.0.

    Parameters
    ----------
    path : path
        The file.
    well_name : str
        For the header.
    depth : array_like
        Measured depth, in m.
    curves : mapping
        A pair of unit and values for each mnemonic.

    Examples
    --------
    >>> from rpi_plugin import formats
    >>> formats.write_las("short.las", "W-1", [2000.0, 2000.5], {"RHOB": ("g/cm3", [2.21, 2.35])})
    """
    import lasio

    las = lasio.LASFile()
    well_name = " ".join(one_line(well_name).split())
    las.well["WELL"].value = well_name
    if re.fullmatch(r"[-+]?[\d_.,]+([eE][-+]?\d+)?", well_name):  # lasio makes it a number, except here
        las.well["UWI"].value = well_name
    las.well["NULL"].value = _NULL
    depth = np.asarray(depth, dtype=float)
    las.append_curve("DEPT", depth, unit="M", descr="Measured depth")
    taken = {"DEPT"}
    for name, (unit, values) in curves.items():
        stem = mnemonic = re.sub(r"[^\w+-]+", "_", name).strip("_") or "CURVE"
        while mnemonic.upper() in taken:
            mnemonic = f"{stem}_{len(taken)}" if mnemonic == stem else mnemonic + "X"
        taken.add(mnemonic.upper())
        values = np.asarray(values, dtype=float)
        if values.shape != depth.shape:
            raise ValueError(f"curve {name!r} has shape {values.shape}, but depth has {depth.shape}")
        las.append_curve(
            mnemonic, np.where(np.isfinite(values), values, np.nan), unit=re.sub(r"[\s:]+", "", unit)
        )
    steps = np.diff(depth)
    step = float(steps.mean()) if steps.size and np.ptp(steps) < 1e-3 else 0.0  # zero marks uneven sampling
    is_ascii = all(text.isascii() for text in (well_name, *taken, *(unit for unit, _ in curves.values())))
    # Without the byte-order mark, lasio takes UTF-8 for a Windows code page.
    with Path(path).open("w", encoding="utf-8" if is_ascii else "utf-8-sig") as stream:
        las.write(stream, version=2.0, wrap=False, STEP=round(step, 6), fmt="%.7g", column_fmt={0: "%.4f"})
