"""The hooks. Each returns the things that a package provides; the study picks one by its `name`."""

from collections.abc import Iterable

import pluggy

from rpi_hooks.densities import Classifier, Estimator
from rpi_hooks.ensembles import EnsembleOptimizer
from rpi_hooks.menus import MenuAction
from rpi_hooks.methods import Method
from rpi_hooks.petrophysics import Interpreter
from rpi_hooks.rocks import Optimizer, RockPhysicsModel

PROJECT = "rpi_plugin"  # also the entry-point group

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def rpi_interpreters() -> Iterable[Interpreter]:
    """Interpreters of raw logs, for `petrophysics.interpreter`."""
    return ()


@hookspec
def rpi_rock_physics_models() -> Iterable[RockPhysicsModel]:
    """Models for `rock_physics.model`, or for a facies' `model`."""
    return ()


@hookspec
def rpi_classifiers() -> Iterable[Classifier]:
    """Classifiers for `inversion.classifier`."""
    return ()


@hookspec
def rpi_estimators() -> Iterable[Estimator]:
    """Density estimators for `inversion.estimator`."""
    return ()


@hookspec
def rpi_optimizers() -> Iterable[Optimizer | EnsembleOptimizer]:
    """Optimizers for `rock_physics.optimizer`, or of ensembles for `inversion.geostatistical.optimizer`."""
    return ()


@hookspec
def rpi_methods() -> Iterable[Method]:
    """Whole methods for `inversion.method`."""
    return ()


@hookspec
def rpi_menu_actions() -> Iterable[MenuAction]:
    """Entries for a host's Inversion menu."""
    return ()
