"""Where the cells of some traces' slabs lie: their times, zones, ages, depths and compartments."""

from dataclasses import dataclass

import numpy as np

from rpi_engine.grid.cutting import Cut, Slabs
from rpi_hooks import Array, Block


@dataclass(frozen=True)
class Places:
    """The segments of some traces' slabs, as (pieces, samples)."""

    cut: Cut
    cells: Array  # indices into the block's times
    answered: Array  # the window's cells that each piece gives the answer for
    zone: Array
    age: Array
    depth: Array
    compartment: Array
    noise_level: Array  # (pieces,): the root mean square over the stacks

    @classmethod
    def of(cls, block: Block, slabs: Slabs, most: int | None = None) -> "Places":
        """With `most`, no more than that many pieces, chosen among those that answer for a cell."""
        cut, answered = slabs.cut_segments(block.window)
        if most is not None:
            chosen = np.sort(
                np.random.default_rng(0).permutation(np.flatnonzero(answered.any(axis=1)))[:most]
            )
            cut, answered = cut.only(chosen), answered[chosen]
        level = np.sqrt(np.mean(block.noise_levels() ** 2, axis=1))[cut.traces]
        zone, age, depth, compartment = map(cut.take, (block.zone, block.age, block.depth, block.compartment))
        return cls(cut, cut.cells, answered, zone, age, depth, compartment, level)
