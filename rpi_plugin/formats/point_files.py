"""Points on a map as interpretation programs export them, as a table with named columns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from rpi_plugin.formats.cells import is_comment, is_number
from rpi_plugin.formats.columns import DataTable, split_unit
from rpi_plugin.formats.delimited import parse_delimited
from rpi_plugin.formats.notes import Notes, counted, quoted
from rpi_plugin.formats.tables import read_table
from rpi_plugin.formats.units import known_unit, plain
from rpi_plugin.study.files import TableFile
from rpi_plugin.text import decode, read_bytes

POSITIONS = {
    "x": "x easting east utmx cdpx xcoord xutm xcoordinate xutme",
    "y": "y northing north utmy cdpy ycoord yutm ycoordinate yutmn",
    "inline": "inline il iline inl line inlineno",
    "crossline": "crossline xline xl crl trace cdp crosslineno",
}
Heading = tuple[str, str]  # name and unit
_START = 20_000  # letters, within which a format shows itself
_COORDINATE = r"[-+]?\d*\.\d+(?:[eE][-+]\d\d)?"
# Its fields have fixed widths, and may touch: x, y, segment, symbol and z. A 3D survey's lines follow.
_IESX_ROW = re.compile(
    rf"\s*({_COORDINATE})\s*({_COORDINATE})\s*(\d+)\s+-?\d+\s*((?<=\s)[\d.]\S*|-\S+)"
    r"(?:.*\s(\d+)\s+\S+\s+I\s*(\d+)\b)?"
)
_NUMBERED = re.compile(r"(?im)^[ \t]*#[ \t]*(?:field[ \t]*:[ \t]*(\d+)[ \t]|(\d+)[ \t]*:)[ \t]*(.+)")
_ZMAP_FIELDS = {1: "x", 2: "y", 3: "z", 35: "segment"}


def read_points(file: TableFile, notes: Notes) -> DataTable:
    text = point_text(file)
    table = (parse_export(text, file, notes) or _below_remarks(text, file, notes)) if text else None
    return table or read_table(file, notes)


def point_text(file: TableFile) -> str | None:
    """The file's text, or None for a workbook."""
    content = read_bytes(file.file)
    return None if content.startswith((b"PK", b"\xd0\xcf")) else decode(content, file.file)


def parse_export(text: str, file: TableFile, notes: Notes) -> DataTable | None:
    """The table in one of the formats that a plain row of names does not describe, or else None."""
    start = text[:_START]
    if re.search(r"(?m)^\s*PROFILE\s.*\bTYPE\b", start):
        return _iesx(text, file, notes)
    if re.search(r"(?im)^\s*INLINE\s*(?:-\s+\d|:\s*-?\d+\s*XLINE)", start):
        return _charisma(text, file, notes)
    if re.match(r"\s*GOCAD\s", start):
        return _gocad(text, file, notes)
    if re.search(r"(?im)^\s*@.*,\s*(?:DATA|VERT|FALT|CNTR|LINE)\s*,", start):
        return _zmap(text, file, notes)
    fields = list(_NUMBERED.finditer(start))
    is_counted = [int(field[1] or field[2]) for field in fields] == [*range(1, len(fields) + 1)]
    if is_counted and _names_a_position(" ".join(field[3] for field in fields)):
        return _numbered(text, fields, file, notes)
    listing = re.search(r"(?im)^[ \t]*[#!][ \t]*(?:columns|fields)[ \t]*[:=](.+)", start)
    if listing and _names_a_position(listing[1]):
        names = re.findall(r"[^,;]+" if re.search("[,;]", listing[1]) else r"\S+(?: \(\w+\))?", listing[1])
        header, rows = _without_comments(text)
        return _table(rows, [split_unit(name.strip()) for name in names], header, file, notes)
    return None


def _names_a_position(text: str) -> bool:
    words = {plain(word) for word in (*re.split(r"[\s,;(]+", text), *re.split(r"[\W_]+", text))}
    named = {key for key, aliases in POSITIONS.items() if words & set(aliases.split())}
    return {"x", "y"} <= named or {"inline", "crossline"} <= named


def _without_comments(text: str) -> tuple[str, list[str]]:
    """The comments, and the lines with those left empty."""
    lines = text.split("\n")
    marked = [is_comment(line.lstrip(), ("#", "!")) for line in lines]
    rows = ["" if is_marked else line for line, is_marked in zip(lines, marked, strict=True)]
    return "\n".join(compress(lines, marked)), rows


def _below_remarks(text: str, file: TableFile, notes: Notes) -> DataTable | None:
    """Bare columns below comments such as 'Z units: m', whose words must not be taken for names."""
    header, rows = _without_comments(text[:_START])
    first = next((row for row in rows if row.strip()), "")
    is_bare = re.fullmatch(r"[-+\d\s.,;eE]+", first)
    is_named = any(isinstance(choice, str) for choice in getattr(file, "columns", {}).values())
    last = header.rpartition("\n")[2].lstrip(" #!")
    may_be_names = not re.search("[:=]", last) and len(last.split()) == len(first.split())
    if not header or not is_bare or is_named or may_be_names or _names_a_position(header):
        return None
    return _table(_without_comments(text)[1], None, header, file, notes)


def _table(
    rows: list[str], headings: Sequence[Heading] | None, header: str, file: TableFile, notes: Notes
) -> DataTable:
    table = parse_delimited("\n".join(rows), file, notes)
    headings = headings or [("", "")] * len(table.columns)
    if not any(column.is_numeric for column in table.columns[len(headings) :]):  # a trailing separator
        table = replace(table, columns=table.columns[: len(headings)])
    if len(table.columns) != len(headings):
        raise notes.refusal(
            f"its header describes {counted(len(headings), 'column')}, not its rows' {len(table.columns)}.",
            "Export the file again, or remove the header and give 'columns'.",
        )
    columns = (
        replace(column, name=name, unit=unit)
        for column, (name, unit) in zip(table.columns, headings, strict=True)
    )
    nulls = table.nulls if file.null is None else (*table.nulls, file.null)
    return replace(table, columns=tuple(columns), preamble=header, nulls=nulls)


def _unreadable(kind: str, row: int, line: str, notes: Notes) -> Exception:
    return notes.refusal(
        f"line {row + 1}, {quoted(line)}, is no row of {kind}.", "The file may be cut short: export it again."
    )


def _quoted_name(name: str) -> str:
    return '"' + (name.replace('"', "").strip() or "unnamed") + '"'


def _iesx(text: str, file: TableFile, notes: Notes) -> DataTable:
    """Each PROFILE card names a horizon or a fault, and ends with the units of x and y and of z."""
    rows, name, units = [], "", ["", ""]
    for row, line in enumerate(text.split("\n")):
        if profile := re.match(r"\s*PROFILE\s+(.*?)\s*TYPE\b(.*)", line):
            name = profile[1]
            units = [word if known_unit(word) else "" for word in ["", "", *profile[2].split()][-2:]]
        elif point := _IESX_ROW.match(line):
            x, y, segment, z, crossline, inline = point.groups("nan")
            rows.append(f"{x} {y} {z} {inline} {crossline} {segment} {_quoted_name(name)}")
        elif re.match(r"\s*[-+.\d]", line):
            raise _unreadable("IESX", row, line, notes)
    headings = [("x", units[0]), ("y", units[0]), ("z", units[1])]
    return _table(rows, headings + _plain("inline crossline stick name"), "", file, notes)


def _plain(names: str) -> list[Heading]:
    return [(name, "") for name in names.split()]


def _charisma(text: str, file: TableFile, notes: Notes) -> DataTable:
    """'INLINE : 1 XLINE : 2 x y z' for a horizon, and 'INLINE- 1 2 x y z name stick' for faults."""
    rows, header, names = [], [], "inline crossline x y z"
    for row, line in enumerate(text.split("\n")):
        if not re.match(r"(?i)\s*INLINE", line):
            header.append(line)
            continue
        cells = re.sub(r"(?i)^\s*INLINE\s*[:-]?|XLINE\s*:", " ", line).split()
        if len(cells) < 5 or not all(map(is_number, cells[:4])):
            raise _unreadable("Charisma", row, line, notes)
        if len(cells) > 6 and "XLINE" not in line.upper():
            rows.append(" ".join([*cells[:5], _quoted_name(" ".join(cells[5:-1])), cells[-1]]))
            names = "inline crossline x y z fault stick"
        else:
            rows.append(" ".join(cells[:5]))
    return _table(rows, _plain(names), "\n".join(header).strip(), file, notes)


def _gocad(text: str, file: TableFile, notes: Notes) -> DataTable:
    """The vertices of a surface, of a set of points, or of lines."""
    rows, name, part, units = [], "", 0, ["", "", ""]
    for line in text.split("\n"):
        keyword, *cells = line.split() or [""]
        if keyword in ("VRTX", "PVRTX"):
            rows.append(f"{' '.join(cells[1:4])} {part} {_quoted_name(name)}")
        elif keyword in ("ILINE", "TFACE", "SUBVSET"):
            part += 1
        elif keyword == "AXIS_UNIT" and len(cells) == 3:
            units = [cell.strip('"') for cell in cells]
        elif named := re.match(r"\s*(?:HEADER\s*\{\s*)?name\s*:([^}]*)", line):
            name = named[1]
    return _table(rows, [*zip("xyz", units, strict=True), *_plain("stick name")], "", file, notes)


def _zmap(text: str, file: TableFile, notes: Notes) -> DataTable:
    """Between two @ cards, each field has a name, a number and a code for its meaning."""
    lines = [line.strip() for line in text.split("\n")]
    marks = [row for row, line in enumerate(lines) if line.startswith("@")]
    if len(marks) < 2:
        raise notes.refusal("its ZMAP header is cut short or damaged.", "Copy or export the file again.")
    cards = [[cell.strip() for cell in line.split(",")] for line in lines[marks[0] + 1 : marks[1]]]
    fields = [cells for cells in cards if len(cells) > 2 and cells[2].isdecimal()]
    headings = []
    for name, _, code, *_ in fields:
        is_plain_z = re.fullmatch(r"(?i)z\W*(value|field)?", name)
        keeps_name = int(code) not in _ZMAP_FIELDS or (int(code) == 3 and not is_plain_z)
        headings.append(split_unit(name) if keeps_name else (_ZMAP_FIELDS[int(code)], ""))
    rows = [""] * (marks[1] + 1) + lines[marks[1] + 1 :]
    table = _table(rows, headings, "\n".join(lines[: marks[0] + 1]), file, notes)
    nulls = (float(cells[7]) for cells in fields if len(cells) > 7 and re.fullmatch(r"-?[\d.]+", cells[7]))
    return replace(table, nulls=(*table.nulls, *(null for null in nulls if null)))


def _numbered(text: str, fields: list[re.Match[str]], file: TableFile, notes: Notes) -> DataTable:
    """EarthVision's '# Field: 3 z milliseconds', and OpendTect's '# 3: "Z (ms)"'."""
    header, rows = _without_comments(text)
    across = re.search(r"(?im)^\s*#\s*units\s*:\s*(\w+)", header)
    headings = []
    for field in fields:
        name, unit = split_unit(field[3].replace('"', ""))
        if field[1]:
            name, *words = field[3].split() or [""]
            unit = next((word for word in words if known_unit(word)), "")
            unit = unit or (across[1] if across and name.lower() in ("x", "y") else "")
        headings.append((name, unit))
    return _table(rows, headings, header, file, notes)
