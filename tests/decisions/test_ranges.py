"""The ranges of volumes and of net pay, against closed forms and against a synthetic truth."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import rpi_plugin as rpi
from hand_made import AREA, THICKNESS, make_result
from rpi_engine.field.pay_check import SUMMARY_KEY, check_pay
from rpi_engine.field.volume_errors import VolumeErrors
from rpi_hooks import Compartment, DepthModel, Facies, SurveyUnknowns
from rpi_plugin.decisions import net_pay_along
from rpi_plugin.demo import make_varied_field, varied_design, write_varied_field
from rpi_plugin.results import cells
from rpi_plugin.results.unknowns import encode_unknowns
from rpi_plugin.results.volume_terms import encode_volume_terms
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.volume_terms import volume_terms

SHAPE = (20, 18)
CELL = 0.2 * AREA * THICKNESS  # m³ of hydrocarbon in a cell of pay
EXACT = VolumeErrors(0.0, 0.0, {"oil": 0.0}, {"oil": 0.0}, 4.0, 1e-3, (1e-3, 1e-3))
Z = stats.norm.ppf(0.9)


@pytest.fixture(autouse=True)
def small_slabs(monkeypatch):
    monkeypatch.setattr(cells, "SLAB_CELLS", 1500)


def with_errors(chance, factors=None, **errors):
    chance = np.broadcast_to(chance, (*SHAPE, 12))
    result = make_result(SHAPE, chance=chance, hydrocarbon_pore_fraction_mean=0.2 * chance)
    return result.assign_attrs(encode_volume_terms(replace(EXACT, **errors), factors or {}))


def two_blocks():
    """All sand. The west is full. The east is dry, or holds 4 or 8 cells: 50%, 25% and 25%."""
    depth = 5.0 * np.arange(12)
    water = np.column_stack([np.full(8, 500.0), [-np.inf] * 4 + [22.5, 22.5, 42.5, 42.5]])
    unknowns = SurveyUnknowns(
        compartments=[Compartment("west"), Compartment("east")],
        gas_contact=np.full(water.shape, -np.inf),
        water_contact=water,
        share_error=np.zeros(water.shape),
        shared_errors={},
        scatter=0.1,
        depth_model=DepthModel(1502.0 + 4 * np.arange(12), np.zeros((1, 2)), depth[None]),
        facies=[Facies("shale"), Facies("oil sand", "oil")],
        wet_facies=np.array([0, 1]),
        is_reservoir=np.array([False, True]),
        fluid_split=np.ones((3, 2)),
        share_map=np.zeros((2, 1, 1)),
        survey_shape=SHAPE,
    )
    east = np.broadcast_to(np.arange(SHAPE[1])[:, None] >= 9, (*SHAPE, 12))
    result = with_errors(np.where(east, np.mean(water[:, 1:] > depth, axis=0), 1))
    result["compartment"] = result["zone"].copy(data=east.astype(np.int16))
    return result.assign_attrs(unknowns=encode_unknowns(unknowns))


def test_a_block_that_may_be_dry_has_the_volumes_of_its_contacts():
    volume = rpi.hydrocarbon_pore_volume(two_blocks())
    layer, west = 180 * CELL, 179 * 11 * CELL
    east, charged = volume.compartments["east"], volume.if_charged["east"]
    assert (east.mean, east.p10, east.p90) == pytest.approx(np.array([3, 0, 8]) * layer, rel=1e-4)
    assert (charged.mean, charged.p10, charged.p90) == pytest.approx(np.array([6, 4, 8]) * layer, rel=1e-4)
    assert (volume.total.p10, volume.total.p90) == pytest.approx((west, west + 8 * layer), rel=1e-4)
    assert list(volume.if_charged) == ["east"] and next(iter(volume.sources)) == "charge and contacts"
    assert sum(part.volume.mean for part in volume.parts) == pytest.approx(volume.total.mean)
    assert (volume.exceedance[9], volume.exceedance[89]) == pytest.approx(
        (volume.total.p10, volume.total.p90)
    )


def test_a_well_in_that_block_has_its_chance_of_charge():
    found = rpi.prognosis(two_blocks(), inline=110, crossline=20)
    assert found.discovery_probability == pytest.approx(0.5)
    assert found.zones["lower"].discovery_probability == pytest.approx(0.25)
    assert (found.net_pay.mean, found.net_pay.p10) == pytest.approx((3 * THICKNESS, 0))
    assert found.net_pay.p90 == pytest.approx(8 * THICKNESS, rel=0.03)


def test_nothing_uncertain_gives_no_width():
    total = rpi.hydrocarbon_pore_volume(with_errors(1.0)).total
    assert (total.p10, total.p90) == pytest.approx((359 * 11 * CELL,) * 2, rel=1e-5)


@pytest.mark.parametrize(
    ("errors", "source"),
    [
        ({"wavelet_scale": 0.1}, "wavelet scale"),
        ({"velocity": {"oil": 0.1}}, "velocity"),
        ({"impedances": 0.06, "pay_quality": {"oil": 0.08}}, "rock physics"),
    ],
)
def test_an_error_that_all_traces_share_does_not_cancel(errors, source):
    volume = rpi.hydrocarbon_pore_volume(with_errors(1.0, **errors))
    assert np.log(volume.total.p90 / volume.total.p10) == pytest.approx(2 * Z * 0.1, rel=0.07)
    assert next(iter(volume.sources)) == source


@pytest.mark.parametrize("reach", [1e-3, 120.0])
def test_local_errors_have_the_variance_of_the_sum_over_all_pairs_of_traces(reach):
    """The rock reaches twice as far as its errors."""
    result = with_errors(0.7, error_thickness=8.0, continuity=(2 * reach, 4 * reach))
    i, j = (np.abs(np.subtract.outer(*[index.ravel()[1:]] * 2)) for index in np.indices(SHAPE))
    pairs = np.sum(0.5 ** (20 * i / reach + 25 * j / (2 * reach)))
    spread = CELL * np.sqrt(pairs * 2 * 11 * 0.7 * 0.3)
    total = rpi.hydrocarbon_pore_volume(result).total
    assert total.p90 - total.p10 == pytest.approx(2 * Z * spread, rel=0.07)


@pytest.mark.parametrize(("persistence", "chance"), [(1e-3, 1 - 0.9**11), (1e7, 0.1)])
def test_the_chance_of_pay_follows_how_cells_go_together(persistence, chance):
    found = rpi.prognosis(with_errors(0.1, persistence=persistence), inline=110, crossline=20)
    assert found.discovery_probability == pytest.approx(chance, abs=0.025)


def test_the_range_needs_no_more_memory_in_a_larger_survey():
    def peak(inlines):
        result = make_result((inlines, 100), hydrocarbon_pore_fraction_mean=0.1)
        result = result.assign_attrs(encode_volume_terms(EXACT, {}))
        tracemalloc.start()
        try:
            assert rpi.hydrocarbon_pore_volume(result).total.p10
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(120) - peak(20) < 100 * 100 * 12 * 4  # the added cells, as one cube


def test_surface_volumes():
    result = with_errors(0.5, {"oil": 1.25})
    volume = rpi.hydrocarbon_pore_volume(result)
    assert volume.surface["oil"].p90 == pytest.approx(0.8 * volume.total.p90)
    halved = rpi.hydrocarbon_pore_volume(result, formation_volume_factors={"oil": 2}).surface["oil"]
    assert halved.mean == pytest.approx(volume.total.mean / 2)
    for wrong in ({"gas": 200}, {"oil": 0.0}, {"water": 1.0}, {"oil": np.nan}):
        with pytest.raises(rpi.InputError, match="no formation volume factors"):
            rpi.hydrocarbon_pore_volume(result, formation_volume_factors=wrong)


def test_a_result_with_no_pay_has_a_range_of_nothing():
    volume = rpi.hydrocarbon_pore_volume(with_errors(0.0))
    assert volume.total.mean == volume.total.p90 == volume.zones["upper"].p90 == 0


def test_net_pay_along_a_well_counts_the_same_samples_in_the_logs_and_in_the_result():
    pay = net_pay_along(with_errors(np.arange(12) < 6), "B")
    assert pay.logged == pytest.approx(20 * 1.5) == pay.expected.mean  # 20 ms in the window, at 3000 m/s
    assert pay.expected.p10 < pay.logged < pay.expected.p90 and pay.chance_of_pay == 1
    assert net_pay_along(with_errors(0.05), "B").percentile > 0.99
    with pytest.raises(rpi.InputError, match="no well 'C'"):
        net_pay_along(with_errors(0.5), "C")


def test_the_check_measures_bias_and_the_thickness_of_errors():
    rng = np.random.default_rng(0)
    chance = rng.random((4000, 8))
    is_pay, chance = (np.repeat(each, 3, axis=1) for each in (rng.random(chance.shape) < chance, chance))
    sound = check_pay(is_pay, chance, 4.0)
    assert abs(sound.pay_error) < 3 * sound.standard_error < 0.02
    assert sound.error_thickness == pytest.approx(12, rel=0.06)
    assert check_pay(is_pay, 0.8 * chance, 4.0).pay_error == pytest.approx(-0.2, abs=0.015)


def test_a_method_that_overstates_its_own_pay_is_warned_of(small_prepared):
    class Biased:
        def __init__(self, error):
            own = small_prepared.solver.summary[SUMMARY_KEY]
            self.summary = {SUMMARY_KEY: own if error is None else own | {"pay_error": error}}

        def __getattr__(self, name):
            return getattr(small_prepared.solver, name)

    def warnings(error):
        prepared = replace(small_prepared, journal=Journal(quiet=True))
        vars(prepared)["solver"] = Biased(error)
        volume_terms(prepared)
        return prepared.journal.warnings

    assert not warnings(None)
    assert "13% too much pay" in warnings(0.13)[0]


def test_a_faulted_field_with_noisy_saturation_logs_has_its_true_volume(tmp_path):
    varied = make_varied_field(replace(varied_design(1), saturation_noise=0.08))
    assert varied.pore_volumes[0] == 0 and not varied.drilled[0]
    height = varied.contacts[varied.compartment] - varied.field.depth
    assert height[varied.field.facies == 1].min() > -0.5 and height[varied.field.facies == 2].max() < 0.5
    study = rpi.load_study(write_varied_field(varied, tmp_path), {"formation_volume_factors.gas": 0.005})
    result, truth = rpi.invert(study), varied.pore_volumes.sum()
    summary = json.loads(result.attrs["summary"])
    volume = summary["decisions"]["pore_volume"]
    total = volume["total"]
    assert total["mean"] == pytest.approx(truth, rel=0.15)
    assert 0.6 * truth < total["p10"] < truth < total["p90"] < 1.4 * truth
    assert volume["surface"]["gas"]["mean"] == pytest.approx(200 * total["mean"], rel=1e-5)
    assert sum(each["pore_volume"]["mean"] for each in summary["compartments"]) == pytest.approx(
        total["mean"], rel=1e-5
    )
    no_pay = result["probability"].sel(facies="gas_sand") < 1e-3
    assert result["hydrocarbon_pore_fraction_mean"].where(no_pay).max() < 1e-3
