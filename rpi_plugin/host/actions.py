"""The built-in entries of the Inversion menu. They come through the same hook as anyone's."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rpi_hooks import Host, InputError, MenuAction, MenuOption, Optimizer

if TYPE_CHECKING:
    from rpi_plugin.host.session import Session
    from rpi_plugin.scene.view import View

Values = Mapping[str, Any]
_NONE, _RULES = "(none)", "(the facies' rules)"


def _session(host: Host) -> "Session":
    from rpi_plugin.host.session import Session

    if not isinstance(host, Session):
        raise InputError("this entry works only in a menu that `add_inversion_menu` made")
    return host


def _view(host: Host) -> "View":
    if (view := _session(host).view) is None:
        raise InputError("no result is open", "open one, or run a study")
    return view


def _path(values: Values, key: str) -> Path:
    if not str(values[key] or "").strip():
        raise InputError(f"no {key} is named", "type its path, or browse for it")
    return Path(values[key]).expanduser()


def _open_study(host: Host, values: Values) -> None:
    _session(host).open_study(_path(values, "file"))


def _open_result(host: Host, values: Values) -> None:
    _session(host).open_result(_path(values, "folder"))


def _chosen_plugins(session: "Session") -> dict[str, tuple[str, str, str]]:
    """By study key: its label, its kind of plugin, and the study's choice."""
    if (study := session.study) is None:
        raise InputError("no study is open", "choose Inversion > Open study first")
    inversion, physics = study.inversion, study.rock_physics
    classifier = inversion.classifier.name if inversion.classifier else _RULES
    return {
        "inversion.method": ("Method", "methods", inversion.method),
        "inversion.estimator": ("Estimator", "estimators", inversion.estimator.name),
        "inversion.classifier": ("Classifier", "classifiers", classifier),
        "rock_physics.model": ("Rock-physics model", "rock_physics_models", physics.model),
        "rock_physics.optimizer": ("Optimizer", "optimizers", physics.optimizer),
    }


def _run_options(host: Host) -> list[MenuOption]:
    from rpi_plugin.host.session import Session

    if not isinstance(host, Session):
        return []
    options, extras = [], {"classifiers": [_RULES], "rock_physics_models": ["auto"]}
    for key, (label, kind, chosen) in _chosen_plugins(host).items():
        # The hook also holds optimizers of ensembles, which fit no parameters.
        fitting = [
            e for e in host.registry.entries(kind) if kind != "optimizers" or isinstance(e.plugin, Optimizer)
        ]
        names = [*extras.get(kind, ()), *(entry.name for entry in fitting), chosen]
        options.append(MenuOption(key, label, "choice", chosen, list(dict.fromkeys(names))))
    beside = host.study.file.parent if host.study and host.study.file else Path.cwd()
    return [
        *options,
        MenuOption("folder", "Output folder", "folder", str(beside / "result")),
        MenuOption("overwrite", "Overwrite its result", "flag", False),
    ]


def _run(host: Host, values: Values) -> None:
    session = _session(host)
    # A choice that is left alone keeps the options that the study gives it.
    settings = {
        key: None if values[key] == _RULES else values[key]
        for key, (_, _, chosen) in _chosen_plugins(session).items()
        if values[key] != chosen
    }
    session.run(settings, _path(values, "folder"), overwrite=values["overwrite"])


def _isosurface_options(host: Host) -> list[MenuOption]:
    view = _view(host)
    return [
        MenuOption("facies", "Facies", "choice", view.choices.facies or _NONE, [*view.facies_names, _NONE]),
        MenuOption("level", "Probability of at least", "number", view.choices.level),
    ]


def _show_isosurface(host: Host, values: Values) -> None:
    facies = None if values["facies"] == _NONE else values["facies"]
    _session(host).choose(facies=facies, level=values["level"])


def _line_options(view: "View", lines: tuple[int | None, int | None]) -> list[MenuOption]:
    return [
        MenuOption(
            key, f"{key.capitalize()} ({known[0]} to {known[-1]})", "text", "" if line is None else str(line)
        )
        for key, known, line in zip(("inline", "crossline"), view.space.lines, lines, strict=True)
    ]


def _line(values: Values, key: str) -> int | None:
    text = str(values[key]).strip()
    try:
        return int(text) if text else None
    except ValueError:
        raise InputError(f"'{text}' is no {key} number", "type a whole number") from None


def _section_options(host: Host) -> list[MenuOption]:
    view = _view(host)
    return [
        MenuOption("variable", "Show", "choice", view.choices.variable, view.variable_names),
        *_line_options(view, (view.choices.inline, view.choices.crossline)),
    ]


def _show_sections(host: Host, values: Values) -> None:
    lines = {key: _line(values, key) for key in ("inline", "crossline")}
    _session(host).choose(variable=values["variable"], **lines)


def _trace_options(host: Host) -> list[MenuOption]:
    view = _view(host)
    inline, crossline = view.choices.trace or (int(lines[lines.size // 2]) for lines in view.space.lines)
    return _line_options(view, (inline, crossline))


def _show_trace(host: Host, values: Values) -> None:
    trace = _line(values, "inline"), _line(values, "crossline")
    _session(host).choose(trace=None if None in trace else trace)


def _summarise(host: Host, _: Values) -> None:
    from rpi_plugin.decisions.model_units import summarise_units

    def describe(table: Any) -> None:
        host.show_message(
            "\n\n".join(
                f"{unit}: {row['cells']:,.0f} cells"
                + (f", {row['rock_volume'] / 1e6:,.1f} million m³" if row["rock_volume"] > 0 else "")
                + "".join(f"\n    {name}: {value:.3f}" for name, value in row.iloc[2:].items())
                for unit, row in table.iterrows()
            )
        )

    result = _view(host).result
    _session(host).toolkit.start(lambda _: summarise_units(result), describe)


def _open_report(host: Host, _: Values) -> None:
    from rpi_plugin.results.folder import REPORT

    if host.folder is None or not (host.folder / REPORT).is_file():
        raise InputError("this result has no report", "run its study with an output folder", host.folder)
    _session(host).toolkit.open_document(host.folder / REPORT)


def _export_options(host: Host) -> list[MenuOption]:
    return [
        MenuOption("format", "Format", "choice", "segy", ("segy", "vtk", "las")),
        MenuOption("domain", "Vertical axis", "choice", "time", ("time", "depth")),
        MenuOption("folder", "Folder", "folder", str((host.folder or Path.cwd()) / "export")),
        MenuOption("overwrite", "Overwrite its files", "flag", False),
    ]


def _export(host: Host, values: Values) -> None:
    from rpi_plugin.exporting import export

    result, folder = _view(host).result, _path(values, "folder")
    options = {key: values[key] for key in ("domain", "overwrite")}
    _session(host).toolkit.start(
        lambda progress: export(result, values["format"], folder, progress=progress, **options),
        lambda files: host.show_message(f"Wrote {len(files)} file{'s' * (len(files) != 1)} in {folder}."),
    )


def _save_picture(host: Host, values: Values) -> None:
    path = _path(values, "file")
    host.plotter.screenshot(path if path.suffix.lower() == ".png" else f"{path}.png")


MENU_ACTIONS = (
    MenuAction("open_study", "Open study", _open_study, [MenuOption("file", "Study", "open_file")]),
    MenuAction("open_result", "Open result", _open_result, [MenuOption("folder", "Result", "folder")]),
    MenuAction("run", "Run", _run, _run_options),
    MenuAction("isosurface", "Show isosurface", _show_isosurface, _isosurface_options, needs_result=True),
    MenuAction("sections", "Show sections", _show_sections, _section_options, needs_result=True),
    MenuAction("trace", "Show a trace's posterior", _show_trace, _trace_options, needs_result=True),
    MenuAction("units", "Summarise by unit", _summarise, needs_result=True),
    MenuAction("report", "Open report", _open_report, needs_result=True),
    MenuAction("export", "Export", _export, _export_options, needs_result=True),
    MenuAction(
        "picture",
        "Save picture",
        _save_picture,
        [MenuOption("file", "Picture", "save_file")],
        needs_result=True,
    ),
)
