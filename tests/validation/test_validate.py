import json
import shutil
import tempfile
from dataclasses import dataclass, field

import lasio
import numpy as np
import pytest

import rpi_plugin as rpi
from browser import chromium
from rpi_plugin.cli import main
from rpi_plugin.demo.field import FINE_TIME
from rpi_plugin.study import with_settings
from rpi_plugin.workflow.folds import CONSTANT

MARKUP = "A.1 <img src=x onerror=alert(1)> $\\frac{$"
# One fixed model spares each fold the search among models.
QUICK = {"rock_physics.model": "linear"}


@dataclass(frozen=True)
class Oracle:
    """Knows the true porosity, and notes what it was given."""

    porosity: np.ndarray
    name: str = "oracle"
    trace_wise: bool = True
    needs: str | None = None  # a well without which it breaks
    problems: list = field(default_factory=list)
    shapes: list = field(default_factory=list)
    variables = ("porosity_mean", "porosity_p10", "porosity_p50", "porosity_p90")
    summary = {}  # noqa: RUF012

    def prepare(self, problem):
        self.problems.append(problem)
        if self.needs and self.needs not in [well.name for well in problem.wells]:
            raise ZeroDivisionError("a plugin's bug")
        return self

    def solve(self, block):
        self.shapes.append(block.x.shape)
        times = (self.problems[-1].twt - FINE_TIME[0]).astype(int)
        true = self.porosity.reshape(-1, FINE_TIME.size)[block.trace][..., times]
        return dict(zip(self.variables, (true, true - 0.02, true, true + 0.02), strict=True))


def with_wells(path, *indices, **settings):
    study = rpi.load_study(path, QUICK | settings)
    return study.model_copy(update={"wells": [study.wells[index] for index in indices]})


@pytest.fixture(scope="module")
def trial(small_study, small_field, tmp_path_factory):
    folder = tmp_path_factory.mktemp("validation")
    oracle = Oracle(small_field.porosity)
    spatial = Oracle(small_field.porosity[::-1], "spatial", trace_wise=False, needs="A-2")
    registry = rpi.Registry.default().add("methods", oracle).add("methods", spatial)
    study = with_wells(small_study, 0, 1, 2, 5, **{"wells.0.name": MARKUP, "output.inlines": [101, 102]})
    findings = rpi.validate(study, ["oracle", "spatial"], output=folder, reach=3, registry=registry)
    return findings, folder, oracle, spatial


def test_each_well_is_left_out_of_everything(trial):
    findings, _, oracle, _ = trial
    assert list(findings["wells"]) == [MARKUP, "A-2", "A-3", "B-1"]
    given = [[well.name for well in problem.wells] for problem in oracle.problems]
    assert given == [["A-2", "A-3"], [MARKUP, "A-3"], [MARKUP, "A-2"], [MARKUP, "A-2", "A-3"]]


def test_a_fold_is_the_study_without_that_well(trial, small_study):
    fold, without = trial[2].problems[0], rpi.prepare(with_wells(small_study, 1, 2)).problem
    np.testing.assert_allclose(fold.wavelets[0].amplitude, without.wavelets[0].amplitude)
    np.testing.assert_allclose(fold.sample.background, without.sample.background)
    np.testing.assert_allclose(*(p.rock_physics[0].residual_covariance for p in (fold, without)))


def test_the_truth_ranks_first_and_the_wells_alone_are_honest(trial):
    findings = trial[0]
    ranking = findings["rankings"]["porosity"]
    assert next(iter(ranking["methods"])) == "oracle" and ranking["methods"]["oracle"]["interval"][0] > 0
    # Against the constant, whose loss does not fall when the wells' own model gets better.
    assert findings["credits"]["oracle"]["logs"]["porosity"]["controls"][CONSTANT]["gain"] > 0.5
    assert findings["methods"]["oracle"]["scores"]["porosity"]["correlation"] > 0.9
    assert 0.65 < findings["methods"]["wells alone"]["scores"]["porosity"]["coverage"] < 0.92
    assert "facies" not in findings["rankings"]


def test_a_method_that_does_as_well_on_scrambled_seismic_gets_no_credit(trial):
    findings = trial[0]
    credit = findings["credits"]["oracle"]["overall"]
    assert credit["best_control"] == "scrambled seismic" and abs(credit["credit"]) < 1e-4
    assert credit["controls"]["wells alone"]["clear"] and findings["ties"]["untied"] == []
    assert findings["seismic_adds_skill"] is False and findings["rankings"]["porosity"]["choice"] is None


def test_only_a_spatial_method_inverts_around_the_well(trial):
    *_, oracle, spatial = trial
    assert (oracle.shapes[0], spatial.shapes[0], spatial.problems[0].shape) == ((1, 1), (7, 7), (7, 7))


def test_a_failure_costs_one_fold(trial):
    findings = trial[0]
    blamed = (
        """the method 'spatial' of package 'this script' failed with ZeroDivisionError("a plugin's bug")"""
    )
    assert findings["wells"]["A-2"]["failures"] == {"spatial": blamed}
    assert [findings["methods"][name]["wells"] for name in ("oracle", "spatial")] == [4, 3]


def test_the_page_stands_alone_and_names_stay_text(trial, tmp_path):
    findings, folder, *_ = trial
    assert json.loads((folder / "validation.json").read_text("utf-8")) == findings
    with chromium(tmp_path) as browser:
        browser.open(folder / "validation.html")
        text = browser.value("document.body.innerText")
        assert browser.value("[...document.images].filter(image => image.naturalWidth > 0).length") == 6
        assert (browser.messages, browser.requests) == ([], [(folder / "validation.html").as_uri()])
    assert MARKUP in text and "a plugin's bug" in text and findings["rankings"]["porosity"]["verdict"] in text


def test_the_command_leaves_a_result_alone(small_study, small_output, tmp_path, capsys):
    folder = shutil.copytree(small_output, tmp_path / "out")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    settings = ["rock_physics.model=linear", *(f"wells.{index}.blind=true" for index in range(1, 5))]
    command = ["validate", str(small_study), "-o", str(folder), "--method", "bayesian"]
    command += [part for setting in settings for part in ("--set", setting)]
    assert main(command) == 0
    assert "Well 'A-1' could not be left out: no other well" in capsys.readouterr().out
    findings = json.loads((folder / "validation.json").read_text("utf-8"))
    assert findings["rankings"]["facies"]["methods"]["bayesian"]["skill"] > 0
    controls = findings["credits"]["bayesian"]["overall"]["controls"]
    assert controls["scrambled seismic"]["clear"] and controls["constant"]["clear"]
    assert sum(findings["methods"]["bayesian"]["reliability"]["hydrocarbon"]["samples"]) > 1000
    added = {path.name for path in folder.rglob("*") if path.is_file() and path not in before}
    assert added == {"validation.json", "validation.html"}
    assert all(path.read_bytes() == content for path, content in before.items())

    assert main(command) == 2
    assert "--overwrite" in capsys.readouterr().err
    (folder / "validation.html").write_text("my notes")
    assert main([*command, "--overwrite"]) == 2
    assert (folder / "validation.html").read_text() == "my notes"


def test_every_fold_has_the_window_of_the_whole_study(small_study, small_field):
    """A default window spans the logs of the wells that are not blind. Here one well's are far longer."""
    oracle, study = Oracle(small_field.porosity), with_wells(small_study, 0, 1)
    logs = lasio.read(study.wells[1].logs[0].file)
    logs["PHIE"][logs.index.size // 2 :] = np.nan
    with tempfile.TemporaryDirectory() as folder:
        logs.write(f"{folder}/short.las")
        study = with_settings(study, {"wells.1.logs": [f"{folder}/short.las"]})
        study = study.model_copy(update={"horizons": {}, "window": type(study.window)()})
        findings = rpi.validate(study, "oracle", registry=rpi.Registry.default().add("methods", oracle))
    assert oracle.problems[0].window_samples == oracle.problems[1].window_samples
    extent = findings["wells"]["A-1"]["extent"]
    assert extent["scored"]["pay"] > 5 and sum(own["pay"] for own in extent["left_out"].values()) == 0


def test_one_well_is_too_few(trial, small_study, tmp_path):
    folder = shutil.copytree(trial[1], tmp_path / "out")
    findings = rpi.validate(with_wells(small_study, 0), "bayesian", output=folder, overwrite=True)
    assert [own["verdict"][:21] for own in findings["rankings"].values()] == ["Too few wells to tell"] * 2
    assert "Too few wells to tell" in (folder / "validation.html").read_text("utf-8")


def test_cancelling_is_not_a_failed_fold(small_study, tmp_path):
    def cancel_once(label, fraction, calls=[]):  # noqa: B006
        if label.startswith("Leaving out") and not calls:
            calls.append(label)
            raise InterruptedError

    with pytest.raises(InterruptedError):
        rpi.validate(with_wells(small_study, 0, 1), "bayesian", output=tmp_path / "out", progress=cancel_once)
    assert not (tmp_path / "out").exists()


def test_bad_input_is_refused_at_once(small_study, tmp_path):
    study = rpi.load_study(small_study)
    with pytest.raises(rpi.InputError, match="learned"):
        rpi.validate(study, ["learnt"])
    with pytest.raises(rpi.InputError, match=r"absent\.las"):
        rpi.validate(with_settings(study, {"wells.0.logs": ["absent.las"]}), ["bayesian"])
    (tmp_path / "file").touch()
    with pytest.raises(rpi.InputError, match="not a folder"):
        rpi.validate(study, ["bayesian"], output=tmp_path / "file" / "out")
