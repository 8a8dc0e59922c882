"""The vertical part of the prior: proportions for every cell, and a Markov chain that keeps them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.methods.markov_field.contacts import with_contacts
from rpi_engine.methods.markov_field.lithologies import Lithologies
from rpi_engine.methods.markov_field.options import MarkovFieldOptions, check_names
from rpi_engine.priors.facies import FaciesPrior
from rpi_engine.priors.fine_logs import FineLog
from rpi_engine.statistics.markov import fitted_pairs
from rpi_engine.statistics.proportions import with_shares
from rpi_hooks import Array, Block, InputError, Problem

_TINY = 1e-300
_KEY = "inversion.markov_field"


@dataclass(frozen=True)
class VerticalPrior:
    """Cells of one kind, which is a regime at a time, have the same proportions."""

    facies_prior: FaciesPrior
    twt: Array
    kind: Array  # (regimes, twt)
    proportions: Array  # (kinds, facies)
    affinity: Array  # (above, below): pairs, of which only the odds ratios and zeros count
    members: Array | None  # (facies, lithologies), where a change of fluid must not break up the beds

    def regimes(self, block: Block) -> Array:
        """(traces, twt)"""
        return self.facies_prior.regimes.of(block.zone, block.age, self.twt).reshape(-1, self.twt.size)

    def kinds(self, block: Block) -> Array:
        """(traces, twt)"""
        return np.asarray(self.kind[self.regimes(block), np.arange(self.twt.size)])

    def pairs(self, upper: Array, lower: Array) -> Array:
        """(edges, above, below): the joint distribution of the facies in cells of these kinds."""
        above, below = self.proportions[upper], self.proportions[lower]
        if self.members is None:
            return fitted_pairs(self.affinity, above, below)
        # Left to the odds ratios alone, a contact would be crossed through shale, and grow a shale bed.
        members = self.members
        rocks = fitted_pairs(members.T @ self.affinity @ members, above @ members, below @ members)
        joint = self.affinity * above[:, :, None] * below[:, None]
        for _ in range(30):
            joint *= members @ (rocks / np.maximum(members.T @ joint @ members, 1e-100)) @ members.T
            joint = fitted_pairs(joint, above, below, rounds=1)
        return fitted_pairs(joint, above, below)

    def mean_pairs(self, block: Block) -> Array:
        """(above, below), over the window."""
        kinds, window = self.kinds(block), block.window.reshape(-1, self.twt.size)
        both = (
            window[:, 1:] & window[:, :-1] if (window[:, 1:] & window[:, :-1]).any() else window[:, 1:] | True
        )
        edges, count = np.unique(
            (kinds[:, :-1] * len(self.proportions) + kinds[:, 1:])[both], return_counts=True
        )
        return np.tensordot(count / count.sum(), self.pairs(*np.divmod(edges, len(self.proportions))), 1)


def fit_vertical_prior(
    problem: Problem,
    settings: MarkovFieldOptions,
    logs: Sequence[FineLog],
    facies_prior: FaciesPrior,
    lithologies: Lithologies,
) -> VerticalPrior:
    twt, sample, chain = problem.twt, problem.sample, facies_prior.chain
    regime = facies_prior.regimes.of(sample.zone, sample.age, twt)[sample.window]
    occupancy = np.zeros((len(chain.proportions), twt.size))
    np.add.at(occupancy, (regime, np.nonzero(sample.window)[-1]), 1 / regime.size)
    proportions = np.repeat(chain.proportions[:, None], twt.size, axis=1)

    if settings.transitions is not None:
        affinity = _stated_pairs(np.array(settings.transitions, object), problem)
        proportions = (affinity.sum(axis=1) + 1e-12) * (proportions > 0)
        proportions /= proportions.sum(axis=-1, keepdims=True)
    else:
        within = np.einsum("rrab->rab", chain.transitions)
        affinity = np.einsum("r,ra,rab->ab", occupancy.sum(axis=1), chain.proportions, within)
        affinity = (affinity + 1e-6) * ~facies_prior.forbidden
        if settings.contacts:
            proportions = with_contacts(proportions, problem, logs, lithologies)
            # The contacts must not change a share that the study states, or that no well has seen.
            given = [one.proportion is not None or one.like is not None for one in problem.facies]
            proportions = with_shares(proportions, occupancy, np.where(given, facies_prior.shares, np.nan))

    # Rounding the logarithms leaves far fewer kinds, and keeps the zeros.
    flat = proportions.reshape(-1, len(problem.facies))
    rounded = np.rint(50 * np.log(flat + _TINY))
    _, first, kind = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    from_wells = settings.coupling and settings.transitions is None and not settings.mean_thickness
    prior = VerticalPrior(
        facies_prior,
        twt,
        kind.reshape(occupancy.shape),
        flat[first],
        affinity if settings.coupling else np.ones_like(affinity),
        lithologies.members if from_wells else None,
    )
    if settings.mean_thickness:
        _set_thickness(prior, problem, settings)
    return prior


def _stated_pairs(given: Array, problem: Problem) -> Array:
    """The joint distribution of neighbours under the study's own matrix."""
    facies = problem.facies
    names = ", ".join(one.name for one in facies)
    if given.shape != (len(facies), len(facies)):
        raise InputError(
            f"{_KEY}.transitions has the wrong shape", f"give a row and a column for each of {names}"
        )
    matrix = given.astype(float)
    if (matrix < 0).any() or np.abs(matrix.sum(axis=1) - 1).max() > 0.02:
        raise InputError(
            f"the rows of {_KEY}.transitions are not probabilities that sum to one",
            "a row is the facies above, and a column the facies below",
        )
    if (np.linalg.matrix_power(np.eye(len(facies)) + matrix, len(facies)) == 0).any():
        raise InputError(
            f"under {_KEY}.transitions some facies never lead to others", "allow more transitions"
        )
    for upper, row in zip(facies, matrix, strict=True):
        if upper.proportion is not None:
            raise InputError(
                f"{_KEY}.transitions sets the proportions, and so does facies '{upper.name}'",
                "remove one of them; mean_thickness goes with stated proportions",
            )
        for lower, chance in zip(facies, row, strict=True):
            if chance > 0 and lower.name in upper.never_above:
                raise InputError(
                    f"{_KEY}.transitions puts '{upper.name}' above '{lower.name}', which never_above forbids",
                    "set that entry to 0",
                )
    matrix /= matrix.sum(axis=1, keepdims=True)
    system = np.vstack([matrix.T - np.eye(len(facies)), np.ones(len(facies))])
    return np.asarray(np.linalg.lstsq(system, np.eye(len(system))[-1])[0][:, None] * matrix)


def mean_thickness(pairs: Array, interval: float) -> Array:
    """In ms, of each facies' beds."""
    return np.asarray(interval * pairs.sum(axis=1) / np.maximum(pairs.sum(axis=1) - np.diag(pairs), 1e-9))


def _set_thickness(prior: VerticalPrior, problem: Problem, settings: MarkovFieldOptions) -> None:
    """Scale the affinity's diagonal, in place, until the window's beds have the stated thicknesses."""
    names, interval = [one.name for one in problem.facies], problem.sample_interval
    check_names("mean_thickness", settings.mean_thickness, names)
    stated = np.array([names.index(name) for name in settings.mean_thickness])
    wanted = np.array(list(settings.mean_thickness.values()))
    if wanted.min() <= interval:
        raise InputError(f"{_KEY}.mean_thickness is not above one sample", f"give more than {interval:g} ms")
    for _ in range(60):
        thickness = mean_thickness(prior.mean_pairs(problem.sample), interval)[stated]
        if np.abs(thickness / wanted - 1).max() < 0.01:
            return
        prior.affinity[stated, stated] *= np.clip((wanted - interval) / (thickness - interval + 1e-9), 0.5, 2)
    worst = np.abs(thickness / wanted - 1).argmax()
    if abs(thickness[worst] / wanted[worst] - 1) > 0.1:
        raise InputError(
            f"the prior's proportions leave beds of '{names[stated[worst]]}' {thickness[worst]:.0f} ms "
            f"thick, not {wanted[worst]:g}",
            "a facies' beds must alternate with the others': change mean_thickness or the proportions",
        )
