"""The range of the hydrocarbon pore volume: its exceedance curve, and what makes it wide."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rpi_plugin.decisions.wording import Record, millions
from rpi_plugin.report.drawing import panel_grid

_COLOUR, _PALE = "#1f4e8c", "#9ecae1"
_LABEL = "hydrocarbon pore volume (million m³)"


def volume_figure(volume: Record | None) -> Figure | None:
    """`volume` is as the summary holds it. None if it has no range."""
    if not volume or not any(volume["exceedance"]):
        return None
    spacing = {"wspace": 0.5, "right": 0.98 if volume["sources"] else 0.5}
    figure, (panels,) = panel_grid(1, 1 + bool(volume["sources"]), 3.4, spacing=spacing)
    draw_exceedance(panels[0], volume)
    if volume["sources"]:
        draw_sources(panels[1], volume)
    return figure


def draw_exceedance(panel: Axes, volume: Record) -> None:
    panel.plot(np.array(volume["exceedance"]) / 1e6, np.arange(99, 0, -1), color=_COLOUR)
    for key, percent in (("p10", 90), ("p50", 50), ("p90", 10)):
        value = volume["total"][key]
        panel.plot(value / 1e6, percent, "o", color=_COLOUR)
        label = f"{key.upper()}: {millions(value)}"
        panel.annotate(label, (value / 1e6, percent), xytext=(7, 3), textcoords="offset points")
    panel.set(title="The chance of more than this volume", xlabel=_LABEL, ylabel="chance (%)", ylim=(0, 100))
    panel.set_xlim(0, 1.1 * volume["exceedance"][-1] / 1e6)


def draw_sources(panel: Axes, volume: Record) -> None:
    bars = {"all together": volume["total"], **volume["sources"]}
    low, high = (np.array([each[key] for each in bars.values()]) / 1e6 for key in ("p10", "p90"))
    panel.use_sticky_edges = False
    panel.barh(list(bars), high - low, left=low, color=[_COLOUR] + [_PALE] * (len(bars) - 1), height=0.6)
    panel.axvline(volume["total"]["mean"] / 1e6, color="black", linewidth=0.8)
    panel.invert_yaxis()
    panel.set(title="P10–P90 from each source alone, and the mean", xlabel=_LABEL)
