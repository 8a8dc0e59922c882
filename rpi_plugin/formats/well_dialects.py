"""Well files with a layout of their own, written out again as columns under a row of names."""

import codecs
import re

import numpy as np

from rpi_plugin.formats.cells import is_comment, is_number, to_numbers
from rpi_plugin.formats.notes import Notes, quoted
from rpi_plugin.formats.units import plain
from rpi_plugin.formats.well_header import DEPTH, MEASURED_DEPTH
from rpi_plugin.formats.well_selection import names_wells

_OPENDTECT = re.compile(r"\s*dTect V[^\n]*\n([^\n]*)\n[^\n]*\n! *\n")
_MARKER_ENTRY = re.compile(r"^(\d+)\.(Name|Depth along hole): *(.*)$", re.MULTILINE)
_UNREAD = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"SQLite format": "an SQLite database",
    rb"PAR1": "a Parquet file",
    rb"(?s)\s*<.*witsml": "a WITSML file",
    rb"\s*<(\?xml|!DOCTYPE|html)": "an XML or HTML file",
    rb'\s*(\[\s*)?\{\s*"': "a JSON file",
    rb"\s*GOCAD ": "a GOCAD file",
    rb"(?s).*^\s*(WELSPECS|COMPDAT|WELLTRACK)\b": "a reservoir simulator's input",
}


def unread_format(start: bytes) -> str | None:
    """What a file that starts with these bytes is, if it is in a known format that we do not read."""
    start = start.removeprefix(codecs.BOM_UTF8)
    return next((kind for pattern, kind in _UNREAD.items() if re.match(pattern, start, re.MULTILINE)), None)


def as_columns(text: str, notes: Notes) -> str:
    """The text of an RMS, ResInsight or OpendTect well file as plain columns. Other text is unchanged."""
    return _rms_well(text, notes) or _opendtect(text, notes) or _resinsight(text) or text


def _rms_well(text: str, notes: Notes) -> str | None:
    """Version, type, name and head, a count of logs and a line for each; then x, y, z and the logs."""
    lines = text.lstrip().split("\n")
    if len(lines) < 5 or not re.fullmatch(r"1\.0+", lines[0].strip()) or is_number(lines[1].strip()):
        return None
    head = re.fullmatch(r"(.+?)((?:\s+[-+]?\d[\d.eE+-]*){2,3})", lines[2].strip()[:300])
    if head is None or not re.fullmatch(r"\d{1,4}", lines[3].strip(), re.ASCII):
        return None
    count, numbers = int(lines[3]), head[2].split()
    logs = [line.split() for line in lines[4 : 4 + count]]
    rows = [line for line in lines[4 + count :] if line.strip()]
    if not rows or any(not log or is_number(log[0]) for log in logs) or len(rows[0].split()) != count + 3:
        raise notes.refusal(
            f"this RMS well lists {count} logs, but its rows do not hold x, y, z and that many values.",
            "Export it again.",
        )
    titles = [f"Well name: {head[1]}", f"X-coordinate: {numbers[0]}", f"Y-coordinate: {numbers[1]}"]
    titles += [f"RKB: {height}" for height in numbers[2:]]
    names = " ".join(["X", "Y", "TVDSS", *(log[0] for log in logs)])
    if len(numbers) == 3 and not any(plain(log[0]) in f"{MEASURED_DEPTH} {DEPTH}".split() for log in logs):
        notes.add("there is no measured depth, so it is summed along the positions from the well head.")
        top = to_numbers(numbers) * [1, 1, -1]
        positions = np.array([top, *(to_numbers([*row.split(), "", ""][:3]) for row in rows)])
        depths = np.cumsum(np.linalg.norm(np.diff(positions, axis=0), axis=1))
        names, rows = f"{names} MD", [f"{row} {depth:.4f}" for row, depth in zip(rows, depths, strict=True)]
    return "\n".join([*(f"# {title}" for title in titles), names, *rows])


def _resinsight(text: str) -> str | None:
    """'WELLNAME: name' or 'name name', then x, y, depth below sea level and measured depth, ended by -999."""
    if not re.search(r"^[ \t]*(well_?)?name\b", text[:2000], re.IGNORECASE | re.MULTILINE):
        return None
    lines = []
    for line in filter(None, map(str.strip, text.split("\n"))):
        cells = line.split()
        if len(cells) == 4 and all(map(is_number, cells)):
            lines.append(line)
        elif name := re.fullmatch(r"(?:well_?)?name(?:\s*:\s*|\s+)(.+)", line, re.IGNORECASE):
            lines += [f"# Well name: {name[1]}", "X Y TVDSS MD"]
        elif line.startswith(("#", "--")):
            # A row of names in a comment may put the columns in another order.
            if len(words := line.lstrip("#-").upper().split()) == 4 and words[2:] != ["TVDMSL", "MDMSL"]:
                return None
        elif not (len(cells) == 1 and line.startswith("-999")):
            return None
    return "\n".join(lines)


def _opendtect(text: str, notes: Notes) -> str | None:
    """A file from a survey's WellInfo folder: a track, markers or a depth-to-time model."""
    start = _OPENDTECT.match(text)
    if start is None:
        return None
    kind, body = start[1].strip(), text[start.end() :]
    if "marker" in kind.lower():
        entries = {(number, key): value.strip() for number, key, value in _MARKER_ENTRY.findall(body)}
        rows = [
            f"{entries.get((number, 'Depth along hole'), '')}\t{name}"
            for (number, key), name in entries.items()
            if key == "Name"
        ]
        return "\n".join(["MD\tMarker", *rows])
    settings, _, data = body.rpartition("!")
    rows = [line for line in data.split("\n") if line.strip()]
    width = len(rows[0].split()) if rows else 0
    unit = " (ft)" if re.search(r"^Depth.?Unit: *f", settings, re.IGNORECASE | re.MULTILINE) else ""
    if kind.lower() in ("well", "track") and width == 4:
        return "\n".join([f"X Y TVDSS{unit} MD{unit}", *rows])
    if "time" in kind.lower() and width == 2:
        return "\n".join([f"MD{unit} TWT", *rows])
    raise notes.refusal(
        f"this is an OpendTect file of the kind {quoted(kind)}, which is not read.",
        "Export it from OpendTect as ASCII, or logs as LAS.",
    )


def with_quoted_phrases(text: str) -> str:
    """Columns between blanks, with names of several words, such as 'Top Hugin', put in quotes."""
    lines = text.split("\n")
    rows = {
        place: line.split()
        for place, line in enumerate(lines)
        if not is_comment(line.lstrip(), ("#", "!")) and any(map(is_number, line.split()))
    }
    if not rows or any(re.search(r'[\t;|"]|\D,|,\D', lines[place].strip()) for place in rows):
        return text

    def numbers_before_a_word(cells: list[str]) -> int:
        return next((place for place, cell in enumerate(cells) if not is_number(cell)), len(cells))

    headings = " ".join(lines[: min(rows)][-1:]).lstrip("#! ").split()
    well = int(len(headings) > 2 and names_wells(headings[0]) and headings[1].lower() != "name")
    left = well + min(numbers_before_a_word(cells[well:]) for cells in rows.values())
    right = min(numbers_before_a_word(cells[::-1]) for cells in rows.values())
    if len(set(map(len, rows.values()))) == 1 and left + right != 1:
        return text
    for place, cells in rows.items():
        end = len(cells) - right
        lines[place] = " ".join([*cells[:left], f'"{" ".join(cells[left:end])}"', *cells[end:]])
    return "\n".join(lines)
