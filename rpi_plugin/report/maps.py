"""Maps of one zone, or profiles along a 2D line."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rpi_hooks import Array
from rpi_plugin.report.basemap import Basemap
from rpi_plugin.report.drawing import WIDTH, panel_grid, shortened, value_range
from rpi_plugin.report.section_lines import LINES, wells_within

SHOWN = {
    "net_pay": ("Expected net pay (m)", "YlOrBr"),
    "hydrocarbon_probability": ("Probability of hydrocarbon, likeliest cell", "YlGn"),
    "mean_porosity": ("Mean porosity", "viridis"),
    "hydrocarbon_column": ("Hydrocarbon column (m)", "YlOrBr"),
    "seen_time": ("As the inversion sees it (ms)", "viridis_r"),
    "seen_less_pick": ("That less the pick (ms)", "RdBu"),
    "seen_error": ("Its standard deviation (ms)", "Purples"),
}
_PANELS = 3
_MOST_ZONES = 4
_LEAST_SHARE = 0.03  # of the best zone's net pay, for a zone to get its maps


def zones_to_map(zones: Mapping[str, Mapping[str, float]]) -> list[str]:
    """From the top down: those with a share of the pay, or else the thickest."""
    size = {name: zone.get("net_pay", 0.0) for name, zone in zones.items()}
    if not any(size.values()):
        size = {name: zone["time_thickness"] for name, zone in zones.items()}
    largest = sorted(size, key=size.__getitem__, reverse=True)[:_MOST_ZONES]
    return [name for name in size if name in largest and size[name] >= _LEAST_SHARE * size[largest[0]]]


def map_figure(
    maps: xr.Dataset,
    basemap: Basemap | None,
    zone: str | None = None,
    targets: Sequence[Mapping[str, float]] = (),
    width: float = WIDTH,
) -> Figure | None:
    """With the structure of `zone`, and `targets` numbered. None if there is nothing to draw.

    Without a basemap they are profiles. `width` is in inches, for three maps side by side.
    """
    if "hydrocarbon_column" in maps and not (maps["hydrocarbon_column"] > 0).any():
        maps = maps.drop_vars("hydrocarbon_column")
    names = [name for name in SHOWN if name in maps][:_PANELS]
    if not names or maps["x"].size < 2:
        return None
    if basemap is None:
        return _profile_figure(maps, names, width)
    each, (east, north) = 0.3 * width, np.ptp(basemap.corners, axis=(0, 1))
    height = float(np.clip(north / east, 0.4, 1.0)) * each + 1.15
    width = len(names) * each + 0.9
    spacing = {"wspace": 0.03, "top": 1 - 0.7 / height, "bottom": 0.45 / height}
    spacing |= {"left": 0.8 / width, "right": 1 - 0.1 / width}
    figure, (panels,) = panel_grid(1, len(names), height, spacing=spacing)
    figure.set_figwidth(width)
    for panel, name in zip(panels, names, strict=True):
        _draw_map(figure, panel, basemap, name, maps[name].values)
        if zone is not None:
            basemap.draw_structure(panel, zone, labelled=panel is panels[0])
        basemap.draw_wells(panel, targets)
        panel.yaxis.set_visible(panel is panels[0])
    basemap.draw_line_numbers(panels[0])
    return figure


def _draw_map(figure: Figure, panel: Axes, basemap: Basemap, name: str, values: Array) -> None:
    (title, colour_map), (low, high), placed = SHOWN[name], limits(name, values), basemap.placed
    mesh = panel.pcolormesh(
        *np.moveaxis(basemap.corners, -1, 0), values, cmap=colour_map, vmin=low, vmax=high
    )
    box, height = panel.get_position(), figure.get_figheight()
    ends = basemap.corners.min(axis=(0, 1)), basemap.corners.max(axis=(0, 1))
    half = (ends[1] - ends[0]) / 2
    if placed:
        inches = np.multiply(box.size, figure.get_size_inches())
        half = inches * np.max(half / (inches - 0.45))  # one scale both ways, and room for the line numbers
    x_limits, y_limits = np.mean(ends, axis=0)[:, None] + half[:, None] * [-1, 1]
    labels = ("x (km)", "y (km)") if placed else basemap.keys
    panel.set(xlim=x_limits, ylim=y_limits, xlabel=labels[0], ylabel=labels[1])
    bar = figure.add_axes(
        (box.x0 + 0.04 * box.width, box.y1 + 0.07 / height, 0.92 * box.width, 0.12 / height)
    )
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10])
    figure.colorbar(mesh, cax=bar, location="top", ticks=ticks, label=title)
    panel.spines[:].set(visible=True, color="0.6")
    panel.xaxis.set_major_locator(MaxNLocator(4, integer=not placed, steps=[1, 2, 5, 10]))
    panel.yaxis.set_major_locator(MaxNLocator(4, integer=not placed, steps=[1, 2, 5, 10]))


def horizon_figures(result: xr.Dataset, basemap: Basemap | None) -> dict[str, Figure]:
    """For the horizons that have an uncertainty, those that moved most first."""
    if "horizon_twt_mean" not in result.coords or result["x"].size < 2:
        return {}
    seen, error = result["horizon_twt_mean"], result["horizon_twt_std"]
    moves = seen - result["horizon_twt"]
    maps = xr.Dataset({"seen_time": seen, "seen_less_pick": moves, "seen_error": error}, attrs=result.attrs)
    order = np.argsort(-np.abs(moves.values).mean(axis=(1, 2)), kind="stable")[:_MOST_ZONES]
    figures = {str(maps["horizon"].values[k]): map_figure(maps.isel(horizon=k), basemap) for k in order}
    return {name: figure for name, figure in figures.items() if figure}


def limits(name: str, values: Array) -> tuple[float, float]:
    low, high = (0, 1) if name == "hydrocarbon_probability" else value_range(values)
    if name == "seen_less_pick":
        return -max(-low, high, 1), max(-low, high, 1)
    return low * (name in ("mean_porosity", "seen_time")), high


def _profile_figure(maps: xr.Dataset, names: Sequence[str], width: float) -> Figure:
    """The wells are those in the maps' attributes."""
    key = LINES[int(maps.sizes["inline"] == 1)]
    lines = maps[key].values
    spacing = {"hspace": 0.35, "left": 0.75 / width, "right": 1 - 1.25 / width}  # as under a section
    figure, panels = panel_grid(len(names), 1, 1.4 * len(names) + 0.9, sharex=True, spacing=spacing)
    figure.set_figwidth(width)
    places = {well.name: np.median(well.samples[key]) for well in wells_within(maps)}
    for panel, name in zip(panels[:, 0], names, strict=True):
        panel.plot(lines, maps[name].values.ravel(), color="#08519c")
        panel.set(title=SHOWN[name][0], xlim=(lines[0], lines[-1]))
        if name in ("seen_time", "seen_less_pick"):
            panel.invert_yaxis()
        elif name == "mean_porosity":
            panel.set_ylim(np.add(panel.get_ylim(), (-0.02, 0.02)).tolist())  # so that a ripple looks small
        else:
            panel.set_ylim(0, 1.02 if name == "hydrocarbon_probability" else None)
        for place in places.values():
            panel.axvline(place, color="black", linewidth=0.8)
    for name, place in places.items():
        along = panels[0, 0].get_xaxis_transform()
        panels[0, 0].text(
            place, 0, f" {shortened(name)}", transform=along, va="bottom", fontsize=9, clip_on=True
        )
    panels[-1, 0].set_xlabel(key)
    panels[-1, 0].xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    return figure
