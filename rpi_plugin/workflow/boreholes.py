"""A well's files, joined: its logs and tops in depth and time, and the traces along its path."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rpi_engine.petrophysics import Edits, edit_logs
from rpi_engine.seismic.time_depth import TimeDepth, extended
from rpi_hooks import ELASTIC, PROPERTIES, Array, InputError, Interpretation
from rpi_plugin import formats
from rpi_plugin.formats import Geometry, Logs, Tops, WellPath
from rpi_plugin.results.space import NOMINAL_SPACING
from rpi_plugin.study.geology import WellTable
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.well_times import Depths, recorded_time, sonic_time

_REACH_3D, _REACH_2D = 1.5, 10.0  # how many trace spacings from its nearest trace a well is still tied
_TIME_ROUNDING = 1.0  # ms: a time curve may rise in steps of this size
_NEAR_THE_LOGS = 50.0  # m
_WASHED_SONIC_ERROR = 0.05  # of ln Vp, where the hole is too wide for the density tool
# At each sample: x, y, the indices of the nearest trace, and the distance to it.
_Place = tuple[Array, Array, Array, Array, Array]


class Top(NamedTuple):
    """Where a well meets a formation top, before the tie."""

    measured_depth: float
    depth: float  # below the datum
    twt: float
    x: float
    y: float
    inline_index: int
    crossline_index: int
    in_survey: bool


@dataclass(frozen=True)
class Borehole:
    """A well as read, before the tie. The arrays run over its log samples."""

    table: WellTable
    measured_depth: Array
    depth: Array  # below the datum
    twt: Array  # NaN throughout a well that has no time
    x: Array
    y: Array
    inline_index: Array  # of the nearest trace
    crossline_index: Array
    in_survey: Array
    curves: Mapping[str, Array]
    sources: Mapping[str, str]
    time_depth: TimeDepth | None
    distance: Array  # m to the nearest trace
    tops: Mapping[str, float] = field(default_factory=dict)  # measured depths, from the top down
    time_error: float = 0.0  # ms: the standard deviation of times that come from the sonic alone
    edits: Edits = field(default_factory=Edits)
    interpretation: Interpretation = field(default_factory=lambda: Interpretation({}))  # what is computed

    def top(self, name: str) -> Top:
        """One that lies beyond the logs counts as outside the survey."""
        measured = self.tops[name]
        at = int(np.abs(self.measured_depth - measured).argmin())
        depth, twt = (
            float(extended(np.array(measured), self.measured_depth, v)) for v in (self.depth, self.twt)
        )
        placed = bool(self.in_survey[at] and abs(self.measured_depth[at] - measured) < _NEAR_THE_LOGS)
        i, j = int(self.inline_index[at]), int(self.crossline_index[at])
        return Top(measured, depth, twt, float(self.x[at]), float(self.y[at]), i, j, placed)

    def delayed(self, shift: float, time_error: float) -> "Borehole":
        relation = self.time_depth and self.time_depth._replace(twt=self.time_depth.twt + shift)
        return replace(self, twt=self.twt + shift, time_depth=relation, time_error=time_error)


def trace_positions(geometry: Geometry) -> tuple[Array, Array]:
    """x and y (inline, crossline) to measure distances with, which are nominal if the survey has none."""
    if geometry.has_coordinates:
        return geometry.x, geometry.y
    y, x = np.indices(geometry.x.shape) * NOMINAL_SPACING
    return x, y


def read_borehole(
    table: WellTable,
    geometry: Geometry,
    journal: Journal,
    max_distance: float | None = None,
    *,
    edit: bool = True,
) -> Borehole:
    logs = formats.read_logs(table.logs, table.curves)
    path = None if table.deviation is None else formats.read_deviation(table.deviation)
    tops = None if table.tops is None else formats.read_tops(table.tops)
    journal.note(*(note for each in (logs, path, tops) if each is not None for note in each.notes))
    depths = Depths(table, logs, path, journal)
    depth = depths.below_datum(logs.measured_depth, "md")
    unknown = np.full(depth.size, np.nan)
    curves = dict.fromkeys((*ELASTIC, *PROPERTIES), unknown) | {
        name: values for name, values in logs.curves.items() if name not in ("twt", "tvd", "tvdss")
    }
    curves, edits = edit_logs(logs.measured_depth, curves) if edit else (curves, Edits())
    if "washout" in edits.flags:
        curves["vp_error"] = _WASHED_SONIC_ERROR * edits.flags["washout"]
    reach = max_distance or _usual_reach(geometry)
    relation: TimeDepth | None
    try:
        if table.time_from == "sonic":
            relation, time_error = sonic_time(table, logs, depths, curves["vp"], tops, journal)
        else:
            relation, time_error = recorded_time(table, logs, depths, curves["vp"], journal), 0.0
    except InputError:
        with journal.collecting():  # a fault of its position is listed too
            _place(table, logs, path, geometry, reach, journal)
        raise
    if relation is None:
        nowhere = np.zeros(depth.size, int)
        twt, (x, y, i, j, distance) = unknown, (unknown, unknown, nowhere, nowhere, unknown)
        journal.note(f"Well '{table.name}' has no time, so it {_without_seismic(table)}.")
    else:
        twt = extended(depth, *relation)
        x, y, i, j, distance = _place(table, logs, path, geometry, reach, journal)
        if table.checkshots is None and table.time_from is None:
            # Along a horizontal well, one depth has many times. Only the curve knows them.
            twt = np.where(np.abs(logs.curves["twt"] - twt) > _TIME_ROUNDING, logs.curves["twt"], twt)
    return Borehole(
        table=table,
        measured_depth=logs.measured_depth,
        depth=depth,
        twt=twt,
        x=x,
        y=y,
        inline_index=i,
        crossline_index=j,
        in_survey=distance <= reach,
        curves=curves,
        sources=logs.sources,
        time_depth=relation,
        distance=distance,
        tops=_measured_tops(table, tops, depths, float(logs.measured_depth[-1])),
        time_error=time_error,
        edits=edits,
    )


def _spacing(geometry: Geometry) -> float:
    return max((each for each in geometry.spacing if np.isfinite(each)), default=NOMINAL_SPACING)


def _usual_reach(geometry: Geometry) -> float:
    return (_REACH_2D if 1 in geometry.x.shape else _REACH_3D) * _spacing(geometry)


def _measured_tops(table: WellTable, tops: Tops | None, depths: Depths, deepest: float) -> dict[str, float]:
    if tops is None or table.tops is None:
        return {}
    if tops.reference == "tvdss":
        depths.require_subsea(table.name, table.tops.file)
    measured: dict[str, float] = {}
    for name, depth in zip(tops.names, depths.along_hole(tops.depth, tops.reference, deepest), strict=True):
        measured.setdefault(name, float(depth))  # a faulted or horizontal well can meet a top again
    return measured


def _without_seismic(table: WellTable) -> str:
    return "cannot be scored" if table.blind else "calibrates the rock physics only"


def _place(
    table: WellTable, logs: Logs, path: WellPath | None, geometry: Geometry, reach: float, journal: Journal
) -> _Place:
    trace_x, trace_y = trace_positions(geometry)
    everywhere = np.ones(logs.measured_depth.size, bool)

    def on_trace(i: int, j: int) -> _Place:
        return (
            everywhere * trace_x[i, j],
            everywhere * trace_y[i, j],
            everywhere * i,
            everywhere * j,
            everywhere * 0.0,
        )

    if trace_x.size == 1:
        journal.note(f"The survey is one trace, which is taken to lie along well '{table.name}'.")
        return on_trace(0, 0)
    if table.inline is not None and table.crossline is not None:
        i = _line_index(geometry.inline, table.inline, f"wells.{table.name}.inline")
        j = _line_index(geometry.crossline, table.crossline, f"wells.{table.name}.crossline")
        if not geometry.has_coordinates:
            if path is not None:
                journal.warn(f"Well '{table.name}' stays on one trace: the seismic has no coordinates.")
            return on_trace(i, j)
        head = float(trace_x[i, j]), float(trace_y[i, j])
    else:
        head = _head(table, logs, path, geometry, journal)
    east, north = (everywhere * 0.0, everywhere * 0.0) if path is None else path.at(logs.measured_depth)[1:]
    x, y = head[0] + east, head[1] + north
    rows, columns, distance = geometry.locate(x, y)
    if distance.min() > reach:
        journal.warn(
            f"Well '{table.name}' is outside the survey, {distance.min():,.0f} m from the nearest trace, "
            f"so it {_without_seismic(table)}. Check its x and y, and their coordinate system."
        )
    elif distance.min() > np.nanmax(geometry.spacing):
        journal.note(f"Well '{table.name}' is projected {distance.min():.0f} m onto the seismic.")
    return x, y, rows, columns, distance


def _head(
    table: WellTable, logs: Logs, path: WellPath | None, geometry: Geometry, journal: Journal
) -> tuple[float, float]:
    if not geometry.has_coordinates:
        raise InputError(
            f"well '{table.name}' cannot be placed, because the seismic has no coordinates",
            f"set wells.{table.name}.inline and .crossline",
        )
    stated = {
        "the study": (table.x, table.y),
        "its path": (path and path.head) or (None, None),
        "its logs' header": (logs.header.x, logs.header.y),
    }
    heads = {source: (x, y) for source, (x, y) in stated.items() if x is not None and y is not None}
    if not heads:
        raise InputError(
            f"well '{table.name}' has times but no position",
            f"set wells.{table.name}.x and .y, or .inline and .crossline",
        )
    (used, head), *others = heads.items()
    if table.x is None:
        journal.note(f"Well '{table.name}' starts at x {head[0]:.1f}, y {head[1]:.1f}, from its files.")
    for source, other in others:
        if (apart := math.dist(head, other)) > max(2 * _spacing(geometry), NOMINAL_SPACING):
            journal.warn(
                f"Well '{table.name}' starts at x {head[0]:.1f}, y {head[1]:.1f} by {used}, which is used, "
                f"and {apart:,.0f} m from there by {source}. Check both, and their coordinate systems."
            )
    return head


def _line_index(lines: Array, line: int, key: str) -> int:
    if not lines[0] <= line <= lines[-1]:
        raise InputError(f"{key} is {line}, outside the survey", f"give one from {lines[0]} to {lines[-1]}")
    return int(np.abs(lines - line).argmin())
