"""The study: what to read, and how to invert it."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import (
    ConfigDict,
    Field,
    PrivateAttr,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_validator,
)

from rpi_plugin.study.base import Choice, Table, UnknownKeys, suggestion
from rpi_plugin.study.compartments import Compartments
from rpi_plugin.study.conditioning import Conditioning
from rpi_plugin.study.files import CubeFile, HorizonFile, SegyFile, VelocityFile, WaveletFile
from rpi_plugin.study.geo_model import GeoModelTable
from rpi_plugin.study.geology import FaciesTable, Range, WellTable, Window, Zones
from rpi_plugin.study.petrophysics import Petrophysics
from rpi_plugin.study.properties import MOST_PROPERTIES, PropertyTable, check_properties, check_rules
from rpi_plugin.study.rock_physics import RockPhysics
from rpi_plugin.study.tie import TieTable
from rpi_plugin.study.volumes import FormationVolumeFactors

if TYPE_CHECKING:
    from rpi_hooks import Facies

MOST_FACIES = 12


class Stack(SegyFile):
    """An angle stack, or a range of angles to stack from a gather."""

    wavelet: WaveletFile | None = None
    """The stack's wavelet. By default the well tie estimates one."""
    wavelet_scale: float | None = None
    """The factor, with its sign, that scales the given wavelet to the stack. By default the tie finds it."""
    signal_to_noise: float | None = Field(default=None, gt=0, le=1e4)
    """Signal variance over noise variance. By default from what the tie leaves unexplained."""

    @model_validator(mode="after")
    def _scale_needs_wavelet(self) -> Self:
        if self.wavelet_scale is not None and (self.wavelet is None or self.wavelet_scale == 0):
            raise ValueError("'wavelet_scale' needs a 'wavelet', and cannot be zero")
        return self


class SeismicTable(Table):
    """The seismic, in two-way time."""

    stacks: list[Stack] = Field(default_factory=list, max_length=12)
    """The angle stacks."""
    attributes: dict[str, CubeFile] = Field(default_factory=dict)
    """Cubes that are already inverted, such as `ip`, for the methods that take them."""
    velocity: VelocityFile | None = None
    """Velocities that turn offsets into angles. By default the wells'."""

    @model_validator(mode="after")
    def _has_data(self) -> Self:
        if not self.stacks and not self.attributes:
            raise ValueError('list the angle stacks: stacks = [{ file = "near.sgy", angle = 10 }]')
        if len(self.stacks) > 1 and (bare := [stack for stack in self.stacks if stack.is_full_stack]):
            raise ValueError(
                f"{bare[0].file.name} is one of several stacks: give either 'angle' (a stack) or 'angles' "
                "(a range of an angle gather). Only a full stack, listed alone, needs neither"
            )
        if self.velocity is not None and not any(stack.is_by_offset for stack in self.stacks):
            raise ValueError("""'velocity' has no effect: no stack has an 'offset', or gather = "offset\"""")
        return self


class BackgroundTable(Table):
    """The low-frequency model."""

    high_cut: float | None = Field(default=None, ge=0.5, le=40)
    """The background's highest frequency, in Hz. By default where the wavelets' spectra begin."""
    lateral_range: float | None = Field(default=None, gt=0)
    """How far a well's own departure from the common trend reaches, in m. By default cross-validated."""
    vs_over_vp: float | None = Field(default=None, gt=0.1, lt=0.8)
    """Vs/Vp in the linearized reflectivity. By default the wells' mean in the window."""


class Inversion(Table):
    """The method and its plugins. A sub-table named after a method holds that method's options."""

    model_config = ConfigDict(extra="allow")

    method: str = "bayesian"
    """The inversion method."""
    estimator: Choice = Choice(name="gaussian_mixture")
    """The estimator of joint densities."""
    classifier: Choice | None = None
    """What tells facies from porosity, clay and saturation. By default the facies' own rules."""
    realizations: int = Field(default=0, ge=0, le=10_000)
    """How many realizations to store."""
    seed: int = Field(default=0, ge=0)
    """The seed of all random numbers. The same seed gives the same result."""

    @model_validator(mode="after")
    def _extras_are_tables(self) -> Self:
        for key, value in (self.model_extra or {}).items():
            if not isinstance(value, dict):
                raise UnknownKeys([key], list(type(self).model_fields))
        return self

    @property
    def options(self) -> dict[str, dict[str, Any]]:
        """By method."""
        return dict(self.model_extra or {})


class Output(Table):
    """What to compute. Ties and priors still come from the whole survey."""

    inlines: Range | None = None
    """The first and last inline. By default all."""
    crosslines: Range | None = None
    """The first and last crossline. By default all."""
    variables: list[str] | None = Field(default=None, min_length=1)
    """The cubes to keep, with `*` for any text: `["probability", "porosity_*"]`. By default all."""


class Study(Table):
    """A whole study. `load_study` reads one from its file.

    Its fields are the tables of :doc:`the study reference </study>`.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> study = rpi.load_study("rpi-demo/field/study.toml")
    >>> study.inversion.method, list(study.facies)
    ('bayesian', ['shale', 'oil_sand', 'brine_sand'])
    """

    title: str | None = Field(default=None, max_length=200)
    """The heading of the report. By default it names the study's file."""
    seismic: SeismicTable
    """The seismic."""
    horizons: dict[str, HorizonFile] = Field(default_factory=dict)
    """Horizons by name, from the top down."""
    geo_model: GeoModelTable = GeoModelTable()
    """A GemPy model. Its surfaces also serve as horizons."""
    zones: Zones = Zones()
    """Zones from the wells' tops."""
    window: Window = Window()
    """The cells to invert."""
    properties: dict[str, PropertyTable] = Field(default_factory=dict, max_length=MOST_PROPERTIES)
    """Rock properties to invert for, by name, besides porosity, clay and water saturation."""
    facies: dict[str, FaciesTable] = Field(default_factory=dict, max_length=MOST_FACIES)
    """Facies by name."""
    compartments: Compartments = Compartments()
    """Faults, seals, and what is known of the fluids between them."""
    wells: list[WellTable] = Field(min_length=1)
    """The wells."""
    petrophysics: Petrophysics = Petrophysics()
    """Log editing, and the curves that a well lacks."""
    conditioning: Conditioning = Conditioning()
    """Corrections of the stacks."""
    tie: TieTable = TieTable()
    """The well tie."""
    background: BackgroundTable = BackgroundTable()
    """The low-frequency model."""
    rock_physics: RockPhysics = RockPhysics()
    """The rock physics."""
    inversion: Inversion = Inversion()
    """The method."""
    formation_volume_factors: FormationVolumeFactors = FormationVolumeFactors()
    """For volumes at the surface."""
    output: Output = Output()
    """What to compute."""

    _file: Path | None = PrivateAttr(default=None)

    @property
    def file(self) -> Path | None:
        """Where the study was read from."""
        return self._file

    @field_validator("properties")
    @classmethod
    def _properties_are_usable(cls, properties: dict[str, PropertyTable]) -> dict[str, PropertyTable]:
        check_properties(properties)
        return properties

    @field_validator("facies", mode="before")
    @classmethod
    def _rules_name_properties(cls, value: Any, info: ValidationInfo) -> Any:
        if "properties" not in info.data:  # they are at fault, and no rule can be judged without them
            return {}
        names = list(info.data["properties"])
        facies = TypeAdapter(dict[str, FaciesTable]).validate_python(value, context={"properties": names})
        check_rules(info.data["properties"], facies)
        return facies

    @model_validator(mode="after")
    def _wells_are_usable(self) -> Self:
        names = [well.name for well in self.wells]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two wells are named '{twice[0]}': give each its own name")
        if all(well.blind for well in self.wells):
            raise ValueError("every well is blind: at least one must calibrate the inversion")
        return self

    @model_validator(mode="after")
    def _one_source_of_zones(self) -> Self:
        if self.zones.tops and (self.horizons or self.geo_model.file):
            raise ValueError("the horizons or the GemPy model make the zones: remove them or 'zones.tops'")
        return self

    @model_validator(mode="after")
    def _facies_agree(self) -> Self:
        for name, facies in self.facies.items():
            others = [other for other in self.facies if other != name]
            for other in (*facies.never_above, *([] if facies.like is None else [facies.like])):
                if other not in others:
                    raise ValueError(f"facies '{name}' refers to '{other}'. {suggestion(other, others)}")
            if facies.like is not None and (source := self.facies[facies.like].like) is not None:
                raise ValueError(f"facies '{name}' must be like one that wells have seen, such as '{source}'")
        stated = [facies.proportion for facies in self.facies.values() if facies.proportion is not None]
        if stated and len(stated) == len(self.facies):
            if abs(sum(stated) - 1) > 0.005:
                raise ValueError(f"the facies' proportions add up to {sum(stated):g}, and must add up to 1")
        elif sum(stated) >= 1:
            raise ValueError("the stated proportions leave nothing for the other facies")
        return self

    def facies_list(self) -> "list[Facies]":
        """The facies as methods take them."""
        from rpi_hooks import PROPERTIES, Facies

        return [
            Facies(
                name=name,
                fluid=table.fluid or _fluid_in(name),
                rules={
                    key: rule
                    for key in (*PROPERTIES, "twt", "depth")
                    if (rule := getattr(table, key)) is not None
                }
                | table.property_rules,
                like=table.like,
                proportion=table.proportion,
                never_above=table.never_above,
                zones=table.zones,
            )
            for name, table in self.facies.items()
        ]


def _fluid_in(name: str) -> str:
    words = re.split(r"[^a-z]+", name.lower())
    return next((fluid for fluid in ("gas", "oil") if fluid in words or f"{fluid}sand" in words), "brine")
