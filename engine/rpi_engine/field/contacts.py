"""The joint posterior of the compartments' contacts, by enumeration.

The compartments of one reservoir have one list of hypotheses, and form a tree: each shares its neighbour's
hypothesis, or has its own. Given the errors that all traces share, sums over a tree are exact. Those errors
are integrated out by importance sampling.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from rpi_hooks import Array, Compartment

SHARING = 0.3  # the prior chance that a compartment has its neighbour's contacts
_LEVELS = {1: 48, 2: 18}  # evenly spaced, for a study with one hydrocarbon or with two
_AROUND_WELLS = {1: (-5.0, -2.5, -1.0, 1.0, 2.5, 5.0), 2: (-2.0, 2.0)}  # m: further edges of levels
_SHORT_COLUMN = 20.0  # m. A trap that holds anything seldom holds less, so the prior fades toward the crest.
_AT_RULE = 0.9  # the prior chance that a charged compartment is filled down to a facies' rule


@dataclass(frozen=True)
class Hypotheses:
    """Pairs of contacts. The first is a dry compartment. Each stands for contacts within its widths."""

    gas: Array
    water: Array
    widths: Array  # (2, hypotheses); zero for a contact that the study states

    @classmethod
    def spanning(
        cls, span: tuple[float, float], legs: Sequence[int], found: Array, stated: Sequence[float]
    ) -> "Hypotheses":
        """For these hydrocarbon legs, and finer near the contacts that wells have found."""
        found = np.unique(np.round(found[np.isfinite(found)] / 3) * 3)
        found = found[:: -(-found.size // 6) or 1]
        edges = np.append(
            np.linspace(*span, _LEVELS[len(legs)] + 1), np.add.outer(found, _AROUND_WELLS[len(legs)])
        )
        edges = np.unique(edges.round(1))
        levels = np.concatenate([[-np.inf], (edges[1:] + edges[:-1]) / 2, np.unique(stated)])
        widths = np.concatenate([[0.0], np.diff(edges), np.zeros(np.unique(stated).size)])
        gas, water = np.nonzero(levels[:, None] <= levels)
        kept = (gas == 0 if 0 not in legs else gas >= 0) & (gas == water if 1 not in legs else gas >= 0)
        gas, water = gas[kept], water[kept]
        return cls(levels[gas], levels[water], widths[[gas, water]])

    def prior(self, span: tuple[float, float], chance: float, rules: Sequence[float]) -> Array:
        """For a compartment whose reservoir has this span of depth. `rules` are the deepest gas and oil."""
        masses = []
        deepest = (rules[0], max(rules))
        for contact, width, rule in zip((self.gas, self.water), self.widths, deepest, strict=True):
            low, high = contact - width / 2, contact + width / 2
            mass = np.maximum(np.minimum(high, min(span[1], rule)) - np.maximum(low, span[0]), 0)
            mass *= np.clip((contact - span[0]) / min(_SHORT_COLUMN, (span[1] - span[0]) / 4), 1e-2, 1) ** 2
            mass /= max(mass[np.unique(contact, return_index=True)[1]].sum(), 1e-9)
            if span[0] < rule < np.inf:
                mass = (1 - _AT_RULE) * mass + _AT_RULE * (contact == rule)
            masses.append(mass)
        only_gas = self.gas == self.water
        kinds = [
            masses[0] * only_gas,
            masses[1] * np.isinf(self.gas),
            masses[0] * masses[1] * (np.isfinite(self.gas) & ~only_gas),
        ]
        charged = [kind / kind.sum() for kind in kinds if kind.sum() > 0]
        prior = chance * np.mean(charged, axis=0) if charged else np.zeros(self.gas.size)
        prior[0] = 1 - prior.sum()
        return np.asarray(np.maximum(prior, 0))

    def contacts(self, chosen: Array, place: Array, crest: float) -> Array:
        """(2, draws), each at its `place` from -0.5 to 0.5 of the width. One above the crest is -inf."""
        gas, water = np.array([self.gas, self.water])[:, chosen] + self.widths[:, chosen] * place
        return np.where([gas > crest, water > crest], [np.minimum(gas, water), water], -np.inf)


def draw_hypotheses(
    compartments: Sequence[Compartment],
    priors: Sequence[Array],
    log_likelihoods: Sequence[Array],
    draws: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Which hypothesis each draw has in each compartment (draws, compartments), and which shared errors.

    Each compartment has a prior (hypotheses,) and log likelihoods (trials of the errors, hypotheses).
    """
    below, own_evidence = list(log_likelihoods), {}
    total = np.zeros(len(below[0]))
    for index, each in reversed(list(enumerate(compartments))):
        with np.errstate(divide="ignore"):
            own_evidence[index] = logsumexp(below[index] + np.log(priors[index]), axis=1)
        if each.neighbour < 0:
            total += own_evidence[index]
        else:
            apart = np.log1p(-SHARING) + own_evidence[index][:, None]
            below[each.neighbour] = below[each.neighbour] + np.logaddexp(
                np.log(SHARING) + below[index], apart
            )
    trial = _choose(np.broadcast_to(total, (draws, total.size)), rng)
    chosen = np.empty((draws, len(compartments)), int)
    for index, each in enumerate(compartments):
        with np.errstate(divide="ignore"):
            weights = below[index][trial] + np.log(priors[index])
        if each.neighbour >= 0:
            same = np.arange(draws), chosen[:, each.neighbour]
            weights[same] = np.logaddexp(
                weights[same], np.log(SHARING / (1 - SHARING)) + below[index][trial][same]
            )
        chosen[:, index] = _choose(weights, rng)
    return chosen, trial


def _choose(log_weights: Array, rng: np.random.Generator) -> Array:
    """A column for each row. The uniform numbers are stratified, so that the draws' shares are steady."""
    cumulative = np.exp(log_weights - log_weights.max(axis=1, keepdims=True)).cumsum(axis=1)
    uniform = (rng.permutation(len(cumulative)) + 0.5) / len(cumulative)
    return np.asarray(np.sum(cumulative < uniform[:, None] * cumulative[:, -1:], axis=1))
