"""The method as a plugin. Its solver is imported on first use."""

from dataclasses import dataclass
from functools import partial

from rpi_engine.methods.learned.options import LearnedOptions
from rpi_hooks import Problem, Solver


@dataclass(frozen=True)
class LearnedMethod(LearnedOptions):
    """A small network that learns the posterior from pseudo-wells and their modelled seismic."""

    def prepare(self, problem: Problem) -> Solver:
        from rpi_engine.methods.learned.training import train
        from rpi_engine.priors.compaction import following_compaction

        return following_compaction(problem, partial(train, settings=self))
