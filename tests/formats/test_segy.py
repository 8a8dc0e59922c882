import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal

from formats import segy_forms, synthetic_inputs
from formats.segy_forms import FORMS, UNEQUAL_FORMS, Segy
from rpi_hooks import InputError
from rpi_plugin.formats import identify, open_cube, open_stacks, write_segy
from rpi_plugin.study.files import CubeFile, SegyFile

GRID = synthetic_inputs.geometry()
CUBE = synthetic_inputs.cube(GRID)
CLEAN = Segy.of(CUBE, GRID)
EVERY = np.arange(CUBE[..., 0].size)


@pytest.fixture
def opened(tmp_path):
    def write_and_open(*forms, **keys):
        paths = [tmp_path / f"stack{number}.sgy" for number in range(len(forms))]
        keys = keys if "angles" in keys else {"angle": 10} | keys
        return open_stacks(
            [SegyFile(file=path, **form.write(path) | keys) for path, form in zip(paths, forms, strict=True)]
        )

    return write_and_open


def assert_same_place(geometry, grid=GRID, metres=0.1):
    assert_allclose(geometry.twt, grid.twt)
    assert_allclose([geometry.x, geometry.y], [grid.x, grid.y], rtol=0, atol=metres)


@pytest.mark.parametrize("name", ["IBM", "16-bit integers", "double precision", "extended text header"])
def test_the_fixtures_are_segy_to_segyio(tmp_path, name):
    form = FORMS[name](CLEAN)
    form.write(tmp_path / "a.sgy")
    assert_allclose(segyio.tools.cube(tmp_path / "a.sgy") / form.gain, CUBE, atol=0.1)


def test_a_clean_file_needs_no_guess(opened):
    seismic = opened(CLEAN)
    assert_array_equal(seismic.read()[0], CUBE)
    assert seismic.notes == ()
    assert_allclose(seismic.geometry.spacing, (25, 12.5), atol=0.01)


@pytest.mark.parametrize("name", FORMS)
def test_an_odd_file_reads_as_the_clean_one(opened, tmp_path, name):
    form = FORMS[name](CLEAN)
    seismic = opened(form)
    assert_allclose(seismic.read()[0] / form.gain, CUBE, rtol=2e-6, atol=0.5 / form.gain * (form.gain != 1))
    assert_same_place(seismic.geometry, metres=0.5 if "whole metres" in name else 0.1)
    if not name.startswith("only coordinates"):
        assert_array_equal(seismic.geometry.inline, GRID.inline)
        assert_array_equal(seismic.geometry.crossline, GRID.crossline)
    if not form.keys and name.startswith(
        ("lines at", "only", "IEEE lab", "IBM lab", "dupl", "coordinates in feet")
    ):
        assert seismic.notes and all(note.startswith("stack0.sgy: ") for note in seismic.notes)
    assert identify(tmp_path / "stack0.sgy") == "segy"


@pytest.mark.parametrize("scale", [1e-6, 1e-2, 1, 1e5])
@pytest.mark.parametrize("name", ["IBM", "IEEE labelled IBM", "IBM labelled IEEE", "little-endian"])
def test_float_format_is_found_at_any_amplitude(opened, name, scale):
    form = FORMS[name](replace(CLEAN, traces=CLEAN.traces * scale))
    assert_allclose(opened(form).read()[0], CUBE * scale, rtol=2e-6)


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("name", [*UNEQUAL_FORMS, "only coordinates"])
def test_unequal_stacks_are_put_on_one_grid(opened, name, first):
    odd = (UNEQUAL_FORMS | FORMS)[name](CLEAN)
    odd = (
        segy_forms.shuffled(segy_forms.wider(CLEAN)).with_headers({189: 0, 193: 0}) if name in FORMS else odd
    )
    seismic = opened(odd, CLEAN) if first else opened(CLEAN, odd)
    assert_same_place(seismic.geometry)
    assert_array_equal(seismic.geometry.inline, GRID.inline)
    assert_allclose(seismic.read(), [CUBE, CUBE], atol=0.01 * CUBE.std() * ("finer" in name))
    assert seismic.notes


def test_resampling_keeps_the_signal_and_drops_what_would_alias(opened):
    def waves(twt, *hertz):
        return np.broadcast_to(sum(np.sin(2e-3 * np.pi * f * twt) for f in hertz), (EVERY.size, twt.size))

    fine = replace(CLEAN, traces=waves(1701 + 2.0 * np.arange(320), 30, 200))
    seismic = opened(CLEAN, fine.with_headers({109: 1701, 117: 2000}).with_binary({3217: 2000}))
    assert_allclose(seismic.read()[1].reshape(EVERY.size, -1), waves(GRID.twt, 30), atol=1e-3)


def test_missing_dead_and_null_traces_are_nan_but_have_coordinates(opened):
    traces, kind = CLEAN.traces.copy(), np.ones(EVERY.size)
    traces[20], traces[21], traces[22], traces[23], kind[24] = 0, np.nan, -999.25, 1e30, 2
    traces[30, 5], traces[31, 6] = np.nan, np.inf
    blanked = {byte: np.where(EVERY == 24, 0, CLEAN.headers[byte]) for byte in (181, 185, 189, 193)}
    seismic = opened(replace(CLEAN, traces=traces).with_headers({29: kind} | blanked).take(EVERY[3:-2]))
    expected = CLEAN.traces.copy()
    expected[[0, 1, 2, 20, 21, 22, 23, 24, -2, -1]] = expected[30, 5] = expected[31, 6] = np.nan
    assert_array_equal(seismic.read().reshape(expected.shape), expected)
    assert_array_equal(seismic.live.ravel(), ~np.isnan(expected).all(axis=1))
    assert_same_place(seismic.geometry)
    assert any("10 of 108 positions" in note for note in seismic.notes)


def test_a_wild_coordinate_is_mended(opened):
    seismic = opened(CLEAN.with_headers({181: np.where(EVERY == 50, 12345, CLEAN.headers[181])}))
    assert_same_place(seismic.geometry)


def test_a_gather_is_stacked_over_its_range(opened):
    seismic = opened(segy_forms.shuffled(segy_forms.as_gather(CLEAN)), angles=(5, 15))
    assert_allclose(seismic.read()[0], CUBE, rtol=1e-6)
    assert seismic.angles == [10]


def test_a_mute_does_not_dilute_the_stack(opened):
    gather = CLEAN.take(np.repeat(EVERY, 2)).with_headers({37: np.tile([10, 20], EVERY.size)})
    gather.traces[1::2, :25] = 0
    seismic = opened(gather, angles=(10, 20))
    assert_array_equal(seismic.read()[0], CUBE)
    assert_array_equal(seismic.read(samples=slice(20, 30))[0], CUBE[..., 20:30])


@pytest.mark.parametrize("numbers", ["standard", "cdp", "none"])
def test_a_crooked_2d_line(opened, numbers):
    along = np.arange(40)
    line = replace(
        synthetic_inputs.geometry(1, 40), x=456_000 + 20.0 * along[None], y=5_930_000 + 0.2 * along[None] ** 2
    )
    cube = synthetic_inputs.cube(line)
    form = Segy.of(cube, line)
    if numbers != "standard":
        form = form.with_headers({189: 0, 193: 0, 5: along, 21: form.headers[193] * (numbers == "cdp")})
    seismic = opened(form)
    assert_array_equal(seismic.read()[0], cube)
    assert_same_place(seismic.geometry, line)
    assert np.isnan(seismic.geometry.spacing[0])


def test_an_arbitrary_line_through_a_3d_survey(opened):
    grid = synthetic_inputs.geometry(20, 20)
    cube = synthetic_inputs.cube(grid)
    seismic = opened(Segy.of(cube, grid).take(21 * np.arange(20)))
    assert_array_equal(seismic.read()[0, 0], cube[np.arange(20), np.arange(20)])


def test_one_trace_without_headers(opened):
    seismic = opened(CLEAN.take([7]).with_headers(dict.fromkeys((181, 185, 189, 193), 0)))
    assert_array_equal(seismic.read()[0, 0, 0], CUBE[0, 7])
    assert not seismic.geometry.has_coordinates
    assert np.isnan(seismic.geometry.locate(1.0, 2.0)[2])


def test_longitude_and_latitude_are_not_taken_for_metres(opened):
    seconds = {89: 2, 181: CLEAN.headers[181] / 30, 185: CLEAN.headers[185] / 30}
    assert not opened(CLEAN.with_headers(seconds)).geometry.has_coordinates


def test_locate_finds_the_nearest_trace():
    x, y = (
        np.random.default_rng(0).uniform(-100, 300, (2, 4, 5)) + np.array([456_000, 5_930_000])[:, None, None]
    )
    i, j, distance = GRID.locate(x, y)
    nearest = np.hypot(GRID.x - x[..., None, None], GRID.y - y[..., None, None]).min(axis=(-1, -2))
    assert_allclose([distance, np.hypot(GRID.x[i, j] - x, GRID.y[i, j] - y)], [nearest, nearest])


def test_blocks_read_alike_from_threads_and_after_pickling(opened):
    seismic = opened(CLEAN, segy_forms.finer(CLEAN))
    whole, copy = seismic.read(), pickle.loads(pickle.dumps(seismic))
    blocks = [(slice(i, i + 2), slice(1, None, 3), slice(i, 50, 1 + i % 2)) for i in range(10)]
    with ThreadPoolExecutor(4) as pool:
        for block, values in zip(blocks, pool.map(lambda block: copy.read(*block), blocks), strict=True):
            assert_array_equal(values, whole[:, *block])


def changed_copy_of_first_trace():
    form = CLEAN.take(np.append(EVERY, 0))
    form.traces[-1] *= 3
    return form


@pytest.mark.parametrize(("choice", "factor"), [("first", 1), ("last", 3), ("mean", 2)])
def test_the_study_chooses_among_duplicates(opened, choice, factor):
    values = opened(changed_copy_of_first_trace(), duplicates=choice).read()[0]
    assert_allclose(values[0, :2], CUBE[0, :2] * [[factor], [1]], rtol=1e-6)


NO_PLACE = dict.fromkeys((181, 185, 189, 193), 0)
REFUSALS = {
    "sample_interval": [CLEAN.with_binary({3217: 2000})],
    "start_time": [CLEAN.with_headers({109: 1900 + 4 * (EVERY % 3)})],
    "duplicates": [changed_copy_of_first_trace()],
    "angles": [segy_forms.as_gather(CLEAN)],
    "sample_format": [CLEAN.with_binary({3225: 0})],
    "cannot be placed.*inline_byte": [CLEAN.with_headers(NO_PLACE)],
    "no coordinates to confirm.*inline_byte": [CLEAN.moved({189: 13, 193: 17}).with_headers(NO_PLACE)],
    "9 and 21.*221 and 225.*inline_byte": [
        CLEAN.moved({189: 9, 193: 21}).with_headers({221: CLEAN.headers[189] + 7, 225: CLEAN.headers[193]})
    ],
    "every trace is dead": [replace(CLEAN, traces=0 * CLEAN.traces)],
    "same line numbers": [CLEAN, CLEAN.with_headers({193: CLEAN.headers[193] + 1})],
    "shares no trace": [
        CLEAN,
        CLEAN.with_headers({189: CLEAN.headers[189] + 500, 185: CLEAN.headers[185] + 1e6}),
    ],
    "miss the other": [CLEAN, CLEAN.with_headers({109: 0})],
    "claim 65,000 samples": [CLEAN.with_binary({3221: 65_000}).with_headers({115: 30_000})],
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals_give_the_cause_and_the_key(opened, message):
    with pytest.raises(InputError, match=f"(?s){message}") as caught:
        opened(*REFUSALS[message])
    assert caught.value.file.suffix == ".sgy" and caught.value.fix


def test_wild_line_numbers_are_refused_before_a_grid_is_made(opened):
    wild = CLEAN.with_headers({189: np.where(EVERY == 5, 2e9, CLEAN.headers[189])})
    with pytest.raises(InputError, match="span a grid"):
        opened(wild, inline_byte=189, crossline_byte=193)


def test_offsets_are_not_taken_for_angles(opened):
    gather = segy_forms.as_gather(CLEAN)
    gather = gather.with_headers({37: gather.headers[37] * 100})
    with pytest.raises(InputError, match="angle_scale"):
        opened(gather, angles=(5, 15))
    assert_allclose(opened(gather, angles=(5, 15), angle_scale=0.01).read()[0], CUBE, rtol=1e-6)
    with pytest.raises(InputError, match="no gather"):
        opened(CLEAN, angles=(0, 15))


def test_a_truncated_file_is_used_only_on_request(tmp_path):
    path = tmp_path / "a.sgy"
    CLEAN.write(path)
    seismic = open_cube(CubeFile(file=path))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="changed size"):
        seismic.read()
    with pytest.raises(InputError, match=r"(?s)cut short.*trace 108.*truncated = true"):
        open_cube(CubeFile(file=path))
    values = open_cube(CubeFile(file=path, truncated=True)).read().reshape(EVERY.size, -1)
    assert_array_equal(values[:-1], CLEAN.traces[:-1])
    assert np.isnan(values[-1]).all()


def test_a_cube_is_nan_where_it_does_not_reach(tmp_path):
    part = replace(CLEAN, traces=CLEAN.traces[:, 5:]).with_headers({109: 1920}).take(EVERY[24:])
    part.write(tmp_path / "a.sgy")
    expected = CUBE.copy()
    expected[:2] = expected[..., :5] = np.nan
    cube = open_cube(CubeFile(file=tmp_path / "a.sgy"), GRID)
    assert_array_equal(cube.read()[0], expected)
    assert len(cube.notes) == 2


@pytest.mark.parametrize("start", [1900.0, 1900.5, -8.0])
def test_written_segy_reads_back_in_segyio(tmp_path, start):
    import dask.array

    grid, cube = replace(GRID, twt=GRID.twt - 1900 + start), CUBE.copy()
    cube[2, 3] = cube[..., :3] = np.nan
    write_segy(
        tmp_path / "a.sgy", dask.array.from_array(cube, chunks=4), grid, "Blåbær\nC40 END\x00 油 " * 400
    )
    with segyio.open(tmp_path / "a.sgy") as file:
        assert_array_equal(segyio.tools.cube(file), cube)
        assert_array_equal(file.ilines, grid.inline)
        assert_allclose(file.samples, grid.twt)
        assert_allclose(file.attributes(181)[:] / -file.attributes(71)[:], grid.x.ravel(), rtol=0, atol=0.01)
        text = bytes(file.text[0]).decode("ascii")
    assert [text[at : at + 3] for at in range(0, 3200, 80)] == [f"C{card:2d}" for card in range(1, 41)]
    assert text.isprintable() and "bytes 189-192" in text
    again = open_cube(CubeFile(file=tmp_path / "a.sgy"))
    assert_array_equal(again.read()[0], cube)
    assert_same_place(again.geometry, grid)
    assert [path.name for path in tmp_path.iterdir()] == ["a.sgy"]


def test_a_full_stack_needs_no_angle_but_a_gather_does(opened):
    seismic = opened(CLEAN, angle=None)
    assert np.isnan(seismic.angles).all() and seismic.notes == ()
    assert_array_equal(seismic.read()[0], CUBE)
    with pytest.raises(InputError, match=r"(?s)it is a gather.*angles = \["):
        opened(segy_forms.as_gather(CLEAN), angle=None)
