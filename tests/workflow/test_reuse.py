"""A reused step gives what a fresh one gives, and each change is worked out anew as far as it reaches."""

import logging
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest
import xarray as xr

import rpi_plugin as rpi
from cheap_study import cheap_study
from rpi_engine.rockphysics.models import SOFT_SAND
from rpi_engine.statistics.mixtures import GaussianMixtureEstimator
from rpi_plugin import own_plugins
from rpi_plugin.workflow import step_keys, step_store
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.reuse import Cache
from rpi_plugin.workflow.review import review_study

SEISMIC = {"build_framing", "_conditioning", "_tying", "traces"}
WELLS = SEISMIC | {"calibrate_facies"}
PREPARED = WELLS | {"with_unknowns"}
WITH_THE_SOLVER = {"from_both_scales", "measure_errors"}


@pytest.fixture(scope="module")
def first(small_study, tmp_path_factory):
    """A study of its own, its first result, and the cache that this left."""
    folder = tmp_path_factory.mktemp("reuse")
    path = shutil.copytree(small_study.parent, folder / "study") / small_study.name
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RPI_CACHE_DIR", str(folder / "cache"))
        return path, rpi.invert(cheap_study(path)), folder / "cache"


@pytest.fixture
def reused(first, tmp_path, monkeypatch, caplog):
    """Gives the names of the steps that were reused since it was last called."""
    monkeypatch.setenv("RPI_CACHE_DIR", str(shutil.copytree(first[2], tmp_path / "cache")))
    monkeypatch.setenv("RPI_REUSE", "1")
    caplog.set_level(logging.INFO, "rpi_plugin")

    def names():
        found = {each.args[0] for each in caplog.records if each.msg == "Reused %s"}
        caplog.clear()
        return found

    return names


def test_a_second_run_equals_the_first_and_says_the_same(first, reused):
    second = rpi.invert(cheap_study(first[0]))
    assert reused() == PREPARED | {"prepare"} | WITH_THE_SOLVER
    xr.testing.assert_equal(second, first[1])
    assert second.attrs == first[1].attrs


def test_what_takes_the_solver_is_kept_for_another_region_and_not_for_another_solver(first, reused):
    lines = first[1]["inline"].values[[0, -2]].tolist()
    rpi.invert(cheap_study(first[0], {"output.inlines": lines}))
    assert reused() >= WITH_THE_SOLVER
    rpi.invert(cheap_study(first[0], {"inversion.bayesian.prior_spread": 1.5}))
    assert reused() == PREPARED


def test_another_region_reuses_everything_in_a_new_process(first, reused):
    lines = first[1]["inline"].values[[3, 8]].tolist()
    script = (
        "import logging, sys, rpi_plugin as rpi; from cheap_study import cheap_study\n"
        "logging.basicConfig(level='INFO', format='%(message)s', stream=sys.stdout)\n"
        f"prepared = rpi.prepare(cheap_study(sys.argv[1], {{'output.inlines': {lines}}})); prepared.solver\n"
        "assert prepared.problem.shape[0] == 6"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    run = subprocess.run(
        [sys.executable, "-c", script, first[0]], env=environment, capture_output=True, text=True, check=True
    )
    assert {line[7:] for line in run.stdout.splitlines() if line.startswith("Reused ")} == PREPARED | {
        "prepare"
    }


def test_a_changed_facies_reuses_the_tie_and_equals_a_fresh_run(first, reused, monkeypatch):
    study = cheap_study(first[0], {"facies.shale.clay": [0.45, 1.0]})
    second = rpi.invert(study)
    assert reused() == SEISMIC
    monkeypatch.setenv("RPI_REUSE", "0")
    fresh = rpi.invert(study)
    assert not reused()
    xr.testing.assert_equal(second, fresh)
    assert second.attrs == fresh.attrs
    assert not second["probability"].equals(first[1]["probability"])


@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ({"inversion.method": "learned", "inversion.realizations": 2, "title": "Other"}, PREPARED),
        ({"compartments.use_seismic": False}, WELLS),
        ({"inversion.seed": 5, "compartments.use_seismic": False}, SEISMIC),
        ({"tie.max_shift": 0.0, "compartments.use_seismic": False}, set()),
    ],
)
def test_a_setting_reaches_as_far_as_it_should(first, reused, settings, kept):
    rpi.prepare(cheap_study(first[0], settings))
    assert reused() == kept


def test_the_released_switch_of_neighbours_reaches_the_conditioning(first, reused):
    settings = {"inversion.learned.neighbours": False, "compartments.use_seismic": False}
    assert not rpi.prepare(cheap_study(first[0], settings), "learned").survey.conditioned.suppresses


def test_a_window_that_is_passed_in_is_part_of_the_key(first, reused):
    study = cheap_study(first[0], {"compartments.use_seismic": False})
    framing = rpi.prepare(study).survey.framing
    reused()
    rpi.prepare(study, window=(framing.top + 8, framing.base))
    assert reused() == {"build_framing"}


def test_a_notebook_s_plugin_is_never_served_stale(first, reused):
    study = cheap_study(first[0], {"rock_physics.model": "mine", "compartments.use_seismic": False})
    speeds = []
    for factor in (1.0, 1.3):

        def predict(rock, values, factor=factor):
            elastic = SOFT_SAND.predict(rock, values)
            return elastic._replace(vp=factor * elastic.vp)

        model = replace(SOFT_SAND, name="mine", function=predict)
        prepared = rpi.prepare(study, registry=rpi.Registry().add("rock_physics_models", model))
        assert reused() <= SEISMIC
        speeds.append(prepared.calibrated[0].parameters)
    assert speeds[0] != speeds[1]


@dataclass(frozen=True)
class Derived(GaussianMixtureEstimator):
    pass


@pytest.mark.parametrize("value", [Derived(), lambda: 0, print, [].append, np.array([None])])
def test_what_may_change_under_its_name_has_no_key(value):
    with pytest.raises(step_keys.NoKeyError):
        step_keys.Digests({}).of([value])


def test_values_that_differ_have_different_keys():
    zeros = np.zeros(4)
    values = [
        0,
        0.0,
        False,
        "0",
        None,
        [0],
        (0,),
        [[0]],
        ["a", "b"],
        ["ab"],
        {"a": 0, "b": 0},
        {"b": 0, "a": 0},
    ]
    values += [zeros, zeros.reshape(2, 2), zeros.astype(int), zeros + 1e-300]
    assert len({step_keys.Digests({}).of(each) for each in values}) == len(values)


def test_a_default_that_is_spelled_out_changes_no_key(small_study):
    studies = [rpi.load_study(small_study, settings) for settings in ({}, {"tie.effective_angles": True})]
    assert len({step_keys.Digests({}).of(study) for study in studies}) == 1


def test_a_file_that_is_rewritten_with_its_old_size_and_time_is_another_file(tmp_path):
    path, keys = tmp_path / "near.sgy", set()
    for content in (b"a", b"b"):
        path.write_bytes(content)
        os.utime(path, ns=(0, 0))
        keys.add(step_keys.Digests({}).of(path))
    assert len(keys) == 2


def test_a_changed_stack_is_conditioned_and_tied_again(small_study, tmp_path, reused):
    path = shutil.copytree(small_study.parent, tmp_path / "study") / small_study.name
    study = cheap_study(path, {"compartments.use_seismic": False})
    rpi.prepare(study)
    with study.seismic.stacks[0].file.open("r+b") as file:
        file.seek(-4, os.SEEK_END)
        file.write(bytes(4))
    reused()
    rpi.prepare(study)
    assert not reused() & (SEISMIC | {"with_unknowns"})


@pytest.fixture
def warning_step(first, reused):
    """Takes a quick step that warns of a wide angle, and tells whether it was reused."""
    study = cheap_study(first[0])
    stacks = [study.seismic.stacks[0].model_copy(update={"angle": 50.0})]
    study = study.model_copy(update={"seismic": study.seismic.model_copy(update={"stacks": stacks})})

    def take(journal=None):
        journal = journal or Journal()
        Cache(journal).reused(review_study, study, journal)
        assert ["50°" in text for text in journal.warnings] == [True]
        return bool(reused())

    return take


def test_a_warning_is_replayed_although_the_first_run_had_already_given_it(warning_step, monkeypatch):
    journal = Journal()
    with monkeypatch.context() as patch:
        patch.setenv("RPI_REUSE", "0")
        warning_step(journal)
    assert [warning_step(journal), warning_step()] == [False, True]


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-5], lambda b: b.replace(b"50", b"60")])
def test_a_damaged_step_is_taken_again_and_mended(warning_step, damage):
    warning_step()
    for path in step_store.step_folder().iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert [warning_step(), warning_step()] == [False, True]


def test_other_code_reuses_nothing(warning_step, monkeypatch):
    warning_step()
    sources, _ = step_keys._code()
    monkeypatch.setattr(step_keys, "_code", lambda: (sources, b"another version"))
    assert [warning_step(), warning_step()] == [False, True]
    monkeypatch.setattr(own_plugins, "IMPORTED_AT", 0.0)
    assert not warning_step()


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_a_folder_that_others_can_write_to_is_not_read(warning_step):
    warning_step()
    step_store.step_folder().chmod(0o777)
    assert not warning_step()


def test_a_folder_that_cannot_be_made_only_costs_time(warning_step, first, monkeypatch):
    monkeypatch.setenv("RPI_CACHE_DIR", str(first[0]))
    assert [warning_step(), warning_step()] == [False, False]


def test_the_steps_that_were_used_longest_ago_go_first(tmp_path, monkeypatch):
    monkeypatch.setattr(step_store, "MOST_BYTES", 4500)
    for age, name in enumerate("abcd"):
        step_store.save(tmp_path / name, bytes(1000), {})
        os.utime(tmp_path / name, (age, age))
    step_store.load(tmp_path / "a", {})
    step_store.save(tmp_path / "e", bytes(1000), {})
    with pytest.raises(OSError, match="too large"):
        step_store.save(tmp_path / "f", np.zeros(1000), {})
    assert sorted(path.name for path in tmp_path.iterdir()) == list("acde")
