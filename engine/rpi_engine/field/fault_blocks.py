"""Divides a map into blocks: at faults, at steps in the horizons, and between closures.

Barriers lie between neighbouring traces. They are two arrays, for neighbours along each axis of the map.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from rpi_engine.compiled import compiled
from rpi_hooks import Array

Barriers = tuple[Array, Array]

_LEAST_THROW = 5.0  # ms
_LEAST_RELIEF = 15.0  # ms from a crest to its spill point; smooth errors of picking make less
_RAMP = 5  # traces over which gridding may have spread a step
_LEAST_AREA = 0.01  # of the survey
_FEWEST_TRACES = 8
_GAP = 0.025  # of the survey's width: half the widest gap in a fault that is closed
_MOST_BLOCKS = 24
_CLOSURE_NODES = 100  # along each axis


def no_barriers(shape: tuple[int, ...]) -> Barriers:
    return changes(np.zeros(shape))


def changes(labels: Array) -> Barriers:
    return labels[1:] != labels[:-1], labels[:, 1:] != labels[:, :-1]


def joined(barriers: Sequence[Barriers]) -> Barriers:
    return np.any([each[0] for each in barriers], axis=0), np.any([each[1] for each in barriers], axis=0)


def steps(horizon: Array) -> Barriers:
    """Where a horizon jumps by more than its own roughness and dip explain."""
    return _steps_down(horizon), _steps_down(horizon.T).T


def _steps_down(horizon: Array) -> Array:
    slope = np.diff(horizon, axis=0)
    if len(slope) < 2 * _RAMP:
        return np.zeros(slope.shape, bool)
    # A running median follows any smooth dip, and passes over a jump.
    # The columns are laid end to end, since scipy's median of one dimension is far faster.
    columns = np.pad(slope.T, ((0, 0), (_RAMP, _RAMP)), "reflect")
    dip = ndimage.median_filter(columns.ravel(), 2 * _RAMP + 1).reshape(columns.shape)
    excess = slope - dip[:, _RAMP:-_RAMP].T
    throw = ndimage.uniform_filter1d(excess, _RAMP, axis=0, mode="constant") * _RAMP
    large = np.abs(throw) > max(_LEAST_THROW, 3 * float(np.quantile(np.abs(throw), 0.6)))
    steepest = np.abs(excess) >= 0.7 * ndimage.maximum_filter1d(np.abs(excess), _RAMP, axis=0)
    return np.asarray(large & steepest & (excess * throw > 0))


def beside(barriers: Barriers) -> Array:
    """The traces that touch a barrier."""
    down, across = barriers
    touching = np.pad(down, ((0, 1), (0, 0))) | np.pad(down, ((1, 0), (0, 0)))
    return np.asarray(touching | np.pad(across, ((0, 0), (0, 1))) | np.pad(across, ((0, 0), (1, 0))))


def blocks_between(barriers: Barriers, *deeper: Barriers) -> Array:
    """Labels from 0. Slivers and the gaps in a fault go to the nearest block.

    A dipping fault cuts `deeper` horizons elsewhere. Pay gathers near the top, so the first decides there.
    """
    touching = beside(joined([barriers, *deeper]))
    if not touching.any():
        return np.zeros(touching.shape, np.int16)
    reach = _GAP * np.sqrt(touching.size) if min(touching.shape) > 1 else 0.0
    cores = ndimage.label(ndimage.distance_transform_edt(~touching) > reach)[0] - 1
    return _without_slivers(cores, barriers)


def _grown(labels: Array, barriers: Barriers) -> Array:
    """Labels spread trace by trace into those of -1, as far as they get without crossing a barrier."""
    grown, (down, across), width = labels.flatten(), barriers, labels.shape[1]
    is_open = [np.pad(~down, (ends, (0, 0))) for ends in ((0, 1), (1, 0))]
    is_open += [np.pad(~across, ((0, 0), ends)) for ends in ((0, 1), (1, 0))]
    front = np.argsort(grown < 0, kind="stable")
    _spread(grown, np.reshape(is_open, (4, -1)), (width, -width, 1, -1), front, int(np.sum(grown >= 0)))
    return grown.reshape(labels.shape)


@compiled
def _spread(labels: Array, is_open: Array, ways: tuple[int, ...], front: Array, end: int) -> None:
    """The four ways take turns. `front[:end]` lists the labelled traces, and each tries each way once."""
    tried, way = np.zeros(len(ways), np.int64), 0
    while tried[way] < end:
        first, tried[way] = tried[way], end
        for index in range(first, tried[way]):
            source = front[index]
            if is_open[way, source] and labels[source + ways[way]] < 0:
                labels[source + ways[way]], front[end] = labels[source], source + ways[way]
                end += 1
        way = (way + 1) % len(ways)


def _without_slivers(labels: Array, barriers: Barriers | None = None) -> Array:
    """Traces labelled -1, or in a small block, take the label of the nearest block on their own side."""
    sizes = np.bincount(labels.ravel() + 1)[1:]
    kept = np.argsort(-sizes, kind="stable")[:_MOST_BLOCKS]
    kept = kept[sizes[kept] >= max(_LEAST_AREA * labels.size, _FEWEST_TRACES)]
    if kept.size < 2:
        return np.zeros(labels.shape, np.int16)
    labels = np.where(np.isin(labels, kept), labels, -1).astype(np.int32)
    labels = labels if barriers is None else _grown(labels, barriers)
    nearest = ndimage.distance_transform_edt(labels < 0, return_distances=False, return_indices=True)
    return renumbered(labels[tuple(nearest)])


def renumbered(labels: Array) -> Array:
    """From 0, in the order in which the map's rows meet them."""
    _, first, index = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first))[index].reshape(labels.shape), np.int16)


def with_closures(blocks: Array, structure: Array) -> Array:
    """Each block divided among its crests, along the lines from which hydrocarbon would rise to either."""
    stride = [-(-size // _CLOSURE_NODES) for size in blocks.shape]
    coarse = (slice(None, None, stride[0]), slice(None, None, stride[1]))
    crests = _catchments(ndimage.median_filter(structure[coarse], 3, mode="nearest"), blocks[coarse])
    divided = np.zeros(blocks.shape, int)
    for block in range(blocks.max() + 1):
        own = blocks[coarse] == block
        names, sizes = np.unique(crests[own], return_counts=True)
        large = names[sizes >= max(2 * _LEAST_AREA * own.size, _FEWEST_TRACES)]
        if large.size > 1:
            outside = ~np.isin(crests, large)
            nearest = ndimage.distance_transform_edt(outside, return_distances=False, return_indices=True)
            fine = np.repeat(np.repeat(crests[tuple(nearest)], stride[0], 0), stride[1], 1)
            divided += np.where(blocks == block, fine[: blocks.shape[0], : blocks.shape[1]] + 1, 0)
    return _without_slivers(renumbered(divided * _MOST_BLOCKS + blocks)) if divided.any() else blocks


def _catchments(time: Array, blocks: Array) -> Array:
    """Each node's crest, as a flat index. A crest with little relief joins the one that it spills to."""
    rows, columns = time.shape
    times, block = time.ravel().tolist(), blocks.ravel().tolist()
    parent = [-1] * time.size

    def crest(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    for node in np.argsort(time, axis=None, kind="stable").tolist():
        i, j = divmod(node, columns)
        around = [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)]
        near = [a * columns + b for a, b in around if 0 <= a < rows and 0 <= b < columns]
        higher = [other for other in near if parent[other] >= 0 and block[other] == block[node]]
        parent[node] = crest(min(higher, key=times.__getitem__)) if higher else node
        meeting = sorted({crest(other) for other in higher}, key=times.__getitem__)
        for lower in meeting[1:]:
            if times[node] - times[lower] < _LEAST_RELIEF:
                parent[lower] = meeting[0]
    return np.array([crest(node) for node in range(time.size)]).reshape(time.shape)


def spanning_tree(blocks: Array, root: int) -> list[tuple[int, int]]:
    """Pairs of a block and the earlier one with which it has its longest border, from (root, -1) on."""
    count = int(blocks.max()) + 1
    border = np.zeros((count, count))
    for first, second in ((blocks[1:], blocks[:-1]), (blocks[:, 1:], blocks[:, :-1])):
        differ = first != second
        np.add.at(border, (first[differ], second[differ]), 1)
    border += border.T
    tree = [(root, -1)]
    while len(tree) < count:
        inside = [block for block, _ in tree]
        lengths = border[inside]
        lengths[:, inside] = -1
        parent, child = np.unravel_index(np.argmax(lengths), lengths.shape)
        tree.append((int(child), inside[parent]))
    return tree
