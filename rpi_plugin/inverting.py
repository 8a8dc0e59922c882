"""A whole run, from a study to a result in memory, or in a folder with its report."""

from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from rpi_hooks import InputError
from rpi_plugin.registry import Registry
from rpi_plugin.results import store
from rpi_plugin.results.folder import ResultFolder
from rpi_plugin.results.provenance import checksumming, fingerprint, provenance
from rpi_plugin.results.thinned import Thinned
from rpi_plugin.second_process import SecondProcess
from rpi_plugin.study import Study
from rpi_plugin.workflow.inversion import cluster_client, final_attributes, runner_of, solve
from rpi_plugin.workflow.journal import Journal, Progress
from rpi_plugin.workflow.preparation import Prepared, prepare
from rpi_plugin.workflow.runner import local_workers
from rpi_plugin.workflow.summary import plain


def invert(
    study: Study,
    method: str | None = None,
    geo_model: Any = None,
    *,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    registry: Registry | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Invert a study, by its own method unless one is named.

    Without `output` the result is held in memory. With it, the folder gets `result.zarr`, `summary.json`
    and `report.html`, an interrupted run resumes, and the result is returned lazily. `scheduler` is the
    address of a Dask cluster that sees the same files. `progress(label, fraction)` may raise to cancel.
    """
    journal = Journal(progress)

    def prepare_study() -> tuple[Prepared, dict[str, Any]]:
        with checksumming(study) as checksum:
            prepared = prepare(study, method, geo_model, registry=registry, journal=journal)
            attributes = provenance(prepared.study, prepared.registry, checksum)
        return prepared, attributes | prepared.survey.framing.attributes

    if output is None:
        if scheduler is not None:
            raise InputError("a cluster's workers need a folder to write to", "pass output=...")
        prepared, attributes = prepare_study()
        result, _, summary = solve(prepared, None)
        return result.assign_attrs(attributes | final_attributes(prepared, result, summary))

    from rpi_plugin.report import begin_report, write_report
    from rpi_plugin.report.easel import Easel

    with (
        ResultFolder(Path(output), overwrite) as folder,
        cluster_client(scheduler) as client,
        SecondProcess() as process,
    ):
        easel = Easel(process if local_workers() > 1 else None)
        easel.warm("rpi_plugin.report")
        prepared, attributes = prepare_study()
        begin_report(easel, prepared)
        plugins = prepared.method, prepared.problem.estimator, prepared.problem.classifier
        if folder.begin(fingerprint(attributes, plugins)):
            journal.progress("Resuming the unfinished run", 1.0)
        runner = runner_of(prepared)
        runner.client, runner.checkpoints = client, folder.staging / "checkpoints"
        result, tracks, summary = solve(prepared, folder.staging / store.STORE)
        thinned = Thinned()
        attributes |= final_attributes(prepared, result, summary, thinned)
        store.seal_store(folder.staging / store.STORE, attributes)
        with journal.step("Writing the report"):
            write_report(folder.staging, prepared, tracks, summary, easel, thinned)
        folder.publish(summary | {"warnings": journal.warnings, "timings": plain(journal.timings)})
    return store.open_result(output)
