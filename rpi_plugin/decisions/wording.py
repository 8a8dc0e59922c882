"""The decision products as tables of text, the same in the terminal and in the report.

Each takes a product as plain values, as `summary.json` holds it.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

Record = Mapping[str, Any]

BODY_REMARK = "Volumes are in million m³, P is the probability, and a place is an inline and a crossline."
PROGNOSIS_REMARK = (
    "Net pay is the expected thickness of the hydrocarbon facies. The chance of pay is that of finding any, "
    "however thin. Depths come from the wells' time-depth relations, and their error grows with the distance "
    "from a well."
)


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[str]]

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, str | None]]) -> "Table":
        """Without the columns that are empty throughout."""
        columns = [name for name in (rows[0] if rows else ()) if any(row[name] for row in rows)]
        return cls(columns, [[row[name] or "–" for name in columns] for row in rows])

    def sideways(self, most: int) -> list["Table"]:
        """With rows for columns, `most` to a table, to fit a terminal."""
        parts = (self.rows[first : first + most] for first in range(0, len(self.rows), most))
        turned = ([list(line) for line in zip(self.columns, *part, strict=True)] for part in parts)
        return [Table(heading, lines) for heading, *lines in turned]


def figure(value: float | None, form: str) -> str | None:
    return None if value is None or math.isnan(value) else format(value, form)


def millions(volume: float | None) -> str | None:
    """m³ as millions of m³, to three figures at most, and to no less than a thousand m³."""
    if volume is None:
        return None
    return f"{volume / 1e6:,.{sum(volume < limit for limit in (1e8, 1e7, 1e6))}f}"


def chance(probability: float | None) -> str | None:
    """No model earns a 0% or a 100%."""
    if probability is None:
        return None
    return (
        "over 99%" if probability >= 0.995 else "under 1%" if probability <= 0.005 else f"{probability:.0%}"
    )


def _span(ends: Sequence[float | None] | None, form: str = ".0f") -> str | None:
    if not ends or None in ends:
        return None
    return "–".join(dict.fromkeys(format(end, form) for end in ends))


def _range_columns(estimate: Record, unit: float = 1.0) -> dict[str, str | None]:
    """In millions of that many m³."""
    headings = {"mean": "Mean", "p10": "P10 (low)", "p50": "P50", "p90": "P90 (high)"}
    return {text: millions(estimate[key] and estimate[key] / unit) for key, text in headings.items()}


def volume_table(volume: Record) -> Table:
    estimates = [*volume["zones"].items(), *[("All zones", volume["total"])] * (len(volume["zones"]) > 1)]
    return Table.of([{"Zone": name} | _range_columns(estimate) for name, estimate in estimates])


def compartment_table(volume: Record) -> Table:
    """Empty unless there are several compartments, or the one may be dry."""
    rows: list[dict[str, str | None]] = []
    for name, estimate in volume["compartments"].items():
        rows.append({"Compartment": name} | _range_columns(estimate))
        if name in volume["if_charged"]:
            rows.append({"Compartment": f"{name}, if charged"} | _range_columns(volume["if_charged"][name]))
    return Table.of(rows if len(rows) > 1 else [])


def fluid_table(volume: Record) -> Table:
    """Empty unless there are two fluids, or surface volumes."""
    units = {"oil": ("million", 1.0), "gas": ("billion", 1000.0)}
    rows: list[dict[str, str | None]] = []
    for name, estimate in volume["fluids"].items():
        rows.append({"Fluid": f"{name} in the reservoir"} | _range_columns(estimate))
        if name in volume["surface"]:
            label = f"{name} at the surface ({units[name][0]} Sm³)"
            rows.append({"Fluid": label} | _range_columns(volume["surface"][name], units[name][1]))
    return Table.of(rows if len(rows) > 1 else [])


def volume_tables(volume: Record) -> list[Table]:
    """By zone, by compartment and by fluid, as far as they say anything."""
    return [table for make in (volume_table, compartment_table, fluid_table) if (table := make(volume)).rows]


def source_table(volume: Record) -> Table:
    """How far each source alone moves the total from its mean."""
    return Table.of(
        [
            {
                "Source of error": name,
                "P10 (low)": f"{estimate['p10'] / estimate['mean'] - 1:+.0%}",
                "P90 (high)": f"{estimate['p90'] / estimate['mean'] - 1:+.0%}",
            }
            for name, estimate in volume["sources"].items()
            if estimate["mean"]
        ]
    )


def exceedance_table(volume: Record) -> Table:
    curve = volume["exceedance"]
    row = {f"{percent}%": millions(curve[99 - percent]) for percent in (99, 90, 75, 50, 25, 10, 1) if curve}
    return Table.of([{"Chance of more": "Volume"} | row] if row else [])


def zone_table(zones: Record) -> Table:
    return Table.of(
        [
            {
                "Zone": name,
                "Mean thickness (ms)": figure(zone["time_thickness"], ".0f"),
                "Mean porosity": figure(zone.get("mean_porosity"), ".3f"),
                "Mean net pay (m)": figure(zone.get("net_pay"), ".1f"),
                "Greatest net pay (m)": figure(zone.get("greatest_net_pay"), ".1f"),
                "Unexplained": figure(zone.get("unexplained_share"), ".1%"),
            }
            for name, zone in zones.items()
        ]
    )


def body_table(bodies: Sequence[Record]) -> Table:
    return Table.of(
        [
            {
                "Body": str(rank),
                "Cells": f"{body['cells']:,}" if body["rock_volume"] is None else None,
                "Rock": millions(body["rock_volume"]),
                "Hydrocarbon": millions(body["hydrocarbon_pore_volume"]),
                "Mean P": chance(body["mean_probability"]),
                "Time (ms)": _span(body["twt"]),
                "Thickest at": "{inline}, {crossline}".format_map(body["target"]),
                "Met by": ", ".join(body["wells"]) or "no well",
            }
            for rank, body in enumerate(bodies, start=1)
        ]
    )


def location_sentence(prognosis: Record) -> str:
    text = f"A vertical well at inline {prognosis['inline']}, crossline {prognosis['crossline']}"
    if figure(prognosis["x"], ".0f"):
        text += f" (x {prognosis['x']:.0f}, y {prognosis['y']:.0f})"
    if prognosis["nearest_well"] is not None:
        text += f", {prognosis['nearest_well_distance']:,.0f} m from {prognosis['nearest_well']}"
    return f"{text}."


def prognosis_table(prognosis: Record) -> Table:
    rows, zones = [], list(prognosis["zones"].items())
    if len(zones) > 1 and prognosis.get("net_pay"):
        whole = {key: prognosis[key] for key in ("net_pay", "discovery_probability")}
        zones.append(("All zones", dict.fromkeys(zones[0][1]) | whole))
    for name, zone in zones:
        pay, found = zone["net_pay"] or {}, zone["discovery_probability"]
        rows.append(
            {
                "Zone": name,
                "Time (ms)": _span(zone["twt"]),
                "Depth (m)": _span(zone["depth"]),
                "Net pay (m)": figure(pay.get("mean"), ".1f"),
                "P10–P90 (m)": _span([pay.get("p10"), pay.get("p90")]),
                "Chance of pay": chance(found),
                "Chance of pay, at least": chance(zone["hydrocarbon_probability"] if found is None else None),
                "Mean porosity": figure(zone["mean_porosity"], ".3f"),
                "Unexplained": figure(zone["unexplained_share"] or None, ".0%"),
            }
        )
    return Table.of(rows)
