"""How much time a step has left, for whatever shows a run's progress."""

import time
from collections.abc import Callable

_PATIENCE = 2.0  # s of watching a step before its pace is trusted


class Countdown:
    """It is told each `progress(label, fraction)`. A resumed step counts from where it was first seen."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._first: dict[str, tuple[float, float]] = {}  # the time and the fraction

    def time_left(self, label: str, fraction: float | None) -> str:
        """Such as "about 3 min left". Empty while that is not known, and once the step is done."""
        if fraction is None or fraction >= 1:
            self._first.pop(label, None)
            return ""
        now = self._clock()
        start, before = self._first.setdefault(label, (now, fraction))
        if fraction < before:
            self._first[label] = now, fraction
        if fraction <= before or now - start < _PATIENCE:
            return ""
        return f"about {_rounded((now - start) * (1 - fraction) / (fraction - before))} left"


def _rounded(seconds: float) -> str:
    if seconds < 87.5:
        return f"{max(round(seconds), 1) if seconds < 15 else 5 * round(seconds / 5)} s"
    return f"{max(round(seconds / 60), 2)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
