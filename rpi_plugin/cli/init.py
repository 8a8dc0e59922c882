"""`rpi init`."""

import shlex
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter


def init(
    folder: Path, /, *, output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None
) -> None:
    """Draft a commented study from the files in a folder and its subfolders.

    Parameters
    ----------
    folder
        Where the stacks, logs, check shots, well paths, tops, horizons and wavelets are.
    output
        The study file to write. By default study.toml in the folder. A file is never replaced.
    """
    from rpi_plugin.drafting import write_draft

    path = output or folder / "study.toml"
    draft = write_draft(folder, path)
    print(f"Wrote {path}: {draft.contents}.")
    for title, remarks in (("To fill in", draft.todos), ("Guesses to check", draft.guesses)):
        if remarks:
            print(f"\n{title}", *remarks, sep="\n  ")
    print(f"\nNext: rpi check {shlex.quote(str(path))}")
