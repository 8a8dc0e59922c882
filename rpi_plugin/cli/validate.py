"""`rpi validate`."""

from pathlib import Path
from typing import Annotated, Any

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
    from rpi_plugin.cli.terminal import showing_progress
    from rpi_plugin.study.loading import load_study, parse_settings

    loaded = load_study(study, parse_settings(settings or ()))
    with showing_progress() as progress:
        from rpi_plugin import validation

        findings = validation.validate(
            loaded, methods, output=output, overwrite=overwrite, reach=reach, progress=progress
        )
    _print_findings(findings)
    print(f"Scores: {output / 'validation.json'}\nReport: {output / 'validation.html'}")


def _print_findings(findings: dict[str, Any]) -> None:
    from rpi_plugin.cli.terminal import console, print_table

    def number(value: float | None) -> str:
        return "" if value is None else f"{value:.2f}"

    def credit(method: str, question: str) -> str:
        own = findings["credits"].get(method, {}).get("logs", {}).get(question)
        return "" if own is None else f"{own['credit']:+.2f}" + ("*" if own["clear"] else " ")

    def figures(scores: dict[str, Any]) -> list[str]:
        keys = [("ip", "correlation"), ("porosity", "correlation"), ("porosity", "coverage")]
        return [number(scores.get(name, {}).get(key)) for name, key in [*keys, ("facies", "brier_skill")]]

    rows = []
    for name, own in findings["methods"].items():
        rows += [[name, str(own["wells"]), *figures(own["scores"])]] if own["wells"] else []
        rows += [["  scrambled", str(own["wells"]), *figures(own["scrambled"])]] if own["scrambled"] else []
    if rows:
        columns = ["Prediction", "Wells", "Ip\ncorr.", "Porosity\ncorr.", "In\nP10-P90", "Brier\nskill"]
        print_table("At wells that were left out", columns, rows)
        questions = ("impedance", "porosity", "facies", "net_pay")
        print_table(
            "Gain over the best control (*: clear)",
            ["Method", "Impedance", "Porosity", "Facies", "Net pay"],
            [[name, *(credit(name, question) for question in questions)] for name in findings["credits"]],
        )
    lines = []
    for name, well in findings["wells"].items():
        lines += [f"Well '{name}' could not be left out: {well['failure']}"] if well["failure"] else []
        lines += [f"'{method}' failed at well '{name}': {why}" for method, why in well["failures"].items()]
    lines += [f"{question.capitalize()}: {own['verdict']}" for question, own in findings["rankings"].items()]
    for line in [*lines, findings["verdict"]]:
        console().print(line, soft_wrap=True)
