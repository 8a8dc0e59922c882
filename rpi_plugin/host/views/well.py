"""The well view: a well's logs, its tie and the result along it. Dragging the tie sets the well's shift."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from matplotlib import colormaps
from qtpy import QtCore, QtWidgets

from rpi_engine.seismic.wavelets import effective_reach
from rpi_plugin.host.session import Cursor, Session
from rpi_plugin.host.views.controls import Choice, ColourKey, Ticks
from rpi_plugin.host.views.drawing import CURSOR_COLOUR, Marks, label_axis, new_plot, pen, point_in
from rpi_plugin.host.views.linked import READING, LinkedView
from rpi_plugin.host.views.well_tracks import WellTracks
from rpi_plugin.report.section_lines import LINES
from rpi_plugin.report.section_seismic import is_same_survey, stack_names
from rpi_plugin.report.well_sheet import GROUPS, WellSheet, correlations_at, well_sheet
from rpi_plugin.workflow import Prepared
from rpi_plugin.workflow.boreholes import Borehole

_WAVELETS = "Wavelets"
_LEAST_REACH = 20.0  # ms each way, in the plot of correlation against shift
_NEAR = 1.5  # traces from a well, within which the cursor is on it
_LARGEST_SHIFT = 2000.0  # ms
_SIDE_WIDTH, _MARGINS = 180, 30  # pixels


class WellView(LinkedView):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "well")
        self.well = Choice("well_name", "The well", self.refresh)
        self.axis = Choice("axis", "The vertical axis", self.refresh)
        self.groups = Ticks("groups", "Tracks", self.refresh)
        self.groups.offer([*GROUPS, _WAVELETS], [*GROUPS, _WAVELETS])
        self.shift = QtWidgets.QDoubleSpinBox(objectName="shift", keyboardTracking=False, decimals=1)
        self.shift.setRange(-_LARGEST_SHIFT, _LARGEST_SHIFT)
        self.shift.setPrefix("shift ")
        self.shift.setSuffix(" ms")
        self.shift.setToolTip("Added to the well's times. Drag a stack's track up or down to change it")
        self.shift.valueChanged.connect(self._write_shift)
        self.automatic = QtWidgets.QPushButton("Automatic", objectName="automatic")
        self.automatic.setToolTip("Take the shift out of the study, so that the tie finds it")
        self.automatic.clicked.connect(lambda: self._write_shift(None))
        self.add_row(self.well, self.axis, self.groups, self.shift, self.automatic)
        self.key = ColourKey()
        self.column.insertWidget(self.column.indexOf(self.readout), self.key)
        self.correlations = np.empty(0)  # of each stack, at the shift that is shown
        self.tracks: WellTracks | None = None
        self.shift_line: Any = None
        self._drawn: tuple[Any, ...] = ()
        self._prepared: Prepared | None = None
        self._hole: Borehole
        self._sheet: WellSheet

    def redraw(self) -> str | None:
        session, prepared = self.session, self.latest_prepared()
        inputs = prepared.inputs if prepared else session.inputs
        if session.study is None or inputs is None:
            return READING if session.study else "Open a study to see its wells."
        holes = {hole.table.name: hole for hole in inputs.boreholes}
        self.well.offer({name: name + " (blind)" * hole.table.blind for name, hole in holes.items()})
        hole, result = holes[self.well.value], session.result
        self.axis.offer(({True: "Time"} if hole.time_depth else {}) | {False: "Measured depth"})
        if prepared is None:
            self.say("These are the logs as read. The tie follows once the study has been prepared.")
        drawn = (hole, prepared, result, self.axis.value, self.groups.ticked)
        if not self._drawn or any(a is not b for a, b in zip(drawn, self._drawn, strict=True)):
            result = result if result is not None and is_same_survey(inputs, result) else None
            self._draw(hole, prepared, well_sheet(hole, prepared, result, in_time=self.axis.value))
            self._drawn = drawn
        self.shift.setEnabled(hole.time_depth is not None)
        self.automatic.setEnabled(self._stated() is not None)
        self._show_shift(self._stated_or_found())
        tie = self._tie()
        if tie and tie.adjustment and tie.adjustment.kept and session.prepared:
            self.say(f"In the tie this well {tie.adjustment.describe()}. A shift of your own turns that off.")
        self._show_cursor()
        return None

    def fit(self) -> None:
        if self.tracks:
            self.tracks.plots[0].setYRange(*self._sheet.span, padding=0)

    def _tie(self) -> Any:
        return self._prepared and self._prepared.tied and self._prepared.tied.wells.get(self.well.value)

    def _draw(self, hole: Borehole, prepared: Prepared | None, sheet: WellSheet) -> None:
        span = sheet.span
        # The zoom stays when the same well is drawn again after an edit.
        if (
            self.tracks
            and self._prepared
            and (self._hole.table.name, self._sheet.in_time) == (hole.table.name, sheet.in_time)
        ):
            span = self.tracks.plots[0].viewRange()[1]
        self._hole, self._prepared, self._sheet, self.shift_line = hole, prepared, sheet, None
        self.canvas.clear()
        self.tracks = WellTracks(self.canvas.addLayout(0, 1), sheet, self.groups.ticked, self._drag)
        self.tracks.plots[0].setYRange(*span, padding=0)
        self.key.show_colours(sheet.key)
        self.canvas.setMinimumWidth(round(self.tracks.least_width) + _MARGINS)
        if prepared and self._tie() and _WAVELETS in self.groups.ticked:
            side = self.canvas.addLayout(0, 0)
            side.setFixedWidth(_SIDE_WIDTH)
            side.setContentsMargins(0, 0, 0, 0)
            self.canvas.setMinimumWidth(self.canvas.minimumWidth() + _SIDE_WIDTH)
            self._draw_wavelets(side, prepared)

    def _draw_wavelets(self, layout: Any, prepared: Prepared) -> None:
        """With each stack's correlation against the shift, where the shift can be dragged too."""
        assert prepared.tied is not None
        wavelets, shape, fit = prepared.tied.tie.wavelets, new_plot(), new_plot()
        time = 1.3 * max(map(effective_reach, wavelets)) * np.linspace(-1, 1, 201)
        amplitudes = np.array([wavelet.at(time) for wavelet in wavelets])
        shifts = self._sheet.shift + max(prepared.study.tie.max_shift, _LEAST_REACH) * np.linspace(-1, 1, 81)
        correlations = np.array([correlations_at(prepared, self.well.value, shift) for shift in shifts]).T
        colours = colormaps["viridis"](np.linspace(0.05, 0.8, len(wavelets)), bytes=True).tolist()
        for row, (plot, x, curves, labels) in enumerate(
            (
                (shape, time, amplitudes / np.abs(amplitudes).max(), ("time (ms)", "wavelet")),
                (fit, shifts, correlations, ("shift (ms)", "correlation")),
            )
        ):
            layout.addItem(plot, row, 0)
            marks = Marks(plot)
            for curve, colour in zip(curves, colours, strict=True):
                marks.line(x, curve, pen(colour, 1.5))
            plot.setRange(xRange=x[[0, -1]], yRange=(-1, 1), padding=0.03)
            plot.setMouseEnabled(False, False)
            plot.showGrid(y=True, alpha=0.3)
            label_axis(plot, "bottom", labels[0])
            label_axis(plot, "left", labels[1])
        for index, (name, colour) in enumerate(zip(stack_names(prepared.inputs), colours, strict=True)):
            Marks(shape).text(name, time[-1], 1.0, colour, (1, -index))
        self.shift_line = Marks(fit, 20).add(pg.InfiniteLine(pen=pen(CURSOR_COLOUR, 2), movable=True))
        self.shift_line.setCursor(QtCore.Qt.CursorShape.SizeHorCursor)
        self.shift_line.sigDragged.connect(lambda line: self._show_shift(line.value()))
        self.shift_line.sigPositionChangeFinished.connect(lambda: self._write_shift(self.shift.value()))

    def _drag(self, distance: float, is_over: bool) -> None:
        self._show_shift(self._stated_or_found() + distance)
        if is_over:
            self._write_shift(self.shift.value())

    def _stated(self) -> float | None:
        tables = self.session.study.wells if self.session.study else []
        return next((table.shift for table in tables if table.name == self.well.value), None)

    def _stated_or_found(self) -> float:
        return self._sheet.shift if (stated := self._stated()) is None else stated

    def _show_shift(self, shift: float) -> None:
        assert self.tracks is not None
        with QtCore.QSignalBlocker(self.shift):
            self.shift.setValue(shift)
        if shift != self._sheet.shift:
            shift = self.shift.value()  # rounded, as it will be written
        self.tracks.shift((shift - self._sheet.shift) * self._sheet.in_time)
        if self.shift_line is not None:
            self.shift_line.setValue(shift)
        self.correlations = np.empty(0)
        if self._prepared and self._tie():
            self.correlations = correlations_at(self._prepared, self.well.value, shift)
        self.tracks.show_correlations(self.correlations)

    def _write_shift(self, shift: float | None) -> None:
        with self.session.reporting():
            # The file may have been edited elsewhere, so the well is found by its name.
            names = [table.name for table in self.session.current_study().wells]
            if self.well.value in names:
                self.session.edit_study({("wells", names.index(self.well.value), "shift"): shift})
        self.refresh_soon()

    def _sample_at(self, point: Any) -> tuple[int, int] | None:
        """The track under a point of the scene, and the log sample."""
        for index, plot in enumerate(self.tracks.plots if self.tracks else ()):
            if (place := point_in(plot, point)) is not None:
                along = self._times() if self._sheet.in_time else self._hole.measured_depth
                return index, int(np.abs(along - place[1]).argmin())
        return None

    def _times(self) -> Any:
        return self._hole.twt + self.shift.value()

    def click(self, point: Any) -> None:
        inputs, hole = self.session.inputs, self._hole
        if inputs and (found := self._sample_at(point)) and hole.in_survey[at := found[1]]:
            lines = (
                inputs.geometry.inline[hole.inline_index[at]],
                inputs.geometry.crossline[hole.crossline_index[at]],
            )
            self.session.move_cursor(Cursor(int(lines[0]), int(lines[1]), round(float(self._times()[at]), 1)))

    def follow_cursor(self) -> None:
        """A cursor on another well brings that well."""
        cursor, inputs = self.session.cursor, self.session.inputs
        if cursor is not None and inputs is not None:
            i, j = (np.abs(getattr(inputs.geometry, key) - getattr(cursor, key)).argmin() for key in LINES)
            placed = {hole.table.name: hole for hole in inputs.boreholes if hole.in_survey.any()}
            gaps = {
                name: np.hypot(hole.inline_index - i, hole.crossline_index - j)[hole.in_survey].min()
                for name, hole in placed.items()
            }
            nearest = min(gaps, key=gaps.__getitem__)
            if gaps[nearest] <= _NEAR < gaps.get(self.well.value, np.inf):
                self.well.select(nearest)
        self._show_cursor()

    def _show_cursor(self) -> None:
        assert self.tracks is not None
        place, hole = self.cursor_time if self._hole.time_depth else None, self._hole
        if place is not None and not self._sheet.in_time:
            place = float(hole.measured_depth[np.abs(self._times() - place).argmin()])
        self.tracks.show_cursor(place)

    def describe(self, point: Any) -> str:
        if not self.tracks or (found := self._sample_at(point)) is None:
            return ""
        hole, track, at = self._hole, self.tracks.tracks[found[0]], found[1]
        parts = [f"{hole.measured_depth[at]:.1f} m along the hole", f"{hole.depth[at]:.1f} m deep"]
        parts += [f"{self._times()[at]:.1f} ms"] * bool(hole.time_depth)
        if track.log is not None and np.isfinite(track.log[at]):
            parts.append(f"{track.title}: {track.log[at]:.4g}")
        return "   ·   ".join(parts)
