"""The shape of a corner-point grid: a column of cells for each trace, in layers that follow the zones."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr
from scipy.ndimage import distance_transform_edt, median_filter

from rpi_engine.seismic.time_depth import VelocityModel
from rpi_hooks import Array, InputError
from rpi_plugin.decisions.sizes import cell_shares
from rpi_plugin.results.cells import slabs, zone_names

_FAULT = 1.5  # seismic cells by which a step between neighbours exceeds the dip
_THINNEST = 0.01  # m


@dataclass(frozen=True)
class Layering:
    bounds: Array  # (zones + 1, inline, crossline): the depth of each zone's top, and of the last one's base
    counts: Array  # (zones,): the layers of each, which divide it evenly
    live: Array  # (inline, crossline)
    cell: float  # m: the usual thickness of a seismic cell

    def faces(self, bounds: Array) -> Array:
        """(layers + 1, ...) from any array that begins with the axis of `bounds`."""
        return np.array([self.face(bounds, number) for number in range(self.counts.sum() + 1)])

    def face(self, bounds: Array, number: int) -> Array:
        """The top of one layer."""
        ends = np.cumsum(self.counts)
        zone = int(np.searchsorted(ends, number))
        above_base = (ends[zone] - number) / max(self.counts[zone], 1)
        return np.asarray(bounds[zone + 1] + above_base * (bounds[zone] - bounds[zone + 1]))


def cell_faces(part: xr.Dataset, velocity: VelocityModel) -> Array:
    """(inline, crossline, twt + 1): the depths between the seismic's cells, with zones ending at horizons."""
    twt = part["twt"].values
    places = np.cumulative_sum(cell_shares(part), axis=2, include_initial=True) - 0.5
    x, y = (part[name].values[..., None] for name in ("x", "y"))
    return velocity.depth(x, y, twt[0] + (twt[1] - twt[0]) * places)


def find_layering(result: xr.Dataset, velocity: VelocityModel, step: float | None) -> Layering:
    """`step` is the thickness in m of a layer where its zone is thick. The default is the seismic's."""
    zones = len(zone_names(result))
    bounds, cells = np.empty((zones + 1, *result["x"].shape)), []
    for rows in slabs(result):
        part = result.isel(inline=rows)
        zone, faces = part["zone"].values, cell_faces(part, velocity)
        # Rock that a reverse fault repeats stays in the zone above it, because layers cannot overlap.
        reached = np.maximum.accumulate(zone, axis=2)
        reached[np.maximum.accumulate(zone[..., ::-1], axis=2)[..., ::-1] < 0] = zones
        for number in range(zones + 1):
            above = np.sum(reached < number, axis=2, keepdims=True)
            bounds[number, rows] = np.take_along_axis(faces, above, axis=2)[..., 0]
        cells.append(np.median(np.diff(faces)))
    live, cell = bounds[-1] > bounds[0], float(np.median(cells))
    if not live.any():
        raise InputError("no cell of this result lies within the window", "export a larger box")
    bounds = bounds[:, *distance_transform_edt(~live, return_distances=False, return_indices=True)]
    thick = [
        np.quantile(each[each > _THINNEST], 0.9) if each.max() > _THINNEST else 0
        for each in np.diff(bounds, axis=0)
    ]
    counts = np.where(thick, np.maximum(np.rint(np.array(thick) / (step or cell)), 1), 0).astype(int)
    return Layering(bounds, counts, live, cell)


def pillars(values: Array) -> Array:
    """(inline + 1, crossline + 1): a map's values at the corners of the bins."""
    wide = np.pad(values, 1, mode="reflect", reflect_type="odd")
    return np.asarray((wide[:-1, :-1] + wide[1:, :-1] + wide[:-1, 1:] + wide[1:, 1:]) / 4)


def corner_depths(layering: Layering) -> Array:
    """(zones + 1, 2 × inline, 2 × crossline): the bounds at the four corners of each column.

    The columns around a pillar share their mean depth, unless a fault lies between them.
    """
    rows, columns = layering.live.shape
    faults = []
    for axis in (1, 2):
        dip = np.diff(layering.bounds, axis=axis)
        step = np.abs(dip - median_filter(dip, 5, axes=axis, mode="mirror")).max(axis=0)
        faults.append(np.pad(step > _FAULT * layering.cell, 1, constant_values=True))
    down, across = faults
    # Once round a pillar: the four columns, and whether a fault lies between each and the next.
    ring = [(0, 0), (0, 1), (1, 1), (1, 0)]
    parted = [across[:-1], down[:, 1:], across[1:], down[:, :-1]]
    labels = np.arange(4, dtype=np.int8)[:, None, None] + np.zeros((rows + 1, columns + 1), np.int8)
    for one, other in pairwise([0, 1, 2, 3] * 2):
        joined = np.minimum(labels[one], labels[other])
        labels[[one, other]] = np.where(parted[one], labels[[one, other]], joined)
    corners = np.empty((len(layering.bounds), 2 * rows + 2, 2 * columns + 2))
    for bound, corner in zip(layering.bounds, corners, strict=True):
        wide = np.pad(bound, 1)
        around = np.array([wide[i : i + rows + 1, j : j + columns + 1] for i, j in ring])
        for label, (i, j) in zip(labels, ring, strict=True):
            corner[i::2, j::2] = np.average(around, axis=0, weights=labels == label)
    return corners[:, 1:-1, 1:-1]


class Overlaps:
    """Shares out what the seismic's cells hold among the layers of the same columns. Nothing is lost."""

    def __init__(self, cells: Array, layers: Array) -> None:
        """The depths of the faces, as (inline, crossline, twt + 1) and (inline, crossline, layers + 1)."""
        self.thickness = np.diff(cells)
        self._cell = np.zeros(layers.shape, np.intp)
        for face in np.moveaxis(cells[..., 1:-1], -1, 0):
            self._cell += face[..., None] <= layers
        within = layers - np.take_along_axis(cells, self._cell, axis=2)
        self._share = within / np.take_along_axis(self.thickness, self._cell, axis=2).clip(1e-9)

    def sums(self, amounts: Array) -> Array:
        """(inline, crossline, layers) from an amount in each cell."""
        amounts = np.nan_to_num(amounts).astype(float)
        before = np.take_along_axis(np.cumsum(amounts, axis=2) - amounts, self._cell, axis=2)
        return np.asarray(np.diff(before + self._share * np.take_along_axis(amounts, self._cell, axis=2)))

    def mean(self, values: Array) -> Array:
        return ratio(self.sums(values * self.thickness), self.sums(np.isfinite(values) * self.thickness))

    def commonest(self, labels: Array) -> Array:
        """The index that fills most of each layer, or -1."""
        best, most = (np.full(self._cell[..., 1:].shape, start) for start in (-1, 1e-6))
        for label in np.unique(labels[labels >= 0]):
            filled = self.sums((labels == label) * self.thickness)
            best, most = np.where(filled > most, label, best), np.maximum(filled, most)
        return best


def ratio(part: Array, whole: Array) -> Array:
    """Zero where there is no whole."""
    return np.asarray(np.divide(part, whole, out=np.zeros(whole.shape), where=whole > 1e-9))
