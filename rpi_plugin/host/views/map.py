"""The map view: net pay and compartments, where a click moves the cursor and gives the prognosis."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
import pyqtgraph as pg
from matplotlib.colors import to_hex
from qtpy import QtCore, QtWidgets

from rpi_hooks import Array, InputError
from rpi_plugin.decisions import prognosis, wording
from rpi_plugin.host.session import Cursor, Session
from rpi_plugin.host.views.controls import Choice
from rpi_plugin.host.views.drawing import DASHED, SOLID, Marks, Picture, new_plot, pen, point_in
from rpi_plugin.host.views.linked import READING, LinkedView
from rpi_plugin.host.views.plan import Plan
from rpi_plugin.host.widgets import plain_label
from rpi_plugin.report.basemap import COMPARTMENT_COLOUR, LINE_STYLES
from rpi_plugin.report.browsing import Browser
from rpi_plugin.report.map_layers import MapLayers
from rpi_plugin.report.section_layers import Scale

_LINE_REACH = 12  # pixels from a 2D line, within which a click meets it
_MOST_ROWS = 6  # of the prognosis that are seen without scrolling
_POLL = 30  # ms


def _maps_differ(earlier: Browser, later: Browser) -> bool:
    """A result's maps take only their faults from the study, once it is prepared."""
    if later.source is None or later.source is not earlier.source:
        return later is not earlier
    return later.prepared is not None and later.prepared is not earlier.prepared


class MapView(LinkedView):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "map")
        self.quantity = Choice("quantity", "What the map shows", self.refresh)
        self.zone = Choice("zone", "The zone", self.refresh)
        self.add_row(self.quantity, self.zone)
        self.plot = new_plot()
        self.picture = Picture(self.plot, 0)
        self.canvas.addItem(self.plot, 0, 0)
        self.canvas.addItem(self.picture.bar, 0, 1)
        self.marks, self._cursor = Marks(self.plot), Marks(self.plot, 30)
        self.place = plain_label("")
        self.place.setWordWrap(True)
        self.table = QtWidgets.QTableWidget(
            objectName="prognosis", toolTip=f"<p>{wording.PROGNOSIS_REMARK}</p>"
        )
        self.table.setEditTriggers(QtWidgets.QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.verticalHeader().hide()
        for widget in (self.place, self.table):
            self.column.addWidget(widget)
        # A large result takes seconds to map, and the window must stay alive meanwhile.
        self._pool = ThreadPoolExecutor(1, "rpi-map")
        self._job: tuple[Browser, Future[MapLayers]] | None = None
        self._poll = QtCore.QTimer(self, singleShot=True, interval=_POLL)
        self._poll.timeout.connect(self.refresh)
        self._shown: tuple[Browser, MapLayers, Plan] | None = None
        self._framed: Any = None

    def redraw(self) -> str | None:
        if (browser := self.current_browser()) is None:
            return READING if self.session.study else "Open a study or a result to see its map."
        if self._job is None or _maps_differ(self._job[0], browser):
            if self._job is not None:
                self._job[1].cancel()
            self._job = browser, self._pool.submit(MapLayers, browser)
        if not self._job[1].done():
            self._poll.start()
            is_same_result = self._shown and self._shown[0].source is browser.source
            return None if is_same_result else "Making the map…"
        layers, plan = self._job[1].result(), Plan(browser.grid)
        self._shown = browser, layers, plan
        self.quantity.offer({title: title for title in layers.titles})
        self.zone.offer({None: "All zones"} | {name: name for name in layers.zones})
        self.quantity.setVisible(bool(layers.titles))
        self.zone.setVisible(len(layers.zones) > 1)
        self.marks.clear()
        self.picture.hide()
        places = plan.places(layers.grid)
        self.marks.lines([places[0], places[-1], places[:, 0], places[:, -1]], pen("#8a8f98"))
        if layers.titles:
            values, scale = layers.layer(self.quantity.value, self.zone.value)
            if layers.is_line:
                self._draw_line(places.reshape(-1, 2), values.ravel(), scale)
            else:
                self.picture.show(values, scale, plan.transform(layers.grid))
        plan.draw_wells(self.marks, browser.wells)
        self._draw_structure(layers)
        if (framed := places[[0, -1], [0, -1]].tolist()) != self._framed:
            self._framed = framed
            self.fit()
        self.follow_cursor()
        return None

    def fit(self) -> None:
        if self._shown:
            self._shown[2].frame(self.plot)

    def _draw_line(self, places: Array, values: Array, scale: Scale) -> None:
        """A 2D line may bend, so each trace is a dot."""
        self.picture.set_scale(scale)
        self.picture.bar.region.hide()
        known = np.isfinite(values)
        colours = scale.colours(np.interp(values[known], scale.limits, (0, 1)), bytes=True).tolist()
        self.marks.add(pg.ScatterPlotItem(pos=places, size=13, pen=None, brush="#8a8f98"))
        self.marks.add(
            pg.ScatterPlotItem(pos=places[known], size=11, pen=None, brush=list(map(pg.mkBrush, colours)))
        )

    def _draw_structure(self, layers: MapLayers) -> None:
        found, unit = layers.structure(self.zone.value), layers.basemap.scale
        for kind, style in LINE_STYLES.items():
            stroke = pen(
                to_hex(style["colors"]), 1.3 * style["linewidths"], DASHED if "linestyles" in style else SOLID
            )
            self.marks.lines([piece / unit for piece in found.lines.get(kind, [])], stroke)
        for labels, colour in (
            (found.compartment_labels, COMPARTMENT_COLOUR),
            (found.contour_labels, "#404040"),
        ):
            for text, (x, y) in labels:
                self.marks.text(text, x / unit, y / unit, colour, (0.5, 0.5))

    def _trace_at(self, point: Any) -> Cursor | None:
        if self._shown is None or (place := point_in(self.plot, point)) is None:
            return None
        _, layers, plan = self._shown
        return plan.trace_at(*place, _LINE_REACH * max(self.plot.vb.viewPixelSize()) * layers.is_line)

    def click(self, point: Any) -> None:
        if (trace := self._trace_at(point)) is not None:
            self.session.move_cursor(Cursor(trace.inline, trace.crossline, self.cursor_time))

    def describe(self, point: Any) -> str:
        if (at := self._trace_at(point)) is None:
            return ""
        return "   ·   ".join(
            filter(None, [f"Inline {at.inline}, crossline {at.crossline}", self.picture.describe(point)])
        )

    def follow_cursor(self) -> None:
        assert self._shown is not None
        (browser, _, plan), cursor = self._shown, self.session.cursor
        self._cursor.clear()
        if cursor is not None:
            plan.draw_cursor(self._cursor, cursor)
        table, text = wording.Table([], []), "Click the map for the prognosis of a vertical well."
        if browser.result is None:
            text = "Run the study for maps of net pay, and for a prognosis."
        elif cursor is not None:
            try:
                record = prognosis(browser.result, inline=cursor.inline, crossline=cursor.crossline).record()
                table, text = wording.prognosis_table(record), wording.location_sentence(record)
            except InputError as error:
                text = str(error)
        self.place.setText(text)
        self._fill(table, len(self._shown[1].zones) + 1 if browser.result is not None else 0)

    def _fill(self, table: wording.Table, rows: int) -> None:
        """It keeps the room for so many `rows`, so that the map does not move under the pointer."""
        widget = self.table
        widget.setRowCount(len(table.rows))
        widget.setColumnCount(len(table.columns))
        widget.setHorizontalHeaderLabels(table.columns)
        for row, cells in enumerate(table.rows):
            for column, cell in enumerate(cells):
                widget.setItem(row, column, QtWidgets.QTableWidgetItem(cell))
        widget.resizeColumnsToContents()
        height = widget.fontMetrics().height() + 6
        widget.verticalHeader().setMinimumSectionSize(height)
        widget.verticalHeader().setDefaultSectionSize(height)
        widget.setFixedHeight((min(rows, _MOST_ROWS) + 2) * height)
        widget.setVisible(rows > 0)
