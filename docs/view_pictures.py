"""Draws the pictures of views.md from the folder that `rpi demo` wrote.

python docs/view_pictures.py FOLDER
"""

import sys
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

from qtpy import QtWidgets
from run_snippets import keep_picture

import rpi_plugin as rpi
from rpi_plugin.host.session import Cursor, Session
from rpi_plugin.host.views import VIEWS


def main(folder: Path) -> None:
    application = QtWidgets.QApplication(["views", "-platform", "offscreen"])
    toolkit = SimpleNamespace(refresh=lambda: None, show_status=print, reporting=nullcontext)
    toolkit.start = lambda work, done: done(work(lambda *_: None))
    session = Session(toolkit)
    session.open_study(folder / "field" / "study.toml")
    session.with_prepared(lambda _: None)
    session.result, session.cursor = rpi.open_result(folder), Cursor(120, 452, 2030.0)

    def settle() -> None:
        for _ in range(40):  # the map is made in a thread
            application.processEvents()
            time.sleep(0.05)

    for name, (_, factory) in VIEWS.items():
        view = factory(session)
        view.resize(980, 600 if name == "map" else 520)
        view.show()
        settle()
        if name == "section":
            view.mode.select("wells")
            settle()
        with tempfile.TemporaryDirectory() as scratch:
            view.grab().save(str(file := Path(scratch, f"view-{name}.png")))
            keep_picture(file)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
