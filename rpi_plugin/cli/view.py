"""`rpi view`."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

_PICTURE_INSTEAD = "or write a picture: rpi view OUT --screenshot scene.png"


def view(result: Path | None = None, /, *, screenshot: Path | None = None) -> int:
    """Show a result in GemPy's 3D scene, in a window with the Inversion menu, or as a picture.

    Parameters
    ----------
    result
        The folder that `rpi run` wrote, or a study to run. Without one the window opens empty.
    screenshot
        Write this PNG file instead. It needs neither a display nor Qt.
    """
    from rpi_hooks import InputError
    from rpi_plugin.results import open_result
    from rpi_plugin.study import load_study

    if result is not None:
        (load_study if result.is_file() and screenshot is None else open_result)(result)
    if screenshot is not None:
        if result is None:
            raise InputError("--screenshot needs a result", "name the folder that `rpi run -o` wrote")
        _write_picture(result, screenshot)
        print(f"Picture: {screenshot}")
        return 0
    _check_desktop()
    from rpi_plugin.host.qt.window import run_window

    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Qt's loop would swallow Ctrl+C
    return run_window(result)


def _write_picture(result: Path, path: Path) -> None:
    from rpi_hooks import InputError
    from rpi_plugin.scene.picture import Rendering
    from rpi_plugin.second_process import SecondProcess

    if path.suffix.lower() != ".png":
        raise InputError("the picture is a PNG file", "end its name in .png", path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        with SecondProcess() as process:
            if problem := Rendering(process, result, Path(scratch, "scene.png"), "window").problem():
                raise InputError(problem, file=result)
        shutil.copyfile(Path(scratch, "scene.png"), path)


def _check_desktop() -> None:
    """Qt aborts the process where it cannot start, so a child tries first."""
    from rpi_hooks import InputError

    if not (find_spec("pyvistaqt") and find_spec("qtpy")):
        raise InputError("the window needs Qt", f"pip install 'rpi-plugin[gui]', {_PICTURE_INSTEAD}")
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("there is no display for the window", f"run this on a desktop, {_PICTURE_INSTEAD}")
    trial = [sys.executable, "-P", "-c", "from qtpy.QtWidgets import QApplication; QApplication([])"]
    if subprocess.run(trial, capture_output=True, check=False).returncode:
        raise InputError(
            "Qt cannot open a window here",
            "check the display and the extra 'gui'; on Debian or Ubuntu install libxcb-cursor0, "
            f"libxcb-icccm4, libxcb-keysyms1, libxcb-shape0 and libxkbcommon-x11-0; {_PICTURE_INSTEAD}",
        )
