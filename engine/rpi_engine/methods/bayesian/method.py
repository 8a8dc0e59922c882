"""The method as a plugin. Its solver is imported on first use."""

from dataclasses import dataclass
from functools import partial

from rpi_engine.methods.bayesian.options import BayesianOptions
from rpi_hooks import Problem, Solver


@dataclass(frozen=True)
class BayesianMethod(BayesianOptions):
    """Statistical rock physics joined to linearized AVO inversion (Grana and Della Rossa, 2010)."""

    def prepare(self, problem: Problem) -> Solver:
        from rpi_engine.methods.bayesian.solver import BayesianSolver
        from rpi_engine.priors.compaction import following_compaction

        return following_compaction(problem, partial(BayesianSolver, settings=self))

    def memory(self, problem: Problem) -> int:
        """Bytes at the peak, which the elastic step's dense matrices set."""
        from rpi_engine.seismic.forward import covering_slabs

        slabs = covering_slabs(problem)
        data, model = problem.angles.size * slabs.segment, 3 * (slabs.segment + 2 * slabs.margin)
        return int(
            8 * (3 * model**2 + 4 * model * data + 3 * data**2) + 4 * slabs.offsets.size * model * data
        )
