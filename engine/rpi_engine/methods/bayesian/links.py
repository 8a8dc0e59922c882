"""The links from a cell's own impedances to what is seen of it, fitted on pseudo-wells.

A cell's evidence also holds its neighbours' reflections. Shale between sands looks much more like sand than
thick shale does, so one link for all shale would call it pay. Each rock therefore has a link for each
setting: where it is massive, and where it is interbedded. Interbedded shale has one for each fluid of the
sands around it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.field.prior import FieldPrior
from rpi_engine.methods.bayesian.elastic import ElasticStep
from rpi_engine.methods.bayesian.petrophysics import Link
from rpi_engine.priors.pseudo_wells import PseudoWells
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_engine.seismic.upscaling import backus
from rpi_hooks import FLUIDS, Array

_OUTLIER_SHARE = 0.02
_MASSIVE = 0.85  # the prior proportion from which a facies' neighbours are nearly all of its own kind
_FEWEST_SAMPLES = 200
# The chance of hydrocarbon from which shale is read as lying beside it. It is low because the other mistake
# turns shale into pay, while this one only turns some brine sand into shale.
_RECKONED_WITH = 0.25
_LEAST_VARIANCE = 0.01  # of evidence that the stacks do see, whose error is about 1


@dataclass(frozen=True)
class RockSettings:
    """Numbers the pairs of a rock and a setting that the prior has."""

    rock: Array  # (pairs,)
    index: Array  # (places, facies): the pair, or -1 where the facies is ruled out
    contacts: Array  # (compartments, 2): m down to which gas, and then oil, are reckoned with

    @classmethod
    def of(cls, rock: Array, prior: FieldPrior) -> "RockSettings":
        """`rock` is (regimes, facies)."""
        unknowns, brine = prior.unknowns, FLUIDS.index("brine")
        fluids = {each.fluid for each in unknowns.facies}
        legs = np.array([leg if fluid in fluids else brine for leg, fluid in enumerate(FLUIDS)])
        interbedded = np.where(unknowns.is_reservoir, brine, legs[:, None])
        setting = np.where(prior.chain.free.proportions[:, None] > _MASSIVE, len(FLUIDS), interbedded)
        codes = ((len(FLUIDS) + 1) * rock[:, None] + setting).reshape(-1, rock.shape[1])
        possible = np.repeat(prior.wells.chain.proportions > 0, len(FLUIDS), axis=0)
        pairs, draws = np.unique(codes[possible]), [unknowns.gas_contact, unknowns.water_contact]
        return cls(
            pairs // (len(FLUIDS) + 1),
            np.where(possible, np.searchsorted(pairs, codes), -1),
            np.quantile(draws, 1 - _RECKONED_WITH, axis=1, method="nearest").T.astype(np.float32),
        )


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
