"""The hidden folder in which a run builds its result, and the swap that makes that result the folder's.

The swap is a series of renames, and a mark's name says how far it has come. So whoever holds the lock
next can finish a swap that a kill cut short, and no step needs space on the disk.
"""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from filelock import BaseFileLock, FileLock

STORE, SUMMARY, REPORT, PICTURE = "result.zarr", "summary.json", "report.html", "isosurface.png"
_FLUSHES = 8  # at a time, since one round trip to the disk serves them all
# The store goes out first and comes in last, so it is never seen beside another run's report.
PRODUCTS = (STORE, SUMMARY, REPORT, PICTURE)
LOCK = ".rpi.lock"
_MARKS = ("running", "complete", "cleared", "discarded")


def folder_lock(folder: Path, patience: float = 0) -> BaseFileLock:
    """The system releases it when its holder dies, so a kill leaves no stale lock."""
    return FileLock(folder / LOCK, timeout=patience)


class Staging:
    """Only the holder of the folder's lock may change it."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / ".unfinished"
        self._running, self._complete, self._cleared, self._discarded = (self.path / name for name in _MARKS)

    @property
    def is_foreign(self) -> bool:
        if not os.path.lexists(self.path):
            return False
        if self.path.is_symlink() or not self.path.is_dir():
            return True
        names = {entry.name for entry in self.path.iterdir()}
        return bool(names) and names.isdisjoint(_MARKS)

    @property
    def has_work(self) -> bool:
        return self._running.exists() and any(entry != self._running for entry in self.path.iterdir())

    @property
    def is_swapping(self) -> bool:
        return not self.path.is_symlink() and (self._complete.exists() or self._cleared.exists())

    @property
    def is_cleared(self) -> bool:
        """Whether the earlier result is out of the way."""
        return self._cleared.exists()

    def holds(self, fingerprint: str) -> bool:
        return self._running.is_file() and self._running.read_bytes() == fingerprint.encode()

    def start(self, fingerprint: str) -> None:
        self.discard()
        self.path.mkdir()
        self._running.write_bytes(fingerprint.encode())

    def discard(self) -> None:
        """The mark goes last, so that what a kill leaves is known to be ours, and is never resumed."""
        if not self.path.exists():
            return
        for mark in (self._running, self._complete, self._cleared):
            if mark.exists():
                mark.replace(self._discarded)
        for entry in self.path.iterdir():
            if entry.is_dir() and not entry.is_symlink():
                shutil.rmtree(entry)
            elif entry != self._discarded:
                entry.unlink()
        self._discarded.unlink(missing_ok=True)
        self.path.rmdir()

    def complete(self) -> None:
        """Declare the products whole. They reach the disk first, or a power cut could cost both results."""
        files = [str(file) for name in PRODUCTS if (file := self.path / name).is_file()]
        files += [f"{folder}/{name}" for folder, _, names in os.walk(self.path / STORE) for name in names]
        with ThreadPoolExecutor(_FLUSHES) as pool:
            list(pool.map(_flush, files))
        (self.path / "earlier").mkdir(exist_ok=True)
        self._running.replace(self._complete)

    def swap(self) -> None:
        """Go on from wherever the swap stands. If the earlier result can't be moved, it stays whole."""
        earlier = self.path / "earlier"
        if self._complete.exists():
            try:
                _move(PRODUCTS, self.folder, earlier)
            except OSError:
                _move(PRODUCTS[::-1], earlier, self.folder)
                self._complete.replace(self._running)
                raise
            self._complete.replace(self._cleared)
        if self._cleared.exists():
            _move(PRODUCTS[::-1], self.path, self.folder)
        self.discard()


def _flush(file: str) -> None:
    descriptor = os.open(file, os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _move(names: tuple[str, ...], source: Path, target: Path) -> None:
    for name in names:
        if os.path.lexists(source / name):
            (source / name).rename(target / name)
