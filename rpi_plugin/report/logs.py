"""A well's logs as they were read, against the edited and the computed curves."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from rpi_hooks import PROPERTIES, Array, Well
from rpi_plugin.report.drawing import HALO, LABELS, panel_grid, shortened, value_range
from rpi_plugin.workflow.boreholes import Borehole

_LOGGED, _REMOVED, _COMPUTED, _SECOND, _OUTSIDE = "#1a1a1a", "#d7301f", "#1b7837", "#2b8cbe", "0.93"
KEY = {"as logged": _LOGGED, "removed": _REMOVED, "computed or predicted": _COMPUTED}
_FLAGGED = "#fdd9b5"
_MARGIN = 0.1  # of the window's length, drawn above and below it
TITLES = {
    "gamma_ray": "gamma ray (API)",
    "caliper": "caliper (in)",
    "resistivity": "resistivity (ohm m)",
    "density": LABELS["density"],
    "vp": "Vp (m/s)",
    "vs": "Vs (m/s)",
} | {name: LABELS[name] for name in PROPERTIES}
_LIMITS = {"density": (1.95, 2.95), "clay": (-0.02, 1.02), "water_saturation": (-0.02, 1.02)}
_LIMITS |= {"gamma_ray": (0.0, 200.0)}  # so that source rock does not squeeze the rest
_NEUTRON_LIMITS = (0.45, -0.15)  # with density's, the usual overlay


def has_changes(hole: Borehole) -> bool:
    """Whether any of a well's curves was edited, predicted or computed."""
    return bool(hole.edits.flags or hole.interpretation.curves or "density_error" in hole.curves)


def log_figure(hole: Borehole, well: Well) -> Figure:
    """Along the hole, over the window and a little more."""
    inside = hole.measured_depth[well.in_window] if well.in_window.any() else hole.measured_depth
    margin = max(_MARGIN * float(np.ptp(inside)), 5.0)
    rows = (hole.measured_depth >= inside[0] - margin) & (hole.measured_depth <= inside[-1] + margin)
    depth = hole.measured_depth[rows]
    curves = {name: values[rows] for name, values in hole.curves.items()}
    raw = curves | {name: values[rows] for name, values in hole.edits.raw.items()}
    names = [name for name in TITLES if name in PROPERTIES or np.isfinite(raw.get(name, np.nan)).any()]
    spacing = {"left": 0.06, "right": 0.99, "top": 0.93, "bottom": 0.09, "wspace": 0.14}
    figure, (panels,) = panel_grid(1, len(names), 8.0, sharey=True, spacing=spacing)
    for name, panel in zip(names, panels, strict=True):
        if name == "density":
            _draw_neutron(panel, depth, curves)
        _shade(panel, depth, ~well.in_window[rows], _OUTSIDE)
        if name in ("caliper", "density") and "washout" in hole.edits.flags:
            _shade(panel, depth, hole.edits.flags["washout"][rows], _FLAGGED)
        for values, colour in parts(raw[name], curves[name], computed_rows(hole, name)[rows]):
            panel.plot(values, depth, color=colour, linewidth=0.6 if colour == _LOGGED else 0.7)
        _scale(panel, name, curves[name])
    _draw_tops(panels, hole, depth)
    panels[0].set(ylabel="measured depth (m)", ylim=(depth[-1], depth[0]))
    lines = KEY | ({"neutron, 0.45 to −0.15": _SECOND} if "neutron" in curves and "density" in names else {})
    handles = [Line2D([], [], color=colour, label=label) for label, colour in lines.items()]
    areas = [Patch(color=_FLAGGED, label="washout"), Patch(color=_OUTSIDE, label="outside the window")]
    figure.legend(handles=[*handles, *areas], loc="lower center", ncols=6)
    return figure


def _shade(panel: Any, depth: Array, rows: Array, colour: str) -> None:
    panel.fill_betweenx(
        depth, 0, 1, where=rows, color=colour, linewidth=0, transform=panel.get_yaxis_transform()
    )


def computed_rows(hole: Borehole, name: str) -> Array:
    """Where a curve was computed or predicted, and not logged."""
    size = hole.measured_depth.size
    if name == "density":
        return hole.curves.get("density_error", np.zeros(size)) > 0
    return np.full(size, name in hole.interpretation.curves)


def parts(raw: Array, edited: Array, computed: Array) -> list[tuple[Array, str]]:
    """What was removed from a curve, what was computed and what is as logged, each with its colour."""
    changed, found = np.isfinite(raw) & (raw != edited), []
    for values, rows, colour in ((raw, changed, _REMOVED), (edited, computed | changed, _COMPUTED)):
        joined = np.convolve(rows, np.ones(3), "same") > 0  # to the neighbours, so that one sample shows
        found.append((np.where(joined, values, np.nan), colour))
    return [*found, (np.where(computed | changed, np.nan, edited), _LOGGED)]


def limits(name: str, values: Array) -> tuple[float, float]:
    """Of a curve's track."""
    low, high = value_range(values)
    if name == "resistivity":
        return max(low, 0.02) / 1.5, max(high, 10 * low, 0.2) * 1.5
    if name == "caliper":
        return low - 1, max(high, low + 4)
    slack = 0.15 * (high - low)
    return _LIMITS.get(name, (max(low - slack, 0), high + slack))


def _draw_neutron(panel: Any, depth: Array, curves: dict[str, Array]) -> None:
    if "neutron" in curves:
        share = (curves["neutron"] - _NEUTRON_LIMITS[0]) / (_NEUTRON_LIMITS[1] - _NEUTRON_LIMITS[0])
        panel.plot(share, depth, color=_SECOND, linewidth=0.5, transform=panel.get_yaxis_transform())


def _scale(panel: Any, name: str, values: Array) -> None:
    if name == "resistivity":
        panel.set_xscale("log")
        panel.minorticks_off()
        panel.xaxis.set_major_formatter("{x:g}")
    else:
        panel.locator_params(axis="x", nbins=3)
    panel.set_xlim(limits(name, values))
    if name in ("clay", "water_saturation"):
        panel.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
    panel.set_title(TITLES[name].replace(" (", "\n("), fontsize=9.5)
    panel.tick_params(labelsize=8.5)


def _draw_tops(panels: Any, hole: Borehole, depth: Array) -> None:
    labelled = -np.inf
    for name, top in hole.tops.items():
        if depth[0] <= top <= depth[-1]:
            for panel in panels:
                panel.axhline(top, color="0.45", linewidth=0.6, linestyle="--")
            if top - labelled > 0.02 * np.ptp(depth):  # room for a line of text
                panels[-1].text(
                    0.0, top, shortened(name, 20), fontsize=7.5, va="top", path_effects=HALO, clip_on=True
                )
                labelled = top
