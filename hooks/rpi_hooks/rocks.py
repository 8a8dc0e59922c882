"""What a rock-physics model takes and gives, and the optimizer that fits its parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


@dataclass(frozen=True)
class Parameter:
    """A model parameter: calibration starts at `default` and stays between the bounds."""

    default: float
    lower: float
    upper: float
    unit: str = ""


@dataclass(frozen=True)
class Rock:
    """Rock samples, as arrays of one shape."""

    porosity: Array
    clay: Array  # fraction of the solid
    water_saturation: Array
    depth: Array  # m, vertical, below the datum
    fluid_bulk_modulus: Array  # GPa, of the pore fluids mixed at this saturation
    fluid_density: Array  # g/cm³, likewise
    # The study's [properties], by name. One named after a mineral is that mineral's fraction of the solid.
    properties: Mapping[str, Array] = field(default_factory=dict)


class Elastic(NamedTuple):
    """Elastic properties, as arrays of one shape."""

    vp: Array  # m/s
    vs: Array  # m/s
    density: Array  # g/cm³


@runtime_checkable
class RockPhysicsModel(Protocol):
    """Predicts elastic properties from porosity, clay, saturation, depth and any added property."""

    @property
    def name(self) -> str: ...

    @property
    def parameters(self) -> Mapping[str, Parameter]: ...

    def predict(self, rock: Rock, parameters: Mapping[str, float]) -> Elastic:
        """Finite, positive values for every sample, given a value for every parameter."""
        ...


@runtime_checkable
class Optimizer(Protocol):
    """Fits bounded parameters."""

    @property
    def name(self) -> str: ...

    def minimize(
        self,
        residuals: Callable[[Array], Array],
        start: Array,
        bounds: tuple[Array, Array],
        rng: np.random.Generator,
    ) -> Array:
        """The parameters, between the (lower, upper) bounds, with the least sum of squared residuals."""
        ...


class FaciesRockPhysics(Protocol):
    """The calibrated rock physics of one facies, its pore fluids included."""

    @property
    def residual_covariance(self) -> Array:
        """(3, 3): the covariance of ln(log / prediction) for Vp, Vs and density."""
        ...

    def predict(
        self,
        porosity: Array,
        clay: Array,
        water_saturation: Array,
        depth: Array,
        properties: Mapping[str, Array] | None = None,
    ) -> Elastic:
        """An added property that is left out of `properties`, or is NaN, takes the facies' typical value."""
        ...
