"""Seismic that looks like the survey's and knows nothing of its rock, and how well it ties by chance.

Each frequency is turned by a random phase, which all traces and stacks share. So every spectrum and
cross-spectrum is kept, and a trace's result does not depend on which other traces are scrambled with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.seismic.noise import independent_share
from rpi_engine.seismic.tie_search import log_likelihood
from rpi_hooks import Array

_TAPER = 3  # samples at each end, where a jump would be spread over the whole trace
_ROTATIONS = np.radians(np.arange(0, 360, 20))  # of the wavelets; the first leaves them as they are


@dataclass(frozen=True)
class Scrambler:
    turns: Array  # (draws, frequencies), of modulus 1
    samples: int
    interval: float  # ms

    @classmethod
    def draw(cls, draws: int, samples: int, interval: float, rng: np.random.Generator) -> "Scrambler":
        turns = np.exp(2j * np.pi * rng.random((draws, samples // 2 + 1)))
        return cls(turns, samples, interval)

    def spectra(self, traces: Array) -> Array:
        """Of traces (..., samples) less their means. A missing sample counts as the mean."""
        ramp = np.sin(np.pi / 2 * np.minimum((np.arange(self.samples) + 0.5) / _TAPER, 1)) ** 2
        taper = ramp * ramp[::-1]
        spectra = np.fft.rfft(np.nan_to_num(traces - _means(traces)) * taper / np.sqrt(np.mean(taper**2)))
        spectra[..., 0] = 0
        return spectra

    def delays(self, delay: Array | float) -> Array:
        """(..., frequencies): what delays a trace by so many ms, around its ends."""
        cycles = np.multiply.outer(delay, np.fft.rfftfreq(self.samples, self.interval))
        return np.asarray(np.exp(-2j * np.pi * cycles))

    def scrambled(self, traces: Array, draw: int, delay: float = 0.0) -> Array:
        turned = self.spectra(traces) * self.turns[draw] * self.delays(delay)
        return np.asarray(np.fft.irfft(turned, self.samples) + _means(traces), np.float32)


def _means(traces: Array) -> Array:
    known = np.isfinite(traces)
    total = np.sum(traces, axis=-1, where=known, keepdims=True, dtype=float)
    return np.asarray(total / np.maximum(known.sum(axis=-1, keepdims=True), 1))


@dataclass(frozen=True)
class ChanceTie:
    """A well's tie, beside those that the same search for a shift finds in scrambled seismic."""

    correlation: float
    samples: int
    scrambled: Array  # (draws, rotations of the wavelets): the correlation at the chosen shift
    delays: Array  # (draws,): ms by which each draw is delayed to meet the well, with the wavelets unturned

    @classmethod
    def search(
        cls, scrambler: Scrambler, traces: Array, at: Array, synthetic: Array, delays: Array, spread: float
    ) -> "ChanceTie":
        """`synthetic` (stacks, n) lies at the samples `at`, and each of those has its trace in `traces`.

        To delay the seismic is the same as to shift the well, and leaves the same logs in the window.
        `spread` is the prior standard deviation of the delay.
        """
        synthetic = _unit(synthetic)
        correlation = np.mean(np.sum(_unit(traces[:, np.arange(at.size), at]) * synthetic, axis=1))
        independent = at.size * independent_share(np.abs(np.fft.rfft(synthetic, 8 * at.size)) ** 2)
        terms = scrambler.spectra(traces) * scrambler.delays(-at * scrambler.interval)
        terms = (terms - terms.mean(axis=1, keepdims=True)) / max(np.abs(terms).max(), 1e-300)
        terms, moves = terms.astype(np.complex64), scrambler.delays(delays)
        turn = np.exp(1j * _ROTATIONS)[:, None, None]
        reached, chosen = [], []
        for turns in scrambler.turns:
            analytic = terms @ (turns * moves).T.astype(np.complex64)  # (stacks, n, delays)
            product = np.real(turn * np.einsum("snd,sn->sd", analytic, synthetic))
            energy = np.sum(np.abs(analytic) ** 2, axis=1) + np.real(turn**2 * np.sum(analytic**2, axis=1))
            each = np.mean(product / np.sqrt(np.maximum(energy / 2, 1e-30)), axis=1)
            best = np.argmax(log_likelihood(each, independent) - 0.5 * (delays / spread) ** 2, axis=1)
            reached.append(each[np.arange(best.size), best])
            chosen.append(delays[best[0]])
        return cls(float(correlation), at.size, np.array(reached), np.array(chosen))

    @property
    def chance(self) -> float:
        """That scrambled seismic ties as well."""
        return _share_reaching(self.scrambled[:, 0], self.correlation)


def joint_chance(ties: Sequence[ChanceTie]) -> float:
    """That scrambled seismic ties all these wells as well, each with the phase that suits the others best.

    The wells share each draw. Wells that see the same layers are then lucky together, and count as few.
    """
    evidence = np.array([log_likelihood(tie.scrambled, tie.samples) for tie in ties])
    rotation = np.argmax(evidence.sum(axis=0) - evidence, axis=-1, keepdims=True)
    reached = np.take_along_axis(evidence, rotation, axis=-1).sum(axis=(0, 2))
    return _share_reaching(reached, sum(float(log_likelihood(t.correlation, t.samples)) for t in ties))


def _share_reaching(scrambled: Array, real: float) -> float:
    """The real seismic counts as one more draw, so the share is never 0."""
    return float((1 + np.sum(scrambled >= real)) / (1 + scrambled.size))


def _unit(values: Array) -> Array:
    centred = np.nan_to_num(values - _means(values))
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-300))
