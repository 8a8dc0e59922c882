"""Applies the fitted method to blocks of traces, and to logs."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from rpi_engine.methods.bayesian.copying import gather, scatter
from rpi_engine.methods.bayesian.fitting import fit
from rpi_engine.methods.bayesian.options import BayesianOptions
from rpi_engine.methods.bayesian.tables import SUMMARIES
from rpi_engine.outputs import IMPEDANCE_CUBES
from rpi_engine.priors.fine_logs import fine_times
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_engine.seismic.upscaling import backus, nearest_samples
from rpi_hooks import ELASTIC, PROPERTIES, Array, Block, Elastic, Marginals, Problem, Well

_BATCH_CELLS = 60_000  # few enough that a batch's arrays stay in the processor's cache


class _Inverted(NamedTuple):
    """Some traces' slabs, after the elastic step and the chain."""

    cells: Array  # (traces, samples): indices into each trace
    start: Array  # (traces,): each slab's first cell, counted through the block
    mean: Array
    evidence: Array
    regimes: Array  # -1 outside the window
    likelihood: Array
    best_log_density: Array
    probability: Array


class BayesianSolver:
    trace_wise = True

    def __init__(self, problem: Problem, settings: BayesianOptions) -> None:
        self.problem, self.settings = problem, settings
        self.fitted = fit(problem, settings)
        chain = self.fitted.facies_prior.chain
        self._chain = chain if settings.markov_chain else chain.without_memory()

    @property
    def variables(self) -> Sequence[str]:
        realizations = ["facies_realizations"] if self.problem.realizations else []
        return [*SUMMARIES, *IMPEDANCE_CUBES, "unexplained", "probability", *realizations]

    def _invert(self, block: Block, traces: slice) -> _Inverted:
        fitted, twt = self.fitted, self.problem.twt
        slabs = fitted.elastic.slabs
        window, zone, age = (v.reshape(-1, twt.size)[traces] for v in (block.window, block.zone, block.age))
        cells = slabs.cells(window)
        start = cells[:, 0] + twt.size * np.arange(*traces.indices(block.trace.size))
        seismic, background = (
            gather(cubes.reshape(len(cubes), -1), start, twt.size, slabs.samples, margin)
            for cubes, margin in ((block.seismic, 0), (block.background, slabs.margin))
        )
        mean, evidence = fitted.elastic.invert(seismic, background)
        regimes = slabs.taken(np.where(window, fitted.facies_prior.regimes.of(zone, age, twt), -1), cells)
        likelihood, best = fitted.likelihood(evidence, regimes)
        probability = self._chain.marginals(regimes, likelihood)
        return _Inverted(cells, start, mean, evidence, regimes, likelihood, best, probability)

    def solve(self, block: Block) -> Mapping[str, Array]:
        fitted, problem = self.fitted, self.problem
        slabs, count, length = fitted.elastic.slabs, block.trace.size, problem.twt.size
        singles = len(SUMMARIES) + len(IMPEDANCE_CUBES) + 1
        cubes = np.zeros((singles + len(problem.facies), count, length), np.float32)
        rows = cubes.reshape(len(cubes), -1)
        drawn = np.zeros((problem.realizations, count, length), np.int8)
        # The mean and the standard deviation of a lognormal, over its median.
        variance = fitted.elastic.log_variance
        factors = np.exp(variance / 2) * np.array([np.ones_like(variance), np.sqrt(np.expm1(variance))])
        factors = factors.swapaxes(0, 1).reshape(len(IMPEDANCE_CUBES), -1).astype(np.float32)
        block = replace(
            block,
            seismic=np.ascontiguousarray(block.seismic),
            background=np.ascontiguousarray(block.background),
        )
        step = max(_BATCH_CELLS // slabs.samples, 64)
        for first in range(0, count, step):
            traces = slice(first, first + step)
            found = self._invert(block, traces)
            fitted.table.summarise(found.evidence, found.regimes, found.probability, found.start, rows)
            odds = np.exp(found.best_log_density - np.float32(fitted.unexplained_level))
            scatter(np.exp(found.mean), factors, odds, found.probability, found.start, rows[len(SUMMARIES) :])
            if problem.realizations:
                shape = (problem.realizations, slabs.samples)
                uniform = np.array(
                    [problem.rng(5, int(n)).random(shape) for n in block.trace.ravel()[traces]]
                )
                profiles = self._chain.sample(found.regimes, found.likelihood, uniform)
                slabs.put(profiles.transpose(1, 0, 2), found.cells, drawn[:, traces])
        arrays = [*cubes[:singles], cubes[singles:], drawn]
        return {
            name: values.reshape(*values.shape[:-2], *block.window.shape)
            for name, values in zip(self.variables, arrays, strict=False)
        }

    def marginals(self, block: Block) -> Marginals:
        """By direct integration, without the table."""
        fitted, found = self.fitted, self._invert(block, slice(None))
        levels = fitted.table.levels
        cdf = np.full((block.window.size, *levels.shape), np.nan)
        probability = np.full((block.window.size, len(fitted.rocks)), np.nan)
        index = found.start[:, None] + np.arange(fitted.elastic.slabs.samples)
        for grade, links in enumerate(fitted.links):
            own = (found.regimes >= 0) & (fitted.elastic.grade == grade)
            pairs = zip(fitted.densities, links, strict=True)
            each = [density.through(link, found.evidence[own])[1] for density, link in pairs]
            cdf[index[own]] = np.einsum("cf,fcpl->cpl", found.probability[own], each)
            probability[index[own]] = found.probability[own]
        return Marginals(levels.astype(float), cdf, probability)

    def marginals_from_logs(self, well: Well, scale: Literal["log", "coarse"]) -> Marginals:
        fitted, levels = self.fitted, self.fitted.table.levels.astype(float)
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
            probability[known] = _bayes(fitted.facies_prior.chain.proportions[regimes], likelihood)
            cdf[known] = np.einsum("cf,fcpl->cpl", probability[known], [own for _, own in each])
        return Marginals(levels, cdf, probability)

    @property
    def summary(self) -> Mapping[str, Any]:
        fitted, names = self.fitted, [facies.name for facies in self.problem.facies]
        return {
            "estimator": self.problem.estimator.name,
            "classifier": self.problem.classifier and self.problem.classifier.name,
            "upscaling_length": fitted.upscaling_length,
            "evidence_weight": fitted.evidence_weight,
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


def _bayes(prior: Array, likelihood: Array) -> Array:
    joint = prior * likelihood
    return np.asarray(joint / joint.sum(axis=-1, keepdims=True))
