"""How late each stack is against the nearest in angle, by place and by time.

Each stack is compared with the next in angle, in gates of about one period. The comparison is squared, so
an event that changes polarity with angle counts as aligned, and not as half a period late.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.spatial.distance import cdist

from rpi_engine.compiled import compiled
from rpi_engine.seismic.conditioning.lattice import Patches
from rpi_engine.seismic.conditioning.smoothing import Smooth, Smoother
from rpi_hooks import Array

_GATE = 1.2  # periods
_GATES_BEYOND = 2  # on each side of the window
_GATES_PER_TERM = 10  # a longer window gets one more term of the shift's polynomial in time
_FINER = 8  # trial delays to a sample
_ROUNDS = 3
_REVERSED = 0.5
_BULK_REACH = 0.4  # periods
# Thin beds whose amplitudes change with angle pass for a shift of up to this many periods.
_GEOLOGY = 0.03


@dataclass(frozen=True)
class Gates:
    """They are centred on each patch's window. All lengths are in samples."""

    period: float
    count: int

    @classmethod
    def covering(cls, window: float, period: float) -> "Gates":
        return cls(period, 2 * (int(np.ceil(window / (2 * _GATE * period))) + _GATES_BEYOND))

    @property
    def length(self) -> float:
        return _GATE * self.period

    @property
    def edges(self) -> Array:
        return np.asarray((np.arange(self.count + 1) - self.count / 2) * self.length)

    @property
    def lags(self) -> Array:
        reach = int(np.ceil(self.period)) + 1
        return np.arange(-reach, reach + 1)


@dataclass(frozen=True)
class Delays:
    """In samples. The first stack's are zero."""

    values: Array  # (stacks, gates, patches)
    significant: bool
    errors: Array  # (stacks,): the standard deviation of what remains


def correlate(patches: Patches, gates: Gates) -> Array:
    """(pairs, patches, gates, lags): the complex correlation of each stack with the next."""
    samples = patches.live.shape[-1]
    size = fft.next_fast_len(samples + gates.lags.size)
    analytic = fft.ifft(fft.rfft(patches.seismic, size), size)[..., :samples] * patches.live
    # Each trace counts alike, so that one loud trace does not speak for its patch.
    analytic /= np.maximum(np.linalg.norm(analytic, axis=-1, keepdims=True), 1e-30)
    analytic = analytic.reshape(*analytic.shape[:2], -1, samples)
    middle = (patches.top + patches.base).mean(axis=(1, 2)) / 2
    gate = np.searchsorted(gates.edges, np.arange(samples) - middle[:, None]) - 1
    within = (gate[:, None] == np.arange(gates.count)[:, None]).astype(np.float32)
    reach = gates.lags[-1]
    padded = np.pad(analytic, [(0, 0)] * 3 + [(reach, reach)])
    energy = np.sum(padded.real**2 + padded.imag**2, axis=2)
    # Each stack moves half the way, so that the gate favours no lag.
    starts = reach + np.column_stack([-(gates.lags // 2), gates.lags - gates.lags // 2])
    real, imaginary = _products(np.array([padded.real, padded.imag], np.float32), starts, samples)
    products, (first, second) = (real + 1j * imaginary).mT, starts.T[:, None] + np.arange(samples)[:, None]
    energies = np.array([energy[:-1, :, first], energy[1:, :, second]])
    ours, theirs = within @ energies
    filled = np.minimum(within @ np.expand_dims(patches.live.any(axis=(1, 2)), -1) / gates.length, 1)
    return np.asarray(within @ products * (filled > 0.5) / np.maximum(np.sqrt(ours * theirs), 1e-20))


@compiled
def _products(parts: Array, starts: Array, samples: int) -> Array:
    """(2, pairs, patches, lags, samples): each stack's conjugate times the next, summed over the traces.

    `parts` (2, stacks, patches, traces, padded samples) are real and imaginary, and so is the answer.
    """
    _, stacks, patches, traces, _ = parts.shape
    sums = np.zeros((2, stacks - 1, patches, len(starts), samples), np.float32)
    for pair in range(stacks - 1):
        for patch in range(patches):
            for lag in range(len(starts)):
                real, imaginary = sums[0, pair, patch, lag], sums[1, pair, patch, lag]
                first, second = starts[lag, 0], starts[lag, 1]
                for trace in range(traces):
                    a, b = parts[0, pair, patch, trace, first:], parts[1, pair, patch, trace, first:]
                    c, d = (
                        parts[0, pair + 1, patch, trace, second:],
                        parts[1, pair + 1, patch, trace, second:],
                    )
                    for sample in range(samples):
                        real[sample] += a[sample] * c[sample] + b[sample] * d[sample]
                        imaginary[sample] += a[sample] * d[sample] - b[sample] * c[sample]
    return sums


def estimate_delays(correlation: Array, gates: Gates, places: Array, expected: Array) -> Delays:
    """`expected` (stacks,) are delays that the stacks' given wavelets already hold."""
    pairs = [_Pair(each, gates) for each in correlation]
    distance = cdist(places, places)
    spacing = np.median(np.sort(distance, axis=1)[:, :2].max(axis=1)) or 1.0
    steps = np.array([pair.first_guess(np.exp(-((distance / spacing) ** 2) / 3)) for pair in pairs])
    weights = np.mean([pair.measure(step)[1] for pair, step in zip(pairs, steps, strict=True)], axis=0)
    if not weights.any():
        return Delays(np.zeros((len(pairs) + 1, gates.count, len(places))), False, np.zeros(len(pairs) + 1))
    smoother, terms = Smoother(places, weights.sum(axis=1)), _polynomials(weights.mean(axis=0))
    fits: list[list[Smooth]] = []
    for _ in range(_ROUNDS):
        halves = [_coefficients(*pair.measure(step), terms) for pair, step in zip(pairs, steps, strict=True)]
        # Summed from the nearest stack, since shifts too small to show in each pair add up.
        fits = [
            [smoother.fit(stack[..., term], level_counts=True) for term in range(len(terms))]
            for stack in np.cumsum(halves, axis=0)
        ]
        varying = np.array([[fit.values for fit in stack] for stack in fits]).mT @ terms
        steps = np.diff(varying, axis=0, prepend=0)
        for pair, step in zip(pairs, steps, strict=True):
            step += pair.bulk_delay(step)

    floor, share = _GEOLOGY * gates.period, weights / weights.sum()
    delays = np.cumsum(steps, axis=0) - (expected[1:] - expected[0])[:, None, None]
    bulk = np.sum(delays * share, axis=(1, 2))
    spread = np.sqrt(np.sum((delays - bulk[:, None, None]) ** 2 * share, axis=(1, 2)))
    varies = any(
        size > floor and any(f.significant for f in own) for size, own in zip(spread, fits, strict=True)
    )
    # Gates of different rock must agree on a bulk delay, which matters where there are few patches.
    scatter = np.sqrt(np.cumsum([pair.bulk_variance(step) for pair, step in zip(pairs, steps, strict=True)]))
    significant = varies or bool((np.abs(bulk) > np.maximum(2 * floor, 2.5 * scatter)).any())
    if not varies:
        delays = np.broadcast_to(bulk[:, None, None] * significant, delays.shape)
    errors = [np.linalg.norm([fit.error if varies else 0.0 for fit in stack]) for stack in fits]
    return Delays(np.pad(delays, ((1, 0), (0, 0), (0, 0))).mT, significant, np.append(0, errors))


class _Pair:
    """The correlation of two stacks. Delays are (patches, gates)."""

    def __init__(self, correlation: Array, gates: Gates) -> None:
        lags = gates.lags
        fine = np.arange(lags[0] * _FINER, lags[-1] * _FINER + 1) / _FINER
        # Without its carrier, the correlation is smooth enough to interpolate.
        carrier = np.exp(2j * np.pi * (fine - lags[:, None]) / gates.period)
        finer = (CubicSpline(lags, np.eye(lags.size))(fine).T * carrier).astype(np.complex64)
        self._correlation, self._gates = correlation @ finer, gates

    def _near(self, delays: Array, reach: float) -> tuple[Array, Array]:
        """Offsets up to `reach` periods from these delays, and the correlation there."""
        steps = int(reach * self._gates.period * _FINER)
        offsets, last = np.arange(-steps, steps + 1), self._correlation.shape[-1] - 1
        index = np.rint(delays * _FINER).astype(int)[..., None] + offsets + last // 2
        return offsets / _FINER, np.take_along_axis(self._correlation, np.clip(index, 0, last), axis=-1)

    def _envelopes(self, delays: Array, reach: float) -> tuple[Array, Array]:
        """Offsets from these delays, and (gates, offsets). A difference of phase does not move the peak."""
        offsets, correlation = self._near(delays, reach)
        return offsets, np.sum(np.abs(correlation) ** 4, axis=0) - 1e-9 * offsets**2

    def bulk_delay(self, delays: Array, reach: float = _BULK_REACH) -> float:
        """What to add to these delays."""
        offsets, envelopes = self._envelopes(delays, reach)
        return float(offsets[envelopes.sum(axis=0).argmax()])

    def bulk_variance(self, delays: Array) -> float:
        """Of `bulk_delay`, by a Bayesian bootstrap of the gates (Rubin, 1981)."""
        offsets, envelopes = self._envelopes(delays, _BULK_REACH)
        weights = np.random.default_rng(0).exponential(size=(200, len(envelopes)))
        return float(offsets[np.argmax(weights @ envelopes, axis=1)].var())

    def first_guess(self, neighbourhood: Array) -> Array:
        """One delay for each patch. `neighbourhood` (patches, patches) weighs the others' evidence."""
        delays = np.zeros(self._correlation.shape[:2])
        delays += self.bulk_delay(delays, reach=1.0)
        offsets, correlation = self._near(delays, 0.5)
        upright = _upright(correlation).real
        # Half a period off, every event would seem reversed. Few are, so a reversal counts for less.
        score = np.sum(np.abs(correlation * upright) ** 2 * np.where(upright > 0, 1, _REVERSED), axis=1)
        return np.asarray(
            delays + offsets[np.argmax(neighbourhood @ score - 1e-9 * offsets**2, axis=-1), None]
        )

    def measure(self, delays: Array) -> tuple[Array, Array]:
        """The nearest delays at which each gate is in phase, and their precisions."""
        before, at, after = np.moveaxis(
            self._near(delays, 1.5 / (_FINER * self._gates.period))[1] ** 2, -1, 0
        )
        turn = abs(np.angle(np.sum(after * before.conj()))) * _FINER / 2  # radians to a sample
        phase, coherence = np.angle(_upright(at[..., None])[..., 0]), np.minimum(np.abs(at), 1)
        measured = np.rint(delays * _FINER) / _FINER - phase / max(turn, 1e-9)
        return measured, coherence / (1.15 - coherence) * np.cos(phase / 2) ** 2


def _upright(correlation: Array) -> Array:
    """(..., offsets), turned by the phase between the two wavelets, which is that at the middle offset."""
    middle = correlation[..., correlation.shape[-1] // 2]
    return np.asarray(correlation * np.exp(-1j * np.angle(np.sum(middle * np.abs(middle)))))


def _polynomials(weights: Array) -> Array:
    """(terms, gates): orthonormal under the gates' weights, and level past the window."""
    inner = weights.size / 2 - _GATES_BEYOND + 0.5
    time = np.clip((np.arange(weights.size) - (weights.size - 1) / 2) / inner, -1, 1)
    powers = np.polynomial.legendre.legvander(time, 1 + weights.size // _GATES_PER_TERM)
    share = weights / weights.sum() + 1e-3
    return np.asarray(np.linalg.solve(np.linalg.cholesky(powers.T * share @ powers), powers.T))


def _coefficients(delays: Array, weights: Array, terms: Array) -> Array:
    """(2, patches, terms): from the even gates, and from the odd ones."""
    level = np.sum(delays * weights, axis=1, keepdims=True) / np.maximum(weights.sum(axis=1)[:, None], 1e-12)
    damping = (0.02 * weights.sum(axis=1) + 1e-12)[:, None, None] * np.eye(len(terms))
    halves = []
    for half in (slice(0, None, 2), slice(1, None, 2)):
        weighted = terms[:, half] * weights[:, None, half]
        change = np.linalg.solve(
            weighted @ terms[:, half].T + damping, weighted @ (delays - level)[:, half, None]
        )
        halves.append(change[..., 0] + level / terms[0, 0] * (np.arange(len(terms)) == 0))
    return np.array(halves)
