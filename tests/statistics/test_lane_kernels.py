"""The kernels that are written in lanes, against numpy and scipy, at lengths that do not fill the lanes."""

from itertools import groupby, product

import numpy as np
import pytest
from scipy import stats

from rpi_engine.field.zone_sums import ZoneRuns
from rpi_engine.grid.cutting import lagged, scatter
from rpi_engine.lanes import LANES
from rpi_engine.seismic.conditioning.layer_means import Layered
from rpi_engine.seismic.conditioning.noise_kernels import ranked
from rpi_engine.statistics.distributions import levels_with_spikes
from rpi_engine.statistics.heavy_tails import heavy_tailed_normal
from rpi_engine.statistics.lane_kernels import multiply, odds_of_logits, packed, used_columns
from rpi_engine.statistics.markov import MarkovChain
from rpi_engine.statistics.mixed_tables import MixedTable, locate
from rpi_plugin.workflow.cube_checks import blanked, likeliest


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_a_sparse_layer_and_its_odds(rng):
    matrix, bias = rng.normal(size=(11, 7)), rng.normal(size=11)
    matrix[:8, 2] = matrix[8:, 4:] = 0
    inputs, outputs = rng.normal(size=(7, LANES)).astype(np.float32), np.empty((16, LANES), np.float32)
    multiply(packed(matrix, bias), inputs, used_columns(packed(matrix)), -np.inf, outputs)
    logits = matrix @ inputs + bias[:, None]
    np.testing.assert_allclose(outputs[:11], logits, atol=1e-5)
    odds_of_logits(outputs, 11)
    np.testing.assert_allclose(outputs[:11], np.exp(logits - logits.max(axis=0)), rtol=2e-5)


@pytest.mark.parametrize("share", [0.0, 0.02])
def test_the_heavy_tailed_density_holds_far_beyond_single_precision(rng, share):
    centres, points = 100 + rng.normal(size=(21, 2)), 100 + np.array([[0.0, 0.5], [4, -3], [25, 10]])
    factor, rest = heavy_tailed_normal(points, centres, share, 3.0)
    narrow, wide = (stats.multivariate_normal([0, 0], v).pdf(points[:, None] - centres) for v in (1, 9))
    exact = (1 - share) * narrow + share * wide
    scale = exact.max(axis=1, keepdims=True)
    np.testing.assert_allclose(factor[:, None] * rest / scale, exact / scale, rtol=1e-3, atol=1e-12)


def test_lagged_samples_are_level_past_the_ends_and_scatter_back(rng):
    traces, lags = rng.normal(size=(4, 3, 23)).astype(np.float32), np.array([-30, -2, 0, 5])
    row, centre = np.nonzero(rng.random((4, 23)) < 0.9)
    found, back = np.empty((8, row.size), np.float32), np.zeros((8, 4 * 23), np.float32)
    lagged(traces, row, centre, lags, np.float32(2), found)
    exact = [2 * traces[row, curve, (centre + lag).clip(0, 22)] for lag in lags for curve in (0, 1)]
    np.testing.assert_array_equal(found, exact)
    scatter(found, row * 23 + centre, back)
    np.testing.assert_array_equal(back[:, row * 23 + centre], found)
    assert np.count_nonzero(back) == found.size


def test_means_follow_layers_that_thicken_from_trace_to_trace():
    """A neighbour's layers lie from 2 samples above to 3 below, so one set of lanes has several shifts."""
    sample = np.arange(45.0)
    age = np.array([17 + (sample - 17) * stretch for stretch in (0.9, 1.0, 1.1)])[None, None]
    seismic = (1 + age + 0.02 * age**2)[None]  # Catmull-Rom interpolation is exact for a parabola
    parts = Layered.of(seismic, np.ones((1, 1, 3), bool), age, 8.0)
    np.testing.assert_allclose(parts.fine[0, 0, 0, 1, 4:-5], 0, atol=1e-4)
    assert np.abs(seismic[0, 0, 0].mean(axis=0) - seismic[0, 0, 0, 1]).max() > 0.05


def test_ranks_among_neighbours(rng):
    values, used = rng.random((1, 1, 6, 7)) * 1e60, rng.random((1, 6, 7)) < 0.8
    found = ranked(values, used, 2, 0.4)[0, 0]
    for i, j in np.ndindex(6, 7):
        near = np.s_[max(i - 2, 0) : i + 3, max(j - 2, 0) : j + 3]
        assert found[i, j] == np.quantile(values[0, 0][near][used[0][near]], 0.4, method="nearest")


def test_sums_of_zones_that_come_twice(rng):
    zone, values = rng.integers(-1, 3, (3, 4, 19)), rng.random((3, 4, 19), np.float32)
    runs, own = ZoneRuns(zone, 4), zone == np.arange(4)[:, None, None, None]
    np.testing.assert_array_equal(runs.count(), own.sum(axis=-1))
    np.testing.assert_allclose(runs.total(values), (own * values).sum(axis=-1), rtol=1e-6)
    np.testing.assert_array_equal(runs.greatest(values), (own * values).max(axis=-1))


@pytest.mark.parametrize("fault", [np.nan, np.inf, -np.inf, -0.5])
def test_only_faults_inside_the_window_count(rng, fault):
    probability = rng.dirichlet(np.ones(3), (2, 3, 7)).transpose(3, 0, 1, 2)
    window = np.ones((2, 3, 7), bool)
    window[0, 0, 0], probability[1, 0, 0, 0] = False, fault
    cube, extremes, is_finite = blanked(probability, window.astype(np.float32))
    np.testing.assert_array_equal(cube, np.where(window, probability, np.nan).astype(np.float32))
    assert is_finite and extremes.tolist() == [np.nanmin(cube), np.nanmax(cube)]
    np.testing.assert_array_equal(likeliest(probability, window)[window], probability.argmax(axis=0)[window])
    probability[2, -1, -1, -1] = fault
    assert likeliest(probability, window) is None
    assert blanked(probability, window.astype(np.float32))[2] == np.isfinite(fault)


@pytest.mark.parametrize("facies", [1, 3, 5])
def test_chains_in_lanes_agree_with_an_enumeration_of_each_unbroken_run(rng, facies):
    proportions = rng.dirichlet(np.ones(facies), 2)
    transitions = rng.dirichlet(np.ones(facies), (2, 2, facies))
    regimes = rng.choice([-1, 0, 1], (19, 5), p=[0.2, 0.4, 0.4])
    likelihood = 10 ** rng.uniform(-9, 0, (19, 5, facies)) * 10 ** rng.uniform(-20, 20, (19, 5, 1))
    likelihood[..., 1:2] *= rng.random((19, 5, 1)) < 0.7
    exact = np.zeros(likelihood.shape)
    for trace, own in enumerate(regimes):
        for _, run in groupby(range(5), lambda cell, own=own: own[cell] >= 0):
            cells = np.array([cell for cell in run if own[cell] >= 0], int)
            for path in map(np.array, product(range(facies), repeat=cells.size) if cells.size else ()):
                steps = transitions[own[cells[:-1]], own[cells[1:]], path[:-1], path[1:]]
                weight = (
                    proportions[own[cells[0]], path[0]] * steps.prod() * likelihood[trace, cells, path].prod()
                )
                exact[trace, cells, path] += weight
    exact /= np.maximum(exact.sum(axis=2, keepdims=True), 1e-300)
    found = MarkovChain(proportions, transitions).marginals(regimes, likelihood)
    np.testing.assert_allclose(found, exact, rtol=1e-4, atol=1e-9)
    assert not found[exact == 0].any()


@pytest.mark.parametrize("quantities", [2, 4])
def test_tabulated_normals_mix_as_their_closed_forms_do(rng, quantities):
    """Each part's mean rises along the nodes. The last quantity of the second part is a spike at one."""
    levels, shape = np.tile(levels_with_spikes(0, 1, 32), (quantities, 1)), (1, 12, 12, 3)
    table, spread = MixedTable.empty(shape, levels), 0.07

    def means(part, down, across):
        return (0.3 + 0.12 * part + 0.006 * down + 0.003 * across)[..., None] + 0.02 * np.arange(quantities)

    for part in range(3):
        own = means(part, *np.indices(shape[1:3]).reshape(2, -1))
        cdf = stats.norm.cdf(levels, own[..., None], spread)
        cdf[:, -1] = np.arange(32) == 31 if part == 1 else cdf[:, -1]
        table.fill(0, part, cdf, own[:, 0])
    points, row = (
        rng.uniform(0, 11, (3, 21, 2)).astype(np.float32),
        rng.choice([-1, 0, 1], (3, 21), p=[0.1, 0.45, 0.45]),
    )
    part_of, share = np.array([[0, 1], [2, 1]]), rng.choice([1e-4, 0.3, 0.75, 1.0], row.shape)
    grid, out = (
        np.tile(np.float32([[0], [0], [1], [1], [0]]), 21),
        np.full((5 * quantities + 1, 70), 7, np.float32),
    )
    probability = np.stack([share, 1 - share], axis=-1).astype(np.float32)
    table.summarise(locate(grid, points, 12, 12), (part_of, row), probability, np.array([1, 23, 45]), out)

    found, inside = np.stack([out[:, first : first + 21] for first in (1, 23, 45)], axis=1), row >= 0
    assert (found[:, ~inside] == 7).all() and (out[:, [0, 22, 44, 66]] == 7).all()
    one, other = (means(part_of[row, kind], *points.transpose(2, 0, 1))[inside, 0] for kind in (0, 1))
    weight, found = share[inside], found[:, inside]
    mean = weight * one + (1 - weight) * other
    np.testing.assert_allclose(found[[0, -1]], [mean, mean], atol=2e-4)
    np.testing.assert_allclose(
        found[1], np.sqrt(spread**2 + weight * (1 - weight) * (one - other) ** 2), atol=2e-3
    )
    for value, wanted in zip(found[2:5], (0.1, 0.5, 0.9), strict=True):
        reached = weight * stats.norm.cdf(value, one, spread) + (1 - weight) * stats.norm.cdf(
            value, other, spread
        )
        np.testing.assert_allclose(reached, wanted, atol=0.008)
    assert (found[-4:-1, weight < 1e-3] == 1).all() and (found[-2, weight < 0.8] == 1).all()
