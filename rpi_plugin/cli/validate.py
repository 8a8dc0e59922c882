"""`rpi validate`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from rpi_plugin.cli.arguments import Flag, Output, Settings

Methods = Annotated[list[str] | None, Parameter(name="--method", negative="", json_list=False)]


def validate(
    study: Path,
    /,
    *,
    output: Output,
    methods: Methods = None,
    settings: Settings = None,
    reach: int = 24,
    overwrite: Flag = False,
) -> None:
    """Leave out each well in turn, test the methods against controls, and write validation.json and .html.

    Parameters
    ----------
    study
        The study's TOML file.
    output
        The folder to write. A result in it is left as it is.
    methods
        A method to try. Repeatable. By default all that the study has the data for.
    reach
        How many lines on each side of a well a method inverts, if it couples traces.
    overwrite
        Replace the folder's validation, once the new one is complete.
    """
    from rpi_plugin.cli.terminal import console, print_table, showing_progress
    from rpi_plugin.study.loading import load_study, parse_settings

    loaded = load_study(study, parse_settings(settings or ()))
    with showing_progress() as progress:
        from rpi_plugin import validation
        from rpi_plugin.validation import wording

        findings = validation.validate(
            loaded, methods, output=output, overwrite=overwrite, reach=reach, progress=progress
        )
    for title, table in wording.tables(findings).items():
        print_table(title, *table)
    for line in wording.sentences(findings):
        console().print(line, soft_wrap=True)
    print(f"Scores: {output / 'validation.json'}\nReport: {output / 'validation.html'}")
