"""The method as a plugin. Its solver is imported on first use."""

from dataclasses import dataclass
from os import cpu_count

from rpi_engine.methods.markov_field.options import MarkovFieldOptions
from rpi_hooks import Problem, Solver

_TILE_TRACES = 60**2  # at most, with the halo


@dataclass(frozen=True)
class MarkovFieldMethod(MarkovFieldOptions):
    """Facies sampled as a 3D Markov random field, with compaction and cement (Rimstad et al., 2012)."""

    def prepare(self, problem: Problem) -> Solver:
        from rpi_engine.methods.markov_field.solver import MarkovFieldSolver

        return MarkovFieldSolver(problem, self)

    def memory(self, problem: Problem) -> int:
        """Bytes at the peak of a run, in which each worker of this machine holds a tile."""
        traces, facies = problem.shape[0] * problem.shape[1], len(problem.facies)
        traces = min(traces, min(problem.runner.workers, cpu_count() or 1) * _TILE_TRACES)
        in_window = 230 + 4 * facies * (self.chains + 8) + 12 * (8 * facies + 6) + problem.realizations
        cubes = 4 * (len(problem.angles) + 6) + 3 * 4 * (23 + facies) + 22 * problem.realizations
        return int(traces * (problem.window_samples * in_window + problem.twt.size * cubes))
