"""What happens to input outside a model's range: it is moved to the edge, and the samples are counted."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from rpi_hooks import Array

# Stands in for a modulus of zero (GPa) wherever an equation divides by one.
TINY = 1e-30
_ROUNDING = 1e-12


class RangeWarning(UserWarning):
    """Warns that some samples were outside a model's range, and says what was done with them.

    Parameters
    ----------
    problem : str
        What was outside the range.
    treatment : str
        What was done.
    count : int
        The samples that were outside.
    total : int
        All the samples.

    Examples
    --------
    >>> import warnings
    >>> from rpi_engine import rockphysics as rp
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     vp = rp.raymer_vp([0.2, 0.45], 6000, 1500)
    >>> caught[0].message.count, caught[0].message.treatment
    (1, 'the equation is extrapolated')
    """

    def __init__(self, problem: str, treatment: str, count: int, total: int) -> None:
        super().__init__(problem, treatment, count, total)
        self.problem = problem
        self.treatment = treatment
        self.count = count
        self.total = total

    def __str__(self) -> str:
        return f"{self.count} of {self.total} samples have {self.problem}: {self.treatment}"


Record = list[tuple[RangeWarning, Array]]

# Unlike `warnings.catch_warnings`, a context variable is safe among threads.
_record: ContextVar[Record | None] = ContextVar("range_record", default=None)
_unchecked = ContextVar("ranges_unchecked", default=False)


@contextmanager
def recorded_ranges() -> Iterator[Record]:
    """Collect each range warning, with the mask of its samples, instead of issuing it."""
    record: Record = []
    token = _record.set(record)
    try:
        yield record
    finally:
        _record.reset(token)


@contextmanager
def unchecked_ranges() -> Iterator[None]:
    """Treat the samples that are out of range, and save the time of counting them."""
    token = _unchecked.set(True)
    try:
        yield
    finally:
        _unchecked.reset(token)


def report(outside: Array, problem: str, treatment: str) -> None:
    """Count the samples that are `outside`, and warn if there are any."""
    if _unchecked.get() or not (count := int(np.count_nonzero(outside))):
        return
    warning = RangeWarning(problem, treatment, count, np.size(outside))
    record = _record.get()
    if record is not None:
        record.append((warning, outside))
        return
    warnings.warn(warning, stacklevel=_caller_level())


def _caller_level() -> int:
    """The stack level of the first frame outside this package, so that a warning names the user's line."""
    frame, level = inspect.currentframe(), 0
    while frame is not None and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
        frame, level = frame.f_back, level + 1
    return level


def within(values: ArrayLike, low: float | Array, high: float | Array, problem: str, treatment: str) -> Array:
    """The values, moved into [low, high]. NaN is a missing sample, and stays NaN."""
    given = np.asarray(values, float)
    held = np.maximum(given, low) if high is np.inf else np.minimum(np.maximum(given, low), high)
    if not _unchecked.get():
        report(np.abs(held - given) > _ROUNDING, problem, treatment)
    return np.asarray(held)


def fraction(values: ArrayLike, name: str) -> Array:
    return within(values, 0.0, 1.0, f"{name} outside 0 to 1", "set to the nearer end")


def positive(values: ArrayLike, name: str) -> Array:
    return within(values, TINY, np.inf, f"a negative {name}", "set to zero")


def below_critical(porosity: ArrayLike, critical_porosity: float | Array) -> Array:
    return within(
        fraction(porosity, "porosity"),
        0.0,
        critical_porosity,
        "porosity above critical",
        "given the dry frame of the critical porosity",
    )
