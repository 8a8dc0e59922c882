"""Checks for a plugin's own tests. Each raises `ContractError`, an `AssertionError`, at the first fault."""

from rpi_hooks.conformance.densities import check_classifier, check_estimator
from rpi_hooks.conformance.ensembles import check_ensemble_optimizer
from rpi_hooks.conformance.hosted import check_menu_action, check_method
from rpi_hooks.conformance.petrophysics import check_interpreter
from rpi_hooks.conformance.rocks import check_optimizer, check_rock_physics_model
from rpi_hooks.outputs import ContractError

__all__ = [
    "ContractError",
    "check_classifier",
    "check_ensemble_optimizer",
    "check_estimator",
    "check_interpreter",
    "check_menu_action",
    "check_method",
    "check_optimizer",
    "check_rock_physics_model",
]
