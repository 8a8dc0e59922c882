"""The survey seen from above, for the map and for slices. Places are in m, or else in line numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
import xarray as xr

from rpi_hooks import Array
from rpi_plugin.host.session import Cursor
from rpi_plugin.host.views.drawing import CURSOR_COLOUR, DASHED, INK, Marks, label_axis, pen, placement
from rpi_plugin.report.section_lines import LINES, at_each_trace
from rpi_plugin.results.wells import StoredWell

_MOST_NAMES = 40  # of wells; more would hide the map


class Plan:
    def __init__(self, grid: xr.Dataset) -> None:
        self._grid = grid
        self.is_placed = bool(np.isfinite(grid["x"].values).all())
        self._keys = ("x", "y") if self.is_placed else ("crossline", "inline")
        self._places = self.places(grid)

    def places(self, part: xr.Dataset) -> Array:
        """(inline, crossline, 2): of each trace of a part of the survey."""
        return np.stack([at_each_trace(part, key) for key in self._keys], axis=-1)

    def frame(self, plot: Any) -> None:
        """Label the plot, and show the whole survey."""
        for side, key in zip(("bottom", "left"), self._keys, strict=True):
            label_axis(plot, side, f"{key} (m)" if self.is_placed else key)
            plot.getAxis(side).tickStrings = lambda values, *_: [f"{value:.0f}" for value in values]
        plot.invertY(False)
        plot.setAspectLocked(self.is_placed)
        low, high = self._places.min(axis=(0, 1)), self._places.max(axis=(0, 1))
        plot.setRange(xRange=(low[0], high[0]), yRange=(low[1], high[1]), padding=0.05)

    def transform(self, part: xr.Dataset) -> Any:
        places = self.places(part)
        steps = (places[[-1, 0], [0, -1]] - places[0, 0]) / np.maximum(np.array(places.shape[:2]) - 1, 1)[
            :, None
        ]
        return placement(places[0, 0], *steps)

    def trace_at(self, x: float, y: float, reach: float = 0.0) -> Cursor | None:
        """The nearest one, if it lies within `reach` or within the traces' spacing."""
        stride = max(int(np.sqrt(self._places[..., 0].size) // 100), 1)  # first among a few, to be quick
        rough = _nearest(self._places[::stride, ::stride], x, y) * stride
        first = np.maximum(rough - 2 * stride, 0)
        near = self._places[first[0] : rough[0] + 2 * stride + 1, first[1] : rough[1] + 2 * stride + 1]
        index = first + _nearest(near, x, y)
        spacing = max(np.linalg.norm(np.diff(near, axis=axis), axis=-1).max(initial=0.0) for axis in (0, 1))
        if np.hypot(*(self._places[*index] - (x, y))) > max(spacing, reach):
            return None
        return Cursor(*(int(self._grid[key].values[at]) for key, at in zip(LINES, index, strict=True)))

    def draw_wells(self, marks: Marks, wells: Sequence[StoredWell]) -> None:
        """A well's dot lies where it reaches the horizons, or else the middle of the survey's times."""
        level = np.nanmean(self._grid.coords.get("horizon_twt", self._grid["twt"]).values)
        for well in wells:
            x, y = (well.samples[key] for key in self._keys)
            at = np.abs(well.samples["twt"] - level).argmin()
            middle = x[at], y[at]
            marks.line(x, y, pen(INK, 1.5))
            dot = pg.ScatterPlotItem(pos=[middle], size=8, pen=INK, brush="white" if well.blind else INK)
            marks.add(dot, on_top=True)
            if len(wells) <= _MOST_NAMES:
                marks.text(well.name, *middle, anchor=(-0.15, 1.15))

    def draw_cursor(self, marks: Marks, cursor: Cursor) -> None:
        """Its inline and its crossline, which are the sections through it."""
        i, j = (int(np.abs(self._grid[key].values - getattr(cursor, key)).argmin()) for key in LINES)
        if min(self._places.shape[:2]) > 1:
            marks.lines([self._places[i, [0, -1]], self._places[[0, -1], j]], pen(CURSOR_COLOUR, 1, DASHED))
        marks.add(
            pg.ScatterPlotItem(pos=[self._places[i, j]], size=13, pen=pen(CURSOR_COLOUR, 2), brush=None)
        )


def _nearest(places: Array, x: float, y: float) -> Array:
    distances = np.hypot(places[..., 0] - x, places[..., 1] - y)
    return np.array(np.unravel_index(distances.argmin(), distances.shape))
