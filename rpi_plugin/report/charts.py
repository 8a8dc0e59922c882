"""The diagnostic charts that a method asks for."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from rpi_hooks import Chart
from rpi_plugin.report.drawing import panel_grid, shortened

_COLUMNS = 3
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.2},
    "dashed": {"linewidth": 1.2, "linestyle": "--"},
    "points": {"linestyle": "", "marker": "o", "markersize": 3.5},
    "steps": {"linewidth": 1.2, "drawstyle": "steps-mid"},
}


def charts_figure(charts: Sequence[Chart]) -> Figure:
    rows = -(-len(charts) // _COLUMNS)
    figure, panels = panel_grid(rows, _COLUMNS, 3.1 * rows, spacing={"wspace": 0.28, "hspace": 0.45})
    for panel, chart in zip(panels.flat, charts, strict=False):
        labels = list(dict.fromkeys(series.label for series in chart.series))
        handles = {}
        for series in chart.series:
            colour = f"C{labels.index(series.label)}"
            (handles[series.label],) = panel.plot(series.x, series.y, color=colour, **_STYLES[series.style])
        panel.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
        if len(labels) > 1:
            legend = panel.legend(handles.values(), ["-"] * len(labels), fontsize=8)
            # Set afterwards, because a legend hides a label with a leading "_".
            for text, label in zip(legend.get_texts(), labels, strict=True):
                text.set_text(shortened(label))
    for panel in panels.flat[len(charts) :]:
        panel.set_visible(False)
    return figure
