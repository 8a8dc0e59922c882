"""`export`: checks the request, and puts the files in place only when all are whole."""

import json
import math
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

from rpi_hooks import InputError
from rpi_plugin.exporting.cubes import choose_cubes
from rpi_plugin.exporting.las import plan_las
from rpi_plugin.exporting.placing import carry_out, check_targets
from rpi_plugin.exporting.segy import plan_segy
from rpi_plugin.exporting.vtk import plan_vtk
from rpi_plugin.results.cells import NO_VELOCITY, Source, as_result, velocities

FORMATS = ("segy", "vtk", "las")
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
    overwrite: bool = False,
    progress: Callable[[str, float | None], None] | None = None,
) -> list[Path]:
    """Write a result, or the result in a folder, as "segy", "vtk" or "las". Returns the files.

    `variables` names cubes, with `*` for any text; the default is all but the realizations. `domain` is
    "time" or "depth"; LAS holds both. `depth_step` is the m between samples of LAS, and of SEG-Y in depth.
    `null` stands in SEG-Y where there is no value, in place of NaN. `progress(label, fraction)` may raise
    to cancel, which leaves the folder's files as they were.
    """
    _check_options(format, domain, depth_step, null)
    dataset = as_result(result)
    cubes = choose_cubes(dataset, [variables] if isinstance(variables, str) else variables)
    model = velocities(dataset) if domain == "depth" else None
    if format == "las":
        plan = plan_las(dataset, cubes, depth_step)
    elif domain == "depth" and model is None:
        raise InputError(f"this result cannot be put in depth: {NO_VELOCITY}", "export it in time")
    elif format == "segy":
        plan = plan_segy(dataset, cubes, model, depth_step, null)
    else:
        plan = plan_vtk(dataset, cubes, model)
    inputs = json.loads(dataset.attrs.get("checksums", "{}"))
    check_targets([Path(folder, name) for name in plan], inputs, overwrite)
    return carry_out(plan, Path(folder), progress or (lambda label, fraction: None))


def _check_options(format: str, domain: str, depth_step: float | None, null: float | None) -> None:
    if format not in FORMATS:
        raise InputError(f"'{format}' is no export format", f"choose among: {', '.join(FORMATS)}")
    if domain not in ("time", "depth"):
        raise InputError(f"'{domain}' is no domain", "choose time or depth")
    if depth_step is not None:
        if format != "las" and (format, domain) != ("segy", "depth"):
            raise InputError("a depth step applies only to LAS, and to SEG-Y in depth", "leave it out")
        low, high = _DEPTH_STEPS
        if not low <= depth_step <= high or abs(depth_step - round(depth_step, 3)) > 1e-9:
            raise InputError(
                f"the depth step is {depth_step:g} m", f"choose from {low} to {high:g} m, in whole mm"
            )
    if null is not None and format != "segy":
        raise InputError("a null value applies only to SEG-Y", "leave it out")
    if null is not None and not (math.isnan(null) or abs(null) < 3.4e38):
        raise InputError(f"SEG-Y cannot hold the null value {null:g}", "choose one like -999.25")
