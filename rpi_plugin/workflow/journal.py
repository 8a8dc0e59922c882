"""What a run has to tell: progress, guesses, warnings, timings, and every error at once."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rpi_hooks import InputError

# Takes a step's label and how much of it is done, if that is known. It may raise, to cancel the run.
Progress = Callable[[str, float | None], None]

logger = logging.getLogger("rpi_plugin")


class InputErrors(InputError):
    """Several faults of the input, found in one pass."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        super().__init__(f"{len(errors)} problems:\n\n" + "\n\n".join(map(str, errors)))
        self.errors = errors


class Journal:
    def __init__(self, progress: Progress | None = None, *, quiet: bool = False) -> None:
        self.notes: list[str] = []  # what was guessed or converted
        self.warnings: list[str] = []  # what makes the result less trustworthy
        self.timings: dict[str, float] = {}  # seconds
        self.said: list[tuple[str, str]] = []  # each "note" and "warn", repeats too, to replay a step
        self._errors: list[InputError] = []
        self._progress = progress
        self._quiet = quiet

    def __getstate__(self) -> dict[str, Any]:
        # A cluster's workers get a copy, and have no terminal or window to tell.
        return self.__dict__ | {"_progress": None, "_errors": []}

    def note(self, *messages: str) -> None:
        self.said += [("note", message) for message in messages]
        self.notes += _new(messages, self.notes)

    def warn(self, *messages: str) -> None:
        self.said += [("warn", message) for message in messages]
        for message in _new(messages, self.warnings):
            self.warnings.append(message)
            if not self._quiet:
                logger.warning("%s", message)

    def progress(self, label: str, fraction: float | None = None) -> None:
        if self._progress is not None:
            self._progress(label, fraction)

    @contextmanager
    def step(self, label: str) -> Iterator[None]:
        self.progress(label)
        start = time.perf_counter()
        yield
        self.timings[label] = self.timings.get(label, 0.0) + time.perf_counter() - start
        self.progress(label, 1.0)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Put off an input error until `raise_collected`, so that the next file is checked too."""
        try:
            yield
        except InputError as error:
            self._errors += error.errors if isinstance(error, InputErrors) else [error]

    def raise_collected(self) -> None:
        errors, self._errors = list({str(error): error for error in self._errors}.values()), []
        if errors:
            raise errors[0] if len(errors) == 1 else InputErrors(errors)


def _new(messages: Iterable[str], known: Sequence[str]) -> list[str]:
    return [message for message in dict.fromkeys(messages) if message not in known]
