"""The report's pictures, for scripts and notebooks."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rpi_hooks import InputError
from rpi_plugin.palette import facies_colours
from rpi_plugin.report import section_lines, sections
from rpi_plugin.report.drawing import report_style
from rpi_plugin.report.rock_physics import rock_physics_figure
from rpi_plugin.report.tracks import track_figure
from rpi_plugin.results.cells import Source, as_result
from rpi_plugin.study.base import suggestion
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.scoring import well_track


def plot_section(
    result: Source,
    cubes: str | Sequence[str] | None = None,
    *,
    inline: int | None = None,
    crossline: int | None = None,
    wells: str | Sequence[str] | None = None,
    prepared: Prepared | None = None,
) -> Figure:
    """A section through a result, with its horizons and contacts, and the wells' logs and tops.

    It follows an `inline`, a `crossline`, or the named `wells` in their order. By default it takes the
    shortest way through the wells. Each of `cubes` gets a panel: a cube's name, "hydrocarbon_probability",
    or "seismic", which needs the `prepared` study.
    """
    result = as_result(result)
    known = sections.drawable(result, prepared)
    names = [cubes] if isinstance(cubes, str) else list(cubes or sections.usual_cubes(result, prepared))
    if unknown := [name for name in names if name not in known]:
        lacks_stacks = unknown[0] == sections.SEISMIC
        fix = "pass prepared=rpi.prepare(study)" if lacks_stacks else suggestion(unknown[0], known)
        raise InputError(f"the result has no cube '{unknown[0]}' to draw", fix)
    line = _line(result, {"inline": inline, "crossline": crossline}, wells)
    if line is None or line.along.size < 2:
        raise InputError("this section would have only one trace", "choose a line along the survey")
    with report_style():
        return sections.section_figure(result, line, names, prepared)


def _line(
    result: xr.Dataset, numbers: dict[str, int | None], wells: str | Sequence[str] | None
) -> section_lines.SectionLine | None:
    given = {key: number for key, number in numbers.items() if number is not None}
    if len(given) + bool(wells) > 1:
        raise InputError("a section follows one line", "give only one of inline, crossline and wells")
    for key, number in given.items():
        lines = result[key].values
        if number not in lines:
            raise InputError(f"the result has no {key} {number}", f"they run from {lines[0]} to {lines[-1]}")
        return section_lines.straight_line(result, key, int(np.flatnonzero(lines == number)[0]))
    if not wells:
        return section_lines.main_line(result)
    within = {well.name: well for well in section_lines.wells_within(result)}
    names = [wells] if isinstance(wells, str) else wells
    if absent := [name for name in names if name not in within]:
        raise InputError(
            f"no well '{absent[0]}' passes through the result", suggestion(absent[0], list(within))
        )
    return section_lines.line_through(result, [within[name] for name in names])


def plot_well(result: Source, prepared: Prepared, name: str) -> Figure:
    """The result along a well, with its P10 and P90, against the well's logs and tops."""
    result, wells = as_result(result), {well.name: well for well in prepared.wells if well.has_time}
    if name not in wells:
        raise InputError(f"the study has no well '{name}' with times", suggestion(name, list(wells)))
    track = well_track(result, wells[name], prepared.survey.geometry)
    if track is None:
        raise InputError(f"well '{name}' meets no cell of the result", "choose another well")
    tops = json.loads(result.attrs.get("summary", "{}")).get("wells", {}).get(name, {}).get("tops")
    with report_style():
        return track_figure(track, study_colours(prepared), tops, prepared.problem.added_properties)


def plot_rock_physics(prepared: Prepared) -> Figure:
    """Cross-plots of the logs with each facies' fitted model, and its predictions against the logs."""
    if not prepared.calibrated:
        raise InputError("this study calibrates no rock physics", "give it stacks and facies")
    problem = prepared.problem
    with report_style():
        return rock_physics_figure(
            problem.facies, problem.wells, prepared.calibrated, study_colours(prepared)
        )


def study_colours(prepared: Prepared) -> list[str]:
    facies = prepared.problem.facies
    return facies_colours([each.name for each in facies], [each.fluid for each in facies])
