"""The study's [petrophysics] table."""

from typing import Self

from pydantic import Field, model_validator

from rpi_plugin.study.base import Choice, Table


class LogParameters(Table):
    """Parameters of the log interpretation. Whatever is left out is estimated, and listed as a guess."""

    gamma_ray_clean: float | None = Field(default=None, ge=0, le=500)
    """The gamma ray of rock without clay, in API. By default from each well's own log."""
    gamma_ray_shale: float | None = Field(default=None, gt=0, le=1000)
    """The gamma ray of shale, in API. With both lines given, clay comes from the gamma ray alone."""
    clean_separation: float | None = Field(default=None, ge=-0.15, le=0.08)
    """Neutron less density porosity (for 2.65 g/cm³) in clean, wet rock. By default from each well."""
    shale_separation: float | None = Field(default=None, ge=0.1, le=0.7)
    """Neutron less density porosity in shale. By default from all wells."""
    matrix_density: float | None = Field(default=None, ge=2, le=3.5)
    """The density of the grains other than clay, in g/cm³. By default 2.65, or up to 2.71 with calcite."""
    clay_density: float | None = Field(default=None, ge=1.8, le=3.5)
    """The density of clay in g/cm³. By default 2.65, that of dry clay, which gives total porosity."""
    water_density: float | None = Field(default=None, ge=0.8, le=1.4)
    """The density of the water near the hole, in g/cm³. By default 1."""
    hydrocarbon_density: float | None = Field(default=None, gt=0, le=1.1)
    """The density of the hydrocarbon in g/cm³. By default 0.75, or 0.25 if the study has only gas."""
    water_resistivity: float | None = Field(default=None, ge=0.005, le=100)
    """Rw in ohm m, at the formation's temperature. By default from the wet sands."""
    bound_water_resistivity: float | None = Field(default=None, ge=0.001, le=100)
    """The resistivity of the water that clay binds, in ohm m. By default from the shales."""
    tortuosity: float | None = Field(default=None, ge=0.3, le=3)
    """Archie's a. By default 1."""
    cementation_exponent: float | None = Field(default=None, ge=1, le=4)
    """Archie's m. By default 2."""
    saturation_exponent: float | None = Field(default=None, ge=1, le=5)
    """Archie's n. By default 2."""

    @model_validator(mode="after")
    def _shale_reads_higher(self) -> Self:
        if self.gamma_ray_shale is not None and self.gamma_ray_shale <= (self.gamma_ray_clean or 0):
            raise ValueError("'gamma_ray_shale' must be higher than 'gamma_ray_clean'")
        return self

    def numbers(self) -> dict[str, float]:
        """The parameters that this table states."""
        return self.model_dump(include=set(LogParameters.model_fields), exclude_none=True)


class WellPetrophysics(LogParameters):
    """One well's parameters, which override the study's and its zones'."""

    edit: bool | None = None
    """Whether to edit this well's logs. By default as for the study."""
    invasion: float | None = Field(default=None, ge=0, le=1)
    """This well's own `invasion`: 0 for oil-based mud, or for logs that are already corrected."""
    zones: dict[str, LogParameters] = Field(default_factory=dict)
    """Parameters for a zone of this well alone."""


class Petrophysics(LogParameters):
    """How logs are edited, and how the porosity, clay or saturation that a well lacks is computed."""

    interpreter: Choice = Choice(name="dual_water")
    """What computes the curves: "dual_water", "archie" or a plugin's interpreter."""
    edit: bool = True
    """Whether to remove washouts, cycle skips and spikes from the logs, and to predict missing density."""
    invasion: float = Field(default=0.0, ge=0, le=1)
    """The share of the hydrocarbon that water-based mud has flushed from the rock that the sonic and density
    read. Those logs are corrected for it."""
    zones: dict[str, LogParameters] = Field(default_factory=dict)
    """Parameters by zone: a zone of the study, or a top's name for the rock down to the next top."""
    wells: dict[str, WellPetrophysics] = Field(default_factory=dict)
    """Parameters by well."""

    def edits(self, well: str) -> bool:
        """Whether a well's logs are edited."""
        stated = self.wells.get(well, WellPetrophysics()).edit
        return self.edit if stated is None else stated

    def invasion_of(self, well: str) -> float:
        """The share of a well's hydrocarbon that is flushed."""
        stated = self.wells.get(well, WellPetrophysics()).invasion
        return self.invasion if stated is None else stated
