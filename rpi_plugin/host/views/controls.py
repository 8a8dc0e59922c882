"""The views' lists and keys, which keep users' names as plain text."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from qtpy import QtCore, QtWidgets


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
