"""The trained method, applied to blocks of traces."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.grid.cutting import Slabs
from rpi_engine.methods.learned.features import Cells, Features, Places
from rpi_engine.methods.learned.modes import Modes, product
from rpi_engine.methods.learned.neighbours import Blend, versions
from rpi_engine.methods.learned.network import Network
from rpi_engine.methods.learned.pseudo_survey import Trend
from rpi_engine.methods.learned.rock_classes import SUMMARIES, ClassTable
from rpi_engine.methods.learned.unexplained import OutlierDetector
from rpi_hooks import Array, Block, Chart

_BATCH = 768  # cells: always this many, so that rounding does not depend on the tile, and within the cache
_LOUDEST = 1e4  # standard deviations of the noise
_MEANS, _SPREADS = slice(15, 21, 2), slice(16, 21, 2)  # of the elastic properties, among SUMMARIES


@dataclass(frozen=True)
class Interpreter:
    """From traces' modes to their rock. It serves the survey and the pseudo-wells alike."""

    slabs: Slabs
    modes: Modes
    blend: Blend
    gain: Array  # (modes, model)
    features: Features
    network: Network
    table: ClassTable
    trend: Trend
    allowed: Array  # (facies, times): 0 where a contact rules the facies out

    def interpret(self, observed: Array, support: Array, cells: Cells) -> tuple[Array, Array]:
        """SUMMARIES and facies probabilities (rows, cells), and the impedances (traces, 2, samples) missed.

        `observed` (traces, modes) is the seismic less the background's. The elastic summaries are those
        of rock that follows the trend.
        """
        inverted = product(self.blend.damped(observed, self.modes, cells.noise_level), self.gain).reshape(
            len(observed), 3, -1
        )
        values = np.empty((len(SUMMARIES) + len(self.allowed), cells.row.size), np.float32)
        batch = np.zeros((self.features.count, _BATCH), np.float32)
        place = self.features.place(support, cells)
        for start in range(0, cells.row.size, _BATCH):
            part = slice(start, start + _BATCH)
            self.features.fill(batch, inverted, place, cells, part)
            odds, time = self.network.odds(batch), cells.time[part]
            values[len(SUMMARIES) :, part] = _normalise(odds, self.allowed, time)
            values[: len(SUMMARIES), part] = self.table.summaries(odds)[:, : time.size]

        slab = slice(self.slabs.margin, self.slabs.margin + self.slabs.segment)
        departure = np.log(values[_MEANS]) - self.trend.at(cells.age)
        length = inverted.shape[2]
        first = cells.row * (3 * length) + (cells.sample + self.slabs.margin)
        for curve in range(3):
            _scatter(departure[curve], first, inverted.ravel()[curve * length :])
        left_over = observed - product(inverted.reshape(len(observed), -1), self.modes.of_model)
        left_over = self.blend.damped(left_over, self.modes, cells.noise_level)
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
    variables: Sequence[str] = (*SUMMARIES, "unexplained", "probability")

    @property
    def halo(self) -> int:
        return self.interpreter.blend.halo

    def solve(self, block: Block) -> Mapping[str, Array]:
        interpreter, twt = self.interpreter, self.interpreter.features.twt
        places = Places.of(block, interpreter.slabs)
        observed, support = observe(block, places, interpreter.slabs, interpreter.modes, interpreter.blend)
        cells = interpreter.features.cells(places, np.arange(len(observed)))
        values, missing = interpreter.interpret(observed, support, cells)

        flat = places.cut.traces[cells.row] * twt.size + cells.time
        # The wells' background knows of depth and of lateral change, and the prior's trend does not.
        shift = np.exp(block.background.reshape(3, -1).take(flat, axis=1) - interpreter.trend.at(cells.age))
        values[_MEANS] *= shift
        values[_SPREADS] *= shift
        rows = [*values[: len(SUMMARIES)], self.detector.unexplained(missing, support, cells)]
        rows += list(values[len(SUMMARIES) :])
        cubes = np.zeros((len(rows), *block.window.shape), np.float32)
        for cube, row in zip(cubes, rows, strict=True):
            _scatter(row, flat, cube.ravel())
        count = len(self.variables) - 1
        return dict(zip(self.variables, [*cubes[:count], cubes[count:]], strict=True))


def observe(block: Block, places: Places, slabs: Slabs, modes: Modes, blend: Blend) -> tuple[Array, Array]:
    """The modes (traces, modes) of the seismic less the background's, and each trace's relative support."""
    traces, count = len(places.cells), blend.weights.shape[1]
    data, support = versions(block, places.cut, count)
    weighted = (blend.weights.T[:, None].astype(np.float32) * modes.of_data).reshape(-1, modes.signal.size)
    background = places.cut.take(block.background, slabs.margin).transpose(1, 0, 2)
    # A constant reflects nothing, and taking it out spares single precision the large logarithms.
    expected = product((background - background[..., :1]).reshape(traces, -1), modes.of_model)
    with np.errstate(over="ignore", invalid="ignore"):
        observed = product(data.reshape(traces, -1), weighted) - expected
    # A corrupt sample must end as a flagged cell, and not as an overflow.
    return np.clip(np.nan_to_num(observed, nan=_LOUDEST), -_LOUDEST, _LOUDEST), blend.relative(support)


@compiled
def _normalise(odds: Array, allowed: Array, time: Array) -> Array:
    """Turn the first columns of `odds` into probabilities, and return those of the facies."""
    classes = len(odds) // len(allowed)
    facies, total = np.zeros((len(allowed), time.size), np.float32), np.zeros(time.size, np.float32)
    factor = np.empty_like(facies)
    for kind in range(len(allowed)):
        own = facies[kind]
        for row in odds[kind * classes : (kind + 1) * classes]:
            for cell in range(time.size):
                own[cell] += row[cell]
        for cell in range(time.size):
            factor[kind, cell] = allowed[kind, time[cell]]
            total[cell] += own[cell] * factor[kind, cell]
    for kind in range(len(allowed)):
        own, scale = facies[kind], factor[kind]
        for cell in range(time.size):
            scale[cell] /= total[cell]
            own[cell] = min(own[cell] * scale[cell], np.float32(1))
        for row in odds[kind * classes : (kind + 1) * classes]:
            for cell in range(time.size):
                row[cell] *= scale[cell]
    return facies


@compiled
def _scatter(values: Array, places: Array, target: Array) -> None:
    for index in range(values.size):
        target[np.uint64(places[index])] = values[index]
