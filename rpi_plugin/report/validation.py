"""The page of a blind validation, and its figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rpi_plugin.palette import facies_colours
from rpi_plugin.report.drawing import embedded, panel_grid, report_style, shortened
from rpi_plugin.report.page import render
from rpi_plugin.workflow.folds import BASELINE, CONSTANT, LeftOut
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.scoring import WellTrack

_MOST_WELLS = 30  # that get figures; the tables have all
_BLUE = "#08519c"
_QUESTIONS = {"impedance": "Impedance", "porosity": "Porosity", "facies": "Facies", "net_pay": "Net pay"}
_CURVES = {
    "facies": ("any facies", _BLUE),
    "hydrocarbon": ("hydrocarbon", "#1b9e55"),
    "porosity": ("logged porosity under P10, P50 and P90", "#d95f02"),
}


def validation_page(whole: Prepared, findings: Mapping[str, Any], left_out: Sequence[LeftOut]) -> str:
    facies = whole.problem.facies
    colours = facies_colours([each.name for each in facies], [each.fluid for each in facies])
    credits = {name: own["logs"] for name, own in findings["credits"].items() if own["logs"]}
    reliability = {
        name: own["reliability"]
        for name, own in findings["methods"].items()
        if own["reliability"] and name != CONSTANT
    }
    with report_style():
        figures = {
            "credits": credits and embedded(_credit_figure(credits)),
            "reliability": reliability and embedded(_reliability_figure(reliability)),
            "tracks": {
                each.name: embedded(_well_figure(_shown(each), colours))
                for each in left_out[:_MOST_WELLS]
                if each.tracks
            },
        }
    return render(
        "validation.html",
        title="/".join(whole.study.file.resolve().parts[-2:]) if whole.study.file else "a study",
        findings=findings,
        questions=_QUESTIONS,
        facies=[{"name": each.name, "colour": colour} for each, colour in zip(facies, colours, strict=True)],
        curves=[{"name": name, "colour": colour} for name, colour in _CURVES.values()],
        **figures,
    )


def _shown(left_out: LeftOut) -> dict[str, WellTrack]:
    """The wells alone, each method, and the first method's answer to one draw of scrambled seismic."""
    tracks = {name: track for name, track in left_out.tracks.items() if name != CONSTANT}
    if first := next((name for name in tracks if name != BASELINE), None):
        tracks = {name: tracks[name] for name in (BASELINE, first) if name in tracks} | {
            "same, scrambled": left_out.scrambled[first][0],
            **tracks,
        }
    return tracks


def _credit_figure(credits: Mapping[str, Any]) -> Figure:
    questions = [each for each in _QUESTIONS if any(each in own for own in credits.values())]
    height, spacing = 1.3 + 0.42 * len(credits), {"left": 0.11, "wspace": 0.15}
    figure, (panels,) = panel_grid(1, len(questions), height, sharey=True, spacing=spacing)
    for panel, question in zip(panels, questions, strict=True):
        panel.axvline(0, color="0.6", linewidth=0.8)
        for row, method in enumerate(credits.values()):
            if own := method.get(question):
                wells = list(own["by_well"].values())
                panel.plot(wells, np.full(len(wells), row + 0.2), "o", color="0.55", markersize=3.5)
                fill: Any = "full" if own["clear"] else "none"
                panel.plot(own["credit"], row - 0.1, "o", color=_BLUE, markersize=9, fillstyle=fill)
        panel.set(title=_QUESTIONS[question], xlabel="gain over the best control")
        panel.xaxis.set_major_locator(MaxNLocator(4))
        panel.margins(x=0.1)
    panels[0].set_yticks(range(len(credits)), [shortened(name, 16) for name in credits])
    panels[0].set(ylim=(len(credits) - 0.4, -0.6))
    return figure


def _reliability_figure(methods: Mapping[str, Any]) -> Figure:
    columns = 4 if len(methods) % 4 == 0 else 3
    rows = -(-len(methods) // columns)
    figure, panels = panel_grid(rows, columns, 3.5 * rows, spacing={"wspace": 0.25, "hspace": 0.35})
    for panel, (name, curves) in zip(panels.flat, methods.items(), strict=False):
        panel.plot([0, 1], [0, 1], color="0.6", linewidth=0.8, linestyle="--")
        for key, curve in curves.items():
            _draw_curve(panel, curve, _CURVES[key][1])
        error = curves.get("facies", {}).get("calibration_error")
        title = shortened(name, 16) + ("" if error is None else f": facies off by {error:.3f}")
        panel.set(title=title, xlabel="stated probability", ylabel="observed frequency")
        panel.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    for panel in panels.flat[len(methods) :]:
        panel.set_visible(False)
    return figure


def _draw_curve(panel: Axes, curve: Mapping[str, Any], colour: str) -> None:
    stated, observed = (np.array(curve[part], float) for part in ("stated", "observed"))
    if "range" not in curve:
        panel.plot(stated, observed, "s", color=colour, markersize=5)
        return
    firm = np.array([bounds is not None for bounds in curve["range"]])
    panel.plot(stated[firm], observed[firm], "o-", color=colour, markersize=5)
    panel.plot(stated[~firm], observed[~firm], "o", color=colour, markersize=5, fillstyle="none")
    for place, bounds in zip(stated[firm], filter(None, curve["range"]), strict=True):
        panel.plot([place, place], bounds, color=colour, linewidth=3, alpha=0.3)


def _well_figure(tracks: Mapping[str, WellTrack], colours: Sequence[str]) -> Figure:
    """Each method's porosity and facies side by side, by measured depth, which suits any path."""
    columns = [
        (name, kind)
        for name, track in tracks.items()
        for kind in ("porosity_mean", "probability")
        if kind in track.predicted
    ]
    widths = [1.0 if kind == "porosity_mean" else 0.55 for _, kind in columns] + [0.3]
    figure, (panels,) = panel_grid(
        1, len(widths), 3.8, sharey=True, width_ratios=widths, spacing={"wspace": 0.2}
    )
    first = next(iter(tracks.values()))
    depth = first.well.measured_depth[first.cell >= 0]
    porosity = [panel for panel, (_, kind) in zip(panels, columns, strict=False) if kind == "porosity_mean"]
    for panel in porosity[1:]:
        panel.sharex(porosity[0])
    for index, (name, kind) in enumerate(columns):
        _draw(panels[index], tracks[name], kind, colours)
        if index == 0 or columns[index - 1][0] != name:
            panels[index].set_title(shortened(name, 16), loc="left")
    if colours:
        rows = np.linspace(depth.min(), depth.max(), 600)
        labels = first.well.facies[first.cell >= 0][np.minimum(np.searchsorted(depth, rows), depth.size - 1)]
        extent = (0, 1, rows[-1] + 0.1, rows[0])
        image = to_rgba_array([*colours, "white"])[labels][:, None]
        panels[-1].imshow(image, extent=extent, aspect="auto", interpolation="nearest")
    panels[-1].set(xlabel="logged", xticks=[], visible=bool(colours))
    panels[0].set(ylabel="measured depth (m)", ylim=(depth.max() + 0.1, depth.min()))
    return figure


def _draw(panel: Axes, track: WellTrack, kind: str, colours: Sequence[str]) -> None:
    inside, predicted = track.cell >= 0, track.predicted
    depth, cell = track.well.measured_depth[inside], track.cell[inside]
    if kind == "probability":
        edges = np.cumulative_sum(predicted[kind][:, cell], axis=0, include_initial=True)
        for left, right, colour in zip(edges[:-1], edges[1:], colours, strict=True):
            panel.fill_betweenx(depth, left, right, color=colour, linewidth=0)
        panel.set(xlabel="facies", xlim=(0, 1), xticks=[])
        return
    low, high = (predicted.get(f"porosity_p{p}", predicted[kind])[cell] for p in (10, 90))
    panel.fill_betweenx(depth, low, high, color="#9ecae1", alpha=0.7, linewidth=0)
    panel.plot(track.logged("porosity")[inside], depth, color="0.15", linewidth=0.7)
    panel.plot(predicted[kind][cell], depth, color=_BLUE, linewidth=1.5)
    panel.set(xlabel="porosity")
    panel.xaxis.set_major_locator(MaxNLocator(3, prune="upper"))
