"""A gain and a noise level for each trace and stack, and a long window."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rpi_plugin as rpi
from rpi_engine.methods.bayesian import BayesianMethod
from rpi_engine.methods.learned import LearnedMethod
from rpi_engine.seismic.impedances import ImpedanceInversion
from rpi_engine.seismic.noise import simulate_noise

EVERYWHERE = slice(None), slice(None)


@pytest.mark.parametrize(
    "invert",
    [
        lambda problem, block: ImpedanceInversion(problem).log_impedances(block),
        lambda problem, block: BayesianMethod().prepare(problem).solve(block)["probability"],
    ],
)
def test_a_noisy_trace_gets_the_answer_of_a_survey_that_is_all_that_noisy(small_prepared, invert):
    problem, noisy = small_prepared.problem, np.arange(6) % 2 == 1
    block = problem.read(slice(4), slice(6))
    levels = np.broadcast_to(np.where(noisy, 2.0, 1.0), block.seismic.shape[:-1])
    mixed = invert(problem, replace(block, noise_level=levels))
    clean = invert(problem, block)
    loud = invert(replace(problem, noise=replace(problem.noise, power=4 * problem.noise.power)), block)
    np.testing.assert_allclose(mixed[:, :, ~noisy], clean[:, :, ~noisy], atol=1e-4)
    np.testing.assert_allclose(mixed[:, :, noisy], loud[:, :, noisy], atol=1e-4)
    assert np.nanmax(np.abs(loud - clean)) > 0.02


def test_learned_stays_honest_in_a_noisy_patch_that_it_is_told_of(small_prepared, small_study):
    problem, truth = small_prepared.problem, np.load(small_study.with_name("truth.npz"))
    block, rng = problem.read(*EVERYWHERE), np.random.default_rng(0)
    patch = block.trace % block.trace.shape[1] < 12
    added = simulate_noise(problem.noise, block.trace.size, problem.twt.size, rng).reshape(
        block.seismic.shape
    )
    block = replace(block, seismic=np.float32(block.seismic + np.sqrt(15) * added * patch[..., None]))
    told = replace(block, noise_level=np.broadcast_to(np.where(patch, 4.0, 1.0), block.seismic.shape[:-1]))
    solver = LearnedMethod(training_cells=300_000, neighbours=False).prepare(
        replace(problem, sample=listed(told))
    )
    cells = block.window & patch[..., None]
    happened = np.eye(3)[truth["classes"][..., np.isin(truth["twt"], problem.twt)][cells]].T
    errors = [
        np.mean((solver.solve(each)["probability"][:, cells] - happened) ** 2) for each in (told, block)
    ]
    assert errors[0] < 0.9 * errors[1]


def listed(block):
    """The block as a plain list of its traces."""
    axes = {
        "seismic": 1,
        "background": 1,
        "noise_level": 1,
        "window": 0,
        "zone": 0,
        "age": 0,
        "x": 0,
        "y": 0,
        "trace": 0,
    }
    cubes = {name: getattr(block, name) for name in axes}
    return replace(
        block, **{k: v.reshape(*v.shape[: axes[k]], -1, *v.shape[axes[k] + 2 :]) for k, v in cubes.items()}
    )


@pytest.fixture(scope="module")
def long_field(tmp_path_factory):
    benchmark = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/long_window.py"))
    folder = tmp_path_factory.mktemp("long")
    truth = benchmark["write_long_field"](folder, 600)
    return rpi.prepare(rpi.load_study(folder / "study.toml")).problem, truth, benchmark["scores"]


def test_the_background_ratio_follows_depth_in_a_long_window_only(long_field, small_prepared):
    problem, truth, _ = long_field
    ratio = problem.vs_over_vp_by_time[problem.sample.window[0]]
    for part in (slice(50, 150), slice(450, 550)):
        assert ratio[part].mean() == pytest.approx(truth["ratio"][:, part].mean(), abs=0.015)
    assert small_prepared.problem.vs_over_vp_by_time is None


@pytest.mark.parametrize("method", [BayesianMethod(), LearnedMethod(training_cells=300_000)])
def test_porosity_and_impedance_follow_compaction(long_field, method):
    problem, truth, scores = long_field
    block, solver = problem.read(*EVERYWHERE), method.prepare(problem)
    cubes = solver.solve(block)
    for part in (slice(200), slice(400, 600)):
        for name, tolerance in (("porosity", 0.05), ("ip", 0.02)):
            inverted = cubes[f"{name}_mean"][truth["away"]][:, block.window[0, 0]][:, part]
            assert inverted.mean() == pytest.approx(truth[name][:, part].mean(), rel=tolerance)
    figures = scores(problem, cubes, truth)
    assert 0.72 < figures["Porosity coverage"] < 0.9 and figures["Brier skill"] > 0.3
    if method.name == "bayesian":
        trace = problem.read(slice(1, 2), slice(1, 2))
        levels, cdf, _ = solver.marginals(trace)
        medians = [np.interp(0.5, each[0], levels[0]) for each in cdf[trace.window.ravel()]]
        assert np.abs(medians - cubes["porosity_p50"][1, 1, block.window[1, 1]]).mean() < 0.003
