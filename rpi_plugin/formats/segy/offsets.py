"""Which traces of an offset gather belong to a range of angles, at each time."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array
from rpi_plugin.formats.notes import Notes
from rpi_plugin.formats.segy.headers import Traces
from rpi_plugin.formats.units import FOOT
from rpi_plugin.study.files import SegyFile

_LONGEST = (90.0, 30_000.0)  # m: between these, the longest offset is believed


@dataclass(frozen=True)
class Offsets:
    """Each trace stands for the offsets within half a `spacing` of its own, so a stack changes smoothly."""

    of_trace: NDArray[np.float32]  # m, for each trace of the file
    spacing: float
    twt: Array  # of the file's samples
    # Known once the velocities are: for each trace its place, and there the first and last offset to stack.
    place: NDArray[np.int16] | None = None
    limits: Array | None = None  # (2, places, samples)

    def shares(self, traces: Array, start: int, stop: int) -> Array:
        """(traces, samples): how much of each trace lies in the range."""
        if self.place is None or self.limits is None:
            raise ValueError("an offset gather cannot be stacked before it has velocities")
        return self.overlap(self.of_trace[traces, None], *self.limits[:, self.place[traces], start:stop])

    def split(self, count: int) -> list["Offsets"]:
        """The range in parts that hold equally many of the recorded offsets, from near to far."""
        assert self.limits is not None
        recorded = self.of_trace.min() - self.spacing / 2, self.of_trace.max() + self.spacing / 2
        first, last = self.limits.clip(*recorded)
        edges = np.linspace(first, last, count + 1)
        return [replace(self, limits=np.array(limits)) for limits in pairwise(edges)]

    def overlap(self, offset: Array, first: Array, last: Array) -> Array:
        inside = np.minimum(offset + self.spacing / 2, last) - np.maximum(offset - self.spacing / 2, first)
        return np.asarray(np.maximum(inside / self.spacing, 0))


def read_offsets(traces: Traces, position: Array, file: SegyFile, notes: Notes) -> Offsets:
    """`position` is each trace's flat index in the grid."""
    offsets = np.abs(traces.offset * (FOOT if file.offset_unit == "ft" else 1.0)).astype(np.float32)
    live = offsets[traces.live]
    if live.min() == live.max() or not _LONGEST[0] < live.max() < _LONGEST[1]:
        raise notes.refusal(
            f"it is no offset gather: byte {file.angle_byte} holds {live.min():g} to {live.max():g} m.",
            "Set 'angle_byte' to the byte of the offset. For a gather of angles, remove 'gather'.",
        )
    fullest = np.bincount(position[traces.live]).argmax()
    distinct = np.unique(offsets[traces.live & (position == fullest)])
    if distinct.size < 2:
        raise notes.refusal(
            "it is no offset gather: no position has two offsets.",
            "For a stack, give its mean 'offset' or its 'angle' instead.",
        )
    return Offsets(offsets, float(np.ptp(distinct) / (distinct.size - 1)), traces.twt)
