"""What flaws of the seismic and the wells cost, on surveys whose truth is known.

    python benchmarks/flaws.py FOLDER... [--method M]... [--unconditioned]

Each folder holds `study.toml` and `truth.npz`. Folders whose names differ only in a closing number are
seeds of one case, and get one row with their mean. The last columns are of the noisiest traces alone.
"""

import argparse
import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import print_table, score
from scipy.ndimage import uniform_filter

import rpi_plugin as rpi
from rpi_plugin.formats import open_stacks
from rpi_plugin.study.conditioning import Conditioning
from rpi_plugin.workflow.tiles import Job
from rpi_plugin.workflow.volume import invert_in_memory

SCORES = ("Brier skill", "porosity correlation", "porosity coverage", "calibration error")
NOISIEST = 0.2  # of the traces


def noisiest_traces(study: rpi.Study) -> np.ndarray:
    """(inline, crossline): those that correlate least with their neighbours, in the recorded stacks."""
    stacks = np.nan_to_num(open_stacks(study.seismic.stacks).read()).astype(float)
    detail = stacks - uniform_filter(stacks, (1, 3, 3, 1))
    # The median down a trace leaves out the reservoir, whose geology is rough too.
    roughness = np.median(detail**2, axis=-1) / np.median(stacks**2, axis=-1)
    roughness = uniform_filter(roughness.mean(axis=0), 5)
    return roughness > np.quantile(roughness, 1 - NOISIEST)


def scores(folder: Path, methods: list[str], conditioned: bool) -> list[list[float]]:
    """A row for each method. They share one tie and one calibration."""
    settings = {} if conditioned else {"conditioning": dict.fromkeys(Conditioning.model_fields, False)}
    study = rpi.load_study(folder / "study.toml", settings)
    prepared, noisiest, rows = rpi.prepare(study), noisiest_traces(study), []
    for method in methods:
        job = Job.of(replace(prepared, method=prepared.registry.get("methods", method)))
        result, _ = invert_in_memory(job, prepared.problem.runner)
        whole, noisy = (score(result, folder / "truth.npz", traces) for traces in (None, noisiest))
        rows.append([whole.get(name, np.nan) for name in SCORES] + [noisy.get(n, np.nan) for n in SCORES[2:]])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--method", action="append")
    parser.add_argument("--unconditioned", action="store_true")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    cases = defaultdict(list)
    for folder in arguments.folders:
        cases[folder.name.rstrip("0123456789-_")].append(folder)

    methods = arguments.method or ["learned"]

    def rows() -> Iterator[list[str]]:
        for case, folders in cases.items():
            means = np.mean(
                [scores(folder, methods, not arguments.unconditioned) for folder in folders], axis=0
            )
            for method, figures in zip(methods, means, strict=True):
                yield [case, f"`{method}`", *(f"{value:.3f}" for value in figures)]

    columns = [name[0].upper() + name[1:] for name in SCORES]
    print_table(["Flaws", "Method", *columns, *(f"{name}, noisy" for name in columns[2:])], rows())


if __name__ == "__main__":
    main()
