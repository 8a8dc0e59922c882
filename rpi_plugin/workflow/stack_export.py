"""Writes the conditioned stacks as SEG-Y."""

import json
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from rpi_hooks import Array, InputError
from rpi_plugin.exporting.cubes import Plan
from rpi_plugin.exporting.placing import carry_out, check_targets
from rpi_plugin.formats import write_segy
from rpi_plugin.results.inventory import checksum
from rpi_plugin.results.provenance import input_files
from rpi_plugin.results.store import open_result
from rpi_plugin.study import Study
from rpi_plugin.workflow.conditioning import condition
from rpi_plugin.workflow.framing import build_framing
from rpi_plugin.workflow.inputs import read_inputs
from rpi_plugin.workflow.journal import Journal, Progress
from rpi_plugin.workflow.preparation import naming_the_study
from rpi_plugin.workflow.survey import Survey

_TILE = 64  # lines each way
_FROM_THE_STUDY = "export from the study's file instead"


@dataclass(frozen=True)
class _Stack:
    """One conditioned stack, made a tile at a time as it is sliced."""

    survey: Survey
    index: int

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.survey.shape, self.survey.twt.size)

    def __getitem__(self, inlines: slice) -> Array:
        stacks, rows, columns = (
            self.survey.conditioned,
            np.arange(self.shape[0])[inlines],
            np.arange(self.shape[1]),
        )
        assert stacks is not None
        values = np.empty((rows.size, *self.shape[1:]), np.float32)
        for i in range(0, rows.size, _TILE):
            for j in range(0, columns.size, _TILE):
                tile = stacks.block(rows[i : i + _TILE], columns[j : j + _TILE], self.survey.samples)
                values[i : i + _TILE, j : j + _TILE] = tile.seismic[self.index]
        return values


def export_stacks(
    study: Study,
    folder: str | PathLike[str],
    geo_model: Any = None,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> list[Path]:
    """Write a study's stacks as the tie and the methods see them, after conditioning.

    Parameters
    ----------
    study : Study
        From `load_study`.
    folder : path
        It gets one SEG-Y file for each stack, over the window and the tie's margin.
    geo_model : gempy.data.GeoModel or path, optional
        A model that gives the layers and faults, in place of the study's. It is not changed.
    overwrite : bool
        Whether to replace files that exist.
    progress : callable, optional
        Called with a label, and with the fraction that is done or None. It may raise to cancel.

    Returns
    -------
    list of pathlib.Path
        The files.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> study = rpi.load_study("rpi-demo/field/study.toml")
    >>> rpi.export_stacks(study, "conditioned")[0].name
    'conditioned_1_stack_08.sgy'
    """
    journal = Journal(progress)
    with naming_the_study(study), journal.step("Conditioning the stacks"):
        inputs = read_inputs(study, journal)
        if inputs.stacks is None:
            raise InputError("the study has no stacks to condition", "list them in 'seismic.stacks'")
        framing = build_framing(study, inputs, journal, geo_model)
        survey = Survey(
            inputs.geometry,
            inputs.stacks,
            {},
            framing,
            framing.samples(inputs.geometry.twt, study.tie.margin),
        )
        survey = replace(
            survey, conditioned=condition(study, inputs, framing, survey.sample_traces(), journal)[0]
        )
    geometry = replace(inputs.geometry, twt=survey.twt)
    plan: Plan = {}
    for index, (stack, angle) in enumerate(zip(study.seismic.stacks, inputs.stacks.angles, strict=True)):
        text = f"{stack.file.name}, conditioned" + ("." if np.isnan(angle) else f", at {angle:g} degrees.")
        name = f"conditioned_{index + 1}_{stack.file.stem}.sgy"
        plan[name] = partial(write_segy, cube=_Stack(survey, index), geometry=geometry, description=text)
    check_targets([Path(folder, name) for name in plan], input_files(study), overwrite)
    return carry_out(plan, Path(folder), journal.progress)


def study_of(result: Path) -> Study:
    """The study that the result in a folder was made from, if its files are still the same."""
    attributes = open_result(result).attrs
    try:
        study = Study.model_validate_json(attributes["study"])
    except (KeyError, ValidationError):
        raise InputError(
            "this result does not hold a study that can be read", _FROM_THE_STUDY, result
        ) from None
    if "conditioning" not in study.model_fields_set:
        raise InputError(
            "this result was made from stacks that were not conditioned", _FROM_THE_STUDY, result
        )
    if "geo_model" in attributes and study.geo_model.file is None:
        raise InputError("this result's GemPy model came from Python", "pass it to rpi.export_stacks", result)
    for name, recorded in json.loads(attributes["checksums"]).items():
        if not Path(name).is_file() or checksum(Path(name)) != recorded:
            raise InputError("this input has changed or moved since the run", _FROM_THE_STUDY, Path(name))
    return study
