from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from formats import surface_forms as forms
from formats.surface_forms import FORMS, NODES, SURVEY, TRUTH, rows
from rpi_hooks import InputError
from rpi_plugin.formats import identify, read_horizon, read_map
from rpi_plugin.study.files import HorizonFile, MapFile


@pytest.fixture
def saved(tmp_path):
    def save(content, name="top.dat"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", FORMS)
def test_each_format_gives_the_true_time(saved, name):
    path = saved(FORMS[name])
    horizon = read_horizon(HorizonFile(file=path), SURVEY)
    assert_allclose(horizon.twt, TRUTH, rtol=0, atol=1e-3)
    assert not any(word in note for note in horizon.notes for word in ("depth", "outside", "holes"))
    assert identify(path) == "horizon"


def test_zmap_says_which_limits_it_took(saved):
    path = saved(forms.zmap(margin=0.5))
    assert "outermost nodes" in read_horizon(HorizonFile(file=path), SURVEY).notes[0]
    assert_allclose(read_horizon(HorizonFile(file=path, grid_limits="edges"), SURVEY).twt, TRUTH)


IN_DEPTH = {
    "Petrel": forms.petrel("m"),
    "EarthVision": forms.earthvision("feet"),
    "IESX": forms.iesx(unit="m"),
    "ZMAP": forms.zmap("Z units : meters"),
    "CPS-3": forms.cps3(comment="Domain: DEPTH"),
    "remark": "# Z values in metres\n" + rows("{x} {y} {z}"),
    "unit in brackets": "# E N Z [m]\n" + rows("{x} {y} {z}"),
    "name": "X Y Top_TVDSS\n" + rows("{x} {y} {z}"),
}


@pytest.mark.parametrize("name", IN_DEPTH)
def test_depth_is_refused_until_the_study_says_time(saved, name):
    path = saved(IN_DEPTH[name])
    with pytest.raises(InputError, match="in depth"):
        read_horizon(HorizonFile(file=path), SURVEY)
    assert_allclose(read_horizon(HorizonFile(file=path, time_unit="ms"), SURVEY).twt, TRUTH)


def test_a_grids_header_gives_the_unit_of_x_and_y(saved):
    survey = replace(SURVEY, x=SURVEY.x * 0.3048, y=SURVEY.y * 0.3048)
    horizon = read_horizon(HorizonFile(file=saved(forms.cps3(comment="XY units: feet"))), survey)
    assert_allclose(horizon.twt, TRUTH)
    assert horizon.notes == ("top.dat: x and y are converted from ft to metres.",)


@pytest.mark.parametrize(
    ("content", "name", "note"),
    [
        (forms.surfer(), "top_depth.grd", "suggests depth"),
        (forms.surfer(NODES + 120), "top.grd", "mostly outside"),
        (forms.surfer().replace("\n1985 1995", "\n-1 1995"), "top.grd", "header's range"),
        ("IL XL X Y TWT\n" + rows("9{il} {xl} {x} {y} {z}"), "top.txt", "placed by x and y"),
    ],
    ids=range(4),
)
def test_doubts_are_noted(saved, content, name, note):
    assert note in " ".join(read_horizon(HorizonFile(file=saved(content, name)), SURVEY).notes)


REFUSED = {
    "may be depths": (forms.surfer(NODES * 3.28), {}),
    "not times at all": ("X Y TWT(ms)\n" + rows("{x} {y} {z}", TRUTH / 1000), {}),
    "no two-way time": ("X Y Amplitude\n" + rows("{x} {y} {z}"), {}),
    "cannot be told": (rows("{x} {y} {z} 0.5 2100"), {}),
    "another survey": (rows("{il} {xl} 1{x} {y} {z}"), {}),
    "several surfaces": (forms.iesx() + forms.iesx("base"), {}),
    "cells of text": ("X Y Z\n" + rows("{x} {y} {z}").replace(".25\n", ".25-\n"), {}),
    "holds faults": (rows("INLINE- {il} {xl} {x} {y} {z} F1 {il}"), {}),
    "no row of IESX": (forms.iesx()[:-90], {}),
    "describes 5 columns": (forms.earthvision().replace(" 3 4", " 3"), {}),
    "limits and counts": (forms.cps3().replace("FSNROW 8 6", "FSNROW 6 8"), {}),
    "limits span": (FORMS["Irap with a pivot"].replace("17 100 80", "17 50 80"), {}),
    "but the file holds": (forms.surfer_7()[:-16], {}),
    "GeoTIFF grid, a format that is not read": (b"II*\0" + bytes(range(256)), {}),
    "'columns' has no effect": (forms.surfer(), {"columns": {"twt": 3}}),
    "'grid_limits' has no effect": (forms.surfer(), {"grid_limits": "edges"}),
    "'coordinate_unit' has no effect": (rows("{il} {xl} {z}"), {"coordinate_unit": "ft"}),
    "needs both x and y": (rows("{x} {y} {z}"), {"columns": {"x": 2}}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_give_the_true_cause(saved, cause):
    content, keys = REFUSED[cause]
    with pytest.raises(InputError, match=cause):
        read_horizon(HorizonFile(file=saved(content), **keys), SURVEY)


@pytest.mark.parametrize("scale", [0.01, 1e6])
def test_a_map_keeps_its_signs_zeros_and_size(saved, scale):
    expected = (TRUTH - 2020) * scale
    for content in (
        forms.cps3((NODES - 2020) * scale, "Z units: m"),
        "X,Y,Net\n" + rows("{x},{y},{z}", expected),
    ):
        found = read_map(MapFile(file=saved(content)), SURVEY)
        assert_allclose(found.values, expected, atol=1e-6 * scale)
        assert found.known.all() and found.notes == ()


def test_a_map_marks_its_holes_and_needs_one_column_of_values(saved):
    holed = np.where(TRUTH[5, 5] == TRUTH, -999.25, TRUTH)
    path = saved("X Y Z Net\n" + rows("{x} {y} 1500 {z}", holed))
    with pytest.raises(InputError, match="value = 3"):
        read_map(MapFile(file=path), SURVEY)
    found = read_map(MapFile(file=path, columns={"value": "Net"}), SURVEY)
    assert np.array_equal(found.known, holed > 0)
    assert found.values[5, 5] == pytest.approx(TRUTH[5, 5])
