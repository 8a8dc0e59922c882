"""The fluids of a study: what the user knows of them, and the mixture that fills one facies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rpi_engine.rockphysics.fluids import (
    Fluid,
    Mixing,
    batzle_wang_brine,
    batzle_wang_gas,
    batzle_wang_oil,
    mix_fluids,
)
from rpi_engine.rockphysics.ranges import recorded_ranges
from rpi_hooks import Array, Rock

FLUIDS = ("brine", "oil", "gas")


@dataclass(frozen=True, kw_only=True)
class PoreFluids:
    """What is known of the pore fluids. None stands for unknown.

    Parameters
    ----------
    temperature : float, optional
        In °C.
    pressure : float, optional
        In the pores, in MPa.
    salinity : float, optional
        The weight fraction of NaCl.
    oil_api : float, optional
        The oil's API gravity.
    gas_oil_ratio : float, optional
        In litres per litre.
    gas_gravity : float, optional
        The gas's density over the density of air.
    measured : mapping of str to float
        Values in place of Batzle and Wang's, under keys such as "oil_bulk_modulus" (GPa) and "gas_density"
        (g/cm³).
    mixing : {"homogeneous", "patchy", "brie"}, optional
        See `mix_fluids`.
    brie_exponent : float, optional
        See `mix_fluids`.

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> rp.PoreFluids(measured={"oil_density": 0.8}).unknown("oil")
    ['oil_bulk_modulus']
    """

    temperature: float | None = None
    pressure: float | None = None
    salinity: float | None = None
    oil_api: float | None = None
    gas_oil_ratio: float | None = None
    gas_gravity: float | None = None
    measured: Mapping[str, float] = field(default_factory=dict)
    mixing: Mixing | None = None
    brie_exponent: float | None = None

    def properties(self, fluid: str, depth: float) -> dict[str, float]:
        """The modulus and density of one fluid. Unknown conditions are typical ones at this depth (m)."""
        temperature = _known(self.temperature, min(10 + 0.03 * max(depth, 0), 200))
        pressure = _known(self.pressure, min(max(0.0105 * depth, 1), 100))
        gravity, api = _known(self.gas_gravity, 0.65), _known(self.oil_api, 32)
        if fluid == "brine":
            modelled = batzle_wang_brine(temperature, pressure, _known(self.salinity, 0.05))
        elif fluid == "gas":
            modelled = batzle_wang_gas(temperature, pressure, gravity)
        elif self.gas_oil_ratio is not None:
            modelled = batzle_wang_oil(temperature, pressure, api, self.gas_oil_ratio, gravity)
        else:
            with recorded_ranges():  # a guess of more gas than can dissolve is no fault of the user's
                modelled = batzle_wang_oil(temperature, pressure, api, 60, gravity)
        computed = {f"{fluid}_{name}": float(value) for name, value in modelled._asdict().items()}
        return {name: self.measured.get(name, value) for name, value in computed.items()}

    def unknown(self, fluid: str) -> list[str]:
        """The names of the properties of one fluid that are neither given nor fixed by Batzle-Wang."""
        composition = {
            "brine": [self.salinity],
            "oil": [self.oil_api, self.gas_oil_ratio],
            "gas": [self.gas_gravity],
        }[fluid]
        if None not in (self.temperature, self.pressure, *composition):
            return []
        return [name for name in (f"{fluid}_{each}" for each in Fluid._fields) if name not in self.measured]


def _known(value: float | None, typical: float) -> float:
    return typical if value is None else value


@dataclass(frozen=True)
class PoreFill:
    """Brine and what shares the pores of a facies with it, as (bulk modulus, density) pairs."""

    brine: tuple[float, float]
    hydrocarbon: tuple[float, float] | None = None
    mixing: Mixing = "homogeneous"
    brie_exponent: float = 3.0

    @classmethod
    def of(cls, fluid: str, values: Mapping[str, float], mixing: Mixing) -> "PoreFill":
        """From properties named as in `PoreFluids.measured`, and perhaps a "brie_exponent"."""
        brine, other = (
            (values[f"{name}_bulk_modulus"], values[f"{name}_density"]) for name in ("brine", fluid)
        )
        return cls(brine, None if fluid == "brine" else other, mixing, values.get("brie_exponent", 3.0))

    def rock(
        self,
        porosity: Array,
        clay: Array,
        water_saturation: Array,
        depth: Array,
        properties: Mapping[str, Array] | None = None,
    ) -> Rock:
        """Samples filled with these fluids. With no hydrocarbon, the saturation is 1 whatever is given."""
        porosity, clay, water, depth = np.broadcast_arrays(
            *(np.asarray(values, float) for values in (porosity, clay, water_saturation, depth))
        )
        if self.hydrocarbon is None:
            water = np.ones(water.shape)
        pair = (self.brine, self.hydrocarbon or self.brine)
        modulus, density = mix_fluids(water, *pair, self.mixing, self.brie_exponent)
        if self.mixing == "brie":  # a high exponent can fall below the Reuss bound, which no mixture does
            modulus = np.maximum(modulus, mix_fluids(np.clip(water, 0, 1), *pair).bulk_modulus)
        added = {name: np.broadcast_to(values, water.shape) for name, values in (properties or {}).items()}
        return Rock(porosity, clay, water, depth, modulus, density, added)

    @property
    def summary(self) -> dict[str, Any]:
        described: dict[str, Any] = {"brine": dict(zip(Fluid._fields, self.brine, strict=True))}
        if self.hydrocarbon is not None:
            described["hydrocarbon"] = dict(zip(Fluid._fields, self.hydrocarbon, strict=True))
            described["mixing"] = self.mixing
            if self.mixing == "brie":
                described["brie_exponent"] = self.brie_exponent
        return described
