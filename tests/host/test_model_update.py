"""What flows back into GemPy: moved surfaces, contacts, properties on its grid, and its sections."""

import json
from dataclasses import replace

import gempy as gp
import gempy_viewer
import matplotlib.pyplot as plt
import numpy as np
import pytest
import pyvista
import xarray as xr

import rpi_plugin as rpi
from hand_made import make_result, position
from host.test_sampling import COLUMNS, GEOMETRY, ROWS, dying_out, eroded
from mispicked import error_of, inverted_with, mispicked_model, times_of
from rpi_plugin.cli import main
from rpi_plugin.demo import Design, make_field, write_field
from rpi_plugin.geomodel.building import build_model, plane_through
from rpi_plugin.geomodel.reading import ModelReader
from rpi_plugin.results.cells import velocities
from rpi_plugin.results.unknowns import encode_unknowns, stored_unknowns


@pytest.fixture(scope="module")
def field():
    return make_field(Design(shape=(32, 40), seed=2))


@pytest.fixture(scope="module")
def study(field, tmp_path_factory):
    return write_field(field, tmp_path_factory.mktemp("field"))


@pytest.fixture(scope="module")
def wrong(field):
    return mispicked_model(field, 5.0)


@pytest.fixture(scope="module")
def result(wrong, study):
    return inverted_with(wrong, study)


def elements(model):
    return {element.name: element for element in model.structural_frame.structural_elements}


def test_a_mispicked_model_comes_back_closer_to_the_truth(field, wrong, result):
    before = ModelReader(wrong).digest
    updated = rpi.updated_geo_model(result, wrong, compute=False)
    assert ModelReader(wrong).digest == before and wrong.solutions is None
    times = times_of(updated, result)
    assert error_of(times, field) < 0.7 * error_of(times_of(wrong, result), field)
    assert np.std(times - result["horizon_twt_mean"].values) < 1
    old, new = (elements(each)["Main fault"].surface_points.xyz for each in (wrong, updated))
    np.testing.assert_array_equal(old, new)
    assert np.median(np.diff(times[0]).max(axis=1)) > 0.6 * field.design.fault_throw  # still a step
    np.testing.assert_array_equal(updated.grid.values, wrong.grid.values)


def test_a_model_from_right_picks_is_not_made_worse(field, study):
    right = mispicked_model(field, 0.0)
    result = inverted_with(right, study)
    updated = rpi.updated_geo_model(result, compute=False)
    assert error_of(times_of(updated, result), field) < error_of(times_of(right, result), field) + 0.2


def test_contacts_lie_flat_in_depth_over_the_oil_and_leave_the_units_alone(field, wrong, result):
    updated = rpi.updated_geo_model(result, wrong)
    summaries = json.loads(result.attrs["summary"])["compartments"]
    for index, summary in enumerate(summaries):
        x, y, z = elements(updated)[f"{summary['name']} water contact"].vertices.T
        assert np.abs(-z - field.design.contact).max() < 8
        assert velocities(result).depth(x, y, -z).std() < 0.5
        # The mesh ends within one of its own cells of the compartment.
        own = (result["compartment"] == index).any("twt").values
        away = np.hypot(x[:, None] - result["x"].values[own], y[:, None] - result["y"].values[own])
        assert away.min(axis=1).max() < 100
    plain = rpi.updated_geo_model(result, wrong, contacts=False)
    first, second = (
        np.array(each.structural_frame.elements_names)[
            np.rint(each.solutions.raw_arrays.lith_block).astype(int) - 1
        ]
        for each in (updated, plain)
    )
    np.testing.assert_array_equal(first, second)
    assert ModelReader(updated).structure.kinds.size == 2  # a further run takes no contact for a fault


def test_a_dry_compartment_has_no_contact(wrong, result):
    unknowns = stored_unknowns(result)
    dry = np.where(np.arange(len(unknowns.compartments)) == 0, -np.inf, unknowns.water_contact)
    result = result.assign_attrs(unknowns=encode_unknowns(replace(unknowns, water_contact=dry)))
    names = elements(rpi.updated_geo_model(result, wrong, surfaces={}, compute=False))
    assert [name for name in names if "contact" in name] == ["block 2 water contact"]


def flat_model(depths):
    x, y = (each.ravel() for each in position(*np.meshgrid([-20, 0, 8, 30], [-20, 0, 7, 30])))
    groups = [{name: plane_through(np.column_stack([x, y, 0 * x - down]))} for name, down in depths.items()]
    return build_model([x.min(), x.max(), y.min(), y.max(), -2340, -2230], groups)


def test_a_model_in_depth_moves_in_metres_and_only_where_it_is_seen():
    i, _ = np.indices((9, 8))
    seen = 1520 + 0.5 * i[None]  # ms, at 1.5 m each
    maps = ("horizon", "inline", "crossline")
    result = make_result().assign_coords(
        horizon=["top"], horizon_twt=(maps, seen), horizon_twt_mean=(maps, seen)
    )
    model = flat_model({"roof": 2280.0, "floor": 2322.0})
    updated = rpi.updated_geo_model(result, model, domain="depth", compute=False)
    assert np.abs(times_of(updated, result, "depth") - [seen[0], 0 * i + 1548]).max() < 1
    old, new = (elements(each)["roof"].surface_points.xyz for each in (model, updated))
    np.testing.assert_array_equal(new[[0, 3, 12, 15]], old[[0, 3, 12, 15]])
    with pytest.raises(rpi.InputError, match="Did you mean 'roof'"):
        rpi.updated_geo_model(result, model, domain="depth", surfaces={"rooff": "top"})


@pytest.mark.parametrize("build", [eroded, dying_out])
def test_unconformities_and_finite_faults_survive_the_move(build):
    model, maps = build(), ("horizon", "inline", "crossline")
    result = make_result(shape=ROWS.shape).assign_coords(
        x=(maps[1:], GEOMETRY.x), y=(maps[1:], GEOMETRY.y), twt=1980 + 20.0 * np.arange(12)
    )
    seen = times_of(model, result) + 4 * np.sin(ROWS / 4) * np.cos(COLUMNS / 6)
    result = result.assign_coords(horizon=ModelReader(model).units()[:-1], horizon_twt_mean=(maps, seen))
    missed = np.abs(
        times_of(rpi.updated_geo_model(result, model, domain="time", compute=False), result) - seen
    )
    assert missed.mean() < 0.4 and missed.max() < 5  # a throw is 20 ms or more


def test_a_coarse_cell_takes_the_mean_of_its_samples():
    result, model = make_result(), flat_model({"roof": 2280.0})
    cubes = rpi.resample_to_model(result, model, domain="depth", average=True, resolution=(4, 4, 2))
    shallow = result["twt"] * 1.5 < 2285
    for half, own in ((cubes.isel(z=1), shallow), (cubes.isel(z=0), ~shallow)):
        assert half["samples"].sum() == (result["zone"].where(own) >= 0).sum()
        assert (half["porosity_mean"] * half["samples"]).sum() == pytest.approx(
            float(result["porosity_mean"].where(own).sum()), rel=1e-5
        )
    with pytest.raises(rpi.InputError, match="not that statistic"):
        rpi.resample_to_model(make_result(clay_p10=0.1), model, "clay_p10", domain="depth", average=True)


def test_sections_show_the_cube_in_its_place():
    i, j, k = np.indices((9, 8, 12))
    result, model = make_result(porosity_mean=100 * i + 10 * j + k / 2), flat_model({"roof": 2280.0})
    x, y = position(4, 3)
    model.grid = gp.data.Grid([x - 250, x + 250, y - 250, y + 250, -2340, -2230], [5, 5, 5])
    gp.set_section_grid(model.grid, {"inline": (position(4, -1), position(4, 9), [10, 10])})
    plot = gempy_viewer.plot_2d(
        model, section_names=["inline"], direction=list("xyz"), cell_number=[2, 2, "mid"], show=False
    )
    rpi.add_to_plot_2d(plot, result, model, "zone", domain="depth")
    bar = rpi.add_to_plot_2d(plot, result, model, domain="depth")
    assert bar.ax.get_ylabel() == "Porosity mean (fraction)" and len(plot.fig.axes) == 5
    for axes, point in zip(plot.axes, [(100, -2283), (y, -2283), (x, -2283), (x, y)], strict=True):
        (image,) = axes.images
        left, right, bottom, top = image.get_extent()
        shares = [(point[1] - bottom) / (top - bottom), (point[0] - left) / (right - left)]
        assert image.get_array()[*(np.array(image.get_array().shape) * shares).astype(int)] == 432.5
    with pytest.raises(rpi.InputError, match="check the domain"):
        rpi.add_to_plot_2d(plot, result, model, domain="time")
    plt.close(plot.fig)


def test_the_command_saves_a_model_through_horizons_with_its_properties(small_output, tmp_path):
    assert main(["export", str(small_output), "--format", "gempy", "-o", str(tmp_path)]) == 0
    model, result = gp.load_model(str(tmp_path / "updated.gempy")), rpi.open_result(small_output)
    assert any("water contact" in name for name in elements(model))
    assert np.median(np.abs(times_of(model, result) - result["horizon_twt_mean"].values)) < 0.5
    grid, cubes = pyvista.read(tmp_path / "properties.vts"), xr.load_dataset(tmp_path / "properties.nc")
    centres = grid.cell_centers().points.reshape(30, 30, 30, 3).transpose(2, 1, 0, 3)
    np.testing.assert_allclose(centres.reshape(-1, 3), model.grid.regular_grid.values, atol=1e-3, rtol=0)
    oil = cubes["probability"].sel(facies="oil_sand").values
    np.testing.assert_array_equal(grid["probability_oil_sand"].reshape(30, 30, 30).T, oil)
    assert np.nanmax(oil) > 0.8
