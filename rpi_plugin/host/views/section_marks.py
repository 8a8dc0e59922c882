"""What the section view draws over its images: horizons, faults, contacts, and the wells."""

from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
import xarray as xr

from rpi_engine.statistics.spectra import unbroken_runs
from rpi_hooks import Array
from rpi_plugin.host.views.drawing import DASHED, DOTTED, INK, SOLID, Marks, Picture, on_axis, pen
from rpi_plugin.report.browsing import Browser
from rpi_plugin.report.drawing import GAS_CONTACT, WATER_CONTACT, value_range
from rpi_plugin.report.section_lines import SectionLine
from rpi_plugin.report.section_marks import contact_label, contact_times, placed_tops
from rpi_plugin.report.tops import TOP_COLOUR
from rpi_plugin.results.wells import StoredWell

_LOG_WIDTH = 9  # pixels of a strip
_LOG_SHADES = 32
_CURVE_WIDTH = 0.035  # of the line's length
_CURVE_COLOUR = "#b35806"


def draw_horizons(marks: Marks, line: SectionLine, section: xr.Dataset, names: list[str]) -> None:
    for name, twt in zip(names, section["horizon_twt"].values if names else (), strict=True):
        marks.line(line.along, twt, pen("black"))
        if (known := np.flatnonzero(np.isfinite(twt))).size:
            marks.text(name, line.along[known[-1]], twt[known[-1]], anchor=(1, 1.1))


def draw_contacts(marks: Marks, line: SectionLine, section: xr.Dataset, browser: Browser) -> None:
    """The P50 is dashed, and the P10 and P90 are dotted."""
    for contact, (shallow, middle, deep) in contact_times(section, browser.contacts):
        colour = WATER_CONTACT if contact.is_water else GAS_CONTACT
        for twt, stroke in ((shallow, (1, DOTTED)), (deep, (1, DOTTED)), (middle, (2, DASHED))):
            marks.line(line.along, twt, pen(colour, *stroke))
        first = np.flatnonzero(np.isfinite(middle))[0]
        marks.text(contact_label(contact), line.along[first], middle[first], colour, (-0.05, -0.2))


def draw_path(marks: Marks, well: StoredWell, along: Array) -> None:
    marks.line(along, well.samples["twt"], pen(INK, 1.5, DOTTED if well.blind else SOLID))


def name_well(marks: Marks, well: StoredWell, along: Array, top: float) -> None:
    """Where it passes the time `top`, or else where it begins."""
    twt, known = well.samples["twt"], np.flatnonzero(np.isfinite(along))
    first = known[np.abs(twt[known] - top).argmin()]
    marks.text(well.name + " (blind)" * well.blind, along[first], twt[first], anchor=(0.5, 0))


def draw_tops(marks: Marks, well: StoredWell, along: Array, tops: Mapping[str, Mapping[str, float]]) -> None:
    for name, at, twt in reversed(placed_tops(well, along, tops)):  # so that a top hides the base above it
        marks.add(pg.ScatterPlotItem([at], [twt], symbol="_", size=20, pen=None, brush=TOP_COLOUR))
        marks.text(name, at, twt, TOP_COLOUR, (-0.15, 0.5))


def draw_log_strip(marks: Marks, well: StoredWell, along: Array, cube: Picture) -> None:
    """In the cube's own colours, so a good result hides it."""
    if cube.values is None or cube.scale is None or (log := cube.scale.log(well)) is None:
        return
    shares = np.interp(on_axis(log, cube.scale.logarithmic), cube.bar.levels(), (0, 1))
    known, twt = np.isfinite(shares + along), well.samples["twt"]
    marks.line(np.where(known, along, np.nan), twt, pen("black", _LOG_WIDTH + 2))
    shades = np.where(
        known & np.append(known[1:], False), np.floor(shares * _LOG_SHADES).clip(0, _LOG_SHADES - 1), -1
    )
    for shade in np.unique(shades[shades >= 0]):
        stroke = pen(tuple(cube.scale.colours((shade + 0.5) / _LOG_SHADES, bytes=True)[:3]), _LOG_WIDTH)
        marks.lines(
            [
                np.column_stack([along, twt])[run.start : run.stop + 1]
                for run in unbroken_runs(shades == shade)
            ],
            stroke,
        )


def draw_log_curve(
    marks: Marks, line: SectionLine, well: StoredWell, along: Array, name: str, browser: Browser
) -> None:
    """To the right of the well, on one scale for all wells."""
    limits = value_range(*(each.samples[name] for each in browser.wells))
    offset = np.interp(well.samples[name], limits, (0, _CURVE_WIDTH * np.ptp(line.along)))
    marks.line(along + offset, well.samples["twt"], pen(_CURVE_COLOUR, 1.2))
