"""A first look at the wells' rocks, to find the reservoir that the window should hold."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.petrophysics import ShalySandInterpreter
from rpi_hooks import PROPERTIES, Array, InputError
from rpi_hooks.petrophysics import LoggedWell
from rpi_plugin.drafting.well_facts import ReadWell
from rpi_plugin.formats import Geometry
from rpi_plugin.workflow.boreholes import Borehole, read_borehole
from rpi_plugin.workflow.journal import Journal

SHALE_CLAY = 0.4
LONGEST_WINDOW = 400.0  # ms: over more, compaction changes the rocks more than one rock model can follow
_LEAST_POROSITY = 0.12  # of a reservoir: in tighter rock, a computed saturation means little
_SURE_PAY = 0.4  # water saturation
_LEAST_PAY = 4.0  # ms
_LONGEST_PAY = 250.0  # ms


@dataclass(frozen=True)
class Rocks:
    """A well's samples, with rough times, and computed curves where it has none of its own."""

    hole: Borehole
    is_placed: bool
    computed: dict[str, Array]

    def curve(self, name: str) -> Array:
        absent = np.full(self.hole.depth.size, np.nan)
        return np.asarray(self.computed.get(name, self.hole.curves.get(name, absent)))

    @property
    def is_logged(self) -> Array:
        """Where it can be tied and calibrated."""
        return np.asarray(np.isfinite(self.hole.twt + sum(map(self.curve, ("porosity", "clay", "vp")))))

    @property
    def is_reservoir(self) -> Array:
        is_porous = self.curve("porosity") > _LEAST_POROSITY
        return np.asarray(self.is_logged & is_porous & (self.curve("clay") < SHALE_CLAY))

    @property
    def duration(self) -> Array:
        """The ms that each sample spans."""
        return np.asarray(np.nan_to_num(np.abs(np.gradient(self.hole.twt))))


@dataclass(frozen=True)
class Target:
    """The samples of each well that the window must hold."""

    samples: list[Array]
    reason: str
    is_all_logged: bool = False


def first_look(wells: Sequence[ReadWell], geometry: Geometry | None) -> list[Rocks]:
    """Times need no true position, and a missing kb costs some tens of ms."""
    grid = geometry or Geometry(np.arange(1), np.arange(1), np.arange(0.0, 9e3, 4), *np.zeros((2, 1, 1)))
    rocks = []
    for well in wells:
        is_placed = geometry is not None and well.is_placed(geometry)
        assumed = {} if is_placed else {"inline": int(grid.inline[0]), "crossline": int(grid.crossline[0])}
        table = well.table().model_copy(update=assumed | ({"kb": 0} if well.needs_kb else {}))
        with suppress(InputError):
            hole = read_borehole(table, grid, Journal(quiet=True))
            is_seen = (
                (hole.twt >= grid.twt[0]) & (hole.twt <= grid.twt[-1]) & (hole.in_survey | (not is_placed))
            )
            if hole.depth.size > 1:
                rocks.append(Rocks(replace(hole, twt=np.where(is_seen, hole.twt, np.nan)), is_placed, {}))
    return interpreted(rocks, [_best_logged(each) for each in rocks])


def _best_logged(rocks: Rocks) -> Array:
    """Density is often logged only where the operator expected a reservoir."""
    for names in (("vp", "porosity"), ("vp", "density"), ("vp",)):
        if (logged := np.isfinite(sum(rocks.hole.curves[name] for name in names) + rocks.hole.twt)).any():
            break
    return np.asarray(logged)


def interpreted(rocks: Sequence[Rocks], windows: Sequence[Array]) -> list[Rocks]:
    """With the curves that each well lacks computed in its window, as a run would."""
    wells = [
        LoggedWell(
            name=each.hole.table.name,
            measured_depth=each.hole.measured_depth,
            depth=each.hole.depth,
            curves={name: values for name, values in each.hole.curves.items() if np.isfinite(values).any()},
            in_window=window,
        )
        for each, window in zip(rocks, windows, strict=True)
    ]
    lacking = [[name for name in PROPERTIES if name not in well.curves] for well in wells]
    if not any(lacking):
        return list(rocks)
    interpreter = ShalySandInterpreter("first look", bound_water=True)
    return [
        replace(
            each, computed={n: np.where(window, v, np.nan) for n, v in found.curves.items() if n in names}
        )
        for each, window, names, found in zip(
            rocks, windows, lacking, interpreter.interpret(wells), strict=True
        )
    ]


def find_target(rocks: Sequence[Rocks]) -> Target | None:
    """The pay; or else all that is logged, if that is short; or else the best mix of sand and shale."""
    logged = [each.is_logged for each in rocks]
    if not any(each.any() for each in logged):
        return None
    twt, duration = (
        np.concatenate(each) for each in zip(*((r.hole.twt, r.duration) for r in rocks), strict=True)
    )

    def held(samples: list[Array], length: float) -> tuple[Array, Array]:
        """The starts of windows of this length, and how many ms of these samples each holds."""
        chosen = np.concatenate(samples)
        edges = np.arange(np.nanmin(twt), np.nanmax(twt) + length + 2)
        summed = np.cumsum([0, *np.histogram(twt[chosen], edges, weights=duration[chosen])[0]])
        return edges[: -int(length)], summed[int(length) :] - summed[: -int(length)]

    def within(samples: list[Array], start: float, length: float) -> list[Array]:
        pairs = zip(rocks, samples, strict=True)
        return [
            chosen & (each.hole.twt >= start) & (each.hole.twt <= start + length) for each, chosen in pairs
        ]

    pay = [each.is_reservoir & (each.curve("water_saturation") < _SURE_PAY) for each in rocks]
    starts, amount = held(pay, _LONGEST_PAY)
    if amount.max() >= _LEAST_PAY:
        return Target(within(pay, starts[amount.argmax()], _LONGEST_PAY), "around the pay in the logs")
    if np.ptp(twt[np.concatenate(logged)]) <= LONGEST_WINDOW:
        return Target(logged, "where the logs are", is_all_logged=True)
    starts, sand = held([each.is_reservoir for each in rocks], LONGEST_WINDOW)
    _, shale = held([each.is_logged & (each.curve("clay") >= SHALE_CLAY) for each in rocks], LONGEST_WINDOW)
    start = starts[np.argmax((sand + 1) * (shale + 1) * held(logged, LONGEST_WINDOW)[1])]
    reason = "where the logs hold the most porous sand between shales. They show no pay"
    return Target(within(logged, start, LONGEST_WINDOW), reason, is_all_logged=True)
