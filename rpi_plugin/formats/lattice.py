"""Regular, possibly rotated grids of points on a map."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array

MOST_NODES = 50_000_000
_MOST_FITTED = 200_000


@dataclass(frozen=True)
class Lattice:
    """Node (i, j) lies at origin + i * axes[0] + j * axes[1]."""

    origin: Array
    axes: Array

    @classmethod
    def fitted(cls, nodes: NDArray[np.integer] | Array, points: Array) -> "Lattice | None":
        """By least squares, from (n, 2) nodes and their points. None if either lie along one line."""
        if len(nodes) > _MOST_FITTED:
            picked = np.random.default_rng(0).integers(len(nodes), size=_MOST_FITTED)
            nodes, points = nodes[picked], points[picked]
        if len(nodes) < 3:
            return None
        centre, middle = nodes.mean(axis=0), points.mean(axis=0)
        axes, _, rank, _ = np.linalg.lstsq(nodes - centre, points - middle, rcond=1e-9)
        if rank < 2 or abs(np.linalg.det(axes)) <= 1e-3 * np.prod(np.linalg.norm(axes, axis=1)):
            return None
        return cls(middle - centre @ axes, axes)

    def points(self, nodes: NDArray[np.integer] | Array) -> Array:
        return np.asarray(self.origin + nodes @ self.axes)

    def nodes(self, points: Array) -> Array:
        """Fractional node numbers."""
        return np.asarray((points - self.origin) @ np.linalg.inv(self.axes))


def find_lattice(points: Array, tolerance: float) -> tuple[Lattice, NDArray[np.int64]] | None:
    """The grid on which (n, 2) points lie to within a share of a cell, and their nodes, counted from zero."""
    from scipy.spatial import KDTree

    seed = points[np.argmin(np.add(*((points - np.median(points, axis=0)) ** 2).T))]
    distance = np.hypot(*(points - seed).T)
    near = np.unique(points[np.argsort(distance, kind="stable")[:20_000]], axis=0)
    if len(near) < 4:
        return None
    # The shortest steps in two directions, taken around many points so that a hole does not mislead.
    around = near[np.argsort(np.hypot(*(near - seed).T))[:25]]
    _, neighbours = KDTree(near).query(around, k=min(len(near), 100))
    steps = (near[neighbours[:, 1:]] - around[:, None]).reshape(-1, 2)
    lengths = np.hypot(*steps.T)
    first = steps[np.argmin(lengths)]
    crossing = np.abs(steps @ [first[1], -first[0]]) > 0.5 * lengths * lengths.min()
    if not crossing.any():
        return None
    second = steps[crossing][np.argmin(lengths[crossing])]
    second = second - np.rint(second @ first / (first @ first)) * first
    axes = np.array(
        [
            steps[np.hypot(*(steps - step).T) < 0.3 * lengths.min()].mean(axis=0)
            if (np.hypot(*(steps - step).T) < 0.3 * lengths.min()).any()
            else step
            for step in (first, second)
        ]
    )

    # Rounded coordinates spoil short steps, so the fit grows outward.
    lattice, reach = Lattice(seed, axes), 2.0
    while True:
        nodes = lattice.nodes(points)
        away = np.maximum(*np.abs(nodes).T)  # numpy reduces slowly along a short last axis
        if away.max() > MOST_NODES:
            return None
        within = away <= reach + 0.5
        lattice = Lattice.fitted(np.rint(nodes.compress(within, 0)), points.compress(within, 0)) or lattice
        if within.all():
            break
        reach *= 3
    nodes = lattice.nodes(points)
    whole = np.rint(nodes).astype(np.int64)
    size = np.prod([np.ptp(each) + 1.0 for each in whole.T])
    if np.abs(nodes - whole).max() > tolerance or size > min(MOST_NODES, 50 * len(points)):
        return None
    corner = np.array([each.min() for each in whole.T])
    return Lattice(lattice.points(corner), lattice.axes), whole - corner
