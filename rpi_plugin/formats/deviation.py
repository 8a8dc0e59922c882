"""A well's path, from a survey of angles or from a list of positions."""

import re
from dataclasses import replace

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.columns import Column
from rpi_plugin.formats.depths import DEEPEST, rising_rows
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.path_checks import PAIRS, checked_head, fit_to_positions, is_on_map, turn_to_grid
from rpi_plugin.formats.path_columns import ANGLES, find_columns, in_metres
from rpi_plugin.formats.tables import read_well_table
from rpi_plugin.formats.units import known_unit
from rpi_plugin.formats.well_header import depth_unit, well_header
from rpi_plugin.formats.well_path import WellPath, arc
from rpi_plugin.study.files import DeviationFile

_DOWN = np.array([1.0, 0.0, 0.0])


def read_deviation(file: DeviationFile) -> WellPath:
    notes = Notes(file.file)
    table = read_well_table(file, notes)
    columns = find_columns(table, file)
    by_angles = {"md", *ANGLES} <= columns.keys()
    across = next((pair for pair in PAIRS if set(pair) <= columns.keys()), None)
    vertical = next((name for name in ("tvd", "tvdss") if name in columns), None)
    if not by_angles and not (across and vertical):
        raise notes.refusal(
            f"the file has {table.describe()}, in which neither depth, inclination and azimuth nor x, y and "
            "vertical depth can be told.",
            "Say what the columns hold: "
            f"{notes.setting('columns = { md = 1, inclination = 2, azimuth = 3 }')}, "
            "or md with x, y and tvd or tvdss.",
        )
    unit = depth_unit(table, columns["md"] if "md" in columns else columns[vertical or ""], file.depth_unit)
    values, map_unit, assumed = in_metres(table, columns, unit, file)
    needed = ["md", *ANGLES] if by_angles else [*(across or ()), vertical or "", *({"md"} & values.keys())]
    if by_angles:  # a vertical station has no azimuth
        values["azimuth"][np.isnan(values["azimuth"]) & (values["inclination"] == 0)] = 0.0
    whole = np.all([np.isfinite(values[name]) for name in needed], axis=0)
    if not whole.all():
        notes.add(f"left out {counted((~whole).sum(), 'station')} with a missing value.")
    if whole.sum() < 2:
        raise notes.refusal(
            "there are fewer than two stations.", "Leave 'deviation' out for a vertical well."
        )
    rows = np.flatnonzero(whole)
    if "md" in values:
        rows = rows[rising_rows(values["md"][rows], table.rows(rows))]
        if rows.size < 2 or values["md"][rows[0]] < -100:
            raise notes.refusal(
                "measured depth does not rise from zero or more.", "Name the right 'columns'."
            )
    values = {name: column[rows] for name, column in values.items()}

    header = well_header(table, unit, map_unit)
    kb = _vertical_depths(values, header.kb if file.kb is None else file.kb, notes)
    head = None if header.x is None or header.y is None else (header.x, header.y)
    if by_angles:
        path = _from_angles(values, _to_radians(values, columns["inclination"], file, notes), notes)
        turn, is_from_grid = fit_to_positions(path, values, assumed, notes)
        if file.azimuth_correction is not None and is_from_grid:
            notes.add("'azimuth_correction' is used in place of what the file's own positions show.")
        if file.azimuth_correction is not None:
            turn = file.azimuth_correction
        elif not is_from_grid and not re.search(r"DX DY.*GRID NORTH", table.preamble):
            turn += turn_to_grid(table, columns["azimuth"])
        if turn:
            notes.add(f"{turn:.2f} degrees are added to the azimuths, to have them from grid north.")
        path, head = _tied_in(path.turned(turn), values, checked_head(head, values, notes))
    elif file.azimuth_correction is not None:
        raise notes.refusal("'azimuth_correction' is set, but the file has no azimuths.", "Leave it out.")
    else:
        path, head = _from_positions(values, checked_head(head, values, notes), notes)
    return replace(path, head=head, kb=kb, notes=notes.all())


def _vertical_depths(values: dict[str, Array], kb: float | None, notes: Notes) -> float | None:
    """Put tvd in `values` if any vertical depth is known, and return the height of its zero."""
    for name in ("tvd", "tvdss"):
        if name in values and not np.isfinite(values[name]).all():
            del values[name]
        elif name in values and values[name][-1] < min(values[name][0], np.inf if "md" in values else 0):
            notes.add(f"{name} is negative downward, and is read with its sign changed.")
            values[name] = -values[name]
    if (
        "tvdss" not in values
        and {"md", "tvd"} <= values.keys()
        and values["md"][0] == 0 > values["tvd"][0] + 1
    ):
        notes.add("vertical depth starts above zero, and is read as below sea level.")
        values["tvdss"] = values.pop("tvd")
    if "tvdss" not in values:
        return kb
    if "tvd" in values:
        by_columns = float(np.median(values["tvd"] - values["tvdss"]))
        if kb is not None and abs(kb - by_columns) > 1:
            notes.add(
                f"kb is taken as {kb:.2f} m, although its two vertical depths are {by_columns:.2f} m apart."
            )
        return by_columns if kb is None else kb
    if kb is None:
        depth, subsea = values["md"][0] if "md" in values else 0.0, values["tvdss"][0]
        if "md" not in values and subsea >= 0:
            raise notes.refusal(
                "the path has no measured depth and starts at or below sea level, so zero depth is unknown.",
                f"Give its height above sea level in m: {notes.setting('kb = 25.0')}.",
            )
        kb = float(depth - subsea)
        notes.add(
            f"zero measured depth is put {kb:.2f} m above sea level, from the first station (else set 'kb')."
        )
    values["tvd"] = values["tvdss"] + kb
    return kb


def _to_radians(values: dict[str, Array], column: Column, file: DeviationFile, notes: Notes) -> float:
    unit = file.angle_unit or known_unit(column.unit)
    inclination, azimuth = values["inclination"], np.abs(values["azimuth"])
    if unit not in ("degrees", "radians") and 0 < inclination.max() <= 2.1 and 0 < azimuth.max() <= 2 * np.pi:
        raise notes.refusal(
            "all angles are so small that they may be radians.",
            f"""Give their unit: {notes.setting('angle_unit = "radians"')} or "degrees".""",
        )
    if unit == "radians":
        notes.add("angles are converted from radians.")
    return 1.0 if unit == "radians" else np.pi / 180


def _from_angles(values: dict[str, Array], to_radians: float, notes: Notes) -> WellPath:
    depth, inclination, azimuth = (
        values["md"],
        values["inclination"] * to_radians,
        values["azimuth"] * to_radians,
    )
    lean = np.sin(inclination)
    direction = np.stack([np.cos(inclination), lean * np.sin(azimuth), lean * np.cos(azimuth)], axis=-1)
    turns_back = (np.sum(direction[1:] * direction[:-1], axis=1) < -0.5).any()
    starts_flat = depth[0] < 100 and inclination[0] > np.radians(70)
    if inclination.min() < 0 or inclination.max() > np.radians(150) or starts_flat or turns_back:
        raise notes.refusal(
            f"inclinations of {np.degrees(inclination.min()):.0f} to "
            f"{np.degrees(inclination.max()):.0f} degrees, "
            f"starting at {np.degrees(inclination[0]):.0f}, do not make a well's path.",
            "Inclination is the angle from straight down. Check this file's 'columns' and 'angle_unit'.",
        )
    listed_tvd, added = values.get("tvd"), int(depth[0] > 0)
    if added:
        if listed_tvd is None and inclination[0] > np.radians(3):
            notes.add(
                f"the survey starts at {depth[0]:g} m, and the well is taken to bend evenly down to there."
            )
        depth, direction = np.concatenate([[0.0], depth]), np.vstack([_DOWN, direction])
    legs = arc(direction[:-1], direction[1:], np.diff(depth), np.ones(depth.size - 1))
    position = np.vstack([depth[0] * _DOWN, depth[0] * _DOWN + np.cumsum(legs, axis=0)])
    if listed_tvd is not None:
        # A sidetrack's survey starts at a tie-in point, whose position only the file knows.
        if added:
            position[1:, 0] += listed_tvd[0] - position[1, 0]
        misfit = np.abs(position[added:, 0] - listed_tvd).max()
        if misfit > max(5.0, 0.01 * depth[-1]):
            raise notes.refusal(
                f"vertical depth by the angles differs from the file's own by up to {misfit:.0f} m.",
                "Name only the columns to trust in this file's 'columns', and check 'angle_unit'.",
            )
        if misfit > 1:
            notes.add(
                f"vertical depth follows the angles, and differs from the file's own by up to {misfit:.1f} m."
            )
    return WellPath(depth, position, direction)


def _tied_in(
    path: WellPath, values: dict[str, Array], head: tuple[float, float] | None
) -> tuple[WellPath, tuple[float, float] | None]:
    """The path moved sideways to its first listed position, and its head."""
    first = int(values["md"][0] > 0)
    on_map = np.array([values["x"][0], values["y"][0]]) if is_on_map(values) else None
    offset = np.array([values.get(name, [np.nan])[0] for name in ("east", "north")])
    if head is not None and on_map is not None:
        offset = on_map - head
    position = path.position.copy()
    if first and "tvd" in values:
        position[1:, 1:] += np.nan_to_num(offset - position[1, 1:])
    if head is None and on_map is not None:
        head = float(on_map[0] - position[first, 1]), float(on_map[1] - position[first, 2])
    return replace(path, position=position), head


def _from_positions(
    values: dict[str, Array], head: tuple[float, float] | None, notes: Notes
) -> tuple[WellPath, tuple[float, float] | None]:
    is_named_xy = "x" in values and "y" in values
    across = np.stack([values[name] for name in (("x", "y") if is_named_xy else ("east", "north"))], axis=-1)
    if np.hypot(*across[0]) > (100 if is_named_xy else DEEPEST):
        head = head or (float(across[0, 0]), float(across[0, 1]))
        across = across - head
    position = np.column_stack([values["tvd"], across])
    chords = np.linalg.norm(np.diff(position, axis=0), axis=1)
    if "md" in values:
        depth = values["md"]
        if not 0.9 * np.ptp(depth) - 1 < chords.sum() < 1.02 * np.ptp(depth) + 1:
            raise notes.refusal(
                f"the positions make a path of {chords.sum():,.0f} m, but measured depth spans "
                f"{np.ptp(depth):,.0f} m.",
                "Check this file's 'depth_unit', 'coordinate_unit' and 'columns'.",
            )
        if (excess := (position[:, 0] - depth).max()) > 2:
            raise notes.refusal(
                f"vertical depth is up to {excess:,.0f} m more than measured depth.",
                "Check this file's 'kb' and 'columns'.",
            )
    else:
        notes.add("there is no measured depth, so it is summed along the positions.")
        position = position[np.concatenate([[True], chords > 1e-6])]
        depth = position[0, 0] + np.concatenate([[0.0], np.cumsum(chords[chords > 1e-6])])
        if depth.size < 2 or depth[-1] > DEEPEST or position[-1, 0] <= position[0, 0]:
            raise notes.refusal(
                f"the positions make a path of {np.ptp(depth):,.0f} m that is no well from the top down.",
                "List one well's stations in order, and check this file's 'columns'.",
            )
    if depth[0] > 0:
        depth, position = np.concatenate([[0.0], depth]), np.vstack([np.zeros(3), position])
    return WellPath(depth, position, None), head
