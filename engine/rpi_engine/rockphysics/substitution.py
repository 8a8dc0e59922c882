"""Gassmann's (1951) equation, and fluid substitution. Moduli are in GPa."""

import numpy as np
from numpy.typing import ArrayLike

from rpi_engine.rockphysics.fluids import FluidLike, as_fluid
from rpi_engine.rockphysics.mixing import velocities
from rpi_engine.rockphysics.ranges import TINY, fraction, positive, within
from rpi_hooks import Array, Elastic


def _constituents(porosity: ArrayLike, mineral: ArrayLike, fluid: ArrayLike) -> tuple[Array, Array, Array]:
    solid = positive(mineral, "mineral modulus")
    filling = within(
        fluid, TINY, solid, "a fluid modulus outside 0 to the mineral's", "set to the nearer end"
    )
    return fraction(porosity, "porosity"), solid, filling


def gassmann(porosity: ArrayLike, dry: ArrayLike, mineral: ArrayLike, fluid: ArrayLike) -> Array:
    r"""Compute the bulk modulus of a saturated rock from that of its dry frame.

    Parameters
    ----------
    porosity : array_like
        A fraction.
    dry : array_like
        The dry rock's bulk modulus, in GPa.
    mineral : array_like
        The mineral's bulk modulus, in GPa.
    fluid : array_like
        The pore fluid's bulk modulus, in GPa.

    Returns
    -------
    numpy.ndarray
        In GPa.

    Notes
    -----
    From Gassmann (1951). With P-wave moduli for `dry` and `mineral`, it is the approximation of Mavko, Chan
    and Mukerji (1995).

    .. math::

        K = K_{dry} + \frac{(1 - K_{dry} / K_{mineral})^2}
        {\phi / K_{fluid} + (1 - \phi) / K_{mineral} - K_{dry} / K_{mineral}^2}

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.gassmann(0.25, dry=6.0, mineral=37.0, fluid=2.7).round(2))
    12.47
    """
    porosity, mineral, fluid = _constituents(porosity, mineral, fluid)
    dry = within(dry, 0, mineral, "a dry modulus outside 0 to the mineral's", "set to the nearer end")
    biot = 1 - dry / mineral
    storage = porosity * (1 / fluid - 1 / mineral) + biot / mineral
    return np.asarray(dry + biot**2 / np.maximum(storage, TINY))


def gassmann_dry(porosity: ArrayLike, saturated: ArrayLike, mineral: ArrayLike, fluid: ArrayLike) -> Array:
    """Compute the bulk modulus of the dry frame of a saturated rock: the inverse of `gassmann`.

    Parameters
    ----------
    porosity : array_like
        A fraction.
    saturated : array_like
        The saturated rock's bulk modulus, in GPa.
    mineral : array_like
        The mineral's bulk modulus, in GPa.
    fluid : array_like
        The pore fluid's bulk modulus, in GPa.

    Returns
    -------
    numpy.ndarray
        In GPa. It is zero for a rock that is softer than its Reuss bound.

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.gassmann_dry(0.25, saturated=12.47, mineral=37.0, fluid=2.7).round(1))
    6.0
    """
    porosity, mineral, fluid = _constituents(porosity, mineral, fluid)
    given = within(
        saturated, -np.inf, mineral, "a rock stiffer than its mineral", "given the mineral's modulus"
    )
    softening = porosity * (mineral / fluid - 1)
    suspension = mineral / (1 + softening)
    given = within(
        given,
        suspension,
        np.inf,
        "a negative dry modulus (a rock softer than its Reuss bound)",
        "the dry modulus is set to zero",
    )
    deficit = 1 - given / mineral
    biot = np.where(given <= suspension, 1, deficit * softening / np.maximum(softening - deficit, TINY))
    # Without pores, or with a fluid as stiff as the mineral, the fluid changes nothing.
    return np.where(softening == 0, np.clip(saturated, 0, mineral), mineral * np.maximum(1 - biot, 0))


def _exchange(porosity: Array, modulus: Array, mineral: ArrayLike, old: Array, new: Array) -> Array:
    """Scaling by a ratio is exact within Gassmann's range, and stays continuous outside it."""
    dry = gassmann_dry(porosity, modulus, mineral, old)
    return np.asarray(modulus * gassmann(porosity, dry, mineral, new) / gassmann(porosity, dry, mineral, old))


def _new_density(density: Array, porosity: Array, old: Array, new: Array) -> Array:
    solid = within(
        density - porosity * old, 0, np.inf, "a rock lighter than its fluid", "given weightless grains"
    )
    return np.asarray(solid + porosity * new)


def substitute_fluid(
    logs: tuple[ArrayLike, ArrayLike, ArrayLike],
    porosity: ArrayLike,
    mineral: ArrayLike,
    old: FluidLike,
    new: FluidLike,
) -> Elastic:
    """Predict the logs of a rock with another pore fluid, by Gassmann's (1951) equation.

    Parameters
    ----------
    logs : three array_like
        Vp and Vs in m/s, and density in g/cm³.
    porosity : array_like
        A fraction.
    mineral : array_like
        The mineral's bulk modulus, in GPa.
    old : pair of array_like
        The bulk modulus in GPa and the density in g/cm³ of the fluid that was logged.
    new : pair of array_like
        The same of the fluid that replaces it.

    Returns
    -------
    rpi_hooks.Elastic
        The three logs with the new fluid.

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> gas = rp.substitute_fluid((3000, 1600, 2.24), 0.25, 37.0, old=(2.7, 1.03), new=(0.06, 0.19))
    >>> print(gas.vp.round(), gas.vs.round(), gas.density.round(2))
    2615.0 1681.0 2.03
    """
    vp, vs, density = (positive(log, "velocity or density") for log in logs)
    porosity, before, after = fraction(porosity, "porosity"), as_fluid(old), as_fluid(new)
    shear = density * vs**2 * 1e-6
    bulk = positive(density * vp**2 * 1e-6 - 4 / 3 * shear, "bulk modulus (Vp/Vs below 1.155)")
    return velocities(
        (_exchange(porosity, bulk, mineral, before.bulk_modulus, after.bulk_modulus), shear),
        _new_density(density, porosity, before.density, after.density),
    )


def substitute_fluid_without_shear(
    logs: tuple[ArrayLike, ArrayLike], porosity: ArrayLike, mineral: ArrayLike, old: FluidLike, new: FluidLike
) -> tuple[Array, Array]:
    """Predict Vp and density with another pore fluid, where there is no shear log.

    Parameters
    ----------
    logs : pair of array_like
        Vp in m/s, and density in g/cm³.
    porosity : array_like
        A fraction.
    mineral : array_like
        The mineral's P-wave modulus, K + 4μ/3, in GPa.
    old : pair of array_like
        The bulk modulus in GPa and the density in g/cm³ of the fluid that was logged.
    new : pair of array_like
        The same of the fluid that replaces it.

    Returns
    -------
    vp, density : numpy.ndarray
        With the new fluid.

    Notes
    -----
    It is `gassmann` for P-wave moduli (Mavko, Chan and Mukerji, 1995).

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> vp, density = rp.substitute_fluid_without_shear((3000, 2.24), 0.25, 95.7, (2.7, 1.03), (0.06, 0.19))
    >>> print(vp.round(), density.round(2))
    2503.0 2.03
    """
    vp, density = (positive(log, "velocity or density") for log in logs)
    porosity, before, after = fraction(porosity, "porosity"), as_fluid(old), as_fluid(new)
    modulus = _exchange(porosity, density * vp**2 * 1e-6, mineral, before.bulk_modulus, after.bulk_modulus)
    density = _new_density(density, porosity, before.density, after.density)
    return 1000 * np.sqrt(modulus / density), density
