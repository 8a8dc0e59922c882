"""What the rock above and below the window shows of each patch's gain and wavelet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from rpi_engine.seismic.conditioning.lattice import Patches
from rpi_engine.seismic.conditioning.resampling import resample_runs
from rpi_engine.seismic.conditioning.spectrum import Band
from rpi_hooks import Array

GATES = 12  # on each side of the window, each a period long
_GUARD = 0.5  # periods beside the window, which its own events reach into
_FAULT = 3.0  # two traces that differ this many times more than is usual in their patch, in energy
_NEIGHBOURS = (np.s_[..., 1:, :, :], np.s_[..., :-1, :, :]), (np.s_[..., 1:, :], np.s_[..., :-1, :])


def gate_length(period: float) -> int:
    return max(round(period), 2)


def reach(period: float) -> float:
    """The samples that are used on each side of the window."""
    return _GUARD * period + GATES * gate_length(period)


class Surroundings(NamedTuple):
    """Sums over each patch's pairs of neighbours, in gates that follow the window's edges, from the top down.

    The product of two neighbours lacks the noise that they do not share.
    """

    pairs: Array  # (patches, gates): how many products each sum holds
    shared: Array  # (stacks, patches, gates): of the products
    level: Array  # the same, as it would be if the layers had no dip
    tilted: Array  # as `shared`, with one of the two traces filtered by `Band.slope`
    energy: Array  # of the traces' squares
    mean_trace: Array  # (patches, samples of all gates): of the first stack; zero in a patch with a fault

    @classmethod
    def joined(cls, batches: Sequence["Surroundings"]) -> "Surroundings":
        return cls(*(np.concatenate(parts, axis=-2) for parts in zip(*batches, strict=True)))

    @classmethod
    def of(cls, patches: Patches, band: Band) -> "Surroundings":
        plain, tilted, live = _flattened(patches, band)
        turned = np.gradient(plain, axis=-1) / np.float32(np.sin(2 * np.pi * min(band.centre, 0.25)))
        totals = np.zeros((5, *plain.shape[:2], 2 * GATES))
        faulted = np.zeros(len(live))
        for (ours, theirs), used in zip(_NEIGHBOURS, unbroken := _unbroken(plain, live), strict=True):
            both = live[ours] & live[theirs]
            faulted += np.sum(both.any(axis=-1) & ~used.any(axis=-1), axis=(1, 2))
            first, second = plain[ours] * used, plain[theirs] * used
            shared, dipping = (
                _summed(first, second),
                _summed(first, turned[theirs]) - _summed(second, turned[ours]),
            )
            totals[0] += used.sum(axis=(1, 2)).reshape(len(live), 2 * GATES, -1).sum(axis=-1)
            totals[1] += shared
            totals[2] += np.copysign(np.hypot(shared, dipping / 2), shared)
            totals[3] += (_summed(first, tilted[theirs]) + _summed(second, tilted[ours])) / 2
            totals[4] += (_summed(first, first) + _summed(second, second)) / 2
        whole = faulted <= 0.05 * sum(used[0, ..., 0].size for used in unbroken)
        count = live.sum(axis=(1, 2))
        mean = plain[0].sum(axis=(1, 2)) / np.maximum(count, 1) * (count > live[0, ..., 0].size / 2)
        return cls(totals[0, 0], totals[1], totals[2], totals[3], totals[4], mean * whole[:, None])


def _flattened(patches: Patches, band: Band) -> tuple[Array, Array, Array]:
    """The gates' samples: as they are, filtered by `Band.slope`, and whether they hold data."""
    samples, length = patches.live.shape[-1], gate_length(band.period)
    away = _GUARD * band.period + np.arange(GATES * length)
    places = np.concatenate([patches.top[..., None] - away[::-1], patches.base[..., None] + away], axis=-1)
    nearest = np.clip(np.rint(places).astype(int), 0, samples - 1)
    live = np.take_along_axis(patches.live, nearest, -1) & (places >= 1) & (places <= samples - 2)
    size = fft.next_fast_len(samples + 2 * length, real=True)
    tilted = fft.irfft(fft.rfft(patches.seismic, size) * band.slope(size), size)[..., :samples]
    starts = places[..., :: away.size]
    plain, tilted = (resample_runs(each, starts, away.size) * live for each in (patches.seismic, tilted))
    return plain, tilted, live


def _unbroken(traces: Array, live: Array) -> list[Array]:
    """For each direction, the samples of the pairs of neighbours that have no fault between them."""
    both, changes = [live[ours] & live[theirs] for ours, theirs in _NEIGHBOURS], []
    for (ours, theirs), used in zip(_NEIGHBOURS, both, strict=True):
        difference = (traces[ours] - traces[theirs]) * used
        energy = np.einsum("spijt,spijt->pij", difference, difference, dtype=float)
        changes.append(np.where(used.any(axis=-1), energy / np.maximum(used.sum(axis=-1), 1), np.inf))
    ranked = np.sort(np.concatenate([each.reshape(len(live), -1) for each in changes], axis=1))
    if not ranked.size:
        return both
    usual = ranked[np.arange(len(live)), np.isfinite(ranked).sum(axis=1) // 2, None, None]
    return [used & (change <= _FAULT * usual)[..., None] for used, change in zip(both, changes, strict=True)]


def _summed(first: Array, second: Array) -> Array:
    """(stacks, patches, gates)"""
    total = np.einsum("spijt,spijt->spt", first, second)
    return np.asarray(np.einsum("spgt->spg", total.reshape(*total.shape[:2], 2 * GATES, -1), dtype=float))
