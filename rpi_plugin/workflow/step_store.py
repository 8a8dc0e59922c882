"""The outcomes of steps, as pickles in a folder that only the user can write to."""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from platformdirs import user_cache_path

MOST_BYTES = 2**30  # of all steps together; those used longest ago go first
_LARGEST_SHARE = 0.25  # of that, for one step
_CHECKSUM_BYTES = 32


def step_folder() -> Path:
    """Raises `OSError` if another user could have put a file there, since a pickle can run code."""
    folder = Path(os.environ.get("RPI_CACHE_DIR") or user_cache_path("rpi-plugin")) / "steps"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    _require_own(folder.stat(), folder)
    return folder


def _require_own(status: os.stat_result, path: Path) -> None:
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        raise PermissionError(f"other users can write to {path}")


def load(path: Path, at_hand: Mapping[bytes, object]) -> Any:
    """`at_hand` has the objects that `save` left out. Raises if the file is missing or damaged."""

    class Reader(pickle.Unpickler):
        def persistent_load(self, name: bytes) -> object:
            return at_hand[name]

    with path.open("rb") as file:
        _require_own(os.fstat(file.fileno()), path)
        if file.read(_CHECKSUM_BYTES) != hashlib.file_digest(file, lambda: _checksum(path)).digest():
            raise OSError(f"{path} is damaged")
        file.seek(_CHECKSUM_BYTES)
        value = Reader(file).load()
    with suppress(OSError):
        path.touch()
    return value


def save(path: Path, value: Any, names: Mapping[int, bytes]) -> None:
    """Whole or not at all. The objects whose `id` is in `names` are left out."""

    class Writer(pickle.Pickler):
        def persistent_id(self, each: object) -> bytes | None:
            return names.get(id(each))

    descriptor, draft = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.seek(_CHECKSUM_BYTES)
            Writer(summed := _Summed(file, path), protocol=5).dump(value)
            file.seek(0)
            file.write(summed.checksum.digest())
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    _trim(path.parent)


def _checksum(path: Path) -> "hashlib._Hash":
    """It includes the name, so that a file under another step's name counts as damaged."""
    return hashlib.sha256(path.name.encode())


class _Summed:
    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file, self.checksum = file, _checksum(path)

    def write(self, data: Any) -> None:
        data = pickle.PickleBuffer(data).raw()
        if self._file.tell() + data.nbytes > _LARGEST_SHARE * MOST_BYTES:
            raise OSError("the step is too large to keep")
        self.checksum.update(data)
        self._file.write(data)


def _trim(folder: Path) -> None:
    files = []
    for path in folder.iterdir():
        with suppress(OSError):  # another run may be trimming too
            files.append((path.stat(), path))
    total = 0
    for status, path in sorted(files, key=lambda each: -each[0].st_mtime_ns):
        total += status.st_size
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)
