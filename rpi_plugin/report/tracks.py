"""The posterior along a well, against its logs."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, StrMethodFormatter

from rpi_hooks import Array, Property
from rpi_plugin.report.drawing import LABELS, WIDTH, one_vertical_axis, panel_grid, shortened
from rpi_plugin.report.tops import draw_tops
from rpi_plugin.workflow.scoring import WellTrack

MEAN_COLOUR, BAND_COLOUR = "#08519c", "#9ecae1"
_P90 = 1.2816  # standard deviations
_NARROWEST = 1.9  # inches of a track, below which the labels would meet
_ORDER = ("ip", "is", "porosity", "clay", "water_saturation", "density")


def track_figure(
    track: WellTrack,
    colours: Sequence[str],
    tops: Mapping[str, Mapping[str, float]] | None = None,
    added: Sequence[Property] = (),
) -> Figure:
    """`tops` are as the summary has them."""
    shown = [name for name in _ORDER if name in track.quantities]
    quantities = (shown or sorted(track.quantities))[:5]
    further = {each.name: each for each in added if each.name in track.quantities}
    quantities += [name for name in further if name not in quantities]
    has_facies = "probability" in track.predicted
    widths = [1.0] * len(quantities) + [0.9, 0.3] * has_facies or [1.0]
    width = max(min(1.5 + 3 * sum(widths), WIDTH), _NARROWEST * sum(widths))
    spacing = {"wspace": 0.26, "top": 0.98, "left": 0.85 / width}
    figure, (panels,) = panel_grid(1, len(widths), 3.6, width_ratios=widths, spacing=spacing)
    figure.set_figwidth(width)

    inside = track.cell >= 0
    # Where a well runs level or climbs, time no longer orders its cells.
    by_time = bool(np.mean(np.diff(track.twt) > 0) > 0.7) if track.twt.size > 1 else True
    along = track.well.twt if by_time else track.well.measured_depth
    centres = cell_centres(track, by_time)
    for panel, name in zip(panels, quantities, strict=False):
        draw_band(panel, track.predicted, name, centres, further.get(name))
        panel.plot(track.logged(name), along, color="0.15", linewidth=0.7, zorder=1.5)
    if has_facies:
        _draw_facies(panels[-2:], track, colours, along, centres)
    label = "two-way time (ms)" if by_time else "measured depth (m)"
    one_vertical_axis(panels, label, (along[inside].max() + 0.1, along[inside].min()))
    axis = "twt" if by_time else "measured_depth"
    draw_tops(list(panels), {name: top[axis] for name, top in (tops or {}).items()})
    return figure


def cell_centres(track: WellTrack, by_time: bool) -> Array:
    """In ms, or else in m along the hole."""
    inside = track.cell >= 0
    if by_time:
        return track.twt
    return np.bincount(track.cell[inside], track.well.measured_depth[inside]) / np.bincount(
        track.cell[inside]
    )


def _is_logarithmic(predicted: Mapping[str, Array], name: str, added: Property | None) -> bool:
    return added is not None and added.logarithmic and f"{name}_p50" in predicted


def band(predicted: Mapping[str, Array], name: str, added: Property | None) -> tuple[Array, Array, Array]:
    """A quantity's P10, its mean and its P90. On a logarithmic axis the P50 stands for the mean."""
    mean = predicted[f"{name}_p50" if _is_logarithmic(predicted, name, added) else f"{name}_mean"]
    spread = _P90 * predicted.get(f"{name}_std", 0 * mean)
    return predicted.get(f"{name}_p10", mean - spread), mean, predicted.get(f"{name}_p90", mean + spread)


def draw_band(
    panel: Axes, predicted: Mapping[str, Array], name: str, centres: Array, added: Property | None = None
) -> None:
    logarithmic, (low, mean, high) = _is_logarithmic(predicted, name, added), band(predicted, name, added)
    panel.fill_betweenx(centres, low, high, color=BAND_COLOUR, alpha=0.7, linewidth=0)
    panel.plot(mean, centres, color=MEAN_COLOUR, linewidth=1.8)
    panel.set(xlabel=LABELS.get(name, name))
    panel.xaxis.set_major_locator(MaxNLocator(2 if name in ("ip", "is") else 3, steps=[1, 2, 5, 10]))
    if added is not None:
        unit = "" if added.unit in ("", "1") else f" ({added.unit})"
        panel.set(xlabel=shortened(name.replace("_", " "), 16) + " P50" * logarithmic + unit)
    if logarithmic:
        panel.set_xscale("log")
        panel.xaxis.set(major_locator=LogLocator(numticks=3), major_formatter=StrMethodFormatter("{x:g}"))
        panel.minorticks_off()
    if name in ("clay", "water_saturation"):
        panel.set(xlim=(-0.03, 1.03), xticks=[0, 0.5, 1])


def draw_probabilities(panel: Axes, probability: Array, colours: Sequence[str], centres: Array) -> None:
    edges = np.cumulative_sum(probability, axis=0, include_initial=True)
    for left, right, colour in zip(edges[:-1], edges[1:], colours, strict=True):
        panel.fill_betweenx(centres, left, right, color=colour, linewidth=0)
    panel.set(xlabel="facies probability", xlim=(0, 1), xticks=[0, 0.5, 1])


def _draw_facies(
    panels: Sequence[Axes], track: WellTrack, colours: Sequence[str], along: Array, centres: Array
) -> None:
    draw_probabilities(panels[0], track.predicted["probability"], colours, centres)
    inside = track.cell >= 0
    rows = np.linspace(along[inside].min(), along[inside].max(), 600)
    nearest = np.minimum(np.searchsorted(np.maximum.accumulate(along[inside]), rows), inside.sum() - 1)
    image = to_rgba_array([*colours, "white"])[track.well.facies[inside][nearest]]
    panels[1].imshow(
        image[:, None], extent=(0, 1, rows[-1] + 0.1, rows[0]), aspect="auto", interpolation="nearest"
    )
    panels[1].set(xlabel="logged", xticks=[])
