"""Named minerals, and the solid that they make together with clay."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from rpi_engine.rockphysics.mixing import Moduli, hill, voigt
from rpi_engine.rockphysics.ranges import fraction, report
from rpi_hooks import Array, InputError, Parameter


class Mineral(NamedTuple):
    """A mineral's moduli and density.

    Parameters
    ----------
    bulk_modulus : float
        In GPa.
    shear_modulus : float
        In GPa.
    density : float
        In g/cm³.

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> rp.MINERALS["calcite"]
    Mineral(bulk_modulus=76.8, shear_modulus=32.0, density=2.71)
    """

    bulk_modulus: float
    shear_modulus: float
    density: float


# From Mavko, Mukerji and Dvorkin's Rock Physics Handbook. Feldspar is their average one.
MINERALS = {
    "quartz": Mineral(37.0, 44.0, 2.65),
    "clay": Mineral(21.0, 7.0, 2.6),
    "calcite": Mineral(76.8, 32.0, 2.71),
    "dolomite": Mineral(94.9, 45.0, 2.87),
    "feldspar": Mineral(37.5, 15.0, 2.62),
    "kerogen": Mineral(2.9, 2.7, 1.3),
}
_DEFAULTS = {**MINERALS, "grain": MINERALS["quartz"]}
_CLOSURE_ERROR = 0.02  # logged fractions may add up to this much over one without a warning


def mix_minerals(shares: Mapping[str, float]) -> Mineral:
    """Mix named minerals into one solid.

    Parameters
    ----------
    shares : mapping of str to float
        The fraction of each, by its name in ``MINERALS``.

    Returns
    -------
    Mineral
        The Hill average of the moduli, and the mean density.

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_engine import rockphysics as rp
    >>> print(np.round(rp.mix_minerals({"quartz": 0.8, "feldspar": 0.2}), 2))
    [37.1  34.97  2.64]
    """
    if unknown := [name for name in shares if name not in MINERALS]:
        raise InputError(f"there is no mineral '{unknown[0]}'", f"use one of: {', '.join(MINERALS)}")
    fractions = list(shares.values())
    bulk, shear, density = zip(*(MINERALS[name] for name in shares), strict=True)
    return Mineral(
        float(hill(fractions, bulk)), float(hill(fractions, shear)), float(voigt(fractions, density))
    )


def mineral_parameters(names: Iterable[str]) -> dict[str, Parameter]:
    """Those of each logged mineral. A rock's mineral is seldom pure, so they may leave the table's values."""
    return {
        f"{name}_{kind}": Parameter(value, round(low * value, 2), round(high * value, 2), unit)
        for name in names
        for kind, value, (low, high, unit) in zip(
            Mineral._fields,
            MINERALS[name],
            ((0.5, 1.5, "GPa"), (0.5, 1.5, "GPa"), (0.93, 1.07, "g/cm³")),
            strict=True,
        )
    }


def solid_fractions(clay: Array, properties: Mapping[str, Array]) -> dict[str, Array]:
    """Of clay, of each property that is a mineral, and of "grain", which is the rest of the solid."""
    shares = {name: fraction(values, name) for name, values in properties.items() if name in MINERALS}
    shares["clay"] = total = fraction(clay, "clay")
    if len(shares) > 1:
        total = np.asarray(sum(shares.values()))
        report(total > 1 + _CLOSURE_ERROR, "more clay and minerals than solid", "scaled to sum to one")
        shares = {name: share / np.maximum(total, 1) for name, share in shares.items()}
    return {"grain": np.maximum(1 - total, 0), **shares}


def _constituents(
    shares: Mapping[str, Array], values: Mapping[str, float], kind: str
) -> list[tuple[Array, float]]:
    return [
        (share, values.get(f"{name}_{kind}", getattr(_DEFAULTS[name], kind)))
        for name, share in shares.items()
    ]


def mineral_moduli(
    clay: Array, values: Mapping[str, float], properties: Mapping[str, Array] | None = None
) -> Moduli:
    """The Hill average of the solid. A mineral with no parameters among `values` has the table's."""
    shares = solid_fractions(clay, properties or {})

    def average(kind: str) -> Array:
        parts = _constituents(shares, values, kind)
        stiffest = sum(share * modulus for share, modulus in parts)
        return np.asarray((stiffest + 1 / sum(share / modulus for share, modulus in parts)) / 2)

    return Moduli(average("bulk_modulus"), average("shear_modulus"))


def solid_density(clay: Array, values: Mapping[str, float], properties: Mapping[str, Array]) -> Array:
    """g/cm³, of the same solid."""
    parts = _constituents(solid_fractions(np.clip(clay, 0, 1), properties), values, "density")
    return np.asarray(sum(share * density for share, density in parts))
