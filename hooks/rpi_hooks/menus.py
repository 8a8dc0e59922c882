"""Menu entries, and the host that runs them, described without any toolkit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol


class Host(Protocol):
    """What a menu action can see and do. An exception that it raises is shown to the user.

    Examples
    --------
    >>> import rpi_hooks
    >>> from rpi_hooks import conformance
    >>> def count_traces(host: rpi_hooks.Host, values):
    ...     host.show_message(f"The result has {host.result['x'].size} traces.")
    >>> conformance.check_menu_action(rpi_hooks.MenuAction("count", "Count the traces", count_traces))
    """

    @property
    def result(self) -> Any:
        """The open result, an `xarray.Dataset`, or None."""
        ...

    @property
    def folder(self) -> Path | None:
        """The folder that the open result is stored in, if any."""
        ...

    @property
    def plotter(self) -> Any:
        """The scene, a `pyvista` plotter."""
        ...

    def show_message(self, text: str) -> None:
        """Tell the user something, as plain text."""
        ...


@dataclass(frozen=True)
class MenuOption:
    """A value that the host asks the user for before it runs an action.

    Parameters
    ----------
    name : str
        Its key among the values that the action gets.
    label : str
        What the user sees.
    kind : str
        "text", "number", "flag", "choice", "several", "open_file", "save_file" or "folder". A "number"
        arrives as a float, a "flag" as a bool, "several" as a list of some of the `choices`, and the other
        kinds as text.
    default : optional
        What the dialog starts with.
    choices : sequence of str
        For "choice" and "several".

    Examples
    --------
    >>> import rpi_hooks
    >>> option = rpi_hooks.MenuOption("level", "Least probability", "number", default=0.7)
    """

    name: str
    label: str
    kind: Literal["text", "number", "flag", "choice", "several", "open_file", "save_file", "folder"] = "text"
    default: Any = None
    choices: Sequence[str] = ()


@dataclass(frozen=True)
class MenuAction:
    """An entry of the window's menus.

    Parameters
    ----------
    name : str
        Unique among the actions.
    label : str
        What the user sees.
    callback : callable
        Called with the `Host`, and with the options' values by name.
    options : sequence of MenuOption, or callable
        What to ask for first. A function of the host can give choices that depend on what is open.
    needs_result : bool
        Whether it is greyed out until a result is open.
    needs_study : bool
        Whether it is greyed out until a study is open.

    Examples
    --------
    >>> import rpi_hooks
    >>> import rpi_plugin as rpi
    >>> def greet(host, values):
    ...     host.show_message(f"Hello, {values['who']}")
    >>> action = rpi_hooks.MenuAction("greet", "Greet", greet, [rpi_hooks.MenuOption("who", "Name")])
    >>> registry = rpi.Registry().add("menu_actions", action)
    """

    name: str
    label: str
    callback: Callable[[Host, Mapping[str, Any]], None]
    options: Sequence[MenuOption] | Callable[[Host], Sequence[MenuOption]] = ()
    needs_result: bool = False
    needs_study: bool = False

    def options_for(self, host: Host) -> Sequence[MenuOption]:
        return self.options(host) if callable(self.options) else self.options
