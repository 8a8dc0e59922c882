"""The method as a plugin. Its solver is imported on first use."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rpi_engine.geostatistics.paths import LANES
from rpi_engine.methods.geostatistical.options import GeostatisticalOptions
from rpi_hooks import Problem

if TYPE_CHECKING:
    from rpi_engine.methods.geostatistical.solver import GeostatisticalSolver


@dataclass(frozen=True)
class GeostatisticalMethod(GeostatisticalOptions):
    """Direct sequential simulation of the rock, steered to the stacks over a few iterations."""

    def prepare(self, problem: Problem) -> "GeostatisticalSolver":
        from rpi_engine.methods.geostatistical.solver import GeostatisticalSolver

        return GeostatisticalSolver(problem, self)

    def memory(self, problem: Problem) -> int:
        """Bytes at the peak."""
        traces, stacks = problem.shape[0] * problem.shape[1], problem.angles.size
        members = max(self.members, problem.realizations)
        running = min(problem.runner.workers + 1, -(-members // LANES))
        per_cell = (
            24 * self.neighbours + members * (32 + 4 * stacks) + running * LANES * (50 + 4 * stacks) + 150
        )
        per_sample = 8 * (40 + stacks + 4 * problem.realizations)
        return traces * (problem.window_samples * per_cell + problem.twt.size * per_sample)
