"""Finding what the hole or the tool, and not the rock, put into the logs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from rpi_engine.petrophysics.coal import SURROUNDINGS, find_coal
from rpi_engine.petrophysics.density import density_predictors
from rpi_engine.petrophysics.filters import excursion, first_known, grown, logarithm, robust_spread, running
from rpi_engine.petrophysics.regression import predict_log
from rpi_hooks import ELASTIC, Array

_ENLARGED, _IN_GAUGE = 1.0, 0.25  # inches over the gauge
_LONGEST_WASHOUT = 100.0  # m: without a bit size, a longer wide stretch is taken for a wider bit
_LARGE_CORRECTION = 0.12  # g/cm³
_STRETCH = 200.0  # m of hole that share one relation of density to the other logs
_STEEL, _SHORTEST_CASING = (5250.0, 5450.0), 15.0  # m/s, which is 56 to 58 µs/ft; m
_SHORTEST_PADDING = 5.0  # m
_SPIKE_FILTER = 5.0  # m
_DEPTH_MISMATCH = 0.5  # m between two logs' pictures of one bed
_LEAST_SPIKE = {"vp": 0.15, "vs": 0.25, "density": 0.08}  # of ln(log)
# The largest change of ln(log) that a real bed makes for a unit change of another log. Positive: both rise
# together. Negative: one falls as the other rises. The logs of `_EITHER_WAY` may do either.
_RESPONSE = {
    "vp": {"vs": 1.5, "density": 6.0, "neutron": -4.0, "porosity": -4.0}
    | {"gamma_ray": 0.005, "clay": 0.5, "resistivity": 0.3, "water_saturation": 0.4},
    "vs": {"vp": 3.0, "density": 8.0, "neutron": -6.0, "porosity": -6.0}
    | {"gamma_ray": 0.008, "clay": 0.8, "resistivity": 0.4},
    "density": {"vp": 1.0, "vs": 0.8, "neutron": -2.0, "porosity": -1.5, "photoelectric": 0.1}
    | {"gamma_ray": 0.003, "clay": 0.25, "resistivity": 0.2, "water_saturation": 0.2},
}
_EITHER_WAY = ("gamma_ray", "clay", "resistivity", "water_saturation", "photoelectric")


@dataclass(frozen=True)
class Edits:
    """What editing did to a well."""

    raw: Mapping[str, Array] = field(default_factory=dict)  # the curves that it changed, as they were
    flags: Mapping[str, Array] = field(default_factory=dict)  # by cause, the samples that it changed


def edit_logs(measured_depth: Array, curves: Mapping[str, Array]) -> tuple[dict[str, Array], Edits]:
    """The curves without padding, casing, washouts, cycle skips and spikes, and what was changed.

    A bad density or neutron becomes a gap. A spike in a sonic log is bridged, since time is its integral.
    """
    edited, flags = dict(curves), {}

    def leave_out(cause: str, bad: Array, *names: str) -> None:
        flags[cause] = bad
        edited.update({name: np.where(bad, np.nan, edited[name]) for name in names if name in edited})

    for name in (name for name in ("gamma_ray", "neutron", "resistivity") if name in curves):
        padding = _padding(measured_depth, curves[name])
        edited[name] = np.where(padding, np.nan, curves[name])
        flags["padding"] = flags.get("padding", False) | padding
    if "vp" in curves:
        leave_out("casing", _casing(measured_depth, curves["vp"]), *ELASTIC, "neutron", "resistivity")
    if "density" in curves:
        leave_out("washout", _washouts(measured_depth, edited), "density", "neutron")
    for name, spikes in _spikes(measured_depth, edited).items():
        if name == "density":
            leave_out("density spike", spikes, name)
        else:
            flags["cycle skip"] = flags.get("cycle skip", False) | spikes
            good = (edited[name] > 0) & ~spikes
            bridge = 1 / np.interp(measured_depth, measured_depth[good], 1 / edited[name][good])
            edited[name] = np.where(spikes, bridge, edited[name])
    raw = {name: old for name, old in curves.items() if not np.array_equal(old, edited[name], equal_nan=True)}
    return edited, Edits(raw, {cause: bad for cause, bad in flags.items() if bad.any()})


def _padding(measured_depth: Array, values: Array) -> Array:
    """One value repeated for metres at an end of a log that is otherwise alive."""
    logged, padding = np.flatnonzero(np.isfinite(values)), np.zeros(values.size, bool)
    changes = np.flatnonzero(np.diff(values[logged]))
    if changes.size and changes.size > np.ptp(changes) / 2 > 10:
        for rows in (logged[: changes[0] + 1], logged[changes[-1] + 1 :]):
            padding[rows] = np.ptp(measured_depth[rows]) > _SHORTEST_PADDING
    return padding


def _casing(measured_depth: Array, vp: Array) -> Array:
    """Long stretches in which the sonic reads steel and nothing else."""
    steel = (vp > _STEEL[0]) & (vp < _STEEL[1])
    return np.asarray(running(ndimage.grey_opening, measured_depth, steel, _SHORTEST_CASING) > 0)


def _washouts(measured_depth: Array, curves: Mapping[str, Array]) -> Array:
    """Where the density pad lost the wall: by its own correction, or by a low reading in a wide hole."""
    absent = np.full(measured_depth.size, np.nan)
    density, caliper, correction = (
        curves.get(name, absent) for name in ("density", "caliper", "density_correction")
    )
    bad = np.zeros(density.size, bool)
    if np.isfinite(correction).any():
        # Heavy mud shifts the correction of a whole run, and the tool copes with that.
        bad = np.abs(correction - np.clip(np.nanmedian(correction), -0.1, 0.1)) > _LARGE_CORRECTION
    steady = running(ndimage.median_filter, measured_depth, caliper, 2.0)
    narrowest = running(ndimage.grey_opening, measured_depth, steady, _LONGEST_WASHOUT)
    excess = caliper - first_known(curves.get("bit_size", absent), narrowest)
    wide = grown(excess > _ENLARGED, excess > _IN_GAUGE) & np.isfinite(density)
    if wide.any():
        deficit = _density_deficit(measured_depth, curves, wide, ~wide & ~bad)
        bad |= grown(deficit > 2.5, wide & (deficit > 0)) | (np.isnan(deficit) & (excess > 2 * _ENLARGED))
    if bad.any():
        # Coal caves too. Unlike a hole full of mud, it is resistive.
        resistivity = logarithm(curves.get("resistivity", absent))
        resistive = excursion(measured_depth, resistivity, SURROUNDINGS) > np.log(2)
        bad &= ~grown(resistive, find_coal(measured_depth, curves))
    return np.asarray(bad & np.isfinite(density))


def _density_deficit(measured_depth: Array, curves: Mapping[str, Array], wide: Array, good: Array) -> Array:
    """In the wide hole: by how many standard errors density is below that expected from good hole."""
    # The neutron suffers from a wide hole as well.
    others = density_predictors({name: values for name, values in curves.items() if name != "neutron"})
    density, deficit = logarithm(curves["density"]), np.full(wide.size, np.nan)
    stretch = (measured_depth - measured_depth[0]) // _STRETCH
    for index in np.unique(stretch[wide]):
        rows, known = wide & (stretch == index), good & (np.abs(stretch - index) <= 1)
        expected, error = predict_log(others[known], density[known], others[rows])
        deficit[rows] = (expected - density[rows]) / np.maximum(error, 0.005)
    return deficit


def _spikes(measured_depth: Array, curves: Mapping[str, Array]) -> dict[str, Array]:
    """By elastic log, its thin excursions that no other log shows. A real bed shows on several."""
    scaled = {
        name: logarithm(values) if name in (*ELASTIC, "resistivity") else values
        for name, values in curves.items()
        if name in ELASTIC or any(name in witnesses for witnesses in _RESPONSE.values())
    }
    thin = {name: excursion(measured_depth, values, _SPIKE_FILTER) for name, values in scaled.items()}
    by_log = {}
    for name in (name for name in ELASTIC if name in thin):
        size = np.abs(thin[name])
        least = max(_LEAST_SPIKE[name], 5 * robust_spread(thin[name]))
        if not (size > least).any():
            continue
        explained = _explained(measured_depth, name, thin)
        # With no other log to ask, only what is twice as large is taken for a spike.
        # So it is for a fast or heavy streak: faults of the hole are slow and light, and cement is not.
        doubtful = np.isnan(explained) | (thin[name] > 0)
        lone = size > np.fmax(np.where(doubtful, 2 * least, least), explained)
        runs, _ = ndimage.label(size > least / 2)
        peaks = np.array(ndimage.maximum_position(np.nan_to_num(size), runs, np.unique(runs[lone])), int)
        spikes = np.isin(runs, runs[[peak for peak in peaks.ravel() if lone[peak]]])
        if spikes.any():
            by_log[name] = spikes
    return by_log


def _explained(measured_depth: Array, name: str, thin: Mapping[str, Array]) -> Array:
    """The largest excursion of a log that the other logs' excursions can account for. NaN without any."""
    explained = np.full(measured_depth.size, np.nan)
    for other, response in _RESPONSE[name].items():
        if other in thin:
            up, down = (
                running(
                    ndimage.maximum_filter1d,
                    measured_depth,
                    sign * response * thin[other],
                    2 * _DEPTH_MISMATCH,
                )
                for sign in (1, -1)
            )
            agreeing = np.maximum(up, down) if other in _EITHER_WAY else np.where(thin[name] > 0, up, down)
            explained = np.fmax(explained, agreeing)
    return explained
