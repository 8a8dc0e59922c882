"""The elastic step: each trace's linearized inversion, and the evidence it gives of the coarse impedances.

The Gaussian posterior of the impedances holds the Gaussian prior, and P(rock | impedances) holds the
mixture prior. Multiplying the two would count a prior twice. So the posterior is divided by its prior,
which leaves a likelihood: two numbers at each cell, distributed as N(sensitivity @ impedances, I).
"""

import numpy as np
from scipy.linalg import eigh

from rpi_engine.compiled import compiled, single
from rpi_engine.seismic.forward import ForwardOperator
from rpi_engine.seismic.linear_inversion import ElasticPrior, LinearPosterior
from rpi_engine.seismic.upscaling import boxcar
from rpi_engine.statistics.distributions import lognormal_factors
from rpi_hooks import Array, Noise

_GRADE_STEP = 0.06  # cells whose explained variances differ by less share one table
_RATIO_STEP = 0.1  # likewise, of the logarithm of the background's Vs/Vp


class ElasticStep:
    def __init__(
        self, operator: ForwardOperator, prior: ElasticPrior, noise: Noise, upscaling_samples: float
    ) -> None:
        # To first order, Backus' average is the running mean of the logarithms.
        taps = boxcar(upscaling_samples)
        self.prior, self.posterior = prior, LinearPosterior(operator, prior, noise, taps)
        self.log_variance = np.diagonal(self.posterior.covariance, axis1=1, axis2=2).T
        self.factors = lognormal_factors(self.log_variance)
        before, after = (
            self.posterior.mean_prior_covariance[:2, :2],
            self.posterior.mean_covariance[:, :2, :2],
        )
        ratio = np.broadcast_to(operator.vs_over_vp * operator.obliquity**0.5, operator.cells - 1)
        ratio = ratio[operator.margin :][: operator.samples]
        self.grade, typical = _grades(before, after, ratio)
        canonical = [_canonical(before, after[cell]) for cell in typical]
        self.sensitivities = np.array([sensitivity for sensitivity, _ in canonical])

        # What `invert` needs, in the form in which it is fastest.
        self._taps, reach = taps.astype(np.float32), taps.size // 2
        near = operator.margin + np.arange(-reach, operator.samples + reach)
        self._near = np.clip(near, 0, operator.cells - 1).astype(np.uint32)
        self._mixing = single(
            np.array([np.hstack(pair[::-1]) for pair in canonical])[self.grade].transpose(1, 2, 0)
        )

    def invert(self, seismic: Array, background: Array) -> tuple[Array, Array]:
        """The mean logarithms (3, traces, samples) and the evidence (traces, samples, 2).

        `seismic` is (stacks, traces, samples), and `background` (3, traces, samples and margins).
        """
        background = np.ascontiguousarray(background, np.float32)
        change = self.posterior.change(seismic, background)
        return _mean_and_evidence(change, background, self._near, self._taps, self._mixing)


@compiled
def _mean_and_evidence(
    change: Array, background: Array, near: Array, taps: Array, mixing: Array
) -> tuple[Array, Array]:
    traces, count, reach = len(change), mixing.shape[2], taps.size // 2
    mean = np.empty((3, traces, count), np.float32)
    evidence = np.empty((traces, count, 2), np.float32)
    prior, coarse = np.empty(near.size, np.float32), np.empty((4, count), np.float32)
    for trace in range(traces):
        coarse.fill(0)
        for curve in range(3):
            for cell in range(near.size):
                prior[cell] = background[curve, trace, near[cell]]
            for cell in range(count):
                mean[curve, trace, cell] = (
                    prior[np.uint64(cell + reach)] + change[trace, curve, np.uint64(cell + reach)]
                )
            for tap in range(taps.size if curve < 2 else 0):
                for cell in range(count):
                    coarse[curve, cell] += taps[tap] * change[trace, curve, np.uint64(cell + tap)]
                    coarse[curve + 2, cell] += taps[tap] * prior[np.uint64(cell + tap)]
        for axis in range(2):
            for cell in range(count):
                total = np.float32(0)
                for term in range(4):
                    total += mixing[axis, term, cell] * coarse[term, cell]
                evidence[trace, cell, axis] = total
    return mean, evidence


def _grades(before: Array, after: Array, ratio: Array) -> tuple[Array, list[int]]:
    """Group the cells by Vs/Vp and by what the data explain, which falls at the ends; and one of each."""
    explained = 2 - np.trace(np.linalg.solve(before, after), axis1=1, axis2=2)
    steps = [(np.median(explained) - explained) / _GRADE_STEP, np.log(ratio / np.median(ratio)) / _RATIO_STEP]
    _, grade = np.unique(np.rint(steps).astype(int), axis=1, return_inverse=True)
    grade = grade.ravel()
    groups = [np.flatnonzero(grade == value) for value in range(grade.max() + 1)]
    return grade, [int(group[np.argsort(explained[group])[group.size // 2]]) for group in groups]


def _canonical(before: Array, after: Array) -> tuple[Array, Array]:
    """Matrices for evidence = amplification @ (posterior - prior mean) + sensitivity @ prior mean.

    In the axes that whiten the prior and diagonalise the posterior, each direction is a scalar problem.
    One that the data do not see, such as Is from a single stack, simply has no sensitivity.
    """
    remaining, axes = eigh(after, before)
    explained = np.clip(1 - remaining, 1e-6, 1 - 1e-6)[:, None]
    return np.sqrt(explained / (1 - explained)) * axes.T, axes.T / np.sqrt(explained * (1 - explained))
