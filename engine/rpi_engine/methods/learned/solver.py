"""The trained method, applied to blocks of traces."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.field.prior import with_depth
from rpi_engine.field.pseudo_survey import Trend
from rpi_engine.grid.cutting import Slabs, scatter
from rpi_engine.grid.places import Places
from rpi_engine.lanes import LANES, count, filled, get, lesser, load, put, store, where
from rpi_engine.methods.learned.features import Cells, Features, Sources, fill
from rpi_engine.methods.learned.rock_classes import ClassTable, summarise
from rpi_engine.methods.learned.unexplained import OutlierDetector
from rpi_engine.priors.rock_library import CLASSES_PER_FACIES
from rpi_engine.seismic.modes import Modes, product
from rpi_engine.statistics.lane_kernels import multiply, note_used_rows, odds_of_logits, packed
from rpi_engine.statistics.network import Network
from rpi_hooks import Array, Block, Chart

_BATCH = 25 * LANES  # cells, within the cache. Rows of a round length would compete for its lines.
_PIECES = 768  # of traces, that are interpreted at a time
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

    @cached_property
    def _layers(self) -> tuple[Array, ...]:
        return tuple(map(packed, self.network.weights, self.network.biases))

    def rows(self, statistic: str) -> slice:
        """Of one statistic of the three impedances, among the summaries."""
        first = self.table.names.index(f"ip_{statistic}")
        return slice(first, first + 6, 2)

    def interpret(self, observed: Array, cells: Cells, trend: Array) -> tuple[Array, Array]:
        """Summaries and facies probabilities (rows, cells), and the impedances (traces, 2, samples) missed.

        `observed` (traces, modes) is the seismic less the background's. The elastic summaries are those
        of rock that follows the `trend` (3, cells).
        """
        inverted = product(self.modes.damped(observed, cells.noise_level), self.gain).reshape(
            len(observed), 3, -1
        )
        summaries = len(self.table.names)
        values = np.empty((summaries + self.facies[-1] + 1, cells.row.size), np.float32)
        values[summaries:], scenarios = 0, self.features.prior.scenarios
        chances = scenarios.chances.astype(np.float32).take(cells.compartment, axis=1)
        needed = np.flatnonzero(chances.any(axis=1)).tolist()
        places, priors = map(
            np.array, zip(*(self.features.place(cells, each) for each in needed), strict=True)
        )
        sources = self.features.sources(inverted, cells)
        _interpret(
            sources,
            (places, priors, chances[needed]),
            (self._layers, self.facies, self.table.arrays),
            values,
            summaries,
        )

        slab = slice(self.slabs.margin, self.slabs.margin + self.slabs.segment)
        departure = np.log(values[self.rows("mean")]) - trend
        length = inverted.shape[2]
        first = cells.row * (3 * length) + (cells.sample + self.slabs.margin)
        for curve in range(3):
            scatter(departure[curve : curve + 1], first, inverted.reshape(1, -1)[:, curve * length :])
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
        interpreter, length = self.interpreter, block.window.shape[-1]
        unknowns = interpreter.features.prior.unknowns
        places = Places.of(with_depth(block, unknowns.depth_model), interpreter.slabs)
        observed = observe(block, places, interpreter.slabs, interpreter.modes)
        share_shift, last = places.cut.take(unknowns.share_shift(block)), len(interpreter.table.names) + 1
        cubes = np.zeros((last + len(unknowns.facies), *block.window.shape), np.float32)
        rows, background = cubes.reshape(len(cubes), -1), block.background.reshape(3, -1)
        live = np.flatnonzero(places.answered.any(axis=1))
        for site in (live[first : first + _PIECES] for first in range(0, live.size, _PIECES)):
            cells = interpreter.features.cells(places, site, share_shift)
            trend = interpreter.trend.at(cells.age)
            values, missing = interpreter.interpret(observed[site], cells, trend)
            flat = (places.cut.traces[site] * length).take(cells.row) + cells.time
            # The wells' background knows of depth and of lateral change, and the prior's trend does not.
            shift = np.exp(background.take(flat, axis=1) - trend, dtype=np.float32)
            values[interpreter.rows("mean")] *= shift
            values[interpreter.rows("std")] *= shift
            scatter(values, flat, rows[1:])
            scatter(self.detector.unexplained(missing, cells)[None], flat, rows[:1])
        return dict(zip(self.variables, [*cubes[1:last], cubes[0], cubes[last:]], strict=True))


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
def _interpret(sources: Sources, scenarios: Any, method: Any, values: Array, summaries: int) -> None:
    """`scenarios` holds for each of them the features of the cells' places, their prior, and its chance."""
    (layers, facies, table), (places, priors, chances) = method, scenarios
    batch = np.zeros((layers[0].shape[1] - 1, _BATCH), np.float32)
    mixed = np.empty((CLASSES_PER_FACIES * facies.size, _BATCH), np.float32)
    for first in range(0, values.shape[1], _BATCH):
        mixed.fill(0)
        for each in range(len(chances)):
            if chances[each, first : first + _BATCH].any():
                fill(batch, sources, places[each], first)
                _classify(
                    layers, batch, facies, (priors[each], chances[each], first), mixed, values[summaries:]
                )
        summarise(table, mixed, values, first)


@compiled
def _classify(
    layers: tuple[Array, ...], features: Array, facies: Array, scenario: Any, mixed: Array, probability: Array
) -> None:
    """Add one scenario's part to the classes' probabilities `mixed`, and to the facies' `probability`.

    `scenario` is the prior (facies, cells), the chance (cells,), and the cell at which the features begin.
    """
    (prior, chance, first), widest = scenario, len(features)
    for layer in layers:
        widest = max(widest, layer[:, 0].size)
    values, spare = np.empty((widest, LANES), np.float32), np.empty((widest, LANES), np.float32)
    used, rocks = np.empty((1, widest + 1), np.uint32), np.empty((facies.size, LANES), np.float32)
    for cell in range(0, features.shape[1], LANES):
        share = load(chance, 0, first + cell)
        if not count(share):
            continue
        for row in range(len(features)):
            put(values, row, load(features, row, cell))
        for depth in range(len(layers)):
            note_used_rows(values, layers[depth].shape[1] - 1, used)
            multiply(layers[depth], values, used, 0.0 if depth < len(layers) - 1 else -np.inf, spare)
            values, spare = spare, values
        odds_of_logits(values, len(mixed))
        total = filled(1e-30)
        for kind in range(facies.size):
            allowed, own = load(prior, facies[kind], first + cell), filled(0)
            for row in range(kind * CLASSES_PER_FACIES, (kind + 1) * CLASSES_PER_FACIES):
                put(values, row, where(allowed, get(values, row), 0))
                own += get(values, row)
            put(rocks, kind, own)
            total += own
        for kind in range(facies.size):
            summed = load(probability, facies[kind], first + cell) + get(rocks, kind) / total * share
            store(probability, facies[kind], first + cell, lesser(summed, 1))
        for row in range(len(mixed)):
            store(mixed, row, cell, load(mixed, row, cell) + get(values, row) * (share / total))
