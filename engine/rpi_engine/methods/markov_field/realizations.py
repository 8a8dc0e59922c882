"""Realizations: each has global parameters and proportions of its own, facies settled to them, and rock."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from rpi_engine.geostatistics.experimental import lateral_correlation
from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field.chains import Chains
from rpi_engine.methods.markov_field.rock_posterior import SAMPLES
from rpi_engine.methods.markov_field.sampler import sweep
from rpi_hooks import Array, Block

_FAR = 6  # traces
_SETTLING_SWEEPS = 24


def lateral_autocorrelation(block: Block, interval: float) -> Array:
    """The rock's correlation from one inline, and from one crossline, to the next.

    It is the rate at which the seismic's correlation falls along the layers, which white noise leaves alone.
    """
    near, far = lateral_correlation(block, interval, (1, _FAR))
    rate = np.maximum(far / np.maximum(near, 0.05), 0) ** (1 / (_FAR - 1))
    return np.asarray(np.clip(np.nan_to_num(np.fmax(near, np.where(near > 0.1, rate, 0))), 0, 0.995))


def layered_noise(
    lattice: Columns, age: Array, autocorrelation: Array, vertical: Array, rng: np.random.Generator
) -> Array:
    """A standard normal field on the cells, with ages in samples. `vertical` is its correlation by lag."""
    row, column = (lattice.position - lattice.position.min(axis=0)).T
    layer = np.rint(age - age.min()).astype(int)
    layers = layer.max() + 1
    noise = rng.standard_normal((row.max() + 1, column.max() + 1, layers), np.float32)
    for lines, kept in zip((noise, noise.swapaxes(0, 1)), autocorrelation.astype(np.float32), strict=True):
        for index in range(1, len(lines)):
            lines[index] = kept * lines[index - 1] + np.sqrt(1 - kept**2) * lines[index]
    factor = np.linalg.cholesky(toeplitz(vertical[:layers]) + 1e-6 * np.eye(layers)).astype(np.float32)
    return np.take_along_axis(noise[row, column] @ factor.T, layer, axis=1)


@dataclass(frozen=True)
class Realizer:
    """Each cell gets its posterior mean and spread, given these facies and the global parameters that drew
    them. The scatter about that mean is correlated along the layers and down the traces.
    """

    chains: Chains
    lattice: Columns
    age: Array  # of each cell, in samples
    autocorrelation: Array
    uncertainty: Array  # see `proportion_uncertainty`

    def __call__(self, task: tuple[int, Array]) -> tuple[Array, Array]:
        """Facies, and porosity and saturation (2, traces, cells), for a number and a state to start from."""
        index, facies = task[0], task[1].copy()
        field, likelihood, weight = self.chains.field, self.chains.likelihood, self.chains.weight
        rocks, rng = likelihood.known.rocks, self.chains.schedule.rng(32, index)
        given = likelihood.given(index % SAMPLES)
        tilt = self.uncertainty @ rng.standard_normal(self.uncertainty.shape[1])
        field = field._replace(own=field.own + tilt.astype(np.float32))
        evidence = likelihood.evidence(given, facies, weight)
        for _ in range(_SETTLING_SWEEPS):
            sweep(field, evidence, facies, rng)

        residual = likelihood.residual(given, evidence, weight)
        where = (likelihood.group[:, None], np.arange(facies.shape[1]), facies)
        vertical = rocks.correlation(np.arange(np.ptp(self.age) + 2))
        first, second = (
            layered_noise(self.lattice, self.age, self.autocorrelation, vertical, rng) for _ in range(2)
        )

        spread = np.sqrt(np.maximum(np.diagonal(given.covariance, axis1=-2, axis2=-1), 1e-12))
        together = np.clip(given.covariance[..., 3, 5] / (spread[..., 3] * spread[..., 5]), -1, 1)[where]
        values = []
        for part, noise in ((3, first), (5, together * first + np.sqrt(1 - together**2) * second)):
            mean = given.means[likelihood.rock, facies, part]
            mean += np.einsum("tcp,tcp->tc", given.response[..., part, :][where], residual)
            low, high = rocks.trends.lithologies.bounds[:, part - 3].T
            values.append(np.clip(mean + spread[..., part][where] * noise, low[facies], high[facies]))
        return facies, np.array(values, np.float32)
