"""A tie's coarse search, over one phase and a shift for each well, and what chance alone gives it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rpi_engine.seismic.noise import independent_share
from rpi_engine.seismic.synthetics import TieTrace
from rpi_engine.seismic.wavelets import mean_frequency
from rpi_hooks import Array

SHIFT_SPREAD = 0.4  # the prior standard deviation of a bulk shift, as a share of the largest allowed
PHASE_SPREAD = 0.5  # that of the sine of the phase: processing aims at zero phase, of either polarity
ANY_PHASE = np.radians(np.arange(-180, 180, 10))
EITHER_POLARITY = np.array([0.0, np.pi])
SCRAMBLES = 20


class CoarseTie(NamedTuple):
    phase: float  # radians
    shifts: Array  # ms, one for each well
    correlation: float  # the mean over stacks and wells, each well weighted by its length
    confidence: Array  # for each well, the probability that its shift is on the right cycle


class Trial(NamedTuple):
    """Shifts to try for a well, on a trace that was made with the well already moved by `moved` ms."""

    trace: TieTrace
    shifts: Array  # ms, the move included
    spread: float  # the prior standard deviation of the shift
    moved: float = 0.0

    @classmethod
    def of(cls, trace: TieTrace, max_shift: float, fixed: float | None) -> "Trial":
        if fixed is not None:
            return cls(trace, np.array([fixed]), np.inf)
        return cls(trace, np.linspace(-max_shift, max_shift, 61), SHIFT_SPREAD * max_shift)


def search(
    traces: Sequence[TieTrace], spectra: Array, phases: Array, max_shift: float, fixed: Sequence[float | None]
) -> CoarseTie:
    """The most probable of these rotations of the wavelet `spectra`, and each well's shift unless fixed."""
    return search_trials(_one_trial_each(traces, max_shift, fixed), spectra, phases)


def _one_trial_each(
    traces: Sequence[TieTrace], max_shift: float, fixed: Sequence[float | None]
) -> list[list[Trial]]:
    return [[Trial.of(trace, max_shift, given)] for trace, given in zip(traces, fixed, strict=True)]


def search_trials(wells: Sequence[Sequence[Trial]], spectra: Array, phases: Array) -> CoarseTie:
    """The same, where each well has trials of its own."""
    share = independent_share(np.abs(spectra) ** 2)
    profiles = [_profile(trials, spectra, phases, share) for trials in wells]
    score = -0.5 * (np.sin(phases) / PHASE_SPREAD) ** 2
    score = score + sum(evidence.max(axis=1) for _, _, evidence in profiles)
    chosen = int(score.argmax())
    period = 1000 / mean_frequency(np.mean(np.abs(spectra) ** 2, axis=0), wells[0][0].trace.frequency)
    found, correlations, confidence = [], [], []
    for shifts, correlation, evidence in profiles:
        best = evidence[chosen].argmax()
        found.append(shifts[best])
        correlations.append(correlation[chosen, best])
        # The other wells have a say in the phase, and so in which of this well's shifts are rivals.
        joint = evidence + (score - evidence.max(axis=1))[:, None]
        weights = np.exp(joint - joint.max()).sum(axis=0)
        confidence.append(weights[np.abs(shifts - shifts[best]) <= 0.75 * period].sum() / weights.sum())
    lengths = [max(trial.trace.usable.sum() for trial in trials) for trials in wells]
    mean_correlation = float(np.average(correlations, weights=lengths))
    return CoarseTie(float(phases[chosen]), np.array(found), mean_correlation, np.array(confidence))


def log_likelihood(correlation: Array | float, independent: float) -> Array:
    """Of a synthetic with a free scale, over so many independent values with an unknown level of noise."""
    return np.asarray(-0.5 * independent * np.sign(correlation) * np.log1p(-0.98 * correlation**2))


def _profile(trials: Sequence[Trial], spectra: Array, phases: Array, share: float) -> tuple[Array, ...]:
    """One well's shifts, and for each phase and shift its correlation and log posterior probability."""
    correlations, evidence = [], []
    for trace, shifts, spread, moved in trials:
        correlation = np.real(
            np.exp(-1j * phases)[:, None] * _complex_correlation(trace, spectra, shifts - moved)
        )
        fit = log_likelihood(correlation, share * trace.usable.sum())
        correlations.append(correlation)
        evidence.append(fit - 0.5 * (shifts / spread) ** 2)
    return np.concatenate([trial.shifts for trial in trials]), np.hstack(correlations), np.hstack(evidence)


def _complex_correlation(trace: TieTrace, spectra: Array, shifts: Array) -> Array:
    """(shifts,): its real part after a rotation by minus a phase is the correlation at that phase."""
    delays = np.exp(-2j * np.pi * np.outer(shifts / 1000, trace.frequency))
    size = 2 * (trace.frequency.size - 1)
    analytic = np.fft.ifft(trace.reflectivity * spectra * delays[:, None], size)
    analytic = analytic[..., np.flatnonzero(trace.usable)]
    observed = trace.seismic[:, trace.usable]
    norms = np.linalg.norm(observed, axis=-1) * np.linalg.norm(analytic, axis=-1) / np.sqrt(2)
    correlation = np.mean(
        np.sum(observed * analytic.conj(), axis=-1) / np.where(norms > 0, norms, np.inf), -1
    )
    return np.asarray(correlation / np.maximum(np.abs(correlation), 1))


def scrambler() -> np.random.Generator:
    """What chance reaches is a property of the data, so it does not follow the study's seed."""
    return np.random.default_rng(0)


def random_turns(rng: np.random.Generator, frequency: Array) -> Array:
    """Factors that scramble the phase of a spectrum."""
    return np.asarray(np.exp(2j * np.pi * rng.random(frequency.size)))


def chance_correlation(
    traces: Sequence[TieTrace], spectra: Array, phases: Array, max_shift: float, fixed: Sequence[float | None]
) -> float:
    """The correlation that the search reaches, one time in twenty, with reflectivity of scrambled phase."""
    return chance_of_trials(_one_trial_each(traces, max_shift, fixed), spectra, phases)


def chance_of_trials(wells: Sequence[Sequence[Trial]], spectra: Array, phases: Array) -> float:
    """The same, where each well has trials of its own."""
    rng = scrambler()

    def scrambled(trials: Sequence[Trial]) -> list[Trial]:
        turns = random_turns(rng, trials[0].trace.frequency)
        return [trial._replace(trace=trial.trace.scrambled(turns)) for trial in trials]

    reached = [
        search_trials(list(map(scrambled, wells)), spectra, phases).correlation for _ in range(SCRAMBLES)
    ]
    return float(np.quantile(reached, 0.95))
