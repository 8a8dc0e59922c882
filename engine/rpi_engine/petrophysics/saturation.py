"""Water saturation from resistivity, where the resistivity shows hydrocarbon beyond doubt."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rpi_engine.petrophysics.filters import grown, running
from rpi_hooks import Array

SHALE, TIGHT = 0.55, 0.06  # clay above which, and porosity below which, rock holds only water
_RESOLUTION = 2.0  # m, of a deep resistivity tool
_LEAST_INDEX = 2.0  # the resistivity over that of wet rock which shows hydrocarbon, however good the logs
_LOWEST = 0.02


@dataclass(frozen=True)
class Conduction:
    """The dual-water model of Clavier and others (1984), at each sample. With no bound water it is Archie's.

    1 / Rt = porosity^m Sw^n / a × (1 / Rw + Swb / Sw × (1 / Rwb - 1 / Rw)), where Swb is the share of the
    pores that the clay's water fills.
    """

    pore_factor: Array  # porosity^m / a
    saturation_exponent: Array
    water_resistivity: Array
    bound_water_resistivity: Array
    bound_saturation: Array

    def conductivity(self, saturation: Array | float) -> Array:
        bound = np.minimum(self.bound_saturation / saturation, 1)
        water = (1 - bound) / self.water_resistivity + bound / self.bound_water_resistivity
        return np.asarray(self.pore_factor * saturation**self.saturation_exponent * water)

    def saturation(self, resistivity: Array) -> Array:
        """By bisection. Hydrocarbon never displaces the clay's water.

        It is NaN where shaly rock reads far more resistive than that water allows, as it does in casing.
        """
        low, high = np.maximum(self.bound_saturation, _LOWEST), np.ones(resistivity.size)
        impossible = (self.bound_saturation > 0.1) & (self.conductivity(low) * resistivity > 10)
        for _ in range(14):
            middle = (low + high) / 2
            too_wet = self.conductivity(middle) * resistivity > 1
            low, high = np.where(too_wet, low, middle), np.where(too_wet, middle, high)
        return np.where(np.isfinite(self.conductivity(1.0) * resistivity) & ~impossible, high, np.nan)


def hydrocarbon_beds(
    measured_depth: Array, resistivity: Array, wet_conductivity: Array, reservoir: Array, scatter: float
) -> Array:
    """The beds whose resistivity stands clear of wet rock's, each out to where it meets that of wet rock.

    `scatter` is the standard deviation of ln(resistivity over that of wet rock) in the wet sands. Without
    this test, that scatter alone would put hydrocarbon into half of every wet sand.
    """
    # The porosity log is sharper, so a porous streak between tight beds would look too resistive.
    blurred = running(ndimage.uniform_filter1d, measured_depth, wet_conductivity, _RESOLUTION)
    index = np.where(reservoir, resistivity * np.minimum(blurred, wet_conductivity), 0.0)
    clear = np.nan_to_num(index) > max(_LEAST_INDEX, np.exp(3 * scatter))
    sustained = running(ndimage.grey_opening, measured_depth, clear, _RESOLUTION) > 0
    # The blur cannot make a bed look many times too resistive, so such a bed counts however thin it is.
    core = sustained | (index > 4 * max(_LEAST_INDEX, np.exp(3 * scatter)))
    return grown(core, resistivity * wet_conductivity > np.exp(scatter)) & reservoir
