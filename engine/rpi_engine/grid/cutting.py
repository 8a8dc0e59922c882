"""How the window is cut from a block of traces, and put back."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.lanes import LANES, load, store
from rpi_hooks import Array

_SHORTEST_SEGMENT = 200  # samples
_PRIOR_REACH = 16  # samples, over which the rock's own correlation carries what the seismic says


def extent(window: Array) -> tuple[Array, Array]:
    """For each trace of a window (..., twt), its first sample and the one after its last."""
    return _extent(np.ascontiguousarray(window, bool).reshape(-1, window.shape[-1]))


@compiled
def _extent(window: Array) -> tuple[Array, Array]:
    first, stop = np.zeros(len(window), np.int64), np.full(len(window), window.shape[1])
    for trace in range(len(window)):
        for sample in range(window.shape[1]):
            if window[trace, sample]:
                first[trace] = sample
                while not window[trace, stop[trace] - 1]:
                    stop[trace] -= 1
                break
    return first, stop


@dataclass(frozen=True)
class Cut:
    """Pieces of a block's traces. All have the same length, and each begins at its own time."""

    traces: Array  # (pieces,): the index among the block's traces
    first: Array  # (pieces,): the index into the block's times
    samples: int
    shape: tuple[int, ...]  # of the block's window

    @property
    def cells(self) -> Array:
        """(pieces, samples): indices into the block's times, held at the last where a piece runs past it."""
        return np.asarray(np.minimum(self.first[:, None] + np.arange(self.samples), self.shape[-1] - 1))

    @property
    def start(self) -> Array:
        """Each piece's first cell, counted through the block."""
        return np.asarray(self.traces * self.shape[-1] + self.first)

    def only(self, pieces: Array) -> "Cut":
        return replace(self, traces=self.traces[pieces], first=self.first[pieces])

    def take(self, cubes: Array, margin: int = 0) -> Array:
        """(..., pieces, samples and margins) from cubes (..., *shape), held level past a trace's ends."""
        leading = cubes.shape[: cubes.ndim - len(self.shape)]
        flat = np.ascontiguousarray(cubes).reshape(math.prod(leading), -1, self.shape[-1])
        traces, first = (values.astype(np.int64) for values in (self.traces, self.first - margin))
        pieces = np.empty((len(flat), traces.size, self.samples + 2 * margin), cubes.dtype)
        _gather(flat, traces, first, pieces)
        return pieces.reshape(*leading, *pieces.shape[1:])

    def paste(self, values: Array, where: Array, fill: float = 0) -> Array:
        """Cubes (..., *shape) from the values (..., cells) of the cells `where` (pieces, samples) holds."""
        piece, sample = np.nonzero(where)
        cubes = np.full((*values.shape[:-1], int(np.prod(self.shape))), fill, values.dtype)
        cubes[..., self.start[piece] + sample] = values
        return cubes.reshape(*values.shape[:-1], *self.shape)


@compiled
def _gather(cubes: Array, traces: Array, first: Array, pieces: Array) -> None:
    length, samples = cubes.shape[2], pieces.shape[2]
    for cube in range(len(cubes)):
        for piece in range(traces.size):
            source, target, origin = cubes[cube, traces[piece]], pieces[cube, piece], first[piece]
            start = min(max(-origin, 0), samples)
            stop = max(min(length - origin, samples), start)
            for cell in range(start):
                target[cell] = source[0]
            for cell in range(stop - start):
                target[np.uint64(start + cell)] = source[np.uint64(origin + start + cell)]
            for cell in range(stop, samples):
                target[cell] = source[length - 1]


@compiled
def lagged(traces: Array, row: Array, centre: Array, lags: Array, scale: np.float32, result: Array) -> None:
    """Fill (lags × 2, cells) with the first two curves of traces (traces, curves, samples), times `scale`.

    Each cell is the sample `centre` of a `row`. A trace is held level past its ends.
    """
    (_, curves, length), start = traces.shape, 0
    while start < row.size:
        own, stop = row[start], start + 1  # of a run of cells down one trace
        while stop < row.size and row[stop] == own and centre[stop] == centre[stop - 1] + 1:
            stop += 1
        for feature in range(2 * lags.size):
            curve, first = feature % 2, centre[start] + lags[feature // 2] - start
            for cell in range(start, stop, LANES):  # what passes the run's end is overwritten by the next
                store(result, feature, cell, scale * load(traces, curves * own + curve, first + cell))
            for cell in range(start, min(-first, stop)):
                result[feature, cell] = scale * traces[own, curve, 0]
            for cell in range(max(length - first, start), stop):
                result[feature, cell] = scale * traces[own, curve, length - 1]
        start = stop


@compiled
def scatter(values: Array, places: Array, target: Array) -> None:
    """target[:, places] = values, which is fast where the places come in runs."""
    starts = np.append(np.flatnonzero(places[1:] - places[:-1] != 1) + 1, places.size)
    for row in range(len(values) if places.size else 0):
        start = 0
        for stop in starts:
            first, place = np.uint64(start), np.uint64(places[start])
            for cell in range(np.uint64(stop - start)):
                target[row, place + cell] = values[row, first + cell]
            start = stop


@dataclass(frozen=True)
class Slabs:
    """Each trace is inverted over the same number of samples, centred on its window where the data allow.

    The rock is modelled `margin` samples further each way, since it too reflects into the slab. A long slab
    is inverted in segments that overlap, and each gives the answer for its middle. So cost grows with the
    slab's length, and not with the cube of it.
    """

    samples: int
    margin: int

    @property
    def _overlap(self) -> int:
        return 2 * self.margin + _PRIOR_REACH

    @property
    def segment(self) -> int:
        """The samples in each segment."""
        usual = max(_SHORTEST_SEGMENT, 4 * self._overlap)
        return usual if self.samples > usual + 2 * self._overlap else self.samples

    @property
    def offsets(self) -> Array:
        """(segments,): where each begins in the slab."""
        spare = self.samples - self.segment
        steps = -(-spare // (self.segment - 2 * self._overlap)) if spare else 0
        return np.asarray(np.linspace(0, spare, steps + 1).round().astype(int))

    @property
    def edges(self) -> Array:
        """(segments + 1,): each gives the answer from its own edge in the slab to the next."""
        offsets = self.offsets
        return np.concatenate([[0], (offsets[:-1] + offsets[1:] + self.segment) // 2, [self.samples]])

    def cut(self, window: Array) -> Cut:
        """The slab of every trace of a window (..., twt)."""
        first, stop = extent(window)
        start = np.clip((first + stop - self.samples) // 2, 0, window.shape[-1] - self.samples)
        return Cut(np.arange(start.size), start, self.samples, window.shape)

    def cut_segments(self, window: Array) -> tuple[Cut, Array]:
        """The first segment of every trace, then the second, and so on; and the cells each answers for."""
        whole, offsets, edges = self.cut(window), self.offsets[:, None], self.edges[:, None]
        cut = Cut(
            np.tile(whole.traces, offsets.size), (offsets + whole.first).ravel(), self.segment, whole.shape
        )
        in_slab = offsets + np.arange(self.segment)
        middle = (edges[:-1] <= in_slab) & (in_slab < edges[1:])
        return cut, cut.take(window) & np.repeat(middle, whole.traces.size, axis=0)
