"""The study that is open. Its file is the truth, and what is read or prepared from it follows that file."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from rpi_hooks import InputError
from rpi_plugin.host.problems import Problem, problems_of
from rpi_plugin.host.toolkit import Progress, Toolkit
from rpi_plugin.registry import Registry
from rpi_plugin.study import Study, load_study

if TYPE_CHECKING:
    from rpi_plugin.study.editing import Changes
    from rpi_plugin.workflow import Prepared
    from rpi_plugin.workflow.inputs import Inputs

Event = Literal["study", "result", "prepared", "cursor"]


def _stamp(file: Path) -> tuple[int, int] | None:
    try:
        status = file.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


class OpenStudy:
    """A study with errors can be open too, to be mended. It then has a `study_file` and no `study`."""

    def __init__(self, toolkit: Toolkit, registry: Registry | None = None) -> None:
        self.toolkit, self.registry = toolkit, registry or Registry.default()
        self.study_file: Path | None = None
        self.study: Study | None = None
        self.geo_model: Any = None  # an application's own model, in place of the study's
        self.inputs: Inputs | None = None  # the study's files as read. After an edit they are read again.
        self.faults: list[Problem] = []  # what stops the study or its files from being read
        self._prepared: Prepared | None = None
        self._prepared_with: Any = None  # the `geo_model` at that time
        self._stamps: dict[Path, tuple[int, int] | None] = {}  # of the study's file and those that it names
        self._waiting: list[Callable[[Prepared], None]] = []
        self._subscribers: list[Callable[[Event], None]] = []

    def subscribe(self, callback: Callable[[Event], None]) -> None:
        """`callback(event)` follows each change. "study" comes again once the study's `inputs` are read."""
        self._subscribers.append(callback)

    def _notify(self, event: Event) -> None:
        self.toolkit.refresh()
        for callback in list(self._subscribers):
            callback(event)

    def require_study_file(self) -> Path:
        if self.study_file is None:
            raise InputError("no study is open", "choose Inversion > Open study or New study first")
        return self.study_file

    def edit_study(self, changes: "Changes") -> None:
        """Write these keys into the study's file. See `rpi_plugin.study.editing.edit_study`."""
        from rpi_plugin.study.editing import edit_study

        edit_study(self.require_study_file(), changes)
        self.reload()

    def follow_disk(self) -> None:
        """Read the study again if another program has changed its file."""
        if self.study_file is not None and _stamp(self.study_file) != self._stamps[self.study_file]:
            self.reload()

    def current_study(self) -> Study:
        """The study as it is on disk."""
        file = self.require_study_file()
        if self._has_changed():
            self.reload()
        return self.study or load_study(file)  # which then says what is wrong

    def _has_changed(self) -> bool:
        return any(_stamp(file) != stamp for file, stamp in self._stamps.items())

    def _switch_to(self, file: Path | None) -> None:
        self.study_file, self.inputs = file, None
        self.reload()

    def reload(self) -> None:
        """Read the study's file at once, and the files that it names in the background."""
        from rpi_plugin.results.provenance import input_files

        self.study, self._prepared, self.faults, self._stamps = None, None, [], {}
        if (file := self.study_file) is not None:
            self._stamps[file] = _stamp(file)  # before the reading, so that no later change is missed
            try:
                self.study = load_study(file)
            except InputError as error:
                self.inputs, self.faults = None, problems_of(error)
        self._stamps |= {named: _stamp(named) for named in input_files(self.study)}
        if (study := self.study) is None:
            self._notify("study")
            return

        def read(progress: Progress) -> "Inputs | InputError | None":
            progress("Reading the study's files", None)
            from rpi_plugin.workflow.inputs import read_inputs
            from rpi_plugin.workflow.journal import Journal

            try:
                return read_inputs(study, Journal(progress, quiet=True)) if study is self.study else None
            except InputError as error:
                return error

        def done(outcome: "Inputs | InputError | None") -> None:
            if study is not self.study:
                return
            if isinstance(outcome, InputError):
                self.inputs, self.faults = None, problems_of(outcome)
            else:
                self.inputs = outcome
            self._notify("study")

        self._notify("study")
        self.toolkit.start(read, done)

    @property
    def prepared(self) -> "Prepared | None":
        """The tied and calibrated study, unless it or one of its files has changed since."""
        return None if self._has_changed() or self._prepared_with is not self.geo_model else self._prepared

    def keep_prepared(self, prepared: "Prepared", geo_model: Any) -> None:
        self._prepared, self._prepared_with = prepared, geo_model
        self._notify("prepared")

    def with_prepared(self, done: "Callable[[Prepared], None]") -> None:
        """Call `done` with the prepared study: at once, or when it has been prepared in the background.

        Callers share one preparation. If it fails or is cancelled, `done` is not called.
        """
        study, geo_model = self.current_study(), self.geo_model
        if (prepared := self.prepared) is not None:
            done(prepared)
            return
        self._waiting.append(done)
        if len(self._waiting) > 1:
            return

        def work(progress: Progress) -> "Prepared | BaseException":
            def unless_outdated(label: str, fraction: float | None) -> None:
                progress(label, fraction)
                if study is not self.study:
                    raise InputError("the study has changed")

            try:
                unless_outdated("Starting", None)
                from rpi_plugin.workflow.journal import Journal
                from rpi_plugin.workflow.preparation import prepare

                journal = Journal(unless_outdated, quiet=True)
                return self.prepared or prepare(
                    study, None, geo_model, registry=self.registry, journal=journal
                )
            except BaseException as error:  # raised again once nobody is left waiting
                return error

        def ended(outcome: "Prepared | BaseException") -> None:
            waiting, self._waiting = self._waiting, []
            if not isinstance(outcome, BaseException):
                if study is self.study:
                    self.keep_prepared(outcome, geo_model)
            elif study is self.study or not isinstance(outcome, Exception):
                raise outcome
            for callback in waiting if self.study is not None else ():
                self.with_prepared(callback)

        self.toolkit.start(work, ended)
