"""Carrying a surface from its own points to a survey's traces."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array
from rpi_plugin.formats.grids import Grid
from rpi_plugin.formats.lattice import MOST_NODES, Lattice, find_lattice


@dataclass(frozen=True)
class Sampled:
    """A surface at each target, with no gaps."""

    values: Array
    picked: NDArray[np.bool_]  # not in a hole, nor past the edge
    spanned: NDArray[np.bool_]  # within the outline of the picks


def sample_grid(grid: Grid, targets: Array) -> Sampled:
    """Bilinear between nodes, linear across holes, and flat past the edge."""
    from scipy import ndimage

    known = np.isfinite(grid.values)
    values, spanned = grid.values.copy(), known.copy()
    if not known.all():
        rim = known & ndimage.binary_dilation(~known, np.ones((3, 3), dtype=bool))
        values[~known], spanned[~known] = _between(
            np.argwhere(rim) * 1.0, values[rim], np.argwhere(~known) * 1.0
        )
    nodes = grid.lattice.nodes(targets).T
    # An export of every second or tenth line stops up to one cell short of the survey's edge.
    last = np.array(known.shape)[:, None] - 1
    reach = np.where(last > 0, 1.0, 0.01)
    inside = ((nodes > -reach) & (nodes < last + reach)).all(axis=0)
    nodes = np.clip(nodes, 0, last)

    def at_targets(field: Array | NDArray[np.bool_]) -> Array:
        return np.asarray(ndimage.map_coordinates(field.astype(float), nodes, order=1, mode="nearest"))

    if known.all():
        return Sampled(at_targets(values), inside, inside)
    return Sampled(
        at_targets(values), inside & (at_targets(known) > 0.49), inside & (at_targets(spanned) > 0.01)
    )


def sample_points(points: Array, values: Array, targets: Array) -> Sampled:
    """Points on a lattice are treated as a grid, and scattered ones are triangulated."""
    from scipy.spatial import KDTree

    found = _whole_number_lattice(points) or find_lattice(points, tolerance=0.1)
    if found is not None:
        lattice, nodes = found
        shape = tuple(nodes.max(axis=0) + 1)
        place = np.ravel_multi_index(tuple(nodes.T), shape)
        count = np.bincount(place, minlength=int(np.prod(shape)))
        mean = np.bincount(place, values, count.size) / np.where(count > 0, count, np.nan)
        return sample_grid(Grid(lattice, mean.reshape(shape)), targets)
    tree = KDTree(points)
    spacing = (
        np.median(tree.query(points[:: len(points) // 2000 + 1], k=2)[0][:, 1]) if len(points) > 1 else 0.0
    )
    distance = tree.query(targets)[0]
    result, spanned = _between(points, values, targets)
    near = distance <= max(spacing, 1.0)
    return Sampled(result, near | (spanned & (distance <= 3 * spacing)), near | spanned)


def sample_along_line(points: Array, values: Array, targets: Array) -> Sampled | None:
    """Interpolate along a 2D line, whose traces are the targets, if the picks near it were made on it."""
    from scipy.spatial import KDTree

    tangent = np.gradient(targets, axis=0)
    spacing = np.maximum(np.hypot(*tangent.T), 1e-9)
    distance, trace = KDTree(targets).query(points)
    offset, tangent = (points - targets[trace]) / spacing[trace, None], tangent[trace] / spacing[trace, None]
    along = np.sum(offset * tangent, axis=1)
    is_on = (np.abs(offset[:, 0] * tangent[:, 1] - offset[:, 1] * tangent[:, 0]) < 0.1) & (np.abs(along) <= 1)
    if is_on.sum() < max(2, (distance < 3 * spacing[trace]).sum() / 2):
        return None
    order = np.argsort((trace + along)[is_on])
    places, every = (trace + along)[is_on][order], np.arange(len(targets))
    step = max(1.0, float(np.median(np.diff(places))))
    nearest = KDTree(places[:, None]).query(every[:, None])[0]
    spanned = (every > places[0] - step) & (every < places[-1] + step)
    return Sampled(np.interp(every, places, values[is_on][order]), nearest < 0.99 * step, spanned)


def _whole_number_lattice(points: Array) -> tuple[Lattice, NDArray[np.int64]] | None:
    """The lattice of line numbers, however unequal their steps."""
    if (points != np.rint(points)).any() or np.abs(points).max() > 2**31:
        return None
    offsets = (points - points.min(axis=0)).astype(np.int64)
    steps = np.maximum(np.gcd.reduce(offsets, axis=0), 1)
    nodes = offsets // steps
    if np.prod(nodes.max(axis=0) + 1.0) > min(MOST_NODES, 20 * len(points)):
        return None
    return Lattice(points.min(axis=0), np.diag(steps).astype(float)), nodes


def _between(points: Array, values: Array, targets: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Linear within the points' outline and the nearest value outside it, and which targets are within."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import KDTree, QhullError

    centre = points.mean(axis=0)
    points, targets = points - centre, targets - centre
    try:
        result = LinearNDInterpolator(points, values)(targets)
    except (QhullError, ValueError):  # the points lie along one line
        direction = points[np.argmax(np.hypot(*points.T))]
        direction = direction / (np.hypot(*direction) or 1.0)
        order = np.argsort(points @ direction)
        result = np.interp(targets @ direction, (points @ direction)[order], values[order], np.nan, np.nan)
        result[np.abs(targets @ [direction[1], -direction[0]]) > 0.5] = np.nan
    within = np.isfinite(result)
    result[~within] = values[KDTree(points).query(targets[~within])[1]]
    return result, within
