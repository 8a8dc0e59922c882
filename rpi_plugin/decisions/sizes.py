"""How large a cell is, in metres."""

import json
from itertools import product

import numpy as np
import xarray as xr

from rpi_engine.field import cell_sizes
from rpi_hooks import Array
from rpi_plugin.results.wells import StoredWell, stored_wells


def trace_areas(result: xr.Dataset) -> Array:
    """(inline, crossline) in m². NaN for a 2D line, and without coordinates."""
    return cell_sizes.trace_areas(result["x"].values, result["y"].values)


def pay_thicknesses(result: xr.Dataset) -> Array:
    """(twt,): the metres of pay in a cell that is full of it. NaN without a well that has a time."""
    twt, wells = result["twt"].values, [well for well in stored_wells(result) if not well.blind]
    if not sum(well.samples["twt"].size for well in wells):
        return np.full(twt.size, np.nan)
    time, porosity, water = (
        np.concatenate([well.samples[name] for well in wells])
        for name in ("twt", "porosity", "water_saturation")
    )
    velocity = np.concatenate([_velocity(well) for well in wells])
    return np.asarray(
        cell_sizes.pay_velocity(twt, time, porosity, water, velocity) * (twt[1] - twt[0]) / 2000
    )


def _velocity(well: StoredWell) -> Array:
    """The sonic, and in its gaps the slope of the time-depth relation."""
    depth, twt = well.time_depth
    slope = np.interp(well.samples["twt"], twt, 2000 * np.gradient(depth, twt))
    return np.where(well.samples["vp"] > 0, well.samples["vp"], slope)


def cell_shares(result: xr.Dataset) -> Array:
    """(inline, crossline, twt): each cell's length in samples, if zones end at their surfaces.

    A zone holds the cells whose centres it holds. So its first and last cells are from 0.5 to 1.5 long.
    """
    zone, twt = result["zone"].values, result["twt"].values
    moves = np.zeros((*zone.shape[:2], twt.size + 1))  # of each face between two cells, downward
    i, j = np.meshgrid(*map(np.arange, zone.shape[:2]), indexing="ij")
    # A surface is stored in single precision, so one at a cell's centre may belong to either of its faces.
    for (surface, at_edge), rounding in product(_bounding_surfaces(result), (-1e-3, 1e-3)):
        place = np.nan_to_num((surface - twt[0]) / (twt[1] - twt[0]), nan=-1)
        below: Array = np.ceil(place + rounding).clip(1, twt.size - 1).astype(int)
        upper, lower, move = zone[i, j, below - 1], zone[i, j, below], place - below + 0.5
        ends = (upper != lower) & (np.abs(move) <= 0.502) & ((np.minimum(upper, lower) < 0) == at_edge)
        moves[i[ends], j[ends], below[ends]] = move[ends]
    return np.asarray(1 + np.diff(moves))


def _bounding_surfaces(result: xr.Dataset) -> list[tuple[Array, bool]]:
    """Each in ms, and whether it may be the window's edge. A later one overrules an earlier one."""
    if "horizon_twt" not in result.coords:
        return []
    picks = dict(zip(result["horizon"].values, result["horizon_twt"].values, strict=True))
    seen = result["horizon_twt_mean"].values if "horizon_twt_mean" in result.coords else ()
    window = json.loads(result.attrs.get("study", "{}")).get("window", {})
    edges = [
        picks[edge["horizon"]] + edge["shift"]
        for edge in window.values()
        if edge and edge["horizon"] in picks
    ]
    inner = [(each, False) for each in (*picks.values(), *seen)]
    return inner + [(each, True) for each in (*picks.values(), *edges)]


def why_no_volume(result: xr.Dataset) -> str | None:
    if min(result["x"].shape) < 2:
        return "a single line or trace covers no area"
    if not np.isfinite(trace_areas(result)).all():
        return "the survey has no coordinates"
    if np.isnan(pay_thicknesses(result)).any():
        return "no well that is not blind gives a velocity within the result"
    return None
