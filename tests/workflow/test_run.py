import json
import shutil

import lasio
import numpy as np
import pytest
import segyio
import xarray as xr

import rpi_plugin as rpi
from rpi_plugin.cli import main
from rpi_plugin.workflow import volume

CELLS = ("inline", "crossline", "twt")


@pytest.fixture(scope="module")
def stored(small_output):
    return xr.open_zarr(small_output / "result.zarr").load()


@pytest.fixture
def folder(small_study, tmp_path):
    return shutil.copytree(small_study.parent, tmp_path / "field")


def edit_logs(path, change):
    las = lasio.read(path)
    change(las)
    las.write(str(path), fmt="%.8g")


def test_xarray_alone_reads_the_designed_names(stored, small_field):
    for name in ("porosity", "clay", "water_saturation"):
        low, middle, high = (stored[f"{name}_p{percent}"] for percent in (10, 50, 90))
        assert stored[f"{name}_mean"].dims == stored[f"{name}_std"].dims == low.dims == CELLS
        assert not ((low > middle) | (middle > high) | (low < 0) | (high > 1)).any()
    assert {f"{name}_{kind}" for name in ("ip", "is", "density") for kind in ("mean", "std")} <= set(stored)
    assert list(stored["facies"].values) == ["shale", "oil_sand", "brine_sand"]
    assert stored.attrs["format_version"] == 1 and stored["density_mean"].attrs["units"] == "g/cm3"
    assert len(json.loads(stored.attrs["checksums"])) == 18

    twt = stored["twt"].values
    window = (twt >= small_field.top[..., None] - 16) & (twt <= small_field.base[..., None] + 16)
    np.testing.assert_array_equal(stored["porosity_mean"].notnull(), window)
    np.testing.assert_array_equal(
        stored["most_likely_facies"], np.where(window, stored["probability"].values.argmax(0), -1)
    )
    np.testing.assert_allclose(
        [stored["x"], stored["y"]], small_field.position(*np.indices(window.shape[:2])), atol=0.02, rtol=0
    )


def test_the_summary_marks_blind_wells(small_output):
    scores = json.loads((small_output / "summary.json").read_text("utf-8"))["scores"]
    assert [name for name, well in scores["wells"].items() if well["blind"]] == ["B-1"]
    assert scores["blind"] == scores["wells"]["B-1"]["seismic"]
    well = scores["wells"]["A-1"]
    assert well["log"]["porosity"]["correlation"] > well["seismic"]["porosity"]["correlation"] > 0.5


def test_changing_a_blind_wells_logs_changes_no_cube(stored, folder):
    def spoil(las):
        for mnemonic, factor in (
            ("DT", 1.2),
            ("DTS", 0.9),
            ("RHOB", 0.95),
            ("PHIE", 0.5),
            ("VSH", 0.3),
            ("SW", 0.5),
        ):
            las[mnemonic] = factor * las[mnemonic][::-1]

    edit_logs(folder / "B-1.las", spoil)
    result = rpi.invert(rpi.load_study(folder / "study.toml"))
    for name, cube in stored.data_vars.items():
        np.testing.assert_array_equal(result[name], cube, err_msg=name)


def test_polarity_amplitude_units_tiles_and_a_dead_trace_change_nothing_else(stored, folder, monkeypatch):
    for path in folder.glob("*.sgy"):
        with segyio.open(path, "r+", ignore_geometry=True) as file:
            for index in range(file.tracecount):
                file.trace[index] = file.trace[index] * np.float32(-1e-6 * (index != 25))
    monkeypatch.setattr(volume, "_TILE_CELLS", 2000)
    monkeypatch.setattr(volume, "_WIDEST_TILE", 7)
    settings = {"output.inlines": [102, 115], "output.variables": ["probability", "porosity_m*"]}
    result = rpi.invert(rpi.load_study(folder / "study.toml", settings))
    assert set(result) == {"probability", "porosity_mean", "zone", "compartment"}
    assert result["porosity_mean"].sel(inline=102, crossline=402).isnull().all()
    # One trace fewer in the survey's sample draws other pseudo-wells.
    assert float(np.abs(result["probability"] - stored["probability"]).mean()) < 0.01
    assert {stack["polarity"] for stack in json.loads(result.attrs["summary"])["stacks"]} == {"reverse"}


def test_wells_without_shear_logs_get_predicted_ones(small_prepared, folder):
    for name in ("A-1", "A-2", "A-3"):
        edit_logs(folder / f"{name}.las", lambda las: las.delete_curve("DTS"))
    predicted, logged = rpi.prepare(rpi.load_study(folder / "study.toml")).wells[0], small_prepared.wells[0]
    errors = np.log(predicted.curves["vs"] / logged.curves["vs"]) / predicted.vs_error
    assert 0.5 < np.sqrt(np.mean(errors**2)) < 1.5


def test_a_deviated_well_meets_the_traces_along_its_path(small_prepared, small_field):
    well = small_prepared.wells[2]
    i, j = np.divmod(well.trace[well.in_window], 24)
    assert np.unique(i).size > 2
    x, y = small_field.position(i, j)
    assert np.hypot(x - well.x[well.in_window], y - well.y[well.in_window]).max() < 12.6
    true_depth = [
        np.interp(t, np.arange(1880, 2240), small_field.depth[a, b])
        for a, b, t in zip(i, j, well.twt[well.in_window], strict=True)
    ]
    assert np.abs(true_depth - well.depth[well.in_window]).mean() < 3


def test_a_result_is_replaced_only_on_request(small_study, small_output, capsys):
    before = (small_output / "summary.json").read_bytes()
    assert main(["run", str(small_study), "-o", str(small_output)]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert (small_output / "summary.json").read_bytes() == before


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("inversion.estimater=kernel_density", "Did you mean 'estimator'?"),
        ("inversion.method=baysian", "bayesian"),
        ("inversion.bayesian.markov=false", "markov_chain"),
        ("wells.A-1.logs=absent.las", "absent.las"),
        ("window.top=tpo", "Did you mean 'top'?"),
        ("window={top=3000,base=3100}", "1920 to 2200 ms"),
        ("facies.shale.clay=[40,100]", "not percentages"),
    ],
)
def test_bad_input_exits_with_2_and_says_what_to_fix(small_study, tmp_path, capsys, setting, expected):
    assert main(["run", str(small_study), "-o", str(tmp_path / "out"), "--set", setting]) == 2
    message = capsys.readouterr().err
    assert expected in message and "Fix: " in message and str(small_study.parent) in message
    assert not (tmp_path / "out" / "result.zarr").exists()
