"""A cell's chance of pay, split into what is unknown of the whole survey and what is unknown of the cell."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rpi_hooks import Array, SurveyUnknowns

HYDROCARBONS = ("gas", "oil")  # in the order of the fluid legs


class Located(NamedTuple):
    compartment: Array
    depth: Array  # m below the datum


@dataclass(frozen=True)
class PayCells:
    """Arrays (2, cells), for gas and for oil. The probability of pay is leg × within + (1 − leg) × beyond."""

    leg: Array  # the chance that the cell lies in this fluid's leg
    within: Array  # the chance that it is pay if it does
    beyond: Array  # and if it does not; above 0 only where a method gives more pay than the contacts allow

    @classmethod
    def of(cls, probability: Array, cells: Located, unknowns: SurveyUnknowns | None) -> "PayCells":
        leg = np.ones_like(probability) if unknowns is None else unknowns.fluid_chance(cells)[:2]
        leg = np.asarray(leg, float)
        return cls(leg, *within_and_beyond(np.maximum(probability, 0, dtype=float), leg))


def within_and_beyond(probability: Any, leg: Any) -> tuple[Any, Any]:
    """See `PayCells`. It takes arrays, and numbers too, so that a kernel can compile it."""
    probability = np.minimum(probability, 1.0)
    within = probability / np.maximum(np.maximum(leg, probability), 1e-30)
    return within, np.maximum(probability - leg, 0.0) / np.maximum(1 - leg, 1e-30)
