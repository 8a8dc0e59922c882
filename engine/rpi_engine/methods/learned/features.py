"""What the network is shown of a cell: the inverted impedances around it, and where it lies."""

from dataclasses import dataclass

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.field.prior import FieldPrior
from rpi_engine.grid.cutting import Slabs, lagged
from rpi_engine.grid.places import Places
from rpi_engine.lanes import LANES, load, store
from rpi_hooks import Array, Problem

_LAGS = np.array([-13, -10, *range(-8, 9), 10, 13])
_LAGS_PER_PERIOD = 8.0
_IMPEDANCE_SCALE = np.float32(20)  # makes their logarithms of order one
_RAREST = 0.002  # a proportion below which the logarithm says no more

# The inverted traces, each cell's row and sample there, and the lags.
Sources = tuple[Array, Array, Array, Array]


@dataclass(frozen=True)
class Cells:
    """A list of cells to show to the network."""

    row: Array  # of the inverted traces
    sample: Array  # within the slab
    time: Array  # index into the problem's times
    zone: Array
    age: Array
    regime: Array
    depth: Array
    compartment: Array
    shift: Array  # see `SurveyUnknowns.share_shift`
    noise_level: Array  # of each row


@dataclass(frozen=True)
class Features:
    prior: FieldPrior
    lags: Array  # samples
    margin: int
    period: float  # ms
    wavelength: float  # m of depth in a period
    sides: Array  # which of the gas and water contacts some compartment may have
    by_time: Array  # (times, edges): the signed nearness to each edge of the facies' `twt` rules
    zone_ages: Array  # (zones, 2): first and last
    noise_varies: bool  # across the survey, so that its level is a feature

    @classmethod
    def of(cls, problem: Problem, slabs: Slabs, prior: FieldPrior, period: float) -> "Features":
        regimes, twt = prior.regimes, problem.twt
        stride = max(period / problem.sample_interval / _LAGS_PER_PERIOD, 1.0)
        contacts = ((twt[1:] + twt[:-1]) / 2)[np.diff(regimes.interval) != 0]
        last_age = regimes.first_age + regimes.layer_counts * regimes.thickness
        return cls(
            prior,
            np.rint(_LAGS * stride).astype(np.int64),
            slabs.margin,
            period,
            period * float(np.median(np.gradient(prior.unknowns.depth_model.typical, twt))),
            np.flatnonzero(np.isfinite(prior.scenarios.contacts[..., :2]).any(axis=(0, 1))),
            np.tanh(2 * (twt[:, None] - contacts) / period).astype(np.float32),
            np.column_stack([regimes.first_age, last_age]),
            bool(np.ptp(problem.sample.noise_levels(), axis=0).any()),
        )

    @property
    def count(self) -> int:
        of_prior = len(self.prior.unknowns.facies) + self.sides.size + self.by_time.shape[1]
        return int(2 * self.lags.size + of_prior + 3 + self.noise_varies)

    def cells(self, places: Places, site: Array, shift: Array) -> Cells:
        """The window's cells, for inverted traces that stand at these rows of `places`."""
        flat, length = np.flatnonzero(places.answered[site]), places.answered.shape[1]
        row = flat // length
        sample = flat - row * length
        flat = (site * length).take(row) + sample
        time, zone, age, depth, compartment, shift = (
            values.take(flat)
            for values in (places.cells, places.zone, places.age, places.depth, places.compartment, shift)
        )
        regime = self.prior.regimes.at(zone, age, time)
        return Cells(
            row, sample, time, zone, age, regime, depth, compartment, shift, places.noise_level[site]
        )

    def place(self, cells: Cells, scenario: Array | int) -> tuple[Array, Array]:
        """(features, cells): all but the impedances; and the prior's proportions (facies, cells).

        `scenario` is each cell's or one for all.
        """
        scenarios = self.prior.scenarios
        contacts, row = (
            scenarios.contacts.reshape(-1, 4),
            scenario * scenarios.chances.shape[1] + cells.compartment,
        )
        split = self.prior.split(cells.regime, cells.depth, contacts, row)
        proportions = np.ascontiguousarray(self.prior.proportions(cells.regime, split, cells.shift).T)
        to_contacts = (cells.depth - contacts.T[self.sides].take(row, axis=1)) * np.float32(
            2 / self.wavelength
        )
        to_zone_ends = (cells.age - self.zone_ages.T.take(cells.zone, axis=1)) * (2 / self.period)
        rows = [
            np.log(proportions + np.float32(_RAREST)),
            np.tanh(to_contacts),
            self.by_time.T.take(cells.time, axis=1),
            np.tanh(to_zone_ends, dtype=np.float32),
            cells.age - self.zone_ages[:, 0].max(),
            *([np.log(cells.noise_level).take(cells.row)] if self.noise_varies else []),
        ]
        return np.vstack(rows, dtype=np.float32), proportions

    def sources(self, inverted: Array, cells: Cells) -> Sources:
        """For traces inverted to (traces, 3, model)."""
        return np.asarray(inverted, np.float32), cells.row, cells.sample + self.margin, self.lags


@compiled
def fill(matrix: Array, sources: Sources, place: Array, first: int) -> None:
    """Write the features of the cells from `first` on into the columns, as far as either goes."""
    (inverted, row, centre, lags), stop = sources, first + matrix.shape[1]
    lagged(inverted, row[first:stop], centre[first:stop], lags, _IMPEDANCE_SCALE, matrix)
    for feature in range(len(place)):
        for cell in range(0, matrix.shape[1], LANES):
            store(matrix, 2 * lags.size + feature, cell, load(place, feature, first + cell))
