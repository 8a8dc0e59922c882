"""Runs the chains: a burn-in, and then a few sweeps under each draw of what all traces share.

Every leg of every chain has a random stream of its own, and legs are added up in a fixed order. So
neither the number of workers nor a stop between two legs changes the result.
"""

import time
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.methods.markov_field.cell_prior import CellPrior
from rpi_engine.methods.markov_field.likelihood import Conditional, Likelihood
from rpi_engine.methods.markov_field.rock_posterior import SAMPLES
from rpi_engine.methods.markov_field.sampler import Field, count_facies, nearest_possible, sweep
from rpi_engine.statistics.convergence import Agreement, cell_agreement
from rpi_hooks import Array, Runner

LABEL = "Sampling the facies"
CHECKPOINT_SECONDS = 15.0
_CHECKPOINT = "markov_field"
# The stages of the burn-in: how much of the likelihood, and of the lateral coupling, is in force.
_WARMING = ((0.1, 0.0), (0.4, 0.0), (1.0, 0.5), (1.0, 1.0), (1.0, 1.0), (1.0, 1.0))
_SNAPSHOT_STEP = 3  # sweeps between the states at which the rock's moments are taken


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

    legs: Array  # how many are done, the burn-in included
    states: Array  # (chains, cells...)
    proportions: Array  # (chains, all sweeps, facies)
    counts: Array  # (chains, cells..., facies)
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

    def burn_in(self, chain: int) -> tuple[Array, Array]:
        """From a lattice full of one facies. Seismic and coupling come in slowly, lest they freeze it."""
        schedule, draw = self.schedule, self.draw(0, chain)
        field = self.prior.under(self.field, draw)
        rng, counts = schedule.rng(30, chain), np.zeros(field.own.shape, np.uint16)
        state = nearest_possible(field, np.full(field.edge.shape, chain % field.own.shape[2], np.int8))[0]
        given = self.likelihood.given(schedule.parameters(0, chain))
        proportions = [count_facies(state, field.length, counts)]
        stages = np.array_split(np.arange(schedule.burn_in), len(_WARMING))
        for (power, share), stage in zip(_WARMING, stages, strict=True):
            evidence, warm = (
                self.likelihood.evidence(given, state, power * self.weight),
                self.prior.under(self.field.loosened(share), draw),
            )
            for _ in stage:
                sweep(warm, evidence, state, rng)
                proportions.append(count_facies(state, field.length, counts))
        return state, np.array(proportions)

    def leg(self, task: tuple[int, int, Array]) -> Leg:
        leg, chain, state = task
        likelihood, schedule, draw = self.likelihood, self.schedule, self.draw(leg, chain)
        field = self.prior.under(self.field, draw)
        state = self.prior.refilled(field, state, self.draw(max(leg - 1, 0), chain), draw)
        rng, given = schedule.rng(31, chain, leg), likelihood.given(schedule.parameters(leg, chain))
        evidence = likelihood.evidence(given, state, self.weight)
        counts, proportions = np.zeros(field.own.shape, np.uint16), []
        sums = np.zeros((*field.own.shape, self._sums), np.float32), np.zeros((*state.shape, 6), np.float32)
        for index in range(schedule.sweeps):
            left = schedule.sweeps - 1 - index
            if left == schedule.kept - 1:
                counts[:] = 0
            sweep(field, evidence, state, rng)
            proportions.append(count_facies(state, field.length, counts))
            if left < schedule.kept and left % _SNAPSHOT_STEP == 0:
                residual = likelihood.residual(given, evidence, self.weight)
                cells = (state, field.length, likelihood.rock, likelihood.group)
                _add_moments(cells, residual, given, self.typical, sums)
        return Leg(state, np.array(proportions), counts, *sums)

    def run(self, runner: Runner) -> Tally:
        schedule, saved = self.schedule, time.monotonic()
        total = schedule.burn_in + schedule.draws * schedule.sweeps
        tally = self._resumed(runner)
        origins = [schedule.origin(index) for index in range(schedule.realizations)]
        if not tally.legs:
            for chain, (state, proportions) in enumerate(runner.map(self.burn_in, range(schedule.chains))):
                tally.states[chain], tally.proportions[chain, : len(proportions)] = state, proportions
                runner.progress(LABEL, (chain + 1) / schedule.chains * schedule.burn_in / total)
            tally.legs += 1
        for leg in range(int(tally.legs) - 1, 2 * schedule.draws):
            if leg >= schedule.draws and leg % 2 == 0 and self.agreement(tally).is_reached:
                break
            done = schedule.burn_in + leg * schedule.sweeps
            tasks = [(leg, chain, state) for chain, state in enumerate(tally.states)]
            for chain, leg_tally in enumerate(runner.map(self.leg, tasks)):
                tally.states[chain] = leg_tally.state
                tally.proportions[chain, 1 + done : 1 + done + schedule.sweeps] = leg_tally.proportions
                tally.counts[chain] += leg_tally.counts
                tally.properties += leg_tally.properties
                tally.elastic += leg_tally.elastic
                tally.starts[[origin == (leg, chain) for origin in origins]] = leg_tally.state
            tally.legs += 1
            if time.monotonic() - saved >= CHECKPOINT_SECONDS:
                runner.save(_CHECKPOINT, vars(tally))
                saved = time.monotonic()
            runner.progress(LABEL, min((done + schedule.sweeps) / total, 0.99))
        tally.proportions = tally.proportions[:, : 1 + schedule.burn_in + (tally.legs - 1) * schedule.sweeps]
        return tally

    def agreement(self, tally: Tally) -> Agreement:
        schedule, count = self.schedule, self.field.own.shape[2]
        legs = tally.proportions[:, 1 + schedule.burn_in :].reshape(
            schedule.chains, -1, schedule.sweeps, count
        )
        kept = legs[:, : tally.legs - 1, -schedule.kept :].transpose(3, 0, 1, 2)
        inside = np.arange(self.field.own.shape[1]) < self.field.length[:, None]
        return Agreement(kept.reshape(count, schedule.chains, -1), cell_agreement(tally.counts[:, inside]))

    def _resumed(self, runner: Runner) -> Tally:
        schedule, (*cells, count) = self.schedule, self.field.own.shape
        empty = Tally(
            np.zeros((), int),
            np.zeros((schedule.chains, *cells), np.int8),
            np.zeros((schedule.chains, 1 + schedule.burn_in + 2 * schedule.draws * schedule.sweeps, count)),
            np.zeros((schedule.chains, *cells, count), np.uint32),
            np.zeros((*cells, count, self._sums), np.float32),
            np.zeros((*cells, 6), np.float32),
            np.zeros((schedule.realizations, *cells), np.int8),
        )
        stored, names = runner.load(_CHECKPOINT) or {}, [each.name for each in fields(Tally)]
        if all(name in stored and stored[name].shape == getattr(empty, name).shape for name in names):
            return Tally(*(np.require(stored[name], requirements="W") for name in names))
        return empty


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
