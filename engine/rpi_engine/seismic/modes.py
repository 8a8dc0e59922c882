"""A trace's stacks as independent modes, each with noise of unit variance and a known share of signal.

These are the singular vectors of the linearized inversion (Buland and Omre, 2003). In them the
neighbours are weighed, the training noise is drawn, and the inversion is a scaling.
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
    quiet: Array  # (stacks × samples, some): the modes that are nearly all noise, scaled by its power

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
        quiet = axes[:, signal <= max(0.25, np.quantile(signal, 0.2))]
        # Weighted by their power in the data, so that the empty bands have no say.
        power = np.linalg.norm(noise @ quiet / np.sqrt(np.diag(noise))[:, None], axis=0)
        axes = axes[:, kept]
        return cls(signal[kept], *map(single, (axes, operator.T @ axes, axes.T @ cross, quiet * power)))

    def gain(self, noise: Array) -> Array:
        """(modes, model): from modes with these variances of noise to the posterior mean."""
        return single(self.covariance / (self.signal + noise)[:, None])


def product(rows: Array, matrix: Array) -> Array:
    """rows @ matrix, in batches of one shape, since BLAS rounds by the shape and a tile's must not show."""
    result = np.empty((-(-len(rows) // _BATCH) * _BATCH, matrix.shape[1]), np.float32)
    for start in range(0, len(rows), _BATCH):
        batch = np.ascontiguousarray(rows[start : start + _BATCH], np.float32)
        if len(batch) < _BATCH:
            batch = np.pad(batch, ((0, _BATCH - len(batch)), (0, 0)))
        np.matmul(batch, matrix, out=result[start : start + _BATCH])
    return result[: len(rows)]
