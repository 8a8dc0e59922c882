"""A picture of a result's 3D scene, rendered in a child process.

Without OpenGL libraries VTK crashes instead of raising, and a finished inversion must survive that.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Literal, Self

from rpi_hooks import InputError

_PATIENCE = 180  # s
_BAD_INPUT = 2  # exit status
_WHAT_TO_INSTALL = "On Debian or Ubuntu, install libegl1, libegl-mesa0 and libgl1-mesa-dri."


class Rendering:
    """A context that starts rendering at once, so that the caller can work meanwhile."""

    def __init__(
        self, result: Path, picture: Path, content: Literal["overview", "window"] = "overview"
    ) -> None:
        """The "overview" is quick. The "window" is what `rpi view` shows, with GemPy's surfaces."""
        self._picture = picture
        self._command = [sys.executable, "-P", "-m", __name__, str(result), str(picture), content]

    def __enter__(self) -> Self:
        self._picture.unlink(missing_ok=True)
        self._log = tempfile.TemporaryFile()
        self._child = subprocess.Popen(
            self._command, stdin=subprocess.DEVNULL, stdout=self._log, stderr=self._log
        )
        return self

    def __exit__(self, *_: object) -> None:
        self._child.kill()
        self._child.wait()
        self._log.close()

    def problem(self) -> str | None:
        """Wait for the picture. None if it is there, or else why not."""
        try:
            status = self._child.wait(_PATIENCE)
        except subprocess.TimeoutExpired:
            return f"The 3D picture took over {_PATIENCE} s, and was left out."
        if status == 0 and self._picture.exists():
            return None
        self._picture.unlink(missing_ok=True)
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        if status == _BAD_INPUT:
            return f"The 3D picture was left out: {last_words}."
        cause = f" ({last_words[:200]})" if status == 1 and last_words else ""
        return f"This machine could not render the 3D picture{cause}. {_WHAT_TO_INSTALL}"


def _render(result: str, picture: str, content: str) -> None:
    import pyvista

    from rpi_plugin.results import open_result

    plotter = pyvista.Plotter(off_screen=True, window_size=[1400, 850])
    if content == "overview":
        from rpi_plugin.scene.objects import add_overview

        add_overview(plotter, open_result(result))
    else:
        from rpi_plugin.scene.model import model_surfaces
        from rpi_plugin.scene.view import View

        view = View(plotter, open_result(result))
        view.show_model(model_surfaces(view.result))
    plotter.screenshot(picture)


if __name__ == "__main__":
    try:
        _render(*sys.argv[1:])
    except InputError as error:
        print(f"\n{error.cause}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
