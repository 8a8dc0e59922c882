"""The well tie: a bulk shift for each well, a wavelet for each stack, and the noise that is left.

All wells and stacks are fitted together, by generalized least squares under mild priors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.seismic import tie_search, wavelets
from rpi_engine.seismic.noise import estimate_noise
from rpi_engine.seismic.synthetics import TieTrace, log_weights
from rpi_engine.seismic.tie_fit import GAIN, PHASE, KnownStack, TieFit, first_shapes
from rpi_engine.statistics.spectra import mean_periodogram, spectrum_mean
from rpi_hooks import Array, Noise, Wavelet

_BEST_SIGNAL_TO_NOISE = 100.0  # the linear model is never better than this away from the wells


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
    fit = TieFit(traces, seismic_power, known, shifts, max_shift)
    frequency = traces[0].frequency
    data_variance = np.mean(np.concatenate([t.seismic[:, t.usable] for t in traces], axis=1) ** 2, axis=1)
    # Until there are residuals, take a third of the data for noise.
    power = seismic_power * (data_variance / 3 / spectrum_mean(seismic_power))[:, None]
    noise = Noise(frequency, power, 0.7 * np.eye(len(known)) + 0.3)
    for _ in range(2):
        residuals = fit.refine(noise, log_weights(traces, data_variance, noise))
        noise = estimate_noise(residuals, np.abs(fit.spectra()) ** 2, frequency)
        floor = data_variance / (1 + _BEST_SIGNAL_TO_NOISE)
        noise = replace(noise, power=noise.power * np.maximum(floor / noise.variance, 1)[:, None])

    synthetics = [t.synthetic(fit.spectra(), s)[:, t.usable] for t, s in zip(traces, fit.shifts, strict=True)]
    signal_to_noise = np.mean(np.concatenate(synthetics, axis=1) ** 2, axis=1) / noise.variance
    wanted = np.array([k.signal_to_noise or found for k, found in zip(known, signal_to_noise, strict=True)])
    gains = fit.stacks[:, GAIN]
    fitted = fit.wavelets()
    rotations = np.degrees(np.angle(gains * np.exp(1j * fit.stacks[:, PHASE])))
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
    arguments = wells, *first_wavelets([t[len(t) // 2].trace for t in wells], seismic_power, known)
    return tie_search.search_trials(*arguments), tie_search.chance_of_trials(*arguments)


def first_wavelets(
    traces: Sequence[TieTrace], seismic_power: Array, known: Sequence[KnownStack]
) -> tuple[Array, Array]:
    """The wavelets' spectra as they are known before the tie, and the rotations that are open to them."""
    frequency = traces[0].frequency
    spectra = np.array(
        [
            wavelets.amplitude_spectrum(shape, frequency)
            if stack.wavelet is None
            else wavelets.to_spectrum(stack.wavelet, frequency) * np.sign(stack.scale or 1)
            for stack, shape in zip(known, first_shapes(traces, seismic_power), strict=True)
        ]
    )
    phases = tie_search.ANY_PHASE
    if all(stack.wavelet is not None for stack in known):
        phases = np.zeros(1) if all(stack.scale for stack in known) else tie_search.EITHER_POLARITY
    return spectra, phases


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


def survey_power(seismic: Array, frequency: Array) -> Array:
    """(stacks, frequencies): the mean spectrum of traces (stacks, traces, samples)."""
    centred = seismic - seismic.mean(axis=-1, keepdims=True)
    return np.array([mean_periodogram([stack], 2 * (frequency.size - 1)) for stack in centred])
