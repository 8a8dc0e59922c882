"""The window, and the Inversion menu for any Qt application. They need the extra `gui`."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from rpi_hooks import InputError

if TYPE_CHECKING:
    from rpi_plugin.host.qt.menu import InversionMenu
    from rpi_plugin.registry import Registry


def add_inversion_menu(
    menu_bar: Any, plotter: Any = None, registry: "Registry | None" = None
) -> "InversionMenu":
    """Add the Inversion menu to any Qt application.

    Parameters
    ----------
    menu_bar : QMenuBar
        The application's.
    plotter : pyvistaqt plotter, optional
        Results are drawn into it, beside what it holds. Without one they get a window of their own.
    registry : Registry, optional
        The plugins. The default is all that are installed.

    Returns
    -------
    InversionMenu
        Its ``session`` holds what is open.

    Examples
    --------
    >>> from qtpy.QtWidgets import QApplication, QMainWindow
    >>> import rpi_plugin as rpi
    >>> application = QApplication.instance() or QApplication([])
    >>> window = QMainWindow()
    >>> menu = rpi.add_inversion_menu(window.menuBar())
    """
    if not find_spec("pyvistaqt"):
        raise InputError("the menu needs Qt", "pip install 'rpi-plugin[gui]'")
    from rpi_plugin.host.qt.menu import InversionMenu

    return InversionMenu(menu_bar, plotter, registry)
