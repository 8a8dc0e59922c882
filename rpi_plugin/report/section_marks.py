"""What is drawn over a section: horizons, contacts, and the wells with their logs and tops."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection

from rpi_hooks import Array
from rpi_plugin.report.contacts import Contact
from rpi_plugin.report.drawing import GAS_CONTACT, HALO, WATER_CONTACT, shortened
from rpi_plugin.report.section_lines import SectionLine
from rpi_plugin.report.tops import TOP_COLOUR
from rpi_plugin.results.wells import StoredWell

_LOG_WIDTH = 8.0  # points
_LETTER = 0.075  # inches
_LINE = 0.13  # inches from one label to the next below it
_SURE = 0.9  # the chance of a contact, below which its label gives it


def draw_horizons(panel: Axes, line: SectionLine, section: xr.Dataset, *, named: bool) -> None:
    if "horizon_twt" not in section.coords:
        return
    base, top = panel.get_ylim()
    for name, twt in zip(section["horizon"].values, section["horizon_twt"].values, strict=True):
        panel.plot(line.along, twt, color="black", linewidth=0.7)
        if named and top < twt[-1] < base:
            _label(panel, shortened(str(name)), (line.along[-1], twt[-1]), (-3, 3), "black", ha="right")


def contact_times(section: xr.Dataset, contacts: Sequence[Contact]) -> list[tuple[Contact, Array]]:
    """Each contact's P10, P50 and P90 (3, traces), and NaN where it is not within its compartment."""
    found, twt = [], section["twt"].values
    for contact in contacts:
        times = contact.times(section["x"].values, section["y"].values)
        cell = np.abs(np.nan_to_num(times[1])[:, None] - twt).argmin(axis=1)
        own = section["compartment"].values[np.arange(cell.size), cell] == contact.compartment
        if (own := own & np.isfinite(times[1])).any():
            times = np.array(
                [np.nan_to_num(times[0], nan=twt[0]), times[1], np.nan_to_num(times[2], nan=twt[-1])]
            )
            found.append((contact, np.where(own, times, np.nan)))
    return found


def contact_label(contact: Contact) -> str:
    return f"{contact.depths[1]:.0f} m" + f", {contact.chance:.0%} likely" * (contact.chance < _SURE)


def draw_contacts(
    panel: Axes, line: SectionLine, found: Sequence[tuple[Contact, Array]], *, named: bool
) -> None:
    for contact, (shallow, middle, deep) in found:
        colour = WATER_CONTACT if contact.is_water else GAS_CONTACT
        panel.plot(line.along, middle, color=colour, linewidth=1.4, linestyle="--", path_effects=HALO)
        if named:
            panel.fill_between(line.along, shallow, deep, color=colour, alpha=0.13, linewidth=0)
            first = np.flatnonzero(np.isfinite(middle))[0]
            _label(
                panel, contact_label(contact), (line.along[first], middle[first]), (4, -4), colour, va="top"
            )


def draw_well(panel: Axes, well: StoredWell, along: Array, log: Array | None, scale: ScalarMappable) -> None:
    """The log is a strip in the section's own colours, so a good result hides it."""
    twt = well.samples["twt"]
    panel.plot(along, twt, color="black", linewidth=1.2, linestyle=":" if well.blind else "-")
    if log is None or not (known := np.isfinite(log) & np.isfinite(along)).any():
        return
    (edge,) = panel.plot(np.where(known, along, np.nan), twt, color="black", zorder=3)
    edge.set(linewidth=_LOG_WIDTH + 2, solid_capstyle="butt")
    points, kept = np.column_stack([along, twt]), known[1:] & known[:-1]
    pieces = np.stack([points[:-1], points[1:]], axis=1)[kept]
    colours = scale.to_rgba(log[:-1][kept])
    strip = LineCollection(list(pieces), colors=colours, linewidths=_LOG_WIDTH, antialiaseds=False, zorder=3)
    panel.add_collection(strip, autolim=False)


def placed_tops(
    well: StoredWell, along: Array, tops: Mapping[str, Mapping[str, float]]
) -> list[tuple[str, float, float]]:
    """Those that lie on the line, from the top down, each with its place along it and its time."""
    places = [
        (
            name,
            np.interp(own["measured_depth"], well.samples["measured_depth"], along, np.nan, np.nan),
            own["twt"],
        )
        for name, own in sorted(tops.items(), key=lambda item: item[1]["measured_depth"])
    ]
    return [(name, float(at), twt) for name, at, twt in places if np.isfinite(at) and twt is not None]


def draw_well_tops(
    panel: Axes, well: StoredWell, along: Array, tops: Mapping[str, Mapping[str, float]], *, named: bool
) -> None:
    base, top = panel.get_ylim()
    gap, labelled = (base - top) * _LINE / _inches(panel)[1], -np.inf
    on_the_right = np.nanmean(along) < np.interp(0.85, (0, 1), panel.get_xlim())
    for name, at, twt in placed_tops(well, along, tops):
        if not top < twt < base:
            continue
        panel.plot(at, twt, "_", color=TOP_COLOUR, markersize=20, markeredgewidth=1.6, zorder=4)
        # A label moves down to clear the one above, but not far.
        if named and labelled < twt + gap:
            labelled = max(twt, labelled + gap)
            offset, side = ((12, 0), "left") if on_the_right else ((-12, 0), "right")
            _label(panel, shortened(name), (at, labelled), offset, TOP_COLOUR, ha=side, va="center")


def name_wells(panel: Axes, line: SectionLine) -> None:
    """Above the panel, on two levels where they would meet."""
    (left, right), ends = panel.get_xlim(), [-np.inf, -np.inf]
    places = [(float(along[np.isfinite(along)][0]), well) for well, along in line.wells]
    for place, well in sorted(places, key=lambda each: each[0]):
        text = shortened(well.name, 14) + " (blind)" * well.blind
        half = len(text) * _LETTER / 2 * (right - left) / _inches(panel)[0]
        place = float(np.clip(place, left + half, right - half))
        level = next((level for level, end in enumerate(ends) if place - half > end), None)
        if level is not None:
            ends[level] = place + half
            where = {"xycoords": panel.get_xaxis_transform(), "textcoords": "offset points"}
            panel.annotate(text, (place, 1), (0, 3 + 10 * level), ha="center", fontsize=9, **where)  # type: ignore[arg-type]


def _inches(panel: Axes) -> Array:
    return np.asarray(np.divide(panel.bbox.size, panel.figure.dpi))


def _label(
    panel: Axes, text: str, at: tuple[float, float], offset: tuple[int, int], colour: str, **align: str
) -> None:
    box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.8}
    label = panel.annotate(text, at, offset, textcoords="offset points", bbox=box, clip_on=True)
    label.set(color=colour, fontsize=8, zorder=5, **align)
