import json

import lasio
import numpy as np
import pytest
import pyvista
import segyio

import rpi_plugin as rpi
from hand_made import AREA, OVERBURDEN, make_result, well_record
from rpi_hooks import InputError
from rpi_plugin.cli import main
from rpi_plugin.formats import open_cube
from rpi_plugin.results import cells
from rpi_plugin.study.files import CubeFile

AWKWARD = ['../../up "a" <b>&\n~A', "..\\..\\UP 'a' <b>&\r~a", "C:/CON" + "é油" * 200, ".."]


@pytest.fixture(autouse=True)
def small_slabs(monkeypatch):
    monkeypatch.setattr(cells, "SLAB_CELLS", 200)


def header_of(file):
    return bytes(file.text[0]).decode("ascii")


def test_segy_reopens_with_the_inputs_lines_coordinates_and_times(small_output, small_study, tmp_path):
    assert main(["export", str(small_output), "--format", "segy", "-o", str(tmp_path)]) == 0
    result = rpi.open_result(small_output)
    cubes = {name: cube for name, cube in result.data_vars.items() if cube.ndim == 3}
    cubes |= {f"probability_{name}": result.probability.sel(facies=name) for name in result.facies.values}
    assert {path.stem for path in tmp_path.iterdir()} == set(cubes)
    with segyio.open(small_study.parent / "stack_08.sgy") as stack:
        for name, cube in cubes.items():
            with segyio.open(tmp_path / f"{name}.sgy") as file:
                np.testing.assert_array_equal(segyio.tools.cube(file), cube)
                np.testing.assert_array_equal(file.samples, result.twt)
                assert np.isin(file.samples, stack.samples).all()
                for byte in (71, 181, 185, 189, 193):
                    np.testing.assert_array_equal(file.attributes(byte)[:], stack.attributes(byte)[:])
    with segyio.open(tmp_path / "most_likely_facies.sgy") as file:
        assert "bayesian" in header_of(file) and "shale" in header_of(file)


def test_segy_coordinates_and_null(tmp_path):
    result = make_result()
    (path,) = rpi.export(result, "segy", tmp_path, variables="porosity_mean", null=-999.25)
    with segyio.open(path) as file:
        np.testing.assert_array_equal(segyio.tools.cube(file), result.porosity_mean.fillna(-999.25))
        assert file.header[0][71] == -100
        np.testing.assert_allclose(file.attributes(185)[:] / 100, result.y.values.ravel(), atol=0.005, rtol=0)
        assert "-999.25 means no value" in header_of(file) and "NaN" not in header_of(file)


def test_segy_in_depth_puts_each_time_at_its_depth(tmp_path):
    wells = [well_record("slow", 1, 1, velocity=2960.0), well_record("fast", 8, 7)]
    result = make_result(wells=wells, porosity_mean=1502.0 + 4 * np.arange(12))
    times, zones = rpi.export(result, "segy", tmp_path, variables=["porosity_mean", "zone"], domain="depth")
    with segyio.open(times) as file, segyio.open(zones) as labels:
        assert "DEPTH" in header_of(file) and "Two-way time" not in header_of(file)
        for trace, velocity in (((1, 1), 2960.0), ((8, 7), OVERBURDEN)):
            twt, values = 2000 * file.samples / velocity, segyio.tools.cube(file)[trace]
            between = (twt > 1506) & (twt < 1546)
            np.testing.assert_allclose(values[between], twt[between], atol=0.01)
            assert np.isnan(values[(twt < 1503.9) | (twt > 1548.1)]).all()
            np.testing.assert_array_equal(segyio.tools.cube(labels)[trace][between], twt[between] > 1524)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize(("domain", "scale"), [("time", 1.0), ("depth", OVERBURDEN / 2000)])
def test_vtk_holds_each_value_at_its_place(tmp_path, domain, scale, mirrored):
    result = make_result()
    if mirrored:
        result = result.assign_coords(x=-result.x)
    files = rpi.export(result, "vtk", tmp_path, domain=domain)
    grid = pyvista.read(files[0])
    for i, j, k in ((3, 2, 1), (8, 7, 11), (1, 0, 6)):
        place = [result.x.values[i, j], result.y.values[i, j], -scale * result.twt.values[k]]
        point = grid.find_closest_point(place)
        np.testing.assert_allclose(grid.points[point], place, atol=1e-6, rtol=0)
        assert grid["probability_oil_sand"][point] == result.probability[1, i, j, k]
        assert grid["zone"][point] == result.zone[i, j, k]
    assert grid.compute_cell_sizes()["Volume"].max() == pytest.approx(AREA * 4 * scale)
    contour = grid.contour([0.5], "probability_oil_sand")
    assert contour.n_cells and np.isfinite(contour.points[contour.regular_faces]).all()
    assert pyvista.read(files[2]).bounds[4:] == pytest.approx((-1546 * scale, -1502 * scale))


def test_las_holds_the_cells_along_a_slanted_well(tmp_path):
    well = well_record("A", 2, 3)
    well["samples"]["crossline"] = [10] * 45 + [11] * 44
    result = make_result(wells=[well])
    las = lasio.read(rpi.export(result, "las", tmp_path, depth_step=0.25)[0])
    assert (las.well["WELL"].value, las.well["STEP"].value) == ("A", 0.25)
    np.testing.assert_allclose(las["TWT"], (las.index - 30) * 2000 / OVERBURDEN, atol=1e-3)
    for twt, crossline in ((1510, 10), (1521, 10), (1529, 11), (1546, 11)):
        cell = result.sel(inline=104, crossline=crossline).sel(twt=twt, method="nearest")
        assert las["POROSITY_MEAN"][np.abs(las["TWT"] - twt).argmin()] == pytest.approx(cell.porosity_mean)
    assert np.isnan([las["POROSITY_MEAN"][0], las["ZONE"][0]]).all()


@pytest.mark.parametrize("format", ["segy", "vtk", "las"])
def test_names_neither_leave_the_folder_nor_break_a_file(tmp_path, format):
    result = make_result(facies=AWKWARD[:2], wells=[well_record(name, 2, 3) for name in AWKWARD])
    folder = tmp_path / "a" / "b" / "out"
    files = rpi.export(result, format, folder)
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == set(files)
    assert {path.parent for path in files} == {folder}
    assert len({path.name.casefold() for path in files}) == len(files) == {"las": 5}.get(format, 6)
    for path in files:
        if path.suffix == ".sgy":
            with segyio.open(path) as file:
                assert header_of(file).isprintable() and file.tracecount == 72
        elif path.suffix == ".las":
            assert lasio.read(path, encoding="utf-8").data.shape == (133, 9)
        elif path.suffix == ".vts":
            assert sum(name.startswith("probability") for name in pyvista.read(path).array_names) == 2


@pytest.mark.parametrize("format", ["segy", "vtk", "las"])
@pytest.mark.parametrize("domain", ["time", "depth"])
def test_one_trace_without_coordinates(tmp_path, format, domain):
    result = make_result().isel(inline=[2], crossline=[3])
    result = result.assign_coords(x=result.x * np.nan, y=result.y * np.nan)
    path = rpi.export(result, format, tmp_path, variables=["porosity_mean"], domain=domain)[0]
    if format == "segy":
        with segyio.open(path, ignore_geometry=True) as file:
            values = file.trace[0]
    else:
        values = lasio.read(path)["POROSITY_MEAN"] if format == "las" else pyvista.read(path)["porosity_mean"]
    assert np.nanmean(values) == pytest.approx(float(result.porosity_mean.mean()), abs=0.01)


def test_nothing_is_replaced_unasked(tmp_path):
    mine = tmp_path / "zone.sgy"
    mine.write_text("mine")
    with pytest.raises(rpi.InputError, match="--overwrite"):
        rpi.export(make_result(), "segy", tmp_path)
    an_input = make_result().assign_attrs(checksums=json.dumps({str(mine): ""}))
    with pytest.raises(rpi.InputError, match="input of the study"):
        rpi.export(an_input, "segy", tmp_path, overwrite=True)

    def cancel(label, fraction):
        if fraction == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rpi.export(make_result(), "segy", tmp_path, overwrite=True, progress=cancel)
    assert list(tmp_path.iterdir()) == [mine] and mine.read_text() == "mine"
    rpi.export(make_result(), "segy", tmp_path, overwrite=True)
    assert mine.stat().st_size == 3600 + 72 * (240 + 48)


def test_realizations_are_exported_only_when_named(tmp_path):
    result = make_result(porosity_realizations=np.zeros((2, 9, 8, 12)))
    assert not any("realization" in path.name for path in rpi.export(result, "segy", tmp_path))
    names = [path.name for path in rpi.export(result, "segy", tmp_path, variables=["*_realizations"])]
    assert names == ["porosity_realization_000.sgy", "porosity_realization_001.sgy"]


@pytest.mark.parametrize(
    ("format", "options", "cause"),
    [
        ("zmap", {}, "no export format"),
        ("segy", {"variables": ["porosty"]}, "names no cube"),
        ("segy", {"domain": "depth"}, "cannot be put in depth"),
        ("segy", {"domain": "depth", "depth_step": 0}, "depth step is 0"),
        ("segy", {"depth_step": 2}, "applies only"),
        ("vtk", {"null": 0}, "applies only"),
        ("las", {}, "no well"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, format, options, cause):
    with pytest.raises(rpi.InputError, match=cause):
        rpi.export(make_result(wells=[]), format, tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


def test_a_depth_cube_is_not_read_back_as_time(tmp_path):
    result = make_result(wells=[well_record("A", 2, 3)])
    (in_time,) = rpi.export(result, "segy", tmp_path, variables="porosity_mean")
    np.testing.assert_array_equal(open_cube(CubeFile(file=in_time)).geometry.twt, result.twt)
    (in_depth,) = rpi.export(result, "segy", tmp_path, variables="porosity_mean", domain="depth")
    with pytest.raises(InputError, match="in depth"):
        open_cube(CubeFile(file=in_depth))


@pytest.mark.parametrize("name", ["Ærø 油-1", "A:1", "12:30 B", "15/9-F-15 C " * 7 + "T2", "007", "15_9"])
def test_las_names_survive_lasio(tmp_path, name):
    result = make_result(
        facies=["oil-sand", "oilsand" if name == "007" else "grès"], wells=[well_record(name, 2, 3)]
    )
    path, key = rpi.export(result, "las", tmp_path)
    las = lasio.read(path)
    assert (las.well["UWI"].value or las.well["WELL"].value) == name
    listed = [line.split("\t")[0] for line in key.read_text("utf-8").splitlines() if "\t" in line]
    assert las.keys()[3:] == [name.upper() for name in listed]
