"""The study's [properties]: logged curves to invert for, besides porosity, clay and saturation."""

import re
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import Field, field_validator

from rpi_plugin.study.base import Table
from rpi_plugin.study.geology import FaciesTable, Range
from rpi_plugin.study.rock_physics import MineralName

MOST_PROPERTIES = 8
# Cubes, curves and coordinates that a result has. A name that begins with one of them would be taken for it.
_TAKEN = (
    "porosity clay water_saturation vp vs ip is density probability unexplained hydrocarbon_pore_fraction "
    "gauss_linear_porosity"
)
_TAKEN_WHOLE = (
    "twt tvd tvdss md depth measured_depth x y inline crossline horizon zone compartment realization end"
)
_TAKEN_WORDS = ("facies", "mean", "std", "p10", "p50", "p90", "realizations")


class PropertyTable(Table):
    """A further rock property. One named after a mineral is that mineral's fraction of the solid."""

    curve: str | None = Field(default=None, min_length=1)
    """Its mnemonic, by default the property's name. A well's own `curves` overrides it."""
    range: Range | None = None
    """The values that it can have. By default 0 to 1 for a fraction, or else what the logs span."""
    unit: str | None = Field(default=None, max_length=20)
    """A label for the results, where the logs have none. It converts nothing."""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"curve": value} if isinstance(value, str) else value

    @field_validator("range")
    @classmethod
    def _has_width(cls, bounds: tuple[float, float] | None) -> tuple[float, float] | None:
        if bounds is not None and bounds[0] == bounds[1]:
            raise ValueError("give two different ends")
        return bounds


def possible_range(name: str, table: PropertyTable) -> tuple[float, float] | None:
    """What the study says that a property can be, if anything."""
    return table.range or ((0.0, 1.0) if name in get_args(MineralName) else None)


def check_properties(properties: Mapping[str, PropertyTable]) -> None:
    """Raises ValueError for a name that a result cannot hold, or a mineral that is no fraction."""
    for name, table in properties.items():
        if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
            raise ValueError(f"'{name}' will name cubes: write it in lower-case letters, digits and _")
        clashes = [taken for taken in _TAKEN.split() if f"{name}_".startswith(f"{taken}_")]
        clashes += [word for word in name.split("_") if word in _TAKEN_WORDS]
        if clashes or name in (*_TAKEN_WHOLE.split(), *FaciesTable.model_fields):
            raise ValueError(
                f"'{name}' clashes with the built-in name '{(clashes or [name])[0]}': choose another, "
                "such as 'total_porosity'. A well's 'curves' chooses the log of a built-in property"
            )
        if name in get_args(MineralName) and table.range and not 0 <= table.range[0] <= table.range[1] <= 1:
            raise ValueError(
                f"'{name}' is a fraction of the solid: give its range within 0 to 1. A log in % is converted"
            )


def check_rules(properties: Mapping[str, PropertyTable], facies: Mapping[str, FaciesTable]) -> None:
    """Raises ValueError for a facies' rule that is in other units than its property."""
    for owner, table in facies.items():
        for name, (low, high) in table.property_rules.items():
            first, last = possible_range(name, properties[name]) or (low, high)
            if low > last or high < first or (first >= 0 and last <= 1 < high):
                raise ValueError(
                    f"facies '{owner}' has {name} = [{low:g}, {high:g}], but {name} runs from {first:g} to "
                    f"{last:g}" + ": give fractions, not percentages" * (last <= 1)
                )
