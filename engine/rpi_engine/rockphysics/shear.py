"""Vs for the wells, or the parts of wells, that have no shear log."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rpi_engine.rockphysics.calibrated import HIGHEST_VS_OVER_VP, CalibratedFacies
from rpi_engine.rockphysics.empirical import greenberg_castagna
from rpi_engine.rockphysics.fitting import ENOUGH_SAMPLES
from rpi_engine.rockphysics.minerals import mineral_moduli
from rpi_engine.rockphysics.pore_fluids import PoreFill
from rpi_engine.rockphysics.ranges import recorded_ranges
from rpi_engine.rockphysics.samples import Samples, well_samples
from rpi_engine.rockphysics.substitution import substitute_fluid_without_shear
from rpi_hooks import Array, Well

# The assumed error of ln Vs by Greenberg-Castagna where no shear log checks it: with clay known, and without.
EMPIRICAL_ERROR = 0.10
_BLIND_ERROR = 0.15
# The error of the slope of Vs's residual on Vp's, which counts for rock that is far from its model.
_SLOPE_ERROR = 0.25


def empirical_shear(samples: Samples, fill: PoreFill) -> Array:
    """ln Vs by Greenberg-Castagna, which holds for brine: any hydrocarbon is taken out first."""
    porosity, clay = np.clip(samples.properties[:2], 0, 1)
    vp, _, density = np.exp(samples.logs)
    with recorded_ranges():
        if fill.hydrocarbon is None:
            return np.asarray(np.log(greenberg_castagna(vp, clay)))
        rock, mineral = fill.rock(*samples.properties), mineral_moduli(clay, {})
        density = np.where(np.isnan(density), 2.65 * (1 - porosity) + porosity * rock.fluid_density, density)
        wet_vp, wet_density = substitute_fluid_without_shear(
            (vp, density),
            porosity,
            mineral.bulk + 4 / 3 * mineral.shear,
            (rock.fluid_bulk_modulus, rock.fluid_density),
            fill.brine,
        )
        vs = greenberg_castagna(wet_vp, clay) * np.sqrt(wet_density / density)
    return np.asarray(np.log(np.minimum(vs, HIGHEST_VS_OVER_VP * vp)))


def _without_model(samples: Samples) -> tuple[Array, Array]:
    """ln Vs and its error from Vp alone, corrected by whatever shear log this well has."""
    clay = samples.properties[1]
    with recorded_ranges():
        shear = np.log(greenberg_castagna(np.exp(samples.logs[0]), np.where(np.isnan(clay), 0.5, clay)))
    error = np.where(np.isnan(clay), _BLIND_ERROR, EMPIRICAL_ERROR)
    misses = (samples.logs[1] - shear)[np.isfinite(samples.logs[1] - shear)]
    if len(misses) < ENOUGH_SAMPLES:
        return shear, error
    # The gap is other rock than the logged part, so a good fit there does not shrink the error.
    return shear + np.median(misses), np.maximum(error, misses.std())


def predict_missing_shear(well: Well, calibrated: Sequence[CalibratedFacies]) -> Well:
    """Predict a well's Vs wherever it has a Vp but no shear log.

    In a facies it is the calibrated model's, moved by what the residual of the logged Vp says about it.
    Elsewhere it is that of `greenberg_castagna`.

    Parameters
    ----------
    well : rpi_hooks.Well
        With its facies.
    calibrated : sequence of CalibratedFacies
        One for each facies.

    Returns
    -------
    rpi_hooks.Well
        With Vs in m/s, and with ``vs_error`` set where that Vs is predicted.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import numpy as np
    >>> import rpi_plugin as rpi
    >>> from rpi_engine import rockphysics as rp
    >>> prepared = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml"))
    >>> well = prepared.wells[0]
    >>> without = replace(well, curves={**well.curves, "vs": np.full(well.depth.size, np.nan)})
    >>> predicted = rp.predict_missing_shear(without, prepared.calibrated).curves["vs"]
    >>> print(np.nanmedian(np.abs(predicted / well.curves["vs"] - 1)) < 0.05)
    True
    """
    samples = well_samples(well)
    missing = np.isfinite(samples.logs[0]) & ~(well.curves["vs"] > 0)
    if not missing.any():
        return well
    shear, error = _without_model(samples)
    parts = [(well.facies == index, each) for index, each in enumerate(calibrated)]
    parts += [
        (in_facies & np.isin(well.zone, zones), zoned)
        for in_facies, each in parts
        for zones, zoned in each.by_zone.items()
    ]
    for in_facies, facies in parts:
        rows = np.flatnonzero(missing & in_facies)
        porosity, clay, water, depth = samples.properties[:, rows]
        added = {name: well.curves[name][rows] for name in facies.uses}
        predicted = np.log(facies.predict(porosity, clay, water, depth, added))
        rows, predicted = rows[np.isfinite(predicted[0])], predicted[:, np.isfinite(predicted[0])]
        covariance, residual = facies.residual_covariance, samples.logs[0, rows] - predicted[0]
        slope = covariance[0, 1] / covariance[0, 0]
        shear[rows] = predicted[1] + slope * residual
        error[rows] = np.sqrt(covariance[1, 1] - slope * covariance[0, 1] + (_SLOPE_ERROR * residual) ** 2)
    vs = np.minimum(np.exp(shear), HIGHEST_VS_OVER_VP * well.curves["vp"])
    return replace(
        well,
        curves={**well.curves, "vs": np.where(missing, vs, well.curves["vs"])},
        vs_error=np.where(missing, error, well.vs_error),
    )
