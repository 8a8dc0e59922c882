"""Ties the traces of a block together, by the latent field or by the coupling of neighbours."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rpi_engine.geostatistics.experimental import lateral_correlation
from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field.cell_prior import CellPrior
from rpi_engine.methods.markov_field.coupling import (
    Coupling,
    Labels,
    coupled,
    coupling_from_data,
    keep_proportions,
    lone_traces,
)
from rpi_engine.methods.markov_field.latent import LatentField
from rpi_engine.methods.markov_field.likelihood import Likelihood
from rpi_engine.methods.markov_field.options import MarkovFieldOptions
from rpi_engine.methods.markov_field.sampler import Field
from rpi_engine.methods.markov_field.trials import Trials, trial_patches
from rpi_hooks import Array, Block, Problem

_FIRST_RUNS = 4
_SHARED = np.array([0.9, 0.55, 0.2])
_WEIGHTS = np.array([0.2, 0.35, 0.6, 1.0])
_DRIFT_LIMIT = 0.03  # of the coupled prior's proportions


@dataclass(frozen=True)
class Lateral:
    """Each model takes the field of lone traces, and returns its own and what it found, for the summary."""

    problem: Problem
    settings: MarkovFieldOptions
    block: Block
    lattice: Columns
    prior: CellPrior
    likelihood_of: Callable[[Block, Columns], Likelihood]

    def latent_field(
        self, field: Field, likelihood: Likelihood, logged: Array
    ) -> tuple[Field, dict[str, Any]]:
        problem, weight = self.problem, self.settings.likelihood_weight or 1.0
        field = self.prior.keeping_proportions(field)
        first = Trials(self.prior, likelihood, (problem.seed, 26))
        alone = np.mean(first.run(problem, "Reading each trace", [(field, weight)] * _FIRST_RUNS), axis=0)
        latent = LatentField.of(alone, self.prior, self.lattice, logged)
        patches, part, trials, lone = self.patches
        lone = lone._replace(own=field.own[patches])
        fields = [(latent.only(patches).added_to(lone, each), weight) for each in _SHARED]
        shared = round(trials.at_slope_of_one(problem, (lone, weight), fields, _SHARED, part.inside), 2)
        return latent.added_to(field, shared), {"shared_evidence": shared}

    def neighbours(self, field: Field, labels: Labels, pairs: Array) -> tuple[Field, float, dict[str, Any]]:
        """Also the power of the likelihood."""
        problem, settings, lattice = self.problem, self.settings, self.lattice
        continuity = lateral_correlation(self.block, problem.sample_interval)[0]
        usual = coupling_from_data(pairs, labels, lattice, continuity)
        given = (settings.lithology_coupling, settings.fluid_coupling)
        coupling = Coupling(
            *(own if stated is None else stated for own, stated in zip(usual, given, strict=True))
        )
        found: dict[str, Any] = {
            "lithology_coupling": coupling.lithology,
            "fluid_coupling": coupling.fluid,
            "seismic_continuity": [None if np.isnan(value) else float(value) for value in continuity],
        }
        if not any(coupling):
            return field, settings.likelihood_weight or 1.0, found
        field, sampled = keep_proportions(
            coupled(field, lattice, self.prior.proportions(), labels, coupling),
            self.prior,
            problem.rng(24),
            lambda done: problem.runner.progress("Centring the prior", done),
        )
        self._review(sampled)
        shares, members = self.prior.proportions()[lattice.inside].mean(axis=0), self.prior.vertical.members
        shares = shares * (members @ (sampled / np.maximum(shares @ members, 1e-12)))
        found["coupled_prior_proportions"] = {
            each.name: float(p) for each, p in zip(problem.facies, shares, strict=True)
        }
        return field, settings.likelihood_weight or self._weight(field), found

    @cached_property
    def patches(self) -> tuple[Array, Columns, Trials, Field]:
        """Some traces, their lattice, trials on it, and its field of lone traces."""
        patches = trial_patches(self.lattice)
        part, prior = self.lattice.only(patches), self.prior.only(patches)
        trials = Trials(prior, self.likelihood_of(self.block, part), (self.problem.seed, 25))
        return patches, part, trials, lone_traces(prior, part)

    def _weight(self, field: Field) -> float:
        patches, part, trials, lone = self.patches
        tied = lone._replace(
            own=field.own[patches],
            layer_links=part.layer_links,
            layer_pairs=field.layer_pairs,
            level_links=part.level_links,
            level_pairs=field.level_pairs,
        )
        inner = np.sum(part.neighbours >= 0, axis=1) == np.sum(self.lattice.neighbours[patches] >= 0, axis=1)
        fields, scored = [(tied, float(each)) for each in _WEIGHTS], inner[:, None] & part.inside
        found = trials.at_slope_of_one(self.problem, (lone, 1.0), fields, np.log(_WEIGHTS), scored)
        return round(float(np.exp(found)), 2)

    def _review(self, sampled: Array) -> None:
        stated = self.prior.rocks[self.lattice.inside].mean(axis=0, dtype=float)
        if np.abs(sampled - stated).max() > _DRIFT_LIMIT + 1 / np.sqrt(self.lattice.length.sum()):
            worst = np.abs(sampled - stated).argmax()
            members = np.flatnonzero(self.prior.vertical.members[:, worst]).tolist()
            names = " with ".join(f"'{self.problem.facies[index].name}'" for index in members)
            self.problem.warn(
                "The lateral coupling is too strong for the prior to keep its proportions: "
                f"{names} fills {sampled[worst]:.0%} of it, not {stated[worst]:.0%}, and the "
                "probabilities will be too sure. Lower inversion.markov_field.lithology_coupling and "
                "fluid_coupling."
            )
