"""Small Qt widgets that the dialogs, the panels and the linked views share."""

from collections.abc import Callable
from typing import Any

from qtpy import QtCore, QtWidgets


def button(words: str, on_click: Callable[[], object]) -> Any:
    """It is named after its words: "save_and_check"."""
    name = words.rstrip("…").lower().replace(" ", "_")
    made = QtWidgets.QPushButton(words, objectName=name, autoDefault=False)
    made.clicked.connect(lambda _=False: on_click())
    return made


def plain_label(text: str, *, wrap: bool = False) -> Any:
    label = QtWidgets.QLabel(wordWrap=wrap)
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setText(text)
    return label
