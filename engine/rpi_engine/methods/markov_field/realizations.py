"""Realizations: each has its own draw of all that the traces share, continuous facies, and rock."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import helmert, toeplitz
from scipy.special import ndtr

from rpi_engine.geostatistics.layered_noise import LayeredNoise
from rpi_engine.methods.markov_field.chains import Chains
from rpi_engine.methods.markov_field.rock_posterior import SAMPLES
from rpi_engine.methods.markov_field.sampler import Evidence, Field, sweep
from rpi_hooks import Array

_SETTLING_SWEEPS = 8
# The precision of the guide after each sweep. Thick beds are settled early, and single cells late.
_PRECISIONS = np.geomspace(0.04, 3, 32)
_BEDS_SETTLED = 0.3  # the precision beyond which long moves are not worth trying


def follow_guide(
    field: Field,
    evidence: Evidence,
    state: Array,
    noise: Callable[[], Array],
    rng: np.random.Generator,
) -> None:
    """Redraw `state` so that traces whose `noise` is alike make alike choices (stochastic localization).

    A guide gathers ever more noisy looks at the present state, and the sampler is told of them.
    If the noise is independent down a trace, this leaves each trace's posterior as it is (El Alaoui and
    Montanari, 2022). In the end the guide decides the facies, and the noise has decided the guide.
    """
    guide, unit = (
        np.zeros(field.potential.shape, np.float32),
        np.eye(field.potential.shape[2], dtype=np.float32),
    )
    # Only differences between the facies count, so one Gaussian field fewer than facies is enough.
    contrasts = helmert(len(unit)).astype(np.float32)
    for precision, step in zip(_PRECISIONS, np.diff(_PRECISIONS, prepend=0).astype(np.float32), strict=True):
        guide += (step * unit).take(state, axis=0)
        for contrast in contrasts:
            guide += noise()[..., None] * (np.sqrt(step) * contrast)
        guided, uniform = field._replace(potential=field.potential + guide), ndtr(noise().astype(float))
        sweep(guided, evidence, state, rng, int(precision < _BEDS_SETTLED), uniform)


@dataclass(frozen=True)
class Realizer:
    """Each cell gets its posterior mean and spread, given these facies and the global parameters that drew
    them. The scatter about that mean is correlated along the layers and down the traces.
    """

    chains: Chains
    noise: LayeredNoise
    guided: bool  # False leaves the facies' continuity to the field's own coupling

    def __call__(self, task: tuple[int, Array]) -> tuple[Array, Array]:
        """Facies, and porosity and saturation (2, traces, cells), for a number and a state to start from."""
        (index, start), chains = task, self.chains
        prior, likelihood, schedule = chains.prior, chains.likelihood, chains.schedule
        rocks, rng, shared = likelihood.known.rocks, schedule.rng(32, index), schedule.rng(33, index)
        given, draw = likelihood.given(index % SAMPLES), prior.draw(index)
        field = prior.under(chains.field, draw)
        facies = prior.refilled(field, start, chains.draw(*schedule.origin(index)), draw)
        evidence = likelihood.evidence(given, facies, chains.weight)
        for _ in range(_SETTLING_SWEEPS * (1 if self.guided else 3)):
            sweep(field, evidence, facies, rng)
        if self.guided:
            follow_guide(field, evidence, facies, lambda: self.noise.draw(shared), rng)

        residual = likelihood.residual(given, evidence, chains.weight)
        cells = np.arange(facies.shape[1])
        where = (likelihood.group[:, None], cells, facies)
        vertical = np.linalg.cholesky(toeplitz(rocks.correlation(cells)) + 1e-6 * np.eye(cells.size))
        first, second = (self.noise.draw(shared) @ vertical.T for _ in range(2))

        spread = np.sqrt(np.maximum(np.diagonal(given.covariance, axis1=-2, axis2=-1), 1e-12))
        together = np.clip(given.covariance[..., 3, 5] / (spread[..., 3] * spread[..., 5]), -1, 1)[where]
        values = []
        for part, noise in ((3, first), (5, together * first + np.sqrt(1 - together**2) * second)):
            mean = given.means[likelihood.rock, facies, part]
            mean += np.einsum("tcp,tcp->tc", given.response[..., part, :][where], residual)
            low, high = rocks.trends.lithologies.bounds[:, part - 3].T
            values.append(np.clip(mean + spread[..., part][where] * noise, low[facies], high[facies]))
        return facies, np.array(values, np.float32)
