"""The window of `rpi view`."""

from pathlib import Path
from typing import Any

from pyvistaqt import MainWindow
from qtpy import QtCore, QtWidgets

from rpi_plugin.host.qt.menu import InversionMenu
from rpi_plugin.host.qt.panels import Controls
from rpi_plugin.host.qt.scene_link import SceneLink
from rpi_plugin.host.views import VIEWS
from rpi_plugin.registry import Registry
from rpi_plugin.scene.canvas import ROOT

_TITLE = "GemPy: rock-physics inversion"
_WELCOME = "\n  Begin with New study, Open study or Open result."
_TOOLS = (
    ("new_study", "open_study", "open_result"),
    ("edit_study", "check_study", "run"),
    tuple(f"view_{name}" for name in VIEWS),
    ("show_volumes", "show_prognosis", "export"),
)
_SHORTCUTS = {
    "new_study": "Ctrl+N",
    "open_study": "Ctrl+O",
    "edit_study": "Ctrl+E",
    "check_study": "Ctrl+K",
    "run": "Ctrl+R",
    **{f"view_{name}": f"Ctrl+{number}" for number, name in enumerate(VIEWS, start=1)},
}


class _Window(MainWindow):  # type: ignore[misc]
    menu: InversionMenu

    def closeEvent(self, event: Any) -> None:
        if self.menu.editor is not None and self.menu.editor.has_changes():
            event.ignore()
            self.menu.after_editing(self.close)
        else:
            super().closeEvent(event)


def open_window(path: Path | None = None, registry: Registry | None = None) -> tuple[Any, InversionMenu]:
    """Show the window, with a study file or a result's folder open. A QApplication must exist."""
    window = _Window(title=_TITLE, size=(1500, 860))
    plotter = SceneLink.new_plotter(window)
    window.menu = menu = InversionMenu(window.menuBar(), plotter, registry)
    menu.menu.addSeparator()
    menu.menu.addAction("Quit").triggered.connect(window.close)
    _add_tool_bar(window, menu)
    _add_controls(window, menu)
    menu.on_refresh.append(
        lambda: window.setWindowTitle(" – ".join(filter(None, [menu.session.caption, _TITLE])))
    )
    window.signal_close.connect(menu.background.cancel)
    window.signal_close.connect(plotter.close)
    # Named as a layer of the scene, so that whatever is opened removes it.
    plotter.add_text(_WELCOME, font_size=10, color="#737880", name=f"{ROOT}-welcome")
    window.show()
    if path is not None:
        QtWidgets.QApplication.processEvents()  # the camera is set for the view's size
        with menu.reporting():
            (menu.session.open_study if path.is_file() else menu.session.open_result)(path)
    return window, menu


def _add_tool_bar(window: Any, menu: InversionMenu) -> None:
    items = {item.objectName(): item for item in menu.menu.actions()}
    bar = window.addToolBar("Tools")
    bar.setMovable(False)
    for names in _TOOLS:
        bar.addActions([items[name] for name in names])
        bar.addSeparator()
    for name, keys in _SHORTCUTS.items():
        items[name].setShortcut(keys)


def _add_controls(window: Any, menu: InversionMenu) -> None:
    dock = QtWidgets.QDockWidget("Scene", window)
    dock.setFeatures(QtWidgets.QDockWidget.DockWidgetFeature.DockWidgetMovable)
    scroll = QtWidgets.QScrollArea(widgetResizable=True, minimumWidth=235)
    scroll.setFrameShape(scroll.Shape.NoFrame)
    scroll.setWidget(Controls(menu).widget)
    dock.setWidget(scroll)
    left = QtCore.Qt.DockWidgetArea.LeftDockWidgetArea
    window.addDockWidget(left, dock)
    window.setCorner(QtCore.Qt.Corner.BottomLeftCorner, left)
    window.setTabPosition(QtCore.Qt.DockWidgetArea.AllDockWidgetAreas, QtWidgets.QTabWidget.TabPosition.North)


def run_window(path: Path | None) -> int:
    """Until it is closed. Returns the exit status."""
    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(["rpi"])
    window, _ = open_window(path)
    status = application.exec()
    window.deleteLater()
    return int(status)
