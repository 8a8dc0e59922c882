"""Whether a model is in time or in depth. GemPy does not record it, and the numbers often look alike."""

from collections.abc import Mapping

import numpy as np

from rpi_engine.seismic.time_depth import VelocityModel
from rpi_hooks import Array, InputError
from rpi_plugin.formats import Geometry
from rpi_plugin.study.geo_model import Domain

_NEAR = 20.0  # ms between a horizon and the picks of the surface that stands for it
_CLEARLY = 3.0  # times better than the other reading


def infer_domain(
    picks: Mapping[str, Array], geometry: Geometry, horizons: Mapping[str, Array], velocity: VelocityModel
) -> Domain:
    """The one reading that puts the picks on the study's horizons, or else within the seismic."""
    readings: dict[Domain, list[Array]] = {
        "time": [-points[:, 2] for points in picks.values()],
        "depth": [velocity.twt(points[:, 0], points[:, 1], -points[:, 2]) for points in picks.values()],
    }
    within = [
        domain
        for domain, times in readings.items()
        if any(twt.max() >= geometry.twt[0] and twt.min() <= geometry.twt[-1] for twt in times)
    ]
    if len(within) < 2:
        return within[0] if within else "time"  # which is then refused, with its ranges
    misfits = {domain: _misfit(picks, times, geometry, horizons) for domain, times in readings.items()}
    best, other = sorted(misfits, key=lambda domain: misfits[domain])
    if misfits[best] < _NEAR and _CLEARLY * misfits[best] < misfits[other]:
        return best
    raise InputError(
        "the GemPy model fits the seismic both as a model in time and as one in depth",
        'set geo_model.domain to "time" or "depth"; from Python, '
        'load_study(path, {"geo_model.domain": "depth"})',
    )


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
