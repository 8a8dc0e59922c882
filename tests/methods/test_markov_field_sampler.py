"""The sampler against enumeration, and the diagnostics and summaries against closed forms."""

import itertools

import numpy as np
import pytest
from scipy import signal, special, stats

from rpi_engine.methods.markov_field import moves
from rpi_engine.methods.markov_field.realizations import follow_guide
from rpi_engine.methods.markov_field.sampler import IMPOSSIBLE, Evidence, Field, nearest_possible, sweep
from rpi_engine.statistics.clipped_mixtures import mixture_statistics
from rpi_engine.statistics.convergence import cell_agreement, effective_size, r_hat

FACIES = 3  # oil sand, brine sand and shale; brine never lies on oil
TRADES = np.array([[0, 1], [0, 2], [1, 2]])


class Tiny:
    """One or two traces, with a posterior that is worked out state by state from the dense Gaussian."""

    def __init__(self, traces, cells, seed=0, signal=0.3):
        rng = np.random.default_rng(seed)
        self.shape = (traces, cells)
        self.potential = rng.normal(0, 0.4, (traces, cells, FACIES))
        self.vertical = rng.normal(0, 0.3, (cells, FACIES, FACIES)) + np.eye(FACIES)
        self.vertical[:, 1, 0] = IMPOSSIBLE
        self.vertical[0] = rng.normal(0, 0.3, FACIES)
        self.layer_pairs = 0.7 * np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1]])
        self.level_pairs = rng.uniform(0.2, 0.8, (cells, 1, 1)) * np.array(
            [[1, -1, 0], [-1, 1, 0], [0, 0, 0]]
        )
        self.means = rng.normal(0, 0.3, (cells, FACIES, 3)) + rng.normal(0, 0.5, (FACIES, 3))
        self.operator = signal * rng.normal(size=(7, 3 * cells))
        self.noise = 0.6 ** np.abs(np.subtract.outer(np.arange(7), np.arange(7)))
        self.data = rng.normal(size=(traces, 7))

        self.states = np.array(list(itertools.product(range(FACIES), repeat=traces * cells)), np.int8)
        self.states = states = self.states.reshape(-1, traces, cells)
        cell = np.arange(cells)
        score = self.potential[np.arange(traces)[:, None], cell, states].sum(axis=(1, 2))
        score += self.vertical[cell, states[..., np.maximum(cell - 1, 0)], states].sum(axis=(1, 2))
        if traces == 2:  # the layers dip by one cell
            score += self.layer_pairs[states[:, 0, :-1], states[:, 1, 1:]].sum(axis=1)
            score += self.level_pairs[cell, states[:, 0], states[:, 1]].sum(axis=1)
        density = stats.multivariate_normal(cov=self.noise).logpdf(self.misfit(states))
        self.posterior = special.softmax(score + density.reshape(len(states), -1).sum(axis=1))

    def misfit(self, states):
        elastic = self.means[np.arange(self.shape[1]), states].reshape(*states.shape[:2], -1)
        return self.data - elastic @ self.operator.T

    def copies(self, states):
        """The field and the evidence of as many lattices, none touching another."""
        copies, (traces, cells) = len(states), self.shape
        index = np.arange(states.size).reshape(states.shape)
        layer, level = np.full((2, *states.shape, 4), -1, np.int32)
        if traces == 2:
            layer[:, 0, :-1, 0], layer[:, 1, 1:, 1] = index[:, 1, 1:], index[:, 0, :-1]
            level[:, 0, :, 0], level[:, 1, :, 1] = index[:, 1], index[:, 0]
        cell = np.tile(np.arange(cells, dtype=np.int32), (copies * traces, 1))
        potential, vertical, layer_pairs, level_pairs, means = (
            np.float32(values)
            for values in (
                np.tile(self.potential, (copies, 1, 1)),
                self.vertical,
                self.layer_pairs,
                self.level_pairs,
                self.means,
            )
        )
        layer, level = (links.reshape(-1, cells, 4) for links in (layer, level))
        length = np.full(len(cell), cells, np.int32)
        links = (layer, layer_pairs, cell, level, level_pairs)
        field = Field(length, potential, cell, vertical, *links, TRADES, np.arange(len(cell)))
        weighted = np.linalg.solve(self.noise, self.operator)
        gradient = np.float32(self.misfit(states) @ weighted).reshape(len(cell), -1)
        precision = np.float32(self.operator.T @ weighted)[None]
        return field, Evidence(means, cell, precision, np.zeros(len(cell), np.int32), gradient)

    def assert_drawn_from_posterior(self, states):
        """Every marginal within 4.5 standard errors, and the whole distribution by chi-square."""
        present = np.eye(FACIES)
        exact = np.tensordot(self.posterior, present[self.states], 1)
        error = np.sqrt(exact * (1 - exact) / len(states))
        assert (np.abs(present[states].mean(axis=0) - exact) <= 4.5 * error).all()
        number = states.reshape(len(states), -1) @ FACIES ** np.arange(states[0].size)[::-1]
        seen, expected = np.bincount(number, minlength=self.posterior.size), len(states) * self.posterior
        assert not seen[expected == 0].any()
        common = expected > 10
        seen, expected = (np.append(v[common], v[~common].sum()) for v in (seen, expected))
        assert stats.chisquare(seen, expected).pvalue > 1e-3


@pytest.mark.parametrize("start", range(FACIES))
def test_chains_reach_the_enumerated_posterior(start):
    tiny, rng = Tiny(2, 4), np.random.default_rng(start)
    states = np.full((8000, 2, 4), start, np.int8)
    field, evidence = tiny.copies(states)
    for _ in range(25):
        sweep(field, evidence, states.reshape(-1, 4), rng)
    chances = np.zeros_like(field.potential)
    sweep(field, evidence, states.reshape(-1, 4), rng, chances=chances)
    tiny.assert_drawn_from_posterior(states)
    exact = np.tensordot(tiny.posterior, np.eye(FACIES)[tiny.states], 1)
    np.testing.assert_allclose(chances.reshape(-1, *exact.shape).mean(axis=0), exact, atol=0.02)
    np.testing.assert_allclose(evidence.gradient, tiny.copies(states)[1].gradient, atol=1e-3)


@pytest.mark.parametrize("move", ["blocks", "profile"])
def test_each_block_move_alone_keeps_the_posterior(move):
    tiny, rng = Tiny(1, 7, seed=1, signal=0.1), np.random.default_rng(2)
    states = tiny.states[rng.choice(tiny.posterior.size, 8000, p=tiny.posterior)]
    before, (field, evidence) = states.copy(), tiny.copies(states)
    prior = (field.potential[0], field.edge[0], field.vertical)
    update, extra = (moves.update_blocks, ()) if move == "blocks" else (moves.update_profile, (TRADES,))
    for profile, gradient in zip(states[:, 0], evidence.gradient, strict=True):
        for key in rng.integers(2**64, size=8, dtype=np.uint64):
            update(profile, prior, (evidence.means, evidence.precision[0], gradient), *extra, key)
    assert np.mean((states != before).any(axis=2)) > 0.3
    tiny.assert_drawn_from_posterior(states)


def test_a_shared_guide_makes_traces_alike_and_keeps_the_posterior_of_each():
    tiny, rng = Tiny(1, 6, seed=1), np.random.default_rng(3)
    states = tiny.states[rng.choice(tiny.posterior.size, 8000, p=tiny.posterior)]

    def disagreement():
        return np.mean(states[:4000] != states[4000:])

    def noise():
        return np.tile(rng.standard_normal((4000, 6), np.float32), (2, 1))

    before = disagreement()
    follow_guide(*tiny.copies(states), states[:, 0], noise, rng)
    assert disagreement() < 0.5 * before
    tiny.assert_drawn_from_posterior(states[:4000])


def test_the_nearest_possible_profile_changes_the_fewest_cells():
    tiny = Tiny(1, 5)
    wanted = tiny.states[:, 0]
    nearest, possible = nearest_possible(tiny.copies(tiny.states)[0], wanted)
    legal = wanted[tiny.posterior > 0]
    assert possible.all() and not ((nearest[:, :-1] == 1) & (nearest[:, 1:] == 0)).any()
    assert ((nearest != wanted).sum(axis=1) == (wanted[:, None] != legal).sum(axis=2).min(axis=1)).all()


def test_diagnostics_of_an_autoregression():
    series = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal((4, 20_000)))
    assert effective_size(series) == pytest.approx(series.size * 0.2 / 1.8, rel=0.1)
    assert r_hat(series) < 1.01
    assert r_hat(series + np.array([[0], [0], [0], [3]])) > 1.2
    assert r_hat(np.arange(4.0)[:, None] * np.ones(10)) > 100


def test_cell_agreement_counts_independent_draws_and_sees_stuck_chains():
    counts = np.random.default_rng(0).multinomial(50, [0.5, 0.3, 0.2], (4, 5000))
    slow = cell_agreement(4 * counts)  # every draw four times over
    assert slow.effective_size == pytest.approx(200, rel=0.05) and slow.disagreeing < 0.01
    counts[0] = [0, 0, 50]
    assert cell_agreement(counts).disagreeing > 0.95


@pytest.mark.parametrize("logarithmic", [False, True])
def test_mixture_statistics_match_sampling(logarithmic):
    rng = np.random.default_rng(0)
    weights = np.array([0.35, 0.65])
    means, spreads = (
        np.array([[0.28, 0.1, 0.3], [0.04, 0.6, 1]]),
        np.array([[0.03, 0.1, 0.15], [0.04, 0.2, 0]]),
    )
    bounds = np.array([[[0, 1], [0, 0.4], [0.1, 0.8]], [[0, 1], [0.4, 1], [1, 1]]], float)
    sums = np.column_stack([np.ones(2), means - 0.2, (means - 0.2) ** 2 + spreads**2])
    statistics = mixture_statistics(
        np.float32(weights[None]),
        np.float32(sums[None]),
        np.full((2, 3), 0.2),
        spreads**2,
        bounds,
        np.array([False, logarithmic, False]),
    )
    which = rng.choice(2, 400_000, p=weights)
    drawn = np.clip(rng.normal(means[which], spreads[which]), *np.moveaxis(bounds[which], -1, 0))
    drawn[:, 1] = np.exp(drawn[:, 1]) if logarithmic else drawn[:, 1]
    expected = [drawn.mean(axis=0), drawn.std(axis=0), *np.percentile(drawn, [10, 50, 90], axis=0)]
    np.testing.assert_allclose(statistics[..., 0].T, expected, atol=0.003)
    assert statistics[2, 4, 0] == 1
