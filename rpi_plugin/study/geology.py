"""The tables that describe the rock: the window, the facies and the wells."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from rpi_plugin.study.base import Table, UnknownKeys
from rpi_plugin.study.files import CheckshotFile, DeviationFile, LogFile, TopsFile
from rpi_plugin.study.rock_physics import Minerals


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError(f"write the lower end first: [{bounds[1]:g}, {bounds[0]:g}]")
    return bounds


def _of_fractions(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] < 0 or bounds[1] > 1:
        raise ValueError("give fractions from 0 to 1, not percentages")
    return bounds


Range = Annotated[tuple[float, float], AfterValidator(_rising)]
FractionRange = Annotated[Range, AfterValidator(_of_fractions)]


class WindowEdge(Table):
    """A time in ms, a horizon's name, or a table of these keys."""

    horizon: str | None = None
    """The horizon to follow. In a study with no horizons, one of the wells' tops."""
    shift: float = 0.0
    """The time in ms below the horizon. Without a horizon, it is the time itself."""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        if isinstance(value, str):
            return {"horizon": value}
        return {"shift": value} if isinstance(value, int | float) and not isinstance(value, bool) else value


class Window(Table):
    """The cells to invert."""

    top: WindowEdge | None = None
    """The window's top. By default the first of two or more horizons, or else where the logs begin."""
    base: WindowEdge | None = None
    """The window's base. By default the last of two or more horizons, or else where the logs end."""


class Zones(Table):
    """Zones from the wells' tops, in a study with neither horizons nor a GemPy model."""

    tops: tuple[str, ...] | None = None
    """The tops that bound the zones, or [] for none. By default those in the window that most wells have."""


class FaciesTable(Table):
    """A litho-fluid facies. The first facies whose ranges all hold labels a log sample.
    It can also give a range of each of the study's `properties`, such as `dolomite = [0.5, 1.0]`."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Range] = Field(init=False)

    porosity: FractionRange | None = None
    """The range of porosity, ends included."""
    clay: FractionRange | None = None
    """The range of clay, as a fraction of the solid."""
    water_saturation: FractionRange | None = None
    """The range of water saturation."""
    twt: Range | None = None
    """The range of time in ms. The facies is impossible outside it, so it can state a fluid contact."""
    depth: Range | None = None
    """The range of depth in m below the datum. The facies is impossible outside it."""
    zones: tuple[str, ...] = ()
    """The zones to which it is confined, such as "below top". By default it may lie in any."""
    fluid: Literal["brine", "oil", "gas"] | None = None
    """The fluid that shares the pores with brine. By default oil or gas if the facies' name has that word."""
    model: str | None = None
    """Its rock-physics model, in place of `rock_physics.model`."""
    parameters: dict[str, float] = Field(default_factory=dict)
    """Model parameters to hold at these values."""
    minerals: Minerals | None = None
    """Its solid besides clay and logged minerals, in place of `rock_physics.minerals`."""
    like: str | None = None
    """For a facies that no well has seen: another facies, whose rock it takes. It keeps its own fluid."""
    proportion: float | None = Field(default=None, gt=0, lt=1)
    """Its prior share of the window. By default from the wells, and from the contacts' prior."""
    never_above: tuple[str, ...] = ()
    """Facies that may not lie directly under this one. A heavy fluid on a light one is already forbidden."""

    @model_validator(mode="before")
    @classmethod
    def _other_keys_are_properties(cls, value: Any, info: ValidationInfo) -> Any:
        known = [*cls.model_fields, *(info.context or {}).get("properties", ())]
        if isinstance(value, dict) and (unknown := [key for key in value if key not in known]):
            raise UnknownKeys(unknown, known)
        return value

    @field_validator("zones", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @property
    def property_rules(self) -> dict[str, tuple[float, float]]:
        """The ranges of the study's added properties."""
        return dict(self.model_extra or {})


class WellTable(Table):
    """A well. One with no check shots, time curve or `time_from` calibrates the rock physics only."""

    name: str = Field(min_length=1)
    """As the report shows it."""
    logs: list[LogFile] = Field(min_length=1)
    """Log files, merged on depth."""
    curves: dict[str, str | float] = Field(default_factory=dict)
    """The mnemonic, or a constant, for a curve whose name is unusual or ambiguous."""
    x: float | None = None
    """The well head's easting in m. By default the deviation file's."""
    y: float | None = None
    """The well head's northing in m."""
    inline: int | None = None
    """The well head's inline, in place of `x` and `y`."""
    crossline: int | None = None
    """The well head's crossline."""
    kb: float | None = None
    """The height in m of the depth reference above the seismic datum."""
    deviation: DeviationFile | None = None
    """The path. Without one the well is vertical."""
    checkshots: CheckshotFile | None = None
    """Time against depth. Between the shots, time follows the sonic log."""
    time_from: Literal["sonic"] | None = None
    """With "sonic", time is integrated from the sonic log, for a well with no check shots."""
    water_depth: float | None = Field(default=None, ge=0, le=5000)
    """The sea bed's depth in m below the datum, or 0 on land, for `time_from`. By default from the files."""
    tops: TopsFile | None = None
    """Formation tops."""
    shift: float | None = None
    """The shift in ms to add to the well's times. By default the tie finds it."""
    tie: bool = True
    """Whether the well is used to estimate the wavelets and the noise."""
    blind: bool = False
    """Whether the well is blind: it is then compared with the result, and used for nothing else."""

    @field_validator("logs", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | dict) else value

    @model_validator(mode="after")
    def _one_position(self) -> Self:
        if (self.x is None) != (self.y is None) or (self.inline is None) != (self.crossline is None):
            raise ValueError("give both 'x' and 'y', or both 'inline' and 'crossline'")
        if self.x is not None and self.inline is not None:
            raise ValueError("give either 'x' and 'y' or 'inline' and 'crossline', not both pairs")
        if self.time_from is not None and self.checkshots is not None:
            raise ValueError("give either 'checkshots' or 'time_from', not both")
        return self
