"""Maps of each zone."""

import numpy as np
import xarray as xr

from rpi_engine.field.zone_sums import ZoneRuns
from rpi_hooks import Array
from rpi_plugin.decisions.fraction import (
    expected_fraction,
    fraction_basis,
    parts,
    pay_indices,
    summed_probability,
)
from rpi_plugin.decisions.sizes import cell_shares, pay_thicknesses
from rpi_plugin.results.cells import Source, as_result, zone_names
from rpi_plugin.results.views import hydrocarbon_facies

_MEANINGS = {
    "net_pay": ("m", "expected thickness of the hydrocarbon facies"),
    "hydrocarbon_probability": ("1", "highest probability of hydrocarbon in any one cell"),
    "mean_porosity": ("1", "expected porosity, averaged in time over all the rock"),
    "hydrocarbon_column": ("m", "expected thickness × porosity × (1 − water saturation)"),
    "unexplained_share": ("1", "share of the cells whose seismic looks like nothing in the prior"),
    "time_thickness": ("ms", "of the part of the zone that was inverted"),
}


def zone_maps(result: Source, *, whole_cells: bool = True) -> xr.Dataset:
    """Map the net pay, the porosity and the hydrocarbon column of each zone.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or its folder.
    whole_cells : bool
        Volumes and prognoses count whole cells, and so by default do these maps. A thin zone then shows
        stripes where it gains or loses a cell. If false, its first and last cells end at its horizons.

    Returns
    -------
    xarray.Dataset
        Maps of shape (zone, inline, crossline), which are NaN where a zone is absent. They are ``net_pay``
        (m), ``mean_porosity``, ``hydrocarbon_column`` (m), ``unexplained_share``, ``time_thickness`` (ms) and
        ``hydrocarbon_probability``. The last is that of the likeliest cell, so it is the least chance that a
        well finds any. A map is left out if the result lacks its cubes.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> net_pay = rpi.zone_maps("rpi-demo")["net_pay"].sel(zone="reservoir")
    >>> net_pay.dims, net_pay.units
    (('inline', 'crossline'), 'm')
    """
    result = as_result(result)
    maps = ZoneMaps(result, whole_cells)
    for rows, part in parts(result, ZoneMaps.CUBES):
        maps.add(rows, part)
    return maps.dataset()


class ZoneMaps:
    """`zone_maps`, made slab by slab."""

    CUBES = ("probability", "porosity_mean", "unexplained")

    def __init__(self, result: xr.Dataset, whole_cells: bool = True) -> None:
        self._result, self._whole_cells = result, whole_cells
        self._names, self._thickness = zone_names(result), pay_thicknesses(result).astype(np.float32)
        self._maps: dict[str, Array] = {}

    def add(self, rows: slice, part: xr.Dataset) -> None:
        shares = None if self._whole_cells else cell_shares(part)
        for name, values in _maps_of(part, len(self._names), self._thickness, shares).items():
            if name not in self._maps:
                self._maps[name] = np.empty((len(self._names), *self._result["x"].shape), np.float32)
            self._maps[name][:, rows] = values

    def dataset(self) -> xr.Dataset:
        maps, dimensions = self._maps, ("zone", "inline", "crossline")
        dataset = xr.Dataset(
            {
                name: (dimensions, maps[name], {"units": units, "long_name": meaning})
                for name, (units, meaning) in _MEANINGS.items()
                if name in maps
            },
            {
                "zone": np.array(self._names, object),
                **{key: self._result[key].variable for key in (*dimensions[1:], "x", "y")},
            },
        )
        reached = np.isfinite(maps["time_thickness"]).any(axis=(1, 2))
        return dataset if reached.all() else dataset.isel(zone=reached)


def _maps_of(part: xr.Dataset, zones: int, thickness: Array, shares: Array | None) -> dict[str, Array]:
    runs, twt = ZoneRuns(part["zone"].values, zones), part["twt"].values

    def total(values: Array) -> Array:
        return runs.total(values if shares is None else values * shares)

    cells = runs.count() if shares is None else runs.total(shares)
    maps, count = {"time_thickness": cells * (twt[1] - twt[0])}, np.maximum(cells, 1e-9)
    in_metres = np.isfinite(thickness).all()
    if hydrocarbon_facies(part):
        probability = summed_probability(part, pay_indices(part))
        maps["hydrocarbon_probability"] = runs.greatest(probability).clip(0, 1)
        if in_metres:
            maps["net_pay"] = total(probability * thickness)
    if "porosity_mean" in part:
        maps["mean_porosity"] = total(part["porosity_mean"].values) / count
    if in_metres and fraction_basis(part):
        maps["hydrocarbon_column"] = total(expected_fraction(part) * thickness)
    if "unexplained" in part:
        maps["unexplained_share"] = total(part["unexplained"].values > 0.5) / count
    return {name: np.where(cells > 0, values, np.nan) for name, values in maps.items()}
