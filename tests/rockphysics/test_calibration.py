"""Calibration on synthetic wells whose true model is known."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from pydantic import ValidationError

from rpi_engine import rockphysics as rp
from rpi_engine.rockphysics.pore_fluids import PoreFill
from rpi_hooks import Elastic, Facies, InputError, Parameter, PluginError, Well
from rpi_plugin.report.rock_physics import rock_physics_figure
from rpi_plugin.study.rock_physics import RockPhysics

MODELS = {model.name: model for model in rp.MODELS}
BRINE, OIL, GAS = (2.8, 1.05), (0.7, 0.7), (0.06, 0.18)
MEASURED = {
    f"{name}_{key}": value
    for name, pair in (("brine", BRINE), ("oil", OIL), ("gas", GAS))
    for key, value in zip(("bulk_modulus", "density"), pair, strict=True)
}
KNOWN = rp.PoreFluids(measured=MEASURED, mixing="homogeneous")
SAND, OIL_SAND = Facies("sand"), Facies("oil sand", "oil")
NOISE = np.array([0.02, 0.03, 0.008])
ERRORS = np.array([[1, 0.7, 0], [0.7, 1, 0], [0, 0, 1]]) * np.outer(NOISE, NOISE)


def truth(name, properties, hydrocarbon=OIL, **changes):
    values = {key: each.default for key, each in MODELS[name].parameters.items()} | changes
    return np.array(MODELS[name].predict(PoreFill(BRINE, hydrocarbon).rock(*properties), values))


def make_well(name="soft_sand", count=600, oil=False, seed=0, **changes):
    rng, depth = np.random.default_rng(seed), np.linspace(2000, 2100, count)
    facies = ((np.arange(count) // 50) % 2) * oil
    water = np.where(facies, rng.uniform(0.1, 0.7, count), 1.0)
    properties = rng.uniform(0.08, 0.33, count), rng.uniform(0, 0.35, count), water, depth
    logs = truth(name, properties, **changes) * np.exp(rng.multivariate_normal(np.zeros(3), ERRORS, count).T)
    names = ("vp", "vs", "density", "porosity", "clay", "water_saturation")
    curves, zeros = dict(zip(names, [*logs, *properties[:3]], strict=True)), np.zeros(count)
    return Well(
        "synthetic", depth, depth, depth, zeros, zeros, curves, facies, zeros, zeros, zeros == 0, zeros
    )


def with_curves(well, **curves):
    return replace(well, curves={**well.curves, **curves})


def rock_of(well):
    return (*well.columns(("porosity", "clay", "water_saturation")).T, well.depth)


def calibrate(well, models=("soft_sand",), facies=(SAND,), fluids=KNOWN, optimizer=0, **fixed):
    plan, said = rp.CalibrationPlan([MODELS.get(m) if isinstance(m, str) else m for m in models], fixed), []
    found = rp.calibrate_facies(
        facies, [well], [plan] * len(facies), fluids, rp.OPTIMIZERS[optimizer], 0, said.append
    )
    return found, "\n".join(said)


@pytest.mark.parametrize("optimizer", [0, 1])
def test_parameters_and_errors_are_recovered(optimizer):
    well = make_well("nur", critical_porosity=0.46, grain_density=2.7)
    (found,), said = calibrate(well, ["nur"], optimizer=optimizer, grain_bulk_modulus=37)
    assert found.parameters["critical_porosity"] == pytest.approx(0.46, abs=0.01)
    assert found.parameters["grain_density"] == pytest.approx(2.7, abs=0.01)
    assert (found.parameters["grain_bulk_modulus"], found.summary["fixed"]) == (37, ["grain_bulk_modulus"])
    np.testing.assert_allclose(
        *(each / np.outer(NOISE, NOISE) for each in (found.residual_covariance, ERRORS)), atol=0.15
    )
    assert not said


def test_differential_evolution_escapes_a_local_minimum():
    def residuals(x):
        return np.array([np.sin(3 * (x[0] - 4)), 0.1 * (x[0] - 4)])

    problem = residuals, np.array([-4.0]), (np.array([-5.0]), np.array([5.0]))
    local, wide = (each.minimize(*problem, np.random.default_rng(0))[0] for each in rp.OPTIMIZERS)
    assert abs(local - 4) > 1
    assert wide == pytest.approx(4, abs=1e-3)


@dataclass(frozen=True)
class Stranger:
    """A third party's model: Vp is a function of the rock and twelve levels."""

    vp: object
    name: str = "stranger"
    parameters: dict = field(
        default_factory=lambda: {f"level{n}": Parameter(3000, 1000, 6000) for n in range(12)}
    )

    def predict(self, rock, parameters):
        vp = self.vp(rock, np.array(list(parameters.values())))
        return Elastic(vp, vp / 2, 2.3 + 0 * vp)


def test_auto_finds_the_true_model():
    candidates = rp.auto_candidates(rp.MODELS, SAND)
    assert calibrate(make_well("soft_sand"), candidates)[0][0].model.name == "soft_sand"
    assert calibrate(make_well("linear"), candidates)[0][0].model.name == "linear"
    names = [model.name for model in rp.auto_candidates([Stranger(None), *rp.MODELS], OIL_SAND)]
    assert names[-1] == "stranger" and "bound_water_shale" not in names


def test_a_model_that_only_remembers_beds_gets_no_credit():
    levels = np.random.default_rng(0).uniform(2000, 4500, 12)
    model = Stranger(lambda rock, levels: levels[((rock.depth - 2000) * 0.11999).astype(int)])
    well = make_well()
    vp = model.vp(well, levels)
    (found,), said = calibrate(with_curves(well, vp=vp, vs=vp / 2, density=2.3 + 0 * vp), [model])
    np.testing.assert_allclose(found.predict(*rock_of(well)).vp, vp, rtol=0.02)
    assert found.summary["residual_std"]["vp"] == pytest.approx(
        np.sqrt(np.mean(np.log(vp / 3000) ** 2)), rel=0.05
    )
    assert "does not fit" in said


def test_spikes_do_not_move_the_fit():
    well = make_well()
    vp = well.curves["vp"] * np.where(np.arange(600) % 40, 1, 1.8)
    (found,), _ = calibrate(with_curves(well, vp=vp))
    misses = np.log(found.predict(*rock_of(well)).vp / truth("soft_sand", rock_of(well))[0])
    assert np.abs(misses).mean() < 0.005  # plain least squares would be 0.015 too fast


def test_warnings_of_bounds_and_ranges():
    assert (
        "at its bound (grain_density = 2.9"
        in calibrate(make_well("raymer", grain_density=3.1), ["raymer"])[1]
    )
    well = make_well()
    above = np.count_nonzero(well.curves["porosity"] > 0.3)
    assert f"{above} of 600 samples have porosity above critical" in calibrate(well, critical_porosity=0.3)[1]


@pytest.mark.parametrize(
    "vp", [lambda rock, _: np.nan * rock.depth, lambda rock, _: 1 / 0, lambda *_: np.ones(2)]
)
def test_a_broken_plugin_is_named(vp):
    (found,), said = calibrate(make_well(), [Stranger(vp), "linear"])
    assert found.model.name == "linear" and "'stranger'" in said
    with pytest.raises(PluginError, match="'stranger'"):
        calibrate(make_well(), [Stranger(vp)])


def test_bad_plans_are_refused():
    well = make_well()
    with pytest.raises(InputError, match="did you mean 'friction'"):
        calibrate(well, fricton=0.5)
    with pytest.raises(InputError, match="from 0 to 1"):
        calibrate(well, friction=2)
    with pytest.raises(InputError, match="no sample of facies 'oil sand'"):
        calibrate(well, facies=[SAND, OIL_SAND])
    with pytest.raises(InputError, match="leads to no facies"):
        calibrate(well, facies=[SAND, Facies("gas sand", "gas", like="gas sand")])


@pytest.mark.parametrize("count", [1, 3, 20])
def test_a_few_samples_do_not_give_a_small_error(count):
    (found,), said = calibrate(make_well(count=count))
    assert found.summary["residual_std"]["vp"] > 2 * NOISE[0]
    assert np.linalg.eigvalsh(found.residual_covariance)[0] > 0
    assert f"Vp is logged at only {count} samples" in said


def test_the_oil_is_estimated_from_the_logs():
    fluids = rp.PoreFluids(measured={key: value for key, value in MEASURED.items() if "brine" in key})
    (_, found), _ = calibrate(make_well(count=1200, oil=True), facies=[SAND, OIL_SAND], fluids=fluids)
    assert found.fill.mixing == "homogeneous"
    np.testing.assert_allclose(found.fill.hydrocarbon, OIL, rtol=0.08)


@pytest.mark.parametrize("model", ["soft_sand", "linear"])
def test_an_unseen_facies_is_made_by_substitution(model):
    well, facies = make_well(), [SAND, Facies("_gas $sand$", "gas", like="sand")]
    found, _ = calibrate(well, [model], facies)
    rock = np.linspace(0.18, 0.3, 5), 0.15, 0.3, 2050
    # A plane only roughly follows the true curve, and substitution magnifies its error.
    tolerance = 0.01 if model == "soft_sand" else 0.12
    np.testing.assert_allclose(found[1].predict(*rock), truth("soft_sand", rock, GAS), rtol=tolerance)

    figure = rock_physics_figure(facies, [well], found, ["blue", "red"])
    assert figure.legends[0].get_texts()[1].get_text() == "_gas $sand$: sand filled with gas"
    dashed = [line for line in figure.axes[0].lines if line.get_linestyle() == "--"]
    porosity, vp = dashed[1].get_data()
    np.testing.assert_allclose(vp, found[1].predict(porosity, np.median(well.curves["clay"]), 0.3, 2050).vp)


def test_missing_shear_is_predicted_with_an_honest_error():
    found, _ = calibrate(make_well())
    other = make_well(count=2000, seed=1)
    gap = np.arange(2000) >= 100
    filled = rp.predict_missing_shear(with_curves(other, vs=np.where(gap, np.nan, other.curves["vs"])), found)
    np.testing.assert_array_equal(filled.vs_error > 0, gap)
    np.testing.assert_array_equal(filled.curves["vs"][~gap], other.curves["vs"][~gap])
    misses = np.log(filled.curves["vs"] / other.curves["vs"])[gap]
    assert misses.std() == pytest.approx(NOISE[1] * np.sqrt(1 - 0.7**2), rel=0.1)
    assert np.mean(np.abs(misses) < 1.2816 * filled.vs_error[gap]) == pytest.approx(0.8, abs=0.05)


def test_a_predicted_shear_log_is_never_taken_for_a_measured_one():
    bare = with_curves(make_well(), vs=np.full(600, np.nan))
    filled = rp.predict_missing_shear(bare, [])
    np.testing.assert_allclose(
        filled.curves["vs"], rp.greenberg_castagna(bare.curves["vp"], bare.curves["clay"])
    )
    (found,), said = calibrate(filled)
    assert found.summary["residual_std"]["vs"] >= 0.1
    assert "Vs is not logged" in said


def test_the_study_sets_the_fluids():
    conditions = {"temperature": 90, "pressure": 30, "salinity": 0.1, "oil_api": 35, "gas_oil_ratio": 80}
    fluids = RockPhysics(fluids={**conditions, "brine": {"density": 1.1}, "mixing": "patchy"}).pore_fluids()
    (_, found), _ = calibrate(make_well(oil=True), ["linear"], [SAND, OIL_SAND], fluids)
    np.testing.assert_allclose(found.fill.brine, [rp.batzle_wang_brine(90, 30, 0.1)[0], 1.1])
    np.testing.assert_allclose(found.fill.hydrocarbon, rp.batzle_wang_oil(90, 30, 35, 80))
    assert found.fill.mixing == "patchy"
    with pytest.raises(ValidationError, match="needs mixing"):
        RockPhysics(fluids={"brie_exponent": 3})
