"""Added properties and facies by zone, from the study file to the cubes, on a synthetic carbonate field."""

import shutil
from dataclasses import replace

import lasio
import numpy as np
import pytest

import rpi_plugin as rpi
from rpi_engine.methods.bayesian import BayesianMethod
from rpi_engine.methods.geostatistical import GeostatisticalMethod
from rpi_engine.methods.geostatistical.prior import Prior
from rpi_engine.methods.learned import LearnedMethod
from rpi_engine.methods.markov_field import MarkovFieldMethod
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.priors.rocks import fit_rock_priors
from rpi_hooks import InputError, hookimpl
from rpi_plugin.demo import Design
from rpi_plugin.demo.carbonate import make_carbonate_field, write_carbonate_field
from rpi_plugin.workflow.choices import _plans
from rpi_plugin.workflow.inputs import read_inputs
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.tiles import Job
from rpi_plugin.workflow.volume import invert_in_memory

WELLS = ("A-1", "A-2", "A-3", "A-4", "A-5")
METHODS = (
    BayesianMethod(),
    LearnedMethod(training_cells=250_000),
    MarkovFieldMethod(trends=False, likelihood_weight=0.7, chains=2, draws=4, sweeps=9),
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    field = make_carbonate_field(Design(shape=(20, 24), seed=1, angles=(6.0, 17.0, 28.0)))
    return write_carbonate_field(field, tmp_path_factory.mktemp("carbonate"))


@pytest.fixture(scope="module")
def prepared(study):
    fluids = {"oil": {"bulk_modulus": 0.8, "density": 0.75}, "brine": {"bulk_modulus": 2.7, "density": 1.03}}
    settings = {"model": "xu_payne", "fluids": {**fluids, "mixing": "homogeneous"}}
    return rpi.prepare(rpi.load_study(study, {"rock_physics": settings, "facies.marl.model": "linear"}))


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_the_ranges_hold_the_truth_and_a_facies_keeps_to_its_zones(study, prepared, method):
    result, _ = invert_in_memory(Job.of(replace(prepared, method=method)), prepared.problem.runner)
    truth = np.load(study.with_name("truth.npz"))
    result = result.reindex(twt=truth["twt"])
    for name in ("porosity", "dolomite", "permeability"):
        low, middle, high = (result[f"{name}_p{p}"].values[truth["scored"]] for p in (10, 50, 90))
        true = truth[name][truth["scored"]]
        assert 0.72 < np.mean((low <= true) & (true <= high)) < 0.9
    assert np.corrcoef(np.log(true), np.log(middle))[0, 1] > 0.6
    assert np.nanmean(result["permeability_mean"].values[truth["scored"]]) == pytest.approx(
        true.mean(), rel=0.5
    )
    assert (result["dolomite_p90"].attrs["units"], result["permeability_std"].attrs["units"]) == ("1", "mD")

    marl, zone = result["probability"].sel(facies="marl").values, result["zone"].values
    assert not marl[zone == 1].any() and marl[zone == 0].mean() > 0.8
    # The marl below is tighter than the marl above, and one rock for both would hide that.
    found, true = (
        [porosity[(zone == each) & (marl > 0.9)].mean() for each in (0, 2)]
        for porosity in (result["porosity_mean"].values, truth["porosity"])
    )
    assert true[0] - true[1] > 0.015
    np.testing.assert_allclose(found, true, atol=0.005)


def test_geostatistical_obeys_zones_and_refuses_a_rule_that_it_cannot_apply(prepared):
    problem = prepared.problem
    prior = Prior(problem, GeostatisticalMethod())
    assert prior.allowed[prior.interval(np.arange(3), np.full(3, 2040.0)), 0].tolist() == [True, False, True]
    *others, last = problem.facies
    with pytest.raises(InputError, match="does not simulate dolomite"):
        GeostatisticalMethod().prepare(
            replace(problem, facies=[*others, replace(last, rules={"dolomite": (0, 1)})])
        )


def test_a_few_cores_of_permeability_give_its_relation_to_porosity(prepared):
    problem = prepared.problem
    cored = np.arange(problem.wells[0].depth.size) % 8 == 0
    wells = [
        replace(well, curves={**well.curves, "permeability": well.curves["permeability"] * np.nan})
        for well in problem.wells
    ]
    first = problem.wells[0]
    wells[0] = replace(
        first, curves={**first.curves, "permeability": np.where(cored, first.curves["permeability"], np.nan)}
    )
    problem = replace(problem, wells=wells)
    rock = fit_rock_priors(problem, fine_logs(problem), 1, 1.0)[2]
    porosity, clay, _, dolomite, permeability = (
        rock.simulate((500, 4), 50.0, problem.rng(0))[0].reshape(-1, 5).T
    )
    error = np.log10(permeability) - (-2.0 + 22 * porosity + dolomite - 3 * clay)
    assert abs(error.mean()) < 0.25 and 0.15 < error.std() < 0.6


def read_with(study, tmp_path, change, wells=WELLS[:1], settings=None):
    """The inputs and the journal, after `change(las)` in some wells."""
    folder = shutil.copytree(study.parent, tmp_path / "copy")
    for name in wells:
        change(las := lasio.read(folder / f"{name}.las"))
        las.write(str(folder / f"{name}.las"))
    journal = Journal(quiet=True)
    return read_inputs(rpi.load_study(folder / study.name, settings), journal), journal


def rescaled(mnemonic, factor, unit):
    return lambda las: las.update_curve(mnemonic=mnemonic, data=factor * las[mnemonic], unit=unit)


@pytest.mark.parametrize("unit", ["%", "", "v/v"])
def test_a_mineral_in_percent_becomes_a_fraction(study, prepared, tmp_path, unit):
    inputs, journal = read_with(study, tmp_path, rescaled("VDOL", 100, unit))
    np.testing.assert_allclose(
        inputs.boreholes[0].curves["dolomite"], prepared.wells[0].curves["dolomite"], atol=1e-5
    )
    assert bool(journal.warnings) == (unit != "%")


def test_a_well_may_lack_the_curve_but_not_all_of_them(study, tmp_path):
    inputs, journal = read_with(study, tmp_path / "one", lambda las: las.delete_curve("VDOL"))
    assert np.isnan(inputs.boreholes[0].curves["dolomite"]).all() and "'VDOL' in A-1" in journal.warnings[0]
    with pytest.raises(InputError, match="no well that is not blind has the curve 'VDOL'"):
        read_with(study, tmp_path / "all", lambda las: las.delete_curve("VDOL"), WELLS)


def test_units_that_differ_and_a_wrong_range_are_refused(study, tmp_path):
    with pytest.raises(InputError, match=r"in D \('A-1'\) and in mD"):
        read_with(study, tmp_path / "unit", rescaled("PERM", 1e-3, "D"))
    with pytest.raises(InputError, match="outside its range of 0 to 2"):
        read_with(study, tmp_path / "range", print, (), {"properties.permeability.range": [0, 2]})


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("facies.tight.dolomit", [0, 0.5], "facies.tight: unknown key 'dolomit'. Did you mean 'dolomite'"),
        ("facies.tight.dolomite", [10, 50], "not percentages"),
        ("facies.tight.dolomite", [0.5, 0.1], "lower end first"),
        ("properties.dolomite.range", [0, 100], "fraction of the solid"),
        ("properties.porosity_total", "PHIT", "clashes with the built-in name 'porosity'"),
        ("properties.zones", "Z", "clashes"),
        ("properties.TOC", "TOC", "lower-case"),
        ("rock_physics.minerals", {"calcite": 80, "quartz": 20}, "add up to 1"),
        ("facies.marl.zones", ["overburden"], "'above top', 'below top', 'below base'"),
    ],
)
def test_a_wrong_key_is_refused(study, key, value, message):
    with pytest.raises(InputError, match=message):
        rpi.prepare(rpi.load_study(study, {key: value}))


def test_rules_minerals_and_candidates_reach_the_engine(study):
    settings = {"facies.tight.dolomite": [0, 0.5], "facies.tight.minerals": "calcite"}
    loaded = rpi.load_study(study, settings | {"rock_physics.candidates": ["nur"]})
    assert loaded.facies_list()[1].rules == {"porosity": (0, 0.08), "dolomite": (0, 0.5)}
    marl, tight, *_ = _plans(loaded, rpi.Registry())
    assert not marl.parameters and tight.parameters["grain_density"] == pytest.approx(2.71)
    assert tight.models[-1].name == "nur" and "dolomite_density" in tight.models[-1].parameters


def test_an_installed_model_is_tried_only_if_asked_for(study):
    stranger, registry = replace(rpi.Registry().get("rock_physics_models", "nur"), name="new"), rpi.Registry()

    class Plugin:
        @hookimpl
        def rpi_rock_physics_models(self):
            return [stranger]

    registry.register(Plugin())
    for asked in ([], ["new"]):
        (plan, *_) = _plans(rpi.load_study(study, {"rock_physics.candidates": asked}), registry)
        assert ("new" in [model.name for model in plan.models]) == bool(asked)
