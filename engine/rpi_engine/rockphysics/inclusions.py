"""Rock as a solid with inclusions. Moduli are in GPa, as (bulk, shear) pairs."""

from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from rpi_engine.rockphysics.mixing import (
    Moduli,
    ModuliLike,
    as_moduli,
    hashin_shtrikman,
    reuss,
    shear_shift,
    voigt,
)
from rpi_engine.rockphysics.ranges import fraction, within
from rpi_hooks import Array, InputError

Shape: TypeAlias = Literal["spheres", "needles", "disks", "penny_cracks"]


def _shape_factors(host: Moduli, guest: Moduli, shape: Shape, aspect_ratio: Array) -> tuple[Array, Array]:
    """Berryman's (1980) P and Q: the strain in an inclusion over that far from it, in bulk and in shear."""
    (k, mu), (k_in, mu_in) = host, guest
    if shape == "spheres":
        zeta = shear_shift(host)
        return (k + 4 / 3 * mu) / (k_in + 4 / 3 * mu), (mu + zeta) / (mu_in + zeta)
    if shape == "needles":
        gamma, across = mu * (3 * k + mu) / (3 * k + 7 * mu), k_in + mu + mu_in / 3
        q = 4 * mu / (mu + mu_in) + 2 * (mu + gamma) / (mu_in + gamma) + (k_in + 4 / 3 * mu) / across
        return (k + mu + mu_in / 3) / across, q / 5
    if shape == "disks":
        zeta = shear_shift(guest)
        return (k + 4 / 3 * mu_in) / (k_in + 4 / 3 * mu_in), (mu + zeta) / (mu_in + zeta)
    beta = mu * (3 * k + mu) / (3 * k + 4 * mu)
    across = k_in + 4 / 3 * mu_in + np.pi * aspect_ratio * beta
    sliding = 8 * mu / (4 * mu_in + np.pi * aspect_ratio * (mu + 2 * beta))
    return (k + 4 / 3 * mu_in) / across, (1 + sliding + 2 * (k_in + 2 / 3 * (mu_in + mu)) / across) / 5


def kuster_toksoz(
    porosity: ArrayLike,
    mineral: ModuliLike,
    inclusion: ModuliLike,
    shape: Shape = "spheres",
    aspect_ratio: ArrayLike = 0.1,
) -> Moduli:
    r"""Compute the moduli of a mineral with isolated, randomly oriented inclusions.

    Parameters
    ----------
    porosity : array_like
        A fraction.
    mineral : pair of array_like
        The mineral's bulk and shear modulus, in GPa.
    inclusion : pair of array_like
        The bulk and shear modulus of what fills them, in GPa.
    shape : {"spheres", "needles", "disks", "penny_cracks"}
        Of the inclusions.
    aspect_ratio : array_like
        Of penny cracks. The other shapes ignore it.

    Returns
    -------
    Moduli
        In GPa. The theory is for dilute inclusions. Where it leaves the Reuss and Voigt bounds, the bound is
        returned.

    Notes
    -----
    From Kuster and Toksöz (1974), with the shape factor P of Berryman (1980). m marks the mineral, and i the
    inclusions. The shear modulus has the same form.

    .. math:: (K_m - K) \frac{K_m + \frac{4}{3} \mu_m}{K + \frac{4}{3} \mu_m} = \phi (K_m - K_i) P

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.kuster_toksoz(0.1, (76.8, 32.0), (2.7, 0.0)), 1))
    [60.  26.4]
    """
    if shape not in get_args(Shape):
        raise InputError(f"unknown inclusion shape '{shape}'", f"use one of {', '.join(get_args(Shape))}")
    porosity, host, guest = fraction(porosity, "porosity"), as_moduli(mineral), as_moduli(inclusion)
    aspect = within(aspect_ratio, 1e-6, 1, "an aspect ratio outside 1e-6 to 1", "set to the nearer end")
    factors = _shape_factors(host, guest, shape, aspect)
    moduli = []
    for index, shift in enumerate((4 / 3 * host.shear, shear_shift(host))):
        scattering = porosity * (guest[index] - host[index]) * factors[index] / (host[index] + shift)
        modulus = (host[index] + scattering * shift) / np.maximum(1 - scattering, 1e-12)
        problem = f"too many inclusions for Kuster-Toksöz's {Moduli._fields[index]} modulus"
        mixture = [1 - porosity, porosity], [host[index], guest[index]]
        moduli.append(within(modulus, reuss(*mixture), voigt(*mixture), problem, "set to the nearer bound"))
    return Moduli(*moduli)


def bound_water_shale(
    porosity: ArrayLike, mineral: ModuliLike, bound_water: ModuliLike = (4.0, 6.0)
) -> Moduli:
    """Compute the moduli of saturated shale, whose water is bound to the clay.

    Parameters
    ----------
    porosity : array_like
        A fraction.
    mineral : pair of array_like
        The mineral's bulk and shear modulus, in GPa.
    bound_water : pair of array_like
        Its bulk and shear modulus, in GPa. The default is from Rimstad et al. (2012).

    Returns
    -------
    Moduli
        Of the saturated rock, in GPa.

    Notes
    -----
    It is the Hashin-Shtrikman lower bound of the mineral and the water. Bound water resists shear (Holt and
    Fjær, 2003).

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.bound_water_shale(0.15, (21.0, 7.0)), 1))
    [15.9  6.8]
    """
    porosity = fraction(porosity, "porosity")
    return hashin_shtrikman([1 - porosity, porosity], [mineral, bound_water]).lower
