"""A quick stand-in for a slow implicit geomodel, over one survey.

In potential-field modelling (Lajaunie et al. 1997; Calcagno et al. 2008) each group of surfaces is a set
of levels of one scalar field. That field is smooth but for a jump at each fault, and a fault is a level
of another field. So a spline through a coarse lattice gives the smooth parts, and the jumps are put back
exactly where the faults' fields say. `down` is minus the model's z: a depth, or a time.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from rpi_engine.grid.splines import FEWEST_NODES, spline_coefficients, spline_values
from rpi_hooks import Array

ERODE, ONLAP, FAULT = range(3)
_FIRST_LATTICE = (21, 21, 9)
_MOST_NODES = 120_000
_CHECKS = 2000
_TOLERANCE = 0.5  # m or ms: how far the layering may be misplaced at 98% of the checks


class Reading(NamedTuple):
    """What the model itself gives at some points. Groups run from the youngest to the oldest."""

    fields: Array  # (groups, points), growing toward younger rock
    sides: Array  # (groups, points): how many of the group's surfaces lie above
    tapers: Array  # (groups, points): the share of a fault's throw that is left here
    unit: Array  # (points): counted from the top, without the faults
    levels: Array  # (groups, surfaces): each surface's value, falling, and then -inf


@dataclass(frozen=True)
class SampledModel:
    """It is all arrays, so it can be cached and sent to workers."""

    kinds: Array  # (groups): ERODE, ONLAP or FAULT
    levels: Array
    jumps: Array  # (faults among the groups, groups)
    tapered: Array  # the groups whose tapers follow the smooth fields in `coefficients`
    coefficients: Array
    shape: Array  # the survey's inlines and crosslines
    span: Array  # the lowest and highest `down`; beyond them the fields stay as they are there
    agreement: Array  # the share of random cells whose unit is the model's own

    def fields(self, inline_index: Array, crossline_index: Array, down: Array) -> Array:
        """(groups, ...) at arguments that broadcast."""
        last = np.maximum(self.shape - 1, 1)
        shares = np.broadcast_arrays(
            inline_index / last[0], crossline_index / last[1], (down - self.span[0]) / np.ptp(self.span)
        )
        values = spline_values(self.coefficients, *(share.flatten() for share in shares))
        fields = values[: self.kinds.size]
        tapers = dict(zip(self.tapered, values[self.kinds.size :], strict=True))
        for fault in np.flatnonzero(self.jumps.any(axis=1)).tolist():
            side = self.interval(fault, fields[fault]) * tapers.get(fault, 1.0)
            for group in np.flatnonzero(self.jumps[fault]):
                fields[group] += self.jumps[fault, group] * side
        return fields.reshape(-1, *shares[0].shape)

    def surfaces(self, group: int) -> Array:
        return np.asarray(self.levels[group][np.isfinite(self.levels[group])])

    def interval(self, group: int, field: Array) -> Array:
        """How many of the group's surfaces lie above."""
        count = np.zeros(field.shape, np.int16)
        for level in self.surfaces(group):
            count += field <= level
        return count

    @property
    def layered(self) -> list[int]:
        return [group for group, kind in enumerate(self.kinds) if kind != FAULT]

    def owner(self, fields: Array) -> Array:
        """The group whose rock is found, once younger groups have eroded or lapped onto older ones."""
        layered = self.layered
        owner = np.full(fields.shape[1:], layered[-1], np.int16)
        present = np.ones(owner.shape, bool)
        for group, older in reversed(list(pairwise(layered))):
            if self.kinds[group] == ERODE:
                present = fields[group] > self.surfaces(group)[-1]
            else:
                clear = fields[older] > self.surfaces(older)[0]
                present = clear & present if self.kinds[older] == ONLAP else clear
            owner[present] = group
        return owner

    def unit(self, fields: Array, owner: Array) -> Array:
        unit, first = np.zeros(owner.shape, np.int16), 0
        for group in self.layered:
            np.copyto(unit, first + self.interval(group, fields[group]), where=owner == group)
            first += self.surfaces(group).size
        return unit


class Structure(NamedTuple):
    """A model as `sample_model` needs it."""

    kinds: Array
    offsets: Array  # (groups, groups): whether the first is a fault that throws the second
    read: Callable[[Array, Array, Array], Reading]  # at x, y and down


def sample_model(
    structure: Structure, x: Array, y: Array, span: tuple[float, float], focus: tuple[float, float]
) -> SampledModel:
    """Refine a lattice until it agrees with the model at random cells whose `down` is within `focus`.

    `x` and `y` are (inline, crossline).
    """
    rng = np.random.default_rng(0)
    i, j = (rng.integers(size, size=_CHECKS) for size in x.shape)
    checks = (i, j, rng.uniform(*focus, _CHECKS))
    truth = structure.read(x[checks[:2]], y[checks[:2]], checks[2])
    most = np.maximum([*x.shape, np.ptp(span) / 2], FEWEST_NODES).astype(int)
    nodes = np.minimum(_FIRST_LATTICE, most)
    while True:
        model, roughness = _on_lattice(structure, x, y, span, nodes)
        fields = model.fields(*checks)
        owner = model.owner(fields)
        agreement = np.mean(model.unit(fields, owner) == truth.unit)
        slope = np.abs(model.fields(*checks[:2], checks[2] + 0.1) - fields) / 0.1
        error = np.abs(fields - truth.fields) / np.maximum(np.median(slope, axis=1, keepdims=True), 1e-30)
        misplaced = np.quantile(error[owner, np.arange(_CHECKS)], 0.98)
        roughness = np.where(nodes < most, roughness, 0.0)
        finer = np.where(roughness > roughness.max() / 4, np.minimum(nodes * 5 // 3, most), nodes)
        good = agreement >= 0.997 and misplaced <= _TOLERANCE
        if good or finer.prod() > _MOST_NODES or (finer == nodes).all():
            return replace(model, agreement=np.array(agreement))
        nodes = finer


def _on_lattice(
    structure: Structure, x: Array, y: Array, span: tuple[float, float], nodes: Array
) -> tuple[SampledModel, Array]:
    """The stand-in, and how poorly each axis is resolved."""
    i, j, down = np.meshgrid(
        *(
            np.linspace(*ends, n)
            for ends, n in zip([*((0, s - 1) for s in x.shape), span], nodes, strict=True)
        ),
        indexing="ij",
    )
    east, north = (map_coordinates(v.astype(float), [i, j], order=1, mode="nearest") for v in (x, y))
    reading = structure.read(east.ravel(), north.ravel(), down.ravel())
    fields, sides, tapers = (part.reshape(-1, *nodes) for part in reading[:3])
    drifts = sides * tapers
    jumps = np.zeros(structure.offsets.shape)
    for group, faults in enumerate(structure.offsets.T):
        if faults.any():
            # High differences of the smooth part all but vanish, so what is left is the jumps'.
            design, seen = (np.hstack(_differences(v)) for v in (drifts[faults], fields[group : group + 1]))
            crossing = np.abs(design).max(axis=1) > 1e-6
            solution = np.linalg.lstsq(design[crossing].T, seen[0], rcond=1e-6)[0]
            jumps[np.flatnonzero(faults)[crossing], group] = solution
    smooth = fields - np.tensordot(jumps, drifts, (0, 0))
    tapered = np.flatnonzero((tapers != 1).any(axis=(1, 2, 3)))
    scaled = smooth / np.maximum(smooth.std(axis=(1, 2, 3), keepdims=True), 1e-30)
    roughness = np.array([np.sqrt(np.mean(part**2)) for part in _differences(scaled)])
    coefficients = spline_coefficients(np.concatenate([smooth, tapers[tapered]]))
    sizes = np.array(x.shape), np.array(span, float)
    model = SampledModel(structure.kinds, reading.levels, jumps, tapered, coefficients, *sizes, np.array(0.0))
    return model, roughness


def _differences(fields: Array) -> list[Array]:
    """Along each axis of (fields, a, b, c), as (fields, differences)."""
    return [
        np.diff(fields, min(4, fields.shape[axis] - 1), axis).reshape(len(fields), -1) for axis in (1, 2, 3)
    ]
