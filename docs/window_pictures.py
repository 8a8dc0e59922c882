"""Draws the pictures of workbench.md from the folder that `rpi demo` wrote. It works on a copy.

xvfb-run -s "-screen 0 1600x1000x24" python docs/window_pictures.py FOLDER
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image
from qtpy import QtCore, QtGui, QtWidgets

from rpi_plugin.host.qt.window import open_window
from rpi_plugin.host.session import Cursor


def main(folder: Path) -> None:
    application = QtWidgets.QApplication(["rpi"])
    window, menu = open_window(folder / "field" / "study.toml")
    session = menu.session

    def settle() -> None:
        idle = 0
        while idle < 30:
            application.processEvents()
            time.sleep(0.05)
            idle = 0 if menu.background.is_busy else idle + 1

    def keep(name: str, widget: QtWidgets.QWidget = window) -> None:
        settle()
        window.screen().grabWindow(widget.winId()).save(str(file := folder / f"{name}.png"))
        # The usual palette of 256 colours would drop those of the legend, which cover few pixels.
        small = Image.open(file).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2)
        small.save(Path(__file__).with_name("images") / file.name, optimize=True)

    session.edit_study({"wells.A-2.kb": None})
    settle()
    menu.show_editor(session.problems[0])
    menu.editor.resize(860, 520)
    keep("workbench-editor", menu.editor)
    menu.editor.hide()
    session.edit_study({"wells.A-2.kb": 28.0})
    keep("workbench-study")

    session.open_result(folder)
    session.move_cursor(Cursor(134, 452, 2035.0))
    menu.show_panel("section")
    window.resizeDocks([window.findChild(QtWidgets.QDockWidget, "section_dock")], [560], QtCore.Qt.Horizontal)
    keep("window")
    window.resizeDocks([window.findChild(QtWidgets.QDockWidget, "section_dock")], [680], QtCore.Qt.Horizontal)

    window.findChild(QtGui.QAction, "show_prognosis").trigger()
    window.findChild(QtWidgets.QDialog, "options").findChild(QtWidgets.QDialogButtonBox).accepted.emit()
    session.choose(domain="depth")
    session.view.aim(as_map=True)
    keep("workbench-prognosis")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(shutil.copytree(sys.argv[1], Path(scratch, "demo")))
