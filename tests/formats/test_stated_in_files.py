"""What a well's file states (datum, unit, north, well) is obeyed, and what it says twice is compared."""

import numpy as np
import pytest
import wellpathpy
from numpy.testing import assert_allclose

from rpi_hooks import InputError
from rpi_plugin import formats
from rpi_plugin.study.files import CheckshotFile, DeviationFile, LogFile, TopsFile
from rpi_plugin.study.geology import WellTable
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.well_times import Depths

FOOT = 0.3048
MD = np.arange(0, 4001.0, 250)
INCLINATION = np.clip((MD - 500) / 25, 0, 60)
AZIMUTH = np.full(MD.size, 45.0)
_TRUE = wellpathpy.deviation(MD, INCLINATION, AZIMUTH).minimum_curvature()
TVD, EAST, NORTH = _TRUE.depth, _TRUE.easting, _TRUE.northing
HEAD, KB = (431_000.0, 6_471_000.0), 28.0
X, Y, TVDSS = HEAD[0] + EAST, HEAD[1] + NORTH, TVD - KB
SHOTS = "500,560\n1000,1040\n1500,1470\n2000,1860\n"


def rows(*columns, separator=" "):
    return "".join(separator.join(f"{value:.3f}" for value in row) + "\n" for row in np.transpose(columns))


def petrel(unit="m", turn=0.0, north="GRID", head=HEAD):
    size = FOOT if unit == "ft" else 1
    depths = [MD / size, X, Y, -TVDSS / size, TVD / size]
    return (
        f"# WELL TRACE FROM PETREL\n# WELL NAME: T-1\n# WELL HEAD X-COORDINATE: {head[0]} (m)\n"
        f"# WELL HEAD Y-COORDINATE: {head[1]} (m)\n"
        f"# WELL DATUM (KB, Kelly bushing, from MSL): {KB / size:.4f} ({unit})\n"
        f"# AZIMUTH REFERENCE {north} NORTH\n"
        f"# DX DY ARE GIVEN IN GRID NORTH IN m-UNITS\n# DEPTH (Z, tvd_z) GIVEN IN {unit}-UNITS\n#====\n"
        f"MD X Y Z TVD DX DY AZIM INCL\n#====\n{rows(*depths, EAST, NORTH, AZIMUTH + turn, INCLINATION)}"
    )


def angles(titles, turn=0.0, size=1.0, names="MD,INC,AZI"):
    return f"{titles}\n{names}\n{rows(MD / size, INCLINATION, AZIMUTH + turn, separator=',')}"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "file.txt").write_text(text, encoding="utf-8")
        return tmp_path / "file.txt"

    return write


TRACK = rows(X, Y, TVDSS, MD)
PATHS = {
    "subsea in the unit": "MD (m),X,Y,TVD (mSS)\n" + rows(MD, X, Y, TVDSS, separator=","),
    "subsea in the name": "MD [m];Easting;Northing;TVD below MSL [ft]\n"
    + rows(MD, X, Y, TVDSS / FOOT, separator=";"),
    "subsea by its values": "MD X Y TVD\n" + rows(MD, X, Y, TVDSS),
    "Petrel in feet": petrel("ft"),
    "Petrel from true north": petrel(turn=2, north="TRUE"),
    "another north, unsaid": petrel(turn=-3),
    "map coordinates called East": "MD Inclination Azimuth TVDMSL TVD East North\n"
    + rows(MD, INCLINATION, AZIMUTH, TVDSS, TVD, X, Y),
    "map coordinates in feet, unsaid": "MD INC AZI X Y TVDSS\n"
    + rows(MD, INCLINATION, AZIMUTH, X / FOOT, Y / FOOT, TVDSS),
    "a sidetrack": "MD Inc Azi TVD TVDSS East North\n"
    + rows(*(each[8:] for each in (MD, INCLINATION, AZIMUTH, TVD, TVDSS, X, Y))),
    "RMS": f"1.0\nUnknown\nT-1 {HEAD[0]} {HEAD[1]} {KB}\n1\nMDepth UNK lin\n{TRACK}",
    "ResInsight": f"WELLNAME: 'T-1'\n# X Y TVDMSL MDMSL\n{TRACK}-999\n",
    "OpendTect's export": TRACK.replace(" ", "\t"),
    "OpendTect's own": f"dTect V6.6\nWell\nMon 01 Jan 2024\n!\nOperator: \n!\n{TRACK}",
}


@pytest.mark.parametrize("name", PATHS)
def test_a_path_on_the_map(file, name):
    path = formats.read_deviation(DeviationFile(file=file(PATHS[name])))
    tvd, east, north = path.at([3000, 4000])
    assert_allclose(tvd, [2240.49, 2740.49], atol=0.02)
    assert_allclose(
        [east + path.head[0] - HEAD[0], north + path.head[1] - HEAD[1]], [[1118.8, 1731.17]] * 2, atol=0.02
    )
    assert path.kb == pytest.approx(KB, abs=0.01)
    assert name == "a sidetrack" or path.head == pytest.approx(HEAD, abs=0.01)
    assert formats.identify(file(PATHS[name])) == "deviation"


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (angles("Depth reference: RKB   Water depth: 102 m\nRKB elevation: 28 m"), {}),
        (angles("KB to sea bed: 130 m\nKB (ft above MSL),91.864"), {}),
        (angles("Total depth RKB: 4000 m\nWell head (m RKB): 130\nDerrick floor elevation: 28 m"), {}),
        (angles("Water depth 102 m RKB-MSL 28 m"), {}),
        (angles("KB height: 5 m\nGround elevation: 23 m"), {}),
        (angles("MD Reference: WELL @ 91.864usft (Original Well Elev)"), {}),
        (angles("Depths are given in feet\nKB: 91.864", size=FOOT), {}),
        (angles("Units: ft\nMD Reference: RKB @ 91.864usft", size=FOOT), {}),
        (angles("KB = 28\nWater depth in ft: 330", names="Depth (mDF),INC,AZI"), {}),
        (angles("KB: 28\nNorth Reference: True\nGrid Convergence: -1.50°", turn=-1.5), {}),
        (angles("KB: 28\nNorth Reference: Grid\nGrid Convergence: -1.50°"), {}),
        (angles("KB: 28", turn=4, names="MD,INC,AZI (magnetic)"), {"azimuth_correction": -4}),
    ],
)
def test_a_path_by_its_titles(file, text, keys):
    path = formats.read_deviation(DeviationFile(file=file(text), **keys))
    assert_allclose([*path.at(3000), path.kb], [2240.49, 1118.8, 1118.8, KB], atol=0.02)


def test_only_an_unsettled_north_is_noted(file):
    assert formats.read_deviation(DeviationFile(file=file(petrel()))).notes[1:] == ()
    notes = formats.read_deviation(DeviationFile(file=file(angles("Azimuth reference: true north")))).notes
    assert "true north" in notes[-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (petrel(turn=90), "from the file's own positions"),
        (petrel(head=(HEAD[0] + 900, HEAD[1])), "900 m from the first station"),
        ("MD INC AZI X Y\n" + rows(MD / FOOT, INCLINATION, AZIMUTH, X, Y), "own positions"),
        (angles("North reference: magnetic"), "magnetic north"),
        (f"WELLNAME: A-1\n{TRACK}-999\nWELLNAME: B-2\n{TRACK}-999\n", "holds the wells A-1, B-2"),
        ('<?xml version="1.0"?>\n<trajectorys xmlns="witsml">\n1 2 3\n', "WITSML"),
        ("GOCAD Well 1\nPATH 0 94 0 0\nPATH 1586 -1492 0 0\n", "GOCAD file, a format that is not read"),
    ],
)
def test_a_path_that_contradicts_itself_is_refused(file, text, cause):
    with pytest.raises(InputError, match=cause):
        formats.read_deviation(DeviationFile(file=file(text)))


def test_one_block_of_a_file_of_paths(file):
    text = f"WELLNAME: A-1\n{rows(X + 500, Y, TVDSS, MD)}-999\n\nWELLNAME: 'B 2'\n{TRACK}-999\n"
    assert formats.read_deviation(DeviationFile(file=file(text), well="B 2")).head == HEAD


@pytest.mark.parametrize(
    ("heading", "reference"),
    [
        ("TVD (mSS),TWT (ms)", "tvdss"),
        ("TVD_mSS,TWT_ms", "tvdss"),
        ("Depth (m TVDSS),TWT", "tvdss"),
        ("Depth below sea level [m],TWT", "tvdss"),
        ("Vertical depth from SRD,TWT", "tvdss"),
        ("TVD,TWT\nm MSL,ms", "tvdss"),
        ("Depth datum: MSL\nTVD (m),TWT", "tvdss"),
        ("Depth datum: MSL\nTVD (m RKB),TWT", "tvd"),
        ("Datum: MSL\nTVD,TWT", "tvdss"),
        ("# All depths below mean sea level\nDepth,TWT", "tvdss"),
        ("Time datum: MSL\nTVD (m),TWT", "tvd"),
        ("Depth (mTVD),TWT", "tvd"),
        ("Depth (m RKB),TWT", "md"),
    ],
)
def test_the_datum_of_check_shots(file, heading, reference):
    shots = formats.read_checkshots(CheckshotFile(file=file(f"{heading}\n{SHOTS}")))
    assert (shots.reference, shots.depth[0], shots.twt[0]) == (reference, 500, 560)


def of_two_wells(heading):
    own, other = (
        "".join(f"{name},{row}\n" for row in text.split()) for name, text in (("A-1", SHOTS), ("B-2", OTHER))
    )
    return f"{heading},MD (m),TWT (ms)\n{own}{other}"


OTHER = "750,850\n1250,1320\n1750,1740\n2250,2120\n"


@pytest.mark.parametrize(
    "text",
    [
        *map(of_two_wells, ("Well identifier", "Common Well Name", "wlbName", "Name", "Sondage")),
        f"Well: B-2\nMD,TWT\n{OTHER}\nWell: A-1\nMD,TWT\n{SHOTS}",
        f"MD,TWT\n# Well name = B-2\n{OTHER}# Well name = A-1\n{SHOTS}",
        f"WELL B-2\nMD,TWT\n{OTHER}WELL A-1\n{SHOTS}",
        f"MD,TWT\nB-2\n{OTHER}A-1\n{SHOTS}",
    ],
)
def test_the_shots_of_two_wells_are_never_mixed(file, text):
    assert formats.read_checkshots(CheckshotFile(file=file(text), well="A-1")).twt.tolist() == [
        560,
        1040,
        1470,
        1860,
    ]
    for well in (None, "C-3"):
        with pytest.raises(InputError, match=r"holds the wells|names no well"):
            formats.read_checkshots(CheckshotFile(file=file(text), well=well))


def test_a_second_run_of_shots_must_agree_with_the_first(file):
    again = "750,801\n1250,1257\n1750,1664\n"
    assert formats.read_checkshots(CheckshotFile(file=file(f"MD,TWT\n{SHOTS}{again}"))).twt.size == 7
    for data, cause in ((SHOTS + OTHER, "start again"), ("500,560\n1.000,1.040\n1.500,1.470", "thousands")):
        with pytest.raises(InputError, match=cause):
            formats.read_checkshots(CheckshotFile(file=file(f"MD,TWT\n{data}")))


def test_a_well_setting_must_have_an_effect(file):
    assert (
        formats.read_checkshots(CheckshotFile(file=file(f"Well: A-1\nMD,TWT\n{SHOTS}"), well="a1")).twt.size
        == 4
    )
    for titles, cause in (("Well: B-2\n", "is of well 'B-2'"), ("", "names no well")):
        with pytest.raises(InputError, match=cause):
            formats.read_checkshots(CheckshotFile(file=file(f"{titles}MD,TWT\n{SHOTS}"), well="A-1"))


@pytest.mark.parametrize("first", ["about 500,560", "sea bed,unknown", "<500,~560"])
def test_a_spoilt_first_row_is_not_the_names(file, first):
    text = "Well,MD (m),TWT (ms),Remark\n" + "".join(f"A-1,{row},ok\n" for row in [first, *SHOTS.split()[1:]])
    shots = formats.read_checkshots(CheckshotFile(file=file(text)))
    assert shots.depth.tolist() == [1000, 1500, 2000] and "line 2" in shots.notes[0]


def las(well="", curves="DEPT.FT :\nDT.US/F :"):
    return f"~Version\nVERS. 2.0 :\n~Well\nWELL. T-1 :\n{well}\n~Curve\n{curves}\n~A\n6000 100\n6001 101\n"


@pytest.mark.parametrize(
    "text",
    [
        las("STRT. FT 6000 :", "DEPT. FT :\nDT. US/F :"),
        las("STRT. 6000 FT :", "DEPT. :\nDT.US/F :"),
        las(curves="DEPT. : Measured depth (feet)\nDT. : Sonic in us/ft"),
        las(curves="~Well Log Name : sonic\nDEPT.FT :\nDT.US/F :"),
        las(curves="DEPT.FT :\n~Well Log Name : sonic\nDT.US/F :"),
        las().replace("6001", "~~~~~\n6001"),
    ],
)
def test_a_careless_las_file(file, text):
    logs = formats.read_logs([LogFile(file=file(text))])
    assert_allclose([logs.measured_depth[0], logs.curves["vp"][0]], [1828.8, 3048])


@pytest.mark.parametrize(
    ("entries", "kb", "water_depth"),
    [
        ("EPD.ft 64 :\nAPD.ft 32 :\nEKB.ft 32 :", 29.26, None),
        ("EPD.ft 64 :\nEKB.ft 32 :", 29.26, None),
        ("PDAT. GL :\nEGL.ft 64 :\nAPD.ft 32 :", 29.26, 0),
        ("PDAT. MSL :\nEPD.ft 0 :\nAPD.ft 96 :\nEGL.ft -451 :", 29.26, 137.46),
        ("EPD.ft 64 :\nAPD.ft 32 :\nEKB.ft 97 :\nWD.m 90 :", 29.57, 90),
        ("ELEV.M 54.9 :\nELEV_TYPE. KB :", 54.9, None),
        ("EKB.ft -999.25 :\nGL.ft 0 :", None, None),
    ],
)
def test_the_heights_in_a_las_header(file, entries, kb, water_depth):
    header = formats.read_logs([LogFile(file=file(las(entries)))]).header
    assert (header.kb, header.water_depth) == pytest.approx((kb, water_depth), abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "Depth (m TVDSS),DT (us/ft)\n2000,100\n2001,101\n",
        "TVD (mSS),DT (us/ft)\n2000,100\n2001,101\n",
        "Depth (mbsf),DT (us/ft)\n2000,100\n2001,101\n",
        "Depth reference: MSL\nDepth,DT (us/ft)\n2000,100\n2001,101\n",
        las(curves="DEPT.FT : TVD subsea\nDT.US/F :"),
        las(curves="Z.FT :\nDT.US/F :"),
    ],
)
def test_logs_below_sea_level_are_not_taken_as_measured(file, text):
    with pytest.raises(InputError, match="counted from sea level"):
        formats.read_logs([LogFile(file=file(text))])


def test_logs_by_vertical_depth_are_refused_in_a_deviated_well(tmp_path, file):
    (tmp_path / "logs.csv").write_text("TVD,DT (us/ft)\n2000,100\n2001,101\n")
    table = WellTable(name="T-1", logs=[tmp_path / "logs.csv"])
    logs = formats.read_logs(table.logs)
    assert Depths(table, logs, None, Journal(quiet=True)).below_datum(logs.measured_depth, "md")[0] == 2000
    with pytest.raises(InputError, match="listed by vertical depth"):
        Depths(table, logs, formats.read_deviation(DeviationFile(file=file(petrel()))), Journal(quiet=True))


def test_the_logs_of_an_rms_well_without_measured_depth(file):
    text = "1.0\nOil\nT-1 431000 6471000 28\n2\nPORO UNK lin\nZone DISC 1 Upper 2 Lower\n"
    logs = formats.read_logs(
        [LogFile(file=file(text + "431000 6471000 2000 0.2 1\n431003 6471000 2004 -999 2\n"))]
    )
    assert_allclose([logs.measured_depth, logs.curves["porosity"]], [[2028, 2033], [0.2, np.nan]])


_PETREL_TOPS = "X\nY\nZ\nTWT picked\nTWT auto\nMD\nType\nSurface\nWell"
TOPS = {
    "Petrel": f"# Petrel well tops\n# Unit in depth: ft\nVERSION 2\n"
    f"BEGIN HEADER\n{_PETREL_TOPS}\nEND HEADER\n"
    f'1 2 -7000 -999 -2000 {2500 / FOOT} Horizon "Base Sand 2" "A-1"\n'
    f'1 2 -6000 -999 -1900 {2400 / FOOT} Horizon "Top Sand" "A-1"\n',
    "plain depth beside vertical": "WELL,PICKS,DEPTH,TVD,TVDSS,TWT\nA-1,Top Sand,2400,2300,-2275,1900\n"
    "A-1,Missing,,,,\nA-1,Base Sand 2,2500,2390,-2365,2000\n",
    "OpendTect's export": "2400\tTop Sand\n2500\tBase Sand 2\n",
    "OpendTect's own": "dTect V6.6\nMarkers\nMon 01 Jan 2024\n!\n1.Name: Top Sand\n1.Depth along hole: 2400\n"
    "1.Color: 1`2`3\n2.Name: Base Sand 2\n2.Depth along hole: 2500\n!\n",
    "names last, between blanks": "2400 Top Sand\n2500 Base Sand 2\n",
    "names first, between blanks": "Name MD\nTop Sand 2400\nBase Sand 2 2500\n",
    "a well, between blanks": "Well Horizon MD\nA-1 Top Sand 2400\nA-1 Base Sand 2 2500\n",
    "intervals": "Formation;Top (m);Base (m)\nTop Sand;2400;2500\nBase Sand 2;2500;2600\n",
}


@pytest.mark.parametrize("name", TOPS)
def test_tops(file, name):
    tops = formats.read_tops(TopsFile(file=file(TOPS[name])))
    assert (tops.names, tops.reference) == (("Top Sand", "Base Sand 2"), "md")
    assert_allclose(tops.depth, [2400, 2500])
    assert_allclose(tops.twt, [1900, 2000] if "TWT" in TOPS[name] else [np.nan] * 2)
    assert formats.identify(file(TOPS[name])) == "tops"


def test_tops_with_times_serve_as_check_shots(file):
    text = "Pick,DEPTH,TVD,TWT\nC,2500,2400,2000\nSeabed,146,146,\nA,2000,1950,1700\nB,2000,1950,1700.02\n"
    shots = formats.read_checkshots(CheckshotFile(file=file(text)))
    assert shots.reference == "md"
    assert_allclose([shots.depth, shots.twt], [[2000, 2500], [1700.01, 2000]])
