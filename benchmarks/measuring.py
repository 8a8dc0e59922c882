"""What the benchmarks share: a job's time and memory in a process of its own, and scores against a truth."""

import multiprocessing
import os
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

os.environ["RPI_REUSE"] = "0"  # a time must not depend on what ran before


class Measured(NamedTuple):
    value: Any
    seconds: float
    gigabytes: float


def peak_gigabytes() -> float:
    """This process's peak resident memory, on Linux. Unlike getrusage, it does not inherit the parent's."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024 / 1e9


def _timed(job: Callable[..., Any], arguments: Sequence[Any]) -> Measured:
    """As a user's first run: it finds no step to reuse, and keeps its own."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ.update(RPI_CACHE_DIR=cache, RPI_REUSE="1")
        start = time.perf_counter()
        value = job(*arguments)
        return Measured(value, time.perf_counter() - start, peak_gigabytes())


def measure(job: Callable[..., Any], *arguments: Any) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        return child.submit(_timed, job, arguments).result()


def score(
    result: xr.Dataset, truth_file: Path, traces: np.ndarray | None = None, *, within_window: bool = False
) -> dict[str, float]:
    """Over the truth's scored cells. Brier skill is 0 for the true proportions everywhere, and 1 at best."""
    truth = dict(np.load(truth_file))
    scored = truth["scored"] if traces is None else truth["scored"] & traces[..., None]
    result = result.sel(inline=truth["inline"], crossline=truth["crossline"])
    if within_window:  # for a window that is shorter than the truth's
        scored = (
            scored
            & (result["zone"].load().reindex(twt=truth["twt"], method="nearest", tolerance=2.0) >= 0).values
        )

    def cells(name: str) -> np.ndarray:
        return result[name].load().sel(twt=truth["twt"], method="nearest").values[..., scored]

    figures = {
        f"{name} correlation": np.corrcoef(truth[name][scored], cells(f"{name}_mean"))[0, 1]
        for name in ("porosity", "clay", "ip")
        if f"{name}_mean" in result
    }
    if "porosity_p10" in result:
        porosity = truth["porosity"][scored]
        figures["porosity coverage"] = np.mean(
            (cells("porosity_p10") <= porosity) & (porosity <= cells("porosity_p90"))
        )
    if "probability" in result:
        result = result.sel(facies=truth["class_names"].tolist())
        stated = cells("probability")
        happened = truth["classes"][scored] == np.arange(len(stated))[:, None]
        figures["Brier skill"] = 1 - np.mean((stated - happened) ** 2) / happened.var(axis=1).mean()
        tenth = np.digitize(stated, np.arange(1, 10) / 10)
        gaps = [np.sum((stated - happened)[tenth == each]) for each in range(10)]
        figures["calibration error"] = np.abs(gaps).sum() / stated.size
    return {name: float(value) for name, value in figures.items()}


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """As Markdown, ready for the docs."""
    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()
