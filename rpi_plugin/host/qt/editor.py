"""The study editor: a form made from the schema, and the file's text."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qtpy import QtCore, QtGui, QtWidgets

from rpi_hooks import InputError
from rpi_plugin.host.actions.studies import check
from rpi_plugin.host.editor.locating import line_of, locate
from rpi_plugin.host.editor.working_copy import WorkingCopy
from rpi_plugin.host.problems import Problem
from rpi_plugin.host.qt.dialogs import ask_which
from rpi_plugin.host.qt.editor_pages import Pages
from rpi_plugin.host.widgets import button, plain_label

if TYPE_CHECKING:
    from rpi_plugin.host.session import Session

_FORM, _TEXT = 0, 1


class StudyEditor(QtWidgets.QDialog):  # type: ignore[misc]
    """It does not block the window. Until it has changes of its own, it follows the file on disk."""

    def __init__(self, parent: Any, session: "Session", file: Path) -> None:
        super().__init__(parent, objectName="editor", windowTitle=f"{file.name}[*]")
        self.resize(900, 680)
        self._session, self.copy = session, WorkingCopy(file, session.registry)
        self._pages = Pages(self.copy, session, self._show_state)
        self._text = QtWidgets.QPlainTextEdit(objectName="text")
        self._text.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.SystemFont.FixedFont))
        self._text.modificationChanged.connect(lambda changed: changed and self.setWindowModified(True))
        self._tabs = QtWidgets.QTabWidget(objectName="tabs")
        self._tabs.addTab(self._pages.widget, "Form")
        self._tabs.addTab(self._text, "Text")
        self._tabs.currentChanged.connect(lambda _: self._turn_tab())
        self._errors = QtWidgets.QListWidget(objectName="errors", wordWrap=True, maximumHeight=84)
        self._errors.setStyleSheet("color: #c23030")
        self._errors.itemClicked.connect(lambda item: self._lead_to_error(self._errors.row(item)))
        buttons = QtWidgets.QHBoxLayout()
        buttons.addWidget(button("Revert", self._revert))
        buttons.addStretch()
        buttons.addWidget(button("Save", self._save))
        buttons.addWidget(button("Save and check", lambda: self._save(self._check)))
        buttons.addWidget(button("Close", self.reject))
        column = QtWidgets.QVBoxLayout(self)
        self._purpose = plain_label("", wrap=True)  # the problem that the user has come to mend
        self._purpose.setStyleSheet("background: #fdf0dc; color: #26292e; padding: 6px")
        self._purpose.hide()
        column.addWidget(self._purpose)
        column.addWidget(self._tabs, stretch=1)
        column.addWidget(self._errors)
        column.addLayout(buttons)
        QtGui.QShortcut(QtGui.QKeySequence.StandardKey.Save, self).activated.connect(self._save)
        self._show_copy()

    def has_changes(self) -> bool:
        return not self._take_edits() or self.copy.is_modified

    def follow_disk(self) -> None:
        is_typing = self._text.document().isModified() or self._pages.is_typing
        if not (self.copy.is_modified or is_typing) and self.copy.is_behind:
            self._revert()

    def lead_to(self, problem: Problem) -> None:
        self._take_edits()
        self._purpose.setText(problem.sentence)
        self._purpose.setVisible(problem not in self._problems())
        line, root = line_of(problem, self.copy.text), self.copy.root
        if line is None and root is not None:
            self._tabs.setCurrentIndex(_FORM)
            if (field := locate(problem, root, self.copy.file.parent)) is not None:
                self._pages.point_at(field.key)
            return
        self._tabs.setCurrentIndex(_TEXT)
        cursor = QtGui.QTextCursor(self._text.document().findBlockByNumber((line or 1) - 1))
        cursor.movePosition(cursor.MoveOperation.EndOfBlock, cursor.MoveMode.KeepAnchor)
        self._text.setTextCursor(cursor)
        self._text.setFocus()

    def reject(self) -> None:
        self.close_then(lambda: None)

    def close_then(self, then: Callable[[], None]) -> None:
        """Changes are never dropped unasked."""

        def close() -> None:
            self._revert()
            self.hide()
            then()

        if self.has_changes():
            answers = {"Save": lambda: self._save(close), "Discard": close}
            ask_which(self, f"{self.copy.file.name} has changes that are not saved.", answers)
        else:
            close()

    def _take_edits(self) -> bool:
        """Bring what is typed into the working copy. False if a field's text cannot be read."""
        if self._text.document().isModified():
            self._text.document().setModified(False)
            self.copy.replace_text(self._text.toPlainText())
            self._pages.rebuild()
            self._show_state()
        return self._pages.take_edits()

    def _turn_tab(self) -> None:
        self._take_edits()
        if self.copy.root is None:
            self._tabs.setCurrentIndex(_TEXT)

    def _show_copy(self) -> None:
        self._pages.rebuild()
        self._show_state()
        self._turn_tab()

    def _problems(self) -> list[Problem]:
        return [*self._pages.unreadable, *self.copy.problems]

    def _show_state(self) -> None:
        if self._text.toPlainText() != self.copy.text:
            self._text.setPlainText(self.copy.text)
        self._text.document().setModified(False)
        self.setWindowModified(self.copy.is_modified)
        self._errors.clear()
        self._errors.addItems([problem.sentence.replace("\n", ". ") for problem in self._problems()])
        self._errors.setVisible(self._errors.count() > 0)

    def _lead_to_error(self, row: int) -> None:
        problem = self._problems()[row]
        QtCore.QTimer.singleShot(
            0, self, lambda: self.lead_to(problem)
        )  # it refills the list that was clicked

    def _revert(self) -> None:
        with self._session.reporting():
            self.copy.revert()
            self._purpose.hide()
            self._text.document().setModified(False)
            self._show_copy()

    def _save(self, then: Callable[[], None] = lambda: None) -> None:
        def write() -> None:
            with self._session.reporting():
                self.copy.save()
                self._purpose.hide()
                self._show_state()
                self._session.reload()
                then()

        with self._session.reporting():
            if not self._take_edits() or self.copy.problems:
                self.lead_to(self._problems()[0])
                raise InputError("the study is not saved", "mend what the editor lists at its foot")
            if not self.copy.is_modified:
                then()
            elif self.copy.is_behind:
                text = f"{self.copy.file.name} has changed on disk since this editor read it."
                ask_which(self, text, {"Replace it": write, "Read it again": self._revert})
            else:
                write()

    def _check(self) -> None:
        self.hide()
        check(self._session, {})
