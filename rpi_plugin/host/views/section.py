"""The section view: its controls and keys, and how it shares the cursor."""

from typing import Any

import numpy as np
from qtpy import QtCore, QtWidgets

from rpi_hooks import Array
from rpi_plugin.host.session import Cursor, Session
from rpi_plugin.host.views.controls import Choice, Ticks
from rpi_plugin.host.views.linked import READING, LinkedView
from rpi_plugin.host.views.section_canvas import AS_THE_CUBE, MARKS, Layers, SectionCanvas
from rpi_plugin.report.browsing import Browser
from rpi_plugin.report.section_layers import OPACITY
from rpi_plugin.report.section_lines import LINES, SectionLine, line_through, shortest_way, straight_line
from rpi_plugin.report.section_seismic import SEISMIC

Key = QtCore.Qt.Key
_MODES = {
    "inline": "Inline",
    "crossline": "Crossline",
    "wells": "Through wells",
    "twt": "Time slice",
    "horizon": "Horizon slice",
}
_MODE_KEYS = dict(zip((Key.Key_I, Key.Key_X, Key.Key_W, Key.Key_T, Key.Key_H), _MODES, strict=True))
_STEPS = {Key.Key_Right: 1, Key.Key_Left: -1, Key.Key_Down: 1, Key.Key_Up: -1}
_STEPS |= {Key.Key_PageDown: 10, Key.Key_PageUp: -10}
_GAINS = {Key.Key_Plus: 0.8, Key.Key_Equal: 0.8, Key.Key_Minus: 1.25}
_NO_LOGS = ("measured_depth", "depth", "twt", "x", "y", "facies", *LINES)
_MOST_TRACES = 20_000
_FARTHEST_FROM_HORIZON = 200.0  # ms
_REST = 300  # ms without a step, after which the other views follow


class SectionView(LinkedView):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "section")
        self.picture: SectionCanvas | None = None
        self._places: dict[str, float] = {}  # for each mode: the line's number, or ms
        self._framed: Any = None  # what the zoom was last fitted to
        self._own_cursor: Cursor | None = None  # where the stepping last put it
        self._peeking = False  # under the cube
        self.mode = Choice("mode", "Keys: I, X, W, T and H", self._change_mode)
        self.horizon = Choice("horizon", "The horizon to follow", self.refresh)
        self.wells = Ticks("wells", "Wells", self.refresh)
        self.number = QtWidgets.QDoubleSpinBox(objectName="number", keyboardTracking=False)
        self.number.setToolTip("The arrow keys step by one, and Page Up and Page Down by ten")
        self.number.valueChanged.connect(self.go_to)
        self.slider = _slider("position", "Drag through the survey")
        self.slider.valueChanged.connect(lambda index: self.go_to(float(self._stops()[index])))
        self.marks = Ticks("marks", "Show", self.refresh)
        self.marks.offer(list(MARKS), list(MARKS))
        self.kind = Choice("kind", "The seismic. The keys + and − change its gain", self.refresh)
        self.stack = Choice("stack", "The stack or the attribute", self.refresh)
        self.cube = Choice("cube", "The result's cube. Hold the space bar to look under it", self.refresh)
        self.realization = QtWidgets.QSpinBox(objectName="realization", toolTip="The realization")
        self.opacity = _slider("opacity", "The cube's opacity")
        self.opacity.setRange(0, 100)
        self.opacity.setValue(round(100 * OPACITY))
        self.opacity.setMaximumWidth(110)
        self.log = Choice("log", "The log to draw at the wells", self.refresh)
        for control in (self.realization, self.opacity):
            control.valueChanged.connect(self.refresh)
        self.add_row(self.mode, self.horizon, self.wells, self.number, self.slider, self.marks)
        self.add_row(self.kind, self.stack, self.cube, self.realization, self.opacity, self.log)
        self._rest = QtCore.QTimer(self, singleShot=True, interval=_REST)
        self._rest.timeout.connect(self._bring_cursor)

    def redraw(self) -> str | None:
        if self.kind.value not in (None, SEISMIC):
            self.ask_for_prepared()
        if (browser := self.current_browser()) is None:
            return READING if self.session.study else "Open a study or a result to see its sections."
        if self.picture is None or self.picture.browser is not browser:
            self.picture = self.picture or SectionCanvas(self.canvas, browser)
            self.picture.browse(browser)
            self._offer(browser)
        mode, layers = self.mode.value, self._layers(browser)
        if self.session.inputs is not None and browser.inputs is None:
            self.say("The open study is of another survey than the result, so its seismic is not shown.")
        self._show_controls(browser, mode)
        if mode in ("twt", "horizon"):
            horizon = self.horizon.value if mode == "horizon" else None
            shown = self.picture.show_slice(horizon, self._places[mode], layers)["x"].size
            if shown < browser.grid["x"].size:
                self.say(f"The slice is thinned to {shown:,} of {browser.grid['x'].size:,} traces.")
        else:
            self.picture.show_line(self._line(browser, mode), layers)
        self.picture.show_cursor(self.session.cursor)
        ends = [browser.grid[key].values[[0, -1]].tolist() for key in (*LINES, "twt")]
        framed = ["slice" if mode in ("twt", "horizon") else mode, *self.wells.ticked, *ends]
        if framed != self._framed:
            self._framed = framed
            self.picture.fit()
        return None

    def _offer(self, browser: Browser) -> None:
        inlines, crosslines = browser.grid["x"].shape
        is_3d = inlines > 1 and crosslines > 1
        has = [
            crosslines > 1 or inlines == 1,
            inlines > 1,
            is_3d and browser.wells,
            is_3d,
            is_3d and browser.horizons,
        ]
        self.mode.offer({mode: label for (mode, label), ok in zip(_MODES.items(), has, strict=True) if ok})
        self.horizon.offer({name: name for name in browser.horizons})
        if (names := [well.name for well in browser.wells]) != self.wells.names:
            way = shortest_way(browser.grid, browser.wells) if names else []
            self.wells.offer(names, [well.name for well in way])
        kinds = {kind: "Recorded" if kind == SEISMIC else kind.capitalize() for kind in browser.kinds}
        self.kind.offer({**kinds, None: "No seismic"}, SEISMIC)
        self.stack.offer(dict(enumerate(browser.amplitudes.names if browser.amplitudes else ())))
        cubes = {name: name.replace("_", " ") for name in browser.cubes}
        self.cube.offer({**cubes, None: "No cube"}, next(iter(cubes), None))
        with QtCore.QSignalBlocker(self.realization):
            self.realization.setMaximum(browser.grid.sizes.get("realization", 1) - 1)
        logs = {AS_THE_CUBE: "Log as the cube"} if cubes else {}
        for name in browser.wells[0].samples if names else ():
            if name not in _NO_LOGS and any(np.isfinite(well.samples[name]).any() for well in browser.wells):
                logs[name] = f"Log: {name.replace('_', ' ')}"
        self.log.offer({**logs, None: "No log"}, next(iter(logs), None))
        middle = browser.wells[0].samples if names else {key: browser.grid[key].values for key in LINES}
        times = browser.grid["horizon_twt" if browser.horizons else "twt"].values
        usual = {key: np.median(middle[key]) for key in LINES} | {"twt": np.nanmean(times), "horizon": 0.0}
        for mode, place in usual.items():
            first, last = self._stops(mode)[[0, -1]]
            if not first <= self._places.get(mode, np.nan) <= last:
                self._places[mode] = float(place)

    def _layers(self, browser: Browser) -> Layers:
        kind, stack = self.kind.value, self.stack.value or 0
        if kind not in (None, SEISMIC) and browser.amplitudes:
            if stack >= browser.amplitudes.stacks:
                kind = SEISMIC
            elif browser.prepared is None:
                kind = SEISMIC
                self.say("This is the recorded seismic, until the study has been prepared.")
        browser.realization = self.realization.value()
        cube = None if self._peeking else self.cube.value
        return Layers(kind, stack, cube, self.opacity.value() / 100, self.log.value, tuple(self.marks.ticked))

    def _show_controls(self, browser: Browser, mode: str) -> None:
        for control, is_used in (
            (self.horizon, mode == "horizon"),
            (self.wells, mode == "wells"),
            (self.number, mode != "wells"),
            (self.slider, mode != "wells" and self._stops().size > 1),
            (self.kind, browser.kinds),
            (self.stack, browser.kinds),
            (self.cube, browser.cubes),
            (self.opacity, browser.kinds and browser.cubes),
            (self.realization, (self.cube.value or "").endswith("_realizations")),
        ):
            control.setVisible(bool(is_used))
        if mode != "wells":
            stops, index = self._stops(), self._index()
            self._places[mode] = float(stops[index])
            with QtCore.QSignalBlocker(self.number), QtCore.QSignalBlocker(self.slider):
                self.number.setDecimals(0 if (stops % 1 == 0).all() else 1)
                self.number.setSuffix("" if mode in LINES else " ms")
                self.number.setRange(stops[0], stops[-1])
                self.number.setSingleStep(np.diff(stops).max(initial=1))
                self.number.setValue(stops[index])
                self.slider.setRange(0, stops.size - 1)
                self.slider.setValue(index)

    def _line(self, browser: Browser, mode: str) -> SectionLine:
        if mode in LINES:
            return straight_line(browser.grid, mode, self._index(), browser.wells, _MOST_TRACES)
        by_name = {well.name: well for well in browser.wells}
        if not (chosen := [by_name[name] for name in self.wells.ticked]):
            self.say("Tick the wells to pass through, in their order.")
        return line_through(browser.grid, chosen or browser.wells[:1], _MOST_TRACES)

    def _stops(self, mode: str | None = None) -> Array:
        """Where a section or a slice can lie."""
        assert self.picture is not None
        grid, mode = self.picture.browser.grid, mode or self.mode.value
        if mode != "horizon":
            return np.asarray(grid[mode].values, float)
        step = float(np.diff(grid["twt"].values)[0])
        reach = int(_FARTHEST_FROM_HORIZON / step)
        return step * np.arange(-reach, reach + 1)

    def _index(self) -> int:
        return int(np.abs(self._stops() - self._places[self.mode.value]).argmin())

    def go_to(self, place: float) -> None:
        """A line's number, or a time in ms."""
        self._places[self.mode.value] = place
        self.refresh()
        self._rest.start()

    def _change_mode(self) -> None:
        self.refresh()
        self.canvas.setFocus()

    def _bring_cursor(self) -> None:
        """Moving it makes every view and the 3D scene draw, so it waits until the stepping rests."""
        if self.session.cursor is not None:
            twt = self._places["twt"] if self.mode.value == "twt" else self.cursor_time
            self._own_cursor = Cursor(int(self._places["inline"]), int(self._places["crossline"]), twt)
            with self.session.reporting():
                self.session.move_cursor(self._own_cursor)

    def fit(self) -> None:
        if self.picture:
            self.picture.fit()

    def follow_cursor(self) -> None:
        assert self.picture is not None
        cursor, mode = self.session.cursor, self.mode.value
        before = self._places.get(mode)
        if cursor is not None and cursor is not self._own_cursor:  # the user may have stepped on since
            self._places |= {key: at for key in (*LINES, "twt") if (at := getattr(cursor, key)) is not None}
        if self._places.get(mode) != before:
            self.refresh()
        else:
            self.picture.show_cursor(cursor)

    def click(self, point: Any) -> None:
        if self.picture and (cursor := self.picture.cursor_at(point)):
            self.session.move_cursor(cursor)

    def describe(self, point: Any) -> str:
        if not self.picture or not (at := self.picture.cursor_at(point)):
            return ""
        place = f"Inline {at.inline}, crossline {at.crossline}" + (
            "" if at.twt is None else f", {at.twt:.0f} ms"
        )
        values = [picture.describe(point) for picture in (self.picture.cube, self.picture.seismic)]
        return "   ·   ".join(filter(None, [place, *values]))

    def take_key(self, event: Any) -> bool:
        if self.picture is None:
            return False
        key, pressed = event.key(), event.type() == QtCore.QEvent.Type.KeyPress
        if key == Key.Key_Space:
            if not event.isAutoRepeat():
                self._peeking = pressed
                self.refresh()
        elif not pressed:
            return False
        elif key in _STEPS and self.mode.value != "wells":
            stops = self._stops()
            self.go_to(stops[np.clip(self._index() + _STEPS[key], 0, stops.size - 1)])
        elif key in _MODE_KEYS:
            self.mode.select(_MODE_KEYS[key])
        elif key in _GAINS:
            self.picture.seismic.stretch(_GAINS[key])
        else:
            return False
        return True


def _slider(name: str, tip: str) -> Any:
    slider = QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal, objectName=name, toolTip=tip)
    slider.setFocusPolicy(QtCore.Qt.FocusPolicy.NoFocus)
    return slider
