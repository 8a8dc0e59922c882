"""A result as pyvista meshes, in world coordinates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvista
import xarray as xr

from rpi_hooks import Array
from rpi_plugin.results.space import Space
from rpi_plugin.scene.quantities import quantity, quantity_names


def to_pyvista(
    result: xr.Dataset, variables: Sequence[str] | None = None, *, domain: str | None = None
) -> Any:
    """Turn a result into a pyvista grid, in the survey's coordinates.

    Parameters
    ----------
    result : xarray.Dataset
        A result, or a box cut from one. Its cubes are read whole.
    variables : sequence of str, optional
        The cubes. A facies' name stands for its probability. The default is all but the realizations.
    domain : {"time", "depth"}, optional
        Whether z is minus the time in ms or minus the depth in m. The default is the domain of the model that
        framed the result, and otherwise time.

    Returns
    -------
    pyvista.StructuredGrid
        With a point at each sample, and the cubes as point data.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> rpi.to_pyvista(rpi.open_result("rpi-demo"), ["oil_sand"], domain="depth").array_names
    ['oil_sand']
    """
    space = Space(result, domain)
    i, j, _ = np.indices((*space.x.shape, 1))
    points = space.points(i, j, space.twt)
    grid = pyvista.StructuredGrid(*np.moveaxis(points, -1, 0))
    for name in [variables] if isinstance(variables, str) else variables or quantity_names(result):
        grid.point_data[name] = quantity(result, name).cube.values.ravel("F")
    return grid


def isosurface(space: Space, values: Array, level: float) -> Any:
    """The closed surface around the cells of a probability cube that reach a level."""
    padded = np.pad(np.nan_to_num(values), 1)
    image = pyvista.ImageData(dimensions=padded.shape, origin=(-1, -1, -1))
    image.point_data["probability"] = padded.ravel("F")
    found = image.contour([level], method="flying_edges")
    if not found.n_points:
        return pyvista.PolyData()
    # A body that the survey's edge cuts is capped on that edge.
    i, j, k = np.clip(found.points.astype(float), 0, np.array(values.shape) - 1).T
    return pyvista.PolyData(space.points(i, j, space.time_at(k)), found.faces)


def edges(size: int) -> Array:
    """The indices between cells, which end at the first and last centre."""
    return np.asarray(np.clip(np.arange(size + 1) - 0.5, 0, size - 1))


def sheet(corners: Array, values: Array) -> Any:
    """A tile for each of the `values` (n, m) that is a number, between `corners` (n + 1, m + 1, 3)."""
    index = np.arange(corners[..., 0].size).reshape(corners.shape[:2])
    quads = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
    known = np.isfinite(values) if values.dtype.kind == "f" else values >= 0
    if not known.any():
        return pyvista.PolyData()
    used, faces = np.unique(quads[known], return_inverse=True)
    mesh = pyvista.PolyData.from_regular_faces(corners.reshape(-1, 3)[used], faces.reshape(-1, 4))
    mesh.cell_data["values"] = values[known]
    return mesh


def draped(space: Space, twt: Array, values: Array) -> Any:
    """A map (inline, crossline) on a surface of times."""
    padded = np.pad(twt, 1, mode="edge")
    between = (padded[:-1, :-1] + padded[1:, :-1] + padded[1:, 1:] + padded[:-1, 1:]) / 4
    i, j = map(edges, twt.shape)
    return sheet(space.points(i[:, None], j, between), values)


def tube(path: Array, radius: float, exaggeration: float, values: Array | None = None) -> Any:
    """It is round when seen with this exaggeration. Each value colours the stretch below its point."""
    stretch = np.array([1.0, 1.0, exaggeration])
    line = pyvista.MultipleLines((path - path[0]) * stretch)
    line.point_data["sample"] = np.arange(len(path))
    mesh = line.tube(radius=radius, n_sides=12).triangulate()
    if values is not None:
        mesh.cell_data["values"] = values[mesh.point_data["sample"][mesh.regular_faces].min(axis=1)]
    mesh.point_data.clear()
    mesh.points = mesh.points.astype(float) / stretch + path[0]
    return mesh
