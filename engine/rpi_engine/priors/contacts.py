"""Fluid contacts that the wells show, although the study does not state them."""

from collections.abc import Sequence

import numpy as np

from rpi_engine.priors.fine_logs import FineLog
from rpi_hooks import Facies

FLUID_ORDER = {"gas": 0, "oil": 1, "brine": 2}
# The prior chance that a contact seen in the wells also holds at any other trace. An undrilled
# compartment may have its own, so the seismic can always overrule it.
BELIEF = 0.85
_TOLERANCE = 2.0  # ms: the error of a tie, and of a contact that is flat in depth
SHALE_CLAY = 0.35  # the mean clay above which a facies is a shale
_THINNEST = 8.0  # ms of a facies, in all wells together, before its extent means anything


def seen_contacts(facies: Sequence[Facies], logs: Sequence[FineLog]) -> dict[str, tuple[float, float]]:
    """The times to which facies are confined, where every well has a lighter fluid wholly above a heavier.

    Empty where the study speaks for itself, by a `twt` rule or by a fluid that no well has seen.
    """
    if not logs or any("twt" in each.rules or each.like for each in facies):
        return {}
    extents = {}
    for index, each in enumerate(facies):
        times = np.concatenate([log.twt[log.facies == index] for log in logs])
        if times.size * (logs[0].twt[1] - logs[0].twt[0]) >= _THINNEST:
            extents[each.name] = np.quantile(times, [0.01, 0.99])
    sealing = [facies[index].name for index in seals(facies, logs)]
    seen = [
        each for each in facies if each.name in extents and (each.is_hydrocarbon or each.name not in sealing)
    ]
    ranges = {each.name: [-np.inf, np.inf] for each in seen}
    for fluid in ("gas", "oil"):
        lighter = [each.name for each in seen if FLUID_ORDER[each.fluid] <= FLUID_ORDER[fluid]]
        down_to = max((extents[name][1] for name in lighter), default=np.inf)
        under = [
            e.name for e in seen if e.name not in lighter and extents[e.name][0] > down_to - 2 * _TOLERANCE
        ]
        if under and any(each.fluid == fluid for each in seen):
            early, late = sorted([down_to, min(extents[name][0] for name in under)])
            for name in lighter:
                ranges[name][1] = min(ranges[name][1], late + _TOLERANCE)
            for name in under:
                ranges[name][0] = max(ranges[name][0], early - _TOLERANCE)
    return {
        name: (float(top), float(base))
        for name, (top, base) in ranges.items()
        if np.isfinite([top, base]).any()
    }


def seals(facies: Sequence[Facies], logs: Sequence[FineLog]) -> list[int]:
    """The brine facies with most clay, or every shale where zones keep facies apart.

    A seal may lie on any fluid, and on either side of a contact.
    """
    labels = np.concatenate([log.facies for log in logs])
    clay = np.concatenate([log.properties[:, 1] for log in logs])
    shaliness = [
        clay[labels == index].mean() if (labels == index).any() and not each.is_hydrocarbon else -1.0
        for index, each in enumerate(facies)
    ]
    zoned = any(each.zones for each in facies)
    least = min(max(shaliness), SHALE_CLAY) if zoned else max(shaliness)
    return [index for index, clay in enumerate(shaliness) if clay >= least][: None if zoned else 1]
