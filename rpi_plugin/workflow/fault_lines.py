"""Where the study's faults, and its GemPy model's, pass between the traces."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from rpi_engine.field import fault_blocks
from rpi_engine.field.fault_blocks import Barriers
from rpi_hooks import Array
from rpi_plugin.formats.faults import Fault

_STEEP = 0.25  # ms for each m, above which a part of a fault is a stick


def barriers_of(faults: Sequence[Fault], x: Array, y: Array, surface: Array) -> Barriers:
    """Between the traces at x, y (inline, crossline), where the faults cut a surface in ms."""
    import shapely

    traces = np.stack([x, y], axis=-1)
    every = slice(None, None, max(x.size // 20_000, 1))
    tree, times = KDTree(traces.reshape(-1, 2)[every]), surface.ravel()[every]
    lines = [
        line for fault in faults for line in _lines(fault, times[tree.query(np.c_[fault.x, fault.y])[1]])
    ]
    barriers = fault_blocks.no_barriers(x.shape)
    shape = shapely.MultiLineString([line for line in lines if len(line) > 1])
    if shape.is_empty:
        return barriers
    shapely.prepare(shape)
    for crossed, ends in zip(
        barriers, ((traces[1:], traces[:-1]), (traces[:, 1:], traces[:, :-1])), strict=True
    ):
        if crossed.size:
            spacing = float(np.linalg.norm(ends[0] - ends[1], axis=-1).max())
            near = shapely.contains_xy(shape.buffer(spacing), ends[0][..., 0], ends[0][..., 1])
            crossed[near] = shapely.intersects(shape, shapely.linestrings(np.stack(ends, axis=-2)[near]))
    return barriers


def _lines(fault: Fault, level: Array) -> list[Array]:
    """Polylines (points, 2) on the map. `level` is the surface's time at each of the fault's points."""
    points, below = np.c_[fault.x, fault.y], fault.twt - level
    parts = [fault.part == part for part in np.unique(fault.part)]
    if not np.isfinite(below).all():
        return [points[part] for part in parts]
    lengths = [np.linalg.norm(np.diff(points[part], axis=0), axis=1).sum() for part in parts]
    spans = np.array([np.ptp(fault.twt[part]) for part in parts])
    if np.mean(spans > _STEEP * np.array(lengths)) > 0.5:
        orders = [np.flatnonzero(part)[np.argsort(below[part])] for part in parts]
        cuts = np.array([[np.interp(0, below[own], axis[own]) for axis in points.T] for own in orders])
        strike = np.linalg.svd(cuts - cuts.mean(axis=0), full_matrices=False)[2][0]
        return [cuts[np.argsort(cuts @ strike)]]
    if spans.max() == 0:  # picked on time slices
        nearest = fault.twt[np.argmin(np.abs(below))]
        return [points[part] for part in parts if fault.twt[part][0] == nearest]
    return [points[part] for part in parts]
