"""The panels beside and below the scene. Each is made when it is first shown."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from qtpy import QtCore, QtWidgets

from rpi_plugin.host.qt.page_panel import PagePanel
from rpi_plugin.host.qt.posterior_panel import PosteriorPanel
from rpi_plugin.host.qt.problems_panel import ProblemsPanel
from rpi_plugin.host.toolkit import Page
from rpi_plugin.host.views import VIEWS

if TYPE_CHECKING:
    from rpi_plugin.host.session import Session

_PANELS: dict[str, tuple[str, Callable[["Session"], Any]]] = {
    **VIEWS,
    "posterior": ("Posterior", PosteriorPanel),
    "problems": ("Problems", ProblemsPanel),
}
_RIGHT, _BELOW = QtCore.Qt.DockWidgetArea.RightDockWidgetArea, QtCore.Qt.DockWidgetArea.BottomDockWidgetArea
_WIDTH, _HEIGHT = 0.5, 0.2  # of the window's


class Docks:
    """In a window that is no `QMainWindow`, they float."""

    def __init__(self, window: Any, session: "Session") -> None:
        self._window, self._session = window, session
        self._docks: dict[str, Any] = {}
        self._panels: dict[str, Any] = {}

    def panel(self, name: str) -> Any:
        """None until it has been shown."""
        return self._panels.get(name)

    @property
    def has_side_panel(self) -> bool:
        return any(dock.isVisible() for name, dock in self._docks.items() if name != "problems")

    def show(self, name: str) -> None:
        if name not in self._docks:
            label, factory = _PANELS[name]
            self._add(name, label, factory(self._session))
        self._raise(name)

    def hide(self, name: str) -> None:
        if name in self._docks:
            self._docks[name].hide()

    def show_page(self, page: Page) -> None:
        """In place of an earlier page of its title."""
        name = page.title.lower().replace(" ", "_")
        if name not in self._docks:
            self._add(name, page.title, PagePanel(name, self._session))
        self.panel(name).show_page(page)
        self._raise(name)

    def close_pages(self) -> None:
        """Their figures would be taken for those of what is opened next."""
        for name in self._panels.keys() - _PANELS.keys():
            self._panels[name].clear()
            self.hide(name)

    def _add(self, name: str, title: str, widget: Any) -> None:
        dock = QtWidgets.QDockWidget(title, self._window, objectName=f"{name}_dock")
        dock.setWidget(holder := QtWidgets.QWidget())  # which keeps the dock's size while the panel is hidden
        layout = QtWidgets.QVBoxLayout(holder)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(widget)
        dock.hide()
        # To Qt a tab behind another is still visible, and its view would go on drawing.
        dock.visibilityChanged.connect(widget.setVisible)
        if isinstance(self._window, QtWidgets.QMainWindow):
            self._window.addDockWidget(_BELOW if name == "problems" else _RIGHT, dock)
        else:
            dock.setFloating(True)
            dock.resize(700, 600)
        self._docks[name], self._panels[name] = dock, widget

    def _raise(self, name: str) -> None:
        dock, window = self._docks[name], self._window
        if dock.isHidden() and not dock.isFloating():
            area = window.dockWidgetArea(dock)
            shown = [each for each in self._docks.values() if each.isVisible() and not each.isFloating()]
            beside = [each for each in shown if window.dockWidgetArea(each) == area]
            width = max((each.width() for each in beside), default=_WIDTH * window.width())
            dock.show()
            if beside:
                window.tabifyDockWidget(beside[-1], dock)
            if area == _BELOW:
                window.resizeDocks([dock], [int(_HEIGHT * window.height())], QtCore.Qt.Orientation.Vertical)
            else:
                window.resizeDocks([dock], [int(width)], QtCore.Qt.Orientation.Horizontal)
        dock.show()
        dock.raise_()
        self._panels[name].setFocus()
