"""One page of the study editor: a row for each key of a table."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from qtpy import QtCore, QtWidgets

from rpi_hooks import MenuOption
from rpi_plugin.host.editor.fields import UNKNOWN, Field
from rpi_plugin.host.editor.values import as_choice, as_text, default_text
from rpi_plugin.host.problems import for_window
from rpi_plugin.host.qt.dialogs import browse_button
from rpi_plugin.host.widgets import plain_label
from rpi_plugin.study.editing import Key, path_for_study

_LEFT_OUT = "(default)"
_MARKED = "border: 2px solid #d9822b"


def rows_of(page: Field) -> Iterator[tuple[str, str, Field]]:
    """Each row's label, description and field. A file or a plugin is named on its owner's page."""
    for child in page.children:
        if not child.is_container:
            yield child.label, child.about, child
        elif child.main is not None:
            label = str(child.key[-1] + 1) if isinstance(child.key[-1], int) else child.label
            yield label, child.about if page.kind == "table" else "", child.main


def widget_name(key: Key) -> str:
    return ".".join(map(str, key))


class Form:
    """`on_edit` is called when the user has finished with a row."""

    def __init__(self, page: Field, study_file: Path, on_edit: Callable[[], None]) -> None:
        self.page, self.widget = page, QtWidgets.QWidget()
        self._study_file, self._on_edit = study_file, on_edit
        self._readers: dict[Key, Callable[[], str]] = {}
        self._inputs: dict[Key, Any] = {}
        grid = QtWidgets.QGridLayout(self.widget)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(1, 1)
        grid.setColumnMinimumWidth(0, 130)
        grid.addWidget(plain_label(for_window(page.about), wrap=True), 0, 0, 1, 3)
        grid.setRowMinimumHeight(1, 10)
        for label, about, field in rows_of(page):
            row = grid.rowCount()
            self._inputs[field.key] = entry = self._input(field)
            entry.setObjectName(widget_name(field.key))
            grid.addWidget(plain_label(label), row, 0)
            grid.addWidget(entry, row, 1, 1, 1 if field.kind == "path" else 2)
            if field.kind == "path":
                grid.addWidget(self._browser(field, entry), row, 2)
            note = plain_label(for_window(about), wrap=True)
            note.setStyleSheet(f"color: {'#c23030' if about == UNKNOWN else '#737880'}; padding-bottom: 7px")
            grid.addWidget(note, row + 1, 1, 1, 2)
        grid.setRowStretch(grid.rowCount(), 1)
        self._accepted = {key: read() for key, read in self._readers.items()}

    def edits(self) -> dict[Key, str]:
        """The texts that have changed since they were shown or accepted."""
        return {key: read() for key, read in self._readers.items() if read() != self._accepted[key]}

    def accept(self, key: Key) -> None:
        self._accepted[key] = self._readers[key]()
        self._inputs[key].setStyleSheet("")

    def point_at(self, key: Key) -> Any:
        """Mark a row and put the keyboard there. Returns its widget, if the page has it."""
        if (entry := self._inputs.get(key)) is not None:
            entry.setStyleSheet(f"{type(entry).__name__} {{ {_MARKED} }}")
            entry.setFocus()
        return entry

    def _input(self, field: Field) -> Any:
        text, default = as_text(field, field.value), default_text(field)
        if field.kind == "flag" and isinstance(field.value, bool | None):
            check = QtWidgets.QCheckBox(checked=bool(field.default if field.value is None else field.value))
            self._readers[field.key] = lambda: as_choice(check.isChecked())
            check.toggled.connect(lambda _: self._on_edit())
            return check
        if field.kind == "choice":
            return self._choice(field, f"(default: {default})" if default else _LEFT_OUT)
        entry = line = QtWidgets.QLineEdit()
        if field.choices:
            entry = _combo([as_choice(choice) for choice in field.choices])
            entry.setEditable(True)
            entry.setInsertPolicy(entry.InsertPolicy.NoInsert)
            entry.activated.connect(lambda _: self._on_edit())
            line = entry.lineEdit()
        line.setText(text)
        hints = {"range": "lowest to highest", "names": "names, with commas between them"}
        line.setPlaceholderText(default or hints.get(field.kind, ""))
        line.editingFinished.connect(self._on_edit)
        self._readers[field.key] = line.text
        return entry

    def _choice(self, field: Field, left_out: str) -> Any:
        given = [] if field.value is None else [as_choice(field.value)]
        combo = _combo([left_out, *dict.fromkeys([*map(as_choice, field.choices), *given])])
        combo.setCurrentText(given[0] if given else left_out)
        combo.currentIndexChanged.connect(lambda _: self._on_edit())
        self._readers[field.key] = lambda: combo.currentText() if combo.currentIndex() else ""
        return combo

    def _browser(self, field: Field, line: Any) -> Any:
        def chosen(path: str) -> None:
            line.setText(path_for_study(Path(path), self._study_file))
            self._on_edit()

        option = MenuOption("file", field.label, "open_file")
        return browse_button(self.widget, option, lambda: str(self._study_file.parent / line.text()), chosen)


def _combo(items: list[str]) -> Any:
    combo = QtWidgets.QComboBox(focusPolicy=QtCore.Qt.FocusPolicy.StrongFocus)
    combo.addItems(items)
    combo.wheelEvent = lambda event: event.ignore()  # scrolling down the page must change no value
    return combo
