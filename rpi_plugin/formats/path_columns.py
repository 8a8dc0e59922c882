"""The columns of a deviation survey, and their units."""

import re

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.datums import titles_say_subsea
from rpi_plugin.formats.depths import DEEPEST
from rpi_plugin.formats.units import LENGTHS, known_unit
from rpi_plugin.formats.well_header import DEPTH, MEASURED_DEPTH, TVD, TVDSS
from rpi_plugin.study.files import DeviationFile

NAMES = {
    "md": f"{MEASURED_DEPTH} {DEPTH}",
    "inclination": "inclination incl inc devi dev deviation drift hdev angle dip",
    "azimuth": "azimgn azimuthgrid azimgrid azigrid gridazimuth gridazi azimuth azim azi az azm hazi azimtn "
    "azimuthtrue azimtrue azitrue trueazimuth trueazi direction azimuthmagnetic magneticazimuth "
    "azimmag azimag",
    "x": "x easting utmeast utmeasting utme utmew utmx xutm xcoord xcoordinate mapeast mapeasting "
    "grideast gridx",
    "y": "y northing utmnorth utmnorthing utmn utmns utmy yutm ycoord ycoordinate mapnorth mapnorthing "
    "gridnorth gridy",
    "east": "dx east ew eastwest xoffset xoffsetew eastoffset ewoffset offsetew dispew locationew "
    "localeast e",
    "north": "dy north ns northsouth yoffset yoffsetns northoffset nsoffset offsetns dispns locationns "
    "localnorth n",
    "tvd": TVD,
    "tvdss": TVDSS,
}
ANGLES = ("inclination", "azimuth")


def find_columns(table: DataTable, file: DeviationFile) -> dict[str, Column]:
    if file.columns:
        return _named_by_size({name: table.chosen(choice) for name, choice in file.columns.items()})
    by_name = {
        name: table.find(aliases, ("degrees", "radians") if name in ANGLES else ("m", "ft"))
        for name, aliases in NAMES.items()
    }
    if any(by_name.values()):
        if (
            titles_say_subsea(table)
            and (tvd := by_name["tvd"])
            and tvd.meaning == "tvd"
            and not by_name["tvdss"]
        ):
            by_name["tvd"], by_name["tvdss"] = None, tvd
        return _named_by_size({name: column for name, column in by_name.items() if column})
    names = guess_columns(table)
    if names:
        table.notes.add(
            f"its columns have no names, and are read as {', '.join(names)} (else set 'columns')."
        )
    return dict(zip(names, table.numeric, strict=False))


def _named_by_size(columns: dict[str, Column]) -> dict[str, Column]:
    """East and north that no well could reach are map coordinates."""
    if not {"east", "north"} <= columns.keys():
        return columns
    if not (np.hypot(columns["east"].values, columns["north"].values) > 2 * DEEPEST).mean() > 0.5:
        return columns
    others = {name: column for name, column in columns.items() if name not in ("east", "north")}
    named = others | {"x": columns["east"], "y": columns["north"]}
    if {"x", "y"} <= others.keys():  # which are then the offsets
        named |= {"east": others["x"], "north": others["y"]}
    return named


def guess_columns(table: DataTable) -> tuple[str, ...]:
    """What three or four bare columns hold, where their values leave little doubt."""
    if len(table.numeric) == 4:
        return _guess_track(np.array([column.values for column in table.numeric]))
    if len(table.numeric) != 3:
        return ()
    first, second, third = (np.nan_to_num(column.values) for column in table.numeric)
    if (
        (np.diff(first) >= 0).all()
        and second.min() >= 0
        and second.max() <= 120
        and np.abs(third).max() <= 360
    ):
        return "md", *ANGLES
    is_mapped = min(np.abs(first).min(), np.abs(second).min()) > 1e4
    is_descent = third[-1] < min(third[0], 0) or (third[0] < 0 < third[-1] and (np.diff(third) > 0).all())
    if is_mapped and np.ptp(third) > 0.2 * max(np.ptp(first), np.ptp(second)) and is_descent:
        return "x", "y", "tvdss"
    return ()


def _guess_track(columns: Array) -> tuple[str, ...]:
    """OpendTect's order, or measured depth first. The steps between positions must be those of the depth."""
    columns = columns[:, np.isfinite(columns).all(axis=0)]
    for names in (("x", "y", "tvdss", "md"), ("md", "x", "y", "tvdss")):
        steps, position = np.diff(columns[names.index("md")]), np.delete(columns, names.index("md"), axis=0)
        chords = np.linalg.norm(np.diff(position), axis=0)
        is_mapped = (np.abs(position[:2]) > 1e4).all()
        if (
            is_mapped
            and steps.size
            and (steps >= 0).all()
            and 0.9 * steps.sum() < chords.sum() < 1.02 * steps.sum()
        ):
            return names
    return ()


def in_metres(
    table: DataTable, columns: dict[str, Column], unit: str, file: DeviationFile
) -> tuple[dict[str, Array], str, dict[str, str]]:
    """The values, the unit of map coordinates, and the units of positions that are only assumed."""
    of_offsets = table.stated_unit("dx|offsets?", LENGTHS)
    at_head = re.search(r"X-COORDINATE: *[-\d.]+ *\((\w+)\)", table.preamble)
    of_head = at_head and known_unit(at_head[1])
    of_map = table.stated_unit("x|xy|coordinates", LENGTHS) or (of_head if of_head in LENGTHS else of_offsets)
    values, units, assumed = {}, {}, {}
    for name, column in columns.items():
        length_unit = stated if (stated := known_unit(column.unit)) in LENGTHS else None
        if name in ("x", "y", "east", "north"):
            is_offset = name in ("east", "north")
            length_unit = file.coordinate_unit or length_unit or (of_offsets if is_offset else of_map)
            if length_unit is None and unit != "m" and not is_offset:
                table.notes.add("x and y have no unit and are read as metres (else set 'coordinate_unit').")
            units[name] = length_unit or (unit if is_offset else "m")
            if length_unit is None:
                assumed[name] = units[name]
        else:
            units[name] = "m" if name in ANGLES else file.depth_unit or length_unit or unit
        values[name] = table.data(column) * LENGTHS[units[name]]
    return values, units.get("x") or file.coordinate_unit or of_map or "m", assumed
