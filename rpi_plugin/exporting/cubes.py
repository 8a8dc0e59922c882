"""A result as plain named cubes, which is all that other formats can hold."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import xarray as xr

from rpi_hooks import InputError
from rpi_plugin.results.cells import zone_names
from rpi_plugin.results.layout import CELLS
from rpi_plugin.results.unknowns import compartment_names
from rpi_plugin.text import one_line

# File names, and what writes each of them to a path.
Plan = dict[str, Callable[[Path], None]]

_LONGEST_NAME = 48  # characters, of up to four bytes each
_STATISTICS = {
    "mean": "posterior mean",
    "std": "posterior standard deviation",
    "p10": "10th percentile, the low value",
    "p50": "median",
    "p90": "90th percentile, the high value",
}
_QUANTITIES = {"ip": "P impedance", "is": "S impedance"}


@dataclass(frozen=True)
class Cube:
    name: str  # safe in a file name and in any header
    description: str  # one line
    values: xr.DataArray  # (inline, crossline, twt), maybe lazy

    @property
    def is_label(self) -> bool:
        return self.values.dtype.kind != "f"

    @property
    def units(self) -> str:
        return str(self.values.attrs.get("units", ""))


def safe_names(names: Iterable[str]) -> list[str]:
    """Letters, digits, "_" and "-" alone, and distinct even where a file system ignores case."""
    safe: dict[str, str] = {}
    for name in names:
        cleaned = re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFKC", name))
        stem = candidate = cleaned[:_LONGEST_NAME].strip("_-") or "unnamed"
        count = 1
        while candidate.casefold() in safe:
            count += 1
            candidate = f"{stem}_{count}"
        safe[candidate.casefold()] = candidate
    return list(safe.values())


def choose_cubes(result: xr.Dataset, patterns: Sequence[str] | None) -> list[Cube]:
    """By default all but the realizations. A pattern matches a variable of the result, or a cube's name."""
    found = [
        (variable, *part)
        for variable in sorted(map(str, result.data_vars))
        for part in _parts(result, variable)
    ]
    names = safe_names(name for _, name, _, _ in found)
    cubes = [
        (variable, Cube(name, one_line(description), values))
        for name, (variable, _, description, values) in zip(names, found, strict=True)
    ]
    if not patterns:
        return [cube for variable, cube in cubes if "realization" not in result[variable].dims]
    chosen: dict[str, Cube] = {}
    for pattern in patterns:
        matches = {c.name: c for v, c in cubes if fnmatchcase(v, pattern) or fnmatchcase(c.name, pattern)}
        if not matches:
            known = ", ".join(dict.fromkeys(variable for variable, _ in cubes))
            raise InputError(f"'{pattern}' names no cube of the result", f"choose among: {known}")
        chosen |= matches
    return list(chosen.values())


def _parts(result: xr.Dataset, variable: str) -> list[tuple[str, str, xr.DataArray]]:
    """Name, description and values of each cube in a variable."""
    values = result[variable]
    if values.dims == CELLS:
        return [(variable, _describe(result, variable), values)]
    if values.dims == ("facies", *CELLS):
        return [
            (f"{variable}_{name}", f"Facies {name}: {variable}, from 0 to 1.", values[index])
            for index, name in enumerate(result["facies"].values)
        ]
    if values.dims == ("realization", *CELLS):
        stem = variable.removesuffix("_realizations")
        description = _describe(result, variable)
        return [
            (f"{stem}_realization_{number:03d}", f"Number {number}. {description}", values[index])
            for index, number in enumerate(result["realization"].values)
        ]
    return []


def _describe(result: xr.Dataset, variable: str) -> str:
    quantity, _, statistic = variable.rpartition("_")
    if statistic in _STATISTICS:
        text = f"{_QUANTITIES.get(quantity, quantity.capitalize())}: {_STATISTICS[statistic]}"
    else:
        text = variable.capitalize()
    text = text.replace("_", " ")
    if units := result[variable].attrs.get("units"):
        text += ", as a fraction" if units == "1" else f", in {units}"
    if result[variable].dtype.kind != "f":
        facies = result.coords.get("facies", xr.DataArray([])).values
        meanings = {"zone": zone_names(result), "compartment": compartment_names(result)}.get(
            variable, facies
        )
        text += ": " + "; ".join(["-1 = no value", *(f"{i} = {name}" for i, name in enumerate(meanings))])
    return f"{text}."


def origin(result: xr.Dataset) -> str:
    return one_line(f"Inverted by the method {result.attrs.get('method', 'unknown')}.")


def key_writer(result: xr.Dataset, cubes: Sequence[Cube], remarks: Sequence[str]) -> Callable[[Path], None]:
    """A text file that explains the names and codes, for formats with no room for that."""

    def write(path: Path) -> None:
        lines = [origin(result), *remarks, "", *(f"{cube.name}\t{cube.description}" for cube in cubes)]
        path.write_text("\n".join(lines) + "\n", "utf-8")

    return write
