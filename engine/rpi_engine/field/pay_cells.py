"""A cell's chance of pay, split into what is unknown of the whole survey and what is unknown of the cell."""

from dataclasses import dataclass
from typing import NamedTuple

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
        return cls.in_legs(probability, leg)

    @classmethod
    def in_legs(cls, probability: Array, leg: Array) -> "PayCells":
        probability, leg = np.clip(probability, 0, 1, dtype=float), np.asarray(leg, float)
        within = probability / np.maximum(np.maximum(leg, probability), 1e-30)
        return cls(leg, within, np.maximum(probability - leg, 0) / np.maximum(1 - leg, 1e-30))
