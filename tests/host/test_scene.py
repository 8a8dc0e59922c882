"""A known body in a rotated survey must appear at its own coordinates."""

import json

import gempy as gp
import gempy_viewer as gpv
import numpy as np
import pytest
import pyvista

import rpi_plugin as rpi
from rpi_plugin.geomodel.building import build_model, plane_through
from rpi_plugin.geomodel.internals import save_model
from rpi_plugin.geomodel.reading import ModelReader
from rpi_plugin.results.layout import Layout

TWT = np.arange(2000.0, 2201, 4)
ORIGIN, TURN = complex(455_000, 5_931_000), np.exp(1j * np.radians(37))
CENTRE, RADII = ORIGIN + (500 + 200j) * TURN, np.array([180.0, 110.0, 40.0])  # east, north and time
CENTRE_TWT = 2090.0


def depth_of(twt):
    return 2300 + 1.5 * (twt - 2000)  # 3000 m/s


def radius(x, y, twt):
    """1 on the body's surface."""
    offsets = np.broadcast_arrays(x - CENTRE.real, y - CENTRE.imag, twt - CENTRE_TWT)
    return np.linalg.norm(np.stack(offsets, axis=-1) / RADII, axis=-1)


@pytest.fixture(scope="module")
def result():
    i, j = np.indices((24, 40))
    places = ORIGIN + (25 * j + 20j * i) * TURN
    x, y, horizon = places.real, places.imag, 2060.0 + i
    oil = np.clip(1 - 0.5 * radius(x[..., None], y[..., None], TWT), 0, 1)
    layout = Layout(
        100 + 2 * i[:, 0], 300 + j[0], TWT, x, y, {"top": horizon}, ["shale", "oil_sand"], ["brine", "oil"], 0
    )
    cubes = {
        "probability": np.stack([1 - oil, oil]),
        "porosity_mean": 0.001 * (i + j)[..., None] + (TWT - 2000) / 1000,
        "zone": (horizon[..., None] <= TWT).astype(np.int16),
    }
    samples = {
        "twt": TWT,
        "depth": depth_of(TWT),
        "x": x[5, 7] + 0 * TWT,
        "y": y[5, 7] + 0 * TWT,
        "facies": 0 * TWT,
    }
    well = {
        "name": "Ø-1 $x$|",
        "blind": False,
        "samples": {name: values.tolist() for name, values in samples.items()},
        "time_depth": [depth_of(TWT).tolist(), TWT.tolist()],
    }
    return layout.dataset(cubes).assign_attrs(wells=json.dumps([well]), zones='["above top", "below top"]')


def flat_model(down):
    x, y = CENTRE.real + np.array([-700, 700, -700, 700]), CENTRE.imag + np.array([-700, -700, 700, 700])
    picks = plane_through(np.column_stack([x, y, 0 * x - down]))
    return build_model([x.min(), x.max(), y.min(), y.max(), -down - 160, -down + 160], [{"cover": picks}])


@pytest.mark.parametrize("domain", ["time", "depth"])
def test_a_body_is_found_in_gempys_plotter(result, domain):
    down, stretch = (CENTRE_TWT, 1.0) if domain == "time" else (depth_of(CENTRE_TWT), 1.5)
    model = flat_model(down)
    model.interpolation_options.evaluation_options.number_octree_levels = 2
    gp.compute_model(model)
    view = gpv.plot_3d(model, show=False, ve=3, show_lith=False, kwargs_plotter={"off_screen": True})
    actor = rpi.add_isosurfaces(view.p, result, facies="oil_sand", levels=[0.5, 0.75], domain=domain)[0.5]
    x, y, z = actor.mapper.dataset.points.T
    assert np.abs(radius(x, y, CENTRE_TWT + (-z - down) / stretch) - 1).max() < 0.01
    assert actor.mapper.dataset.volume == pytest.approx(4 / 3 * np.pi * RADII.prod() * stretch, rel=0.03)
    # As displayed: exaggerated like GemPy's own surface, which passes through the body's centre.
    assert actor.center == pytest.approx((CENTRE.real, CENTRE.imag, -3 * down), abs=1.5)
    assert actor.center[2] == pytest.approx(view.surface_actors["cover"].center[2], abs=1.5)
    view.p.close()


def test_sections_slices_and_wells_show_the_cells_that_they_pass(result):
    plotter, porosity = pyvista.Plotter(off_screen=True), result["porosity_mean"]

    def closed_form(points):
        along = (points[:, 0] + 1j * points[:, 1] - ORIGIN) / TURN
        return 0.001 * (along.real / 25 + along.imag / 20) + (-points[:, 2] - 2000) / 1000

    inline, crossline = rpi.add_section(plotter, result, inline=110, crossline=320)
    horizon = rpi.add_horizon_slice(plotter, result, "top", shift=20)
    for actor, tolerance in ((inline, 0.0013), (crossline, 0.0013), (horizon, 0.003)):
        actor.mapper.Update()
        mesh = actor.mapper.dataset
        assert mesh["values"] == pytest.approx(closed_form(mesh.cell_centers().points), abs=tolerance)
    assert (inline.mapper.dataset["values"] == porosity.sel(inline=110).values.ravel()).all()
    grid = rpi.to_pyvista(result)
    assert grid["porosity_mean"] == pytest.approx(closed_form(grid.points)) and "oil_sand" in grid.point_data

    (well,) = rpi.add_wells(plotter, result, domain="depth").values()
    assert well.center == pytest.approx(
        (result["x"].values[5, 7], result["y"].values[5, 7], -depth_of(2100)), abs=0.1
    )
    count = len(plotter.actors)
    rpi.add_section(plotter, result, inline=110)
    assert len(plotter.actors) == count
    rpi.add_section(plotter, result, "oil_sand", inline=110, crossline=320)
    assert list(plotter.scalar_bars.keys()) == ["Porosity mean (fraction)", "Probability of oil_sand"]
    rpi.add_horizon_slice(plotter, result, "top", "oil_sand", shift=20)
    assert list(plotter.scalar_bars.keys()) == ["Probability of oil_sand"]
    plotter.close()


def test_labels_follow_the_exaggeration_and_mistakes_are_named(result):
    plotter = pyvista.Plotter(off_screen=True)
    rpi.add_axes(plotter, result, 2)
    plotter.set_scale(zscale=5)
    (tick,) = [a for a in plotter.actors.values() if getattr(a, "GetInput", str)().strip() == "2100"]
    assert tick.GetPositionCoordinate().GetValue()[2] == -5 * 2100
    assert rpi.add_isosurfaces(plotter, result, levels=0.999) == {}
    for call, words in (
        (lambda: rpi.add_isosurfaces(plotter, result, "oilsand"), "Did you mean 'oil_sand'"),
        (lambda: rpi.add_isosurfaces(plotter, result, levels=70), "between 0 and 1"),
        (lambda: rpi.add_section(plotter, result, inline=5), "from 100 to 146"),
        (lambda: rpi.add_horizon_slice(plotter, result, "top", shift=900), "misses the window"),
        (lambda: rpi.resample_to_model(result, flat_model(2090)), "domain is unknown"),
    ):
        with pytest.raises(rpi.InputError, match=words):
            call()
    plotter.close()


def test_a_result_on_the_models_grid_and_by_its_units(result):
    model = flat_model(depth_of(CENTRE_TWT))
    model.grid = gp.data.Grid(model.grid.extent, [50, 40, 30])
    oil = rpi.resample_to_model(result, model, domain="depth")["probability"].sel(facies="oil_sand")
    x, y, z = model.grid.values.T
    twt, along = 2000 + (-z - 2300) / 1.5, (x + 1j * y - ORIGIN) / TURN
    inside = (np.abs(along.real / 25 - 19.5) < 20) & (np.abs(along.imag / 20 - 11.5) < 12) & (twt > 1998)
    assert (np.isfinite(oil.values.ravel()) == inside).all()
    assert oil.values.ravel()[inside] == pytest.approx(
        np.clip(1 - 0.5 * radius(x, y, twt), 0, 1)[inside], abs=0.09
    )

    table = rpi.summarise_units(result, model, domain="depth")
    assert table["cells"].to_dict() == {"cover": 960 * 23, "basement": 960 * 28}
    assert table["rock_volume"].tolist() == pytest.approx(table["cells"] * 25 * 20 * 6)
    assert table.loc["cover", "porosity"] == pytest.approx(0.031 + 0.044)
    assert list(rpi.summarise_units(result).index) == ["above top", "below top"]


def test_horizons_alone_give_a_model_to_show(result):
    (element, _) = rpi.geo_model_of(result).structural_frame.structural_elements
    x, y, z = element.vertices.T
    assert element.name == "top"
    assert -z == pytest.approx(2060 + ((x + 1j * y - ORIGIN) / TURN).imag / 20, abs=1)


@pytest.fixture(scope="module")
def covering_model():
    """Its one surface lies above the body."""
    model = flat_model(2020)
    gp.compute_model(model)
    return model


def test_gempys_own_scene_does_not_hide_the_body(result, covering_model):
    def green_pixels(plotter):
        plotter.view_xy()
        plotter.camera.focal_point, plotter.camera.position = (
            (CENTRE.real, CENTRE.imag, z) for z in (-2090, 0)
        )
        red, green, blue = plotter.screenshot()[100:].astype(int).transpose(2, 0, 1)  # below the legend
        plotter.close()
        return ((green > red + 30) & (green > blue + 30)).sum()

    small = {"off_screen": True, "window_size": [400, 400]}
    view, empty = gpv.plot_3d(covering_model, show=False, kwargs_plotter=small), pyvista.Plotter(**small)
    rpi.add_isosurfaces(view, result)  # the viewer itself, in place of its plotter
    rpi.add_isosurfaces(empty, result)
    assert green_pixels(view.p) > 0.8 * green_pixels(empty) > 500


def test_another_scene_is_left_as_it_is_and_a_wrong_one_is_named(result, covering_model, tmp_path):
    plotter = pyvista.Plotter(off_screen=True)
    own = plotter.add_mesh(pyvista.Sphere())
    rpi.add_isosurfaces(plotter, result)
    assert own.prop.opacity == 1
    save_model(covering_model, tmp_path / "model.gempy")
    rescaled = gpv.plot_3d(
        covering_model, show=False, transformed_data=True, kwargs_plotter={"off_screen": True}
    )
    for call, words in (
        (lambda: rpi.add_isosurfaces(rescaled.p, result), "without transformed_data=True"),
        (lambda: rpi.add_wells(covering_model, result), "cannot be drawn into a GeoModel"),
        (lambda: rpi.resample_to_model(result, 7, domain="time"), "not a GemPy model"),
        (lambda: rpi.load_study(tmp_path / "model.gempy"), "a GemPy model, not a study"),
    ):
        with pytest.raises(rpi.InputError, match=words):
            call()
    plotter.close()
    rescaled.p.close()


def test_a_second_model_is_not_read_in_the_first_ones_domain(result, tmp_path):
    first, places = flat_model(2140), result.isel(inline=[0, -1], crossline=[0, -1])
    on_horizon = [places[name].values.ravel() for name in ("x", "y", "horizon_twt")]
    picks = plane_through(np.column_stack([*on_horizon[:2], -depth_of(on_horizon[2])]))
    second = build_model([*first.grid.extent[:4], -2600, -2000], [{"cover": picks}])
    framed = result.assign_attrs(geo_model=json.dumps({"domain": "time", "model": ModelReader(first).text}))
    save_model(second, path := tmp_path / "second.gempy")
    assert rpi.resample_to_model(framed, first, "zone").attrs["domain"] == "time"
    assert rpi.resample_to_model(framed, path, "zone").identical(
        rpi.resample_to_model(framed, second, "zone", domain="depth")
    )
    for function in (rpi.resample_to_model, rpi.summarise_units):
        with pytest.raises(rpi.InputError, match="not the model that framed the result"):
            function(framed, flat_model(2150))
