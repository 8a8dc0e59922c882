"""Puts the figures and the summary into the page."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from typing import Any

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined

from rpi_plugin.decisions import prognosis, wording, zone_maps
from rpi_plugin.palette import facies_colours
from rpi_plugin.report.brief import pay_at_wells, write_brief
from rpi_plugin.report.charts import charts_figure
from rpi_plugin.report.conditioning import conditioning_figures
from rpi_plugin.report.drawing import embedded, png_address, report_style
from rpi_plugin.report.logs import has_changes, log_figure
from rpi_plugin.report.maps import horizon_figures, map_figure, zones_to_map
from rpi_plugin.report.prognosis import prognosis_figure
from rpi_plugin.report.rock_physics import rock_physics_figure
from rpi_plugin.report.scene import scene_data
from rpi_plugin.report.sections import section_figure, section_lines
from rpi_plugin.report.ties import tie_figure, wavelet_figure
from rpi_plugin.report.tracks import track_figure
from rpi_plugin.report.volumes import volume_figure
from rpi_plugin.results.folder import PICTURE, REPORT
from rpi_plugin.results.store import STORE, read_store
from rpi_plugin.results.views import decimated, hydrocarbon_facies
from rpi_plugin.results.wells import stored_wells
from rpi_plugin.scene.picture import Rendering
from rpi_plugin.workflow.conditioning_summary import COLUMNS, conditioning_rows
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.scoring import WellTrack

_MOST_WELLS = 20  # that get figures; the tables have all
_MOST_MAP_LINES = 300  # about a map's pixels
_MARKED_BODIES = 3
_SPECK = 0.01  # of the largest body


def write_report(
    folder: Path, prepared: Prepared, tracks: Sequence[WellTrack], summary: Mapping[str, Any]
) -> None:
    """Write the page, and the 3D picture if it can be had, beside the finished store in `folder`."""
    result = read_store(folder / STORE)
    picture = None
    with ExitStack() as stack:
        rendering = None
        if min(result["x"].shape) > 1 and hydrocarbon_facies(result):
            rendering = stack.enter_context(Rendering(folder / STORE, folder / PICTURE))
        contents = page_contents(result, prepared, tracks, summary)
        if rendering is not None:
            if problem := rendering.problem():
                prepared.journal.warn(problem)
            else:
                picture = png_address((folder / PICTURE).read_bytes())
    page = render("report.html", warnings=prepared.journal.warnings, picture=picture, **contents)
    (folder / REPORT).write_text(page, "utf-8")


def page_contents(
    result: xr.Dataset, prepared: Prepared, tracks: Sequence[WellTrack], summary: Mapping[str, Any]
) -> dict[str, Any]:
    """All that the template needs, but for the warnings and the 3D picture."""
    facies = prepared.problem.facies
    colours = facies_colours([each.name for each in facies], [each.fluid for each in facies])
    pay = pay_at_wells(tracks, facies)
    script = files("rpi_plugin.report").joinpath("templates/scene.js").read_text("utf-8")
    with report_style():
        figures = _decision_figures(result, summary["decisions"]) | _figures(
            result, prepared, tracks, colours, summary
        )
    return figures | {
        "title": _title(prepared.study.file),
        "summary": summary,
        "sizes": dict(result.sizes),
        "facies": [
            {"name": each.name, "colour": colour} for each, colour in zip(facies, colours, strict=True)
        ],
        "classified": "probability" in result or "most_likely_facies" in result,
        "brief": write_brief(summary, facies, pay),
        "pay": pay,
        "wording": wording,
        "scene": scene_data(result, colours),
        "script": script,
        # The page's policy lets this one script run, and nothing load.
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }


def render(template: str, **values: Any) -> str:
    """Every value is escaped."""
    environment = Environment(
        loader=PackageLoader("rpi_plugin.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["number"] = _number
    return environment.get_template(template).render(**values)


def _number(value: Any, form: str = ".2f") -> str:
    return "–" if value is None else format(value, form).replace("-", "−")


def _title(study: Path | None) -> str:
    if study is None:
        return "a study"
    return f"{study.resolve().parent.name}/{study.name}" if study.stem == "study" else study.name


def _decision_figures(result: xr.Dataset, decisions: Mapping[str, Any]) -> dict[str, Any]:
    maps, wells = zone_maps(decimated(result, _MOST_MAP_LINES)), stored_wells(result)
    bodies = decisions["bodies"][:_MARKED_BODIES]
    targets = [body["target"] for body in bodies if body["cells"] >= _SPECK * bodies[0]["cells"]]
    drawn = {
        zone: map_figure(maps.sel(zone=zone), wells, targets)
        for zone in zones_to_map(decisions["zones"])
        if zone in maps["zone"].values
    }
    site, ranges = decisions["prognosis"], volume_figure(decisions["pore_volume"])
    found = site and prognosis(result, inline=site["inline"], crossline=site["crossline"])
    return {
        "maps": {zone: embedded(figure) for zone, figure in drawn.items() if figure},
        "volume_range": ranges and embedded(ranges),
        "prognosis": found and embedded(prognosis_figure(found)),
    }


def _figures(
    result: xr.Dataset,
    prepared: Prepared,
    tracks: Sequence[WellTrack],
    colours: Sequence[str],
    summary: Mapping[str, Any],
) -> dict[str, Any]:
    tops = {name: well.get("tops") for name, well in summary["wells"].items()}
    tied, problem = prepared.tied, prepared.problem
    ties = list(tied.wells.items())[:_MOST_WELLS] if tied else []
    charts, lines = getattr(prepared.solver, "charts", ()), section_lines(result)
    blind_first = sorted(tracks, key=lambda track: not track.well.blind)[:_MOST_WELLS]
    holes = zip(prepared.inputs.boreholes, prepared.wells, strict=True)
    changed = [(hole, well) for hole, well in holes if has_changes(hole)][:_MOST_WELLS]
    return {
        "logs": {well.name: embedded(log_figure(hole, well)) for hole, well in changed},
        "conditioning": summary["conditioning"]
        and {
            "table": wording.Table(list(COLUMNS), conditioning_rows(summary["conditioning"])),
            "figures": {title: embedded(each) for title, each in conditioning_figures(prepared).items()},
        },
        "wavelets": tied and embedded(wavelet_figure(tied)),
        "ties": {name: embedded(tie_figure(tie, problem.angles, tops[name])) for name, tie in ties},
        "horizons": {
            name: embedded(figure)
            for name, figure in horizon_figures(
                decimated(result, _MOST_MAP_LINES), stored_wells(result)
            ).items()
        },
        "rock_physics": prepared.calibrated
        and embedded(rock_physics_figure(problem.facies, problem.wells, prepared.calibrated, colours)),
        "tracks": {
            track.well.name: embedded(
                track_figure(track, colours, tops[track.well.name], prepared.problem.added_properties)
            )
            for track in blind_first
        },
        "sections": lines and embedded(section_figure(result, prepared, lines, colours)),
        "charts": charts and embedded(charts_figure(charts)),
    }
