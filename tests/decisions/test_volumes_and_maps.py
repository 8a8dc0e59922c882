import json
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import rpi_plugin as rpi
from hand_made import AREA, OVERBURDEN, THICKNESS, make_result, position, well_record
from rpi_plugin.cli import main
from rpi_plugin.decisions import summarise_decisions
from rpi_plugin.decisions.volumes import Estimate
from rpi_plugin.decisions.wording import millions
from rpi_plugin.results import cells

CELL = AREA * THICKNESS
LIVE = 9 * 8 - 1


@pytest.fixture(autouse=True)
def small_slabs(monkeypatch):
    monkeypatch.setattr(cells, "SLAB_CELLS", 200)


def with_realizations(porosity):
    porosity = np.broadcast_to(porosity, (len(porosity), 9, 8, 12))
    return make_result(porosity_realizations=porosity, water_saturation_realizations=0 * porosity + 0.25)


def test_volume_uses_the_velocity_of_the_pay_in_wells_that_are_not_blind():
    volume = rpi.hydrocarbon_pore_volume(make_result(hydrocarbon_pore_fraction_mean=0.1))
    assert volume.basis == "expectation"
    assert volume.zones["upper"].mean == pytest.approx(0.1 * CELL * LIVE * 5)
    assert volume.total.mean == pytest.approx(0.1 * CELL * LIVE * 11)
    assert volume.total.p10 is None and "cannot be summed" in volume.remarks[0]


def test_the_product_of_means_is_a_last_resort_and_says_so():
    volume = rpi.hydrocarbon_pore_volume(make_result(porosity_mean=0.2, water_saturation_mean=0.5))
    assert volume.total.mean == pytest.approx(0.1 * CELL * LIVE * 11)
    assert "approximate" in volume.remarks[-1]


def test_realizations_keep_the_link_between_porosity_and_saturation():
    sand = np.broadcast_to((np.arange(20) % 2)[:, None, None, None], (20, 9, 8, 12))
    result = make_result(porosity_realizations=0.1 + 0.2 * sand, water_saturation_realizations=1 - 0.8 * sand)
    assert rpi.hydrocarbon_pore_volume(result).total.mean == pytest.approx(0.5 * 0.3 * 0.8 * CELL * LIVE * 11)


@pytest.mark.parametrize("with_facies", [True, False])
def test_realizations_count_hydrocarbon_in_pay_only(with_facies):
    pay = np.broadcast_to((np.arange(20) % 2)[:, None, None, None], (20, 9, 8, 12))
    cubes = {"porosity_realizations": 0.2 + 0 * pay, "water_saturation_realizations": 0.95 - 0.7 * pay}
    result = make_result(**cubes, **({"facies_realizations": pay} if with_facies else {}))
    assert rpi.hydrocarbon_pore_volume(result).total.mean == pytest.approx(0.5 * 0.15 * CELL * LIVE * 11)


def test_the_product_of_means_leaves_out_what_noisy_logs_show_in_other_rock():
    well = well_record("noisy", 2, 3)
    well["samples"]["water_saturation"] = np.minimum(well["samples"]["water_saturation"], 0.96).tolist()
    result = make_result(wells=[well], porosity_mean=0.2, water_saturation_mean=0.25 * 0.3 + 0.75 * 0.96)
    assert rpi.hydrocarbon_pore_volume(result).total.mean == pytest.approx(0.25 * 0.14 * CELL * LIVE * 11)


def test_percentiles_are_those_of_the_realizations_totals():
    porosity = np.random.default_rng(0).permutation(np.arange(1, 20) / 100)
    volume = rpi.hydrocarbon_pore_volume(with_realizations(porosity[:, None, None, None]))
    scale = 0.75 * CELL * LIVE * 11
    assert (volume.total.p10, volume.total.p50, volume.total.p90) == pytest.approx(
        np.array([0.02, 0.10, 0.18]) * scale
    )
    assert volume.realizations == pytest.approx(porosity * scale)


def test_a_further_draw_falls_in_the_range_four_times_in_five():
    estimate = Estimate.of(stats.norm.ppf(np.arange(1, 20) / 20), ranged=True)
    assert stats.norm.cdf([estimate.p10, estimate.p90]) == pytest.approx([0.1, 0.9])


@pytest.mark.parametrize(("shape", "reason"), [((30, 9, 8, 1), "independent"), ((5, 1, 1, 1), "too few")])
def test_no_range_from_unsound_realizations(shape, reason):
    volume = rpi.hydrocarbon_pore_volume(with_realizations(np.random.default_rng(0).uniform(0.1, 0.3, shape)))
    assert volume.total.p10 is None and not volume.realizations
    assert reason in volume.remarks[0]


def test_boxes_add_up_to_the_whole():
    result = make_result()
    parts = (result.isel(inline=rows) for rows in (slice(4), slice(4, None)))
    total = sum(rpi.hydrocarbon_pore_volume(part).total.mean for part in parts)
    assert total == pytest.approx(rpi.hydrocarbon_pore_volume(result).total.mean)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda result: result.isel(inline=[3]), "no area"),
        (lambda result: result.assign_coords(x=result.x * np.nan), "no coordinates"),
        (lambda result: result.assign_attrs(wells="[]"), "velocity"),
        (lambda result: result.drop_vars("water_saturation_mean"), "lacks porosity or water"),
    ],
)
def test_a_volume_that_cannot_be_had_is_refused_and_the_rest_stands(change, reason):
    result = change(make_result())
    with pytest.raises(rpi.InputError, match=reason):
        rpi.hydrocarbon_pore_volume(result)
    summary = summarise_decisions(result)
    assert reason in summary["no_pore_volume"]
    assert summary["bodies"][0]["hydrocarbon_pore_volume"] is None
    assert summary["zones"]["upper"]["mean_porosity"] == pytest.approx(0.2, abs=0.02)


def test_maps_equal_sums_down_each_zone():
    result = make_result()
    maps, lower = rpi.zone_maps(result).sel(zone="lower"), result.isel(twt=slice(6, None))
    chance = lower.probability[1].values
    expected = {
        "net_pay": chance.sum(axis=2) * THICKNESS,
        "hydrocarbon_probability": chance.max(axis=2),
        "mean_porosity": lower.porosity_mean.values.mean(axis=2),
        "hydrocarbon_column": (lower.porosity_mean.values * 0.7 * chance).sum(axis=2) * THICKNESS,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(maps[name], values, rtol=1e-5)
        assert np.isnan(maps[name][0, 0])


def test_prognosis_at_coordinates():
    drawn = np.zeros((19, 9, 8, 12))
    for count in range(5):
        drawn[4 * count :, ..., 1 : 1 + count] = 1  # 0 to 4 cells of pay
    result = make_result(chance=np.full((9, 8, 12), 0.4), facies_realizations=drawn)
    x, y = position(2.2, 6.9)
    found = rpi.prognosis(result, x=x, y=y)
    assert (found.inline, found.crossline, found.nearest_well) == (104, 14, "A")
    assert found.nearest_well_distance == pytest.approx(100)
    upper = found.zones["upper"]
    assert upper.twt == (1504, 1524)
    assert upper.depth == pytest.approx((1.504 * OVERBURDEN / 2, 1.524 * OVERBURDEN / 2))
    assert upper.net_pay.mean == pytest.approx(5 * 0.4 * THICKNESS)
    assert (upper.net_pay.p10, upper.net_pay.p90) == pytest.approx((0, 4 * THICKNESS))
    assert upper.discovery_probability == pytest.approx(15 / 19)
    np.testing.assert_array_equal(found.profile.porosity_mean, result.porosity_mean[2, 7, 1:])


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ({"x": 6_700_000.0, "y": 512_000.0}, "from the nearest trace"),
        ({"x": np.nan, "y": 0.0}, "from the nearest trace"),
        ({"inline": 101, "crossline": 8}, "no inline 101"),
        ({"inline": 100, "crossline": 7}, "no answer"),
        ({"x": 1.0, "inline": 102}, "incomplete"),
    ],
)
def test_prognosis_refuses_a_place_without_an_answer(place, cause):
    with pytest.raises(rpi.InputError, match=cause):
        rpi.prognosis(make_result(), **place)


def test_dry_wells_still_give_a_velocity():
    well = well_record("dry", 2, 3)
    well["samples"] |= {key: [value] * 89 for key, value in (("water_saturation", 1), ("vp", None))}
    volume = rpi.hydrocarbon_pore_volume(make_result(wells=[well], hydrocarbon_pore_fraction_mean=0.1))
    assert volume.total.mean == pytest.approx(0.1 * AREA * OVERBURDEN * 0.002 * LIVE * 11)


def test_no_whole_cube_is_held(monkeypatch):
    monkeypatch.setattr(cells, "SLAB_CELLS", 12_000)

    def peak(inlines):
        result = make_result((inlines, 100))
        tracemalloc.start()
        rpi.connected_bodies(result, 0.7), rpi.hydrocarbon_pore_volume(result)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    small, large = peak(50), peak(250)
    assert large - small < 200 * 100 * 12 * 4


def test_a_run_records_what_its_result_gives(small_output):
    recorded = json.loads((small_output / "summary.json").read_text("utf-8"))["decisions"]
    volume = rpi.hydrocarbon_pore_volume(small_output)
    assert recorded["pore_volume"]["total"]["mean"] == pytest.approx(volume.total.mean, rel=1e-5)
    assert recorded["bodies"][0]["cells"] == rpi.connected_bodies(small_output)[0].cells


def test_the_commands(small_output, tmp_path, capsys):
    assert main(["volumes", str(small_output), "--probability", "0.7", "--oil-factor", "1.25"]) == 0
    printed, total = capsys.readouterr().out, rpi.hydrocarbon_pore_volume(small_output).total
    for text in (millions(total.p10), millions(total.p90 / 1.25), "wavelet scale", "Chance of more"):
        assert text in printed
    table, plot = tmp_path / "site.csv", tmp_path / "site.png"
    command = ["prognosis", str(small_output), "--inline", "110", "--crossline", "410", "-o", str(table)]
    assert main([*command, "-o", str(plot)]) == 0
    assert plot.read_bytes().startswith(b"\x89PNG")
    expected = rpi.open_result(small_output).porosity_mean.sel(inline=110, crossline=410).dropna("twt")
    np.testing.assert_allclose(
        np.genfromtxt(table, names=True, delimiter=",")["porosity_mean"], expected, 1e-5
    )
    assert main(command) == 2
    assert "--overwrite" in capsys.readouterr().err
