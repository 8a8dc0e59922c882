"""The GemPy model of a result, and GemPy's own meshes of it."""

import logging
from typing import Any, NamedTuple

import numpy as np
import pyvista
import xarray as xr

from rpi_hooks import Array, InputError
from rpi_plugin.geomodel.building import Picks, build_model, plane_through
from rpi_plugin.geomodel.internals import (
    has_finite_faults,
    in_grid_axes,
    model_from_text,
    private_copy,
    with_meshes,
)
from rpi_plugin.results.cells import Source, as_result
from rpi_plugin.results.space import Space, model_record
from rpi_plugin.scene.objects import horizon_names

_PICKED_LINES = 9

logger = logging.getLogger("rpi_plugin")


class Surface(NamedTuple):
    name: str
    mesh: Any
    picks: Array
    colour: str
    is_fault: bool


def _has_surfaces(result: xr.Dataset) -> bool:
    return min(result.sizes["inline"], result.sizes["crossline"]) > 1 and bool(horizon_names(result))


def has_model(result: xr.Dataset) -> bool:
    return bool(model_record(result)) or _has_surfaces(result)


def geo_model_of(result: Source) -> Any:
    """A computed GemPy model to show with the result.

    It is a copy of the one that framed the inversion, or else one in time through the study's horizons.
    """
    return with_meshes(_model(as_result(result)))


def _model(result: xr.Dataset) -> Any:
    if not has_model(result):
        raise InputError(
            "this result has neither a GemPy model nor horizons over a 3D survey", "use pyvista.Plotter()"
        )
    if record := model_record(result):
        try:
            own = model_from_text(record["model"])
        except InputError:
            if not _has_surfaces(result):
                raise
            logger.warning(
                "This GemPy cannot read the result's model. Its surfaces are shown without faults."
            )
        else:
            # GemPy saves no finite fault's function, so the surfaces that the run stored stand in for it.
            if not has_finite_faults(own) or not horizon_names(result):
                return own
    return private_copy(_through_horizons(result))


def _through_horizons(result: xr.Dataset) -> Any:
    space = Space(result)
    lines = (np.unique(np.linspace(0, size - 1, _PICKED_LINES).astype(int)) for size in space.x.shape)
    i, j = (index.ravel() for index in np.meshgrid(*lines))
    groups: list[dict[str, Picks]] = [
        # A field of its own for each horizon lets units pinch out, and is quicker to solve.
        {name: plane_through(space.points(i, j, twt[i, j]))}
        for name, twt in zip(horizon_names(result), result["horizon_twt"].values.astype(float), strict=True)
    ]
    points = np.vstack([space.corners.reshape(-1, 3), *(p.points for g in groups for p in g.values())])
    margin = np.array([0, 0, 0.1 * space.height])
    return build_model(np.column_stack([points.min(0) - margin, points.max(0) + margin]).ravel(), groups)


def model_surfaces(result: xr.Dataset) -> list[Surface]:
    """What GemPy's viewer draws of the result's model, cut to the survey. It needs no screen."""
    if not has_model(result):
        return []
    try:
        own, space = _model(result), Space(result)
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
