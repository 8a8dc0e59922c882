"""Neighbouring traces: averaged along the layers, and weighed by what the survey shows them to be worth.

A trace has three versions: itself, its 3 × 3 mean, and the 3 × 3 mean of those means. Each mode takes the
blend that holds the trace's own signal with least else beside it.
"""

from dataclasses import dataclass

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.grid.cutting import Cut, Slabs
from rpi_engine.grid.layers import layer_places
from rpi_engine.seismic.modes import Modes
from rpi_hooks import Array, Block, Grid

HALO = 2
_PATCHES = 24
_PATCH_TRACES = 150
_FEWEST_TRACES = 30  # with all their neighbours, to measure on
_LEAST_GAIN = 0.03  # of the noise's variance, below which the neighbours are not worth reading
_POOLING = 2.0  # the signal-to-noise at which a mode's own measure counts for half
_BLENDS = np.array([(10 - a - b, a, b) for a in range(11) for b in range(11 - a)]) / 10


@dataclass(frozen=True)
class Blend:
    """How the versions are mixed where a trace has all its neighbours, and what that achieves."""

    weights: Array  # (modes, versions), summing to one
    kept: Array  # (modes,): the share of the trace's own signal that survives
    noise: Array  # (modes,): the variance of the rest, the neighbours' own geology included; 1 alone
    full_support: float = 1.0  # of the traces on which it was measured: a 2D line has half
    noise_correlation: float | None = None  # of a trace's noise with its 3 × 3 mean, as a regression slope

    @classmethod
    def alone(cls, modes: Modes) -> "Blend":
        return cls(np.ones((modes.signal.size, 1)), *np.ones((2, modes.signal.size)))

    @property
    def halo(self) -> int:
        return HALO if self.weights.shape[1] > 1 else 0

    def noise_left(self, modes: Modes) -> float:
        """Noise over signal in the useful modes, as a share of a lone trace's."""
        return float(np.average(self.noise / self.kept**2, weights=modes.signal / (1 + modes.signal)))

    def damped(self, observed: Array, modes: Modes, noise_level: Array) -> Array:
        """Modes (pieces, modes), scaled so that the gain at the wells' noise suits each piece's own level."""
        if (noise_level == 1).all():
            return observed
        noise = self.noise / self.kept**2
        return np.asarray(
            observed * (modes.signal + noise) / (modes.signal + noise * noise_level[:, None] ** 2), np.float32
        )

    def relative(self, support: Array) -> Array:
        """1 where the blend has its full effect, and 0 for a lone trace."""
        return np.asarray(np.minimum(support / self.full_support, 1) * (self.halo > 0), np.float32)


def versions(block: Block, cut: Cut, count: int) -> tuple[Array, Array]:
    """The first `count` versions (pieces, count, stacks, samples), and each piece's support from 0 to 1.

    More than one version needs the whole of `Slabs.cut_segments`. Neighbours count only in opposite pairs:
    one alone would smear a lateral change toward an edge.
    """
    traces = cut.traces.size
    result = np.empty((traces, count, len(block.seismic), cut.samples), np.float32)
    result[:, 0] = cut.take(block.seismic).transpose(1, 0, 2)
    if count == 1 or block.window.ndim != 3:
        result[:, 1:] = result[:, :1]
        return result, np.zeros(traces)

    live = np.pad(block.window.any(axis=-1), 1)
    centre = live[1:-1, 1:-1]
    paired = [centre & live[1:-1, :-2] & live[1:-1, 2:], centre & live[:-2, 1:-1] & live[2:, 1:-1]]
    paired = [each.ravel()[cut.traces] for each in paired]
    axes = [(np.flatnonzero(each), step) for each, step in zip(paired, (1, centre.shape[1]), strict=True)]
    age = cut.take(block.age).astype(float)
    places = [layer_places(age, members, step) for members, step in axes]
    support = around = np.mean(paired, axis=0)
    for members, step in axes:
        around = around.copy()
        around[members] = (around[members - step] + around[members] + around[members + step]) / 3
    smooth = np.ascontiguousarray(result[:, 0])
    for version in range(1, count):
        for (members, step), place in zip(axes, places, strict=True):
            smooth = _mean_of_three(smooth, members, step, place)
        result[:, version] = smooth
    return result, np.minimum(support, around)


@compiled
def _mean_of_three(values: Array, members: Array, step: int, places: Array) -> Array:
    """Each member's mean with its two neighbours, which are read by Catmull-Rom interpolation."""
    result = values.copy()
    last, sixth = values.shape[2] - 1, np.float32(1 / 6)
    one, two, three, four, five = np.float32(1), np.float32(2), np.float32(3), np.float32(4), np.float32(5)
    for row in range(members.size):
        trace = members[row]
        for side in range(2):
            other = np.uint64(trace + (2 * side - 1) * step)
            for sample in range(last + 1):
                if min(places[row, 0, sample], places[row, 1, sample]) < 0:
                    continue
                above = min(int(places[row, side, sample]), last - 1)
                t = places[row, side, sample] - np.float32(above)
                a, b = t * (t * (two - t) - one), t * t * (three * t - five) + two
                c, d = t * (t * (four - three * t) + one), t * t * (t - one)
                i, j = np.uint64(max(above - 1, 0)), np.uint64(above)
                k, m = np.uint64(above + 1), np.uint64(min(above + 2, last))
                for stack in range(values.shape[1]):
                    twice = a * values[other, stack, i] + b * values[other, stack, j]
                    twice += c * values[other, stack, k] + d * values[other, stack, m]
                    result[trace, stack, sample] += sixth * (twice - two * values[trace, stack, sample])
    return result


def measure_blend(problem: Grid, slabs: Slabs, modes: Modes) -> Blend:
    """From patches of the survey, around some of the sample's traces."""
    patches = _patches(problem, -(-_PATCHES // slabs.offsets.size))
    measured = [versions(block, slabs.cut_segments(block.window)[0], 3) for block in patches]
    data, support = (np.concatenate(parts) for parts in zip(*measured, strict=True))
    ranked = np.sort(support)[::-1]
    if ranked.size < _FEWEST_TRACES or (full := float(ranked[_FEWEST_TRACES - 1])) == 0:
        return Blend.alone(modes)
    data = data[support >= full - 1e-9].astype(float)
    data = data.reshape(*data.shape[:2], -1)
    noise = np.einsum("tak,tbk->ab", *[data @ modes.quiet] * 2)
    if not noise[0, 0] > 0:
        return Blend.alone(modes)
    noise /= noise[0, 0]
    moments = np.einsum("tak,tbk->kab", *[data @ modes.of_data] * 2) / len(data)
    blend = Blend(*_best_blends(moments, noise), full, float(noise[0, 1]))
    return blend if blend.noise_left(modes) < 1 - _LEAST_GAIN else Blend.alone(modes)


def _best_blends(moments: Array, noise: Array) -> tuple[Array, Array, Array]:
    """The first three fields of `Blend`, from the versions' second moments (modes, 3, 3).

    `noise` (3, 3) holds the same moments for noise of unit variance alone. The rest is signal.
    """
    change = _BLENDS - _BLENDS[0]
    moved, by_noise = (np.einsum("wa,...ab,wb->...w", change, each, change) for each in (moments, noise))
    # A mode can hold no more noise that differs between traces than its traces differ. The rest of its
    # noise, such as multiples and the error of the wavelet, is taken to be the same in all of them.
    removable = np.minimum(np.min(moved[:, 1:] / np.maximum(by_noise[1:], 1e-12), axis=1, keepdims=True), 1)
    with_noise = removable * (change @ noise[0])  # the change's covariance with the trace's own noise
    with_signal = moments[:, 0] @ change.T - with_noise
    signal = np.maximum(moments[:, :1, 0] - 1, 0)
    # A weak mode cannot show how its signal changes from trace to trace, so it leans on all together.
    pooled = with_signal.sum(axis=0) / max(signal.sum(), 1e-12)
    kept = np.clip(1 + (with_signal + _POOLING * pooled) / (signal + _POOLING), 0.1, 1)
    rest = 1 + 2 * with_noise + np.maximum(moved - (1 - kept) ** 2 * signal, removable * by_noise)
    best = np.arange(len(moments)), np.argmin(rest / kept**2, axis=1)
    return _BLENDS[best[1]], kept[best], rest[best]


def _patches(problem: Grid, count: int) -> list[Block]:
    """Tiles of a regular grid, so that no trace counts twice."""
    inlines, crosslines = problem.survey_shape
    height = min(inlines, max(12, _PATCH_TRACES // crosslines))
    width = min(crosslines, _PATCH_TRACES // height)
    rows, columns = np.divmod(problem.sample.trace, crosslines)
    corners = np.unique(np.column_stack([rows // height * height, columns // width * width]), axis=0)
    chosen = np.random.default_rng(0).permutation(corners)[:count]
    return [
        problem.read(slice(i, min(i + height, inlines)), slice(j, min(j + width, crosslines)))
        for i, j in chosen.tolist()
    ]
