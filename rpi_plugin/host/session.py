"""What the Inversion menu works on: a study, a result and a view. It knows no toolkit."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeVar

from rpi_hooks import InputError
from rpi_plugin.registry import Registry
from rpi_plugin.study import Study, load_study, with_settings

if TYPE_CHECKING:
    import xarray as xr

    from rpi_plugin.scene.view import View
    from rpi_plugin.study.editing import Changes
    from rpi_plugin.workflow import Prepared
    from rpi_plugin.workflow.inputs import Inputs

Event = Literal["study", "result", "prepared", "cursor"]
Outcome = TypeVar("Outcome")
Progress = Callable[[str, float | None], None]


@dataclass(frozen=True)
class Cursor:
    """The place that all views share: line numbers, and two-way time in ms."""

    inline: int
    crossline: int
    twt: float | None = None


class Toolkit(Protocol):
    """What a session needs of an application."""

    @property
    def plotter(self) -> Any: ...

    def show_message(self, text: str) -> None: ...

    def show_status(self, text: str) -> None:
        """Without interrupting the user."""
        ...

    def open_document(self, path: Path) -> None: ...

    def start(self, work: Callable[[Progress], Outcome], done: Callable[[Outcome], None]) -> None:
        """Run `work` in the background, and then `done`. The progress callback raises on a cancel."""
        ...

    def refresh(self) -> None:
        """The session has changed."""
        ...


class Session:
    """The `rpi_hooks.Host` that menu actions receive."""

    def __init__(self, toolkit: Toolkit, registry: Registry | None = None) -> None:
        self.toolkit, self.registry = toolkit, registry or Registry.default()
        self.study: Study | None = None
        self.geo_model: Any = None  # an application's own model, in place of the study's
        self.folder: Path | None = None
        self.view: View | None = None
        self.cursor: Cursor | None = None
        self.inputs: Inputs | None = None  # the study's files as read. After an edit they are read again.
        self._prepared: Prepared | None = None
        self._stamp: Any = None  # of the files that `study` was read with
        self._waiting: list[Callable[[Prepared], None]] = []
        self._subscribers: list[Callable[[Event], None]] = []

    @property
    def result(self) -> "xr.Dataset | None":
        return None if self.view is None else self.view.result

    @property
    def plotter(self) -> Any:
        return self.toolkit.plotter

    def show_message(self, text: str) -> None:
        self.toolkit.show_message(text)

    def subscribe(self, callback: Callable[[Event], None]) -> None:
        """`callback(event)` follows each change. "study" comes again once the study's `inputs` are read."""
        self._subscribers.append(callback)

    def _notify(self, event: Event) -> None:
        self.toolkit.refresh()
        for callback in list(self._subscribers):
            callback(event)

    def move_cursor(self, cursor: Cursor | None) -> None:
        if cursor != self.cursor:
            self.cursor = cursor
            self._notify("cursor")

    def open_study(self, path: Path) -> None:
        study = load_study(path)
        self.inputs = None
        self._adopt(study)

    def edit_study(self, changes: "Changes") -> None:
        """Write these keys into the study's file. See `rpi_plugin.study.editing.edit_study`."""
        from rpi_plugin.study.editing import edit_study

        self._adopt(edit_study(self._study_file(), changes))

    def current_study(self) -> Study:
        """The study as it is on disk."""
        file = self._study_file()
        if self.study is None or _stamp(self.study) != self._stamp:
            self._adopt(load_study(file))
        assert self.study is not None
        return self.study

    def _study_file(self) -> Path:
        if self.study is None or self.study.file is None:
            raise InputError("no study is open", "choose Inversion > Open study first")
        return self.study.file

    def _adopt(self, study: Study) -> None:
        self.study, self._stamp, self._prepared = study, _stamp(study), None
        self._notify("study")

        def read(progress: Progress) -> "Inputs | None":
            progress("Reading the study's files", None)
            from rpi_plugin.workflow.inputs import read_inputs
            from rpi_plugin.workflow.journal import Journal

            return read_inputs(study, Journal(progress, quiet=True)) if study is self.study else None

        def done(inputs: "Inputs | None") -> None:
            if study is self.study:
                self.inputs = inputs
                self._notify("study")

        self.toolkit.start(read, done)

    @property
    def prepared(self) -> "Prepared | None":
        """The tied and calibrated study, unless it or one of its files has changed since."""
        return self._prepared if self.study is not None and _stamp(self.study) == self._stamp else None

    def with_prepared(self, done: "Callable[[Prepared], None]") -> None:
        """Call `done` with the prepared study: at once, or when it has been prepared in the background."""
        study = self.current_study()
        if self._prepared is not None:
            done(self._prepared)
            return
        self._waiting.append(done)
        if len(self._waiting) > 1:
            return

        def work(progress: Progress) -> "Prepared | BaseException":
            try:
                progress("Starting", None)
                from rpi_plugin.workflow.journal import Journal
                from rpi_plugin.workflow.preparation import prepare

                journal = Journal(progress, quiet=True)
                return prepare(study, None, self.geo_model, registry=self.registry, journal=journal)
            except BaseException as error:  # raised again once nobody is left waiting
                return error

        def ended(outcome: "Prepared | BaseException") -> None:
            waiting, self._waiting = self._waiting, []
            if study is self.study:
                if isinstance(outcome, BaseException):
                    raise outcome
                self._prepared = outcome
                self._notify("prepared")
            for callback in waiting:
                self.with_prepared(callback)

        self.toolkit.start(work, ended)

    def open_result(self, folder: Path) -> None:
        from rpi_plugin.results import open_result

        self.show(open_result(folder), folder.parent if (folder / "zarr.json").exists() else folder)

    def show(self, result: "xr.Dataset", folder: Path | None = None) -> None:
        """The result at once, and GemPy's surfaces once they are computed."""
        from rpi_plugin.scene.model import has_model, model_surfaces
        from rpi_plugin.scene.view import View

        self.view, self.folder = None, None
        try:
            self.view = view = View(self.plotter, result)
            self.folder = folder
        finally:
            self._notify("result")
        self.plotter.render()
        warnings = len(json.loads(result.attrs.get("summary", "{}")).get("warnings", ()))
        caution = f"The run gave {warnings} warning{'s' * (warnings > 1)}: see the report. " * bool(warnings)
        self.toolkit.show_status(f"{caution}Click the scene for a trace's posterior.")

        def compute(progress: Progress) -> Any:
            progress("Computing GemPy's surfaces", None)
            return model_surfaces(result)

        if has_model(result):
            self.toolkit.start(
                compute, lambda surfaces: view.show_model(surfaces) if view is self.view else None
            )

    def choose(self, **changes: Any) -> None:
        """Change the `Choices` of the view."""
        if self.view is None:
            raise InputError("no result is open", "open one, or run a study")
        try:
            self.view.choose(**changes)
        finally:
            self.toolkit.refresh()

    def run(self, settings: Mapping[str, Any], folder: Path, *, overwrite: bool) -> None:
        """Invert the open study with these keys replaced, and show the result."""
        study = with_settings(self.current_study(), settings)

        def invert(progress: Progress) -> "xr.Dataset":
            progress("Starting", None)
            from rpi_plugin import inverting

            options: dict[str, Any] = {
                "overwrite": overwrite,
                "registry": self.registry,
                "progress": progress,
            }
            return inverting.invert(study, geo_model=self.geo_model, output=folder, **options)

        self.toolkit.start(invert, lambda result: self.show(result, folder))


def _stamp(study: Study) -> list[tuple[int, int] | None]:
    """The time and size of the study's file, and of each file that it names."""
    from rpi_plugin.results.provenance import input_files

    files = [*filter(None, [study.file]), *input_files(study)]
    return [(file.stat().st_mtime_ns, file.stat().st_size) if file.is_file() else None for file in files]
