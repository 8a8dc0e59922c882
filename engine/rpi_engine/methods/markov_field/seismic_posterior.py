"""The posterior of the wavelets' common scale and of the noise, given the seismic at the wells."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import invwishart

from rpi_engine.methods.markov_field.rock_posterior import SAMPLES
from rpi_engine.seismic.reflectivity import linear_weights
from rpi_engine.seismic.synthetics import tie_frequencies, tie_trace
from rpi_engine.seismic.upscaling import nearest_samples
from rpi_engine.seismic.wavelets import mean_dominant_frequency, to_spectrum
from rpi_engine.seismic.whitening import Whitener
from rpi_hooks import Array, Noise, Problem, Well

SCALE_PRIOR = (1.0, 0.5)  # Rimstad and others (2012), equation A-5
_BURN_IN = 20


@dataclass(frozen=True)
class SeismicPosterior:
    """Each stack's noise keeps the tie's colour. `covariance` is between stacks, in the tie's variances."""

    tie: Noise
    scale: Array  # (draws,)
    covariance: Array  # (draws, stacks, stacks)

    def noise(self, draw: int) -> Noise:
        variance = np.diag(self.covariance[draw])
        correlation = self.covariance[draw] / np.sqrt(np.outer(variance, variance))
        return replace(self.tie, power=self.tie.power * variance[:, None], correlation=correlation)


def sample_seismic(problem: Problem, rng: np.random.Generator) -> SeismicPosterior:
    """Gibbs sampling, under the inverse Wishart prior of Rimstad and others (2012), equation A-4."""
    stacks = len(problem.angles)
    pairs = [_whitened(problem, well) for well in problem.wells if well.has_time and well.trace.size]
    observed, synthetic = np.concatenate([np.empty((2, stacks, 0)), *pairs], axis=2)
    count = observed.shape[1]
    if count < 8:
        problem.warn(
            "No well has both logs and seismic near the window, so markov_field takes the wavelets' scale "
            "and the noise as they are given."
        )
        fixed = np.tile(problem.noise.correlation, (SAMPLES, 1, 1))
        return SeismicPosterior(problem.noise, np.ones(SAMPLES), fixed)

    # The wavelets were fitted to these very samples, so the tie's held-out noise is the least there is.
    raised = np.maximum(np.mean((observed - synthetic) ** 2, axis=1, keepdims=True) ** -0.5, 1)
    observed = synthetic + raised * (observed - synthetic)
    units = invwishart.rvs(stacks + 2 + count, np.eye(stacks), SAMPLES + _BURN_IN, rng)
    scales, covariances = [1.0], []
    mean, spread = SCALE_PRIOR
    for unit in np.reshape(units, (-1, stacks, stacks)):
        residual = observed - scales[-1] * synthetic
        root = np.linalg.cholesky(np.eye(stacks) + residual @ residual.T)
        covariances.append(root @ unit @ root.T)
        weighted = np.linalg.solve(covariances[-1], synthetic)
        precision = np.sum(weighted * synthetic) + spread**-2
        centre = (np.sum(weighted * observed) + mean / spread**2) / precision
        scales.append(centre + rng.standard_normal() / np.sqrt(precision))
    return SeismicPosterior(problem.noise, np.array(scales[-SAMPLES:]), np.array(covariances[-SAMPLES:]))


def _whitened(problem: Problem, well: Well) -> Array:
    """(2, stacks, samples): the seismic along the well and its synthetic, under white unit noise."""
    twt, stacks = problem.twt, len(problem.angles)
    sample = nearest_samples(well.twt, twt)
    trace = np.where(sample >= 0, well.trace[sample], -1)
    seismic, level = np.full((stacks, twt.size), np.nan), np.ones((stacks, twt.size))
    for number in np.unique(trace[trace >= 0]):
        row, column = divmod(int(number), problem.survey_shape[1])
        block = problem.read(slice(row, row + 1), slice(column, column + 1))
        if block.window.any():
            seismic[:, trace == number] = block.seismic[:, 0, 0, trace == number]
            level[:, trace == number] = block.noise_levels().T
    seismic[:, (seismic == 0).any(axis=0)] = np.nan  # muted

    frequency = tie_frequencies(twt.size, problem.sample_interval)
    guard = 250 / mean_dominant_frequency(problem.wavelets)
    tied = tie_trace(well, twt, seismic, linear_weights(problem.angles, problem.vs_over_vp), frequency, guard)
    spectra = np.array([to_spectrum(wavelet, frequency) for wavelet in problem.wavelets])
    pair = (np.stack([tied.seismic, tied.synthetic(spectra, 0.0)]) / level)[..., tied.usable]
    if not tied.usable.any():
        return np.asarray(pair)
    # The correlation between the stacks is left in, since it is being estimated.
    whitener = Whitener(replace(problem.noise, correlation=np.eye(stacks)), tied.usable, added_white=0)
    return np.array([whitener.apply(values.ravel()).reshape(stacks, -1) for values in pair])
