"""How far one stack lies from another, in time and across traces."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import fft

from rpi_hooks import Array

_FINER = 8  # lags to a sample
REACH = 3  # traces


class Misalignment(NamedTuple):
    delay: float  # samples by which the second stack is later
    step: tuple[int, int]  # inlines and crosslines by which it is moved
    similarity: float  # from 0 to 1, once that is undone
    period: float  # samples, of what the two share


def misalignment(first: Array, second: Array) -> Misalignment:
    """Of patches (patches, inlines, crosslines, samples), with zeros where there are no data.

    It finds the peak of the envelope of their cross-correlation, which a change of phase or polarity
    between the stacks does not move.
    """
    samples = first.shape[-1]
    # A common taper pulls the peak toward zero lag, so only the ends are tapered.
    taper = np.minimum(np.minimum(np.arange(samples), np.arange(samples)[::-1]) / 4 + 0.125, 1)
    ours, theirs = (
        fft.rfft(taper * (s - s.mean(axis=-1, keepdims=True)), 2 * samples) for s in (first, second)
    )
    reach = [REACH if size > 4 * REACH else 0 for size in first.shape[1:3]]
    lags = np.arange(-(_FINER * samples // 4), _FINER * samples // 4 + 1)

    def inner(spectra: Array, step: tuple[int, ...]) -> Array:
        rows, columns = (
            slice(r + s, n - r + s) for r, s, n in zip(reach, step, first.shape[1:3], strict=True)
        )
        return spectra[:, rows, columns]

    fixed = inner(ours, (0, 0))

    def peak(step: tuple[int, int]) -> Misalignment:
        moved = inner(theirs, step)
        cross = np.sum(fixed.conj() * moved, axis=(0, 1, 2))
        scale = max(float(np.linalg.norm(fixed) * np.linalg.norm(moved)), 1e-300)
        envelope = np.abs(fft.ifft(cross, 2 * samples * _FINER, norm="forward"))[lags] / scale
        frequency = np.average(np.arange(cross.size), weights=np.abs(cross) + 1e-300) / (2 * samples)
        best = float(envelope.max())
        return Misalignment(float(lags[envelope.argmax()] / _FINER), step, best, float(1 / frequency))

    peaks = {(i, j): peak((i, j)) for i, j in product(*(range(-r, r + 1) for r in reach))}
    in_place = peaks[0, 0]
    best = max(peaks.values(), key=lambda each: each.similarity)
    # In flat, even layers every step is as good as none.
    if 1 - best.similarity > 0.85 * (1 - in_place.similarity) - 0.002:
        return in_place
    return best
