"""Checks of rock-physics models, and of the optimizers that fit them."""

import warnings

import numpy as np

from rpi_hooks.conformance.common import checking, require, require_pointwise, require_repeatable, unchanged
from rpi_hooks.outputs import ContractError, checked_elastic, checked_parameters
from rpi_hooks.rocks import Array, Optimizer, Parameter, Rock, RockPhysicsModel


def _rocks() -> Array:
    """(6, samples), in the order of `Rock`'s fields: what logs hold, pure minerals and dry gas included."""
    axes = [0.0, 0.02, 0.15, 0.3, 0.45], [0.0, 0.3, 1.0], [0.0, 0.5, 1.0], [500.0, 4000.0]
    porosity, clay, water, depth = (values.ravel() for values in np.meshgrid(*axes))
    fluid = 1 / (water / 2.7 + (1 - water) / 0.06), 1.03 * water + 0.2 * (1 - water)
    return np.array([porosity, clay, water, depth, *fluid])


def check_rock_physics_model(model: RockPhysicsModel) -> None:
    """Check that a rock-physics model keeps its contract.

    It must predict each sample alone, in the project's units, and at every bound of its parameters.

    Parameters
    ----------
    model : rpi_hooks.RockPhysicsModel
        An instance.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> from rpi_hooks import conformance
    >>> conformance.check_rock_physics_model(rpi.Registry().get("rock_physics_models", "soft_sand"))
    """
    with checking(model, RockPhysicsModel), warnings.catch_warnings(action="ignore"):
        for name, each in model.parameters.items():
            require(
                isinstance(each, Parameter) and -np.inf < each.lower <= each.default <= each.upper < np.inf,
                f"needs a Parameter with finite bounds around its default for '{name}'",
            )
        rocks, defaults = _rocks(), {name: each.default for name, each in model.parameters.items()}

        def predict(samples: Array, changes: dict[str, float]) -> Array:
            rock = Rock(*samples)
            with unchanged(samples):
                return np.array(checked_elastic(model.predict(rock, defaults | changes), rock))

        elastic = predict(rocks, {})
        require_repeatable(elastic, predict(rocks, {}))
        require_pointwise(elastic[:, 40:41], predict(rocks[:, 40:41], {}))
        require_pointwise(elastic.reshape(3, 2, -1), predict(rocks.reshape(len(rocks), 2, -1), {}))
        sand = np.array([[0.2], [0.1], [1.0], [2000.0], [2.7], [1.03]])
        vp, vs, density = predict(sand, {})[:, 0]
        require(
            1000 < vp < 8000 and 100 < vs < vp and 1 < density < 3.5,
            f"gives a brine sand Vp {vp:.4g}, Vs {vs:.4g} and density {density:.4g}: use m/s and g/cm³",
        )
        for name, each in model.parameters.items():
            for bound in (each.lower, each.upper):
                try:
                    predict(rocks, {name: bound})
                except ContractError as error:
                    raise ContractError(f"{error}, at {name} = {bound:g}") from error


def check_optimizer(optimizer: Optimizer) -> None:
    """Check that an optimizer keeps its contract.

    It must recover a decay curve whose parameters differ in scale, and keep within the bounds.

    Parameters
    ----------
    optimizer : rpi_hooks.Optimizer
        An instance.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> from rpi_hooks import conformance
    >>> conformance.check_optimizer(rpi.Registry().get("optimizers", "least_squares"))
    """
    time, true = np.linspace(0, 2000, 30), np.array([3000.0, 0.002])
    start, lower = np.array([1500.0, 0.004]), np.array([1000.0, 0.0005])

    def curve(values: Array) -> Array:
        return np.asarray(values[0] * np.exp(-values[1] * time) / 100)

    def fit(upper: Array) -> Array:
        def residuals(values: Array) -> Array:
            slack = 1e-6 * (upper - lower)
            inside = np.all((lower - slack <= values) & (values <= upper + slack))
            require(inside, "tries parameters outside their bounds, where a model need not work")
            return np.asarray(curve(values) - curve(true))

        with unchanged(start, lower, upper):
            fitted = optimizer.minimize(residuals, start, (lower, upper), np.random.default_rng(0))
        return checked_parameters(fitted, (lower, upper))

    with checking(optimizer, Optimizer):
        wide = np.array([6000.0, 0.01])
        fitted = fit(wide)
        require(np.allclose(fitted, true, rtol=0.02), f"finds {fitted} where the least misfit is at {true}")
        require_repeatable(fitted, fit(wide))
        require(fit(np.array([2000.0, 0.01]))[0] > 1950, "stops short of a bound that the minimum lies past")
