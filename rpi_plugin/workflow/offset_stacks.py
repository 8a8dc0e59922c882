"""Gives offset gathers and offset stacks their angles, from a velocity cube or from the wells."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from rpi_engine.seismic.offset_angles import Velocities
from rpi_hooks import Array, InputError
from rpi_plugin import formats
from rpi_plugin.formats import Geometry, Seismic
from rpi_plugin.formats.segy.offsets import Offsets
from rpi_plugin.study import Study
from rpi_plugin.study.files import VelocityFile
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.journal import Journal

_PLACES = 24  # of a velocity cube's traces are used along each axis
_TO_METRES_A_SECOND = {"m/s": 1.0, "km/s": 1000.0, "ft/s": 0.3048}
_PLAUSIBLE = (1300.0, 6500.0)  # m/s
_FARTHEST = 0.25  # of the size of the survey or the cube, from a typical trace to the nearest velocities
_WIDEST = 60.0  # degrees


def with_angles(study: Study, stacks: Seismic, holes: Sequence[Borehole], journal: Journal) -> Seismic:
    """The stacks as they are, unless one of them is given by offset."""
    files, geometry = study.seismic.stacks, stacks.geometry
    if not any(file.is_by_offset for file in files):
        return stacks
    if study.seismic.velocity is None:
        velocities, place = _from_wells(holes, geometry)
    else:
        velocities, place = _from_cube(study.seismic.velocity, geometry, journal)
    typical = Velocities(geometry.twt, *(each[np.unique(place)].mean(axis=0) for each in velocities[1:]))
    sources, by_time = list(stacks.sources), np.repeat(stacks.angles[:, None], geometry.twt.size, axis=1)
    for index, (file, source) in enumerate(zip(files, stacks.sources, strict=True)):
        if file.offset is not None:
            by_time[index] = typical.angle(file.offset_in_metres)
        elif source.offsets is not None and file.angles is not None:
            of_trace = np.zeros(source.offsets.of_trace.size, np.int16)
            of_trace[source.index[source.index >= 0]] = place[np.nonzero(source.index >= 0)[:2]]
            limits = np.array([velocities.at(source.offsets.twt).offset(angle) for angle in file.angles])
            sources[index] = replace(source, offsets=replace(source.offsets, place=of_trace, limits=limits))
            by_time[index] = _mean_angle(source.offsets, file.angles, typical)
    origin = "the wells" if study.seismic.velocity is None else study.seismic.velocity.file.name
    journal.note(f"Offsets become angles with the velocities of {origin}, taking the layers to be flat.")
    angles = np.array(
        [np.median(row[np.isfinite(row)]) if np.isfinite(row).any() else 0.0 for row in by_time]
    )
    return replace(stacks, sources=tuple(sources), angles=angles, angles_by_time=by_time)


def _mean_angle(offsets: Offsets, angles: tuple[float, float], velocities: Velocities) -> Array:
    """(twt,): of the traces that the gather has in that range, and NaN where it has none."""
    steps = np.unique(np.rint(offsets.of_trace / offsets.spacing), return_index=True)[1]
    recorded = offsets.of_trace[steps, None].astype(float)
    shares = offsets.overlap(recorded, *map(velocities.offset, angles))
    total = shares.sum(axis=0)
    return np.asarray(
        np.sum(shares * velocities.angle(recorded), axis=0) / np.where(total > 0, total, np.nan)
    )


def _from_wells(holes: Sequence[Borehole], geometry: Geometry) -> tuple[Velocities, Array]:
    """One place for the whole survey: the mean of the wells that are not blind."""
    relations = [h.time_depth for h in holes if h.time_depth and h.in_survey.any() and not h.table.blind]
    mean = np.mean([Velocities.from_well(relation, geometry.twt)[1:] for relation in relations], axis=0)
    return Velocities(geometry.twt, mean[:1], mean[1:]), np.zeros(geometry.x.shape, np.int16)


def _from_cube(file: VelocityFile, geometry: Geometry, journal: Journal) -> tuple[Velocities, Array]:
    """The velocities at a few hundred places, and for each trace of the survey the nearest of these."""
    cube = formats.open_cube(file)
    journal.note(*cube.notes)
    own = cube.geometry
    nodes = tuple(slice(None, None, -(-size // _PLACES)) for size in own.x.shape)
    values = cube.read(*nodes)[0].astype(float) * _TO_METRES_A_SECOND[file.unit]
    live = (values > 0).all(axis=-1)
    if not live.any():
        raise InputError("no trace has a velocity at every time", "export the cube without gaps", file.file)
    if not _PLAUSIBLE[0] < (usual := np.median(values[live])) < _PLAUSIBLE[1]:
        raise InputError(
            f"its velocities are typically {usual:.4g} m/s, which no rock has",
            'set seismic.velocity.unit to "m/s", "km/s" or "ft/s"',
            file.file,
        )
    by_map = own.has_coordinates and geometry.has_coordinates
    theirs, ours = (
        np.dstack([each.x, each.y] if by_map else np.meshgrid(each.inline, each.crossline, indexing="ij"))
        for each in (own, geometry)
    )
    distance, place = KDTree(theirs[nodes][live]).query(ours)
    size = max(np.ptp(points, axis=(0, 1)).max() for points in (ours, theirs))
    if size and np.median(distance) > _FARTHEST * size and live.size > 1:
        raise InputError("its traces lie far from the seismic's", "check its coordinates or lines", file.file)
    make = Velocities.from_rms if file.kind == "rms" else Velocities.from_interval
    return make(own.twt, values[live]).at(geometry.twt), place.astype(np.int16)


def angles_in_window(
    study: Study, stacks: Seismic, twt: Array, window: Array, journal: Journal
) -> tuple[Array, Array | None]:
    """Each stack's mean angle over `window` (traces, twt), and `Observation.obliquity_by_time`."""
    if stacks.angles_by_time is None:
        return np.asarray(stacks.angles, float), None
    by_time = np.array([np.interp(twt, stacks.geometry.twt, row) for row in stacks.angles_by_time])
    inside = window.any(axis=0) & np.isfinite(by_time).all(axis=0)
    if not inside.any():
        raise InputError(
            "the gathers have no offsets with these angles in the window", "check their 'angles'"
        )
    angles = np.average(by_time[:, inside], axis=1, weights=window.sum(axis=0)[inside]).round(1)
    files = study.seismic.stacks
    for file, angle, row in zip(files, angles, by_time[:, inside], strict=True):
        if angle > _WIDEST:
            raise InputError(
                f"its offsets reach the window at {angle:.0f}°, too wide to model",
                "check 'offset', 'offset_unit' and the velocities, or leave this stack out",
                file.file,
            )
        if file.is_by_offset:
            journal.note(
                f"A stack of {file.file.name} has a mean angle of {angle:g}°, from {row[0]:.1f}° at the "
                f"window's top to {row[-1]:.1f}° at its base."
            )
    if not all(file.offset for file in files):
        return angles, None
    squares = np.sin(np.radians(np.minimum(by_time, _WIDEST))) ** 2
    return angles, squares.sum(axis=0) / np.sum(np.sin(np.radians(angles)) ** 2)
