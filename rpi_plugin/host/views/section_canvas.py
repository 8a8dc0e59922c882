"""Draws one section or slice: seismic under a cube, and the marks over both."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
import xarray as xr

from rpi_hooks import Array
from rpi_plugin.host.session import Cursor
from rpi_plugin.host.views import section_marks
from rpi_plugin.host.views.drawing import (
    CURSOR_COLOUR,
    Marks,
    Picture,
    label_axis,
    new_plot,
    pen,
    placement,
    point_in,
)
from rpi_plugin.host.views.plan import Plan
from rpi_plugin.report.browsing import Browser, slice_surface
from rpi_plugin.report.section_faults import fault_traces
from rpi_plugin.report.section_layers import cube_values, stored_cubes, translucent
from rpi_plugin.report.section_lines import LINES, SectionLine
from rpi_plugin.report.section_seismic import modelled_from

HORIZONS, FAULTS, CONTACTS, WELLS, TOPS = MARKS = ("Horizons", "Faults", "Contacts", "Wells", "Tops")
AS_THE_CUBE = ""  # in place of a log's name
_AROUND_HORIZONS = 150.0  # ms shown at first, where there is no result


@dataclass(frozen=True)
class Layers:
    kind: str | None  # of seismic
    stack: int
    cube: str | None
    opacity: float
    log: str | None
    marks: tuple[str, ...]


class SectionCanvas:
    def __init__(self, canvas: Any, browser: Browser) -> None:
        self._layout, self.plot = canvas.ci, new_plot(downward=True)
        canvas.addItem(self.plot, 0, 0)
        self.plot.vb.setBackgroundColor("#ededed")
        self.seismic, self.cube = Picture(self.plot, 0, smooth=True), Picture(self.plot, 1)
        self.marks, self._logs, self._cursor = (Marks(self.plot, level) for level in (20, 10, 30))
        self.cube.bar.sigLevelsChangeFinished.connect(self._draw_logs)
        self.browse(browser)
        self._line: SectionLine | None = None
        self._slice: tuple[str | None, float] = None, 0.0
        self._layers: Layers | None = None
        self._bars: list[Any] = []

    def browse(self, browser: Browser) -> None:
        self.browser, self._plan = browser, Plan(browser.grid)
        self._top, self._base = self._times()

    def show_line(self, line: SectionLine, layers: Layers) -> None:
        browser, kind, cube = self.browser, layers.kind, layers.cube
        with_contacts = CONTACTS in layers.marks and bool(browser.contacts)
        names = [
            *modelled_from(kind or ""),
            *(stored_cubes(cube) if cube else ()),
            *["compartment"] * with_contacts,
        ]
        self._line, section = line, browser.read(line.cut(browser.grid), names)
        step = line.along[1] - line.along[0] if line.along.size > 1 else 1.0

        def placed(values: Array, twt: Array) -> tuple[Array, Any]:
            return values, placement((line.along[0], twt[0]), (step, 0), (0, twt[1] - twt[0]))

        seismic = (
            kind and browser.amplitudes and placed(*browser.amplitudes.read(kind, layers.stack, section))
        )
        self._show(layers, seismic, cube and placed(cube_values(section, cube), section["twt"].values))
        wells = line.wells if WELLS in layers.marks else ()
        for well, along in wells:
            section_marks.name_well(self.marks, well, along, self._top)
        if with_contacts:
            section_marks.draw_contacts(self.marks, line, section, browser)
        if HORIZONS in layers.marks:
            section_marks.draw_horizons(self.marks, line, section, browser.horizons)
        if FAULTS in layers.marks:
            self.marks.lines(fault_traces(line, section, browser.inputs, browser.prepared), pen("black", 2.5))
        for well, along in wells if TOPS in layers.marks else ():
            section_marks.draw_tops(self.marks, well, along, browser.tops.get(well.name, {}))
        self._draw_logs()

    def show_slice(self, horizon: str | None, twt: float, layers: Layers) -> xr.Dataset:
        """Returns the traces that it shows."""
        browser, kind, cube = self.browser, layers.kind, layers.cube
        self._line, self._slice, grid = None, (horizon, twt), browser.slice_grid(kind)
        surface, transform = slice_surface(grid, horizon, twt), self._plan.transform(grid)
        seismic = kind and (browser.seismic_slice(grid, kind, layers.stack, surface), transform)
        self._show(layers, seismic, cube and (browser.cube_slice(grid, cube, surface), transform))
        if WELLS in layers.marks:
            self._plan.draw_wells(self.marks, browser.wells)
        return grid

    def _show(self, layers: Layers, seismic: Any, cube: Any) -> None:
        """Each is its values and their transform, or None."""
        self.marks.clear()
        self._logs.clear()
        self._layers = layers
        self.seismic.hide()
        self.cube.hide()
        if seismic and layers.kind and self.browser.amplitudes:
            scale = self.browser.amplitudes.scale(layers.kind, layers.stack, grey=bool(cube))
            self.seismic.show(seismic[0], scale, seismic[1])
        if cube and layers.cube:
            scale = self.browser.scale(layers.cube)
            self.cube.show(cube[0], translucent(scale, layers.opacity) if seismic else scale, cube[1])
        # Under a cube the seismic needs no bar of its own.
        bars = [picture.bar for picture in (self.cube, self.seismic) if picture.values is not None][:1]
        if bars != self._bars:
            for bar in self._bars:
                self._layout.removeItem(bar)
            for bar in bars:
                self._layout.addItem(bar, 0, 1)
            self._bars = bars

    def _draw_logs(self) -> None:
        self._logs.clear()
        line, layers = self._line, self._layers
        if line is None or layers is None or WELLS not in layers.marks:
            return
        for well, along in line.wells:
            section_marks.draw_path(self._logs, well, along)
            if layers.log == AS_THE_CUBE:
                section_marks.draw_log_strip(self._logs, well, along, self.cube)
            elif layers.log is not None:
                section_marks.draw_log_curve(self._logs, line, well, along, layers.log, self.browser)

    def _times(self) -> tuple[float, float]:
        """Of the result, or else around the horizons."""
        grid = self.browser.grid
        top, base = grid["twt"].values[[0, -1]]
        if self.browser.result is None and self.browser.horizons:
            times = grid["horizon_twt"].values
            top, base = max(top, times.min() - _AROUND_HORIZONS), min(base, times.max() + _AROUND_HORIZONS)
        return float(top), float(base)

    def fit(self) -> None:
        plot, line = self.plot, self._line
        if line is None:
            self._plan.frame(plot)
            return
        plot.setAspectLocked(False)
        plot.invertY(True)
        for side, text in (("bottom", line.label), ("left", "two-way time (ms)")):
            label_axis(plot, side, text)
            plot.getAxis(side).tickStrings = lambda values, *_: [f"{value:g}" for value in values]
        half = np.ptp(line.along) / (line.along.size - 1) / 2 if line.along.size > 1 else 0.5
        plot.setRange(
            xRange=(line.along[0] - half, line.along[-1] + half), yRange=(self._top, self._base), padding=0
        )

    def _numbers(self, line: SectionLine) -> Array:
        return np.array([self.browser.grid[key].values[line.traces[axis]] for axis, key in enumerate(LINES)])

    def cursor_at(self, point: Any) -> Cursor | None:
        """Of a point of the scene."""
        if (place := point_in(self.plot, point)) is None:
            return None
        if self._line is not None:
            inline, crossline = self._numbers(self._line)[:, np.abs(self._line.along - place[0]).argmin()]
            return Cursor(int(inline), int(crossline), round(place[1], 1))
        if (trace := self._plan.trace_at(*place)) is None:
            return None
        there = self.browser.grid.sel(inline=trace.inline, crossline=trace.crossline)
        twt = float(slice_surface(there, *self._slice))
        return Cursor(trace.inline, trace.crossline, round(twt, 1) if np.isfinite(twt) else None)

    def show_cursor(self, cursor: Cursor | None) -> None:
        self._cursor.clear()
        if cursor is None:
            return
        if self._line is None:
            self._plan.draw_cursor(self._cursor, cursor)
            return
        on_it = np.equal(self._numbers(self._line).T, (cursor.inline, cursor.crossline)).all(axis=1)
        for along in self._line.along[on_it][:1]:
            self._cursor.add(pg.InfiniteLine(along, pen=pen(CURSOR_COLOUR)))
            if cursor.twt is not None:
                self._cursor.add(
                    pg.ScatterPlotItem([along], [cursor.twt], size=11, pen=pen(CURSOR_COLOUR, 2), brush=None)
                )
