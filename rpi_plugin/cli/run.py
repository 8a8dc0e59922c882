"""`rpi run`."""

import atexit
import gc
import json
from importlib import import_module
from pathlib import Path
from typing import Any

from rpi_plugin.cli.arguments import Flag, Output, Settings


def run(
    study: Path,
    /,
    *,
    output: Output,
    overwrite: Flag = False,
    method: str | None = None,
    settings: Settings = None,
    scheduler: str | None = None,
) -> None:
    """Invert a study, and write result.zarr, summary.json and report.html.

    Parameters
    ----------
    study
        The study's TOML file.
    output
        The folder to write. An interrupted run goes on where it stopped.
    overwrite
        Replace the folder's result, once the new one is complete.
    method
        The inversion method, in place of the study's.
    scheduler
        The address of a Dask scheduler whose workers see the same files.
    """
    from rpi_engine.threads import thread_count
    from rpi_plugin.cli.terminal import showing_progress
    from rpi_plugin.second_process import SecondProcess, importing

    with SecondProcess() as process, process.lent(), showing_progress() as progress:
        if thread_count() > 1:  # both processes load their libraries at once
            process.load("rpi_plugin.report")
        with importing():
            from rpi_plugin.study.loading import load_study, parse_settings

            loaded = load_study(study, parse_settings(settings or ()))
            for module in ("rpi_plugin.inverting", "rpi_plugin.report"):
                import_module(module)
        atexit.register(gc.freeze)
        from rpi_plugin.inverting import invert

        result = invert(
            loaded, method, output=output, overwrite=overwrite, scheduler=scheduler, progress=progress
        )
    _print_scores(json.loads(result.attrs["summary"]))
    print(f"Result: {output / 'result.zarr'}\nReport: {output / 'report.html'}")


def _print_scores(summary: dict[str, Any]) -> None:
    from rpi_plugin.cli.terminal import print_table

    def number(value: float | None) -> str:
        return "" if value is None else f"{value:.2f}"

    shown = [
        ("ip", "correlation"),
        ("porosity", "correlation"),
        ("porosity", "coverage"),
        ("facies", "accuracy"),
    ]
    rows = []
    for name, scores in summary["scores"]["wells"].items():
        ties = summary["wells"][name]["tie_correlations"]
        figures = [sum(ties) / len(ties) if ties else None]
        figures += [scores["seismic"].get(quantity, {}).get(score) for quantity, score in shown]
        rows.append([name, "blind" if scores["blind"] else "not blind", *map(number, figures)])
    if rows:
        columns = ["Well", "", "Tie", "Ip corr.", "Porosity corr.", "In P10-P90", "Facies right"]
        print_table("The result at the wells", columns, rows)
