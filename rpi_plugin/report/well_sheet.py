"""What the picture of a well shows, track by track: its logs, its tie, and the result along it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from rpi_hooks import Array, Well
from rpi_plugin.palette import facies_colours
from rpi_plugin.report import logs, tracks
from rpi_plugin.report.drawing import LABELS, shortened, value_range
from rpi_plugin.report.section_seismic import stack_names
from rpi_plugin.results.properties import added_properties
from rpi_plugin.results.views import facies_fluids
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.scoring import WellTrack, well_track

LOGS, ROCK, TIE = GROUPS = ("Logs", "Rock", "Tie")
SYNTHETIC_COLOUR = "#d7301f"
_MARGIN = 0.15  # of the window's length, shown above and below it
_FINER = 4  # points of a wiggle to a seismic sample


class Curve(NamedTuple):
    values: Array
    along: Array
    colour: str
    width: float = 1.0
    on_well: bool = True  # whether it moves with the well's shift
    start: Array | None = None  # with it, the area from there to `values` is filled


@dataclass
class Track:
    title: str
    group: str
    limits: tuple[float, float]
    curves: list[Curve] = field(default_factory=list)
    logarithmic: bool = False
    width: float = 1.0
    log: Array | None = None  # its value at each of the well's samples


@dataclass(frozen=True)
class WellSheet:
    tracks: list[Track]
    tops: Mapping[str, float]
    in_time: bool  # or else along the hole
    span: tuple[float, float]  # of the vertical axis, around the window
    shift: float  # ms that the well's times have
    key: Mapping[str, str]  # what each colour means

    @property
    def label(self) -> str:
        return "two-way time (ms)" if self.in_time else "measured depth (m)"


def study_colours(prepared: Prepared) -> list[str]:
    facies = prepared.problem.facies
    return facies_colours([each.name for each in facies], [each.fluid for each in facies])


def correlations_at(prepared: Prepared, name: str, shift: float) -> Array:
    """(stacks,): of a tied well's synthetic with the seismic, if its times had this shift in ms."""
    assert prepared.tied is not None
    tie = prepared.tied.wells[name]
    spectra = prepared.tied.tie.spectra(tie.trace.frequency)
    return tie.trace.correlations(tie.trace.synthetic(spectra, shift - tie.moved))


def well_sheet(
    hole: Borehole, prepared: Prepared | None, result: xr.Dataset | None, *, in_time: bool = True
) -> WellSheet:
    """Without the prepared study it has only the logs. `result` must be of the study's survey."""
    name, shift = hole.table.name, prepared.shift_of(hole) if prepared else hole.table.shift or 0.0
    well = next(each for each in prepared.wells if each.name == name) if prepared else None
    in_time &= hole.time_depth is not None
    along = hole.twt + shift if in_time else hole.measured_depth
    found = dict(_log_tracks(hole, well, along))
    key = dict(logs.KEY)
    if prepared and well:
        _add_further(found, prepared, well, along)
        track = well_track(result, well, prepared.survey.geometry) if result is not None else None
        if result is not None and track is not None:
            key |= _add_posterior(found, result, track, in_time)
        if facies := prepared.problem.facies:
            colours = study_colours(prepared)
            found["logged facies"] = _facies_track(well.facies, along, colours)
            key |= {shortened(each.name): colour for each, colour in zip(facies, colours, strict=True)}
    shown = list(found.values())
    if prepared and prepared.tied and name in prepared.tied.wells:
        shown += _tie_tracks(prepared, name, None if in_time else (hole.twt + shift, along))
        key["synthetic"] = SYNTHETIC_COLOUR
    inside = along[well.in_window] if well and well.in_window.any() else along
    margin = max(_MARGIN * float(np.ptp(inside)), 5.0)
    tops = {top: hole.top(top).twt + shift if in_time else at for top, at in hole.tops.items()}
    return WellSheet(shown, tops, in_time, (inside.min() - margin, inside.max() + margin), shift, key)


def _log_tracks(hole: Borehole, well: Well | None, along: Array) -> Iterator[tuple[str, Track]]:
    rows = well.in_window if well and well.in_window.any() else slice(None)
    for name, title in logs.TITLES.items():
        edited, computed = hole.curves.get(name, np.array(np.nan)), logs.computed_rows(hole, name)
        raw = hole.edits.raw.get(name, edited)
        if name == "vs" and well:
            edited, computed = well.curves["vs"], computed | (well.vs_error > 0)
        if np.isfinite(raw).any() or np.isfinite(edited).any():
            curves = [Curve(values, along, colour) for values, colour in logs.parts(raw, edited, computed)]
            limits = logs.limits(name, edited[rows] if np.isfinite(edited[rows]).any() else edited)
            group = ROCK if name in ("porosity", "clay", "water_saturation") else LOGS
            yield name, Track(title, group, limits, curves, name == "resistivity", log=edited)


def _add_further(found: dict[str, Track], prepared: Prepared, well: Well, along: Array) -> None:
    """The study's added properties, and the impedance."""
    further = {
        each.name: (well.curves[each.name], each.logarithmic) for each in prepared.problem.added_properties
    }
    further["ip"] = well.curves["vp"] * well.curves["density"], False
    for name, (values, logarithmic) in further.items():
        values = np.where(values > 0, values, np.nan) if logarithmic else values
        if np.isfinite(values).any():
            low, high = value_range(values[well.in_window] if well.in_window.any() else values)
            limits = (low, high) if logarithmic else (low - 0.15 * (high - low), high + 0.15 * (high - low))
            title = LABELS.get(name) or shortened(name.replace("_", " "), 16)
            curve = Curve(values, along, logs.KEY["as logged"])
            found[name] = Track(title, ROCK, limits, [curve], logarithmic and low > 0, 1.4, values)


def _add_posterior(
    found: dict[str, Track], result: xr.Dataset, track: WellTrack, in_time: bool
) -> dict[str, str]:
    """Returns the meanings of its colours."""
    centres, added = tracks.cell_centres(track, in_time), added_properties(result)
    for name in track.quantities:
        low, middle, high = tracks.band(track.predicted, name, added.get(name))
        if name not in found and name in ("porosity", "clay", "water_saturation", *added):
            found[name] = Track(LABELS.get(name) or shortened(name, 16), ROCK, value_range(low, high))
        if name in found:
            found[name].curves.insert(0, Curve(high, centres, tracks.BAND_COLOUR, on_well=False, start=low))
            found[name].curves.append(Curve(middle, centres, tracks.MEAN_COLOUR, 2.0, on_well=False))
    key = {"result": tracks.MEAN_COLOUR, "P10–P90": tracks.BAND_COLOUR}
    if "probability" in track.predicted:
        fluids = facies_fluids(result)
        colours = facies_colours(list(fluids), list(fluids.values()))
        edges = np.cumulative_sum(track.predicted["probability"], axis=0, include_initial=True)
        areas = [
            Curve(right, centres, colour, on_well=False, start=left)
            for left, right, colour in zip(edges[:-1], edges[1:], colours, strict=True)
        ]
        found["facies probability"] = Track("facies (result)", ROCK, (0, 1), areas)
        key |= dict(zip(map(shortened, fluids), colours, strict=True))
    return key


def _facies_track(facies: Array, along: Array, colours: list[str]) -> Track:
    """Each bed is a box, from midway between two samples."""
    starts = np.flatnonzero(np.diff(facies, prepend=-2))
    edges = np.concatenate([along[:1], (along[starts[1:] - 1] + along[starts[1:]]) / 2, along[-1:]])
    beds, ends = np.repeat(facies[starts], 2), np.repeat(edges, 2)[1:-1]
    areas = [Curve(1.0 * (beds == k), ends, each, start=0.0 * ends) for k, each in enumerate(colours)]
    return Track("facies (logs)", ROCK, (0, 1), areas, width=0.7)


def _tie_tracks(prepared: Prepared, name: str, by_depth: tuple[Array, Array] | None) -> Iterator[Track]:
    """`by_depth` has the time and the measured depth of each log sample."""
    assert prepared.tied is not None
    tie = prepared.tied.wells[name]
    trace = tie.trace
    fine = np.linspace(trace.twt[0], trace.twt[-1], _FINER * (trace.twt.size - 1) + 1)
    twt, along = by_depth or (fine, fine)
    live, used = (
        np.interp(twt, trace.twt, rows, 0, 0) > 0.5 for rows in (trace.seismic.any(axis=0), trace.usable)
    )
    limit = 1.05 * float(np.abs([trace.seismic, tie.synthetic])[..., trace.usable].max(initial=0.0)) or 1.0
    for title, *pair in zip(stack_names(prepared.inputs), trace.seismic, tie.synthetic, strict=True):
        seismic, synthetic = (CubicSpline(trace.twt, values, extrapolate=False)(twt) for values in pair)
        seismic = np.where(live, seismic, np.nan)
        curves = [
            Curve(np.maximum(seismic, 0), along, "#d1d1d1", on_well=False, start=np.zeros(along.size)),
            Curve(seismic, along, logs.KEY["as logged"], 1.2, on_well=False),
            Curve(np.where(used, synthetic, np.nan), along, SYNTHETIC_COLOUR, 1.6),
        ]
        yield Track(title, TIE, (-limit, limit), curves)
