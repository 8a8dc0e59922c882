"""What every view does: it follows the session, draws only while it is seen, and says why it is empty."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from typing import Any

import pyqtgraph as pg
from qtpy import QtCore, QtWidgets

from rpi_hooks import InputError
from rpi_plugin.host.qt.dialogs import plain_label
from rpi_plugin.host.session import Event, Session
from rpi_plugin.report.browsing import Browser
from rpi_plugin.study import Study
from rpi_plugin.workflow import Prepared

READING = "The study's files have not been read."
OUTDATED = "The study has changed. This is how it was, until it has been prepared again."
_LEAST_WIDTH = 48  # pixels of a control, so that a narrow dock holds them all


class LinkedView(QtWidgets.QWidget):  # type: ignore[misc]
    """A subclass gives `redraw`, and `follow_cursor` if it shows the cursor."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(objectName=name)
        self.session = session
        self.canvas = pg.GraphicsLayoutWidget()
        self.canvas.setBackground("white")
        self.canvas.scene().sigMouseClicked.connect(self._clicked)
        self.hint, self.note, self.readout = plain_label(""), plain_label(""), plain_label("")
        self.canvas.scene().sigMouseMoved.connect(lambda point: self.readout.setText(self.describe(point)))
        self.hint.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        for label in (self.hint, self.note):
            label.setWordWrap(True)
        self.readout.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self._content = QtWidgets.QWidget()
        self.column = QtWidgets.QVBoxLayout(self._content)
        self.column.setContentsMargins(4, 4, 4, 2)
        self.column.setSpacing(3)
        self._rows = 0
        self.column.addWidget(self.note)
        scrolling = QtWidgets.QScrollArea(widgetResizable=True, frameShape=QtWidgets.QFrame.Shape.NoFrame)
        scrolling.setWidget(self.canvas)  # for a view that gives the canvas a least width
        self.column.addWidget(scrolling, stretch=1)
        self.column.addWidget(self.readout)
        self.note.hide()
        self._pages = QtWidgets.QStackedLayout(self)
        self._pages.addWidget(self.hint)
        self._pages.addWidget(self._content)

        self._unseen: set[Event] = {"study", "cursor"}
        self._asked_for: Study | None = None
        self._last_prepared: Prepared | None = None
        self._browsed: tuple[tuple[Any, ...], Browser] | None = None
        # An edit is made from within a dragged item's own signal, so that item must outlive the event.
        self._soon = QtCore.QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self.catch_up)
        session.subscribe(self._changed)

    def redraw(self) -> str | None:
        """Draw the session's state, or return why there is nothing to draw."""
        raise NotImplementedError

    def follow_cursor(self) -> None:
        """The session's cursor has moved."""

    def click(self, point: Any) -> None:
        """At a point of the canvas's scene."""

    def describe(self, point: Any) -> str:
        """What lies under the pointer."""
        return ""

    def _changed(self, event: Event) -> None:
        self._unseen.add(event)
        self._soon.start()

    def refresh_soon(self) -> None:
        """After an edit, which may have been refused."""
        self._changed("study")

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._soon.start()

    def catch_up(self) -> None:
        if self.isVisible():
            unseen, self._unseen = self._unseen, set()
            if unseen - {"cursor"}:
                self.refresh()
            if "cursor" in unseen and self._pages.currentWidget() is self._content:
                with self.session.reporting():
                    self.follow_cursor()

    def refresh(self, *_: Any) -> None:
        with self.session.reporting(), busy():
            self.say("")
            try:
                hint = self.redraw()
            except InputError as error:
                hint = str(error)
            self.hint.setText(hint or "")
            self._pages.setCurrentWidget(self.hint if hint else self._content)

    def _clicked(self, event: Any) -> None:
        if event.button() == QtCore.Qt.MouseButton.LeftButton and not event.isAccepted():
            with self.session.reporting():
                self.click(event.scenePos())

    @property
    def cursor_time(self) -> float | None:
        return self.session.cursor.twt if self.session.cursor else None

    def say(self, text: str) -> None:
        self.note.setText(text)
        self.note.setVisible(bool(text))

    def ask_for_prepared(self) -> None:
        """Once for each state of the study, so that a failure is reported once."""
        session = self.session
        if session.inputs is not None and session.prepared is None and session.study is not self._asked_for:
            self._asked_for = session.study
            session.with_prepared(lambda _: None)

    def latest_prepared(self) -> Prepared | None:
        """After an edit it is the one from before, so that the picture stays while the next is made."""
        self.ask_for_prepared()
        study, found = self.session.study, self.session.prepared or self._last_prepared
        self._last_prepared = found if found and study and found.study.file == study.file else None
        if self._last_prepared and not self.session.prepared:
            self.say(OUTDATED)
        return self._last_prepared

    def current_browser(self) -> Browser | None:
        sources = self.session.result, self.session.inputs, self.session.prepared
        if all(each is None for each in sources):
            self._browsed = None
        elif not self._browsed or any(a is not b for a, b in zip(sources, self._browsed[0], strict=True)):
            self._browsed = sources, Browser(*sources)
        return self._browsed[1] if self._browsed else None

    def add_row(self, *controls: Any) -> Any:
        """Of controls and their captions, above the canvas."""
        row = QtWidgets.QHBoxLayout()
        for control in controls:
            widget = plain_label(control) if isinstance(control, str) else control
            widget.setMinimumWidth(1 if isinstance(control, str) else _LEAST_WIDTH)
            row.addWidget(widget, stretch=100 * isinstance(control, QtWidgets.QSlider))
        row.addStretch(1)
        self.column.insertLayout(self._rows, row)
        self._rows += 1
        return row


@contextmanager
def busy() -> Iterator[None]:
    QtWidgets.QApplication.setOverrideCursor(QtCore.Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QtWidgets.QApplication.restoreOverrideCursor()


class Choice(QtWidgets.QComboBox):  # type: ignore[misc]
    """A list whose entries can be replaced without losing what the user chose."""

    def __init__(self, name: str, tip: str, changed: Callable[[], None]) -> None:
        super().__init__(objectName=name, toolTip=tip)
        self.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setMaximumWidth(260)
        self._values: list[Any] = []
        self._chosen: list[Any] = []  # empty until the user chooses

        def choose(index: int) -> None:
            self._chosen = [self._values[index]]
            changed()

        self.currentIndexChanged.connect(choose)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self._values else None

    def offer(self, labels: Mapping[Any, str], usual: Any = None) -> None:
        """`usual`, or else the first, stands until the user has chosen one of these values."""
        with QtCore.QSignalBlocker(self):
            if [*labels.items()] != [(each, self.itemText(k)) for k, each in enumerate(self._values)]:
                self._values = list(labels)
                self.clear()
                self.addItems(list(labels.values()))
            wanted = [each for each in (*self._chosen, usual) if each in labels]
            self.setCurrentIndex(self._values.index(wanted[0]) if wanted else 0)

    def select(self, value: Any) -> None:
        """As the user would."""
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))


class Ticks(QtWidgets.QToolButton):  # type: ignore[misc]
    """A button with a list to tick. `ticked` is in the order of the ticking."""

    def __init__(self, name: str, text: str, changed: Callable[[], None]) -> None:
        super().__init__(objectName=name, text=text)
        self.setPopupMode(QtWidgets.QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setMenu(QtWidgets.QMenu(self))
        self.names: list[str] = []
        self.ticked: list[str] = []
        self._changed = changed

    def offer(self, names: list[str], ticked: list[str]) -> None:
        self.names, self.ticked = names, list(ticked)
        self.menu().clear()
        for name in names:
            # A box, unlike an action, leaves the menu open for the next tick. A lone & would be a shortcut.
            box = QtWidgets.QCheckBox(name.replace("&", "&&"), checked=name in ticked)
            box.setStyleSheet("padding: 3px 8px")
            box.toggled.connect(lambda on, name=name: self._tick(name, on))
            action = QtWidgets.QWidgetAction(self.menu())
            action.setDefaultWidget(box)
            self.menu().addAction(action)

    def _tick(self, name: str, on: bool) -> None:
        self.ticked = [each for each in self.ticked if each != name] + [name] * on
        self._changed()


class ColourKey(QtWidgets.QLabel):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(objectName="key", wordWrap=True, textFormat=QtCore.Qt.TextFormat.RichText)

    def show_colours(self, colours: Mapping[str, str]) -> None:
        entries = (
            f'<span style="color: {colour}">■</span>&nbsp;{escape(name).replace(" ", "&nbsp;")}'
            for name, colour in colours.items()
        )
        self.setText("&nbsp;&nbsp; ".join(entries))
