"""`rpi check` lists all that is wrong at once, and a run warns of the same."""

import re
import shutil
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from scipy.signal import hilbert

import rpi_plugin as rpi
from rpi_engine.seismic.misalignment import misalignment
from rpi_plugin import formats
from rpi_plugin.checking import check_study
from rpi_plugin.cli import main
from rpi_plugin.study.files import CubeFile

LINEAR = ["--set", "rock_physics.model=linear"]


@pytest.fixture
def study(small_study, tmp_path):
    return shutil.copytree(small_study.parent, tmp_path / "field") / small_study.name


def rewrite(path, change):
    cube = formats.open_cube(CubeFile(file=path))
    changed = change(cube.read()[0])
    path.unlink()
    formats.write_segy(path, changed, cube.geometry, "Synthetic")


def sections(text):
    """What is printed under Warnings, and under Errors."""
    warnings, _, errors = text.partition("\nWarnings\n")[2].partition("\nErrors\n")
    return warnings, errors


def test_a_study_that_can_run_exits_0_with_its_guesses_and_warnings(study, capsys, monkeypatch):
    monkeypatch.chdir(study.parent)
    before = sorted(study.parent.iterdir())
    assert main(["check", str(study), *LINEAR, "--set", "wells.A-5.x=0"]) == 0
    text = capsys.readouterr().out
    assert "Well 'A-1' has no deviation" in text
    assert "Well 'A-5' is outside the survey" in sections(text)[0]
    assert "The study can run" in text and "20 × 24 traces" in text
    assert sorted(study.parent.iterdir()) == before


def test_every_problem_is_listed_at_once(study, capsys):
    folder = study.parent
    rewrite(folder / "stack_32.sgy", lambda cube: np.roll(cube, 3, axis=-1))
    base = np.loadtxt(folder / "base.xyz")
    base[:30, 2] -= 90
    np.savetxt(folder / "base.xyz", base)
    shots = np.loadtxt(folder / "B-1_checkshots.csv", delimiter=",", skiprows=1)
    np.savetxt(folder / "late.csv", shots + np.array([0, 700]), "%.2f", ",", header="TVDSS,TWT", comments="")
    text = study.read_text().replace("[facies]", "[facies]\nstreak = { porosity = [0.25, 0.2503] }\n")
    study.write_text(text.replace("seed = 0", "sead = 0").replace("angle = 32", "angle = 48"))
    settings = ["wells.A-4.logs=absent.las", "wells.A-5.x=0", "wells.B-1.checkshots=late.csv"]
    settings += ["wells.A-2.shift=17", "wells.A-2.tie=false", "inversion.estimator=absent"]

    assert main(["check", str(study), *LINEAR, *(f"--set={each}" for each in settings)]) == 2
    warnings, errors = sections(capsys.readouterr().out)
    for part in (
        "Did you mean 'seed'",
        "absent.las: there is no such file",
        "'absent' is none of",
        "3 errors",
    ):
        assert part in errors
    for part in (
        "Well 'A-5' is outside the survey",
        "Well 'B-1' does not reach the window",
        "Horizon 'base' crosses 'top'",
        "Well 'A-2' ties poorly",
        "The stack at 48° is past",
        "Facies 'streak' has too few samples",
    ):
        assert part in warnings
    late = re.search(
        r"events of stack_32.sgy are (\d+) ms later than the nearest angle's, and are moved", warnings
    )
    assert int(late[1]) == pytest.approx(12, abs=1)


@dataclass
class Greedy:
    name: str = "greedy"

    def memory(self, problem):
        return 10**15

    def prepare(self, problem):
        raise AssertionError


def test_a_run_too_big_is_an_error_and_the_other_checks_are_any_runs(study):
    rewrite(study.parent / "stack_08.sgy", lambda cube: np.roll(cube, 2, axis=1))
    settings = {"rock_physics.model": "linear", "inversion.method": "greedy"}
    settings |= {"seismic.stacks.2.file": "stack_20.sgy"}
    findings = check_study(study, settings, registry=rpi.Registry().add("methods", Greedy()))
    assert ["1.0 PB of memory" in str(error) for error in findings.errors] == [True]
    # This journal is the one that a run prints, and puts in its report.
    warnings = " ".join(findings.prepared.journal.warnings)
    assert "-2 crosslines away" in warnings and "hold the same samples" in warnings


def test_a_sound_study_has_none_of_these_warnings(small_prepared):
    assert not [each for each in small_prepared.journal.warnings if "stack" in each or "too few" in each]


@pytest.mark.parametrize(("step", "delay"), [((0, 0), 0), ((0, 0), -2), ((1, -2), 0), ((-3, 0), 4)])
def test_misalignment_is_found_whatever_the_phase_and_noise(step, delay):
    rng = np.random.default_rng(1)
    signal = np.diff(gaussian_filter(rng.standard_normal((2, 26, 26, 81)), (0, 2, 2, 1.5)))
    other = np.roll(np.real(hilbert(signal) * np.exp(2.2j)), (*step, delay), (1, 2, 3))
    noisy = [(each + 0.5 * signal.std() * rng.standard_normal(signal.shape)) for each in (signal, other)]
    found = misalignment(*(each[:, 3:-3, 3:-3, 5:-5] for each in noisy))
    assert found.step == step
    assert found.delay == pytest.approx(delay, abs=0.4)
