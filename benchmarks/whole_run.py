"""The wall time of `rpi run`, report included, beside a checkout of the release.

    python benchmarks/whole_run.py STUDY [--release CHECKOUT] [--method M]... [--repeats N]

Each version runs from a copy, as if newly installed, so its first run compiles the kernels. Every run begins
with an empty cache of steps, but for the second run on another region: the first half of the inlines.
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
COLUMNS = ("Method", "Code", "First run", "Median", "Over the release", "Another region", "Over the median")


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
    region: list[float] = field(default_factory=list)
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
                self.region.append(self._seconds(Path(scratch, "half"), "--set", f"output.inlines={half}"))

    def _seconds(self, output: Path, *options: str) -> float:
        settings = {"PYTHONPATH": self.code, "RPI_CACHE_DIR": output.with_name("cache"), "RPI_REUSE": 1}
        environment = os.environ | {name: str(value) for name, value in settings.items()}
        command = [sys.executable, "-m", "rpi_plugin", "run", str(self.study), "--method", self.method]
        start = time.perf_counter()
        run = subprocess.run(
            [*command, "--output", str(output), *options],
            cwd=self.code,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        if run.returncode:
            raise SystemExit(run.stderr)
        return time.perf_counter() - start

    @property
    def median(self) -> float:
        return statistics.median(self.whole[1:])


def rows(study: Path, versions: dict[str, Path], method: str, repeats: int) -> Iterator[list[str]]:
    runs = {name: Runs(code, study, method) for name, code in versions.items()}
    for repeat in range(repeats + 1):  # in turn, so that a change of the machine's load meets both
        for name, own in runs.items():
            own.add(then_a_region=name == "today" and repeat > 0)
    for name, own in runs.items():
        region = statistics.median(own.region) if own.region else None
        yield [
            f"`{method}`",
            name,
            f"{own.whole[0]:.1f} s",
            f"{own.median:.1f} s",
            f"{own.median / runs['release'].median:.2f}" if "release" in runs else "",
            *(["", ""] if region is None else [f"{region:.1f} s", f"{region / own.median:.2f}"]),
            *(f"{own.scores[each]:.3f}" if each in own.scores else "" for each in SCORES),
        ]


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
        print_table(
            [*COLUMNS, *(name[0].upper() + name[1:] for name in SCORES)],
            (row for method in methods for row in rows(study, versions, method, arguments.repeats)),
        )


if __name__ == "__main__":
    main()
