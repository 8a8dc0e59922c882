"""What calibration by zone does to the scores and to the pay, where the truth is known.

    python benchmarks/zones.py [DATA] [--method M]... [--by-zone CHOICE]...

DATA holds the folders `reek` and `volve`. Pay is the error of the expected sum of hydrocarbon cells.
"""

import argparse
import logging
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import print_table, score

import rpi_plugin as rpi
from rpi_plugin.demo import demo_study
from rpi_plugin.results.views import hydrocarbon_facies, hydrocarbon_probability
from rpi_plugin.workflow.tiles import Job
from rpi_plugin.workflow.volume import invert_in_memory

SCORES = ("porosity correlation", "porosity coverage", "clay correlation", "Brier skill", "calibration error")


def rows(survey: str, study: Path, methods: Sequence[str], choices: Sequence[str]) -> Iterator[list[str]]:
    truth = np.load(study.with_name("truth.npz"))
    for choice in choices:
        prepared = rpi.prepare(rpi.load_study(study, {"rock_physics.by_zone": choice}))
        split = [
            name for name, own in zip(prepared.study.facies, prepared.calibrated, strict=True) if own.by_zone
        ]
        label = f"{choice}: {', '.join(split) or 'none'}"
        for method in methods:
            job = Job.of(replace(prepared, method=prepared.registry.get("methods", method)))
            result, _ = invert_in_memory(job, prepared.problem.runner)
            figures = score(result, study.with_name("truth.npz"))
            pay = hydrocarbon_probability(result).reindex(twt=truth["twt"]).values
            true = np.isin(truth["class_names"][truth["classes"]], hydrocarbon_facies(result))
            bias = np.nansum(pay) / true[np.isfinite(pay)].sum() - 1
            yield [survey, f"`{method}`", label, *(f"{figures[name]:.3f}" for name in SCORES), f"{bias:+.1%}"]


def volve_rows(study: Path, scratch: Path) -> Iterator[list[str]]:
    """The source rock is one of the shales of well 15/9-19 A. Its tops are picked on the logs."""
    (tops := scratch / "tops.csv").write_text("Top,MD (m)\nsource,3667.8\nheather,3703.5\nhugin,3821.5\n")
    shale = rpi.prepare(rpi.load_study(study, {"wells.0.tops": str(tops)})).calibrated[0].summary
    for each in [{**shale, "zones": ["all together"]}, *shale["by_zone"]]:
        errors = (f"{each['residual_std'][name]:.1%}" for name in ("vp", "vs"))
        yield [", ".join(each["zones"]), str(each["samples"]), *errors]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--method", action="append")
    parser.add_argument("--by-zone", action="append")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    methods = arguments.method or ("bayesian", "learned", "markov_field")
    choices = arguments.by_zone or ("auto", "always")
    with tempfile.TemporaryDirectory() as scratch:
        studies = {"Reek": arguments.data / "reek" / "study.toml"} if arguments.data else {}
        studies["demo"] = demo_study(Path(scratch, "field"))
        columns = ["Survey", "Method", "By zone", *(name[0].upper() + name[1:] for name in SCORES), "Pay"]
        print_table(
            columns, (row for name, study in studies.items() for row in rows(name, study, methods, choices))
        )
        if arguments.data:
            volve = volve_rows(arguments.data / "volve" / "study.toml", Path(scratch))
            print_table(["Volve's shale", "Samples", "Vp error", "Vs error"], volve)


if __name__ == "__main__":
    main()
