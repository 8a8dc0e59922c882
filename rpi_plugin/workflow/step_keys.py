"""What makes a step the same step: its arguments' contents, its files, and the code that runs it."""

import hashlib
import sys
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache, partial, reduce
from importlib.metadata import version
from pathlib import Path
from types import FunctionType, MethodType
from typing import Any

import numpy as np
from pydantic import BaseModel

from rpi_plugin import own_plugins

_PACKAGES = ("rpi_plugin", "rpi_engine", "rpi_hooks")
_LIBRARIES = ("numpy", "scipy", "numba")
_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_FILE_END = 2**20  # bytes that are read at each end of a file


class NoKeyError(Exception):
    """The value may act in a way that its contents do not show, as any plugin but our own may."""


class Digests:
    """Of values, by their contents. Equal values have one digest in every process."""

    def __init__(self, named: Mapping[str, object]) -> None:
        """The `named` objects count by their names alone."""
        # The arrays and objects that were met, by `id`. Holding each keeps its `id` from being used again.
        self.met: dict[int, tuple[bytes, object]] = {id(v): (name.encode(), v) for name, v in named.items()}

    def of(self, value: Any) -> bytes:
        kind = type(value)
        if kind in _PLAIN or isinstance(value, np.generic):
            return _hashed([kind.__name__.encode(), repr(value).encode()])
        if kind in (list, tuple, dict):
            return _hashed([kind.__name__.encode(), *map(self.of, value.items() if kind is dict else value)])
        if id(value) not in self.met:
            self.met[id(value)] = self._of_object(value), value
        return self.met[id(value)][0]

    def _of_object(self, value: Any) -> bytes:
        if type(value) is np.ndarray and not value.dtype.hasobject:
            digest = hashlib.sha256(f"{value.dtype} {value.shape}".encode())
            digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
            return digest.digest()
        if isinstance(value, Path):
            return _of_file(value)
        return self.of(_contents(value))


def _contents(value: Any) -> tuple[Any, ...]:
    if type(value) in (set, frozenset) and all(type(each) is str for each in value):
        return type(value).__name__, sorted(value)
    if isinstance(value, slice):
        return "slice", value.start, value.stop, value.step
    if type(value) is partial:
        return "partial", value.func, value.args, value.keywords
    if isinstance(value, MethodType):
        return "method", value.__func__, value.__self__
    if isinstance(value, FunctionType | type):
        return "code", _own_name(value)
    name = _own_name(type(value))
    if isinstance(value, BaseModel):
        return name, dict(value), value.__pydantic_private__
    if is_dataclass(value):
        return name, [getattr(value, each.name) for each in fields(value)]
    if isinstance(value, tuple):
        return name, list(value)
    if isinstance(value, list | dict | set) or not hasattr(value, "__dict__"):
        raise NoKeyError(name)
    return name, vars(value)


def _own_name(code: FunctionType | type) -> str:
    """Only our own code is known by its name. A closure, or a notebook's class, can change under its name."""
    name, module = f"{code.__module__}.{code.__qualname__}", sys.modules.get(code.__module__)
    found: object = reduce(
        lambda owner, part: getattr(owner, part, None), code.__qualname__.split("."), module
    )
    if name.partition(".")[0] not in _PACKAGES or found is not code:
        raise NoKeyError(name)
    return name


def _hashed(parts: Iterable[bytes]) -> bytes:
    return hashlib.sha256(b"".join(len(part).to_bytes(8) + part for part in parts)).digest()


def _of_file(path: Path) -> bytes:
    """By where it is and when it changed. Its ends are read too, since a clock may tick slowly."""
    if not path.is_file():
        raise NoKeyError(str(path))
    status = path.stat()
    with path.open("rb") as file:
        head = file.read(_FILE_END)
        file.seek(max(status.st_size - _FILE_END, len(head)))
        tail = file.read(_FILE_END)
    times = status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns
    return _hashed([bytes(path), bytes(path.resolve()), repr(times).encode(), head, tail])


def code_digest() -> bytes:
    """Of our source files, and of the versions of Python and of the libraries that compute."""
    sources, digest = _code()
    if not sources or max(path.stat().st_mtime for path in sources) > own_plugins.IMPORTED_AT:
        raise NoKeyError("the source files may not be those that this process runs")
    return digest


@cache
def _code() -> tuple[list[Path], bytes]:
    folders = [Path(folder) for name in _PACKAGES for folder in sys.modules[name].__path__]
    sources = [path for folder in folders for path in sorted(folder.rglob("*.py"))]
    versions = repr([sys.version, *map(version, _LIBRARIES)]).encode()
    return sources, _hashed([versions, *(path.read_bytes() for path in sources)])
