"""Dolomite and permeability as added properties, on synthetic carbonate fields.

    python benchmarks/carbonate.py [--method M]... [--seed N]... [--model NAME]

It fails if porosity or dolomite has a coverage outside 0.72-0.88, or the calibration error is above 0.04.
"""

import argparse
import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import print_table, score

import rpi_plugin as rpi
from rpi_plugin.demo import Design
from rpi_plugin.demo.carbonate import make_carbonate_field, write_carbonate_field

NAMES = ("porosity", "dolomite", "permeability")
COLUMNS = (*(f"{name} {what}" for name in NAMES for what in ("correlation", "coverage")), "Brier skill")


def figures(study: Path, method: str, model: str) -> dict[str, float]:
    """Permeability is correlated as the logarithm of its P50, and the others as their means."""
    settings = {f"facies.{name}.model": model for name in ("tight", "oil_carbonate", "brine_carbonate")}
    result = rpi.invert(rpi.load_study(study, settings), method)
    truth, found = np.load(study.with_name("truth.npz")), score(result, study.with_name("truth.npz"))
    cells = result.reindex(twt=truth["twt"])
    for name in NAMES[1:]:
        low, middle, high, mean = (
            cells[f"{name}_{what}"].values[truth["scored"]] for what in ("p10", "p50", "p90", "mean")
        )
        true = truth[name][truth["scored"]]
        pair = (np.log(true), np.log(middle)) if name == "permeability" else (true, mean)
        found[f"{name} correlation"] = np.corrcoef(*pair)[0, 1]
        found[f"{name} coverage"] = np.mean((low <= true) & (true <= high))
    return found


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", action="append")
    parser.add_argument("--seed", action="append", type=int)
    parser.add_argument("--model", default="xu_payne", help="of the three carbonate facies")
    arguments, rows, failed = parser.parse_args(), [], False
    logging.disable(logging.WARNING)
    columns = (*COLUMNS, "calibration error")
    for seed in arguments.seed or (0, 1):
        with tempfile.TemporaryDirectory() as scratch:
            design = Design(shape=(40, 48), seed=seed, angles=(6.0, 17.0, 28.0))
            study = write_carbonate_field(make_carbonate_field(design), Path(scratch))
            for method in arguments.method or ("bayesian", "learned", "markov_field"):
                found = figures(study, method, arguments.model)
                rows.append([str(seed), f"`{method}`", *(f"{found[name]:.3f}" for name in columns)])
                failed |= not all(0.72 <= found[f"{name} coverage"] <= 0.88 for name in NAMES[:2])
                failed |= found["calibration error"] > 0.04
    print_table(["Field", "Method", *(name[0].upper() + name[1:] for name in columns)], rows)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
