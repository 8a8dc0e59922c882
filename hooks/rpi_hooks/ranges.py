"""The values that a method's outputs may take. Runs and `check_method` both hold methods to them."""

import re
from collections.abc import Mapping

import numpy as np

from rpi_hooks.outputs import ContractError
from rpi_hooks.problem import Problem
from rpi_hooks.rocks import Array
from rpi_hooks.survey import ELASTIC, PROPERTIES

Ranges = Mapping[str, tuple[float, float]]

_FRACTIONS = (*PROPERTIES, "hydrocarbon_pore_fraction", "probability", "unexplained")
_CUBE = re.compile(r"(?:fine_|best_|most_likely_)?(.+?)(?:_(mean|std|p\d+|realizations))?")
_ROUNDING = 1e-4  # of a range's width


def output_ranges(problem: Problem) -> Ranges:
    """The lowest and highest value of each quantity."""
    return {
        **dict.fromkeys(_FRACTIONS, (0.0, 1.0)),
        **dict.fromkeys((*ELASTIC, "ip", "is"), (0.0, np.inf)),
        **{each.name: (each.low, each.high) for each in problem.added_properties},
        "facies": (-1, len(problem.facies) - 1),  # -1 stands for no facies
    }


def check_range(name: str, values: Array, ranges: Ranges) -> None:
    """Raise if a cube such as `porosity_p10` leaves its range by more than rounding. NaN passes."""
    parts = _CUBE.fullmatch(name)
    if parts is None or not np.size(values) or (parts[1] not in ranges and parts[2] != "std"):
        return
    low, high = ranges.get(parts[1], (0.0, np.inf))
    if parts[2] == "std":
        low, high = 0.0, high - low
    slack = _ROUNDING * (high - low if np.isfinite(high - low) else 1.0)
    least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    if least < low - slack or most > high + slack:
        allowed = f"from {low:g} to {high:g}" if np.isfinite(high) else f"at least {low:g}"
        raise ContractError(
            f"returned '{name}' with values from {least:g} to {most:g}, which must be {allowed}"
        )
