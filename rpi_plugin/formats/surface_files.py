"""A surface as its file holds it: values on a grid, or at points."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.cells import is_blank
from rpi_plugin.formats.columns import USUAL_NULLS, Column, DataTable
from rpi_plugin.formats.foreign import naming_foreign
from rpi_plugin.formats.horizon_grids import parse_grid
from rpi_plugin.formats.lattice import Lattice
from rpi_plugin.formats.notes import Notes, counted, listed, quoted
from rpi_plugin.formats.point_files import POSITIONS, read_points
from rpi_plugin.formats.surface_times import map_unit
from rpi_plugin.formats.units import LENGTHS, TIMES, known_unit
from rpi_plugin.study.files import HorizonFile, MapFile
from rpi_plugin.text import read_bytes

_COUNTERS = "column row stick segment name"  # they hold numbers, but no values
_SEPARATOR = 999.0  # Irap and RMS end a line with it, in every column


@dataclass(frozen=True)
class Pair:
    """Two columns that give a position."""

    first: Column
    second: Column
    kind: Literal["lines", "map"] | None  # None if they have no names

    @property
    def points(self) -> Array:
        return np.column_stack([self.first.values, self.second.values])


@dataclass(frozen=True)
class Surface:
    values: Array  # at the lattice's nodes, or at the pairs' rows; NaN for none
    notes: Notes
    header: str
    map_unit: str | None  # of x and y
    lattice: Lattice | None = None
    pairs: tuple[Pair, ...] = ()
    column: Column | None = None  # that holds the values
    example: str = ""  # of the key 'columns', for a message


def read_surface(file: HorizonFile | MapFile, key: str, aliases: str) -> Surface:
    """`key` is the study's name for the column of values, and `aliases` are a file's names for it."""
    notes = Notes(file.file)
    with naming_foreign(notes, "an Irap or ZMAP+ grid, or as x, y, z text"):
        grid = parse_grid(read_bytes(file.file), notes, file.grid_limits)
        source = grid or read_points(file, notes)
    if file.grid_limits and not (grid and grid.has_open_limits):
        raise notes.refusal("'grid_limits' has no effect, because this is no ZMAP grid.", "Remove the key.")
    if isinstance(source, DataTable):
        return _of_table(source, file, key, aliases)
    if keys := [key for key in ("columns", "sheet", "separator", "decimal") if getattr(file, key)]:
        raise notes.refusal(f"'{keys[0]}' has no effect, because this is a grid.", "Remove the key.")
    nulls = USUAL_NULLS if file.null is None else (*USUAL_NULLS, file.null)
    values = np.where(np.isin(source.values, nulls), np.nan, source.values)
    unit = file.coordinate_unit or map_unit(source.header)
    return Surface(values, notes, source.header, unit, source.lattice)


def named_columns(
    table: DataTable, names: Mapping[str, str], choices: Mapping[str, str | int]
) -> tuple[dict[str, Column], list[Pair]]:
    """The columns that the study or the file names, and the pairs of them that give a position."""
    given = {name: table.chosen(choice) for name, choice in choices.items()}
    taken = {column.number for column in given.values()}
    if len(taken) < len(given):
        raise table.notes.refusal("'columns' names one column twice.", "Give each key its own column.")
    found = {
        name: table.find(aliases, ("m", "ft", *TIMES)) for name, aliases in names.items() if name not in given
    }
    columns = {
        name: column for name, column in found.items() if column and column.number not in taken
    } | given
    kinds: dict[Literal["lines", "map"], tuple[str, str]] = {
        "lines": ("inline", "crossline"),
        "map": ("x", "y"),
    }
    for first, second in kinds.values():
        if {first, second} & given.keys() and not {first, second} <= columns.keys():
            raise table.notes.refusal(
                f"'columns' needs both {first} and {second}, or neither.", "Add the other."
            )
    asked = [kind for kind, keys in kinds.items() if set(keys) & given.keys()]
    usable = asked or [kind for kind, keys in kinds.items() if set(keys) <= columns.keys()]
    return columns, [Pair(columns[kinds[kind][0]], columns[kinds[kind][1]], kind) for kind in usable]


def numbers(table: DataTable, column: Column) -> Array:
    """A column's values. A little text among them is no data; much of it is numbers in an unknown form."""
    unread = (
        [] if column.words is None else [w for w in column.words[np.isnan(column.values)] if not is_blank(w)]
    )
    if len(unread) > max(1, column.values.size / 10):
        raise table.notes.refusal(
            f"{column.label} has {counted(len(unread), 'cell')} of text such as {quoted(unread[0])}.",
            "Write plain numbers, and leave a cell empty where there is no value.",
        )
    return table.data(column)


def stated_map_unit(table: DataTable, columns: Mapping[str, Column]) -> str | None:
    stated = known_unit(columns["x"].unit) if "x" in columns else None
    return stated if stated in LENGTHS else map_unit(table.preamble) or table.stated_unit("x|xy", LENGTHS)


def _of_table(table: DataTable, file: HorizonFile | MapFile, key: str, aliases: str) -> Surface:
    notes, numeric = table.notes, table.numeric
    _refuse_several(table)
    choices = {str(name): choice for name, choice in file.columns.items()}
    columns, pairs = named_columns(table, {**POSITIONS, key: aliases}, choices)
    taken = [column.number for column in (*columns.values(), *(each for _, each in table.matches(_COUNTERS)))]
    rest = [column for column in numeric if column.number not in taken]
    column = columns.get(key) or (rest[-1] if rest and (len(rest) == 1 or not pairs) else None)
    example = notes.setting(f"columns = {{ x = 1, y = 2, {key} = 3 }}")
    if column is None or (not pairs and (len(numeric) not in (3, 5) or column.number != numeric[-1].number)):
        raise notes.refusal(
            f"the file has {table.describe()}, in which position and {key} cannot be told.",
            f"Say what the columns hold: {example}, or inline and crossline for x and y.",
        )
    pairs = pairs or [Pair(numeric[at], numeric[at + 1], None) for at in range(0, len(numeric) - 1, 2)]
    is_separator = np.all([each.values == _SEPARATOR for each in numeric], axis=0)
    values = np.where(is_separator, np.nan, numbers(table, column))
    unit = file.coordinate_unit or stated_map_unit(table, columns)
    return Surface(values, notes, table.preamble, unit, None, tuple(pairs), column, example)


def _refuse_several(table: DataTable) -> None:
    if table.matches("fault faultname"):
        raise table.notes.refusal(
            "the file holds faults, not a surface.", "Check that it is the file you meant."
        )
    for _, column in table.matches("name horizon horizonname surface"):
        names = [] if column.words is None else [str(name) for name in dict.fromkeys(column.words) if name]
        # A name for each point is no name of a surface.
        if not column.is_numeric and 1 < len(names) <= column.values.size / 3:
            raise table.notes.refusal(
                f"the file holds several surfaces: {listed(names)}.", "Export one surface to each file."
            )
