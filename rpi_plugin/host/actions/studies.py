"""Entries that make, open, edit and check a study."""

from typing import TYPE_CHECKING, Any

from rpi_hooks import Host, InputError, MenuAction, MenuOption
from rpi_plugin.host.actions.common import Values, of_session, path_in, session_of
from rpi_plugin.host.problems import Problem, problems_of
from rpi_plugin.host.toolkit import Heading, Page, Progress

if TYPE_CHECKING:
    from rpi_plugin.checking import Findings
    from rpi_plugin.drafting import Draft
    from rpi_plugin.host.session import Session

_EITHER = "(whichever fits)"


def _new_study(host: Host, values: Values) -> None:
    session, folder = session_of(host), path_in(values, "folder")
    path = folder / path_in(values, "file")
    path = path if path.suffix == ".toml" else path.with_name(f"{path.name}.toml")

    def draft(progress: Progress) -> "Draft":
        progress("Looking through the folder", None)
        from rpi_plugin.drafting import write_draft

        return write_draft(folder, path)

    def done(found: "Draft") -> None:
        session.open_study(path)
        parts: list[Any] = [f"{path} has {found.contents}."]
        for title, remarks in (
            ("To fill in", found.todos),
            ("Guesses to check", found.guesses),
            ("Files that are not used", found.unused),
        ):
            parts += [Heading(title), *remarks] if remarks else []
        session.toolkit.show_page(Page("New study", parts))

    session.toolkit.start(draft, done)


def _model_options(session: "Session") -> list[MenuOption]:
    table = session.current_study().geo_model
    return [
        MenuOption("file", "GemPy model (empty for none)", "open_file", str(table.file or "")),
        MenuOption(
            "domain", "Its vertical axis", "choice", table.domain or _EITHER, (_EITHER, "time", "depth")
        ),
    ]


def _choose_model(host: Host, values: Values) -> None:
    from rpi_plugin.study.editing import path_for_study
    from rpi_plugin.text import file_size

    session = session_of(host)
    changes: dict[Any, Any] = {"geo_model": None}
    if str(values["file"]).strip():
        file_size(file := path_in(values, "file"))  # it says what is wrong with the path
        changes = {
            "geo_model.file": path_for_study(file, session.require_study_file()),
            "geo_model.domain": None if values["domain"] == _EITHER else values["domain"],
        }
    session.edit_study(changes)
    session.geo_model = None


def check(host: Host, _: Values) -> None:
    from rpi_plugin.host.session import Check

    session = session_of(host)
    file = session.require_study_file()
    try:
        study = session.current_study()
    except InputError:
        study = None  # the check lists all that is wrong with it
    geo_model = session.geo_model

    def work(progress: Progress) -> "tuple[Findings, dict[str, Any]]":
        progress("Checking", None)
        from rpi_plugin.checking import check_study, preparation_tables

        findings = check_study(
            file,
            output=file.parent / "result",
            registry=session.registry,
            progress=progress,
            geo_model=geo_model,
        )
        return findings, preparation_tables(findings.prepared) if findings.prepared else {}

    def done(outcome: "tuple[Findings, dict[str, Any]]") -> None:
        from rpi_plugin.formats.notes import counted

        findings, tables = outcome
        if file != session.study_file:
            return
        problems = [problem for error in findings.errors for problem in problems_of(error)]
        warnings = counted(len(findings.warnings), "warning")
        verdict = (
            f"The study cannot run: {counted(len(problems), 'error')} and {warnings}."
            if problems
            else f"The study can run, with {warnings}. The result is {findings.size}."
        )
        problems += [Problem("warning", text) for text in findings.warnings]
        session.check = Check(study, problems, verdict)
        if findings.prepared and not findings.errors and study is session.study:
            session.keep_prepared(findings.prepared, geo_model)
        parts = [verdict, *(part for title, table in tables.items() for part in (Heading(title), table))]
        notes = [Heading("How the input was read"), *findings.notes] if findings.notes else []
        session.toolkit.show_page(Page("Check", [*parts, *notes]))
        session.toolkit.show_status(verdict)
        session.toolkit.refresh()
        if problems:
            session.toolkit.show_panel("problems")

    session.toolkit.start(work, done)


OPENING = (
    MenuAction(
        "new_study",
        "New study",
        _new_study,
        [
            MenuOption("folder", "Folder of the data", "folder"),
            MenuOption("file", "Study file to write there", "text", "study.toml"),
        ],
    ),
    MenuAction(
        "open_study",
        "Open study",
        lambda host, values: session_of(host).open_study(path_in(values, "file")),
        [MenuOption("file", "Study", "open_file")],
    ),
    MenuAction(
        "open_result",
        "Open result",
        lambda host, values: session_of(host).open_result(path_in(values, "folder")),
        [MenuOption("folder", "Result", "folder")],
    ),
)
EDITING = (
    MenuAction(
        "edit_study", "Edit study", lambda host, _: session_of(host).toolkit.show_editor(), needs_study=True
    ),
    MenuAction(
        "choose_geo_model",
        "Choose a GemPy model",
        _choose_model,
        of_session(_model_options),
        needs_study=True,
    ),
    MenuAction("check_study", "Check", check, needs_study=True),
)
