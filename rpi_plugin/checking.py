"""Finds all that is wrong with a study in one pass, without inverting it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from rpi_hooks import InputError, PluginError
from rpi_plugin.decisions.wording import Table
from rpi_plugin.registry import Registry
from rpi_plugin.results.provenance import input_files
from rpi_plugin.results.staging import STORE, Staging
from rpi_plugin.study import Study, load_study, with_settings
from rpi_plugin.study.loading import StudyError
from rpi_plugin.workflow import sizing
from rpi_plugin.workflow.conditioning_summary import COLUMNS, conditioning_rows
from rpi_plugin.workflow.journal import InputErrors, Journal, Progress
from rpi_plugin.workflow.preparation import Prepared, prepare
from rpi_plugin.workflow.summary import describe_preparation
from rpi_plugin.workflow.tiles import Job


@dataclass
class Findings:
    errors: list[InputError] = field(default_factory=list)  # the study cannot run until these are mended
    warnings: list[str] = field(default_factory=list)  # it runs, and the result is less trustworthy
    notes: list[str] = field(default_factory=list)  # what was guessed or converted
    prepared: Prepared | None = None  # of as much of the study as could be read
    size: str | None = None


def check_study(
    path: Path,
    settings: Mapping[str, Any] | None = None,
    output: Path = Path("result"),
    *,
    registry: Registry | None = None,
    progress: Progress | None = None,
    geo_model: Any = None,
) -> Findings:
    """`output` is where the result would go, to measure the free space. Nothing is written."""
    findings, journal = Findings(), Journal(progress, quiet=True)
    study = _load(path, settings, findings)
    if study is None:
        return findings
    registry = registry or Registry.default()
    try:
        findings.prepared = prepare(study, None, geo_model, registry=registry, journal=journal)
        findings.size = _size(findings.prepared, output)
    except InputError as error:
        faults = _each(error)
        findings.errors += faults
        if findings.prepared is None:
            findings.prepared = _prepare_the_rest(study, faults, geo_model, registry, journal)
    findings.warnings, findings.notes = journal.warnings, journal.notes
    return findings


def preparation_tables(prepared: Prepared) -> dict[str, Table]:
    """What the conditioning, the tie and the calibration found, by title."""
    summary = describe_preparation(prepared)
    stacks = [
        [
            stack["file"],
            f"{stack['angle']:g}°",
            f"{stack['dominant_frequency']:.0f} Hz",
            f"{stack['phase']:.0f}°",
            f"{stack['signal_to_noise']:.1f}",
        ]
        for stack in summary["stacks"]
    ]
    wells = [
        [
            name + " (blind)" * well["blind"],
            "" if well["shift"] is None else f"{well['shift']:+.1f} ms",
            "not tied" if (ties := well["tie_correlations"]) is None else " ".join(f"{t:.2f}" for t in ties),
        ]
        for name, well in summary["wells"].items()
    ]
    facies = [
        [
            name,
            f"{fit['samples']:,}",
            fit["model"],
            " ".join(f"{e:.1%}" for e in fit["residual_std"].values()),
        ]
        for name, fit in summary["rock_physics"].items()
    ]
    tables = {
        "Conditioning": Table(list(COLUMNS), conditioning_rows(summary["conditioning"])),
        "Wavelets": Table(["Stack", "Angle", "Frequency", "Phase", "Signal to noise"], stacks),
        "Ties": Table(["Well", "Shift", "Correlation with each stack"], wells),
        "Rock physics": Table(["Facies", "Samples", "Model", "Held-out error of Vp, Vs, density"], facies),
    }
    return {title: table for title, table in tables.items() if table.rows}


def _load(path: Path, settings: Mapping[str, Any] | None, findings: Findings) -> Study | None:
    try:
        return load_study(path, settings)
    except StudyError as error:
        findings.errors += [InputError(cause, file=path) for cause in error.causes]
        return error.meant
    except InputError as error:
        findings.errors.append(error)
        return None


def _size(prepared: Prepared, output: Path) -> str:
    sizing.check_method_fits(prepared)
    job = Job.of(prepared, flagged=True)
    sizing.check_result_fits(prepared, job, Staging(output).path / STORE)
    (inlines, crosslines), samples = job.layout.x.shape, job.layout.twt.size
    size = f"{inlines:,} × {crosslines:,} traces by {samples:,} samples"
    size += f", up to {sizing.in_words(sizing.disk_bytes(job))} on disk"
    memory = sizing.memory_bytes(prepared, job, in_memory=False)
    return f"{size} and about {sizing.in_words(memory)} of memory for the method" if memory else size


def _prepare_the_rest(
    study: Study, faults: list[InputError], geo_model: Any, registry: Registry, journal: Journal
) -> Prepared | None:
    """One unreadable file must not hide what the tie and the calibration have to say of the others."""
    settings, left_out = _without(study, faults)
    if not left_out:
        return None
    try:
        prepared = prepare(
            with_settings(study, settings), None, geo_model, registry=registry, journal=journal
        )
    except StudyError:
        return None  # no well or no stack is left
    except InputError as error:
        for fault in _each(error):
            if fault.cause not in [known.cause for known in faults]:
                journal.warn(f"Without {', '.join(left_out)}, the study also stops here: {fault}")
        return None
    journal.note(f"The tie and the calibration were checked without {', '.join(left_out)}.")
    return prepared


def _each(error: InputError) -> list[InputError]:
    return list(error.errors) if isinstance(error, InputErrors) else [error]


def _without(study: Study, faults: list[InputError]) -> tuple[dict[str, Any], list[str]]:
    """The settings that leave out the parts at fault, and those parts' names."""
    files = {Path(fault.file) for fault in faults if fault.file is not None}
    texts, left_out = " ".join(map(str, faults)), []

    def kept(part: BaseModel, name: str, *mentions: str) -> bool:
        if files.isdisjoint(input_files(part)) and not any(mention in texts for mention in mentions):
            return True
        left_out.append(name)
        return False

    def plain(part: BaseModel) -> dict[str, Any]:
        return part.model_dump(mode="json", exclude_unset=True)

    settings: dict[str, Any] = {
        "seismic.stacks": [plain(stack) for stack in study.seismic.stacks if kept(stack, stack.file.name)],
        "horizons": {
            name: plain(table) for name, table in study.horizons.items() if kept(table, f"horizon '{name}'")
        },
        "wells": [
            plain(well)
            for well in study.wells
            if kept(well, name := f"well '{well.name}'", name, f"wells.{well.name}.")
        ],
    }
    for side, edge in study.window:
        if edge is not None and edge.horizon in study.horizons.keys() - settings["horizons"].keys():
            settings[f"window.{side}"] = None
    if any(isinstance(fault, PluginError) for fault in faults):
        settings |= {"inversion": {}, "rock_physics.model": "auto", "rock_physics.optimizer": "least_squares"}
        left_out.append("the chosen plugins")
    return settings, left_out
