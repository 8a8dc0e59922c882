"""The record of the tiles that are in an unfinished store, from which a run resumes."""

import json
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import google_crc32c
import numpy as np

from rpi_plugin.results.inventory import INVENTORY, files_in
from rpi_plugin.results.layout import dimensions_of


class Written(NamedTuple):
    counts: dict[str, Any]  # whole numbers, or arrays
    checksum: int  # of the tile's chunks


def chunk_files(names: Iterable[str], row: int, column: int) -> list[str]:
    """A tile is one chunk of each cube."""
    return [f"{name}/c/{'0/' * (len(dimensions_of(name)) - 3)}{row}/{column}/0" for name in names]


def extended_checksum(checksum: int, data: bytes) -> int:
    """CRC-32C, which processors compute several times as fast as zlib's."""
    return int(google_crc32c.extend(checksum, data))


def chunk_checksum(store: Path, files: Iterable[str]) -> int:
    total = 0
    for name in files:
        if (store / name).is_file():
            total = extended_checksum(total, (store / name).read_bytes())
    return total


def _as_logged(count: Any) -> Any:
    return np.array(count, float) if isinstance(count, list | float) else int(count)


class TileLog:
    def __init__(self, store: Path) -> None:
        self._store, self._path = store, store.with_name("tiles.log")

    def record(self, index: int, written: Written) -> None:
        # The line break comes first, so that a line which a kill cut short spoils no other.
        with self._path.open("a", encoding="ascii") as file:
            file.write(f"\n{json.dumps([index, *written], default=np.ndarray.tolist)}")

    def intact(self, files: Sequence[Sequence[str]]) -> dict[int, Written]:
        """The tiles whose `files` are still as they were written."""
        logged = {}
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            try:
                index, counts, checksum = json.loads(line)
                logged[index] = Written(
                    {key: _as_logged(count) for key, count in dict(counts).items()}, checksum
                )
            except (ValueError, TypeError):
                continue
        if not self._store.is_dir():
            return {}
        return {
            index: logged[index]
            for index, chunks in enumerate(files)
            if index in logged and logged[index].checksum == chunk_checksum(self._store, chunks)
        }

    def keep_only(self, done: Mapping[int, Written], files: Sequence[Sequence[str]]) -> None:
        """Remove all else from the store: damaged chunks, a kill's half-written files, and the metadata."""
        kept = {name for index in done for name in files[index]}
        for name, entry in files_in(self._store):
            if name not in kept:
                Path(entry.path).unlink()
        shutil.rmtree(self._store / INVENTORY, ignore_errors=True)

    def forget(self) -> None:
        self._path.unlink(missing_ok=True)
