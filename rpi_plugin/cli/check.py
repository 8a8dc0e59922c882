"""`rpi check`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rpi_plugin.cli.arguments import Output, Settings

if TYPE_CHECKING:
    from rpi_plugin.workflow.preparation import Prepared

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
    from rpi_plugin.checking import check_study
    from rpi_plugin.cli.terminal import showing_progress
    from rpi_plugin.formats.notes import counted
    from rpi_plugin.study.loading import parse_settings

    overrides = parse_settings(settings or ()) | ({"inversion.method": method} if method else {})
    with showing_progress() as progress:
        findings = check_study(study, overrides, output, progress=progress)
    _print_list("How the input was read", findings.notes)
    if findings.prepared is not None:
        _print_tables(findings.prepared)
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


def _print_tables(prepared: "Prepared") -> None:
    from rpi_plugin.cli.terminal import print_table
    from rpi_plugin.workflow.conditioning_summary import COLUMNS, conditioning_rows
    from rpi_plugin.workflow.summary import describe_preparation

    found = describe_preparation(prepared)
    stacks = [
        [
            stack["file"],
            f"{stack['angle']:g}°",
            f"{stack['dominant_frequency']:.0f} Hz",
            f"{stack['phase']:.0f}°",
            f"{stack['signal_to_noise']:.1f}",
        ]
        for stack in found["stacks"]
    ]
    wells = [
        [
            name + " (blind)" * well["blind"],
            "" if well["shift"] is None else f"{well['shift']:+.1f} ms",
            "not tied" if (ties := well["tie_correlations"]) is None else " ".join(f"{t:.2f}" for t in ties),
        ]
        for name, well in found["wells"].items()
    ]
    facies = [
        [
            name,
            f"{fit['samples']:,}",
            fit["model"],
            " ".join(f"{e:.1%}" for e in fit["residual_std"].values()),
        ]
        for name, fit in found["rock_physics"].items()
    ]
    print()
    for title, columns, rows in (
        ("Conditioning", list(COLUMNS), conditioning_rows(found["conditioning"])),
        ("Wavelets", ["Stack", "Angle", "Frequency", "Phase", "Signal to noise"], stacks),
        ("Ties", ["Well", "Shift", "Correlation with each stack"], wells),
        ("Rock physics", ["Facies", "Samples", "Model", "Held-out error of Vp, Vs, density"], facies),
    ):
        if rows:
            print_table(title, columns, rows)
