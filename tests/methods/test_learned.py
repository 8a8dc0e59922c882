"""`learned` as a whole, on a synthetic field with a known truth."""

import pickle
from dataclasses import replace

import dask
import numpy as np
import pytest

import rpi_plugin as rpi
from rpi_engine.methods.learned import LearnedMethod
from rpi_engine.statistics.reliability import Reliability
from rpi_hooks import PROPERTIES, Noise
from rpi_plugin.workflow import volume
from rpi_plugin.workflow.tiles import Job

QUICK = LearnedMethod(training_cells=100_000)
ALL = slice(None)


@pytest.fixture(scope="module")
def prepared(small_prepared):
    return replace(small_prepared, method=LearnedMethod(training_cells=400_000))


@pytest.fixture(scope="module")
def block(prepared):
    return prepared.problem.read(ALL, ALL)


@pytest.fixture(scope="module")
def solved(prepared, block):
    return prepared.solver.solve(block)


def check_ranges(solved, window):
    cubes = {name: cube[..., window] for name, cube in solved.items()}
    assert all(np.isfinite(cube).all() and cube.min() >= 0 for cube in cubes.values())
    for name in PROPERTIES:
        assert (np.diff([cubes[f"{name}_p{p}"] for p in (10, 50, 90)], axis=0) >= 0).all()
        assert max(cubes[f"{name}_p90"].max(), cubes[f"{name}_mean"].max()) <= 1
    assert cubes["unexplained"].max() <= 1
    np.testing.assert_allclose(cubes["probability"].sum(axis=0), 1, atol=1e-5)


def part_of(problem, inlines, crosslines):
    """The problem of a survey that has only these traces."""
    whole = problem.read(inlines, crosslines)
    shape = whole.x.shape

    def cut(index):
        cubes = {name: getattr(whole, name)[index] for name in ("window", "zone", "age", "x", "y")}
        cubes |= {name: getattr(whole, name)[:, *index] for name in ("seismic", "background")}
        return replace(whole, **cubes, trace=np.arange(whole.x.size).reshape(shape)[index])

    sample = cut(np.nonzero(np.ones(shape)))
    return replace(problem, shape=shape, survey_shape=shape, sample=sample, read=lambda i, j: cut((i, j)))


def test_it_finds_the_truth_with_honest_uncertainty(prepared, block, solved, small_study):
    check_ranges(solved, block.window)
    truth = np.load(small_study.parent / "truth.npz")
    times = np.isin(truth["twt"], prepared.problem.twt)
    scored = truth["scored"][..., times]
    true = {name: truth[name][..., times][scored] for name in ("porosity", "ip", "is", "classes")}
    found = {name: cube[..., scored] for name, cube in solved.items()}
    assert np.corrcoef(true["porosity"], found["porosity_mean"])[0, 1] > 0.8
    inside = (found["porosity_p10"] <= true["porosity"]) & (true["porosity"] <= found["porosity_p90"])
    assert 0.74 < inside.mean() < 0.9
    for name in ("ip", "is"):
        assert 0.7 < np.std((true[name] - found[f"{name}_mean"]) / found[f"{name}_std"]) < 1.2
    happened = np.eye(3)[true["classes"]].T
    assert 1 - np.mean((found["probability"] - happened) ** 2) / happened.var(axis=1).mean() > 0.55
    assert Reliability.of(found["probability"], happened).error < 0.04
    assert np.mean(solved["unexplained"][block.window] > 0.5) < 0.005


def test_tiles_threads_and_pickling_change_nothing(prepared, monkeypatch):
    job = Job.of(prepared)
    with dask.config.set(num_workers=1):
        whole, _ = volume.invert_in_memory(job, prepared.problem.runner)
    monkeypatch.setattr(volume, "tile_shape", lambda job: (3, 7))
    copy = replace(job, solver=pickle.loads(pickle.dumps(job.solver)))
    with dask.config.set(num_workers=3):
        tiled, _ = volume.invert_in_memory(copy, prepared.problem.runner)
    for name, cube in whole.data_vars.items():
        np.testing.assert_allclose(tiled[name], cube, rtol=1e-5, atol=1e-6, err_msg=name)


def test_dead_traces_do_not_dim_their_neighbours(prepared, block, solved):
    dead = np.zeros(block.x.shape, bool)
    dead[::2] = True
    holed = replace(block, window=block.window & ~dead[..., None], seismic=block.seismic * ~dead[..., None])
    found = prepared.solver.solve(holed)
    check_ranges(found, holed.window)
    before, after = (cubes["porosity_mean"][holed.window] for cubes in (solved, found))
    assert np.polyfit(before, after, 1)[0] == pytest.approx(1, abs=0.04)
    nothing = replace(holed, window=np.zeros_like(block.window))
    assert prepared.solver.solve(nothing)["probability"].shape == (3, *block.window.shape)


def test_rock_that_the_prior_lacks_is_flagged_where_it_is(prepared, block):
    """A thin coal, with 40% of the impedance around it, under a corner of the survey."""
    problem = prepared.problem
    cell = int(np.flatnonzero(block.window[2, 2]).mean())
    lag = problem.twt - problem.twt[cell]
    coal = np.array([-0.46 * (wavelet.at(lag + 6) - wavelet.at(lag - 6)) for wavelet in problem.wavelets])
    seismic = block.seismic.copy()
    seismic[:, :6, :6] += coal[:, None, None]
    seismic[0, 15, 15, cell] = 3e38  # and a corrupt sample
    found = prepared.solver.solve(replace(block, seismic=seismic))
    check_ranges(found, block.window)
    assert np.mean(found["unexplained"][:5, :5, cell] > 0.5) > 0.9
    assert found["unexplained"][15, 15, cell] > 0.5
    assert np.mean(found["unexplained"][:12, 9:][block.window[:12, 9:]] > 0.5) < 0.01


@pytest.mark.parametrize(("inlines", "crosslines"), [(slice(9, 10), ALL), (slice(9, 10), slice(9, 10))])
def test_a_line_and_a_single_trace(prepared, solved, inlines, crosslines):
    problem = part_of(prepared.problem, inlines, crosslines)
    own = problem.read(ALL, ALL)
    found = QUICK.prepare(problem).solve(own)
    check_ranges(found, own.window)
    means = found["porosity_mean"][own.window], solved["porosity_mean"][inlines, crosslines][own.window]
    assert np.corrcoef(*means)[0, 1] > 0.9


def test_one_stack_a_contact_and_one_seed(prepared, block):
    problem = prepared.problem
    shale, oil, brine = problem.facies
    one_stack = lambda whole: replace(whole, seismic=whole.seismic[:1])  # noqa: E731
    problem = replace(
        problem,
        facies=[shale, replace(oil, rules={**oil.rules, "twt": (0, 2052)}), brine],
        angles=problem.angles[:1],
        wavelets=problem.wavelets[:1],
        noise=Noise(problem.noise.frequency, problem.noise.power[:1], np.ones((1, 1))),
        sample=one_stack(problem.sample),
        read=lambda i, j: one_stack(prepared.problem.read(i, j)),
    )
    found, again = (QUICK.prepare(problem).solve(one_stack(block)) for _ in range(2))
    check_ranges(found, block.window)
    assert all(np.array_equal(found[name], again[name]) for name in found)
    below = block.window & (problem.twt > 2052)
    assert found["probability"][1][below].max() == 0 < found["probability"][1].max() - 0.5
    assert found["water_saturation_p10"][below].min() == 1


def test_doubt_widens_the_answer(prepared, block):
    sure, unsure = (
        replace(QUICK, uncertainty=scale).prepare(prepared.problem).solve(block)["porosity_std"][block.window]
        for scale in (0.0, 4.0)
    )
    assert unsure.mean() > 1.05 * sure.mean()


def test_bad_settings_are_refused(small_study):
    study = rpi.load_study(small_study, {"inversion.learned.hidden_layers": [4]})
    with pytest.raises(rpi.InputError, match="hidden_layers"):
        rpi.prepare(study, "learned")


def test_volves_source_rock_is_unexplained_without_shale(reference_data):
    problem = rpi.prepare(rpi.load_study(reference_data / "volve" / "study.toml")).problem
    wells = [replace(well, facies=np.where(well.facies > 0, well.facies - 1, -1)) for well in problem.wells]
    sands = replace(problem, wells=wells, facies=problem.facies[1:], rock_physics=problem.rock_physics[1:])
    block, method = problem.read(ALL, ALL), LearnedMethod(training_cells=200_000)
    with_shale, without = (method.prepare(p).solve(block)["unexplained"][0, 0] for p in (problem, sands))
    assert with_shale[block.window[0, 0]].max() < 0.5
    # The tied logs have the source rock from 2562 to 2586 ms, under hard rock. These cells are all shale.
    assert without[(problem.twt >= 2568) & (problem.twt <= 2584)].min() > 0.5
    assert without[block.window[0, 0] & (problem.twt > 2620)].max() < 0.5
