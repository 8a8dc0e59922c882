"""`rpi check`."""

from collections.abc import Sequence
from pathlib import Path

from rpi_plugin.cli.arguments import Output, Settings

_CANNOT_RUN = 2


def check(
    study: Path, /, *, method: str | None = None, settings: Settings = None, output: Output = Path("result")
) -> int:
    """Read, tie and calibrate a study, and list what to fix, without inverting it.

    Parameters
    ----------
    study
        The study's TOML file.
    method
        The inversion method, in place of the study's.
    output
        Where the result would go, to measure the free space there. Nothing is written.
    """
    from rpi_plugin.checking import check_study, preparation_tables
    from rpi_plugin.cli.terminal import print_table, showing_progress
    from rpi_plugin.formats.notes import counted
    from rpi_plugin.study.loading import parse_settings

    overrides = parse_settings(settings or ()) | ({"inversion.method": method} if method else {})
    with showing_progress() as progress:
        findings = check_study(study, overrides, output, progress=progress)
    _print_list("How the input was read", findings.notes)
    if findings.prepared is not None:
        print()
        for title, table in preparation_tables(findings.prepared).items():
            print_table(title, *table)
    _print_list("Warnings", findings.warnings)
    _print_list("Errors", [str(error) for error in findings.errors])
    warnings = counted(len(findings.warnings), "warning")
    if findings.errors:
        print(f"\nThe study cannot run: {counted(len(findings.errors), 'error')} and {warnings}.")
        return _CANNOT_RUN
    print(f"\nThe study can run, with {warnings}. The result is {findings.size}.")
    return 0


def _print_list(title: str, items: Sequence[str]) -> None:
    if items:
        print(f"\n{title}")
    for item in items:
        print("  - " + item.replace("\n", "\n    "))
