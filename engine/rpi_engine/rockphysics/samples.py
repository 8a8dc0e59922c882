"""The log samples that calibrate a facies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rpi_engine.rockphysics.pore_fluids import PoreFill
from rpi_hooks import ELASTIC, PROPERTIES, Array, Facies, Rock, Well


@dataclass(frozen=True)
class Samples:
    """Samples in order of well and depth."""

    properties: Array  # (4, samples): porosity, clay, water saturation and depth
    logs: Array  # (3, samples): ln Vp, ln Vs and ln density, and NaN where not logged
    hidden: Array  # (3, samples): the scatter of each log that a porosity computed from it has taken up
    added: Mapping[str, Array] = field(default_factory=dict)  # the study's further properties, with gaps

    def __len__(self) -> int:
        return int(self.logs.shape[1])

    def __getitem__(self, rows: Array) -> "Samples":
        added = {name: values[rows] for name, values in self.added.items()}
        return Samples(self.properties[:, rows], self.logs[:, rows], self.hidden[:, rows], added)

    @property
    def hidden_variance(self) -> Array:
        """(3,): the variance of each log about the true rock that its residuals cannot show."""
        squares = np.where(np.isfinite(self.logs), self.hidden**2, 0.0)
        return np.asarray(squares.sum(axis=1) / np.maximum(self.counts, 1))

    @property
    def typical(self) -> dict[str, float]:
        """The median of each added property, and zero for one that is not logged here."""
        return {
            name: float(np.nanmedian(values)) if np.isfinite(values).any() else 0.0
            for name, values in self.added.items()
        }

    def rock(self, fill: PoreFill) -> Rock:
        """As a model takes them, with the typical value in each gap of an added property."""
        porosity, clay, water, depth = self.properties
        added = {name: np.nan_to_num(self.added[name], nan=value) for name, value in self.typical.items()}
        return fill.rock(porosity, clay, water, depth, added)

    @property
    def counts(self) -> Array:
        """(3,): how many samples each log has."""
        return np.asarray(np.isfinite(self.logs).sum(axis=1))

    def spread(self, count: int) -> Array:
        """About `count` evenly spaced rows, with more where a log that is seldom run would be missed."""
        rows = _evenly(np.arange(len(self)), count)
        for logged in np.isfinite(self.logs):
            if logged[rows].sum() < count // 5:
                rows = np.union1d(rows, _evenly(np.flatnonzero(logged), count // 5))
        return rows


def _evenly(rows: Array, count: int) -> Array:
    return rows if len(rows) <= count else rows[np.linspace(0, len(rows) - 1, count).round().astype(int)]


def joined(parts: Sequence[Samples]) -> Samples:
    return Samples(
        np.hstack([np.empty((4, 0)), *(part.properties for part in parts)]),
        np.hstack([np.empty((3, 0)), *(part.logs for part in parts)]),
        np.hstack([np.empty((3, 0)), *(part.hidden for part in parts)]),
        {name: np.concatenate([part.added[name] for part in parts]) for name in parts[0].added}
        if parts
        else {},
    )


def well_samples(well: Well, added: Sequence[str] = ()) -> Samples:
    """Every sample of a well. A predicted Vs or density counts as not logged."""
    depth = np.where(np.isfinite(well.depth), well.depth, well.measured_depth)
    logs = well.columns(ELASTIC).T.astype(float)
    logs[1, well.vs_error > 0] = np.nan
    none = np.zeros(depth.size)
    logs[2, well.curves.get("density_error", none) > 0] = np.nan
    hidden = np.array([well.curves.get(f"{name}_hidden_error", none) for name in ELASTIC])
    logs[~(np.isfinite(logs) & (logs > 0))] = np.nan
    further = {name: well.curves[name] for name in added}
    return Samples(np.vstack([well.columns(PROPERTIES).T, depth]), np.log(logs), hidden, further)


def predictable(samples: Samples, hydrocarbon: bool) -> Array:
    """Where a model has all its inputs. A brine facies needs no saturation."""
    return np.asarray(np.isfinite(samples.properties[[0, 1, 2, 3] if hydrocarbon else [0, 1, 3]]).all(axis=0))


def facies_samples(index: int, facies: Facies, wells: Sequence[Well], added: Sequence[str] = ()) -> Samples:
    """The samples of one facies in the window that have a model's inputs and at least one of its outputs."""
    parts = []
    for well in wells:
        samples = well_samples(well, added)
        usable = predictable(samples, facies.is_hydrocarbon) & np.isfinite(samples.logs).any(axis=0)
        parts.append(samples[usable & (well.facies == index) & well.in_window.astype(bool)])
    gathered = joined(parts)
    if not facies.is_hydrocarbon:
        gathered.properties[2] = 1
    return gathered


def is_carbonate(samples: Samples) -> bool:
    """Whether the logs name carbonate minerals, or show a clean, fast rock of heavy grains and high Vp/Vs."""
    porosity, clay = samples.properties[:2]
    if sum(samples.typical.get(name, 0.0) for name in ("calcite", "dolomite")) > 0.1:
        return True
    vp, vs, density = np.exp(samples.logs)
    grain_density = (density - porosity) / np.maximum(1 - porosity, 0.1)
    signs = [clay < 0.25, vp > 3000, ~(vp / vs < 1.7), ~(grain_density < 2.68)]  # a missing log says nothing
    return bool(np.mean(np.all(signs, axis=0)) > 0.4)


def in_zones(wells: Sequence[Well], zones: Sequence[int]) -> list[Well]:
    """The wells, with their window narrowed to these zones."""
    return [replace(well, in_window=well.in_window & np.isin(well.zone, zones)) for well in wells]
