"""The check of optimizers that update ensembles."""

import numpy as np

from rpi_hooks.conformance.common import checking, require, require_repeatable, unchanged
from rpi_hooks.ensembles import Ensemble, EnsembleOptimizer, Guide, checked_guide
from rpi_hooks.rocks import Array

_MEMBERS, _TRACES, _SAMPLES = 24, 30, 20


def check_ensemble_optimizer(optimizer: EnsembleOptimizer) -> None:
    """Check that an optimizer of ensembles keeps its contract.

    On a linear problem, its guide must match the seismic better than the ensemble did.

    Parameters
    ----------
    optimizer : rpi_hooks.EnsembleOptimizer
        An instance.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> from rpi_hooks import conformance
    >>> conformance.check_ensemble_optimizer(rpi.Registry().get("optimizers", "crossover"))
    """
    rng = np.random.default_rng(0)
    window = np.arange(_SAMPLES) < rng.integers(_SAMPLES - 4, _SAMPLES + 1, (_TRACES, 1))
    mean, spread = np.array([0.2, 0.4, 0.7])[:, None, None], np.array([0.04, 0.1, 0.08])[:, None, None]

    def stacks(values: Array) -> Array:
        weights = np.array([[3.0, 1.0, 0.5], [2.0, -1.5, 1.0]])
        return np.asarray(np.einsum("sp,mptk->mstk", weights, (values - mean) / spread) * window, np.float32)

    drawn = (window * (mean + spread * rng.standard_normal((_MEMBERS + 1, 3, *window.shape)))).astype(
        np.float32
    )
    ensemble = Ensemble(
        values=drawn[1:],
        synthetic=stacks(drawn[1:]),
        observed=stacks(drawn[:1])[0],
        window=window,
        noise_covariance=np.eye(2 * _SAMPLES),
        segment_samples=6.0,
        iteration=0,
        iterations=4,
    )

    def guide() -> Guide:
        with unchanged(ensemble.values, ensemble.synthetic, ensemble.observed, ensemble.noise_covariance):
            return checked_guide(optimizer.update(ensemble, np.random.default_rng(1)), ensemble)

    with checking(optimizer, EnsembleOptimizer):
        first = guide()
        before, after = (
            np.mean((stacks(v) - ensemble.observed) ** 2) for v in (ensemble.values, first.values)
        )
        require(after < 0.95 * before, "gives a guide that matches the seismic no better than the ensemble")
        for ours, again in zip(first, guide(), strict=True):
            require_repeatable(ours, again)
