"""Entries that write files for other programs."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from rpi_hooks import Host, InputError, MenuAction, MenuOption
from rpi_plugin.host.actions.common import (
    Values,
    number_in,
    of_session,
    path_in,
    result_of,
    session_of,
    view_of,
)
from rpi_plugin.host.toolkit import Progress

if TYPE_CHECKING:
    from rpi_plugin.host.session import Session

_USUAL_CUBES = ("porosity_mean", "probability")


def _folder_options(beside: Path | None, name: str) -> list[MenuOption]:
    return [
        MenuOption("folder", "Folder", "folder", str((beside or Path.cwd()) / name)),
        MenuOption("overwrite", "Overwrite its files", "flag", False),
    ]


def _say_written(host: Host, files: list[Path]) -> None:
    host.show_message(f"Wrote {len(files)} file{'s' * (len(files) != 1)} in {files[0].parent}.")


def _export_options(session: "Session") -> list[MenuOption]:
    from rpi_plugin.exporting.api import FORMATS
    from rpi_plugin.results.layout import CELLS

    cubes = sorted(str(name) for name, cube in result_of(session).items() if set(CELLS) <= set(cube.dims))
    usual = [name for name in cubes if name in _USUAL_CUBES]
    return [
        MenuOption("format", "Format", "choice", "segy", [name for name in FORMATS if name != "gempy"]),
        MenuOption("variables", "Cubes", "several", usual, list(dict.fromkeys([*usual, *cubes]))),
        MenuOption("domain", "Vertical axis of SEG-Y and VTK", "choice", "time", ("time", "depth")),
        MenuOption("depth_step", "Depth step in m (optional)"),
        MenuOption("null", "SEG-Y's value for no data (optional)"),
        *_folder_options(session.folder, "export"),
    ]


def _export(host: Host, values: Values) -> None:
    if not values["variables"]:
        raise InputError("no cube is chosen", "tick at least one")
    options = {key: number_in(values, key) for key in ("depth_step", "null")}
    _start_export(
        host, values["format"], values, variables=values["variables"], domain=values["domain"], **options
    )


def _start_export(host: Host, format: str, values: Values, **options: Any) -> None:
    result, folder = result_of(host), path_in(values, "folder")

    def work(progress: Progress) -> list[Path]:
        progress("Exporting", None)
        from rpi_plugin.exporting import export

        return export(result, format, folder, overwrite=values["overwrite"], progress=progress, **options)

    session_of(host).toolkit.start(work, lambda files: _say_written(host, files))


def _export_stacks(host: Host, values: Values) -> None:
    session, folder = session_of(host), path_in(values, "folder")
    study, geo_model = session.current_study(), session.geo_model

    def work(progress: Progress) -> list[Path]:
        progress("Exporting", None)
        from rpi_plugin.workflow.stack_export import export_stacks

        return export_stacks(study, folder, geo_model, overwrite=values["overwrite"], progress=progress)

    session.toolkit.start(work, lambda files: _say_written(host, files))


def _save_picture(host: Host, values: Values) -> None:
    path = path_in(values, "file")
    view_of(host).plotter.screenshot(path if path.suffix.lower() == ".png" else f"{path}.png")


EXPORTING = (
    MenuAction("export", "Export", _export, of_session(_export_options), needs_result=True),
    MenuAction(
        "export_stacks",
        "Export the conditioned stacks",
        _export_stacks,
        of_session(lambda session: _folder_options(session.require_study_file().parent, "conditioned")),
        needs_study=True,
    ),
    MenuAction(
        "save_geo_model",
        "Save the updated GemPy model",
        lambda host, values: _start_export(host, "gempy", values),
        of_session(lambda session: _folder_options(session.folder, "gempy")),
        needs_result=True,
    ),
    MenuAction("picture", "Save picture", _save_picture, [MenuOption("file", "Picture", "save_file")]),
)
