"""The wall time of `rpi run`, report included, beside a checkout of the release, and of a second run.

    python benchmarks/whole_run.py STUDY [--release CHECKOUT] [--method M]... [--repeats N]

Each version runs from a copy, as if newly installed, so its first run compiles the kernels. Every run begins
with an empty cache of steps, but for a second `bayesian` run on another region: half of the inlines. That
pair is timed as two commands, and as the window runs it, in one process that has loaded its libraries.
With a `truth.npz` beside the study, the table has the accuracy too.
"""

import argparse
import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from measuring import print_table, score

import rpi_plugin as rpi

PACKAGES = ("rpi_plugin", "engine/rpi_engine", "hooks/rpi_hooks")
SCORES = ("Brier skill", "porosity correlation", "porosity coverage")
COLUMNS = ("Method", "Code", "First run", "Median", "Over the release")
SECOND_COLUMNS = ("Method", "Started from", "Whole survey", "Then another region", "Over the whole survey")
AS_THE_WINDOW = """
import json, sys, time
from rpi_plugin import invert, load_study, report
from rpi_plugin.second_process import SecondProcess

study, method, folder, inlines = sys.argv[1:]
with SecondProcess() as process:
    for name, settings in (("whole", {}), ("half", {"output.inlines": json.loads(inlines)})):
        start = time.perf_counter()
        with process.lent():
            invert(load_study(study, settings), method, output=f"{folder}/{name}")
        print(time.perf_counter() - start)
"""


def install(checkout: Path, folder: Path) -> Path:
    for package in PACKAGES:
        shutil.copytree(
            checkout / package, folder / Path(package).name, ignore=shutil.ignore_patterns("__pycache__")
        )
    compileall.compile_dir(folder, quiet=1)
    return folder


@dataclass
class Runs:
    """Of one method in one version. Times are in s."""

    code: Path
    study: Path
    method: str
    whole: list[float] = field(default_factory=list)
    pairs: dict[str, list[list[float]]] = field(
        default_factory=lambda: {"the command line": [], "the window": []}
    )
    scores: dict[str, float] = field(default_factory=dict)

    def add(self, *, then_a_region: bool) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            output = Path(scratch, "whole")
            self.whole.append(self._seconds(output))
            result = rpi.open_result(output)
            if not self.scores and (truth := self.study.with_name("truth.npz")).exists():
                self.scores = score(result, truth)
            if then_a_region:
                half = result["inline"].values[[0, result.sizes["inline"] // 2]].tolist()
                second = self._seconds(Path(scratch, "half"), "--set", f"output.inlines={half}")
                self.pairs["the command line"].append([self.whole[-1], second])
                folder = Path(scratch, "window")
                printed = self._python(folder, "-c", AS_THE_WINDOW, self.study, self.method, folder, half)
                self.pairs["the window"].append(list(map(float, printed.split())))

    def _seconds(self, output: Path, *options: str) -> float:
        command, start = ("run", self.study, "--method", self.method, "--output", output), time.perf_counter()
        self._python(output.parent, "-m", "rpi_plugin", *command, *options)
        return time.perf_counter() - start

    def _python(self, folder: Path, *arguments: object) -> str:
        settings = {"PYTHONPATH": self.code, "RPI_CACHE_DIR": folder / "cache", "RPI_REUSE": 1}
        environment = os.environ | {name: str(value) for name, value in settings.items()}
        command = [sys.executable, *map(str, arguments)]
        run = subprocess.run(
            command, cwd=self.code, env=environment, capture_output=True, text=True, check=False
        )
        if run.returncode:
            raise SystemExit(run.stderr)
        return run.stdout

    @property
    def median(self) -> float:
        return statistics.median(self.whole[1:])


def measured(study: Path, versions: dict[str, Path], method: str, repeats: int) -> dict[str, Runs]:
    runs = {name: Runs(code, study, method) for name, code in versions.items()}
    for repeat in range(repeats + 1):  # in turn, so that a change of the machine's load meets both
        for name, own in runs.items():
            own.add(then_a_region=name == "today" and repeat > 0 and method == "bayesian")
    return runs


def rows(runs: dict[str, Runs]) -> Iterator[list[str]]:
    for name, own in runs.items():
        yield [
            f"`{own.method}`",
            name,
            f"{own.whole[0]:.1f} s",
            f"{own.median:.1f} s",
            f"{own.median / runs['release'].median:.2f}" if "release" in runs else "",
            *(f"{own.scores[each]:.3f}" if each in own.scores else "" for each in SCORES),
        ]


def second_rows(own: Runs) -> Iterator[list[str]]:
    for name, pairs in own.pairs.items():
        if pairs:
            whole, second = map(statistics.median, zip(*pairs, strict=True))
            yield [f"`{own.method}`", name, f"{whole:.1f} s", f"{second:.1f} s", f"{second / whole:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("--release", type=Path)
    parser.add_argument("--method", action="append")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    checkouts = {"release": arguments.release, "today": Path(__file__).parents[1]}
    with tempfile.TemporaryDirectory() as scratch:
        versions = {name: install(path, Path(scratch, name)) for name, path in checkouts.items() if path}
        methods, study = (
            arguments.method or ["bayesian", "learned", "markov_field"],
            arguments.study.resolve(),
        )
        found = [measured(study, versions, method, arguments.repeats) for method in methods]
    scores = (name[0].upper() + name[1:] for name in SCORES)
    print_table([*COLUMNS, *scores], (row for runs in found for row in rows(runs)))
    print_table(SECOND_COLUMNS, (row for runs in found for row in second_rows(runs["today"])))


if __name__ == "__main__":
    main()
