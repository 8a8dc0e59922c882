"""Compaction down a long window: porosity falls and impedance rises, in all facies alike.

A facies' prior is the same all down the window, so a trend would blur the facies into each other. The trend
is therefore taken out of the wells, the rock physics and the background, and put back into the answer.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rpi_engine.outputs import HYDROCARBON, IMPEDANCES, MOMENTS, TO_IMPEDANCES, cube_names
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.rockphysics.calibrated import zone_physics
from rpi_hooks import (
    ELASTIC,
    Array,
    Block,
    Chart,
    Elastic,
    FaciesRockPhysics,
    FullPosterior,
    Labelled,
    Marginals,
    Observation,
    Problem,
    Series,
    Solver,
    Well,
)

LONG_WINDOW = 600.0  # ms. Over less, a trend cannot be told from a change of the rock.
_RATIO_SMOOTHING = 100.0  # ms
_HIGHEST_POROSITY = 0.7


def is_long(observation: Observation) -> bool:
    return observation.window_samples * observation.sample_interval > LONG_WINDOW


def ratio_by_time(observation: Observation) -> Array | None:
    """(twt,): the background's smooth Vs/Vp down a long window, and None for a short one."""
    if not is_long(observation):
        return None
    ip, shear, _ = observation.sample.background.mean(axis=1, dtype=float)
    width = _RATIO_SMOOTHING / observation.sample_interval
    return np.asarray(np.exp(gaussian_filter1d(shear - ip, width, mode="nearest")))


@dataclass(frozen=True)
class Compaction:
    """Factors, which are about one in the middle of the logs. They are held level beyond the logs' ends."""

    twt: Array
    depth: Array  # (twt,): the wells' typical one, rising
    porosity: Array  # (twt,)
    elastic: Array  # (3, twt): of Vp, Vs and density

    @classmethod
    def fit(cls, problem: Problem) -> "Compaction | None":
        """Parabolas in the logarithms, with a level for each facies. None if window or logs are short."""
        logs = fine_logs(problem) if is_long(problem) else []
        rows = [
            np.column_stack([log.twt, log.facies, log.depth, log.properties[:, 0], log.elastic])
            for log in logs
        ]
        samples = np.concatenate([np.empty((0, 7)), *rows])
        samples = samples[(samples[:, 1] >= 0) & np.isfinite(samples).all(axis=1)]
        if not len(samples) or np.ptp(samples[:, 0]) < LONG_WINDOW / 2:
            return None
        twt, facies, depth, porosity = samples.T[:4]
        members = np.eye(len(problem.facies))[facies.astype(int)]

        def powers(time: Array) -> Array:
            place = (np.clip(time, twt.min(), twt.max()) - twt.mean()) / twt.std()
            return np.column_stack([place, place**2 - 1])

        def trend(values: Array, weights: Array) -> Array:
            design = np.hstack([powers(twt), members]) * weights[:, None]
            return np.asarray(
                np.exp(powers(problem.twt) @ np.linalg.lstsq(design, np.log(values) * weights)[0][:2])
            )

        elastic = np.array([trend(curve, np.ones(twt.size)) for curve in samples.T[4:]])
        # A facies that is defined by its porosity has the same range at every depth.
        factor = np.ones(problem.twt.size)
        if not any("porosity" in each.rules for each in problem.facies):
            # The logarithm of a tight rock's porosity is mostly error.
            typical = members @ (porosity @ members / np.maximum(members.sum(axis=0), 1))
            factor = trend(np.maximum(porosity, 0.01), typical)
        depths = np.polynomial.Polynomial.fit(twt, depth, 3)(np.clip(problem.twt, twt.min(), twt.max()))
        return cls(problem.twt, np.maximum.accumulate(depths), factor, elastic)

    @property
    def log_impedances(self) -> Array:
        """(3, twt)"""
        return np.asarray(TO_IMPEDANCES @ np.log(self.elastic), np.float32)

    def at(self, depth: Array) -> list[Array]:
        """The factors of porosity, Vp, Vs and density."""
        return [np.interp(depth, self.depth, curve) for curve in (self.porosity, *self.elastic)]

    def out_of_well(self, well: Well) -> Well:
        factors = zip(("porosity", *ELASTIC), self.at(well.depth), strict=True)
        return replace(well, curves={**well.curves, **{name: well.curves[name] / f for name, f in factors}})

    def out_of_block(self, block: Block) -> Block:
        trend = self.log_impedances.reshape(3, *(1,) * block.trace.ndim, -1)
        return replace(block, background=block.background - trend)

    def out_of_problem(self, problem: Problem) -> Problem:
        return replace(
            problem,
            wells=[self.out_of_well(well) for well in problem.wells],
            rock_physics=[_DetrendedPhysics(physics, self) for physics in problem.rock_physics],
            sample=self.out_of_block(problem.sample),
            read=partial(self._read, problem.read),
        )

    def _read(self, read: Callable[[slice, slice], Block], inlines: slice, crosslines: slice) -> Block:
        return self.out_of_block(read(inlines, crosslines))


@dataclass(frozen=True)
class _DetrendedPhysics:
    """The model sees the true porosity and depth, so facies may still compact unlike each other."""

    physics: FaciesRockPhysics
    compaction: Compaction

    @property
    def residual_covariance(self) -> Array:
        return self.physics.residual_covariance

    @property
    def by_zone(self) -> Mapping[tuple[int, ...], FaciesRockPhysics]:
        return {zones: replace(self, physics=each) for zones, each in zone_physics(self.physics).items()}

    def predict(
        self,
        porosity: Array,
        clay: Array,
        water_saturation: Array,
        depth: Array,
        properties: Mapping[str, Array] | None = None,
    ) -> Elastic:
        factor, *trends = self.compaction.at(depth)
        rock = (np.minimum(porosity * factor, _HIGHEST_POROSITY), clay, water_saturation, depth)
        elastic = self.physics.predict(*rock, properties) if properties else self.physics.predict(*rock)
        return Elastic(*(curve / trend for curve, trend in zip(elastic, trends, strict=True)))


class _CompactedSolver:
    """A solver of the problem without its trend, whose answers get the trend back."""

    def __init__(self, solver: Solver, compaction: Compaction) -> None:
        self.solver, self.compaction = solver, compaction
        self.trace_wise, self.variables, self.halo = (
            solver.trace_wise,
            solver.variables,
            getattr(solver, "halo", 0),
        )
        self._factors = dict.fromkeys(
            (*cube_names(["porosity"]), HYDROCARBON), compaction.porosity.astype(np.float32)
        )
        for name, trend in zip(IMPEDANCES, np.exp(compaction.log_impedances), strict=True):
            self._factors |= dict.fromkeys(cube_names([name], MOMENTS), trend)

    @property
    def summary(self) -> Mapping[str, Any]:
        factors = zip(
            ("porosity", *ELASTIC), (self.compaction.porosity, *self.compaction.elastic), strict=True
        )
        return {**self.solver.summary, "base_over_top": {name: float(f[-1] / f[0]) for name, f in factors}}

    @property
    def charts(self) -> Sequence[Chart]:
        factors = zip(
            ("porosity", *ELASTIC), (self.compaction.porosity, *self.compaction.elastic), strict=True
        )
        series = [Series(name, self.compaction.twt, factor) for name, factor in factors]
        return [
            *getattr(self.solver, "charts", ()),
            Chart("Compaction", "two-way time (ms)", "factor", series),
        ]

    def solve(self, block: Block) -> Mapping[str, Array | Labelled]:
        cubes = self.solver.solve(self.compaction.out_of_block(block))
        for name, cube in cubes.items():
            if name in self._factors and isinstance(cube, np.ndarray):
                cube *= self._factors[name]
        return cubes


class _CompactedPosterior(_CompactedSolver):
    def marginals(self, block: Block) -> Marginals:
        assert isinstance(self.solver, FullPosterior)
        marginals = self.solver.marginals(self.compaction.out_of_block(block))
        return _stretched(marginals, np.tile(self.compaction.porosity, block.trace.size))

    def marginals_from_logs(self, well: Well, scale: Literal["log", "coarse"]) -> Marginals:
        assert isinstance(self.solver, FullPosterior)
        marginals = self.solver.marginals_from_logs(self.compaction.out_of_well(well), scale)
        return _stretched(marginals, self.compaction.at(well.depth)[0])


def _stretched(marginals: Marginals, factors: Array) -> Marginals:
    """With each sample's porosity multiplied by its factor."""
    levels, cdf = marginals.levels.copy(), marginals.cdf.copy()
    answered = np.flatnonzero(np.isfinite(cdf[:, 0, 0]))
    if np.any(factors[answered] != 1):
        levels[0] = np.linspace(0, levels[0, -1] * factors[answered].max(), levels.shape[1])
        for sample in answered:
            cdf[sample, 0] = np.interp(levels[0], marginals.levels[0] * factors[sample], cdf[sample, 0])
    return Marginals(levels, cdf, marginals.probability)


def following_compaction(problem: Problem, prepare: Callable[[Problem], Solver]) -> Solver:
    """The solver that `prepare` makes, with the trend taken out and put back where the window is long."""
    if (compaction := Compaction.fit(problem)) is None:
        return prepare(problem)
    solver = prepare(compaction.out_of_problem(problem))
    return (_CompactedPosterior if isinstance(solver, FullPosterior) else _CompactedSolver)(
        solver, compaction
    )
