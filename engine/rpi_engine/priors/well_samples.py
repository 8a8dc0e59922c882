"""The wells as geostatistics needs them: evenly sampled for statistics, and cell by cell as hard data.

A value is the log at a point, never a mean over a cell. So a realization has the logs' own histogram,
and its percentiles mean what those of the other methods do.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from rpi_engine.geostatistics.experimental import Experimental, vertical_variogram
from rpi_engine.geostatistics.paths import Sites
from rpi_engine.grid.lattice import Lattice
from rpi_engine.seismic.upscaling import nearest_samples
from rpi_hooks import Array, Well

_GAP = 10_000  # slots between two wells, so that no pair spans them


@dataclass(frozen=True)
class WellSamples:
    """Samples of all the wells together, within the window."""

    well: Array
    trace: Array
    twt: Array
    depth: Array
    x: Array
    y: Array
    age: Array
    zone: Array
    facies: Array
    compartment: Array
    slot: Array  # once evenly sampled: steps of age, counted on from well to well
    curves: Mapping[str, Array]  # Vs is NaN in `logged_vs` where it is only predicted

    @classmethod
    def of(cls, wells: Sequence[Well]) -> "WellSamples":
        names = dict.fromkeys(name for well in wells for name in well.curves)

        def joined(values: Callable[[Well], Array]) -> Array:
            return np.concatenate([values(well) for well in wells])

        def curve(name: str) -> Array:
            return joined(lambda well: well.curves.get(name, np.full(well.twt.size, np.nan)))

        trace = joined(lambda well: well.trace if well.trace.size else np.full(well.twt.size, -1))
        plain = ("twt", "depth", "x", "y", "age", "zone", "facies")
        samples = cls(
            well=np.repeat(np.arange(len(wells)), [well.twt.size for well in wells]),
            trace=trace.astype(int),
            compartment=joined(
                lambda well: well.compartment if well.compartment.size else np.zeros(well.twt.size, int)
            ),
            slot=np.zeros(trace.size, int),
            curves={name: curve(name) for name in names}
            | {"logged_vs": np.where(joined(lambda well: well.vs_error) > 0, np.nan, curve("vs"))},
            **{key: np.concatenate([getattr(well, key) for well in wells]) for key in plain},
        )
        placed = np.isfinite(samples.twt) & np.isfinite(samples.age) & (trace >= 0)
        return samples.take(placed & joined(lambda well: well.in_window))

    def __len__(self) -> int:
        return self.well.size

    def take(self, index: Array) -> "WellSamples":
        arrays = {f.name: getattr(self, f.name)[index] for f in fields(self) if f.name != "curves"}
        return WellSamples(**arrays, curves={name: values[index] for name, values in self.curves.items()})

    def having(self, *names: str) -> "WellSamples":
        return self.take(np.all([np.isfinite(self.curves[name]) for name in names], axis=0))

    def evenly(self, step: float) -> "WellSamples":
        """The sample nearest to every `step` ms of age, down each well."""
        rows, slots, first = [np.empty(0, int)], [np.empty(0, int)], 0
        for well in np.unique(self.well):
            in_well = np.flatnonzero(self.well == well)
            ages = np.arange(self.age[in_well].min(), self.age[in_well].max() + step, step)
            nearest = nearest_samples(self.age[in_well], ages) if ages.size > 1 else np.zeros(1, int)
            rows.append(in_well[nearest[nearest >= 0]])
            slots.append(first + np.flatnonzero(nearest >= 0))
            first += ages.size + _GAP
        return replace(self.take(np.concatenate(rows)), slot=np.concatenate(slots))

    def variogram(self, values: Array, step: float, longest_lag: float) -> Experimental:
        """Of a value for each of these samples, which came from `evenly(step)`. NaN is left out."""
        gaps = np.minimum(np.diff(self.slot, prepend=self.slot[:1]), int(longest_lag / step) + 3)
        series = np.full(gaps.sum() + 1, np.nan)
        series[np.cumsum(gaps)] = values
        return vertical_variogram(series, step, longest_lag)

    def in_cells(self, twt: Array) -> tuple["WellSamples", Array]:
        """The sample nearest in time to the centre of each cell that wells pass, and its index in `twt`."""
        place = (self.twt - twt[0]) / (twt[1] - twt[0])
        index = np.floor(place + 0.5).astype(int)
        order = np.argsort(np.abs(place - index), kind="stable")
        order = order[(index[order] >= 0) & (index[order] < twt.size)]
        _, first = np.unique(self.trace[order] * twt.size + index[order], return_index=True)
        return self.take(order[first]), index[order[first]]

    def sites(self, lattice: Lattice, traces: Array, index: Array) -> Sites:
        """`traces` holds the lattice's trace numbers, and `index` each sample's place down its trace."""
        order = np.argsort(traces, axis=None)
        place = order[np.minimum(np.searchsorted(traces.ravel(), self.trace, sorter=order), order.size - 1)]
        length = lattice.inside.shape[-1]
        here = (traces.ravel()[place] == self.trace) & (index >= 0) & (index < length)
        numbers = np.where(here, lattice.numbers.reshape(-1, length)[place, index * here], -1)
        outside = numbers < 0
        numbers[outside] = lattice.size + np.arange(outside.sum())
        return Sites(numbers.astype(np.int32), np.column_stack([self.x, self.y, self.age])[outside])
