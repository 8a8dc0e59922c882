"""The fluid contacts that the maps and the sections draw."""

import json
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpi_hooks import Array, DepthModel
from rpi_plugin.decisions.pay import unknowns_of

_LEAST_CHANCE = 0.2  # that a contact exists, for it to be drawn
_KINDS = {"gas_oil": "chance_of_gas", "water": "chance_of_hydrocarbon"}


@dataclass(frozen=True)
class Contact:
    compartment: int
    is_water: bool  # or else it lies between gas and oil
    depths: Array  # m: P10, P50 and P90
    chance: float  # that it exists
    depth_model: DepthModel

    def times(self, x: Array, y: Array) -> Array:
        """(3, traces) in ms, and NaN outside the result's times."""
        model = self.depth_model
        return np.array([np.interp(self.depths, own, model.twt, np.nan, np.nan) for own in model.at(x, y)]).T

    def height_of(self, x: Array, y: Array, surface: Array) -> Array:
        """m by which a surface in ms lies above the P50. All have the same shape."""
        model = self.depth_model
        place = np.interp(np.nan_to_num(surface), model.twt, np.arange(model.twt.size))
        upper = np.minimum(place.astype(int), model.twt.size - 2)
        depth = np.empty(surface.shape)
        for some in np.array_split(np.arange(depth.size), depth.size // 1000 + 1):
            depths, own = model.at(x.take(some), y.take(some)), np.arange(some.size)
            above, below = depths[own, upper.take(some)], depths[own, upper.take(some) + 1]
            depth.put(some, above + (place.take(some) - upper.take(some)) * (below - above))
        return np.asarray(self.depths[1] - depth)


def contacts_of(result: xr.Dataset) -> list[Contact]:
    unknowns = unknowns_of(result)
    if unknowns is None:
        return []
    return [
        Contact(
            index,
            kind == "water",
            np.array([contact["depth"][key] for key in ("p10", "p50", "p90")]),
            each[chance],
            unknowns.depth_model,
        )
        for index, each in enumerate(json.loads(result.attrs.get("summary", "{}")).get("compartments", []))
        for kind, chance in _KINDS.items()
        if (contact := each["contacts"][kind]) and (each[chance] or 0) >= _LEAST_CHANCE
    ]
