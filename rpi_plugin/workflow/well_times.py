"""A well's depths and times: measured depth → vertical depth → two-way time."""

import re
from pathlib import Path

import numpy as np

from rpi_engine.seismic.sonic_time import ShiftEstimate, combined, integrate_sonic
from rpi_engine.seismic.time_depth import TimeDepth, extended
from rpi_hooks import Array, InputError
from rpi_plugin import formats
from rpi_plugin.formats import Logs, Tops, WellPath
from rpi_plugin.study.geology import WellTable
from rpi_plugin.workflow.journal import Journal

_NEARLY_VERTICAL = 2.0  # m between measured and vertical depth
_SAME_KB = 2.0  # m
_FAR_BEYOND = 10.0  # m of log past the known times
_TOP_TIME_ERROR = 2.0  # ms: half of a usual seismic sample
SEA_BED = re.compile(r"sea\W*(bed|floor|bottom)|mud\W*line|water\W*bottom", re.IGNORECASE)


class Depths:
    """Turns any of a well's depths into depth below the datum."""

    def __init__(self, table: WellTable, logs: Logs, path: WellPath | None, journal: Journal) -> None:
        if path is not None and logs.by_vertical_depth:
            _require_vertical(table, logs, path)
        self._path = path
        self._logged_tvd: tuple[Array, Array] | None = None
        filed = None if path is None else path.kb
        if filed is None and {"tvd", "tvdss"} <= set(logs.curves):
            filed = float(np.nanmedian(logs.curves["tvd"] - logs.curves["tvdss"]))
        if filed is None:
            filed = logs.header.kb
        self.kb = filed if table.kb is None else table.kb
        if filed is not None and table.kb is None:
            journal.note(f"Well '{table.name}': kb is {filed:g} m, from its files.")
        elif filed is not None and table.kb is not None and abs(table.kb - filed) > _SAME_KB:
            journal.note(
                f"Well '{table.name}': the study's kb of {table.kb:g} m is used. Its files say {filed:g} m."
            )
        name = next((name for name in ("tvdss", "tvd") if name in logs.curves), None)
        # With subsea depths in the logs, kb cancels out of every conversion from measured depth.
        self.is_subsea = self.kb is not None or (path is None and name == "tvdss")
        if path is None and name is not None:
            tvd = logs.curves[name] + ((self.kb or 0.0) if name == "tvdss" else 0.0)
            known = np.isfinite(tvd)
            if known.sum() > 1:
                self._logged_tvd = logs.measured_depth[known], tvd[known]
        if path is None and self._logged_tvd is None:
            journal.note(f"Well '{table.name}' has no deviation, and is taken to be vertical.")

    def below_datum(self, depth: Array, reference: str) -> Array:
        if reference == "tvdss":
            return depth
        if reference == "md" and self._path is not None:
            depth = self._path.at(depth)[0]
        elif reference == "md" and self._logged_tvd is not None:
            depth = extended(depth, *self._logged_tvd)
        return depth - (self.kb or 0.0)

    def along_hole(self, depth: Array, reference: str, deepest: float) -> Array:
        """The measured depth at which the well, logged down to `deepest`, first reaches these depths."""
        if reference == "md":
            return depth
        measured = np.arange(0.0, deepest + 1)
        vertical = self.below_datum(measured, "md")
        going_down = np.diff(np.maximum.accumulate(vertical), prepend=-np.inf) > 0
        return extended(self.below_datum(depth, reference), vertical[going_down], measured[going_down])

    def require_subsea(self, well: str, file: Path) -> None:
        if not self.is_subsea:
            raise InputError(
                f"these depths are below sea level, and the logs of well '{well}' are below its rig floor",
                f"set wells.{well}.kb to the height of that floor in m",
                file,
            )


def _require_vertical(table: WellTable, logs: Logs, path: WellPath) -> None:
    deepest = logs.measured_depth[-1]
    if (shortfall := float(deepest - path.at(deepest)[0])) > _NEARLY_VERTICAL:
        raise InputError(
            f"logs of well '{table.name}' are listed by vertical depth, which its path puts "
            f"{shortfall:.0f} m from measured depth",
            "export the logs against measured depth",
            table.logs[0].file,
        )


def recorded_time(
    table: WellTable, logs: Logs, depths: Depths, vp: Array, journal: Journal
) -> TimeDepth | None:
    """From the check shots, or else from a time curve. None if the well has neither."""
    depth = depths.below_datum(logs.measured_depth, "md")
    if table.checkshots is None:
        relation = TimeDepth.through(depth, logs.curves.get("twt", depth * np.nan))
        if relation.depth.size < 2:
            return None
        timed = depth[np.isfinite(logs.curves["twt"])]
        if (beyond := max(timed.min() - depth.min(), depth.max() - timed.max())) <= _FAR_BEYOND:
            return relation
        journal.note(
            f"Well '{table.name}': the logs reach {beyond:.0f} m past the time curve, on sonic time."
        )
        return relation.following_sonic(depth, vp)
    shots = formats.read_checkshots(table.checkshots)
    journal.note(*shots.notes)
    if shots.reference == "tvdss":
        depths.require_subsea(table.name, table.checkshots.file)
    relation = TimeDepth.through(depths.below_datum(shots.depth, shots.reference), shots.twt)
    if relation.depth.size < 2:
        raise InputError(
            f"fewer than two check shots lie at different depths of well '{table.name}'",
            "check the file, and the well's deviation",
            table.checkshots.file,
        )
    beyond = max(relation.depth[0] - depth.min(), depth.max() - relation.depth[-1])
    if beyond > _FAR_BEYOND:
        journal.note(
            f"Well '{table.name}': the logs reach {beyond:.0f} m past the check shots, on sonic time."
        )
    error = _TOP_TIME_ERROR if shots.from_tops else 0.0
    if table.checkshots.error is not None:
        error = table.checkshots.error
    elif (shown := relation.picking_error(depth, vp)) > error:
        error = shown
        journal.note(
            f"Well '{table.name}': the check shots scatter by {error:.1f} ms about the sonic, so its time "
            "passes near them and not through them. To follow them exactly, set their 'error' to 0."
        )
    return relation.following_sonic(depth, vp, error)


def sonic_time(
    table: WellTable, logs: Logs, depths: Depths, vp: Array, tops: Tops | None, journal: Journal
) -> tuple[TimeDepth, float]:
    """From the integrated sonic, with its standard deviation in ms. Times in the tops' file anchor it."""
    depth = depths.below_datum(logs.measured_depth, "md")
    water_depth = _water_depth(table, logs, depths, tops, journal)
    if np.sum((vp > 0) & (depth > water_depth)) < 2:
        raise InputError(
            f"well '{table.name}' takes its time from the sonic, and has no sonic log"
            + (f" below the sea bed at {water_depth:g} m" if water_depth else ""),
            f"name the curve in wells.{table.name}.curves, or give check shots",
            table.logs[0].file,
        )
    if not depths.is_subsea:
        journal.warn(f"Well '{table.name}' has no kb, so its sonic time starts at the rig floor. Set kb.")
    relation, error = integrate_sonic(depth, vp, water_depth)
    anchored = ""
    if tops is not None:
        top_depth = depths.below_datum(tops.depth, tops.reference)
        logged = (top_depth >= depth[vp > 0].min()) & (top_depth <= depth[vp > 0].max())
        late = (tops.twt - extended(top_depth, *relation))[logged & np.isfinite(tops.twt)]
        if late.size:
            from_tops = ShiftEstimate(float(np.median(late)), float(np.hypot(_TOP_TIME_ERROR, late.std())))
            shift, error = combined([ShiftEstimate(0.0, error), from_tops])
            relation, anchored = relation._replace(twt=relation.twt + shift), " and its tops' times"
    journal.note(
        f"Well '{table.name}' has its time from the sonic{anchored}, with an error of about {error:.0f} ms. "
        f"The velocity of the top {depth[vp > 0].min():.0f} m is a guess."
    )
    return relation, error


def _water_depth(table: WellTable, logs: Logs, depths: Depths, tops: Tops | None, journal: Journal) -> float:
    if table.water_depth is not None:
        return table.water_depth
    stated = logs.header.water_depth
    if stated is None and tops is not None and (depths.is_subsea or tops.reference == "tvdss"):
        sea_bed = tops.depth[[bool(SEA_BED.search(name)) for name in tops.names]]
        stated = max(float(depths.below_datum(sea_bed, tops.reference)[0]), 0.0) if sea_bed.size else None
    if stated is None:
        journal.warn(f"Well '{table.name}' is taken to be on land. Set wells.{table.name}.water_depth.")
    else:
        journal.note(f"Well '{table.name}': the water is {stated:.4g} m deep, from its files.")
    return stated or 0.0
