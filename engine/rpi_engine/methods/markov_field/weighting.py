"""The power of the likelihood at which coupled probabilities still mean what they say.

The model takes traces as independent, but neighbours share their noise and their rock, and coupling then
counts one error several times. No truth is needed to see this. If a cell's probability from its own trace
is calibrated, honest news from the neighbours is as likely to lower it as to raise it. So the coupled
probabilities, regressed on the uncoupled ones, must have a slope of one.
"""

from dataclasses import dataclass

import numpy as np

from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field.likelihood import Likelihood
from rpi_engine.methods.markov_field.sampler import Field, count_facies, nearest_possible, sweep
from rpi_hooks import Array, Problem

_WEIGHTS = np.array([0.2, 0.35, 0.6, 1.0])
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
class _Trial:
    likelihood: Likelihood
    seed: int

    def __call__(self, task: tuple[int, Field, float]) -> Array:
        """Probabilities (traces, cells, facies)."""
        key, field, weight = task
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(25, key)))
        state = nearest_possible(
            field, rng.integers(field.own.shape[2], size=field.edge.shape, dtype=np.int8)
        )[0]
        counts = np.zeros(field.own.shape, np.uint16)
        for draw in range(-2, _DRAWS):
            evidence = self.likelihood.evidence(self.likelihood.given(max(draw, 0)), state, weight)
            for _ in range(_SWEEPS):
                sweep(field, evidence, state, rng)
                if draw >= 0:
                    count_facies(state, field.length, counts)
        return counts / (_DRAWS * _SWEEPS)


def choose_weight(
    problem: Problem, likelihood: Likelihood, fields: tuple[Field, Field], prior: Array, inner: Array
) -> float:
    """`fields` are without and with lateral coupling. Only the `inner` traces have all their neighbours."""
    alone, coupled = fields
    trials = [(alone, 1.0), (alone, 1.0), *((coupled, float(weight)) for weight in _WEIGHTS)]
    scored = inner[:, None] & (np.arange(prior.shape[1]) < alone.length[:, None])
    news = []
    for probability in problem.runner.map(
        _Trial(likelihood, problem.seed), ((k, *t) for k, t in enumerate(trials))
    ):
        news.append((probability - prior)[scored].ravel())
        problem.runner.progress("Weighing the seismic", len(news) / len(trials))
    # Two uncoupled runs, since the product of one with itself would hold its sampling noise.
    slopes = np.array(news[2:]) @ (news[0] + news[1]) / 2 / max(news[0] @ news[1], 1e-12)
    return round(float(np.exp(np.interp(1, np.maximum.accumulate(slopes), np.log(_WEIGHTS)))), 2)
