"""The dry frame of a carbonate, whose stiffness depends on the shapes of its pores."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rpi_engine.compiled import compiled
from rpi_engine.rockphysics.mixing import Moduli, ModuliLike, as_moduli, volume_shares
from rpi_engine.rockphysics.ranges import fraction, within
from rpi_hooks import Array

_STEP = 0.5  # the most that the logarithm of a modulus falls in one Runge-Kutta step
_MOST_STEPS = 60


def xu_payne(
    porosity: ArrayLike, mineral: ModuliLike, shares: Sequence[ArrayLike], aspect_ratios: Sequence[float]
) -> Moduli:
    r"""Compute the dry moduli of a carbonate with pores of several shapes.

    Parameters
    ----------
    porosity : array_like
        A fraction.
    mineral : pair of array_like
        The mineral's bulk and shear modulus, in GPa.
    shares : sequence of array_like
        The fraction of the pore space that has each of the aspect ratios.
    aspect_ratios : sequence of float
        From 0.001 to 0.999. Xu and Payne (2009) use 0.8 for moulds and vugs, 0.15 between particles, and 0.02
        for cracks.

    Returns
    -------
    Moduli
        Of the dry rock, in GPa.

    Notes
    -----
    All kinds of pore are added together, a little at a time, as randomly oriented spheroids (Xu and Payne,
    2009). This is the differential effective medium (Berryman, 1992). P and Q are the shape factors of
    Berryman (1980), averaged over the pores:

    .. math:: (1 - \phi) \frac{dK}{d\phi} = -P K, \qquad (1 - \phi) \frac{d\mu}{d\phi} = -Q \mu

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> dry = rp.xu_payne(0.15, (76.8, 32.0), shares=[0.3, 0.7], aspect_ratios=[0.8, 0.15])
    >>> print(np.round(dry, 1))
    [32.9 19.7]
    """
    aspect = within(aspect_ratios, 1e-3, 0.999, "an aspect ratio outside 0.001 to 0.999", "set to that end")
    porosity = np.minimum(fraction(porosity, "porosity"), 0.99)
    arrays = np.broadcast_arrays(porosity, *as_moduli(mineral), *volume_shares(shares, len(aspect)))
    theta = aspect / (1 - aspect**2) ** 1.5 * (np.arccos(aspect) - aspect * np.sqrt(1 - aspect**2))
    shapes = np.column_stack([theta, aspect**2 * (3 * theta - 2) / (1 - aspect**2)])
    dry = _add_pores(np.column_stack([values.ravel() for values in arrays]), shapes)
    return Moduli(*dry.reshape(2, *arrays[0].shape))


@compiled
def _softening(log_ratio: float, shares: Array, shapes: Array) -> tuple[float, float]:
    """Berryman's (1980) P and Q for empty spheroids, averaged over the pores, where ln(K / G) is given."""
    r, p, q = 1 / (np.exp(log_ratio) + 4 / 3), 0.0, 0.0
    for kind in range(len(shares)):
        theta, f = shapes[kind, 0], shapes[kind, 1]
        f1 = 1 - 1.5 * (f + theta) + r * (1.5 * f + 2.5 * theta - 4 / 3)
        f2 = r * (2 * (theta - f) - 3 * theta**2 + 2 * r * (f - theta + 2 * theta**2))
        f3 = f + 1.5 * theta - r * (f + theta)
        f4 = 1 - (f + 3 * theta - r * (f - theta)) / 4
        f5 = f - r * (f + theta - 4 / 3)
        f6 = r * (f + theta) - f
        f7 = 2 - (3 * f + 9 * theta - r * (3 * f + 5 * theta)) / 4
        f8 = 2 * r - 1 - f / 2 * (r - 1) - theta / 2 * (5 * r - 3)
        f9 = r * theta - (r - 1) * f
        p += shares[kind] * f1 / f2
        q += shares[kind] * (2 / f3 + 1 / f4 + (f4 * f5 + f6 * f7 - f8 * f9) / (f2 * f4)) / 5
    return p, q


@compiled
def _add_pores(samples: Array, shapes: Array) -> Array:
    """For rows of porosity, K, G and shares. Against -ln(1 - porosity), ln K falls at P and ln G at Q."""
    dry = np.full((2, len(samples)), np.nan)
    for index in range(len(samples)):
        row = samples[index]
        if np.isnan(row.sum()):
            continue
        length, bulk, shear, shares = -np.log1p(-row[0]), np.log(row[1]), np.log(row[2]), row[3:]
        left, rates = length, _softening(bulk - shear, shares, shapes)
        while left > 0:
            # Whole steps and then what is left, so that the result is continuous in every argument.
            step = min(max(_STEP / max(rates[0], rates[1]), length / _MOST_STEPS), left)
            p1, q1 = rates
            p2, q2 = _softening(bulk - shear - step / 2 * (p1 - q1), shares, shapes)
            p3, q3 = _softening(bulk - shear - step / 2 * (p2 - q2), shares, shapes)
            p4, q4 = _softening(bulk - shear - step * (p3 - q3), shares, shapes)
            bulk -= step * (p1 + 2 * p2 + 2 * p3 + p4) / 6
            shear -= step * (q1 + 2 * q2 + 2 * q3 + q4) / 6
            left -= step
            if left > 0:
                rates = _softening(bulk - shear, shares, shapes)
        dry[0, index], dry[1, index] = np.exp(bulk), np.exp(shear)
    return dry
