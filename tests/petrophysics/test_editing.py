"""What the hole and the tools did to the logs is found, and what the rock did is left alone."""

from dataclasses import replace

import numpy as np
import pytest

from layered_logs import between, layered_well
from rpi_engine.petrophysics import edit_logs, predict_missing_density
from rpi_plugin.formats import read_logs
from rpi_plugin.study.files import LogFile


@pytest.fixture
def well():
    well, _ = layered_well()
    well.curves["caliper"] = 8.5 + np.random.default_rng(0).normal(0, 0.05, well.depth.size)
    return well


def edit(well):
    return edit_logs(well.measured_depth, well.curves)


def assert_untouched(files):
    assert files
    for file in files:
        logs = read_logs([LogFile(file=file)])
        curves, edits = edit_logs(logs.measured_depth, logs.curves)
        assert not edits.flags and not edits.raw, file
        assert all(np.array_equal(curves[name], old, equal_nan=True) for name, old in logs.curves.items())


def test_the_demos_logs_are_untouched(small_study):
    assert_untouched(list(small_study.parent.glob("*.las")))


@pytest.mark.parametrize("survey", ["reek", "blocks"])
def test_the_reference_surveys_logs_are_untouched(reference_data, survey):
    assert_untouched(list((reference_data / survey).glob("*.las")))


def test_thin_beds_and_a_wider_bit_survive(well):
    coal, calcite = between(well, 2100, 2100.8), between(well, 2200, 2200.5)
    readings = {"density": (1.4, 2.68), "vp": (2200, 5600), "vs": (1000, 3000), "neutron": (0.55, 0.02)}
    for name, values in (readings | {"resistivity": (200, 60)}).items():
        well.curves[name][coal], well.curves[name][calcite] = values
    well.curves["caliper"][coal] += 3
    well.curves["caliper"][well.depth < 2060] += 3.75
    assert not edit(well)[1].flags


@pytest.mark.parametrize("witness", ["caliper", "density_correction"])
def test_a_washout_is_left_out_and_its_density_predicted(well, witness):
    true = well.curves["density"].copy()
    cave = np.exp(-(((well.depth - 2150) / 4) ** 2)) + np.exp(-(((well.depth - 2300) / 1.5) ** 2))
    well.curves["density"] -= 0.4 * cave
    well.curves["neutron"] += 0.1 * cave
    well.curves[witness] = well.curves["caliper"] + 5 * cave if witness == "caliper" else 0.4 * cave
    curves, edits = edit(well)
    assert edits.flags["washout"][cave > 0.35].all() and not edits.flags["washout"][cave < 0.02].any()
    assert set(edits.raw) == {"density", "neutron"}
    density, error = predict_missing_density(replace(well, curves=curves), [])
    assert np.array_equal(error > 0, edits.flags["washout"])
    assert np.abs(density - true)[cave > 0.35].mean() < 0.03


def test_a_wide_hole_that_did_no_harm_keeps_its_density(well):
    well.curves["caliper"][between(well, 2150, 2170)] += 2
    assert edit(well)[1].flags.get("washout", np.zeros(1)).sum() < 15


def test_cycle_skips_are_bridged_and_density_spikes_left_out(well):
    true = dict(well.curves)
    skips = between(well, 2011, 2011.6) | between(well, 2222, 2223.2) | between(well, 2333, 2333.2)
    spike = between(well, 2280, 2280.3)
    well.curves["vp"], well.curves["density"] = true["vp"] / (1 + 0.4 * skips), true["density"] + 0.6 * spike
    curves, edits = edit(well)
    assert np.array_equal(edits.flags["cycle skip"], skips)
    assert np.array_equal(np.isnan(curves["density"]), spike)
    assert curves["vp"] == pytest.approx(true["vp"], rel=0.07)


def test_casing_is_left_out_but_limestone_is_not(well):
    rng = np.random.default_rng(0)
    casing, limestone = well.depth < 2030, between(well, 2200, 2260)
    well.curves["vp"][casing] = rng.normal(5350, 15, casing.sum())
    well.curves["vp"][limestone] = rng.normal(5350, 120, limestone.sum())
    assert np.array_equal(np.isnan(edit(well)[0]["vp"]), casing)


def test_padding_is_left_out_but_a_blocky_log_is_not(well):
    well.curves["gamma_ray"][well.depth > 2380] = 0
    well.curves["neutron"] = np.where(well.depth // 20 % 2, 0.2, 0.35)
    curves, edits = edit(well)
    assert np.array_equal(np.isnan(curves["gamma_ray"]), well.depth > 2380) and set(edits.raw) == {
        "gamma_ray"
    }


def test_a_well_without_density_learns_it_from_others_with_an_honest_error(well):
    true, teacher = well.curves.pop("density"), layered_well(1, name="B")[0]
    density, error = predict_missing_density(well, [teacher])
    assert np.std(np.log(density / true)) == pytest.approx(error.mean(), rel=0.25) and error.max() < 0.015
    density, error = predict_missing_density(well, [replace(teacher, blind=True)])
    assert density == pytest.approx(0.31 * well.curves["vp"] ** 0.25) and (error == 0.05).all()
