"""Plots, images and marks in pyqtgraph. Its labels are HTML, so every text passes through here."""

from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from qtpy import QtCore, QtGui, QtWidgets

from rpi_hooks import Array
from rpi_plugin.report.drawing import shortened
from rpi_plugin.report.section_layers import Scale

INK, CURSOR_COLOUR = "#26292e", "#c51b7d"
DASHED, DOTTED, SOLID = (getattr(QtCore.Qt.PenStyle, name) for name in ("DashLine", "DotLine", "SolidLine"))
_SHADES = 256


def small_font(points: float = 8.0) -> Any:
    font = QtGui.QFont()
    font.setPointSizeF(points)
    return font


def new_plot(*, downward: bool = False, **options: Any) -> Any:
    """Styled by itself, since pyqtgraph's own settings belong to the application."""
    plot = pg.PlotItem(enableMenu=False, **options)
    plot.hideButtons()
    plot.vb.disableAutoRange()
    plot.invertY(downward)
    for side in ("left", "bottom", "top", "right"):
        _style_axis(plot.getAxis(side))
    return plot


def _style_axis(axis: Any) -> None:
    axis.setPen("#8a8f98")
    axis.setTextPen(INK)
    axis.setStyle(tickFont=small_font(), maxTickLevel=1)
    axis.enableAutoSIPrefix(False)


def label_axis(plot: Any, side: str, text: str) -> None:
    plot.getAxis(side).setLabel(escape(text), color=INK, **{"font-size": "9pt"})


def point_in(plot: Any, point: Any) -> tuple[float, float] | None:
    """A point of the scene in a plot's units, if it lies in the plot."""
    if not plot.vb.sceneBoundingRect().contains(point):
        return None
    place = plot.vb.mapSceneToView(point)
    return place.x(), place.y()


def on_axis(values: Any, logarithmic: bool) -> Array:
    """pyqtgraph's logarithmic axes count in powers of ten."""
    values = np.asarray(values)
    return np.log10(np.where(values > 0, values, np.nan)) if logarithmic else values


def pen(colour: Any, width: float = 1.0, style: Any = SOLID) -> Any:
    made = pg.mkPen(colour, width=width, style=style)
    made.setCapStyle(QtCore.Qt.PenCapStyle.FlatCap)
    return made


class Marks:
    """Lines, areas and labels on a plot. A label that would cover an earlier one is hidden."""

    def __init__(self, plot: Any, level: int = 10) -> None:
        self.plot, self._level = plot, level
        self.items: list[Any] = []
        self._taken: list[Any] = []  # the boxes of the labels that are seen
        plot.vb.sigTransformChanged.connect(self._thin_labels)

    def add(self, item: Any, *, on_top: bool = False) -> Any:
        item.setZValue(self._level + on_top + len(self.items) * 1e-4)
        self.plot.vb.addItem(item, ignoreBounds=True)
        self.items.append(item)
        return item

    def clear(self) -> None:
        for item in self.items:
            self.plot.vb.removeItem(item)
        self.items, self._taken = [], []

    def line(self, x: Any, y: Any, stroke: Any) -> Any:
        """It breaks at each NaN."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        return self.add(pg.PlotCurveItem(x, y, pen=stroke, connect="finite", antialias=x.size < 3000))

    def lines(self, pieces: Any, stroke: Any) -> None:
        """Each piece is (points, 2)."""
        if len(pieces):
            gap = np.full((1, 2), np.nan)
            x, y = np.concatenate([part for piece in pieces for part in (piece, gap)]).T
            self.line(x, y, stroke)

    def area(self, start: Array, end: Array, y: Array, colour: Any) -> Any:
        """Between two curves of x against y."""
        known = np.isfinite(start + end + y)
        start, end, y = start[known], end[known], y[known]
        item = QtWidgets.QGraphicsPathItem(pg.arrayToQPath(np.r_[start, end[::-1]], np.r_[y, y[::-1]]))
        item.setPen(pg.mkPen(None))
        item.setBrush(pg.mkBrush(colour))
        return self.add(item)

    def text(
        self, text: str, x: float, y: float, colour: Any = INK, anchor: tuple[float, float] = (0, 1)
    ) -> Any:
        item = pg.TextItem(
            shortened(text, 32), colour, anchor=anchor, fill=(255, 255, 255, 190)
        )  # as plain text
        item.textItem.document().setDocumentMargin(1)
        item.setFont(small_font())
        item.setPos(x, y)
        self._find_room(self.add(item, on_top=True))
        return item

    def _find_room(self, label: Any) -> None:
        size = label.textItem.boundingRect().size()
        offset = QtCore.QPointF(label.anchor.x() * size.width(), label.anchor.y() * size.height())
        box = QtCore.QRectF(self.plot.vb.childGroup.transform().map(label.pos()) - offset, size).adjusted(
            1, 2, -1, -2
        )
        is_free = not any(box.intersects(other) for other in self._taken)
        label.setVisible(is_free)
        self._taken += [box] * is_free

    def _thin_labels(self) -> None:
        self._taken = []
        for item in self.items:
            if isinstance(item, pg.TextItem):
                self._find_room(item)


class _SmoothImage(pg.ImageItem):  # type: ignore[misc]
    def paint(self, painter: Any, *arguments: Any) -> None:
        painter.setRenderHint(QtGui.QPainter.RenderHint.SmoothPixmapTransform)
        super().paint(painter, *arguments)


class Picture:
    """An image and its colour bar, whose ends the user can drag."""

    def __init__(self, plot: Any, level: int, *, smooth: bool = False) -> None:
        self.image = (_SmoothImage if smooth else pg.ImageItem)(axisOrder="col-major")
        self.image.setZValue(level)
        plot.vb.addItem(self.image)
        self.bar = pg.ColorBarItem(
            values=(0, 1), width=12, colorMapMenu=False, pen=INK, hoverPen=CURSOR_COLOUR
        )
        for side in ("left", "right"):
            _style_axis(self.bar.getAxis(side))
        self.bar.axis.setWidth(None)
        self.bar.sigLevelsChanged.connect(lambda: self.image.setLevels(self.bar.levels()))
        self.scale: Scale | None = None
        self.values: Array | None = None

    def show(self, values: Array, scale: Scale, transform: Any) -> None:
        """`transform` takes indices of `values` to the plot. The user's limits last while the scale does."""
        self.set_scale(scale)
        self.values = values
        self.image.setImage(on_axis(values, scale.logarithmic), levels=self.bar.levels())
        self.image.setTransform(transform)
        self.image.show()

    def set_scale(self, scale: Scale) -> None:
        shades = scale.colours((np.arange(_SHADES) + 0.5) / _SHADES, bytes=True)
        if not np.array_equal(shades, self.image.lut):
            self.image.setLookupTable(shades)
            self.bar.setColorMap(pg.ColorMap(None, shades))
        self.bar.show()
        last, self.scale = self.scale, scale
        if last and (last.label, last.limits, last.classes) == (scale.label, scale.limits, scale.classes):
            return
        low, high = on_axis(scale.limits, scale.logarithmic).tolist()
        self.bar.rounding = 10 ** np.floor(np.log10(high - low) - 2)
        self.bar.setLevels((low, high))
        self.bar.region.setVisible(not scale.classes)
        self.bar.axis.setLogMode(scale.logarithmic)
        names = [(index, shortened(name, 14)) for index, name in enumerate(scale.classes)]
        self.bar.axis.setTicks([names, []] if names else None)
        label_axis(self.bar, "left", scale.label)

    def hide(self) -> None:
        self.values = None
        self.image.hide()
        self.bar.hide()

    def stretch(self, factor: float) -> None:
        low, high = self.bar.levels()
        middle, half = (low + high) / 2, factor * (high - low) / 2
        self.bar.setLevels((middle - half, middle + half))
        self.image.setLevels(self.bar.levels())

    def describe(self, point: Any) -> str:
        """The value at a point of the scene."""
        if self.values is None or self.scale is None:
            return ""
        place = self.image.mapFromScene(point)
        index = np.floor([place.x(), place.y()]).astype(int)
        if not ((index >= 0) & (index < self.values.shape)).all() or np.isnan(value := self.values[*index]):
            return ""
        return self.scale.classes[int(value)] if self.scale.classes else f"{self.scale.label}: {value:.4g}"


def placement(origin: Any, along_rows: Any, along_columns: Any) -> Any:
    """The transform of an image whose first pixel is centred at `origin`, with these steps to the next."""
    corner = np.asarray(origin) - (np.asarray(along_rows) + along_columns) / 2
    return QtGui.QTransform(*map(float, (*along_rows, *along_columns, *corner)))
