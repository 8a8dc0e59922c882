"""The plugins that a study chooses."""

from collections.abc import Mapping, Sequence

from rpi_engine import rockphysics
from rpi_engine.rockphysics import CalibratedFacies, CalibrationPlan
from rpi_engine.rockphysics.calibration import check_parameters
from rpi_engine.rockphysics.models import with_minerals
from rpi_hooks import Facies, InputError, Method, Optimizer, RockPhysicsModel, Well
from rpi_hooks.ensembles import require_kind
from rpi_plugin.registry import Registry
from rpi_plugin.study import Study
from rpi_plugin.study.base import suggestion
from rpi_plugin.study.rock_physics import MineralName
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.reuse import Cache


class ChosenPlugins:
    """Those that the study names, looked up before any file is read."""

    def __init__(self, study: Study, registry: Registry) -> None:
        inversion, physics = study.inversion, study.rock_physics
        self._study, self._facies = study, study.facies_list()
        methods = [entry.name for entry in registry.entries("methods")]
        for name, options in inversion.options.items():
            if name not in methods:
                known = [*type(inversion).model_fields, *methods]
                raise InputError(
                    f"[inversion.{name}] belongs to no installed method", suggestion(name, known)
                )
            registry.get("methods", name, options)
        self.method: Method = registry.get(
            "methods", inversion.method, inversion.options.get(inversion.method)
        )
        self.estimator = registry.get("estimators", inversion.estimator.name, inversion.estimator.options)
        choice = inversion.classifier
        self.classifier = None if choice is None else registry.get("classifiers", choice.name, choice.options)
        self._optimizer = registry.get("optimizers", physics.optimizer)
        require_kind(self._optimizer, Optimizer, "rock_physics.optimizer")
        self._plans = _plans(study, registry)
        if getattr(self.method, "needs_stacks", True) and not (study.seismic.stacks and study.facies):
            missing = "[facies]" if study.seismic.stacks else "seismic.stacks"
            raise InputError(f"method '{self.method.name}' needs {missing}", f"add {missing} to the study")

    def calibrate(
        self, wells: Sequence[Well], journal: Journal, zones: Sequence[str] = ()
    ) -> list[CalibratedFacies]:
        """By zone where the logs differ, if the names of the `zones` are given."""
        if not self._facies:
            return []
        used, fluids = [well for well in wells if not well.blind], self._study.rock_physics.pore_fluids()
        seed = self._study.inversion.seed
        return Cache(journal).reused(
            rockphysics.calibrate_facies,
            self._facies,
            used,
            self._plans,
            fluids,
            self._optimizer,
            seed,
            journal.warn,
            properties=list(self._study.properties),
            zones=zones,
        )


def _candidates(asked: Sequence[str], facies: Facies, registry: Registry) -> list[RockPhysicsModel]:
    """What "auto" tries. An installed plugin is among them only if the study asks for it."""
    usual = [model.name for model in rockphysics.auto_candidates(rockphysics.MODELS, facies)]
    return [registry.get("rock_physics_models", name) for name in dict.fromkeys([*usual, *asked])]


def _plans(study: Study, registry: Registry) -> list[CalibrationPlan]:
    physics, tables = study.rock_physics, study.facies.values()
    candidates = [
        _candidates(physics.candidates, facies, registry)
        if (name := table.model or physics.model) == "auto"
        else [registry.get("rock_physics_models", name)]
        for facies, table in zip(study.facies_list(), tables, strict=True)
    ]
    candidates = [[with_minerals(model, study.properties) for model in models] for models in candidates]
    if candidates:
        every_model = {model.name: model for models in candidates for model in models}
        check_parameters(list(every_model.values()), physics.parameters, "[rock_physics]")
    plans = []
    for models, table in zip(candidates, tables, strict=True):
        # A study-wide parameter holds for the facies whose models have it. The facies' own keys come first.
        stated = _grain(physics.minerals) | physics.parameters | _grain(table.minerals)
        shared = {
            key: value for key, value in stated.items() if any(key in each.parameters for each in models)
        }
        plans.append(CalibrationPlan(models, shared | table.parameters, physics.by_zone))
    return plans


def _grain(minerals: Mapping[MineralName, float] | None) -> dict[str, float]:
    """The parameters that a stated mixture of minerals fixes."""
    if minerals is None:
        return {}
    total = sum(minerals.values())
    mixed = rockphysics.mix_minerals({name: share / total for name, share in minerals.items()})
    return {f"grain_{kind}": value for kind, value in mixed._asdict().items()}
