"""Puts the figures and the summary into the page."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined

from rpi_plugin.decisions import prognosis, wording, zone_maps
from rpi_plugin.garbage import older_objects_frozen
from rpi_plugin.report.basemap import Basemap, survey_faults
from rpi_plugin.report.brief import pay_at_wells, write_brief
from rpi_plugin.report.charts import charts_figure
from rpi_plugin.report.conditioning import conditioning_figures
from rpi_plugin.report.drawing import png_address, report_style
from rpi_plugin.report.easel import Easel
from rpi_plugin.report.first_page import contact_table, first_page
from rpi_plugin.report.logs import has_changes, log_figure
from rpi_plugin.report.maps import horizon_figures, map_figure, zones_to_map
from rpi_plugin.report.parameters import fitted_tables
from rpi_plugin.report.plots import plot_section
from rpi_plugin.report.prognosis import prognosis_figure
from rpi_plugin.report.rock_physics import rock_physics_figure
from rpi_plugin.report.scene import scene_data
from rpi_plugin.report.section_lines import main_line
from rpi_plugin.report.sections import HYDROCARBON
from rpi_plugin.report.ties import tie_figure, wavelet_figure
from rpi_plugin.report.tracks import track_figure
from rpi_plugin.report.volumes import volume_figure
from rpi_plugin.report.well_sheet import study_colours
from rpi_plugin.results.folder import PICTURE, REPORT
from rpi_plugin.results.layout import FRAME_CUBES
from rpi_plugin.results.store import STORE, read_store
from rpi_plugin.results.thinned import Thinned
from rpi_plugin.results.views import hydrocarbon_facies
from rpi_plugin.scene.picture import Rendering
from rpi_plugin.second_process import SecondProcess
from rpi_plugin.study import Study
from rpi_plugin.workflow.compartments import stated_faults
from rpi_plugin.workflow.conditioning_summary import COLUMNS, conditioning_rows
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.scoring import WellTrack
from rpi_plugin.workflow.summary import plain, well_tops

_MOST_WELLS = 20  # that get figures; the tables have all
_MARKED_BODIES = 3
_SPECK = 0.01  # of the largest body


def begin_report(
    easel: Easel,
    prepared: Prepared,
    tracks: Sequence[WellTrack] = (),
    summary: Mapping[str, Any] | None = None,
) -> None:
    """Start on what is known already: before the inversion, and again once the wells are scored."""
    if easel.process is None:
        return
    with report_style():
        _well_figures(easel, prepared)
        _conditioning_figures(easel, prepared)
        if summary is not None:
            _input_figures(easel, prepared, tracks, study_colours(prepared), summary)


def write_report(
    folder: Path,
    prepared: Prepared,
    tracks: Sequence[WellTrack],
    summary: Mapping[str, Any],
    easel: Easel | None = None,
    thinned: Thinned | None = None,
) -> None:
    """Write the page, and the 3D picture if it can be had, beside the finished store in `folder`."""
    result, easel = read_store(folder / STORE), easel or Easel()
    picture = rendering = None
    with SecondProcess() as spare:
        if min(result["x"].shape) > 1 and hydrocarbon_facies(result):
            rendering = Rendering(easel.process or spare, folder / STORE, folder / PICTURE)
        contents = page_contents(result, prepared, tracks, summary, easel, thinned)
        if rendering is not None:
            if problem := rendering.problem():
                prepared.journal.warn(problem)
            else:
                picture = png_address((folder / PICTURE).read_bytes())
    page = render("report.html", warnings=prepared.journal.warnings, picture=picture, **contents)
    (folder / REPORT).write_text(page, "utf-8")


def page_contents(
    result: xr.Dataset,
    prepared: Prepared,
    tracks: Sequence[WellTrack],
    summary: Mapping[str, Any],
    easel: Easel | None = None,
    thinned: Thinned | None = None,
) -> dict[str, Any]:
    """All that the template needs, but for the warnings and the 3D picture."""
    facies, colours, easel = prepared.problem.facies, study_colours(prepared), easel or Easel()
    thinned = thinned or Thinned()
    script = files("rpi_plugin.report").joinpath("templates/scene.js").read_text("utf-8")
    with report_style(), older_objects_frozen():
        figures = _well_figures(easel, prepared) | _input_figures(easel, prepared, tracks, colours, summary)
        pay = pay_at_wells(result, [track.well.name for track in tracks])
        brief, scene = write_brief(summary, facies, pay), scene_data(result, colours, thinned)
        maps = zone_maps(thinned.of(result), whole_cells=False).assign_attrs(result.attrs)
        thinned.keep_only(*FRAME_CUBES)
        figures |= _result_figures(
            easel, result, thinned.of(result), maps, prepared, summary, with_pay=brief.pay_is_supported
        )
        figures = easel.finish(figures)
    return figures | {
        "title": _title(prepared.study),
        "summary": summary,
        "sizes": dict(result.sizes),
        "facies": [
            {"name": each.name, "colour": colour} for each, colour in zip(facies, colours, strict=True)
        ],
        "classified": "probability" in result or "most_likely_facies" in result,
        "brief": brief,
        "fitted": fitted_tables(prepared, summary),
        "pay": pay,
        "wording": wording,
        "scene": scene,
        "script": script,
        # The page's policy lets this one script run, and nothing load.
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }


def render(template: str, **values: Any) -> str:
    """Every value is escaped."""
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rpi_plugin.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["number"] = _number
    return environment


def _number(value: Any, form: str = ".2f") -> str:
    return "–" if value is None else format(value, form).replace("-", "−")


def _title(study: Study) -> str:
    if study.title or study.file is None:
        return study.title or "Inversion of a study"
    folder = f"{study.file.resolve().parent.name}/" if study.file.stem == "study" else ""
    return f"Inversion of {folder}{study.file.name}"


def _result_figures(
    easel: Easel,
    result: xr.Dataset,
    thinned: xr.Dataset,
    maps: xr.Dataset,
    prepared: Prepared,
    summary: Mapping[str, Any],
    *,
    with_pay: bool,
) -> dict[str, Any]:
    decisions, line = summary["decisions"], main_line(result)
    basemap = Basemap(thinned, survey_faults(prepared, thinned)) if min(thinned["x"].shape) > 1 else None
    bodies = decisions["bodies"][:_MARKED_BODIES]
    targets = [body["target"] for body in bodies if body["cells"] >= _SPECK * bodies[0]["cells"]]
    drawn = {
        zone: map_figure(maps.sel(zone=zone), basemap, zone, targets)
        for zone in zones_to_map(decisions["zones"])
        if zone in maps["zone"].values
    }
    site, ranges = decisions["prognosis"], volume_figure(decisions["pore_volume"])
    found = site and prognosis(result, inline=site["inline"], crossline=site["crossline"])
    if at_site := site and basemap and plot_section(result, HYDROCARBON, inline=site["inline"]):
        at_site.axes[0].axvline(site["crossline"], color="#c51b7d", linewidth=1.5)
    return {
        "first": first_page(easel, result, summary, maps, basemap, line, with_pay=with_pay),
        "maps": {zone: easel.embed(figure) for zone, figure in drawn.items() if figure},
        "structures": {zone: basemap and basemap.structure(zone) for zone in drawn},
        "stated_faults": stated_faults(prepared.inputs, prepared.survey) is not None,
        "contacts": contact_table(summary["compartments"], None),
        "horizons": {name: easel.embed(each) for name, each in horizon_figures(thinned, basemap).items()},
        "sections": line and easel.embed(plot_section(result, prepared=prepared)),
        "volume_range": ranges and easel.embed(ranges),
        "prognosis": found and easel.draw("prognosis", prognosis_figure, found),
        "site_section": at_site and easel.embed(at_site),
    }


def _well_figures(easel: Easel, prepared: Prepared) -> dict[str, Any]:
    tied, holes = prepared.tied, {hole.table.name: hole for hole in prepared.inputs.boreholes}
    ties = list(tied.wells.items())[:_MOST_WELLS] if tied else []
    changed = [well for well in prepared.wells if has_changes(holes[well.name])][:_MOST_WELLS]
    rocks = prepared.problem.facies, prepared.problem.wells, prepared.calibrated, study_colours(prepared)
    return {
        "rock_physics": prepared.calibrated and easel.draw("rock physics", rock_physics_figure, *rocks),
        "logs": {
            well.name: easel.draw(("logs", well.name), log_figure, holes[well.name], well) for well in changed
        },
        "wavelets": tied and easel.draw("wavelets", wavelet_figure, tied),
        "ties": {
            name: easel.draw(
                ("tie", name),
                tie_figure,
                tie,
                prepared.problem.angles,
                plain(well_tops(prepared, holes[name])),
            )
            for name, tie in ties
        },
    }


def _conditioning_figures(easel: Easel, prepared: Prepared) -> dict[str, Any]:
    return easel.embed_once("conditioning", lambda: conditioning_figures(prepared))


def _input_figures(
    easel: Easel,
    prepared: Prepared,
    tracks: Sequence[WellTrack],
    colours: Sequence[str],
    summary: Mapping[str, Any],
) -> dict[str, Any]:
    tops = {name: well.get("tops") for name, well in summary["wells"].items()}
    charts, added = getattr(prepared.solver, "charts", ()), prepared.problem.added_properties
    blind_first = sorted(tracks, key=lambda track: not track.well.blind)[:_MOST_WELLS]
    return {
        "tracks": {
            each.well.name: easel.draw(
                ("track", each.well.name), track_figure, each, colours, tops[each.well.name], added
            )
            for each in blind_first
        },
        "charts": charts and easel.draw("charts", charts_figure, charts),
        "conditioning": summary["conditioning"]
        and {
            "table": wording.Table(list(COLUMNS), conditioning_rows(summary["conditioning"])),
            "figures": _conditioning_figures(easel, prepared),
        },
    }
