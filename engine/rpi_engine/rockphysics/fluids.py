"""Pore fluids at reservoir conditions, after Batzle and Wang (1992), and their mixtures."""

from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.polynomial.polynomial import polyval2d
from numpy.typing import ArrayLike

from rpi_engine.rockphysics.ranges import fraction, positive, within
from rpi_hooks import Array, InputError

Mixing: TypeAlias = Literal["homogeneous", "patchy", "brie"]
# A (bulk modulus, density) pair of numbers or of arrays.
FluidLike: TypeAlias = tuple[ArrayLike, ArrayLike]

# Table 1: the velocity of pure water, by power of temperature (rows) and of pressure (columns).
_WATER_VELOCITY = np.array(
    [
        [1402.85, 1.524, 3.437e-3, -1.197e-5],
        [4.871, -0.0111, 1.739e-4, -1.628e-6],
        [-0.04783, 2.747e-4, -2.135e-6, 1.237e-8],
        [1.487e-4, -6.503e-7, -1.455e-8, 1.327e-10],
        [-2.197e-7, 7.987e-10, 5.230e-11, -4.614e-13],
    ]
)
_GAS_CONSTANT = 8.3145  # J / (mol K)


class Fluid(NamedTuple):
    """A pore fluid's stiffness and density. Wherever a function takes one, a plain pair will do.

    Parameters
    ----------
    bulk_modulus : numpy.ndarray
        In GPa.
    density : numpy.ndarray
        In g/cm³.

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.batzle_wang_brine(80, 25, 0.05).density.round(2))
    1.02
    """

    bulk_modulus: Array
    density: Array


def as_fluid(pair: FluidLike) -> Fluid:
    return Fluid(positive(pair[0], "fluid modulus"), positive(pair[1], "fluid density"))


def _fitted_range(values: ArrayLike, low: float, high: float, name: str, unit: str = "") -> Array:
    return within(values, low, high, f"{name} outside {low:g} to {high:g}{unit}", "set to the nearer end")


def _conditions(temperature: ArrayLike, pressure: ArrayLike, hottest: float) -> tuple[Array, ...]:
    return tuple(
        np.broadcast_arrays(
            _fitted_range(temperature, 0, hottest, "temperature", " °C"),
            _fitted_range(pressure, 0.1, 100, "pore pressure", " MPa"),
        )
    )


def batzle_wang_brine(temperature: ArrayLike, pressure: ArrayLike, salinity: ArrayLike) -> Fluid:
    """Compute the bulk modulus and the density of brine at reservoir conditions.

    Parameters
    ----------
    temperature : array_like
        In °C.
    pressure : array_like
        The pore pressure, in MPa.
    salinity : array_like
        The weight fraction of NaCl: 0.035 for sea water.

    Returns
    -------
    Fluid
        In GPa and g/cm³.

    Notes
    -----
    From Batzle and Wang (1992), equations 27 to 29.

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.batzle_wang_brine(80, 25, 0.05), 2))
    [2.76 1.02]
    """
    t, p = _conditions(temperature, pressure, hottest=250)
    s = _fitted_range(salinity, 0, 0.35, "salinity")
    by_temperature = -80 * t - 3.3 * t**2 + 0.00175 * t**3
    by_pressure = p * (489 - 2 * t + 0.016 * t**2 - 1.3e-5 * t**3 - 0.333 * p - 0.002 * t * p)
    by_salt = 300 * p - 2400 * p * s + t * (80 + 3 * t - 3300 * s - 13 * p + 47 * p * s)
    density = 1 + 1e-6 * (by_temperature + by_pressure) + s * (0.668 + 0.44 * s + 1e-6 * by_salt)
    velocity = (
        polyval2d(t, p, _WATER_VELOCITY)
        + s * (1170 - 9.6 * t + 0.055 * t**2 - 8.5e-5 * t**3 + 2.6 * p - 0.0029 * t * p - 0.0476 * p**2)
        + s**1.5 * (780 - 10 * p + 0.16 * p**2)
        - 820 * s**2
    )
    return Fluid(density * velocity**2 * 1e-6, density)


def batzle_wang_oil(
    temperature: ArrayLike,
    pressure: ArrayLike,
    api: ArrayLike,
    gas_oil_ratio: ArrayLike = 0.0,
    gas_gravity: ArrayLike = 0.65,
) -> Fluid:
    """Compute the bulk modulus and the density of oil at reservoir conditions.

    Parameters
    ----------
    temperature : array_like
        In °C.
    pressure : array_like
        The pore pressure, in MPa.
    api : array_like
        The oil's API gravity.
    gas_oil_ratio : array_like
        The dissolved gas in litres per litre, and 0 for dead oil.
    gas_gravity : array_like
        That gas's density over the density of air.

    Returns
    -------
    Fluid
        In GPa and g/cm³.

    Notes
    -----
    From Batzle and Wang (1992), equations 18 to 24.

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.batzle_wang_oil(80, 25, api=32, gas_oil_ratio=60), 2))
    [0.99 0.79]
    """
    t, p = _conditions(temperature, pressure, hottest=200)
    surface = 141.5 / (131.5 + _fitted_range(api, 0, 80, "API gravity"))
    gravity = _fitted_range(gas_gravity, 0.55, 1.8, "gas gravity")
    soluble = 0.02123 * gravity * (p * np.exp(4.072 / surface - 0.00377 * t)) ** 1.205
    ratio = within(
        positive(gas_oil_ratio, "gas-oil ratio"),
        0,
        soluble,
        "more gas than the oil can dissolve at that pressure",
        "given gas-saturated oil",
    )
    live = ~(ratio < 1e-9)
    swelling = 0.972 + 0.00038 * (2.4 * ratio * np.sqrt(gravity / surface) + t + 17.8) ** 1.175

    def compressed(density: Array) -> Array:
        return np.asarray(density + (0.00277 * p - 1.71e-7 * p**3) * (density - 1.15) ** 2 + 3.49e-4 * p)

    density = np.where(
        live,
        compressed((surface + 0.0012 * gravity * ratio) / swelling),
        compressed(surface) / (0.972 + 3.81e-4 * (t + 17.78) ** 1.175),
    )
    pseudo = np.minimum(np.where(live, surface / swelling / (1 + 0.001 * ratio), surface), 1.08)
    velocity = 2096 * np.sqrt(pseudo / (2.6 - pseudo)) - 3.7 * t + 4.64 * p
    velocity = velocity + 0.0115 * (4.12 * np.sqrt(1.08 / pseudo - 1) - 1) * t * p
    return Fluid(density * positive(velocity, "oil velocity") ** 2 * 1e-6, density)


def batzle_wang_gas(temperature: ArrayLike, pressure: ArrayLike, gravity: ArrayLike = 0.65) -> Fluid:
    """Compute the bulk modulus and the density of gas at reservoir conditions.

    Parameters
    ----------
    temperature : array_like
        In °C.
    pressure : array_like
        The pore pressure, in MPa.
    gravity : array_like
        Its density over the density of air, at the surface: 0.56 for methane.

    Returns
    -------
    Fluid
        In GPa and g/cm³.

    Notes
    -----
    From Batzle and Wang (1992), equations 9 to 11.

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.batzle_wang_gas(80, 25), 3))
    [0.055 0.175]
    """
    t, p = _conditions(temperature, pressure, hottest=350)
    gravity = _fitted_range(gravity, 0.55, 1.8, "gas gravity")
    reduced_p = p / (4.892 - 0.4048 * gravity)
    reduced_t = within(
        (t + 273.15) / (94.72 + 170.75 * gravity),
        1.1,
        np.inf,
        "gas near or below its pseudo-critical temperature",
        "given the compressibility at 1.1 times that temperature",
    )
    decay = (0.45 + 8 * (0.56 - 1 / reduced_t) ** 2) / reduced_t
    bump = 0.109 * (3.85 - reduced_t) ** 2 * np.exp(-decay * reduced_p**1.2)
    slope = 0.03 + 0.00527 * (3.5 - reduced_t) ** 3
    z = slope * reduced_p + 0.642 * reduced_t - 0.007 * reduced_t**4 - 0.52 + bump
    z_slope = slope - 1.2 * decay * reduced_p**0.2 * bump
    heat_ratio = (
        0.85 + 5.6 / (reduced_p + 2) + 27.1 / (reduced_p + 3.5) ** 2 - 8.7 * np.exp(-0.65 * (reduced_p + 1))
    )
    return as_fluid(
        (
            p * heat_ratio / (1 - reduced_p / z * z_slope) / 1000,
            28.8 * gravity * p / (z * _GAS_CONSTANT * (t + 273.15)),
        )
    )


def mix_fluids(
    water_saturation: ArrayLike,
    brine: FluidLike,
    hydrocarbon: FluidLike,
    mixing: Mixing = "homogeneous",
    brie_exponent: ArrayLike = 3.0,
) -> Fluid:
    r"""Compute the one fluid that stands for brine and a hydrocarbon together.

    Parameters
    ----------
    water_saturation : array_like
        A fraction of the pores.
    brine : pair of array_like
        Its bulk modulus in GPa, and its density in g/cm³.
    hydrocarbon : pair of array_like
        The same of the oil or gas.
    mixing : {"homogeneous", "patchy", "brie"}
        The Reuss average of the moduli, their Voigt average, or Brie's equation.
    brie_exponent : array_like
        The exponent e below, from 1 to 100.

    Returns
    -------
    Fluid
        In GPa and g/cm³.

    Notes
    -----
    The equation of Brie et al. (1995) is:

    .. math:: K = (K_{brine} - K_{hydrocarbon}) \, S_w^e + K_{hydrocarbon}

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> print(rp.mix_fluids([0.9, 1.0], (2.7, 1.03), (0.06, 0.19)).bulk_modulus.round(2))
    [0.5 2.7]
    """
    if mixing not in get_args(Mixing):
        raise InputError(f"unknown fluid mixing '{mixing}'", f"use one of {', '.join(get_args(Mixing))}")
    water = fraction(water_saturation, "water saturation")
    wet, other = as_fluid(brine), as_fluid(hydrocarbon)
    if mixing == "homogeneous":
        modulus = 1 / (water / wet.bulk_modulus + (1 - water) / other.bulk_modulus)
    else:
        exponent = 1 if mixing == "patchy" else _fitted_range(brie_exponent, 1, 100, "a Brie exponent")
        modulus = (wet.bulk_modulus - other.bulk_modulus) * water**exponent + other.bulk_modulus
    return Fluid(modulus, water * wet.density + (1 - water) * other.density)
