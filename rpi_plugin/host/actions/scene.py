"""Entries that choose what the scene and the linked views show."""

from functools import partial
from typing import TYPE_CHECKING

from rpi_hooks import Host, MenuAction, MenuOption
from rpi_plugin.host.actions.common import (
    DIRECTIONS,
    Values,
    line_options,
    number_in,
    of_session,
    result_of,
    session_of,
    trace_options,
    view_of,
)
from rpi_plugin.host.views import VIEWS

if TYPE_CHECKING:
    from rpi_plugin.host.session import Session

_NONE = "(none)"


def _isosurface_options(session: "Session") -> list[MenuOption]:
    view = view_of(session)
    return [
        MenuOption("facies", "Facies", "choice", view.choices.facies or _NONE, [*view.facies_names, _NONE]),
        MenuOption("level", "Probability of at least", "number", view.choices.level),
    ]


def _show_isosurface(host: Host, values: Values) -> None:
    facies = None if values["facies"] == _NONE else values["facies"]
    session_of(host).choose(facies=facies, level=values["level"])


def _section_options(session: "Session") -> list[MenuOption]:
    view = view_of(session)
    chosen = view.choices
    return [
        MenuOption("variable", "Show", "choice", chosen.variable, view.variable_names or [_NONE]),
        *line_options(view, (chosen.inline, chosen.crossline)),
        MenuOption("domain", "Vertical axis", "choice", chosen.domain, ("time", "depth")),
    ]


def _show_sections(host: Host, values: Values) -> None:
    lines = {key: number_in(values, key, int) for key in DIRECTIONS}
    variable = None if values["variable"] == _NONE else values["variable"]
    session_of(host).choose(variable=variable, domain=values["domain"], **lines)


def _show_trace(host: Host, values: Values) -> None:
    from rpi_plugin.host.session import Cursor
    from rpi_plugin.scene.objects import line_index

    session, result = session_of(host), result_of(host)
    lines = {key: number_in(values, key, int) for key in DIRECTIONS}
    if None in lines.values():
        session.move_cursor(None)
        return
    inline, crossline = (int(result[key][line_index(result, key, line)]) for key, line in lines.items())
    session.move_cursor(Cursor(inline, crossline))
    session.toolkit.show_panel("posterior")


def _show_view(name: str, host: Host, _: Values) -> None:
    session_of(host).toolkit.show_panel(name)


def _aim(as_map: bool, host: Host, _: Values) -> None:
    view_of(host).aim(as_map=as_map)


LINKED_VIEWS = (
    *(MenuAction(f"view_{name}", label, partial(_show_view, name)) for name, (label, _) in VIEWS.items()),
    MenuAction(
        "trace", "Show a trace's posterior", _show_trace, of_session(trace_options), needs_result=True
    ),
)
SCENE = (
    MenuAction(
        "isosurface", "Show isosurface", _show_isosurface, of_session(_isosurface_options), needs_result=True
    ),
    MenuAction("sections", "Show sections", _show_sections, of_session(_section_options)),
    MenuAction("aim_from_above", "Look from above", partial(_aim, True)),
    MenuAction("aim_from_the_side", "Reset the camera", partial(_aim, False)),
)
