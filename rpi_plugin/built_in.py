"""The plugins that come with the product. They register through the same hooks as anyone's."""

from collections.abc import Iterable

from rpi_hooks import (
    Classifier,
    Estimator,
    Interpreter,
    MenuAction,
    Method,
    Optimizer,
    RockPhysicsModel,
    hookimpl,
)
from rpi_hooks.ensembles import EnsembleOptimizer


@hookimpl
def rpi_interpreters() -> Iterable[Interpreter]:
    from rpi_engine.petrophysics import INTERPRETERS

    return INTERPRETERS


@hookimpl
def rpi_rock_physics_models() -> Iterable[RockPhysicsModel]:
    from rpi_engine.rockphysics import MODELS

    return MODELS


@hookimpl
def rpi_optimizers() -> Iterable[Optimizer | EnsembleOptimizer]:
    from rpi_engine.methods.geostatistical import Crossover, EnsembleSmoother
    from rpi_engine.rockphysics import OPTIMIZERS

    return *OPTIMIZERS, Crossover(), EnsembleSmoother()


@hookimpl
def rpi_classifiers() -> Iterable[Classifier]:
    from rpi_engine.statistics.classifiers import CLASSIFIERS

    return CLASSIFIERS


@hookimpl
def rpi_estimators() -> Iterable[Estimator]:
    from rpi_engine.statistics.kernel_density import KernelDensityEstimator
    from rpi_engine.statistics.mixtures import GaussianMixtureEstimator

    return GaussianMixtureEstimator(), KernelDensityEstimator()


@hookimpl
def rpi_methods() -> Iterable[Method]:
    from rpi_engine.methods.bayesian import BayesianMethod
    from rpi_engine.methods.geostatistical import GeostatisticalMethod
    from rpi_engine.methods.learned import LearnedMethod
    from rpi_engine.methods.markov_field import MarkovFieldMethod
    from rpi_engine.methods.sequential import SequentialMethod

    return BayesianMethod(), MarkovFieldMethod(), SequentialMethod(), GeostatisticalMethod(), LearnedMethod()


@hookimpl
def rpi_menu_actions() -> Iterable[MenuAction]:
    from rpi_plugin.host.actions import MENU_ACTIONS

    return MENU_ACTIONS
