"""`export`: checks the request, and puts the files in place only when all are whole."""

import json
import math
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from rpi_hooks import InputError
from rpi_plugin.exporting.cubes import choose_cubes
from rpi_plugin.exporting.grdecl import plan_grdecl
from rpi_plugin.exporting.las import plan_las
from rpi_plugin.exporting.placing import carry_out, check_targets
from rpi_plugin.exporting.segy import plan_segy
from rpi_plugin.exporting.vtk import plan_vtk
from rpi_plugin.results.cells import NO_VELOCITY, Source, as_result, velocities

FORMATS = ("segy", "vtk", "las", "grdecl", "gempy")
_DEPTH_STEPS = (0.01, 32.0)  # m; SEG-Y holds a step as a 16-bit count of mm


def export(
    result: Source,
    format: str,
    folder: str | PathLike[str],
    *,
    variables: Sequence[str] | None = None,
    domain: str = "time",
    depth_step: float | None = None,
    null: float | None = None,
    geo_model: Any = None,
    model_domain: str | None = None,
    overwrite: bool = False,
    progress: Callable[[str, float | None], None] | None = None,
) -> list[Path]:
    """Write a result as files that other programs read.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, a box cut from one, or its folder.
    format : {"segy", "vtk", "las", "grdecl", "gempy"}
        A SEG-Y file for each cube; a VTK grid with the wells; logs along each well; a corner-point grid
        for reservoir modelling; or the updated GemPy model with the properties on its grid.
    folder : path
        Where the files go. They appear only when all of them are whole.
    variables : sequence of str, optional
        The cubes, with ``*`` for any text. The default is all but the realizations. A corner-point grid
        has its own properties, and these are added to them.
    domain : {"time", "depth"}
        The vertical axis of SEG-Y and VTK. LAS holds both, a corner-point grid is always in depth, and a
        GemPy model keeps its own.
    depth_step : float, optional
        The m between the samples of LAS and of SEG-Y in depth, or a corner-point grid's usual layer.
    null : float, optional
        What SEG-Y holds where there is no value, in place of NaN.
    geo_model : gempy.data.GeoModel or path, optional
        For "gempy": the model to update. The default is the result's own.
    model_domain : {"time", "depth"}, optional
        What the z of `geo_model` is. It is needed unless the model lies clearly on the result's surfaces.
    overwrite : bool
        Whether to replace files that exist. The study's inputs are never replaced.
    progress : callable, optional
        Called with a label and the fraction that is done. It may raise to cancel, which leaves the
        folder's files as they were.

    Returns
    -------
    list of pathlib.Path
        The files.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> files = rpi.export("rpi-demo", "segy", "cubes", variables=["porosity_p*"], domain="depth")
    >>> [file.name for file in files]
    ['porosity_p10_depth.sgy', 'porosity_p50_depth.sgy', 'porosity_p90_depth.sgy']
    """
    _check_options(format, domain, depth_step, null)
    if (geo_model is not None or model_domain is not None) and format != "gempy":
        raise InputError("a GemPy model applies only to the format gempy", "leave it out")
    dataset, patterns = as_result(result), [variables] if isinstance(variables, str) else variables
    cubes, report = choose_cubes(dataset, patterns), progress or (lambda label, fraction: None)
    in_depth = domain == "depth" or format == "grdecl"
    model = velocities(dataset) if in_depth else None
    if format == "las":
        plan = plan_las(dataset, cubes, depth_step)
    elif in_depth and model is None:
        raise InputError(f"this result cannot be put in depth: {NO_VELOCITY}", "export it in time")
    elif format == "segy":
        plan = plan_segy(dataset, cubes, model, depth_step, null)
    elif format == "vtk":
        plan = plan_vtk(dataset, cubes, model)
    elif format == "grdecl":
        plan = plan_grdecl(dataset, cubes if patterns else [], depth_step, report)
    else:
        from rpi_plugin.exporting.model_files import plan_gempy

        plan = plan_gempy(dataset, cubes if patterns else [], geo_model, model_domain, report)
    inputs = [*json.loads(dataset.attrs.get("checksums", "{}"))]
    inputs += [geo_model] if isinstance(geo_model, str | PathLike) else []
    check_targets([Path(folder, name) for name in plan], inputs, overwrite)
    return carry_out(plan, Path(folder), report)


def _check_options(format: str, domain: str, depth_step: float | None, null: float | None) -> None:
    if format not in FORMATS:
        raise InputError(f"'{format}' is no export format", f"choose among: {', '.join(FORMATS)}")
    if domain not in ("time", "depth"):
        raise InputError(f"'{domain}' is no domain", "choose time or depth")
    if (format, domain) == ("gempy", "depth"):
        raise InputError(
            "a GemPy model keeps its own domain", "to say what its z is, give the model's domain"
        )
    if depth_step is not None:
        if format not in ("las", "grdecl") and (format, domain) != ("segy", "depth"):
            raise InputError("a depth step applies only to LAS, GRDECL and SEG-Y in depth", "leave it out")
        low, high = _DEPTH_STEPS
        if not low <= depth_step <= high or abs(depth_step - round(depth_step, 3)) > 1e-9:
            raise InputError(
                f"the depth step is {depth_step:g} m", f"choose from {low} to {high:g} m, in whole mm"
            )
    if null is not None and format != "segy":
        raise InputError("a null value applies only to SEG-Y", "leave it out")
    if null is not None and not (math.isnan(null) or abs(null) < 3.4e38):
        raise InputError(f"SEG-Y cannot hold the null value {null:g}", "choose one like -999.25")
