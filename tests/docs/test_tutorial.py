"""What the tutorial says of its field, against that field's truth."""

import numpy as np
import pytest

import rpi_plugin as rpi
from rpi_hooks import PROPERTIES
from rpi_plugin.cli import main
from rpi_plugin.demo.raw import WATER_RESISTIVITY
from rpi_plugin.formats import read_logs
from rpi_plugin.study.files import LogFile
from rpi_plugin.workflow.summary import describe_preparation


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    assert main(["demo", "--raw", "-o", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def prepared(folder):
    assert main(["init", str(folder)]) == 0
    return rpi.prepare(rpi.load_study(folder / "study.toml", {"wells.A-5.blind": True}))


def test_the_logs_are_raw_and_a_folder_with_files_is_refused(folder):
    curves = read_logs([LogFile(file=folder / "A-1.las")]).curves
    assert set(curves) >= {"gamma_ray", "density", "neutron", "resistivity", "vp"}
    assert not set(curves) & set(PROPERTIES)
    assert main(["demo", "--raw", "-o", str(folder)]) == 2


def test_the_raw_logs_lead_to_the_right_block(folder, prepared):
    summary, truth = describe_preparation(prepared), np.load(folder / "truth.npz")
    guessed = summary["wells"]["A-1"]["petrophysics"]["guessed"]
    assert guessed["water_resistivity"] == pytest.approx(WATER_RESISTIVITY, rel=0.3)
    west, _, east = sorted(summary["compartments"], key=lambda block: block["name"])
    assert truth["pore_volumes"][[0, 2]] == pytest.approx([0, 1.22e6], rel=0.01)
    assert not west["wells"] and west["chance_of_hydrocarbon"] < 0.1
    assert not east["wells"] and east["chance_of_hydrocarbon"] > 0.9
