"""Runs the iterations on a block, and turns the last ensemble into the result."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rpi_engine.geostatistics.diagnostics import SHOWN, histogram_chart, variogram_chart
from rpi_engine.methods.geostatistical.coverage import Coverage, ZonedCoverage, well_patches
from rpi_engine.methods.geostatistical.loop import Loop, Outcome
from rpi_engine.methods.geostatistical.options import GeostatisticalOptions
from rpi_engine.methods.geostatistical.prior import Prior
from rpi_engine.methods.geostatistical.realizations import Forward, Section, Simulator
from rpi_engine.methods.geostatistical.rocks import RockTables
from rpi_engine.methods.geostatistical.synthetics import Match, local_similarity
from rpi_engine.outputs import (
    HYDROCARBON,
    IMPEDANCE_CUBES,
    IMPEDANCES,
    MOMENTS,
    TO_IMPEDANCES,
    cube_names,
    rock_cubes,
)
from rpi_engine.priors.well_samples import WellSamples
from rpi_engine.seismic.wavelets import mean_dominant_frequency
from rpi_hooks import Array, Block, Chart, InputError, Labelled, Problem, Series
from rpi_hooks.ensembles import EnsembleOptimizer, require_kind

_SEGMENT_PERIODS = 0.6
_POOR_COVERAGE = 0.7
_MOST_POINTS = 500  # of each kind in a crossplot


class GeostatisticalSolver:
    trace_wise = False

    def __init__(self, problem: Problem, settings: GeostatisticalOptions) -> None:
        self.problem, self.settings = problem, settings
        optimizer = problem.runner.plugin("optimizers", settings.optimizer)
        require_kind(optimizer, EnsembleOptimizer, "inversion.geostatistical.optimizer")
        _review_facies(problem, settings)
        if problem.realizations and settings.rock_physics and not settings.follows_survey:
            problem.warn(
                "Every realization keeps close to the wells' own proportions of rock and fluid. So volumes "
                "summed from them vary too little, and are too high if the wells were drilled where the rock "
                'is best. State any contact as a facies\' twt rule, or remove proportions = "wells".'
            )
        self.prior = Prior(problem, settings)
        self.tables = RockTables.of(problem, self.prior) if settings.rock_physics else None
        period = 1000 / mean_dominant_frequency(problem.wavelets)
        segment = max((settings.segment_length or _SEGMENT_PERIODS * period) / problem.sample_interval, 2)
        self.loop = Loop(
            problem, settings, optimizer, max(settings.members, problem.realizations), float(segment)
        )
        self._run_summary: dict[str, Any] = {}
        self._charts: list[Chart] = []

    @property
    def variables(self) -> Sequence[str]:
        names = self.prior.names
        whole = [*names, *(["facies"] if self.tables else [])]
        return [
            *(rock_cubes(names) if self.tables else cube_names(names)),
            *cube_names([name for name in IMPEDANCES if name not in names], MOMENTS),
            *(["probability"] if self.tables else []),
            *(f"{name}_realizations" for name in whole if self.problem.realizations),
            *(f"best_{name}" for name in whole),
            *("local_similarity", "synthetic", "angle", "convergence", "iteration"),
        ]

    def simulator(self, block: Block, logs: WellSamples) -> Simulator:
        """Of realizations that honour these logs."""
        problem, settings = self.problem, self.settings
        section = Section.of(block, problem)
        forward = Forward.of(problem, settings, self.prior, self.tables, section)
        return Simulator.of(problem, self.prior, forward, block, section, logs, settings.neighbours)

    def solve(self, block: Block) -> Mapping[str, Array | Labelled]:
        self.problem.runner.progress("Kriging", 0.0)
        simulator = self.simulator(block, self.prior.logs)
        self.problem.runner.progress("Kriging", 1.0)
        outcome = self.loop.run(simulator)
        section, forward = simulator.section, simulator.forward
        del simulator
        coverages = self._coverages(len(outcome.history))
        members, zone = outcome.ensemble.values[..., section.window], section.zone[section.window]
        facies, cells = self._rock_summaries(members, forward)
        whole = {name: members[:, column] for column, name in enumerate(self.prior.names)}
        for (name, values), coverage in zip(whole.items(), coverages, strict=True):
            cells |= {f"{name}_{key}": cube for key, cube in coverage.statistics(values, zone).items()}
        if self.tables:
            is_pay = np.array([each.is_hydrocarbon for each in self.problem.facies])[facies]
            cells[HYDROCARBON] = np.mean(is_pay * whole["porosity"] * (1 - whole["water_saturation"]), axis=0)
        for name, values in (whole | {"facies": facies}).items():
            cells[f"best_{name}"] = values[outcome.best]
            cells[f"{name}_realizations"] = values[: self.problem.realizations]
        self._describe(outcome, coverages, section, members)
        cubes = {name: section.in_block(values) for name, values in cells.items() if name in self.variables}
        return cubes | self._fit(outcome, section)

    def _rock_summaries(self, members: Array, forward: Forward) -> tuple[Array, dict[str, Array]]:
        """Each member's facies; and the facies' probabilities and the impedances' moments."""
        count, _, size = members.shape
        facies, moments = np.empty((count, size), np.int8), np.zeros((2, 3, size))
        # No model is exact, so its scatter about the logs belongs to the spread. Without models, label -1.
        scatter = [
            np.diag(TO_IMPEDANCES @ rock.residual_covariance @ TO_IMPEDANCES.T)
            for rock in self.problem.rock_physics
        ]
        widening = 1 + np.array([*scatter, np.zeros(3)]).T
        for labels, member in zip(facies, members, strict=True):
            labels[:], (vp, vs, density) = forward.rock(member)
            impedances = np.array([vp * density, vs * density, density], float)
            moments[0] += impedances / count
            moments[1] += impedances**2 * widening[:, labels] / count
        spread = np.sqrt(np.maximum(moments[1] - moments[0] ** 2, 0))
        cubes = np.stack([moments[0], spread], axis=1).reshape(-1, size).astype(np.float32)
        shares = [np.mean(facies == index, axis=0) for index in range(len(self.problem.facies))]
        return facies, dict(
            zip(IMPEDANCE_CUBES, cubes, strict=True), probability=np.array(shares, np.float32)
        )

    def _fit(self, outcome: Outcome, section: Section) -> dict[str, Array | Labelled]:
        synthetic = outcome.ensemble.synthetic[outcome.best]
        local = local_similarity(synthetic, section.observed, 2 * self.loop.segment_samples)
        stacks = section.in_block((synthetic * section.noise)[:, section.window])
        return {
            "local_similarity": section.in_block(local[section.window]),
            "synthetic": Labelled(("angle", "inline", "crossline", "twt"), stacks),
            "angle": Labelled(("angle",), self.problem.angles, "degrees"),
            "convergence": Labelled(("iteration", "member"), outcome.history[..., 1], "1"),
            "iteration": Labelled(("iteration",), np.arange(1, len(outcome.history) + 1)),
        }

    def _coverages(self, iterations: int) -> list[ZonedCoverage]:
        """From the same iterations around each well, without that well as hard data."""
        problem, logs, names = self.problem, self.prior.logs, self.prior.names
        patches = well_patches(logs, problem.survey_shape) if self.settings.check_coverage else []
        members, logged = (
            [np.empty((self.loop.members, len(names), 0), np.float32)],
            [np.empty((0, len(names)))],
        )
        zones = [np.empty(0, int)]
        for done, patch in enumerate(patches, 1):
            block = problem.read(patch.inlines, patch.crosslines)
            if block.window.any():
                simulator = self.simulator(block, logs.take(logs.well != patch.well))
                section = simulator.section
                wells, sites = section.sites(logs.take(logs.well == patch.well), problem.twt)
                inside = sites.numbers < section.lattice.size
                values = self.loop.repeat(simulator, iterations).values
                members.append(values[..., section.window][..., sites.numbers[inside]])
                zones.append(section.zone[section.window][sites.numbers[inside]])
                logged.append(self.prior.columns(wells)[inside])
            problem.runner.progress("Measuring the coverage", done / len(patches))
        pairs = zip(np.concatenate(members, axis=-1).swapaxes(0, 1), np.concatenate(logged).T, strict=True)
        coverages = [ZonedCoverage.measured(*pair, np.concatenate(zones)) for pair in pairs]
        self._review([each.worst for each in coverages])
        return coverages

    def _review(self, coverages: Sequence[Coverage]) -> None:
        problem, names = self.problem, self.prior.names
        poor = [
            f"{each.of_ensemble:.0%} of {name} ({each.after_widening:.0%} once widened)"
            for name, each in zip(names, coverages, strict=True)
            if each.of_ensemble is not None and each.of_ensemble < _POOR_COVERAGE
        ]
        if poor:
            problem.warn(
                f"At wells left out in turn, the ensemble's P10-P90 holds only {' and '.join(poor)}. "
                "The percentile cubes are widened, but the realizations vary too little. To trade fit "
                'for spread, lower max_correlation; or try optimizer = "ensemble_smoother".'
            )
        if all(each.of_ensemble is None for each in coverages):
            problem.warn("The ensemble's coverage was not measured, and its percentiles may be too narrow.")

    def _describe(
        self, outcome: Outcome, coverages: Sequence[ZonedCoverage], section: Section, members: Array
    ) -> None:
        names, history = self.prior.names, outcome.history
        best = [Match(*each[each[:, 0].argmax()].tolist()) for each in history]
        # The true rock would leave the noise, whose variance is one, unexplained.
        ceiling = float(
            np.sqrt(max(1 - 1 / np.mean(section.observed[:, section.window] ** 2, dtype=float), 0))
        )
        self._run_summary = {
            "iterations": len(history),
            "stopped_at": outcome.stopped_at,
            "best_member": outcome.best,
            "global_correlation": best[-1].correlation,
            "correlation_at_noise_level": ceiling,
            "history": [each._asdict() for each in best],
            "held_out_coverage": {
                name: each.summary(self.problem.zones) for name, each in zip(names, coverages, strict=True)
            },
        }
        steps = np.arange(1, len(history) + 1)
        convergence = [
            Series("members", np.repeat(steps, history.shape[1]), history[..., 1].ravel(), "points"),
            Series("best", steps, np.array([each.correlation for each in best])),
            Series("noise level", steps, np.full(steps.size, ceiling), "dashed"),
        ]
        logged, shown = self.prior.values, members[np.argsort(-history[-1, :, 0])[:SHOWN]]
        clouds = {"wells": logged, "best realization": shown[0].T}
        clouds = {label: self.problem.rng(5).permutation(v)[:_MOST_POINTS] for label, v in clouds.items()}
        self._charts = [
            Chart("convergence", "iteration", "correlation with the seismic", convergence),
            *(
                Chart(
                    "joint distribution",
                    names[k],
                    names[k + 1],
                    [Series(label, v[:, k], v[:, k + 1], "points") for label, v in clouds.items()],
                )
                for k in range(len(names) - 1)
            ),
            *(histogram_chart(name, logged[:, k], shown[:, k]) for k, name in enumerate(names)),
            *(
                variogram_chart(name, self.prior.logged_variogram(logged[:, k]), section.lattice, shown[:, k])
                for k, name in enumerate(names)
            ),
        ]

    @property
    def summary(self) -> Mapping[str, Any]:
        return {
            "order": list(self.prior.names),
            "members": self.loop.members,
            "segment_length": self.loop.segment_samples * self.problem.sample_interval,
            **self._run_summary,
            "variograms": {
                f"{region}/{name}": each.summary
                for name, regions in zip(self.prior.names, self.prior.continuity, strict=True)
                for region, each in zip(self.prior.zoning.regions, regions, strict=True)
            },
        }

    @property
    def charts(self) -> Sequence[Chart]:
        """The variogram models are those of the region with most cells."""
        sample, prior = self.problem.sample, self.prior
        main = int(np.bincount(prior.zoning.of_zone[sample.zone[sample.window]]).argmax())
        region = list(prior.zoning.regions)[main]
        each = [
            by_region[main].charts(f"{region}, {name}")
            for name, by_region in zip(prior.names, prior.continuity, strict=True)
        ]
        return [*self._charts, *(charts[k] for k in (0, 1) for charts in each if k < len(charts))]


def _review_facies(problem: Problem, settings: GeostatisticalOptions) -> None:
    for facies in problem.facies if settings.rock_physics else ():
        if facies.like is not None:
            raise InputError(
                f"method 'geostatistical' draws only rock that the wells have seen, so facies "
                f"'{facies.name}' would have no probability anywhere",
                "remove that facies, or use method 'bayesian'",
            )
        if ruled := [each.name for each in problem.added_properties if each.name in facies.rules]:
            raise InputError(
                f"method 'geostatistical' does not simulate {ruled[0]}, on which facies "
                f"'{facies.name}' has a rule",
                "remove that rule, or use method 'bayesian', 'learned' or 'markov_field'",
            )
        if facies.never_above:
            problem.warn(f"Method 'geostatistical' ignores the 'never_above' of facies '{facies.name}'.")
        if facies.proportion is not None and not settings.follows_survey:
            problem.warn(
                f"With the wells' proportions, method 'geostatistical' ignores the 'proportion' of facies "
                f"'{facies.name}'."
            )
