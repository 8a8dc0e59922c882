import gzip
import zipfile
from dataclasses import replace

import lasio
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from formats import synthetic_inputs
from formats.text_forms import FOOT, LOG_FORMS, Sheet, as_slowness, excel, log_sheet, scaled
from rpi_hooks import InputError
from rpi_plugin.formats import WellHeader, identify, read_logs, read_text, write_las
from rpi_plugin.study.files import LogFile
from rpi_plugin.text import MOST_BYTES

DEPTH, CURVES = synthetic_inputs.logs()
SHEET = log_sheet(DEPTH, CURVES)


@pytest.fixture
def read(tmp_path):
    def write_and_read(*texts, curves=None, **keys):
        paths = [tmp_path / f"run{number}.txt" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return read_logs([LogFile(file=path, **keys) for path in paths], curves or {})

    return write_and_read


def assert_clean(logs):
    assert_allclose(logs.measured_depth, DEPTH, rtol=1e-9)
    assert logs.curves.keys() == CURVES.keys()
    for name, values in CURVES.items():
        assert_allclose(logs.curves[name], values, rtol=1e-8, err_msg=name)


def only(*names):
    return Sheet(tuple(column for column in SHEET.columns if column[0] in ("DEPT", *names)))


def with_line(text, number, change):
    lines = text.split("\n")
    lines[number] = change(lines[number])
    return "\n".join(lines)


@pytest.mark.parametrize("name", LOG_FORMS)
def test_an_odd_file_reads_as_the_clean_one(tmp_path, name):
    path = tmp_path / "well.dat"
    logs = read_logs([LogFile(file=path, **LOG_FORMS[name](path, SHEET))], {})
    assert_clean(logs)
    assert all(note.startswith("well.dat: ") for note in logs.notes)
    if name in ("LAS 2.0", "CSV with empty cells"):
        assert logs.notes == ()
        assert logs.sources["vp"] == "well.dat: VP (m/s)"
    if any(word in name for word in ("labelled", "undeclared", "without units", "upward", "field units")):
        assert logs.notes
    if name.startswith("LAS"):
        assert logs.header.name.lower() == "blåbær 1"
    assert identify(path) == "logs"


def test_files_are_merged_on_depth(read):
    assert_clean(read(only("PHIE", "VSH", "SW").delimited(), only("VP", "VS", "RHOB").las()))


def test_runs_are_spliced_whatever_their_units(read):
    assert_clean(read(SHEET.take(slice(50, None)).las(), as_slowness(SHEET.take(slice(60))).las()))


def test_other_depths_are_interpolated_but_not_across_gaps(read):
    depth = np.arange(2002, 2015, 0.5)
    porosity = np.where(depth == 2005, np.nan, (depth - 2000) / 100)
    coarse = Sheet((("MD", "m", depth), ("PHIE", "v/v", porosity), ("ZONE", "", 1.0 + 4 * (depth > 2004))))
    logs = read(only("VP").las(), coarse.take((depth < 2008) | (depth > 2010)).las(), curves={"zone": "Zone"})
    is_open = (DEPTH < 2002) | (DEPTH > 2014.5) | (abs(DEPTH - 2005) < 0.5) | (abs(DEPTH - 2009) < 1.5)
    assert_allclose(logs.curves["porosity"], np.where(is_open, np.nan, (DEPTH - 2000) / 100), atol=1e-4)
    assert set(logs.curves["zone"][~is_open]) == {1, 5}


def test_absent_rows_are_a_gap(read):
    kept = (np.arange(DEPTH.size) < 40) | (np.arange(DEPTH.size) >= 60)
    logs = read(SHEET.take(kept).delimited())
    assert_allclose(logs.measured_depth, DEPTH)
    assert_array_equal(np.isfinite(logs.curves["vp"]), kept)


def test_curves_chooses_sets_and_adds(read):
    more = replace(SHEET, columns=(*SHEET.columns, ("PHIT", "%", 25 + 0 * DEPTH), ("GR", "API", DEPTH / 20)))
    assert any("not PHIT" in note for note in read(more.las()).notes)
    logs = read(more.las(), curves={"porosity": "phit", "water_saturation": 1, "gamma": "GR"})
    assert_allclose(
        [logs.curves[name][0] for name in ("porosity", "water_saturation", "gamma")], [0.25, 1, 100]
    )
    with pytest.raises(InputError, match=r"'PHIX'.*PHIT"):
        read(more.las(), curves={"porosity": "PHIX"})
    with pytest.raises(InputError, match="outside 0 to 1"):
        read(more.las(), curves={"water_saturation": 100})


def test_lookalike_curves_are_not_mistaken(read):
    others = ("VS", "m", DEPTH - 500), ("GR[1]", "", DEPTH), ("GR", "", 2 * DEPTH), ("GR", "", 3 * DEPTH)
    sheet = as_slowness(SHEET)
    logs = read(replace(sheet, columns=sheet.columns + others).las(), curves={"gamma": "GR:1"})
    assert_allclose([logs.curves["vs"], logs.curves["gamma"]], [CURVES["vs"], 2 * DEPTH])


def test_empty_edge_columns_do_not_shift_the_names(read, tmp_path):
    sheet = SHEET.changed("SW", convert=lambda values: values * np.nan)
    excel(tmp_path / "a.xlsx", sheet)
    logs = read_logs([LogFile(file=tmp_path / "a.xlsx")], {})
    assert_allclose(logs.curves["clay"], CURVES["clay"])
    with pytest.raises(InputError, match="no row of names"):
        read("\tTVD\tMD\tVP\n\t990\t1000\n\t991\t1001\n")


def test_a_spreadsheet_error_is_no_comment(read):
    logs = read(with_line(SHEET.delimited(), 1, lambda line: line.replace("2000", "#DIV/0!", 1)))
    assert_allclose(logs.curves["vp"], CURVES["vp"][1:])


def test_time_and_vertical_depth_curves(read):
    columns = ("TWT", "s", DEPTH / 1000), ("TVDSS", "", (25 - DEPTH) / FOOT)
    logs = read(Sheet((("DEPT", "ft", DEPTH / FOOT), *columns)).las())
    assert_allclose([logs.curves["twt"], logs.curves["tvdss"]], [DEPTH, DEPTH - 25])


def test_one_way_time_is_doubled_and_a_log_of_zeros_is_absent(read):
    logs = read(Sheet((("MD", "m", DEPTH), ("OWT", "ms", DEPTH / 2), ("DTS", "us/ft", 0 * DEPTH))).las())
    assert list(logs.curves) == ["twt"]
    assert_allclose(logs.curves["twt"], DEPTH)


def test_a_spike_does_not_turn_fractions_into_percent(read):
    logs = read(
        only("PHIE").changed("PHIE", unit="PU", convert=lambda values: np.append(values[:-1], 7)).las()
    )
    assert_allclose(logs.curves["porosity"][:-1], CURVES["porosity"][:-1])


def test_impossible_samples_become_gaps(read):
    def spoil(values):
        return np.concatenate([[0, -5, 9999], values[3:]])

    logs = read(as_slowness(SHEET).changed("DT", convert=spoil).las())
    assert_allclose(logs.curves["vp"], [np.nan] * 3 + list(CURVES["vp"][3:]))
    assert any("2 impossible values" in note for note in logs.notes)


def test_thousands_are_not_decimals(read):
    logs = read('MD,VP\n"2,000.5","3,100"\n"2,001.0","3,200"\n')
    assert_allclose([logs.measured_depth, logs.curves["vp"]], [[2000.5, 2001], [3100, 3200]])


def test_the_header_gives_the_well(read):
    text = SHEET.las().replace("~Curve", "XCOORD.m 456000.5 :\nYCOORD.m 5930000 :\n~P\nEKB.ft 100 :\n~Curve")
    assert read(text).header == WellHeader("Blåbær 1", 456000.5, 5930000, 100 * FOOT)


DIFFERING = replace(SHEET, columns=(*SHEET.columns, ("RHOB", "g/cm3", CURVES["density"] + 0.1)))
TWO_WELLS = "Well,MD,VP\nA,1000,3000\nA,1001,3000\nB 2,1000,3100\nB 2,1001,3100\n"
AMBIGUOUS = {
    "curves": (DIFFERING.las(), {"curves": {"density": "RHOB:2"}}, "density", CURVES["density"][0] + 0.1),
    "units": ("MD,DT\n1,150\n2,160\n", {"units": {"DT": "us/ft"}}, "vp", 1e6 * FOOT / 150),
    "units = ": ("MD,VP (m/s)\n1,8000\n2,8100\n", {"units": {"vp": "ft/s"}}, "vp", 8000 * FOOT),
    "decimal": ("MD;VP\n1000;3,100\n1001;3,200\n", {"decimal": "."}, "vp", 3100),
    "well": (TWO_WELLS, {"well": "B 2"}, "vp", 3100),
    "columns": ("Level,VP\n1,3000\n2,3100\n", {"columns": {"md": "Level"}}, "vp", 3000),
    "depth_unit": (SHEET.las().replace("STRT.m", "STRT.ft"), {"depth_unit": "m"}, "vp", CURVES["vp"][0]),
}


@pytest.mark.parametrize("key", AMBIGUOUS)
def test_an_ambiguous_file_names_the_key_that_settles_it(read, key):
    text, keys, curve, first = AMBIGUOUS[key]
    with pytest.raises(InputError) as caught:
        read(text)
    assert key in caught.value.fix
    assert read(text, **keys).curves[curve][0] == pytest.approx(first)


def drop_last_value(line):
    return line.rpartition(" ")[0]


BROKEN = {
    "lists 8 curves": SHEET.las().replace("~A", "GR.API :\n~A"),
    "lists 6 curves": SHEET.las().replace("VS .m/s : \n", ""),
    "line 31 has 6 values": with_line(SHEET.las(), 30, drop_last_value),
    "wrapped": with_line(SHEET.las(wrap=4), 30, drop_last_value),
    "do not unwrap|wrapped row": with_line(
        with_line(SHEET.las(wrap=1), 30, lambda _: ""), 100, lambda line: f"{line}\n1"
    ),
    "cut short": SHEET.las()[:-30],
    "line 31 has 6 values where": with_line(SHEET.delimited(" "), 30, drop_last_value),
    "line 31 has 8 values where": with_line(SHEET.delimited(), 30, lambda line: line.replace(".", ",", 1)),
    "no data section": SHEET.las().partition("~A")[0],
    "repeat a depth": SHEET.changed("DEPT", convert=np.round).las(),
    "fit density in no usual unit": scaled(SHEET, "RHOB", "g/cm3", 50).las(),
    "past the limit": scaled(SHEET, "DEPT", "m", 1e6).las(),
    "no columns of numbers": "Dear colleague,\nthe logs follow.\n",
    "empty": "",
}


@pytest.mark.parametrize("message", BROKEN)
def test_a_broken_file_is_refused(read, message):
    with pytest.raises(InputError, match=message) as caught:
        read(BROKEN[message])
    assert caught.value.file.name == "run0.txt" and caught.value.fix


def test_a_workbook_of_two_tables_needs_its_sheet(tmp_path):
    book = openpyxl.Workbook()
    for name, vp in (("A", 3000), ("B", 3100)):
        page = book.create_sheet(name)
        for row in (["MD", "VP"], [1, vp], [2, vp]):
            page.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="sheet = "):
        read_logs([LogFile(file=tmp_path / "a.xlsx")], {})
    assert read_logs([LogFile(file=tmp_path / "a.xlsx", sheet="b")], {}).curves["vp"][0] == 3100


def test_what_is_no_text_is_refused(tmp_path):
    (tmp_path / "packed").write_bytes(gzip.compress(b"MD,VP"))
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(MOST_BYTES + 1)
    causes = {"packed": "gzip", "binary": "binary", "huge": "limit", "": "folder", "packd": "mean 'packed'"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)
        assert identify(tmp_path / name) is None


def test_a_report_with_a_table_is_no_input(tmp_path):
    table = "| Method | A | B | C |\n| x | 0.5 | 0.1 | 7 |\n| y | 0.7 | 0.3 | 8 |\n| z | 0.5 | 0.2 | 9 |\n"
    (tmp_path / "README.md").write_text("Some words.\n" * 10 + table)
    assert identify(tmp_path / "README.md") is None


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("rpi_plugin.formats.tables.MOST_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 20_000)
    with pytest.raises(InputError, match="unpacks to more"):
        read_logs([LogFile(file=tmp_path / "a.xlsx")], {})


def test_written_las_reads_back_in_lasio(tmp_path):
    curves = {"VS": ("m/s", CURVES["vs"]), "P oil.sand: A\n~A": ("v / v", CURVES["clay"]), "vs": ("", DEPTH)}
    write_las(tmp_path / "a.las", "15/9: A\n~ASCII", DEPTH, curves)
    las = lasio.read(tmp_path / "a.las")
    assert las.well["WELL"].value == "15/9: A ~ASCII"
    assert_allclose(las.data.T, [DEPTH, CURVES["vs"], CURVES["clay"], DEPTH], rtol=1e-6)
    assert len(set(las.keys())) == 4
    assert_allclose(read_logs([LogFile(file=tmp_path / "a.las")], {}).curves["vs"], CURVES["vs"], rtol=1e-6)
