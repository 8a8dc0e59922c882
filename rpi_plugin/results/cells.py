"""Where a result's cells lie, and how to visit them without holding them all."""

import json
from collections.abc import Iterator
from os import PathLike

import numpy as np
import xarray as xr

from rpi_engine.seismic.time_depth import VelocityModel
from rpi_hooks import Array, InputError
from rpi_plugin.formats import Geometry
from rpi_plugin.results.layout import CELLS
from rpi_plugin.results.store import open_result
from rpi_plugin.results.wells import StoredWell, velocity_model

Source = xr.Dataset | str | PathLike[str]

SLAB_CELLS = 1_000_000
_CHUNKS_OVER_SLAB = 5  # a row of chunks may be this much larger, rather than be unpacked many times
NO_VELOCITY = "no well that is not blind has a time-depth relation within the result"


def as_result(source: Source) -> xr.Dataset:
    """A result from its folder, or a Dataset that is one or a box cut from one."""
    if not isinstance(source, xr.Dataset):
        return open_result(source)
    fix = "pass what `invert` or `open_result` returned, or a box of it: result.sel(inline=slice(10, 20))"
    if not set(CELLS) <= set(source.dims) or "zone" not in source or "x" not in source.coords:
        raise InputError("this Dataset lacks a result's inline, crossline, twt, x, y or zone", fix)
    steps = np.diff(source["twt"].values)
    if not source["zone"].size or not steps.size or steps.min() <= 0 or np.ptp(steps) > 1e-3:
        raise InputError("this Dataset has no traces, or its times do not rise in even steps", fix)
    return source.transpose(..., *CELLS)


def geometry_of(result: xr.Dataset) -> Geometry:
    return Geometry(*(result[name].values for name in (*CELLS, "x", "y")))


def zone_names(result: xr.Dataset) -> list[str]:
    """What the indices in the cube `zone` stand for."""
    if "zones" in result.attrs:
        return list(json.loads(result.attrs["zones"]))
    return [f"zone {index}" for index in range(int(result["zone"].max()) + 1)]


def well_cells(result: xr.Dataset, well: StoredWell) -> Array:
    """(3, samples): the indices of each sample's cell, and -1 in all three where it is outside the result."""
    twt = result["twt"].values
    lines = [result.indexes[key].get_indexer(well.samples[key]) for key in CELLS[:2]]
    index = np.array([*lines, np.floor((well.samples["twt"] - twt[0]) / (twt[1] - twt[0]) + 0.5)], int)
    return np.where((index >= 0).all(axis=0) & (index[2] < twt.size), index, -1)


def slabs(result: xr.Dataset, layers: int = 1) -> Iterator[slice]:
    """Runs of inlines with a bounded number of values, at `layers` to a cell. Whole chunks, if they fit."""
    inlines, crosslines, samples = (result.sizes[name] for name in CELLS)
    step = max(SLAB_CELLS // (crosslines * samples * layers), 1)
    chunk = result["zone"].encoding.get("preferred_chunks", {}).get("inline", 1)
    if chunk <= _CHUNKS_OVER_SLAB * step:
        step = max(step - step % chunk, chunk)
    return (slice(first, min(first + step, inlines)) for first in range(0, inlines, step))


def velocities(result: xr.Dataset) -> VelocityModel | None:
    model = velocity_model(result)
    return model if model.relations else None


def depths(model: VelocityModel, x: Array, y: Array, twt: Array) -> Array:
    """(..., times) in m below the datum, for traces (...) that share their times."""
    return model.depth(np.asarray(x)[..., None], np.asarray(y)[..., None], twt)
