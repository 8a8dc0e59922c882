"""GemPy's scene with a result in it, and what the user has chosen to see. It knows no toolkit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyvista
import xarray as xr

from rpi_hooks import Array
from rpi_plugin.results.space import Space
from rpi_plugin.results.views import decimated
from rpi_plugin.scene import meshes, objects
from rpi_plugin.scene.annotations import add_axes, clear, frame_map, frame_survey, layer, show_vertical_scale
from rpi_plugin.scene.canvas import ROOT
from rpi_plugin.scene.model import Surface
from rpi_plugin.scene.quantities import probability_names, quantity_names
from rpi_plugin.scene.seismic import StackSections

if TYPE_CHECKING:
    from rpi_plugin.formats import Seismic

_CURSOR = "#e6198a"
_DIRECTIONS = ("inline", "crossline")


@dataclass(frozen=True)
class Choices:
    """None hides a thing."""

    exaggeration: float
    variable: str | None  # on the sections: a cube, a facies or a stack
    domain: str
    facies: str | None = None
    level: float = 0.7
    inline: int | None = None
    crossline: int | None = None
    log: str | None = "facies"
    model: bool = True
    picks: bool = False
    trace: tuple[int, int] | None = None  # the cursor's inline and crossline
    twt: float | None = None  # the cursor's time


class View:
    """It adds and removes only its own actors, so the plotter may be another application's.

    A dataset without cubes, such as a study's outline, shows its wells and horizons on the `stacks`. It keeps
    the camera and the choices of an `earlier` view of the same lines.
    """

    def __init__(
        self, plotter: Any, result: xr.Dataset, stacks: "Seismic | None" = None, earlier: "View | None" = None
    ) -> None:
        self.plotter, self.result, self.space = plotter, result, Space(result)
        self.is_3d = min(self.space.x.shape) > 1
        self.facies_names = probability_names(result) if self.is_3d else []
        self._own_space = self.space  # in the domain of the model's surfaces
        self._stacks = stacks and StackSections(stacks, self.space)
        self._surfaces: Sequence[Surface] = ()
        self._is_map = False
        self._aimed: Any = None  # the camera as `aim` left it
        # Read once, since a slider redraws many times.
        self._thinned = (
            decimated(result[["probability"]], objects.MOST_LINES).load() if self.facies_names else None
        )
        inlines, crosslines = self.space.lines
        along_inline = crosslines.size >= inlines.size
        self.choices = Choices(
            self.space.exaggeration,
            next(iter(self.variable_names), None),
            self.space.domain,
            next(iter(self.facies_names), None),
            inline=int(inlines[inlines.size * 3 // 4]) if along_inline else None,
            crossline=None if along_inline else int(crosslines[crosslines.size * 3 // 4]),
        )
        if earlier is not None and not self._is_like(earlier):
            earlier = None
        if earlier is not None:
            self.choices, self._is_map, self._aimed = earlier.choices, earlier._is_map, earlier._aimed
        clear(plotter, ROOT)
        self._draw(set(vars(self.choices)))
        if earlier is None:
            self.aim(as_map=False)
        else:
            show_vertical_scale(plotter)
            plotter.render()

    def _is_like(self, other: "View") -> bool:
        same_lines = all(map(np.array_equal, self.space.lines, other.space.lines))
        same_times = np.abs(self.space.twt[[0, -1]] - other.space.twt[[0, -1]]).max() < self.space.height / 4
        return bool(same_lines and same_times and self.variable_names == other.variable_names)

    def close(self) -> None:
        clear(self.plotter, ROOT)
        self.plotter.render()

    @property
    def stack_names(self) -> list[str]:
        return self._stacks.names if self._stacks else []

    @property
    def variable_names(self) -> list[str]:
        cubes = quantity_names(self.result)
        return [*cubes[:1], *self.stack_names, *cubes[1:]]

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
        if changed & {"exaggeration", "domain"}:
            self.aim(as_map=self._is_map)
        elif changed:
            self.plotter.render()

    def aim(self, *, as_map: bool) -> None:
        """Frame the survey: from above with north up, or from the side."""
        self._is_map = as_map
        (frame_map if as_map else frame_survey)(self.plotter, self.result, domain=self.choices.domain)
        self._aimed = self._camera()
        show_vertical_scale(self.plotter)
        self.plotter.render()

    def fit_window(self) -> None:
        """Frame the survey again in a window of a new size, unless the user has moved the camera."""
        if self._camera() == self._aimed:
            self.aim(as_map=self._is_map)

    def _camera(self) -> Any:
        camera = self.plotter.camera
        return camera.position, camera.focal_point, camera.parallel_scale, camera.view_angle

    def show_model(self, surfaces: Sequence[Surface]) -> None:
        self._surfaces = surfaces
        self._draw({"model"})
        self.plotter.render()

    def show_stacks(self, stacks: "Seismic | None") -> None:
        """Offer these stacks for the sections, in place of any earlier ones."""
        was_shown = self.choices.variable in self.stack_names
        self._stacks = stacks and StackSections(stacks, self.space)
        if self.choices.variable not in self.variable_names:
            self.choose(variable=next(iter(self.variable_names), None))
        elif was_shown:
            self._draw({"variable"})
            self.plotter.render()

    def _draw(self, changed: set[str]) -> None:
        plotter, result, chosen = self.plotter, self.result, self.choices
        if "domain" in changed:
            self.space, changed = Space(result, chosen.domain), set(vars(chosen))
        if "exaggeration" in changed:
            add_axes(plotter, result, chosen.exaggeration, domain=chosen.domain)
        if changed & {"facies", "level"}:
            clear(plotter, layer("isosurfaces"))
            if chosen.facies is not None:
                source = result if self._thinned is None else self._thinned
                objects.add_isosurfaces(plotter, source, chosen.facies, chosen.level, domain=chosen.domain)
        if changed & {"variable", *_DIRECTIONS}:
            self._draw_sections()
        if changed & {"log", "exaggeration"}:
            objects.add_wells(plotter, result, chosen.log, domain=chosen.domain)
        if changed & {"model", "picks"}:
            self._draw_model()
        if changed & {"trace", "twt", "exaggeration"}:
            self._mark_cursor()

    def _draw_sections(self) -> None:
        clear(self.plotter, layer("sections"))
        variable, sizes = self.choices.variable, self.space.x.shape
        for direction, traces in zip(_DIRECTIONS, sizes[::-1], strict=True):
            if (line := getattr(self.choices, direction)) is None or variable is None or traces == 1:
                continue
            if self._stacks and variable in self.stack_names:
                index = objects.line_index(self.result, direction, line)
                self._stacks.draw(self.plotter, self.space, variable, direction, index)
            else:
                lines = {direction: line}
                objects.add_section(self.plotter, self.result, variable, **lines, domain=self.space.domain)

    def _draw_model(self) -> None:
        """GemPy's surfaces. Until there are any, the horizons stand in for them."""
        clear(self.plotter, layer("surfaces"))
        if self.choices.model and not self._surfaces and self.space.x.size > 1:
            for name in objects.horizon_names(self.result):
                objects.add_horizon(self.plotter, self.result, name, domain=self.space.domain)
        for surface in self._surfaces:
            label, unit = objects.surface_label(self.result, surface.name), self.space.unit
            if surface.is_fault:
                label = surface.name if "fault" in surface.name.lower() else f"Fault {surface.name}"
            if self.choices.model and surface.mesh.n_cells:
                mesh = surface.mesh.copy()
                mesh.points = self._in_domain(mesh.points)
                objects.add_surface(
                    self.plotter, mesh, label, surface.colour, None if surface.is_fault else unit
                )
            if self.choices.picks and len(surface.picks):
                look = {"color": surface.colour, "point_size": 9, "render_points_as_spheres": True}
                picks, name = self._in_domain(surface.picks), layer("surfaces", label, "picks")
                self.plotter.add_mesh(pyvista.PolyData(picks), name=name, render=False, **look)

    def _in_domain(self, points: Array) -> Array:
        """Points of the model, in the domain that is chosen."""
        if self.space.domain == self._own_space.domain:
            return points
        x, y, z = np.array(points, float).T
        return np.column_stack([x, y, -self.space.down(x, y, self._own_space.time(x, y, -z))])

    def _mark_cursor(self) -> None:
        clear(self.plotter, name := layer("trace"))
        if (trace := self.choices.trace) is None:
            return
        space, stretch = self.space, np.array([1.0, 1.0, self.choices.exaggeration])
        i, j = (objects.line_index(self.result, *line) for line in zip(_DIRECTIONS, trace, strict=True))
        path = space.points([i, i], [j, j], space.twt[[0, -1]])
        path[0, 2] += 0.15 * space.height  # clear of the bodies
        look = {"color": _CURSOR, "lighting": False, "pickable": False, "render": False}
        self.plotter.add_mesh(meshes.tube(path, 0.003 * space.width, stretch[2]), name=f"{name}-line", **look)
        if self.choices.twt is not None:
            ball = pyvista.Sphere(radius=0.011 * space.width, theta_resolution=12, phi_resolution=12)
            ball.points = ball.points / stretch + space.points([i], [j], np.array([self.choices.twt]))
            self.plotter.add_mesh(ball, name=f"{name}-time", **look)

    def place_under(self, x: float, y: float) -> tuple[int, int, float] | None:
        """The inline, crossline and time of what is drawn at a pixel, counted from the lower left."""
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
                east, north, height = np.array(picker.GetPickPosition()) / self.plotter.scale
                twt = np.clip(self.space.time(east, north, -height), *self.space.twt[[0, -1]])
                return *self.space.nearest_trace(east, north), float(twt)
        return None
