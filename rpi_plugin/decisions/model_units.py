"""A result in a GemPy model's terms: on its grid, and by its units."""

import json
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rpi_hooks import PROPERTIES, Array, InputError
from rpi_plugin.formats import Geometry
from rpi_plugin.geomodel.domain import domain_by_horizons
from rpi_plugin.geomodel.internals import as_model, model_from_text, regular_grid
from rpi_plugin.geomodel.placing import PlacedModel, require_coordinates
from rpi_plugin.geomodel.reading import ModelReader
from rpi_plugin.results.cells import as_result, geometry_of, slabs, velocities
from rpi_plugin.results.layout import CELLS, is_label
from rpi_plugin.results.space import Space, model_record
from rpi_plugin.study.base import suggestion

logger = logging.getLogger("rpi_plugin")


def _model_space(result: xr.Dataset, model: Any, domain: str | None) -> Space:
    require_coordinates(geometry_of(result))
    return Space(result, domain or _domain_of(model, result))


def _domain_of(model: Any, result: xr.Dataset) -> str:
    """The run's domain holds only for the model that framed it. Another must lie on its surfaces."""
    fix = 'pass domain="time" or domain="depth"'
    if not (record := model_record(result)):
        raise InputError("no GemPy model framed this result, so the model's domain is unknown", fix)
    picks = ModelReader(model).picks
    with suppress(InputError):  # a stored model that cannot be read is compared by its surfaces
        framed = ModelReader(model_from_text(record["model"])).picks
        if picks.keys() == framed.keys() and all(np.array_equal(picks[name], framed[name]) for name in picks):
            return record["domain"]
    if "horizon_twt" in result.coords and (velocity := velocities(result)):
        horizons = dict(zip(result["horizon"].values, result["horizon_twt"].values, strict=True))
        if domain := domain_by_horizons(picks, geometry_of(result), horizons, velocity):
            logger.warning("The model is taken to be in %s, where it fits the result's surfaces.", domain)
            return domain
    raise InputError("this is not the model that framed the result, so its domain is unknown", fix)


def resample_to_model(
    result: xr.Dataset, geo_model: Any, variables: Sequence[str] | None = None, *, domain: str | None = None
) -> xr.Dataset:
    """The sample nearest to the centre of each cell of the model's regular grid, as (x, y, z).

    `.values.ravel()` of a cube is in the order of GemPy's `lith_block`. Cells outside the result are NaN,
    or -1. Nothing is averaged, so a percentile stays a percentile.
    """
    result, model = as_result(result), as_model(geo_model)
    space, geometry = _model_space(result, model, domain), geometry_of(result)
    cubes = [str(name) for name, cube in result.data_vars.items() if cube.dims[-3:] == CELLS]
    names = [variables] if isinstance(variables, str) else variables
    for name in names or ():
        if name not in cubes:
            raise InputError(f"this result has no cube '{name}'", suggestion(name, cubes))
    grid = regular_grid(model)
    x, y, z = np.moveaxis(grid.values.reshape(*grid.resolution, 3), -1, 0)
    x, y = x[..., :1], y[..., :1]
    i, j, _ = geometry.locate(x, y)
    twt = -z if space.velocity is None else space.velocity.twt(x, y, -z)
    k = np.rint((twt - space.twt[0]) / geometry.sample_interval).astype(int)
    inside = _in_bin(geometry, i, j, x, y) & (k >= 0) & (k < space.twt.size)
    i, j = (np.broadcast_to(index, k.shape) for index in (i, j))
    found = {}
    for name in names or [name for name in cubes if "realization" not in result[name].dims]:
        cube = result[name]
        values = np.full((*cube.shape[:-3], *k.shape), -1 if is_label(name) else np.nan, cube.dtype)
        for rows in slabs(result):
            if (here := inside & (i >= rows.start) & (i < rows.stop)).any():
                values[..., here] = cube.isel(inline=rows).values[..., i[here] - rows.start, j[here], k[here]]
        found[name] = ((*cube.dims[:-3], "x", "y", "z"), values, cube.attrs)
    coordinates: dict[str, Any] = {"x": grid.x_coord, "y": grid.y_coord, "z": grid.z_coord}
    coordinates |= {"facies": result["facies"]} if "facies" in result.coords else {}
    return xr.Dataset(found, coordinates, {"domain": space.domain, "zones": result.attrs.get("zones", "[]")})


def _bin_sides(geometry: Geometry) -> Array:
    """Rows: the step in x and y to the next inline, and to the next crossline."""
    place = np.stack([geometry.x, geometry.y], axis=-1)
    steps = np.maximum(np.array(geometry.x.shape) - 1, 1)[:, None]
    return np.asarray(np.array([place[-1, 0] - place[0, 0], place[0, -1] - place[0, 0]]) / steps)


def _in_bin(geometry: Geometry, i: Array, j: Array, x: Array, y: Array) -> Array:
    """Whether points lie in the bins of their nearest traces, which at the survey's edge they may not."""
    away = np.stack([x - geometry.x[i, j], y - geometry.y[i, j]], axis=-1)
    if min(geometry.x.shape) == 1:
        return np.asarray(np.linalg.norm(away, axis=-1) <= np.nan_to_num(geometry.spacing).max())
    index = np.stack([i, j], axis=-1) + away @ np.linalg.inv(_bin_sides(geometry))
    return np.asarray(((index >= -0.5) & (index <= np.array(geometry.x.shape) - 0.5)).all(axis=-1))


def summarise_units(result: xr.Dataset, geo_model: Any = None, *, domain: str | None = None) -> Any:
    """A `pandas.DataFrame` with a row for each unit: of the inversion's own frame, or of `geo_model`.

    Its columns are `cells`, `rock_volume` (m³ within the window; NaN without a 3D survey's coordinates),
    and the volume-weighted means of each property and of each facies' probability.
    """
    result = as_result(result)
    geometry, depths = geometry_of(result), Space(result, "depth")
    names, frame = json.loads(result.attrs.get("zones", '["all"]')), None
    if geo_model is not None:
        space = _model_space(result, geo_model, domain)
        own: Any = space.domain
        frame = PlacedModel(ModelReader(geo_model), own, geometry, space.velocity, logger.warning).frame(
            space.velocity
        )
        names = frame.zones
    totals: dict[str, Array] = defaultdict(lambda: np.zeros(len(names)))
    half = geometry.sample_interval / 2
    for rows in slabs(result):
        part, x, y = result.isel(inline=rows), depths.x[rows, :, None], depths.y[rows, :, None]
        zone = part["zone"].values
        inside = zone >= 0
        if frame is not None:
            i, j = np.indices((*geometry.x.shape, 1))[:2, rows]
            zone = frame.at(i, j, geometry.twt)[0]
        thickness = (depths.down(x, y, geometry.twt + half) - depths.down(x, y, geometry.twt - half))[inside]
        totals["cells"] += np.bincount(zone[inside], minlength=len(names))
        totals["rock_volume"] += np.bincount(zone[inside], thickness, len(names))
        for name, values in _averaged(part):
            totals[name] += np.bincount(zone[inside], thickness * values[inside], len(names))
    table = pd.DataFrame(totals, pd.Index(names, name="unit")).astype({"cells": int})
    table = table[table["cells"] > 0].copy()
    means = table.columns[2:]
    table[means] = table[means].div(table["rock_volume"], axis=0)
    (ax, ay), (bx, by) = _bin_sides(geometry)
    table["rock_volume"] *= abs(ax * by - ay * bx) or np.nan
    return table


def _averaged(part: xr.Dataset) -> Iterator[tuple[str, Array]]:
    for name in PROPERTIES:
        if f"{name}_mean" in part:
            yield name, part[f"{name}_mean"].values
    if "probability" in part:
        for facies, values in zip(part["facies"].values, part["probability"].values, strict=True):
            yield f"share_of_{facies}", values
