"""Draws of the net pay that a well will find along a row of cells."""

import numpy as np
from scipy.special import expit, logit, ndtri

from rpi_engine.field.pay_cells import Located, PayCells
from rpi_engine.field.pay_check import correlated_scores
from rpi_engine.field.volume_errors import VolumeErrors
from rpi_hooks import Array, SurveyUnknowns

_DRAWS = 2000


def draw_pay(
    probability: Array, cells: Located, steps: Array, errors: VolumeErrors, unknowns: SurveyUnknowns | None
) -> Array:
    """(draws, cells): the share of each cell that is pay, which is exactly 0 where a draw has none.

    `probability` (2, cells) is that of gas and of oil. `steps` (2, cells - 1) are the ms and the horizontal
    metres from each cell to the next.
    """
    rng, pay = np.random.default_rng(0), PayCells.of(probability, cells, unknowns)
    chance = np.broadcast_to(pay.within.sum(axis=0), (_DRAWS, probability.shape[1]))
    if unknowns is not None:
        index = np.arange(_DRAWS) % unknowns.draws
        legs = np.array([unknowns.fluid(cells, draw)[:2] for draw in range(unknowns.draws)])[index]
        # A well has one contact, wherever it lies within the scatter.
        above = legs.cumsum(axis=1) > rng.random((_DRAWS, 1, 1))
        in_leg = np.stack([above[:, 0], above[:, 1] & ~above[:, 0]], axis=1)
        within = expit(logit(pay.within) + unknowns.share_error[index][:, None, cells.compartment])
        chance = np.where(in_leg, within, pay.beyond).sum(axis=1)
    decay = np.abs(steps[0]) / errors.persistence + np.log(2) * steps[1] / np.mean(errors.continuity)
    scores = correlated_scores(rng.standard_normal(chance.shape), 1 / np.maximum(decay, 1e-6))
    is_pay = scores < ndtri(np.minimum(chance, 1))
    # A bed's top and base lie anywhere between two cells' centres.
    padded = np.pad(is_pay, ((0, 0), (1, 1)))
    edges = sum(~side * rng.uniform(-0.5, 0.5, is_pay.shape) for side in (padded[:, :-2], padded[:, 2:]))
    return np.asarray(is_pay * (1 + edges))
