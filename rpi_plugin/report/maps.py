"""Maps of one zone, or profiles along a 2D line."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rpi_hooks import Array
from rpi_plugin.report.drawing import HALO, WIDTH, panel_grid, shortened, value_range
from rpi_plugin.results.wells import StoredWell

_SHOWN = {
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
_MOST_LABELS = 25  # wells; more names would hide the map


def zones_to_map(zones: Mapping[str, Mapping[str, float]]) -> list[str]:
    """From the top down: those with a share of the pay, or else the thickest."""
    size = {name: zone.get("net_pay", 0.0) for name, zone in zones.items()}
    if not any(size.values()):
        size = {name: zone["time_thickness"] for name, zone in zones.items()}
    largest = sorted(size, key=size.__getitem__, reverse=True)[:_MOST_ZONES]
    return [name for name in size if name in largest and size[name] >= _LEAST_SHARE * size[largest[0]]]


def map_figure(
    maps: xr.Dataset, wells: Sequence[StoredWell], targets: Sequence[Mapping[str, float]]
) -> Figure | None:
    """`maps` are of one zone. `targets` are numbered on them. None if there is nothing to draw."""
    names = [name for name in _SHOWN if name in maps][:_PANELS]
    if not names or maps["x"].size < 2:
        return None
    if min(maps["x"].shape) < 2:
        return _profile_figure(maps, names, wells)
    placed = bool(np.isfinite(maps["x"].values).all())
    keys = ("x", "y") if placed else ("crossline", "inline")
    scale = 1e-3 if placed else 1.0
    x, y = (maps[key].broadcast_like(maps["x"]).transpose(*maps["x"].dims).values * scale for key in keys)
    tall = float(np.clip(np.ptp(y) / np.ptp(x), 0.35, 1.4)) * 0.29 * WIDTH
    height = tall + 1.4
    width = WIDTH - (_PANELS - len(names)) * 0.31 * WIDTH
    spacing = {"wspace": 0.06, "top": 1 - 0.85 / height, "left": 0.85 / width, "right": 1 - 0.25 / width}
    figure, (panels,) = panel_grid(1, len(names), height, spacing=spacing)
    figure.set_figwidth(width)
    for panel, name in zip(panels, names, strict=True):
        title, colour_map = _SHOWN[name]
        values = maps[name].values
        low, high = _limits(name, values)
        mesh = panel.pcolormesh(_corners(x), _corners(y), values, cmap=colour_map, vmin=low, vmax=high)
        panel.set_aspect("equal" if placed else "auto", adjustable="datalim")
        _draw_places(panel, wells, targets, keys, scale)
        box = panel.get_position(original=True)
        bar = figure.add_axes((box.x0, box.y1 + 0.1 / height, box.width, 0.13 / height))
        figure.colorbar(mesh, cax=bar, location="top", ticks=MaxNLocator(5, prune="upper"), label=title)
        panel.spines[:].set(visible=True, color="0.6")
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=not placed, steps=[1, 2, 5, 10]))
        panel.yaxis.set_major_locator(MaxNLocator(5, integer=not placed, steps=[1, 2, 5, 10]))
        panel.set(xlabel="x (km)" if placed else keys[0], ylabel="y (km)" if placed else keys[1])
        panel.yaxis.set_visible(panel is panels[0])
    return figure


def horizon_figures(result: xr.Dataset, wells: Sequence[StoredWell]) -> dict[str, Figure]:
    """For the horizons that have an uncertainty, those that moved most first."""
    if "horizon_twt_mean" not in result.coords or result["x"].size < 2:
        return {}
    seen, error = result["horizon_twt_mean"], result["horizon_twt_std"]
    moves = seen - result["horizon_twt"]
    maps = xr.Dataset({"seen_time": seen, "seen_less_pick": moves, "seen_error": error})
    order = np.argsort(-np.abs(moves.values).mean(axis=(1, 2)), kind="stable")[:_MOST_ZONES]
    figures = {str(maps["horizon"].values[k]): map_figure(maps.isel(horizon=k), wells, ()) for k in order}
    return {name: figure for name, figure in figures.items() if figure}


def _limits(name: str, values: Array) -> tuple[float, float]:
    low, high = (0, 1) if name == "hydrocarbon_probability" else value_range(values)
    if name == "seen_less_pick":
        return -max(-low, high, 1), max(-low, high, 1)
    return low * (name in ("mean_porosity", "seen_time")), high


def _corners(centres: Array) -> Array:
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return np.asarray((padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4)


def _draw_places(
    panel: Axes,
    wells: Sequence[StoredWell],
    targets: Sequence[Mapping[str, float]],
    keys: tuple[str, str],
    scale: float,
) -> None:
    for well in wells:
        x, y = (well.samples[key] * scale for key in keys)
        if not x.size or not panel.dataLim.contains(*(middle := (x[x.size // 2], y[y.size // 2]))):
            continue
        panel.plot(x, y, linewidth=1.2, color="black")
        panel.plot(
            *middle, "o", markersize=6, markerfacecolor="white" if well.blind else "black", color="black"
        )
        if len(wells) <= _MOST_LABELS:
            label = shortened(well.name, 14)
            panel.annotate(label, middle, (5, 4), textcoords="offset points", fontsize=9, path_effects=HALO)
    for rank, target in enumerate(targets, start=1):
        box = {"boxstyle": "square,pad=0.15", "facecolor": "#08519c", "edgecolor": "white", "linewidth": 0.6}
        east, north = (target[key] * scale for key in keys)
        panel.text(east, north, str(rank), color="white", fontsize=8, ha="center", va="center", bbox=box)


def _profile_figure(maps: xr.Dataset, names: Sequence[str], wells: Sequence[StoredWell]) -> Figure:
    key = "inline" if maps.sizes["inline"] > 1 else "crossline"
    lines = maps[key].values
    figure, panels = panel_grid(len(names), 1, 1.6 * len(names) + 0.9, sharex=True, spacing={"hspace": 0.35})
    places = {well.name: np.median(well.samples[key]) for well in wells if _meets(maps, well)}
    for panel, name in zip(panels[:, 0], names, strict=True):
        panel.plot(lines, maps[name].values.ravel(), color="#08519c")
        panel.set(title=_SHOWN[name][0], xlim=(lines[0], lines[-1]))
        if name in ("seen_time", "seen_less_pick"):
            panel.invert_yaxis()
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
    panels[-1, 0].xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _meets(maps: xr.Dataset, well: StoredWell) -> bool:
    lines = {key: maps[key].values for key in ("inline", "crossline")}
    inside = [(well.samples[key] >= own[0]) & (well.samples[key] <= own[-1]) for key, own in lines.items()]
    return bool(np.all(inside, axis=0).any())
