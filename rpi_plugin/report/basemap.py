"""What a map shows beside its values: contours, faults, compartments, contacts, line numbers and wells."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import contourpy
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator
from scipy import ndimage
from scipy.spatial import KDTree

from rpi_engine.field import fault_blocks
from rpi_engine.field.fault_blocks import Barriers
from rpi_hooks import Array
from rpi_plugin.report.contacts import contacts_of
from rpi_plugin.report.drawing import GAS_CONTACT, HALO, WATER_CONTACT, shortened
from rpi_plugin.report.section_lines import LINES, SectionLine, wells_within
from rpi_plugin.results.cells import slabs, zone_names
from rpi_plugin.results.unknowns import compartment_names
from rpi_plugin.results.wells import StoredWell
from rpi_plugin.workflow.compartments import stated_faults
from rpi_plugin.workflow.preparation import Prepared

COMPARTMENT_COLOUR = "#7b3294"
_MOST_LABELS = 25  # wells; more names would hide the map
_LEAST_RELIEF = 2.0  # ms, for a horizon to have contours
_REACH = 3.0  # traces, over which a fault is smoothed
_BOX = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}


@dataclass
class Structure:
    """Of one zone, as lines and labels at places on the map."""

    horizon: str | None = None
    interval: float = 0.0  # ms between the contours
    lines: dict[str, list[Array]] = field(default_factory=dict)  # by the keys of LINE_STYLES
    contour_labels: list[tuple[str, Array]] = field(default_factory=list)
    compartment_labels: list[tuple[str, Array]] = field(default_factory=list)


LINE_STYLES: dict[str, dict[str, Any]] = {
    "contours": {"colors": "0.25", "linewidths": 0.5, "alpha": 0.7},
    "water": {"colors": WATER_CONTACT, "linewidths": 1.2, "linestyles": "--"},
    "gas": {"colors": GAS_CONTACT, "linewidths": 1.2, "linestyles": "--"},
    "compartments": {"colors": COMPARTMENT_COLOUR, "linewidths": 1.3, "capstyle": "round"},
    "faults": {"colors": "black", "linewidths": 2.2, "capstyle": "round"},
}


class Basemap:
    """Of a 3D result. Places are in km, or in line numbers if it has no coordinates."""

    def __init__(self, result: xr.Dataset, faults: Callable[[str], Barriers] | None = None) -> None:
        """`faults` gives them between the result's traces, at a horizon's name. Or else they are steps."""
        self._result, self._faults, self._structures = result, faults, dict[str, Structure]()
        self.placed = bool(np.isfinite(result["x"].values).all())
        self.keys = ("x", "y") if self.placed else ("crossline", "inline")
        self.scale = 1e-3 if self.placed else 1.0
        grids = [result[key].broadcast_like(result["x"]).transpose(*LINES).values for key in self.keys]
        self.centres = np.stack(grids, axis=-1) * self.scale
        padded = np.pad(self.centres, ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
        self.corners = (padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4
        self._wells = wells_within(result)

    def structure(self, zone: str) -> Structure:
        if zone not in self._structures:
            index = zone_names(self._result).index(zone)
            self._structures[zone] = self._structure(*(each[index] for each in self._zone_tops))
        return self._structures[zone]

    def compartments(self, zone: str) -> Array:
        """(inline, crossline): the index of the one at a zone's middle, or -1."""
        return np.asarray(self._zone_tops[1][zone_names(self._result).index(zone)])

    @cached_property
    def _zone_tops(self) -> tuple[Array, Array]:
        """(zones, inline, crossline): the time of a zone's first cell, and the compartment at its middle."""
        result = self._result
        shape = (len(zone_names(result)), *result["x"].shape)
        tops, compartments = np.full(shape, np.nan), np.full(shape, -1)
        for rows in slabs(result):
            part = result.isel(inline=rows)
            zone = part["zone"].values
            cube = part["compartment"].values if "compartment" in part else np.zeros_like(zone)
            for index in range(shape[0]):
                first, count = (zone == index).argmax(axis=-1), (zone == index).sum(axis=-1)
                tops[index, rows] = np.where(count, result["twt"].values[first], np.nan)
                middle = np.take_along_axis(cube, (first + count // 2)[..., None], -1)[..., 0]
                compartments[index, rows] = np.where(count, middle, -1)
        return tops, compartments

    def _structure(self, top: Array, compartment: Array) -> Structure:
        result, found = self._result, Structure()
        faults, present = fault_blocks.no_barriers(top.shape), compartment >= 0
        if "horizon_twt" in result.coords and present.any():
            nearest = int(np.nanmedian(np.abs(result["horizon_twt"].values - top), axis=(1, 2)).argmin())
            name, surface = str(result["horizon"].values[nearest]), result["horizon_twt"].values[nearest]
            faults = self._faults(name) if self._faults else fault_blocks.steps(surface)
            self._add_contours(found, name, np.ma.masked_array(surface, _beside(faults)))
            for contact in contacts_of(result):
                if (own := compartment == contact.compartment).any():
                    height = np.zeros(own.shape)
                    height[own] = contact.height_of(
                        result["x"].values[own], result["y"].values[own], surface[own]
                    )
                    (lines,) = self._contours(np.ma.masked_array(height, ~own), [0.0])
                    found.lines.setdefault("water" if contact.is_water else "gas", []).extend(lines)
        down, across = fault_blocks.changes(compartment)
        borders = (down & present[1:] & present[:-1], across & present[:, 1:] & present[:, :-1])
        on_faults, on_borders = _middles(faults), _middles(borders)
        unfaulted = on_borders[KDTree(on_faults).query(on_borders)[0] > _REACH]
        found.lines |= {"compartments": self._strokes(unfaulted), "faults": self._strokes(on_faults)}
        names, indices = compartment_names(result), np.unique(compartment[present])
        for index in indices if indices.size > 1 else ():
            inward = ndimage.distance_transform_edt(np.pad(compartment == index, 1))[1:-1, 1:-1]
            place = self._clearest(self.centres[inward >= 0.5 * inward.max()], found)
            found.compartment_labels.append((shortened(names[index]), place))
        return found

    def _add_contours(self, found: Structure, name: str, surface: Array) -> None:
        if surface.mask.all() or np.ptp(surface.compressed()) < _LEAST_RELIEF:  # type: ignore[attr-defined]
            return
        levels = MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(surface.min(), surface.max())
        found.horizon, found.interval, found.lines["contours"] = name, levels[1] - levels[0], []
        for level, lines in zip(levels, self._contours(surface, levels), strict=True):
            found.lines["contours"] += lines
            if len(longest := max(lines, key=len, default=np.empty(0))) > sum(surface.shape) / 4:
                inner = longest[len(longest) // 4 : -len(longest) // 4]
                found.contour_labels.append((f"{level:g}", self._clearest(inner, found)))

    def _clearest(self, places: Array, found: Structure) -> Array:
        """The one that is farthest from the wells and the labels."""
        labels = [place for _, place in found.contour_labels + found.compartment_labels]
        taken = [self.corners[0, 0], *map(self._middle, self._wells), *labels]
        return np.asarray(places[KDTree(taken).query(places)[0].argmax()])

    def _middle(self, well: StoredWell) -> Array:
        return np.array([self.scale * well.samples[key][well.samples[key].size // 2] for key in self.keys])

    def _contours(self, values: Array, levels: Sequence[float]) -> Any:
        generator = contourpy.contour_generator(self.centres[..., 0], self.centres[..., 1], values)
        return [generator.lines(level) for level in levels]

    def _strokes(self, middles: Array) -> list[Array]:
        """One for each barrier, along the line of those near it.

        Barriers make a staircase, or two where gridding has spread a step. The strokes make one line.
        """
        if not len(middles):
            return []
        ends = []
        for middle, near in zip(middles, KDTree(middles).query_ball_point(middles, _REACH), strict=True):
            centre = middles[near].mean(axis=0)
            strike = np.linalg.svd(middles[near] - centre, full_matrices=False)[2][0]
            ends.append(centre + np.outer((middle - centre) @ strike + np.array([-0.5, 0.5]), strike))
        at = np.moveaxis(np.array(ends), -1, 0)
        places = [ndimage.map_coordinates(self.corners[..., k], at, order=1, mode="nearest") for k in (0, 1)]
        return list(np.stack(places, axis=-1))

    def draw_structure(self, panel: Axes, zone: str, *, labelled: bool) -> None:
        found = self.structure(zone)
        for kind, style in LINE_STYLES.items():
            panel.add_collection(LineCollection(found.lines.get(kind, []), **style), autolim=False)
        for text, (x, y) in found.contour_labels if labelled else ():
            panel.text(x, y, text, fontsize=7, color="0.2", ha="center", va="center", bbox=_BOX)
        for text, (x, y) in found.compartment_labels if labelled else ():
            panel.text(
                x, y, text, fontsize=8.5, color=COMPARTMENT_COLOUR, ha="center", style="italic", bbox=_BOX
            )

    def draw_line_numbers(self, panel: Axes) -> None:
        """Inlines along the survey's western edge, and crosslines along its southern one, or as it lies."""
        if not self.placed:
            return
        for axis, (key, letters) in enumerate(zip(LINES, ("IL", "XL"), strict=True)):
            numbers, rims = self._result[key].values, np.moveaxis(self.centres, axis, 0)[:, [0, -1]]
            side = int(rims.mean(axis=0).sum(axis=1).argmin())
            outward = rims[0, side] - rims[0, 1 - side]
            outward /= np.linalg.norm(outward)
            angle = (np.degrees(np.arctan2(outward[1], outward[0])) + 180) % 180 - 90
            locator = MaxNLocator(4, integer=True, steps=[1, 2, 5, 10])
            ticks = np.asarray(locator.tick_values(numbers[0], numbers[-1]))
            # Those at a corner would meet the other axis's.
            for tick in ticks[np.abs(ticks - numbers.mean()) < 0.44 * np.ptp(numbers)]:
                place = tuple(np.interp(tick, numbers, each) for each in rims[:, side].T)
                panel.plot(*place, marker=(2, 0, angle), markersize=7, color="0.2")
                text = panel.annotate(f"{letters} {tick:.0f}", place, 9 * outward, textcoords="offset points")
                text.set(fontsize=7.5, color="0.2", ha="center", va="center", rotation=angle)

    def draw_wells(self, panel: Axes, targets: Sequence[Mapping[str, float]] = ()) -> None:
        """`targets` are numbered."""
        for rank, target in enumerate(targets, start=1):
            box = {"boxstyle": "square,pad=0.15", "facecolor": "#08519c", "edgecolor": "white"}
            east, north = (target[key] * self.scale for key in self.keys)
            panel.text(east, north, str(rank), color="white", fontsize=8, ha="center", va="center", bbox=box)
        for well in self._wells:
            x, y = (well.samples[key] * self.scale for key in self.keys)
            middle, face = tuple(self._middle(well)), "white" if well.blind else "black"
            panel.plot(x, y, linewidth=1.2, color="black")
            panel.plot(*middle, "o", markersize=6, markerfacecolor=face, color="black", zorder=4)
            if len(self._wells) <= _MOST_LABELS:
                name = panel.annotate(shortened(well.name, 14), middle, (5, 4), textcoords="offset points")
                name.set(fontsize=9, path_effects=HALO, zorder=5)

    def draw_line(self, panel: Axes, section: xr.Dataset, line: SectionLine) -> None:
        places = np.column_stack([section[key].values for key in self.keys]) * self.scale
        panel.plot(
            *ndimage.uniform_filter1d(places, 3, axis=0, mode="nearest").T, color="#c51b7d", linewidth=1.1
        )
        for (x, y), text in ((places[0], "A"), (places[-1], "A′")) if line.label not in LINES else ():
            panel.text(x, y, text, color="#c51b7d", weight="bold", ha="center", bbox=_BOX)


def survey_faults(prepared: Prepared, result: xr.Dataset) -> Callable[[str], Barriers]:
    """Those that the study or its GemPy model states, or else the steps in a horizon."""
    survey = prepared.survey
    find = stated_faults(prepared.inputs, survey) or fault_blocks.steps
    i, j = (np.searchsorted(getattr(survey.geometry, key), result[key].values) for key in LINES)

    def faults(horizon: str) -> Barriers:
        down, across = find(survey.framing.horizons[horizon])
        # The result may be thinned, so these count the faults between two of its lines.
        passed_down = np.cumulative_sum(down[:, j], axis=0, include_initial=True)[i]
        passed_across = np.cumulative_sum(across[i], axis=1, include_initial=True)[:, j]
        return np.diff(passed_down, axis=0) > 0, np.diff(passed_across, axis=1) > 0

    return faults


def _middles(barriers: Barriers) -> Array:
    """(barriers, 2): where each lies among the traces' corners."""
    return np.vstack(
        [np.argwhere(barriers[0]) + np.array([1, 0.5]), np.argwhere(barriers[1]) + np.array([0.5, 1])]
    )


def _beside(barriers: Barriers) -> Array:
    """One trace at each barrier, which is enough to stop a contour there."""
    return np.asarray(np.pad(barriers[0], ((0, 1), (0, 0))) | np.pad(barriers[1], ((0, 0), (0, 1))))
