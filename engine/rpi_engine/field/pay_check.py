"""How a method's pay compares with the truth in pseudo-wells that are drawn from its own prior."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from rpi_hooks import Array

SUMMARY_KEY = "pseudo_well_check"  # under which a solver's summary holds a `PayCheck`, as a dict
_PERSISTENCES = 2.0 ** np.arange(-1, 4.1, 0.5)  # cells
_MOST_WELLS = 1000


@dataclass(frozen=True)
class PayCheck:
    pay_error: float  # the stated amount of pay over the true one, less 1
    standard_error: float  # of that figure, from the number of pseudo-wells
    # Errors go together down a trace. The variance of a well's pay is that of independent beds of this
    # thickness in ms, and that of `correlated_scores` with this persistence in ms.
    error_thickness: float
    persistence: float


def check_pay(is_pay: Array, probability: Array, interval: float) -> PayCheck:
    """Both arrays are (wells, cells), and zero outside the window. Cells are `interval` ms apart."""
    probability = np.clip(probability, 0, 1, dtype=float)
    errors, total = np.sum(probability - is_pay, axis=1), max(float(is_pay.sum()), 1.0)
    independent = np.sum(probability * (1 - probability), axis=1).mean()
    cells = max(errors.var() / independent, 1.0) if independent > 0 else 1.0

    some = probability[:: -(-len(probability) // _MOST_WELLS)]
    white = np.random.default_rng(0).standard_normal(some.shape)
    variances = [
        np.var(np.sum((correlated_scores(white, each) < ndtri(some)) - some, axis=1))
        for each in _PERSISTENCES
    ]
    persistence = np.interp(errors.var(), np.maximum.accumulate(variances), _PERSISTENCES)
    return PayCheck(
        float(errors.sum() / total),
        float(errors.std() * np.sqrt(errors.size) / total),
        float(cells * interval),
        float(persistence * interval),
    )


def correlated_scores(white: Array, persistence: Array | float) -> Array:
    """Standard normal series (..., cells) whose correlation falls to 1/e over `persistence` cells.

    It is one number, or one for each step. A cell is pay where its score is below `ndtri` of its probability.
    """
    kept = np.broadcast_to(np.exp(-1 / np.asarray(persistence)), white.shape[-1] - 1)
    scores = white.copy()
    for cell, share in enumerate(kept, start=1):
        scores[..., cell] = share * scores[..., cell - 1] + np.sqrt(1 - share**2) * white[..., cell]
    return scores
