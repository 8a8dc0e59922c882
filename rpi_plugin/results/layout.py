"""The names, dimensions and units that every method's result shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from rpi_hooks import PROPERTIES, Array, Labelled

CELLS = ("inline", "crossline", "twt")
FRAME_CUBES = ("zone", "compartment")  # the workflow writes them, whatever the method
_UNITS = {
    "ip": "m/s g/cm3",
    "is": "m/s g/cm3",
    "vp": "m/s",
    "vs": "m/s",
    "density": "g/cm3",
    **dict.fromkeys((*PROPERTIES, "probability", "unexplained", "hydrocarbon_pore_fraction"), "1"),
}


def dimensions_of(name: str) -> tuple[str, ...]:
    if name == "probability":
        return ("facies", *CELLS)
    return ("realization", *CELLS) if name.endswith("_realizations") else CELLS


def is_label(name: str) -> bool:
    """Whether a cube holds indices, and so -1 in place of NaN."""
    return name in FRAME_CUBES or "facies" in name.split("_")


def dtype_of(name: str) -> Any:
    return np.int16 if name in FRAME_CUBES else np.int8 if is_label(name) else np.float32


def _units(name: str, added: Mapping[str, str]) -> dict[str, str]:
    built_in = (unit for known, unit in _UNITS.items() if f"{name}_".startswith(f"{known}_"))
    unit = added.get(name.rpartition("_")[0], next(built_in, ""))
    return {"units": unit} if unit else {}


@dataclass(frozen=True)
class Layout:
    """The coordinates of one result."""

    inline: Array
    crossline: Array
    twt: Array
    x: Array
    y: Array
    horizons: Mapping[str, Array]
    facies: Sequence[str]
    fluids: Sequence[str]
    realizations: int
    units: Mapping[str, str] = field(default_factory=dict)  # of the added properties
    # For all of `horizons` or for none: as the inversion sees each, and the standard deviation of that.
    seen_horizons: Mapping[str, tuple[Array, Array]] = field(default_factory=dict)

    def shape_of(self, name: str) -> tuple[int, ...]:
        sizes = {"facies": len(self.facies), "realization": self.realizations}
        sizes |= {dimension: getattr(self, dimension).size for dimension in CELLS}
        return tuple(sizes[dimension] for dimension in dimensions_of(name))

    def dataset(self, cubes: Mapping[str, Any]) -> xr.Dataset:
        """Of arrays, lazy or not, and of `Labelled` outputs."""
        coordinates: dict[str, Any] = {
            "inline": self.inline,
            "crossline": self.crossline,
            "twt": ("twt", self.twt, {"units": "ms"}),
            "x": (CELLS[:2], self.x, {"units": "m"}),
            "y": (CELLS[:2], self.y, {"units": "m"}),
        }
        if self.facies:
            coordinates["facies"] = ("facies", np.array(self.facies, object), {"fluids": list(self.fluids)})
        if self.horizons:
            coordinates["horizon"] = np.array(list(self.horizons), object)
            times = np.array(list(self.horizons.values()), np.float32)
            coordinates["horizon_twt"] = (("horizon", *CELLS[:2]), times, {"units": "ms"})
        if self.seen_horizons:
            seen = np.array(list(self.seen_horizons.values()), np.float32).swapaxes(0, 1)
            for name, maps in zip(("horizon_twt_mean", "horizon_twt_std"), seen, strict=True):
                coordinates[name] = (("horizon", *CELLS[:2]), maps, {"units": "ms"})
        if any(name.endswith("_realizations") for name in cubes):
            coordinates["realization"] = np.arange(self.realizations)
        variables = {
            name: (
                cube.dimensions,
                cube.values,
                {"units": cube.units} if cube.units else _units(name, self.units),
            )
            if isinstance(cube, Labelled)
            else (dimensions_of(name), cube, _units(name, self.units))
            for name, cube in cubes.items()
        }
        return xr.Dataset(variables, coordinates)
