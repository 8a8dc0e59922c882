"""What can be drawn of a result, by name, and in which colours."""

import json
from dataclasses import dataclass, field
from itertools import cycle

import numpy as np
import xarray as xr

from rpi_hooks import InputError
from rpi_plugin.palette import UNIT_COLOURS, facies_colours
from rpi_plugin.results.layout import CELLS, FRAME_CUBES, is_label
from rpi_plugin.results.unknowns import compartment_names
from rpi_plugin.results.views import decimated, facies_fluids, hydrocarbon_facies, hydrocarbon_probability

HYDROCARBON = "hydrocarbon"
_COLOUR_MAPS = {"porosity": "viridis", "clay": "YlOrBr", "water_saturation": "YlGnBu"}


@dataclass(frozen=True)
class Quantity:
    title: str
    cube: xr.DataArray  # (inline, crossline, twt), perhaps not yet read
    colour_map: str = "cividis"
    limits: tuple[float, float] = (0.0, 1.0)
    classes: dict[str, str] = field(default_factory=dict)  # names and colours, if the cube holds indices


def suggestion(word: str, known: list[str]) -> str:
    from rpi_plugin.study import base  # pydantic would slow every report's picture

    return base.suggestion(word, known)


def colours_by_facies(result: xr.Dataset) -> dict[str, str]:
    fluids = facies_fluids(result)
    return dict(zip(fluids, facies_colours(list(fluids), list(fluids.values())), strict=True))


def probability_names(result: xr.Dataset) -> list[str]:
    """The facies, with pay first, and their sum before them if several hold hydrocarbon."""
    pay, names = hydrocarbon_facies(result), facies_fluids(result) if "probability" in result else {}
    return list(dict.fromkeys([*([HYDROCARBON] if len(pay) > 1 else []), *pay, *names]))


def quantity_names(result: xr.Dataset) -> list[str]:
    """The most telling first."""
    cubes = sorted(str(name) for name, cube in result.data_vars.items() if cube.dims == CELLS)
    first = [name for name in ("porosity_mean", "most_likely_facies") if name in cubes]
    return list(dict.fromkeys([*first, *probability_names(result), *cubes]))


def facies_probability(result: xr.Dataset, facies: str | None) -> tuple[str, str, xr.DataArray]:
    """Name, colour and cube. The default is all the facies that hold hydrocarbon."""
    names, colours = probability_names(result), colours_by_facies(result)
    if not names:
        raise InputError("this result has no facies probabilities", "draw a property instead")
    pay = hydrocarbon_facies(result)
    if facies in (None, HYDROCARBON) and facies not in colours:
        if not pay:
            raise InputError("no facies of this result holds hydrocarbon", f"name one of: {', '.join(names)}")
        return pay[0] if len(pay) == 1 else HYDROCARBON, colours[pay[0]], hydrocarbon_probability(result)
    if facies is None or facies not in colours:
        raise InputError(f"this result has no facies '{facies}'", suggestion(str(facies), names))
    return facies, colours[facies], result["probability"].sel(facies=facies)


def property_style(name: str, units: str) -> tuple[str, str]:
    """The title and the colour map of a cube or a log."""
    colour_map = next((value for key, value in _COLOUR_MAPS.items() if name.startswith(key)), "cividis")
    title = f"{name.replace('_', ' ').capitalize()} ({'fraction' if units == '1' else units})"
    return title.removesuffix(" ()"), "magma" if name.endswith("_std") else colour_map


def quantity(result: xr.Dataset, name: str | None = None) -> Quantity:
    """A cube by its name, or a facies' probability by the facies' name."""
    names = quantity_names(result)
    name = names[0] if name is None else name
    if name not in result.data_vars and name in (HYDROCARBON, *probability_names(result)):
        label, _, cube = facies_probability(result, name)
        return Quantity(f"Probability of {label}", cube, "inferno")
    if name not in names:
        raise InputError(f"this result has no cube or facies '{name}'", suggestion(name, names))
    cube = result[name]
    if is_label(name):
        parts = json.loads(result.attrs.get("zones", "[]")) if name == "zone" else compartment_names(result)
        colours = dict(zip(parts, cycle(UNIT_COLOURS), strict=False))
        return Quantity(name, cube, classes=colours if name in FRAME_CUBES else colours_by_facies(result))
    values = decimated(result[[name]], 12)[name].values
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, [1, 99]) if known.size else (0.0, 1.0)
    title, colour_map = property_style(name, cube.attrs.get("units", ""))
    return Quantity(title, cube, colour_map, (float(low), float(high)))
