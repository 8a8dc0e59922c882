"""The dry frame of a pack of grains. Moduli are in GPa, and `mineral` is a (bulk, shear) pair."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from rpi_engine.rockphysics.empirical import as_critical_porosity
from rpi_engine.rockphysics.mixing import Moduli, ModuliLike, as_moduli, coated_mixture
from rpi_engine.rockphysics.ranges import TINY, below_critical, fraction, positive, report, within
from rpi_hooks import Array, InputError


@dataclass(frozen=True)
class GrainPack:
    """A random pack of equal spheres.

    Parameters
    ----------
    critical_porosity : array_like
        The porosity of the pack.
    coordination_number : array_like
        The contacts of each grain.
    friction : array_like
        The share of the contacts that do not slip. Cemented ones never do.

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.hertz_mindlin(20, (37.0, 44.0), rp.GrainPack(friction=0.5)), 2))
    [1.95 2.01]
    """

    critical_porosity: ArrayLike = 0.4
    coordination_number: ArrayLike = 9.0
    friction: ArrayLike = 1.0


@dataclass(frozen=True)
class Cement:
    """The cement between the grains of a sand. The default is quartz.

    Parameters
    ----------
    bulk_modulus : array_like
        In GPa.
    shear_modulus : array_like
        In GPa.
    placement : {"surfaces", "contacts"}
        Whether it coats the grains evenly, or lies only where they touch.

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> calcite = rp.Cement(76.8, 32.0, "contacts")
    >>> print(np.round(rp.contact_cement(0.36, (37.0, 44.0), cement=calcite), 1))
    [11.3 14.7]
    """

    bulk_modulus: ArrayLike = 37.0
    shear_modulus: ArrayLike = 44.0
    placement: Literal["surfaces", "contacts"] = "surfaces"

    def __post_init__(self) -> None:
        if self.placement not in ("surfaces", "contacts"):
            raise InputError(f"unknown cement placement '{self.placement}'", "use 'surfaces' or 'contacts'")


_PACK, _CEMENT = GrainPack(), Cement()


def hertz_mindlin(pressure: ArrayLike, mineral: ModuliLike, pack: GrainPack = _PACK) -> Moduli:
    r"""Compute the dry moduli of a pack of grains at its critical porosity.

    Parameters
    ----------
    pressure : array_like
        The effective pressure, in MPa.
    mineral : pair of array_like
        The mineral's bulk and shear modulus, in GPa.
    pack : GrainPack
        How the grains are packed.

    Returns
    -------
    Moduli
        Of the dry pack, in GPa.

    Notes
    -----
    From Mindlin (1949). The grains have the shear modulus μ and Poisson's ratio ν. The pack has the
    coordination number n and the friction f, and is under the pressure p:

    .. math::

        K = \left[ \frac{n^2 (1 - \phi_c)^2 \mu^2 p}{18 \pi^2 (1 - \nu)^2} \right]^{1/3}, \qquad
        G = \frac{3 K}{5} \, \frac{2 + 3f - \nu (1 + 3f)}{2 - \nu}

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.hertz_mindlin(20, (37.0, 44.0)), 2))
    [1.95 2.86]
    """
    grain = as_moduli(mineral)
    poisson, friction = grain.poisson_ratio, fraction(pack.friction, "friction")
    contacts = positive(pack.coordination_number, "coordination number")
    solid = 1 - as_critical_porosity(pack.critical_porosity)
    load = positive(pressure, "effective pressure") / 1000
    bulk = np.cbrt(load * (contacts * solid * grain.shear / (np.pi * (1 - poisson))) ** 2 / 18)
    return Moduli(bulk, bulk * 0.6 * (2 + 3 * friction - poisson * (1 + 3 * friction)) / (2 - poisson))


def _toward_mineral(share: Array, end: Moduli, grain: Moduli, coat: Moduli) -> Moduli:
    return coated_mixture([share, 1 - share], [end, grain], coat)


def soft_sand(
    porosity: ArrayLike, mineral: ModuliLike, end_member: ModuliLike, critical_porosity: ArrayLike = 0.4
) -> Moduli:
    """Compute the dry moduli of sand that loses porosity by poorer sorting.

    Parameters
    ----------
    porosity : array_like
        A fraction.
    mineral : pair of array_like
        The mineral's bulk and shear modulus, in GPa.
    end_member : pair of array_like
        The dry bulk and shear modulus at the critical porosity, in GPa. They usually come from
        `hertz_mindlin`.
    critical_porosity : array_like
        The porosity at which the grains lose contact.

    Returns
    -------
    Moduli
        Of the dry rock, in GPa.

    Notes
    -----
    It is the modified Hashin-Shtrikman lower bound between the end member and the mineral (Dvorkin and Nur,
    1996): the equation of `hashin_shtrikman`, with the end member as the coat and φ/φc as its fraction.

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> quartz = (37.0, 44.0)
    >>> print(np.round(rp.soft_sand(0.25, quartz, rp.hertz_mindlin(20, quartz)), 1))
    [4.7 5.5]
    """
    critical, end = as_critical_porosity(critical_porosity), as_moduli(end_member)
    return _toward_mineral(below_critical(porosity, critical) / critical, end, as_moduli(mineral), coat=end)


def stiff_sand(
    porosity: ArrayLike, mineral: ModuliLike, end_member: ModuliLike, critical_porosity: ArrayLike = 0.4
) -> Moduli:
    """Compute the dry moduli of sand that loses porosity by cementation and compaction.

    Parameters
    ----------
    porosity : array_like
        A fraction.
    mineral : pair of array_like
        The mineral's bulk and shear modulus, in GPa.
    end_member : pair of array_like
        The dry bulk and shear modulus at the critical porosity, in GPa. They usually come from
        `hertz_mindlin`.
    critical_porosity : array_like
        The porosity at which the grains lose contact.

    Returns
    -------
    Moduli
        Of the dry rock, in GPa.

    Notes
    -----
    It is the modified Hashin-Shtrikman upper bound between the end member and the mineral (Gal, Dvorkin and
    Nur, 1998): the equation of `hashin_shtrikman`, with the mineral as the coat and φ/φc as the end member's
    fraction.

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> quartz = (37.0, 44.0)
    >>> print(np.round(rp.stiff_sand(0.25, quartz, rp.hertz_mindlin(20, quartz)), 1))
    [11.6 12.5]
    """
    critical, grain = as_critical_porosity(critical_porosity), as_moduli(mineral)
    share = below_critical(porosity, critical) / critical
    return _toward_mineral(share, as_moduli(end_member), grain, coat=grain)


def _contact_stiffness(grain: Moduli, cement: Moduli, radius: Array) -> tuple[Array, Array]:
    """Dvorkin and Nur's fits of the normal and tangential stiffness of two cemented grains."""
    v, v_cement = grain.poisson_ratio, cement.poisson_ratio
    tangential = cement.shear / (np.pi * grain.shear)
    normal = 2 * tangential * (1 - v) * (1 - v_cement) / np.maximum(1 - 2 * v_cement, TINY)
    s_normal = (
        -0.024153 * normal**-1.3646 * radius**2 + 0.20405 * normal**-0.89008 * radius
    ) + 0.00024649 * normal**-1.9864
    a = -1e-2 * (2.26 * v**2 + 2.07 * v + 2.3) * tangential ** (0.079 * v**2 + 0.1754 * v - 1.342)
    b = (0.0573 * v**2 + 0.0937 * v + 0.202) * tangential ** (0.0274 * v**2 + 0.0529 * v - 0.8765)
    c = 1e-4 * (9.654 * v**2 + 4.945 * v + 3.1) * tangential ** (0.01867 * v**2 + 0.4011 * v - 1.8186)
    return s_normal, a * radius**2 + b * radius + c


def contact_cement(
    porosity: ArrayLike, mineral: ModuliLike, pack: GrainPack = _PACK, cement: Cement = _CEMENT
) -> Moduli:
    r"""Compute the dry moduli of sand that loses porosity only to cement.

    Parameters
    ----------
    porosity : array_like
        A fraction. The theory holds for a little cement, so near the pack's critical porosity.
    mineral : pair of array_like
        The mineral's bulk and shear modulus, in GPa.
    pack : GrainPack
        How the grains are packed.
    cement : Cement
        The cement, and where it lies.

    Returns
    -------
    Moduli
        Of the dry rock, in GPa.

    Notes
    -----
    From Dvorkin and Nur (1996). Sn and St are their fits of the normal and tangential stiffness of two
    cemented grains, n is the coordination number, and c marks the cement:

    .. math::

        K = \frac{n (1 - \phi_c)}{6} \left( K_c + \frac{4}{3} \mu_c \right) S_n, \qquad
        G = \frac{3}{5} K + \frac{3 n (1 - \phi_c)}{20} \mu_c S_t

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.contact_cement(0.36, (37.0, 44.0)), 1))
    [5.4 7.4]
    """
    grain, binder = as_moduli(mineral), as_moduli((cement.bulk_modulus, cement.shear_modulus))
    critical = as_critical_porosity(pack.critical_porosity)
    contacts = positive(pack.coordination_number, "coordination number")
    filled = (critical - below_critical(porosity, critical)) / (1 - critical)
    report(filled * (1 - critical) > 0.2, "more than 0.2 of cement", "contact theory is extrapolated")
    radius = (
        np.sqrt(2 * filled / 3) if cement.placement == "surfaces" else 2 * (filled / (3 * contacts)) ** 0.25
    )
    normal, tangential = _contact_stiffness(grain, binder, radius)
    bulk = contacts * (1 - critical) * (binder.bulk + 4 / 3 * binder.shear) * normal / 6
    shear = 0.6 * bulk + 0.15 * contacts * (1 - critical) * binder.shear * tangential
    problem, treatment = "a cemented frame outside zero to its stiffest solid", "set to the nearer end"
    return Moduli(
        within(bulk, TINY, np.maximum(grain.bulk, binder.bulk), problem, treatment),
        within(shear, TINY, np.maximum(grain.shear, binder.shear), problem, treatment),
    )


def constant_cement(
    porosity: ArrayLike,
    mineral: ModuliLike,
    cement_fraction: ArrayLike = 0.02,
    pack: GrainPack = _PACK,
    cement: Cement = _CEMENT,
) -> Moduli:
    """Compute the dry moduli of sands of varied sorting that all hold the same amount of cement.

    Parameters
    ----------
    porosity : array_like
        A fraction.
    mineral : pair of array_like
        The mineral's bulk and shear modulus, in GPa.
    cement_fraction : array_like
        The cement, as a fraction of the rock.
    pack : GrainPack
        How the grains are packed.
    cement : Cement
        The cement, and where it lies.

    Returns
    -------
    Moduli
        Of the dry rock, in GPa.

    Notes
    -----
    It is `soft_sand` from the end member that `contact_cement` gives for that cement (Avseth et al., 2000).

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.constant_cement(0.25, (37.0, 44.0), cement_fraction=0.02), 1))
    [7.7 9.1]
    """
    critical = as_critical_porosity(pack.critical_porosity)
    filled = within(
        cement_fraction, 0, critical, "cement outside 0 to the pore space", "set to the nearer end"
    )
    well_sorted = critical - filled
    return soft_sand(porosity, mineral, contact_cement(well_sorted, mineral, pack, cement), well_sorted)
