"""How large a cell is, in metres."""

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


def why_no_volume(result: xr.Dataset) -> str | None:
    if min(result["x"].shape) < 2:
        return "a single line or trace covers no area"
    if not np.isfinite(trace_areas(result)).all():
        return "the survey has no coordinates"
    if np.isnan(pay_thicknesses(result)).any():
        return "no well that is not blind gives a velocity within the result"
    return None
