"""Whether one facies is a different rock in different zones, decided on logs that are held out."""

from collections.abc import Sequence

import numpy as np

from rpi_engine.rockphysics.fitting import ENOUGH_SAMPLES
from rpi_engine.rockphysics.minerals import MINERALS
from rpi_engine.rockphysics.samples import Samples, facies_samples, in_zones
from rpi_hooks import Array, Facies, Well

_BLOCKS = 8  # of each side, in order of well and depth
_MOST_SAMPLES = 600  # of each side
_FREEDOM = 6  # heavy tails, so that one odd bed decides nothing
_FLOOR = 0.02  # of each variance: a porosity computed from density must not make the density singular
# The least gain in log density per sample. Two means one standard deviation apart give about 0.12.
_CLEAR_GAIN = 0.05
_CONFIDENCE = 2.0  # standard errors


def zone_groups(
    index: int, facies: Facies, wells: Sequence[Well], added: Sequence[str], *, always: bool = False
) -> list[tuple[int, ...]]:
    """Groups of zones, each with a rock of its own, or none if one rock serves.

    The zone that differs most from the rest is split off, until none differs clearly. A zone with few samples
    is in no group. With `always`, each other zone is a group whatever the logs show.
    """
    met = np.unique(np.concatenate([well.zone[well.zone >= 0] for well in wells])).astype(int).tolist()
    parts = {zone: facies_samples(index, facies, in_zones(wells, [zone]), added) for zone in met}
    rest = [zone for zone, part in parts.items() if part.counts[0] >= ENOUGH_SAMPLES]
    if always and len(rest) > 1:
        return [(zone,) for zone in rest]
    groups: list[tuple[int, ...]] = []
    while len(rest) > 1:
        others = [[other for other in rest if other != zone] for zone in rest]
        gains = [
            _difference(parts[zone], facies_samples(index, facies, in_zones(wells, other), added))
            for zone, other in zip(rest, others, strict=True)
        ]
        if max(gains) <= 0:
            break
        groups.append((rest.pop(int(np.argmax(gains))),))
    return [*groups, tuple(rest)] if groups else []


def _difference(first: Samples, second: Samples) -> float:
    """In all the logs, or in the impedances alone, whose density needs fewer beds to show one."""
    sides = [side[side.spread(_MOST_SAMPLES)] for side in (first, second)]
    minerals = [name for name in first.added if name in MINERALS]
    logs = [
        np.column_stack([*s.properties[:2], *s.logs, *(s.added[name] for name in minerals)]) for s in sides
    ]
    return max(_assured_gain(logs), _assured_gain([(side.logs[:2] + side.logs[2]).T for side in sides]))


def _student_score(offsets: Array, spread: Array) -> float:
    """The mean log density of Student's t at (samples, logs), without its constant."""
    squares = np.sum(offsets.T * np.linalg.solve(spread, offsets.T), axis=0)
    tails = (_FREEDOM + len(spread)) * np.log1p(squares / _FREEDOM).mean()
    return float(-(tails + np.linalg.slogdet(spread)[1]) / 2)


def _assured_gain(sides: Sequence[Array]) -> float:
    """How much better two densities predict held-out blocks than one, less its error. 0 if it is small."""
    logged = np.all([np.isfinite(side).mean(axis=0) > 0.8 for side in sides], axis=0)
    sides = [side[np.isfinite(side[:, logged]).all(axis=1)][:, logged] for side in sides]
    if not logged.any() or min(map(len, sides)) < ENOUGH_SAMPLES / 2:
        return 0.0
    floor = np.diag(_FLOOR * np.vstack(sides).var(axis=0) + 1e-8)

    def moments(values: Array) -> tuple[Array, Array]:
        return values.mean(axis=0), np.atleast_2d(np.cov(values.T)) + floor

    gains = []
    for tested, other in (sides, sides[::-1]):
        other_mean, other_covariance = moments(other)
        for block in np.array_split(np.arange(len(tested)), _BLOCKS):
            mean, covariance = moments(np.delete(tested, block, axis=0))
            # The sides count alike, or a thick zone would hide a thin one.
            gap = (mean - other_mean) / 2
            pooled = (covariance + other_covariance) / 2 + np.outer(gap, gap)
            alone, together = (
                _student_score(tested[block] - centre, spread)
                for centre, spread in ((mean, 0.75 * covariance + 0.25 * pooled), (mean - gap, pooled))
            )
            gains.append(alone - together)
    gain, error = np.mean(gains), np.std(gains, ddof=1) / np.sqrt(len(gains))
    return float(gain - _CONFIDENCE * error) if gain > _CLEAR_GAIN else 0.0
