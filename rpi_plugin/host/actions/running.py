"""Entries that invert and validate the open study."""

from itertools import count
from typing import TYPE_CHECKING, Any

from rpi_hooks import Host, MenuAction, MenuOption
from rpi_plugin.host.actions.common import Values, of_session, path_in, session_of
from rpi_plugin.host.toolkit import Heading, Page, Progress

if TYPE_CHECKING:
    import xarray as xr

    from rpi_plugin.host.session import Session

_RULES = "(the facies' rules)"


def _chosen_plugins(session: "Session") -> dict[str, tuple[str, str, str]]:
    """By study key: its label, its kind of plugin, and the study's choice."""
    study = session.current_study()
    inversion, physics = study.inversion, study.rock_physics
    classifier = inversion.classifier.name if inversion.classifier else _RULES
    return {
        "inversion.method": ("Method", "methods", inversion.method),
        "inversion.estimator": ("Estimator", "estimators", inversion.estimator.name),
        "inversion.classifier": ("Classifier", "classifiers", classifier),
        "rock_physics.model": ("Rock-physics model", "rock_physics_models", physics.model),
        "rock_physics.optimizer": ("Optimizer", "optimizers", physics.optimizer),
    }


def _free_folder(session: "Session", name: str, product: str) -> str:
    """The first beside the study that lacks the product. So nothing is lost, and a cancelled run resumes."""
    beside = session.require_study_file().parent
    folders = (beside / (name if number == 1 else f"{name}-{number}") for number in count(1))
    return str(next(folder for folder in folders if not (folder / product).exists()))


def _run_options(session: "Session") -> list[MenuOption]:
    from rpi_plugin.host.editor.fields import plugin_names
    from rpi_plugin.results.staging import STORE

    options = []
    for key, (label, kind, chosen) in _chosen_plugins(session).items():
        names = [*[_RULES] * (kind == "classifiers"), *plugin_names(session.registry, kind), chosen]
        options.append(MenuOption(key, label, "choice", chosen, list(dict.fromkeys(names))))
    return [
        *options,
        MenuOption("folder", "Output folder", "folder", _free_folder(session, "result", STORE)),
        MenuOption("overwrite", "Overwrite its result", "flag", False),
    ]


def _run(host: Host, values: Values) -> None:
    session, folder = session_of(host), path_in(values, "folder")
    # A choice that is left alone keeps the options that the study gives it.
    changes: dict[Any, Any] = {
        key: None if values[key] == _RULES else values[key]
        for key, (_, _, chosen) in _chosen_plugins(session).items()
        if values[key] != chosen
    }
    if changes:
        session.edit_study(changes)
    study, geo_model = session.current_study(), session.geo_model

    def invert(progress: Progress) -> "xr.Dataset":
        progress("Starting", None)
        from rpi_plugin import inverting

        options: dict[str, Any] = {"overwrite": values["overwrite"], "registry": session.registry}
        with session.second_process.lent():
            return inverting.invert(study, geo_model=geo_model, output=folder, progress=progress, **options)

    def done(result: "xr.Dataset") -> None:
        if study.file == session.study_file:
            session.show(result, folder)
        else:
            session.show_message(f"The run of {study.file} has finished. Its result is in {folder}.")

    session.toolkit.start(invert, done)


def _validation_options(session: "Session") -> list[MenuOption]:
    from rpi_plugin.host.editor.fields import plugin_names

    own, methods = session.current_study().inversion.method, plugin_names(session.registry, "methods")
    return [
        MenuOption("methods", "Methods", "several", [own], methods),
        MenuOption(
            "folder", "Output folder", "folder", _free_folder(session, "validation", "validation.json")
        ),
        MenuOption("overwrite", "Overwrite its validation", "flag", False),
    ]


def _validate(host: Host, values: Values) -> None:
    session, folder = session_of(host), path_in(values, "folder")
    study, geo_model = session.current_study(), session.geo_model

    def work(progress: Progress) -> Page:
        progress("Starting", None)
        from rpi_plugin.validation import files, validate, wording

        options: dict[str, Any] = {"overwrite": values["overwrite"], "registry": session.registry}
        findings = validate(study, values["methods"], geo_model, output=folder, progress=progress, **options)
        *remarks, verdict = wording.sentences(findings)
        tables = [
            part for title, table in wording.tables(findings).items() for part in (Heading(title), table)
        ]
        return Page("Validation", [verdict, *tables, *remarks], document=folder / files.PAGE)

    session.toolkit.start(work, session.toolkit.show_page)


RUNNING = (
    MenuAction("run", "Run", _run, of_session(_run_options), needs_study=True),
    MenuAction("validate_study", "Validate", _validate, of_session(_validation_options), needs_study=True),
)
