"""Vertical sections through the result: one line, and a panel for each quantity."""

import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from rpi_hooks import Array
from rpi_plugin.palette import facies_colours
from rpi_plugin.report import section_marks as marks
from rpi_plugin.report.contacts import contacts_of
from rpi_plugin.report.drawing import LABELS, WIDTH, StyledFigure, shortened, value_range
from rpi_plugin.report.section_lines import LINES, SectionLine
from rpi_plugin.results.layout import CELLS
from rpi_plugin.results.properties import added_properties
from rpi_plugin.results.views import facies_fluids, hydrocarbon_facies, hydrocarbon_probability
from rpi_plugin.results.wells import StoredWell
from rpi_plugin.workflow.preparation import Prepared

SEISMIC, HYDROCARBON, FACIES = "seismic", "hydrocarbon_probability", "most_likely_facies"
_MOST_PANELS = 6
_COLOUR_MAPS = {"porosity_mean": "viridis", "porosity_std": "Oranges", "clay_mean": "cividis_r"}
_STATISTICS = {"mean": "mean", "std": "std. dev.", "p10": "P10", "p50": "P50", "p90": "P90"}
_LEFT, _RIGHT, _ABOVE, _BELOW, _GAP = 0.75, 1.25, 0.4, 0.5, 0.12  # inches


class _Layer(NamedTuple):
    label: str
    image: Array  # (traces, twt)
    style: dict[str, Any]
    log: Callable[[StoredWell], Array | None] = lambda _: None
    classes: Sequence[str] = ()


def drawable(result: xr.Dataset, prepared: Prepared | None) -> list[str]:
    """All that a section can show, with the most telling first."""
    cubes = [str(name) for name, cube in result.data_vars.items() if cube.dims == CELLS]
    means = sorted(name for name in cubes if name.endswith("_mean"))
    first = [name for name in (FACIES, *_COLOUR_MAPS, "ip_mean", *means) if name in cubes]
    seismic = prepared is not None and prepared.survey.stacks is not None and prepared.tied is not None
    derived = [SEISMIC] * seismic + [HYDROCARBON] * bool(hydrocarbon_facies(result))
    return list(dict.fromkeys([*derived, *first, *cubes]))


def usual_cubes(result: xr.Dataset, prepared: Prepared | None) -> list[str]:
    usual = (SEISMIC, HYDROCARBON, FACIES, *_COLOUR_MAPS)
    names = drawable(result, prepared)
    return [name for name in names if name in usual or name.endswith("_mean")][:_MOST_PANELS] or ["zone"]


def section_figure(
    result: xr.Dataset,
    line: SectionLine,
    cubes: Sequence[str],
    prepared: Prepared | None = None,
    size: tuple[float, float] = (WIDTH, 3.0),
) -> Figure:
    """`size` is the figure's width and one panel's height, in inches."""
    section = line.cut(
        result, [*cubes, "zone", "compartment", *["probability"] * (HYDROCARBON in cubes)]
    ).load()
    inverted = np.flatnonzero((section["zone"].values >= 0).any(axis=0))
    if inverted.size:
        section = section.isel(twt=slice(max(inverted[0] - 2, 0), inverted[-1] + 3))
    width, tall = size
    height = len(cubes) * (tall + _GAP) - _GAP + _ABOVE + _BELOW
    figure = StyledFigure(figsize=(width, height))
    contacts = marks.contact_times(section, contacts_of(result))
    wells = json.loads(result.attrs.get("summary", "{}")).get("wells", {})
    for row, name in enumerate(cubes):
        bottom = (height - _ABOVE - tall - row * (tall + _GAP)) / height
        panel = figure.add_axes((_LEFT / width, bottom, 1 - (_LEFT + _RIGHT) / width, tall / height))
        layer = _layer(section, name, prepared)
        image = _draw_image(panel, line, section["twt"].values, layer)
        logs = [layer.log(well) for well, _ in line.wells]
        _make_room(image, [log for log in logs if log is not None and not layer.classes])
        bar = figure.add_axes((1 - (_RIGHT - 0.08) / width, bottom, 0.14 / width, tall / height))
        _draw_bar(figure, bar, image, layer)
        marks.draw_horizons(panel, line, section, named=row == 0)
        marks.draw_contacts(panel, line, contacts, named=name == HYDROCARBON or len(cubes) == 1)
        for (well, along), log in zip(line.wells, logs, strict=True):
            marks.draw_well(panel, well, along, log, image)
            marks.draw_well_tops(panel, well, along, wells.get(well.name, {}).get("tops", {}), named=row == 0)
        if row == 0:
            marks.name_wells(panel, line)
        panel.xaxis.set_visible(row == len(cubes) - 1)
    panel.set_xlabel(f"{line.label}, on {line.title.lower()}" if line.label in LINES else line.label)
    if line.label not in LINES:
        for end, text in enumerate(("A", "A′")):
            panel.annotate(
                text, (end, 0), (0, -28), "axes fraction", "offset points", weight="bold", ha="center"
            )
    return figure


def _draw_image(panel: Axes, line: SectionLine, twt: Array, layer: _Layer) -> AxesImage:
    half, half_time = (line.along[1] - line.along[0]) / 2, (twt[1] - twt[0]) / 2
    extent = (line.along[0] - half, line.along[-1] + half, twt[-1] + half_time, twt[0] - half_time)
    options: dict[str, Any] = {"interpolation": "nearest", "interpolation_stage": "rgba"} | layer.style
    image = panel.imshow(layer.image.T, extent=extent, aspect="auto", **options)
    panel.set(xlim=extent[:2], ylim=extent[2:], ylabel="two-way time (ms)", facecolor="0.93")
    panel.xaxis.set_major_locator(MaxNLocator(8, integer=line.label in LINES, steps=[1, 2, 5, 10]))
    panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    panel.spines[:].set(visible=True, color="0.6")
    return image


def _make_room(image: AxesImage, logs: Sequence[Array]) -> None:
    """A mean varies less than the rock does. On its own scale, most of each log would be off the ends."""
    values = np.concatenate([[], *logs])
    values = values[values > 0 if isinstance(image.norm, LogNorm) else np.isfinite(values)]
    if values.size:
        (low, high), logged = image.get_clim(), np.quantile(values, [0.05, 0.95])
        image.set_clim(min(low, logged[0]), max(high, logged[1]))


def _draw_bar(figure: Figure, bar: Axes, image: AxesImage, layer: _Layer) -> None:
    if layer.classes:
        names = [shortened(name, 13) for name in layer.classes]
        figure.colorbar(image, cax=bar).set_ticks(range(len(names)), labels=names, fontsize=8.5)
        bar.invert_yaxis()
    else:
        ticks = None if "norm" in layer.style else MaxNLocator(5, steps=[1, 2, 5, 10])
        figure.colorbar(image, cax=bar, ticks=ticks, label=layer.label)


def _layer(section: xr.Dataset, name: str, prepared: Prepared | None) -> _Layer:
    if name == SEISMIC:
        assert prepared is not None
        return _seismic(section, prepared)
    fluids = facies_fluids(section)

    def logged_facies(well: StoredWell) -> Array:
        return np.where(well.samples["facies"] >= 0, well.samples["facies"], np.nan)

    if name == HYDROCARBON:
        is_pay = np.array([*(fluid != "brine" for fluid in fluids.values()), np.nan])
        return _Layer(
            "probability of hydrocarbon",
            hydrocarbon_probability(section).values,
            {"cmap": "YlGn", "vmin": 0, "vmax": 1},
            lambda well: is_pay[well.samples["facies"].astype(int)],
        )
    values = section[name].values
    if name == FACIES:
        colours = ListedColormap(facies_colours(list(fluids), list(fluids.values())))
        style = {"cmap": colours, "vmin": -0.5, "vmax": len(fluids) - 0.5}
        return _Layer("", np.ma.masked_less(values, 0), style, logged_facies, list(fluids))
    return _property(section, name, np.where(section["zone"].values >= 0, values, np.nan))


def _property(section: xr.Dataset, name: str, values: Array) -> _Layer:
    quantity, _, statistic = name.rpartition("_")
    if statistic not in _STATISTICS:
        quantity, statistic = name, ""
    unit = section[name].attrs.get("units", "1")
    label = LABELS.get(quantity) or shortened(quantity.replace("_", " ")) + f" ({unit})" * (unit != "1")
    low, high = value_range(values)
    added = added_properties(section).get(quantity)
    scale = {"vmin": low, "vmax": high}
    style = {"norm": LogNorm(low, high)} if added and added.logarithmic and low > 0 else scale

    def log(well: StoredWell) -> Array | None:
        if statistic == "std":
            return None
        if quantity in ("ip", "is"):
            return np.asarray(well.samples[f"v{quantity[1]}"] * well.samples["density"])
        return well.samples.get(quantity)

    label += f", {_STATISTICS[statistic]}" if statistic else ""
    return _Layer(label, values, {"cmap": _COLOUR_MAPS.get(name, "cividis"), **style}, log)


def _seismic(section: xr.Dataset, prepared: Prepared) -> _Layer:
    """The first stack, as it was recorded."""
    geometry, stacks = prepared.survey.geometry, prepared.survey.stacks
    assert stacks is not None and prepared.tied is not None
    i, j = (np.searchsorted(getattr(geometry, key), section[key].values) for key in LINES)
    first = int(np.abs(geometry.twt - section["twt"].values[0]).argmin())
    image = np.nan_to_num(stacks.read(i, j, slice(first, first + section.sizes["twt"]))[0]).astype(float)
    limit = float(np.quantile(np.abs(image), 0.995)) or 1.0
    power = 0 if 0.01 <= limit < 1e4 else int(np.floor(np.log10(limit)))
    limit /= 10.0**power
    style = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "interpolation": "bilinear"}
    label = f"amplitude at {prepared.tied.angles[0]:.0f}°" + f" (× 1e{power})" * bool(power)
    return _Layer(label, image / 10.0**power, style)
