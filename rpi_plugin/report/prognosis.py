"""The result down the trace of a proposed well."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from rpi_engine.seismic.time_depth import extended
from rpi_plugin.decisions import Prognosis
from rpi_plugin.palette import facies_colours
from rpi_plugin.report.drawing import HALO, panel_grid, shortened
from rpi_plugin.report.tracks import draw_band, draw_probabilities
from rpi_plugin.results.properties import added_properties, property_names
from rpi_plugin.results.views import facies_fluids

_HEIGHT = 4.6  # inches
_LEGEND_COLUMNS = 5


def prognosis_figure(found: Prognosis) -> Figure:
    profile = found.profile
    twt, predicted = (
        profile["twt"].values,
        {str(name): cube.values for name, cube in profile.data_vars.items()},
    )
    names = [name for name in property_names(profile) if f"{name}_mean" in predicted]
    count = max(len(names) + ("probability" in predicted), 1)
    legend_rows = min(profile.sizes.get("facies", 0) // _LEGEND_COLUMNS, 6)
    spacing = {"wspace": 0.14, "right": 0.93, "bottom": (0.9 + 0.22 * legend_rows) / _HEIGHT}
    figure, (panels,) = panel_grid(1, count, _HEIGHT, sharey=True, spacing=spacing)
    for panel, name in zip(panels[count - len(names) :], names, strict=True):
        draw_band(panel, predicted, name, twt, added_properties(profile).get(name))
    key = {"mean, within P10–P90": "#9ecae1"} if names else {}
    labels, colours = list(key), list(key.values())
    if "probability" in predicted:
        fluids = facies_fluids(profile)
        shades = facies_colours(list(fluids), list(fluids.values()))
        draw_probabilities(panels[0], predicted["probability"], shades, twt)
        labels, colours = [*fluids, *labels], shades + colours
    handles = [Patch(color=colour) for colour in colours]
    legend = figure.legend(handles, ["-"] * len(handles), loc="lower center", ncols=_LEGEND_COLUMNS)
    # Set afterwards, because a legend hides a label with a leading "_".
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(shortened(label))

    for name, zone in found.zones.items():
        for panel in panels:
            panel.axhline(zone.twt[0], color="black", linewidth=0.7)
        place = (0.02, max(zone.twt[0], twt[0]))
        where = panels[0].get_yaxis_transform()
        if len(found.zones) > 1:
            offset = {"xytext": (0, -3), "textcoords": "offset points"}
            panels[0].annotate(shortened(name), place, xycoords=where, va="top", path_effects=HALO, **offset)
    for panel in panels[1:]:
        panel.yaxis.set_visible(False)
    panels[0].set(ylabel="two-way time (ms)", ylim=(twt[-1] + 0.1, twt[0]))
    if "depth" in profile.coords and twt.size > 1:
        depth = profile["depth"].values
        scales = (
            lambda at: extended(np.array(at), twt, depth),
            lambda at: extended(np.array(at), depth, twt),
        )
        panels[-1].secondary_yaxis("right", functions=scales).set_ylabel("depth (m)")
    figure.suptitle(f"Inline {found.inline}, crossline {found.crossline}", fontsize=10.5)
    return figure
