"""Porosity, clay and saturation from raw logs, against the synthetic rock that made the logs."""

from dataclasses import replace

import numpy as np
import pytest

from layered_logs import between, layered_well
from rpi_engine.petrophysics import INTERPRETERS
from rpi_engine.petrophysics.saturation import Conduction
from rpi_hooks import Interpretation, conformance

DUAL_WATER, ARCHIE = INTERPRETERS


def interpret(*wells):
    return DUAL_WATER.interpret(wells)


def error(found, truth, name, rows=slice(None)):
    return np.abs(found.curves[name] - truth[name])[rows].mean()


def without(well, *names):
    return replace(well, curves={name: values for name, values in well.curves.items() if name not in names})


def stating(well, **settings):
    return replace(well, settings={key: np.full(well.depth.size, value) for key, value in settings.items()})


def pay_volume(curves):
    return np.nansum(curves["porosity"] * (1 - curves["water_saturation"]))


@pytest.mark.parametrize("interpreter", INTERPRETERS, ids=lambda each: each.name)
@pytest.mark.parametrize("fluid", ["oil", "gas"])
def test_the_rock_and_its_pay_are_recovered(interpreter, fluid):
    well, truth = layered_well(fluid=fluid)
    (found,) = interpreter.interpret([well])
    pay = truth["water_saturation"] < 1
    assert error(found, truth, "porosity") < 0.01 and error(found, truth, "clay") < 0.06
    assert error(found, truth, "porosity", pay) < 0.015  # gas alone would make it 0.07
    assert pay_volume(found.curves) == pytest.approx(pay_volume(truth), rel=0.08)
    assert found.guesses["water_saturation"]["water_resistivity"] == pytest.approx(0.0375, rel=0.1)
    assert not found.warnings


@pytest.mark.parametrize(("seed", "water"), [(1, 0.02), (2, 0.1), (3, 0.6)])
def test_a_dry_well_is_dry_in_any_water_and_over_a_long_interval(seed, water):
    well, _ = layered_well(seed, contact=0, water=water, length=1500)
    assert (interpret(well)[0].curves["water_saturation"] == 1).all()


def test_resistive_rock_that_is_no_reservoir_is_not_pay():
    well, _ = layered_well(contact=0)
    rocks = {  # gamma ray, density, neutron, Vp and resistivity
        "source rock": (between(well, 2050, 2080), (260, 2.25, 0.45, 2600, 30)),
        "tight limestone": (between(well, 2120, 2160), (15, 2.67, 0.03, 5800, 200)),
        "coal": (between(well, 2200, 2202), (30, 1.4, 0.55, 2300, 300)),
    }
    for rows, readings in rocks.values():
        for name, value in zip(
            ("gamma_ray", "density", "neutron", "vp", "resistivity"), readings, strict=True
        ):
            well.curves[name][rows] = value
    (found,) = interpret(well)
    assert np.nanmin(found.curves["water_saturation"]) == 1
    assert np.isnan(found.curves["porosity"][rocks["coal"][0]]).all()
    assert found.curves["porosity"][rocks["tight limestone"][0]] == pytest.approx(0.04 / 1.71, abs=0.005)
    assert found.guesses["clay"]["gamma_ray_shale"] == pytest.approx(120, abs=10)


def test_the_overburden_does_not_set_the_parameters():
    well, truth = layered_well(contact=0, length=1500)
    above = well.depth < 2800
    well.curves["gamma_ray"][above] *= 0.4
    well.curves["resistivity"][above] *= 0.2
    (found,) = interpret(replace(well, in_window=well.depth > 3200))
    assert error(found, truth, "clay", well.depth > 3200) < 0.06
    assert (found.curves["water_saturation"][well.depth > 3200] == 1).all()


@pytest.mark.parametrize("lacking", [(), ("neutron",)])
def test_each_well_has_its_own_gamma_ray_scale(lacking):
    pairs = layered_well(), layered_well(1, gamma_ray=(55, 185), name="B")
    for found, (_, truth) in zip(
        interpret(*(without(well, *lacking) for well, _ in pairs)), pairs, strict=True
    ):
        assert error(found, truth, "clay") < 0.06


def test_a_well_of_sand_alone_is_not_stretched_into_shale():
    well, truth = layered_well(sand_share=1)
    assert error(interpret(well)[0], truth, "clay") < 0.1
    (found,) = interpret(without(well, "neutron"))
    assert found.curves["clay"].max() < 0.55 and "gamma_ray_clean" in found.warnings["clay"]


def test_a_well_with_no_wet_sand_says_so_and_borrows_the_water():
    full, truth = layered_well(contact=9000, length=120)
    (alone,) = interpret(full)
    assert "from the shales" in alone.warnings["water_saturation"]
    assert pay_volume(alone.curves) == pytest.approx(pay_volume(truth), rel=0.15)
    helped, other = interpret(full, layered_well(1, name="B")[0])
    assert "other wells" in helped.warnings["water_saturation"] and not other.warnings
    assert pay_volume(helped.curves) == pytest.approx(pay_volume(truth), rel=0.08)
    assert not interpret(stating(full, water_resistivity=0.04))[0].warnings


def test_stated_parameters_give_the_textbook_equations():
    well, _ = layered_well()
    given = {"matrix_density": 2.68, "clay_density": 2.68, "water_density": 1.1, "hydrocarbon_density": 1.1}
    given |= {"gamma_ray_clean": 10, "gamma_ray_shale": 140, "water_resistivity": 0.03, "tortuosity": 0.8}
    given |= {"cementation_exponent": 1.9, "saturation_exponent": 2.2}
    (found,) = ARCHIE.interpret([stating(without(well, "neutron"), **given)])
    porosity, pay = (2.68 - well.curves["density"]) / 1.58, found.curves["water_saturation"] < 1
    archie = (0.8 * 0.03 / porosity**1.9 / well.curves["resistivity"]) ** (1 / 2.2)
    assert found.curves["porosity"] == pytest.approx(porosity)
    assert found.curves["clay"] == pytest.approx(np.clip((well.curves["gamma_ray"] - 10) / 130, 0, 1))
    assert pay.sum() > 200 and found.curves["water_saturation"][pay] == pytest.approx(archie[pay], abs=1e-3)
    assert not any(found.guesses.values())


def test_dual_water_matches_its_quadratic_solution():
    resistivity, one = np.array([2.0, 5, 20]), np.ones(3)
    rock = Conduction(0.0625 * one, 2 * one, 0.1 * one, 0.03 * one, 0.1 * one)
    half = 0.1 * (1 - 0.1 / 0.03) / 2
    exact = half + np.sqrt(half**2 + 0.1 / 0.0625 / resistivity)
    assert rock.saturation(resistivity) == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize(
    ("lacking", "method", "alone", "taught"),
    [(("density",), "neutron", 0.02, 0.012), (("density", "neutron"), "sonic", 0.05, 0.012)],
)
def test_porosity_without_density_learns_from_wells_that_have_it(lacking, method, alone, taught):
    well, truth = layered_well(contact=0)
    (found,) = interpret(without(well, *lacking))
    assert found.methods["porosity"] == method and error(found, truth, "porosity") < alone
    assert found.hidden_error["vp"].any() == (method == "sonic") and not found.hidden_error["density"].any()
    found, _ = interpret(without(well, *lacking), layered_well(1, name="B")[0])
    assert error(found, truth, "porosity") < taught


def test_the_operators_curves_set_the_scale_unless_their_well_is_blind():
    def as_delivered(truth):
        effective = np.maximum(truth["porosity"] - 0.1 * truth["clay"], 0.001)
        saturation = 1 - truth["porosity"] * (1 - truth["water_saturation"]) / effective
        return {"porosity": effective, "clay": 0.6 * truth["clay"], "water_saturation": saturation}

    (well, truth), (teacher, theirs) = layered_well(), layered_well(1, name="B")
    teacher = replace(teacher, curves=teacher.curves | as_delivered(theirs))
    found, _ = interpret(well, teacher)
    for name, limit in (("porosity", 0.01), ("clay", 0.025), ("water_saturation", 0.02)):
        assert error(found, as_delivered(truth), name) < limit
    for name, values in interpret(well, replace(teacher, blind=True))[0].curves.items():
        assert np.array_equal(values, interpret(well)[0].curves[name])


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda curves, wells: {"porosity": 100 * curves["porosity"]}, "outside the range"),
        (lambda curves, wells: {"clay": 1 - curves["clay"]}, "gives a clean sand"),
        (lambda curves, wells: {"clay": curves["clay"][1:]}, "shape"),
        (lambda curves, wells: {"clay": curves["clay"] / len(wells)}, "blind well"),
    ],
)
def test_the_conformance_check_finds_faults(spoil, fault):
    class Faulty:
        name = "faulty"

        def interpret(self, wells):
            return [Interpretation(spoil(found.curves, wells)) for found in interpret(*wells)]

    with pytest.raises(AssertionError, match=fault):
        conformance.check_interpreter(Faulty())
