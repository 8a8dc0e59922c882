"""Gaussian fields that are correlated along the layers, and independent from cell to cell down a trace.

A value depends only on the key and on the cell's trace and layer, so regions agree where they overlap.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from rpi_engine.geostatistics.experimental import lateral_correlation, without_layer_means
from rpi_engine.grid.lattice import Lattice
from rpi_hooks import Array, Block

LAGS = np.array([1, 2, 3, 4, 6, 8, 12, 16])  # traces
_WIDTHS = np.geomspace(0.25, 16, 49)
_REPEATS = 2**20  # between the numbers of two cells of one trace that lie in the same layer


@dataclass(frozen=True)
class LateralCorrelation:
    """A sum of Gaussian structures. Each is white noise under a Gaussian window."""

    shares: Array  # (structures,)
    widths: Array  # (structures, 2): the window's standard deviation, in inlines and in crosslines

    @classmethod
    def behind_stacks(cls, block: Block, interval: float) -> "LateralCorrelation":
        """Of a field that, cut into two facies, would vary along the layers as the stacks do."""
        lattice = Lattice(block.window, block.age, block.x, block.y, interval)
        stacks = np.array([np.nan_to_num(without_layer_means(lattice, stack)) for stack in block.seismic])
        correlations = lateral_correlation(replace(block, seismic=stacks), interval, LAGS.tolist())
        return cls.fit(np.sin(np.pi / 2 * correlations.T))  # the arcsine law

    @classmethod
    def fit(cls, correlations: Array) -> "LateralCorrelation":
        """Two structures, for correlations (2, `LAGS`) across the inlines and the crosslines, or NaN."""
        curves, shares = np.exp(-0.25 * (LAGS / _WIDTHS[:, None]) ** 2), np.linspace(0.1, 0.9, 9)
        short, long = np.triu_indices(_WIDTHS.size)
        models = shares[:, None, None] * curves[short] + (1 - shares[:, None, None]) * curves[long]
        misfit = np.nansum((models - correlations[:, None, None]) ** 2 / LAGS, axis=-1)
        share = misfit.min(axis=2).sum(axis=0).argmin()
        best = misfit[:, share].argmin(axis=1)
        return cls(np.array([shares[share], 1 - shares[share]]), _WIDTHS[[short[best], long[best]]])

    def at(self, lag: float) -> Array:
        """(2,): that many inlines, and that many crosslines, apart."""
        return np.asarray(self.shares @ np.exp(-0.25 * (lag / self.widths) ** 2))


class LayeredNoise:
    def __init__(self, correlation: LateralCorrelation, position: Array, age: Array, inside: Array) -> None:
        """`position` (traces, 2) holds line indices, and `age` (traces, cells) is in samples."""
        layer = np.rint(age).astype(np.int64)
        order = np.argsort(layer, axis=1, kind="stable")
        ranked, rank = np.take_along_axis(layer, order, axis=1), np.arange(layer.shape[1])
        first = np.maximum.accumulate(rank * (np.diff(ranked, axis=1, prepend=ranked[:, :1]) > 0), axis=1)
        np.put_along_axis(layer, order, ranked + _REPEATS * (rank - first), axis=1)
        self._layers, sheet = np.unique(np.where(inside, layer, layer[:, :1]), return_inverse=True)
        lines, places = zip(*(np.unique(each, return_inverse=True) for each in position.T), strict=True)
        self._cells = (sheet * lines[0].size + places[0][:, None]) * lines[1].size + places[1][:, None]
        self._structures = [
            (np.float32(share**0.5), _window(lines[0], widths[0]), _window(lines[1], widths[1]))
            for share, widths in zip(correlation.shares, correlation.widths, strict=True)
        ]

    def draw(self, rng: np.random.Generator) -> Array:
        """(traces, cells), standard normal. It takes the same numbers from `rng` whatever the region."""
        sheets = []
        for scale, (rows, down), (columns, across) in self._structures:
            bits = rng.integers(2**64, size=1, dtype=np.uint64)
            for index in (self._layers, rows, columns):
                bits = _mixed(bits[..., None] + index.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15))
            white = ndtri(((bits[0] >> np.uint64(41)).astype(np.float32) + 0.5) / 2**23)
            sheets.append(scale * down @ white @ across.T)
        return np.asarray(np.sum(sheets, axis=0).take(self._cells))


def _window(lines: Array, width: float) -> tuple[Array, Array]:
    """The numbers of the nodes that hold white noise, and their weights (lines, nodes)."""
    step, reach = max(int(1.2 * width), 1), 3 * width
    nodes = np.arange(int((lines[0] - reach) // step), int((lines[-1] + reach) // step) + 1)
    distance = np.abs(lines[:, None] - step * nodes)
    weights = np.exp(-0.5 * (distance / width) ** 2) * (distance <= reach)
    return nodes, (weights / np.linalg.norm(weights, axis=1, keepdims=True)).astype(np.float32)


def _mixed(bits: Array) -> Array:
    """The output function of the generator SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ (bits >> np.uint64(31)))
