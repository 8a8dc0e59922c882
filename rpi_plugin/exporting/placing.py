"""Puts exported files in place, only when all are whole and none replaces what it must not."""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from rpi_hooks import InputError
from rpi_plugin.exporting.cubes import Plan


def check_targets(targets: Sequence[Path], study_files: Iterable[str | Path], overwrite: bool) -> None:
    inputs = {Path(name).resolve() for name in study_files}
    for target in targets:
        if target.is_dir() or (target.exists() and target.resolve() in inputs):
            what = "a folder" if target.is_dir() else "an input of the study"
            raise InputError(f"this is {what}, and will not be replaced", "choose another folder", target)
        if (target.exists() or target.is_symlink()) and not overwrite:
            raise InputError("this file exists", "add --overwrite, or choose another folder", target)


def carry_out(plan: Plan, folder: Path, progress: Callable[[str, float | None], None]) -> list[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = tempfile.TemporaryDirectory(prefix=".exporting-", dir=folder)
    except OSError as error:
        raise InputError(
            f"this cannot be the output folder: {error.strerror}", "choose another", folder
        ) from error
    with staging as aside:
        for done, (name, write) in enumerate(plan.items()):
            progress("Exporting", done / len(plan))
            write(Path(aside, name))
        progress("Exporting", 1.0)
        return [Path(aside, name).replace(folder / name) for name in plan]
