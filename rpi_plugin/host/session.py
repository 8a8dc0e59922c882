"""What the Inversion menu works on: a study, a result and a view. It knows no toolkit."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from rpi_hooks import InputError
from rpi_plugin.registry import Registry
from rpi_plugin.study import Study, load_study, with_settings

if TYPE_CHECKING:
    import xarray as xr

    from rpi_plugin.scene.view import View

Outcome = TypeVar("Outcome")
Progress = Callable[[str, float | None], None]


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

    @property
    def result(self) -> "xr.Dataset | None":
        return None if self.view is None else self.view.result

    @property
    def plotter(self) -> Any:
        return self.toolkit.plotter

    def show_message(self, text: str) -> None:
        self.toolkit.show_message(text)

    def open_study(self, path: Path) -> None:
        self.study = load_study(path)
        self.toolkit.show_status(f"Opened {path.name}. Next: Inversion > Run.")
        self.toolkit.refresh()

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
            self.toolkit.refresh()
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
        if self.study is None:
            raise InputError("no study is open", "open one first")
        self.study = study = with_settings(self.study, settings)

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
