"""Vertical sections through the result: one line, and a panel for each quantity."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from rpi_hooks import Array
from rpi_plugin.report import section_marks as marks
from rpi_plugin.report.contacts import contacts_of
from rpi_plugin.report.drawing import WIDTH, StyledFigure, shortened
from rpi_plugin.report.section_faults import fault_traces
from rpi_plugin.report.section_layers import (
    COLOUR_MAPS,
    FACIES,
    Scale,
    cube_names,
    cube_scale,
    cube_values,
    stored_cubes,
    translucent,
)
from rpi_plugin.report.section_layers import HYDROCARBON as HYDROCARBON
from rpi_plugin.report.section_lines import LINES, SectionLine
from rpi_plugin.report.section_seismic import KINDS, SEISMIC, Amplitudes, modelled_from, seismic_kinds
from rpi_plugin.workflow.preparation import Prepared

_MOST_PANELS = 6
_LEFT, _RIGHT, _ABOVE, _BELOW, _GAP = 0.75, 1.25, 0.4, 0.5, 0.12  # inches


def drawable(result: xr.Dataset, prepared: Prepared | None) -> list[str]:
    """All that a section can show, with the most telling first."""
    return [*(seismic_kinds(prepared.inputs, result) if prepared else ()), *cube_names(result)]


def usual_cubes(result: xr.Dataset, prepared: Prepared | None) -> list[str]:
    usual = (*[SEISMIC] * bool(prepared and prepared.tied), HYDROCARBON, FACIES, *COLOUR_MAPS)
    names = drawable(result, prepared)
    return [name for name in names if name in usual or name.endswith("_mean")][:_MOST_PANELS] or names[:1]


def section_figure(
    result: xr.Dataset,
    line: SectionLine,
    cubes: Sequence[str],
    prepared: Prepared | None = None,
    size: tuple[float, float] = (WIDTH, 3.0),
    *,
    stack: int = 0,
    under: str | None = None,
) -> Figure:
    """`size` is the figure's width and one panel's height, in inches.

    `under` is the kind of seismic that lies under each cube, and `stack` is its index.
    """
    needed = [*modelled_from(under or SEISMIC), "zone", "compartment"]
    needed += [each for name in cubes for each in (modelled_from if name in KINDS else stored_cubes)(name)]
    section = line.cut(result, needed).isel(realization=0, missing_dims="ignore").load()
    if "zone" in section and (inverted := np.flatnonzero((section["zone"].values >= 0).any(axis=0))).size:
        section = section.isel(twt=slice(max(inverted[0] - 2, 0), inverted[-1] + 3))
    twt, inputs = section["twt"].values, prepared.inputs if prepared else None
    amplitudes = Amplitudes(inputs, prepared) if inputs else None

    def layer(name: str, *, grey: bool = False) -> tuple[Array, Scale]:
        if name not in KINDS:
            return cube_values(section, name), cube_scale(section, name, [well for well, _ in line.wells])
        assert amplitudes is not None
        values = amplitudes.read(name, stack, section, (twt[0], twt[-1]))[0]
        return in_short_units(values, amplitudes.scale(name, stack, grey=grey))

    faults = fault_traces(line, section, inputs, prepared)
    width, tall = size
    height = len(cubes) * (tall + _GAP) - _GAP + _ABOVE + _BELOW
    figure = StyledFigure(figsize=(width, height))
    contacts = marks.contact_times(section, contacts_of(result))
    wells = json.loads(result.attrs.get("summary", "{}")).get("wells", {})
    for row, name in enumerate(cubes):
        bottom = (height - _ABOVE - tall - row * (tall + _GAP)) / height
        panel = figure.add_axes((_LEFT / width, bottom, 1 - (_LEFT + _RIGHT) / width, tall / height))
        values, scale = layer(name)
        opaque = ScalarMappable(**colouring(scale))
        if under is not None and name not in KINDS:
            _draw_image(panel, line, twt, *layer(under, grey=True), "bilinear")
            scale = translucent(scale)
        image = _draw_image(panel, line, twt, values, scale, "bilinear" if name in KINDS else "nearest")
        bar = figure.add_axes((1 - (_RIGHT - 0.08) / width, bottom, 0.14 / width, tall / height))
        draw_bar(figure, bar, image, scale)
        if len(faults):
            panel.add_collection(LineCollection(list(faults), colors="black", linewidths=1.6), autolim=False)
        marks.draw_horizons(panel, line, section, named=row == 0)
        marks.draw_contacts(panel, line, contacts, named=name == HYDROCARBON or len(cubes) == 1)
        for well, along in line.wells:
            marks.draw_well(panel, well, along, scale.log(well), opaque)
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


def _draw_image(
    panel: Axes, line: SectionLine, twt: Array, values: Array, scale: Scale, interpolation: str
) -> AxesImage:
    half, half_time = (line.along[1] - line.along[0]) / 2, (twt[1] - twt[0]) / 2
    extent = (line.along[0] - half, line.along[-1] + half, twt[-1] + half_time, twt[0] - half_time)
    options: dict[str, Any] = {"interpolation": interpolation, "interpolation_stage": "rgba"} | colouring(
        scale
    )
    image = panel.imshow(values.T, extent=extent, aspect="auto", **options)
    panel.set(xlim=extent[:2], ylim=extent[2:], ylabel="two-way time (ms)", facecolor="0.93")
    panel.xaxis.set_major_locator(MaxNLocator(8, integer=line.label in LINES, steps=[1, 2, 5, 10]))
    panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    panel.spines[:].set(visible=True, color="0.6")
    return image


def colouring(scale: Scale) -> dict[str, Any]:
    """As matplotlib's images take it."""
    return {"cmap": scale.colours, "norm": (LogNorm if scale.logarithmic else Normalize)(*scale.limits)}


def draw_bar(figure: Figure, bar: Axes, image: ScalarMappable, scale: Scale) -> None:
    if scale.classes:
        names = [shortened(name, 13) for name in scale.classes]
        figure.colorbar(image, cax=bar).set_ticks(range(len(names)), labels=names, fontsize=8.5)
        bar.invert_yaxis()
    else:
        ticks = None if scale.logarithmic else MaxNLocator(5, steps=[1, 2, 5, 10])
        figure.colorbar(image, cax=bar, ticks=ticks, label=scale.label)


def in_short_units(values: Array, scale: Scale) -> tuple[Array, Scale]:
    """Amplitudes can have any size. Their power of ten goes into the label."""
    low, high = scale.limits
    if 0.01 <= (size := max(-low, high)) < 1e4:
        return values, scale
    power = int(np.floor(np.log10(size)))
    limits = low / 10.0**power, high / 10.0**power
    return values / 10.0**power, scale._replace(label=f"{scale.label} (× 1e{power})", limits=limits)
