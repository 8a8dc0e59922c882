"""Whether a model is in time or in depth. GemPy does not record it, and the numbers often look alike."""

from collections.abc import Collection, Mapping

import numpy as np

from rpi_engine.seismic.time_depth import VelocityModel
from rpi_hooks import Array, InputError
from rpi_plugin.formats import Geometry
from rpi_plugin.study.geo_model import Domain

_NEAR = 20.0  # ms between a horizon and the picks of the surface that stands for it
_MORE_WITHIN = 0.1  # of the picks of the surfaces that the window follows
_CLEARLY = 3.0  # times better than the other reading


def infer_domain(
    picks: Mapping[str, Array], geometry: Geometry, horizons: Mapping[str, Array], velocity: VelocityModel
) -> Domain:
    """The one reading that puts the picks on the study's horizons, or else within the seismic."""
    readings = _readings(picks, velocity)
    within = [
        domain
        for domain, times in readings.items()
        if any(twt.max() >= geometry.twt[0] and twt.min() <= geometry.twt[-1] for twt in times)
    ]
    if len(within) < 2:
        return within[0] if within else "time"  # which is then refused, with its ranges
    if domain := domain_by_horizons(picks, geometry, horizons, velocity):
        return domain
    raise InputError(
        "the GemPy model fits the seismic both as a model in time and as one in depth",
        'set geo_model.domain to "time" or "depth"; from Python, '
        'load_study(path, {"geo_model.domain": "depth"})',
    )


def doubt_about(
    domain: Domain,
    picks: Mapping[str, Array],
    followed: Collection[str],
    geometry: Geometry,
    horizons: Mapping[str, Array],
    velocity: VelocityModel,
) -> str | None:
    """A warning, if the other reading suits the horizons better, or the surfaces that the window follows."""
    other: Domain = "depth" if domain == "time" else "time"
    start = f'geo_model.domain is "{domain}", but read in {other}'
    if fitting := domain_by_horizons(picks, geometry, horizons, velocity):
        return (
            f"{start} the model lies on the study's horizons. Check the domain." if fitting == other else None
        )
    if not (edges := {name: points for name, points in picks.items() if name in followed}):
        return None
    within = {
        reading: np.mean([((twt >= geometry.twt[0]) & (twt <= geometry.twt[-1])).mean() for twt in times])
        for reading, times in _readings(edges, velocity).items()
    }
    if within[other] - within[domain] < _MORE_WITHIN:
        return None
    return (
        f"{start} {within[other]:.0%} of the picks of the window's surfaces lie within the seismic, "
        f"against {within[domain]:.0%}. Check the domain."
    )


def domain_by_horizons(
    picks: Mapping[str, Array], geometry: Geometry, horizons: Mapping[str, Array], velocity: VelocityModel
) -> Domain | None:
    """The reading that puts the picks on the horizons, if one does so clearly better than the other."""
    readings = _readings(picks, velocity)
    misfits = {domain: _misfit(picks, times, geometry, horizons) for domain, times in readings.items()}
    best, other = sorted(misfits, key=lambda domain: misfits[domain])
    return best if misfits[best] < _NEAR and _CLEARLY * misfits[best] < misfits[other] else None


def _readings(picks: Mapping[str, Array], velocity: VelocityModel) -> dict[Domain, list[Array]]:
    """The times of each surface's picks, if z is time and if it is depth."""
    return {
        "time": [-points[:, 2] for points in picks.values()],
        "depth": [velocity.twt(points[:, 0], points[:, 1], -points[:, 2]) for points in picks.values()],
    }


def _misfit(
    picks: Mapping[str, Array], times: list[Array], geometry: Geometry, horizons: Mapping[str, Array]
) -> float:
    """ms between the surfaces and the horizons that are nearest to each other."""
    gaps = []
    for points, twt in zip(picks.values(), times, strict=True):
        i, j, distance = geometry.locate(points[:, 0], points[:, 1])
        if (near := distance <= 2 * np.nan_to_num(geometry.spacing).max()).any():
            gaps.append([np.median(np.abs(horizon[i, j] - twt)[near]) for horizon in horizons.values()])
    table = np.array(gaps)
    return float(table.min(axis=int(np.argmax(table.shape))).mean()) if table.size else np.inf
