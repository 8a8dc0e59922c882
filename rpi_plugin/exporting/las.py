"""The result along each well, as logs in measured depth."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from rpi_hooks import InputError
from rpi_plugin.exporting.cubes import Cube, Plan, key_writer, safe_names
from rpi_plugin.formats import write_las
from rpi_plugin.results.cells import well_cells
from rpi_plugin.results.wells import StoredWell, stored_wells
from rpi_plugin.text import one_line

_STEP = 0.5  # m
_LONGEST_GAP = 10.0  # m between stored samples, past which the path is unknown
_UNITS = {"1": "v/v", "m/s g/cm3": "m/s*g/cm3"}


def plan_las(result: xr.Dataset, cubes: Sequence[Cube], step: float | None) -> Plan:
    step = step or _STEP
    wells = [
        well
        for well in stored_wells(result)
        if (well_cells(result, well) >= 0).any() and np.ptp(well.samples["measured_depth"]) >= step
    ]
    if not wells:
        raise InputError("no well passes through the result", "export segy or vtk, or use `rpi prognosis`")
    remarks = ["DEPT is measured depth, TVDSS vertical depth below the datum, and TWT the seismic's time."]
    return {
        f"{name}_inversion.las": partial(_write, result, cubes, well, step)
        for name, well in zip(safe_names(well.name for well in wells), wells, strict=True)
    } | {"las_key.txt": key_writer(result, cubes, remarks)}


def _write(result: xr.Dataset, cubes: Sequence[Cube], well: StoredWell, step: float, path: Path) -> None:
    stored = well.samples["measured_depth"]
    along = step * np.arange(np.ceil(stored[0] / step), np.floor(stored[-1] / step) + 1)
    nearest = np.rint(np.interp(along, stored, np.arange(stored.size))).astype(int)
    known = np.abs(stored[nearest] - along) <= _LONGEST_GAP / 2
    twt, depth = (np.interp(along, stored, well.samples[name]) for name in ("twt", "depth"))
    resampled = {"twt": twt, **{key: well.samples[key][nearest] for key in ("inline", "crossline")}}
    index = well_cells(result, replace(well, samples=resampled))
    inside = known & (index[0] >= 0)

    curves = {"TWT": ("ms", np.where(known, twt, np.nan)), "TVDSS": ("m", np.where(known, depth, np.nan))}
    low, high = index[:, inside].min(axis=1, initial=2**31), index[:, inside].max(axis=1, initial=-1)
    box = tuple(slice(first, last + 1) for first, last in zip(low, high, strict=True))
    for cube in cubes:
        values = np.full(along.size, np.nan)
        if inside.any():
            values[inside] = cube.values[box].values[*(index[:, inside] - low[:, None])]
        values[cube.is_label & (values < 0)] = np.nan
        curves[cube.name] = (_UNITS.get(cube.units, cube.units), values)
    write_las(path, one_line(well.name), along, curves)
