"""What each kind of plugin must return. A run and the conformance checks both hold plugins to this."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rpi_hooks.densities import Conditional
from rpi_hooks.petrophysics import Interpretation, LoggedWell
from rpi_hooks.rocks import Array, Elastic, Rock
from rpi_hooks.survey import ELASTIC, PROPERTIES

_ROUNDING = 1e-5


class ContractError(AssertionError):
    """A plugin does not do what its protocol says. The text goes on from the plugin's name.

    Examples
    --------
    >>> from rpi_hooks import conformance
    >>> try:
    ...     conformance.check_optimizer(object())
    ... except conformance.ContractError as error:
    ...     print(error)
    'object' has no name
    """


def checked_array(value: Any, shape: tuple[int, ...], what: str) -> Array:
    """Finite numbers of this shape."""
    try:
        array = np.asarray(value, float)
    except (TypeError, ValueError):
        raise ContractError(f"returned {what} as {type(value).__name__}, not as an array") from None
    if array.shape != shape:
        raise ContractError(f"returned {what} with the shape {array.shape}, not {shape}")
    if not np.isfinite(array).all():
        raise ContractError(f"returned {what} with values that are not finite")
    return array


def _parts(value: Any, count: int, what: str) -> list[Any]:
    try:
        parts = list(value)
    except TypeError:
        raise ContractError(f"returned {type(value).__name__}, not {what}") from None
    if len(parts) != count:
        raise ContractError(f"returned {len(parts)} values, not {what}")
    return parts


def checked_elastic(value: Any, rock: Rock) -> Elastic:
    """Of `RockPhysicsModel.predict`. One number may stand for all samples."""
    shape, arrays = np.shape(rock.porosity), []
    for name, part in zip(Elastic._fields, _parts(value, 3, "Elastic(vp, vs, density)"), strict=True):
        arrays.append(checked_array(np.full(shape, part) if np.isscalar(part) else part, shape, name))
        if (arrays[-1] <= 0).any():
            raise ContractError(f"returned {name} with values that are not positive")
    return Elastic(*arrays)


def checked_probabilities(value: Any, samples: int, facies: int) -> Array:
    """Of `FittedClassifier.predict_proba`."""
    probability = checked_array(value, (samples, facies), "probabilities")
    if (probability < 0).any() or (np.abs(probability.sum(axis=1) - 1) > _ROUNDING).any():
        raise ContractError("returned probabilities that are negative or do not sum to one")
    return probability


def checked_conditional(value: Any, points: int, levels: Sequence[Array]) -> Conditional:
    """Of `JointDensity.condition`."""
    density, cdfs = _parts(value, 2, "Conditional(density, cdf)")
    density = checked_array(density, (points,), "a density")
    if (density < 0).any():
        raise ContractError("returned a negative density")
    cdfs = _parts(cdfs, len(levels), f"a CDF for each of {len(levels)} properties")
    cdfs = [checked_array(cdf, (points, len(at)), "a CDF") for cdf, at in zip(cdfs, levels, strict=True)]
    for cdf in cdfs:
        if (np.diff(cdf, prepend=0, append=1) < -_ROUNDING).any():
            raise ContractError("returned a CDF that falls, or that leaves the range from 0 to 1")
    return Conditional(density, cdfs)


def checked_parameters(value: Any, bounds: tuple[Array, Array]) -> Array:
    """Of `Optimizer.minimize`."""
    lower, upper = bounds
    parameters, slack = checked_array(value, np.shape(lower), "parameters"), 1e-9 * (upper - lower)
    if ((parameters < lower - slack) | (parameters > upper + slack)).any():
        raise ContractError("returned parameters outside their bounds")
    return parameters


def _checked_logs(logs: Mapping[str, Any], known: Sequence[str], well: LoggedWell) -> dict[str, Array]:
    """Values from 0 to 1, or NaN, at each of a well's samples."""
    checked = {}
    for name, values in logs.items():
        if name not in known:
            raise ContractError(f"returned '{name}', which is none of {', '.join(known)}")
        checked[name] = np.asarray(values, float)
        checked_array(np.nan_to_num(checked[name]), well.depth.shape, f"{name} of well '{well.name}'")
        if ((checked[name] < 0) | (checked[name] > 1)).any():
            raise ContractError(f"returned {name} of well '{well.name}' outside the range from 0 to 1")
    return checked


def checked_interpretations(value: Any, wells: Sequence[LoggedWell]) -> list[Interpretation]:
    """Of `Interpreter.interpret`."""
    checked = []
    for part, well in zip(_parts(value, len(wells), "one Interpretation for each well"), wells, strict=True):
        if not isinstance(part, Interpretation):
            raise ContractError(f"returned {type(part).__name__}, not an Interpretation")
        guesses = {
            name: {key: float(v) for key, v in by_key.items()} for name, by_key in part.guesses.items()
        }
        hidden = {k: np.nan_to_num(v) for k, v in _checked_logs(part.hidden_error, ELASTIC, well).items()}
        curves = _checked_logs(part.curves, PROPERTIES, well)
        checked.append(Interpretation(curves, dict(part.methods), guesses, dict(part.warnings), hidden))
    return checked
