"""GemPy's scene with a result in it, and what the user has chosen to see. It knows no toolkit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyvista
import xarray as xr

from rpi_plugin.results.space import Space
from rpi_plugin.results.views import decimated
from rpi_plugin.scene import meshes, objects
from rpi_plugin.scene.annotations import add_axes, clear, frame_survey, layer
from rpi_plugin.scene.canvas import ROOT
from rpi_plugin.scene.model import Surface
from rpi_plugin.scene.quantities import probability_names, quantity_names


@dataclass(frozen=True)
class Choices:
    """None hides a thing."""

    exaggeration: float
    variable: str  # on the sections
    facies: str | None = None
    level: float = 0.7
    inline: int | None = None
    crossline: int | None = None
    log: str | None = "facies"
    model: bool = True
    picks: bool = False
    trace: tuple[int, int] | None = None  # its inline and crossline


class View:
    """It adds and removes only its own actors, so the plotter may be another application's."""

    def __init__(self, plotter: Any, result: xr.Dataset) -> None:
        self.plotter, self.result, self.space = plotter, result, Space(result)
        self.is_3d = min(self.space.x.shape) > 1
        self.facies_names = probability_names(result) if self.is_3d else []
        self.variable_names = quantity_names(result)
        self._surfaces: Sequence[Surface] = ()
        # Read once, since a slider redraws many times.
        self._thinned = (
            decimated(result[["probability"]], objects.MOST_LINES).load() if self.facies_names else None
        )
        inlines, crosslines = self.space.lines
        along_inline = crosslines.size >= inlines.size
        self.choices = Choices(
            self.space.exaggeration,
            self.variable_names[0],
            next(iter(self.facies_names), None),
            inline=int(inlines[inlines.size * 3 // 4]) if along_inline else None,
            crossline=None if along_inline else int(crosslines[crosslines.size * 3 // 4]),
        )
        clear(plotter, ROOT)
        self._draw(set(vars(self.choices)))
        frame_survey(plotter, result)

    def choose(self, **changes: Any) -> None:
        """Replace some of the `Choices`, and redraw what they affect."""
        before, self.choices = self.choices, replace(self.choices, **changes)
        changed = {key for key, value in changes.items() if value != getattr(before, key)}
        try:
            self._draw(changed)
        except Exception:
            self.choices = before
            self._draw(changed)
            raise
        if "exaggeration" in changed:
            frame_survey(self.plotter, self.result)
        self.plotter.render()

    def show_model(self, surfaces: Sequence[Surface]) -> None:
        self._surfaces = surfaces
        self._draw({"model"})
        self.plotter.render()

    def _draw(self, changed: set[str]) -> None:
        plotter, result, chosen = self.plotter, self.result, self.choices
        if "exaggeration" in changed:
            add_axes(plotter, result, chosen.exaggeration)
        if changed & {"facies", "level"}:
            clear(plotter, layer("isosurfaces"))
            if chosen.facies is not None:
                source = result if self._thinned is None else self._thinned
                objects.add_isosurfaces(plotter, source, chosen.facies, chosen.level)
        if changed & {"variable", "inline", "crossline"}:
            clear(plotter, layer("sections"))
            if (chosen.inline, chosen.crossline) != (None, None) and self.space.x.size > 1:
                objects.add_section(
                    plotter, result, chosen.variable, inline=chosen.inline, crossline=chosen.crossline
                )
        if changed & {"log", "exaggeration"}:
            objects.add_wells(plotter, result, chosen.log)
        if changed & {"model", "picks"}:
            self._draw_model()
        if changed & {"trace", "exaggeration"}:
            self._mark_trace()

    def _draw_model(self) -> None:
        clear(self.plotter, layer("surfaces"))
        for surface in self._surfaces:
            label, unit = objects.surface_label(self.result, surface.name), self.space.unit
            if surface.is_fault:
                label = surface.name if "fault" in surface.name.lower() else f"Fault {surface.name}"
            if self.choices.model:
                objects.add_surface(
                    self.plotter, surface.mesh, label, surface.colour, None if surface.is_fault else unit
                )
            if self.choices.picks and len(surface.picks):
                look = {"color": surface.colour, "point_size": 9, "render_points_as_spheres": True}
                name = layer("surfaces", label, "picks")
                self.plotter.add_mesh(pyvista.PolyData(surface.picks), name=name, render=False, **look)

    def _mark_trace(self) -> None:
        clear(self.plotter, name := layer("trace"))
        if self.choices.trace is not None:
            i, j = (
                objects.line_index(self.result, direction, line)
                for direction, line in zip(("inline", "crossline"), self.choices.trace, strict=True)
            )
            path = self.space.points([i, i], [j, j], self.space.twt[[0, -1]])
            marker = meshes.tube(path, 0.002 * self.space.width, self.choices.exaggeration)
            self.plotter.add_mesh(marker, color="#e6198a", lighting=False, name=name, render=False)

    def trace_under(self, x: float, y: float) -> tuple[int, int] | None:
        """The inline and crossline of what is drawn at a pixel, counted from the lower left."""
        from vtkmodules.vtkRenderingCore import vtkCellPicker

        actors = [
            actor for actor in self.plotter.renderer.actors.values() if isinstance(actor, pyvista.Actor)
        ]
        # What is seen through a faint surface is what the user aims at.
        for candidates in ([actor for actor in actors if actor.prop.opacity == 1], actors):
            picker = vtkCellPicker()
            picker.SetTolerance(0.0005)
            picker.PickFromListOn()
            for actor in candidates:
                picker.AddPickList(actor)
            if picker.Pick(x, y, 0, self.plotter.renderer):
                return self.space.nearest_trace(*picker.GetPickPosition()[:2])
        return None
