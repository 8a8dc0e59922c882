"""Short runs of the sampler, and how they show the evidence that neighbouring traces share.

Neighbours share their noise and their rock, so a prior that listens to them counts one error several times.
No truth is needed to see this. If a cell's probability from its own trace is calibrated, honest news from
the neighbours is as likely to lower it as to raise it. So the probabilities with that news, regressed on
those without it, must have a slope of one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field.cell_prior import CellPrior
from rpi_engine.methods.markov_field.likelihood import Likelihood
from rpi_engine.methods.markov_field.sampler import Field, count_facies, nearest_possible, sweep
from rpi_hooks import Array, Run

_PATCH_TRACES, _TRIAL_CELLS = 200, 40_000
_DRAWS, _SWEEPS = 5, 8


def trial_patches(lattice: Columns) -> Array:
    """The traces of a few compact patches, each as far as can be from those before it."""
    position = lattice.position
    patches = int(np.clip(_TRIAL_CELLS / _PATCH_TRACES / lattice.length.mean(), 3, 8))
    if len(position) <= patches * _PATCH_TRACES:
        return np.arange(len(position))
    # The first is in the middle, and the others are drawn in from the edges.
    middle = position.mean(axis=0)
    centre, apart, chosen = middle, np.full(len(position), np.inf), []
    for _ in range(patches):
        distance = np.linalg.norm(position - centre, axis=1)
        chosen.append(np.argsort(distance, kind="stable")[:_PATCH_TRACES])
        apart = np.minimum(apart, np.linalg.norm(0.6 * (position - middle) + middle - centre, axis=1))
        centre = 0.6 * (position[apart.argmax()] - middle) + middle
    return np.unique(np.concatenate(chosen))


@dataclass(frozen=True)
class Trials:
    """On one lattice. A trial is a field and a power of the likelihood."""

    prior: CellPrior
    likelihood: Likelihood
    seed: tuple[int, int]  # the run's, and a key for these trials

    def __call__(self, task: tuple[int, tuple[Field, float]]) -> Array:
        (index, (base, weight)), prior = task, self.prior
        rng = np.random.default_rng(np.random.SeedSequence(self.seed[0], spawn_key=(self.seed[1], index)))
        before, counts = prior.draw(index * _DRAWS), np.zeros(base.own.shape, np.uint16)
        state = rng.integers(base.own.shape[2], size=base.edge.shape, dtype=np.int8)
        state = nearest_possible(prior.under(base, before), state)[0]
        for leg in range(_DRAWS):
            draw = prior.draw(index * _DRAWS + leg)
            field = prior.under(base, draw)
            state, before = prior.refilled(field, state, before, draw), draw
            evidence = self.likelihood.evidence(self.likelihood.given(index * _DRAWS + leg), state, weight)
            for done in range(0 if leg else -2 * _SWEEPS, _SWEEPS):
                sweep(field, evidence, state, rng)
                if done >= 0:
                    count_facies(state, field.length, counts)
        return np.asarray(counts @ prior.vertical.members / (_DRAWS * _SWEEPS), np.float32)

    def run(self, run: Run, label: str, trials: Sequence[tuple[Field, float]]) -> list[Array]:
        """For each, the rocks' probabilities (traces, cells, rocks)."""
        found = []
        for probability in run.runner.map(self, enumerate(trials)):
            found.append(probability)
            run.runner.progress(label, len(found) / len(trials))
        return found

    def at_slope_of_one(
        self,
        run: Run,
        alone: tuple[Field, float],
        trials: Sequence[tuple[Field, float]],
        values: Array,
        scored: Array,
    ) -> float:
        """Interpolates the `values` of trials that are ever surer. Only the `scored` cells count."""
        rocks = self.prior.rocks
        found = self.run(run, "Weighing the neighbours", [alone, alone, *trials])
        news = [(each - rocks)[scored].ravel() for each in found]
        # Two lone runs, since the product of one with itself would hold its sampling noise.
        slopes = np.array(news[2:]) @ (news[0] + news[1]) / 2 / max(news[0] @ news[1], 1e-12)
        return float(np.interp(1, np.maximum.accumulate(slopes), values))
