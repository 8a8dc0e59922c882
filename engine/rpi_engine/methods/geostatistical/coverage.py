"""Measures how often the ensemble's P10-P90 holds logs that it was not given, and widens it to suit."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from rpi_engine.outputs import STATISTICS
from rpi_engine.priors.well_samples import WellSamples
from rpi_hooks import Array

NOMINAL = 0.8
_TAIL = (1 - NOMINAL) / 2
_MOST_WELLS = 8
_HALF_PATCH = 5  # traces on each side of a well
_FEWEST_CELLS = 20
_FEWEST_IN_ZONE = 50


def percentiles(members: Array, shares: Sequence[float] | Array) -> Array:
    """(shares, ...). One more member would fall below each as often as its share says."""
    ordered = np.sort(members, axis=0)
    places = np.clip(np.asarray(shares) * (len(members) + 1) - 1, 0, len(members) - 1 - 1e-9).tolist()
    return np.array([ordered[int(p)] + p % 1 * (ordered[int(p) + 1] - ordered[int(p)]) for p in places])


class Patch(NamedTuple):
    well: int
    inlines: slice
    crosslines: slice


def well_patches(logs: WellSamples, survey_shape: tuple[int, int]) -> list[Patch]:
    """The traces around each of a few wells."""
    wells = np.unique(logs.well)
    patches = []
    for well in wells[:: -(-wells.size // _MOST_WELLS)].tolist():
        traces = logs.trace[logs.well == well]
        centre = divmod(int(traces[traces.size // 2]), survey_shape[1])
        patches.append(Patch(well, *(slice(max(k - _HALF_PATCH, 0), k + _HALF_PATCH + 1) for k in centre)))
    return patches


@dataclass(frozen=True)
class Coverage:
    """Of one property, at the held-out wells."""

    cells: int = 0
    of_ensemble: float | None = None  # within its own 10th and 90th percentiles; None if not measured
    after_widening: float | None = None
    tail: float = _TAIL  # the ensemble's share below what is given as P10, and above P90

    @classmethod
    def measured(cls, members: Array, logged: Array) -> "Coverage":
        """`members` is (members, cells). Where a log has a gap, `logged` is NaN."""
        members, logged = members[:, np.isfinite(logged)], logged[np.isfinite(logged)].astype(np.float32)
        if logged.size < _FEWEST_CELLS:
            return cls(logged.size)
        tails = np.linspace(_TAIL, min(1 / (len(members) + 1), _TAIL), 15)
        held = np.mean(
            (percentiles(members, tails) <= logged) & (logged <= percentiles(members, 1 - tails)), axis=1
        )
        enough = min(int(np.sum(held < NOMINAL)), tails.size - 1)
        return cls(logged.size, float(held[0]), float(held[enough]), float(tails[enough]))

    def statistics(self, members: Array) -> dict[str, Array]:
        """Of (members, cells). The spread is widened as much as Gaussian percentiles would be."""
        low, middle, high = percentiles(members, (self.tail, 0.5, 1 - self.tail))
        # Differences from one member keep a well's value exact.
        about = members - members[0]
        spread = about.std(axis=0, ddof=1) * float(ndtri(self.tail) / ndtri(_TAIL))
        return dict(
            zip(STATISTICS, (members[0] + about.mean(axis=0), spread, low, middle, high), strict=True)
        )


@dataclass(frozen=True)
class ZonedCoverage:
    """A thick, even seal would hide a reservoir's narrow spread. So a well-logged zone is widened alone."""

    overall: Coverage
    by_zone: Mapping[int, Coverage]

    @classmethod
    def measured(cls, members: Array, logged: Array, zone: Array) -> "ZonedCoverage":
        zones = np.flatnonzero(np.bincount(zone[np.isfinite(logged)]) >= _FEWEST_IN_ZONE).tolist()
        by_zone = {each: Coverage.measured(members[:, zone == each], logged[zone == each]) for each in zones}
        return cls(Coverage.measured(members, logged), by_zone)

    @property
    def worst(self) -> Coverage:
        return min([self.overall, *self.by_zone.values()], key=lambda each: each.of_ensemble or 0)

    def statistics(self, members: Array, zone: Array) -> dict[str, Array]:
        cubes = self.overall.statistics(members)
        for index, coverage in self.by_zone.items():
            for name, values in coverage.statistics(members[:, zone == index]).items():
                cubes[name][zone == index] = values
        return cubes

    def summary(self, zones: Sequence[str]) -> dict[str, Any]:
        return asdict(self.overall) | {"zones": {zones[k]: asdict(each) for k, each in self.by_zone.items()}}
