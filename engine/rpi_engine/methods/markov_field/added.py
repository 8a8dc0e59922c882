"""The added properties: in each facies, linear in the six logs that the depth trends are fitted to.

The relation is that of the facies' rock prior. So the seismic informs them through the rock physics that
uses them and through porosity and clay, and the wells need not all have them.
"""

from dataclasses import dataclass

import numpy as np

from rpi_engine.methods.markov_field.lithologies import Lithologies
from rpi_hooks import ELASTIC, PROPERTIES, Array

_FITTED = len(ELASTIC) + len(PROPERTIES)
_POROSITY_AND_CLAY = slice(len(ELASTIC), len(ELASTIC) + 2)


def _slopes(covariance: Array, predictors: slice) -> Array:
    """(facies, added, predictors). A predictor that is constant, like a brine's saturation, gets none."""
    inverse = np.linalg.pinv(covariance[:, predictors, predictors], rcond=1e-9, hermitian=True)
    return np.asarray(covariance[:, _FITTED:, predictors] @ inverse)


def extended_covariance(covariance: Array, lithologies: Lithologies) -> Array:
    """(facies, full, full), from the covariance of the six."""
    prior, fitted = lithologies.covariance, slice(_FITTED)
    slopes = _slopes(prior, fitted)
    unexplained = prior[:, _FITTED:, _FITTED:] - slopes @ prior[:, fitted, _FITTED:]
    cross = slopes @ covariance
    return np.block([[covariance, cross.mT], [cross, cross @ slopes.mT + unexplained]])


@dataclass(frozen=True)
class AddedMeans:
    """Their means follow the trend's porosity and clay."""

    intercepts: Array  # (draws, zones, facies, added)
    slopes: Array  # (facies, added, 2)

    @classmethod
    def draw(
        cls, lithologies: Lithologies, beds: Array, draws: int, rng: np.random.Generator
    ) -> "AddedMeans":
        """Each facies' mean is as uncertain as the number of `beds` that it rests on."""
        means, slopes = lithologies.zone_means, _slopes(lithologies.covariance, _POROSITY_AND_CLAY)
        intercepts = means[..., len(PROPERTIES) :] - np.einsum("fap,zfp->zfa", slopes, means[..., :2])
        error = np.sqrt(np.diagonal(lithologies.covariance, axis1=1, axis2=2)[:, _FITTED:] / beds[:, None])
        return cls(intercepts + error * rng.standard_normal((draws, 1, *error.shape)), slopes)

    def appended(self, means: Array, draw: int) -> Array:
        """(zones, burials, facies, full), from the means of the six."""
        added = np.einsum("fap,zbfp->zbfa", self.slopes, means[..., _POROSITY_AND_CLAY])
        return np.concatenate([means, added + self.intercepts[draw][:, None]], axis=-1)
