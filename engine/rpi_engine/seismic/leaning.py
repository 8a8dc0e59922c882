"""How the reflections just above and just below a horizon lean against it."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter, median_filter, uniform_filter

from rpi_hooks import Array

STEPS = (2, 4)  # nodes between the traces that are compared; the noise of next neighbours is too alike
_ALIKE = 0.3  # the correlation of two traces below which their lag counts less
_FAULT = 0.2  # periods by which a step of the pick stands out from its dip
_LEVEL_SHARE = 0.3  # the most of the structure that level events, such as multiples or a flat spot, can hide


class Leaning(NamedTuple):
    sides: Array  # (2, rows, columns): how late the reflections are above and below, in samples
    clarity: Array  # (rows, columns): how alike neighbouring traces are, from 0 to 1
    hidden: float  # the standard deviation of what follows the structure, and is taken out of `sides`


def leaning(flat: Array, picks: Array, period: float) -> Leaning:
    """`flat` (stacks, rows, columns, lags) is centred on the horizon. `picks` and `period` are in samples.

    The lags between neighbouring traces are integrated to surfaces by least squares.
    """
    shape, lags = picks.shape, flat.shape[-1]
    size = fft.next_fast_len(2 * lags)
    spectrum = fft.rfft(flat, size)
    analytic = fft.ifft(spectrum, size)[..., :lags]
    rate = fft.ifft(spectrum * (2 * np.pi * fft.rfftfreq(size)).astype(np.float32), size)[..., :lags]
    taper = np.sin(np.pi * (np.arange(lags) - lags // 2) / (lags // 2 + 1))
    weights = np.maximum(np.column_stack([-taper, taper]), 0).astype(np.float32)
    power = np.sum(np.abs(analytic) ** 2, axis=0) @ weights

    pull, stiffness = np.zeros((*shape, 3)), np.zeros(shape)
    alike, pairs = np.zeros(shape), np.zeros(shape)
    for axis, step in ((axis, step) for axis in (0, 1) for step in STEPS if shape[axis] > 2 * step):
        one, other = ((slice(None),) * axis + (part,) for part in (slice(-step), slice(step, None)))
        second, norm = analytic[:, *other].conj(), np.sqrt(power[one] * power[other]) + 1e-30
        cross, turning = (
            uniform_filter(np.sum(each[:, *one] * second, axis=0) @ weights / norm, (3, 3, 1))
            for each in (analytic, rate)
        )
        frequency = np.abs(turning).sum(axis=(0, 1)) / (np.abs(cross).sum(axis=(0, 1)) + 1e-30)
        later = (
            np.minimum(np.abs(cross) / _ALIKE, 1) * np.angle(cross) / np.maximum(frequency, np.pi / period)
        )
        dip = picks[other] - picks[one]
        # Across a fault the traces say nothing, so the pick's own step is kept.
        slopes = np.dstack([later, dip]) * ~_at_faults(dip, axis, step, period)[..., None] / step
        pull[other] += slopes
        pull[one] -= slopes
        waves = np.pi * np.arange(shape[axis]) / shape[axis]
        stiffness += np.expand_dims((2 - 2 * np.cos(step * waves)) / step, 1 - axis)
        for end in (one, other):
            alike[end] += np.abs(cross).mean(axis=-1)
            pairs[end] += 1
    solved = fft.dctn(pull, axes=(0, 1)) / np.where(stiffness > 1e-9, stiffness, np.inf)[..., None]
    *sides, structure = np.moveaxis(fft.idctn(solved, axes=(0, 1)), -1, 0)
    level = [np.sum(side * structure) / (np.sum(structure**2) + 1e-30) for side in sides]
    bias = np.clip(level, -_LEVEL_SHARE, _LEVEL_SHARE)[:, None, None] * structure
    return Leaning(sides - bias, alike / np.maximum(pairs, 1), float(bias.std(axis=(1, 2)).min()))


def _at_faults(dip: Array, axis: int, step: int, period: float) -> Array:
    usual = median_filter(dip, 4 * step + 1, axes=axis, mode="mirror")
    return np.asarray(maximum_filter(np.abs(dip - usual) > _FAULT * period, 3))
