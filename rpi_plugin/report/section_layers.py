"""What a section or a slice shows of a result's cube: its values, and its colour scale."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap, to_hex

from rpi_hooks import Array
from rpi_plugin.palette import facies_colours
from rpi_plugin.report.drawing import LABELS, shortened, value_range
from rpi_plugin.results.cells import zone_names
from rpi_plugin.results.layout import CELLS, FRAME_CUBES, is_label
from rpi_plugin.results.properties import added_properties
from rpi_plugin.results.unknowns import compartment_names
from rpi_plugin.results.views import facies_fluids, hydrocarbon_facies, hydrocarbon_probability
from rpi_plugin.results.wells import StoredWell

HYDROCARBON, FACIES = "hydrocarbon_probability", "most_likely_facies"
COLOUR_MAPS = {"porosity_mean": "viridis", "porosity_std": "Oranges", "clay_mean": "cividis_r"}
_STATISTICS = {"mean": "mean", "std": "std. dev.", "p10": "P10", "p50": "P50", "p90": "P90"}
_STATISTICS |= {"realizations": "one realization"}
OPACITY = 0.7  # of a cube over seismic
_CLEAR_BELOW = 0.4  # the probability below which its colour fades away
_PROBABILITY_OF = "probability_of_"


class Scale(NamedTuple):
    label: str
    colours: Colormap
    limits: tuple[float, float]
    log: Callable[[StoredWell], Array | None] = lambda _: None  # a well's own values on this scale
    classes: Sequence[str] = ()  # if the values are indices
    logarithmic: bool = False
    is_probability: bool = False


def cube_names(result: xr.Dataset) -> list[str]:
    """All that can be drawn of a result, with the most telling first."""
    dimensions = (CELLS, ("realization", *CELLS))
    cubes = [str(name) for name, cube in result.data_vars.items() if cube.dims in dimensions]
    means = sorted(name for name in cubes if name.endswith("_mean"))
    first = [name for name in (FACIES, *COLOUR_MAPS, "ip_mean", *means) if name in cubes]
    each_facies = [_PROBABILITY_OF + name for name in facies_fluids(result) if "probability" in result]
    pay = [HYDROCARBON] * bool(hydrocarbon_facies(result))
    return list(dict.fromkeys([*pay, *first, *each_facies, *sorted(cubes)]))


def stored_cubes(name: str) -> list[str]:
    """What must be read to draw it."""
    return ["probability"] if _is_probability(name) else [name, "zone"]


def _is_probability(name: str) -> bool:
    return name == HYDROCARBON or name.startswith(_PROBABILITY_OF)


def cube_values(part: xr.Dataset, name: str) -> Array:
    """With NaN outside the window. `part` is any cut of a result, with one realization."""
    if name == HYDROCARBON:
        return hydrocarbon_probability(part).values
    if _is_probability(name):
        return part["probability"].sel(facies=name.removeprefix(_PROBABILITY_OF)).values
    values = part[name].values
    return np.where((values if is_label(name) else part["zone"].values) >= 0, values, np.float32("nan"))


def class_scale(names: Sequence[str], colours: Sequence[str] = (), label: str = "") -> Scale:
    shades = list(colours) or [to_hex(colormaps["Set3"](index % 12)) for index in range(len(names))]
    return Scale(label, ListedColormap(shades), (-0.5, len(names) - 0.5), classes=names)


def cube_scale(part: xr.Dataset, name: str, wells: Sequence[StoredWell] = ()) -> Scale:
    """It has room for the values in `part`, and for the logs of the `wells`."""
    fluids = facies_fluids(part)

    def by_facies(values: Sequence[float]) -> Callable[[StoredWell], Array]:
        return lambda well: np.array([*values, np.nan])[well.samples["facies"].astype(int)]

    if _is_probability(name):
        chosen = hydrocarbon_facies(part) if name == HYDROCARBON else [name.removeprefix(_PROBABILITY_OF)]
        label = f"probability of {'hydrocarbon' if name == HYDROCARBON else shortened(chosen[0])}"
        logged = by_facies([each in chosen for each in fluids])
        return Scale(label, colormaps["YlGn"], (0, 1), logged, is_probability=True)
    if name in FRAME_CUBES:
        return class_scale((zone_names(part) if name == "zone" else compartment_names(part)) or [name])
    if is_label(name) and fluids:
        scale = class_scale(list(fluids), facies_colours(list(fluids), list(fluids.values())))
        return scale._replace(log=by_facies(range(len(fluids))))
    return _with_room(_property_scale(part, name), wells)


def translucent(scale: Scale, opacity: float = OPACITY) -> Scale:
    """For a cube that lies over seismic. A low probability hides nothing."""
    shares = np.linspace(0, 1, scale.colours.N)
    colours = scale.colours(np.arange(scale.colours.N))
    colours[:, 3] = opacity * (np.minimum(shares / _CLEAR_BELOW, 1) if scale.is_probability else 1)
    return scale._replace(colours=ListedColormap(colours))


def _property_scale(part: xr.Dataset, name: str) -> Scale:
    quantity, _, statistic = name.rpartition("_")
    if statistic not in _STATISTICS:
        quantity, statistic = name, ""
    unit = part[name].attrs.get("units", "1")
    label = LABELS.get(quantity) or shortened(quantity.replace("_", " ")) + f" ({unit})" * (unit != "1")
    label += f", {_STATISTICS[statistic]}" if statistic else ""
    limits, added = value_range(cube_values(part, name)), added_properties(part).get(quantity)

    def log(well: StoredWell) -> Array | None:
        if statistic == "std":
            return None
        if quantity in ("ip", "is"):
            return np.asarray(well.samples[f"v{quantity[1]}"] * well.samples["density"])
        return well.samples.get(quantity)

    logarithmic = bool(added and added.logarithmic and limits[0] > 0)
    return Scale(label, colormaps[COLOUR_MAPS.get(name, "cividis")], limits, log, logarithmic=logarithmic)


def _with_room(scale: Scale, wells: Sequence[StoredWell]) -> Scale:
    """A mean varies less than the rock does. On its own scale, most of each log would be off the ends."""
    values = np.concatenate([[], *(log for log in map(scale.log, wells) if log is not None)])
    values = values[values > 0 if scale.logarithmic else np.isfinite(values)]
    if not values.size:
        return scale
    low, high = np.quantile(values, [0.05, 0.95]).tolist()
    return scale._replace(limits=(min(scale.limits[0], low), max(scale.limits[1], high)))
