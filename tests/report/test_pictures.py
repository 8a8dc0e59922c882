import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.collections import LineCollection

import rpi_plugin as rpi
from hand_made import make_result, position, well_record
from rpi_engine.field import fault_blocks
from rpi_engine.rockphysics.remarks import FitRemarks
from rpi_hooks import DepthModel
from rpi_plugin.report.basemap import Basemap
from rpi_plugin.report.contacts import Contact
from rpi_plugin.report.parameter_names import ROCK_PHYSICS, method_names
from rpi_plugin.report.parameters import parameter_rows
from rpi_plugin.report.section_lines import main_line
from rpi_plugin.report.section_marks import contact_times


def layered(top, base):
    """A hand-made result whose zone "lower" lies between two horizons, and is full of pay."""
    result = make_result(shape=top.shape, chance=np.ones((*top.shape, 12)))
    twt = result.twt.values
    zone = ((twt >= top[..., None]) & (twt < base[..., None])).astype(np.int16)
    result = result.fillna(1.0).assign(zone=(result.zone.dims, zone))
    surfaces = (("horizon", "inline", "crossline"), np.float32([top, base]))
    return result.assign_coords(horizon=["top", "base"], horizon_twt=surfaces)


def test_a_thin_dipping_zone_has_no_stripes():
    top = 1510 + 0.5 * np.indices((9, 30))[1]
    result = layered(top, top + 6.0)
    whole, smooth = (rpi.zone_maps(result, whole_cells=each).sel(zone="lower") for each in (True, False))
    assert set(np.unique(whole.time_thickness)) == {4.0, 8.0}
    np.testing.assert_allclose(smooth.time_thickness, 6.0, atol=0.02)
    np.testing.assert_allclose(smooth.net_pay, 6.0 * 2400 / 2000, rtol=0.01)


@pytest.mark.parametrize("throw", [0.0, 12.0])
def test_contours_follow_the_horizon_and_a_fault_lies_at_its_step(throw):
    i, j = np.indices((14, 30))
    top = 1508 + 0.7 * i + throw * (j >= 17)
    basemap = Basemap(layered(top, top + 8), lambda _: fault_blocks.steps(top))
    structure = basemap.structure("lower")

    def indices(points):
        place = (points[..., 0] + 1j * points[..., 1]) * 1000 - complex(*position(0, 0))
        place /= np.exp(0.6j)
        return place.imag / 20, place.real / 25

    assert structure.horizon == "top" and structure.contour_labels
    for text, place in structure.contour_labels:
        row, column = indices(place)
        assert 1508 + 0.7 * row + throw * (column > 16.5) == pytest.approx(float(text), abs=0.01)
    assert len(structure.lines["faults"]) == (14 if throw else 0)
    for edge in structure.lines["faults"]:
        np.testing.assert_allclose(indices(edge)[1], 16.5, atol=1e-3)


def test_the_section_passes_through_every_well_by_the_shortest_way():
    places = {"C": (20, 15), "A": (5, 3), "D": (25, 27), "B": (6, 12)}
    result = make_result((30, 30), wells=[well_record(name, *place) for name, place in places.items()])
    line = main_line(result)
    assert "".join(well.name for well, _ in line.wells) in ("ABCD", "DCBA")
    for well, along in line.wells:
        assert tuple(line.traces[:, np.abs(line.along - along[0]).argmin()]) == places[well.name]
    first, second = (line.wells[index] for index in (0, 1))
    distance = np.hypot(*np.subtract(position(*places[first[0].name]), position(*places[second[0].name])))
    assert 1000 * (second[1][0] - first[1][0]) == pytest.approx(distance, abs=20)


def test_a_section_shows_the_cube_and_the_log_on_one_scale():
    result = make_result()
    panel = rpi.plot_section(result, "porosity_mean", inline=104).axes[0]
    (image,), (strip,) = panel.images, [c for c in panel.collections if isinstance(c, LineCollection)]
    np.testing.assert_array_equal(image.get_array().filled(np.nan).T, result.porosity_mean.sel(inline=104))
    for (start, _), colour in zip(strip.get_segments(), strip.get_colors(), strict=True):
        assert start[0] == pytest.approx(10)
        np.testing.assert_allclose(colour, image.to_rgba(0.25 if start[1] < 1524 else 0.1))


def test_a_contact_is_drawn_at_its_time_and_only_in_its_compartment():
    result = make_result()
    result["compartment"] = result.zone * 0 + (result.crossline > 10)
    model = DepthModel(result.twt.values, np.zeros((1, 2)), 1.5 * result.twt.values[None])
    contact = Contact(1, True, np.array([2280.0, 2286.0, 2289.0]), 1.0, model)
    ((_, times),) = contact_times(result.isel(inline=3), [contact])
    assert np.isnan(times[:, :4]).all()
    np.testing.assert_allclose(times[:, 4:].T, [[1520, 1524, 1526]] * 4, atol=0.01)


def test_the_seismics_colour_bar_is_in_its_own_units(small_output, small_prepared):
    inline = int(small_prepared.survey.geometry.inline[3])
    (image,) = (
        rpi.plot_section(small_output, "seismic", inline=inline, prepared=small_prepared).axes[0].images
    )
    stack = small_prepared.survey.stacks.read(slice(3, 4), slice(None))[0, 0]
    twt, (_, _, base, top) = small_prepared.survey.geometry.twt, image.get_extent()
    power = float(image.colorbar.ax.get_ylabel().partition("× ")[2].rstrip(")") or 1)
    np.testing.assert_allclose(image.get_array().T * power, stack[:, (twt > top) & (twt < base)], rtol=1e-5)


def test_wells_and_cross_plots_are_plain_functions(small_output, small_prepared):
    well = small_prepared.wells[0]
    panel = next(
        p for p in rpi.plot_well(small_output, small_prepared, well.name).axes if p.get_xlabel() == "porosity"
    )
    logged = panel.lines[-1].get_xdata()
    np.testing.assert_array_equal(logged[np.isfinite(logged)], well.curves["porosity"][np.isfinite(logged)])
    assert rpi.plot_rock_physics(small_prepared)._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(rpi.InputError, match="no well 'Z'"):
        rpi.plot_well(small_output, small_prepared, "Z")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"cubes": "porosity"}, "porosity_mean"),
        ({"cubes": "seismic"}, "prepared="),
        ({"inline": 101}, "no inline 101"),
        ({"inline": 100, "wells": ["A"]}, "only one of"),
        ({"wells": ["A", "Z"]}, "no well 'Z'"),
    ],
)
def test_a_wrong_section_is_refused(arguments, words):
    with pytest.raises(rpi.InputError, match=words):
        rpi.plot_section(make_result(), **arguments)


def test_figures_are_the_same_after_importing_gempy_viewer():
    script = f"""
import json, sys
sys.path.insert(0, {str(Path(__file__).parents[1])!r})
import matplotlib, rpi_plugin as rpi
from hand_made import make_result
draw = lambda: rpi.plot_section(make_result(), "porosity_mean")._repr_png_()
before, size = draw(), matplotlib.rcParams["xtick.labelsize"]
import gempy_viewer
same = draw() == before
print(json.dumps([same, matplotlib.rcParams["xtick.labelsize"] != size]))
"""
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    same, settings_changed = json.loads(printed.splitlines()[-1])
    assert same and settings_changed


def test_parameters_get_names_and_units_but_users_names_stay():
    record = {
        "parameters": {"grain_vp": 5123.4, "my_ratio": -1.5},
        "mean_thickness": {"best_member": 12.0},
        "Window length (ms)": 8,
        "pseudo_well_check": {"pay_error": 0.031},
    }
    rows = parameter_rows(
        record, {**ROCK_PHYSICS, **method_names("markov_field")}, {"best_member"}, {"grain_vp": "m/s"}
    )
    assert [(row.name, row.value) for row in rows] == [
        ("fitted parameters", "grain Vp: 5123 m/s; my ratio: −1.5"),
        ("mean thickness of a bed", "best_member: 12 ms"),
        ("Window length (ms)", "8"),
        ("net pay on pseudo-wells", "bias of the expected pay: 3.1%"),
    ]
    assert parameter_rows({"lateral_range": 3}, method_names("a plugin")) == [(0, "lateral range", "3")]


def test_a_warning_for_many_facies_and_zones_is_one_sentence():
    remarks = FitRemarks()
    for facies, zone in (("shale", "a"), ("shale", "b"), ("sand", "a"), ("sand", "b")):
        note = remarks.about(facies, [zone])
        note("Vs is not logged.")
    note("it does not fit.")
    assert remarks.sentences() == [
        "Facies 'shale' and 'sand': Vs is not logged.",
        "Facies 'sand' (in 'b'): it does not fit.",
    ]
