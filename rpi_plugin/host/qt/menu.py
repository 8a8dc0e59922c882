"""The Inversion menu in a Qt menu bar."""

import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from qtpy import QtCore, QtGui, QtWidgets

from rpi_hooks import InputError, MenuAction
from rpi_plugin.host.qt.background import Background, Cancelled
from rpi_plugin.host.qt.dialogs import ask, show_box
from rpi_plugin.host.session import Progress, Session
from rpi_plugin.registry import OWN_PACKAGE, Entry, Registry

_GROUP_STARTS = ("run", "isosurface", "report")
_CLICK = 3  # pixels that the mouse may move before a click is a drag


class InversionMenu:
    """The Qt side of a `session`. The menu bar keeps it alive."""

    def __init__(self, menu_bar: Any, plotter: Any, registry: Registry | None) -> None:
        self._window, self._plotter = menu_bar.window(), plotter
        self._posterior: Any = None
        self._pressed_at = (0, 0)
        self._listening = False
        self.session = Session(self, registry)
        self.on_refresh: list[Callable[[], None]] = []
        self.background = Background(self._window, self._work_ended)
        self._has_frame = isinstance(self._window, QtWidgets.QMainWindow)
        if self._has_frame:
            self._window.statusBar().addPermanentWidget(self.background.widget)
        else:
            self.background.widget.setWindowFlag(QtCore.Qt.WindowType.Tool)
        self.background.widget.hide()
        self.menu = menu_bar.addMenu("&Inversion")
        self._items: list[tuple[Any, MenuAction]] = []
        package = OWN_PACKAGE
        for entry in self.session.registry.entries("menu_actions"):
            if entry.package != package or (package == OWN_PACKAGE and entry.name in _GROUP_STARTS):
                self.menu.addSeparator()
            package = entry.package
            item = self.menu.addAction(
                entry.plugin.label.replace("&", "&&") + "…" * bool(entry.plugin.options)
            )
            item.setObjectName(entry.name)
            item.triggered.connect(lambda _=False, entry=entry: self._trigger(entry))
            self._items.append((item, entry.plugin))
        self.refresh()
        if failures := self.session.registry.failures:
            show_box(self._window, "Some plugins were left out:\n" + "\n".join(failures), is_error=True)

    @property
    def plotter(self) -> Any:
        if self._plotter is None:
            from pyvistaqt import QtInteractor

            frame = QtWidgets.QMainWindow(self._window, windowTitle="Inversion")
            self._plotter = QtInteractor(frame, auto_update=False)
            frame.setCentralWidget(self._plotter)
            frame.resize(1100, 750)
            self.on_refresh.append(frame.show)
            frame.show()
        return self._plotter

    @contextmanager
    def reporting(self, author: str = "") -> Iterator[None]:
        """Whatever goes wrong inside comes as a dialog."""
        try:
            yield
        except Cancelled:
            self.show_status("Cancelled. A run in the same folder goes on where this one stopped.")
        except InputError as error:
            text = str(error)
            show_box(self._window, text if error.file else text[:1].upper() + text[1:], is_error=True)
        except (Exception, SystemExit) as error:
            text = f"{author or 'This'} failed: {type(error).__name__}: {error}"
            show_box(self._window, text, is_error=True, details=traceback.format_exc())

    def _trigger(self, entry: Entry) -> None:
        action: MenuAction = entry.plugin
        author = f"'{action.label}' of package '{entry.package}'"

        def accept(values: dict[str, Any]) -> None:
            with self.reporting(author):
                action.callback(self.session, values)

        with self.reporting(author):
            ask(self._window, action.label, action.options_for(self.session), accept)

    def show_message(self, text: str) -> None:
        show_box(self._window, str(text))

    def show_status(self, text: str) -> None:
        if self._has_frame:
            self._window.statusBar().showMessage(text)

    def open_document(self, path: Path) -> None:
        if not QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(path.absolute()))):
            raise InputError("no program is set up to open this", "open it in a web browser", path)

    def start(self, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        self.background.start(work, done)

    def _work_ended(self, future: Future[Any], done: Callable[[Any], None]) -> None:
        with self.reporting():
            done(future.result())

    def refresh(self) -> None:
        view = self.session.view
        for item, action in self._items:
            item.setEnabled(view is not None or not action.needs_result)
        if view is not None and not self._listening and self.plotter.iren is not None:
            self._listening = True
            for event in ("LeftButtonPressEvent", "LeftButtonReleaseEvent"):
                self.plotter.iren.add_observer(event, partial(self._mouse, event))
        if self._posterior is None and view is not None and view.choices.trace is not None:
            from rpi_plugin.host.qt.posterior_panel import PosteriorPanel

            self._posterior = PosteriorPanel(self._window)
        if self._posterior is not None:
            self._posterior.show_trace(view)
        for callback in self.on_refresh:
            callback()

    def _mouse(self, event: str, *_: Any) -> None:
        x, y = self.plotter.iren.get_event_position()
        if event == "LeftButtonPressEvent":
            self._pressed_at = x, y
        elif self.session.view and max(abs(x - self._pressed_at[0]), abs(y - self._pressed_at[1])) <= _CLICK:
            with self.reporting():
                if (trace := self.session.view.trace_under(x, y)) is not None:
                    self.session.choose(trace=trace)
