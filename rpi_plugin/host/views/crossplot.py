"""The cross-plot view: the logs by facies, the fitted templates, and cut-offs that can be dragged."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from qtpy import QtCore

from rpi_hooks import PROPERTIES, Facies
from rpi_plugin.host.session import Session
from rpi_plugin.host.views.controls import Choice, ColourKey
from rpi_plugin.host.views.drawing import (
    CURSOR_COLOUR,
    DASHED,
    SOLID,
    Marks,
    label_axis,
    new_plot,
    on_axis,
    pen,
    point_in,
    small_font,
)
from rpi_plugin.host.views.linked import READING, LinkedView
from rpi_plugin.palette import facies_colours
from rpi_plugin.report.cross_plot import UNLABELLED, CrossPlot, CutOff, cut_offs
from rpi_plugin.report.drawing import shortened
from rpi_plugin.workflow import Prepared

_BINS = 40
_POINT_ALPHA, _BACKING = "99", (255, 255, 255, 210)


class CrossPlotView(LinkedView):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "crossplot")
        self.across = Choice("across", "The horizontal axis", self.refresh)
        self.up = Choice("up", "The vertical axis", self.refresh)
        self.well = Choice("well_name", "Blind wells are left out", self.refresh)
        self.add_row(self.up, "against", self.across, self.well)
        self.key = ColourKey()
        self.column.insertWidget(self.column.indexOf(self.readout), self.key)
        self.plot = new_plot()
        self.canvas.addItem(self.plot, 0, 0)
        self._side = self.canvas.addLayout(0, 1)
        self._points, self._lines = Marks(self.plot, 1), Marks(self.plot)
        self.handles: list[tuple[CutOff, Any]] = []  # each line that can be dragged
        self.labels = np.empty(0, int)  # each sample's facies, under the cut-offs as they are shown
        self._histograms: dict[str, Marks] = {}
        self._facies: list[Facies] = []
        self._source: tuple[Prepared, str | None] | None = None
        self._framed: Any = None
        self.logs: CrossPlot

    def redraw(self) -> str | None:
        study, prepared = self.session.study, self.latest_prepared()
        if study is None:
            return "Open a study to see its logs and its rock physics."
        if prepared is None:
            return (
                "The cross-plot follows once the study has been prepared." if self.session.inputs else READING
            )
        self.well.offer(
            {None: "All wells"} | {well.name: well.name for well in prepared.wells if not well.blind}
        )
        if not self._source or self._source[0] is not prepared or self._source[1] != self.well.value:
            self._source, self.logs = (prepared, self.well.value), CrossPlot(prepared, self.well.value)
        logs, self._facies = self.logs, study.facies_list()
        for marks in (self._lines, self._points):
            marks.clear()
        self._side.clear()
        self.handles, self._histograms = [], {}
        if not logs.curves:
            self.say("This well has no logs within the window.")
            return None
        for choice, usual in zip((self.across, self.up), logs.usual_axes, strict=True):
            choice.offer({name: logs.title(name) for name in logs.curves}, usual)
        self._draw_templates()
        cuts = [cut for cut in cut_offs(self._facies) if cut.curve in logs.curves]
        for row, name in enumerate(dict.fromkeys(cut.curve for cut in cuts)):
            self._add_histogram(row, name)
        for column, share in enumerate((5, 2 * bool(cuts))):
            self.canvas.ci.layout.setColumnStretchFactor(column, share)
        for cut in cuts:
            self._add_handle(cut, self._histograms[cut.curve], 90)
            for choice, angle in ((self.across, 90), (self.up, 0)):
                if choice.value == cut.curve and cut.cuts:
                    self._add_handle(cut, self._lines, angle)
        self._recolour(self._facies)
        if (framed := (study.file, self.across.value, self.up.value)) != self._framed:
            self._framed = framed
            self.fit()
        return None

    def fit(self) -> None:
        for side, choice in (("bottom", self.across), ("left", self.up)):
            if self._source and choice.value in self.logs.curves:
                self._frame(self.plot, side, choice.value)

    def _colours(self) -> dict[str, str]:
        names = [each.name for each in self._facies]
        return dict(zip(names, facies_colours(names, [each.fluid for each in self._facies]), strict=True))

    def _placed(self, name: str, values: Any) -> Any:
        return on_axis(values, self.logs.is_logarithmic(name))

    def _frame(self, plot: Any, side: str, name: str) -> None:
        label_axis(plot, side, self.logs.title(name))
        plot.getAxis(side).setLogMode(self.logs.is_logarithmic(name))
        limits = self._placed(name, self.logs.limits(name))
        (plot.setXRange if side == "bottom" else plot.setYRange)(*limits, padding=0.1)
        if side == "left":
            plot.invertY(name in ("depth", "twt"))

    def _draw_templates(self) -> None:
        x, y, colours = self.across.value, self.up.value, self._colours()
        for line in self.logs.templates():
            if x in line.curves and y in line.curves and line.facies in colours:
                points = self._placed(x, line.curves[x]), self._placed(y, line.curves[y])
                self._lines.line(*points, pen("white", 1.3 * line.width + 2))
                style = DASHED if line.is_substituted else SOLID
                self._lines.line(*points, pen(colours[line.facies], 1.3 * line.width, style))

    def _add_histogram(self, row: int, name: str) -> None:
        plot = new_plot()
        self._side.addItem(plot, row, 0)
        plot.hideAxis("left")
        plot.setMouseEnabled(y=False)
        plot.setYRange(0, 1.25, padding=0)
        self._frame(plot, "bottom", name)
        self._histograms[name] = Marks(plot, 1)

    def _add_handle(self, cut: CutOff, marks: Marks, angle: int) -> None:
        place = float(self._placed(cut.curve, cut.value))
        if not np.isfinite(place):  # zero, on a logarithmic axis
            return
        colour = self._colours()[cut.facies]
        line = pg.InfiniteLine(place, angle, pen(colour, 2 if cut.cuts else 1, DASHED), movable=True)
        line.setHoverPen(pen(CURSOR_COLOUR, 3))
        line.setCursor(QtCore.Qt.CursorShape.SizeHorCursor if angle else QtCore.Qt.CursorShape.SizeVerCursor)
        earlier = {other for other, _ in self.handles if other.curve == cut.curve and other.cuts} - {cut}
        anchors = [(0, -len(earlier)), (1, -len(earlier))] if angle else [(1, 0), (1, 1)]
        line.caption = pg.InfLineLabel(line, "", position=1, anchors=anchors, color=colour, fill=_BACKING)
        line.is_named = marks is self._lines  # in a narrow histogram, its colour tells the facies
        line.caption.setFont(small_font())
        line.sigDragged.connect(lambda: self._drag(cut, line))
        line.sigPositionChangeFinished.connect(lambda: self._write(self._dragged(cut, line)))
        self.handles.append((cut, line))
        line.setZValue(50 + cut.cuts)
        (marks.add if marks is self._lines else marks.plot.vb.addItem)(line)
        _caption(line, cut)

    def _dragged(self, cut: CutOff, line: Any) -> CutOff:
        """With its value rounded, as it will be written."""
        if self.logs.is_logarithmic(cut.curve):
            return cut.moved(float(f"{10 ** line.value():.2g}"))
        value = float(np.clip(line.value(), 0, 1) if cut.curve in PROPERTIES else line.value())
        low, high = self.logs.limits(cut.curve)
        return cut.moved(round(value, 2 - int(np.floor(np.log10(high - low)))))

    def _drag(self, cut: CutOff, line: Any) -> None:
        moved = self._dragged(cut, line)
        for other, twin in self.handles:
            if other == cut:
                twin.setValue(float(self._placed(cut.curve, moved.value)))
                _caption(twin, moved)
        self._recolour(
            [
                replace(each, rules={**each.rules, cut.curve: moved.rule})
                if each.name == cut.facies
                else each
                for each in self._facies
            ]
        )

    def _write(self, cut: CutOff) -> None:
        with self.session.reporting():
            # The file may have been edited elsewhere, so the rule's other end is taken from it.
            rules = next(
                (
                    each.rules
                    for each in self.session.current_study().facies_list()
                    if each.name == cut.facies
                ),
                {},
            )
            if (rule := rules.get(cut.curve)) and (
                moved := cut._replace(rule=rule).moved(cut.value).rule
            ) != rule:
                self.session.edit_study({("facies", cut.facies, cut.curve): list(moved)})
        self.refresh_soon()

    def _recolour(self, facies: list[Facies]) -> None:
        logs, colours = self.logs, [*self._colours().values(), UNLABELLED]
        self.labels = labels = logs.labels(facies)
        classes = np.where(labels < 0, len(facies), labels)
        x, y = (
            self._placed(each.value, logs.curves[each.value][logs.drawn]) for each in (self.across, self.up)
        )
        known, brushes = np.isfinite(x + y), np.array([pg.mkBrush(each + _POINT_ALPHA) for each in colours])
        self._points.clear()
        self.points = self._points.add(
            pg.ScatterPlotItem(
                x[known], y[known], size=4, pen=None, brush=brushes[classes[logs.drawn][known]]
            )
        )
        for name, marks in self._histograms.items():
            marks.clear()
            low, high = self._placed(name, logs.limits(name))
            edges = np.linspace(low, high, _BINS + 1)
            values = self._placed(name, logs.curves[name])
            counts = np.array([np.histogram(values[classes == k], edges)[0] for k in range(len(colours))])
            # The tallest bin, such as a saturation of 1, may pass the top, or it would flatten the others.
            tops = np.minimum(counts.cumsum(axis=0) / max(np.sort(counts.sum(axis=0))[-2], 1), 1.05)
            for top, colour in reversed(list(zip(tops, colours, strict=True))):
                marks.add(
                    pg.BarGraphItem(x0=edges[:-1], x1=edges[1:], height=top, pen=pg.mkPen(None), brush=colour)
                )
        shares = np.bincount(classes, minlength=len(colours)) / classes.size
        names = [*(shortened(each.name) for each in facies), "no facies"]
        entries = list(zip(names, shares, colours, strict=True))[: None if shares[-1] else -1]
        self.key.show_colours({f"{name} {share:.0%}": colour for name, share, colour in entries})

    def describe(self, point: Any) -> str:
        if self._source is None or not self.logs.curves or (place := point_in(self.plot, point)) is None:
            return ""
        return "   ·   ".join(
            f"{self.logs.title(name)}: {10**at if self.logs.is_logarithmic(name) else at:.4g}"
            for name, at in zip((self.across.value, self.up.value), place, strict=True)
        )


def _caption(line: Any, cut: CutOff) -> None:
    line.caption.setVisible(cut.cuts)
    text = f"{shortened(cut.facies, 16)} " * line.is_named + f"{'≥≤'[cut.end]} {cut.value:g}"
    line.caption.setFormat(text.replace("{", "{{").replace("}", "}}"))  # it is shown as plain text
