"""The threads, checkpoints and progress that a long-running method is lent."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote

import dask
import numpy as np
from dask.system import cpu_count

from rpi_engine.threads import in_order
from rpi_hooks import Array
from rpi_plugin.guards import blameless
from rpi_plugin.registry import Registry
from rpi_plugin.workflow.journal import Journal

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def local_workers() -> int:
    return int(dask.config.get("num_workers", None) or cpu_count())


class LocalRunner:
    """A `rpi_hooks.Runner`. A run gives it a folder for checkpoints, and any cluster's client."""

    def __init__(self, journal: Journal, registry: Registry | None) -> None:
        self._journal, self._registry = journal, registry
        self.checkpoints: Path | None = None
        self.client: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker neither saves nor hands on work, and has the plugins that are installed there.
        return LocalRunner, (self._journal, None)

    @property
    def workers(self) -> int:
        if self.client is not None:
            return max(int(sum(self.client.nthreads().values())), 1)
        return local_workers()

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        workers = self.workers
        with (
            ThreadPoolExecutor(workers)
            if self.client is None
            else self.client.get_executor(pure=False) as pool
        ):
            yield from in_order(lambda item: pool.submit(function, item), items, workers)

    @blameless()
    def progress(self, label: str, fraction: float) -> None:
        self._journal.progress(label, fraction)

    def _path(self, name: str) -> Path | None:
        return None if self.checkpoints is None else self.checkpoints / f"{quote(name, safe='')}.npz"

    @blameless()
    def save(self, name: str, arrays: Mapping[str, Array]) -> None:
        if (path := self._path(name)) is not None:
            path.parent.mkdir(exist_ok=True)
            with path.with_suffix(".part").open("wb") as file:
                np.savez(file, allow_pickle=False, **arrays)
                file.flush()
                os.fsync(file.fileno())
            path.with_suffix(".part").replace(path)

    def load(self, name: str) -> Mapping[str, Array] | None:
        if (path := self._path(name)) is None:
            return None
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                return dict(stored)
        except Exception:
            return None  # absent, or damaged in any of the ways that zip and numpy tell: the work is redone

    def plugin(self, kind: str, name: str) -> Any:
        return (self._registry or Registry.default()).get(kind, name)
