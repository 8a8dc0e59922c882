"""Whether `rpi validate` endorses real seismic, and refuses scrambled seismic.

    python benchmarks/validation.py fields [--first 1000] [--count 20]
    python benchmarks/validation.py surveys DATA
    python benchmarks/validation.py study STUDY.toml [--set KEY=VALUE ...]

A scrambled survey is written to files and validated from the start, so it gets wavelets of its own.
The exit status is 1 if a bar is missed.
"""

import argparse
import logging
import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import segyio
from measuring import print_table

import rpi_plugin as rpi
from rpi_plugin.demo import make_varied_field, varied_design, write_varied_field
from rpi_plugin.study.loading import parse_settings
from rpi_plugin.validation.credit import JOINT_TIE_CHANCE

METHOD = "bayesian"
# These spare each fold the searches among models and among mixtures.
QUICK = {"rock_physics.model": "linear", "inversion.bayesian.prior_components": 1}
COLUMNS = ["Survey", "Wells", "Credit", "Chance of the ties", "Endorsed"]


class TiesOnly:
    """A method that inverts nothing, so that a validation costs only its ties."""

    name, needs_stacks, trace_wise, variables = "ties_only", False, True, ()

    @property
    def summary(self) -> dict[str, Any]:
        return {}

    def prepare(self, problem: Any) -> "TiesOnly":
        return self

    def solve(self, block: Any) -> dict[str, Any]:
        return {}


def scrambled(study: rpi.Study, folder: Path, seed: int) -> rpi.Study:
    """With copies of the stacks in which each frequency has a random phase added, the same in all traces."""
    stacks = []
    for stack in study.seismic.stacks:
        copy = shutil.copyfile(stack.file, folder / f"scrambled_{stack.file.name}")
        with segyio.open(copy, "r+", ignore_geometry=True) as file:
            spectra = np.fft.rfft(file.trace.raw[:])
            spectra[:, 1:] *= np.exp(2j * np.pi * np.random.default_rng(seed).random(spectra.shape[1] - 1))
            file.trace[:] = np.fft.irfft(spectra, file.samples.size).astype(np.float32)
        stacks.append(stack.model_copy(update={"file": copy}))
    return study.model_copy(update={"seismic": study.seismic.model_copy(update={"stacks": stacks})})


def generated(seed: int, wells: int, folder: Path) -> rpi.Study:
    """The last well is as a rule in an undrilled fault block, if the field has one."""
    design = replace(varied_design(seed, (16, 30)), well_count=wells - 1)
    study = rpi.load_study(write_varied_field(make_varied_field(design), folder), QUICK)
    return study.model_copy(update={"wells": study.wells[:wells]})


def validated(name: str, study: rpi.Study) -> dict[str, Any]:
    """Prints a row of `COLUMNS`."""
    findings = rpi.validate(study, METHOD)
    overall = findings["credits"][METHOD]["overall"] or {"by_well": {}, "credit": None}
    figures = [shown(overall["credit"], "+.2f"), shown(findings["ties"]["chance"], ".3f")]
    row = [name, str(len(overall["by_well"])), *figures, "yes" if findings["seismic_adds_skill"] else "no"]
    print(f"| {' | '.join(row)} |", flush=True)
    return findings


def screened(name: str, study: rpi.Study) -> bool:
    """Whether it is endorsed. No method is, if the ties fail, and then none need be run."""
    registry = rpi.Registry.default().add("methods", TiesOnly())
    findings = rpi.validate(study.model_copy(update={"facies": {}}), "ties_only", registry=registry)
    if (chance := findings["ties"]["chance"]) is None or chance <= 2 * JOINT_TIE_CHANCE:
        return bool(validated(name, study)["seismic_adds_skill"])
    print(f"| {name} | {len(study.wells)} | | {chance:.3f} | no |", flush=True)
    return False


def shown(value: float | None, form: str = ".2f") -> str:
    return "" if value is None else format(value, form)


def fields(seeds: Sequence[int]) -> bool:
    print_table(COLUMNS, [])
    found = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            study = generated(seed, 3 + seed % 4, Path(folder))
            real = validated(f"{seed}", study)["seismic_adds_skill"]
            noise = screened(f"{seed}, scrambled", scrambled(study, Path(folder), seed))
        found.append((len(study.wells), real, noise))
    wells, real, noise = np.transpose(found)
    rows = [
        [str(figure) for figure in (n, np.sum(wells == n), real[wells == n].sum(), noise[wells == n].sum())]
        for n in np.unique(wells)
    ]
    print()
    print_table(["Wells", "Fields", "Endorsed, real seismic", "Endorsed, scrambled"], rows)
    return bool(noise.sum() <= len(seeds) / 20 and real[wells >= 5].sum() >= 0.8 * np.sum(wells >= 5))


def print_controls(findings: dict[str, Any]) -> None:
    methods = findings["methods"]
    scores = {name: own["scores"] for name, own in methods.items()}
    scores[f"{METHOD} on scrambled seismic"] = methods[METHOD]["scrambled"]
    figures = {
        "Ip correlation": ("ip", "correlation", ".2f"),
        "Ip error": ("ip", "rms_error", ".0f"),
        "Porosity correlation": ("porosity", "correlation", ".2f"),
        "Porosity error": ("porosity", "rms_error", ".3f"),
        "Facies right": ("facies", "accuracy", ".0%"),
        "Brier skill": ("facies", "brier_skill", ".2f"),
        "Net pay error (m)": ("net_pay", "mean_error", ".0f"),
    }
    rows = [
        [name, *(shown(own.get(quantity, {}).get(key), form) for quantity, key, form in figures.values())]
        for name, own in scores.items()
    ]
    print()
    print_table(["Prediction", *figures], rows)
    for scale in ("logs", "seismic"):
        credits = findings["credits"][METHOD][scale].items()
        print(f"Credit at the scale of the {scale}:", *(f"{q} {own['credit']:+.2f}" for q, own in credits))
    print(findings["verdict"], end="\n\n")


def surveys(data: Path) -> bool:
    print_table(COLUMNS, [])
    found = {}
    for name, path in (("Reek", "reek"), ("Volve line", "fields/volve_line")):
        study = rpi.load_study(data / path / "study.toml")
        with tempfile.TemporaryDirectory() as folder:
            noise = scrambled(study, Path(folder), 1000)
            found[name] = validated(name, study), screened(f"{name}, scrambled", noise)
    for real, _ in found.values():
        print_controls(real)
    endorsed_noise = any(noise for _, noise in found.values())
    return bool(found["Reek"][0]["seismic_adds_skill"] and not endorsed_noise)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["fields", "surveys", "study"])
    parser.add_argument("path", type=Path, nargs="?")
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--set", action="append", default=[])
    arguments = parser.parse_args()
    logging.getLogger("rpi_plugin").setLevel(logging.ERROR)
    if arguments.what == "fields":
        return not fields(range(arguments.first, arguments.first + arguments.count))
    if arguments.path is None:
        parser.error(f"'{arguments.what}' needs a path")
    if arguments.what == "surveys":
        return not surveys(arguments.path)
    print_controls(validated("The study", rpi.load_study(arguments.path, parse_settings(arguments.set))))
    return 0


if __name__ == "__main__":
    sys.exit(main())
