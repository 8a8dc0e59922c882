"""Calibration with added properties, and by zone, on synthetic wells whose rock is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from rockphysics.test_calibration import KNOWN, MODELS, SAND, Stranger, make_well, rock_of, with_curves
from rpi_engine import rockphysics as rp
from rpi_engine.priors.labelling import label_facies
from rpi_engine.rockphysics.models import with_minerals
from rpi_engine.rockphysics.zoning import zone_groups
from rpi_hooks import Facies, InputError

ZONES = ("above", "reservoir", "below")


def calibrate(wells, models, **options):
    plan = rp.CalibrationPlan([with_minerals(model, options.get("properties", ())) for model in models])
    return rp.calibrate_facies([SAND], wells, [plan], KNOWN, rp.OPTIMIZERS[0], 0, print, **options)[0]


def carbonate_well(seed=0):
    """With a frame that is a power of the solid fraction."""
    well, rng = make_well(count=300, seed=seed), np.random.default_rng(seed + 10)
    porosity, dolomite = 0.6 * well.curves["porosity"], rng.uniform(0, 1, 300)
    bulk, shear = (rp.hill([1 - dolomite, dolomite], pair) for pair in ((76.8, 94.9), (32, 45)))
    kept, density = (1 - porosity) ** 4, (1 - porosity) * (2.71 + 0.16 * dolomite) + 1.05 * porosity
    elastic = rp.velocities((rp.gassmann(porosity, bulk * kept, bulk, 2.8), shear * kept), density)
    logs = dict(zip(elastic._fields, elastic * np.exp(0.004 * rng.standard_normal((3, 300))), strict=True))
    return with_curves(
        well, porosity=porosity, clay=0 * porosity, dolomite=dolomite, noise=rng.random(300), **logs
    )


def test_dolomite_explains_the_logs_and_a_well_without_it_does_no_harm():
    well, other = carbonate_well(), with_curves(carbonate_well(1), dolomite=np.full(300, np.nan))
    blind = calibrate([well], [MODELS["xu_payne"]])
    found = calibrate([well, other], [MODELS["xu_payne"]], properties=["dolomite", "noise"])
    assert found.uses == ("dolomite",)
    assert found.summary["residual_std"]["vp"] < 0.01 and blind.summary["residual_std"]["vp"] > 0.025
    usual = found.predict(*rock_of(well), {"dolomite": np.median(well.curves["dolomite"])})
    np.testing.assert_allclose(found.predict(*rock_of(well)), usual)


def test_auto_tries_the_carbonate_model_on_carbonates_alone():
    models = [MODELS["xu_payne"], MODELS["linear"]]
    assert "xu_payne" in calibrate([carbonate_well()], models).summary["held_out_misfit"]
    assert "xu_payne" not in calibrate([make_well("stiff_sand")], models).summary["held_out_misfit"]


def test_a_plugins_model_sees_an_added_property():
    well = with_curves(make_well(), organic=np.random.default_rng(3).random(600))
    vp = 3200 - 900 * well.curves["organic"]
    model = Stranger(lambda rock, levels: levels[0] - 900 * rock.properties["organic"])
    found = calibrate(
        [with_curves(well, vp=vp, vs=vp / 2, density=2.3 + 0 * vp)], [model], properties=["organic"]
    )
    assert found.predict(0.2, 0.1, 1, 2000, {"organic": 0.9}).vp == pytest.approx(2390, rel=0.002)


def zoned_well(seed, faster=1.0):
    """Three zones of beds about ten samples thick. The middle one may be faster."""
    well, rng, zone = make_well(seed=seed), np.random.default_rng(seed), np.arange(600) // 200
    beds = gaussian_filter1d(rng.standard_normal((3, 600)), 4)
    porosity, clay, stiffness = beds / beds.std()
    factor = np.exp(0.03 * stiffness - 0.05 * porosity) * np.where(zone == 1, faster, 1)
    elastic = {"vp": 3000 * factor, "vs": 1600 * factor, "density": 2.3 - 0.03 * porosity}
    elastic = {name: log * np.exp(0.005 * rng.standard_normal(600)) for name, log in elastic.items()}
    return replace(
        with_curves(well, porosity=0.2 + 0.02 * porosity, clay=0.2 + 0.04 * clay, **elastic), zone=zone
    )


@pytest.mark.parametrize("wells", [1, 4])
def test_one_rock_is_seldom_split(wells):
    fields = [[zoned_well(10 * field + index) for index in range(wells)] for field in range(20)]
    assert sum(bool(zone_groups(0, SAND, field, ())) for field in fields) <= 1


def test_the_study_can_insist_on_zones():
    assert zone_groups(0, SAND, [zoned_well(0)], (), always=True) == [(0,), (1,), (2,)]


def test_a_zone_that_differs_gets_its_own_calibration():
    found = calibrate([zoned_well(seed, 1.1) for seed in range(2)], [MODELS["linear"]], zones=ZONES)
    assert list(found.by_zone) == [(1,), (0, 2)]
    assert [each["zones"] for each in found.summary["by_zone"]] == [["reservoir"], ["above", "below"]]
    vp = [each.predict(0.2, 0.2, 1, 2050).vp for each in found.by_zone.values()]
    np.testing.assert_allclose(vp, [3300, 3000], rtol=0.015)


def test_labels_obey_zones_and_an_unknown_zone_decides_nothing():
    facies = [
        Facies("source", rules={"clay": (0.4, 1)}, zones=("below",)),
        Facies("shale", rules={"clay": (0.4, 1)}),
        SAND,
    ]
    curves = {"porosity": np.full(5, 0.1), "clay": np.array([0.6, 0.6, 0.6, 0.1, 0.1])}
    assert label_facies(facies, curves, np.array([2, 0, -1, -1, 2]), ZONES).tolist() == [0, 1, -1, 2, 2]
    with pytest.raises(InputError, match="'above', 'reservoir'"):
        label_facies(facies, curves, np.zeros(5, int), ZONES[:2])
