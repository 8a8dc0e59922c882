"""Shares the report's figures between this process and a second one, since matplotlib uses one core."""

from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from rpi_plugin.report.drawing import DPI, embedded, report_style
from rpi_plugin.second_process import SecondProcess
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.reuse import Cache


@dataclass
class Pending:
    """An image that is still to be drawn."""

    call: tuple[Any, ...]  # the arguments of `_image`
    future: "Future[str] | None"
    address: str | None = None


class Easel:
    """The second process draws from the front of the queue, and `finish` from its end.

    Whatever the second process cannot draw is drawn here. Without one, everything is.
    """

    def __init__(self, process: SecondProcess | None = None) -> None:
        self.process = process
        self._pending: dict[Hashable, Pending] = {}
        self._groups: dict[Hashable, dict[str, Pending]] = {}

    def draw(self, name: Hashable, make: Callable[..., Figure], *arguments: Any) -> Pending:
        """The figure that `make` gives. A name that is known already is not drawn again."""
        if name not in self._pending:
            self._queue(name, (make, arguments, DPI))
        return self._pending[name]

    def embed(self, figure: Figure, dpi: int = DPI) -> Pending:
        """For a figure that is made here, because it takes too much data to send."""
        return self._queue(figure, (figure, (), dpi))

    def embed_once(self, name: Hashable, make: Callable[[], Mapping[str, Figure]]) -> dict[str, Pending]:
        """The same for some figures by their titles, unless the name is known already."""
        if name not in self._groups:
            self._groups[name] = {title: self.embed(figure) for title, figure in make().items()}
        return self._groups[name]

    def _queue(self, name: Hashable, call: tuple[Any, ...]) -> Pending:
        self._pending[name] = Pending(call, self.process.submit(_image, *call) if self.process else None)
        return self._pending[name]

    def finish(self, contents: dict[str, Any]) -> dict[str, Any]:
        """The same nested tables, with the address of an image for each `Pending`."""
        for each in reversed(self._pending.values()):
            if each.future is None or each.future.cancel():
                each.address = _image(*each.call)
        for each in self._pending.values():
            if each.address is None and each.future is not None:
                each.address = _image(*each.call) if each.future.exception() else each.future.result()
        self._pending.clear()
        self._groups.clear()
        return dict(_addresses(contents))


def _addresses(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _addresses(inner) for key, inner in value.items()}
    return value.address if isinstance(value, Pending) else value


def _image(figure: Figure | Callable[..., Figure], arguments: tuple[Any, ...], dpi: int) -> str:
    with report_style():
        if isinstance(figure, Figure):
            return embedded(figure, dpi)
        return Cache(Journal()).reused(_drawn, figure, arguments, dpi, matplotlib.__version__)


def _drawn(make: Callable[..., Figure], arguments: tuple[Any, ...], dpi: int, _version: str) -> str:
    return embedded(make(*arguments), dpi)
