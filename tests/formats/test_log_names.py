"""Which curve serves which quantity."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rpi_hooks import InputError
from rpi_plugin.formats import read_logs
from rpi_plugin.formats.curves import QUANTITIES
from rpi_plugin.study.files import LogFile

# The unit and value in the file, and the value in our unit.
SAMPLES = {
    "vp": ("US/F", 70, 304_800 / 70),
    "vs": ("US/F", 120, 2540),
    "density": ("K/M3", 2500, 2.5),
    "porosity": ("%", 21, 0.21),
    "clay": ("V/V", 0.3, 0.3),
    "water_saturation": ("V/V", 0.6, 0.6),
    "twt": ("S", 1.9, 1900),
    "tvd": ("M", 1990, 1990),
    "tvdss": ("M", 1960, 1960),
    "gamma_ray": ("GAPI", 65, 65),
    "neutron": ("PU", 27, 0.27),
    "resistivity": ("OHMM", 4, 4),
    "caliper": ("MM", 254, 10),
    "bit_size": ("IN", 8.5, 8.5),
    "density_correction": ("K/M3", 20, 0.02),
    "photoelectric": ("B/E", 3.1, 3.1),
    "temperature": ("DEGF", 212, 100),
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(*columns, curves=None, **keys):
        heads = "".join(f"{name}.{unit} :\n" for name, unit, _ in columns)
        rows = [[2000 + row, *(value * (1 + row / 100) for *_, value in columns)] for row in range(3)]
        data = "\n".join(" ".join(map(str, row)) for row in rows)
        (tmp_path / "well.las").write_text(f"~V\nVERS. 2.0 :\n~C\nDEPT.M :\n{heads}~A\n{data}\n")
        return read_logs([LogFile(file=tmp_path / "well.las", **keys)], curves)

    return write_and_read


def in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "well-files.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| ([A-Z][^|]*)\|", manual, re.MULTILINE)
    return [
        (name, word) for name, words in rows if name in SAMPLES for word in re.findall(r"[A-Z]\w+", words)
    ]


def assert_read_as(read, *pairs):
    logs = read(*((mnemonic, *SAMPLES[name][:2]) for name, mnemonic in pairs))
    expected = {name: SAMPLES[name][2] * (2 if re.search("OWT|ONEWAY", word) else 1) for name, word in pairs}
    assert {name: values[0] for name, values in logs.curves.items()} == pytest.approx(expected), pairs
    assert all(f": {mnemonic} (" in logs.sources[name] for name, mnemonic in pairs)


def test_every_mnemonic_alone_serves_its_own_quantity_and_no_other(read):
    for name, quantity in QUANTITIES.items():
        for mnemonic in quantity.mnemonics.upper().split():
            assert_read_as(read, (name, mnemonic))


def test_every_pairing_of_the_manuals_mnemonics(read):
    listed = in_the_manual()
    assert {name for name, _ in listed} == set(QUANTITIES)
    # Each file holds one mnemonic of every quantity, so that a few hundred files hold all the pairs.
    by_name = {name: [word for each, word in listed if each == name] for name in QUANTITIES}
    prime = 17
    assert len(by_name) <= prime >= max(map(len, by_name.values()))
    for slope, offset in itertools.product(range(prime), repeat=2):
        picks = enumerate(by_name.items())
        assert_read_as(
            read, *((name, words[(slope * k + offset) % prime % len(words)]) for k, (name, words) in picks)
        )


@pytest.mark.parametrize(
    ("curves", "keys", "cause"),
    [
        ({"vs": "DT", "vp": "DT"}, {}, "both vs and vp"),
        ({"vs": "COPY"}, {"units": {"COPY": "us/ft"}}, "Vp/Vs is 1.00"),
        ({"vs": 4000}, {}, "Vp/Vs is 1.08"),
        ({"clay": "GR"}, {}, "gamma-ray log"),
        ({"clay": "GR"}, {"units": {"GR": "%"}}, "gamma-ray log"),
        ({"clay": "NATURAL"}, {}, "gamma-ray log"),
        ({"clay": "HSGR_2"}, {}, "gamma-ray log"),
        ({"neutron": "NPHI"}, {}, "no unit of neutron"),
    ],
)
def test_curves_that_make_no_sense_are_refused(read, curves, keys, cause):
    columns = [("DT", "US/F", 70), ("COPY", "", 70), ("GR", "", 60), ("NATURAL", "GAPI", 60)]
    with pytest.raises(InputError, match=cause):
        read(*columns, ("HSGR_2", "", 50), ("NPHI", "CPS", 40), curves=curves, **keys)


def test_a_doubtful_raw_curve_is_left_out_with_a_note(read):
    logs = read(("DT", "US/F", 70), ("NPHI", "CPS", 40), ("TEMP", "", 150), ("GR", "", 60), ("GR", "", 70))
    assert set(logs.curves) == {"vp"}
    assert sum("no curve is used as" in note for note in logs.notes) == 3


def test_a_named_curve_is_not_guessed_for_another_quantity(read):
    logs = read(("NPHI", "V/V", 0.2), ("GR_INDEX", "", 0.4), curves={"porosity": "NPHI", "clay": "GR_INDEX"})
    assert set(logs.curves) == {"porosity", "clay"}


def test_limestone_neutron_is_preferred_and_may_be_negative(read):
    logs = read(("NPHISS", "V/V", 0.03), ("NPHILS", "V/V", -0.01))
    assert_allclose(logs.curves["neutron"], -0.01 * np.array([1, 1.01, 1.02]))
