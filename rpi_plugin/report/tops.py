"""Formation tops, drawn across a well's tracks."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

TOP_COLOUR = "#7b3294"
_LABELS = 22  # that fit down a track without touching


def draw_tops(panels: Sequence[Axes], tops: Mapping[str, float]) -> None:
    """`tops` are in the unit of the vertical axis, whose limits are set. The first panel gets the names."""
    first, last = sorted(panels[0].get_ylim())
    labelled = -float("inf")
    for name, place in sorted(tops.items(), key=lambda top: top[1]):
        if not first <= place <= last:
            continue
        for panel in panels:
            panel.axhline(place, color=TOP_COLOUR, linewidth=0.8, linestyle="--", zorder=3)
        labelled = max(place, labelled + (last - first) / _LABELS)
        panels[0].text(
            0.01,
            labelled,
            name,
            transform=panels[0].get_yaxis_transform(),
            va="top",
            fontsize=7.5,
            color=TOP_COLOUR,
            parse_math=False,
            clip_on=True,
            zorder=4,
            bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.8},
        )
