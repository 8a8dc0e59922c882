"""The method as a plugin. Its solver is imported on first use."""

from dataclasses import dataclass

from rpi_engine.methods.markov_field.options import MarkovFieldOptions
from rpi_hooks import Problem, Solver


@dataclass(frozen=True)
class MarkovFieldMethod(MarkovFieldOptions):
    """Facies sampled as a 3D Markov random field, with compaction and cement (Rimstad et al., 2012)."""

    def prepare(self, problem: Problem) -> Solver:
        from rpi_engine.methods.markov_field.solver import MarkovFieldSolver

        return MarkovFieldSolver(problem, self)

    def memory(self, problem: Problem) -> int:
        """Bytes at the peak of a run."""
        traces, facies = problem.shape[0] * problem.shape[1], len(problem.facies)
        busy = min(problem.runner.workers, self.chains)
        tally = 4 * (8 * facies + 6)
        sampling = 150 + 4 * facies * (self.chains + 4) + (busy + 2) * tally + busy * (80 + 16 * facies)
        cubes = 4 * (len(problem.angles) + 6) + 3 * 4 * (23 + facies)
        in_window = sampling + problem.realizations
        return int(
            traces
            * (problem.window_samples * in_window + problem.twt.size * (cubes + 22 * problem.realizations))
        )
