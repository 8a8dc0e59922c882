"""A result in a GemPy model's terms: on its grid, and by its units."""

import json
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rpi_hooks import PROPERTIES, Array, InputError
from rpi_plugin.decisions.own_model import model_and_space
from rpi_plugin.geomodel.internals import grid_with, in_grid_axes, regular_grid
from rpi_plugin.geomodel.placing import PlacedModel
from rpi_plugin.geomodel.reading import ModelReader
from rpi_plugin.results.cells import Source, as_result, geometry_of, slabs
from rpi_plugin.results.layout import CELLS, is_label
from rpi_plugin.results.sampling import NearestCells, bin_sides
from rpi_plugin.results.space import Space
from rpi_plugin.study.base import suggestion

logger = logging.getLogger("rpi_plugin")


def resample_to_model(
    result: Source,
    geo_model: Any = None,
    variables: Sequence[str] | None = None,
    *,
    domain: str | None = None,
    average: bool = False,
    resolution: Sequence[int] | None = None,
) -> xr.Dataset:
    """Put a result's cubes on the regular grid of a GemPy model.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or its folder.
    geo_model : gempy.data.GeoModel or path, optional
        The model, or its file. The default is the result's own, with 30 cells along each axis.
    variables : sequence of str, optional
        The cubes. The default is all but the realizations, or with `average` all that can be averaged.
    domain : {"time", "depth"}, optional
        Whether the model's z is minus the time in ms or minus the depth in m. It is needed for a model
        that neither framed the result nor lies clearly on its horizons.
    average : bool
        If false, a cell takes the sample nearest to its centre, so a percentile stays a percentile.
        If true, it takes the mean of the samples within it, which suits a grid coarser than the seismic.
        Only means and probabilities can be averaged. A cube of indices always takes the nearest sample.
    resolution : sequence of 3 int, optional
        The cells along x, y and z, in place of the model's own.

    Returns
    -------
    xarray.Dataset
        Cubes of shape (x, y, z), which are NaN or -1 outside the result. ``.values.ravel()`` of a cube is
        in the order of GemPy's ``lith_block``. With `average`, the coordinate ``samples`` counts the
        samples behind each mean.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> cubes = rpi.resample_to_model("rpi-demo", "rpi-demo/field/model.gempy", average=True)
    >>> cubes["porosity_mean"].dims, cubes["porosity_mean"].shape
    (('x', 'y', 'z'), (16, 16, 16))
    """
    result = as_result(result)
    model, space = model_and_space(result, geo_model, domain)
    names = _chosen(result, [variables] if isinstance(variables, str) else variables, average)
    grid = regular_grid(model) if resolution is None else grid_with(regular_grid(model), resolution)
    x, y, z = np.moveaxis(grid.values.reshape(*grid.resolution, 3), -1, 0)
    nearest = NearestCells(result, space, x[..., :1], y[..., :1], z)
    found = {name: nearest.values(result[name]) for name in names}
    unit = {"x": "m", "y": "m", "z": space.unit}
    coordinates: dict[str, Any] = {k: (k, getattr(grid, f"{k}_coord"), {"units": unit[k]}) for k in unit}
    coordinates |= {"facies": result["facies"]} if "facies" in result.coords else {}
    if average:
        means = {name: values for name, values in found.items() if not is_label(name)}
        coordinates["samples"] = (tuple(unit), _average_into(means, result, space, model, grid))
    cubes = {name: ((*result[name].dims[:-3], *unit), found[name], result[name].attrs) for name in names}
    return xr.Dataset(cubes, coordinates, {"domain": space.domain, "zones": result.attrs.get("zones", "[]")})


def _chosen(result: xr.Dataset, names: Sequence[str] | None, average: bool) -> list[str]:
    cubes = [str(name) for name, cube in result.data_vars.items() if cube.dims[-3:] == CELLS]
    spreads = [name for name in cubes if average and name.endswith(("_std", "_p10", "_p50", "_p90"))]
    for name in names or ():
        if name not in cubes:
            raise InputError(f"this result has no cube '{name}'", suggestion(name, cubes))
        if name in spreads:
            raise InputError(
                f"the average of '{name}' is not that statistic of the larger cell",
                "ask for means and probabilities, or take the nearest samples with average=False",
            )
    return list(names or (n for n in cubes if "realization" not in result[n].dims and n not in spreads))


def _average_into(cubes: dict[str, Array], result: xr.Dataset, space: Space, model: Any, grid: Any) -> Array:
    """Give each cell that holds samples their mean. Returns their number."""
    shape, extent = tuple(grid.resolution), np.asarray(grid.extent, float)
    size = int(np.prod(shape))
    count, sums = np.zeros(size, int), {name: np.zeros(cube.shape) for name, cube in cubes.items()}
    for rows in slabs(result):
        part, x, y = result.isel(inline=rows), space.x[rows, :, None], space.y[rows, :, None]
        used = part["zone"].values >= 0
        points = np.stack(np.broadcast_arrays(x, y, -space.down(x, y, space.twt)), axis=-1)[used]
        index = np.floor((in_grid_axes(model, points) - extent[::2]) / (extent[1::2] - extent[::2]) * shape)
        within = ((index >= 0) & (index < shape)).all(axis=1)
        used[used] = within
        cell = np.ravel_multi_index(tuple(index[within].astype(int).T), shape)
        count += np.bincount(cell, minlength=size)
        for name, totals in sums.items():
            layers = part[name].values.reshape(-1, *used.shape)
            for total, values in zip(totals.reshape(-1, size), layers, strict=True):
                total += np.bincount(cell, values[used], size)
    samples = count.reshape(shape)
    for name, totals in sums.items():
        np.divide(totals, samples, out=cubes[name], where=samples > 0)
    return samples


def summarise_units(result: xr.Dataset, geo_model: Any = None, *, domain: str | None = None) -> Any:
    """Sum a result's rock volume, and average its properties, in each unit.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or its folder.
    geo_model : gempy.data.GeoModel or path, optional
        The model whose units to use. The default is the zones of the inversion.
    domain : {"time", "depth"}, optional
        Whether the model's z is minus the time in ms or minus the depth in m. It is needed for a model that
        neither framed the result nor lies clearly on its horizons.

    Returns
    -------
    pandas.DataFrame
        A row for each unit. The columns are ``cells``, ``rock_volume``, and the means by volume of each
        property and of each facies' probability. The volume is in m³ within the window, and NaN without a 3D
        survey's coordinates.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> list(rpi.summarise_units("rpi-demo").index)
    ['seal', 'reservoir', 'basement']
    """
    result = as_result(result)
    geometry, depths = geometry_of(result), Space(result, "depth")
    names, frame = json.loads(result.attrs.get("zones", '["all"]')), None
    if geo_model is not None:
        geo_model, space = model_and_space(result, geo_model, domain)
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
    (ax, ay), (bx, by) = bin_sides(geometry)
    table["rock_volume"] *= abs(ax * by - ay * bx) or np.nan
    return table


def _averaged(part: xr.Dataset) -> Iterator[tuple[str, Array]]:
    for name in PROPERTIES:
        if f"{name}_mean" in part:
            yield name, part[f"{name}_mean"].values
    if "probability" in part:
        for facies, values in zip(part["facies"].values, part["probability"].values, strict=True):
            yield f"share_of_{facies}", values
