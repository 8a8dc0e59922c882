"""The flags that describe the rock."""

from dataclasses import dataclass
from typing import Literal

from cyclopts import Parameter


@Parameter(name="*")
@dataclass(frozen=True)
class RockOptions:
    """The rock.

    Parameters
    ----------
    porosity
        A fraction, or its distribution.
    clay
        A fraction of the solid, or its distribution. By default the log, or 0 without logs.
    water_saturation
        A fraction, or its distribution. By default the log, or 1 without logs.
    depth
        In m. It sets pressure and temperature. By default the log's, or 2000 without logs.
    fluid
        What shares the pores with brine.
    """

    porosity: str | None = None
    clay: str | None = None
    water_saturation: str | None = None
    depth: float | None = None
    fluid: Literal["oil", "gas"] = "oil"
