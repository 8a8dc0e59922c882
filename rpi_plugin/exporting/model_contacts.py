"""The fluid contacts of a result, as surfaces for a GemPy model."""

import json
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.ndimage import binary_dilation

from rpi_hooks import Array
from rpi_plugin.formats import Geometry
from rpi_plugin.geomodel.building import Picks, plane_through
from rpi_plugin.results.cells import geometry_of, velocities, zone_names
from rpi_plugin.results.space import Space
from rpi_plugin.results.unknowns import stored_unknowns

_LIKELY = 0.5
_PICKS = 40  # of a contact, which in time bends with the velocities
_KINDS = {"gas_oil": ("gas-oil contact", "#d1495b"), "water": ("water contact", "#1f78d1")}


class Contact(NamedTuple):
    name: str
    picks: Picks
    colour: str
    covers: Callable[[Array], Array]  # whether points (n, 3) lie over or under its hydrocarbon


def contact_surfaces(result: xr.Dataset, sparse: xr.Dataset, space: Space) -> list[Contact]:
    """The median contacts of the compartments that are likely to have them. `sparse` has fewer lines."""
    unknowns, velocity = stored_unknowns(result), velocities(result)
    if unknowns is None or velocity is None or "compartment" not in result:
        return []
    geometry, zones = geometry_of(sparse), zone_names(result)
    depth = unknowns.depth_model.at(geometry.x, geometry.y)
    zone, compartment, found = sparse["zone"].values, sparse["compartment"].values, []
    summaries = json.loads(result.attrs.get("summary", "{}")).get("compartments", [])
    for index, (own, summary) in enumerate(zip(unknowns.compartments, summaries, strict=False)):
        gas, water = unknowns.gas_contact[:, index], unknowns.water_contact[:, index]
        cells = (compartment == index) & np.isin(zone, [zones.index(name) for name in own.zones or zones])
        for kind, draws in (("gas_oil", gas[np.isfinite(gas) & (gas < water)]), ("water", water)):
            draws = draws[np.isfinite(draws)]
            if draws.size <= _LIKELY * water.size or not summary["contacts"][kind]:
                continue
            if not (area := (cells & (depth < np.median(draws))).any(axis=2)).any():
                continue
            x, y = _spread_over(area, geometry).T
            if space.velocity is None:
                down = velocity.twt(x, y, np.full(x.size, np.median(draws)))
            else:
                down = np.full(x.size, summary["contacts"][kind]["depth"]["p50"])
            level = plane_through(np.column_stack([x, y, -down]))._replace(normals=np.array([[0, 0, 1.0]]))
            title, colour = _KINDS[kind]
            found.append(Contact(f"{own.name} {title}", level, colour, partial(_covers, area, geometry)))
    return found


def _spread_over(area: Array, geometry: Geometry) -> Array:
    """(n, 2): x and y of traces in an area, each as far as can be from those before it."""
    area = area if area.sum() > 3 else binary_dilation(area)
    places = np.column_stack([geometry.x[area], geometry.y[area]])
    away = np.full(len(places), np.inf)
    chosen: list[Array] = []
    while len(chosen) < _PICKS and away.max() > 0:
        chosen.append(places[np.argmax(away)])
        away = np.minimum(away, np.hypot(*(places - chosen[-1]).T))
    return np.array(chosen)


def _covers(area: Array, geometry: Geometry, points: Array) -> Array:
    i, j, distance = geometry.locate(points[:, 0], points[:, 1])
    return np.asarray(area[i, j] & (distance <= np.nan_to_num(geometry.spacing).max()))
