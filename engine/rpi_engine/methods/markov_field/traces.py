"""Some traces of a block, with all that the sampler needs of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field.cell_prior import CellPrior
from rpi_engine.methods.markov_field.coupling import lone_traces
from rpi_engine.methods.markov_field.likelihood import Likelihood
from rpi_engine.methods.markov_field.sampler import Field
from rpi_hooks import Array, Block


@dataclass(frozen=True)
class Traces:
    block: Block
    lattice: Columns
    prior: CellPrior
    logged: Array  # the wells' facies in each cell, or -1
    trades: Array  # see `Field`
    likelihood_of: Callable[[Block, Columns], Likelihood]

    def only(self, traces: Array) -> "Traces":
        lattice, prior = self.lattice.only(traces), self.prior.only(traces)
        return replace(self, lattice=lattice, prior=prior, logged=self.logged[traces])

    @cached_property
    def lone(self) -> Field:
        return lone_traces(self.prior, self.lattice, self.trades)

    @cached_property
    def likelihood(self) -> Likelihood:
        return self.likelihood_of(self.block, self.lattice)
