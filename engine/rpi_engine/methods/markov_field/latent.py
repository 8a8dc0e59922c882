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

_PASSES = (3, 24)  # of `_spread`: Gaussian windows with standard deviations of 1 and 2.8 traces
_STRENGTH = 2.5  # an average of probabilities has less contrast than the rock, in log odds by about this
_FLOOR = 0.02  # added to a probability before its logarithm, since a short run cannot show less
_WELL_REACH = 0.8  # the share of a trace's error that goes on into the traces around it


@dataclass(frozen=True)
class LatentField:
    """Log-potentials (traces, cells, facies)."""

    around: Array  # what the layer shows around each cell
    own: Array  # what the cell's own trace shows

    @classmethod
    def of(cls, alone: Array, prior: CellPrior, lattice: Columns, logged: Array) -> "LatentField":
        """`alone` holds the first pass's chances of the rocks, and `logged` the wells' facies or -1."""
        vertical, rocks, at_well = prior.vertical, prior.rocks, (logged >= 0)[..., None]
        missed = (vertical.members[logged] - alone) * at_well
        values = np.concatenate([alone, rocks, missed, at_well], axis=-1, dtype=np.float32)
        around = np.zeros_like(alone)
        for passes in np.diff(_PASSES, prepend=0).tolist():
            values = _spread(values, lattice.layer_links, passes)
            seen, expected, missed = np.split(values[..., :-1], 3, axis=-1)
            if at_well.any():
                near = values[..., -1:]
                seen = np.clip(seen + _WELL_REACH * missed / np.maximum(near, np.median(near[at_well])), 0, 1)
            around += np.log((seen + _FLOOR) / (expected + _FLOOR)) / len(_PASSES)
        own = np.log((alone + _FLOOR) / (rocks + _FLOOR))
        scale = _STRENGTH * vertical.response * (lattice.layer_links >= 0).any(axis=-1, keepdims=True)
        return cls(*(np.asarray(scale * each @ vertical.members.T, np.float32) for each in (around, own)))

    def only(self, traces: Array) -> "LatentField":
        return LatentField(self.around[traces], self.own[traces])

    def added_to(self, field: Field, shared: float) -> Field:
        """`shared` is the part of a trace's own evidence that its neighbours only repeat."""
        return field._replace(own=field.own + self.around - np.float32(shared) * self.own)


def _spread(values: Array, links: Array, passes: int) -> Array:
    """Values (traces, cells, kinds). In each pass a cell trades a sixth with each neighbour in its layer."""
    flat, links = values.reshape(-1, values.shape[-1]), links.reshape(-1, 4)
    sides = np.where(links.T >= 0, links.T, np.arange(len(links)))
    for _ in range(passes):
        flat = (2 * flat + sum(flat.take(side, axis=0) for side in sides)) / 6
    return flat.reshape(values.shape)
