"""A horizon's time at every trace."""

import re
from dataclasses import dataclass, replace

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.geometry import Geometry
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.placing import on_survey
from rpi_plugin.formats.point_files import POSITIONS
from rpi_plugin.formats.surface_files import Surface, read_surface
from rpi_plugin.formats.surface_times import LONGEST_TIME, Statement, as_twt, hint_of_depth
from rpi_plugin.formats.well_header import OWT, TWT
from rpi_plugin.study.files import HorizonFile

NAMES = POSITIONS | {"twt": f"{TWT} time {OWT} t z value horizon depth tvdss tvd"}
_ATTRIBUTES = r"(?i)^(amp|rms|poro|vel|thick|iso[cp]|correl|confid|imped)"
_SAME_TIME = 1.0  # ms


@dataclass(frozen=True)
class Horizon:
    """Two-way time in ms, (inlines, crosslines), with no gaps."""

    twt: Array
    notes: tuple[str, ...] = ()


def read_horizon(file: HorizonFile, geometry: Geometry) -> Horizon:
    surface = read_surface(file, "twt", NAMES["twt"])
    notes, column = surface.notes, surface.column
    stated = Statement.of(surface.header, *((column.name, column.unit) if column else ()))
    if file.time_unit is None:
        _check_domain(surface, stated, file)
    if not (np.isfinite(surface.values) & (surface.values != 0)).any():
        raise notes.refusal("the horizon holds no times, only nulls or zeros.", "Export it again.")
    times = _without_wild(as_twt(surface.values, stated, file.time_unit, notes), notes)
    twt = on_survey(replace(surface, values=times), geometry, file, _SAME_TIME).values
    _check_against_seismic(twt, geometry.twt, surface, file)
    return Horizon(twt.reshape(geometry.shape[:2]), notes.all())


def _check_domain(surface: Surface, stated: Statement, file: HorizonFile) -> None:
    notes, column = surface.notes, surface.column
    fix = f"""Export it in time. If they are times after all: {notes.setting('time_unit = "ms"')}."""
    if stated.is_depth:
        raise notes.refusal("the file says that this horizon is in depth, not in two-way time.", fix)
    if stated.is_time:
        return
    if column and re.match(_ATTRIBUTES, column.name) and "twt" not in file.columns:
        raise notes.refusal(f"the file holds {column.label}, which is no two-way time.", fix)
    if hint := hint_of_depth(surface.header, notes):
        notes.add(f"it is read as two-way time, although {hint} suggests depth.")


def _without_wild(times: Array, notes: Notes) -> Array:
    least = np.min(times[times > 0])
    # Zero is a time only if the surface comes close to it.
    wild = (times > LONGEST_TIME) | (times == 9999) | ((times <= 0) & (least > 50))
    if wild.any():
        notes.add(f"{counted(wild.sum(), 'value')} such as {times[wild][0] + 0.0:g} are read as holes.")
    if not np.isfinite(times[~wild]).any():
        raise notes.refusal("the horizon holds no times, only nulls.", "Export it again.")
    return np.where(wild, np.nan, times)


def _check_against_seismic(twt: Array, seismic: Array, surface: Surface, file: HorizonFile) -> None:
    """A horizon may lie above or below a cropped cube. One that lies far off is in another unit."""
    outside = (twt < seismic[0]) | (twt > seismic[-1])
    if outside.mean() <= 0.5:
        return
    where = (
        f"at {twt.min():.0f} to {twt.max():.0f} ms it lies {'' if outside.all() else 'mostly '}outside the "
        f"seismic's {seismic[0]:g} to {seismic[-1]:g} ms"
    )
    if file.time_unit is None and (twt.min() > 1.5 * seismic[-1] or twt.max() < seismic[0] / 100):
        raise surface.notes.refusal(
            f"{where}: its values may be depths, or not times at all.",
            "Export it in time, or name the right 'columns'. If they are times, give their unit: "
            f"""{surface.notes.setting('time_unit = "ms"')}.""",
        )
    surface.notes.add(f"{where}: check that it is in time, not depth.")
