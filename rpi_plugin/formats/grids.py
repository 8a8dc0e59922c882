"""A surface stored as a grid, and the checks that every grid format needs."""

from dataclasses import dataclass

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.cells import is_blank, to_numbers
from rpi_plugin.formats.lattice import MOST_NODES, Lattice
from rpi_plugin.formats.notes import Notes, counted, quoted
from rpi_plugin.formats.units import HUGE


@dataclass(frozen=True)
class Grid:
    """Values at the nodes of a lattice, NaN in holes."""

    lattice: Lattice
    values: Array
    header: str = ""  # its comments, which may state units
    has_open_limits: bool = False  # whether the format leaves open if its limits are nodes or cell edges

    @classmethod
    def checked(cls, origin: Array, axes: Array, values: Array, notes: Notes, header: str = "") -> "Grid":
        if not abs(np.linalg.det(axes)) > 1e-12:
            raise notes.refusal("the header gives the grid's cells no size.", "Export the file again.")
        return cls(Lattice(origin, axes), np.where(np.abs(values) < HUGE, values, np.nan), header)

    @classmethod
    def between(cls, limits: Array, values: Array, notes: Notes, header: str = "") -> "Grid":
        """From the west, east, south and north nodes, and (columns, rows) that start in the south-west."""
        steps = (limits[[1, 3]] - limits[[0, 2]]) / (np.array(values.shape) - 1)
        return cls.checked(limits[[0, 2]], np.diag(steps), values, notes, header)


def check_header(numbers: Array, size: int, kind: str, notes: Notes) -> None:
    if numbers.size < size or not (np.abs(numbers[:size]) < 1e12).all():
        raise notes.refusal(f"its {kind} header is cut short or damaged.", "Copy or export the file again.")


def checked_shape(columns: float, rows: float, found: int, notes: Notes) -> tuple[int, int]:
    claim = f"the header claims {columns:,.0f} by {rows:,.0f} nodes"
    if min(columns, rows) < 2 or columns * rows > MOST_NODES or columns % 1 or rows % 1:
        raise notes.refusal(
            f"{claim}, outside the limits of 2 by 2 and {MOST_NODES:,} in all.", "Export a smaller grid."
        )
    if columns * rows != found:
        raise notes.refusal(
            f"{claim}, but the file holds {found:,} values.", "Copy or export the file again."
        )
    return int(columns), int(rows)


def without_null(values: Array, *nulls: float) -> Array:
    """A header may give its null with more or fewer digits than the values do."""
    is_null = np.any([np.isclose(values, null, rtol=1e-7) for null in nulls], axis=0)
    return np.where(is_null, np.nan, values)


def grid_values(cells: list[str], notes: Notes) -> Array:
    values = to_numbers(cells, ".,")
    if words := [cells[at] for at in np.flatnonzero(np.isnan(values)).tolist() if not is_blank(cells[at])]:
        notes.add(f"text such as {quoted(words[0])} at {counted(len(words), 'node')} is read as no data.")
    return values
