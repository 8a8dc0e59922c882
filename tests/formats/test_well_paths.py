"""Check shots and deviation surveys."""

import numpy as np
import pytest
import wellpathpy
from numpy.testing import assert_allclose

from formats import synthetic_inputs
from formats.text_forms import CHECKSHOT_FORMS, DEVIATION_FORMS, Sheet, checkshot_sheet, one_way, scaled
from rpi_hooks import InputError
from rpi_plugin.formats import identify, read_checkshots, read_deviation
from rpi_plugin.study.files import CheckshotFile, DeviationFile

DEPTH, TWT = synthetic_inputs.checkshots()
SHOTS = checkshot_sheet(DEPTH, TWT)
PATH = synthetic_inputs.trajectory()


@pytest.fixture
def shots(tmp_path):
    def write_and_read(text, **keys):
        (tmp_path / "shots.txt").write_text(text)
        return read_checkshots(CheckshotFile(file=tmp_path / "shots.txt", **keys))

    return write_and_read


@pytest.fixture
def survey(tmp_path):
    def write_and_read(text, **keys):
        (tmp_path / "path.txt").write_text(text)
        return read_deviation(DeviationFile(file=tmp_path / "path.txt", **keys))

    return write_and_read


@pytest.mark.parametrize("name", CHECKSHOT_FORMS)
def test_odd_check_shots_read_as_the_clean_ones(tmp_path, name):
    path = tmp_path / "shots.dat"
    read = read_checkshots(CheckshotFile(file=path, **CHECKSHOT_FORMS[name](path, SHOTS)))
    assert_allclose([read.depth, read.twt], [DEPTH, TWT], rtol=1e-8)
    assert read.reference == "tvdss"
    assert bool(read.notes) == (name not in ("CSV", "LAS", "from the bottom up", "names with blanks"))
    assert identify(path) == "checkshots"


def test_plain_time_is_two_way_only_if_one_way_is_impossible(shots):
    assert_allclose(shots(SHOTS.changed("TWT", "Time").delimited()).twt, TWT)
    doubtful = one_way(SHOTS).changed("OWT", "Time").delimited()
    with pytest.raises(InputError, match=r"(?s)could be.*columns"):
        shots(doubtful)
    assert_allclose(shots(doubtful, columns={"owt": "Time"}).twt, TWT)
    assert_allclose(shots("# one-way times\n" + doubtful).twt, TWT)


def test_one_wild_shot_costs_one_row(shots):
    read = shots(
        SHOTS.changed("TWT", convert=lambda twt: np.where(np.arange(15) == 3, 1900, twt)).delimited()
    )
    assert_allclose(read.twt, np.delete(TWT, 3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHOTS.delimited(units="bare"), "columns"),
        (scaled(SHOTS, "TWT", "ms", 0.1).delimited(), "not credible"),
        (SHOTS.changed("TWT", convert=lambda twt: np.roll(twt, 7)).delimited(), "does not rise"),
        (SHOTS.take(slice(1)).delimited(), "fewer than two"),
        ("Surface,MD\nTop A,1000\nTop B,1500\n", "well tops"),
        ("Well,MD,TWT\nA,1000,900\nB,1500,1300\n", 'well = "A"'),
    ],
)
def test_doubtful_check_shots_are_refused(shots, text, message):
    with pytest.raises(InputError, match=message):
        shots(text)


@pytest.mark.parametrize("name", DEVIATION_FORMS)
def test_odd_paths_read_as_the_true_arc(tmp_path, name):
    path = tmp_path / "path.dat"
    read = read_deviation(DeviationFile(file=path, **DEVIATION_FORMS[name](path, PATH)))
    between = synthetic_inputs.trajectory(step=7.0)
    by_chords = "XYZ" in name or name == "offsets"
    assert_allclose(
        read.at(between.md), [between.tvd, between.east, between.north], atol=0.02 if by_chords else 1e-5
    )
    is_placed = "XYZ" in name or name == "Petrel"
    assert (read.head, read.kb) == ((PATH.head, PATH.kb) if is_placed else (None, None))
    assert identify(path) == "deviation"


def test_minimum_curvature_agrees_with_wellpathpy(survey):
    rng = np.random.default_rng(0)
    depth = np.cumsum([0, *rng.uniform(20, 100, 40)])
    inclination, azimuth = np.cumsum([0, *rng.uniform(0, 5, 40)]), np.cumsum(rng.normal(5, 15, 41)) % 360
    ours = survey(Sheet((("MD", "m", depth), ("INC", "", inclination), ("AZI", "", azimuth))).delimited())
    wanted = np.linspace(1, depth[-1] - 1, 77)
    theirs = wellpathpy.deviation(depth, inclination, azimuth).minimum_curvature().resample(wanted)
    assert_allclose(ours.at(wanted), [theirs.depth, theirs.easting, theirs.northing], atol=1e-4)


def test_a_path_goes_on_straight_past_its_end(survey):
    path = survey(PATH.angles().delimited())
    assert path.at(2100.0)[0] - path.at(2000.0)[0] == pytest.approx(100 * np.cos(1.0))


def test_a_sidetrack_starts_at_its_tie_in(survey):
    sheet = Sheet((*PATH.angles().columns, *PATH.offsets().columns[1:])).take(PATH.md >= 1200)
    assert_allclose(survey(sheet.delimited()).at(2000.0), [PATH.tvd[-1], PATH.east[-1], PATH.north[-1]])


def test_a_path_below_sea_level_needs_its_height(survey):
    text = Sheet(PATH.xyz().columns[:3]).take(slice(10, None)).delimited()
    with pytest.raises(InputError, match="kb = "):
        survey(text)
    assert survey(text, kb=25).at(2000.0)[0] == pytest.approx(PATH.tvd[-1], abs=0.01)


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (scaled(PATH.angles(), "INC AZI", "", np.pi / 180), "angle_unit"),
        (PATH.angles().changed("INC", "DIP", convert=lambda angle: 90 - angle), "from straight down"),
        (Sheet((*PATH.angles().columns, ("TVD", "m", PATH.md))), "differs from the file's own"),
        (scaled(PATH.offsets(), "DX DY", "m", 3.28), "coordinate_unit"),
        (Sheet(PATH.angles().columns[:2]), "columns"),
    ],
)
def test_doubtful_paths_are_refused(survey, sheet, message):
    with pytest.raises(InputError, match=message):
        survey(sheet.delimited())
