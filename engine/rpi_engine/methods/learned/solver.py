"""The trained method, applied to blocks of traces."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.field.prior import with_depth
from rpi_engine.field.pseudo_survey import Trend
from rpi_engine.grid.cutting import Slabs
from rpi_engine.grid.places import Places
from rpi_engine.methods.learned.features import Cells, Features
from rpi_engine.methods.learned.rock_classes import ClassTable
from rpi_engine.methods.learned.unexplained import OutlierDetector
from rpi_engine.seismic.modes import Modes, product
from rpi_engine.statistics.network import Network
from rpi_hooks import Array, Block, Chart

_BATCH = 768  # cells: always this many, so that rounding does not depend on the tile, and within the cache
_LOUDEST = 1e4  # standard deviations of the noise


@dataclass(frozen=True)
class Interpreter:
    """From traces' modes to their rock. It serves the survey and the pseudo-wells alike."""

    slabs: Slabs
    modes: Modes
    gain: Array  # (modes, model)
    features: Features
    network: Network
    table: ClassTable
    trend: Trend
    facies: Array  # (rocks,): whose rock each is, in rising order

    def rows(self, statistic: str) -> slice:
        """Of one statistic of the three impedances, among the summaries."""
        first = self.table.names.index(f"ip_{statistic}")
        return slice(first, first + 6, 2)

    def interpret(self, observed: Array, cells: Cells) -> tuple[Array, Array]:
        """Summaries and facies probabilities (rows, cells), and the impedances (traces, 2, samples) missed.

        `observed` (traces, modes) is the seismic less the background's. The elastic summaries are those
        of rock that follows the trend.
        """
        inverted = product(self.modes.damped(observed, cells.noise_level), self.gain).reshape(
            len(observed), 3, -1
        )
        summaries = len(self.table.names)
        values = np.empty((summaries + self.facies[-1] + 1, cells.row.size), np.float32)
        batch = np.zeros((self.features.count, _BATCH), np.float32)
        chances = self.features.prior.scenarios.chances.take(cells.compartment, axis=1)
        needed = np.flatnonzero(chances.any(axis=1)).tolist()
        places = [(chances[each], *self.features.place(cells, each)) for each in needed]
        values[summaries:] = 0
        for start in range(0, cells.row.size, _BATCH):
            part = slice(start, start + _BATCH)
            mixed = None
            for chance, place, proportions in places:
                if chance[part].any():
                    self.features.fill(batch, inverted, place, cells, part)
                    odds = self.network.odds(batch)
                    values[summaries:, part] += _normalise(
                        odds, proportions, start, chance[part], self.facies
                    )
                    mixed = odds if mixed is None else np.add(mixed, odds, out=mixed)
            assert mixed is not None
            values[:summaries, part] = self.table.summaries(mixed)[:, : cells.row[part].size]
        np.minimum(values[summaries:], 1, out=values[summaries:])

        slab = slice(self.slabs.margin, self.slabs.margin + self.slabs.segment)
        departure = np.log(values[self.rows("mean")]) - self.trend.at(cells.age)
        length = inverted.shape[2]
        first = cells.row * (3 * length) + (cells.sample + self.slabs.margin)
        for curve in range(3):
            _scatter(departure[curve], first, inverted.ravel()[curve * length :])
        left_over = observed - product(inverted.reshape(len(observed), -1), self.modes.of_model)
        left_over = self.modes.damped(left_over, cells.noise_level)
        back = self.gain.reshape(len(self.gain), 3, -1)[:, :2, slab].reshape(len(self.gain), -1)
        return values, product(left_over, back).reshape(len(observed), 2, -1)


@dataclass(frozen=True)
class LearnedSolver:
    """It holds only arrays: neither the problem nor scikit-learn's model."""

    interpreter: Interpreter
    detector: OutlierDetector
    summary: Mapping[str, Any]
    charts: Sequence[Chart]
    trace_wise: bool = True

    @property
    def variables(self) -> Sequence[str]:
        return (*self.interpreter.table.names, "unexplained", "probability")

    def solve(self, block: Block) -> Mapping[str, Array]:
        interpreter, twt = self.interpreter, self.interpreter.features.twt
        unknowns = interpreter.features.prior.unknowns
        places = Places.of(with_depth(block, unknowns.depth_model), interpreter.slabs)
        observed = observe(block, places, interpreter.slabs, interpreter.modes)
        share_shift = places.cut.take(unknowns.share_shift(block))
        cells = interpreter.features.cells(places, np.arange(len(observed)), share_shift)
        values, missing = interpreter.interpret(observed, cells)

        flat = places.cut.traces[cells.row] * twt.size + cells.time
        # The wells' background knows of depth and of lateral change, and the prior's trend does not.
        shift = np.exp(block.background.reshape(3, -1).take(flat, axis=1) - interpreter.trend.at(cells.age))
        values[interpreter.rows("mean")] *= shift
        values[interpreter.rows("std")] *= shift
        summaries = len(interpreter.table.names)
        rows = [*values[:summaries], self.detector.unexplained(missing, cells), *values[summaries:]]
        cubes = np.zeros((len(rows), *block.window.shape), np.float32)
        for cube, row in zip(cubes, rows, strict=True):
            _scatter(row, flat, cube.ravel())
        count = len(self.variables) - 1
        return dict(zip(self.variables, [*cubes[:count], cubes[count:]], strict=True))


def observe(block: Block, places: Places, slabs: Slabs, modes: Modes) -> Array:
    """The modes (traces, modes) of the seismic less the background's."""
    traces, data = len(places.cells), places.cut.take(block.seismic).transpose(1, 0, 2)
    background = places.cut.take(block.background, slabs.margin).transpose(1, 0, 2)
    # A constant reflects nothing, and taking it out spares single precision the large logarithms.
    expected = product((background - background[..., :1]).reshape(traces, -1), modes.of_model)
    with np.errstate(over="ignore", invalid="ignore"):
        observed = product(data.reshape(traces, -1), modes.of_data) - expected
    # A corrupt sample must end as a flagged cell, and not as an overflow.
    return np.asarray(np.clip(np.nan_to_num(observed, nan=_LOUDEST), -_LOUDEST, _LOUDEST))


@compiled
def _normalise(odds: Array, prior: Array, first: int, chance: Array, facies: Array) -> Array:
    """Scale the first columns of `odds` so that each sums to its `chance`, and return the facies' parts.

    A facies is ruled out where it has none of the `prior` (facies, cells), read from the column `first` on.
    """
    classes, cells = len(odds) // facies.size, chance.size
    rocks, total = np.zeros((facies.size, cells), np.float32), np.zeros(cells, np.float32)
    factor, probability = np.empty_like(rocks), np.zeros((facies[-1] + 1, cells), np.float32)
    for kind in range(facies.size):
        own = rocks[kind]
        for row in odds[kind * classes : (kind + 1) * classes]:
            for cell in range(cells):
                own[cell] += row[cell]
        for cell in range(cells):
            factor[kind, cell] = prior[facies[kind], np.uint64(first + cell)] > 0
            total[cell] += own[cell] * factor[kind, cell]
    for kind in range(facies.size):
        own, scale, summed = rocks[kind], factor[kind], probability[facies[kind]]
        for cell in range(cells):
            scale[cell] *= chance[cell] / total[cell]
            summed[cell] += own[cell] * scale[cell]
        for row in odds[kind * classes : (kind + 1) * classes]:
            for cell in range(cells):
                row[cell] *= scale[cell]
    return probability


@compiled
def _scatter(values: Array, places: Array, target: Array) -> None:
    for index in range(values.size):
        target[np.uint64(places[index])] = values[index]
