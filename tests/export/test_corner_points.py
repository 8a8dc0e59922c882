"""The corner-point grid, as pyvista's own reader of GRDECL sees it."""

import numpy as np
import pytest
import pyvista

import rpi_plugin as rpi
from hand_made import AREA, OVERBURDEN, THICKNESS, make_result, position
from rpi_plugin.cli import main
from rpi_plugin.results import cells

CELL = OVERBURDEN * 0.004 / 2  # m


@pytest.fixture(autouse=True)
def small_slabs(monkeypatch):
    monkeypatch.setattr(cells, "SLAB_CELLS", 200)


def read(path, *more):
    """Each keyword as (K, J, I), with the cells' bulk volumes, centres and corners."""
    others = ["NTG", "SWAT", "SGAS", "FIPNUM", "FACIES", *more]
    reader = pyvista.GRDECLReader(path)
    reader.other_keywords, reader.elevation = others, False
    grid = reader.read()
    shape = tuple(np.array(grid.dimensions[::-1]) - 1)
    found = {key: np.array(grid.user_dict[key], float) for key in others if key in grid.user_dict}
    found |= {key: grid.cell_data[key] for key in ("PORO", "ZONES")}
    found["ACTNUM"] = grid.cell_data["vtkGhostType"] == 0
    grid.show_cells()
    plain = grid.cast_to_unstructured_grid()
    plain.points[:, 2] *= -1  # x, y and depth are left-handed
    found["bulk"] = plain.compute_cell_sizes(length=False, area=False)["Volume"] * found["ACTNUM"]
    found = {key: np.asarray(values).reshape(shape) for key, values in found.items()}
    corners = plain.points[plain.cells.reshape(-1, 9)[:, 1:]].reshape(*shape, 8, 3) * [1, 1, -1]
    return found | {"centres": corners.mean(axis=3), "corners": corners}


def hydrocarbon(grid):
    return grid["bulk"] * grid["NTG"] * grid["PORO"] * (1 - grid["SWAT"])


@pytest.mark.parametrize("mirrored", [False, True])
def test_cells_lie_where_the_result_has_them(tmp_path, mirrored):
    result = make_result()
    result = result.isel(crossline=slice(None, None, -1)) if mirrored else result
    path, key = rpi.export(result, "grdecl", tmp_path, variables=["porosity_mean", "probability"])
    grid = read(path, "XPORMEA", "XPOILSAN")
    assert max(map(len, path.read_text().splitlines())) <= 132
    assert "XPOILSAN\tprobability_oil_sand" in key.read_text()

    rows = slice(None) if mirrored else slice(None, None, -1)
    expected = result.isel(inline=rows, twt=slice(1, None)).transpose("twt", "inline", "crossline", ...)
    live = expected["zone"].values >= 0
    np.testing.assert_array_equal(grid["ACTNUM"], live)
    np.testing.assert_allclose(grid["bulk"], live * AREA * CELL, rtol=1e-3)  # positive, so right-handed
    places = np.broadcast_arrays(expected["x"], expected["y"], expected["twt"].values[:, None, None] * 1.5)
    np.testing.assert_allclose(grid["centres"], np.stack(places, axis=-1), atol=0.01, rtol=0)
    np.testing.assert_array_equal(grid["ZONES"][live], expected["zone"].values[live] + 1)
    np.testing.assert_array_equal(grid["FACIES"][live], expected["most_likely_facies"].values[live] + 1)
    np.testing.assert_allclose(grid["XPOILSAN"][live], expected["probability"].values[live][:, 1], atol=1e-4)
    np.testing.assert_allclose(grid["PORO"][live], expected["porosity_mean"].values[live], atol=1e-4)


@pytest.mark.parametrize("step", [None, 2.0, 20.0])
def test_any_layering_holds_the_same_hydrocarbon(tmp_path, step):
    fraction = np.random.default_rng(1).uniform(0, 0.1, (9, 8, 12))
    result = make_result(hydrocarbon_pore_fraction_mean=fraction)
    grid = read(rpi.export(result, "grdecl", tmp_path, depth_step=step)[0])
    assert len(grid["bulk"]) == {None: 11, 2.0: 33, 20.0: 4}[step]
    by_hand = fraction[result["zone"].values >= 0].sum() * AREA * THICKNESS
    assert hydrocarbon(grid).sum() == pytest.approx(by_hand, rel=1e-3)


def test_a_fault_is_a_step_and_a_dip_is_not(tmp_path):
    result = make_result(shape=(9, 12))
    _, j = np.indices((9, 12))
    top = 1508 + 1.3 * j + 16 * (j > 5)
    result["zone"].values[:] = result["twt"].values >= top[..., None]
    result = result.fillna(0.2).assign_coords(
        horizon=["top"], horizon_twt=(("horizon", "inline", "crossline"), top[None])
    )
    grid = read(rpi.export(result, "grdecl", tmp_path)[0])
    corners = grid["corners"][np.argmax(grid["ZONES"][:, 4, 0] == 2), 4, :, :4]
    place = (corners[..., 0] + 1j * corners[..., 1] - complex(*position(0, 0))) * np.exp(-0.6j)
    # Beside the fault and the edge, a corner has only its own column's depth.
    along = np.clip(place.real / 25, np.where(j[0] > 5, 6, 0)[:, None], np.where(j[0] > 5, 11, 5)[:, None])
    np.testing.assert_allclose(
        corners[..., 2], 1.5 * (1508 + 1.3 * along + 16 * (j[0, :, None] > 5)), atol=0.01
    )


def test_a_run_keeps_its_volumes_and_is_near_the_true_net_rock(small_output, small_field, tmp_path):
    assert main(["export", str(small_output), "--format", "grdecl", "-o", str(tmp_path)]) == 0
    grid, result = read(tmp_path / "grid.grdecl"), rpi.open_result(small_output)
    units, volume = rpi.summarise_units(result), rpi.hydrocarbon_pore_volume(result)
    for number, unit in enumerate(units.index, 1):
        assert grid["bulk"][grid["ZONES"] == number].sum() == pytest.approx(
            units["rock_volume"][unit], rel=0.03
        )
    assert grid["bulk"].sum() == pytest.approx(units["rock_volume"].sum(), rel=0.005)
    assert hydrocarbon(grid).sum() == pytest.approx(volume.total.mean, rel=0.02)
    for number, own in enumerate(volume.compartments.values(), 1):
        assert hydrocarbon(grid)[grid["FIPNUM"] == number].sum() == pytest.approx(own.mean, rel=0.03)
    porosity = np.average(grid["PORO"], weights=grid["bulk"] * grid["NTG"])
    assert porosity == pytest.approx(small_field.porosity[small_field.facies > 0].mean(), abs=0.015)


def test_what_cannot_be_a_grid_is_refused(tmp_path):
    for result, options, words in (
        (make_result().isel(inline=[3]), {}, "covers no area"),
        (make_result(wells=[]), {}, "cannot be put in depth"),
        (make_result(), {"model_domain": "time"}, "only to the format gempy"),
        (make_result(), {"geo_model": "model.gempy"}, "only to the format gempy"),
    ):
        with pytest.raises(rpi.InputError, match=words):
            rpi.export(result, "grdecl", tmp_path, **options)
    assert not list(tmp_path.iterdir())
