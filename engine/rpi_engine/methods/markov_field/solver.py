"""Fits the global parameters at the wells, and samples the facies of a block or of a tile."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rpi_engine.geostatistics.layered_noise import LateralCorrelation, LayeredNoise
from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field import charts
from rpi_engine.methods.markov_field.burial import fit_burial
from rpi_engine.methods.markov_field.cell_prior import CellPrior
from rpi_engine.methods.markov_field.chains import Chains, Schedule
from rpi_engine.methods.markov_field.coupling import Labels, trading_pairs, with_hard_data
from rpi_engine.methods.markov_field.gauss_linear import gauss_linear_porosity
from rpi_engine.methods.markov_field.latent import HALO
from rpi_engine.methods.markov_field.lateral import Lateral
from rpi_engine.methods.markov_field.likelihood import Globals, Likelihood, boundary_covariance, cut_slabs
from rpi_engine.methods.markov_field.lithologies import find_lithologies
from rpi_engine.methods.markov_field.options import MarkovFieldOptions
from rpi_engine.methods.markov_field.realizations import Realizer
from rpi_engine.methods.markov_field.rock_posterior import RockLogs, sample_rocks
from rpi_engine.methods.markov_field.sampler import nearest_possible
from rpi_engine.methods.markov_field.seismic_posterior import sample_seismic
from rpi_engine.methods.markov_field.summaries import summarise
from rpi_engine.methods.markov_field.traces import Traces
from rpi_engine.methods.markov_field.trends import build_trends
from rpi_engine.methods.markov_field.vertical import fit_vertical_prior, mean_thickness
from rpi_engine.outputs import IMPEDANCE_CUBES, MOMENTS, STATISTICS, cube_names, rock_cubes
from rpi_engine.priors.facies import fit_facies_prior
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.seismic.linear_inversion import fit_elastic_prior
from rpi_engine.statistics.convergence import R_HAT_LIMIT, chains_agree
from rpi_engine.threads import Serial, Workers
from rpi_hooks import Array, Block, Chart, InputError, Problem

_REALIZED = ("facies", "porosity", "water_saturation")


class MarkovFieldSolver:
    """A `TiledSolver`."""

    trace_wise, halo = False, HALO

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
        self.settle(block)
        cubes, sums = self._sample(block, np.ones(block.trace.shape, bool), self.problem.runner)
        self.review(sums)
        return cubes

    def settle(self, block: Block) -> None:
        problem, settings, traces = self.problem, self.settings, self.traces(block)
        labels = Labels.of(self.lithologies.members, [one.fluid for one in problem.facies])
        self._lateral = Lateral(problem, settings, traces, labels)
        self._run_summary = dict(self._lateral.summary)
        sweeps = settings.sweeps or int(np.clip(200_000 / traces.lattice.length.sum(), 4, 90))
        self._schedule = Schedule(
            settings.chains, settings.draws, sweeps, settings.burn_in, problem.realizations, problem.seed
        )
        if problem.realizations:
            self._correlation = LateralCorrelation.behind_stacks(block, problem.sample_interval)
            self._run_summary["realization_draws"] = list(map(traces.prior.draw, range(problem.realizations)))

    def solve_tile(self, block: Block, core: Array) -> tuple[dict[str, Array], dict[str, Array]]:
        return self._sample(block, core, Serial())

    def traces(self, block: Block) -> Traces:
        problem, lattice = self.problem, Columns.of(block, self.problem)
        prior = CellPrior.of(self.vertical, block, lattice)
        logged = lattice.hard_data(problem.wells if self.settings.hard_wells else [], problem.twt)
        trades = trading_pairs(self.pairs.sum(axis=1), self.vertical.same_rock)
        traces = Traces(block, lattice, prior, logged, trades, self._likelihood)
        if not nearest_possible(prior.under(traces.lone, 0), logged)[1].all():
            raise InputError(
                "no sequence of facies obeys both the 'twt' rules and the forbidden transitions",
                "loosen a 'twt' rule, never_above or inversion.markov_field.transitions",
            )
        return traces

    def _sample(
        self, block: Block, core: Array, runner: Workers
    ) -> tuple[dict[str, Array], dict[str, Array]]:
        traces, core = self.traces(block), core.ravel()
        traces, field = self._lateral.tied(traces, np.flatnonzero(core[traces.lattice.cut.traces]), runner)
        lattice, (field, held) = traces.lattice, with_hard_data(field, traces.prior, traces.logged)
        chains = Chains(field, traces.prior, traces.likelihood, self._lateral.weight, self._schedule)
        tally = chains.run(runner)
        is_pay = np.array([one.is_hydrocarbon for one in self.problem.facies])
        columns = summarise(tally, self.lithologies, chains.likelihood.centre, is_pay)

        cells, schedule = lattice.inside & core[lattice.cut.traces, None], self._schedule
        means = chains.agreement(tally).figures() | {
            "sweeps": np.array(schedule.burn_in + tally.legs * schedule.sweeps),
            "paths": tally.proportions[:8, schedule.charted],
        }
        sums: dict[str, Any] = {name: values * cells.sum() for name, values in means.items()} | {
            "cells": cells.sum(),
            "held": held[cells].sum(),
            "logged": np.sum(traces.logged[cells] >= 0),
            "prior": traces.prior.proportions()[cells].sum(axis=0, dtype=float),
            "posterior": columns["probability"][:, cells].sum(axis=1, dtype=float),
        }
        starts = tally.starts
        del tally
        if self.settings.gauss_linear:
            slabs = cut_slabs(self.problem, block, lattice)
            columns |= gauss_linear_porosity(
                self.problem, slabs, cells.shape, self.known.surroundings, self.logs
            )
        cubes = {name: lattice.scatter(columns.pop(name)) for name in list(columns)}
        return cubes | (self._realize(traces, chains, starts, runner) if len(starts) else {}), sums

    def _realize(self, traces: Traces, chains: Chains, starts: Array, runner: Workers) -> dict[str, Array]:
        lattice, shape = traces.lattice, (len(starts), *traces.block.window.shape)
        age = lattice.gather(traces.block.age) / self.problem.sample_interval
        noise = LayeredNoise(self._correlation, lattice.position, age, lattice.inside)
        realizer = Realizer(chains, noise, self.settings.lateral_model == "latent_field")
        facies, rock = np.empty(shape, np.int8), np.empty((2, *shape), np.float32)
        for index, drawn in enumerate(runner.map(realizer, enumerate(starts))):
            facies[index], rock[:, index] = (lattice.scatter(values) for values in drawn)
            runner.progress("Drawing realizations", (index + 1) / len(starts))
        return {f"{name}_realizations": cube for name, cube in zip(_REALIZED, (facies, *rock), strict=True)}

    def _likelihood(self, block: Block, lattice: Columns) -> Likelihood:
        x, y = (values.ravel()[lattice.cut.traces] for values in (block.x, block.y))
        burial = self.burial.at(x, y, self.problem.twt[lattice.level])
        return Likelihood(
            self.known, cut_slabs(self.problem, block, lattice), lattice.gather(block.zone), burial
        )

    def _by_facies(self, values: Array) -> dict[str, float]:
        return dict(zip(self._names, map(float, values), strict=True))

    def review(self, sums: Mapping[str, Array]) -> None:
        """Each figure of the chains is a mean over the tiles, weighted by their cells."""
        mean = {name: values / sums["cells"] for name, values in sums.items()}
        agreement, disagreeing = mean["r_hat"], float(mean["disagreeing"])
        if not (converged := chains_agree(agreement, disagreeing)):
            self.problem.warn(
                f"The chains disagree: R-hat is {agreement.max():.2f} for the proportion of "
                f"'{self._names[agreement.argmax()]}', and above {R_HAT_LIMIT} in {disagreeing:.0%} "
                "of the uncertain cells. Raise inversion.markov_field.sweeps or draws, or lower any coupling."
            )
        self._run_summary |= {
            "prior_proportions": self._by_facies(mean["prior"]),
            "hard_cells": {"held": int(sums["held"]), "dropped": int(sums["logged"] - sums["held"])},
            "posterior_proportions": self._by_facies(mean["posterior"]),
            "sampler": {
                "converged": converged,
                "chains": self.settings.chains,
                "sweeps": round(float(mean["sweeps"])),
                "cells": int(sums["cells"]),
                "r_hat": self._by_facies(agreement),
                "effective_samples": self._by_facies(mean["effective_size"]),
                "cells_disagreeing": disagreeing,
                "cell_effective_samples": float(mean["cell_effective_size"]),
            },
        }
        self.charts[self._global_charts :] = charts.chain_charts(
            self._schedule.charted, mean["paths"], self._names, mean["cell_r_hat"]
        )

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
