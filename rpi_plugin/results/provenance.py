"""What a result was made from: the study, its files' checksums, and the software."""

import hashlib
import json
import os
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from rpi_plugin.registry import KINDS, Registry
from rpi_plugin.results.inventory import checksum
from rpi_plugin.results.store import FORMAT_VERSION, SOFTWARE
from rpi_plugin.study import Study

_PIECE = 2**24  # bytes; the thread waits for the interpreter after each
_LIBRARIES = ("numpy", "scipy", "scikit-learn", "numba", "lasio", "xarray", "zarr", "gempy")


def input_files(value: Any) -> Iterator[Path]:
    """Every path in a study, or in a part of one."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | dict | list):
        for inner in value if isinstance(value, list) else dict(value).values():
            yield from input_files(inner)


def _version(package: str) -> str | None:
    try:
        return version(package)
    except (PackageNotFoundError, ValueError):
        return None  # a plugin registered from a script


@contextmanager
def checksumming(study: Study) -> Iterator[Callable[[Path], str]]:
    """Gives `checksum`, and meanwhile takes those of the study's files in a thread."""
    stop = threading.Event()

    def digest(path: Path) -> str:
        found = hashlib.sha256()
        with path.open("rb") as file:
            while not stop.is_set() and (piece := file.read(_PIECE)):
                found.update(piece)
        return found.hexdigest()

    with ThreadPoolExecutor(1) as pool:
        files = filter(os.path.isfile, set(input_files(study)))  # the readers tell of any other
        taken = {path: pool.submit(digest, path) for path in files}
        try:
            yield lambda path: taken[path].result() if path in taken else checksum(path)
        finally:
            stop.set()


def provenance(
    study: Study, registry: Registry, checksum: Callable[[Path], str] = checksum
) -> dict[str, Any]:
    """Attributes of the result. Tables are JSON text, which every array format can hold."""
    packages = [entry.package for kind in KINDS if kind != "menu_actions" for entry in registry.entries(kind)]
    return {
        "software": SOFTWARE,
        "format_version": FORMAT_VERSION,
        "method": study.inversion.method,
        "seed": study.inversion.seed,
        "study": study.model_dump_json(),
        "checksums": json.dumps({str(path): checksum(path) for path in dict.fromkeys(input_files(study))}),
        "versions": json.dumps({name: _version(name) for name in dict.fromkeys([*packages, *_LIBRARIES])}),
    }


def fingerprint(attributes: dict[str, Any], plugins: Sequence[Any]) -> str:
    """What makes a run the same run. A script's plugins have settings that the study does not show."""
    shown = [re.sub(r"<[^<]* at 0x\w+>", "", repr(plugin)) for plugin in plugins]
    return hashlib.sha256(json.dumps([attributes, shown], sort_keys=True).encode()).hexdigest()
