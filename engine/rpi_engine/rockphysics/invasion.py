"""Logs as they would be without the mud filtrate that has pushed hydrocarbon away from the hole."""

from collections.abc import Mapping

import numpy as np

from rpi_engine.rockphysics.empirical import greenberg_castagna
from rpi_engine.rockphysics.minerals import mineral_moduli
from rpi_engine.rockphysics.pore_fluids import PoreFill
from rpi_engine.rockphysics.ranges import recorded_ranges
from rpi_engine.rockphysics.substitution import substitute_fluid
from rpi_hooks import ELASTIC, PROPERTIES, Array

_LEAST_POROSITY = 0.05  # below it, Gassmann's equation magnifies the logs' errors


def without_invasion(curves: Mapping[str, Array], flushed: float, fill: PoreFill) -> dict[str, Array]:
    """Vp, Vs and density, where the tools read rock whose hydrocarbon is by the share `flushed` replaced.

    The filtrate is taken to be like the brine. Samples that lack a curve other than Vs stay as they are.
    """
    vp, vs, density = (curves[name] for name in ELASTIC)
    porosity, clay, water = (curves[name] for name in PROPERTIES)
    rows = (porosity > _LEAST_POROSITY) & (water < 1) & np.isfinite(vp + density + clay)
    porosity, clay, water = np.clip([porosity[rows], clay[rows], water[rows]], 0, 1)
    with recorded_ranges():
        shear = np.where(vs[rows] > 0, vs[rows], greenberg_castagna(vp[rows], clay))
        near, far = (
            fill.rock(porosity, clay, each, 0 * clay) for each in (water + flushed * (1 - water), water)
        )
        restored = substitute_fluid(
            (vp[rows], shear, density[rows]),
            porosity,
            mineral_moduli(clay, {}).bulk,
            (near.fluid_bulk_modulus, near.fluid_density),
            (far.fluid_bulk_modulus, far.fluid_density),
        )
    corrected = {name: curves[name].copy() for name in ELASTIC}
    for log, values in zip(corrected.values(), restored, strict=True):
        log[rows] = np.where(np.isfinite(log[rows]), values, np.nan)
    return corrected
