"""Method `markov_field` in tiles: against the whole region, across the tiles' edges, and after a stop."""

import copy
import json
from dataclasses import replace

import numpy as np
import pytest

from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field import MarkovFieldMethod
from rpi_plugin.workflow import volume
from rpi_plugin.workflow.tiles import Job

SIDE = 8
REGION = np.s_[4:20, 4:20]


@pytest.fixture(scope="module", autouse=True)
def small_tiles():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(volume, "_SQUARE_SIDES", (SIDE, SIDE))
        patch.setattr(volume, "_SETTLING_SIDES", (12, 12))
        yield


@pytest.fixture(scope="module")
def lone_job(small_prepared):
    problem = replace(small_prepared.problem, realizations=6, warn=list)
    return Job.of(replace(small_prepared, problem=problem, method=MarkovFieldMethod(), region=REGION))


@pytest.fixture(scope="module", params=["latent_field", "neighbours"])
def job(request, lone_job, small_prepared):
    solver = copy.copy(lone_job.solver)
    solver.settings = MarkovFieldMethod(lateral=request.param, chains=2, draws=8, sweeps=4, burn_in=12)
    return volume.settled(replace(lone_job, solver=solver), small_prepared.problem)


@pytest.fixture(scope="module")
def tiled(job, small_prepared):
    result, counts = volume.invert_in_memory(job, small_prepared.problem.runner)
    return result, counts, copy.deepcopy(job.solver.summary)


def roughness_at_edges(cubes, job, problem):
    """The mean square step along the layers across the tiles' edges, over that within the tiles."""
    block = problem.read(*REGION)
    lattice, full = Columns.of(block, problem), np.full((len(cubes), *block.window.shape), np.nan)
    full[..., job.samples] = np.where(block.window[..., job.samples], cubes, np.nan)
    values = np.array([lattice.gather(cube) for cube in full])
    links = lattice.layer_links[..., [0, 2]]
    steps = np.where(links >= 0, values[..., None] - values.reshape(len(values), -1)[:, links], np.nan) ** 2
    at_edge = np.broadcast_to((lattice.position[:, None] - 4) % SIDE == SIDE - 1, links.shape)
    return np.nanmean(steps[:, at_edge]) / np.nanmean(steps[:, ~at_edge])


def test_tiles_leave_no_seams(job, tiled, small_prepared):
    """The controls are one tile of the whole region, and realizations that change at the tiles' edges."""
    result, whole = tiled[0], job.solve(volume.Tile(slice(0, 16), slice(0, 16)))[0]

    def roughness(cubes):
        return roughness_at_edges(cubes, job, small_prepared.problem)

    assert np.sqrt(np.nanmean((result["probability"].values - whole["probability"]) ** 2)) < 0.05
    for name in ("probability", "facies_realizations", "porosity_realizations"):
        ours, theirs = (
            c == 0 if name.startswith("facies") else c for c in (result[name].values, whole[name])
        )
        assert roughness(ours) == pytest.approx(roughness(theirs), rel=0.08), name
    shuffled = result["porosity_realizations"].values.copy()
    for corner in (np.s_[:, :SIDE, :SIDE], np.s_[:, SIDE:, SIDE:]):
        shuffled[corner] = np.roll(shuffled[corner], 1, axis=0)
    assert roughness(shuffled) > 1.25 * roughness(whole["porosity_realizations"])


def test_the_summary_counts_each_cell_once(job, tiled, small_prepared):
    (result, _, summary), problem = tiled, small_prepared.problem
    lattice = Columns.of(problem.read(*REGION), problem)
    assert summary["sampler"]["cells"] == lattice.length.sum()
    assert (
        sum(summary["hard_cells"].values()) == np.sum(lattice.hard_data(problem.wells, problem.twt) >= 0) > 0
    )
    shares = result["probability"].mean(["inline", "crossline", "twt"])
    np.testing.assert_allclose(list(summary["posterior_proportions"].values()), shares, atol=0.03)
    json.dumps(summary, allow_nan=False)


@pytest.mark.parametrize("job", ["latent_field"], indirect=True)
def test_a_stopped_run_resumes_with_its_diagnostics(job, tiled, small_prepared, tmp_path, monkeypatch):
    runner, solved, solve = copy.copy(small_prepared.problem.runner), [], Job.solve

    def stop(label, fraction):
        if fraction > 0.7:
            raise KeyboardInterrupt

    runner.progress = stop
    with pytest.raises(KeyboardInterrupt):
        volume.invert_to_store(job, runner, tmp_path / "result.zarr")
    monkeypatch.setattr(Job, "solve", lambda self, tile: solved.append(tile) or solve(self, tile))
    result, counts = volume.invert_to_store(job, small_prepared.problem.runner, tmp_path / "result.zarr")
    assert len(solved) == 2  # the last of four, and one that checks the stored ones
    assert (counts, job.solver.summary) == tiled[1:]
    for name, cube in tiled[0].data_vars.items():
        np.testing.assert_allclose(result[name], cube, rtol=1e-6, err_msg=name)
