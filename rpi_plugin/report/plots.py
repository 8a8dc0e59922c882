"""The pictures of the report and of the window's views, for scripts and notebooks."""

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rpi_hooks import InputError
from rpi_plugin.report import section_lines, sections, view_figures
from rpi_plugin.report.browsing import Browser
from rpi_plugin.report.cross_plot import CrossPlot
from rpi_plugin.report.drawing import report_style
from rpi_plugin.report.rock_physics import rock_physics_figure
from rpi_plugin.report.section_seismic import KINDS, SEISMIC, is_same_survey
from rpi_plugin.report.tracks import track_figure
from rpi_plugin.report.well_sheet import study_colours, well_sheet
from rpi_plugin.results.cells import Source, as_result
from rpi_plugin.study.base import suggestion
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.scoring import well_track

_PASS_PREPARED = "pass prepared=rpi.prepare(study)"


def plot_section(
    result: Source | None,
    cubes: str | Sequence[str] | None = None,
    *,
    inline: int | None = None,
    crossline: int | None = None,
    wells: str | Sequence[str] | None = None,
    prepared: Prepared | None = None,
    twt: float | None = None,
    horizon: str | None = None,
    under: str | None = None,
    stack: int = 0,
) -> Figure:
    """Draw a section or a slice, with the horizons, faults and contacts, and the wells' logs and tops.

    Parameters
    ----------
    result : Dataset, path or None
        A result or its folder. With None, only the seismic of `prepared` is drawn.
    cubes : str or list of str, optional
        Each gets a panel: a cube's name, "hydrocarbon_probability", "probability_of_FACIES", or a
        kind of seismic: "seismic", "conditioned", "synthetic" or "residual".
    inline, crossline : int, optional
        The line to follow.
    wells : str or list of str, optional
        The wells to follow, in this order. By default the section takes the shortest way through the wells.
    prepared : Prepared, optional
        The study, from `prepare`. Every kind of seismic needs it.
    twt : float, optional
        For a slice in place of a section: its time in ms, or its ms below `horizon`.
    horizon : str, optional
        The horizon that a slice follows.
    under : str, optional
        The kind of seismic to draw in grey under each cube.
    stack : int
        The stack to draw, counted from 0. The study's attribute cubes follow its stacks.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> figure = rpi.plot_section("rpi-demo", ["porosity_mean", "probability_of_oil_sand"], inline=110)
    >>> figure.savefig("inline.png")
    """
    if result is None and prepared is None:
        raise InputError("there is nothing to draw", f"pass a result, or {_PASS_PREPARED}")
    result = None if result is None else _checked(result, prepared)
    browser = Browser(result, prepared=prepared)
    result = browser.grid if browser.result is None else browser.result
    names = [cubes] if isinstance(cubes, str) else list(cubes or sections.usual_cubes(result, prepared))
    _check_layers(browser, names, under, stack)
    if twt is not None or horizon is not None:
        if inline is not None or crossline is not None or wells:
            raise InputError("a slice follows no line", "give twt and horizon, or a line, but not both")
        _check_slice(browser, horizon, twt)
        with report_style():
            return view_figures.slice_figure(browser, names, horizon, twt or 0.0, stack, under)
    line = _line(result, {"inline": inline, "crossline": crossline}, wells)
    if line is None or line.along.size < 2:
        raise InputError("this section would have only one trace", "choose a line along the survey")
    with report_style():
        return sections.section_figure(result, line, names, prepared, stack=stack, under=under)


def _checked(source: Source, prepared: Prepared | None) -> xr.Dataset:
    result = as_result(source)
    if prepared is not None and not is_same_survey(prepared.inputs, result):
        raise InputError("the result is of another survey than the study", "pass the study that made it")
    return result


def _check_layers(browser: Browser, names: Sequence[str], under: str | None, stack: int) -> None:
    known = [*browser.kinds, *browser.cubes]
    if under not in (None, *KINDS):
        raise InputError(f"'{under}' is no kind of seismic", suggestion(str(under), list(KINDS)))
    for name in [*names, under] if under else names:
        if name in KINDS and name not in known:
            fix = "it needs stacks, and a result with ip_mean, is_mean and density_mean"
            what = name if name == SEISMIC else f"{name} seismic"
            raise InputError(f"there is no {what} to draw", fix if browser.prepared else _PASS_PREPARED)
        if name not in known:
            raise InputError(f"the result has no cube '{name}' to draw", suggestion(name, known))
    if browser.amplitudes and not 0 <= stack < (count := len(browser.amplitudes.names)):
        raise InputError(f"the study has no stack {stack}", f"they are counted from 0 to {count - 1}")


def _check_slice(browser: Browser, horizon: str | None, twt: float | None) -> None:
    if min(browser.grid["x"].shape) < 2:
        raise InputError("a 2D line has no slices", "draw a section along it")
    if horizon is not None and horizon not in browser.horizons:
        raise InputError(f"there is no horizon '{horizon}'", suggestion(horizon, browser.horizons))
    top, base = browser.grid["twt"].values[[0, -1]]
    if horizon is None and twt is not None and not top <= twt <= base:
        raise InputError(f"there is nothing at {twt:g} ms", f"the times run from {top:g} to {base:g} ms")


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


def plot_well(result: Source | None, prepared: Prepared, name: str, *, all_tracks: bool = False) -> Figure:
    """Draw the result along a well, with its P10 and P90, against the well's logs and tops.

    Parameters
    ----------
    result : Dataset, path or None
        A result or its folder. With None, the well's logs and its tie are drawn.
    prepared : Prepared
        The study, from `prepare`.
    name : str
        The well.
    all_tracks : bool
        Whether to add the raw and edited logs and the tie, as the window's well view has them.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> prepared = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml"))
    >>> rpi.plot_well("rpi-demo", prepared, "B-1").savefig("well.png")
    """
    result = None if result is None else _checked(result, prepared)
    if result is None or all_tracks:
        return _all_tracks(result, prepared, name)
    wells = {well.name: well for well in prepared.wells if well.has_time}
    if name not in wells:
        raise InputError(f"the study has no well '{name}' with times", suggestion(name, list(wells)))
    track = well_track(result, wells[name], prepared.survey.geometry)
    if track is None:
        raise InputError(f"well '{name}' meets no cell of the result", "choose another well")
    tops = json.loads(result.attrs.get("summary", "{}")).get("wells", {}).get(name, {}).get("tops")
    with report_style():
        return track_figure(track, study_colours(prepared), tops, prepared.problem.added_properties)


def _all_tracks(result: xr.Dataset | None, prepared: Prepared, name: str) -> Figure:
    holes = {hole.table.name: hole for hole in prepared.inputs.boreholes}
    if name not in holes:
        raise InputError(f"the study has no well '{name}'", suggestion(name, list(holes)))
    tie = prepared.tied.wells.get(name) if prepared.tied else None
    with report_style():
        sheet = well_sheet(holes[name], prepared, result)
        return view_figures.sheet_figure(sheet, tie.correlations.tolist() if tie else [])


def plot_rock_physics(prepared: Prepared, x: str | None = None, y: str | None = None) -> Figure:
    """Draw cross-plots of the logs with each facies' fitted model, and its predictions against the logs.

    Parameters
    ----------
    prepared : Prepared
        The study, from `prepare`.
    x, y : str, optional
        For one cross-plot, as in the window: the curve on each axis, such as "ip", "vp_over_vs" or "clay".

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> prepared = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml"))
    >>> rpi.plot_rock_physics(prepared, "ip", "vp_over_vs").savefig("cross_plot.png")
    """
    if x is not None or y is not None:
        plot = CrossPlot(prepared)
        x, y = x or plot.usual_axes[0], y or plot.usual_axes[1]
        if absent := [name for name in (x, y) if name not in plot.curves]:
            raise InputError(
                f"the wells have no curve '{absent[0]}'", suggestion(absent[0], list(plot.curves))
            )
        with report_style():
            return view_figures.cross_plot_figure(prepared, plot, x, y)
    if not prepared.calibrated:
        raise InputError("this study calibrates no rock physics", "give it stacks and facies")
    problem = prepared.problem
    with report_style():
        return rock_physics_figure(
            problem.facies, problem.wells, prepared.calibrated, study_colours(prepared)
        )
