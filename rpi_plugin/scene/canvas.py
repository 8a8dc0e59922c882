"""What the drawing functions are handed: a plotter or GemPy's viewer, and a result or its folder."""

from typing import Any
from weakref import WeakSet

import numpy as np
import pyvista
import xarray as xr

from rpi_hooks import InputError
from rpi_plugin.results import open_result
from rpi_plugin.results.cells import Source

# pyvista removes with a name every actor whose name goes on with a hyphen, so names nest as layers.
ROOT = "rpi"
_SURFACE_OPACITY, _BLOCK_OPACITY = 0.25, 0.05
_RESCALED = 20.0  # GemPy's transformed coordinates are about 1, where a result's are in m and ms
_seen: WeakSet[Any] = WeakSet()  # renderers. What the user sets after the first drawing is left alone.


def plotter_and_result(target: Any, source: Source) -> tuple[Any, xr.Dataset]:
    """The first time that GemPy's scene is drawn into, its surfaces and its block become see-through."""
    plotter: Any = target if hasattr(target, "add_mesh") else getattr(target, "p", None)
    if not hasattr(plotter, "add_mesh"):
        raise InputError(
            f"a result cannot be drawn into a {type(target).__name__}",
            "pass first a pyvista plotter, or what gempy_viewer.plot_3d(model, show=False) returns",
        )
    result = source if isinstance(source, xr.Dataset) else open_result(source)
    if plotter.renderer not in _seen:
        actors = _gempy_actors(plotter)
        if actors and max(np.abs(actor.bounds[:4]).max() for actor in actors) < _RESCALED:
            raise InputError(
                "the scene is in GemPy's rescaled coordinates, and the result is in the survey's",
                "call gempy_viewer.plot_3d without transformed_data=True",
            )
        for actor in actors:
            _see_through(actor)
        _seen.add(plotter.renderer)
    return plotter, result


def _gempy_actors(plotter: Any) -> list[Any]:
    """GemPy's viewer leaves no mark on its plotter, but it always shows axes around its model."""
    if plotter.renderer.cube_axes_actor is None:
        return []
    return [
        actor
        for name, actor in plotter.renderer.actors.items()
        if isinstance(actor, pyvista.Actor) and not name.startswith(f"{ROOT}-") and actor.mapper is not None
    ]


def _see_through(actor: Any) -> None:
    mesh = actor.mapper.dataset
    if not isinstance(mesh, pyvista.PolyData):
        actor.prop.opacity = min(actor.prop.opacity, _BLOCK_OPACITY)
    # Picks are points, and orientations are arrows coloured by their surface: both stay as they are.
    elif actor.prop.opacity == 1 and not (mesh.n_verts or actor.mapper.scalar_visibility):
        actor.prop.opacity = _SURFACE_OPACITY
