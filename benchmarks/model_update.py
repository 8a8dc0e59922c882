"""How much closer to the truth `updated_geo_model` brings a GemPy model that was built from wrong picks.

    python benchmarks/model_update.py

Each synthetic field is inverted in the frame of its mispicked model. The picks without error are the control.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import print_table

import rpi_plugin as rpi
from rpi_plugin.demo import Design, make_field, write_field

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from mispicked import error_of, inverted_with, mispicked_model, times_of

SEEDS = (10, 11, 12, 13)
ERRORS = (0.0, 4.0, 7.0)  # ms


def one_field(seed: int) -> list[tuple[float, float, float]]:
    """For each error of the picks: the model's error before and after, and the update's seconds of CPU."""
    field, figures = make_field(Design(shape=(32, 40), seed=seed)), []
    with tempfile.TemporaryDirectory() as folder:
        study = write_field(field, Path(folder))
        for error in ERRORS:
            model = mispicked_model(field, error)
            result = inverted_with(model, study)
            start = time.process_time()
            updated = rpi.updated_geo_model(result, model, compute=False)
            seconds = time.process_time() - start
            before, after = (error_of(times_of(each, result), field) for each in (model, updated))
            figures.append((before, after, seconds))
    return figures


def main() -> int:
    figures = np.array([one_field(seed) for seed in SEEDS]).swapaxes(0, 1)
    rows = [
        [
            f"{error:g} ms",
            *(f"{before:.1f} → {after:.1f}" for before, after, _ in [*fields, fields.mean(axis=0)]),
            f"{fields[:, 2].mean():.1f} s",
        ]
        for error, fields in zip(ERRORS, figures, strict=True)
    ]
    print_table(["Error of the picks", *(f"Seed {seed}" for seed in SEEDS), "Mean", "CPU"], rows)
    gains = figures[..., 0] - figures[..., 1]
    return int(gains.min() < -0.2 or gains[1:].mean() <= 0)


if __name__ == "__main__":
    sys.exit(main())
