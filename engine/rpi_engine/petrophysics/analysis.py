"""One well's interpretation while it is being made."""

from collections.abc import Iterable, Sequence

import numpy as np

from rpi_engine.petrophysics.coal import find_coal
from rpi_engine.petrophysics.filters import first_known, thickness
from rpi_hooks import PROPERTIES, Array, Interpretation, LoggedWell

_NEAR = 100.0  # m above and below the window, within which the rock's parameters are estimated
LEAST_THICKNESS = 3.0  # m of rock that a parameter is estimated from


class Analysis:
    """Holds a well's curves as each step fills them in, and what was guessed on the way."""

    def __init__(self, well: LoggedWell) -> None:
        self.well = well
        self.coal = find_coal(well.measured_depth, well.curves)
        self.near = well.near_window(_NEAR) & ~self.coal
        unknown = np.full(well.depth.size, np.nan)
        self.clay = self.porosity = self.water_saturation = unknown
        self.gamma_ray_clay = unknown  # from the gamma ray alone
        # The neutron-density separation less what sand and clay explain: carbonate raises it, gas lowers it.
        self.excess_separation = unknown
        self.clean_separation = self.stated("clean_separation")
        self.shale_separation = self.stated("shale_separation")
        self.methods: dict[str, str] = {}
        self.guesses: dict[str, dict[str, float]] = {name: {} for name in PROPERTIES}
        self.warnings: dict[str, str] = {}
        self.hidden_error: dict[str, Array] = {}

    def log(self, name: str) -> Array:
        return self.well.curve(name)

    def stated(self, name: str) -> Array:
        """The study's value of a parameter at each sample, and NaN where it has none."""
        return self.well.settings.get(name, np.full(self.well.depth.size, np.nan))

    def parameter(self, curve: str, name: str, guess: float | Array) -> Array:
        """The study's value where it has one. Elsewhere the guess, which is recorded for that curve."""
        guessed = np.isnan(self.stated(name)) & self.well.near_window(0) & np.isfinite(guess)
        if guessed.any():
            self.guesses[curve][name] = float(np.median(np.broadcast_to(guess, guessed.shape)[guessed]))
        return first_known(self.stated(name), guess)

    def has_enough(self, chosen: Array) -> bool:
        return thickness(self.well.measured_depth, chosen) >= LEAST_THICKNESS and int(chosen.sum()) >= 5

    def name_method(self, curve: str, sources: dict[str, Array]) -> None:
        """Record those of the sources, each with the samples that it gave, that count near the window."""
        total = np.any(list(sources.values()), axis=0)[self.near].sum()
        used = [name for name, rows in sources.items() if rows[self.near].sum() > 0.01 * total]
        self.methods[curve] = " and ".join(used)

    def result(self) -> Interpretation:
        """Coal is neither sand nor shale, and gets no values."""
        curves = {name: np.where(self.coal, np.nan, getattr(self, name)) for name in PROPERTIES}
        return Interpretation(curves, self.methods, self.guesses, self.warnings, self.hidden_error)


def informing(analyses: Sequence[Analysis]) -> list[Analysis]:
    """The wells that common parameters may come from. One that misses the window has other rock."""
    seeing = [each for each in analyses if not each.well.blind]
    return [each for each in seeing if each.well.in_window.any()] or seeing


def pooled(parts: Iterable[Array]) -> Array:
    """The values of several wells, without their gaps."""
    values = np.concatenate([np.empty(0), *parts])
    return np.asarray(values[np.isfinite(values)])
