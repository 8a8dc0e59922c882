"""Entries that read a result: volumes, a prognosis, units and the report."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from rpi_hooks import Host, InputError, MenuAction, MenuOption
from rpi_plugin.host.actions.common import (
    DIRECTIONS,
    Values,
    number_in,
    of_session,
    result_of,
    session_of,
    trace_options,
)
from rpi_plugin.host.toolkit import Heading, Page, Progress

if TYPE_CHECKING:
    from rpi_plugin.decisions import Prognosis
    from rpi_plugin.host.session import Session

_MOST_BODIES = 10
_ZONES_IN_A_TABLE = 4


def _volumes(host: Host, values: Values) -> None:
    from rpi_plugin.study.volumes import checked_factors

    session, result, level = session_of(host), result_of(host), values["probability"]
    given = {fluid: number_in(values, f"{fluid}_factor") for fluid in ("oil", "gas")}
    factors = checked_factors({fluid: value for fluid, value in given.items() if value is not None})

    def work(progress: Progress) -> Page:
        progress("Summing the volumes", None)
        from rpi_plugin.decisions import connected_bodies, hydrocarbon_pore_volume, wording
        from rpi_plugin.results.views import hydrocarbon_facies

        parts: list[Any] = [Heading("Hydrocarbon pore volume, in million m³ at reservoir conditions")]
        try:
            volume = hydrocarbon_pore_volume(result, formation_volume_factors=factors)
        except InputError as error:
            if not hydrocarbon_facies(result):
                raise
            parts.append(f"{error.cause[0].upper()}{error.cause[1:]}.")
        else:
            record = asdict(volume)
            parts += [*wording.volume_tables(record), wording.source_table(record)]
            parts += [wording.exceedance_table(record), *volume.remarks]
        if hydrocarbon_facies(result):
            progress("Finding connected bodies", None)
            bodies = [asdict(body) for body in connected_bodies(result, level, most=_MOST_BODIES)]
            parts.append(Heading(f"Connected bodies whose cells have a probability of {level:g} or more"))
            parts += [wording.body_table(bodies), wording.BODY_REMARK] if bodies else ["There is none."]
        return Page("Volumes", parts)

    session.toolkit.start(work, session.toolkit.show_page)


def _prognosis_options(session: "Session") -> list[MenuOption]:
    return [*trace_options(session), MenuOption("x", "Or x (m)"), MenuOption("y", "and y (m)")]


def _prognosis(host: Host, values: Values) -> None:
    from rpi_plugin.host.session import Cursor

    session, result = session_of(host), result_of(host)
    place = {key: number_in(values, key) for key in ("x", "y")}
    if all(value is None for value in place.values()):
        place = {key: number_in(values, key, int) for key in DIRECTIONS}

    def work(progress: Progress) -> "tuple[Prognosis, Page]":
        progress("Making the prognosis", None)
        from rpi_plugin.decisions import prognosis, wording
        from rpi_plugin.report.prognosis import prognosis_figure

        record = (found := prognosis(result, **place)).record()
        tables = wording.prognosis_table(record).sideways(_ZONES_IN_A_TABLE)
        parts: list[Any] = [wording.location_sentence(record), *tables, wording.PROGNOSIS_REMARK]
        return found, Page("Prognosis", parts, lambda: prognosis_figure(found))

    def done(outcome: "tuple[Prognosis, Page]") -> None:
        found, page = outcome
        if result is session.result:
            session.move_cursor(Cursor(found.inline, found.crossline))
            session.toolkit.show_page(page)

    session.toolkit.start(work, done)


def _summarise(host: Host, _: Values) -> None:
    session, result = session_of(host), result_of(host)

    def work(progress: Progress) -> Page:
        progress("Summarising the units", None)
        from rpi_plugin.decisions.model_units import summarise_units
        from rpi_plugin.decisions.wording import Table, figure, millions

        rows = [
            {
                "Unit": str(unit),
                "Cells": f"{row['cells']:,.0f}",
                "Rock (million m³)": millions(row["rock_volume"]) if row["rock_volume"] > 0 else None,
            }
            | {
                name.replace("_", " ").capitalize(): figure(value, ".3f")
                for name, value in row.iloc[2:].items()
            }
            for unit, row in summarise_units(result).iterrows()
        ]
        return Page("Units", Table.of(rows).sideways(_ZONES_IN_A_TABLE))

    session.toolkit.start(work, session.toolkit.show_page)


def _open_report(host: Host, _: Values) -> None:
    from rpi_plugin.results.folder import REPORT

    if host.folder is None or not (host.folder / REPORT).is_file():
        raise InputError("this result has no report", "run its study with an output folder", host.folder)
    session_of(host).toolkit.open_document(host.folder / REPORT)


_VOLUME_OPTIONS = (
    MenuOption("probability", "Least probability of a body's cells", "number", 0.5),
    MenuOption("oil_factor", "Bo (empty for the study's)"),
    MenuOption("gas_factor", "Bg (empty for the study's)"),
)
DECIDING = (
    MenuAction("show_volumes", "Volumes", _volumes, _VOLUME_OPTIONS, needs_result=True),
    MenuAction("show_prognosis", "Prognosis", _prognosis, of_session(_prognosis_options), needs_result=True),
    MenuAction("units", "Summarise by unit", _summarise, needs_result=True),
    MenuAction("report", "Open report", _open_report, needs_result=True),
)
