import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import segyio
import xarray as xr
import zarr
from matplotlib import colormaps

import rpi_plugin as rpi
from hand_made import make_result, position, well_record
from rpi_plugin.host.session import Cursor
from rpi_plugin.host.views import VIEWS
from rpi_plugin.results import store

pytest.importorskip("pyqtgraph")
from view_driver import choose, click, colour_at, hover, labels, press, tick, wait_for


def test_the_list_of_views_loads_no_qt():
    program = "import sys, rpi_plugin.host.views; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert not {"qtpy", "PySide6", "pyqtgraph"} & set(loaded.stdout.split())


@pytest.mark.parametrize("name", VIEWS)
def test_an_empty_view_says_what_to_open(show, name):
    view = show(name)
    assert view.hint.isVisible() and view.hint.text().startswith("Open a study")


def test_keys_step_through_the_stored_cube_and_its_chunks(session, show, tmp_path):
    made = make_result((9, 40))
    store.create_store(tmp_path / "cubes", made, {"inline": 4, "crossline": 18})
    session.result = store.read_store(tmp_path / "cubes")
    stored = zarr.open_array(tmp_path / "cubes" / "porosity_mean")[:]
    view = show("section")
    choose(view, "cube", "porosity mean")
    press(view, "PageUp")
    for index in [*range(9), 8]:
        assert view.number.value() == 100 + 2 * index
        np.testing.assert_array_equal(view.picture.cube.values, stored[index])
        press(view, "Right")
    press(view, "X", "PageUp", "PageDown")
    for index in range(10, 21):
        np.testing.assert_array_equal(view.picture.cube.values, stored[:, index])
        press(view, "Down")

    # On the screen, a cell has its value's colour at its own line and time.
    low, high = view.picture.cube.bar.levels()
    for i, k in ((1, 2), (7, 10), (4, 5)):
        expected = colormaps["viridis"]((stored[i, 21, k] - low) / (high - low), bytes=True)[:3]
        for east, down in ((-0.8, -1.6), (0.8, 1.6)):
            seen = colour_at(view, view.picture.plot, 100 + 2 * i + east, 1502 + 4 * k + down)
            np.testing.assert_allclose(seen, expected, atol=4)
    hover(view, view.picture.plot, 108, 1522)
    assert "Inline 108, crossline 28, 1522 ms" in view.readout.text()
    assert f"{stored[4, 21, 5]:.4g}" in view.readout.text()


def test_slices_lie_at_their_time_and_at_the_traces_places(session, show):
    top = 1506 + 4.0 * (np.indices((9, 8)).sum(axis=0) % 7)
    horizon = {"horizon": ["top"], "horizon_twt": (("horizon", "inline", "crossline"), top[None])}
    session.result = result = make_result().assign_coords(horizon)
    view, chance = show("section"), result.probability.sel(facies="oil sand")
    press(view, "T")
    view.number.setValue(1530)
    np.testing.assert_array_equal(view.picture.cube.values, chance.sel(twt=1530))
    press(view, "H", "Down", "Down")
    below = xr.DataArray(top + 8, dims=("inline", "crossline"))
    np.testing.assert_array_equal(view.picture.cube.values, chance.sel(twt=below))
    expected = colormaps["YlGn"](view.picture.cube.values[7, 1], bytes=True)[:3]
    np.testing.assert_allclose(colour_at(view, view.picture.plot, *position(7.3, 1.3)), expected, atol=4)
    click(view, view.picture.plot, *position(7.3, 1.3))
    assert session.cursor == Cursor(114, 8, top[7, 1] + 8)


def test_the_cursor_and_the_section_follow_each_other(session, show):
    session.result = make_result()
    view = show("section")
    session.move_cursor(Cursor(110, 9))
    wait_for(lambda: view.number.value() == 110)
    click(view, view.picture.plot, 12.2, 1530)
    assert (session.cursor.inline, session.cursor.crossline) == (110, 12)
    assert session.cursor.twt == pytest.approx(1530, abs=0.2)
    press(view, "Left", "Left")
    wait_for(lambda: session.cursor.inline == 106)
    press(view, "X")
    assert view.number.value() == session.cursor.crossline == 12


def test_a_line_passes_through_the_ticked_wells_whose_names_stay_text(session, show):
    places = {"<b>A&B": (2, 3), "C": (15, 12), "D": (5, 17)}
    wells = [well_record(name, *place) for name, place in places.items()]
    session.result = result = make_result((20, 20), ("shale", "<i>oil"), wells)
    view = show("section")
    press(view, "W")
    choose(view, "cube", "probability of <i>oil")
    assert view.picture.cube.bar.getAxis("left").label.toPlainText().strip() == "probability of <i>oil"
    choose(view, "cube", "porosity mean")
    assert set(labels(view.picture.marks)) == set(places)
    tick(view, "wells", "C", "D", "<b>A&&B", "D", "<b>A&&B")
    assert labels(view.picture.marks) == ["D", "<b>A&B"]
    first, second = (
        np.flatnonzero(
            (view.picture.cube.values[:, 1:] == result.porosity_mean.values[*places[name], 1:]).all(1)
        )[0]
        for name in ("D", "<b>A&B")
    )
    assert first < second


@pytest.mark.parametrize("shape", [(1, 1), (1, 8), (9, 1), (9, 8)])
def test_any_shape_of_survey_is_shown_without_coordinates_or_wells(session, show, shape):
    drawn = np.random.default_rng(0).random((3, *shape, 12))
    result = make_result(shape, wells=[], porosity_realizations=drawn)
    session.result = result.assign_coords(x=result.x * np.nan, y=result.y * np.nan)
    view, plan = show("section"), show("map")
    choose(view, "cube", "porosity realizations")
    view.realization.setValue(2)
    line = result.porosity_realizations[2].sel({view.mode.value: view.number.value()})
    np.testing.assert_array_equal(view.picture.cube.values, line)
    press(view, "Right", "X", "W", "T", "I", "X", "Home")
    wait_for(plan.canvas.isVisible)
    click(plan, plan.plot, result.crossline[-1], result.inline[-1])
    assert session.cursor == Cursor(int(result.inline[-1]), int(result.crossline[-1]))


def test_a_study_alone_shows_the_stacks_as_segyio_reads_them(with_study, show):
    view, files = show("section"), [stack.file for stack in with_study.study.seismic.stacks]
    assert view.picture.cube.values is None and {"top", "base"} <= set(labels(view.picture.marks))
    choose(view, "stack", "32°")
    press(view, "Right")
    with segyio.open(files[2]) as file:
        np.testing.assert_array_equal(view.picture.seismic.values, file.iline[int(view.number.value())])
        press(view, "T")
        slice_index = list(file.samples).index(view.number.value())
        np.testing.assert_array_equal(view.picture.seismic.values, file.depth_slice[slice_index])


def test_a_study_shows_the_horizons_of_its_outline_until_it_is_prepared(session, show, small_prepared):
    session.inputs = replace(small_prepared.inputs, horizons={})
    top = small_prepared.inputs.horizons["top"]
    surfaces = {"horizon": ["modelled"], "horizon_twt": (("horizon", "inline", "crossline"), top[None])}
    session.view = SimpleNamespace(result=make_result(top.shape).assign_coords(surfaces))
    assert "modelled" in labels(show("section").picture.marks)


def test_a_result_of_a_few_lines_lies_on_the_whole_seismic(with_study, show, small_output):
    whole = rpi.open_result(small_output)
    with_study.result = whole.isel(inline=slice(5, 9), crossline=slice(3, 10))
    view = show("section")
    choose(view, "cube", "porosity mean")
    view.number.setValue(whole.inline.values[8])
    shown = view.picture.cube.values
    np.testing.assert_array_equal(shown[3:10], whole.porosity_mean[8, 3:10])
    assert np.isnan(shown[:3]).all() and np.isnan(shown[10:]).all() and len(view.picture.seismic.values) == 24
    press(view, "Right")
    assert np.isnan(view.picture.cube.values).all()


def test_seismic_of_another_survey_is_not_put_under_a_result(with_study, show, small_output):
    result = rpi.open_result(small_output)
    with_study.result = result.assign_coords(x=result.x + 500)
    view = show("section")
    assert view.picture.seismic.values is None and "another survey" in view.note.text()


def test_the_synthetic_and_the_residual_add_up_to_the_seismic(with_study, show, small_output):
    with_study.result = result = rpi.open_result(small_output)
    view, prepared, shown = show("section"), with_study.prepared, {}
    choose(view, "stack", "8°")
    for kind in ("Synthetic", "Residual"):
        choose(view, "kind", kind)
        shown[kind] = view.picture.seismic.values
    line = result.sel(inline=view.number.value())
    index = list(result.inline.values).index(view.number.value())
    block, inside = prepared.survey.block(slice(index, index + 1), slice(None)), line.zone.values >= 0
    seismic = block.seismic[0, 0][:, np.isin(prepared.survey.twt, line.twt)]
    np.testing.assert_allclose(sum(shown.values())[inside], seismic[inside], atol=1e-4 * seismic.std())
    assert shown["Residual"][inside].std() < 0.5 * seismic[inside].std()

    # At so small an angle, the contrasts of ln Ip make nearly all of it.
    twt, contrasts = line.twt.values, np.nan_to_num(np.diff(np.log(line.ip_mean.values))) / 2
    plain = contrasts @ prepared.problem.wavelets[0].at(twt - (twt[1:, None] + twt[:-1, None]) / 2)
    assert (shown["Synthetic"] - plain)[inside].std() < 0.1 * plain[inside].std()
