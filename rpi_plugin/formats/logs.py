"""A well's logs, from one or several files, on one axis of measured depth."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from rpi_hooks import ELASTIC, Array, InputError
from rpi_plugin.formats.columns import Column
from rpi_plugin.formats.curves import MNEMONICS, QUANTITIES, find_unit, in_our_unit
from rpi_plugin.formats.depths import merged_depths, on_depths
from rpi_plugin.formats.log_checks import credible_vs, refuse_gamma_ray_as_clay
from rpi_plugin.formats.log_runs import Run, given_unit, read_runs
from rpi_plugin.formats.notes import listed, quoted
from rpi_plugin.formats.units import LENGTHS, known_unit, plain
from rpi_plugin.formats.well_header import (
    WellHeader,
    well_header,
)
from rpi_plugin.study.files import LogFile

_POSITIVE_NULLS = (999.25, 9999.0, 9999.25, 99999.0)


@dataclass(frozen=True)
class Logs:
    """Curves in the project's units, NaN in gaps, on rising measured depth in m."""

    measured_depth: Array
    curves: dict[str, Array]
    sources: dict[str, str]
    notes: tuple[str, ...] = ()
    header: WellHeader = field(default_factory=WellHeader)
    by_vertical_depth: bool = False  # a file has only TVD, which is measured depth only in a vertical well


@dataclass(frozen=True)
class _Curve:
    run: Run
    column: Column
    unit: str
    values: Array


def read_logs(files: Sequence[LogFile], curves: Mapping[str, str | float] | None = None) -> Logs:
    """Read a well's log files, and merge them.

    Parameters
    ----------
    files : sequence of LogFile
        LAS, DLIS, LIS or tables.
    curves : mapping of str to str or float, optional
        A mnemonic or a constant for any of the project's names, such as "clay". Any other key asks for that
        curve as it was logged.

    Returns
    -------
    Logs
        It has ``measured_depth`` in m, ``curves`` in the project's units with NaN in gaps, and ``notes``.

    Examples
    --------
    >>> from rpi_plugin import formats
    >>> from rpi_plugin.study.files import LogFile
    >>> logs = formats.read_logs([LogFile(file="rpi-demo/field/A-1.las")], {"clay": "VSH"})
    >>> {"vp", "density", "clay"} <= set(logs.curves)
    True
    """
    if not files:
        raise InputError("a well has no log file.", "Name at least one in its 'logs'.")
    asked = dict(curves or {})
    runs = [run for file in files for run in read_runs(file)]
    candidates = _find_curves(asked, runs)
    leading = candidates["vp"][0].run if "vp" in candidates else runs[0]
    depth = merged_depths([leading.depth] + [run.depth for run in runs if run is not leading])
    values = {name: _spliced(name, parts, depth) for name, parts in candidates.items()}
    sources = {name: _source(parts) for name, parts in candidates.items()}
    for name, choice in asked.items():
        if not isinstance(choice, str):
            values[name] = np.full(depth.size, _constant(name, choice, files[0]))
            sources[name] = f"the study: {choice:g}"
    if "vp" in values and "vs" in values:
        shear = candidates["vs"][0].run if "vs" in candidates else leading
        values["vs"] = credible_vs(values["vp"], values["vs"], sources, shear.file.file, shear.table.notes)
    headers = [well_header(run.table, run.depth_unit) for run in runs]
    given = {
        key.name: next((value for each in headers if (value := getattr(each, key.name)) is not None), None)
        for key in fields(WellHeader)
    }
    notes = tuple(dict.fromkeys(sentence for run in runs for sentence in run.table.notes.all()))
    return Logs(depth, values, sources, notes, WellHeader(**given), any(run.is_vertical for run in runs))


def read_added_curves(
    files: Sequence[LogFile], mnemonics: Mapping[str, str], depth: Array
) -> dict[str, tuple[Array, list[str], str]]:
    """Of the curves that these files have: the values at these depths, each file's unit, and their source."""
    runs, added = [run for file in files for run in read_runs(file)], {}
    for name, mnemonic in mnemonics.items():
        named = [(run, _with_data(name, run, run.table.named(mnemonic))) for run in runs]
        parts = [_converted(name, run, column, None) for run, column in named if column]
        if parts and np.isfinite(values := _spliced(name, parts, depth)).any():
            units = [given_unit(p.run.file, p.run.table, p.column) or p.column.unit for p in parts]
            added[name] = values, [QUANTITIES[name].unit] if name in QUANTITIES else units, _source(parts)
    return added


def _source(parts: list[_Curve]) -> str:
    return " + ".join(f"{part.run.file.file.name}: {part.column.label} ({part.unit})" for part in parts)


def _find_curves(asked: Mapping[str, str | float], runs: list[Run]) -> dict[str, list[_Curve]]:
    """Each quantity's curves. One that the study names is not free to be guessed for another."""
    named = {name: _named_columns(name, each, runs) for name, each in asked.items() if isinstance(each, str)}
    taken: dict[tuple[int, int], str] = {}
    for name, columns in named.items():
        for run, column in columns if name in QUANTITIES else ():
            if (first := taken.setdefault((id(run), column.number), name)) != name:
                raise run.table.notes.refusal(
                    f"{column.label} is asked for as both {first} and {name}.", "Correct the well's 'curves'."
                )
    by_name: dict[str, list[_Curve]] = {}
    for name in {**QUANTITIES, **asked}:
        if name in asked and name not in named:
            continue
        vp = _typical_vp(by_name.get("vp", [])) if name == "vs" else None
        try:
            columns = named.get(name) or _usual_columns(name, runs, taken)
            parts = [_converted(name, run, column, vp) for run, column in columns]
        except InputError as doubt:
            if name in asked or not QUANTITIES[name].is_raw:
                raise
            notes = next(run.table.notes for run in runs if run.file.file == doubt.file)
            notes.add(f"no curve is used as {name}, because {doubt.cause}")
            continue
        if parts := [part for part in parts if np.isfinite(part.values).any()]:
            by_name[name] = parts
    return by_name


def _with_data(name: str, run: Run, columns: list[Column]) -> Column | None:
    """The one curve that columns of one name make, with NaN for its nulls. None if it is empty."""
    nulls = _POSITIVE_NULLS if name in QUANTITIES and name not in ("twt", "tvd", "tvdss") else ()
    cleaned = [replace(column, values=run.table.data(column, nulls)) for column in columns]
    filled = [column for column in cleaned if column.is_numeric]
    if not filled:
        return None
    values = filled[0].values
    for other in filled[1:]:
        if other.unit != filled[0].unit or (np.abs(other.values - values) > 1e-6 * np.abs(values)).any():
            raise run.table.notes.refusal(
                f"{len(columns)} curves are called {other.label}, and they differ.",
                f"""Choose in the well's entry: curves = {{ {name} = "{other.label}:1" }} is the first.""",
            )
        run.table.notes.add(f"the curves called {other.label} agree where they overlap, and are joined.")
        values = np.where(np.isnan(values), other.values, values)
    return replace(filled[0], values=values)


def _named_columns(name: str, mnemonic: str, runs: list[Run]) -> list[tuple[Run, Column]]:
    named = [(run, run.table.named(mnemonic)) for run in runs]
    found = [(run, column) for run, columns in named if (column := _with_data(name, run, columns))]
    if not found:
        labels = listed(list(dict.fromkeys(column.label for run in runs for column in run.table.columns)), 60)
        is_empty = any(columns for _, columns in named)
        raise InputError(
            f"the curve {quoted(mnemonic)}, asked for as {name}, "
            + ("holds no numbers." if is_empty else f"is not among the well's curves: {labels}."),
            "Correct the well's 'curves'.",
            next((run for run, columns in named if columns), runs[0]).file.file,
        )
    return found


def _usual_columns(name: str, runs: list[Run], taken: Container[tuple[int, int]]) -> list[tuple[Run, Column]]:
    """The best-named curve of each file, best first."""
    quantity = QUANTITIES[name]
    order = quantity.mnemonics.split()
    best: list[tuple[int, Run, Column]] = []
    passed_over: list[str] = []
    for run in runs:
        matches = [
            (alias, column)
            for alias, column in run.table.matches(quantity.mnemonics, quantity.units)
            # A name that is itself a mnemonic is never another one with a unit at its end.
            if (id(run), column.number) not in taken
            and (column.meaning or plain(column.name) == alias or plain(column.name) not in MNEMONICS)
        ]
        if quantity.is_raw:  # a short piece, such as a repeat pass, gives way to a long log
            counts = [np.count_nonzero(run.table.has_value(column)) for _, column in matches]
            matches = [
                match for match, count in zip(matches, counts, strict=True) if 2 * count >= max(counts)
            ]
        if "m" not in quantity.units:  # VS in metres is a driller's vertical section
            matches = [(alias, column) for alias, column in matches if known_unit(column.unit) not in LENGTHS]
        for alias in dict.fromkeys(alias for alias, _ in matches):
            if column := _with_data(name, run, [column for other, column in matches if other == alias]):
                best.append((order.index(alias), run, column))
                passed_over += [
                    other.label for each, other in matches if order.index(each) > order.index(alias)
                ]
                break
    best.sort(key=lambda entry: entry[0])
    # Runs of one sonic or density log go by many names, but PHIE and PHIT are different properties.
    is_one_property = name in ELASTIC or (quantity.is_raw and name != "neutron")
    kept = [(run, column) for rank, run, column in best if rank == best[0][0] or is_one_property]
    passed_over += [column.label for _, _, column in best[len(kept) :]]
    if passed_over:
        kept[0][0].table.notes.add(
            f"{kept[0][1].label} is used as {name}, not {listed(passed_over)} (the well's 'curves' chooses)."
        )
    return kept


def _typical_vp(parts: list[_Curve]) -> tuple[float, str] | None:
    values = np.concatenate([part.values for part in parts] or [np.empty(0)])
    return (float(np.nanmedian(values)), parts[0].unit) if np.isfinite(values).any() else None


def _converted(name: str, run: Run, column: Column, vp: tuple[float, str] | None) -> _Curve:
    notes = run.table.notes
    if name not in QUANTITIES:
        return _Curve(run, column, column.unit or "no unit", column.values)
    if name == "clay":
        refuse_gamma_ray_as_clay(column, notes)
    unit = given_unit(run.file, run.table, column)
    if unit is not None and unit not in QUANTITIES[name].units:
        raise notes.refusal(
            f"'units' gives {unit} for {column.label}, which is no unit of {name}.",
            f"Use one of {', '.join(QUANTITIES[name].units)}.",
        )
    if name in ("twt", "tvd", "tvdss") and _falls(column.values):
        notes.add(f"{column.label} is negative downward, and is read with its sign changed.")
        column = replace(column, values=-column.values)
    if unit is None and name in ("tvd", "tvdss"):
        unit = stated if (stated := known_unit(column.unit)) in LENGTHS else run.depth_unit
    unit = unit or find_unit(name, column, notes, vp)
    values = in_our_unit(name, column, unit, notes)
    if name == "twt" and re.search("owt|oneway", plain(column.name + column.unit)):
        notes.add(f"{column.label} is one-way time, and is doubled.")
        values = 2 * values
    return _Curve(run, column, unit, values)


def _falls(values: Array) -> bool:
    values = values[np.isfinite(values)]
    return bool(values[-1] < 0 and values[-1] <= values[0])


def _spliced(name: str, parts: list[_Curve], depth: Array) -> Array:
    """Each file's curve fills what those before it leave open."""
    values = np.full(depth.size, np.nan)
    for part in parts:
        notes, known = part.run.table.notes, part.values[np.isfinite(part.values)]
        is_code = name not in QUANTITIES and bool((known == np.round(known)).all())
        more, interpolated = on_depths(part.run.depth, part.values, depth, is_code)
        if interpolated:
            notes.add("its curves are interpolated to the depths of the well's other logs.")
        if (np.isfinite(values) & np.isfinite(more)).sum() > 1:
            notes.add(f"{part.column.label} is used only where {parts[0].run.file.file.name} has no {name}.")
        values = np.where(np.isnan(values), more, values)
    return values


def _constant(name: str, value: float, file: LogFile) -> float:
    if name in QUANTITIES:
        quantity = QUANTITIES[name]
        low, high = (0, 1) if quantity.unit == "fraction" else quantity.possible
        if not low <= value <= high:
            raise InputError(
                f"the well's 'curves' sets {name} to {value:g}, outside {low:g} to {high:g} "
                f"({quantity.unit}).",
                "Give the constant in that unit.",
                file.file,
            )
    return float(value)
