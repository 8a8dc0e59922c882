"""Fitted parameters as rows of a table, with names and units in place of the summary's keys."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from rpi_plugin.report.parameter_names import LOGS, ROCK_PHYSICS, WORDS, Names, method_names
from rpi_plugin.workflow.preparation import Prepared

_MOST_VALUES = 24  # of one list
_MOST_IN_LINE = 6  # plain values of a table that share one row
_LISTS_OF_KEYS = ("fixed", "estimated", "assumed", "order", "properties_used", "property")


class Row(NamedTuple):
    depth: int
    name: str
    value: str  # with its unit; empty for a heading


def parameter_rows(
    record: Mapping[str, Any], names: Names, verbatim: Collection[str] = (), units: Mapping[str, str] = {}
) -> list[Row]:
    """`verbatim` are the user's own names. `units` are those that a model declares for its parameters."""

    def named(key: str, parent: str, inherited: str) -> tuple[str, str]:
        if key in verbatim:
            return key, inherited
        name, unit = names.get(f"{parent}.{key}") or names.get(key) or (_words(key), "")
        if parent == "trends" and key.endswith("_compaction"):
            unit = "1/km"
        return name, units.get(key, "") if parent == "parameters" else unit or inherited

    def rows(table: Mapping[str, Any], depth: int, parent: str, inherited: str) -> Iterator[Row]:
        for key, value in table.items():
            name, unit = named(key, parent, inherited)
            if isinstance(value, list) and value and all(isinstance(each, Mapping) for each in value):
                value = {str(count): each for count, each in enumerate(value[:_MOST_VALUES], start=1)}
            if not isinstance(value, Mapping):
                yield Row(depth, name, text(value, key, unit))
            elif value:
                # A user's name says nothing of what its table holds, so the key above it still does.
                own = key if key.isidentifier() and key not in verbatim else parent
                inner = list(rows(value, depth + 1, own, unit))
                flat = len(inner) == len(value) <= _MOST_IN_LINE and sum(len(r.name) for r in inner) < 60
                if flat and all("," not in row.value and ";" not in row.value for row in inner):
                    yield Row(depth, name, "; ".join(f"{row.name}: {row.value}" for row in inner))
                else:
                    yield from (Row(depth, name, ""), *inner)

    def text(value: Any, key: str, unit: str) -> str:
        if isinstance(value, list):
            parts = [text(each, key, unit) for each in value[:_MOST_VALUES]]
            parts = [f"({part})" if isinstance(value[0], list) else part for part in parts]
            return ", ".join(parts + ["…"] * (len(value) > _MOST_VALUES)) or "none"
        if isinstance(value, str):
            return named(value, "", "")[0] if key in _LISTS_OF_KEYS else value
        if isinstance(value, bool):
            return "yes" if value else "no"
        return (
            _quantity(value, unit) if isinstance(value, int | float) else "–" if value is None else str(value)
        )

    return list(rows(record, 0, "", ""))


def _words(key: str) -> str:
    return " ".join(WORDS.get(word, word) for word in key.split("_")) if key.isidentifier() else key


def _quantity(value: float, unit: str) -> str:
    if unit == "%":
        return f"{100 * value:.3g}%".replace("-", "−")
    number = f"{value:.0f}" if isinstance(value, int) or 1e3 <= abs(value) < 1e9 else f"{value:.3g}"
    return f"{number.replace('-', '−')} {unit}".strip().replace(" °", "°")


def fitted_tables(prepared: Prepared, summary: Mapping[str, Any]) -> dict[str, Any]:
    """The method's, each facies' and each well's."""
    method, fits, wells = (summary[key] for key in ("method", "rock_physics", "wells"))
    own = {*prepared.study.facies, *prepared.problem.zones, *wells}
    models = {name for fit in fits.values() for name in fit["held_out_misfit"]}
    units = {
        name: {key: parameter.unit for key, parameter in each.model.parameters.items()}
        for name, each in zip(fits, prepared.calibrated, strict=False)
    }
    return {
        "method": parameter_rows(method, method_names(method["name"]), own),
        "rock_physics": {
            name: parameter_rows(fits[name], ROCK_PHYSICS, own | models, units[name]) for name in units
        },
        "logs": {name: parameter_rows(well["petrophysics"], LOGS) for name, well in wells.items()},
        "curves": {name: parameter_rows(well["curves"], {}) for name, well in wells.items()},
    }
