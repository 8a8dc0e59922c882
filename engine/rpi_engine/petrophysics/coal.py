"""Coal, which a density log alone would take for a washout or for the best of sands."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from rpi_engine.petrophysics.filters import excursion, grown, running
from rpi_hooks import Array

SURROUNDINGS = 40.0  # m
_SHOULDER = 0.5  # m beside a bed, in which the tools still read some of it


def find_coal(measured_depth: Array, curves: Mapping[str, Array]) -> Array:
    """Beds that are far lighter than the rock around them, slow, and rich in hydrogen, as gas is not."""
    absent = np.full(measured_depth.size, np.nan)
    density, neutron, vp = (curves.get(name, absent) for name in ("density", "neutron", "vp"))
    lighter = -excursion(measured_depth, density, SURROUNDINGS)
    is_coal = np.where(np.isnan(neutron), density < 1.75, (density < 2.05) & (neutron > 0.42))
    beds = grown(is_coal & (lighter > 0.3) & ~(vp > 3200), (lighter > 0.1) & ~(neutron < 0.3))
    return np.asarray(running(ndimage.maximum_filter1d, measured_depth, beds, 2 * _SHOULDER) > 0)
