"""The data of the page's rotatable scene. Its script makes and draws the surface, so no OpenGL is needed."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpi_hooks import Array
from rpi_plugin.report.drawing import shortened, value_range
from rpi_plugin.results.thinned import Thinned
from rpi_plugin.results.views import hydrocarbon_facies, hydrocarbon_probability
from rpi_plugin.results.wells import stored_wells

_MOST_LINES, _MOST_SAMPLES = 128, 96
_LEVELS = 50  # that a value is rounded to, so that the cube packs small
_HORIZON_LINES = 24
_WELL_POINTS = 24
_MOST_HORIZONS = 12


def scene_data(
    result: xr.Dataset, colours: Sequence[str], thinned: Thinned | None = None
) -> dict[str, Any] | None:
    """None for a 2D line, or with neither probability nor porosity. Places are (east, north, ms)."""
    pay = hydrocarbon_facies(result)
    if min(result["x"].shape) < 2 or not (pay or "porosity_mean" in result):
        return None
    coarse = (
        (thinned or Thinned())
        .of(result, _MOST_LINES)
        .isel(twt=slice(None, None, -(-result.sizes["twt"] // _MOST_SAMPLES)))
    )
    if pay:
        values, low, high, start = hydrocarbon_probability(coarse).values, 0.0, 1.0, 0.7
        label, colour = "Probability of hydrocarbon", colours[list(result["facies"].values).index(pay[0])]
    else:
        values, label, colour = coarse["porosity_mean"].values, "Mean porosity", "#e0a030"
        low, high = value_range(values)
        start = float(np.nanquantile(values, 0.85)) if np.isfinite(values).any() else high
    levels = np.rint(np.nan_to_num((values - low) / (high - low)).clip(0, 1) * _LEVELS).astype(np.uint8)

    placed = bool(np.isfinite(coarse["x"].values).all())
    keys = ("x", "y") if placed else ("crossline", "inline")
    grids = [coarse[key].broadcast_like(coarse["x"]).transpose(*coarse["x"].dims).values for key in keys]
    plan = np.stack(grids, axis=-1).astype(float)
    # The traces are a regular grid, so a corner and two steps place them all.
    steps = [
        (plan[-1, 0] - plan[0, 0]) / (plan.shape[0] - 1),
        (plan[0, -1] - plan[0, 0]) / (plan.shape[1] - 1),
    ]
    return {
        "label": label,
        "colour": colour,
        "range": [low, high],
        "levels": _LEVELS,
        "start": int(np.clip(round((start - low) / (high - low) * _LEVELS), 2, _LEVELS - 1)),
        "shape": levels.shape,
        "cube": base64.b64encode(zlib.compress(levels.tobytes())).decode(),
        "steps": np.array(steps).tolist(),
        "twt": coarse["twt"].values[[0, -1]].tolist(),
        "inlines": coarse["inline"].values[[0, -1]].tolist(),
        "crosslines": coarse["crossline"].values[[0, -1]].tolist(),
        "placed": placed,
        "wells": _wells(result, keys, plan[0, 0]),
        "horizons": _horizons(coarse, plan - plan[0, 0]),
    }


def _spread(size: int, most: int) -> Array:
    return np.unique(np.linspace(0, size - 1, most).round().astype(int))


def _wells(result: xr.Dataset, keys: tuple[str, str], corner: Array) -> list[dict[str, Any]]:
    wells = []
    for well in stored_wells(result):
        inside = np.all([np.isin(well.samples[key], result[key]) for key in ("inline", "crossline")], axis=0)
        path = np.column_stack([well.samples[key] for key in (*keys, "twt")])[inside] - [*corner, 0]
        if len(path) > 1 and np.isfinite(path).all():
            points = path[_spread(len(path), _WELL_POINTS)].round(1).tolist()
            wells.append({"name": shortened(well.name), "blind": well.blind, "path": points})
    return wells


def _horizons(coarse: xr.Dataset, plan: Array) -> list[dict[str, Any]]:
    """Each as a net of points (rows, columns, 3), with null where it is outside the result's times."""
    if "horizon_twt" not in coarse.coords:
        return []
    net = np.ix_(*(_spread(size, _HORIZON_LINES) for size in plan.shape[:2]))
    first, last = coarse["twt"].values[[0, -1]]
    horizons = []
    for name, twt in zip(coarse["horizon"].values, coarse["horizon_twt"].values, strict=True):
        points = np.dstack([plan[net], twt[net]]).round(1).tolist()
        rows = [[point if first - 8 <= point[2] <= last + 8 else None for point in row] for row in points]
        if any(map(any, rows)):
            horizons.append({"name": shortened(str(name)), "net": rows})
    return horizons[:_MOST_HORIZONS]
