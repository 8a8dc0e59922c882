"""DLIS written by dliswriter, and LIS put together record by record after LIS79."""

import struct

import numpy as np
import pytest
from dliswriter import AttrSetup, DLISFile
from numpy.testing import assert_allclose

from rpi_hooks import InputError
from rpi_plugin.formats import identify, read_logs
from rpi_plugin.study.files import LogFile

FEET = np.arange(6100.0, 6000, -1)  # logged upward
SLOWNESS = 80 + np.arange(FEET.size) / 4


def write_dlis(path):
    tape = DLISFile()
    file = tape.add_logical_file()
    file.add_origin("ORIGIN", well_name="T-1")
    file.add_parameter("EKB", values=AttrSetup([100.0], units="ft"))

    def frame(name, *channels):
        added = [
            file.add_channel(mnemonic, data=data, units=unit, dataset_name=name + mnemonic)
            for mnemonic, unit, data in channels
        ]
        file.add_frame(name, channels=added, index_type="BOREHOLE-DEPTH")

    frame("REPEAT", ("DEPT", "ft", FEET[:20]), ("DTCO", "us/ft", SLOWNESS[:20] + 9))
    frame(
        "MAIN", ("TDEP", "0.1 in", FEET * 120), ("DTCO", "us/ft", SLOWNESS), ("WAVE", None, np.ones((100, 8)))
    )
    frame("COARSE", ("MD", "ft", FEET[::2].copy()), ("GR", "gAPI", np.where(FEET[::2] > 6090, -999.25, 60.0)))
    tape.write(path, output_chunk_size=2**16)


def write_lis(path):
    def record(kind, body):
        return struct.pack(">HHBB", len(body) + 6, 0, kind, 0) + body

    def component(kind, code, mnemonic, unit, value):
        return struct.pack(">4B4s4s", kind, code, len(value), 0, mnemonic.ljust(4), unit.ljust(4)) + value

    def channel(mnemonic, unit):  # one 32-bit integer in each frame
        return struct.pack(">4s14s4s6xH3xBB5x", mnemonic.ljust(4), b" " * 14, unit.ljust(4), 4, 1, 73)

    site = component(73, 65, b"TYPE", b"", b"CONS")
    for name, code, unit, value in (
        (b"WN  ", 65, b"", b"T-1 "),
        (b"EKB ", 73, b"FT", struct.pack(">i", 100)),
    ):
        site += component(0, 65, b"MNEM", b"", name) + component(69, code, b"VALU", unit, value)
    layout = bytes([0, 1, 66, 0]) + channel(b"DEPT", b".1IN") + channel(b"DT", b"US/F")
    frames = np.column_stack([FEET * 120, SLOWNESS.round()]).astype(">i4").tobytes()
    records = ((128, b" " * 56), (34, site), (64, layout), (0, frames), (129, b" " * 56))
    path.write_bytes(b"".join(record(*each) for each in records))


@pytest.mark.parametrize("write", [write_dlis, write_lis])
def test_a_tape_is_read_and_a_cut_one_is_refused(tmp_path, write):
    write(path := tmp_path / "well.bin")
    logs = read_logs([LogFile(file=path, well="T-1")])
    assert identify(path) == "logs"
    assert (logs.header.name, logs.header.kb) == ("T-1", pytest.approx(30.48))
    assert_allclose(logs.measured_depth, FEET[::-1] * 0.3048)
    assert_allclose(304_800 / logs.curves["vp"][::-1], SLOWNESS if write is write_dlis else SLOWNESS.round())
    if write is write_dlis:
        assert_allclose(logs.curves["gamma_ray"][[5, 50, 95]], [60, 60, np.nan])

    path.write_bytes(path.read_bytes()[:-301])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_logs([LogFile(file=path)])
