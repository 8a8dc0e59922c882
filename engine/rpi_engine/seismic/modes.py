"""A trace's stacks as independent modes, each with noise of unit variance and a known share of signal.

These are the singular vectors of the linearized inversion (Buland and Omre, 2003). In them the
training noise is drawn, and the inversion is a scaling.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from rpi_engine.compiled import single
from rpi_engine.grid.cutting import Slabs
from rpi_engine.seismic.forward import ForwardOperator
from rpi_engine.seismic.linear_inversion import ElasticPrior
from rpi_hooks import Array, Observation

_WEAKEST_SIGNAL = 0.01  # over the noise, in variance: modes with less are dropped
_BATCH = 192  # traces


@dataclass(frozen=True)
class Modes:
    """A model is ln Ip, ln Is and ln density over a slab's segment and its margins, laid end to end."""

    signal: Array  # (modes,): the prior's variance in each, from the greatest down
    of_data: Array  # (stacks × samples, modes)
    of_model: Array  # (model, modes)
    covariance: Array  # (modes, model): of each mode with the model, under the prior

    @classmethod
    def of(cls, problem: Observation, slabs: Slabs, prior: ElasticPrior) -> "Modes":
        forward = ForwardOperator(
            problem.stacks, problem.sample_interval, slabs.segment, slabs.margin, problem.vs_over_vp
        )
        operator = forward.dense()
        by_curve = operator.reshape(len(operator), 3, -1) @ prior.correlation(forward.cells)
        cross = (prior.covariance @ by_curve).reshape(operator.shape)
        noise = problem.noise.covariance(slabs.segment)
        signal, axes = (values[..., ::-1] for values in eigh(cross @ operator.T, noise))
        kept = signal >= min(_WEAKEST_SIGNAL, signal[1])
        axes = axes[:, kept]
        return cls(signal[kept], *map(single, (axes, operator.T @ axes, axes.T @ cross)))

    def gain(self, noise: Array) -> Array:
        """(modes, model): from modes with these variances of noise to the posterior mean."""
        return single(self.covariance / (self.signal + noise)[:, None])

    def damped(self, observed: Array, noise_level: Array) -> Array:
        """Modes (pieces, modes), scaled so that the gain at the wells' noise suits each piece's own level."""
        if (noise_level == 1).all():
            return observed
        damped, own = observed.astype(np.float32), noise_level != 1
        damped[own] = observed[own] * (self.signal + 1) / (self.signal + noise_level[own, None] ** 2)
        return damped


def product(rows: Array, matrix: Array) -> Array:
    """rows @ matrix, in batches of one shape, since BLAS rounds by the shape and a tile's must not show."""
    result = np.empty((-(-len(rows) // _BATCH) * _BATCH, matrix.shape[1]), np.float32)
    for start in range(0, len(rows), _BATCH):
        batch = np.ascontiguousarray(rows[start : start + _BATCH], np.float32)
        if len(batch) < _BATCH:
            batch = np.pad(batch, ((0, _BATCH - len(batch)), (0, 0)))
        np.matmul(batch, matrix, out=result[start : start + _BATCH])
    return result[: len(rows)]
