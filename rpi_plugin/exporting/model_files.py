"""The updated GemPy model as a file, and the properties on its grid."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rpi_hooks import InputError
from rpi_plugin.decisions.model_units import resample_to_model
from rpi_plugin.decisions.own_model import STATE_THE_DOMAIN, model_and_space
from rpi_plugin.exporting.cubes import Cube, Plan, safe_names
from rpi_plugin.exporting.model_update import updated_geo_model
from rpi_plugin.geomodel.internals import cell_corners, has_finite_faults, save_model


def plan_gempy(
    result: xr.Dataset,
    cubes: Sequence[Cube],
    geo_model: Any,
    domain: str | None,
    progress: Callable[[str, float | None], None],
) -> Plan:
    """Without `cubes`, all that can be averaged are written."""
    try:
        model, space = model_and_space(result, geo_model, domain)
    except InputError as error:
        if error.fix == STATE_THE_DOMAIN:  # `export` has a `domain` of another meaning
            error.fix = "state the model's domain, time or depth"
        raise
    if has_finite_faults(model):
        raise InputError(
            "GemPy cannot save a model with finite faults", "use rpi.updated_geo_model in Python"
        )
    names = list(dict.fromkeys(str(cube.values.name) for cube in cubes)) or None

    @cache
    def properties() -> xr.Dataset:
        return resample_to_model(result, model, names, domain=space.domain, average=True)

    def write_netcdf(path: Path) -> None:
        properties().to_netcdf(path)

    def write_model(path: Path) -> None:
        save_model(
            updated_geo_model(result, model, domain=space.domain, compute=False, progress=progress), path
        )

    return {
        "properties.nc": write_netcdf,
        "properties.vts": lambda path: _write_cells(properties(), model, path),
        "updated.gempy": write_model,
    }


def _write_cells(properties: xr.Dataset, model: Any, path: Path) -> None:
    import pyvista

    grid = pyvista.StructuredGrid(*np.moveaxis(cell_corners(model), -1, 0))
    parts = {}
    for name, cube in properties.reset_coords("samples").data_vars.items():
        if cube.ndim == 3:
            parts[str(name)] = cube.values
        else:
            parts |= {
                f"{name}_{key}": part.values
                for key, part in zip(cube[cube.dims[0]].values, cube, strict=True)
            }
    for name, values in zip(safe_names(parts), parts.values(), strict=True):
        grid.cell_data[name] = values.ravel(order="F")
    grid.save(path)
