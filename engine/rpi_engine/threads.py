"""Independent pieces of work on several cores, with the same outcome as on one."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from rpi_hooks import Runner

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MOST_THREADS = 4  # the pieces hold the interpreter's lock part of the time, so more would only wait


def thread_count() -> int:
    """The variable that limits the pass over the volume limits these threads too."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    stated = os.environ.get("DASK_NUM_WORKERS", "")
    return min((int(stated) if stated.isdecimal() else 0) or cores, _MOST_THREADS)


def in_threads(function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
    """Outcomes in order, made a few ahead of the reader. `function` must change nothing shared."""
    with ThreadPoolExecutor(threads := thread_count()) as pool:
        yield from in_order(lambda item: pool.submit(function, item), items, threads)


def in_order(
    submit: Callable[[Item], Future[Outcome]], items: Iterable[Item], ahead: int
) -> Iterator[Outcome]:
    """Few calls are ahead of the reader, so that memory does not grow with the number of items."""
    waiting: deque[Future[Outcome]] = deque()
    try:
        for item in items:
            waiting.append(submit(item))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


class Serial:
    """In place of a `Runner` within a tile. The other tiles fill the cores, and the pass shows progress."""

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        return map(function, items)

    def progress(self, label: str, fraction: float) -> None:
        pass


Workers = Runner | Serial
