"""What the checks of every kind share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from rpi_hooks.outputs import ContractError
from rpi_hooks.rocks import Array


def require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise ContractError(otherwise)


@contextmanager
def checking(plugin: Any, protocol: type) -> Iterator[None]:
    """Check the plugin's name and members, and put its name before every fault."""
    name = getattr(plugin, "name", None)
    label = f"'{name or type(plugin).__name__}'"
    try:
        require(not isinstance(plugin, type), "is a class, not an instance of one")
        require(isinstance(name, str) and name.strip(), "has no name")
        require(isinstance(plugin, protocol), f"lacks a member of rpi_hooks.{protocol.__name__}")
        yield
    except ContractError as error:
        raise ContractError(f"{label} {error}") from error
    except Exception as error:
        error.add_note(f"Raised while checking the plugin {label}.")
        raise


@contextmanager
def unchanged(*arrays: Array) -> Iterator[None]:
    before = [array.copy() for array in arrays]
    yield
    same = all(np.array_equal(old, new, equal_nan=True) for old, new in zip(before, arrays, strict=True))
    require(same, "changes the arrays that it is given")


def require_repeatable(first: Any, second: Any) -> None:
    require(
        np.allclose(first, second, rtol=1e-9, atol=1e-12, equal_nan=True),
        "gives two answers for one input and seed: take all chance from the generator that is passed in",
    )


def require_pointwise(among_others: Any, alone: Any) -> None:
    require(
        np.allclose(among_others, alone, rtol=1e-4, atol=1e-5),
        "gives a sample an answer that depends on the other samples of the call",
    )
