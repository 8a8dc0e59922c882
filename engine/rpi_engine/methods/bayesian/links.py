"""The links from a cell's own impedances to what is seen of it, fitted on pseudo-wells.

A cell's evidence also holds its neighbours' reflections. Shale between sands looks much more like sand than
thick shale does, so one link for all shale would call it pay. Each rock therefore has a link for each
setting: where its facies is interbedded with others, and where it is massive.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.methods.bayesian.elastic import ElasticStep
from rpi_engine.methods.bayesian.petrophysics import Link
from rpi_engine.priors.pseudo_wells import PseudoWells
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_engine.seismic.upscaling import backus
from rpi_hooks import Array

_OUTLIER_SHARE = 0.02
_MASSIVE = 0.85  # the prior proportion from which a facies' neighbours are nearly all of its own kind
_FEWEST_SAMPLES = 200
_LEAST_VARIANCE = 0.01  # of evidence that the stacks do see, whose error is about 1


@dataclass(frozen=True)
class RockSettings:
    """Numbers the pairs of a rock and a setting that the prior has."""

    rock: Array  # (pairs,)
    index: Array  # (regimes, facies): the pair, or -1 where the facies is ruled out

    @classmethod
    def of(cls, rock: Array, proportions: Array) -> "RockSettings":
        """Both are (regimes, facies)."""
        codes, possible = 2 * rock + (proportions > _MASSIVE), proportions > 0
        pairs = np.unique(codes[possible])
        return cls(pairs // 2, np.where(possible, np.searchsorted(pairs, codes), -1))


def upscaling_links(pseudo: PseudoWells, length: float, rocks: int) -> list[Link]:
    """Coarse impedances given fine ones, in each rock."""
    scales = (pseudo.elastic, backus(pseudo.elastic, length))
    fine, coarse = (np.moveaxis(log_impedances(elastic)[:2], 0, -1) for elastic in scales)
    members = [pseudo.rock == index for index in range(rocks)]
    members = [own if own.sum() >= _FEWEST_SAMPLES else np.ones_like(own) for own in members]
    return [Link.regression(fine[own], coarse[own]) for own in members]


def evidence_links(
    elastic: ElasticStep, upscaling: Sequence[Link], pair: Array, fine: Array, evidence: Array
) -> list[list[Link]]:
    """For each grade and pair. Where the pseudo-wells have too few cells, it follows from the upscaling.

    `upscaling` has a link for each pair. Of the pseudo-wells' cells (wells, samples), `pair` is the index or
    -1, `fine` the ln Ip and ln Is, and `evidence` what the elastic step made of their seismic.
    """

    def link(grade: int, index: int) -> Link:
        own = (pair == index) & (elastic.grade == grade)
        if own.sum() < _FEWEST_SAMPLES:
            return upscaling[index].seen_through(elastic.sensitivities[grade], _OUTLIER_SHARE)
        fitted = Link.regression(fine[own], evidence[own])
        # What the stacks do not see, such as Is in a single one, has no scatter in the pseudo-wells.
        # Without an error there, no rock would fit any real cell.
        unseen = np.diag(np.diag(fitted.covariance) < _LEAST_VARIANCE)
        return replace(fitted, covariance=fitted.covariance + unseen, outlier_share=_OUTLIER_SHARE)

    grades = range(len(elastic.sensitivities))
    return [[link(grade, index) for index in range(len(upscaling))] for grade in grades]
