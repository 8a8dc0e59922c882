"""What the built-in entries share."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rpi_hooks import Host, InputError, MenuOption

if TYPE_CHECKING:
    import xarray as xr

    from rpi_plugin.host.session import Session
    from rpi_plugin.scene.view import View

Values = Mapping[str, Any]
DIRECTIONS = ("inline", "crossline")


def session_of(host: Host) -> "Session":
    from rpi_plugin.host.session import Session

    if not isinstance(host, Session):
        raise InputError("this entry works only in a menu that `add_inversion_menu` made")
    return host


def of_session(
    options: "Callable[[Session], Sequence[MenuOption]]",
) -> Callable[[Host], Sequence[MenuOption]]:
    """Options that depend on what is open. Another host gets none, and the entry then says why."""

    def options_for(host: Host) -> Sequence[MenuOption]:
        from rpi_plugin.host.session import Session

        return options(host) if isinstance(host, Session) else []

    return options_for


def result_of(host: Host) -> "xr.Dataset":
    result: xr.Dataset | None = host.result
    if result is None:
        raise InputError("no result is open", "open one, or run a study")
    return result


def view_of(host: Host) -> "View":
    if (view := session_of(host).view) is None:
        raise InputError("the scene is empty", "open a study or a result")
    return view


def path_in(values: Values, key: str) -> Path:
    if not str(values[key] or "").strip():
        raise InputError(f"no {key} is named", "type its path, or browse for it")
    return Path(values[key]).expanduser()


def number_in(values: Values, key: str, kind: Callable[[str], Any] = float) -> Any:
    """Of a text that may be left empty."""
    text = str(values.get(key, "")).strip()
    try:
        return kind(text) if text else None
    except ValueError:
        fix = "type a whole number" if kind is int else "write it like 0.7"
        raise InputError(f"'{text}' is no number for {key.replace('_', ' ')}", fix) from None


def line_options(view: "View", lines: Sequence[int | None]) -> list[MenuOption]:
    return [
        MenuOption(
            key, f"{key.capitalize()} ({known[0]} to {known[-1]})", "text", "" if line is None else str(line)
        )
        for key, known, line in zip(DIRECTIONS, view.space.lines, lines, strict=True)
    ]


def trace_options(session: "Session") -> list[MenuOption]:
    """At the cursor, or else in the middle of the survey."""
    view, cursor = view_of(session), session.cursor
    middle = [int(lines[lines.size // 2]) for lines in view.space.lines]
    return line_options(view, middle if cursor is None else (cursor.inline, cursor.crossline))
