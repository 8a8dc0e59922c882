"""What flaws of the seismic and the wells cost, on surveys whose truth is known.

    python benchmarks/flaws.py FOLDER... [--method M]... [--unconditioned]

Each folder holds `study.toml` and `truth.npz`. Folders whose names differ only in a closing number are
seeds of one case, and get one row with their mean. The last columns are of the noisiest traces alone.
"""

import argparse
import logging
from collections import defaultdict
from pathlib import Path

import numpy as np
from measuring import print_table, score

import rpi_plugin as rpi
from rpi_plugin.study.conditioning import Conditioning

SCORES = ("Brier skill", "porosity correlation", "porosity coverage", "calibration error")
NOISIEST = 0.2  # of the traces


def noisiest_traces(study: rpi.Study) -> np.ndarray:
    """(inline, crossline): those that correlate least with their neighbours, in the recorded stacks."""
    from scipy.ndimage import uniform_filter

    from rpi_plugin.formats import open_stacks

    stacks = np.nan_to_num(open_stacks(study.seismic.stacks).read()).astype(float)
    detail = stacks - uniform_filter(stacks, (1, 3, 3, 1))
    # The median down a trace leaves out the reservoir, whose geology is rough too.
    roughness = np.median(detail**2, axis=-1) / np.median(stacks**2, axis=-1)
    roughness = uniform_filter(roughness.mean(axis=0), 5)
    return roughness > np.quantile(roughness, 1 - NOISIEST)


def scores(folder: Path, method: str, conditioned: bool) -> list[float]:
    settings = {} if conditioned else {"conditioning": dict.fromkeys(Conditioning.model_fields, False)}
    study = rpi.load_study(folder / "study.toml", settings)
    result = rpi.invert(study, method)
    whole, noisy = (score(result, folder / "truth.npz", traces) for traces in (None, noisiest_traces(study)))
    return [whole.get(name, np.nan) for name in SCORES] + [noisy.get(name, np.nan) for name in SCORES[2:]]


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

    def row(case: str, method: str) -> list[str]:
        found = [scores(folder, method, not arguments.unconditioned) for folder in cases[case]]
        return [case, f"`{method}`", *(f"{value:.3f}" for value in np.mean(found, axis=0))]

    columns = [name[0].upper() + name[1:] for name in SCORES]
    columns += [f"{name}, noisy" for name in columns[2:]]
    methods = arguments.method or ["learned"]
    print_table(["Flaws", "Method", *columns], (row(case, method) for case in cases for method in methods))


if __name__ == "__main__":
    main()
