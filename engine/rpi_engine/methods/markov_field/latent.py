"""The latent field: log odds of each rock that vary smoothly along the layers, far beyond the next trace.

It is estimated from a first pass in which every trace stands alone, and from the wells. Given it, the traces
are independent. So there is no feedback between them, and no facies can take over.
"""

from dataclasses import dataclass

import numpy as np

from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field.cell_prior import CellPrior
from rpi_engine.methods.markov_field.sampler import Field
from rpi_hooks import Array

_PASSES = (3, 24)  # of `Columns.spread`: Gaussian windows with standard deviations of 1 and 2.8 traces
HALO = 6  # traces. The wider window has 1% of its weight beyond them.
_STRENGTH = 2.5  # an average of probabilities has less contrast than the rock, in log odds by about this
_FLOOR = 0.02  # added to a probability before its logarithm, since a short run cannot show less
_WELL_REACH = 0.8  # the share of a trace's error that goes on into the traces around it


@dataclass(frozen=True)
class LatentField:
    """Log-potentials (traces, cells, facies)."""

    around: Array  # what the layer shows around each cell
    alone: Array  # what the cell's own trace shows

    @classmethod
    def of(cls, alone: Array, prior: CellPrior, lattice: Columns, logged: Array) -> "LatentField":
        """`alone` holds the first pass's chances of the rocks, and `logged` the wells' facies or -1."""
        vertical, rocks, at_well = prior.vertical, prior.rocks, (logged >= 0)[..., None]
        missed = (vertical.members[logged] - alone) * at_well
        values = np.concatenate([alone, rocks, missed, at_well], axis=-1, dtype=np.float32)
        around, directions = np.zeros_like(alone), np.count_nonzero(np.ptp(lattice.position, axis=0))
        for total, passes in zip(_PASSES, np.diff(_PASSES, prepend=0).tolist(), strict=True):
            values = lattice.spread(values, passes)
            seen, expected, missed = np.split(values[..., :-1], 3, axis=-1)
            peak = (2 * np.pi * total / 3) ** (-directions / 2)  # the window's weight at a lone well
            seen = np.clip(seen + _WELL_REACH * missed / np.maximum(values[..., -1:], peak), 0, 1)
            around += np.log((seen + _FLOOR) / (expected + _FLOOR)) / len(_PASSES)
        news = np.log((alone + _FLOOR) / (rocks + _FLOOR))
        scale = _STRENGTH * vertical.response * (lattice.layer_links >= 0).any(axis=-1, keepdims=True)
        return cls(*(np.asarray(scale * each @ vertical.members.T, np.float32) for each in (around, news)))

    def only(self, traces: Array) -> "LatentField":
        return LatentField(self.around[traces], self.alone[traces])

    def added_to(self, field: Field, shared: float) -> Field:
        """`shared` is the part of a trace's own evidence that its neighbours only repeat."""
        return field._replace(potential=field.potential + self.around - np.float32(shared) * self.alone)
