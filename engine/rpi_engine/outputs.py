"""The names of the cubes that methods write, and the statistics that they hold."""

from collections.abc import Sequence

import numpy as np

STATISTICS = ("mean", "std", "p10", "p50", "p90")
MOMENTS = STATISTICS[:2]
PERCENTILES = (0.1, 0.5, 0.9)  # the shares below the last three statistics
IMPEDANCES = ("ip", "is", "density")
# In logarithms, each of those from Vp, Vs and density.
TO_IMPEDANCES = np.array([[1.0, 0, 1], [0, 1, 1], [0, 0, 1]])
# The mean of porosity × (1 − water saturation) in the pay facies, with 0 for all other rock.
# Every method that gives facies writes it.
HYDROCARBON = "hydrocarbon_pore_fraction_mean"


def cube_names(quantities: Sequence[str], statistics: Sequence[str] = STATISTICS) -> tuple[str, ...]:
    """Each statistic of the first quantity, then each of the second, and so on."""
    return tuple(f"{quantity}_{statistic}" for quantity in quantities for statistic in statistics)


IMPEDANCE_CUBES = cube_names(IMPEDANCES, MOMENTS)


def rock_cubes(properties: Sequence[str]) -> tuple[str, ...]:
    """What a method that gives facies writes of these rock properties."""
    return (*cube_names(properties), HYDROCARBON)
