"""The contracts between rpi-plugin and its plugins. A plugin needs no other import."""

from rpi_hooks.densities import Classifier, Conditional, Estimator, FittedClassifier, JointDensity
from rpi_hooks.ensembles import Ensemble, EnsembleOptimizer, Guide
from rpi_hooks.errors import InputError, PluginError
from rpi_hooks.menus import Host, MenuAction, MenuOption
from rpi_hooks.methods import (
    Chart,
    FullPosterior,
    Labelled,
    Marginals,
    Method,
    Series,
    Solver,
    TiledSolver,
)
from rpi_hooks.petrophysics import Interpretation, Interpreter, LoggedWell
from rpi_hooks.problem import Block, Geology, Grid, Observation, Problem, Run, Runner, Stack
from rpi_hooks.rocks import Array, Elastic, FaciesRockPhysics, Optimizer, Parameter, Rock, RockPhysicsModel
from rpi_hooks.scikit_learn import ScikitLearnClassifier
from rpi_hooks.specs import hookimpl
from rpi_hooks.survey import ELASTIC, PROPERTIES, Facies, Noise, Property, Wavelet, Well
from rpi_hooks.unknowns import FLUIDS, Compartment, DepthModel, SurveyUnknowns

__all__ = [
    "ELASTIC",
    "FLUIDS",
    "PROPERTIES",
    "Array",
    "Block",
    "Chart",
    "Classifier",
    "Compartment",
    "Conditional",
    "DepthModel",
    "Elastic",
    "Ensemble",
    "EnsembleOptimizer",
    "Estimator",
    "Facies",
    "FaciesRockPhysics",
    "FittedClassifier",
    "FullPosterior",
    "Geology",
    "Grid",
    "Guide",
    "Host",
    "InputError",
    "Interpretation",
    "Interpreter",
    "JointDensity",
    "Labelled",
    "LoggedWell",
    "Marginals",
    "MenuAction",
    "MenuOption",
    "Method",
    "Noise",
    "Observation",
    "Optimizer",
    "Parameter",
    "PluginError",
    "Problem",
    "Property",
    "Rock",
    "RockPhysicsModel",
    "Run",
    "Runner",
    "ScikitLearnClassifier",
    "Series",
    "Solver",
    "Stack",
    "SurveyUnknowns",
    "TiledSolver",
    "Wavelet",
    "Well",
    "hookimpl",
]
