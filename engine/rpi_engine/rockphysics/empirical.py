"""Relations fitted to laboratory measurements. Velocities are in m/s."""

import numpy as np
from numpy.typing import ArrayLike

from rpi_engine.rockphysics.mixing import Moduli, ModuliLike, as_moduli, hill
from rpi_engine.rockphysics.ranges import below_critical, fraction, positive, report, within
from rpi_hooks import Array

# No buried sediment is slower, and straight-line fits must stop somewhere above zero.
SLOWEST_VP = 500.0
SLOWEST_VS = 100.0


def as_critical_porosity(values: ArrayLike) -> Array:
    return within(values, 0.01, 0.99, "a critical porosity outside 0.01 to 0.99", "set to the nearer end")


def at_least(values: ArrayLike, floor: float, name: str) -> Array:
    return within(values, floor, np.inf, f"a predicted {name} below {floor:g}", f"set to {floor:g}")


def nur(porosity: ArrayLike, mineral: ModuliLike, critical_porosity: ArrayLike = 0.4) -> Moduli:
    r"""Compute dry moduli that fall in a straight line to zero at the critical porosity.

    Parameters
    ----------
    porosity : array_like
        A fraction.
    mineral : pair of array_like
        The mineral's bulk and shear modulus, in GPa.
    critical_porosity : array_like
        The porosity at which the grains lose contact.

    Returns
    -------
    Moduli
        Of the dry rock, in GPa.

    Notes
    -----
    For each modulus M (Nur et al., 1995):

    .. math:: M_{dry} = M_{mineral} \, (1 - \phi / \phi_c)

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.nur(0.2, (37.0, 44.0)), 1))
    [18.5 22. ]
    """
    critical = as_critical_porosity(critical_porosity)
    remaining = 1 - below_critical(porosity, critical) / critical
    bulk, shear = as_moduli(mineral)
    return Moduli(bulk * remaining, shear * remaining)


def _raymer_porosity(porosity: ArrayLike) -> Array:
    porosity = fraction(porosity, "porosity")
    report(porosity > 0.37, "porosity above Raymer's limit of 0.37", "the equation is extrapolated")
    return porosity


def raymer_vp(porosity: ArrayLike, mineral_vp: ArrayLike, fluid_vp: ArrayLike) -> Array:
    r"""Predict Vp from porosity by Raymer's equation.

    Parameters
    ----------
    porosity : array_like
        A fraction. The equation holds up to 0.37.
    mineral_vp : array_like
        In m/s.
    fluid_vp : array_like
        In m/s.

    Returns
    -------
    numpy.ndarray
        Vp in m/s.

    Notes
    -----
    From Raymer, Hunt and Gardner (1980):

    .. math:: V_P = (1 - \phi)^2 V_{mineral} + \phi V_{fluid}

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.raymer_vp([0.1, 0.2], 6000, 1500).round())
    [5010. 4140.]
    """
    porosity = _raymer_porosity(porosity)
    solid, fluid = positive(mineral_vp, "velocity"), positive(fluid_vp, "velocity")
    return np.asarray((1 - porosity) ** 2 * solid + porosity * fluid)


def raymer_vs(
    porosity: ArrayLike, mineral_vs: ArrayLike, mineral_density: ArrayLike, fluid_density: ArrayLike
) -> Array:
    r"""Predict Vs from porosity by the shear form of Raymer's equation.

    Parameters
    ----------
    porosity : array_like
        A fraction. The equation holds up to 0.37.
    mineral_vs : array_like
        In m/s.
    mineral_density : array_like
        In g/cm³.
    fluid_density : array_like
        In g/cm³.

    Returns
    -------
    numpy.ndarray
        Vs in m/s.

    Notes
    -----
    From Dvorkin (2008):

    .. math:: V_S = (1 - \phi)^2 V_{mineral} \sqrt{\rho_{dry} / \rho_{saturated}}

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.raymer_vs(0.2, 4090, 2.65, 1.03).round())
    2499.0
    """
    porosity = _raymer_porosity(porosity)
    dry = (1 - porosity) * positive(mineral_density, "density")
    saturated = dry + porosity * positive(fluid_density, "density")
    return np.asarray((1 - porosity) ** 2 * positive(mineral_vs, "velocity") * np.sqrt(dry / saturated))


def han(porosity: ArrayLike, clay: ArrayLike) -> tuple[Array, Array]:
    r"""Predict Vp and Vs of water-saturated shaly sandstone at 40 MPa.

    Parameters
    ----------
    porosity : array_like
        A fraction. The fit holds up to 0.3.
    clay : array_like
        A fraction of the whole rock, as Han measured it, and not of the solid. The fit holds up to 0.5.

    Returns
    -------
    vp, vs : numpy.ndarray
        In m/s.

    Notes
    -----
    From Han, Nur and Morgan (1986), with C for clay:

    .. math:: V_P = 5590 - 6930 \phi - 2180 C, \qquad V_S = 3520 - 4910 \phi - 1890 C

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.han(0.2, 0.1)))
    [3986. 2349.]
    """
    porosity, clay = fraction(porosity, "porosity"), fraction(clay, "clay")
    report(
        (porosity > 0.3) | (clay > 0.5), "porosity above 0.3 or clay above 0.5", "Han's fit is extrapolated"
    )
    return (
        at_least(5590 - 6930 * porosity - 2180 * clay, SLOWEST_VP, "Vp"),
        at_least(3520 - 4910 * porosity - 1890 * clay, SLOWEST_VS, "Vs"),
    )


def greenberg_castagna(vp: ArrayLike, clay: ArrayLike) -> Array:
    r"""Predict the Vs of brine-saturated sand and shale from its Vp.

    Parameters
    ----------
    vp : array_like
        In m/s.
    clay : array_like
        A fraction of the solid.

    Returns
    -------
    numpy.ndarray
        Vs in m/s.

    Notes
    -----
    It is the Hill average of two straight lines (Greenberg and Castagna, 1992):

    .. math:: V_{sand} = 0.80416 V_P - 855.88, \qquad V_{shale} = 0.76969 V_P - 867.35

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.greenberg_castagna(3000, clay=[0.0, 1.0]).round())
    [1557. 1442.]
    """
    vp = within(vp, 1300, np.inf, "Vp below 1300 m/s", "given the Vs of 1300 m/s")
    clay = fraction(clay, "clay")
    return hill([1 - clay, clay], [0.80416 * vp - 855.88, 0.76969 * vp - 867.35])
