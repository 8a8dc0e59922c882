"""What turns raw logs into porosity, clay and saturation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import numpy as np

from rpi_hooks.rocks import Array


@dataclass(frozen=True)
class LoggedWell:
    """A well's edited logs from the top down, as arrays of one length, with NaN in gaps.

    `curves` holds what was measured or delivered, never what was predicted: any of `vp` and `vs` (m/s),
    `density` (g/cm³), `gamma_ray` (API), `neutron` (fraction), `resistivity` (deep, ohm m), `photoelectric`,
    `temperature` (°C), the operator's `porosity`, `clay` and `water_saturation`, and any that the study adds.
    """

    name: str
    measured_depth: Array  # m
    depth: Array  # m, vertical, below the datum
    curves: Mapping[str, Array]
    in_window: Array  # the samples that matter to the study
    # The study's [petrophysics] numbers at each sample, and NaN where one is left to be estimated.
    settings: Mapping[str, Array] = field(default_factory=dict)
    hydrocarbon: str = "oil"  # or "gas": what the study expects
    blind: bool = False  # a blind well must change no other well's interpretation

    def curve(self, name: str) -> Array:
        """A curve, which is NaN throughout if the well lacks it."""
        return self.curves.get(name, np.full(self.depth.size, np.nan))

    def near_window(self, distance: float) -> Array:
        """The samples within a vertical distance in m of the window. All, if the well misses the window."""
        inside = self.depth[self.in_window]
        if not inside.size:
            return np.ones(self.depth.size, bool)
        return np.asarray((self.depth >= inside.min() - distance) & (self.depth <= inside.max() + distance))


@dataclass(frozen=True)
class Interpretation:
    """One well's computed curves. The product uses only those that the well lacks."""

    curves: Mapping[str, Array]  # any of PROPERTIES: fractions from 0 to 1, and NaN where unknown
    methods: Mapping[str, str] = field(default_factory=dict)  # by curve: "density", "gamma ray", ...
    # By curve: the parameters that were estimated or assumed for it, which are listed as guesses.
    guesses: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    warnings: Mapping[str, str] = field(default_factory=dict)  # by curve: why it may be wrong
    # Porosity computed from an elastic log takes up that log's scatter, which no fit can then see. By name
    # in ELASTIC: the standard deviation of ln(log) that is hidden at each sample, and 0 where none is.
    hidden_error: Mapping[str, Array] = field(default_factory=dict)


@runtime_checkable
class Interpreter(Protocol):
    """Computes porosity, clay and water saturation from raw logs."""

    @property
    def name(self) -> str: ...

    def interpret(self, wells: Sequence[LoggedWell]) -> Sequence[Interpretation]:
        """One interpretation for each well. All come at once, so that they can share parameters."""
        ...
