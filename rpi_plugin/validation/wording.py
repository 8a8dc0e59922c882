"""A validation's findings as text, the same in the terminal and in the window."""

from typing import Any

from rpi_plugin.decisions.wording import Table


def tables(findings: dict[str, Any]) -> dict[str, Table]:
    """By title. There are none if no well could be left out."""

    def number(value: float | None) -> str:
        return "" if value is None else f"{value:.2f}"

    def credit(method: str, question: str) -> str:
        entry = findings["credits"].get(method, {}).get("logs", {}).get(question)
        return "" if entry is None else f"{entry['credit']:+.2f}" + ("*" if entry["clear"] else " ")

    def figures(scores: dict[str, Any]) -> list[str]:
        keys = [("ip", "correlation"), ("porosity", "correlation"), ("porosity", "coverage")]
        return [number(scores.get(name, {}).get(key)) for name, key in [*keys, ("facies", "brier_skill")]]

    rows = []
    for name, entry in findings["methods"].items():
        rows += [[name, str(entry["wells"]), *figures(entry["scores"])]] if entry["wells"] else []
        rows += (
            [["  scrambled", str(entry["wells"]), *figures(entry["scrambled"])]] if entry["scrambled"] else []
        )
    if not rows:
        return {}
    columns = ["Prediction", "Wells", "Ip\ncorr.", "Porosity\ncorr.", "In\nP10-P90", "Brier\nskill"]
    questions = ("impedance", "porosity", "facies", "net_pay")
    return {
        "At wells that were left out": Table(columns, rows),
        "Gain over the best control (*: clear)": Table(
            ["Method", "Impedance", "Porosity", "Facies", "Net pay"],
            [[name, *(credit(name, question) for question in questions)] for name in findings["credits"]],
        ),
    }


def sentences(findings: dict[str, Any]) -> list[str]:
    """What failed, the rankings, and last the verdict."""
    lines = []
    for name, well in findings["wells"].items():
        lines += [f"Well '{name}' could not be left out: {well['failure']}"] if well["failure"] else []
        lines += [f"'{method}' failed at well '{name}': {why}" for method, why in well["failures"].items()]
    lines += [
        f"{question.capitalize()}: {ranking['verdict']}" for question, ranking in findings["rankings"].items()
    ]
    return [*lines, findings["verdict"]]
