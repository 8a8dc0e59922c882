"""Draws a result into GemPy's viewer (`gempy_viewer.plot_3d(model, show=False)`) or any pyvista plotter.

z is minus the time or minus the depth, as `domain` says. Its default is the domain of the GemPy model that
framed the inversion, and otherwise time. Drawing a thing again replaces it.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvista
import xarray as xr

from rpi_hooks import ELASTIC, PROPERTIES, Array, InputError
from rpi_plugin.palette import UNIT_COLOURS
from rpi_plugin.results.cells import Source
from rpi_plugin.results.properties import added_properties
from rpi_plugin.results.space import Space
from rpi_plugin.results.views import decimated, hydrocarbon_facies
from rpi_plugin.results.wells import stored_wells
from rpi_plugin.scene import meshes
from rpi_plugin.scene.annotations import (
    INK,
    add_axes,
    add_colour_bar,
    add_keys,
    add_label,
    clear,
    frame_survey,
    layer,
)
from rpi_plugin.scene.canvas import plotter_and_result
from rpi_plugin.scene.quantities import (
    Quantity,
    colours_by_facies,
    facies_probability,
    property_style,
    quantity,
    suggestion,
)

MOST_LINES = 300  # inlines or crosslines in a surface. A larger survey is thinned.
_OVERVIEW_LINES = 150  # finer cells would hardly show in the report's picture, and take much memory
_SOLID = {"smooth_shading": True, "ambient": 0.25, "diffuse": 0.8, "specular": 0.2, "specular_power": 20}
_LOG_UNITS = {**dict.fromkeys(PROPERTIES, "1"), **dict(zip(ELASTIC, ("m/s", "m/s", "g/cm3"), strict=True))}


def _add(plotter: Any, mesh: Any, name: str, **look: Any) -> Any:
    return plotter.add_mesh(mesh, name=name, show_scalar_bar=False, render=False, **look)


def _add_coloured(plotter: Any, mesh: Any, name: str, shown: Quantity, **look: Any) -> Any:
    if not mesh.n_cells:
        return None
    look = {"scalars": "values", "nan_color": "#d8d8d8", **look}
    if shown.classes:
        colours = list(shown.classes.values())
        actor = _add(plotter, mesh, f"{name}-mesh", cmap=colours, clim=(-0.5, len(colours) - 0.5), **look)
        add_keys(plotter, name, shown.classes)
    else:
        actor = _add(plotter, mesh, f"{name}-mesh", cmap=shown.colour_map, clim=shown.limits, **look)
        add_colour_bar(plotter, shown.title, actor)
    return actor


def add_isosurfaces(
    plotter: Any,
    result: Source,
    facies: str | None = None,
    levels: float | Sequence[float] = 0.7,
    *,
    domain: str | None = None,
) -> dict[float, Any]:
    """Enclose the cells where a facies has at least a given probability.

    Parameters
    ----------
    plotter : pyvista.Plotter
        Or what ``gempy_viewer.plot_3d`` returns.
    result : xarray.Dataset or path
        A result, or its folder.
    facies : str, optional
        The default is all the facies that hold hydrocarbon.
    levels : float or sequence of float
        The probabilities. The highest is drawn opaque.
    domain : {"time", "depth"}, optional
        Whether z is minus the time in ms or minus the depth in m. The default is the domain of the model that
        framed the result, and otherwise time.

    Returns
    -------
    dict of float to pyvista.Actor
        For each level that some cell reaches.

    Examples
    --------
    >>> import pyvista
    >>> import rpi_plugin as rpi
    >>> plotter = pyvista.Plotter(off_screen=True)
    >>> sorted(rpi.add_isosurfaces(plotter, "rpi-demo", "oil_sand", [0.5, 0.7]))
    [0.5, 0.7]
    """
    plotter, result = plotter_and_result(plotter, result)
    falling = sorted({float(level) for level in np.atleast_1d(levels)}, reverse=True)
    if not falling or not all(0 < level < 1 for level in falling):
        raise InputError(f"levels are probabilities, not {levels}", "give numbers between 0 and 1")
    if min(result.sizes["inline"], result.sizes["crossline"]) < 2:
        raise InputError("an isosurface needs a 3D survey", "draw a section instead")
    result = decimated(result, MOST_LINES)
    label, colour, cube = facies_probability(result, facies)
    space, values, name = Space(result, domain), cube.values, layer("isosurfaces", label)
    clear(plotter, name)
    actors: dict[float, Any] = {}
    keys = {}
    for level in falling:
        surface, fade = meshes.isosurface(space, values, level), 1 - 0.55 ** len(actors)
        shade = pyvista.Color(fade + (1 - fade) * np.array(pyvista.Color(colour).float_rgb)).hex_rgb
        keys[f"P({label}) ≥ {level:g}{'' if surface.n_points else ': nowhere'}"] = shade
        if surface.n_points:
            opacity = 0.35 if actors else 1.0
            actors[level] = _add(plotter, surface, f"{name}-{level}", color=shade, opacity=opacity, **_SOLID)
    add_keys(plotter, name, keys)
    return actors


def line_index(result: xr.Dataset, direction: str, line: float) -> int:
    """Of the nearest inline or crossline."""
    lines = result[direction].values
    if not lines.min() <= line <= lines.max():
        raise InputError(
            f"{direction} {line:g} is outside the result", f"give one from {lines.min()} to {lines.max()}"
        )
    return int(np.abs(lines - line).argmin())


def add_section(
    plotter: Any,
    result: Source,
    variable: str | None = None,
    *,
    inline: float | None = None,
    crossline: float | None = None,
    domain: str | None = None,
) -> list[Any]:
    """Show a cube along an inline, a crossline or both.

    Parameters
    ----------
    plotter : pyvista.Plotter
        Or what ``gempy_viewer.plot_3d`` returns.
    result : xarray.Dataset or path
        A result, or its folder.
    variable : str, optional
        A cube, or a facies' name for its probability. The default is the mean porosity.
    inline, crossline : float, optional
        The lines' numbers. The default is the middle line.
    domain : {"time", "depth"}, optional
        Whether z is minus the time in ms or minus the depth in m. The default is the domain of the model that
        framed the result, and otherwise time.

    Returns
    -------
    list of pyvista.Actor
        One for each line.

    Examples
    --------
    >>> import pyvista
    >>> import rpi_plugin as rpi
    >>> plotter = pyvista.Plotter(off_screen=True)
    >>> len(rpi.add_section(plotter, "rpi-demo", "oil_sand", inline=110, crossline=412))
    2
    """
    plotter, result = plotter_and_result(plotter, result)
    space, shown, actors = Space(result, domain), quantity(result, variable), []
    asked = {key: line for key, line in (("inline", inline), ("crossline", crossline)) if line is not None}
    if not asked:
        key = "inline" if result.sizes["crossline"] > 1 else "crossline"
        asked = {key: result[key].values[result.sizes[key] // 2]}
    for direction, line in asked.items():
        index = line_index(result, direction, line)
        values, name = shown.cube.isel({direction: index}).values, layer("sections", direction, index)
        place = (np.array(index), meshes.edges(len(values))[:, None])[:: 1 if direction == "inline" else -1]
        corners = space.points(place[0], place[1], space.time_at(meshes.edges(space.twt.size)))
        clear(plotter, name)
        actors.append(_add_coloured(plotter, meshes.sheet(corners, values), name, shown, lighting=False))
    return [actor for actor in actors if actor is not None]


def horizon_names(result: xr.Dataset) -> list[str]:
    return [str(name) for name in result["horizon"].values] if "horizon_twt" in result.coords else []


def _horizon(result: xr.Dataset, name: str) -> Array:
    if name not in (names := horizon_names(result)):
        fix = suggestion(name, names) if names else "give a time in ms instead"
        raise InputError(f"this result has no horizon '{name}'", fix)
    return result["horizon_twt"].sel(horizon=name).values.astype(float)


def add_horizon_slice(
    plotter: Any,
    result: Source,
    horizon: str | float,
    variable: str | None = None,
    *,
    shift: float = 0.0,
    domain: str | None = None,
) -> Any:
    """Show a cube along a horizon, or at one time.

    Parameters
    ----------
    plotter : pyvista.Plotter
        Or what ``gempy_viewer.plot_3d`` returns.
    result : xarray.Dataset or path
        A result, or its folder.
    horizon : str or float
        A horizon's name, or a time in ms.
    variable : str, optional
        A cube, or a facies' name for its probability. The default is the mean porosity.
    shift : float
        The ms below it. The nearest samples are shown.
    domain : {"time", "depth"}, optional
        Whether z is minus the time in ms or minus the depth in m. The default is the domain of the model that
        framed the result, and otherwise time.

    Returns
    -------
    pyvista.Actor
        The slice.

    Examples
    --------
    >>> import pyvista
    >>> import rpi_plugin as rpi
    >>> plotter = pyvista.Plotter(off_screen=True)
    >>> actor = rpi.add_horizon_slice(plotter, "rpi-demo", "seal", "porosity_mean", shift=12)
    """
    plotter, result = plotter_and_result(plotter, result)
    result = decimated(result, MOST_LINES)
    space, shown = Space(result, domain), quantity(result, variable)
    twt = shift + (_horizon(result, horizon) if isinstance(horizon, str) else np.full(space.x.shape, horizon))
    sample = np.rint((twt - space.twt[0]) / (space.twt[1] - space.twt[0])).astype(int)
    inside = np.clip(sample, 0, space.twt.size - 1)
    values = np.take_along_axis(shown.cube.values, inside[..., None], axis=2)[..., 0]
    mesh = meshes.draped(space, twt, np.where(sample == inside, values, -1 if shown.classes else np.nan))
    if not mesh.n_cells:
        raise InputError(
            f"the slice, from {twt.min():.0f} to {twt.max():.0f} ms, misses the window", "change the shift"
        )
    clear(plotter, name := layer("slices", horizon, shift))
    return _add_coloured(plotter, mesh, name, shown, ambient=0.45, diffuse=0.6)


def add_horizon(plotter: Any, result: Source, horizon: str, *, domain: str | None = None) -> Any:
    """Show a horizon as a see-through surface with contours.

    Parameters
    ----------
    plotter : pyvista.Plotter
        Or what ``gempy_viewer.plot_3d`` returns.
    result : xarray.Dataset or path
        A result, or its folder.
    horizon : str
        Its name.
    domain : {"time", "depth"}, optional
        Whether z is minus the time in ms or minus the depth in m. The default is the domain of the model that
        framed the result, and otherwise time.

    Returns
    -------
    pyvista.Actor
        The surface.

    Examples
    --------
    >>> import pyvista
    >>> import rpi_plugin as rpi
    >>> plotter = pyvista.Plotter(off_screen=True)
    >>> actor = rpi.add_horizon(plotter, "rpi-demo", "seal", domain="depth")
    """
    plotter, result = plotter_and_result(plotter, result)
    result = decimated(result, MOST_LINES)
    space, twt = Space(result, domain), _horizon(result, horizon)
    i, j = np.indices(twt.shape)
    points = space.points(i, j, twt)
    colour = UNIT_COLOURS[horizon_names(result).index(horizon) % len(UNIT_COLOURS)]
    label = surface_label(result, horizon)
    if min(twt.shape) == 1 < twt.size:  # on a 2D line
        clear(plotter, name := layer("surfaces", label))
        add_keys(plotter, name, {label: colour})
        line = meshes.tube(points.reshape(-1, 3), 0.002 * space.width, plotter.scale[2])
        return _add(plotter, line, f"{name}-mesh", color=colour, lighting=False)
    surface = meshes.sheet(points, np.zeros(np.array(twt.shape) - 1))
    return add_surface(plotter, surface, label, colour, space.unit)


def surface_label(result: xr.Dataset, name: str) -> str:
    """GemPy names a surface after the unit above it."""
    is_unit = name in json.loads(result.attrs.get("zones", "[]")) and not name.lower().startswith(
        ("top", "base")
    )
    return f"Base of {name}" if is_unit else f"Horizon {name}"


def add_surface(plotter: Any, surface: Any, label: str, colour: str, contour_unit: str | None = None) -> Any:
    clear(plotter, name := layer("surfaces", label))
    if not surface.n_cells:
        return None
    actor = _add(plotter, surface, f"{name}-mesh", color=colour, opacity=0.28, **_SOLID)
    heights = surface.points[:, 2]
    if contour_unit and np.ptp(heights) > 1:
        step = next((s for s in (2, 5, 10, 20, 50, 100) if np.ptp(heights) / s <= 12), 200)
        levels = np.arange(np.ceil(heights.min() / step) * step, heights.max(), step)
        if levels.size and (lines := surface.contour(levels, scalars=heights)).n_points:
            look = {"color": "#6b5d45", "opacity": 0.45, "lighting": False, "pickable": False}
            _add(plotter, lines, f"{name}-contours", **look)
            label += f" ({step} {contour_unit} contours)"
    add_keys(plotter, name, {label: colour})
    return actor


def add_wells(
    plotter: Any, result: Source, log: str | None = "facies", *, domain: str | None = None
) -> dict[str, Any]:
    """Show the wells with their names. Set the exaggeration first, for the tubes to be round.

    Parameters
    ----------
    plotter : pyvista.Plotter
        Or what ``gempy_viewer.plot_3d`` returns.
    result : xarray.Dataset or path
        A result, or its folder.
    log : str or None
        What colours them: "facies", a log such as "porosity", or nothing.
    domain : {"time", "depth"}, optional
        Whether z is minus the time in ms or minus the depth in m. The default is the domain of the model that
        framed the result, and otherwise time.

    Returns
    -------
    dict of str to pyvista.Actor
        By well.

    Examples
    --------
    >>> import pyvista
    >>> import rpi_plugin as rpi
    >>> plotter = pyvista.Plotter(off_screen=True)
    >>> list(rpi.add_wells(plotter, "rpi-demo", "porosity"))
    ['A-1', 'A-2', 'A-3', 'A-4', 'A-5', 'B-1']
    """
    plotter, result = plotter_and_result(plotter, result)
    units = _LOG_UNITS | {name: each.unit for name, each in added_properties(result).items()}
    if log is not None and log not in (logs := ["facies", *units]):
        raise InputError(f"the wells have no log '{log}'", suggestion(log, logs))
    space, actors = Space(result, domain), {}
    wells = [well for well in stored_wells(result) if well.samples["twt"].size > 1]
    if log is None or not wells or (log == "facies" and not colours_by_facies(result)):
        shown = None
    elif log == "facies":
        classes = {f"Wells: {name}": colour for name, colour in colours_by_facies(result).items()}
        shown = Quantity(log, xr.DataArray(), classes=classes)
    else:
        values = np.concatenate([well.samples[log] for well in wells])
        low, high = np.nanpercentile(values, [1, 99]) if np.isfinite(values).any() else (0, 1)
        title, colour_map = property_style(f"{log}_log", units[log])
        shown = Quantity(title, xr.DataArray(), colour_map, (low, high))
    clear(plotter, layer("wells"))
    radius, stretch = 0.005 * space.width, plotter.scale[2]
    for well in wells:
        name, path = layer("wells", well.name), space.well_path(well)
        if log is None or shown is None:
            actors[well.name] = _add(plotter, meshes.tube(path, radius / 2, stretch), name, color=INK)
        else:
            values = np.where(well.samples[log] < 0, np.nan, well.samples[log])
            mesh = meshes.tube(path, radius, stretch, values)
            actors[well.name] = _add_coloured(plotter, mesh, name, shown, ambient=0.4, diffuse=0.7)
        head = np.array([*path[0, :2], max(path[0, 2], space.corners[0, 0, 0, 2]) + 0.12 * space.height])
        _add(plotter, meshes.tube(np.array([head, path[0]]), radius / 4, stretch), f"{name}-stem", color=INK)
        add_label(plotter, f"{name}-name", well.name + " (blind)" * well.blind, head, "well")
    return actors


def add_overview(plotter: Any, result: xr.Dataset) -> None:
    """The report's picture: where hydrocarbon is likely, under the top horizon, with the wells."""
    add_axes(plotter, result)
    if hydrocarbon_facies(result):
        add_isosurfaces(plotter, decimated(result, _OVERVIEW_LINES))
    twt = result["twt"].values
    shown = [name for name in horizon_names(result) if twt[0] <= np.median(_horizon(result, name)) <= twt[-1]]
    for horizon in shown[:1]:
        add_horizon(plotter, result, horizon)
    add_wells(plotter, result)
    frame_survey(plotter, result)
