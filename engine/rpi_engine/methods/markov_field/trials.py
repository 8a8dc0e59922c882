"""Short runs of the sampler, and how they show the evidence that neighbouring traces share.

Neighbours share their noise and their rock, so a prior that listens to them counts one error several times.
No truth is needed to see this. If a cell's probability from its own trace is calibrated, honest news from
the neighbours is as likely to lower it as to raise it. So the probabilities with that news, regressed on
those without it, must have a slope of one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.methods.markov_field.cell_prior import CellPrior
from rpi_engine.methods.markov_field.likelihood import Likelihood
from rpi_engine.methods.markov_field.sampler import Field, nearest_possible, sweep
from rpi_engine.threads import Workers
from rpi_hooks import Array

_DRAWS, _SETTLING, _SWEEPS = 5, 12, 6


@dataclass(frozen=True)
class Trials:
    """On one lattice. A trial is a field and a power of the likelihood."""

    prior: CellPrior
    likelihood: Likelihood
    seed: tuple[int, int]  # the run's, and a key for these trials

    def __call__(self, task: tuple[int, tuple[Field, float]]) -> Array:
        (index, (base, weight)), prior = task, self.prior
        rng = np.random.default_rng(np.random.SeedSequence(self.seed[0], spawn_key=(self.seed[1], index)))
        before, counts = prior.draw(index * _DRAWS), np.zeros_like(base.potential)
        state = rng.integers(base.potential.shape[2], size=base.edge.shape, dtype=np.int8)
        state = nearest_possible(prior.under(base, before), state)[0]
        for leg in range(_DRAWS):
            draw = prior.draw(index * _DRAWS + leg)
            field = prior.under(base, draw)
            state, before = prior.refilled(field, state, before, draw), draw
            given = self.likelihood.given(index * _DRAWS + leg)
            evidence = self.likelihood.evidence(given, state, weight)
            for done in range(0 if leg else -_SETTLING, _SWEEPS):
                sweep(field, evidence, state, rng, chances=counts if done >= 0 else None)
        return np.asarray(counts @ prior.vertical.members / (_DRAWS * _SWEEPS), np.float32)

    def run(self, runner: Workers, label: str, trials: Sequence[tuple[Field, float]]) -> list[Array]:
        """For each, the rocks' probabilities (traces, cells, rocks)."""
        chances = []
        for probability in runner.map(self, enumerate(trials)):
            chances.append(probability)
            runner.progress(label, len(chances) / len(trials))
        return chances

    def at_slope_of_one(
        self,
        runner: Workers,
        alone: tuple[Field, float],
        trials: Sequence[tuple[Field, float]],
        values: Array,
        scored: Array,
    ) -> float:
        """Interpolates the `values` of trials that are ever surer. Only the `scored` cells count."""
        rocks = self.prior.rocks
        chances = self.run(runner, "Weighing the neighbours", [alone, alone, *trials])
        news = [(each - rocks)[scored].ravel() for each in chances]
        # Two lone runs, since the product of one with itself would hold its sampling noise.
        slopes = np.array(news[2:]) @ (news[0] + news[1]) / 2 / max(news[0] @ news[1], 1e-12)
        return float(np.interp(1, np.maximum.accumulate(slopes), values))
