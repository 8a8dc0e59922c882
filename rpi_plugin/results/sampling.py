"""A result's values at any points in space."""

import numpy as np
import xarray as xr

from rpi_hooks import Array
from rpi_plugin.formats import Geometry
from rpi_plugin.results.cells import geometry_of, slabs
from rpi_plugin.results.space import Space


class NearestCells:
    """The cell that holds each point. z is that of `space`, and x and y broadcast with it."""

    def __init__(self, result: xr.Dataset, space: Space, x: Array, y: Array, z: Array) -> None:
        geometry = geometry_of(result)
        i, j, _ = geometry.locate(x, y)
        twt = -z if space.velocity is None else space.velocity.twt(x, y, -z)
        k = np.rint((twt - space.twt[0]) / geometry.sample_interval).astype(int)
        self._inside = _in_bin(geometry, i, j, x, y) & (k >= 0) & (k < space.twt.size)
        self._index, self._slabs = np.broadcast_arrays(i, j, k), list(slabs(result))

    def values(self, cube: xr.DataArray) -> Array:
        """NaN outside the result, or -1 for a cube of indices. Only the boxes around the points are read."""
        i, j, k = self._index
        found = np.full((*cube.shape[:-3], *i.shape), np.nan if cube.dtype.kind == "f" else -1, cube.dtype)
        for rows in self._slabs:
            if (here := self._inside & (i >= rows.start) & (i < rows.stop)).any():
                first = j[here].min()
                box = cube.isel(inline=rows, crossline=slice(first, j[here].max() + 1)).values
                found[..., here] = box[..., i[here] - rows.start, j[here] - first, k[here]]
        return found


def bin_sides(geometry: Geometry) -> Array:
    """Rows: the step in x and y to the next inline, and to the next crossline."""
    place = np.stack([geometry.x, geometry.y], axis=-1)
    steps = np.maximum(np.array(geometry.x.shape) - 1, 1)[:, None]
    return np.asarray(np.array([place[-1, 0] - place[0, 0], place[0, -1] - place[0, 0]]) / steps)


def _in_bin(geometry: Geometry, i: Array, j: Array, x: Array, y: Array) -> Array:
    """Whether points lie in the bins of their nearest traces, which at the survey's edge they may not."""
    away = np.stack([x - geometry.x[i, j], y - geometry.y[i, j]], axis=-1)
    if min(geometry.x.shape) == 1:
        return np.asarray(np.linalg.norm(away, axis=-1) <= np.nan_to_num(geometry.spacing).max())
    index = np.stack([i, j], axis=-1) + away @ np.linalg.inv(bin_sides(geometry))
    return np.asarray(((index >= -0.5) & (index <= np.array(geometry.x.shape) - 0.5)).all(axis=-1))
