"""The Inversion menu in a Qt menu bar."""

import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qtpy import QtCore, QtGui, QtWidgets

from rpi_hooks import InputError, MenuAction
from rpi_plugin.host.actions import GROUPS
from rpi_plugin.host.problems import Problem, for_window, problems_of
from rpi_plugin.host.qt.background import Background, Cancelled
from rpi_plugin.host.qt.dialogs import ask, show_box
from rpi_plugin.host.qt.docks import Docks
from rpi_plugin.host.qt.scene_link import SceneLink
from rpi_plugin.host.session import Session
from rpi_plugin.host.toolkit import Page, Progress
from rpi_plugin.registry import OWN_PACKAGE, Entry, Registry

if TYPE_CHECKING:
    from rpi_plugin.host.qt.editor import StudyEditor

_WATCH = 1000  # ms between looks at the study's file


class InversionMenu:
    """The Qt side of a `session`. The menu bar keeps it alive."""

    def __init__(self, menu_bar: Any, plotter: Any, registry: Registry | None) -> None:
        self._window, self._plotter = menu_bar.window(), plotter
        self.session = Session(self, registry)
        self.on_refresh: list[Callable[[], None]] = []
        self.background = Background(self._window, self._work_ended)
        self.docks = Docks(self._window, self.session)
        self.scene = SceneLink(self._window, self.session, self.docks)
        self.editor: StudyEditor | None = None
        self._faults: list[Problem] = []  # those that have been shown
        self._study_file: Path | None = None
        self._has_frame = isinstance(self._window, QtWidgets.QMainWindow)
        if self._has_frame:
            self._window.statusBar().addPermanentWidget(self.background.widget)
        else:
            self.background.widget.setWindowFlag(QtCore.Qt.WindowType.Tool)
        self.background.widget.hide()
        self.menu = menu_bar.addMenu("&Inversion")
        self._items: list[tuple[Any, MenuAction]] = []
        self._add_items()
        self.session.subscribe(self._follow)
        # A file watcher would lose a file that an editor replaces, and sees nothing on a network drive.
        watch = QtCore.QTimer(self.menu, interval=_WATCH)
        watch.timeout.connect(self.session.follow_disk)
        watch.start()
        self.refresh()
        if failures := self.session.registry.failures:
            show_box(self._window, "Some plugins were left out:\n" + "\n".join(failures), is_error=True)

    def _add_items(self) -> None:
        package, starts = OWN_PACKAGE, [group[0].name for group in GROUPS[1:]]
        for entry in self.session.registry.entries("menu_actions"):
            if entry.package != package or (package == OWN_PACKAGE and entry.name in starts):
                self.menu.addSeparator()
            package, label = entry.package, entry.plugin.label.replace("&", "&&")
            item = self.menu.addAction(label + "…" * bool(entry.plugin.options))
            item.setIconText(label)
            item.setObjectName(entry.name)
            item.triggered.connect(lambda _=False, entry=entry: self._trigger(entry))
            self._items.append((item, entry.plugin))

    @property
    def plotter(self) -> Any:
        if self._plotter is None:
            frame = QtWidgets.QMainWindow(self._window, windowTitle="Inversion")
            self._plotter = self.scene.new_plotter(frame)
            frame.resize(1100, 750)
            self.session.subscribe(lambda event: frame.show() if event == "result" else None)
            frame.show()
        return self._plotter

    @contextmanager
    def reporting(self, author: str = "", *, is_of_study: bool = False) -> Iterator[None]:
        """Whatever goes wrong inside comes as a dialog."""
        try:
            yield
        except Cancelled:
            self.show_status("Cancelled. A run in the same folder goes on where this one stopped.")
        except InputError as error:
            text, problem = for_window(str(error)), problems_of(error)[0]
            can_mend = is_of_study and self._is_in_study(problem)
            answers = {"Mend…": lambda: self.show_editor(problem)} if can_mend else {}
            text = text if error.file else text[:1].upper() + text[1:]
            show_box(self._foremost, text, answers, is_error=True)
        except (Exception, SystemExit) as error:
            text = f"{author or 'This'} failed: {type(error).__name__}: {error}"
            show_box(self._foremost, text, is_error=True, details=traceback.format_exc())

    @property
    def _foremost(self) -> Any:
        """The dialog that the user is in, or else the window."""
        dialogs = self._window.findChildren(QtWidgets.QDialog, "options")
        is_editing = self.editor is not None and self.editor.isActiveWindow()
        return next(filter(QtWidgets.QDialog.isVisible, dialogs), self.editor if is_editing else self._window)

    def _is_in_study(self, problem: Problem) -> bool:
        from rpi_plugin.results.provenance import input_files

        return problem.file is not None and problem.file in (
            self._study_file,
            *input_files(self.session.study),
        )

    def _trigger(self, entry: Entry) -> None:
        action: MenuAction = entry.plugin
        author = f"'{action.label}' of package '{entry.package}'"

        def accept(values: dict[str, Any]) -> bool:
            with self.reporting(author):
                action.callback(self.session, values)
                return True
            return False

        def begin() -> None:
            with self.reporting(author, is_of_study=action.needs_study):
                ask(self._window, action.label, action.options_for(self.session), accept)

        # What is run is the file, so what the editor shows must be in it.
        if action.needs_study and action.name != "edit_study":
            self.after_editing(begin)
        else:
            begin()

    def after_editing(self, then: Callable[[], None]) -> None:
        """At once, or when the user has saved or discarded the editor's changes."""
        if self.editor is not None and self.editor.has_changes():
            self.editor.close_then(then)
        else:
            then()

    def show_message(self, text: str) -> None:
        show_box(self._window, str(text))

    def show_status(self, text: str) -> None:
        if self._has_frame:
            self._window.statusBar().showMessage(text)

    def show_page(self, page: Page) -> None:
        self.docks.show_page(page)

    def show_panel(self, name: str) -> None:
        self.docks.show(name)

    def show_editor(self, problem: Problem | None = None) -> None:
        from rpi_plugin.host.qt.editor import StudyEditor

        file = self.session.require_study_file()
        if self.editor is not None and self.editor.copy.file != file:
            self.editor.close_then(lambda: self._replace_editor(problem))
            return
        self.editor = self.editor or StudyEditor(self._window, self.session, file)
        self.editor.follow_disk()
        self.editor.show()
        self.editor.raise_()
        self.editor.activateWindow()
        if problem is not None:
            self.editor.lead_to(problem)

    def _replace_editor(self, problem: Problem | None) -> None:
        if self.editor is not None:
            self.editor.deleteLater()
        self.editor = None
        self.show_editor(problem)

    def open_document(self, path: Path) -> None:
        if not QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(path.absolute()))):
            raise InputError("no program is set up to open this", "open it in a web browser", path)

    def start(self, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        self.background.start(work, done)

    def _work_ended(self, future: Future[Any], done: Callable[[Any], None]) -> None:
        with self.reporting(is_of_study=True):
            done(future.result())

    def _follow(self, event: str) -> None:
        is_another_study, self._study_file = (
            self._study_file != self.session.study_file,
            self.session.study_file,
        )
        if event == "result" or is_another_study:
            self.docks.close_pages()
            if not self.session.faults:
                self.docks.hide("problems")  # the report repeats the warnings
        if self.editor is not None and event == "study":
            with self.reporting():
                (self.editor.reject if is_another_study else self.editor.follow_disk)()

    def refresh(self) -> None:
        session = self.session
        for item, action in self._items:
            lacks_result = action.needs_result and session.result is None
            item.setEnabled(not lacks_result and not (action.needs_study and session.study_file is None))
        if session.faults and session.faults is not self._faults:
            self._faults = session.faults
            self.show_panel("problems")
        if (problems := self.docks.panel("problems")) is not None:
            problems.refresh()
            if not session.problems:
                self.docks.hide("problems")
        self.scene.meet_view()
        for callback in self.on_refresh:
            callback()
