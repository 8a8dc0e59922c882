"""The second kind of optimizer: one that steers an ensemble of realizations toward the seismic."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from rpi_hooks.errors import InputError
from rpi_hooks.outputs import ContractError
from rpi_hooks.rocks import Array, Optimizer


@dataclass(frozen=True, kw_only=True)
class Ensemble:
    """One iteration's realizations of the geostatistical method, for an `EnsembleOptimizer`.

    Each trace starts at the top of its window, and is zero below its base. The stacks are divided by the
    standard deviation of their noise.

    Parameters
    ----------
    values : numpy.ndarray
        Shape (members, properties, traces, samples), in the properties' own units.
    synthetic : numpy.ndarray
        Shape (members, stacks, traces, samples).
    observed : numpy.ndarray
        Shape (stacks, traces, samples).
    window : numpy.ndarray
        Shape (traces, samples): true within the window.
    noise_covariance : numpy.ndarray
        Of one trace's stacks, laid end to end.
    segment_samples : float
        The length, in samples, over which a similarity means something.
    iteration : int
        Counted from 0.
    iterations : int
        The most that will be run.

    Examples
    --------
    >>> import rpi_hooks
    >>> def best_members(ensemble: rpi_hooks.Ensemble):
    ...     misfit = ((ensemble.synthetic - ensemble.observed) ** 2).sum(axis=(1, 3))
    ...     return misfit.argmin(axis=0)  # one for each trace
    """

    values: Array
    synthetic: Array
    observed: Array
    window: Array
    noise_covariance: Array
    segment_samples: float
    iteration: int
    iterations: int


class Guide(NamedTuple):
    """The secondary data of the next co-simulation: one set for each member, or one for them all.

    Parameters
    ----------
    values : numpy.ndarray
        Shape (members or 1, properties, traces, samples).
    correlation : numpy.ndarray
        Shape (members or 1, traces, samples), from 0 to 1: how closely to follow the values.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> guide = rpi_hooks.Guide(np.full((1, 3, 100, 20), 0.2), np.full((1, 100, 20), 0.8))
    """

    values: Array
    correlation: Array


@runtime_checkable
class EnsembleOptimizer(Protocol):
    """Steers an ensemble of realizations toward the seismic.

    The key ``inversion.geostatistical.optimizer`` chooses one by its ``name``.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> from rpi_hooks import conformance
    >>> class BestTrace:
    ...     name = "best_trace"
    ...     def update(self, ensemble, rng):
    ...         best = ((ensemble.synthetic - ensemble.observed) ** 2).sum(axis=(1, 3)).argmin(axis=0)
    ...         values = np.take_along_axis(ensemble.values, best[None, None, :, None], axis=0)
    ...         return rpi_hooks.Guide(values, 0.8 * ensemble.window[None])
    >>> conformance.check_ensemble_optimizer(BestTrace())
    """

    @property
    def name(self) -> str: ...

    def update(self, ensemble: Ensemble, rng: np.random.Generator) -> Guide:
        """It must keep nothing between calls, since a run may resume at any iteration."""
        ...


def checked_guide(value: Any, ensemble: Ensemble) -> Guide:
    """Of `EnsembleOptimizer.update`."""
    try:
        guide = Guide(*(np.asarray(part, np.float32) for part in value))
    except (TypeError, ValueError):
        raise ContractError(f"returned {type(value).__name__}, not Guide(values, correlation)") from None
    members, *shape = ensemble.values.shape
    for name, part, wanted in zip(Guide._fields, guide, (tuple(shape), ensemble.window.shape), strict=True):
        if part.shape not in ((1, *wanted), (members, *wanted)):
            raise ContractError(f"returned {name} with the shape {part.shape}, not {(members, *wanted)}")
        if not np.isfinite(part).all():
            raise ContractError(f"returned {name} with numbers that are not finite")
    if guide.correlation.min() < 0 or guide.correlation.max() > 1:
        raise ContractError("returned a correlation outside the range from 0 to 1")
    return guide


def require_kind(optimizer: Any, kind: type, key: str) -> None:
    """Refuse an optimizer that study key `key` names, unless it is of `kind`: one of the two protocols."""
    jobs: dict[type, str] = {Optimizer: "fits parameters", EnsembleOptimizer: "updates ensembles"}
    if not callable(getattr(optimizer, "minimize" if kind is Optimizer else "update", None)):
        (other,) = (job for protocol, job in jobs.items() if protocol is not kind)
        example = "least_squares" if kind is Optimizer else "crossover"
        raise InputError(
            f"{key} needs an optimizer that {jobs[kind]}, and '{optimizer.name}' {other}",
            f"use one such as '{example}'",
        )
