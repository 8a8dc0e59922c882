"""What the network is shown of a cell: the inverted impedances around it, and where it lies."""

from dataclasses import dataclass

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.grid.cutting import Cut, Slabs
from rpi_engine.priors.facies import FaciesPrior, Regimes
from rpi_hooks import Array, Block, Problem

_LAGS = np.array([-13, -10, *range(-8, 9), 10, 13])
_LAGS_PER_PERIOD = 8.0
_IMPEDANCE_SCALE = np.float32(20)  # makes their logarithms of order one
_RAREST = 0.002  # a proportion below which the logarithm says no more


@dataclass(frozen=True)
class Places:
    """The segments of some traces' slabs, as (pieces, samples)."""

    cut: Cut
    cells: Array  # indices into the block's times
    answered: Array  # the window's cells that each piece gives the answer for
    zone: Array
    age: Array
    noise_level: Array  # (pieces,): the root mean square over the stacks

    @classmethod
    def of(cls, block: Block, slabs: Slabs, most: int | None = None) -> "Places":
        """With `most`, no more than that many pieces, chosen among those that answer for a cell."""
        cut, answered = slabs.cut_segments(block.window)
        if most is not None:
            chosen = np.sort(
                np.random.default_rng(0).permutation(np.flatnonzero(answered.any(axis=1)))[:most]
            )
            cut, answered = cut.only(chosen), answered[chosen]
        level = np.sqrt(np.mean(block.noise_levels() ** 2, axis=1))[cut.traces]
        return cls(cut, cut.cells, answered, cut.take(block.zone), cut.take(block.age), level)


@dataclass(frozen=True)
class Cells:
    """A list of cells to show to the network."""

    row: Array  # of the inverted traces
    sample: Array  # within the slab
    time: Array  # index into the problem's times
    zone: Array
    age: Array
    regime: Array
    noise_level: Array  # of each row


@dataclass(frozen=True)
class Features:
    twt: Array
    regimes: Regimes
    lags: Array  # samples
    margin: int
    period: float  # ms
    by_regime: Array  # (regimes, facies): the logarithms of the prior's proportions
    by_time: Array  # (times, contacts): the signed nearness to each
    zone_ages: Array  # (zones, 2): first and last
    noise_varies: bool  # across the survey, so that its level is a feature

    @classmethod
    def of(cls, problem: Problem, slabs: Slabs, prior: FaciesPrior, period: float) -> "Features":
        regimes, twt = prior.regimes, problem.twt
        stride = max(period / problem.sample_interval / _LAGS_PER_PERIOD, 1.0)
        contacts = ((twt[1:] + twt[:-1]) / 2)[np.diff(regimes.interval) != 0]
        last_age = regimes.first_age + regimes.layer_counts * regimes.thickness
        return cls(
            twt,
            regimes,
            np.rint(_LAGS * stride).astype(np.int64),
            slabs.margin,
            period,
            np.log(prior.fine_chain.proportions + _RAREST).astype(np.float32),
            np.tanh(2 * (twt[:, None] - contacts) / period).astype(np.float32),
            np.column_stack([regimes.first_age, last_age]),
            bool(np.ptp(problem.sample.noise_levels(), axis=0).any()),
        )

    @property
    def count(self) -> int:
        return int(
            2 * self.lags.size + self.by_regime.shape[1] + self.by_time.shape[1] + 4 + self.noise_varies
        )

    def cells(self, places: Places, site: Array) -> Cells:
        """The window's cells, for inverted traces that stand at these rows of `places`."""
        row, sample = np.nonzero(places.answered[site])
        flat = site[row] * places.answered.shape[1] + sample
        time, zone, age = (values.take(flat) for values in (places.cells, places.zone, places.age))
        return Cells(
            row, sample, time, zone, age, self.regimes.of(zone, age, self.twt[time]), places.noise_level[site]
        )

    def place(self, support: Array, cells: Cells) -> Array:
        """(features, cells): all but the impedances. `support` is each trace's."""
        to_zone_ends = (cells.age - self.zone_ages.T.take(cells.zone, axis=1)) * (2 / self.period)
        rows = [
            self.by_regime.T.take(cells.regime, axis=1),
            self.by_time.T.take(cells.time, axis=1),
            np.tanh(to_zone_ends, dtype=np.float32),
            cells.age - self.zone_ages[:, 0].max(),
            support.take(cells.row),
            *([np.log(cells.noise_level).take(cells.row)] if self.noise_varies else []),
        ]
        return np.vstack(rows, dtype=np.float32)

    def fill(self, matrix: Array, inverted: Array, place: Array, cells: Cells, part: slice) -> None:
        """Write the part's cells into the first columns, for traces inverted to (traces, 3, model)."""
        row = cells.row[part]
        _gather(inverted, row, cells.sample[part] + self.margin, self.lags, matrix)
        matrix[2 * self.lags.size :, : row.size] = place[:, part]


@compiled
def _gather(inverted: Array, row: Array, centre: Array, lags: Array, result: Array) -> None:
    """ln Ip and ln Is at each lag, held level past the ends."""
    length, flat = inverted.shape[2], inverted.ravel()
    for lag in range(lags.size):
        ip, shear, step = result[2 * lag], result[2 * lag + 1], lags[lag]
        for cell in range(row.size):
            source = 3 * length * row[cell] + min(max(centre[cell] + step, 0), length - 1)
            ip[cell] = _IMPEDANCE_SCALE * flat[np.uint64(source)]
            shear[cell] = _IMPEDANCE_SCALE * flat[np.uint64(source + length)]
