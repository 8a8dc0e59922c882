"""What a SEG-Y file states in its text header and in its rarer fields."""

import struct
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from formats import synthetic_inputs
from formats.segy_forms import FOOT, Segy
from rpi_hooks import InputError
from rpi_plugin.formats import open_cube, open_stacks, write_segy
from rpi_plugin.formats.segy.text_header import TextHeader
from rpi_plugin.study.files import CubeFile, SegyFile

GRID = synthetic_inputs.geometry()
CUBE = synthetic_inputs.cube(GRID)
CLEAN = Segy.of(CUBE, GRID)
PETREL = """Trace header locations:
Inline number : bytes {}
Xline number : bytes {}
Coordinate scale factor : bytes 71-72
X coordinate : bytes 73-76
Y coordinate : bytes 77-80
Trace start time/depth : bytes 109-110"""


def cards(text, code="cp037"):
    lines = (f"C{number:2d} {line}".ljust(80) for number, line in enumerate(text.split("\n"), start=1))
    return "".join(lines).ljust(3200).encode(code)


@pytest.fixture
def opened(tmp_path):
    def write_and_open(form, text="", tail=b"", **keys):
        path = tmp_path / "stack.sgy"
        form.write(path)
        path.write_bytes(cards(text) + path.read_bytes()[3200:] + tail)
        return open_stacks([SegyFile(file=path, **keys)])

    return write_and_open


def assert_clean(seismic, metres=0.02, grid=GRID):
    assert_array_equal(seismic.read()[0], CUBE)
    assert_array_equal(seismic.geometry.inline, grid.inline)
    assert_array_equal(seismic.geometry.crossline, grid.crossline)
    assert_allclose(seismic.geometry.twt, grid.twt)
    assert_allclose([seismic.geometry.x, seismic.geometry.y], [grid.x, grid.y], rtol=0, atol=metres)


@pytest.mark.parametrize("code", ["cp037", "ascii"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("First inline: 5 Last inline: 99\n" + PETREL.format("181-184", "185-188"), ((181, 4), (185, 4))),
        ("INLINE BYTES 009-012 | OFFSET BYTES 037-040\nCROSSLINE BYTES 021-024", ((9, 4), (21, 4))),
        ("BYTES 17-20: IN-LINE NO   BYTES 13-16: X-LINE NO", ((17, 4), (13, 4))),
        ("221-224 3D INLINE\n225-228 3D CROSSLINE", ((221, 4), (225, 4))),
        ("BYTE LOCATIONS\nINLINE: 17, XLINE: 25", ((17, 4), (25, 4))),
        ("ILINE 233 Integer - 2 byte\nXLINE 235 Integer - 2 byte", ((233, 2), (235, 2))),
        ("INLINE/XLINE IN BYTES 9/13", ((9, 4), (13, 4))),
        ("INLINE 4 BYTES AT 9\nXLINE 4 BYTES AT 13", ((9, 4), (13, 4))),
        ("Inlines 101 to 104: bytes 9-12\nCrosslines 1 to 75: bytes 21-24", ((9, 4), (21, 4))),
        ("inlines: 111 .. 133\ncrosslines: 75 .. 92", None),
    ],
)
def test_the_ways_to_name_bytes(text, expected, code):
    assert TextHeader.decoded(cards(text, code)).places("inline", "crossline") == expected


def test_named_bytes_beat_the_usual_ones(opened):
    # Line numbers so large that they pass for coordinates.
    grid = replace(GRID, inline=GRID.inline + 30_000, crossline=GRID.crossline + 40_000)
    petrel = Segy.of(CUBE, grid).moved({181: 73, 185: 77}).moved({189: 181, 193: 185})
    assert_clean(opened(petrel, PETREL.format("181-184", "185-188")), grid=grid)
    exchanged = CLEAN.moved({181: 73, 185: 77}).moved({189: 185, 193: 181})
    assert_clean(opened(exchanged, PETREL.format("185-188", "181-184")))
    counted_too = CLEAN.moved({189: 5, 193: 21}).with_headers(
        {189: CLEAN.headers[189] - 1199, 193: CLEAN.headers[193] - 399}
    )
    assert_clean(opened(counted_too, PETREL.format("5-8", "21-24")))


def test_a_stale_text_header_is_noted_and_not_used(opened):
    seismic = opened(
        CLEAN.with_headers({5: np.arange(108), 21: np.arange(108)}), PETREL.format("5-8", "21-24")
    )
    assert_clean(seismic)
    assert "make no grid" in seismic.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "Depth min: -4502.00 max: -2.00",
        "DOMAIN: DEPTH\nINPUT AT 4 MS",
        "SAMPLE INTERVAL: 5 M",
        "Z UNIT: FEET",
    ],
)
def test_depth_is_refused(opened, text):
    with pytest.raises(InputError, match="in depth"):
        opened(CLEAN, text)
    assert_clean(opened(CLEAN, text, domain="time"))


@pytest.mark.parametrize(
    "text",
    [
        "WATER DEPTH: 120 M  SOURCE DEPTH 6 M\nSAMPLE INTERVAL: 4 MS",
        "PRE-STACK DEPTH MIGRATION\nTrace start time/depth : bytes 109-110",
        "Time min: -2138 max: -1898\nTrace min: -2136.00 max: -1900.00\nX min: 455900.1 max: 456200.0",
        "ANGLE STACK 5-15 DEGREES\nDIP FILTER",
    ],
)
def test_an_ordinary_text_header_changes_nothing(opened, text):
    seismic = opened(CLEAN, text, angle=10)
    assert_clean(seismic)
    assert seismic.notes == ()


def test_stated_times_units_and_extent_fill_blank_fields(opened):
    assert_clean(opened(CLEAN.with_headers({109: 0}), "FIRST SAMPLE: 1900 MS, LAST SAMPLE: 2136 MS"))
    assert_clean(opened(CLEAN.with_headers({71: 0}), "X min: 455900.1 max: 456200.0"))
    feet = CLEAN.with_headers({byte: CLEAN.headers[byte] / FOOT for byte in (181, 185)})
    assert_clean(opened(feet, "COORDINATE UNITS: US SURVEY FEET"))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("TIME RANGE: 1000 - 1236 MS", "text header says 1000"),
        ("FAR ANGLE STACK 25-35 DEG", "mixed up"),
        ("SAMPLE RATE 4 MS\nCONVERTED TO DEPTH", "also says"),
    ],
)
def test_contradictions_are_noted(opened, text, note):
    seismic = opened(CLEAN, text, angle=10)
    assert_clean(seismic)
    assert note in seismic.notes[0]


def test_integer_samples_take_their_trace_weights(opened):
    exponents = 2 + np.arange(108) % 3
    weighted = replace(CLEAN, traces=CLEAN.traces * 2.0 ** exponents[:, None], format=3)
    assert_allclose(opened(weighted.with_headers({167: exponents})).read()[0], CUBE, atol=0.126)
    assert_clean(opened(CLEAN.with_headers({167: exponents})))  # floats need no weights


def as_words(values, code):
    return Segy(np.asarray(values, dtype=float)[None], {}, {}, format=code)._encoded()[0].view(">i4")


@pytest.mark.parametrize("code", [1, 5])
@pytest.mark.parametrize(("scalar", "factor"), [(1, 1), (0, 1), (-100, 1), (-100, 100)])
def test_floats_in_the_trace_headers(opened, code, scalar, factor):
    floats = {byte: as_words(CLEAN.headers[byte] / 100 * factor, code) for byte in (181, 185)}
    floats |= {byte: as_words(CLEAN.headers[byte], code) for byte in (189, 193)}
    assert_clean(opened(CLEAN.with_headers(floats | {71: scalar})), metres=1.3)


def test_integers_that_look_like_floats_stay_integers(opened):
    grid = replace(GRID, x=GRID.x + 700_000, y=GRID.y - 4_730_000)
    in_mm = CLEAN.with_headers({71: -1000, 181: 1000 * grid.x.ravel(), 185: 1000 * grid.y.ravel()})
    assert_clean(opened(in_mm), grid=grid)


@pytest.mark.parametrize(
    ("binary", "tail"),
    [
        ({3501: 0x0200, 3531: 3}, bytes(range(200)) * 48),  # as long as twenty traces
        ({3501: 0x0200, 3529: -1, 3531: -1}, cards("((SEG: EndText))", "ascii")),
        ({}, cards("END") * 2),
        ({}, bytes(300)),
    ],
    ids=["counted", "uncounted", "in revision 1", "padding"],
)
def test_a_trailer_is_no_trace(opened, binary, tail):
    assert_clean(opened(CLEAN.with_binary(binary), tail=tail))


def test_a_missing_last_trace_is_noted(opened):
    assert "counts 109" in opened(CLEAN.with_binary({3501: 0x0200, 3519: 109})).notes[0]


@pytest.mark.parametrize("keys", [{"angle_byte": 41}, {"angle_scale": 0.01}, {"x_byte": 73, "y_byte": 77}])
def test_a_key_without_effect_is_refused(opened, keys):
    with pytest.raises(InputError, match="no effect"):
        opened(CLEAN, angle=10, **keys)


@pytest.mark.parametrize(
    ("name", "start", "kind"),
    [
        ("a.sgy", b"VBS\0", "ZGY"),
        ("a.sgz", struct.pack("<i", 2), "SGZ"),
        ("a.vds", b"", "VDS"),
        ("a", b"dGB", "CBVS"),
    ],
)
def test_other_formats_are_named(tmp_path, name, start, kind):
    (tmp_path / name).write_bytes(start + bytes(8000))
    with pytest.raises(InputError, match=f"{kind}.*not read"):
        open_cube(CubeFile(file=tmp_path / name))


@pytest.mark.parametrize("start", [0.125, 1900.5, 2000.25, 3500.5, 12_000.0625, -20.75])
def test_a_fractional_start_survives(tmp_path, start):
    grid = replace(GRID, twt=start + 0.5 * np.arange(60))
    write_segy(tmp_path / "a.sgy", CUBE, grid, "Sampled in depth, from inline byte 9")
    assert_clean(open_cube(CubeFile(file=tmp_path / "a.sgy")), grid=grid)
