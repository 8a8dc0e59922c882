"""What a well may do to tie better than by a bulk shift, and whether it gains more than chance would.

There are three freedoms: to follow the sonic in place of the check shots, to move to a nearby trace, and to
stretch. Each raises the fit of any logs, so logs of scrambled phase are given the same, and set the bar.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import chdtri, ndtri

from rpi_engine.seismic import tie_search
from rpi_engine.seismic.noise import independent_share
from rpi_engine.seismic.stretching import Stretcher
from rpi_engine.seismic.synthetics import TieTrace
from rpi_engine.seismic.tie import Tie
from rpi_engine.seismic.wavelets import mean_frequency
from rpi_hooks import Array

SONIC, MOVE, STRETCH = "sonic", "move", "stretch"
_LAGS_IN_A_PERIOD = 64
_LEAST_GAIN = 2.0  # of log probability, for a freedom that happens to do nothing for scrambled logs


@dataclass(frozen=True)
class Freedom:
    """One well's choices. The first timing and the first place are those that it has."""

    timings: Sequence[TieTrace]  # by its check shots, and perhaps by its sonic alone
    places: Array  # (places, stacks, usable samples): the seismic along its path, moved
    distances: Array  # (places,): of each move, in prior standard deviations
    max_shift: float  # ms
    max_stretch: float  # ms

    @property
    def offered(self) -> frozenset[str]:
        sizes = {SONIC: len(self.timings) - 1, MOVE: len(self.places) - 1, STRETCH: self.max_stretch}
        return frozenset(name for name, size in sizes.items() if size)


class Fit(NamedTuple):
    """The best that some logs do with some freedoms."""

    log_probability: float
    correlation: float
    timing: int
    place: int
    knots: Array  # ms, in the seismic's time
    lags: Array  # ms at those knots, the bulk shift included
    residual: Array  # (stacks, usable samples)


class Verdict(NamedTuple):
    fit: Fit  # with the freedoms that are kept
    kept: frozenset[str]
    gains: dict[str, tuple[float, float]]  # for each freedom: the log probability gained, and the bar


class _Search:
    """One well against its seismic, for the real logs or for scrambled ones."""

    def __init__(self, freedom: Freedom, tie: Tie) -> None:
        self.freedom, trace = freedom, freedom.timings[0]
        power = np.abs(tie.spectra(trace.frequency)) ** 2
        self.period = 1000 / mean_frequency(power.mean(axis=0), trace.frequency)
        interval, self.twt = trace.twt[1] - trace.twt[0], trace.twt[trace.usable]
        self.finer = int(np.ceil(_LAGS_IN_A_PERIOD * interval / self.period))
        self.step = interval / self.finer
        self.stretcher = Stretcher(self.twt, self.period, self.step, freedom.max_stretch)
        self.shifts = np.arange(-(most := int(freedom.max_shift / self.step)), most + 1)
        spread = tie_search.SHIFT_SPREAD * freedom.max_shift or np.inf
        self.log_prior = -0.5 * (freedom.distances[:, None] ** 2 + (self.shifts * self.step / spread) ** 2)
        self.samples = self.finer * np.flatnonzero(trace.usable)
        self.observed = _unit(freedom.places)
        self.independent = independent_values(trace, tie)

    def log_likelihood(self, correlation: Array | float) -> Array:
        return tie_search.log_likelihood(correlation, self.independent)


class _Logs:
    """Fits of one set of logs, made as they are asked for."""

    def __init__(self, search: _Search, spectra: Array) -> None:
        """`spectra` are the wavelets', times whatever scrambles the logs."""
        self._search = search
        reflectivity = np.array([trace.reflectivity for trace in search.freedom.timings])
        size = 2 * (spectra.shape[-1] - 1) * search.finer
        self._synthetics = fft.irfft((reflectivity * spectra).astype(np.complex64), size)
        shifted = _unit(self._lagged(slice(None), search.samples - search.shifts[:, None]).swapaxes(1, 2))
        flat = search.observed.reshape(len(search.observed), -1)
        self._correlations = flat @ shifted.reshape(*shifted.shape[:2], -1).mT  # (timings, places, shifts)
        self._scores = search.log_likelihood(self._correlations) + search.log_prior
        self._stretched: dict[tuple[int, int], Fit] = {}

    def _lagged(self, timing: int | slice, samples: Array) -> Array:
        return np.asarray(self._synthetics[timing].take(samples, axis=-1, mode="wrap"))

    def fit(self, freedoms: frozenset[str]) -> Fit:
        scores = self._scores[: None if SONIC in freedoms else 1, : None if MOVE in freedoms else 1]
        timing, place, shift = map(int, np.unravel_index(scores.argmax(), scores.shape))
        if STRETCH not in freedoms:
            knots = np.zeros(self._search.stretcher.knots.size)
            return self._along(timing, place, shift, knots, 0, 0.0)
        if (timing, place) not in self._stretched:
            self._stretched[timing, place] = self._stretch(timing, place, shift)
        return self._stretched[timing, place]

    def _along(
        self, timing: int, place: int, shift: int, at_knots: Array, lags: Array | int, log_prior: float
    ) -> Fit:
        search = self._search
        bulk, observed = search.shifts[shift], search.observed[place]
        modelled = _unit(self._lagged(timing, search.samples - bulk - lags))
        correlation = float(np.sum(observed * modelled))
        score = float(search.log_likelihood(correlation) + search.log_prior[place, shift] + log_prior)
        path = search.stretcher.knots, (bulk + at_knots) * search.step
        return Fit(score, correlation, timing, place, *path, observed - correlation * modelled)

    def _stretch(self, timing: int, place: int, shift: int) -> Fit:
        search, reach = self._search, self._search.stretcher.reach
        lagged = self._lagged(
            timing, search.samples[:, None] - search.shifts[shift] - np.arange(-reach, reach + 1)
        )
        lagged /= np.linalg.norm(lagged[..., reach], axis=1)[:, None, None] * np.sqrt(len(lagged)) + 1e-30
        best = self._along(timing, place, shift, np.zeros(search.stretcher.knots.size), 0, 0.0)
        for _ in range(2):  # the noise is what the best path leaves
            misfit = np.sum((search.observed[place][..., None] - best.correlation * lagged) ** 2, axis=0)
            weight = 0.5 * search.independent / (1.02 - best.correlation**2)
            found = self._along(timing, place, shift, *search.stretcher.best(-weight * misfit))
            best = max(best, found, key=lambda fit: fit.log_probability)
        return best


def _unit(traces: Array) -> Array:
    """(..., stacks, samples), scaled so that the product of two is their mean correlation over the stacks."""
    norms = np.linalg.norm(traces, axis=-1, keepdims=True) * np.sqrt(traces.shape[-2])
    return np.asarray(traces / (norms + 1e-30), np.float32)


def independent_values(trace: TieTrace, tie: Tie) -> float:
    """How many independent values the stacks along a well are worth."""
    stacks = len(tie.wavelets) ** 2 / np.sum(tie.noise.correlation**2)
    return float(independent_share(np.abs(tie.spectra(trace.frequency)) ** 2) * trace.usable.sum() * stacks)


def judge(freedom: Freedom, tie: Tie) -> Verdict:
    """Starts with every freedom, and drops the weakest until each one that is left beats its bar."""
    search, frequency = _Search(freedom, tie), freedom.timings[0].frequency
    spectra = tie.spectra(frequency)
    real = _Logs(search, spectra)
    rng = tie_search.scrambler()
    scrambled = [
        _Logs(search, spectra * tie_search.random_turns(rng, frequency)) for _ in range(tie_search.SCRAMBLES)
    ]

    def gain_and_bar(name: str, among: frozenset[str]) -> tuple[float, float]:
        gain, *by_chance = (
            logs.fit(among).log_probability - logs.fit(among - {name}).log_probability
            for logs in (real, *scrambled)
        )
        luck = _luck(name, search, real.fit(among), real.fit(among - {name}))
        return gain, max(float(np.quantile(by_chance, 0.95)), luck, _LEAST_GAIN)

    kept, gains = freedom.offered, dict[str, tuple[float, float]]()
    while kept:
        gains |= {name: gain_and_bar(name, kept) for name in sorted(kept)}
        # The freedom that lets the logs do most goes first, since it can stand in for the others.
        failing = [name for name in (MOVE, STRETCH, SONIC) if name in kept and np.less_equal(*gains[name])]
        if not failing:
            break
        kept -= {failing[0]}
    return Verdict(real.fit(kept), kept, gains)


def _luck(name: str, search: _Search, free: Fit, without: Fit) -> float:
    """What logs that need no such freedom gain by it one time in twenty, by fitting the noise."""
    if name == MOVE:  # the noise of some nearby trace happens to be weak
        alike = np.corrcoef(free.residual.ravel(), without.residual.ravel())[0, 1]
        spread = np.sqrt(search.independent * max(1 - alike**2, 0.0))
        return float(-ndtri(0.05 / (len(search.observed) - 1)) * spread)
    if name == STRETCH:
        signal_to_noise = without.correlation**2 / (1.02 - without.correlation**2)
        precision = search.independent * signal_to_noise * (2 * np.pi / search.period) ** 2
        fitted = search.stretcher.fitted_shares(precision)
        return float(fitted.mean() * chdtri(fitted.size, 0.05) / 2)
    return 0.0


def chance_with_freedom(
    wells: Sequence[tuple[Freedom, frozenset[str]]], tie: Tie, spectra: Array, phases: Array
) -> float:
    """The correlation that scrambled logs reach one time in twenty, with the freedoms that each well kept.

    They also choose among these rotations of the wavelet `spectra`, and a shift for each well.
    """
    searches = [_Search(freedom, tie) for freedom, _ in wells]
    traces, rng, reached = [freedom.timings[0] for freedom, _ in wells], tie_search.scrambler(), []
    for _ in range(tie_search.SCRAMBLES):
        turns = [tie_search.random_turns(rng, trace.frequency) for trace in traces]
        trials = [
            [tie_search.Trial.of(trace.scrambled(turn), free.max_shift, None if free.max_shift else 0.0)]
            for trace, turn, (free, _) in zip(traces, turns, wells, strict=True)
        ]
        rotated = spectra * np.exp(1j * tie_search.search_trials(trials, spectra, phases).phase)
        correlations = [
            _Logs(search, rotated * turn).fit(kept).correlation
            for search, turn, (_, kept) in zip(searches, turns, wells, strict=True)
        ]
        reached.append(np.average(correlations, weights=[trace.usable.sum() for trace in traces]))
    return float(np.quantile(reached, 0.95))
