"""Averages and bounds of the moduli of a mixture. Moduli are in GPa."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rpi_engine.rockphysics.ranges import fraction, positive, report
from rpi_hooks import Array, Elastic, InputError

# A (bulk, shear) pair of numbers or of arrays.
ModuliLike: TypeAlias = tuple[ArrayLike, ArrayLike]


class Moduli(NamedTuple):
    """A bulk and a shear modulus. Wherever a function takes them, a plain pair will do.

    Parameters
    ----------
    bulk : numpy.ndarray
        In GPa.
    shear : numpy.ndarray
        In GPa.

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.Moduli(37.0, 44.0).poisson_ratio.round(2))
    0.07
    """

    bulk: Array
    shear: Array

    @property
    def poisson_ratio(self) -> Array:
        return np.asarray((3 * self.bulk - 2 * self.shear) / (6 * self.bulk + 2 * self.shear))


class Bounds(NamedTuple):
    """The softest and the stiffest that an isotropic mixture can be."""

    lower: Moduli
    upper: Moduli


def as_moduli(pair: ModuliLike) -> Moduli:
    return Moduli(positive(pair[0], "bulk modulus"), positive(pair[1], "shear modulus"))


def velocities(moduli: ModuliLike, density: ArrayLike) -> Elastic:
    r"""Compute Vp and Vs from moduli and density.

    Parameters
    ----------
    moduli : pair of array_like
        The bulk and the shear modulus, in GPa.
    density : array_like
        In g/cm³.

    Returns
    -------
    rpi_hooks.Elastic
        Vp and Vs in m/s, and the density.

    Notes
    -----
    .. math:: V_P = \sqrt{(K + \tfrac{4}{3} \mu) / \rho}, \qquad V_S = \sqrt{\mu / \rho}

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.velocities((37.0, 44.0), 2.65).vp.round())
    6008.0
    """
    bulk, shear = as_moduli(moduli)
    density = positive(density, "density")
    vp, vs = 1000 * np.sqrt((bulk + 4 / 3 * shear) / density), 1000 * np.sqrt(shear / density)
    return Elastic(vp, vs * np.ones_like(vp), density * np.ones_like(vp))


def volume_shares(fractions: Sequence[ArrayLike], constituents: int) -> list[Array]:
    if len(fractions) != constituents:
        raise InputError(
            f"there are {len(fractions)} volume fractions for {constituents} constituents",
            "give one fraction, a number or an array, for each constituent",
        )
    shares = [fraction(share, "a volume fraction") for share in fractions]
    total = np.asarray(sum(shares))
    if np.any(total == 0):
        raise InputError("all volume fractions of a sample are zero", "give fractions that sum to one")
    report(np.abs(total - 1) > 1e-6, "volume fractions that do not sum to one", "scaled to sum to one")
    return [share / total for share in shares]


def voigt(fractions: Sequence[ArrayLike], moduli: Sequence[ArrayLike]) -> Array:
    r"""Compute the arithmetic average: the upper bound of a modulus, and the exact density of a mixture.

    Parameters
    ----------
    fractions : sequence of array_like
        Each constituent's share of the volume. They sum to one.
    moduli : sequence of array_like
        Each constituent's modulus, in GPa. The entries broadcast against each other.

    Returns
    -------
    numpy.ndarray
        In the unit of `moduli`.

    Notes
    -----
    .. math:: M_V = \sum_i f_i M_i

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.voigt([0.75, 0.25], [37.0, 21.0]))
    33.0
    """
    pairs = zip(volume_shares(fractions, len(moduli)), moduli, strict=True)
    return np.asarray(sum(share * positive(modulus, "modulus") for share, modulus in pairs))


def reuss(fractions: Sequence[ArrayLike], moduli: Sequence[ArrayLike]) -> Array:
    r"""Compute the harmonic average: the lower bound of a modulus.

    Parameters
    ----------
    fractions : sequence of array_like
        Each constituent's share of the volume. They sum to one.
    moduli : sequence of array_like
        Each constituent's modulus, in GPa. The entries broadcast against each other.

    Returns
    -------
    numpy.ndarray
        In GPa.

    Notes
    -----
    .. math:: 1 / M_R = \sum_i f_i / M_i

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.reuss([0.75, 0.25], [37.0, 21.0]).round(2))
    31.08
    """
    return shifted_harmonic(
        volume_shares(fractions, len(moduli)), [positive(each, "modulus") for each in moduli], 0
    )


def hill(fractions: Sequence[ArrayLike], moduli: Sequence[ArrayLike]) -> Array:
    """Compute the mean of the Voigt and the Reuss average.

    Parameters
    ----------
    fractions : sequence of array_like
        Each constituent's share of the volume. They sum to one.
    moduli : sequence of array_like
        Each constituent's modulus, in GPa. The entries broadcast against each other.

    Returns
    -------
    numpy.ndarray
        In GPa.

    Notes
    -----
    From Hill (1952):

    .. math:: M_H = (M_V + M_R) / 2

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.hill([0.75, 0.25], [37.0, 21.0]).round(2))
    32.04
    """
    shares, values = volume_shares(fractions, len(moduli)), [positive(each, "modulus") for each in moduli]
    arithmetic = sum(share * value for share, value in zip(shares, values, strict=True))
    return np.asarray((arithmetic + shifted_harmonic(shares, values, 0)) / 2)


def shifted_harmonic(shares: Sequence[Array], moduli: Sequence[Array], shift: float | Array) -> Array:
    """1 / Σ (f / (M + shift)) - shift, as a weighted mean, which rounding cannot make negative."""
    weights = [share / (modulus + shift) for share, modulus in zip(shares, moduli, strict=True)]
    return np.asarray(sum(w * modulus for w, modulus in zip(weights, moduli, strict=True)) / sum(weights))


def shear_shift(moduli: Moduli) -> Array:
    """ζ = (μ / 6)(9K + 8μ)/(K + 2μ)"""
    bulk, shear = moduli
    return np.asarray(shear / 6 * (9 * bulk + 8 * shear) / (bulk + 2 * shear))


def coated_mixture(shares: Sequence[Array], phases: Sequence[Moduli], coat: Moduli) -> Moduli:
    """The Hashin-Shtrikman form: a soft `coat` gives the lower bound, and a stiff one the upper."""
    return Moduli(
        shifted_harmonic(shares, [phase.bulk for phase in phases], 4 / 3 * coat.shear),
        shifted_harmonic(shares, [phase.shear for phase in phases], shear_shift(coat)),
    )


def hashin_shtrikman(fractions: Sequence[ArrayLike], moduli: Sequence[ModuliLike]) -> Bounds:
    r"""Compute the softest and the stiffest that an isotropic mixture can be.

    Parameters
    ----------
    fractions : sequence of array_like
        Each constituent's share of the volume. They sum to one.
    moduli : sequence of pairs of array_like
        Each constituent's bulk and shear modulus, in GPa.

    Returns
    -------
    lower, upper : Moduli
        In GPa, as a named pair.

    Notes
    -----
    These are the bounds of Hashin and Shtrikman (1963) in Walpole's form, which also holds where the stiffest
    in bulk is not the stiffest in shear. The coat c has the least moduli for the lower bound, and the
    greatest for the upper:

    .. math::

        M = \left[ \sum_i \frac{f_i}{M_i + z} \right]^{-1} - z, \qquad z_K = \frac{4}{3} \mu_c, \qquad
        z_\mu = \frac{\mu_c}{6} \, \frac{9 K_c + 8 \mu_c}{K_c + 2 \mu_c}

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> bounds = rp.hashin_shtrikman([0.75, 0.25], [(37.0, 44.0), (21.0, 7.0)])
    >>> print(bounds.lower.shear.round(1), bounds.upper.shear.round(1))
    24.2 30.2
    """
    shares, phases = volume_shares(fractions, len(moduli)), [as_moduli(pair) for pair in moduli]
    values = np.broadcast_arrays(*(modulus for phase in phases for modulus in phase))
    bulk, shear = np.array(values[0::2]), np.array(values[1::2])
    return Bounds(
        coated_mixture(shares, phases, Moduli(bulk.min(axis=0), shear.min(axis=0))),
        coated_mixture(shares, phases, Moduli(bulk.max(axis=0), shear.max(axis=0))),
    )
