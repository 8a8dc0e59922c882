"""What a rock-physics model takes and gives, and the optimizer that fits its parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


@dataclass(frozen=True)
class Parameter:
    """A parameter of a rock-physics model.

    Parameters
    ----------
    default : float
        Where calibration starts.
    lower, upper : float
        The bounds that it stays between. They must be finite.
    unit : str
        For the report.

    Examples
    --------
    >>> import rpi_hooks
    >>> grain_vp = rpi_hooks.Parameter(5000.0, 2500.0, 6500.0, "m/s")
    """

    default: float
    lower: float
    upper: float
    unit: str = ""


@dataclass(frozen=True)
class Rock:
    """Rock samples, as arrays of one shape. A `RockPhysicsModel` takes them.

    Parameters
    ----------
    porosity : numpy.ndarray
        A fraction.
    clay : numpy.ndarray
        A fraction of the solid.
    water_saturation : numpy.ndarray
        A fraction of the pores.
    depth : numpy.ndarray
        In m, vertical, below the datum.
    fluid_bulk_modulus : numpy.ndarray
        In GPa, of the pore fluids mixed at this saturation.
    fluid_density : numpy.ndarray
        In g/cm³, likewise.
    properties : mapping of str to numpy.ndarray
        The study's ``[properties]``. One that is named after a mineral is that mineral's fraction of the
        solid.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> import rpi_plugin as rpi
    >>> rock = rpi_hooks.Rock(*np.array([[0.25], [0.1], [1.0], [2200.0], [2.7], [1.03]]))
    >>> model = rpi.Registry().get("rock_physics_models", "soft_sand")
    >>> defaults = {name: each.default for name, each in model.parameters.items()}
    >>> print(model.predict(rock, defaults).density.round(2))
    [2.24]
    """

    porosity: Array
    clay: Array
    water_saturation: Array
    depth: Array
    fluid_bulk_modulus: Array
    fluid_density: Array
    properties: Mapping[str, Array] = field(default_factory=dict)


class Elastic(NamedTuple):
    """Elastic properties, as arrays of one shape.

    Parameters
    ----------
    vp, vs : numpy.ndarray
        In m/s.
    density : numpy.ndarray
        In g/cm³.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> logs = rpi_hooks.Elastic(np.array([3000.0]), np.array([1600.0]), np.array([2.2]))
    >>> print(logs.vp * logs.density)
    [6600.]
    """

    vp: Array
    vs: Array
    density: Array


@runtime_checkable
class RockPhysicsModel(Protocol):
    """Predicts elastic properties from porosity, clay, saturation, depth and any added property.

    A study chooses one by its ``name``. Its ``parameters`` are fitted to the logs of each facies.

    Examples
    --------
    >>> import rpi_hooks
    >>> from rpi_hooks import conformance
    >>> class Straight:
    ...     name, parameters = "straight", {"slope": rpi_hooks.Parameter(6000.0, 2000.0, 7000.0, "m/s")}
    ...     def predict(self, rock, parameters):
    ...         vp = 5500 - parameters["slope"] * rock.porosity
    ...         return rpi_hooks.Elastic(vp, vp / 1.8, 2.65 - (2.65 - rock.fluid_density) * rock.porosity)
    >>> conformance.check_rock_physics_model(Straight())
    """

    @property
    def name(self) -> str: ...

    @property
    def parameters(self) -> Mapping[str, Parameter]: ...

    def predict(self, rock: Rock, parameters: Mapping[str, float]) -> Elastic:
        """Finite, positive values for every sample, given a value for every parameter."""
        ...


@runtime_checkable
class Optimizer(Protocol):
    """Fits bounded parameters. The key ``rock_physics.optimizer`` chooses one by its ``name``.

    Examples
    --------
    >>> from scipy.optimize import least_squares
    >>> from rpi_hooks import conformance
    >>> class Dogbox:
    ...     name = "dogbox"
    ...     def minimize(self, residuals, start, bounds, rng):
    ...         return least_squares(residuals, start, bounds=bounds, method="dogbox", x_scale="jac").x
    >>> conformance.check_optimizer(Dogbox())
    """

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
    """The calibrated rock physics of one facies, its pore fluids included.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> sand = problem.rock_physics[2]
    >>> vp = sand.predict(np.array([0.2, 0.3]), 0.1, 1.0, 2200.0).vp
    >>> print(vp[0] > vp[1], sand.residual_covariance.shape)
    True (3, 3)
    """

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
