"""Ties the traces together, by the latent field or by the coupling of neighbours.

How strongly is settled once, on one block of the survey. Every tile then takes those values.
"""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from rpi_engine.field.pay_check import SUMMARY_KEY
from rpi_engine.geostatistics.experimental import lateral_correlation
from rpi_engine.methods.markov_field.coupling import (
    Coupling,
    Labels,
    centring_offset,
    coupled,
    coupling_from_data,
    with_offset,
)
from rpi_engine.methods.markov_field.latent import LatentField
from rpi_engine.methods.markov_field.options import MarkovFieldOptions
from rpi_engine.methods.markov_field.pseudo_wells import check_own_pay
from rpi_engine.methods.markov_field.sampler import Field
from rpi_engine.methods.markov_field.traces import Traces
from rpi_engine.methods.markov_field.trials import Trials
from rpi_engine.threads import Workers
from rpi_hooks import Array, Problem

_PATCH_TRACES, _WITH_SURROUNDINGS, _TRIAL_CELLS = 200, 500, 40_000
_FIRST_RUNS = 3
_SHARED = np.array([0.9, 0.55, 0.2])
_WEIGHTS = np.array([0.2, 0.35, 0.6, 1.0])
_DRIFT_LIMIT = 0.03  # of the coupled prior's proportions


@dataclass(frozen=True)
class Neighbours:
    labels: Labels
    coupling: Coupling
    by_level: Array  # see `coupled`

    def field(self, traces: Traces) -> Field:
        return coupled(traces.lone, traces.lattice, traces.prior, self.labels, self.coupling, self.by_level)


class Lateral:
    def __init__(
        self, problem: Problem, settings: MarkovFieldOptions, traces: Traces, labels: Labels
    ) -> None:
        self._problem, self._settings = problem, settings
        self.model = settings.lateral_model if (traces.lattice.layer_links >= 0).any() else "none"
        self.weight = settings.likelihood_weight or 1.0  # the power of the likelihood
        self.summary: dict[str, Any] = {"lateral": self.model}
        self._neighbours: Neighbours | None = None
        count = int(np.clip(_TRIAL_CELLS / _PATCH_TRACES / traces.lattice.length.mean(), 3, 8))
        chosen = traces.lattice.patches(count, _PATCH_TRACES)
        patches = traces.only(chosen)
        trials = Trials(patches.prior, patches.likelihood, (problem.seed, 25))
        if self.model == "latent_field":
            wider = traces.lattice.patches(count, _WITH_SURROUNDINGS)
            self._fit_shared(traces.only(wider), np.searchsorted(wider, chosen), patches, trials)
        elif self.model == "neighbours":
            self._fit_coupling(traces, labels)
            if self._neighbours and not settings.likelihood_weight:
                self._fit_weight(traces, chosen, patches, trials)
        if check := check_own_pay(problem, trials, patches.lone):
            self.summary[SUMMARY_KEY] = asdict(check)
        self.summary["likelihood_weight"] = self.weight

    def tied(self, traces: Traces, core: Array, runner: Workers) -> tuple[Traces, Field]:
        """The traces that must be sampled to answer for those at the indices `core`, and their field."""
        if self._neighbours:
            return traces, with_offset(self._neighbours.field(traces), traces.prior, self._offset)
        inner = traces.only(core)
        if self.model != "latent_field":
            return inner, inner.lone
        field, latent = self._latent_field(traces, runner)
        field = inner.lone._replace(potential=field.potential[core])
        return inner, latent.only(core).added_to(field, self._shared)

    def _latent_field(self, traces: Traces, runner: Workers) -> tuple[Field, LatentField]:
        """Also the field of lone traces that it is added to."""
        field = traces.prior.keeping_proportions(traces.lone)
        first = Trials(traces.prior, traces.likelihood, (self._problem.seed, 26))
        alone = np.mean(first.run(runner, "Reading each trace", [(field, self.weight)] * _FIRST_RUNS), axis=0)
        return field, LatentField.of(alone, traces.prior, traces.lattice, traces.logged)

    def _fit_shared(self, wider: Traces, chosen: Array, patches: Traces, trials: Trials) -> None:
        runner, weight = self._problem.runner, self.weight
        field, latent = self._latent_field(wider, runner)
        lone = patches.lone._replace(potential=field.potential[chosen])
        fields = [(latent.only(chosen).added_to(lone, each), weight) for each in _SHARED]
        shared = trials.at_slope_of_one(runner, (lone, weight), fields, _SHARED, lone.inside)
        self._shared = self.summary["shared_evidence"] = round(shared, 2)

    def _fit_coupling(self, traces: Traces, labels: Labels) -> None:
        problem, settings, prior, sample = self._problem, self._settings, traces.prior, self._problem.sample
        continuity = lateral_correlation(traces.block, problem.sample_interval)[0]
        usual = coupling_from_data(prior.vertical.facies_pairs(sample), labels, traces.lattice, continuity)
        given = (settings.lithology_coupling, settings.fluid_coupling)
        coupling = Coupling(*(a if b is None else b for a, b in zip(usual, given, strict=True)))
        self.summary |= {
            "lithology_coupling": coupling.lithology,
            "fluid_coupling": coupling.fluid,
            "seismic_continuity": [None if np.isnan(value) else float(value) for value in continuity],
        }
        if not any(coupling):
            return
        proportions = prior.vertical.fluids.block_proportions(sample)
        by_level = np.einsum("tsf,ts->sf", proportions, sample.window + 1e-6)
        self._neighbours = Neighbours(labels, coupling, by_level)
        self._offset, sampled = centring_offset(
            self._neighbours.field(traces),
            prior,
            problem.rng(24),
            lambda done: problem.runner.progress("Centring the prior", done),
        )
        self._review(traces, sampled)
        shares, members = prior.proportions()[traces.lattice.inside].mean(axis=0), prior.vertical.members
        shares = shares * (members @ (sampled / np.maximum(shares @ members, 1e-12)))
        self.summary["coupled_prior_proportions"] = {
            each.name: float(p) for each, p in zip(problem.facies, shares, strict=True)
        }

    def _fit_weight(self, traces: Traces, chosen: Array, patches: Traces, trials: Trials) -> None:
        runner, part, whole = self._problem.runner, patches.lattice, traces.lattice
        tied = self.tied(patches, np.arange(chosen.size), runner)[1]
        inner = np.sum(part.neighbours >= 0, axis=1) == np.sum(whole.neighbours[chosen] >= 0, axis=1)
        fields, scored = [(tied, float(each)) for each in _WEIGHTS], inner[:, None] & part.inside
        logarithm = trials.at_slope_of_one(runner, (patches.lone, 1.0), fields, np.log(_WEIGHTS), scored)
        self.weight = round(float(np.exp(logarithm)), 2)

    def _review(self, traces: Traces, sampled: Array) -> None:
        stated = traces.prior.rocks[traces.lattice.inside].mean(axis=0, dtype=float)
        if np.abs(sampled - stated).max() > _DRIFT_LIMIT + 1 / np.sqrt(traces.lattice.length.sum()):
            worst = np.abs(sampled - stated).argmax()
            members = np.flatnonzero(traces.prior.vertical.members[:, worst]).tolist()
            names = " with ".join(f"'{self._problem.facies[index].name}'" for index in members)
            self._problem.warn(
                "The lateral coupling is too strong for the prior to keep its proportions: "
                f"{names} fills {sampled[worst]:.0%} of it, not {stated[worst]:.0%}, and the "
                "probabilities will be too sure. Lower inversion.markov_field.lithology_coupling and "
                "fluid_coupling."
            )
