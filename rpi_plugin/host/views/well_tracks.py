"""A well's tracks side by side, which share their vertical axis."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pyqtgraph as pg
from qtpy import QtCore

from rpi_hooks import Array
from rpi_plugin.host.views.drawing import (
    CURSOR_COLOUR,
    DASHED,
    INK,
    Marks,
    label_axis,
    new_plot,
    on_axis,
    pen,
    small_font,
)
from rpi_plugin.report.tops import TOP_COLOUR
from rpi_plugin.report.well_sheet import GROUPS, TIE, Track, WellSheet

Drag = Callable[[float, bool], None]  # takes the ms from where the drag began, and whether it has ended
# In pixels
_TITLE_HEIGHT, _AXIS_HEIGHT, _RULER_WIDTH, _TOPS_WIDTH, _TRACK_WIDTH, _GAP = 34, 20, 56, 125, 54, 3
_LETTER = 6


class _Title(pg.GraphicsWidget):  # type: ignore[misc]
    """Plain text, which takes its track's width and has no say in it."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.setFixedHeight(_TITLE_HEIGHT)
        self.text = text.replace(" (", "\n(")

    def paint(self, painter: Any, *_: Any) -> None:
        painter.setFont(small_font(7.5))
        painter.setPen(pen(INK))
        painter.drawText(
            self.rect(), QtCore.Qt.AlignmentFlag.AlignCenter | QtCore.Qt.TextFlag.TextWordWrap, self.text
        )


class _TieBox(pg.ViewBox):  # type: ignore[misc]
    """Dragging in it shifts the well, and does not pan."""

    def __init__(self, drag: Drag) -> None:
        super().__init__(enableMenu=False)
        self._drag = drag
        self.setCursor(QtCore.Qt.CursorShape.SizeVerCursor)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.button() != QtCore.Qt.MouseButton.LeftButton or axis is not None:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        start, now = (
            self.mapSceneToView(point).y() for point in (event.buttonDownScenePos(), event.scenePos())
        )
        self._drag(now - start, event.isFinish())


class WellTracks:
    def __init__(self, layout: Any, sheet: WellSheet, groups: Collection[str], drag: Drag) -> None:
        layout.clear()
        layout.setSpacing(_GAP)
        layout.setContentsMargins(0, 0, 0, 0)
        chosen = [track for track in sheet.tracks if track.group in groups] or sheet.tracks
        self.tracks = sorted(
            chosen, key=lambda track: -GROUPS.index(track.group)
        )  # a narrow dock shows the tie
        self.plots: list[Any] = []
        self.titles: list[Any] = []
        self._on_well: list[
            tuple[Any, float]
        ] = []  # the items that a shift moves, and their places without it
        self._cursors: list[Any] = []
        for column, track in enumerate(self.tracks, start=1):
            box = _TieBox(drag) if track.group == TIE and sheet.in_time else None
            self.plots.append(plot := new_plot(downward=True, viewBox=box))
            self.titles.append(title := _Title(track.title))
            for row, item in enumerate((title, plot)):
                layout.addItem(item, row, column)
            layout.layout.setColumnStretchFactor(column, round(10 * track.width))
            layout.layout.setColumnMinimumWidth(column, _TRACK_WIDTH * track.width)
            layout.layout.setColumnPreferredWidth(column, _TRACK_WIDTH * track.width)
            self._draw(plot, track, sheet)
        self.ruler = self._draw_ruler(sheet)
        layout.addItem(self.ruler, 1, 0)
        self.least_width = self.ruler.maximumWidth() + sum(
            _TRACK_WIDTH * each.width + _GAP for each in self.tracks
        )

    def _draw_ruler(self, sheet: WellSheet) -> Any:
        """The vertical axis, and the names of the tops."""
        ruler = new_plot(downward=True)
        ruler.getAxis("bottom").setTicks([[]])
        ruler.getAxis("bottom").setHeight(_AXIS_HEIGHT)
        ruler.getAxis("left").setWidth(_RULER_WIDTH - 4)
        ruler.setFixedWidth(_RULER_WIDTH + min(_LETTER * max(map(len, sheet.tops), default=0), _TOPS_WIDTH))
        ruler.setMouseEnabled(x=False)
        ruler.setXRange(0, 1, padding=0)
        ruler.setYLink(self.plots[0])
        label_axis(ruler, "left", sheet.label)
        self._names = Marks(ruler)
        for name, place in reversed(list(sheet.tops.items())):  # so that a top hides the base above it
            self._on_well.append((self._names.text(name, 0.02, place, TOP_COLOUR, (0, 0.5)), place))
        return ruler

    def _draw(self, plot: Any, track: Track, sheet: WellSheet) -> None:
        plot.hideAxis("left")
        plot.setMouseEnabled(x=False)
        plot.vb.setBorder(pen("#c9ccd1"))
        plot.setXRange(*on_axis(track.limits, track.logarithmic), padding=0)
        plot.getAxis("bottom").setHeight(_AXIS_HEIGHT)
        plot.getAxis("bottom").setTicks([_ticks(track)])
        plot.getAxis("bottom").setStyle(
            hideOverlappingLabels=False, textFillLimits=[(0, 9.0)], tickFont=small_font(7.0)
        )
        if plot is not self.plots[0]:
            plot.setYLink(self.plots[0])
        marks = Marks(plot)
        for curve in track.curves:
            values = on_axis(curve.values, track.logarithmic)
            if not np.isfinite(values).any():
                continue
            if curve.start is None:
                item = marks.line(values, curve.along, pen(curve.colour, curve.width))
            else:
                item = marks.area(on_axis(curve.start, track.logarithmic), values, curve.along, curve.colour)
            self._on_well += [(item, 0.0)] * curve.on_well
        for place in sheet.tops.values():
            self._on_well.append((marks.add(pg.InfiniteLine(place, 0, pen(TOP_COLOUR, 1, DASHED))), place))
        self._cursors.append(marks.add(pg.InfiniteLine(0, 0, pen(CURSOR_COLOUR))))

    def show_correlations(self, correlations: Array) -> None:
        stacks = [pair for pair in zip(self.tracks, self.titles, strict=True) if pair[0].group == TIE]
        for (track, title), correlation in zip(stacks, correlations, strict=False):
            title.text = f"{track.title}\nr = {correlation:.2f}"
            title.update()

    def shift(self, offset: float) -> None:
        """Draw the logs, the tops and the synthetic this much lower."""
        for item, place in self._on_well:
            item.setY(place + offset)

    def show_cursor(self, place: float | None) -> None:
        for line in self._cursors:
            line.setVisible(place is not None)
            line.setValue(place or 0.0)


def _ticks(track: Track) -> list[tuple[float, str]]:
    """Two round values, well within a narrow track."""
    if track.group == TIE or track.title.startswith("facies"):
        return []
    low, high = on_axis(track.limits, track.logarithmic)
    places = np.interp((0.25, 0.75), (0, 1), (low, high))
    if track.logarithmic:
        return [(np.log10(value), f"{value:g}") for value in (float(f"{10**place:.1g}") for place in places)]
    digits = 1 - int(np.floor(np.log10(1.5 * (high - low))))
    return [(value, f"{value:g}") for value in places.round(digits).tolist()]
