"""The method as a plugin. Its solver is imported on first use."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rpi_engine.geostatistics import summaries
from rpi_engine.geostatistics.paths import LANES
from rpi_engine.methods.sequential.options import SequentialOptions
from rpi_engine.outputs import STATISTICS
from rpi_hooks import Problem

if TYPE_CHECKING:
    from rpi_engine.methods.sequential.solver import SequentialSolver


@dataclass(frozen=True)
class SequentialMethod(SequentialOptions):
    """Bayesian sequential simulation of one logged property, guided by seismic attributes."""

    def prepare(self, problem: Problem) -> "SequentialSolver":
        from rpi_engine.methods.sequential.solver import SequentialSolver

        return SequentialSolver(problem, self)

    def memory(self, problem: Problem) -> int:
        """Bytes at the peak."""
        traces = problem.shape[0] * problem.shape[1]
        refinement = self.vertical_refinement * self.lateral_refinement**2
        cubes = 4 * (len(STATISTICS) + problem.realizations)
        batches = 4 * LANES * (problem.runner.workers + 2)
        per_cell = 8 * self.neighbours + summaries.BYTES_PER_CELL + batches + cubes + 80
        per_sample = refinement * (cubes + 40) + 2 * cubes + 60
        return traces * (refinement * problem.window_samples * per_cell + problem.twt.size * per_sample)
