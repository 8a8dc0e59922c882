"""A table of named columns, whichever format it came from, and the ways to find one."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array
from rpi_plugin.formats.cells import is_blank, to_numbers
from rpi_plugin.formats.notes import Notes, counted, listed, quoted
from rpi_plugin.formats.units import HUGE, known_unit, plain, spellings

USUAL_NULLS = (-999.25, -999.0, -999.99, -9999.0, -9999.25, -9999.99, -99999.0, -999999.0, 9999900.0)


@dataclass(frozen=True)
class Column:
    name: str
    unit: str  # as the file spells it
    values: Array  # NaN where a cell holds no number
    words: NDArray[np.object_] | None = None  # the cells, if some hold text
    number: int = 0  # its place in the file, from 1
    meaning: str = ""  # of a depth, where its heading tells: it then stands for the name

    @classmethod
    def of_cells(cls, cells: Sequence[str], marks: str) -> "Column":
        values = to_numbers(cells, marks)
        has_text = any(not is_blank(cells[row]) for row in np.flatnonzero(np.isnan(values)).tolist())
        percent = any(cell.endswith("%") for cell in cells[:200])
        return cls("", "%" if percent else "", values, np.array(cells, dtype=object) if has_text else None)

    @property
    def label(self) -> str:
        return quoted(self.name)[1:-1] or f"column {self.number}"

    @property
    def is_numeric(self) -> bool:
        return bool(np.isfinite(self.values).any())

    def rows(self, keep: NDArray[np.bool_] | NDArray[np.intp]) -> "Column":
        return replace(self, values=self.values[keep], words=None if self.words is None else self.words[keep])


@dataclass(frozen=True)
class DataTable:
    columns: tuple[Column, ...]
    notes: Notes
    preamble: str = ""  # the text above the columns
    header: dict[str, tuple[str, str]] = field(default_factory=dict)  # a LAS file's: (value, unit) by name
    nulls: tuple[float, ...] = ()  # those that the file or the study declares

    @property
    def is_named(self) -> bool:
        return any(column.name for column in self.columns)

    @property
    def numeric(self) -> list[Column]:
        return [column for column in self.columns if column.is_numeric]

    def rows(self, keep: NDArray[np.bool_] | NDArray[np.intp]) -> "DataTable":
        return replace(self, columns=tuple(column.rows(keep) for column in self.columns))

    def describe(self) -> str:
        if not self.is_named:
            return f"{counted(len(self.columns), 'column')} with no row of names that fits them"
        unused = (column for column in self.columns if column.name and not column.is_numeric)
        remarks = [
            f"{column.label} is empty"
            if column.words is None
            else f"{column.label} holds text such as {quoted(column.words[0])}"
            for column in unused
        ]
        remark = f" ({'; '.join(remarks[:3])})" if remarks else ""
        return f"the columns {listed([column.label for column in self.columns])}{remark}"

    def named(self, name: str) -> list[Column]:
        """The columns of this name in any letter case. 'DT:2' is the second of those called DT."""
        stem, colon, count = name.rpartition(":")
        is_counted = bool(colon) and count.isdecimal() and int(count) > 0
        for same in (str.strip, str.casefold) if is_counted else (str.strip, str.casefold, plain):
            if found := [
                column for column in self.columns if column.name and same(column.name) == same(name)
            ]:
                return found
        if is_counted:
            return self.named(stem)[int(count) - 1 : int(count)]
        stem, unit = split_unit(name)
        return self.named(stem) if unit else []

    def chosen(self, choice: str | int) -> Column:
        """The column that the study's `columns` names."""
        found = self.named(choice) if isinstance(choice, str) else self.columns[choice - 1 : choice]
        if len(found) != 1:
            raise self.notes.refusal(
                f"{'several columns are' if found else 'no column is'} {quoted(str(choice))}: "
                f"the file has {self.describe()}.",
                "In 'columns', give one of these names, or a column's number from 1.",
            )
        return found[0]

    def matches(self, aliases: str, units: Collection[str] = ()) -> list[tuple[str, Column]]:
        """The columns with one of these names, best name first. A name may end in one of the units."""
        endings = {ending: unit for unit in units if unit != "s/m" for ending in spellings(unit)}
        named = [(column.meaning or plain(column.name), column) for column in self.columns]
        found = []
        for alias in aliases.split():
            for name, column in named:
                if name == alias:
                    found.append((alias, column))
                elif (
                    not column.meaning
                    and name.startswith(alias)
                    and (unit := endings.get(name[len(alias) :]))
                ):
                    # DTS is not DT in seconds: a short unit must stand apart.
                    apart = plain(re.split(r"[\s_.,]", column.name.strip())[-1]) == name[len(alias) :]
                    if apart or len(name) - len(alias) > 1:
                        found.append((alias, replace(column, unit=column.unit or unit)))
        return found

    def find(self, aliases: str, units: Collection[str] = ()) -> Column | None:
        """The numeric column with the best of these names."""
        found = [
            (alias, column) for alias, column in self.matches(aliases, units) if self.has_value(column).any()
        ]
        rivals = [column for alias, column in found if alias == found[0][0]]
        for other in rivals[1:]:
            is_twin = (plain(other.name), other.unit) == (plain(rivals[0].name), rivals[0].unit)
            if is_twin and not np.array_equal(other.values, rivals[0].values, True):
                raise self.notes.refusal(
                    f"columns {rivals[0].number} and {other.number} are both called {other.label}, and "
                    "differ.",
                    "Give the number of the right one in this file's 'columns'.",
                )
        return rivals[0] if rivals else None

    def has_value(self, column: Column) -> NDArray[np.bool_]:
        return np.isfinite(column.values) & ~np.isin(column.values, USUAL_NULLS + self.nulls)

    def data(self, column: Column, more_nulls: tuple[float, ...] = ()) -> Array:
        """A column's values, with NaN for every null."""
        values = np.where(np.isin(column.values, self.nulls), np.nan, column.values)
        null = np.isin(values, USUAL_NULLS + more_nulls) | (np.abs(values) > HUGE)
        if null.any():
            marks = listed([f"{value:g}" for value in np.unique(values[null])], 4)
            self.notes.add(f"{marks} is read as no data, although the file does not declare it.")
        if column.words is not None:
            text = [word for word in column.words[np.isnan(column.values)] if not is_blank(word)]
            if text:
                self.notes.add(
                    f"{column.label} has {counted(len(text), 'cell')} of text such as {quoted(text[0])}, "
                    "read as no data."
                )
        return np.where(null, np.nan, values)

    def stated_unit(self, subject: str, units: Collection[str]) -> str | None:
        """A unit from a line above the table, such as 'Depth units: ft' or 'Depths are given in feet'."""
        patterns = (
            rf"^(?=.*\bunits?\b)(?=.*\b(?:{subject})\b).*[:=][\s,;\"]*([^\s,;\"]+)",
            # With a number after it, the unit is only that number's.
            rf"\b(?:{subject})\b[^:=]*\bin[\s:]+(?:us )?([a-z]+)\b(?!\W*\d)",
            r"^\W*(?:units?(?: system)?\s*[:=]"
            r"|all (?:values|units|measurements|lengths) (?:are )?in)[\s,;]*([a-z]+)",
        )
        lines = [line[:200] for line in self.preamble.replace("_", " ").split("\n")]
        stated = (re.search(pattern, line, re.IGNORECASE) for pattern in patterns for line in lines)
        return next((unit for match in stated if match and (unit := known_unit(match[1])) in units), None)


def split_unit(heading: str) -> tuple[str, str]:
    """'TWT (ms)' as name and unit."""
    match = re.fullmatch(r"(.*\S)\s*[(\[{]([^()\[\]{}]*)[)\]}]", heading.strip()[:200])
    if match and (known_unit(match[2]) or "/" in match[2] or not match[2] or heading[match.end(1)] == " "):
        return match[1].strip(" _,"), match[2].strip()
    return heading.strip(), ""
