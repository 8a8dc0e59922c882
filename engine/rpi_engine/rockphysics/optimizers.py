"""The built-in optimizers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from rpi_hooks import Array, Optimizer

_STEP = float(np.sqrt(np.finfo(float).eps))  # of a finite difference


@dataclass(frozen=True)
class Batched:
    """Residuals that also take (trials, parameters), at little more cost than one trial."""

    function: Callable[[Array], Array]

    def __call__(self, values: Array) -> Array:
        return self.function(values)


@dataclass(frozen=True)
class LeastSquares:
    """A local search from the start, by scipy's trust-region reflective method."""

    name: str = "least_squares"
    steps: int = 60

    def minimize(
        self,
        residuals: Callable[[Array], Array],
        start: Array,
        bounds: tuple[Array, Array],
        rng: np.random.Generator,
    ) -> Array:
        lower, width = bounds[0], bounds[1] - bounds[0]

        def in_box(unit: Array) -> Array:
            return residuals(lower + (unit - 1) * width)

        def jacobian(unit: Array) -> Array:
            moved = unit * np.where(unit * (1 + _STEP) > 2, 1 - _STEP, 1 + _STEP)
            trials = in_box(np.vstack([unit, np.where(np.eye(unit.size), moved, unit)]))
            return np.asarray((trials[1:] - trials[0]).T / (moved - unit))

        # The solver sizes its first step by the start's distance from zero, so the box is moved to [1, 2].
        fit = optimize.least_squares(
            in_box,
            1 + (start - lower) / width,
            jacobian if isinstance(residuals, Batched) else "2-point",
            bounds=(1, 2),
            ftol=1e-4,
            max_nfev=self.steps,
        )
        return np.asarray(np.clip(lower + (fit.x - 1) * width, *bounds))


@dataclass(frozen=True)
class DifferentialEvolution:
    """A global search of the whole box (Storn and Price, 1997), finished by least squares."""

    name: str = "differential_evolution"

    def minimize(
        self,
        residuals: Callable[[Array], Array],
        start: Array,
        bounds: tuple[Array, Array],
        rng: np.random.Generator,
    ) -> Array:
        best = optimize.differential_evolution(
            lambda values: float(np.sum(residuals(values) ** 2)),
            optimize.Bounds(*bounds),
            x0=start,
            rng=rng,
            popsize=max(5, 40 // len(start)),
            maxiter=40,
            polish=False,
        )
        return LeastSquares().minimize(residuals, np.clip(best.x, *bounds), bounds, rng)


OPTIMIZERS: tuple[Optimizer, ...] = (LeastSquares(), DifferentialEvolution())
