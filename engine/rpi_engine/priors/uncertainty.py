"""How wrong the tie, the horizons, the proportions and the rock physics may be, from what they rest on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.outputs import TO_IMPEDANCES
from rpi_engine.priors.fine_logs import FineLog
from rpi_engine.seismic.forward import covering_slabs
from rpi_engine.seismic.noise import independent_share
from rpi_engine.seismic.upscaling import cell_means
from rpi_hooks import Array, Problem

# What no number of wells removes: the wavelet, the noise and the rock change across a survey.
_WAVELET_FLOOR = 0.06
_NOISE_FLOOR = 0.12
_ROCK_FLOOR = 0.05  # of the variance of a facies' misfit
_PICK_ERROR = 0.04  # periods


@dataclass(frozen=True)
class ParameterUncertainty:
    """Standard deviations, with which each pseudo-well draws errors of its own."""

    wavelet: float  # of its log gain and phase (radians), and of their slopes across the band
    noise: float  # of the logarithm of its amplitude
    horizons: float  # ms
    proportions: Array  # (facies,): of the logarithm of each one's odds
    rock: Array  # (facies, 3, 3): a factor of the covariance of mean ln Ip, ln Is and ln density
    lithology: Array | None = None  # the same, by wet facies, for an error that all fluids of a rock share


def estimate_uncertainty(
    problem: Problem, logs: Sequence[FineLog], period: float, scale: float
) -> ParameterUncertainty:
    """`period` is the wavelets' dominant one in ms, and `scale` multiplies every uncertainty."""
    labels = [log.facies[log.facies >= 0] for log in logs]
    tops = np.concatenate([codes[np.diff(codes, prepend=-1) != 0] for codes in labels])
    beds = np.bincount(tops, minlength=len(problem.facies))

    reach = covering_slabs(problem).samples  # the tie uses about this much of each well
    tied = sum(
        np.isfinite(cell_means(well.twt, well.curves["vp"] * well.curves["density"], problem.twt)).sum()
        for well in problem.wells
    )
    independent = max(min(tied, len(logs) * reach) * independent_share(problem.noise.power), 4.0)
    sample = problem.sample
    power = np.mean(sample.seismic[:, sample.window].astype(float) ** 2, axis=1)
    signal_to_noise = max(float(np.mean(power / problem.noise.variance)) - 1, 0.5)
    # A facies that no well has seen is as uncertain as if one bed had shown it.
    rock = [
        np.linalg.cholesky(physics.residual_covariance + 1e-10 * np.eye(3))
        * np.sqrt(_ROCK_FLOOR + 1 / max(count, 1))
        for physics, count in zip(problem.rock_physics, beds, strict=True)
    ]
    return ParameterUncertainty(
        wavelet=scale * float(np.hypot(_WAVELET_FLOOR, (independent * signal_to_noise) ** -0.5)),
        noise=scale * float(np.hypot(_NOISE_FLOOR, (2 * independent) ** -0.5)),
        horizons=scale * _PICK_ERROR * period,
        proportions=scale / np.sqrt(beds + 2.0),
        rock=scale * TO_IMPEDANCES @ np.array(rock),
    )
