"""The trace-wise methods on traces of 100 samples and three stacks, beside PyLops and bare I/O.

    python benchmarks/scale.py [--part memory|files|million]... [--method M]... [--runs 3] [--keep FOLDER]

The survey is the synthetic demo field, mirrored until it fills the grid. The parts "memory" and "files" have
102,400 traces. The part "million" needs 12 GB of disk. `--keep` holds the input files for the next time.
"""

import argparse
import json
import logging
import shutil
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np
import psutil
import segyio
import xarray as xr
from measuring import measure, print_table, score
from scipy.signal import resample_poly
from zarr.codecs import BloscCodec

import rpi_plugin as rpi
from rpi_plugin.demo import Design, make_field, write_field
from rpi_plugin.formats import Geometry, write_segy
from rpi_plugin.results.layout import CELLS
from rpi_plugin.workflow.volume import LABEL

TWT = 1920 + 2.8 * np.arange(100)
WHOLE_TRACE = {"window": {"top": 1920, "base": 2197.2}}
SHAPES = {"memory": (320, 320), "files": (320, 320), "million": (1000, 1024)}
FLOOR_CUBES = 26  # as many as `bayesian` writes in single precision


def write_survey(folder: Path, shape: tuple[int, int]) -> Path:
    field = make_field(Design())
    study = write_field(field, folder)
    grow = [(0, wanted - size) for wanted, size in zip(shape, field.design.shape, strict=True)]
    i, j = np.indices(shape)
    geometry = Geometry(101 + i[:, 0], 401 + j[0], TWT, *field.position(i, j))
    for path in folder.glob("*.sgy"):
        cube = resample_poly(segyio.tools.cube(str(path)), 10, 7, axis=-1)[..., : TWT.size].astype(np.float32)
        write_segy(path, np.pad(cube, [*grow, (0, 0)], "symmetric"), geometry, "Synthetic")
    for name, twt in (("top", field.top), ("base", field.base)):
        columns = geometry.x, geometry.y, np.pad(twt, grow, "symmetric")
        np.savetxt(folder / f"{name}.xyz", np.column_stack([column.ravel() for column in columns]), "%.2f")
    return study


def kept_survey(keep: Path, shape: tuple[int, int]) -> Path:
    folder, partial = keep / "{}x{}".format(*shape), keep / "unfinished"
    if not folder.exists():
        shutil.rmtree(partial, ignore_errors=True)
        measure(write_survey, partial, shape)
        partial.rename(folder)
    return folder / "study.toml"


def floor(study: Path, output: Path) -> float:
    """Seconds to read the stacks with segyio, and to write a result's cubes with xarray."""
    start = time.perf_counter()
    stacks = [segyio.tools.cube(str(path)) for path in study.parent.glob("*.sgy")]
    cubes = xr.Dataset({f"cube_{n}": (CELLS, stacks[n % len(stacks)]) for n in range(FLOOR_CUBES)})
    encoding = {
        "chunks": (36, 107, 100),
        "compressors": [BloscCodec(cname="lz4", clevel=3, shuffle="shuffle")],
    }
    cubes.to_zarr(output, mode="w", encoding=dict.fromkeys(cubes, encoding), consolidated=False)
    return time.perf_counter() - start


def whole_run(study: Path, method: str, output: Path) -> tuple[dict[str, float], float]:
    """Returns the seconds of each step, and the most gigabytes that this process and its second one held."""
    logging.disable(logging.WARNING)
    own, held, done = psutil.Process(), [0], threading.Event()

    def watch() -> None:
        second: list[psutil.Process] = []
        while not done.wait(0.2):
            with suppress(psutil.Error):
                second = second or own.children()  # the search is slow enough to delay the run
                held.append(sum(each.memory_info().rss for each in (own, *second)))

    threading.Thread(target=watch, daemon=True).start()
    rpi.invert(rpi.load_study(study, WHOLE_TRACE), method, output=output)
    done.set()
    timings = json.loads((output / "summary.json").read_bytes())["timings"]
    return timings, max(held) / 1e9


def in_memory(study: Path, method: str) -> Callable[[], tuple[float, xr.Dataset]]:
    """A job that gives the seconds from arrays in memory to arrays in memory, and the cubes to score."""
    from threadpoolctl import threadpool_limits

    prepared = rpi.prepare(rpi.load_study(study, WHOLE_TRACE), "bayesian" if method == "pylops" else method)
    problem, geometry = prepared.problem, prepared.survey.geometry
    coordinates = {"inline": geometry.inline[:64], "crossline": geometry.crossline, "twt": TWT}
    if method == "pylops":
        from pylops.avo.prestack import PrestackInversion

        block = problem.read(slice(None), slice(None))
        background = block.background.astype(float)
        background[:2] -= background[2]  # velocities, from impedances
        data, start_model = (
            np.ascontiguousarray(v.transpose(3, 0, 1, 2)) for v in (block.seismic, background)
        )
        wavelet = problem.wavelets[1].amplitude
        scale = np.abs(wavelet).max()
        options = {"explicit": True, "epsI": 0.05, "vsvp": problem.vs_over_vp}
        arguments = data / scale, problem.angles, wavelet / scale, start_model

        def point_estimate() -> tuple[float, xr.Dataset]:
            start = time.perf_counter()
            model = PrestackInversion(*arguments, **options)
            seconds, ip = time.perf_counter() - start, np.exp(model[:, 0, :64] + model[:, 2, :64])
            return seconds, xr.Dataset({"ip_mean": (CELLS, ip.transpose(1, 2, 0))}, coordinates)

        return point_estimate
    solver = prepared.solver
    blocks = [problem.read(slice(first, first + 16), slice(None)) for first in range(0, problem.shape[0], 16)]

    def posterior() -> tuple[float, xr.Dataset]:
        with threadpool_limits(1):
            start = time.perf_counter()
            parts = list(problem.runner.map(solver.solve, blocks))
            seconds = time.perf_counter() - start
        names = ("ip_mean", "porosity_mean", "porosity_p10", "porosity_p90")
        cubes = {name: (CELLS, np.concatenate([part[name] for part in parts[:4]])) for name in names}
        return seconds, xr.Dataset(cubes, coordinates)

    return posterior


def against_pylops(study: Path, methods: list[str], count: int) -> None:
    """In turn, so that a change of the machine's load meets all. A first run also fits the noise levels."""
    logging.disable(logging.WARNING)
    jobs = {method: in_memory(study, method) for method in ("pylops", *methods)}
    seconds, figures = defaultdict(list), {}
    for _, (method, job) in product(range(count + 1), jobs.items()):
        spent, cubes = job()
        seconds[method].append(spent)
        figures[method] = score(cubes, study.with_name("truth.npz"))
    shown = ("ip correlation", "porosity correlation", "porosity coverage")
    rows = [
        [
            method,
            f"{first:.2f} s",
            f"{median(later):.2f} s",
            f"{median(seconds['pylops'][1:]) / median(later):.1f}",
        ]
        + [f"{figures[method][name]:.2f}" if name in figures[method] else "" for name in shown]
        for method, (first, *later) in seconds.items()
    ]
    print_table(
        ["In memory", "First run", f"Median of {count}", "Times faster", *map(str.capitalize, shown)], rows
    )


def files_to_files(keep: Path, parts: list[str], methods: list[str], count: int, output: Path) -> None:
    """Every run has a process of its own, and reuses nothing of an earlier one."""
    bare = output.with_name("floor")
    columns = ["Files to report", "Traces", "First run", f"Median of {count}", "The floor", "Over the floor"]
    columns += ["The pass", "Memory", "Porosity correlation", "Brier skill"]

    def floor_now(traces: int) -> float:
        """Taken before and after each run, so that a change of the machine's load meets both."""
        seconds = []
        for _ in range(2):
            seconds.append(measure(floor, kept_survey(keep, SHAPES["files"]), bare).value)
            shutil.rmtree(bare)
        return median(seconds) * traces / float(np.prod(SHAPES["files"]))

    def rows() -> Iterator[list[str]]:
        for part, method in product(parts, methods):
            study, traces = kept_survey(keep, SHAPES[part]), int(np.prod(SHAPES[part]))
            runs, floors = [], [floor_now(traces)]
            for _ in range(count + 1):
                runs.append(measure(whole_run, study, method, output))
                figures = score(rpi.open_result(output), study.with_name("truth.npz"))
                shutil.rmtree(output)
                floors.append(floor_now(traces))
            seconds = median(run.seconds for run in runs[1:])
            steps = ", ".join(f"{step} {spent:.1f}" for step, spent in runs[-1].value[0].items())
            print(f"{method}, seconds in the last run: {steps}", file=sys.stderr)
            yield [
                method,
                f"{traces:,}",
                f"{runs[0].seconds:.1f} s",
                f"{seconds:.1f} s",
                f"{median(floors):.1f} s",
                f"{seconds / median(floors):.1f}",
                f"{median(run.value[0][LABEL] for run in runs[1:]):.1f} s",
                f"{max(max(run.gigabytes, run.value[1]) for run in runs):.2f} GB",
                *(f"{figures[name]:.2f}" for name in ("porosity correlation", "Brier skill")),
            ]

    print_table(columns, rows())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=list(SHAPES))
    parser.add_argument("--method", action="append")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--no-growth", action="store_true", help='all parts but "million"')
    arguments = parser.parse_args()
    methods = arguments.method or ["bayesian", "learned"]
    parts = arguments.part or ["memory", "files", *["million"] * (not arguments.no_growth)]
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=arguments.keep) as scratch:
        keep = arguments.keep or Path(scratch)
        if "memory" in parts:
            against_pylops(kept_survey(keep, SHAPES["memory"]), methods, arguments.runs)
        if on_disk := [part for part in parts if part != "memory"]:
            files_to_files(keep, on_disk, methods, arguments.runs, Path(scratch, "out"))


if __name__ == "__main__":
    main()
