import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from formats.surface_forms import SURVEY, ZMAP_POINTS
from rpi_hooks import InputError
from rpi_plugin.formats import read_faults
from rpi_plugin.study.files import FaultFile

# (faults, sticks, knots)
FAULT, STICK, KNOT = np.indices((2, 3, 4))
X, Y, TWT = 431_050 + 150.0 * FAULT + 12.5 * KNOT, 6_471_025 + 100.0 * STICK, 1950.0 + 40 * KNOT


def lines(pattern, part=np.s_[:], twt=TWT, every=4, end=""):
    """`end` follows each run of `every` rows."""
    columns = {"x": X, "y": Y, "t": twt, "s": twt / 1000, "f": FAULT + 1, "stick": STICK, "knot": KNOT}
    columns |= {
        "il": 100 + (Y - 6471e3) / 25,
        "xl": 200 + (X - 431e3) / 25,
        "xf": X / 0.3048,
        "yf": Y / 0.3048,
    }
    rows = zip(*(values[part].ravel() for values in columns.values()), strict=True)
    return "".join(
        pattern.format(**dict(zip(columns, row, strict=True))) + "\n" + end * (number % every == 0)
        for number, row in enumerate(rows, start=1)
    )


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, **keys):
        (tmp_path / "F.txt").write_text(text)
        return read_faults(FaultFile(file=tmp_path / "F.txt", **keys), SURVEY).faults

    return write_and_read


STICKS = {
    "Charisma": lines("INLINE-  2147483647 2147483647 {x} {y} {t} F {f} {stick}"),
    "OpendTect": lines('"F {f}"\t{x}\t{y}\t{t}\t{stick}\t{knot}'),
    "a stray empty line": lines("F {f},{x},{y},{t},{stick}", every=7, end="\n"),
    "a row of totals": lines('"F {f}" {x} {y} {t} {stick}') + "Total 1e7 1e8 9000 24\n",
    "OpendTect by lines": lines('"F {f}"\t{il}\t{xl}\t{s}\t{stick}'),
    "named columns": "Stick,Fault,Y (ft),X (ft),TWT\n" + lines("{stick},F {f},{yf},{xf},-{t}"),
    "names and separators": lines("{x};{y};{t};F {f}", end="999;999;999\n"),
    "IESX": "".join(
        f"PROFILE F {fault + 1}  TYPE 1 5 fault_ci7m.ifdf  m ms\n"
        + lines("{x:16.8E}{y:16.8E}{stick:3d}  1{t:9.2f}", fault)
        + "EOD\n"
        for fault in range(2)
    ),
}


@pytest.mark.parametrize("name", STICKS)
def test_named_sticks(read, name):
    faults = read(STICKS[name])
    assert [fault.name for fault in faults] == ["F 1", "F 2"]
    for number, fault in enumerate(faults):
        assert_allclose(
            [fault.x, fault.y, fault.twt], [each[number].ravel() for each in (X, Y, TWT)], atol=1e-3
        )
        assert_array_equal(fault.part, STICK[number].ravel())


@pytest.mark.parametrize(
    "text",
    [lines("{x} {y} {t} {stick}", 0), lines("{x} {y} {t}", 0, end="999.000000 999.000000 999.000000\n")],
    ids=["OpendTect", "Irap"],
)
def test_steep_parts_without_names_are_one_fault(read, text):
    (fault,) = read(text)
    assert fault.name == "F"
    assert_array_equal([fault.twt, fault.part], [TWT[0].ravel(), STICK[0].ravel()])


TOP = {"part": np.s_[:, :, 0], "every": 3}
TRACES = {
    "index last": (lines("{x} {y} {f}", **TOP), np.nan),
    "index first": (lines("{f},{x},{y}", **TOP), np.nan),
    "time and index": (lines("{x} {y} {t} {f}", **TOP), 1950),
    "xtgeo": ("X_UTME,Y_UTMN,Z_TVDSS,POLY_ID\n" + lines("{x},{y},{t},{f}", **TOP), np.nan),
    "Irap": (lines("{x} {y} {t}", end="999.0 999.0 999.0\n", **TOP), 1950),
    "Irap with no times": (lines("{x} {y} 0.0", end="999.0 999.0 999.0\n", **TOP), np.nan),
    "empty lines": ("Picked in 2020 on 3 lines\nX Y\n" + lines("{x} {y}", end="\n", **TOP), np.nan),
    "ZMAP": (ZMAP_POINTS + lines("{x} {y} {t} {f}", **TOP), 1950),
}


@pytest.mark.parametrize("name", TRACES)
def test_flat_parts_without_names_are_a_fault_each(read, name):
    text, twt = TRACES[name]
    faults = read(text)
    assert [fault.name for fault in faults] == ["F 1", "F 2"]
    for number, fault in enumerate(faults):
        assert_allclose([fault.x, fault.y], [X[number, :, 0], Y[number, :, 0]])
        assert_array_equal([fault.twt, fault.part], [[twt] * 3, [0] * 3])


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (lines("9{x} {y} {t}"), {}, "no fault comes near"),
        (lines("{x} {y}"), {"time_unit": "s"}, "no effect"),
        (lines("{x} {y} {t} {knot}"), {"columns": {"part": 4}}, "more than one point"),
        (
            lines("{x} {y}", end="999 999\n").replace("999\n", "999\nsee 1 and 2 of the notes\n", 1),
            {},
            "hide where",
        ),
    ],
    ids=range(4),
)
def test_doubtful_faults_are_refused(read, text, keys, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **keys)


def test_a_workbook_with_separators(tmp_path):
    book = openpyxl.Workbook()
    for line in TRACES["Irap"][0].splitlines():
        book.active.append([float(cell) for cell in line.split()])
    book.save(tmp_path / "F.xlsx")
    faults = read_faults(FaultFile(file=tmp_path / "F.xlsx"), SURVEY).faults
    assert_allclose([fault.y for fault in faults], Y[:, :, 0])
