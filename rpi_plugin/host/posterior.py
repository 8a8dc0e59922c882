"""The stored posterior down one trace, as a matplotlib figure."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rpi_plugin.results.properties import added_properties, property_names
from rpi_plugin.scene.objects import horizon_names
from rpi_plugin.scene.quantities import colours_by_facies

_LINE = "#1f4e8c"


def draw_trace(figure: Figure, result: xr.Dataset, inline: int, crossline: int) -> None:
    """Each property's median and its range from P10 to P90, and the facies' probabilities."""
    trace = result.sel(inline=inline, crossline=crossline, method="nearest")
    twt, x, y = trace["twt"].values, float(trace["x"]), float(trace["y"])
    figure.clear()
    place = f"\nx {x:,.0f} m, y {y:,.0f} m" if np.isfinite(x) else ""
    figure.suptitle(f"Inline {int(trace['inline'])}, crossline {int(trace['crossline'])}{place}", size=10)
    ranged = [
        name for name in property_names(result) if all(f"{name}_p{level}" in trace for level in (10, 50, 90))
    ]
    inside, panels = twt[trace["zone"].values >= 0], len(ranged) + ("probability" in trace)
    if not inside.size or not panels:
        why = "The result stores no percentiles." if inside.size else "This trace has no answer."
        figure.text(0.5, 0.5, why, ha="center")
        return
    axes = figure.subplots(1, panels, sharey=True, squeeze=False)[0]
    keys = {}
    for axis, name in zip(axes, ranged, strict=False):
        low, middle, high = (trace[f"{name}_p{level}"].values for level in (10, 50, 90))
        keys["P10 to P90"] = axis.fill_betweenx(twt, low, high, color=_LINE, alpha=0.22, linewidth=0)
        keys["Median"] = axis.plot(middle, twt, color=_LINE, linewidth=1.3)[0]
        if (added := added_properties(result).get(name)) is None:
            axis.set_xlim(0, max(0.4, np.nanmax(high)) if name == "porosity" else 1.03)
        elif added.logarithmic:
            axis.set_xscale("log")
        axis.set_title(name.replace("_", "\n").capitalize(), size=9)
    if "probability" in trace:
        left = np.zeros(twt.size)
        for (name, colour), share in zip(
            colours_by_facies(result).items(), trace["probability"].values, strict=True
        ):
            keys[name] = axes[-1].fill_betweenx(twt, left, left + share, color=colour, linewidth=0)
            left = left + share
        axes[-1].set_xlim(0, 1)
        axes[-1].set_title("Facies\nprobability", size=9)
    for axis in axes:
        axis.tick_params(labelsize=8)
        axis.locator_params("x", **{"numticks" if axis.get_xscale() == "log" else "nbins": 2})
        axis.xaxis.set_major_formatter("{x:g}")
        for time in trace["horizon_twt"].values if horizon_names(result) else ():
            axis.axhline(time, color="#26292e", linewidth=0.6, linestyle="--")
    axes[0].set_ylim(inside[-1] + 0.5, inside[0] - 0.5)
    axes[0].set_ylabel("Two-way time (ms)", size=9)
    legend = figure.legend(
        keys.values(), keys, loc="outside lower center", ncols=3, fontsize=8, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
