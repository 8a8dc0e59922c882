import numpy as np
import pytest
from numpy.testing import assert_allclose

from formats.synthetic_inputs import wavelet
from formats.text_forms import WAVELET_FORMS, landmark_wavelet, petrel_wavelet, wavelet_sheet
from rpi_hooks import InputError
from rpi_plugin.formats import identify, read_wavelet
from rpi_plugin.study.files import WaveletFile

TIME = np.arange(-80, 81.0, 4)


def sheet(time):
    return wavelet_sheet(time, wavelet(time))


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, **keys):
        (tmp_path / "near.txt").write_text(text)
        return read_wavelet(WaveletFile(file=tmp_path / "near.txt", **keys), 4.0).wavelet

    return write_and_read


@pytest.mark.parametrize("name", WAVELET_FORMS)
def test_an_odd_file_reads_as_the_clean_one(tmp_path, name):
    path = tmp_path / "near.dat"
    record = read_wavelet(WaveletFile(file=path, **WAVELET_FORMS[name](path, sheet(TIME))), 4.0)
    assert_allclose([record.wavelet.time, record.wavelet.amplitude], [TIME, wavelet(TIME)], atol=1e-9)
    assert any("middle sample" in note for note in record.notes) == (
        name in ("one column", "times from zero")
    )
    assert identify(path) == "wavelet"


@pytest.mark.parametrize("render", [landmark_wavelet, petrel_wavelet])
@pytest.mark.parametrize("step", [1.0, 2.0, 4.0, 6.0])
def test_any_sampling_and_any_place_of_zero(read, render, step):
    found = read(render(sheet(np.arange(-72, 120, step))))
    assert_allclose(found.time, -found.time[::-1])
    assert_allclose(found.amplitude, wavelet(found.time), atol=2e-3)


def test_a_wavelet_off_centre_needs_its_start(read):
    text = sheet(np.arange(-72, 240.0, 4)).changed("Time", convert=lambda time: time + 72).delimited()
    with pytest.raises(InputError, match="start_time"):
        read(text)
    found = read(text, start_time=-72)
    assert_allclose(found.amplitude, wavelet(found.time), atol=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sheet(np.delete(TIME, 5)).delimited(), "not evenly spaced"),
        (landmark_wavelet(sheet(TIME)).replace("\n41\n", "\n4100000000\n"), "does not match"),
        (petrel_wavelet(sheet(TIME)).replace("RATE   4.", "RATE   2."), "sample_interval"),
        (wavelet_sheet(TIME, 0 * TIME).delimited(), "not all zero"),
        (sheet(np.arange(-4000, 4000.0, 4)).delimited(), "the limit"),
        ("1 2 3\n2 3 4\n3 4 5\n", "columns"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_doubtful_wavelets_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


FINE = np.arange(-72, 120.0, 2)
LISTED = "".join(f"{value:.8f}\n" for value in wavelet(FINE))
HAMPSON_RUSSELL = f"Near stack, 5 to 15\n#STRATA_WPARAMS\n~SR 2\n~TZ 37\n~NS 96\n~PR 0\n{LISTED}"
HEADERS = {
    "Hampson-Russell": HAMPSON_RUSSELL,
    "OpendTect": "dTect V6.6\nWavelet\nMon 1 Jan 2024\n!\n"
    f"Length: 96\nIndex First Sample: -36\nSample Rate: 2\n!\n{LISTED}",
    "words": f"# Sample rate: 2 ms\n# Start time: -72 ms\n{LISTED}",
    "seconds": f"# dt = 0.002, start time = -0.072\n{LISTED}",
    "hertz and a counter": "# Sampling rate: 500 Hz\n# Start time (s): -0.072\nSample,Amplitude\n"
    + "".join(f"{number},{value}\n" for number, value in enumerate(LISTED.split())),
}


@pytest.mark.parametrize("name", HEADERS)
def test_a_header_gives_the_interval_and_time_zero(read, tmp_path, name):
    found = read(HEADERS[name])
    assert_allclose(found.amplitude, wavelet(found.time), atol=2e-3)
    assert identify(tmp_path / "near.txt") == "wavelet"


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (HAMPSON_RUSSELL[:-110], {}, "does not match"),
        (HAMPSON_RUSSELL, {"time_unit": "s"}, "no effect"),
        (LISTED, {"time_unit": "s"}, "no effect"),
        (HAMPSON_RUSSELL, {"sample_interval": 0.25}, "mean frequency"),
        ("# Start time: -60\n" + sheet(TIME).delimited(), {}, "first sample at -60"),
        (sheet(TIME).delimited(units="bare").join(["Frequency,Amplitude\n", ""]), {}, "spectrum"),
    ],
    ids=range(6),
)
def test_contradictions_and_idle_keys_are_refused(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)
