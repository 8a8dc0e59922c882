"""A well's path in space."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rpi_hooks import Array


@dataclass(frozen=True)
class WellPath:
    """Stations joined by circular arcs (minimum curvature), or by straight lines if no angles are known."""

    measured_depth: Array
    position: Array  # (stations, 3): tvd, east, north
    direction: Array | None  # (stations, 3): unit tangents
    head: tuple[float, float] | None = None
    kb: float | None = None
    notes: tuple[str, ...] = ()

    def at(self, measured_depth: ArrayLike) -> tuple[Array, Array, Array]:
        """True vertical depth and the offsets east and north of the head, in m. The ends go on straight."""
        depth, stations = np.asarray(measured_depth, dtype=float), self.measured_depth
        within = np.clip(depth, stations[0], stations[-1])
        top = np.clip(np.searchsorted(stations, within, side="right") - 1, 0, stations.size - 2)
        length = stations[top + 1] - stations[top]
        if self.direction is None:
            start = end = (self.position[top + 1] - self.position[top]) / length[..., None]
        else:
            start, end = self.direction[top], self.direction[top + 1]
        position = self.position[top] + arc(start, end, length, (within - stations[top]) / length)
        beyond = (depth - within)[..., None]
        position = position + beyond * np.where(beyond < 0, start, end)
        return position[..., 0], position[..., 1], position[..., 2]

    def turned(self, degrees: float) -> "WellPath":
        """The path with this added to every azimuth."""
        cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        rotation = np.array([[1, 0, 0], [0, cosine, -sine], [0, sine, cosine]])
        direction = None if self.direction is None else self.direction @ rotation
        return replace(self, position=self.position @ rotation, direction=direction)


def arc(start: Array, end: Array, length: Array, share: Array) -> Array:
    """The way covered along a share of the circular arc between two unit tangents."""
    bend = np.maximum(2 * np.arcsin(np.minimum(np.linalg.norm(end - start, axis=-1) / 2, 1.0)), 1e-9)
    half = bend * share / 2
    common = 2 * length * np.sin(half) / (bend * np.sin(bend))
    return np.asarray(
        (common * np.sin(bend - half))[..., None] * start + (common * np.sin(half))[..., None] * end
    )
