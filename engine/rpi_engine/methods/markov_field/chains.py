"""Runs the chains: a burn-in, and then a few sweeps under each draw of what all traces share.

Every leg of every chain has a random stream of its own, and legs are added up in a fixed order. So
the number of workers does not change the result, and all tiles make the same draws.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.methods.markov_field.cell_prior import CellPrior
from rpi_engine.methods.markov_field.likelihood import Conditional, Likelihood
from rpi_engine.methods.markov_field.rock_posterior import SAMPLES
from rpi_engine.methods.markov_field.sampler import Field, nearest_possible, sweep
from rpi_engine.statistics.convergence import Agreement, cell_agreement
from rpi_engine.threads import Workers
from rpi_hooks import Array

LABEL = "Sampling the facies"
# The stages of the burn-in: how much of the likelihood, and of the lateral coupling, is in force.
_WARMING = ((0.1, 0.0), (0.4, 0.0), (1.0, 0.5), (1.0, 1.0), (1.0, 1.0), (1.0, 1.0))
_LONG_MOVE_STEP = 4  # sweeps between long moves, of which the first follows each new draw
_SNAPSHOT_STEP = 2  # sweeps between the states at which the rock's moments are taken


@dataclass(frozen=True)
class Schedule:
    chains: int
    draws: int  # at least; up to twice as many while the chains disagree
    sweeps: int
    burn_in: int
    realizations: int
    seed: int

    @property
    def kept(self) -> int:
        """Of each draw's sweeps. The others let the facies settle to the new parameters."""
        return self.sweeps - self.sweeps // 3

    @property
    def charted(self) -> Array:
        """Some of the sweeps that every tile makes."""
        total = self.burn_in + self.draws * self.sweeps
        return np.arange(0, total + 1, max(total // 120, 1))

    def rng(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def parameters(self, leg: int, chain: int) -> int:
        """Which draw of the global parameters a leg uses."""
        return (leg * self.chains + chain) % SAMPLES

    def origin(self, realization: int) -> tuple[int, int]:
        """The leg and chain whose last state a realization starts from, as far from the others' as can be."""
        turn, chain = divmod(realization % (self.chains * self.draws), self.chains)
        turns = min(-(-self.realizations // self.chains), self.draws)
        return self.draws - 1 - turn * self.draws // turns, chain


class Leg(NamedTuple):
    state: Array
    proportions: Array  # (sweeps, facies)
    counts: Array
    properties: Array
    elastic: Array


@dataclass
class Tally:
    """All that the chains have found so far. Arrays of cells are (traces, longest column)."""

    legs: int  # how many are done
    states: Array  # (chains, cells...)
    proportions: Array  # (chains, all sweeps, facies)
    counts: Array  # (chains, cells..., facies): the sums of the kept sweeps' probabilities
    properties: Array  # (cells..., facies, sums): snapshots, then sums and sums of squares about `typical`
    elastic: Array  # (cells..., 6): sums and sums of squares of the centred logarithms
    starts: Array  # (realizations, cells...)


@dataclass(frozen=True)
class Chains:
    """It is sent to the workers whole, and changes nothing that they share."""

    field: Field  # without the survey-wide unknowns
    prior: CellPrior
    likelihood: Likelihood
    weight: float
    schedule: Schedule

    @property
    def typical(self) -> Array:
        return self.likelihood.known.rocks.trends.lithologies.typical.astype(np.float32)

    @property
    def _sums(self) -> int:
        return int(1 + 2 * self.typical.shape[1])

    def draw(self, leg: int, chain: int) -> int:
        """Which draw of the survey-wide unknowns a leg uses."""
        return self.prior.draw(chain * self.schedule.draws + leg)

    def burn_in(self, task: tuple[int, Conditional]) -> tuple[Array, Array]:
        """From a lattice full of one facies. Seismic and coupling come in slowly, lest they freeze it."""
        (chain, given), schedule = task, self.schedule
        draw = self.draw(0, chain)
        field = self.prior.under(self.field, draw)
        rng, count = schedule.rng(30, chain), field.potential.shape[2]
        state = nearest_possible(field, np.full(field.edge.shape, chain % count, np.int8))[0]
        proportions = [np.bincount(state[field.inside], minlength=count) / field.length.sum()]
        stages = np.array_split(np.arange(schedule.burn_in), len(_WARMING))
        for (power, share), stage in zip(_WARMING, stages, strict=True):
            evidence = self.likelihood.evidence(given, state, power * self.weight)
            warm = field if share == 1 else self.prior.under(self.field.loosened(share), draw)
            proportions += [sweep(warm, evidence, state, rng, int(power == 1)) for _ in stage]
        return state, np.array(proportions)

    def leg(self, task: tuple[int, int, Array, Conditional]) -> Leg:
        """The chains share a leg's wavelet scale and covariances, which are dear. Each has its own rock."""
        leg, chain, state, given = task
        likelihood, schedule, draw = self.likelihood, self.schedule, self.draw(leg, chain)
        field, rng = self.prior.under(self.field, draw), schedule.rng(31, chain, leg)
        state = self.prior.refilled(field, state, self.draw(max(leg - 1, 0), chain), draw)
        given = given._replace(means=likelihood.means(schedule.parameters(leg, chain)))
        evidence = likelihood.evidence(given, state, self.weight)
        counts, proportions = np.zeros_like(field.potential), []
        sums = np.zeros((*counts.shape, self._sums), np.float32), np.zeros((*state.shape, 6), np.float32)
        for left in range(schedule.sweeps - 1, -1, -1):
            is_kept, long_moves = left < schedule.kept, int((schedule.sweeps - left) % _LONG_MOVE_STEP == 1)
            proportions.append(
                sweep(field, evidence, state, rng, long_moves, None, counts if is_kept else None)
            )
            if is_kept and left % _SNAPSHOT_STEP == 0:
                residual = likelihood.residual(given, evidence, self.weight)
                cells = (state, field.length, likelihood.rock, likelihood.group)
                _add_moments(cells, residual, given, self.typical, sums)
        return Leg(state, np.array(proportions), counts, *sums)

    def run(self, runner: Workers) -> Tally:
        schedule, tally = self.schedule, self._empty_tally()
        total = schedule.burn_in + schedule.draws * schedule.sweeps
        origins = [schedule.origin(index) for index in range(schedule.realizations)]
        starts = runner.map(self.burn_in, enumerate([self.likelihood.given(0)] * schedule.chains))
        for chain, (state, proportions) in enumerate(starts):
            tally.states[chain], tally.proportions[chain, : len(proportions)] = state, proportions
            runner.progress(LABEL, (chain + 1) / schedule.chains * schedule.burn_in / total)
        for leg in range(2 * schedule.draws):
            if leg >= schedule.draws and leg % 2 == 0 and self.agreement(tally).is_reached:
                break
            done = schedule.burn_in + leg * schedule.sweeps
            given = self.likelihood.given(schedule.parameters(leg, 0))
            tasks = [(leg, chain, state, given) for chain, state in enumerate(tally.states)]
            for chain, leg_tally in enumerate(runner.map(self.leg, tasks)):
                tally.states[chain] = leg_tally.state
                tally.proportions[chain, 1 + done : 1 + done + schedule.sweeps] = leg_tally.proportions
                tally.counts[chain] += leg_tally.counts
                tally.properties += leg_tally.properties
                tally.elastic += leg_tally.elastic
                tally.starts[[origin == (leg, chain) for origin in origins]] = leg_tally.state
            tally.legs += 1
            runner.progress(LABEL, min((done + schedule.sweeps) / total, 0.99))
        return tally

    def agreement(self, tally: Tally) -> Agreement:
        schedule, count = self.schedule, self.field.potential.shape[2]
        legs = tally.proportions[:, 1 + schedule.burn_in :].reshape(
            schedule.chains, -1, schedule.sweeps, count
        )
        kept = legs[:, : tally.legs, -schedule.kept :].transpose(3, 0, 1, 2)
        cells = cell_agreement(tally.counts[:, self.field.inside])
        return Agreement(kept.reshape(count, schedule.chains, -1), cells)

    def _empty_tally(self) -> Tally:
        schedule, (*cells, count) = self.schedule, self.field.potential.shape
        return Tally(
            0,
            np.zeros((schedule.chains, *cells), np.int8),
            np.zeros((schedule.chains, 1 + schedule.burn_in + 2 * schedule.draws * schedule.sweeps, count)),
            np.zeros((schedule.chains, *cells, count), np.float32),
            np.zeros((*cells, count, self._sums), np.float32),
            np.zeros((*cells, 6), np.float32),
            np.zeros((schedule.realizations, *cells), np.int8),
        )


@compiled
def _add_moments(
    cells: tuple[Array, ...], residual: Array, given: Conditional, typical: Array, sums: tuple[Array, Array]
) -> None:
    (state, length, rock, groups), (properties, elastic) = cells, sums
    for trace in range(len(state)):
        group = groups[trace]
        for cell in range(length[trace]):
            facies = state[trace, cell]
            properties[trace, cell, facies, 0] += 1
            for part in range(3 + typical.shape[1]):
                mean = given.means[rock[trace, cell], facies, part]
                for source in range(3):
                    mean += given.response[group, cell, facies, part, source] * residual[trace, cell, source]
                variance = given.covariance[group, cell, facies, part, part]
                if part < 3:
                    elastic[trace, cell, part] += mean
                    elastic[trace, cell, part + 3] += mean * mean + variance
                else:
                    mean -= typical[facies, part - 3]
                    properties[trace, cell, facies, part - 2] += mean
                    properties[trace, cell, facies, part - 2 + typical.shape[1]] += mean * mean + variance
