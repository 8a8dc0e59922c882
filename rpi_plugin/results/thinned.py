"""Every nth trace of a result, kept while its slabs are read, so that maps need not read it again."""

import numpy as np
import xarray as xr

from rpi_hooks import Array
from rpi_plugin.results.layout import CELLS
from rpi_plugin.results.views import decimated

MOST_MAP_LINES = 300  # about a map's pixels
_MOST_BYTES = 250e6


class Thinned:
    def __init__(self) -> None:
        self._cubes: dict[str, Array] = {}
        self._steps = [1, 1]

    def add(self, result: xr.Dataset, rows: slice, part: xr.Dataset, cubes: list[str]) -> None:
        """Keep these `cubes` of a slab. Every slab of the result must be added."""
        if rows.start == 0:
            self._steps = _steps(result, MOST_MAP_LINES)
            few = decimated(result[cubes], MOST_MAP_LINES)
            fits = sum(few[name].nbytes for name in cubes) <= _MOST_BYTES
            self._cubes = {name: np.empty(few[name].shape, few[name].dtype) for name in cubes if fits}
        down, across = self._steps
        first = -(-rows.start // down)
        for name, cube in self._cubes.items():
            values = part[name].values[..., first * down - rows.start :: down, ::across, :]
            cube[..., first : first + values.shape[-3], :, :] = values

    def keep_only(self, *names: str) -> None:
        """To free the memory of the other cubes."""
        self._cubes = {name: cube for name, cube in self._cubes.items() if name in names}

    def of(self, result: xr.Dataset, most_lines: int = MOST_MAP_LINES) -> xr.Dataset:
        """`decimated(result, most_lines)`, from memory if the kept traces hold its own."""
        few, ((down, across), rest) = (
            decimated(result, most_lines),
            np.divmod(_steps(result, most_lines), self._steps),
        )
        kept = {} if rest.any() else self._cubes
        return few.assign(
            {name: few[name].copy(data=cube[..., ::down, ::across, :]) for name, cube in kept.items()}
        )


def _steps(result: xr.Dataset, most_lines: int) -> list[int]:
    return [-(-result.sizes[key] // most_lines) for key in CELLS[:2]]
