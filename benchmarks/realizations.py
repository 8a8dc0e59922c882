"""The methods that simulate facies: how much pay they find, and whether their beds are continuous.

python benchmarks/realizations.py DATA
"""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr
from measuring import print_table, score

import rpi_plugin as rpi

LAGS = (1, 2, 4, 8)  # traces
RUNS = (("reek", "markov_field"), ("blocks", "markov_field"), ("reek", "geostatistical"))
COLUMNS = ("Brier skill", "Pay, stated and true", "Of", "Truth", "Realizations")


def along_layers(cubes: np.ndarray, scored: np.ndarray, age: np.ndarray, lag: int) -> np.ndarray:
    """Each cube's correlation between scored cells of the nearest age, over both directions."""
    here, there = [], []
    for axis in (0, 1):
        values, mask, ages = cubes.swapaxes(1, axis + 1), scored.swapaxes(0, axis), age.swapaxes(0, axis)
        for line in range(len(mask) - lag):
            nearest = np.abs(ages[line, :, :, None] - ages[line + lag, :, None]).argmin(axis=-1)
            trace, cell = np.nonzero(mask[line] & np.take_along_axis(mask[line + lag], nearest, 1))
            here.append(values[:, line, trace, cell])
            there.append(values[:, line + lag, trace, nearest[trace, cell]])
    return np.array(
        [np.corrcoef(*pair)[0, 1] for pair in zip(np.hstack(here), np.hstack(there), strict=True)]
    )


def rows(output: Path, truth_file: Path) -> list[list[str]]:
    """For the shale, and for its departure from the stated probability."""
    result, truth = xr.open_zarr(output / "result.zarr"), np.load(truth_file)
    skill, names = score(result, truth_file)["Brier skill"], truth["class_names"].tolist()
    result, scored = result.sel(twt=truth["twt"], method="nearest"), truth["scored"]
    top, base = result["horizon_twt"].values[[0, -1], ..., None]
    age = (truth["twt"] - top) / (base - top)
    stated = {name: result["probability"].sel(facies=name).values for name in ("shale", "oil_sand")}
    is_pay = truth["classes"] == names.index("oil_sand")
    pay = f"{stated['oil_sand'][scored].mean():.1%}, {is_pay[scored].mean():.1%}"
    drawn = result["facies_realizations"].values == result["facies"].values.tolist().index("shale")
    shale = np.array([truth["classes"] == names.index("shale"), *drawn], np.float32)
    found = []
    for name, cubes in (("shale", shale), ("its error", shale - stated["shale"])):
        by_lag = np.array([along_layers(cubes, scored, age, lag) for lag in LAGS])
        series = (by_lag[:, 0], by_lag[:, 1:].mean(axis=1))
        found.append([f"{skill:.3f}", pay, name, *(", ".join(f"{v:.2f}" for v in each) for each in series)])
    return found


def main() -> None:
    logging.disable(logging.WARNING)
    table = []
    with tempfile.TemporaryDirectory() as scratch:
        for survey, method in RUNS:
            folder = Path(sys.argv[1]) / survey
            study = rpi.load_study(folder / "study.toml", {"inversion.realizations": 3})
            rpi.invert(study, method, output=scratch, overwrite=True)
            table += [[survey, method, *row] for row in rows(Path(scratch), folder / "truth.npz")]
    print_table(["Survey", "Method", *COLUMNS], table)


if __name__ == "__main__":
    main()
