"""Dialogs made from toolkit-free options, and message boxes. None of them blocks the event loop."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qtpy import QtCore, QtWidgets

from rpi_hooks import InputError, MenuOption
from rpi_plugin.host.widgets import button, plain_label

Accept = Callable[[dict[str, Any]], bool | None]  # False keeps the dialog open, with what is typed in it
Answers = Mapping[str, Callable[[], None]]  # by the words on their buttons
_PATH_KINDS = ("open_file", "save_file", "folder")


def _open(dialog: Any) -> None:
    dialog.setAttribute(QtCore.Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


def show_box(
    parent: Any, text: str, answers: Answers | None = None, *, is_error: bool = False, details: str = ""
) -> Any:
    icons = QtWidgets.QMessageBox.Icon
    box = QtWidgets.QMessageBox(
        icons.Warning if is_error else icons.Information, "Inversion", "", parent=parent
    )
    box.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    box.setText(text)
    box.setDetailedText(details)
    box.setStandardButtons(QtWidgets.QMessageBox.StandardButton.Ok)
    for words, answer in (answers or {}).items():
        added = box.addButton(words, box.ButtonRole.AcceptRole)
        # Once the box is gone, so that the answer may open another.
        added.clicked.connect(lambda _=False, answer=answer: QtCore.QTimer.singleShot(0, answer))
    box.setEscapeButton(QtWidgets.QMessageBox.StandardButton.Ok)
    _open(box)
    return box


def ask_which(parent: Any, text: str, answers: Answers) -> None:
    box = show_box(parent, text, answers, is_error=True)
    box.button(box.StandardButton.Ok).setText("Cancel")


def _browser(parent: Any, option: MenuOption, start: str) -> Any:
    dialog = QtWidgets.QFileDialog(parent, option.label, start)
    modes = dialog.FileMode
    dialog.setFileMode(
        {"open_file": modes.ExistingFile, "folder": modes.Directory}.get(option.kind, modes.AnyFile)
    )
    if option.kind == "save_file":
        dialog.setAcceptMode(dialog.AcceptMode.AcceptSave)
    return dialog


def browse_button(
    parent: Any, option: MenuOption, path: Callable[[], str], chosen: Callable[[str], None]
) -> Any:
    """It opens at the `path` that is typed, or in the folder that holds it."""

    def browse() -> None:
        typed = Path(path())
        dialog = _browser(parent.window(), option, str(typed if typed.is_dir() else typed.parent))
        dialog.fileSelected.connect(chosen)
        _open(dialog)

    return button("Browse…", browse)


def _ticked_list(option: MenuOption) -> tuple[Any, Callable[[], list[str]]]:
    listed, states = QtWidgets.QListWidget(objectName=option.name), QtCore.Qt.CheckState
    items = [QtWidgets.QListWidgetItem(str(choice), listed) for choice in option.choices]
    for item in items:
        item.setCheckState(states.Checked if item.text() in (option.default or ()) else states.Unchecked)
    listed.setMaximumHeight(listed.sizeHintForRow(0) * min(len(items), 12) + 8)

    def ticked() -> list[str]:
        return [item.text() for item in items if item.checkState() == states.Checked]

    def tick_all_or_none() -> None:
        state = states.Unchecked if len(ticked()) == len(items) else states.Checked
        for item in items:
            item.setCheckState(state)

    column = QtWidgets.QVBoxLayout()
    column.addWidget(listed)
    column.addWidget(button("All or none", tick_all_or_none), alignment=QtCore.Qt.AlignmentFlag.AlignLeft)
    return column, ticked


def _number(option: MenuOption, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option.label}: '{text}' is not a number", "write it like 0.7") from None


def _field(parent: Any, option: MenuOption) -> tuple[Any, Callable[[], Any]]:
    """The widget, named after the option, and what reads its value."""
    if option.kind == "flag":
        check = QtWidgets.QCheckBox(objectName=option.name, checked=bool(option.default))
        return check, check.isChecked
    if option.kind == "several":
        return _ticked_list(option)
    if option.kind == "choice":
        combo = QtWidgets.QComboBox(objectName=option.name)
        combo.addItems([str(choice) for choice in option.choices])
        combo.setCurrentText(str(option.default))
        return combo, combo.currentText
    line = QtWidgets.QLineEdit("" if option.default is None else str(option.default), objectName=option.name)
    if option.kind not in _PATH_KINDS:
        return line, (lambda: _number(option, line.text())) if option.kind == "number" else line.text
    line.setMinimumWidth(320)
    row = QtWidgets.QHBoxLayout()
    row.addWidget(line)
    row.addWidget(browse_button(parent, option, line.text, line.setText))
    return row, line.text


def ask(parent: Any, title: str, options: Sequence[MenuOption], accept: Accept) -> None:
    """Call `accept` with the values unless the user cancels. One path alone is asked for directly."""
    if not options:
        accept({})
        return
    if len(options) == 1 and options[0].kind in _PATH_KINDS:
        dialog = _browser(parent, options[0], str(options[0].default or ""))
        dialog.fileSelected.connect(lambda path: accept({options[0].name: path}))
        _open(dialog)
        return
    dialog = QtWidgets.QDialog(parent, windowTitle=title, objectName="options")
    form, readers = QtWidgets.QFormLayout(dialog), {}
    for option in options:
        widget, readers[option.name] = _field(dialog, option)
        form.addRow(plain_label(option.label), widget)

    def finish() -> None:
        try:
            values = {name: read() for name, read in readers.items()}
        except InputError as error:
            show_box(dialog, str(error), is_error=True)
        else:
            if accept(values) is not False:
                dialog.accept()

    standard = QtWidgets.QDialogButtonBox.StandardButton
    buttons = QtWidgets.QDialogButtonBox(standard.Ok | standard.Cancel)
    buttons.accepted.connect(finish)
    buttons.rejected.connect(dialog.reject)
    form.addRow(buttons)
    _open(dialog)
