"""What turns raw logs into porosity, clay and saturation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import numpy as np

from rpi_hooks.rocks import Array


@dataclass(frozen=True)
class LoggedWell:
    """A well's edited logs from the top down, as arrays of one length, with NaN in gaps.

    Parameters
    ----------
    name : str
        The well's.
    measured_depth : numpy.ndarray
        In m.
    depth : numpy.ndarray
        In m, vertical, below the datum.
    curves : mapping of str to numpy.ndarray
        What was measured or delivered, and never what was predicted: any of "vp" and "vs" (m/s), "density"
        (g/cm³), "gamma_ray" (API), "neutron" (fraction), "resistivity" (deep, ohm m), "photoelectric",
        "temperature" (°C), the operator's "porosity", "clay" and "water_saturation", and any that the study
        adds.
    in_window : numpy.ndarray
        True for the samples that matter to the study.
    settings : mapping of str to numpy.ndarray
        The numbers of the study's ``[petrophysics]`` at each sample, and NaN where one is left to be
        estimated.
    hydrocarbon : {"oil", "gas"}
        What the study expects.
    blind : bool
        A blind well must change no other well's interpretation.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> depth = np.array([2000.0, 2000.5])
    >>> well = rpi_hooks.LoggedWell("W", depth, depth, {"density": np.array([2.2, 2.4])}, depth > 0)
    >>> print(well.curve("density"), well.curve("neutron"))
    [2.2 2.4] [nan nan]
    """

    name: str
    measured_depth: Array
    depth: Array
    curves: Mapping[str, Array]
    in_window: Array
    settings: Mapping[str, Array] = field(default_factory=dict)
    hydrocarbon: str = "oil"
    blind: bool = False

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
    """One well's computed curves. The product uses only those that the well lacks.

    Parameters
    ----------
    curves : mapping of str to numpy.ndarray
        Any of ``PROPERTIES``, as fractions from 0 to 1, and NaN where they are unknown.
    methods : mapping of str to str
        By curve: how it was computed, such as "density" or "gamma ray".
    guesses : mapping
        By curve: the parameters that were estimated or assumed for it, which are listed as guesses.
    warnings : mapping of str to str
        By curve: why it may be wrong.
    hidden_error : mapping of str to numpy.ndarray
        Porosity that is computed from an elastic log takes up that log's scatter, which no fit can then see.
        By name in ``ELASTIC``: the standard deviation of ln(log) that is hidden at each sample, and 0 where
        none is.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> porosity = (2.65 - np.array([2.2, 2.4])) / (2.65 - 1.0)
    >>> found = rpi_hooks.Interpretation(
    ...     {"porosity": porosity}, {"porosity": "density"}, {"porosity": {"matrix_density": 2.65}}
    ... )
    """

    curves: Mapping[str, Array]
    methods: Mapping[str, str] = field(default_factory=dict)
    guesses: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    warnings: Mapping[str, str] = field(default_factory=dict)
    hidden_error: Mapping[str, Array] = field(default_factory=dict)


@runtime_checkable
class Interpreter(Protocol):
    """Computes porosity, clay and water saturation from raw logs. A study chooses one by its ``name``.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> import rpi_plugin as rpi
    >>> class DensityOnly:
    ...     name = "density_only"
    ...     def interpret(self, wells):
    ...         porosity = (np.clip((2.65 - well.curve("density")) / 1.65, 0, 1) for well in wells)
    ...         return [rpi_hooks.Interpretation({"porosity": each}) for each in porosity]
    >>> registry = rpi.Registry().add("interpreters", DensityOnly())
    """

    @property
    def name(self) -> str: ...

    def interpret(self, wells: Sequence[LoggedWell]) -> Sequence[Interpretation]:
        """One interpretation for each well. All come at once, so that they can share parameters."""
        ...
