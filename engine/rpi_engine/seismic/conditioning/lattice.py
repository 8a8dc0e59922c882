"""The patches on which corrections are measured, and maps that are known at their centres."""

from dataclasses import dataclass

import numpy as np

from rpi_hooks import Array

_SIDES = (4, 8)  # traces: the least and the most
_LOUDEST = 1e4  # times the usual amplitude: a corrupt sample is held at this
_ENOUGH_PATCHES, _MOST_PATCHES = 400, 900


@dataclass(frozen=True)
class NodeMap:
    """Values on some inlines and crosslines. They are linear between those, and level beyond them."""

    rows: Array  # inline indices, rising
    columns: Array
    values: Array  # (..., rows, columns)

    @classmethod
    def of_traces(cls, values: Array) -> "NodeMap":
        return cls(np.arange(values.shape[-2]), np.arange(values.shape[-1]), values)

    def at(self, inline_index: Array, crossline_index: Array) -> Array:
        """(..., *shape of the indices)"""
        (above, below, down), (left, right, across) = (
            _between(self.rows, inline_index),
            _between(self.columns, crossline_index),
        )
        upper, lower = (
            self.values[..., row, left] * (1 - across) + self.values[..., row, right] * across
            for row in (above, below)
        )
        return np.asarray(upper * (1 - down) + lower * down, np.float32)


def _between(nodes: Array, index: Array) -> tuple[Array, Array, Array]:
    place = np.interp(index, nodes, np.arange(nodes.size))
    first = place.astype(int)
    return first, np.minimum(first + 1, nodes.size - 1), (place - first).astype(np.float32)


@dataclass(frozen=True)
class Lattice:
    """Patches that cover a small survey, and are spread evenly over a large one. They count row by row."""

    rows: Array  # (patch rows, side): the inline indices in each
    columns: Array

    @classmethod
    def over(cls, shape: tuple[int, int], side: int | None = None) -> "Lattice":
        if side is None:
            wanted = np.ceil(np.sqrt(np.prod(shape) / _ENOUGH_PATCHES))
            side = int(np.clip(wanted, *_SIDES)) if min(shape) >= _SIDES[0] else _SIDES[1]
        counts = -(-np.array(shape) // side)
        while counts.prod() > _MOST_PATCHES:
            counts[np.argmin(shape / counts + np.where(counts == 1, np.inf, 0))] -= 1
        rows, columns = (
            np.linspace(0, size - min(size, side), count).round().astype(int)[:, None]
            + np.arange(min(size, side))
            for size, count in zip(shape, counts, strict=True)
        )
        return cls(rows, columns)

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    def traces(self, patches: Array) -> tuple[Array, Array]:
        """Inline and crossline indices, which broadcast to (patches, inlines, crosslines)."""
        row, column = np.divmod(patches, len(self.columns))
        return self.rows[row, :, None], self.columns[column, None]

    @property
    def covers(self) -> bool:
        """Whether every trace is in a patch."""
        return all(np.unique(lines).size == lines.max() + 1 for lines in (self.rows, self.columns))

    @property
    def patch_traces(self) -> int:
        return int(self.rows.shape[1] * self.columns.shape[1])

    def batches(self, traces: int) -> list[Array]:
        """The patches, about this many traces at a time."""
        return np.array_split(np.arange(self.size), -(-self.size // max(traces // self.patch_traces, 1)))

    def mean(self, values: Array) -> Array:
        """(patches,), of a map (inline, crossline)."""
        return np.asarray(values[self.traces(np.arange(self.size))].mean(axis=(1, 2)))

    def map(self, values: Array) -> NodeMap:
        """Of values (..., patches)."""
        shaped = values.reshape(*values.shape[:-1], len(self.rows), len(self.columns))
        return NodeMap(self.rows.mean(axis=1), self.columns.mean(axis=1), shaped.astype(np.float32))


@dataclass(frozen=True)
class Patches:
    """The stacks of some patches. Times count in samples from the first that was read."""

    seismic: Array  # (stacks, patches, inlines, crosslines, samples), zero where `live` is false
    live: Array  # (patches, inlines, crosslines, samples): every stack has a value there
    top: Array  # (patches, inlines, crosslines), of the window
    base: Array

    @classmethod
    def of(cls, seismic: Array, top: Array, base: Array, unit: float) -> "Patches":
        """In this `unit` of amplitude, so that squares fit single precision. Each trace loses its mean."""
        live = np.asarray(~blank(seismic).any(axis=0))
        seismic = np.where(live, np.clip(seismic, -_LOUDEST * unit, _LOUDEST * unit) / unit, np.float32(0))
        mean = seismic.sum(axis=-1, dtype=float) / np.maximum(live.sum(axis=-1), 1)
        return cls((seismic - mean[..., None].astype(np.float32)) * live, live, top, base)


def blank(seismic: Array) -> Array:
    """Where traces (..., samples) have no data: NaN, or a mute of two zeros or more."""
    found = np.isnan(seismic)
    if (zero := seismic == 0).any():
        both = zero[..., 1:] & zero[..., :-1]
        found[..., 1:] |= both
        found[..., :-1] |= both
    return np.asarray(found)
