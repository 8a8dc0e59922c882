"""Steps the window's section view through a result of 1,024,000 traces, with seismic under a cube.

    python benchmarks/section_viewer.py [--keep FOLDER]

A small synthetic survey is inverted, and its stack and cubes are mirrored until they fill the grid, in the
chunks that a run would write. That takes 2.5 GB of disk. With --keep, a second run uses the same files.
"""

import argparse
import logging
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import nullcontext
from itertools import product
from pathlib import Path
from statistics import median
from types import SimpleNamespace

import dask.array
import numpy as np
from measuring import peak_gigabytes, print_table
from scale import WHOLE_TRACE, write_survey

import rpi_plugin as rpi
from rpi_plugin.demo import Design
from rpi_plugin.formats import Geometry, write_segy
from rpi_plugin.host.session import Session
from rpi_plugin.host.views import VIEWS
from rpi_plugin.results import store
from rpi_plugin.results.layout import Layout, dtype_of
from rpi_plugin.results.tile_log import chunk_files
from rpi_plugin.results.views import facies_fluids
from rpi_plugin.workflow.inputs import read_inputs
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.volume import tile_shape

SHAPE = (1000, 1024)
CUBES = ("probability", "porosity_mean", "zone", "compartment")  # a step reads no others
STEPS = {"inline": 70, "crossline": 140, "twt": 3}  # enough to pass into another chunk
BAR = 0.3  # s


def extended(plane: np.ndarray, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    return plane[0, 0] + i * np.diff(plane, axis=0).mean() + j * np.diff(plane, axis=1).mean()


def write_large_survey(folder: Path) -> None:
    small_study = write_survey(folder / "small", Design().shape)
    study = rpi.load_study(small_study, WHOLE_TRACE)
    small = rpi.invert(study)
    rows, columns = (
        np.pad(np.arange(n), (0, size - n), "symmetric") for n, size in zip(small.x.shape, SHAPE, strict=True)
    )
    i, j = np.indices(SHAPE)
    x, y = (extended(small[key].values, i, j) for key in ("x", "y"))
    lines = small.inline.values[0] + i[:, 0], small.crossline.values[0] + j[0], small.twt.values

    stack = read_inputs(study, Journal(quiet=True)).stacks.read()[0]
    write_segy(folder / "small" / "large.sgy", stack[rows][:, columns], Geometry(*lines, x, y), "Synthetic")
    wells = re.search(r"^\[\[wells.*", small_study.read_text("utf-8"), re.DOTALL | re.MULTILINE)[0]
    (folder / "small" / "large.toml").write_text(
        f'[seismic]\nstacks = [{{ file = "large.sgy" }}]\n{wells}', "utf-8"
    )

    horizons = dict(zip(small.horizon.values, small.horizon_twt.values[:, rows][..., columns], strict=True))
    fluids = facies_fluids(small)
    layout = Layout(*lines, x, y, horizons, list(fluids), list(fluids.values()), 0)
    chunk, path = tile_shape(SimpleNamespace(layout=layout, survey=layout)), folder / store.STORE
    empty = {name: dask.array.empty(layout.shape_of(name), dtype=dtype_of(name), chunks=-1) for name in CUBES}
    store.create_store(path, layout.dataset(empty), {"inline": chunk[0], "crossline": chunk[1]})
    for row, column in product(range(0, SHAPE[0], chunk[0]), range(0, SHAPE[1], chunk[1])):
        for name, file in zip(CUBES, chunk_files(CUBES, row // chunk[0], column // chunk[1]), strict=True):
            values = small[name].values[
                ..., rows[row : row + chunk[0], None], columns[column : column + chunk[1]], :
            ]
            store.write_chunk(path / file, values, chunk)
    store.seal_store(path, small.attrs)


def timed(action: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of CPU."""
    start = time.perf_counter(), time.process_time()
    action()
    return time.perf_counter() - start[0], time.process_time() - start[1]


def measure_steps(folder: Path) -> bool:
    from qtpy import QtCore, QtTest, QtWidgets

    application = QtWidgets.QApplication(["section_viewer"])
    # No 3D scene: this measures the section alone.
    session = Session(SimpleNamespace(refresh=lambda: None, reporting=nullcontext))
    session.inputs = read_inputs(rpi.load_study(folder / "small" / "large.toml"), Journal(quiet=True))
    session.result = result = rpi.open_result(folder)
    view = VIEWS["section"][1](session)
    view.resize(1200, 800)

    def paint() -> None:
        application.processEvents()
        view.canvas.viewport().repaint()

    def step() -> None:
        QtTest.QTest.keyClick(view.canvas, QtCore.Qt.Key.Key_Right)
        paint()

    opening = timed(lambda: (view.show(), paint()))[0]
    chunks, rows, worst = result.zone.encoding["preferred_chunks"], [], 0.0
    for (mode, count), cube in product(STEPS.items(), ("hydrocarbon_probability", "porosity_mean")):
        view.mode.select(mode)
        view.cube.select(cube)
        view.go_to(float(result[mode][chunks[mode] - 5 if mode != "twt" else 40]))
        paint()
        clock, cpu = zip(*(timed(step) for _ in range(count)), strict=True)
        if mode != "twt":
            line = result.sel({mode: view.number.value()})
            stored = (
                line.porosity_mean if cube == "porosity_mean" else line.probability.sel(facies="oil_sand")
            )
            np.testing.assert_array_equal(view.picture.cube.values, stored)
        worst = max(worst, *clock) if mode == "inline" else worst
        crossing = "" if mode == "twt" else f"{max(clock[4 :: chunks[mode]]):.2f} s"
        figures = [f"{median(clock):.2f} s", crossing, f"{max(clock):.2f} s"]
        figures.append(f"{median(cpu):.2f} s, {max(cpu):.2f} s")
        rows.append(["time slice" if mode == "twt" else mode, cube, str(count), *figures])
    print(f"Chunks: {chunks}. First picture: {opening:.1f} s. Peak memory: {peak_gigabytes():.1f} GB.\n")
    print_table(
        ["Step", "Cube", "Steps", "Median", "Into a new chunk", "Worst", "CPU time: median, worst"], rows
    )
    return worst < BAR


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path)
    kept = parser.parse_args().keep
    logging.disable(logging.WARNING)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with nullcontext(kept) if kept else tempfile.TemporaryDirectory() as folder:
        try:
            rpi.open_result(folder)
        except rpi.InputError:
            write_large_survey(Path(folder))
        return not measure_steps(Path(folder))


if __name__ == "__main__":
    sys.exit(main())
