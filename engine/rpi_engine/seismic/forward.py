"""The forward model: from a trace of rock to its stacks, by reflection and convolution.

Rock is given as `log_impedances`. An interface lies midway between two samples of rock, and the wavelet is
centred there. The tie fits its wavelets and shifts between `reflectivity_spectrum` and `synthetic`, and
the methods take the whole as a `ForwardOperator`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft

from rpi_engine.compiled import compiled, single
from rpi_engine.grid.cutting import Slabs
from rpi_engine.lanes import LANES, load, store
from rpi_engine.seismic.reflectivity import NORMAL_WEIGHTS, linear_weights
from rpi_engine.seismic.wavelets import effective_reach
from rpi_hooks import Array, Observation, Stack

_LONGEST_BY_MATRIX = 400  # interfaces; up to here a matrix product is faster than transforms


def delay(frequency: Array, time: float) -> Array:
    """The spectrum of a spike at this time in ms."""
    return np.asarray(np.exp(-2j * np.pi * frequency * time / 1000))


def reflectivity_spectrum(reflectivity: Array, frequency: Array, steps: int, first: float) -> Array:
    """Of coefficients (..., interfaces) that lie `steps` to a seismic sample, the first at `first` ms.

    `frequency` runs evenly from zero to the seismic's Nyquist frequency.
    """
    spectrum = fft.rfft(reflectivity, 2 * (frequency.size - 1) * steps)[..., : frequency.size]
    return np.asarray(spectrum * delay(frequency, first).astype(spectrum.dtype))


def synthetic(spectrum: Array, wavelet_spectra: Array, samples: int) -> Array:
    """(..., samples) from time zero on: a `reflectivity_spectrum`, convolved with wavelets."""
    return np.asarray(fft.irfft(spectrum * wavelet_spectra.astype(spectrum.dtype))[..., :samples])


def covering_slabs(observation: Observation) -> Slabs:
    """Long enough for the window and for the wavelets' reach on each side of it."""
    margin = int(np.ceil(max(map(effective_reach, observation.wavelets)) / observation.sample_interval))
    return Slabs(min(observation.twt.size, observation.window_samples + 2 * margin), margin)


@dataclass(frozen=True)
class ForwardOperator:
    """The linear map from rock (3, traces, cells) to stacks (stacks, traces, samples).

    The rock reaches `margin` samples further than the stacks each way. It has `steps` cells to a sample, of
    which the one at index `steps // 2` lies at the sample's own time. Single precision stays single.
    """

    stacks: Sequence[Stack]
    interval: float  # ms between samples
    samples: int
    margin: int
    vs_over_vp: Array | float  # one number, or a value for each interface: (interfaces,) or (traces, ...)
    steps: int = 1
    obliquity: Array | float = 1.0  # likewise; it scales the square of the sine of each stack's angle

    def __post_init__(self) -> None:
        if unknown := {stack.mode for stack in self.stacks} - {"PP"}:
            raise ValueError(f"only PP stacks can be modelled, not {', '.join(sorted(unknown))}")

    @classmethod
    def of(
        cls, observation: Observation, slabs: Slabs, first: Array | int | None = None, steps: int = 1
    ) -> "ForwardOperator":
        """For slabs that begin at the time index `first` (one, or one a trace), or at a typical one."""
        interval = observation.sample_interval
        operator = cls(
            observation.stacks, interval, slabs.samples, slabs.margin, observation.vs_over_vp, steps
        )
        curves = {"vs_over_vp": observation.vs_over_vp_by_time, "obliquity": observation.obliquity_by_time}
        if not (by_time := {name: curve for name, curve in curves.items() if curve is not None}):
            return operator
        start = np.median(slabs.cut(observation.sample.window).first) if first is None else first
        places = np.add.outer(start, operator.interfaces / interval)
        taken: dict[str, Any] = {n: np.interp(places, np.arange(c.size), c) for n, c in by_time.items()}
        return replace(operator, **taken)

    def part(self, offset: int, samples: int) -> "ForwardOperator":
        """For some of the samples, with margins of their own."""
        part = replace(self, samples=samples)
        ratio, obliquity = (
            each[..., offset * self.steps :][..., : part.cells - 1] if isinstance(each, np.ndarray) else each
            for each in (self.vs_over_vp, self.obliquity)
        )
        return replace(part, vs_over_vp=ratio, obliquity=obliquity)

    @property
    def cells(self) -> int:
        return (self.samples + 2 * self.margin) * self.steps

    @property
    def interfaces(self) -> Array:
        """Their times in ms after the first sample."""
        places = (np.arange(self.cells - 1) + 0.5 - self.steps // 2) / self.steps - self.margin
        return np.asarray(places * self.interval)

    @cached_property
    def frequency(self) -> Array:
        """Hz: close enough that no wavelet wraps around."""
        reach = max(np.abs(stack.wavelet.time).max() for stack in self.stacks) / self.interval
        half = (self.samples + self.margin + max(int(reach) + 2, self.margin)) // 2 + 1
        return np.asarray(fft.rfftfreq(2 * fft.next_fast_len(half, real=True), self.interval / 1000))

    @cached_property
    def wavelet_spectra(self) -> Array:
        """(stacks, 1, frequencies), of the wavelets as sampled at the interfaces' own lags."""
        size, step = 2 * (self.frequency.size - 1) * self.steps, self.interval / self.steps
        lags = (fft.fftfreq(size, 1 / size) - 0.5) * step
        spectra = fft.rfft([stack.wavelet.at(lags) for stack in self.stacks])[:, None, : self.frequency.size]
        return np.asarray(spectra * delay(self.frequency, -step / 2) / self.steps)

    @cached_property
    def _terms(self) -> list[tuple[Array, Array | float]]:
        """Weights (stacks, 3), each with its factor at the interfaces. The reflectivity is their sum."""
        angles = np.array([stack.angle for stack in self.stacks])
        plain, normal = linear_weights(angles, 0.0), np.tile(NORMAL_WEIGHTS, (angles.size, 1))
        varying: list[tuple[Array, Array | float]] = []
        shear = linear_weights(angles, 1.0) - plain
        for weights, factor in (
            (plain - normal, self.obliquity),
            # tan²θ grows faster than sin²θ, and this is the next term of its series.
            (
                (plain - normal) * np.tan(np.radians(angles))[:, None] ** 2,
                self.obliquity * (self.obliquity - 1),
            ),
            (shear, self.obliquity * self.vs_over_vp**2),
        ):
            if isinstance(factor, np.ndarray):
                varying.append((weights, factor))
            else:
                normal = normal + factor * weights
        return [(normal, 1.0), *varying]

    def _convolutions(self) -> Array:
        """(stacks, interfaces, samples)"""
        lags = self.interval * np.arange(self.samples) - self.interfaces[:, None]
        distinct, index = np.unique(lags.round(6), return_inverse=True)
        return np.array([stack.wavelet.at(distinct)[index].reshape(lags.shape) for stack in self.stacks])

    @cached_property
    def _single_convolutions(self) -> Array:
        return single(self._convolutions())

    def reflectivity(self, rock: Array) -> Array:
        """(stacks, traces, interfaces)"""
        (even, _), *varying = self._terms
        if rock.dtype == np.float32 and rock.ndim == 3 and not varying:
            return _weighted_contrasts(even.astype(np.float32), np.ascontiguousarray(rock))
        contrasts = np.diff(rock)
        total = np.tensordot(even.astype(rock.dtype), contrasts, 1)
        for weights, factor in varying:
            total += np.asarray(factor, rock.dtype) * np.tensordot(weights.astype(rock.dtype), contrasts, 1)
        return total

    def convolve(self, reflectivity: Array, distortion: Array | None = None) -> Array:
        """The stacks of any coefficients. `distortion` (stacks, traces, frequency) scales the wavelets."""
        if distortion is None and reflectivity.dtype == np.float32 and self.cells <= _LONGEST_BY_MATRIX:
            return np.asarray(reflectivity @ self._single_convolutions)
        spectrum = reflectivity_spectrum(reflectivity, self.frequency, self.steps, self.interfaces[0])
        return synthetic(
            spectrum if distortion is None else spectrum * distortion, self.wavelet_spectra, self.samples
        )

    def forward(self, rock: Array) -> Array:
        return self.convolve(self.reflectivity(rock))

    def adjoint(self, stacks: Array) -> Array:
        """The transpose of `forward`: from (stacks, traces, samples) to (3, traces, cells)."""
        size = 2 * (self.frequency.size - 1)
        spectrum = fft.rfft(stacks, size) * np.conj(
            self.wavelet_spectra * delay(self.frequency, self.interfaces[0])
        )
        if self.steps > 1:
            spectrum[..., -1] /= 2  # a longer transform counts this frequency twice
        correlated = self.steps * fft.irfft(spectrum, size * self.steps)[..., : self.cells - 1]
        contrasts = sum(factor * np.tensordot(weights.T, correlated, 1) for weights, factor in self._terms)
        return np.asarray(-np.diff(contrasts, prepend=0, append=0))

    def dense(self) -> Array:
        """(stacks × samples, 3 × cells): the matrix of one trace, whose curves are laid end to end."""
        weights = sum(factor * each[:, None, :, None] for each, factor in self._terms)
        of_contrasts = self._convolutions().mT[:, :, None] * weights
        return np.asarray(-np.diff(of_contrasts, prepend=0, append=0).reshape(-1, 3 * self.cells))


@compiled
def _weighted_contrasts(weights: Array, rock: Array) -> Array:
    _, traces, cells = rock.shape
    total = np.empty((len(weights), traces, cells - 1), np.float32)
    for trace in range(traces):
        for first in range(0, cells - 1, LANES):
            a = load(rock, trace, first + 1) - load(rock, trace, first)
            b = load(rock, traces + trace, first + 1) - load(rock, traces + trace, first)
            c = load(rock, 2 * traces + trace, first + 1) - load(rock, 2 * traces + trace, first)
            for stack in range(len(weights)):
                own = weights[stack, 0] * a + weights[stack, 1] * b + weights[stack, 2] * c
                store(total, stack * traces + trace, first, own)
    return total
