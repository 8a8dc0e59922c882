"""What a vertical well at a proposed location should expect."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from rpi_engine.field.volumes import Estimate
from rpi_hooks import Array, InputError
from rpi_plugin.decisions.maps import zone_maps
from rpi_plugin.decisions.net_pay import PayRow
from rpi_plugin.decisions.sizes import pay_thicknesses
from rpi_plugin.results.cells import Source, as_result, depths, geometry_of, velocities, zone_names
from rpi_plugin.results.layout import CELLS
from rpi_plugin.results.views import hydrocarbon_facies, hydrocarbon_probability
from rpi_plugin.results.wells import stored_wells

_LONE_TRACE_REACH = 25.0  # m


@dataclass(frozen=True)
class ZonePrognosis:
    """The part of a zone that was inverted. A figure is None where the result cannot give it."""

    twt: tuple[float, float]  # ms, top and base
    depth: tuple[float, float] | None  # m below the datum
    net_pay: Estimate | None  # m
    hydrocarbon_probability: float | None  # of the likeliest cell: the least chance of finding any
    discovery_probability: float | None  # the chance of finding any pay
    mean_porosity: float | None
    hydrocarbon_column: float | None  # m
    unexplained_share: float | None


@dataclass(frozen=True)
class Prognosis:
    """What a vertical well at one trace is expected to find. `prognosis` makes it.

    Parameters
    ----------
    inline, crossline : int
        Of the trace.
    x, y : float
        Of the trace, in m. They are NaN without coordinates.
    nearest_well : str or None
        Among those that informed the result.
    nearest_well_distance : float or None
        In m.
    zones : dict of str to ZonePrognosis
        Each zone's ``twt`` (ms), ``depth`` (m), ``net_pay`` (m), ``discovery_probability``, ``mean_porosity``
        and ``hydrocarbon_column`` (m).
    profile : xarray.Dataset
        Every cube down the trace, with ``hydrocarbon_probability`` and ``depth``.
    net_pay : Estimate or None
        In m, in all zones together.
    discovery_probability : float or None
        The chance of finding any pay.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> list(rpi.prognosis("rpi-demo", inline=110, crossline=412).zones)
    ['seal', 'reservoir', 'basement']
    """

    inline: int
    crossline: int
    x: float
    y: float
    nearest_well: str | None
    nearest_well_distance: float | None
    zones: dict[str, ZonePrognosis]
    profile: xr.Dataset
    net_pay: Estimate | None = None
    discovery_probability: float | None = None

    def record(self) -> dict[str, Any]:
        """All but the profile, as plain values."""
        record = asdict(replace(self, profile=xr.Dataset()))
        del record["profile"]
        return record


def prognosis(
    result: Source,
    *,
    x: float | None = None,
    y: float | None = None,
    inline: int | None = None,
    crossline: int | None = None,
) -> Prognosis:
    """Predict what a vertical well would find.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or its folder.
    x, y : float, optional
        Its place, in m. The nearest trace is taken.
    inline, crossline : int, optional
        Its trace, in place of `x` and `y`.

    Returns
    -------
    Prognosis
        The chance of a discovery, the net pay with its range, and each zone's depths.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> site = rpi.prognosis("rpi-demo", inline=110, crossline=412)
    >>> 0 <= site.discovery_probability <= 1, site.net_pay.p10 <= site.net_pay.p90
    (True, True)
    """
    result = as_result(result)
    if x is not None and y is not None and inline is None and crossline is None:
        i, j = _nearest_trace(result, x, y)
    elif inline is not None and crossline is not None and x is None and y is None:
        i, j = _line_index(result, "inline", inline), _line_index(result, "crossline", crossline)
    else:
        raise InputError("the location is incomplete or given twice", "give x and y, or inline and crossline")

    names = [name for name, cube in result.data_vars.items() if set(CELLS) <= set(cube.dims)]
    trace = result[names].isel(inline=slice(i, i + 1), crossline=slice(j, j + 1)).compute()
    profile = trace.isel(inline=0, crossline=0)
    numbers = int(profile["inline"]), int(profile["crossline"])
    if not (inside := profile["zone"].values >= 0).any():
        raise InputError(
            "inline {}, crossline {} has no answer: its seismic is dead, or outside the window".format(
                *numbers
            ),
            "choose a trace nearby",
        )
    place = float(profile["x"]), float(profile["y"])
    if hydrocarbon_facies(profile):
        profile["hydrocarbon_probability"] = hydrocarbon_probability(profile)
    if model := velocities(result):
        depth = depths(model, profile["x"].values, profile["y"].values, profile["twt"].values)
        profile = profile.assign_coords(depth=("twt", depth, {"units": "m"}))
    down = np.outer([0, 0, 1], np.arange(inside.size))
    row, thickness = PayRow.of(trace, down) if hydrocarbon_facies(trace) else None, pay_thicknesses(trace)
    return Prognosis(
        *numbers,
        *place,
        *_nearest_well(result, *place),
        _zones(trace, profile, row, thickness),
        profile.isel(twt=inside),
        *_pay(row, thickness, inside),
    )


def _pay(row: PayRow | None, thickness: Array, cells: Array) -> tuple[Estimate | None, float | None]:
    """The net pay in some cells, and the chance of any."""
    if row is None:
        return None, None
    return row.net_pay(thickness * cells) if np.isfinite(thickness).all() else None, row.chance(cells)


def _nearest_trace(result: xr.Dataset, x: float, y: float) -> tuple[int, int]:
    geometry = geometry_of(result)
    if not geometry.has_coordinates:
        raise InputError("the survey has no coordinates", "give an inline and a crossline")
    distance = np.hypot(geometry.x - x, geometry.y - y)
    reach = max((step for step in geometry.spacing if step > 0), default=_LONE_TRACE_REACH)
    if not distance.min() <= reach:
        raise InputError(
            f"x = {x:.0f}, y = {y:.0f} is {distance.min():,.0f} m from the nearest trace of the result",
            f"its x runs from {geometry.x.min():.0f} to {geometry.x.max():.0f} m, and its y from "
            f"{geometry.y.min():.0f} to {geometry.y.max():.0f} m",
        )
    i, j = np.unravel_index(distance.argmin(), distance.shape)
    return int(i), int(j)


def _line_index(result: xr.Dataset, key: str, number: int) -> int:
    lines = result[key].values
    if number not in lines:
        nearest = lines[np.abs(lines - float(number)).argmin()]
        raise InputError(
            f"the result has no {key} {number}",
            f"its {key}s run from {lines[0]} to {lines[-1]}, and the nearest is {nearest}",
        )
    return int(np.argmax(lines == number))


def _nearest_well(result: xr.Dataset, x: float, y: float) -> tuple[str | None, float | None]:
    distances = {
        well.name: float(np.hypot(well.samples["x"] - x, well.samples["y"] - y).min(initial=np.inf))
        for well in stored_wells(result)
        if not well.blind
    }
    known = [(name, distance) for name, distance in distances.items() if np.isfinite(distance)]
    return min(known, key=lambda pair: pair[1]) if known else (None, None)


def _zones(
    trace: xr.Dataset, profile: xr.Dataset, row: PayRow | None, thickness: Array
) -> dict[str, ZonePrognosis]:
    maps = zone_maps(trace).isel(inline=0, crossline=0)
    twt, model = profile["twt"].values, velocities(trace)
    half = (twt[1] - twt[0]) / 2
    zones = {}
    for index, name in enumerate(zone_names(trace)):
        if not (cells := profile["zone"].values == index).any():
            continue
        mapped = {str(key): float(values) for key, values in maps.sel(zone=name).data_vars.items()}
        ends = twt[cells][[0, -1]] + np.array([-half, half])
        net_pay, chance = _pay(row, thickness, cells)
        zones[name] = ZonePrognosis(
            twt=_pair(ends),
            depth=_pair(depths(model, profile["x"].values, profile["y"].values, ends)) if model else None,
            net_pay=net_pay,
            hydrocarbon_probability=mapped.get("hydrocarbon_probability"),
            discovery_probability=chance,
            mean_porosity=mapped.get("mean_porosity"),
            hydrocarbon_column=mapped.get("hydrocarbon_column"),
            unexplained_share=mapped.get("unexplained_share"),
        )
    return zones


def _pair(values: Array) -> tuple[float, float]:
    return float(values[0]), float(values[1])
