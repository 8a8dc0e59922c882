"""A picture of a result's 3D scene, rendered in a second process.

Without OpenGL libraries VTK crashes instead of raising, and a finished inversion must survive that.
"""

from pathlib import Path
from typing import Literal

from rpi_hooks import InputError
from rpi_plugin.second_process import CallError, SecondProcess

_PATIENCE = 180  # s
_WHAT_TO_INSTALL = "On Debian or Ubuntu, install libegl1, libegl-mesa0 and libgl1-mesa-dri."


class Rendering:
    """It starts at once, so that the caller can work meanwhile."""

    def __init__(
        self,
        process: SecondProcess,
        result: Path,
        picture: Path,
        content: Literal["overview", "window"] = "overview",
    ) -> None:
        """The "overview" is quick. The "window" is what `rpi view` shows, with GemPy's surfaces."""
        picture.unlink(missing_ok=True)
        self._process, self._picture = process, picture
        paths = str(result.absolute()), str(picture.absolute())
        self._future = process.submit(_render, *paths, content, urgent=True)

    def problem(self) -> str | None:
        """Wait for the picture. None if it is there, or else why not."""
        try:
            self._future.result(_PATIENCE)
            return None
        except TimeoutError:
            self._process.kill()
            problem = f"The 3D picture took over {_PATIENCE} s, and was left out."
        except InputError as error:
            problem = f"The 3D picture was left out: {error.cause}."
        except CallError as error:
            cause = f" ({str(error)[:200]})" if str(error) else ""
            problem = f"This machine could not render the 3D picture{cause}. {_WHAT_TO_INSTALL}"
        self._picture.unlink(missing_ok=True)
        return problem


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
    plotter.close()  # the window keeps this process for its next run
