"""Applies the fitted method to blocks of traces, and to logs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any, Literal, NamedTuple

import numpy as np

from rpi_engine.field.pay_check import SUMMARY_KEY
from rpi_engine.field.prior import regimes_by_leg, with_depth
from rpi_engine.grid.cutting import Cut
from rpi_engine.methods.bayesian.copying import scatter
from rpi_engine.methods.bayesian.fitting import Fitted, Reading
from rpi_engine.methods.bayesian.options import BayesianOptions
from rpi_engine.outputs import IMPEDANCE_CUBES, rock_cubes
from rpi_engine.priors.fine_logs import fine_times
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_engine.seismic.upscaling import backus, nearest_samples
from rpi_engine.statistics.mixed_tables import Nodes
from rpi_hooks import ELASTIC, PROPERTIES, Array, Block, Elastic, Marginals, Problem, Well

_BATCH_CELLS = 60_000  # few enough that a batch's arrays stay in the processor's cache


class _Inverted(NamedTuple):
    """Some traces' slabs, after the elastic step and the chain."""

    reading: Reading
    cut: Cut
    mean: Array
    evidence: Array
    nodes: Nodes
    regimes: Array  # -1 outside the window
    places: Array  # see `regimes_by_leg`
    depth: Array
    compartment: Array
    likelihood: Array  # with the shift of the proportions, and without the fluids
    best_log_density: Array
    probability: Array


class BayesianSolver:
    trace_wise = True

    def __init__(self, problem: Problem, settings: BayesianOptions) -> None:
        self.problem, self.settings = problem, settings
        self.fitted = Fitted(problem, settings)
        self._summaries = rock_cubes(problem.property_names)

    @property
    def variables(self) -> Sequence[str]:
        realizations = ["facies_realizations"] if self.problem.realizations else []
        return [*self._summaries, *IMPEDANCE_CUBES, "unexplained", "probability", *realizations]

    def _invert(self, block: Block) -> Iterator[_Inverted]:
        """The block's live traces, batch by batch."""
        fitted, twt, slabs = self.fitted, self.problem.twt, self.fitted.slabs
        seismic, background = (np.ascontiguousarray(cubes) for cubes in (block.seismic, block.background))
        field = fitted.field
        by_cell = np.where(block.window, field.regimes.of(block.zone, block.age, twt), np.int32(-1))
        located = by_cell, with_depth(block, field.unknowns.depth_model).depth, block.compartment
        cubes = list(map(np.ascontiguousarray, (*located, field.unknowns.share_shift(block))))
        whole = slabs.cut(block.window)
        for reading, traces in fitted.readings.batches(block, max(_BATCH_CELLS // slabs.segment, 64)):
            cut = whole.only(traces)
            mean, evidence = reading.elastic.invert(cut.take(seismic), cut.take(background, slabs.margin))
            regimes, depth, compartment, shift = map(cut.take, cubes)
            places = regimes_by_leg(regimes, depth, fitted.pairs.contacts, compartment)
            nodes = reading.table.locate(evidence)
            likelihood, best = reading.likelihood(nodes, places)
            likelihood = field.with_shift(likelihood, fitted.chain.response * shift)
            probability = self._over_scenarios(regimes, depth, compartment, likelihood)
            yield _Inverted(
                reading,
                cut,
                mean,
                evidence,
                nodes,
                regimes,
                places,
                depth,
                compartment,
                likelihood,
                best,
                probability,
            )

    def _over_scenarios(self, regimes: Array, depth: Array, compartment: Array, likelihood: Array) -> Array:
        """The facies' probabilities under each scenario of the contacts, mixed by the scenarios' chances."""
        field, chain = self.fitted.field, self.fitted.chain.free

        def marginals(contacts: Array, rows: Array | slice) -> Array:
            weights = field.split(regimes[rows], depth[rows], contacts, compartment[rows])
            return chain.marginals(regimes[rows], np.multiply(weights, likelihood[rows], out=weights))

        # The likeliest scenario, plus what each of the others changes, at the traces that have one.
        likeliest = marginals(field.scenarios.contacts[0], slice(None))
        mixed = likeliest.copy() if len(field.scenarios.chances) > 1 else likeliest
        for chances, contacts in zip(field.scenarios.chances[1:], field.scenarios.contacts[1:], strict=True):
            chance = chances.take(compartment)
            if (rows := np.flatnonzero(chance.any(axis=1))).size:
                mixed[rows] += chance[rows, :, None] * (marginals(contacts, rows) - likeliest[rows])
        return np.clip(mixed, 0, 1, out=mixed)

    def _realize(self, batch: _Inverted, traces: Array) -> Array:
        """(realizations, traces, samples). Each has the contacts of one draw of the unknowns."""
        problem, field, chain = self.problem, self.fitted.field, self.fitted.chain.ordered
        shape = (problem.realizations, 1, batch.cut.samples)
        uniform = np.stack([problem.rng(5, int(trace)).random(shape) for trace in traces], axis=1)
        profiles = []
        for realization, own in enumerate(uniform):
            draw = np.full(traces.size, realization % field.unknowns.draws)
            split = field.drawn_split(
                batch.regimes, batch.depth, batch.compartment, draw, field.unknowns.scatter
            )
            profiles.append(chain.sample(batch.regimes, split * batch.likelihood, own)[:, 0])
        return np.array(profiles)

    def solve(self, block: Block) -> Mapping[str, Array]:
        problem, count, length = self.problem, block.trace.size, self.problem.twt.size
        singles = len(self._summaries) + len(IMPEDANCE_CUBES) + 1
        cubes = np.zeros((singles + len(problem.facies), count, length), np.float32)
        rows = cubes.reshape(len(cubes), -1)
        drawn = np.zeros((problem.realizations, count, length), np.int8)
        for batch in self._invert(block):
            reading, cut = batch.reading, batch.cut
            reading.table.summarise(batch.nodes, batch.places, batch.probability, cut.start, rows)
            odds = np.exp(batch.best_log_density - np.float32(reading.unexplained_level))
            medians, others = np.exp(batch.mean, out=batch.mean), rows[len(self._summaries) :]
            scatter(medians, reading.elastic.factors, odds, batch.probability, cut.start, others)
            if problem.realizations:
                drawn[:, cut.traces[:, None], cut.cells] = self._realize(batch, block.trace.flat[cut.traces])
        arrays = [*cubes[:singles], cubes[singles:], drawn]
        return {
            name: values.reshape(*values.shape[:-2], *block.window.shape)
            for name, values in zip(self.variables, arrays, strict=False)
        }

    def marginals(self, block: Block) -> Marginals:
        """By direct integration, without the table."""
        fitted, levels = self.fitted, self.fitted.levels
        cdf = np.full((block.window.size, *levels.shape), np.nan)
        probability = np.full((block.window.size, len(fitted.rocks)), np.nan)
        for batch in self._invert(block):
            index = batch.cut.start[:, None] + np.arange(batch.cut.samples)
            for grade, links in enumerate(batch.reading.links):
                graded = (batch.regimes >= 0) & (batch.reading.elastic.grade == grade)
                pairs = zip(fitted.pairs.rock, links, strict=True)
                each = [
                    fitted.densities[rock].through(link, batch.evidence[graded])[1] for rock, link in pairs
                ]
                cdf[index[graded]] = _mixture(
                    batch.probability[graded], fitted.pairs.index[batch.places[graded]], each
                )
                probability[index[graded]] = batch.probability[graded]
        return Marginals(levels, cdf, probability)

    def marginals_from_logs(self, well: Well, scale: Literal["log", "coarse"]) -> Marginals:
        fitted, levels = self.fitted, self.fitted.levels
        elastic = Elastic(*well.columns(ELASTIC).T)
        impedances = log_impedances(elastic)[:2].T
        if scale == "coarse":
            twt = fine_times(self.problem.twt)
            sample = nearest_samples(well.twt, twt)
            fine = Elastic(*(np.where(sample >= 0, curve[sample], np.nan) for curve in elastic))
            coarse = log_impedances(backus(fine, fitted.upscaling_length / (twt[1] - twt[0])))[:2]
            impedances = np.column_stack([np.interp(well.twt, twt, curve) for curve in coarse])
        known = np.isfinite(impedances).all(axis=1) & well.in_window & np.isfinite(well.twt)
        cdf = np.full((known.size, *levels.shape), np.nan)
        probability = np.full((known.size, len(fitted.rocks)), np.nan)
        if known.any():
            each = [
                density.at_fine_scale(impedances[known])
                if scale == "log"
                else density.through(link, impedances[known])
                for density, link in zip(fitted.densities, fitted.upscaling, strict=True)
            ]
            regimes = fitted.facies_prior.regimes.of(well.zone[known], well.age[known], well.twt[known])
            likelihood = np.column_stack([density for density, _ in each]) + 1e-300
            likelihood = np.take_along_axis(likelihood, fitted.rock[regimes], axis=1)
            probability[known] = _bayes(fitted.field.well_proportions(well, known), likelihood)
            cdf[known] = _mixture(probability[known], fitted.rock[regimes], [own for _, own in each])
        return Marginals(levels, cdf, probability)

    @property
    def summary(self) -> Mapping[str, Any]:
        fitted, names = self.fitted, [facies.name for facies in self.problem.facies]
        check = fitted.readings.at_wells.pay_check
        return {
            "estimator": self.problem.estimator.name,
            "classifier": self.problem.classifier and self.problem.classifier.name,
            "upscaling_length": fitted.upscaling_length,
            "evidence_weight": fitted.readings.at_wells.evidence_weight,
            SUMMARY_KEY: check and asdict(check),
            "forbidden_transitions": [
                [names[a], names[b]] for a, b in np.argwhere(fitted.facies_prior.forbidden)
            ],
            "facies": {
                name: {
                    "prior_proportion": float(share),
                    "prior_components": int(rock.mixture.weights.size),
                    "variograms": {
                        key: asdict(v) for key, v in zip(PROPERTIES, rock.variograms, strict=True)
                    },
                }
                for name, share, rock in zip(names, fitted.facies_prior.shares, fitted.rocks, strict=True)
            },
        }


def _mixture(probability: Array, rock: Array, cdf: Sequence[Array]) -> Array:
    """Each cell's CDFs, from its facies' probabilities and rocks (cells, facies), and each rock's CDFs."""
    weights = np.zeros((len(rock), len(cdf)))
    np.add.at(weights, (np.arange(len(rock))[:, None], rock), probability)
    return np.asarray(np.einsum("cr,rcpl->cpl", weights, cdf))


def _bayes(prior: Array, likelihood: Array) -> Array:
    joint = prior * likelihood
    return np.asarray(joint / joint.sum(axis=-1, keepdims=True))
