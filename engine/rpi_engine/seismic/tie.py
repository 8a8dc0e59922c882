"""The well tie: a bulk shift for each well, a wavelet for each stack, and the noise that is left.

All wells and stacks are fitted together, by generalized least squares under mild priors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from rpi_engine.seismic import tie_search, wavelets
from rpi_engine.seismic.noise import estimate_noise
from rpi_engine.seismic.synthetics import TieTrace
from rpi_engine.seismic.whitening import Whitener
from rpi_engine.statistics.spectra import mean_periodogram, spectrum_mean, unbroken_runs
from rpi_hooks import Array, Noise, Wavelet

# The columns of a stack's parameters.
_GAIN, _PHASE, _DELAY, _SHAPE = 0, 1, 2, slice(3, 7)
# Prior standard deviations: of the mean shape about the seismic's own, and of a stack about the mean.
_SHAPE_SPREAD = np.array([0.15, 0.4, 0.4, 0.6])
_STACK_SHAPE_SPREAD = np.array([0.08, 0.15, 0.15, 0.2])
_STACK_PHASE_SPREAD = np.radians(20)
_STACK_DELAY_SPREAD = 1.5  # ms
_BEST_SIGNAL_TO_NOISE = 100.0  # the linear model is never better than this away from the wells


@dataclass(frozen=True)
class KnownStack:
    """What the user knows of a stack. The rest is estimated."""

    wavelet: Wavelet | None = None
    scale: float | None = None
    signal_to_noise: float | None = None


@dataclass(frozen=True)
class Tie:
    wavelets: Sequence[Wavelet]
    gains: Array  # signed; for a given wavelet, what it was multiplied by
    phases: Array  # degrees; 180 is reverse polarity. For a given wavelet, as it is after scaling.
    shifts: Array  # ms, added to each well's times
    noise: Noise
    signal_to_noise: Array
    chance_correlation: float
    found_signal_to_noise: Array  # what the residuals show, whatever the user states

    def spectra(self, frequency: Array) -> Array:
        return np.array([wavelets.to_spectrum(wavelet, frequency) for wavelet in self.wavelets])


def tie_wells(
    traces: Sequence[TieTrace],
    seismic_power: Array,
    known: Sequence[KnownStack],
    shifts: Sequence[float | None],
    max_shift: float,
) -> Tie:
    """`seismic_power` (stacks, frequencies) is the survey's spectrum. A shift that is given stays fixed."""
    fit = _Fit(traces, seismic_power, known, shifts, max_shift)
    frequency = traces[0].frequency
    data_variance = np.mean(np.concatenate([t.seismic[:, t.usable] for t in traces], axis=1) ** 2, axis=1)
    # Until there are residuals, take a third of the data for noise.
    power = seismic_power * (data_variance / 3 / spectrum_mean(seismic_power))[:, None]
    noise = Noise(frequency, power, 0.7 * np.eye(len(known)) + 0.3)
    for _ in range(2):
        residuals = fit.refine(noise)
        noise = estimate_noise(residuals, np.abs(fit.spectra()) ** 2, frequency)
        floor = data_variance / (1 + _BEST_SIGNAL_TO_NOISE)
        noise = replace(noise, power=noise.power * np.maximum(floor / noise.variance, 1)[:, None])

    synthetics = [t.synthetic(fit.spectra(), s)[:, t.usable] for t, s in zip(traces, fit.shifts, strict=True)]
    signal_to_noise = np.mean(np.concatenate(synthetics, axis=1) ** 2, axis=1) / noise.variance
    wanted = np.array([k.signal_to_noise or found for k, found in zip(known, signal_to_noise, strict=True)])
    gains = fit.stacks[:, _GAIN]
    fitted = fit.wavelets()
    rotations = np.degrees(np.angle(gains * np.exp(1j * fit.stacks[:, _PHASE])))
    return Tie(
        wavelets=fitted,
        gains=gains * fit.gain_unit,
        phases=np.where(fit.estimated, rotations, [wavelets.apparent_phase(each) for each in fitted]),
        shifts=fit.shifts.copy(),
        noise=replace(noise, power=noise.power * (signal_to_noise / wanted)[:, None]),
        signal_to_noise=wanted,
        chance_correlation=fit.chance,
        found_signal_to_noise=signal_to_noise,
    )


def best_shift(trace: TieTrace, tie: Tie, max_shift: float) -> float:
    """The bulk shift (ms) of a well that took no part in the tie."""
    return float(
        tie_search.search([trace], tie.spectra(trace.frequency), np.zeros(1), max_shift, [None]).shifts[0]
    )


def locate_wells(
    wells: Sequence[Sequence[tie_search.Trial]], seismic_power: Array, known: Sequence[KnownStack]
) -> tuple[tie_search.CoarseTie, float]:
    """A search before the tie, for wells whose time is only roughly known, and what chance gives it."""
    traces = [trials[len(trials) // 2].trace for trials in wells]
    frequency = traces[0].frequency
    spectra = np.array(
        [
            wavelets.amplitude_spectrum(shape, frequency)
            if stack.wavelet is None
            else wavelets.to_spectrum(stack.wavelet, frequency) * np.sign(stack.scale or 1)
            for stack, shape in zip(known, _first_shapes(traces, seismic_power), strict=True)
        ]
    )
    phases = tie_search.ANY_PHASE
    if all(stack.wavelet is not None for stack in known):
        phases = np.zeros(1) if all(stack.scale for stack in known) else tie_search.EITHER_POLARITY
    arguments = wells, spectra, phases
    return tie_search.search_trials(*arguments), tie_search.chance_of_trials(*arguments)


def gain_from_reversal(
    traces: Sequence[TieTrace], tie: Tie, stack: int, shifts: Sequence[float | None], max_shift: float
) -> float:
    """How much higher this stack correlates with its wavelet upside down, if the wells may shift again."""
    own = [replace(t, seismic=t.seismic[[stack]], reflectivity=t.reflectivity[[stack]]) for t in traces]
    spectra = tie.spectra(traces[0].frequency)[[stack]]
    fixed = [0.0 if shift is None and max_shift == 0 else shift for shift in shifts]
    upright, upturned = (
        tie_search.search(own, sign * spectra, np.zeros(1), max_shift, fixed).correlation for sign in (1, -1)
    )
    return upturned - upright


def _first_shapes(traces: Sequence[TieTrace], seismic_power: Array) -> Array:
    """Each stack's wavelet shape as its spectrum suggests, less the colour of the wells' reflectivity."""
    frequency = traces[0].frequency
    power = np.mean(seismic_power / spectrum_mean(seismic_power)[:, None], axis=0)
    band = (power > 0.05 * power.max()) & (frequency > 0)
    reflectivity = np.mean([np.abs(trace.reflectivity) ** 2 for trace in traces], axis=(0, 1))
    slope = np.polyfit(np.log(frequency[band]), np.log(reflectivity[band] + 1e-30), 1)[0]
    colour = np.maximum(frequency, frequency[band][0]) ** np.clip(slope, 0, 1.5)
    return np.array([wavelets.fit_shape(np.sqrt(stack / colour), frequency) for stack in seismic_power])


class _Fit:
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
        self.first_shapes = _first_shapes(traces, seismic_power)
        self.reach = wavelets.half_length(float(np.exp(self.first_shapes[:, 0]).min()), self.interval)
        self.given = [k.wavelet and wavelets.to_spectrum(k.wavelet, self.frequency) for k in known]
        self.estimated = np.array([k.wavelet is None for k in known])

        # One vector holds every parameter; `stacks` and `shifts` are views of it.
        self.values = np.zeros(7 * len(known) + len(traces))
        self.stacks = self.values[: 7 * len(known)].reshape(-1, 7)
        self.shifts = self.values[7 * len(known) :]
        self.stacks[:, _GAIN], self.stacks[:, _SHAPE] = 1.0, self.first_shapes
        self.gain_unit = np.ones(len(known))
        free = np.repeat(self.estimated[:, None], 7, axis=1)
        free[:, _GAIN] = [k.scale is None for k in known]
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
        self.stacks[:, _PHASE] = np.where(self.estimated, np.angle(gains), 0.0)
        sizes = np.where(self.estimated, np.abs(gains), gains.real)
        self.gain_unit = np.array([k.scale or size for k, size in zip(self.known, sizes, strict=True)])
        return tie_search.chance_correlation(*arguments)

    def _estimate(self, stack: int) -> Wavelet:
        values = self.stacks[stack]
        turn = np.exp(1j * (values[_PHASE] - 2 * np.pi * self.frequency * values[_DELAY] / 1000))
        spectrum = wavelets.amplitude_spectrum(values[_SHAPE], self.frequency) * turn
        return wavelets.from_spectrum(spectrum, self.reach, self.interval)

    def wavelets(self) -> list[Wavelet]:
        shapes = [k.wavelet or self._estimate(stack) for stack, k in enumerate(self.known)]
        gains = self.stacks[:, _GAIN] * self.gain_unit
        return [
            Wavelet(shape.time, gain * shape.amplitude) for shape, gain in zip(shapes, gains, strict=True)
        ]

    def spectra(self) -> Array:
        spectra = []
        for stack, given in enumerate(self.given):
            if given is None:
                wrapped = np.zeros(2 * (self.frequency.size - 1))
                wrapped[np.arange(-self.reach, self.reach + 1)] = self._estimate(stack).amplitude
            spectra.append(np.fft.rfft(wrapped) if given is None else given)
        return np.asarray(np.array(spectra) * (self.stacks[:, _GAIN] * self.gain_unit)[:, None])

    def _data_residuals(self) -> list[Array]:
        spectra = self.spectra()
        return [
            (trace.seismic - trace.synthetic(spectra, shift))[:, trace.usable].ravel()
            for trace, shift in zip(self.traces, self.shifts, strict=True)
        ]

    def _prior_residuals(self) -> Array:
        shifts = self.shifts[self.free_shifts] / (tie_search.SHIFT_SPREAD * self.max_shift)
        if not self.estimated.any():
            return np.asarray(shifts)
        stacks = self.stacks[self.estimated]
        change = stacks[:, _SHAPE] - self.first_shapes[self.estimated]
        # Doubled angles, so that a stack of opposite polarity counts as agreeing with the rest.
        phase = np.angle(np.mean(np.exp(2j * stacks[:, _PHASE]))) / 2
        return np.concatenate(
            [
                shifts,
                change.mean(axis=0) / _SHAPE_SPREAD,
                ((change - change.mean(axis=0)) / _STACK_SHAPE_SPREAD).ravel(),
                [np.abs(np.sin(phase)) / tie_search.PHASE_SPREAD],
                np.sin(2 * (stacks[:, _PHASE] - phase)) / (2 * _STACK_PHASE_SPREAD),
                stacks[:, _DELAY] / _STACK_DELAY_SPREAD,
            ]
        )

    def refine(self, noise: Noise) -> list[Array]:
        """Fit under this noise, and return stretches of held-out residual (stacks, samples)."""
        whiteners = [Whitener(noise, trace.usable) for trace in self.traces]

        def residuals(free_values: Array) -> Array:
            self.values[self.free] = free_values
            whitened = [each.apply(r) for each, r in zip(whiteners, self._data_residuals(), strict=True)]
            return np.concatenate([*whitened, self._prior_residuals()])

        if not self.free.any():
            return self._stretches(self._data_residuals())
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


def survey_power(seismic: Array, frequency: Array) -> Array:
    """(stacks, frequencies): the mean spectrum of traces (stacks, traces, samples)."""
    centred = seismic - seismic.mean(axis=-1, keepdims=True)
    return np.array([mean_periodogram([stack], 2 * (frequency.size - 1)) for stack in centred])
