"""What every view does: it follows the session, draws only while it is seen, and says why it is empty."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyqtgraph as pg
from qtpy import QtCore, QtGui, QtWidgets

from rpi_hooks import InputError
from rpi_plugin.host.session import Event, Session
from rpi_plugin.host.widgets import plain_label
from rpi_plugin.report.browsing import Browser
from rpi_plugin.study import Study
from rpi_plugin.workflow import Prepared

READING = "The study's files have not been read."
OUTDATED = "The study has changed. This is how it was, until it has been prepared again."
_WHILE_DRAGGING = 50  # ms between looks at whether a drag has ended
_LEAST_WIDTH = 48  # pixels of a control, so that a narrow dock holds them all


class LinkedView(QtWidgets.QWidget):  # type: ignore[misc]
    """A subclass gives `redraw` and `fit`, and those of the other empty methods that it needs."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(objectName=name)
        self.session = session
        self.canvas = pg.GraphicsLayoutWidget()
        self.canvas.setBackground("white")
        self.canvas.scene().sigMouseClicked.connect(self._clicked)
        self.canvas.installEventFilter(self)
        self.setFocusProxy(self.canvas)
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
        scrolling = QtWidgets.QScrollArea(widgetResizable=True, frameShape=QtWidgets.QFrame.Shape.NoFrame)
        scrolling.setWidget(self.canvas)  # for a view that gives the canvas a least width
        self.column.addWidget(scrolling, stretch=1)
        self.column.addWidget(self.readout)
        self.column.addWidget(self.note)
        self.note.hide()
        self._pages = QtWidgets.QStackedLayout(self)
        self._pages.addWidget(self.hint)
        self._pages.addWidget(self._content)

        self._unseen: set[Event] = {"study", "cursor"}
        self._asked_for: Study | None = None
        self._last_prepared: Prepared | None = None
        self._browsed: tuple[tuple[Any, ...], Browser] | None = None
        # An edit is made from within a dragged item's own signal, so that item must outlive the event.
        self._soon = QtCore.QTimer(self, singleShot=True)
        self._soon.timeout.connect(self.catch_up)
        session.subscribe(self._changed)

    def redraw(self) -> str | None:
        """Draw the session's state, or return why there is nothing to draw."""
        raise NotImplementedError

    def fit(self) -> None:
        """Undo any zoom."""
        raise NotImplementedError

    def take_key(self, event: Any) -> bool:
        """Whether the view has used this press or release."""
        return False

    def follow_cursor(self) -> None:
        """The session's cursor has moved."""

    def click(self, point: Any) -> None:
        """At a point of the canvas's scene."""

    def describe(self, point: Any) -> str:
        """What lies under the pointer."""
        return ""

    def _changed(self, event: Event) -> None:
        self._unseen.add(event)
        if event == "prepared":  # the next edit may come before this is drawn
            self._last_prepared = self.session.prepared
        self._soon.start(0)

    def refresh_soon(self) -> None:
        """After an edit, which may have been refused."""
        self._changed("study")

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._soon.start(0)

    def catch_up(self) -> None:
        if self.canvas.scene().dragButtons:  # drawing anew would take the dragged item from the user
            self._soon.start(_WHILE_DRAGGING)
        elif self.isVisible():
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

    def eventFilter(self, watched: Any, event: Any) -> bool:
        """The canvas would take the keys for scrolling."""
        if event.type() == QtCore.QEvent.Type.KeyPress and event.key() == QtCore.Qt.Key.Key_Home:
            self.fit()
            return True
        is_key = event.type() in (QtCore.QEvent.Type.KeyPress, QtCore.QEvent.Type.KeyRelease)
        return is_key and self.take_key(event)

    def _clicked(self, event: Any) -> None:
        if event.button() == QtCore.Qt.MouseButton.RightButton:
            menu = QtWidgets.QMenu(self)
            menu.setAttribute(QtCore.Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addAction("Show all\tHome").triggered.connect(lambda: self.fit())
            copy = menu.addAction("Copy the picture")
            copy.triggered.connect(lambda: QtWidgets.QApplication.clipboard().setPixmap(self.canvas.grab()))
            menu.popup(QtGui.QCursor.pos())
        elif event.button() == QtCore.Qt.MouseButton.LeftButton:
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
        session = self.session
        outline = session.view.result if session.view and session.result is None else None
        sources = session.result, session.inputs, session.prepared, outline
        if all(each is None for each in sources[:3]):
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
