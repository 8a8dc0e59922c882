"""Gain, bandwidth and phase across the survey, from the rock above the window and the rock below it.

The window itself takes no part, so whatever its rock and fluids do to the seismic is kept.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from rpi_engine.seismic.conditioning.resampling import resample
from rpi_engine.seismic.conditioning.smoothing import FEWEST_PATCHES, Smooth, Smoother
from rpi_engine.seismic.conditioning.spectrum import Band
from rpi_engine.seismic.conditioning.surroundings import GATES, Surroundings, gate_length
from rpi_engine.statistics.spectra import cosine_taper
from rpi_hooks import Array

_GAIN_GATES, _PHASE_GATES = 2, 3  # at least, in each of the parts that a side is measured in
_SIDE_LAGS, _PART_LAGS = 1.5, 0.3  # periods by which the window's edge may stray from the layers
_LEAST_COHERENCE = 0.75
_LARGEST_PHASE_ERROR = 0.15  # radians. More means that a shift in time is being taken for a rotation.
# Flaws with smaller standard deviations are left in. They put under a hundredth of the energy wrong.
_LEAST_GAIN, _LEAST_TILT, _LEAST_PHASE = 0.04, 0.04, 0.1


@dataclass(frozen=True)
class Balance:
    """The flaws at each patch."""

    log_gain: Array  # (stacks, patches)
    gain: Smooth  # the part that all stacks share
    tilt: Smooth  # the logarithm of the spectrum rises by this times `Band.slope`
    phase: Smooth | None  # radians

    @property
    def fits(self) -> tuple[Smooth, Smooth, Smooth | None]:
        return self.gain, self.tilt, self.phase


def estimate_balance(measured: Surroundings, band: Band, places: Array) -> Balance | None:
    """None if there is too little rock around the window, or too few patches."""
    coverage = (measured.pairs > 0).mean(axis=0)
    pairs = measured.pairs * (
        (coverage > 0.2 * coverage.max()) & (measured.shared.sum(axis=1) > 0).all(axis=0)
    )
    if pairs.any(axis=0).sum() < 2:
        return None
    parts, total = _parts(pairs, _GAIN_GATES), np.maximum(pairs.sum(axis=0), 1)
    # Each gate counts alike, however strongly its rock reflects.
    typical = np.where(pairs.any(axis=0), measured.energy.sum(axis=1), np.inf) / total
    sums = np.array([measured.shared, measured.level, measured.tilted, measured.energy])
    sums *= (pairs > 0) / typical[:, None]
    shared, level, tilted, energy = sums @ parts.T  # (stacks, patches, parts)
    usual_shared, usual_level, usual_tilted, usual_energy = (
        sums.sum(axis=2, keepdims=True) / total * pairs
    ) @ parts.T
    count = pairs @ parts.T
    known = (count > 0).all(axis=1) & ((shared > 0) & (level > 0)).all(axis=(0, 2))
    if known.sum() < FEWEST_PATCHES:
        return None

    with np.errstate(invalid="ignore", divide="ignore"):
        log_gain = np.where(known[:, None], np.log(level / usual_level) / 2, 0).mT
        tilt = np.where(
            known[:, None], np.mean(tilted / shared - usual_tilted / usual_shared, axis=0) / 2, 0
        ).T
        # A patch with more noise than usual is measured less well, and some of its noise passes for gain.
        noisier = np.mean(energy / level * usual_level / usual_energy, axis=(0, 2))
        weights = np.where(known, 1 / np.sum(1 / count, axis=1) / np.maximum(noisier, 1) ** 2, 0)
    smoother = Smoother(places, weights * _agreement(log_gain.mean(axis=0), known))

    # The gain of all stacks, its trend with angle, and its curvature, each with a test of its own.
    stacks = len(shared)
    trends = np.linalg.qr(np.vander(np.linspace(-1, 1, stacks), increasing=True))[0][:, :3]
    trends *= np.sign(trends[0]) * np.sqrt(stacks)
    fits = [smoother.fit(np.tensordot(trend, log_gain, 1) / stacks, _LEAST_GAIN) for trend in trends.T]
    samples = np.repeat(_parts(pairs, _PHASE_GATES), gate_length(band.period), axis=1)
    return Balance(
        trends @ np.array([fit.applied for fit in fits]),
        fits[0],
        smoother.fit(tilt, _LEAST_TILT),
        _estimate_phase(measured.mean_trace, samples, places, band.period),
    )


def _parts(pairs: Array, least: int) -> Array:
    """(parts, gates): the gates of each. The first half lie above the window, and the others below it.

    Where the file holds little rock on one side, the other side stands for both.
    """
    gates, coverage = np.arange(2 * GATES), (pairs > 0).mean(axis=0)
    used = gates[coverage > 0]
    lopsided = min(np.sum(used < GATES), np.sum(used >= GATES)) < used.size / 4
    sides = np.split(used, [used.size // 2 if lopsided else np.sum(used < GATES)])
    complete = [side[coverage[side] > 0.9 * coverage.max()] for side in sides]
    if (count := min(side.size for side in complete) // least) > 1:
        sides = [part for side in complete for part in np.array_split(side, count)]
    return np.array([np.isin(gates, part) for part in sides])


def _agreement(log_gain: Array, known: Array) -> Array:
    """(patches,): below one where a body on one side of the window makes the two sides disagree."""
    above, below = np.split(log_gain, 2)
    difference = np.mean(above - below, axis=0)
    difference = np.abs(difference - np.median(difference[known]))
    return np.asarray(1 / (1 + (difference / max(4 * np.median(difference[known]), 1e-9)) ** 4))


def _estimate_phase(traces: Array, parts: Array, places: Array, period: float) -> Smooth | None:
    """None unless the layers in every part are alike all over the survey."""
    found = []
    for side in np.split(parts, 2):
        # Each side is first moved as a whole, so that a part holds the same layers in every patch.
        late = _against_the_rest(traces[:, side.any(axis=0)], _SIDE_LAGS * period)[1]
        moved = resample(traces, np.arange(traces.shape[1]) + late[:, None])
        found += [_against_the_rest(moved[:, part], _PART_LAGS * period)[0] for part in side]
    correlations = np.array(found)
    coherence = np.abs(correlations).mean(axis=0) * correlations.all(axis=0)
    alike = coherence > _LEAST_COHERENCE
    if alike.sum() < max(FEWEST_PATCHES, np.count_nonzero(coherence) / 2):
        return None
    fit = Smoother(places, 1.0 * alike).fit(np.angle(correlations), _LEAST_PHASE)
    return fit if fit.error < _LARGEST_PHASE_ERROR else None


def _against_the_rest(traces: Array, reach: float) -> tuple[Array, Array]:
    """Each trace's complex correlation with the others' mean at the peak of its envelope, and that lag."""
    size = 2 * traces.shape[1]
    spectra = fft.rfft(traces * cosine_taper(np.linspace(-1, 1, traces.shape[1]), flat=0.5), size)
    spectra /= np.maximum(np.linalg.norm(spectra, axis=1, keepdims=True), 1e-30)
    lags = np.linspace(-reach, reach, 121)
    delays = np.exp(2j * np.pi * np.outer(fft.rfftfreq(size), lags))
    # One typical trace comes first, since the mean of traces that are not aligned has no one wavelet.
    others = spectra[np.argmax(np.abs(spectra @ spectra.sum(axis=0).conj()))]
    for _ in range(3):
        correlation = (spectra * others.conj()) @ delays
        best = np.abs(correlation).argmax(axis=1)
        peak = correlation[np.arange(best.size), best]
        aligned = spectra * delays.T[best] * np.exp(-1j * np.angle(peak))[:, None]
        others = aligned.sum(axis=0) - aligned
        others /= np.maximum(np.linalg.norm(others, axis=1, keepdims=True), 1e-30)
    return peak * np.exp(-1j * np.angle(peak.sum())), lags[best]
