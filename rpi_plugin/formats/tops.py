"""Formation tops: named depths along a well."""

import unicodedata
from dataclasses import dataclass

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.datums import titles_say_subsea
from rpi_plugin.formats.depths import DEEPEST, refuse_grouped_thousands
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.tables import read_well_table
from rpi_plugin.formats.units import LENGTHS, TIMES, known_unit
from rpi_plugin.formats.well_header import DEPTH, DEPTHS, OWT, TWT, Reference, depth_unit
from rpi_plugin.formats.well_selection import names_wells, refuse_mixed_wells
from rpi_plugin.study.files import TopsFile

_NAMES = (
    "surface surfacename horizon horizonname marker markers markername wellmarker top tops topname welltop "
    "formation formationname formationtop formationtops formationtopname fm "
    "pick picks pickname lithostratunit lsuname"
)
_VAGUE_NAMES = "name zone zonename unit unitname stratunit stratigraphy layer"


@dataclass(frozen=True)
class Tops:
    """Depth in m, positive down and never falling, and two-way time in ms, NaN where it is not given."""

    names: tuple[str, ...]
    depth: Array
    reference: Reference
    twt: Array
    notes: tuple[str, ...] = ()


def read_tops(file: TopsFile) -> Tops:
    r"""Read one well's formation tops. Measured depth is preferred, and several tops may share a depth.

    Parameters
    ----------
    file : TopsFile
        The table, and the well to take from it.

    Returns
    -------
    Tops
        It has ``names``, ``depth`` in m, the ``reference`` of that depth, and ``twt`` in ms or NaN.

    Examples
    --------
    >>> from pathlib import Path
    >>> from rpi_plugin import formats
    >>> from rpi_plugin.study.files import TopsFile
    >>> _ = Path("tops.csv").write_text("Well,Surface,MD (m)\nA-1,Top reservoir,2190\n")
    >>> tops = formats.read_tops(TopsFile(file="tops.csv", well="A-1"))
    >>> print(tops.names, tops.depth)
    ('Top reservoir',) [2190.]
    """
    notes = Notes(file.file)
    table = read_well_table(file, notes, has_phrases=True)
    names = table.chosen(file.columns["name"]) if "name" in file.columns else _name_column(table)
    chosen = [(name, table.chosen(file.columns[name])) for name in DEPTHS if name in file.columns]
    reference, column = chosen[0] if chosen else tops_depth_column(table)
    if names is None or column is None:
        raise notes.refusal(
            f"no column is clearly the tops' {'names' if names is None else 'depth'}: "
            f"the file has {table.describe()}.",
            f"Say what the columns hold: {notes.setting('columns = { name = 1, md = 2 }')}. "
            "Depth is md, tvd or tvdss.",
        )
    refuse_mixed_wells(table, column)
    depth = table.data(column) * LENGTHS[depth_unit(table, column, file.depth_unit)]
    cells = names.words if names.words is not None else [f"{code:g}" for code in names.values]
    labels = [" ".join(unicodedata.normalize("NFC", cell).split()) for cell in cells]
    rows = np.flatnonzero(np.isfinite(depth) & np.array([label not in ("", "nan") for label in labels]))
    if rows.size < depth.size:
        notes.add(f"left out {counted(depth.size - rows.size, 'row')} without a name or a depth.")
    if rows.size == 0 or np.abs(depth[rows]).max() > DEEPEST:
        raise notes.refusal(
            f"no top has a depth, or one is past the limit of {DEEPEST:,.0f} m.", "Set 'columns' or 'null'."
        )
    refuse_grouped_thousands(depth[rows], notes)
    if depth[rows][np.argmax(np.abs(depth[rows]))] < 0:
        notes.add(f"{column.label} is negative downward, and is read with its sign changed.")
        depth, reference = -depth, reference or "tvdss"
    if reference is None:
        notes.add(f"{column.label} is read as measured depth (else name it tvd or tvdss in 'columns').")
    rows = rows[np.argsort(depth[rows], kind="stable")]
    twt = _times(table, file)[rows]
    return Tops(tuple(labels[row] for row in rows), depth[rows] + 0.0, reference or "md", twt, notes.all())


def tops_column(table: DataTable) -> Column | None:
    """The column of names that marks a list of well tops."""
    column = _text_column(table, _NAMES if table.matches("kb rkb ekb") else f"{_NAMES} {_VAGUE_NAMES}")
    if column is None and len(table.columns) == 2 and not table.is_named:
        column = _name_column(table)
    if column is None or column.words is None:
        return None
    # A log of formations repeats each name for many rows.
    return column if 2 * (column.words[1:] == column.words[:-1]).sum() < column.words.size else None


def _text_column(table: DataTable, names: str) -> Column | None:
    return next((column for _, column in table.matches(names) if _is_text(column)), None)


def _is_text(column: Column) -> bool:
    return column.words is not None and bool(np.isnan(column.values).mean() > 0.5)


def _name_column(table: DataTable) -> Column | None:
    texts = [column for column in table.columns if _is_text(column) and not names_wells(column.name)]
    varied = [column for column in texts if column.words is not None and len(set(column.words)) > 1] or texts
    codes = next((column for _, column in table.matches("marker horizon surface zone")), None)
    return _text_column(table, f"{_NAMES} {_VAGUE_NAMES}") or (varied[0] if len(varied) == 1 else codes)


def tops_depth_column(table: DataTable) -> tuple[Reference | None, Column | None]:
    """The best column of depths, and what it measures if the file says so."""
    found = {name: column for name, names in DEPTHS.items() if (column := table.find(names, ("m", "ft")))}
    vague = table.find(f"{DEPTH} top topdepth depthtop lsutopdepth", ("m", "ft"))
    if "md" in found:
        return "md", found["md"]
    if vague is not None and found:
        # Beside a vertical depth, a plain depth that is nowhere less is measured along the hole.
        name, vertical = next(iter(found.items()))
        excess = (table.data(vague) - np.abs(table.data(vertical)))[
            np.isfinite(vague.values + vertical.values)
        ]
        if not (excess < -1).any() and (name == "tvd" or (excess > 1).any()):
            return "md", vague
    is_subsea = titles_say_subsea(table)
    for name, column in found.items():
        return "tvdss" if is_subsea and column.meaning == "tvd" else name, column
    bare = [column for column in table.numeric if not _is_text(column)]
    if (
        vague is None
        and len(bare) == 1
        and not bare[0].meaning
        and not table.find(f"{TWT} {OWT} time", TIMES)
    ):
        vague = bare[0]
    return "tvdss" if is_subsea else None, vague


def _times(table: DataTable, file: TopsFile) -> Array:
    two_way = table.chosen(file.columns["twt"]) if "twt" in file.columns else table.find(TWT, TIMES)
    column = two_way or table.find(OWT, TIMES)
    if column is None:
        return np.full(table.columns[0].values.size, np.nan)
    time = table.data(column)
    extreme = max(time[np.isfinite(time)], key=abs, default=0.0)
    unit = file.time_unit or ("s" if abs(extreme) < 20 else "ms")
    if file.time_unit is None and unit != known_unit(column.unit):
        table.notes.add(f"{column.label} is read as {unit}, which its values fit.")
    if two_way is None:
        table.notes.add("one-way times are doubled.")
    return time * TIMES[unit] * (1 if two_way else 2) * (-1 if extreme < 0 else 1)
