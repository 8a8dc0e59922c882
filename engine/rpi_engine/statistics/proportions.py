"""Proportions that vary from place to place, under a constraint on their mean."""

import numpy as np

from rpi_hooks import Array


def with_shares(proportions: Array, occupancy: Array, stated: Array) -> Array:
    """Proportions (..., classes), rescaled so that their mean over `occupancy` (...) has the stated shares.

    Classes whose share is NaN divide the rest as they did before. This is iterative proportional fitting.
    """
    given = np.isfinite(stated)
    if not given.any():
        return proportions
    shares = np.tensordot(occupancy, proportions, occupancy.ndim)
    rest = (1 - stated[given].sum()) * shares / max(shares[~given].sum(), 1e-12)
    target = np.where(given, stated, rest)
    for _ in range(200):
        proportions = proportions * target / np.maximum(shares, 1e-12)
        proportions /= proportions.sum(axis=-1, keepdims=True)
        shares = np.tensordot(occupancy, proportions, occupancy.ndim)
    return proportions
