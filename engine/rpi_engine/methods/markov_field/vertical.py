"""The vertical part of the prior: a Markov chain of rocks, which the contacts divide into facies."""

from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.field.prior import FieldPrior
from rpi_engine.field.unknowns import unknowns_of
from rpi_engine.methods.markov_field.options import MarkovFieldOptions, check_names
from rpi_engine.priors.facies import FaciesPrior
from rpi_engine.statistics.markov import fitted_pairs
from rpi_hooks import Array, Block, InputError, Problem, SurveyUnknowns

_KEY = "inversion.markov_field"


@dataclass(frozen=True)
class VerticalPrior:
    """A rock is a wet facies with its hydrocarbon facies. Without contacts, each facies is one."""

    fluids: FieldPrior
    members: Array  # (facies, rocks), of zeros and ones
    proportions: Array  # (regimes, rocks)
    affinity: Array  # (rock above, rock below): pairs, of which only the odds ratios and zeros count
    forbidden: Array  # (facies above, facies below)
    response: float = 1.0  # the log-potential at every cell that raises a rock's log odds by one

    @property
    def unknowns(self) -> SurveyUnknowns:
        return self.fluids.unknowns

    @property
    def is_reservoir(self) -> Array:
        """(rocks,)"""
        return np.asarray(self.unknowns.is_reservoir @ self.members > 0)

    @property
    def same_rock(self) -> Array:
        """(facies, facies)"""
        return np.asarray(self.members @ self.members.T > 0)

    @property
    def interleaving(self) -> Array:
        """(facies, facies): those of one rock that may each lie on the other."""
        return np.asarray(
            self.same_rock & ~(self.forbidden | self.forbidden.T) | np.eye(len(self.members), dtype=bool)
        )

    def regimes(self, block: Block) -> Array:
        """(traces, twt)"""
        regimes = self.fluids.regimes
        return regimes.of(block.zone, block.age, regimes.twt).reshape(-1, regimes.twt.size)

    def pairs(self, upper: Array, lower: Array) -> Array:
        """(edges, above, below): the joint distribution of the rocks in cells of these regimes."""
        return fitted_pairs(self.affinity, self.proportions[upper], self.proportions[lower])

    def mean_pairs(self, block: Block) -> Array:
        """(rock above, rock below), over the window."""
        regimes = self.regimes(block)
        window = block.window.reshape(regimes.shape)
        both = (
            window[:, 1:] & window[:, :-1] if (window[:, 1:] & window[:, :-1]).any() else window[:, 1:] | True
        )
        edges, count = np.unique(
            (regimes[:, :-1] * len(self.proportions) + regimes[:, 1:])[both], return_counts=True
        )
        return np.tensordot(count / count.sum(), self.pairs(*np.divmod(edges, len(self.proportions))), 1)

    def facies_pairs(self, block: Block) -> Array:
        """The same by facies, as if a bed kept its fluid and a new bed had the window's shares of them."""
        shares = self.fluids.block_proportions(block)[block.window].mean(axis=0) + 1e-12
        shares /= shares @ self.same_rock
        below = np.where(self.same_rock, np.eye(shares.size), shares * ~self.forbidden)
        below /= np.maximum(below @ self.same_rock, 1e-300)
        return np.asarray(shares[:, None] * (self.members @ self.mean_pairs(block) @ self.members.T) * below)


def fit_vertical_prior(problem: Problem, settings: MarkovFieldOptions, wells: FaciesPrior) -> VerticalPrior:
    unknowns, sample, chain, count = unknowns_of(problem), problem.sample, wells.chain, len(problem.facies)
    if not settings.contacts or settings.transitions is not None:
        unknowns = replace(unknowns, wet_facies=np.arange(count), fluid_split=np.ones((3, count)))
    if settings.transitions is not None:
        shares = ("share_map", "share_profile", "share_error")
        unknowns = replace(unknowns, **{name: 0 * getattr(unknowns, name) for name in shares})
        affinity = _stated_pairs(np.array(settings.transitions, object), problem)
        proportions = (affinity.sum(axis=1) + 1e-12) * (chain.proportions > 0)
        proportions /= proportions.sum(axis=-1, keepdims=True)
    else:
        regimes = wells.regimes.of(sample.zone, sample.age, problem.twt)[sample.window]
        occupancy = np.bincount(regimes, minlength=len(chain.proportions)) / regimes.size
        within, proportions = np.einsum("rrab->rab", chain.transitions), chain.proportions
        affinity = (np.einsum("r,ra,rab->ab", occupancy, proportions, within) + 1e-6) * ~wells.forbidden

    members = 1.0 * (unknowns.wet_facies[:, None] == np.unique(unknowns.wet_facies))
    rocks = members.T @ affinity @ members
    prior = VerticalPrior(
        FieldPrior(wells, unknowns),
        members,
        proportions @ members,
        rocks if settings.coupling else np.ones_like(rocks),
        (affinity == 0) & settings.coupling,
    )
    if settings.mean_thickness:
        _set_thickness(prior, problem, settings)
    memory = persistence(prior.mean_pairs(sample))
    return replace(prior, response=(1 - memory) / (1 + memory))


def persistence(pairs: Array) -> float:
    """The correlation of a label from one cell to the next below."""
    chance = np.sum(pairs.sum(axis=1) ** 2)
    return float(np.clip((np.trace(pairs) - chance) / max(1 - chance, 1e-9), 0, 0.95))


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
    """In ms, of the beds of each row."""
    return np.asarray(interval * pairs.sum(axis=1) / np.maximum(pairs.sum(axis=1) - np.diag(pairs), 1e-9))


def _set_thickness(prior: VerticalPrior, problem: Problem, settings: MarkovFieldOptions) -> None:
    """Scale the affinity's diagonal, in place, until the window's beds have the stated thicknesses."""
    names, interval = [one.name for one in problem.facies], problem.sample_interval
    check_names("mean_thickness", settings.mean_thickness, names)
    listed = np.array([names.index(name) for name in settings.mean_thickness])
    stated, wanted = prior.members[listed].argmax(axis=1), np.array(list(settings.mean_thickness.values()))
    # The facies of one rock have one thickness: the mean of what is stated for them.
    wanted = (
        np.array([wanted[stated == rock].mean() for rock in stated]) if wanted.min() > interval else wanted
    )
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
            f"the prior's proportions leave beds of '{names[listed[worst]]}' {thickness[worst]:.0f} ms "
            f"thick, not {wanted[worst]:g}",
            "a facies' beds must alternate with the others': change mean_thickness or the proportions",
        )
