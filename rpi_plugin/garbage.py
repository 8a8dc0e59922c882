"""Keeps the libraries' objects out of Python's collections of garbage, which would walk them all."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def older_objects_frozen() -> Iterator[None]:
    """For work that collects often: figures make much garbage, and GemPy collects after every field."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
