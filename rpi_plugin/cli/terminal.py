"""Progress bars, warnings and tables in the terminal. Users' text is never read as markup."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from rpi_plugin.countdown import Countdown


def console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(title=Text(title), title_justify="left", box=box.SIMPLE_HEAD)
    for column in columns:
        table.add_column(Text(column), overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console().print(table)


class _Warnings(logging.Handler):
    def __init__(self, screen: Console) -> None:
        super().__init__(logging.WARNING)
        self._screen = screen

    def emit(self, record: logging.LogRecord) -> None:
        self._screen.print(Text.assemble(("Warning: ", "yellow"), record.getMessage()), soft_wrap=True)


@contextmanager
def showing_progress() -> Iterator[Callable[[str, float | None], None]]:
    """Bars on a terminal. In a log file, a line for each step and for each quarter of a long one."""
    screen = console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[left]}", markup=False),
    )
    bars = Progress(*columns, console=screen, disable=not screen.is_terminal)
    tasks: dict[str, TaskID] = {}
    quarters: dict[str, int] = {}
    countdown = Countdown()

    def show(label: str, fraction: float | None) -> None:
        if label not in tasks:
            tasks[label], quarters[label] = bars.add_task(label, total=None, left=""), 0
            if not screen.is_terminal:
                screen.print(label)
        left = countdown.time_left(label, fraction)
        if fraction is not None:
            bars.update(tasks[label], total=1.0, completed=fraction, left=left)
            if not screen.is_terminal and quarters[label] < int(4 * fraction) < 4:
                quarters[label] = int(4 * fraction)
                screen.print(f"{label}: {fraction:.0%}" + (left and f", {left}"))

    logger, handler = logging.getLogger("rpi_plugin"), _Warnings(screen)
    logger.addHandler(handler)
    try:
        with bars:
            yield show
    finally:
        logger.removeHandler(handler)
