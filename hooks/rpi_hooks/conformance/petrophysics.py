"""The check of log interpreters."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rpi_hooks.conformance.common import checking, require, require_repeatable, unchanged
from rpi_hooks.outputs import checked_interpretations
from rpi_hooks.petrophysics import Interpretation, Interpreter, LoggedWell


def _well(name: str, water_resistivity: float = 0.05) -> LoggedWell:
    """Beds of shale and clean sand, 20 m thick. The top sand holds oil."""
    depth = np.arange(2000, 2200, 0.25)
    sand = (depth - 2000) // 20 % 2 == 1
    water = np.where(sand & (depth < 2040), 0.25, 1.0)
    curves = {
        "gamma_ray": np.where(sand, 25.0, 115.0),
        "density": np.where(sand, 2.25, 2.48),
        "neutron": np.where(sand, 0.22, 0.35),
        "vp": np.where(sand, 3300.0, 3000.0),
        "resistivity": np.where(sand, water_resistivity / (0.25 * water) ** 2, 2.5),
    }
    return LoggedWell(name, depth + 25, depth, curves, np.ones(depth.size, bool))


def check_interpreter(interpreter: Interpreter) -> None:
    """Check that an interpreter of raw logs keeps its contract.

    It must tell sand from shale and oil from water, bear missing logs, and ignore blind wells.

    Parameters
    ----------
    interpreter : rpi_hooks.Interpreter
        An instance.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> from rpi_hooks import conformance
    >>> conformance.check_interpreter(rpi.Registry().all("interpreters")[0])
    """

    def interpret(*wells: LoggedWell) -> Sequence[Interpretation]:
        with unchanged(*(values for well in wells for values in well.curves.values())):
            return checked_interpretations(interpreter.interpret(wells), wells)

    with checking(interpreter, Interpreter):
        well = _well("A")
        curves = interpret(well)[0].curves
        require(curves, "computes no curve from a full set of logs")
        shale, oil, brine = (np.searchsorted(well.depth, depth) for depth in (2050, 2030, 2150))
        expected = {
            "porosity": [("a sand of 25% porosity", brine, 0.18, 0.32)],
            "clay": [("a clean sand", brine, 0.0, 0.2), ("a shale", shale, 0.4, 1.0)],
            "water_saturation": [("an oil sand", oil, 0.0, 0.6), ("a wet sand", brine, 0.8, 1.0)],
        }
        again = interpret(well)[0].curves
        beside_blind = interpret(well, replace(_well("B", 0.01), blind=True))[0].curves
        for name, values in curves.items():
            for rock, row, low, high in expected[name]:
                require(low <= values[row] <= high, f"gives {rock} a {name} of {values[row]:.2f}")
            require_repeatable(values, again[name])
            same = np.allclose(values, beside_blind[name], equal_nan=True)
            require(same, f"lets a blind well change another well's {name}")
        for lacking in well.curves:
            interpret(replace(well, curves={k: v for k, v in well.curves.items() if k != lacking}))
        interpret(well, replace(well, name="B", curves={}))
