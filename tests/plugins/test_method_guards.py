"""A method's impossible outputs and its exceptions stop a run, in its own name."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import rpi_plugin as rpi
from faults.quick_runs import write_study
from rpi_hooks import PluginError, Property, conformance


def method(solve, variables=("mine",), prepare=lambda problem: None):
    solver = SimpleNamespace(trace_wise=True, variables=variables, summary={}, solve=solve)
    return SimpleNamespace(
        name="echo", needs_stacks=False, prepare=lambda problem: prepare(problem) or solver
    )


def constant(name, inside, outside=np.nan):
    return method(lambda block: {name: np.where(block.window, inside, outside)}, [name])


@pytest.fixture
def run(small_study, tmp_path):
    study = rpi.load_study(write_study(small_study, tmp_path / "study.toml"))
    return lambda plugin, **options: rpi.invert(
        study, registry=rpi.Registry().add("methods", plugin), **options
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [("porosity_mean", 22), ("water_saturation_p50", -0.5), ("ip_mean", -1), ("mine_std", -1), ("facies", 7)],
)
def test_a_cube_out_of_range_is_refused(run, small_prepared, name, value):
    with pytest.raises(PluginError, match=f"'echo' of package 'this script' returned '{name}' with values"):
        run(constant(name, value))
    with pytest.raises(conformance.ContractError, match=f"'echo' returned '{name}' with values from {value}"):
        conformance.check_method(constant(name, value), small_prepared.problem)


@pytest.mark.parametrize(("name", "value"), [("water_saturation_mean", 1 + 1e-6), ("porosity_anomaly", -22)])
def test_rounding_unknown_quantities_and_cells_outside_the_window_pass(run, small_prepared, name, value):
    assert float(run(constant(name, value, outside=99))[name].max()) == pytest.approx(value)
    conformance.check_method(constant(name, value, outside=99), small_prepared.problem)


def test_an_exception_names_the_method_and_a_cancel_stays_a_cancel(run):
    def refuse(_):
        raise rpi.InputError("too few wells")

    for broken in (method(lambda block: 1 / 0), method(dict, prepare=lambda problem: 1 / 0)):
        with pytest.raises(PluginError, match="'echo' of package 'this script' failed with ZeroDivision"):
            run(broken)
    with pytest.raises(rpi.InputError, match=r"'echo' of package .* too few wells"):
        run(method(refuse))

    def cancel(label, _):
        if label == "mine":
            raise LookupError("cancelled")

    with pytest.raises(LookupError, match="cancelled"):
        run(method(dict, prepare=lambda problem: problem.runner.progress("mine", 0.5)), progress=cancel)


def test_an_added_property_is_held_to_its_own_range(small_prepared):
    problem = replace(small_prepared.problem, added_properties=[Property("permeability", 0.01, 5000)])
    conformance.check_method(constant("permeability_mean", 300), problem)
    with pytest.raises(conformance.ContractError, match=r"must be from 0\.01 to 5000"):
        conformance.check_method(constant("permeability_mean", 9000), problem)
