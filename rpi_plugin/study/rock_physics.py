"""The study's [rock_physics] table."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rpi_plugin.study.base import Table

if TYPE_CHECKING:
    from rpi_engine.rockphysics import PoreFluids


MineralName = Literal["quartz", "clay", "calcite", "dolomite", "feldspar", "kerogen"]


def _alone(value: Any) -> Any:
    return {value: 1.0} if isinstance(value, str) else value


def _whole(shares: dict[MineralName, float]) -> dict[MineralName, float]:
    if min(shares.values(), default=0) < 0 or abs(sum(shares.values()) - 1) > 0.005:
        raise ValueError("give fractions that add up to 1, such as { quartz = 0.8, feldspar = 0.2 }")
    return shares


Minerals = Annotated[dict[MineralName, float], BeforeValidator(_alone), AfterValidator(_whole)]


class FluidProperties(Table):
    """One fluid at reservoir conditions. What is given here overrides Batzle-Wang."""

    bulk_modulus: float | None = Field(default=None, gt=0, le=6)
    """The bulk modulus in GPa."""
    density: float | None = Field(default=None, gt=0, le=1.5)
    """The density in g/cm³."""


class Fluids(Table):
    """The pore fluids. What these keys leave open is estimated from the logs."""

    temperature: float | None = Field(default=None, ge=0, le=200)
    """The reservoir's temperature in °C. By default 10 °C plus 30 °C a kilometre."""
    pressure: float | None = Field(default=None, ge=0.1, le=100)
    """The pore pressure in MPa. By default hydrostatic, at 10.5 MPa a kilometre."""
    salinity: float | None = Field(default=None, ge=0, le=0.35)
    """The brine's weight fraction of salt. By default 0.05, which is 50,000 ppm."""
    oil_api: float | None = Field(default=None, ge=5, le=80)
    """The oil's API gravity. By default 32."""
    gas_oil_ratio: float | None = Field(default=None, ge=0, le=1000)
    """The gas dissolved in the oil, in litres per litre: 0 for dead oil. By default 60."""
    gas_gravity: float | None = Field(default=None, ge=0.55, le=1.8)
    """The density of the gas divided by that of air. By default 0.65."""
    brine: FluidProperties = FluidProperties()
    """The brine's bulk modulus and density."""
    oil: FluidProperties = FluidProperties()
    """The oil's bulk modulus and density."""
    gas: FluidProperties = FluidProperties()
    """The gas's bulk modulus and density."""
    mixing: Literal["auto", "homogeneous", "patchy", "brie"] = "auto"
    """How brine and hydrocarbon mix. "auto" is homogeneous, unless Brie's law lowers the misfit by 10%."""
    brie_exponent: float | None = Field(default=None, ge=1, le=100)
    """The exponent of Brie's law. By default it is fitted, or 3 where no well has seen the fluid."""

    @model_validator(mode="after")
    def _exponent_needs_brie(self) -> Self:
        if self.brie_exponent is not None and self.mixing != "brie":
            raise ValueError("'brie_exponent' needs mixing = \"brie\"")
        return self


class RockPhysics(Table):
    """How porosity, clay and saturation become velocities and density."""

    model: str = "auto"
    """The model of every facies that names none. "auto" picks by cross-validation over depth blocks."""
    candidates: tuple[str, ...] = ()
    """Further models for "auto" to try, such as a plugin's."""
    minerals: Minerals | None = None
    """The solid besides clay and logged minerals: "calcite", or a table of fractions. By default fitted."""
    by_zone: Literal["auto", "always", "never"] = "auto"
    """Whether a facies is calibrated separately by zone. "auto" does so where the logs clearly differ."""
    optimizer: str = "least_squares"
    """What fits the parameters: "least_squares", "differential_evolution" or a plugin's optimizer."""
    parameters: dict[str, float] = Field(default_factory=dict)
    """Model parameters to hold at these values. The rest are fitted to the logs."""
    fluids: Fluids = Fluids()
    """The pore fluids."""

    def pore_fluids(self) -> "PoreFluids":
        """The fluids as calibration takes them."""
        from rpi_engine.rockphysics import PoreFluids

        fluids = self.fluids
        return PoreFluids(
            **fluids.model_dump(exclude={"brine", "oil", "gas", "mixing"}),
            measured={
                f"{name}_{key}": value
                for name, fluid in (("brine", fluids.brine), ("oil", fluids.oil), ("gas", fluids.gas))
                for key, value in fluid.model_dump(exclude_none=True).items()
            },
            mixing=None if fluids.mixing == "auto" else fluids.mixing,
        )
