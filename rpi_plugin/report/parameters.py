"""Fitted parameters as rows of a table, with names and units in place of the summary's keys."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from rpi_plugin.report.parameter_names import NAMES, WORDS

_MOST_VALUES = 24  # of one list
_MOST_IN_LINE = 6  # plain values of a table that share one row


class Row(NamedTuple):
    depth: int
    name: str
    value: str  # with its unit; empty for a heading


def parameter_rows(
    record: Mapping[str, Any], verbatim: Collection[str] = (), units: Mapping[str, str] | None = None
) -> list[Row]:
    """`verbatim` are the user's own names. `units` are those that a plugin declares, by key."""

    def named(key: str, parent: str, inherited: str) -> tuple[str, str]:
        if key in verbatim or not key.isidentifier():
            return key, inherited
        name, unit = NAMES.get(f"{parent}.{key}") or NAMES.get(key) or _from_words(key)
        return name, (units or {}).get(key, unit or inherited)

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


_LISTS_OF_KEYS = ("fixed", "estimated", "assumed", "order", "properties_used", "property")


def _from_words(key: str) -> tuple[str, str]:
    words = key.split("_")
    unit = "GPa" if key.endswith(("_bulk_modulus", "_shear_modulus")) else ""
    unit = "1/km" if key.endswith("_compaction") else unit
    return " ".join(WORDS.get(word, word) for word in words), unit


def _quantity(value: float, unit: str) -> str:
    if unit == "%":
        return f"{100 * value:.3g}%".replace("-", "−")
    number = f"{value:.0f}" if isinstance(value, int) or 1e3 <= abs(value) < 1e9 else f"{value:.3g}"
    return f"{number.replace('-', '−')} {unit}".strip().replace(" °", "°")
