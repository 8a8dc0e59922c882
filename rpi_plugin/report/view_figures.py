"""The slice, the well and the cross-plot of the window's views, as matplotlib figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from rpi_plugin.report.basemap import Basemap
from rpi_plugin.report.browsing import Browser, slice_surface
from rpi_plugin.report.cross_plot import UNLABELLED, CrossPlot, cut_offs
from rpi_plugin.report.drawing import WIDTH, StyledFigure, one_vertical_axis, panel_grid, shortened
from rpi_plugin.report.section_layers import translucent
from rpi_plugin.report.section_seismic import KINDS
from rpi_plugin.report.sections import colouring, draw_bar, in_short_units
from rpi_plugin.report.tops import draw_tops
from rpi_plugin.report.well_sheet import TIE, WellSheet, study_colours
from rpi_plugin.workflow.preparation import Prepared

_TRACK_WIDTH = 1.05  # inches


def slice_figure(
    browser: Browser, names: Sequence[str], horizon: str | None, twt: float, stack: int, under: str | None
) -> Figure:
    """A map of each cube or kind of seismic, `twt` ms below a horizon or below time zero."""
    figure = StyledFigure(
        figsize=(min(6.0 * len(names), WIDTH), 5.0 * -(-len(names) // 2)), layout="constrained"
    )
    for place, name in enumerate(names, start=1):
        panel = figure.add_subplot(-(-len(names) // 2), min(len(names), 2), place)
        grid = browser.slice_grid(kind := name if name in KINDS else under)
        surface, basemap = slice_surface(grid, horizon, twt), Basemap(grid)
        layers = []
        if kind is not None:
            assert browser.amplitudes is not None
            scale = browser.amplitudes.scale(kind, stack, grey=name != kind)
            layers.append(in_short_units(browser.seismic_slice(grid, kind, stack, surface), scale))
        if name != kind:
            scale = translucent(browser.scale(name)) if layers else browser.scale(name)
            layers.append((browser.cube_slice(grid, name, surface), scale))
        for values, scale in layers:
            mesh = panel.pcolormesh(*np.moveaxis(basemap.corners, -1, 0), values, **colouring(scale))
        draw_bar(figure, panel.inset_axes((1.03, 0, 0.04, 1)), mesh, scale)
        basemap.draw_wells(panel)
        x, y = (f"{key} (km)" if basemap.placed else key for key in basemap.keys)
        title = f"{twt:g} ms" if horizon is None else f"{shortened(horizon)} {twt:+g} ms"
        panel.set(xlabel=x, ylabel=y, title=title, aspect="equal" if basemap.placed else "auto")
        panel.xaxis.set_major_locator(MaxNLocator(4))
    return figure


def sheet_figure(sheet: WellSheet, correlations: Sequence[float]) -> Figure:
    """`correlations` are those of the stacks' tracks."""
    widths = [track.width for track in sheet.tracks]
    width = max(_TRACK_WIDTH * sum(widths) + 1, 7.0)
    spacing = {"left": 0.85 / width, "right": 0.99, "top": 0.92, "bottom": 0.14, "wspace": 0.15}
    figure, (panels,) = panel_grid(1, len(widths), 7.0, width_ratios=widths, spacing=spacing)
    figure.set_figwidth(width)
    remaining = iter(correlations)
    for panel, track in zip(panels, sheet.tracks, strict=True):
        for curve in track.curves:
            if curve.start is None:
                panel.plot(curve.values, curve.along, color=curve.colour, linewidth=0.8 * curve.width)
            else:
                panel.fill_betweenx(curve.along, curve.start, curve.values, color=curve.colour, linewidth=0)
        title = f"{track.title}\nr = {next(remaining):.2f}" if track.group == TIE else track.title
        panel.set_title(title.replace(" (", "\n("), fontsize=8.5)
        panel.set(xscale="log" if track.logarithmic else "linear", xlim=track.limits)
        panel.xaxis.set(visible=track.group != TIE, major_formatter="{x:g}")
        panel.locator_params("x", **{"numticks" if track.logarithmic else "nbins": 2})
        panel.minorticks_off()
        panel.tick_params(labelsize=8)
    one_vertical_axis(panels, sheet.label, (sheet.span[1], sheet.span[0]))
    draw_tops(list(panels), sheet.tops)
    _draw_key(figure, list(sheet.key), list(sheet.key.values()), "lower center", 5)
    return figure


def cross_plot_figure(prepared: Prepared, plot: CrossPlot, x: str, y: str) -> Figure:
    figure = StyledFigure(figsize=(8.0, 6.0), layout="constrained")
    panel, facies, colours = figure.add_subplot(), prepared.problem.facies, study_colours(prepared)
    names = [each.name for each in facies]
    shades = np.array([*colours, UNLABELLED])[plot.labels(facies)[plot.drawn]]
    panel.scatter(plot.curves[x][plot.drawn], plot.curves[y][plot.drawn], 9, shades, alpha=0.5, linewidths=0)
    for line in plot.templates():
        if x in line.curves and y in line.curves:
            points, style = (line.curves[x], line.curves[y]), "--" if line.is_substituted else "-"
            panel.plot(*points, color="white", linewidth=line.width + 1.4)
            panel.plot(*points, style, color=colours[names.index(line.facies)], linewidth=line.width)
    for cut in cut_offs(facies):
        for name, draw in ((x, panel.axvline), (y, panel.axhline)):
            if cut.cuts and cut.curve == name and plot.limits(name)[0] < cut.value < plot.limits(name)[1]:
                draw(cut.value, color=colours[names.index(cut.facies)], linestyle=":")
    scales = ["log" if plot.is_logarithmic(name) else "linear" for name in (x, y)]
    panel.set(xlabel=plot.title(x), ylabel=plot.title(y), xscale=scales[0], yscale=scales[1])
    _draw_key(figure, names, colours, "outside right upper", 1)
    return figure


def _draw_key(figure: Figure, names: Sequence[str], colours: Sequence[str], place: str, columns: int) -> None:
    legend = figure.legend(
        [Patch(color=each) for each in colours], ["-"] * len(names), loc=place, ncols=columns
    )  # type: ignore[call-overload]
    # Set afterwards, because a legend hides a label with a leading "_".
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(shortened(name))
