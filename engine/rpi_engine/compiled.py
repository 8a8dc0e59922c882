"""The one way in which hot loops are compiled, and the form of the matrices that they take."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from rpi_hooks import Array

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. The other fast-math flags would break tests for NaN.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp"}}


def compiled(function: Function) -> Function:
    """Compile on first call and cache on disk. Kernels are serial: dask runs blocks side by side."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can hold the cache
        return cast(Function, numba.njit(**_OPTIONS)(function))


def single(matrix: Array) -> Array:
    """In single precision, without the specks whose products would be slow subnormal numbers."""
    return np.ascontiguousarray(np.where(np.abs(matrix) > 1e-9 * np.abs(matrix).max(), matrix, 0), np.float32)


def aligned_zeros(shape: tuple[int, ...], kind: type = np.float32) -> Array:
    """From the start of a cache line, so that no set of lanes lies across two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    spare = np.zeros(size + 64, np.uint8)
    return spare[-spare.ctypes.data % 64 :][:size].view(kind).reshape(shape)
