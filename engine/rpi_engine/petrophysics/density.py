"""Density for the wells, or the parts of wells, that have no usable density log."""

from collections.abc import Mapping, Sequence

import numpy as np

from rpi_engine.petrophysics.filters import first_known, logarithm
from rpi_engine.petrophysics.regression import predict_log
from rpi_hooks import Array, LoggedWell

_NEAR = 150.0  # m above and below the window
# Assumed errors of ln density where no density log checks the relation.
_MASS_BALANCE_ERROR, _GARDNER_ERROR = 0.025, 0.05
_LEAST_ERROR = 0.005
_LEAST_OWN_SHARE = 0.3  # of the sonic near the window that has a density, for a well to be its own teacher


def density_predictors(curves: Mapping[str, Array]) -> Array:
    """(samples, logs): the logs that say something of density, the most telling first."""
    absent = np.full(len(next(iter(curves.values()))), np.nan)
    porosity, vp, clay, neutron, gamma_ray, water = (
        curves.get(name, absent)
        for name in ("porosity", "vp", "clay", "neutron", "gamma_ray", "water_saturation")
    )
    return np.column_stack([porosity, logarithm(vp), clay, gamma_ray, neutron, porosity * (1 - water)])


def _from_wells(teachers: Sequence[LoggedWell], wanted: Array) -> tuple[Array, Array]:
    near = [well.near_window(_NEAR) for well in teachers]
    pairs = list(zip(teachers, near, strict=True))
    known = np.vstack([density_predictors(well.curves)[rows] for well, rows in pairs])
    return predict_log(
        known, np.concatenate([logarithm(w.curve("density")[rows]) for w, rows in pairs]), wanted
    )


def predict_missing_density(well: LoggedWell, others: Sequence[LoggedWell]) -> tuple[Array, Array]:
    """A density wherever the well has a Vp, and the error of ln density, which is 0 where it is logged.

    It is a regression on the other logs near the window: of this well if it has enough density there, and
    otherwise of all that are not blind. With no density log at all it is the mass balance of a sandstone
    where porosity is known, and elsewhere the relation of Gardner and others (1974).
    """
    density, vp = well.curve("density").copy(), well.curve("vp")
    error, missing = np.zeros(vp.size), np.isnan(density) & (vp > 0)
    if not missing.any():
        return density, error
    near = well.near_window(_NEAR) & (vp > 0)
    teachers = [well]
    if (near & ~missing).sum() < _LEAST_OWN_SHARE * near.sum():
        teachers += [other for other in others if not other.blind and other is not well and other.curves]
    fitted, fit_error = _from_wells(teachers, density_predictors(well.curves)[missing])
    porosity = well.curve("porosity")[missing]
    density[missing] = first_known(np.exp(fitted), 2.65 - 1.65 * porosity, 0.31 * vp[missing] ** 0.25)
    assumed = np.where(np.isnan(porosity), _GARDNER_ERROR, _MASS_BALANCE_ERROR)
    error[missing] = np.maximum(first_known(fit_error, assumed), _LEAST_ERROR)
    return density, error
