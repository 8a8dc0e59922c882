"""`rpi export`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from rpi_plugin.cli.arguments import Flag, Output


def export(
    result: Path,
    /,
    *,
    format: Literal["segy", "vtk", "las", "grdecl", "gempy", "stacks"],
    output: Output,
    variable: Annotated[list[str] | None, Parameter(negative="", json_list=False)] = None,
    domain: Literal["time", "depth"] = "time",
    depth_step: float | None = None,
    null: float | None = None,
    geo_model: Path | None = None,
    model_domain: Literal["time", "depth"] | None = None,
    overwrite: Flag = False,
) -> None:
    """Hand a result to other programs.

    Parameters
    ----------
    result
        The folder that `rpi run` wrote. For the stacks, a study's file will do too.
    format
        segy: a file for each cube. vtk: a grid and the wells, for ParaView. las: logs along each well.
        grdecl: a corner-point grid for reservoir modelling. gempy: the GemPy model, moved to where the
        inversion sees its surfaces, with the contacts and the properties.
        stacks: the conditioned stacks, as SEG-Y.
    output
        The folder to write.
    variable
        A cube to export, with * for any text. Repeatable. By default all but the realizations.
    domain
        The vertical axis of SEG-Y and VTK. LAS holds both, and grdecl is always in depth.
    depth_step
        Metres between the samples of LAS, and of SEG-Y in depth. For grdecl, the usual layer's thickness.
    null
        What SEG-Y holds where there is no value, for programs that cannot read NaN.
    geo_model
        For gempy: the file of the model to update. By default the result's own.
    model_domain
        What the z of --geo-model is, unless the model lies clearly on the result's surfaces.
    overwrite
        Replace files that exist.
    """
    from rpi_hooks import InputError
    from rpi_plugin import exporting
    from rpi_plugin.cli.terminal import showing_progress

    if format == "stacks":
        if variable or domain == "depth" or {geo_model, model_domain, depth_step, null} != {None}:
            raise InputError("the stacks are written whole and in time", "give only -o and --overwrite")
        return _export_stacks(result, output, overwrite)
    with showing_progress() as progress:
        files = exporting.export(
            result,
            format,
            output,
            variables=variable,
            domain=domain,
            depth_step=depth_step,
            null=null,
            geo_model=geo_model,
            model_domain=model_domain,
            overwrite=overwrite,
            progress=progress,
        )
    print(*files, sep="\n")


def _export_stacks(source: Path, output: Path, overwrite: bool) -> None:
    from rpi_plugin.cli.terminal import showing_progress
    from rpi_plugin.study import load_study
    from rpi_plugin.workflow.stack_export import export_stacks, study_of

    study = load_study(source) if source.is_file() else study_of(source)
    with showing_progress() as progress:
        files = export_stacks(study, output, overwrite=overwrite, progress=progress)
    print(*files, sep="\n")
