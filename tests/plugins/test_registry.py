"""Finding plugins, and naming the package when one is at fault."""

import pickle
import re
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

import rpi_plugin as rpi
from cheap_study import cheap_study
from rpi_engine.rockphysics import CalibrationPlan, calibrate_facies
from rpi_engine.statistics.classifiers import GaussianClassifier
from rpi_hooks import MenuAction, Parameter, PluginError, conformance, hookimpl, specs
from rpi_plugin.registry import KINDS, Registry

HOOKS = [name for name in vars(specs) if name.startswith("rpi_")]


def package(hook, *plugins):
    return SimpleNamespace(**{hook: hookimpl(lambda: plugins)})


def nothing(*_):
    return None


SAMPLES = {
    "rpi_interpreters": SimpleNamespace(name="mine", interpret=nothing),
    "rpi_rock_physics_models": SimpleNamespace(name="mine", parameters={}, predict=nothing),
    "rpi_classifiers": SimpleNamespace(name="mine", fit=nothing),
    "rpi_estimators": SimpleNamespace(name="mine", fit=nothing),
    "rpi_optimizers": SimpleNamespace(name="mine", minimize=nothing),
    "rpi_methods": SimpleNamespace(name="mine", prepare=nothing),
    "rpi_menu_actions": MenuAction("mine", "Mine", nothing),
}


@pytest.mark.parametrize("hook", HOOKS)
def test_every_hook_has_docs_a_test_and_a_conformance_check(hook):
    kind = hook.removeprefix("rpi_")
    docs = (Path(__file__).parents[2] / "docs/plugins.md").read_text("utf-8")
    check = f"check_{kind.removesuffix('s')}"
    assert getattr(specs, hook).__doc__ and kind in KINDS
    assert re.search(rf"^### .*`{hook}`", docs, re.M) and f"`{check}" in docs
    assert check in conformance.__all__
    registry = Registry()
    registry.register(package(hook, SAMPLES[hook]), "theirs")
    assert (registry.entry(kind, "mine").package, registry.get(kind, "mine").name) == ("theirs", "mine")
    assert Registry().add(kind, SAMPLES[hook]).entry(kind, "mine").plugin is SAMPLES[hook]


HEAD = (
    "from rpi_hooks import hookimpl\nfrom rpi_engine.statistics.classifiers import GaussianClassifier as G\n"
)
PACKAGES = {  # the module, and what must be said of it
    "a-crash": ("import absent_library", "No module named 'absent_library'"),
    "a-exit": ("raise SystemExit(1)", "SystemExit"),
    "a-misspelt": ("@hookimpl\ndef rpi_clasifiers(): ...", "Did you mean 'rpi_classifiers'"),
    "a-unmarked": ("def rpi_classifiers(): ...", "lacks @rpi_hooks.hookimpl"),
    "a-arguments": ("@hookimpl\ndef rpi_classifiers(study): ...", "cannot be registered"),
    "a-raising": ("@hookimpl\ndef rpi_classifiers(): 1 / 0", "ZeroDivisionError"),
    "a-class": ("@hookimpl\ndef rpi_classifiers(): return [G]", "an instance"),
    "a-kind": ("@hookimpl\ndef rpi_methods(): return [G('odd')]", "no rpi_hooks.Method"),
    "a-twin": ("@hookimpl\ndef rpi_classifiers(): return [G()]", "as package 'rpi-plugin' already does"),
    "sound": ("@hookimpl\ndef rpi_classifiers(): return [G('sound')]", None),
}


def test_broken_packages_are_named_and_do_not_stop_the_rest(tmp_path, monkeypatch):
    for name, (source, _) in PACKAGES.items():
        module = f"trial_{name.replace('-', '_')}"
        (tmp_path / f"{module}.py").write_text(HEAD + source)
        (info := tmp_path / f"{module}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[rpi_plugin]\n{module} = {module}\n")
    monkeypatch.syspath_prepend(tmp_path)
    registry = Registry.default()
    assert registry.get("classifiers", "sound").name == "sound"
    assert registry.get("methods", "bayesian").name == "bayesian"
    for name, (_, cause) in PACKAGES.items():
        said = [failure for failure in registry.failures if f"package '{name}'" in failure]
        assert [cause in failure for failure in said] == ([True] if cause else [])
    with pytest.raises(PluginError, match="package 'a-twin' names one of its classifiers 'gaussian'"):
        registry.get("classifiers", "gaussian")
    with pytest.raises(PluginError, match=r"(?s)package 'a-crash' failed.*use one of: gaussian, .*sound"):
        registry.get("classifiers", "absent")


def test_a_name_in_a_study_is_never_imported(small_study):
    with pytest.raises(PluginError, match="none of the installed classifiers"):
        rpi.prepare(cheap_study(small_study, {"inversion.classifier": "tabnanny.NannyNag"}))
    assert "tabnanny" not in sys.modules


def test_adding_again_replaces_only_what_a_script_added():
    registry = Registry().add("classifiers", GaussianClassifier("mine"))
    second = GaussianClassifier("mine")
    assert registry.add("classifiers", second).entry("classifiers", "mine").plugin is second
    assert "mine" not in [entry.name for entry in Registry().entries("classifiers")]
    for arguments, message in [
        (("classifiers", GaussianClassifier()), "already does"),
        (("classifier", second), "Did you mean 'classifiers'"),
        (("methods", second), "no rpi_hooks.Method"),
        (("classifiers", LogisticRegression()), "needs a name"),
        (("classifiers", LogisticRegression, "class"), "pass an instance"),
        (("classifiers", LinearSVC(), "svc"), "predict_proba"),
    ]:
        with pytest.raises(PluginError, match=message):
            registry.add(*arguments)


@pytest.mark.parametrize("model", [LogisticRegression(), RandomForestClassifier(5)], ids=repr)
def test_a_scikit_learn_pipeline_is_a_classifier(model):
    pipeline = make_pipeline(StandardScaler(), model)
    classifier = Registry().add("classifiers", pipeline, name="mine").get("classifiers", "mine")
    conformance.check_classifier(pickle.loads(pickle.dumps(classifier)))
    assert model.random_state is None and not hasattr(model, "classes_")


def fitted(method, function):
    return {"fit": lambda *_: SimpleNamespace(**{method: function})}


FAULTS = {
    "short model": (
        "rock_physics_models",
        {"predict": lambda rock, _: [np.ones(1)] * 3},
        r"vp with the shape \(1,\)",
    ),
    "model of two": ("rock_physics_models", {"predict": lambda rock, _: [rock.depth] * 2}, "2 values"),
    "raising model": ("rock_physics_models", {"predict": lambda rock, values: values["absent"]}, "KeyError"),
    "optimizer": ("optimizers", {"minimize": lambda _, start, *__: start[1:]}, "parameters with the shape"),
    "classifier": (
        "classifiers",
        fitted("predict_proba", lambda x: x[:, :2]),
        "probabilities with the shape",
    ),
    "estimator": (
        "estimators",
        fitted("condition", lambda x, _: (np.ones(len(x)), [x] * 3)),
        "CDF with the shape",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_wrong_output_names_the_package(small_prepared, fault):
    kind, members, cause = FAULTS[fault]
    registry, problem = Registry(), small_prepared.problem
    plugin = SimpleNamespace(name="mine", parameters={"a": Parameter(1, 0, 2)}, **members)
    registry.register(package(f"rpi_{kind}", plugin), "their-package")
    plugin = registry.get(kind, "mine")
    with pytest.raises(PluginError, match=f"^the [a-z ]+ 'mine' of package 'their-package' .*{cause}"):
        if kind in ("classifiers", "estimators"):
            small_prepared.method.prepare(replace(problem, **{kind[:-1]: plugin}))
        else:
            model = plugin if kind == "rock_physics_models" else registry.get("rock_physics_models", "linear")
            optimizer = plugin if kind == "optimizers" else registry.get("optimizers", "least_squares")
            plans, fluids = [CalibrationPlan([model])] * 3, small_prepared.study.rock_physics.pore_fluids()
            calibrate_facies(problem.facies, problem.wells, plans, fluids, optimizer, 0, print)
