"""Conditioning as the user meets it: the check, the report, the export, and the cube `unexplained`."""

import json
import shutil
from dataclasses import dataclass

import numpy as np
import pytest
import segyio

import rpi_plugin as rpi
from rpi_plugin.cli import main
from rpi_plugin.formats import open_stacks
from rpi_plugin.workflow.conditioning_summary import describe_conditioning


@dataclass
class Constant:
    """A method with no test of its own for seismic that the prior cannot make."""

    name: str = "constant"
    trace_wise = False
    variables = ("porosity_mean",)
    summary = property(lambda _: {})

    def prepare(self, problem):
        return self

    def solve(self, block):
        return {"porosity_mean": np.full(block.window.shape, 0.2)}


@pytest.fixture(scope="module")
def run(small_study, tmp_path_factory):
    """The far stack is 4 ms late, and a corner holds an event that no rock of the wells could make."""
    folder = shutil.copytree(small_study.parent, tmp_path_factory.mktemp("flawed") / "field")
    top = np.loadtxt(folder / "top.xyz")[:, 2]
    for path in sorted(folder.glob("stack_*.sgy")):
        with segyio.open(path, "r+", ignore_geometry=True) as file:
            lag = (file.samples - top[:, None] - 30) * 0.03 * np.pi
            corner = (file.attributes(189)[:] < 106) & (file.attributes(193)[:] < 406)
            traces = file.trace.raw[:] + 8000 * (1 - 2 * lag**2) * np.exp(-(lag**2)) * corner[:, None]
            file.trace.raw[:] = np.roll(traces, path.name == "stack_32.sgy", axis=1).astype(np.float32)
    study = rpi.load_study(folder / "study.toml", {"rock_physics.model": "linear"})
    registry = rpi.Registry().add("methods", Constant())
    return folder, rpi.invert(study, "constant", output=folder / "out", registry=registry)


def test_the_summary_and_the_report_tell_of_the_shift(run):
    folder, _ = run
    steps = json.loads((folder / "out" / "summary.json").read_text("utf-8"))["conditioning"]
    assert steps["align"]["size"] == pytest.approx(4, abs=1)
    assert (steps["align"]["action"], steps["balance"]["action"]) == ("corrected", "none found")
    page = (folder / "out" / "report.html").read_text("utf-8")
    assert "The flaws that are corrected" in page and "The stacks before and after" in page


def test_any_method_gets_the_cube_unexplained(run):
    flagged = run[1]["unexplained"].max("twt").values > 0.5
    assert flagged[:4, :4].mean() > 0.9 and flagged[8:].mean() < 0.15


def test_the_exported_stacks_are_aligned_and_need_the_same_inputs(run, small_study, tmp_path, capsys):
    folder, _ = run
    arguments = ["export", str(folder / "out"), "--format", "stacks", "-o", str(tmp_path)]
    assert main(arguments) == 0
    with segyio.open(tmp_path / "conditioned_3_stack_32.sgy") as file:
        found, twt = segyio.tools.cube(file), file.samples
    stacks = open_stacks(rpi.load_study(small_study).seismic.stacks)
    true = stacks.read()[2][..., np.isin(stacks.geometry.twt, twt)]
    assert np.corrcoef(found[8:, :, 4:-4].ravel(), true[8:, :, 4:-4].ravel())[0, 1] > 0.95
    assert main(arguments) != 0 and "exists" in capsys.readouterr().err
    with (folder / "top.xyz").open("a") as file:
        file.write("\n")
    assert main([*arguments, "--overwrite"]) != 0 and "has changed" in capsys.readouterr().err


def test_a_clean_field_is_only_denoised(small_prepared):
    steps = describe_conditioning(small_prepared)
    assert [key for key, step in steps.items() if step["size"] is not None] == ["denoise"]
    assert small_prepared.survey.block(slice(None), slice(None)).noise_level == 1.0
