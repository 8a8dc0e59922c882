"""Moves a model's surfaces onto given times, by moving its picks and adding a few.

GemPy is slow with many picks. So each round asks it where the surfaces still miss, and adds picks only there.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation, maximum_filter, median_filter, minimum_filter
from scipy.spatial import KDTree

from rpi_engine.seismic.time_depth import VelocityModel
from rpi_hooks import Array
from rpi_plugin.formats import Geometry
from rpi_plugin.geomodel.building import set_picks
from rpi_plugin.geomodel.internals import in_grid_axes, read_fields
from rpi_plugin.geomodel.placing import PlacedModel

_TOLERANCE = 1.0  # ms or m by which a surface may miss its aim
_ROUNDS, _PICKS_A_ROUND = 5, 16  # for each surface
_CHECKED = 500  # places on each surface
_STEP = 5.0  # ms by which a jump between neighbours exceeds the dip, where a horizon is faulted
_BESIDE = 0.5  # ms or m above and below a surface


class Aim(NamedTuple):
    """Where one surface is and where it should be, as maps of minus the model's z."""

    old: Array
    new: Array
    trusted: Array  # false beside a fault, and where the surface is eroded or outside the sampled model
    block: Array  # a number that changes across each fault


def surface_times(placed: PlacedModel, velocity: VelocityModel | None) -> dict[str, Array]:
    """The time (inline, crossline) of each surface that is no fault."""
    return dict(zip(placed.units[:-1], placed.frame(velocity).horizons()[0], strict=True))


def aim_at(placed: PlacedModel, name: str, old: Array, new: Array, velocity: VelocityModel | None) -> Aim:
    """From the surface's old and new times."""
    model, (i, j) = placed.sampled, np.meshgrid(*map(np.arange, old.shape), indexing="ij")
    group, number = [(g, n) for g in model.layered for n in range(model.surfaces(g).size)][
        placed.units.index(name)
    ]
    here, there = placed.down(old, velocity), placed.down(new, velocity)
    above, below, moved = (model.fields(i, j, down) for down in (here - _BESIDE, here + _BESIDE, there))
    exists = (model.interval(group, above[group]) <= number) & (model.interval(group, below[group]) > number)
    faults = [g for g in range(model.kinds.size) if g not in model.layered]
    sides = [[model.interval(g, fields[g]) for g in faults] for fields in (above, below, moved)]
    codes: Array = np.reshape(sides, (3, len(faults), old.size)).transpose(0, 2, 1).reshape(3 * old.size, -1)
    blocks = np.unique(codes, axis=0, return_inverse=True)[1].reshape(3, *old.shape)
    near_fault = maximum_filter(blocks.max(axis=0), 3) != minimum_filter(blocks.min(axis=0), 3)
    return Aim(here, there, exists & ~near_fault & ~_beside_steps(new), blocks[0])


def _beside_steps(twt: Array) -> Array:
    """A horizon may have a fault that the model lacks. Picks on both its lips would make GemPy overshoot."""
    steps = np.zeros(twt.shape, bool)
    for axis in (axis for axis in (0, 1) if twt.shape[axis] > 1):
        dip = np.diff(twt, axis=axis, append=np.take(twt, [-1], axis))
        steps |= np.abs(dip - median_filter(dip, 5, axes=axis)) > _STEP
    return np.asarray(binary_dilation(steps, np.ones((3, 3), bool), iterations=2))


def move_surfaces(
    own: Any, aims: Mapping[str, Aim], geometry: Geometry, progress: Callable[[float], None]
) -> None:
    """Change the picks of a private copy. A group none of whose surfaces has moved stays as it is."""
    moving: dict[str, Aim] = {}
    for group in own.structural_frame.structural_groups:
        # A group's surfaces share one field, so one that stays must be held while another moves.
        members = {e.name: aims[e.name] for e in group.elements if e.name in aims}
        if any((np.abs(aim.new - aim.old) > _TOLERANCE)[aim.trusted].any() for aim in members.values()):
            moving |= {name: aim for name, aim in members.items() if aim.trusted.any()}
    if not moving:
        return
    elements = {element.name: element for element in own.structural_frame.structural_elements}
    places = {name: _places(aim, geometry) for name, aim in moving.items()}
    for name, aim in moving.items():
        points = elements[name].surface_points.xyz
        shifts = _shifts(points, aim, geometry)
        points[:, 2] -= np.nan_to_num(shifts)
        set_picks(elements[name], points, exact=np.isfinite(shifts))
    for done in range(_ROUNDS):
        progress(done / _ROUNDS)
        added = {
            name: _worst(places[name], misfit, elements[name].surface_points.xyz)
            for name, misfit in _misfits(own, places).items()
        }
        if not any(map(len, added.values())):
            break
        for name, new in added.items():
            points = np.vstack([elements[name].surface_points.xyz, new])
            set_picks(elements[name], points, exact=np.arange(len(points)) >= len(points) - len(new))


def _places(aim: Aim, geometry: Geometry) -> Array:
    """(n, 3): points of the new surface, all over the survey."""
    points = np.stack([geometry.x, geometry.y, -aim.new], axis=-1)[aim.trusted]
    return np.asarray(points[np.random.default_rng(0).permutation(len(points))[:_CHECKED]])


def _shifts(points: Array, aim: Aim, geometry: Geometry) -> Array:
    """How far down each pick goes: as the nearest trusted trace of its block does. NaN outside the survey."""
    i, j, distance = geometry.locate(points[:, 0], points[:, 1])
    shifts, reach = np.full(len(points), np.nan), np.nan_to_num(geometry.spacing).max()
    for pick in np.flatnonzero(distance <= reach):
        # Beside a fault, the nearest trace may be in another block, far above or below the pick.
        away = np.hypot(geometry.x - points[pick, 0], geometry.y - points[pick, 1])
        gap = np.where(away <= 2 * reach, np.abs(aim.old + points[pick, 2]), np.inf)
        home = np.argmin(away if aim.trusted[i[pick], j[pick]] else gap)
        away[~aim.trusted | (aim.block != aim.block.flat[home])] = np.inf
        if away.min() <= 4 * reach:
            shifts[pick] = (aim.new - aim.old).flat[np.argmin(away)]
    return shifts


def _misfits(own: Any, places: Mapping[str, Array]) -> dict[str, Array]:
    """How far each surface is from its places, along z."""
    points = np.vstack(list(places.values()))
    reading = read_fields(own, in_grid_axes(own, np.vstack([points, points + np.array([0, 0, _BESIDE])])))
    fields, higher = np.split(reading.fields, 2, axis=1)
    levels = {
        element.name: (index, level)
        for index, group in enumerate(own.structural_frame.structural_groups)
        for element, level in zip(group.elements, reading.levels[index], strict=False)
    }
    parts = np.split(np.arange(len(points)), np.cumsum([len(each) for each in places.values()])[:-1])
    misfits = {}
    for name, part in zip(places, parts, strict=True):
        group, level = levels[name]
        slope = np.median(np.abs(higher - fields)[group, part]) / _BESIDE
        misfits[name] = np.abs(fields[group, part] - level) / slope
    return misfits


def _worst(places: Array, misfit: Array, picks: Array) -> Array:
    """The places that are missed most, apart from each other and from the picks."""
    width = np.hypot(*np.ptp(places[:, :2], axis=0))
    open_ = (misfit > _TOLERANCE) & (KDTree(picks[:, :2]).query(places[:, :2])[0] > width / 50)
    chosen: list[int] = []
    while open_.any() and len(chosen) < _PICKS_A_ROUND:
        chosen.append(int(np.argmax(np.where(open_, misfit, 0))))
        open_ &= np.hypot(*(places[:, :2] - places[chosen[-1], :2]).T) > width / 10
    return places[chosen]
