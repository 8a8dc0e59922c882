"""Downward Markov chains of facies whose proportions change from regime to regime."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from rpi_engine.compiled import compiled
from rpi_engine.statistics.lane_chains import lane_marginals, packed_steps
from rpi_hooks import Array


@dataclass(frozen=True)
class MarkovChain:
    """Each cell has a regime, which sets its proportions. A regime of -1 breaks the chain."""

    proportions: Array  # (regimes, facies)
    transitions: Array  # (regime above, regime below, facies above, facies below); rows sum to one

    @classmethod
    def keeping(cls, proportions: Array, affinity: Array) -> "MarkovChain":
        """The chain that has these proportions in every cell, even just below a change of regime.

        `affinity` (regimes, facies, facies) counts the pairs seen in each regime, a row for the facies
        above. It may have a first axis for the regime above. Iterative proportional fitting keeps its odds
        ratios and its zeros.
        """
        joint = fitted_pairs(affinity, proportions[:, None], proportions[None])
        rows = joint.sum(axis=3, keepdims=True)
        below = proportions[None, :, None, :]
        return cls(proportions, np.where(rows > 0, joint / np.maximum(rows, 1e-300), below))

    def coarsened(self, steps: int, forbidden: Array) -> "MarkovChain":
        """The chain from one group of `steps` cells to the next, without the `forbidden` pairs."""
        diagonal = np.arange(len(self.proportions))
        within = self.transitions[diagonal, diagonal]
        above, below = (np.linalg.matrix_power(within, power) for power in (steps // 2, (steps - 1) // 2))
        # The floor leaves a way to keep the proportions where the forbidden pairs were the only one.
        return self.keeping(self.proportions, (above[:, None] @ self.transitions @ below + 1e-6) * ~forbidden)

    def without_memory(self) -> "MarkovChain":
        """The same proportions, with each cell independent of the one above."""
        below = self.proportions[None, :, None, :]
        return MarkovChain(self.proportions, np.broadcast_to(below, self.transitions.shape).copy())

    @property
    def _slots(self) -> tuple[int, ...]:
        return (0,) * int(self.proportions.shape[1])

    @cached_property
    def _steps(self) -> Array:
        return packed_steps(self.proportions, self.transitions)

    def marginals(self, regimes: Array, likelihood: Array) -> Array:
        """Posterior probabilities (traces, cells, facies), given a likelihood of that shape."""
        return lane_marginals(self._steps, regimes, likelihood)

    def sample(self, regimes: Array, likelihood: Array, uniform: Array) -> Array:
        """Profiles (traces, draws, cells) from the posterior, one for each row of uniform numbers."""
        return _sample(self.proportions, self.transitions, regimes, likelihood, uniform, self._slots)


def fitted_pairs(affinity: Array, above: Array, below: Array, rounds: int = 200) -> Array:
    """Iterative proportional fitting of pairs (..., above, below) to both cells' shares (..., facies)."""
    joint = affinity * (above[..., None] > 0) * (below[..., None, :] > 0)
    for _ in range(rounds):
        joint *= (below / np.maximum(np.einsum("...ab->...b", joint), 1e-100))[..., None, :]
        rows = np.einsum("...ab->...a", joint)
        joint *= (above / np.maximum(rows, 1e-100))[..., None]
        if np.abs(rows - above).max() < 1e-4:
            break
    return np.asarray(joint)


def persistence(affinity: Array, proportions: Array, pairs: Array) -> Array:
    """Factors (facies,) for the diagonal of `affinity`, with which the chain best predicts distant pairs.

    `pairs` (lags, regimes, above, below) counts them at 1, 2, ... steps. Thin beds cluster into thick units,
    so a chain fitted to neighbours alone forgets its facies far sooner than real rock does.
    """
    seen = pairs.sum(axis=(0, 2, 3)) > 0
    affinity, shares, pairs = affinity[seen], proportions[seen], pairs[:, seen]
    weights = pairs / len(pairs)  # each sample is in a pair at every lag

    def cost(logarithms: Array) -> float:
        joint = affinity * np.exp(np.diag(logarithms)) * shares[:, None] * shares[..., None] + 1e-300
        for _ in range(12):  # rows and columns scaled alike, which converges fast when the diagonal dominates
            scale = np.sqrt(2 * shares / (joint.sum(axis=1) + joint.sum(axis=2)))
            joint = joint * scale[:, None] * scale[..., None] + 1e-300
        step = power = joint / joint.sum(axis=2, keepdims=True)
        total = 0.5 * logarithms @ logarithms
        for counts in weights:
            total -= np.sum(counts * np.log(power + 1e-6))
            power = power @ step
        return float(total)

    count = proportions.shape[1]
    return np.asarray(np.exp(minimize(cost, np.zeros(count), bounds=[(-2, 5)] * count).x))


# The kernels take the number of facies as the length of a tuple. It is then a constant to the compiler,
# which unrolls their inner loops. Messages are rescaled only when small, since division is slow.
_SMALL = 1e-30


@compiled
def _look_down(
    transitions: Array, regimes: Array, likelihood: Array, below: Array, slots: tuple[int, ...]
) -> None:
    """Fill `below` with the likelihood of each cell's data and all under it, up to a constant."""
    count, under = len(slots), -1
    for step in range(len(regimes)):
        cell = np.uint64(len(regimes) - 1 - step)
        regime = regimes[cell]
        if regime >= 0:
            total = 0.0
            for facies in range(count):
                message = 1.0
                if under >= 0:
                    message = 0.0
                    for lower in range(count):
                        chance = transitions[np.uint64(regime), np.uint64(under), facies, lower]
                        message += chance * below[cell + np.uint64(1), lower]
                below[cell, facies] = likelihood[cell, facies] * message + 1e-200
                total += below[cell, facies]
            if not _SMALL < total < 1 / _SMALL:
                for facies in range(count):
                    below[cell, facies] /= total
        under = regime


@compiled
def _sample(
    proportions: Array,
    transitions: Array,
    regimes: Array,
    likelihood: Array,
    uniform: Array,
    slots: tuple[int, ...],
) -> Array:
    traces, cells, count = likelihood.shape
    result = np.full(uniform.shape, -1, np.int8)
    below = np.empty((cells, count))
    cumulative = np.empty(count)
    for trace in range(traces):
        _look_down(transitions, regimes[trace], likelihood[trace], below, slots)
        for draw in range(uniform.shape[1]):
            upper = -1
            for cell in range(cells):
                regime = regimes[trace, cell]
                if regime < 0:
                    upper = -1
                    continue
                total = 0.0
                for facies in range(count):
                    if upper < 0:
                        total += proportions[regime, facies] * below[cell, facies]
                    else:
                        total += (
                            transitions[regimes[trace, cell - 1], regime, upper, facies] * below[cell, facies]
                        )
                    cumulative[facies] = total
                upper = 0
                while upper < count - 1 and cumulative[upper] <= uniform[trace, draw, cell] * total:
                    upper += 1
                result[trace, draw, cell] = upper
    return result
