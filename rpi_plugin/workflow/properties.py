"""The curves of a study's [properties], in one unit and within one range in every well."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from rpi_engine.rockphysics import MINERALS
from rpi_hooks import Array, InputError, Property
from rpi_plugin.formats.logs import read_added_curves
from rpi_plugin.formats.notes import listed
from rpi_plugin.formats.units import known_unit
from rpi_plugin.study.properties import PropertyTable, possible_range
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.journal import Journal

Bounds: TypeAlias = tuple[float, float]

_SLACK = 0.1  # of the range: a value this near is moved onto it, and one further out is no data
_MOST_OUTSIDE = 0.2  # the share of a log that may be further out
_DECADES = 30.0  # the ratio of the 95th to the 5th percentile from which a property is logarithmic


class _Log(NamedTuple):
    """One well's curve of one property."""

    well: str
    values: Array
    units: set[str] | None  # as its files label it; None for a constant from the study


def with_properties(
    tables: Mapping[str, PropertyTable], holes: Sequence[Borehole], journal: Journal
) -> tuple[list[Property], list[Borehole]]:
    """The properties, and the wells with a curve for each, which is NaN where a well lacks it."""
    if not tables:
        return [], list(holes)
    holes, logs = zip(*(_read(tables, hole) for hole in holes), strict=True)
    blind, properties = {hole.table.name for hole in holes if hole.table.blind}, []
    for name, table in tables.items():
        own = [each[name] for each in logs if name in each]
        if all(log.well in blind for log in own):
            raise InputError(
                f"no well that is not blind has the curve '{table.curve or name}' for property '{name}'",
                f"set properties.{name}.curve to its mnemonic",
            )
        if lacking := [hole.table.name for hole, each in zip(holes, logs, strict=True) if name not in each]:
            journal.warn(
                f"There is no curve '{table.curve or name}' in {listed(lacking)}, so {name} is learned from "
                f'the other wells. If it has another name there, give it: curves = {{ {name} = "MNEMONIC" }}.'
            )
        curves, bounds, unit = _in_one_unit(name, possible_range(name, table), own, journal)
        used = np.concatenate([values for well, values in curves.items() if well not in blind])
        properties.append(_described(name, used[np.isfinite(used)], bounds, unit, table.unit, journal))
        holes = [
            replace(hole, curves={**hole.curves, name: curves.get(hole.table.name, hole.depth * np.nan)})
            for hole in holes
        ]
    return properties, list(holes)


def _read(tables: Mapping[str, PropertyTable], hole: Borehole) -> tuple[Borehole, dict[str, _Log]]:
    well = hole.table
    asked = {name: well.curves.get(name, table.curve or name) for name, table in tables.items()}
    mnemonics = {name: each for name, each in asked.items() if isinstance(each, str)}
    found = read_added_curves(well.logs, mnemonics, hole.measured_depth)
    logs = {name: _Log(well.name, hole.curves[name], None) for name in tables if name in hole.curves}
    logs |= {name: _Log(well.name, values, _labels(units)) for name, (values, units, _) in found.items()}
    return replace(hole, sources={**hole.sources, **{name: each[2] for name, each in found.items()}}), logs


def _labels(units: Sequence[str]) -> set[str]:
    """Each unit in its usual spelling."""
    return {
        spelling if (known := known_unit(spelling)) in (None, "other") else str(known)
        for spelling in units
        if spelling.lower() not in ("", "-", "none", "unitless")
    }


def _in_one_unit(
    name: str, bounds: Bounds | None, logs: Sequence[_Log], journal: Journal
) -> tuple[dict[str, Array], Bounds | None, str]:
    """The curves by well, their range and their unit, which is "1" for a fraction."""
    owners = {unit.lower(): (unit, log.well) for log in logs for unit in sorted(log.units or ())}
    labelled_share = bool(owners.keys() & {"fraction", "%"})
    bounds = bounds or ((0.0, 1.0) if labelled_share else None)
    if bounds and 0 <= bounds[0] < bounds[1] <= 1 and (labelled_share or not owners or name in MINERALS):
        logs, unit = [log._replace(values=_as_fraction(name, log, journal)) for log in logs], "1"
    elif len(owners) > 1 or "fraction" in owners:
        raise InputError(
            f"{name} is logged in " + " and in ".join(f"{unit} ('{well}')" for unit, well in owners.values()),
            f"convert the logs to one unit; for a fraction or %, set properties.{name}.range = [0, 1]",
        )
    else:
        unit = next((unit for unit, _ in owners.values()), "")
    curves = {log.well: _within(name, log, bounds, journal) if bounds else log.values for log in logs}
    return curves, bounds, unit


def _as_fraction(name: str, log: _Log, journal: Journal) -> Array:
    well, values, units = log
    if units is None:
        return values
    if {"fraction", "%"} <= units:
        raise InputError(
            f"well '{well}' has {name} as a fraction in one file and in % in another", "convert one of them"
        )
    large = np.percentile(values[values > 0], 90) if (values > 0).any() else 0.0
    if "%" not in units and large <= 1.5:
        return values
    if "%" not in units:
        journal.warn(f"Well '{well}': {name} reaches {large:.3g}, so it is read as % and made a fraction.")
    elif 0 < np.nanmax(values) <= 1:
        journal.warn(
            f"Well '{well}': {name} is labelled % and is read so, but it never exceeds 1. If it is a "
            "fraction, say so in the log file's 'units'."
        )
    else:
        journal.note(f"Well '{well}': {name} is converted from % to a fraction.")
    return values / 100


def _within(name: str, log: _Log, bounds: Bounds, journal: Journal) -> Array:
    (well, values, _), (low, high) = log, bounds
    far = np.abs(np.clip(values, low, high) - values) > _SLACK * (high - low)
    if far.sum() > _MOST_OUTSIDE * np.isfinite(values).sum():
        raise InputError(
            f"in well '{well}', {name} runs from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}, and "
            f"much of it is outside its range of {low:g} to {high:g}",
            f"correct properties.{name}.range, or the curve's name, unit or null value",
        )
    if far.any():
        journal.warn(
            f"Well '{well}': {far.sum()} values of {name}, such as {values[far][0]:g}, are far outside "
            f"{low:g} to {high:g}, and are read as no data."
        )
    return np.where(far, np.nan, np.clip(values, low, high))


def _described(
    name: str, values: Array, bounds: Bounds | None, unit: str, shown: str | None, journal: Journal
) -> Property:
    if np.ptp(values) == 0:
        raise InputError(
            f"property '{name}' is {values[0]:g} in every well, so there is nothing to invert for",
            f"check properties.{name}.curve, or remove the property",
        )
    low, high = bounds or (float(values.min()), float(values.max()))
    positive = values[values > 0]
    if unit != "1" and low >= 0 and np.divide(*np.percentile(positive, [95, 5])) > _DECADES:
        journal.note(f"{name} spans decades, so its logarithm is related to the other properties.")
        return Property(name, low or float(positive.min()), high, shown or unit, logarithmic=True)
    return Property(name, low, high, unit if unit == "1" else shown or unit)
