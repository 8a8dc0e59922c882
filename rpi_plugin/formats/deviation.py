"""A well's path, from a survey of angles or from a list of positions."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rpi_hooks import Array
from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.depths import DEEPEST, rising_rows
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.tables import read_well_table
from rpi_plugin.formats.units import LENGTHS, known_unit
from rpi_plugin.formats.well_header import DEPTH, MEASURED_DEPTH, TVD, TVDSS, depth_unit, well_header
from rpi_plugin.study.files import DeviationFile

NAMES = {
    "md": f"{MEASURED_DEPTH} {DEPTH}",
    "inclination": "inclination incl inc devi dev deviation drift hdev angle dip",
    "azimuth": "azimgn azimuthgrid gridazimuth azimuth azim azi az azm hazi azimtn direction",
    "x": "x easting utmeast utme utmx xutm xcoord mapeast",
    "y": "y northing utmnorth utmn utmy yutm ycoord mapnorth",
    "east": "dx east ew xoffset eastoffset offsetew dispew locationew",
    "north": "dy north ns yoffset northoffset offsetns dispns locationns",
    "tvd": TVD,
    "tvdss": TVDSS,
}
_ANGLES = ("inclination", "azimuth")
_DOWN = np.array([1.0, 0.0, 0.0])


@dataclass(frozen=True)
class WellPath:
    """Stations joined by circular arcs (minimum curvature), or by straight lines if no angles are known."""

    measured_depth: Array
    position: Array  # (stations, 3): tvd, east, north
    direction: Array | None  # (stations, 3): unit tangents
    head: tuple[float, float] | None = None
    kb: float | None = None
    notes: tuple[str, ...] = ()

    def at(self, measured_depth: ArrayLike) -> tuple[Array, Array, Array]:
        """True vertical depth and the offsets east and north of the head, in m. The ends go on straight."""
        depth, stations = np.asarray(measured_depth, dtype=float), self.measured_depth
        within = np.clip(depth, stations[0], stations[-1])
        top = np.clip(np.searchsorted(stations, within, side="right") - 1, 0, stations.size - 2)
        length = stations[top + 1] - stations[top]
        if self.direction is None:
            start = end = (self.position[top + 1] - self.position[top]) / length[..., None]
        else:
            start, end = self.direction[top], self.direction[top + 1]
        position = self.position[top] + _arc(start, end, length, (within - stations[top]) / length)
        beyond = (depth - within)[..., None]
        position = position + beyond * np.where(beyond < 0, start, end)
        return position[..., 0], position[..., 1], position[..., 2]


def _arc(start: Array, end: Array, length: Array, share: Array) -> Array:
    """The way covered along a share of the circular arc between two unit tangents."""
    bend = np.maximum(2 * np.arcsin(np.minimum(np.linalg.norm(end - start, axis=-1) / 2, 1.0)), 1e-9)
    half = bend * share / 2
    common = 2 * length * np.sin(half) / (bend * np.sin(bend))
    return np.asarray(
        (common * np.sin(bend - half))[..., None] * start + (common * np.sin(half))[..., None] * end
    )


def read_deviation(file: DeviationFile) -> WellPath:
    notes = Notes(file.file)
    table = read_well_table(file, notes)
    columns = _columns(table, file)
    by_angles = {"md", *_ANGLES} <= columns.keys()
    across = next((pair for pair in (("x", "y"), ("east", "north")) if set(pair) <= columns.keys()), None)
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
    values = _in_metres(table, columns, unit, file)
    needed = ["md", *_ANGLES] if by_angles else [*(across or ()), vertical or "", *({"md"} & values.keys())]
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
        rows = rows[
            rising_rows(
                values["md"][rows], replace(table, columns=tuple(c.rows(rows) for c in table.columns))
            )
        ]
        if rows.size < 2 or values["md"][rows[0]] < -100:
            raise notes.refusal(
                "measured depth does not rise from zero or more.", "Name the right 'columns'."
            )
    values = {name: column[rows] for name, column in values.items()}

    header = well_header(table, unit)
    kb = _vertical_depths(values, header.kb if file.kb is None else file.kb, notes)
    head = None if header.x is None or header.y is None else (header.x, header.y)
    if by_angles:
        path = _from_angles(values, _to_radians(values, columns["inclination"], file, notes), notes)
        if head is None and across == ("x", "y") and np.hypot(values["x"][0], values["y"][0]) > 100:
            _, east, north = path.at(values["md"][0])
            head = float(values["x"][0] - east), float(values["y"][0] - north)
    else:
        path, head = _from_positions(values, head, notes)
    return replace(path, head=head, kb=kb, notes=notes.all())


def _columns(table: DataTable, file: DeviationFile) -> dict[str, Column]:
    if file.columns:
        return {name: table.chosen(choice) for name, choice in file.columns.items()}
    found = {
        name: table.find(aliases, ("degrees", "radians") if name in _ANGLES else ("m", "ft"))
        for name, aliases in NAMES.items()
    }
    if any(found.values()):
        return {name: column for name, column in found.items() if column}
    names = guess_columns(table)
    if names:
        table.notes.add(
            f"its columns have no names, and are read as {', '.join(names)} (else set 'columns')."
        )
    return dict(zip(names, table.numeric, strict=False))


def guess_columns(table: DataTable) -> tuple[str, ...]:
    """What three bare columns hold, where their values leave little doubt."""
    if len(table.numeric) != 3:
        return ()
    first, second, third = (np.nan_to_num(column.values) for column in table.numeric)
    if (
        (np.diff(first) >= 0).all()
        and second.min() >= 0
        and second.max() <= 120
        and np.abs(third).max() <= 360
    ):
        return "md", *_ANGLES
    is_on_map = min(np.abs(first).min(), np.abs(second).min()) > 1e4
    if (
        is_on_map
        and np.ptp(third) > 0.2 * max(np.ptp(first), np.ptp(second))
        and third[-1] < min(third[0], 0)
    ):
        return "x", "y", "tvdss"
    return ()


def _in_metres(
    table: DataTable, columns: dict[str, Column], unit: str, file: DeviationFile
) -> dict[str, Array]:
    values = {}
    for name, column in columns.items():
        own = stated if (stated := known_unit(column.unit)) in LENGTHS else None
        if name in ("x", "y"):
            own = file.coordinate_unit or own or table.stated_unit("x|xy|coordinates", LENGTHS)
            if own is None and unit != "m":
                table.notes.add("x and y have no unit and are read as metres (else set 'coordinate_unit').")
            scale = LENGTHS[own or "m"]
        elif name in ("east", "north"):
            scale = LENGTHS[file.coordinate_unit or own or unit]
        else:
            scale = 1.0 if name in _ANGLES else LENGTHS[file.depth_unit or own or unit]
        values[name] = table.data(column) * scale
    return values


def _vertical_depths(values: dict[str, Array], kb: float | None, notes: Notes) -> float | None:
    """Put tvd in `values` if any vertical depth is known, and return the height of its zero."""
    for name in ("tvd", "tvdss"):
        if name in values and not np.isfinite(values[name]).all():
            del values[name]
        elif name in values and values[name][-1] < min(values[name][0], 0):
            notes.add(f"{name} is negative downward, and is read with its sign changed.")
            values[name] = -values[name]
    if "tvdss" not in values:
        return kb
    if "tvd" in values:
        return float(np.median(values["tvd"] - values["tvdss"])) if kb is None else kb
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
    legs = _arc(direction[:-1], direction[1:], np.diff(depth), np.ones(depth.size - 1))
    position = np.vstack([depth[0] * _DOWN, depth[0] * _DOWN + np.cumsum(legs, axis=0)])
    if listed_tvd is not None:
        # A sidetrack's survey starts at a tie-in point, whose position only the file knows.
        if added:
            tie_in = [listed_tvd[0], *(values.get(name, [np.nan])[0] for name in ("east", "north"))]
            position[1:] += np.nan_to_num(tie_in - position[1])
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


def _from_positions(
    values: dict[str, Array], head: tuple[float, float] | None, notes: Notes
) -> tuple[WellPath, tuple[float, float] | None]:
    is_named_xy = "x" in values and "y" in values
    across = np.stack([values[name] for name in (("x", "y") if is_named_xy else ("east", "north"))], axis=-1)
    if np.hypot(*across[0]) > (100 if is_named_xy else DEEPEST):
        if head is None or np.hypot(*(across[0] - head)) > DEEPEST:
            head = float(across[0, 0]), float(across[0, 1])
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
