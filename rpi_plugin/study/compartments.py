"""The table `[compartments]`: what divides the reservoir, and what is known of each part's fluids."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from rpi_plugin.study.base import Table
from rpi_plugin.study.files import FaultFile


class KnownCompartment(Table):
    """What is known of the compartment that holds a point."""

    name: str = Field(min_length=1)
    """As the report shows it."""
    x: float | None = None
    """The point's easting in m."""
    y: float | None = None
    """The point's northing in m."""
    inline: int | None = None
    """The point's inline, in place of `x` and `y`."""
    crossline: int | None = None
    """The point's crossline."""
    zone: str | None = None
    """One of its zones. It is needed where reservoirs are stacked."""
    chance: float | None = Field(default=None, ge=0, le=1)
    """Its chance of hydrocarbon before the wells and the seismic are seen. 0 states that it is dry."""
    water_contact: float | None = None
    """The depth in m below the datum under which there is only brine."""
    gas_contact: float | None = None
    """The depth of the gas-oil contact, in a study with both. By default there is no gas cap."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        given = [value is not None for value in (self.x, self.y, self.inline, self.crossline)]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError("give either 'x' and 'y' or 'inline' and 'crossline' of a point within it")
        if self.gas_contact is not None and (
            self.water_contact is None or self.water_contact < self.gas_contact
        ):
            raise ValueError("'gas_contact' needs a 'water_contact' at the same depth or deeper")
        if self.water_contact is not None and self.chance is not None:
            raise ValueError("a contact states that it is charged: remove 'chance'")
        return self


class Compartments(Table):
    """The parts of the reservoir that can have fluids and contacts of their own."""

    faults: list[FaultFile] = Field(default_factory=list)
    """Files of fault polygons, traces or sticks. A GemPy model's faults count as well."""
    seals: tuple[str, ...] | None = None
    """The zones at whose tops a separate reservoir begins, or [] for none. By default from the wells."""
    guess: bool = True
    """Whether to guess compartments from steps in the horizons, closures, and wells that disagree."""
    contacts: bool = True
    """Whether to model contacts. Without them, each fluid has the wells' share of its zone at any depth."""
    use_seismic: bool = True
    """Whether the seismic helps to find contacts and proportions. If false, only the wells are used."""
    chance: float = Field(default=0.5, gt=0, lt=1)
    """The prior chance of hydrocarbon in a compartment that does not share a neighbour's contacts."""
    known: list[KnownCompartment] = Field(default_factory=list)
    """Names, chances and contacts of single compartments."""

    @field_validator("faults", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | dict) else value

    @model_validator(mode="after")
    def _known_are_usable(self) -> Self:
        names = [each.name for each in self.known]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two compartments are named '{twice[0]}': give each its own name")
        if not self.contacts and any(e.chance is not None or e.water_contact is not None for e in self.known):
            raise ValueError("with contacts = false, a known compartment can have no chance or contact")
        return self
