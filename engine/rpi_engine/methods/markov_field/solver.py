"""Fits the global parameters at the wells, and samples the facies of a whole survey."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from rpi_engine.field.pay_check import SUMMARY_KEY
from rpi_engine.geostatistics.layered_noise import LateralCorrelation, LayeredNoise
from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field import charts
from rpi_engine.methods.markov_field.burial import fit_burial
from rpi_engine.methods.markov_field.cell_prior import CellPrior
from rpi_engine.methods.markov_field.chains import Chains, Schedule, Tally
from rpi_engine.methods.markov_field.coupling import Labels, lone_traces, with_hard_data
from rpi_engine.methods.markov_field.gauss_linear import gauss_linear_porosity
from rpi_engine.methods.markov_field.lateral import Lateral
from rpi_engine.methods.markov_field.likelihood import Globals, Likelihood, boundary_covariance, cut_slabs
from rpi_engine.methods.markov_field.lithologies import find_lithologies
from rpi_engine.methods.markov_field.options import MarkovFieldOptions
from rpi_engine.methods.markov_field.pseudo_wells import check_own_pay
from rpi_engine.methods.markov_field.realizations import Realizer
from rpi_engine.methods.markov_field.rock_posterior import RockLogs, sample_rocks
from rpi_engine.methods.markov_field.sampler import nearest_possible
from rpi_engine.methods.markov_field.seismic_posterior import sample_seismic
from rpi_engine.methods.markov_field.summaries import summarise
from rpi_engine.methods.markov_field.trends import build_trends
from rpi_engine.methods.markov_field.vertical import fit_vertical_prior, mean_thickness
from rpi_engine.outputs import IMPEDANCE_CUBES, MOMENTS, STATISTICS, cube_names, rock_cubes
from rpi_engine.priors.facies import fit_facies_prior
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.seismic.linear_inversion import fit_elastic_prior
from rpi_engine.statistics.convergence import R_HAT_LIMIT, effective_size
from rpi_hooks import Array, Block, Chart, InputError, Problem

_REALIZED = ("facies", "porosity", "water_saturation")


class MarkovFieldSolver:
    trace_wise = False

    def __init__(self, problem: Problem, settings: MarkovFieldOptions) -> None:
        self.problem, self.settings = problem, settings
        self._names = names = [one.name for one in problem.facies]
        logs, sample = fine_logs(problem), problem.sample
        facies_prior = fit_facies_prior(problem, logs)
        self.lithologies = find_lithologies(problem, logs, settings.lithologies)
        self.vertical = fit_vertical_prior(problem, settings, facies_prior)
        if not settings.coupling and any(one.never_above for one in problem.facies):
            problem.warn("With inversion.markov_field.coupling = false, never_above has no effect.")
        self.pairs = self.vertical.facies_pairs(sample)

        self.burial = fit_burial(problem, settings)
        burials = self.burial.at(sample.x, sample.y, problem.twt)[sample.window]
        reference = float(self.burial.reference(sample.x, sample.y).mean())
        trends = build_trends(problem, settings, self.lithologies, burials, reference)
        self.logs = RockLogs.of(problem, self.burial)
        parents = np.array([names.index(one.like or one.name) for one in problem.facies])
        rocks = sample_rocks(self.logs, trends, parents, len(problem.zones), problem.rng(21))
        if rocks.r_hat > R_HAT_LIMIT:
            problem.warn(
                f"The chains of the depth trends disagree (R-hat {rocks.r_hat:.2f}). Narrow "
                "inversion.markov_field.trend_priors, or set cement = false if the sands have none."
            )
        regimes = np.resize(
            np.where(sample.window, self.vertical.regimes(sample), -1), (300, problem.twt.size)
        )
        self.known = Globals(
            rocks,
            sample_seismic(problem, problem.rng(22)),
            boundary_covariance(facies_prior.fine_chain, regimes, problem.rng(23)),
            fit_elastic_prior(problem.background_errors),
        )
        self.charts: list[Chart] = charts.global_charts(self.known, self.logs, burials)
        self._global_charts = len(self.charts)
        self._run_summary: dict[str, Any] = {}

    @property
    def variables(self) -> Sequence[str]:
        return [
            *rock_cubes(self.problem.property_names),
            *IMPEDANCE_CUBES,
            "probability",
            *(f"{name}_realizations" for name in _REALIZED if self.problem.realizations),
            *(cube_names(["gauss_linear_porosity"], MOMENTS) if self.settings.gauss_linear else ()),
        ]

    def solve(self, block: Block) -> Mapping[str, Array]:
        problem, settings = self.problem, self.settings
        lattice = Columns.of(block, problem.survey_shape, problem.sample_interval)
        chains = self.chains(block, lattice)
        tally = chains.run(problem.runner)
        self._review(tally, chains)

        is_pay = np.array([one.is_hydrocarbon for one in problem.facies])
        columns = summarise(tally, self.lithologies, chains.likelihood.centre, is_pay)
        starts = tally.starts
        del tally
        if settings.gauss_linear:
            slabs = cut_slabs(problem, block, lattice)
            columns |= gauss_linear_porosity(problem, slabs, self.known.surroundings, self.logs)
        cubes = {name: lattice.scatter(columns.pop(name)) for name in list(columns)}
        return cubes | (self._realize(block, lattice, chains, starts) if len(starts) else {})

    def _realize(self, block: Block, lattice: Columns, chains: Chains, starts: Array) -> dict[str, Array]:
        problem, shape = self.problem, block.window.shape
        correlation = LateralCorrelation.behind_stacks(block, problem.sample_interval)
        age = lattice.gather(block.age) / problem.sample_interval
        noise = LayeredNoise(correlation, lattice.position, age, lattice.inside)
        realizer = Realizer(chains, noise, self.settings.lateral_model == "latent_field")
        self._run_summary["realization_draws"] = [chains.prior.draw(index) for index in range(len(starts))]
        facies, rock = (
            np.empty((len(starts), *shape), np.int8),
            np.empty((2, len(starts), *shape), np.float32),
        )
        for index, drawn in enumerate(problem.runner.map(realizer, enumerate(starts))):
            facies[index], rock[:, index] = (lattice.scatter(values) for values in drawn)
            problem.runner.progress("Drawing realizations", (index + 1) / len(starts))
        return {f"{name}_realizations": cube for name, cube in zip(_REALIZED, (facies, *rock), strict=True)}

    def chains(self, block: Block, lattice: Columns) -> Chains:
        """Ready to run."""
        problem, settings = self.problem, self.settings
        prior = CellPrior.of(self.vertical, block, lattice)
        field, likelihood = lone_traces(prior, lattice), self._likelihood(block, lattice)
        if not nearest_possible(prior.under(field, 0), np.zeros(field.edge.shape, np.int8))[1].all():
            raise InputError(
                "no sequence of facies obeys both the 'twt' rules and the forbidden transitions",
                "loosen a 'twt' rule, never_above or inversion.markov_field.transitions",
            )
        logged = lattice.hard_data(problem.wells if settings.hard_wells else [], problem.twt)
        lateral = Lateral(problem, settings, block, lattice, prior, self._likelihood)
        model = settings.lateral_model if (lattice.layer_links >= 0).any() else "none"
        weight, found = settings.likelihood_weight or 1.0, dict[str, Any]()
        if model == "latent_field":
            field, found = lateral.latent_field(field, likelihood, logged)
        elif model == "neighbours":
            labels = Labels.of(self.lithologies.members, [one.fluid for one in problem.facies])
            field, weight, found = lateral.neighbours(field, labels, self.pairs)
        if check := check_own_pay(problem, *lateral.patches[2:]):
            found[SUMMARY_KEY] = asdict(check)
        field, dropped = with_hard_data(field, prior, logged)
        self._run_summary = {
            "lateral": model,
            **found,
            "likelihood_weight": weight,
            "prior_proportions": self._by_facies(
                prior.proportions()[lattice.inside].mean(axis=0, dtype=float)
            ),
            "hard_cells": {"held": int(np.sum(logged >= 0)) - dropped, "dropped": dropped},
        }
        sweeps = settings.sweeps or int(np.clip(200_000 / lattice.length.sum(), 9, 90))
        schedule = Schedule(
            settings.chains, settings.draws, sweeps, settings.burn_in, problem.realizations, problem.seed
        )
        return Chains(field, prior, likelihood, weight, schedule)

    def _likelihood(self, block: Block, lattice: Columns) -> Likelihood:
        x, y = (values.ravel()[lattice.cut.traces] for values in (block.x, block.y))
        burial = self.burial.at(x, y, self.problem.twt[lattice.level])
        return Likelihood(
            self.known, cut_slabs(self.problem, block, lattice), lattice.gather(block.zone), burial
        )

    def _by_facies(self, values: Array) -> dict[str, float]:
        return dict(zip(self._names, map(float, values), strict=True))

    def _review(self, tally: Tally, chains: Chains) -> None:
        review = chains.agreement(tally)
        (kept, cells), agreement, converged = review, review.r_hat, review.is_reached
        if not converged:
            self.problem.warn(
                f"The chains disagree: R-hat is {agreement.max():.2f} for the proportion of "
                f"'{self._names[agreement.argmax()]}', and above {R_HAT_LIMIT} in {cells.disagreeing:.0%} "
                "of the uncertain cells. Raise inversion.markov_field.sweeps or draws, or lower any coupling."
            )
        self._run_summary |= {
            "posterior_proportions": self._by_facies(kept.mean(axis=(1, 2))),
            "sampler": {
                "converged": converged,
                "chains": len(tally.states),
                "sweeps": tally.proportions.shape[1] - 1,
                "cells": int(chains.field.length.sum()),
                "r_hat": self._by_facies(agreement),
                "effective_samples": self._by_facies(np.array([effective_size(series) for series in kept])),
                "cells_disagreeing": cells.disagreeing,
                "cell_effective_samples": cells.effective_size,
            },
        }
        self.charts[self._global_charts :] = charts.chain_charts(tally.proportions, self._names, cells)

    @property
    def summary(self) -> Mapping[str, Any]:
        rocks, names = self.known.rocks, np.array(self._names)

        def interval(values: Array) -> dict[str, float]:
            return dict(zip(STATISTICS[2:], np.percentile(values, [10, 50, 90]).tolist(), strict=True))

        lithologies = zip(self.lithologies.names, self.lithologies.members.T > 0, strict=True)
        return {
            "lithologies": {name: names[members].tolist() for name, members in lithologies},
            "trends": {
                rocks.trends.names[index]: interval(rocks.parameters[:, index])
                for index in np.flatnonzero(rocks.trends.free)
            },
            "trend_r_hat": rocks.r_hat,
            "wavelet_scale": interval(self.known.seismic.scale),
            "transitions": (self.pairs / np.maximum(self.pairs.sum(axis=1, keepdims=True), 1e-300)).tolist(),
            "forbidden_transitions": names[np.argwhere(self.vertical.forbidden)].tolist(),
            "mean_thickness": self._by_facies(mean_thickness(self.pairs, self.problem.sample_interval)),
            **self._run_summary,
        }
