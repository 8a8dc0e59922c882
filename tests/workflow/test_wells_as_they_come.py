"""Wells with no check shots, formation tops, wells that stray from the seismic, and a full stack."""

import shutil

import numpy as np
import pytest

import rpi_plugin as rpi
from cheap_study import cheap_study
from rpi_hooks import InputError
from rpi_plugin.demo.acquisition import KB, WELLS, drill_wells
from rpi_plugin.workflow.summary import describe_preparation
from rpi_plugin.workflow.tops import matching_top


@pytest.fixture(scope="module")
def study(small_study, small_field, tmp_path_factory):
    """The small study, with the true tops of its vertical wells in a file beside it."""
    folder = shutil.copytree(small_study.parent, tmp_path_factory.mktemp("tops") / "field")
    rows = ["Well,Surface,MD (m)"]
    for well, plan in zip(drill_wells(small_field, np.random.default_rng(0)), WELLS, strict=True):
        i, j = np.rint(np.multiply(plan[1:3], small_field.design.shape)).astype(int)
        for name, horizon in (
            ("Reservoir Fm. Top", small_field.top),
            ("Reservoir Fm. Base", small_field.base),
        ):
            depth = np.interp(horizon[i, j] + plan[4], *well.checkshots.T[::-1])
            rows.append(f"{well.name},{name},{depth + KB:.2f}")
    (folder / "tops.csv").write_text("\n".join(rows))
    return folder / "study.toml"


def prepared(path, wells, settings=None, **update):
    """`wells` maps the name of each well to keep to the keys to change in it."""
    study = rpi.load_study(path, {"rock_physics.model": "linear"} | (settings or {}))
    tables = [
        type(table).model_validate(table.model_dump() | wells[table.name])
        for table in study.wells
        if table.name in wells
    ]
    return rpi.prepare(study.model_copy(update={"wells": tables, **update}))


def tops_of(study, well):
    return {"tops": {"file": study.with_name("tops.csv"), "well": well}}


def said(messages, text):
    return [message for message in messages if text in message]


def time_error(found, reference, name):
    times = [next(well.twt for well in each.wells if well.name == name) for each in (found, reference)]
    return np.nanmedian(times[0] - times[1])


SONIC = {"checkshots": None, "time_from": "sonic", "water_depth": 100.0}
NAMED = {"horizons.top.top": "Reservoir Fm. Top", "horizons.base.top": "Reservoir Fm. Base"}


@pytest.mark.parametrize("blind", [False, True])
def test_a_well_without_check_shots_is_found_among_wells_that_have_them(study, small_prepared, blind):
    found = prepared(study, {"A-1": {}, "A-2": SONIC | {"blind": blind}, "A-4": {}})
    assert abs(time_error(found, small_prepared, "A-2")) < 3
    assert found.tied.wells["A-2"].correlations.mean() > 0.7


@pytest.mark.parametrize("water_depth", [20.0, 500.0])
def test_a_lone_well_is_found_by_a_wide_search_and_chance_has_the_same_freedom(
    study, small_prepared, water_depth
):
    found = prepared(study, {"A-1": SONIC | {"water_depth": water_depth}})
    assert abs(time_error(found, small_prepared, "A-1")) < 4
    assert found.inputs.boreholes[0].time_error > 100
    assert found.tied.wells["A-1"].confidence > 0.9 and not said(found.journal.warnings, "wide search")
    with_shots = prepared(study, {"A-1": {}})
    assert found.tied.tie.chance_correlation > with_shots.tied.tie.chance_correlation


def test_horizons_narrow_the_search_through_the_tops(study, small_prepared):
    found = prepared(study, {"A-1": SONIC | tops_of(study, "A-1")}, NAMED)
    assert found.inputs.boreholes[0].time_error < 12
    assert abs(found.tied.wells["A-1"].shift) < 8
    assert abs(time_error(found, small_prepared, "A-1")) < 4


def test_tops_that_agree_with_the_horizons_draw_no_warning_and_a_wrong_pair_does(study):
    wells = {name: tops_of(study, name) for name in ("A-1", "A-2")}
    found = prepared(study, wells, NAMED)
    assert not said(found.journal.warnings, "less the top")
    top = describe_preparation(found)["wells"]["A-2"]["tops"]["Reservoir Fm. Top"]
    assert top["horizon"] == "top" and abs(top["horizon_less_top"]) < 3
    wrong = prepared(study, wells, {"horizons.top.top": "Reservoir Fm. Base"})
    assert said(wrong.journal.warnings, "Horizon 'top' less the top")
    with pytest.raises(InputError, match="among no well's tops"):
        prepared(study, wells, {"horizons.top.top": "Seal"})


def test_tops_make_the_zones_and_the_window_where_there_are_no_horizons(study, small_field):
    wells = {name: tops_of(study, name) for name in ("A-1", "A-2", "A-4")}
    wells["B-1"] = tops_of(study, "A-4")  # wrong tops, which a blind well must keep to itself
    edges = {"window.top.horizon": "Reservoir Fm. Top", "window.base.horizon": "Reservoir Fm. Base"}
    found = prepared(study, wells, edges, horizons={})
    assert found.problem.zones[1:] == ["below Reservoir Fm. Top", "below Reservoir Fm. Base"]
    surface = found.survey.framing.horizons["Reservoir Fm. Top"]
    for well in found.problem.wells:
        trace = np.unravel_index(well.trace[0], surface.shape)
        assert surface[trace] == pytest.approx(small_field.top[trace], abs=3)
    del wells["B-1"]
    without = prepared(study, wells, edges, horizons={})
    np.testing.assert_array_equal(without.survey.framing.horizons["Reservoir Fm. Top"], surface)


@pytest.mark.parametrize(
    ("horizon", "top"),
    [
        ("top_hugin", "Hugin Fm. VOLVE Top"),
        ("Hugin base", "Hugin Fm. VOLVE Base"),
        ("heather", "Heather Fm. Top"),
        ("upper_missisauga", "U_Missisauga"),
        ("missisauga", None),
        ("base", None),
        ("top", None),
    ],
)
def test_a_horizon_matches_only_the_top_of_its_own_name(horizon, top):
    tops = ["Heather Fm. Top", "Heather Fm. Sand Top", "Hugin Fm. VOLVE Top", "Hugin Fm. VOLVE Base"]
    assert matching_top(horizon, [*tops, "U_Missisauga"]) == top


def test_the_part_of_a_well_that_is_too_far_from_the_seismic_is_measured(study, small_prepared):
    assert not said(small_prepared.journal.warnings + small_prepared.journal.notes, "from the seismic")
    found = prepared(study, {"A-1": {}, "A-3": {}}, {"tie.max_distance": 6.0})
    (warning,) = said(found.journal.warnings, "from the seismic")
    well, geometry = found.wells[1], found.inputs.geometry
    distance = np.hypot(well.x[:, None] - geometry.x.ravel(), well.y[:, None] - geometry.y.ravel()).min(
        axis=1
    )
    lost = 0.25 * np.sum(well.in_window & (distance > 6))
    assert warning.startswith(f"Well 'A-3': {lost:.0f} m of its {0.25 * well.in_window.sum():.0f} m")


def test_a_full_stack_needs_no_angle_and_its_ranges_stay_honest(study):
    result = rpi.invert(cheap_study(study, {"seismic.stacks": [{"file": "stack_08.sgy"}]}))
    truth = np.load(study.with_name("truth.npz"))
    result = result.reindex(twt=truth["twt"])
    true, (low, high) = truth["porosity"], (result[f"porosity_{p}"].values for p in ("p10", "p90"))
    assert 0.72 < np.mean(((low <= true) & (true <= high))[truth["scored"]]) < 0.9
    with pytest.raises(InputError, match="one of several stacks"):
        rpi.load_study(study, {"seismic.stacks": [{"file": "stack_08.sgy"}, {"file": "stack_08.sgy"}]})
