"""Writes `result.zarr` chunk by chunk, and opens it again."""

import os
import shutil
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr
from filelock import Timeout
from numcodecs import Blosc
from zarr.codecs import BloscCodec

from rpi_hooks import Array, InputError
from rpi_plugin.results.inventory import (
    INVENTORY,
    METADATA,
    incomplete_arrays,
    store_attributes,
    stored_bytes,
)
from rpi_plugin.results.inventory import SOFTWARE as SOFTWARE
from rpi_plugin.results.ownership import finish_swap
from rpi_plugin.results.staging import STORE as STORE
from rpi_plugin.results.staging import Staging, folder_lock
from rpi_plugin.results.vetting import check_metadata

FORMAT_VERSION = 1
_PATIENCE = 10  # s to wait for a run that is moving its result in


@contextmanager
def _quietly() -> Iterator[None]:
    # xarray.open_zarr looks for consolidated metadata first, which zarr writes with a caveat.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Consolidated metadata")
        yield


def create_store(path: Path, dataset: xr.Dataset, chunk: Mapping[str, int]) -> None:
    """Write the coordinates, the cubes that are in memory, and empty arrays for the lazy ones."""
    compressor = BloscCodec(cname="lz4", clevel=3, shuffle="shuffle")
    encoding = {
        name: {
            "chunks": tuple(max(min(chunk.get(str(key), size), size), 1) for key, size in cube.sizes.items()),
            "compressors": [compressor],
            "fill_value": float("nan") if cube.dtype.kind == "f" else -1,
        }
        for name, cube in dataset.data_vars.items()
    }
    dataset.to_zarr(
        path, mode="w", compute=False, encoding=encoding, zarr_format=3, consolidated=False, safe_chunks=False
    )


def restore_store(path: Path, dataset: xr.Dataset, chunk: Mapping[str, int]) -> None:
    """The same, around chunks that are already there."""
    fresh = path.with_name("empty.zarr")
    create_store(fresh, dataset, chunk)
    shutil.copytree(fresh, path, dirs_exist_ok=True)
    shutil.rmtree(fresh)


def read_region(path: Path, inlines: slice, crosslines: slice, name: str) -> Array:
    return np.asarray(zarr.open_array(path / name, mode="r", zarr_format=3)[..., inlines, crosslines, :])


def write_chunk(file: Path, values: Array, traces: tuple[int, int]) -> bytes:
    """Write values (..., inline, crossline, twt) as one chunk of that many `traces`, and return its bytes.

    zarr's own assignment gives the same file, at four times the cost.
    """
    if values.shape[-3:-1] != traces:  # the survey's edge
        missing = [(0, whole - part) for whole, part in zip(traces, values.shape[-3:-1], strict=True)]
        values = np.pad(values, [*[(0, 0)] * (values.ndim - 3), *missing, (0, 0)])
    encoded: bytes = Blosc("lz4", 3, Blosc.SHUFFLE).encode(
        np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    )
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("wb") as stream:
        stream.write(encoded)
        if hasattr(os, "posix_fadvise"):  # the disk starts on it now, so the run's last step waits less
            with suppress(OSError):
                os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return encoded


def read_store(path: Path) -> xr.Dataset:
    """Lazily, whole or not."""
    return xr.open_zarr(path, consolidated=False, zarr_format=3, chunks=None)  # type: ignore[no-any-return]


def seal_store(path: Path, attributes: Mapping[str, Any]) -> None:
    """The attributes come last, so a store that has a `format_version` is whole."""
    group = zarr.open_group(path, mode="r+", zarr_format=3, use_consolidated=False)
    group.create_group(INVENTORY, overwrite=True, attributes={"stored_bytes": stored_bytes(path)})
    group.update_attributes(dict(attributes))
    with _quietly():
        zarr.consolidate_metadata(path, zarr_format=3)


def open_result(path: str | PathLike[str]) -> xr.Dataset:
    """Open a stored result. Its cubes are read only when they are used.

    Parameters
    ----------
    path : path
        The folder of a run, or its ``result.zarr``.

    Returns
    -------
    xarray.Dataset
        As `invert` returns it.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> result = rpi.open_result("rpi-demo")
    >>> result["porosity_p50"].sel(inline=110).dims
    ('crossline', 'twt')
    """
    path = Path(path)
    store = path if path.name == STORE or (path / METADATA).exists() else path / STORE
    if store.name == STORE:
        store = _after_swap(Staging(store.parent))
    version = store_attributes(store).get("format_version")
    if not isinstance(version, int):
        if Staging(store.parent).has_work:
            raise InputError("the run in this folder is unfinished", "wait for it, or run it again", path)
        cause = "this holds no finished result" if path.exists() else "there is no such folder"
        raise InputError(cause, "name the folder that `rpi run -o` wrote", path)
    if version > FORMAT_VERSION:
        raise InputError(
            f"this result has format version {version}, and this release reads up to {FORMAT_VERSION}",
            "upgrade rpi-plugin",
            store,
        )
    try:
        check_metadata(store)
        if incomplete := incomplete_arrays(store):
            raise ValueError(f"the chunks of '{incomplete[0]}' are not those that the run wrote")
        return read_store(store)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
        fix = "copy it again, or run the study again"
        raise InputError(f"this result is damaged: {error}", fix, store) from error


def _after_swap(staging: Staging) -> Path:
    """The store, once any half-done swap is finished. Failing that, the new one where it lies."""
    if staging.is_swapping:
        try:
            with folder_lock(staging.folder, _PATIENCE):
                finish_swap(staging)
        except (OSError, Timeout, InputError):
            if staging.is_swapping and (staging.path / STORE).exists():
                return staging.path / STORE
    return staging.folder / STORE
