"""Stacks on one grid, read on demand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from rpi_engine.threads import in_threads
from rpi_hooks import Array, InputError
from rpi_plugin.formats.geometry import Geometry
from rpi_plugin.formats.notes import Notes
from rpi_plugin.formats.resampling import resampling_matrix
from rpi_plugin.formats.segy.alignment import match, shared_geometry, within_times
from rpi_plugin.formats.segy.layout import Layout
from rpi_plugin.formats.segy.offsets import Offsets
from rpi_plugin.formats.segy.volume import Index, Volume, place, select
from rpi_plugin.formats.units import HUGE
from rpi_plugin.study.files import CubeFile, SegyFile

Samples = NDArray[np.float32]
_EVERYTHING = slice(None)
_BATCH_SAMPLES = 2**18  # small enough to stay in the processor's cache


@dataclass(frozen=True)
class _Source:
    """Where one stack's samples are."""

    layout: Layout
    index: Index  # (inlines, crosslines, fold)
    positions: Array  # of the survey's times among the file's samples
    step: float  # between those positions
    null: float | None
    weights: Samples | None  # of each trace in the file
    offsets: Offsets | None = None  # of an offset gather

    @property
    def is_resampled(self) -> bool:
        return abs(self.step - 1) > 1e-6 or abs(self.positions[0] - round(self.positions[0])) > 1e-4

    def split(self, most: int) -> list["_Source"]:
        count = min(most, self.index.shape[-1])
        if self.offsets is not None:
            return [replace(self, offsets=part) for part in self.offsets.split(count)]
        return [replace(self, index=index) for index in np.array_split(self.index, count, axis=-1)]

    def read(self, index: Index, samples: slice, out: Samples) -> None:
        """Fill (traces, samples) from an index of (traces, fold)."""
        positions = self.positions[samples]
        within = (positions > -1e-4) & (positions < self.layout.samples - 1 + 1e-4)
        out[:, ~within] = np.nan
        if not within.any():
            return
        kept = np.flatnonzero(within)
        out, positions = out[:, kept[0] : kept[-1] + 1], positions[within]
        if self.is_resampled:
            matrix = resampling_matrix(positions, self.step, self.layout.samples)
            start, stop = int(matrix.indices.min()), int(matrix.indices.max()) + 1
            matrix = matrix[:, start:stop]
        else:
            taken = np.rint(positions).astype(int)
            start, stop = int(taken.min()), int(taken.max()) + 1
        step = max(1, _BATCH_SAMPLES // (stop - start))
        for first in range(0, len(index), step):
            values = self._stacked(index[first : first + step], start, stop)
            if self.is_resampled:
                values = (matrix @ values.T).T
            elif (np.diff(taken) != 1).any():
                values = values[:, taken - start]
            out[first : first + step] = values

    def _stacked(self, index: Index, start: int, stop: int) -> Samples:
        if index.shape[1] == 1:
            return self._traces(index[:, 0], start, stop)
        total = np.zeros((len(index), stop - start))
        count = np.zeros(total.shape)
        present = np.zeros(total.shape, dtype=bool)
        for traces in index.T:
            share = 1.0 if self.offsets is None else self.offsets.shares(traces, start, stop)
            if not np.any(share):
                continue
            values = self._traces(traces, start, stop)
            # The zeros above a trace's first signal are its mute, and must not dilute the mean.
            begun = np.logical_or.accumulate(values != 0, axis=1)
            unsure = np.flatnonzero(~begun[:, 0])
            if start > 0 and unsure.size:
                begun[unsure] |= (self._traces(traces[unsure], 0, start) != 0).any(axis=1)[:, None]
            known = ~np.isnan(values) & (share > 0)
            total += share * np.where(known, values, 0)
            count += share * (known & begun)
            present |= known
        return np.where(present, total / np.maximum(count, 1e-9), np.nan).astype(np.float32)

    def _traces(self, traces: Index, start: int, stop: int) -> Samples:
        values = self.layout.read(np.maximum(traces, 0), start, stop)
        if not (values.min() > -HUGE and values.max() < HUGE):
            values[~(np.abs(values) < HUGE)] = np.nan
        if self.null is not None:
            values[values == np.float32(self.null)] = np.nan
        if self.weights is not None:
            values *= self.weights[traces, None]
        values[traces < 0] = np.nan
        return values


@dataclass(frozen=True, eq=False)
class Seismic:
    """Stacks on one grid. It holds no samples and no open file, so threads and processes can share it."""

    geometry: Geometry
    angles: Array  # degrees, one for each stack; NaN for a full stack or an attribute cube
    notes: tuple[str, ...]
    sources: tuple[_Source, ...]
    angles_by_time: Array | None = None  # (stacks, twt), if any stack is given by offset

    @property
    def live(self) -> NDArray[np.bool_]:
        """(inlines, crosslines): where every stack has a live trace."""
        return np.asarray(np.all([source.index[..., 0] >= 0 for source in self.sources], axis=0))

    def read(
        self,
        inlines: slice | Array = _EVERYTHING,
        crosslines: slice | Array = _EVERYTHING,
        samples: slice = _EVERYTHING,
    ) -> Samples:
        """(stacks, inlines, crosslines, samples), by index. Missing traces and null samples are NaN.

        Arrays of indices that broadcast together give those traces, in their shape.
        """
        shape = self.geometry.x[inlines, crosslines].shape
        block = np.empty((len(self.sources), *shape, self.geometry.twt[samples].size), dtype=np.float32)
        if block.size:
            for source, out in zip(self.sources, block, strict=True):
                index = source.index[inlines, crosslines]
                source.read(index.reshape(-1, index.shape[-1]), samples, out.reshape(-1, out.shape[-1]))
        return block

    def split(self, most: Sequence[int]) -> tuple["Seismic", Array]:
        """With each stack's gathers in up to this many parts of rising angle; and whose part each is."""
        parts = [
            (stack, part)
            for stack, (source, count) in enumerate(zip(self.sources, most, strict=True))
            for part in source.split(count)
        ]
        stack_of = np.array([stack for stack, _ in parts])
        return replace(self, angles=self.angles[stack_of], sources=tuple(part for _, part in parts)), stack_of

    def folds(self, inlines: Array, crosslines: Array) -> Array:
        """(stacks, ...): how many traces of the file each of these is the mean of."""
        return np.array([np.sum(source.index[inlines, crosslines] >= 0, axis=-1) for source in self.sources])


def open_stacks(stacks: Sequence[SegyFile]) -> Seismic:
    """Open angle stacks, or ranges of angle gathers, on the lines and times that they all have.

    Parameters
    ----------
    stacks : sequence of SegyFile
        The files, with their angles.

    Returns
    -------
    Seismic
        It has ``geometry``, ``angles`` in degrees, and ``notes`` on what was assumed. Its ``read`` takes
        slices of inline, crossline and sample indices, and gives shape (stacks, inlines, crosslines,
        samples).

    Examples
    --------
    >>> from rpi_plugin import formats
    >>> from rpi_plugin.study.files import SegyFile
    >>> seismic = formats.open_stacks([SegyFile(file="rpi-demo/field/stack_08.sgy", angle=8)])
    >>> seismic.read(slice(0, 2), slice(0, 3), slice(0, 10)).shape
    (1, 2, 3, 10)
    """
    if not stacks:
        raise InputError("the study has no seismic.", "List at least one file in 'seismic.stacks'.")
    # Several ranges of one gather need one scan.
    alike = groupby(stacks, lambda file: file.model_dump(exclude={"angle", "angles", "offset", "wavelet"}))
    volumes = [each for own in in_threads(_volumes, (list(files) for _, files in alike)) for each in own]
    return _on_grid(volumes, *shared_geometry(volumes))


def _volumes(ranges: Sequence[SegyFile]) -> list[Volume]:
    notes = [Notes(file.file) for file in ranges]
    placed = place(ranges[0], notes[0])
    return [select(placed, file, own) for file, own in zip(ranges, notes, strict=True)]


def open_cube(file: CubeFile, geometry: Geometry | None = None) -> Seismic:
    """Index an attribute cube, on its own grid or on a given one. It is NaN where it does not reach."""
    notes = Notes(file.file)
    if file.null is None:
        file = file.model_copy(update={"null": -999.25})
    volume = select(place(file, notes), file, notes)
    return _on_grid([volume], geometry or volume.geometry, True)


def _on_grid(volumes: Sequence[Volume], geometry: Geometry, has_line_numbers: bool) -> Seismic:
    sources = []
    for volume in volumes:
        recorded, notes = volume.geometry, volume.notes
        i, j, found = match(volume, geometry, has_line_numbers)
        if not found.all():
            notes.add(f"it lacks {(~found).sum():,} of the survey's {found.size:,} traces.")
        if not within_times(volume, geometry.twt).all():
            notes.add(f"it spans only {recorded.twt[0]:g} to {recorded.twt[-1]:g} ms of the survey's times.")
        index = np.where(found[..., None], volume.index[i, j], np.int32(-1))
        positions = (geometry.twt - recorded.twt[0]) / recorded.sample_interval
        step = geometry.sample_interval / recorded.sample_interval
        source = _Source(volume.layout, index, positions, step, volume.null, volume.weights, volume.offsets)
        if source.is_resampled:
            notes.add(
                f"it is resampled from every {recorded.sample_interval:g} ms to the survey's times, every "
                f"{geometry.sample_interval:g} ms from {geometry.twt[0]:g}."
            )
        sources.append(source)
    sentences = dict.fromkeys(sentence for volume in volumes for sentence in volume.notes.all())
    return Seismic(geometry, np.array([volume.angle for volume in volumes]), tuple(sentences), tuple(sources))
