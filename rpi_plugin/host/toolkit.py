"""What a session needs of an application, and what it hands over to be shown."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rpi_plugin.decisions.wording import Table
    from rpi_plugin.host.problems import Problem

Outcome = TypeVar("Outcome")
Progress = Callable[[str, float | None], None]


class Heading(str):
    """A part of a `Page` that begins a section."""


@dataclass(frozen=True)
class Page:
    """Findings to read beside the scene. Its texts are plain."""

    title: str
    parts: "Sequence[str | Table]"
    figure: "Callable[[], Figure] | None" = None
    document: Path | None = None  # a web page that says more


class Toolkit(Protocol):
    @property
    def plotter(self) -> Any: ...

    def show_message(self, text: str) -> None: ...

    def show_status(self, text: str) -> None:
        """Without interrupting the user."""
        ...

    def show_page(self, page: Page) -> None: ...

    def show_panel(self, name: str) -> None:
        """One of the linked views, "posterior" or "problems"."""
        ...

    def show_editor(self, problem: "Problem | None" = None) -> None:
        """The study editor, at the field that mends the problem."""
        ...

    def open_document(self, path: Path) -> None: ...

    def start(self, work: Callable[[Progress], Outcome], done: Callable[[Outcome], None]) -> None:
        """Run `work` in the background, and then `done`. The progress callback raises on a cancel."""
        ...

    def reporting(self) -> AbstractContextManager[None]:
        """Whatever goes wrong inside is shown to the user."""
        ...

    def refresh(self) -> None:
        """The session has changed."""
        ...
