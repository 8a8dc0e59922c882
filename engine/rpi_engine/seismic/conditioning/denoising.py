"""Each trace's noise, and its suppression along the layers.

What a trace does not share with its neighbours is noise and geology. Noise goes on where the reflections
are weak, and is measured there. The detail is then taken out only as far as it is no stronger than that
noise (Lee, 1980), so a fault or the edge of a body stays sharp. This is done for each mixture of the
stacks apart: geology changes all stacks alike, and their differences hold mostly noise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from rpi_engine.seismic.conditioning.layer_means import Layered
from rpi_engine.seismic.conditioning.noise_kernels import quiet_weights, ranked, subtract, weighted_energy
from rpi_hooks import Array

HALO = 3  # traces
_WINDOW_WEIGHT = 0.1  # of the window's samples in the noise, since its geology is the roughest
# How many times each kind of detail is taken out, where it is all noise. The noise of the coarse detail
# is in the smooth part too: about half as much if it is new in every trace, and twice as much if not.
_REMOVED = (1.0, 2.0)
_MOST_LOST = 0.2  # of the window's energy, that is made up for
_USUAL = 0.3  # the quantile of the patches that stands for the survey's usual noise
_NOISIER = 2.0  # times the usual, above which a trace has a noise level of its own
_EVEN = 1.5  # times the usual, below which a whole patch is no noisier than the rest
_SLIGHT = 0.1  # of the window's energy
_LONE = 4.0  # times its neighbours' noise, above which a trace is bad by itself
_NEGLIGIBLE = 0.005  # of the window's energy
# The noise that the layers' mean keeps, over that in the fine detail: of noise that is new in every trace,
# and at most, of noise that is alike over a few traces or crosses the layers.
_KEPT = (0.06, 12.0)
_COARSE_OVER_FINE = (0.04, 0.25)  # likewise, the noise in the coarse detail


class Measured(NamedTuple):
    """The covariances between stacks in each patch, of the fine, coarse and smooth parts."""

    quiet: Array  # (patches, 3, stacks, stacks), where the reflections are weak
    window: Array


def _weights(parts: Layered, zones: Array, period: float) -> tuple[Array, Array, Array]:
    """For each part (..., samples), summing to one in each trace.

    `zones` is 2 in the window, 1 near it, and 0 beyond. The detail is measured where the smooth part is weak.
    """
    plain = np.array([0, 1, _WINDOW_WEIGHT], np.float32).take(zones)
    plain /= np.maximum(plain.sum(axis=-1, keepdims=True), np.float32(_WINDOW_WEIGHT))
    mean = parts.mean.reshape(len(parts.mean), -1, zones.shape[-1])
    quiet = quiet_weights(mean, plain.reshape(mean.shape[1:]), max(round(period / 2), 1)).reshape(zones.shape)
    return quiet, quiet, plain


def measure_noise(parts: Layered, zones: Array, period: float) -> Measured:
    """Of the patches that have traces with all their neighbours."""
    complete = (parts.support == 1)[..., None] & (zones > 0)
    used = (complete & (zones == 2)).any(axis=(1, 2, 3))
    if not used.any():
        return Measured(*np.empty((2, 0, 3, len(parts.fine), len(parts.fine))))
    values = np.array([parts.fine, parts.coarse, parts.smooth])[:, :, used].astype(float)
    values = values.reshape(*values.shape[:3], zones[0].size).transpose(2, 0, 1, 3)

    def covariance(weights: Array) -> Array:
        weights = (weights * complete)[..., used, :, :, :].reshape(-1, len(values), 1, zones[0].size)
        weights = weights.swapaxes(0, 1)
        return np.asarray(values * weights @ values.mT / weights.sum(axis=-1, keepdims=True))

    return Measured(covariance(np.array(_weights(parts, zones, period))), covariance(zones == 2))


@dataclass(frozen=True)
class Denoiser:
    """Variances are (parts, stacks), in the order fine, coarse and smooth."""

    period: float  # samples
    usual: Array  # the variance where the reflections are weak
    noise: Array  # the share of it that no other stack predicts, for the two kinds of detail
    geology: Array  # the variance of the window's own detail
    mixtures: Array  # (2, mixtures, stacks): in each kind of detail, they have independent noise and geology
    window_energy: Array  # (stacks,)
    is_even: bool  # every patch has the same noise, and too little for a trace at an edge to differ

    @classmethod
    def fit(cls, measured: Measured, period: float) -> "Denoiser | None":
        """None if no patch has noise worth suppressing."""
        if not len(measured.quiet):
            return None
        energy = np.median(measured.window.sum(axis=1).diagonal(axis1=1, axis2=2), axis=0)
        fine = measured.quiet[:, 0].diagonal(axis1=1, axis2=2)
        if not (energy > 0).all() or not (fine / energy > _NEGLIGIBLE).any():
            return None
        loudness = np.mean(fine / energy, axis=1)
        usual = loudness <= _NOISIER * np.quantile(loudness, _USUAL)
        # A corrupt sample would outweigh all the rest.
        strength = np.mean(measured.window.sum(axis=1).diagonal(axis1=1, axis2=2) / energy, axis=1)
        usual &= strength <= 100 * np.median(strength[usual])
        quiet, window = (each[usual].mean(axis=0) + 1e-6 * np.diag(energy) for each in measured)
        variance = quiet.diagonal(axis1=1, axis2=2)
        noise = np.minimum(
            1 / np.linalg.inv(quiet[:2]).diagonal(axis1=1, axis2=2), window[:2].diagonal(axis1=1, axis2=2)
        )
        mixtures = [eigh(inside, np.diag(own))[1].T for inside, own in zip(window, noise, strict=False)]
        geology = window[:2].diagonal(axis1=1, axis2=2) - noise
        is_even = bool(loudness.max() < min(_EVEN * np.quantile(loudness, _USUAL), _SLIGHT))
        return cls(period, variance, noise / variance[:2], geology, np.array(mixtures), energy, is_even)

    @property
    def noise_share(self) -> float:
        """The usual noise in the detail, over the window's energy."""
        return float(np.mean(np.sum(self.noise * self.usual[:2], axis=0) / self.window_energy))

    @property
    def geology_share(self) -> float:
        """The geology in the detail, over the window's energy."""
        return float(np.mean(self.geology.sum(axis=0) / self.window_energy))

    def variances(self, parts: Layered, zones: Array) -> Array:
        """(parts, stacks, ...): around each trace, where the reflections are weak."""
        weights, complete = _weights(parts, zones, self.period), parts.support == 1
        found = np.empty((3, len(parts.fine), *complete.shape))
        for part, values in enumerate((parts.fine, parts.coarse, parts.smooth)):
            own = weighted_energy(values, weights[part])
            # A fault is a line of strong detail, which a low rank among 5 × 5 traces passes over.
            found[part] = ranked(own, complete, *((2, 0.4) if part == 0 else (1, 0.5)))
            if part == 0:
                found[0] = np.where(complete & (own > _LONE * found[0]), own, found[0])
        return np.where(np.isnan(found), self.usual[..., None, None, None], found)

    def _noise(self, variances: Array) -> Array:
        """(2, stacks, ...): the noise in the two kinds of detail."""
        usual, share = self.usual[:2, :, None, None, None], self.noise[..., None, None, None]
        noise = variances[:2] - (1 - share) * np.minimum(variances[:2], _NOISIER * usual)
        noise[1] = np.minimum(noise[1], _COARSE_OVER_FINE[1] * noise[0])
        return np.asarray(noise)

    def suppress(self, parts: Layered, variances: Array) -> Array:
        result = parts.fine + parts.mean
        kinds = zip((parts.fine, parts.coarse), self._noise(variances), self.mixtures, _REMOVED, strict=True)
        for detail, noise, mixtures, removed in kinds:
            forth, back = (each.astype(np.float32) for each in (mixtures, removed * np.linalg.inv(mixtures)))
            subtract(result, detail, noise, forth, back, max(round(0.4 * self.period), 1))
        # The lost geology leaves a trace too weak. Methods expect the whole signal, plus an error.
        share = np.nan_to_num(self._lost(variances)) / self.window_energy[:, None, None, None]
        result /= (1 - np.minimum(share, _MOST_LOST)).astype(np.float32)[..., None]
        return np.asarray(result)

    def _lost(self, variances: Array) -> Array:
        """(stacks, ...): the variance of the geology that goes with a noisy trace's extra noise."""
        usual, geology = self.usual[..., None, None, None], self.geology[..., None, None, None]
        noise, before = self._noise(variances), self.noise[..., None, None, None] * usual[:2]
        lost = geology * (noise / (geology + noise + 1e-300) - before / (geology + before))
        return np.asarray(np.maximum(lost, 0).sum(axis=0) * (variances[0] > _NOISIER * usual[0]))

    def extra_noise(self, parts: Layered, variances: Array, suppressed: bool) -> Array:
        """(stacks, ...): the variance by which each trace's error exceeds the usual one."""
        usual = self.usual[..., None, None, None]
        excess = np.maximum(variances - usual, 0) * (variances[0] > _NOISIER * usual[0])
        # The smooth part's excess may be geology. It can be noise only as far as the coarse detail shows
        # that this noise is alike in neighbours.
        alike = np.clip(excess[1] / (_COARSE_OVER_FINE[0] * excess[0] + 1e-300), 1, None)
        most = np.minimum(2 * _KEPT[0] * alike**3, _KEPT[1])
        kept = np.clip(excess[2], _KEPT[0] * excess[0], most * excess[0])
        if not suppressed:
            return np.asarray(kept + excess[0] + excess[1])
        at_edges = (1 - parts.support) ** 2 * self._noise(variances)[0]
        return np.asarray(kept + self._lost(variances) + at_edges)
