"""The page that stands alone: cases and contacts by compartment, one map and one section."""

import re
from collections.abc import Sequence
from typing import Any

import xarray as xr

from rpi_plugin.decisions import prognosis
from rpi_plugin.decisions.wording import Record, Table, chance, millions, zone_table
from rpi_plugin.report.basemap import Basemap
from rpi_plugin.report.easel import Easel, Pending
from rpi_plugin.report.maps import map_figure
from rpi_plugin.report.prognosis import prognosis_figure
from rpi_plugin.report.section_lines import SectionLine
from rpi_plugin.report.sections import HYDROCARBON, drawable, section_figure, usual_cubes

_MOST_ROWS = 6  # of a table, so that the page holds them all
_DPI = 130  # for print
_WIDTH = 10.0  # inches
_CASES = {"Low": "p10", "Middle": "p50", "High": "p90", "Mean": "mean"}
_CONTACTS = {"Gas–oil contact (m)": "gas_oil", "Water contact (m)": "water"}


def first_page(
    easel: Easel,
    result: xr.Dataset,
    summary: Record,
    maps: xr.Dataset,
    basemap: Basemap | None,
    line: SectionLine | None,
    *,
    with_pay: bool,
) -> dict[str, Any]:
    """Without `with_pay` it shows the rock, and no volume or net pay."""
    decisions = summary["decisions"]
    with_pay &= "net_pay" in maps
    key = "net_pay" if with_pay else "mean_porosity"
    zones = {name: own for name, own in decisions["zones"].items() if name in maps["zone"].values}
    zone = max(zones, key=lambda name: zones[name].get(key, 0), default=None)
    drawn = None
    if zone is not None and key in maps:
        values = maps[key].sum("zone", min_count=1) if with_pay else maps[key].sel(zone=zone)
        lead = values.to_dataset().assign_attrs(maps.attrs)
        drawn = map_figure(lead, basemap, zone, width=13.5 if basemap else _WIDTH)
        if drawn and basemap and line:
            basemap.draw_line(drawn.axes[0], line.cut(result), line)
    return {
        "cases": with_pay and case_table(decisions["pore_volume"]),
        "contacts": contact_table(summary["compartments"]),
        "zones": _zone_table(decisions["zones"], with_pay),
        "map": drawn and easel.embed(drawn, _DPI),
        "zone": None if with_pay else zone,
        "structure": basemap and zone and basemap.structure(zone),
        "section": _section(easel, result, line, with_pay),
    }


def _in_order(name: str) -> str:
    """Sorts "block 2" before "block 10"."""
    return re.sub(r"\d+", lambda number: number[0].zfill(6), name)


def _section(easel: Easel, result: xr.Dataset, line: SectionLine | None, with_pay: bool) -> Pending | None:
    if line is None:
        if not (result["zone"].values >= 0).any():
            return None
        trace = prognosis(result, inline=result["inline"].item(), crossline=result["crossline"].item())
        return easel.embed(prognosis_figure(trace), _DPI)
    wanted = [*[HYDROCARBON] * with_pay, "porosity_mean", *usual_cubes(result, None)]
    cube = next(name for name in wanted if name in drawable(result, None))
    return easel.embed(section_figure(result, line, [cube], size=(_WIDTH, 2.9)), _DPI)


def case_table(volume: Record | None) -> Table | None:
    """Million m³ by compartment. The smallest are left out of a long list, but not of the total."""
    if not volume:
        return None
    parts = volume["compartments"] if len(volume["compartments"]) > 1 else {}
    largest = sorted(parts, key=lambda name: -parts[name]["mean"])[:_MOST_ROWS]
    total = "Whole window" if len(parts) <= _MOST_ROWS else f"All {len(parts)} compartments"
    rows = [*((name, parts[name]) for name in sorted(largest, key=_in_order)), (total, volume["total"])]
    return Table.of(
        [
            {"Compartment": name} | {heading: millions(estimate[key]) for heading, key in _CASES.items()}
            for name, estimate in rows
        ]
    )


def contact_table(compartments: Sequence[Record], most: int | None = _MOST_ROWS) -> Table | None:
    """None if the study models no contacts. A long list keeps those likeliest to be charged."""
    modelled = [each for each in compartments if each["chance_of_hydrocarbon"] is not None]
    if not any(each["chance_of_hydrocarbon"] for each in modelled):
        return None
    kept = sorted(modelled, key=lambda each: -each["chance_of_hydrocarbon"])[:most]
    return Table.of(
        [
            {
                "Compartment": each["name"],
                "Wells": str(len(each["wells"])),
                "Charged": chance(each["chance_of_hydrocarbon"]),
            }
            | {heading: _depths(each["contacts"][key]) for heading, key in _CONTACTS.items()}
            for each in sorted(kept, key=lambda each: _in_order(each["name"]))
        ]
    )


def _depths(contact: Record | None) -> str | None:
    if contact is None:
        return None
    low, middle, high = (f"{contact['depth'][key]:.0f}" for key in ("p10", "p50", "p90"))
    return middle if low == high else f"{middle} ({low}–{high})"


def _zone_table(zones: Record, with_pay: bool) -> Table:
    thickest = sorted(zones, key=lambda name: -zones[name]["time_thickness"])[:_MOST_ROWS]
    kept = ("time_thickness", "mean_porosity", *["net_pay"] * with_pay)
    return zone_table(
        {
            name: {key: own[key] for key in kept if key in own}
            for name, own in zones.items()
            if name in thickest
        }
    )
