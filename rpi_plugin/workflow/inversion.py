"""From a prepared study to its cubes, its scores at the wells and its summary."""

import ctypes
import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr
from threadpoolctl import threadpool_limits

from rpi_engine.field.unknowns import unknowns_of
from rpi_hooks import InputError
from rpi_plugin.decisions import summarise_decisions
from rpi_plugin.results.properties import encode_properties
from rpi_plugin.results.thinned import Thinned
from rpi_plugin.results.unknowns import encode_unknowns
from rpi_plugin.results.wells import encode_wells
from rpi_plugin.workflow import sizing, volume
from rpi_plugin.workflow.controls import without_chance_gain
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.preparation import Prepared, naming_the_study
from rpi_plugin.workflow.runner import LocalRunner
from rpi_plugin.workflow.scoring import WellTrack, well_track
from rpi_plugin.workflow.summary import plain, summarise
from rpi_plugin.workflow.tiles import Job
from rpi_plugin.workflow.volume_terms import volume_terms

_SUMMING = "Summing volumes"
_UNEXPLAINED_SHARE = 0.02  # of the cells, above which the user is warned


def runner_of(prepared: Prepared) -> LocalRunner:
    assert isinstance(prepared.problem.runner, LocalRunner)
    return prepared.problem.runner


@contextmanager
def cluster_client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs dask.distributed", "install the extra 'cluster'") from None
    try:
        client = Client(address, set_as_default=False, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}", "check the address") from error
    with client:
        yield client


def solve(prepared: Prepared, path: Path | None) -> tuple[xr.Dataset, list[WellTrack], dict[str, Any]]:
    sizing.check_method_fits(prepared)
    job, runner, journal = Job.of(prepared, flagged=True), runner_of(prepared), prepared.journal
    sizing.check_result_fits(prepared, job, path)
    # The tiles already fill the cores, so BLAS must not start threads of its own.
    with journal.step(volume.LABEL), naming_the_study(prepared.study), threadpool_limits(1):
        job = volume.settled(job, prepared.problem)
        result, counts = (
            volume.invert_in_memory(job, runner)
            if path is None
            else volume.invert_to_store(job, runner, path)
        )
    _return_freed_memory()
    _review(counts, journal)
    for each in prepared.problem.added_properties:
        if f"{each.name}_mean" not in prepared.solver.variables:
            journal.warn(
                f"Method '{prepared.method.name}' does not invert for {each.name}, so the result has no "
                "cubes of it. The methods 'bayesian', 'learned' and 'markov_field' do."
            )
    with journal.step("Scoring the wells"), threadpool_limits(1):
        found = [
            well_track(result, well, prepared.survey.geometry) for well in prepared.wells if well.has_time
        ]
        tracks: list[WellTrack] = [track for track in found if track is not None]
        scored, ties = without_chance_gain(result, prepared, tracks)
        summary = summarise(prepared, scored, counts)
        summary["scores"]["blind_ties"] = plain(ties)
        return result, tracks, summary


def _return_freed_memory() -> None:
    """glibc keeps what threads have freed, and the next step's memory would come on top of it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _review(counts: Mapping[str, int], journal: Journal) -> None:
    if counts["empty_traces"]:
        journal.note(
            f"{counts['empty_traces']:,} of {counts['traces']:,} traces have no answer: they are dead or "
            "missing in a stack, or the window holds none of their samples."
        )
    if counts["unexplained_cells"] > _UNEXPLAINED_SHARE * counts["cells"]:
        journal.warn(
            f"In {counts['unexplained_cells'] / counts['cells']:.0%} of the cells the seismic looks "
            "like nothing in the prior. Do not trust the probabilities where the cube 'unexplained' is "
            "above 0.5: a facies may be missing."
        )


def final_attributes(
    prepared: Prepared, result: xr.Dataset, summary: dict[str, Any], thinned: Thinned | None = None
) -> dict[str, Any]:
    """The attributes that are known only after the inversion. The summary gains the decision products."""
    geometry, wells = prepared.survey.geometry, []
    for well, hole in zip(prepared.wells, prepared.inputs.boreholes, strict=True):
        if well.has_time and hole.time_depth is not None:
            shift = prepared.shift_of(hole)
            wells.append((well, hole.time_depth._replace(twt=hole.time_depth.twt + shift)))
    zones: Sequence[str] = prepared.problem.zones
    attributes = {
        "zones": json.dumps(list(zones)),
        "wells": encode_wells(
            wells, geometry.inline, geometry.crossline, result["twt"].values, prepared.problem.property_names
        ),
        "properties": encode_properties(prepared.problem.added_properties),
        "unknowns": encode_unknowns(unknowns_of(prepared.problem)),
    }
    summary["properties"] = json.loads(attributes["properties"])
    with prepared.journal.step(_SUMMING):
        attributes |= volume_terms(prepared)
        progress = partial(prepared.journal.progress, _SUMMING)
        summary["decisions"] = plain(summarise_decisions(result.assign_attrs(attributes), thinned, progress))
    _return_freed_memory()
    volumes = (summary["decisions"]["pore_volume"] or {}).get("compartments", {})
    for compartment in summary["compartments"]:
        compartment["pore_volume"] = volumes.get(compartment["name"])
    summary |= {"warnings": list(prepared.journal.warnings), "notes": list(prepared.journal.notes)}
    return attributes | {"summary": json.dumps(summary)}
