"""A whole validation, from a study to its findings and their two files."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from rpi_hooks import InputError, Method
from rpi_plugin.registry import Registry
from rpi_plugin.study import Study
from rpi_plugin.validation import files
from rpi_plugin.validation.findings import summarise_folds
from rpi_plugin.workflow.folds import Trial
from rpi_plugin.workflow.journal import Journal, Progress
from rpi_plugin.workflow.preparation import naming_the_study


def validate(
    study: Study,
    methods: str | Sequence[str] | None = None,
    geo_model: Any = None,
    *,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    reach: int = 24,
    registry: Registry | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Leave out each well in turn, and score the methods there beside their controls.

    The controls are a constant, the other wells alone, and the same method on scrambled seismic.

    Parameters
    ----------
    study : Study
        From `load_study`.
    methods : str or sequence of str, optional
        The default is every installed method that the study has the data for.
    geo_model : gempy.data.GeoModel or path, optional
        A model that gives the layers and faults, in place of the study's. It is not changed.
    output : path, optional
        A folder for ``validation.json`` and ``validation.html``.
    overwrite : bool
        Whether to replace those files.
    reach : int
        The lines on each side of a well that a method inverts, if it couples traces.
    registry : Registry, optional
        The plugins. The default is all that are installed.
    progress : callable, optional
        Called with a label, and with the fraction that is done or None. It may raise to cancel.

    Returns
    -------
    dict
        The findings, as plain values. ``seismic_adds_skill`` is true only if a method clearly beats all three
        controls.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> study = rpi.load_study("rpi-demo/field/study.toml", {"rock_physics.model": "linear"})
    >>> two_wells = study.model_copy(update={"wells": study.wells[:2]})  # to be quick
    >>> "seismic_adds_skill" in rpi.validate(two_wells, "bayesian")
    True
    """
    if reach < 2:
        raise InputError(f"a reach of {reach} lines is too small", "give at least 2")
    registry, journal = registry or Registry.default(), Journal(progress)
    with naming_the_study(study):
        chosen = _methods(study, [methods] if isinstance(methods, str) else methods, registry)
    if output is not None:
        files.check_writable(Path(output), overwrite)

    trial = Trial(study, chosen, geo_model, reach, registry, journal)
    left_out = trial.run()
    findings = summarise_folds(trial.whole, list(chosen), left_out)
    if output is not None:
        from rpi_plugin.report.validation import validation_page

        with journal.step("Writing the report"):
            files.write(Path(output), findings, validation_page(trial.whole, findings, left_out), overwrite)
    return findings


def _methods(study: Study, names: Sequence[str] | None, registry: Registry) -> dict[str, Method]:
    installed = [entry.name for entry in registry.entries("methods")]
    methods = {
        name: registry.get("methods", name, study.inversion.options.get(name)) for name in names or installed
    }
    if names or (study.seismic.stacks and study.facies):
        return methods
    return {
        name: each for name, each in methods.items() if not getattr(each, "needs_stacks", True)
    } or methods
