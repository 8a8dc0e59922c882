"""The parameters of a well tie, their priors, and the least-squares steps that improve them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from rpi_engine.seismic import tie_search, wavelets
from rpi_engine.seismic.synthetics import TieTrace
from rpi_engine.seismic.whitening import Whitener
from rpi_engine.statistics.spectra import spectrum_mean, unbroken_runs
from rpi_hooks import Array, Noise, Wavelet

# The columns of a stack's parameters.
GAIN, PHASE, _DELAY, _SHAPE = 0, 1, 2, slice(3, 7)
# Prior standard deviations: of the mean shape about the seismic's own, and of a stack about the mean.
_SHAPE_SPREAD = np.array([0.15, 0.4, 0.4, 0.6])
_STACK_SHAPE_SPREAD = np.array([0.08, 0.15, 0.15, 0.2])
_STACK_PHASE_SPREAD = np.radians(20)
_STACK_DELAY_SPREAD = 1.5  # ms


@dataclass(frozen=True)
class KnownStack:
    """What the user knows of a stack. The rest is estimated."""

    wavelet: Wavelet | None = None
    scale: float | None = None
    signal_to_noise: float | None = None


def first_shapes(traces: Sequence[TieTrace], seismic_power: Array) -> Array:
    """Each stack's wavelet shape as its spectrum suggests, less the colour of the wells' reflectivity."""
    frequency = traces[0].frequency
    power = np.mean(seismic_power / spectrum_mean(seismic_power)[:, None], axis=0)
    band = (power > 0.05 * power.max()) & (frequency > 0)
    reflectivity = np.mean([np.abs(trace.reflectivity) ** 2 for trace in traces], axis=(0, 1))
    slope = np.polyfit(np.log(frequency[band]), np.log(reflectivity[band] + 1e-30), 1)[0]
    colour = np.maximum(frequency, frequency[band][0]) ** np.clip(slope, 0, 1.5)
    return np.array([wavelets.fit_shape(np.sqrt(stack / colour), frequency) for stack in seismic_power])


class TieFit:
    """The tie's parameters, and the least-squares steps that improve them."""

    def __init__(
        self,
        traces: Sequence[TieTrace],
        seismic_power: Array,
        known: Sequence[KnownStack],
        shifts: Sequence[float | None],
        max_shift: float,
    ) -> None:
        self.traces, self.known, self.max_shift = traces, known, max_shift
        self.frequency = traces[0].frequency
        self.interval = float(traces[0].twt[1] - traces[0].twt[0])
        self.first_shapes = first_shapes(traces, seismic_power)
        self.reach = wavelets.half_length(float(np.exp(self.first_shapes[:, 0]).min()), self.interval)
        self.given = [k.wavelet and wavelets.to_spectrum(k.wavelet, self.frequency) for k in known]
        self.estimated = np.array([k.wavelet is None for k in known])
        self._spectra: dict[bytes, Array] = {}

        # One vector holds every parameter; `stacks` and `shifts` are views of it.
        self.values = np.zeros(7 * len(known) + len(traces))
        self.stacks = self.values[: 7 * len(known)].reshape(-1, 7)
        self.shifts = self.values[7 * len(known) :]
        self.stacks[:, GAIN], self.stacks[:, _SHAPE] = 1.0, self.first_shapes
        self.gain_unit = np.ones(len(known))
        free = np.repeat(self.estimated[:, None], 7, axis=1)
        free[:, GAIN] = [k.scale is None for k in known]
        self.free_shifts = np.array([shift is None and max_shift > 0 for shift in shifts])
        self.free = np.append(free, self.free_shifts)
        self.chance = self._start([0.0 if shift is None and max_shift == 0 else shift for shift in shifts])

    def _start(self, shifts: Sequence[float | None]) -> float:
        # Given wavelets fix the phase, so the shifts are then searched on their stacks alone.
        leading = self.estimated if self.estimated.all() else ~self.estimated
        phases = tie_search.ANY_PHASE if self.estimated.all() else tie_search.EITHER_POLARITY
        traces = [
            replace(t, seismic=t.seismic[leading], reflectivity=t.reflectivity[leading]) for t in self.traces
        ]
        spectra = self.spectra()[leading]
        scales = [k.scale for k, leads in zip(self.known, leading, strict=True) if leads]
        if all(scales):  # and their scales fix the polarity
            spectra, phases = spectra * np.sign(np.array(scales))[:, None], np.zeros(1)
        arguments = (traces, spectra, phases, self.max_shift, shifts)
        self.shifts[:] = tie_search.search(*arguments).shifts

        pairs = list(zip(self.traces, self.shifts, strict=True))
        observed = np.concatenate([t.seismic[:, t.usable] for t in self.traces], axis=1)
        plain, rotated = (
            np.concatenate([t.synthetic(turn * self.spectra(), s)[:, t.usable] for t, s in pairs], axis=1)
            for turn in (1, 1j)
        )
        gains = np.sum(observed * (plain + 1j * rotated), axis=1) / np.sum(plain**2, axis=1)
        self.stacks[:, PHASE] = np.where(self.estimated, np.angle(gains), 0.0)
        sizes = np.where(self.estimated, np.abs(gains), gains.real)
        self.gain_unit = np.array([k.scale or size for k, size in zip(self.known, sizes, strict=True)])
        return tie_search.chance_correlation(*arguments)

    def _estimate(self, stack: int) -> Wavelet:
        values = self.stacks[stack]
        turn = np.exp(1j * (values[PHASE] - 2 * np.pi * self.frequency * values[_DELAY] / 1000))
        spectrum = wavelets.amplitude_spectrum(values[_SHAPE], self.frequency) * turn
        return wavelets.from_spectrum(spectrum, self.reach, self.interval)

    def wavelets(self) -> list[Wavelet]:
        shapes = [k.wavelet or self._estimate(stack) for stack, k in enumerate(self.known)]
        gains = self.stacks[:, GAIN] * self.gain_unit
        return [
            Wavelet(shape.time, gain * shape.amplitude) for shape, gain in zip(shapes, gains, strict=True)
        ]

    def _spectrum(self, stack: int) -> Array:
        """Of an estimate. A Jacobian changes one stack at a time, so most are asked for again."""
        if (key := self.stacks[stack, PHASE:].tobytes()) not in self._spectra:
            wrapped = np.zeros(2 * (self.frequency.size - 1))
            wrapped[np.arange(-self.reach, self.reach + 1)] = self._estimate(stack).amplitude
            self._spectra[key] = np.fft.rfft(wrapped)
        return self._spectra[key]

    def spectra(self) -> Array:
        spectra = [
            self._spectrum(stack) if given is None else given for stack, given in enumerate(self.given)
        ]
        return np.asarray(np.array(spectra) * (self.stacks[:, GAIN] * self.gain_unit)[:, None])

    def _data_residuals(self, weights: Sequence[Array]) -> list[Array]:
        spectra = self.spectra()
        return [
            (weight * (trace.seismic - trace.synthetic(spectra, shift))[:, trace.usable]).ravel()
            for trace, shift, weight in zip(self.traces, self.shifts, weights, strict=True)
        ]

    def _prior_residuals(self) -> Array:
        shifts = self.shifts[self.free_shifts] / (tie_search.SHIFT_SPREAD * self.max_shift)
        if not self.estimated.any():
            return np.asarray(shifts)
        stacks = self.stacks[self.estimated]
        change = stacks[:, _SHAPE] - self.first_shapes[self.estimated]
        # Doubled angles, so that a stack of opposite polarity counts as agreeing with the rest.
        phase = np.angle(np.mean(np.exp(2j * stacks[:, PHASE]))) / 2
        return np.concatenate(
            [
                shifts,
                change.mean(axis=0) / _SHAPE_SPREAD,
                ((change - change.mean(axis=0)) / _STACK_SHAPE_SPREAD).ravel(),
                [np.abs(np.sin(phase)) / tie_search.PHASE_SPREAD],
                np.sin(2 * (stacks[:, PHASE] - phase)) / (2 * _STACK_PHASE_SPREAD),
                stacks[:, _DELAY] / _STACK_DELAY_SPREAD,
            ]
        )

    def refine(self, noise: Noise, weights: Sequence[Array]) -> list[Array]:
        """Fit under this noise, and return stretches of held-out residual (stacks, samples)."""
        whiteners = [Whitener(noise, trace.usable) for trace in self.traces]

        def residuals(free_values: Array) -> Array:
            self.values[self.free] = free_values
            whitened = [
                each.apply(r) for each, r in zip(whiteners, self._data_residuals(weights), strict=True)
            ]
            return np.concatenate([*whitened, self._prior_residuals()])

        if not self.free.any():
            return self._stretches(self._data_residuals(weights))
        limit = np.append(np.full(self.stacks.size, np.inf), np.full(self.shifts.size, self.max_shift))[
            self.free
        ]
        start = np.clip(self.values[self.free], -limit, limit)
        solution = least_squares(
            residuals, start, bounds=(-limit, limit), x_scale="jac", ftol=1e-6, max_nfev=60
        )
        held_out = _held_out(
            residuals(solution.x), solution.jac, [each.size for each in whiteners], len(self.known)
        )
        return self._stretches([each.undo(r) for each, r in zip(whiteners, held_out, strict=True)])

    def _stretches(self, residuals: Sequence[Array]) -> list[Array]:
        stretches = []
        for trace, residual in zip(self.traces, residuals, strict=True):
            whole = np.zeros_like(trace.seismic, dtype=float)
            whole[:, trace.usable] = residual.reshape(len(whole), -1)
            stretches += [whole[:, run] for run in unbroken_runs(trace.usable)]
        return stretches


def _held_out(residuals: Array, jacobian: Array, sizes: Sequence[int], stacks: int) -> list[Array]:
    """Each well's whitened residuals, with each quarter as the fit would leave it without that quarter.

    One Gauss-Newton step from the full fit stands in for each refit.
    """
    normal = jacobian.T @ jacobian
    wells = []
    for start, size in zip(np.cumsum([0, *sizes[:-1]]), sizes, strict=True):
        well = residuals[start : start + size].copy()
        for quarter in np.array_split(np.arange(size).reshape(stacks, -1), 4, axis=1):
            rows = quarter.ravel()
            part = jacobian[start + rows]
            step = np.linalg.lstsq(normal - part.T @ part, part.T @ well[rows], rcond=1e-12)[0]
            well[rows] += part @ step
        wells.append(well)
    return wells
