"""Text in a scene: labels that follow the exaggeration, the legend, colour bars and the axes."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pyvista
import xarray as xr
from vtkmodules.vtkRenderingCore import vtkCoordinate, vtkTextActor

from rpi_hooks import Array
from rpi_plugin.results.cells import Source
from rpi_plugin.results.space import Space
from rpi_plugin.scene.canvas import ROOT, plotter_and_result

INK, _FAINT = "#26292e", "#9aa0a8"
_ROW, _MARGIN = 23, 16  # pixels
# The camera keeps z upward, and VTK picks another way up for one that is nearer the vertical than this.
_MAP_TILT = np.radians(87.3)


def layer(*parts: object) -> str:
    return "-".join([ROOT, *map(repr, parts)])


def _font(*, bold: bool = False) -> str:
    """Matplotlib's, since VTK's own lacks most letters of the world's well names."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return str(Path(spec.origin).parent / f"mpl-data/fonts/ttf/DejaVuSans{'-Bold' if bold else ''}.ttf")


def literal(text: str) -> str:
    """VTK would read dollars as TeX and bars as table columns."""
    return text.replace("$", "\\$").replace("|", "∣")


def _style(text_property: Any, size: int, colour: str, *, bold: bool = False) -> None:
    text_property.SetFontFamily(4)  # VTK_FONT_FILE
    text_property.SetFontFile(_font(bold=bold))
    text_property.SetFontSize(size)
    text_property.SetColor(pyvista.Color(colour).float_rgb)


class _Text(vtkTextActor):
    def __init__(self, text: str = "", size: int = 14, colour: str = INK, *, bold: bool = False) -> None:
        super().__init__()
        self.SetInput(literal(text))
        _style(self.GetTextProperty(), size, colour, bold=bold)
        self.GetTextProperty().SetVerticalJustificationToCentered()

    def pin(self, corner: tuple[int, int], x: float, y: float) -> None:
        """Place it in pixels from a corner of the view."""
        origin = vtkCoordinate()
        origin.SetCoordinateSystemToNormalizedViewport()
        origin.SetValue(*corner)
        self.GetPositionCoordinate().SetReferenceCoordinate(origin)
        self.SetPosition(x, y)


class _Label(_Text):
    """Text at a point of the world. pyvista exaggerates every actor that has these two methods."""

    point: Array

    def GetScale(self) -> tuple[float, float, float]:
        return 1.0, 1.0, 1.0

    def SetScale(self, scale: Array) -> None:
        self.GetPositionCoordinate().SetCoordinateSystemToWorld()
        self.GetPositionCoordinate().SetValue(*(self.point * scale))


class _Key(_Text):
    """The swatch or the words of a row of the legend."""

    entry: tuple[str, str]
    indent: int


def _add(plotter: Any, actor: Any, name: str) -> None:
    plotter.add_actor(actor, name=name, reset_camera=False, pickable=False, render=False)


def add_label(plotter: Any, name: str, text: str, point: Array, style: str = "plain") -> None:
    """`style` is "plain" (centred), "tick" (to the left of the point) or "well" (bold, above it)."""
    label = _Label(text + "  " * (style == "tick"), 15 if style == "well" else 13, bold=style == "well")
    label.point, look = point, label.GetTextProperty()
    look.SetJustification(2 if style == "tick" else 1)
    if style == "well":
        look.SetVerticalJustificationToBottom()
        look.SetBackgroundColor(1, 1, 1)
        look.SetBackgroundOpacity(0.7)
    _add(plotter, label, name)


def add_keys(plotter: Any, name: str, colours: dict[str, str]) -> None:
    """Rows of the legend, which go when their layer does."""
    for row, (text, colour) in enumerate(colours.items()):
        for key, indent in ((_Key("■", 20, colour), 0), (_Key(text, 15), 26)):
            key.entry, key.indent = (text, colour), indent
            _add(plotter, key, f"{name}-key {row} {indent}")
    _arrange_legend(plotter)


def clear(plotter: Any, name: str) -> None:
    """Remove a layer, with its rows of the legend and the colour bars that only it used."""
    plotter.remove_actor(name, reset_camera=False, render=False)
    _arrange_legend(plotter)


def _arrange_legend(plotter: Any) -> None:
    keys = sorted((name, actor) for name, actor in plotter.renderer.actors.items() if isinstance(actor, _Key))
    rows = list(dict.fromkeys(key.entry for _, key in keys))
    seen = set()
    for _, key in keys:
        key.pin((0, 1), _MARGIN + key.indent, -_MARGIN - _ROW * (rows.index(key.entry) + 0.5))
        key.SetVisibility((key.entry, key.indent) not in seen)
        seen.add((key.entry, key.indent))
    drawn, slot = set(plotter.renderer.actors), 0
    for title, bar in list(plotter.scalar_bars.items()):
        if not hasattr(bar, "serves"):
            continue  # GemPy's, or the user's
        bar.serves &= drawn
        if bar.serves:
            bar.SetPosition(0.67, 0.9 - 0.1 * slot)
            slot += 1
        else:
            plotter.remove_scalar_bar(title, render=False)


def add_colour_bar(plotter: Any, title: str, actor: Any) -> None:
    """Meshes that share a title share a bar."""
    title, size = literal(title), max(map(abs, actor.mapper.scalar_range))
    layout = {"width": 0.27, "height": 0.08, "position_x": 0.67, "position_y": 0.9, "vertical": False}
    form = (
        "%.0f" if 100 < size < 1e6 else "%.2f" if 0.1 < size <= 100 else "%.3f" if 0.01 < size < 1 else "%.1e"
    )
    plotter.add_scalar_bar(title, mapper=actor.mapper, n_labels=4, fmt=form, render=False, **layout)
    bar = plotter.scalar_bars[title]
    bar.serves = getattr(bar, "serves", set()) | {actor.name}
    bar.SetUnconstrainedFontSize(True)
    bar.GetTitleTextProperty().SetLineOffset(-8)
    bar.SetBarRatio(0.22)
    _style(bar.GetTitleTextProperty(), 15, INK)
    _style(bar.GetLabelTextProperty(), 13, INK)
    _arrange_legend(plotter)


def add_axes(
    plotter: Any, result: Source, exaggeration: float | None = None, *, domain: str | None = None
) -> None:
    """Box the survey with its line numbers and a true vertical scale, in place of the plotter's axes.

    Parameters
    ----------
    plotter : pyvista.Plotter
        Or what ``gempy_viewer.plot_3d`` returns.
    result : xarray.Dataset or path
        A result, or its folder.
    exaggeration : float, optional
        Of the vertical. The default is the plotter's own if it has one, and otherwise one that suits the
        survey.
    domain : {"time", "depth"}, optional
        Whether z is minus the time in ms or minus the depth in m. The default is the domain of the model that
        framed the result, and otherwise time.

    Examples
    --------
    >>> import pyvista
    >>> import rpi_plugin as rpi
    >>> plotter = pyvista.Plotter(off_screen=True)
    >>> rpi.add_axes(plotter, "rpi-demo", exaggeration=5)
    >>> print(plotter.scale[2] == 5)
    True
    """
    plotter, result = plotter_and_result(plotter, result)
    space, name = Space(result, domain), layer("axes")
    exaggeration = exaggeration or (plotter.scale[2] if plotter.scale[2] != 1 else space.exaggeration)
    plotter.remove_bounds_axes()
    clear(plotter, name)
    corners = space.corners
    pairs = [np.moveaxis(corners, axis, 2).reshape(-1, 3) for axis in range(3)]
    # Labels go on the edges that are clear of the bodies in the usual view.
    bearing = _bearing(space)
    toward, left = np.array([[np.cos(bearing), np.sin(bearing), 0], [np.sin(bearing), -np.cos(bearing), 0]])
    post = corners.reshape(4, 2, 3)[np.argmax(corners[:, :, 0].reshape(4, 3) @ left)]
    ticks = _round_steps(-post[0, 2], -post[1, 2])
    outward = 0.008 * space.width * left
    for tick in ticks:
        point = np.array([*post[0, :2], -tick])
        pairs.append(np.array([point, point + outward]))
        add_label(plotter, f"{name}-vertical {tick}", f"{tick:g}", point + outward, "tick")
    box = pyvista.line_segments_from_points(np.vstack(pairs))
    plotter.add_mesh(box, color=_FAINT, lighting=False, name=f"{name}-box", pickable=False, render=False)
    lift = np.array([0, 0, 0.12 * space.height])
    add_label(plotter, f"{name}-vertical title", space.z_title, post[0] + lift / 2)
    floor = corners[:, :, 1]
    for side, (title, lines) in enumerate(zip(("Inline", "Crossline"), space.lines, strict=True)):
        ends = np.moveaxis(floor, side, 1)
        front = ends[np.argmax(ends.sum(axis=1) @ toward)]
        away = 0.1 * (front.mean(axis=0) - floor.mean(axis=(0, 1))) - lift / 2
        for share in (0.15, 0.5, 0.85) if lines.size > 8 else (0.5,) * (lines.size > 1):
            index = round(share * (lines.size - 1))
            point = front[0] + (front[1] - front[0]) * index / max(lines.size - 1, 1) + away
            text = f"{title} {lines[index]}" if share == 0.5 else str(lines[index])
            add_label(plotter, f"{name}-{title} {share}", text, point)
    sides = np.linalg.norm([floor[1, 0] - floor[0, 0], floor[0, 1] - floor[0, 0]], axis=1)
    size = " × ".join(f"{side:,.0f} m" for side in sides[::-1] if side) or "One trace"
    size = size if space.has_coordinates else "No coordinates"
    unit = " (1 ms as 1 m)" if space.domain == "time" else ""
    caption = _Text(f"{size}. Vertical exaggeration {exaggeration:g}×{unit}", 13)
    caption.GetTextProperty().SetJustificationToRight()
    caption.pin((1, 0), -_MARGIN, _MARGIN)
    _add(plotter, caption, f"{name}-caption")
    plotter.set_scale(zscale=exaggeration, reset_camera=False, render=False)
    if space.has_coordinates:
        plotter.add_axes(xlabel="E", ylabel="N", zlabel="Up", color=INK, viewport=(0, 0, 0.12, 0.16))


def _round_steps(low: float, high: float) -> Array:
    step = next((s for s in (5, 10, 25, 50, 100, 250, 500) if (high - low) / s <= 6), 1000)
    return np.arange(np.ceil(low / step) * step, high + 1e-9, step)


def _bearing(space: Space) -> float:
    """Toward the camera, in radians from east: off the longer side of the box, on its southern side."""
    sides = space.corners[[1, 0], [0, 1], 0] - space.corners[0, 0, 0]
    side = sides[np.argmax(np.linalg.norm(sides, axis=1))]
    bearings = np.arctan2(side[1], side[0]) + np.radians([68, 248])
    return float(bearings[np.argmin(np.sin(bearings))])


def frame_survey(plotter: Any, result: Source, *, domain: str | None = None) -> None:
    """Aim the camera from above, so that the survey fills the view.

    Parameters
    ----------
    plotter : pyvista.Plotter
        Or what ``gempy_viewer.plot_3d`` returns.
    result : xarray.Dataset or path
        A result, or its folder.
    domain : {"time", "depth"}, optional
        Whether z is minus the time in ms or minus the depth in m. The default is the domain of the model that
        framed the result, and otherwise time.

    Examples
    --------
    >>> import pyvista
    >>> import rpi_plugin as rpi
    >>> plotter = pyvista.Plotter(off_screen=True)
    >>> rpi.frame_survey(plotter, "rpi-demo")
    """
    plotter, result = plotter_and_result(plotter, result)
    space = Space(result, domain)
    corners = space.corners.reshape(-1, 3) * plotter.scale
    centre, (bearing, tilt) = corners.mean(axis=0), (_bearing(space), np.radians(26))
    # The angle spans the width, so the box stays in sight when a panel narrows the view.
    plotter.camera.SetUseHorizontalViewAngle(True)
    plotter.camera.parallel_projection = False
    plotter.camera.view_angle = 28
    toward = np.array([np.cos(bearing) * np.cos(tilt), np.sin(bearing) * np.cos(tilt), np.sin(tilt)])
    right = np.array([-np.sin(bearing), np.cos(bearing), 0])
    across, up, near = np.array([right, np.cross(toward, right), toward]) @ (corners - centre).T
    half, (width, height) = np.tan(np.radians(plotter.camera.view_angle / 2)), plotter.window_size
    room = np.maximum(np.abs(across) * 1.2, np.abs(up) * 1.1 * width / height)
    distance = max(np.max(near + room / half), 0.7 * space.height * plotter.scale[2] * width / height / half)
    _place_camera(plotter, centre, distance * toward)


def frame_map(plotter: Any, result: xr.Dataset, *, domain: str | None = None) -> None:
    """Look down on the survey, with north up and without perspective."""
    space = Space(result, domain)
    corners = space.corners.reshape(-1, 3) * plotter.scale
    (east, north, up), (width, height) = np.ptp(corners, axis=0), plotter.window_size
    plotter.camera.parallel_projection = True
    plotter.camera.parallel_scale = 0.62 * max(north, east * height / width, space.height)  # half the height
    toward = np.array([0, -np.cos(_MAP_TILT), np.sin(_MAP_TILT)])
    _place_camera(plotter, corners.mean(axis=0), 3 * (space.width + up) * toward)


def show_vertical_scale(plotter: Any) -> None:
    """Hide its labels while the camera looks down, where they would lie on one another."""
    for name, actor in plotter.renderer.actors.items():
        if name.startswith(f"{layer('axes')}-vertical"):
            actor.SetVisibility(abs(plotter.camera.direction[2]) < 0.95)


def _place_camera(plotter: Any, centre: Array, offset: Array) -> None:
    plotter.camera.position, plotter.camera.focal_point = centre + offset, centre
    plotter.camera.up = (0, 0, 1)
    plotter.renderer.camera_set = True
    plotter.renderer.reset_camera_clipping_range()
