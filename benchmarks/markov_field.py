"""Method `markov_field`: its accuracy, its three variants, and its speed on the paper's lattice.

python benchmarks/markov_field.py surveys [DATA]   synthetic surveys, and DATA/reek and DATA/volve
python benchmarks/markov_field.py variants         the default, the paper's models, and Gauss-linear porosity
python benchmarks/markov_field.py lattice          76 × 128 × 91 cells, and parts of it
"""

import argparse
import json
import logging
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from markov_field_four_facies import TRENDS, write_four_facies
from measuring import measure, print_table, score

import rpi_plugin as rpi
from rpi_plugin.demo import Design, make_field, write_field
from rpi_plugin.workflow.volume import LABEL

SCORES = ("porosity correlation", "porosity coverage", "Brier skill", "calibration error", "hydrocarbon F1")
COSTS = ("worst R-hat", "converged", "seconds", "CPU seconds", "GB")
DESIGNS = {
    "oil": {},
    "gas": {"fluid": "gas", "seed": 2},
    "reverse polarity, noisier": {"phase": 195.0, "signal_to_noise": 3.0, "seed": 3},
    "stiff sand": {"sand_model": "stiff_sand", "sand_porosity": 0.22, "seed": 4},
}
VARIANTS = {
    "full": {"gauss_linear": True},
    "neighbours": {"lateral": "neighbours"},
    "no trends": {"trends": False},
    "no coupling": {"coupling": False},
}
SHAPE = (76, 128)


def run(study: Path, output: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """The method's summary, with the whole run's CPU time and the time that inverting took."""
    logging.disable(logging.WARNING)
    start = time.process_time()
    rpi.invert(rpi.load_study(study, settings), "markov_field", output=output, overwrite=True)
    summary = json.loads((output / "summary.json").read_text())
    return summary["method"] | {"cpu": time.process_time() - start, "inverting": summary["timings"][LABEL]}


def figures(output: Path, study: Path) -> list[str]:
    truth_file = study.with_name("truth.npz")
    if not truth_file.exists():
        return [""] * len(SCORES)
    result, truth = xr.open_zarr(output / "result.zarr"), np.load(truth_file)
    holds = [name.startswith(("oil", "gas")) for name in truth["class_names"]]
    stated = result["probability"].sel(facies=truth["class_names"][holds].tolist()).sum("facies")
    called = stated.load().sel(twt=truth["twt"], method="nearest").values[truth["scored"]] > 0.5
    present = np.array(holds)[truth["classes"][truth["scored"]]]
    scores = score(result, truth_file) | {
        "hydrocarbon F1": 2 * np.sum(called & present) / (called.sum() + present.sum())
    }
    return [f"{scores[name]:.3f}" for name in SCORES]


def costs(measured: Any) -> list[str]:
    sampler = measured.value["sampler"]
    agreement = [f"{max(sampler['r_hat'].values()):.2f}", "yes" if sampler["converged"] else "no"]
    return [
        *agreement,
        f"{measured.seconds:.0f}",
        f"{measured.value['cpu']:.0f}",
        f"{measured.gigabytes:.2f}",
    ]


def surveys(scratch: Path, data: Path | None) -> None:
    studies = {name: data / name / "study.toml" for name in ("reek", "volve")} if data else {}
    for name, design in DESIGNS.items():
        studies[f"synthetic, {name}"] = write_field(make_field(Design((24, 30), **design)), scratch / name)

    def rows() -> Iterator[list[str]]:
        for name, study in studies.items():
            measured = measure(run, study, scratch / "out", {})
            yield [name, *figures(scratch / "out", study), *costs(measured)]

    print_table(["Survey", *SCORES, *COSTS], rows())


def variants(scratch: Path) -> None:
    study, output = write_four_facies((20, 28), scratch / "field"), scratch / "out"
    truth = np.load(study.with_name("truth.npz"))
    rows, blind = [], []
    for name, options in VARIANTS.items():
        settings = {f"inversion.markov_field.{key}": value for key, value in options.items()}
        measured, result = measure(run, study, output, settings), xr.open_zarr(output / "result.zarr")
        result = result.load().sel(twt=truth["twt"], method="nearest")
        right = [
            result["most_likely_facies"].values[truth["scored"] & (truth["classes"] == index)] == index
            for index in (0, 1)
        ]
        rows.append(
            [name, *figures(output, study), *(f"{one.mean():.2f}" for one in right), *costs(measured)]
        )
        for cube in sorted({"porosity_mean", "gauss_linear_porosity_mean"} & set(result), reverse=True):
            squares = (result[cube].values - truth["porosity"])[*truth["blind"].T] ** 2
            errors = 1000 * squares[:, truth["scored"][0, 0]].mean(axis=1)
            blind.append(
                [
                    name if cube == "porosity_mean" else "Gauss-linear",
                    *(f"{e:.2f}" for e in (*errors, errors.mean())),
                ]
            )
        if name == "full":
            trends = measured.value["trends"]
    print_table(["Variant", *SCORES, "gas found", "oil found", *COSTS], rows)
    print_table(
        ["Porosity MSE × 1000", *(f"blind {n + 1}" for n in range(len(truth["blind"]))), "mean"], blind
    )
    known = ([name, *(f"{v:.4g}" for v in (true, *trends[name].values()))] for name, true in TRENDS.items())
    print_table(["Parameter", "true", "P10", "P50", "P90"], known)


def lattice(scratch: Path) -> None:
    study = measure(write_four_facies, SHAPE, scratch / "field").value

    def rows() -> Iterator[list[str]]:
        for divisor in (1, 3, 6):
            lines = {
                "output.inlines": [1, SHAPE[0] // divisor],
                "output.crosslines": [1, SHAPE[1] // divisor],
            }
            measured = measure(run, study, scratch / "out", lines)
            sampler, seconds = measured.value["sampler"], measured.value["inverting"]
            updates = sampler["cells"] * sampler["sweeps"] * sampler["chains"]
            sizes = (sampler["cell_effective_samples"], min(sampler["effective_samples"].values()))
            yield [
                f"{sampler['cells']:,}",
                *costs(measured),
                f"{updates / seconds / 1e6:.2f}",
                *(f"{size:.0f} ({size / seconds:.2f}/s)" for size in sizes),
            ]
            if divisor == 1:
                scores.extend(figures(scratch / "out", study))

    scores: list[str] = []
    rates = ("million updates/s", "effective samples of a cell", "of the proportions")
    print_table(["Cells", *COSTS, *rates], rows())
    print_table(SCORES, [scores])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["surveys", "variants", "lattice"])
    parser.add_argument("data", nargs="?", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.part == "surveys":
            surveys(Path(scratch), arguments.data)
        else:
            {"variants": variants, "lattice": lattice}[arguments.part](Path(scratch))
    print(f"Load average {os.getloadavg()[1]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
