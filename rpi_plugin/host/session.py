"""What the Inversion menu works on: a study, a result, the scene and the cursor. It knows no toolkit."""

import json
import os
import weakref
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rpi_hooks import InputError
from rpi_plugin.host import pairing
from rpi_plugin.host.open_study import Event as Event
from rpi_plugin.host.open_study import OpenStudy
from rpi_plugin.host.problems import Problem, problems_of
from rpi_plugin.host.toolkit import Progress, Toolkit
from rpi_plugin.registry import Registry
from rpi_plugin.second_process import SecondProcess
from rpi_plugin.study import Study
from rpi_plugin.study.loading import parse_tables, study_text

if TYPE_CHECKING:
    import xarray as xr

    from rpi_plugin.scene.view import View


@dataclass(frozen=True)
class Cursor:
    """The place that all views share: line numbers, and two-way time in ms."""

    inline: int
    crossline: int
    twt: float | None = None


@dataclass(frozen=True)
class Check:
    study: Study | None  # as it was then
    problems: list[Problem]
    verdict: str


class Session(OpenStudy):
    """The `rpi_hooks.Host` that menu actions receive. Its study and its result are of one survey."""

    def __init__(self, toolkit: Toolkit, registry: Registry | None = None) -> None:
        super().__init__(toolkit, registry)
        self.result: xr.Dataset | None = None
        self.folder: Path | None = None
        self.view: View | None = None  # of the result, or else of the study's outline
        self.cursor: Cursor | None = None
        self.check: Check | None = None  # the latest
        self._inputs_in_scene: Any = None
        self.second_process = SecondProcess()  # kept from run to run
        weakref.finalize(self, self.second_process.close)

    @property
    def plotter(self) -> Any:
        return self.toolkit.plotter

    def show_message(self, text: str) -> None:
        self.toolkit.show_message(text)

    def reporting(self) -> AbstractContextManager[None]:
        """Whatever goes wrong inside is shown to the user."""
        return self.toolkit.reporting()

    @property
    def caption(self) -> str:
        """What is open, in a few words."""
        names = [f"{file.parent.name}/{file.name}" for file in filter(None, [self.study_file])]
        if self.result is not None:
            is_older = self.study is not None and not pairing.is_up_to_date(self.result, self.study)
            name = self.folder.absolute().name if self.folder else "a result in memory"
            names.append(name + " (the study has changed since this run)" * is_older)
        return ", ".join(names)

    @property
    def problems(self) -> list[Problem]:
        """What stops the study from being read, and what its latest check found."""
        return list(dict.fromkeys([*self.faults, *(self.check.problems if self.check else ())]))

    def move_cursor(self, cursor: Cursor | None) -> None:
        if cursor != self.cursor:
            self.cursor = cursor
            self._notify("cursor")

    def open_study(self, path: Path) -> None:
        """A result of another survey is closed."""
        text = study_text(path)
        if path.suffix.lower() != ".toml":
            parse_tables(text, path)  # a .toml file with errors opens, to be mended
        self.check, self.cursor = None, None
        kept = self.result is not None and pairing.is_of_file(self.result, self.folder, path)
        if not kept:
            self._close_scene()
        self._switch_to(Path(os.path.abspath(path)))  # noqa: PTH100 (it folds "..", and keeps links)
        self.toolkit.show_status(f"Opened {path.name}.")

    def _close_scene(self) -> None:
        if self.view is not None:
            self.view.close()
        had_result, self.view, self.result, self.folder = self.result is not None, None, None, None
        if had_result:
            self._notify("result")

    def open_result(self, folder: Path) -> None:
        from rpi_plugin.results import open_result

        self.show(open_result(folder), folder.parent if (folder / "zarr.json").exists() else folder)

    def show(self, result: "xr.Dataset", folder: Path | None = None) -> None:
        """The result at once, and GemPy's surfaces once they are computed.

        A study of another survey is closed. The result's own is opened if it can be found.
        """
        from rpi_plugin.scene.model import has_model, model_surfaces
        from rpi_plugin.scene.view import View

        if self.study is None or not pairing.is_of_survey(result, folder, self.study):
            self._close_scene()
            self.check, self.cursor = None, None
            self._switch_to(folder and pairing.study_beside(result, folder))
        self.view, self.result, self.folder = None, None, None
        try:
            self.view = view = View(self.plotter, result, self.inputs.stacks if self.inputs else None)
            self.result, self.folder, self._inputs_in_scene = result, folder, self.inputs
        finally:
            self._notify("result")
        warnings = len(json.loads(result.attrs.get("summary", "{}")).get("warnings", ()))
        caution = f"The run gave {warnings} warning{'s' * (warnings > 1)}: see the report. " * bool(warnings)
        self.toolkit.show_status(f"{caution}Click the scene to place the cursor.")

        def compute(progress: Progress) -> Any:
            progress("Computing GemPy's surfaces", None)
            return model_surfaces(result) if view is self.view else ()

        if has_model(result):
            self.toolkit.start(
                compute, lambda surfaces: view.show_model(surfaces) if view is self.view else None
            )

    def show_inputs(self) -> None:
        """Bring newly read files into the scene: the stacks, and without a result the wells and horizons."""
        study, inputs = self.study, self.inputs
        if inputs is self._inputs_in_scene:
            return
        self._inputs_in_scene = inputs
        if self.result is not None and study and not pairing.is_of_survey(self.result, self.folder, study):
            self._close_scene()
        if self.view is not None and self.result is not None:
            self.view.show_stacks(inputs.stacks if inputs else None)
            self.toolkit.refresh()
        if self.result is not None or study is None or inputs is None:
            return

        def outline(progress: Progress) -> "xr.Dataset | InputError | None":
            progress("Placing the wells and the horizons", None)
            from rpi_plugin.workflow.journal import Journal
            from rpi_plugin.workflow.outline import study_outline

            if study is not self.study or self.result is not None:
                return None
            try:
                return study_outline(study, inputs, self.geo_model, Journal(progress, quiet=True))
            except InputError as error:
                return error

        def done(outcome: "xr.Dataset | InputError | None") -> None:
            from rpi_plugin.scene.view import View

            if outcome is None or study is not self.study or self.result is not None:
                return
            if isinstance(outcome, InputError):
                self.faults = problems_of(outcome)
            else:
                self.view = View(self.plotter, outcome, inputs.stacks, earlier=self.view)
            self._notify("study")

        self.toolkit.start(outline, done)

    def choose(self, **changes: Any) -> None:
        """Change the `Choices` of the view."""
        if self.view is None:
            raise InputError("nothing is open", "open a study or a result")
        try:
            self.view.choose(**changes)
        finally:
            self.toolkit.refresh()

    def mark_cursor(self, *, move_sections: bool) -> None:
        """Draw the cursor in the scene, if it lies there. The sections that are shown can pass through it."""
        if (view := self.view) is None:
            return
        place = (
            {} if self.cursor is None else {"inline": self.cursor.inline, "crossline": self.cursor.crossline}
        )
        is_inside = all(
            known[0] <= line <= known[-1]
            for known, line in zip(view.space.lines, place.values(), strict=False)
        )
        if self.cursor is None or not is_inside:
            self.choose(trace=None, twt=None)
            return
        shown = {key: line for key, line in place.items() if getattr(view.choices, key) is not None}
        self.choose(trace=tuple(place.values()), twt=self.cursor.twt, **(shown if move_sections else {}))
