"""Menu entries, and the host that runs them, described without any toolkit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol


class Host(Protocol):
    """What a menu action can see and do. An exception that it raises is shown to the user."""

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

    A "number" arrives as a float, a "flag" as a bool, "several" as a list of some of the `choices`, and the
    other kinds as text.
    """

    name: str
    label: str
    kind: Literal["text", "number", "flag", "choice", "several", "open_file", "save_file", "folder"] = "text"
    default: Any = None
    choices: Sequence[str] = ()


@dataclass(frozen=True)
class MenuAction:
    """A menu entry. The host calls `callback(host, values)` with the options' values by name.

    `options` may be a function of the host, for choices that depend on what is open.
    """

    name: str
    label: str
    callback: Callable[[Host, Mapping[str, Any]], None]
    options: Sequence[MenuOption] | Callable[[Host], Sequence[MenuOption]] = ()
    needs_result: bool = False  # greyed out until a result is open
    needs_study: bool = False  # greyed out until a study is open

    def options_for(self, host: Host) -> Sequence[MenuOption]:
        return self.options(host) if callable(self.options) else self.options
