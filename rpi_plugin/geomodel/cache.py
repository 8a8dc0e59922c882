"""Sampled models, kept on disk as plain arrays. A cache that fails only costs time."""

import hashlib
import os
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from rpi_engine.grid.implicit import SampledModel
from rpi_hooks import Array

_FORMAT = 1  # raise it when sampling changes
_MOST_FILES = 40


def cached(digest: str, where: Iterable[Array], sample: Callable[[], SampledModel]) -> SampledModel:
    """What `sample` gave for this model and these arrays, which say where it is sampled."""
    key = hashlib.sha256(f"{_FORMAT} {version('gempy')} {version('gempy_engine')} {digest}".encode())
    for values in where:
        key.update(repr(values.shape).encode() + np.asarray(values, float).tobytes())
    path = (
        Path(os.environ.get("RPI_CACHE_DIR") or user_cache_path("rpi-plugin"))
        / "frames"
        / f"{key.hexdigest()}.npz"
    )
    unreadable = (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile)
    with suppress(*unreadable), path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return SampledModel(**arrays)
    model = sample()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            np.savez(draft, allow_pickle=False, **vars(model))
        Path(draft.name).replace(path)
        for old in sorted(path.parent.glob("*.npz"), key=lambda each: each.stat().st_mtime)[:-_MOST_FILES]:
            old.unlink()
    return model
