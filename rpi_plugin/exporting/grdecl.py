"""A corner-point grid with its properties, in the text format of Eclipse (GRDECL).

The format runs layer by layer, and a result is read by inlines, so the properties wait in scratch files.
"""

import re
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import IO

import numpy as np
import xarray as xr

from rpi_hooks import Array, InputError
from rpi_plugin.decisions.sizes import cell_shares, why_no_volume
from rpi_plugin.exporting.corner_points import (
    Layering,
    Overlaps,
    cell_faces,
    corner_depths,
    find_layering,
    pillars,
)
from rpi_plugin.exporting.cubes import Cube, Plan, origin
from rpi_plugin.exporting.depth import DEPTH_REMARK
from rpi_plugin.exporting.net_rock import NetRock
from rpi_plugin.results.cells import geometry_of, slabs, zone_names
from rpi_plugin.results.sampling import bin_sides
from rpi_plugin.results.unknowns import compartment_names
from rpi_plugin.results.views import facies_fluids
from rpi_plugin.results.wells import velocity_model
from rpi_plugin.text import one_line

_LONGEST_KEYWORD = 8
_IN_A_LINE = 6  # numbers: Eclipse reads 132 characters of a line
_LINES_AT_ONCE = 10_000
_REGIONS = {"zone": "ZONES", "compartment": "FIPNUM", "most_likely_facies": "FACIES"}

Progress = Callable[[str, float | None], None]


def plan_grdecl(result: xr.Dataset, cubes: Sequence[Cube], step: float | None, progress: Progress) -> Plan:
    """`cubes` are written besides the grid's own properties."""
    if reason := why_no_volume(result):
        raise InputError(f"there is no corner-point grid: {reason}", "export segy or vtk")
    (down_x, down_y), (across_x, across_y) = bin_sides(geometry_of(result))
    # I, J and K must be right-handed with K downward, so J runs clockwise from I on a map.
    backward = across_x * down_y - across_y * down_x > 0
    rock = NetRock(result)
    added = dict(zip(_keywords(cube.name for cube in cubes), cubes, strict=True))
    names = {"zone": zone_names(result), "compartment": compartment_names(result)}
    meanings = {
        keyword: "; ".join(
            f"{n} = {name}" for n, name in enumerate(names.get(cube, facies_fluids(result)), 1)
        )
        for cube, keyword in _REGIONS.items()
        if cube in result
    }
    meanings |= rock.meanings | {key: f"{cube.name}. {cube.description}" for key, cube in added.items()}
    first, last = result["inline"].values[[-1, 0] if backward else [0, -1]]
    lines = [
        origin(result),
        f"x, y and depth are in m. {DEPTH_REMARK}",
        f"I runs along crosslines {result['crossline'].values[0]} to {result['crossline'].values[-1]}, "
        f"J along inlines {first} to {last}, and K downward.",
        "",
        *(f"{keyword}\t{one_line(meaning)}" for keyword, meaning in meanings.items()),
    ]

    def write_key(path: Path) -> None:
        path.write_text("\n".join(lines) + "\n", "utf-8")

    order = slice(None, None, -1 if backward else 1)
    return {
        "grid.grdecl": partial(_write, result, rock, added, step, order, progress),
        "grid_key.txt": write_key,
    }


def _keywords(names: Iterable[str]) -> list[str]:
    """Such as XPORP10. The X keeps them apart from the keywords that simulators know."""
    keywords: list[str] = []
    for name in names:
        words = re.findall("[A-Z0-9]+", name.upper()) or [""]
        stem = f"X{words[0][:3]}{''.join(word[:3] for word in words[1:][-1:])}"
        if words[0] == "PROBABILITY":
            stem = f"XP{''.join(word[:3] for word in words[1:])}"
        endings = chain([""], map(str, count(2)))
        tried = (stem[: _LONGEST_KEYWORD - len(ending)] + ending for ending in endings)
        keywords.append(next(each for each in tried if each not in keywords))
    return keywords


def _write(
    result: xr.Dataset,
    rock: NetRock,
    added: Mapping[str, Cube],
    step: float | None,
    order: slice,
    progress: Progress,
    path: Path,
) -> None:
    layering = find_layering(result, velocity_model(result), step)
    layers, (rows, columns) = int(layering.counts.sum()), layering.live.shape
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch, path.open("w", encoding="ascii") as stream:
        formats: dict[str, str] = {}
        for part in slabs(result, -(-layers // result.sizes["twt"])):
            progress("Exporting", 0.4 * part.start / rows)
            for keyword, values in _properties(result, part, layering, rock, added).items():
                formats[keyword] = "%.5g" if values.dtype.kind == "f" else "%d"
                with Path(scratch, keyword).open("r+b" if part.start else "wb") as file:
                    for number in range(layers):
                        file.seek(4 * columns * (number * rows + part.start))
                        file.write(values[..., number].astype(np.float32).tobytes())
        stream.write("-- Written by rpi-plugin. The key beside this file explains the keywords.\n\n")
        stream.write(f"GRIDUNIT\n 'METRES' 'MAP' /\n\nSPECGRID\n {columns} {rows} {layers} 1 F /\n\n")
        _write_shape(stream, result, layering, order, progress)
        for keyword, form in formats.items():
            progress("Exporting", None)
            with Path(scratch, keyword).open("rb") as file:
                maps = (np.fromfile(file, np.float32, rows * columns) for _ in range(layers))
                _write_keyword(stream, keyword, form, (each.reshape(rows, -1)[order] for each in maps))


def _properties(
    result: xr.Dataset, rows: slice, layering: Layering, rock: NetRock, added: Mapping[str, Cube]
) -> dict[str, Array]:
    """(inline, crossline, layers) for each keyword."""
    part = result.isel(inline=rows)
    faces = np.moveaxis(layering.faces(layering.bounds[:, rows]), 0, -1)
    overlaps = Overlaps(cell_faces(part, velocity_model(result)), faces)
    active = layering.live[rows, :, None] & (np.diff(faces) > 1e-3)
    found = {"ACTNUM": active} | rock.in_layers(part, overlaps, cell_shares(part))
    for cube, keyword in _REGIONS.items():
        if cube == "zone":
            found[keyword] = np.broadcast_to(
                np.repeat(np.arange(layering.counts.size), layering.counts) + 1, active.shape
            )
        elif cube in part:
            found[keyword] = overlaps.commonest(part[cube].values).clip(0) + 1
    for keyword, each in added.items():
        found[keyword] = (overlaps.commonest if each.is_label else overlaps.mean)(each.values[rows].values)
    return found


def _write_shape(
    stream: IO[str], result: xr.Dataset, layering: Layering, order: slice, progress: Progress
) -> None:
    x, y = (pillars(result[name].values.astype(float))[order] for name in ("x", "y"))
    top, base = np.floor(layering.bounds.min()), np.ceil(layering.bounds.max())
    _write_keyword(stream, "COORD", "%.3f", [np.stack(np.broadcast_arrays(x, y, top, x, y, base), axis=-1)])
    corners, layers = corner_depths(layering)[:, order], int(layering.counts.sum())

    def faces() -> Iterable[Array]:
        for layer in range(layers):
            progress("Exporting", 0.4 + 0.4 * layer / layers)
            yield from (layering.face(corners, number) for number in (layer, layer + 1))

    _write_keyword(stream, "ZCORN", "%.3f", faces())


def _write_keyword(stream: IO[str], keyword: str, form: str, arrays: Iterable[Array]) -> None:
    stream.write(f"{keyword}\n")
    for values in map(np.ravel, arrays):
        for start in range(0, values.size, _IN_A_LINE * _LINES_AT_ONCE):
            numbers = values[start : start + _IN_A_LINE * _LINES_AT_ONCE].tolist()
            whole, rest = divmod(len(numbers), _IN_A_LINE)
            lines = [f" {form}" * _IN_A_LINE] * whole + [f" {form}" * rest] * bool(rest)
            stream.write("\n".join(lines) % tuple(numbers) + "\n")
    stream.write("/\n\n")
