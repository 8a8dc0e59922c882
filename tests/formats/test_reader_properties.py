"""Seeded properties: any mix of ordinary oddities reads alike, and damage never makes a reader crash."""

import os
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from formats import segy_forms, synthetic_inputs, text_forms
from formats.segy_forms import Segy
from formats.text_forms import FOOT, Sheet, Surface, scaled
from rpi_hooks import InputError
from rpi_plugin import formats
from rpi_plugin.study import files

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
seeded = settings(
    max_examples=int(os.environ.get("RPI_TEST_EXAMPLES", 40)),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
seeds = st.integers(0, 2**16)
signs = st.sampled_from([1, -1])
lengths = st.sampled_from([("m", 1.0), ("ft", 1 / FOOT), ("FEET", 1 / FOOT)])
clocks = st.sampled_from([("ms", 1.0), ("s", 1e-3), ("", 1.0), ("", 1e-3)])
geometries = st.builds(
    synthetic_inputs.geometry,
    inlines=st.integers(3, 9),
    crosslines=st.integers(3, 9),
    rotation=st.floats(0, 360),
    bins=st.tuples(st.sampled_from([12.5, 25.0, 50.0]), st.sampled_from([6.25, -12.5, 25.0])),
    steps=st.tuples(st.integers(1, 10), st.integers(1, 4)),
)


@st.composite
def savers(draw):
    """A function that saves a sheet as delimited text, in one of many styles."""
    separator, decimal = draw(st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", "|."]))
    units = draw(st.sampled_from(["brackets", "row"]))
    title = draw(st.sampled_from(["", "Exported 2 May\n\n", "# Blåbær\n# run 3, pass 2\n"]))
    case = draw(st.sampled_from([str, str.lower, str.upper]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    newline = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    return text_forms.text(
        lambda sheet: case(sheet.delimited(separator, units, decimal, title)), encoding, newline
    )


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "input"


@seeded
@given(
    grid=geometries,
    seed=seeds,
    places=st.sampled_from([(189, 193), (9, 21), (5, 21), (221, 225), (197, 201)]),
    order=st.sampled_from("<>"),
    code=st.sampled_from([1, 5, 6]),
    missing=st.integers(0, 2),
)
def test_segy_in_any_order_and_layout(path, grid, seed, places, order, code, missing):
    cube = synthetic_inputs.cube(grid, seed)
    form = replace(
        Segy.of(cube, grid).moved(dict(zip((189, 193), places, strict=True))), order=order, format=code
    )
    rows = np.random.default_rng(seed).permutation(grid.x.size)
    form.take(rows[missing:]).write(path)
    cube.reshape(grid.x.size, -1)[rows[:missing]] = np.nan
    seismic = formats.open_cube(files.CubeFile(file=path))
    assert_allclose(seismic.read()[0], cube, rtol=2e-6)
    assert_allclose([seismic.geometry.x, seismic.geometry.y], [grid.x, grid.y], rtol=0, atol=0.05)


@seeded
@given(grid=geometries, seed=seeds)
def test_segy_with_only_coordinates_keeps_each_trace_in_its_place(path, grid, seed):
    cube = synthetic_inputs.cube(grid, seed)
    form = Segy.of(cube, grid).with_headers({189: 0, 193: 0})
    form.take(np.random.default_rng(seed).permutation(grid.x.size)[1:]).write(path)
    seismic = formats.open_cube(files.CubeFile(file=path))
    i, j, distance = seismic.geometry.locate(grid.x, grid.y)
    assert sorted(seismic.geometry.x.shape) == sorted(grid.x.shape) and distance.max() < 0.05
    assert (seismic.read()[0, i, j] != cube).any(axis=-1).sum() == 1


@seeded
@given(
    seed=seeds,
    save=savers() | st.integers(0, 6).map(lambda wrap: text_forms.text(lambda sheet: sheet.las(wrap=wrap))),
    length=lengths,
    sign=signs,
    flags=st.tuples(st.booleans(), st.booleans()),
    null=st.sampled_from(["-999.25", "-999", "-9999", "NaN", "#N/A"]),
)
def test_logs_in_any_style_and_unit(path, seed, save, length, sign, flags, null):
    depth, curves = synthetic_inputs.logs(30, seed)
    sheet = scaled(replace(text_forms.log_sheet(depth, curves), null=null), "DEPT", *length)
    for is_wanted, change in zip(flags, (text_forms.as_slowness, text_forms.in_percent), strict=True):
        sheet = change(sheet) if is_wanted else sheet
    save(path, sheet.take(slice(None, None, sign)))
    logs = formats.read_logs([files.LogFile(file=path)], {})
    assert_allclose([logs.measured_depth, *logs.curves.values()], [depth, *curves.values()], rtol=1e-8)


@seeded
@given(
    save=savers(), length=lengths, clock=clocks, flips=st.tuples(signs, signs, signs), one_way=st.booleans()
)
def test_check_shots_in_any_style_unit_and_sign(path, save, length, clock, flips, one_way):
    depth, twt = synthetic_inputs.checkshots()
    time = (
        ("OWT", clock[0], twt / 2 * clock[1] * flips[0])
        if one_way
        else ("TWT", clock[0], twt * clock[1] * flips[0])
    )
    save(
        path,
        Sheet((time, ("TVDSS", length[0], depth * length[1] * flips[1]))).take(slice(None, None, flips[2])),
    )
    shots = formats.read_checkshots(files.CheckshotFile(file=path))
    assert_allclose([shots.depth, shots.twt], [depth, twt], rtol=1e-8)


@seeded
@given(seed=seeds, save=savers(), length=lengths)
def test_a_path_is_as_long_as_its_measured_depth(path, seed, save, length):
    rng = np.random.default_rng(seed)
    depth = np.cumsum([0, *rng.uniform(5, 100, 20)])
    angles = (
        ("INC", "deg", np.cumsum([0, *rng.uniform(0, 6, 20)])),
        ("AZI", "deg", np.cumsum(rng.normal(0, 20, 21)) % 360),
    )
    save(path, Sheet((("MD", length[0], depth * length[1]), *angles)))
    fine = np.linspace(0, depth[-1], 4000)
    position = np.array(formats.read_deviation(files.DeviationFile(file=path)).at(fine))
    assert_allclose(np.linalg.norm(np.diff(position), axis=0), np.diff(fine), rtol=1e-3)


@seeded
@given(
    grid=geometries,
    save=savers(),
    clock=clocks,
    sign=signs,
    names=st.sampled_from(["XY", ("Inline", "Crossline")]),
    seed=seeds,
)
def test_horizons_in_any_style_order_and_sign(path, grid, save, clock, sign, names, seed):
    rng = np.random.default_rng(seed)
    surface = Surface(grid, rng.uniform(1950, 2050, grid.x.shape))
    save(
        path,
        scaled(surface.sheet(*names), "TWT", clock[0], clock[1] * sign).take(rng.permutation(grid.x.size)),
    )
    assert_allclose(
        formats.read_horizon(files.HorizonFile(file=path), grid).twt, surface.twt, rtol=0, atol=0.05
    )


@seeded
@given(
    save=savers(),
    clock=clocks,
    step=st.sampled_from([0.5, 1, 2, 4]),
    wanted=st.sampled_from([1, 2, 4]),
    first=st.integers(-120, -80),
)
def test_wavelets_on_any_times(path, save, clock, step, wanted, first):
    time = np.arange(first, 100.0, step)
    save(path, scaled(text_forms.wavelet_sheet(time, synthetic_inputs.wavelet(time)), "Time", *clock))
    wavelet = formats.read_wavelet(files.WaveletFile(file=path), wanted).wavelet
    assert_allclose(wavelet.amplitude, synthetic_inputs.wavelet(wavelet.time), atol=2e-3)


GRID = synthetic_inputs.geometry(6, 7, 20)
TIME = np.arange(-40, 41.0, 4)


def _segy(path):
    seismic = formats.open_stacks([files.SegyFile(file=path, angle=10)])
    assert seismic.read().shape[1:] == seismic.geometry.shape and not np.isinf(seismic.read()).any()
    return seismic.geometry.twt, seismic.geometry.inline, seismic.geometry.crossline


def _logs(path):
    return [formats.read_logs([files.LogFile(file=path)], {}).measured_depth]


def _checkshots(path):
    shots = formats.read_checkshots(files.CheckshotFile(file=path))
    return shots.depth, shots.twt


def _deviation(path):
    well = formats.read_deviation(files.DeviationFile(file=path))
    assert np.isfinite(well.at(np.arange(0, 3000, 100))).all()
    return [well.measured_depth]


def _horizon(path):
    assert np.isfinite(formats.read_horizon(files.HorizonFile(file=path), GRID).twt).all()
    return []


def _wavelet(path):
    wavelet = formats.read_wavelet(files.WaveletFile(file=path), 4.0).wavelet
    assert np.isfinite(wavelet.amplitude).all()
    return [wavelet.time]


# Each reader returns the axes that must rise.
READERS = {
    "segy": (
        _segy,
        {
            name: lambda path, segy, form=form: form(segy).write(path)
            for name, form in segy_forms.FORMS.items()
        },
        Segy.of(synthetic_inputs.cube(GRID), GRID),
    ),
    "logs": (_logs, text_forms.LOG_FORMS, text_forms.log_sheet(*synthetic_inputs.logs(16))),
    "checkshots": (
        _checkshots,
        text_forms.CHECKSHOT_FORMS,
        text_forms.checkshot_sheet(*synthetic_inputs.checkshots()),
    ),
    "deviation": (_deviation, text_forms.DEVIATION_FORMS, synthetic_inputs.trajectory(250)),
    "horizon": (_horizon, text_forms.HORIZON_FORMS, Surface(GRID, synthetic_inputs.plane(GRID.x, GRID.y))),
    "wavelet": (
        _wavelet,
        text_forms.WAVELET_FORMS,
        text_forms.wavelet_sheet(TIME, synthetic_inputs.wavelet(TIME)),
    ),
}
DEBRIS = [
    b"",
    b"\n",
    b" ",
    b",",
    b"-",
    b'"',
    b"~",
    b"e300",
    b"e-300",
    b"99999999",
    b"nan",
    b"\0\0\0\0",
    b"\x7f\xff\xff\xff",
    b"\x80\0",
]


@pytest.mark.parametrize("kind", READERS)
@seeded
@given(seed=seeds, debris=st.lists(st.sampled_from(DEBRIS) | st.binary(max_size=4), max_size=6))
def test_a_damaged_file_is_read_or_refused(path, kind, seed, debris):
    read, forms, data = READERS[kind]
    rng = np.random.default_rng(seed)
    forms[rng.choice(list(forms))](path, data)
    content = bytearray(path.read_bytes())
    for piece in debris:
        if kind == "segy":  # overwrite headers, where damage matters
            at = rng.choice(
                [rng.integers(3212, 3228), rng.integers(3500, 3840), rng.integers(3600, len(content))]
            )
            content[at : at + len(piece)] = piece
        else:
            at = rng.integers(len(content) + 1)
            content[at : at + rng.choice([0, 1, 3, 40])] = piece
    path.write_bytes(content[: rng.integers(len(content) + 1)] if rng.random() < 0.2 else content)
    assert formats.identify(path) in (None, "tops", *READERS)
    for reader in (read, READERS[rng.choice(list(READERS))][0]):
        with suppress(InputError):
            assert all(np.isfinite(axis).all() and (np.diff(axis) > 0).all() for axis in reader(path))
