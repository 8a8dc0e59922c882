"""The GemPy model of a result, and GemPy's own meshes of it."""

import logging
from typing import Any, NamedTuple

import numpy as np
import pyvista
import xarray as xr

from rpi_hooks import Array, InputError
from rpi_plugin.decisions.own_model import has_model as has_model
from rpi_plugin.decisions.own_model import model_of
from rpi_plugin.geomodel.internals import (
    in_grid_axes,
    with_meshes,
)
from rpi_plugin.results.cells import Source, as_result
from rpi_plugin.results.space import Space

logger = logging.getLogger("rpi_plugin")


class Surface(NamedTuple):
    name: str
    mesh: Any
    picks: Array
    colour: str
    is_fault: bool


def geo_model_of(result: Source) -> Any:
    """Make a computed GemPy model to show with a result.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or its folder.

    Returns
    -------
    gempy.data.GeoModel
        A copy of the one that framed the inversion, or else one in time through the study's horizons.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> rpi.geo_model_of("rpi-demo").structural_frame.elements_names
    ['Main fault', 'seal', 'reservoir', 'basement']
    """
    return with_meshes(model_of(as_result(result)))


def model_surfaces(result: xr.Dataset) -> list[Surface]:
    """What GemPy's viewer draws of the result's model, cut to the survey. It needs no screen."""
    if not has_model(result):
        return []
    try:
        own, space = model_of(result), Space(result)
    except InputError as error:
        logger.warning("The result is shown without its model: %s.", error.cause)
        return []
    is_3d = min(space.x.shape) > 1
    extent = None
    if is_3d:
        # A regional model would spend its cells far from the survey.
        corners = in_grid_axes(own, space.corners.reshape(-1, 3))
        margin = np.ptp(corners, axis=0) * [0.03, 0.03, 0.1]
        extent = np.column_stack([corners.min(axis=0) - margin, corners.max(axis=0) + margin]).ravel()
    surfaces = []
    for group in with_meshes(own, extent).structural_frame.structural_groups:
        for element in group.elements:
            if element.vertices is not None and len(element.edges):
                mesh = pyvista.PolyData.from_regular_faces(np.array(element.vertices, float), element.edges)
                mesh = _within(mesh, space) if is_3d else mesh
                picks = element.surface_points.xyz
                surfaces.append(Surface(element.name, mesh, picks, element.color, group.is_fault))
    return surfaces


def _within(mesh: Any, space: Space) -> Any:
    centre = space.corners.mean(axis=(0, 1, 2))
    for axis in range(3):
        for face in np.moveaxis(space.corners, axis, 0):
            normal = np.cross(face[1, 0] - face[0, 0], face[0, 1] - face[0, 0])
            if mesh.n_cells:
                mesh = mesh.clip(normal * np.sign(normal @ (face[0, 0] - centre)), origin=face[0, 0])
    return mesh
