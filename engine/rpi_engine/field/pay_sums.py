"""The sums of a result's pay from which volumes are drawn, collected slab by slab.

They do not grow with the survey: they are kept by depth, and on a coarse map.
"""

from typing import NamedTuple

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.field.pay_cells import HYDROCARBONS, Located, within_and_beyond
from rpi_engine.field.volume_errors import VolumeErrors
from rpi_hooks import Array, SurveyUnknowns

_MOST_PATCHES = 16  # along each side of the coarse map
_MOST_DEPTHS = 1500
_LEG_STEPS = 16  # from one of those depths to the next


class CellGrid(NamedTuple):
    x: Array  # (inline, crossline)
    y: Array
    twt: Array
    area: Array  # of each trace
    thickness: Array  # of a cell of pay at each time
    zones: int


class Sums(NamedTuple):
    """In m³, with the leading axes (compartments, zones, `HYDROCARBONS`)."""

    mean: Array
    beyond: Array  # the part of the mean that no contact bounds
    per_log_odds: Array  # how the mean grows with the log odds of reservoir rock
    by_depth: Array  # (..., depths): the volume at each, if all of it lies in the fluid's leg
    spread: Array  # (..., patches): the sum of its traces' standard deviations


class PaySums:
    def __init__(self, errors: VolumeErrors, unknowns: SurveyUnknowns | None, grid: CellGrid) -> None:
        self.errors, self.unknowns, self.grid = errors, unknowns, grid
        # The row of the coarse map that each inline is in, and the column of each crossline.
        self.patch = [np.arange(size) * min(size, _MOST_PATCHES) // size for size in grid.x.shape]
        self.patches = int(self.patch[0][-1] + 1), int(self.patch[1][-1] + 1)
        self.depths, self._legs = np.arange(2.0), np.ones((1, len(HYDROCARBONS), _LEG_STEPS + 1), np.float32)
        if unknowns is not None:
            low, high = unknowns.depth_model.depths.min(), unknowns.depth_model.depths.max()
            count = int(np.clip(4 * (high - low) / unknowns.scatter, 2, _MOST_DEPTHS))
            self.depths, fine = (np.linspace(low, high, steps * (count - 1) + 1) for steps in (1, _LEG_STEPS))
            cells = (Located(np.full(fine.size, each), fine) for each in range(len(unknowns.compartments)))
            self._legs = np.array([unknowns.fluid_chance(each)[: len(HYDROCARBONS)] for each in cells])
        last_axes = (), (), (), self.depths.shape, (self.patches[0] * self.patches[1],)
        self.sums = Sums(*(np.zeros((len(self._legs), grid.zones, 2, *last)) for last in last_axes))

    def add(self, rows: slice, zone: Array, cells: Located, fraction: Array, probability: Array) -> None:
        """The cubes of some inlines: the expected hydrocarbon pore fraction, and gas and oil pay (2, ...)."""
        grid = self.grid

        def by_trace(cube: Array, kind: type) -> Array:
            return np.ascontiguousarray(cube, kind).reshape(-1, grid.twt.size)

        _add(
            (
                by_trace(zone, np.int16),
                by_trace(cells.compartment, np.int16),
                by_trace(cells.depth, np.float32),
            ),
            (by_trace(fraction, np.float32), *(by_trace(each, np.float32) for each in probability)),
            (grid.area[rows].ravel().astype(float), grid.thickness.astype(float)),
            np.add.outer(self.patch[0][rows] * self.patches[1], self.patch[1]).ravel(),
            (self._legs, float(self.depths[0]), float(self.depths[1] - self.depths[0])),
            max(float(self.errors.error_thickness / (grid.twt[1] - grid.twt[0])), 1.0),
            tuple(each.reshape(self.sums.mean.size, -1) for each in self.sums),
        )


_within_and_beyond = compiled(within_and_beyond)


@compiled
def _add(
    places: tuple[Array, Array, Array],
    pay: tuple[Array, ...],
    sizes: tuple[Array, Array],
    patch: Array,
    by_leg: tuple[Array, float, float],
    cells_per_error: float,
    sums: tuple[Array, ...],
) -> None:
    (zone, compartment, depth), (fraction, gas, oil), (area, thickness) = places, pay, sizes
    (legs, top, step), (mean, beyond, per_log_odds, by_depth, spread) = by_leg, sums
    zones, deepest = len(mean) // (2 * len(legs)), by_depth.shape[1] - 1.0
    variance, met = np.zeros(len(mean)), np.empty(2 * zone.shape[1], np.uint64)
    for trace in range(len(zone)):
        count = 0  # of the parts that have a variance in this trace
        for cell in range(zone.shape[1]):
            own, layer = compartment[trace, cell], zone[trace, cell]
            if not (0 <= layer < zones and own < len(legs) and fraction[trace, cell] > 0):
                continue
            held = area[trace] * thickness[cell] * fraction[trace, cell]
            size = held / max(np.float64(gas[trace, cell]) + oil[trace, cell], 1e-30)  # if it is pay
            place = (depth[trace, cell] - top) / step
            place = min(place, deepest) if place > 0 else 0.0
            fine = min(_LEG_STEPS * place, legs.shape[2] - 1.001)
            for fluid in range(2):
                chance = np.float64(oil[trace, cell] if fluid else gas[trace, cell])
                if chance > 0:
                    part = np.uint64(2 * (own * zones + layer) + fluid)
                    upper, lower = legs[own, fluid, int(fine)], legs[own, fluid, int(fine) + 1]
                    leg = upper + (fine - int(fine)) * (lower - upper)
                    within, outside = _within_and_beyond(chance, leg)
                    unsure = size * leg * within * (1 - within)
                    mean[part, 0] += size * chance
                    beyond[part, 0] += size * (1 - leg) * outside
                    per_log_odds[part, 0] += unsure
                    by_depth[part, np.uint64(np.rint(place))] += size * within
                    met[count] = part
                    count += variance[part] == 0
                    variance[part] += size * leg * unsure
        for part in met[:count]:
            spread[part, patch[trace]] += np.sqrt(cells_per_error * variance[part])
            variance[part] = 0
