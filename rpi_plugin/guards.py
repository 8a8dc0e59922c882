"""Wrappers that hold other packages' plugins to their contracts, and name the package at a fault."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal

import numpy as np

from rpi_hooks import (
    Array,
    Block,
    Conditional,
    Elastic,
    FullPosterior,
    InputError,
    Interpretation,
    LoggedWell,
    Parameter,
    PluginError,
    Problem,
    Rock,
    Well,
    outputs,
)
from rpi_hooks.ensembles import Ensemble, Guide, checked_guide
from rpi_hooks.methods import Marginals

_NOT_THE_PLUGINS = "_rpi_not_the_plugins"


@contextmanager
def blameless() -> Iterator[None]:
    """For our own code that a plugin calls: a cancel or a full disk there passes the guards unchanged."""
    try:
        yield
    except Exception as error:
        vars(error)[_NOT_THE_PLUGINS] = True
        raise


class _Guard:
    """Passes on every attribute that it does not check."""

    def __init__(self, inner: Any, author: str) -> None:
        self._inner, self._author = inner, author
        self.name = getattr(inner, "name", "")

    def __getattr__(self, name: str) -> Any:
        # Unpickling asks for private names before there is anything to pass them on to.
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._inner, name)

    def __repr__(self) -> str:
        return repr(self._inner)

    @contextmanager
    def _blaming(self) -> Iterator[None]:
        try:
            yield
        except PluginError:
            raise  # it already names a plugin
        except Exception as error:
            if hasattr(error, _NOT_THE_PLUGINS):
                raise
            if isinstance(error, InputError | MemoryError):
                # Callers act on these two types, so they are kept.
                error.add_note(f"Raised in {self._author}.")
                if isinstance(error, InputError) and error.file is None:
                    error.cause = f"{self._author} stopped: {error.cause}"
                raise
            fault = error if isinstance(error, outputs.ContractError) else f"failed with {error!r}"
            raise PluginError(f"{self._author} {fault}", "choose another, or tell its author") from error


class _Model(_Guard):
    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return dict(self._inner.parameters)

    def predict(self, rock: Rock, parameters: Mapping[str, float]) -> Elastic:
        with self._blaming():
            return outputs.checked_elastic(self._inner.predict(rock, parameters), rock)


class _Interpreter(_Guard):
    def interpret(self, wells: Sequence[LoggedWell]) -> Sequence[Interpretation]:
        with self._blaming():
            return outputs.checked_interpretations(self._inner.interpret(wells), wells)


class _Optimizer(_Guard):
    def minimize(
        self,
        residuals: Callable[[Array], Array],
        start: Array,
        bounds: tuple[Array, Array],
        rng: np.random.Generator,
    ) -> Array:
        with self._blaming():
            return outputs.checked_parameters(self._inner.minimize(residuals, start, bounds, rng), bounds)


class _EnsembleOptimizer(_Guard):
    def update(self, ensemble: Ensemble, rng: np.random.Generator) -> Guide:
        with self._blaming():
            return checked_guide(self._inner.update(ensemble, rng), ensemble)


class _OptimizerOfBothKinds(_Optimizer, _EnsembleOptimizer):
    pass


class _FittedClassifier(_Guard):
    facies = 0

    def predict_proba(self, properties: Array) -> Array:
        with self._blaming():
            probability = self._inner.predict_proba(properties)
            return outputs.checked_probabilities(probability, len(properties), self.facies)


class _Classifier(_Guard):
    def fit(self, properties: Array, labels: Array, rng: np.random.Generator) -> _FittedClassifier:
        with self._blaming():
            fitted = _FittedClassifier(self._inner.fit(properties, labels, rng), self._author)
        fitted.facies = int(labels.max()) + 1
        return fitted


class _JointDensity(_Guard):
    def condition(self, attributes: Array, levels: Sequence[Array]) -> Conditional:
        with self._blaming():
            return outputs.checked_conditional(
                self._inner.condition(attributes, levels), len(attributes), levels
            )


class _Estimator(_Guard):
    def fit(self, properties: Array, attributes: Array, rng: np.random.Generator) -> _JointDensity:
        with self._blaming():
            return _JointDensity(self._inner.fit(properties, attributes, rng), self._author)


class _Solver(_Guard):
    """What it returns is checked tile by tile, where the window is known."""

    def __getattr__(self, name: str) -> Any:
        if name in ("settle", "solve_tile", "review"):
            return partial(self._blamed, getattr(self._inner, name))
        if name not in ("trace_wise", "variables", "summary"):
            return super().__getattr__(name)
        with self._blaming():
            return getattr(self._inner, name)

    @property
    def charts(self) -> Any:
        with self._blaming():
            return getattr(self._inner, "charts", ())

    def solve(self, block: Block) -> Mapping[str, Any]:
        with self._blaming():
            return dict(self._inner.solve(block))

    def _blamed(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._blaming():
            return function(*arguments)


class _SolverOfWholePosteriors(_Solver):
    def marginals(self, block: Block) -> Marginals:
        with self._blaming():
            return Marginals(*self._inner.marginals(block))

    def marginals_from_logs(self, well: Well, scale: Literal["log", "coarse"]) -> Marginals:
        with self._blaming():
            return Marginals(*self._inner.marginals_from_logs(well, scale))


class _Method(_Guard):
    def memory(self, problem: Problem) -> int:
        with self._blaming():
            memory = getattr(self._inner, "memory", None)
            return int(memory(problem)) if callable(memory) else 0

    def prepare(self, problem: Problem) -> _Solver:
        with self._blaming():
            solver = self._inner.prepare(problem)
        return (_SolverOfWholePosteriors if isinstance(solver, FullPosterior) else _Solver)(
            solver, self._author
        )


_GUARDS = {
    "methods": _Method,
    "interpreters": _Interpreter,
    "rock_physics_models": _Model,
    "classifiers": _Classifier,
    "estimators": _Estimator,
}


def guarded(kind: str, plugin: Any, author: str) -> Any:
    """The host shows a menu action's faults, so those stay bare."""
    if kind == "optimizers":
        if not hasattr(plugin, "minimize"):
            return _EnsembleOptimizer(plugin, author)
        return (_OptimizerOfBothKinds if hasattr(plugin, "update") else _Optimizer)(plugin, author)
    return _GUARDS[kind](plugin, author) if kind in _GUARDS else plugin
