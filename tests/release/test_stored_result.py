"""A study and its result, as commit 7c72b59 stored them, must open whole.

`stored_by_7c72b59.zip` holds the study of the synthetic `Design(shape=(20, 24), seed=1)` with a GemPy
model, and the result of 6 × 7 of its traces by `bayesian` with the `linear` rock physics. `recorded.json`
is what that commit read from the result. The data files are left out, and the paths are made relative.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import segyio
import xarray as xr

import rpi_plugin as rpi
from rpi_plugin.scene.model import model_surfaces


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    shutil.unpack_archive(Path(__file__).with_name("stored_by_7c72b59.zip"), folder)
    return folder


@pytest.fixture(scope="module")
def recorded(stored):
    return json.loads((stored / "recorded.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def result(stored):
    return rpi.open_result(stored / "out")


def test_every_array_opens_with_its_values(result, recorded):
    for name, total in recorded["sums"].items():
        assert np.nansum(result[name].values, dtype=float) == pytest.approx(total, rel=1e-9), name
    assert result["facies"].values.tolist() == ["shale", "oil_sand", "brine_sand"]


def test_the_study_file_and_the_study_in_the_result_load(stored, result):
    for study in (
        rpi.load_study(stored / "study.toml"),
        rpi.Study.model_validate_json(result.attrs["study"]),
    ):
        assert [stack.angle for stack in study.seismic.stacks] == [8, 20, 32]
        assert [well.name for well in study.wells if well.blind] == ["B-1"]
        assert study.facies["oil_sand"].fluid == "oil" and study.geo_model.domain == "time"


def test_it_sums_to_the_volumes_of_its_own_summary(stored, result):
    then = json.loads((stored / "out" / "summary.json").read_text("utf-8"))["decisions"]
    volume, bodies = rpi.hydrocarbon_pore_volume(result), rpi.connected_bodies(result)
    assert volume.total.mean == pytest.approx(then["pore_volume"]["total"]["mean"], rel=1e-5)
    assert bodies and [body.cells for body in bodies] == [body["cells"] for body in then["bodies"]]
    assert bodies[0].rock_volume == pytest.approx(then["bodies"][0]["rock_volume"], rel=1e-5)


def test_it_exports(result, tmp_path):
    files = {form: rpi.export(result, form, tmp_path / form) for form in ("segy", "vtk", "las")}
    assert all(paths and all(path.stat().st_size for path in paths) for paths in files.values())
    (porosity,) = (path for path in files["segy"] if path.stem == "porosity_mean")
    inside = result["zone"].values >= 0
    assert (segyio.tools.cube(str(porosity))[inside] == result["porosity_mean"].values[inside]).all()


def test_it_goes_to_netcdf_and_back(result, tmp_path):
    result.to_netcdf(tmp_path / "result.nc")
    again = xr.load_dataset(tmp_path / "result.nc")
    xr.testing.assert_identical(again, result)
    assert rpi.connected_bodies(again) == rpi.connected_bodies(result)


def test_it_draws_its_model_or_else_its_surfaces(result, caplog):
    assert {surface.name for surface in model_surfaces(result)} == {"Main fault", "seal", "reservoir"}
    assert not caplog.text
    unreadable = result.assign_attrs(geo_model=json.dumps({"domain": "time", "model": "of another GemPy"}))
    seal, _ = model_surfaces(unreadable)
    top = result["horizon_twt"].sel(horizon="seal")
    assert -seal.mesh.points[:, 2].mean() == pytest.approx(float(top.mean()), abs=4)
    assert "cannot read the result's model" in caplog.text
    assert model_surfaces(unreadable.isel(inline=[0])) == []
