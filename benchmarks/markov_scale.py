"""Method `markov_field` at ten times the traces, and on a cluster of two workers.

    python benchmarks/markov_scale.py

The survey is the synthetic demo field, mirrored until it fills the grid. The window and the chains are far
shorter than the defaults, so the figures show how a run grows, and not how long a real one takes.
"""

import json
import logging
import os
import shutil
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from distributed import LocalCluster
from measuring import measure, print_table, score
from scale import write_survey

import rpi_plugin as rpi
from rpi_plugin.workflow.volume import LABEL

SHAPES = ((56, 72), (168, 240))
REPEATS, SCORES = 3, ("porosity correlation", "Brier skill")
SETTINGS = {
    "window": {"top": {"horizon": "top", "shift": -8}, "base": {"horizon": "top", "shift": 36}},
    "inversion.realizations": 1,
    "inversion.markov_field": {"chains": 2, "draws": 4, "sweeps": 3, "burn_in": 6},
}


def whole_run(study: Path, output: Path, scheduler: str | None = None) -> float:
    """Returns the seconds of the inversion itself."""
    logging.disable(logging.WARNING)
    rpi.invert(rpi.load_study(study, SETTINGS), "markov_field", output=output, scheduler=scheduler)
    return json.loads((output / "summary.json").read_bytes())["timings"][LABEL]


def on_cluster(study: Path, output: Path, local: Path) -> None:
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        whole_run(study, output, cluster.scheduler_address)
    ours, theirs = rpi.open_result(output), rpi.open_result(local)
    different = [name for name in ours if not np.array_equal(ours[name], theirs[name], equal_nan=True)]
    summaries = [json.loads((folder / "summary.json").read_bytes())["method"] for folder in (output, local)]
    print(
        f"On two workers, {len(ours) - len(different)} of {len(ours)} variables are identical to the local "
        f"run's, and the method's summary {'is the same' if summaries[0] == summaries[1] else 'differs'}.",
        *different,
    )


def main() -> None:
    os.environ["RPI_REUSE"] = "0"
    print(f"Settings, cheaper than the defaults: {json.dumps(SETTINGS)}\n")
    with tempfile.TemporaryDirectory() as scratch:
        studies = [write_survey(Path(scratch, f"survey {shape[0]}"), shape) for shape in SHAPES]
        runs = [[], []]
        for _, (study, own) in product(range(REPEATS + 1), zip(studies, runs, strict=True)):
            shutil.rmtree(study.with_name("local"), ignore_errors=True)
            run = measure(whole_run, study, study.with_name("local"))
            own.append([run.seconds, run.value, run.gigabytes])
        figures = [[first[0], *np.median(later, axis=0)] for first, *later in runs]
        scores = [
            score(rpi.open_result(s.with_name("local")), s.with_name("truth.npz"), within_window=True)
            for s in studies
        ]
        rows = [
            [f"{np.prod(shape):,}", *(f"{value:.2f}" for value in (*own, *map(scored.get, SCORES)))]
            for shape, own, scored in zip(SHAPES, figures, scores, strict=True)
        ]
        rows.append(["Ratio", *(f"{value:.2f}" for value in np.divide(figures[1], figures[0])), "", ""])
        columns = ["Traces", "First run (s)", f"Median of {REPEATS} (s)", "Inverting (s)", "Memory (GB)"]
        print_table([*columns, "Porosity correlation", "Brier skill"], rows)
        on_cluster(studies[0], Path(scratch, "cluster"), studies[0].with_name("local"))


if __name__ == "__main__":
    main()
