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
from rpi_plugin.second_process import lent_or_new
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
    """Invert a study's seismic for rock properties and facies.

    Parameters
    ----------
    study : Study
        From `load_study`.
    method : str, optional
        Such as "learned". The default is the study's own.
    geo_model : gempy.data.GeoModel or path, optional
        A model that gives the layers and faults, in place of the study's. It is not changed.
    output : path, optional
        A folder for ``result.zarr``, ``summary.json`` and ``report.html``. An interrupted run resumes there.
        Without it, the result is held in memory and nothing is written.
    overwrite : bool
        Whether to replace another result in that folder.
    registry : Registry, optional
        The plugins. The default is all that are installed.
    scheduler : str, optional
        The address of a Dask cluster that sees the same files. It needs `output`.
    progress : callable, optional
        Called with a label, and with the fraction that is done or None. It may raise to cancel.

    Returns
    -------
    xarray.Dataset
        Cubes of shape (inline, crossline, twt), which are NaN outside the window. ``probability`` has a
        leading axis of facies. With `output`, they are read only when they are used.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> study = rpi.load_study("rpi-demo/field/study.toml")
    >>> result = rpi.invert(study)
    >>> result["probability"].dims
    ('facies', 'inline', 'crossline', 'twt')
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

    with (
        ResultFolder(Path(output), overwrite) as folder,
        cluster_client(scheduler) as client,
        lent_or_new() as process,
    ):
        if is_shared := local_workers() > 1:
            process.load("rpi_plugin.report")
            if any(each.is_hydrocarbon for each in study.facies_list()):  # for the 3D picture
                process.load("rpi_plugin.scene.objects")
                process.load("pyvista.plotting")
        from rpi_plugin.report import begin_report, write_report
        from rpi_plugin.report.easel import Easel

        easel = Easel(process if is_shared else None)
        prepared, attributes = prepare_study()
        begin_report(easel, prepared)
        plugins = prepared.method, prepared.problem.estimator, prepared.problem.classifier
        if folder.begin(fingerprint(attributes, plugins)):
            journal.progress("Resuming the unfinished run", 1.0)
        runner = runner_of(prepared)
        runner.client, runner.checkpoints = client, folder.staging / "checkpoints"
        result, tracks, summary = solve(prepared, folder.staging / store.STORE)
        begin_report(easel, prepared, tracks, summary)
        thinned = Thinned()
        attributes |= final_attributes(prepared, result, summary, thinned)
        store.seal_store(folder.staging / store.STORE, attributes)
        with journal.step("Writing the report"):
            write_report(folder.staging, prepared, tracks, summary, easel, thinned)
        folder.publish(summary | {"warnings": journal.warnings, "timings": plain(journal.timings)})
    return store.open_result(output)
