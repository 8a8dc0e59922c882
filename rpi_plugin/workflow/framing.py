"""The stratigraphic frame and the window, and the wells within them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from rpi_engine.grid.frame import Frame, HorizonFrame
from rpi_engine.priors.labelling import label_facies
from rpi_engine.seismic.time_depth import VelocityModel
from rpi_hooks import Array, Facies, InputError, Well
from rpi_plugin.geomodel.placing import PlacedModel
from rpi_plugin.study import Study
from rpi_plugin.study.base import suggestion
from rpi_plugin.study.geology import WindowEdge
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.geomodel import place_model, well_velocities
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.seen_horizons import SeenHorizon, note_moves, prior_error, see_horizons, with_tops
from rpi_plugin.workflow.tops import TopSurfaces

_ROUNDING = 1e-3  # ms: a sample on the window's edge is inside
_LARGE_GAP = 12.0  # ms between a horizon and the model's surface of the same name


@dataclass(frozen=True)
class Framing:
    frame: Frame
    horizons: Mapping[str, Array]  # (inline, crossline), ms
    top: Array  # of the window, likewise
    base: Array
    model: PlacedModel | None = None
    # Those of `horizons` that are picks or a model's surfaces. The frame of picks follows these.
    seen: Mapping[str, SeenHorizon] = field(default_factory=dict)

    @property
    def error(self) -> float:
        """See `Grid.horizon_error`."""
        return prior_error(self.seen, followed=self.model is None)

    @property
    def attributes(self) -> dict[str, str]:
        """What the result keeps of the GemPy model."""
        return {} if self.model is None else {"geo_model": self.model.attribute}

    def in_window(
        self, inline_index: Array, crossline_index: Array, twt: Array, margin: float = 0.0
    ) -> Array:
        top, base = self.top[inline_index, crossline_index], self.base[inline_index, crossline_index]
        return np.asarray((twt >= top - margin - _ROUNDING) & (twt <= base + margin + _ROUNDING))

    @cached_property
    def _span(self) -> tuple[float, float]:
        return self.top.min(), self.base.max()

    def samples(self, twt: Array, margin: float = 0.0) -> slice:
        """The samples that lie within `margin` ms of the window at some trace."""
        reach = margin + _ROUNDING
        first, stop = np.searchsorted(twt, [self._span[0] - reach, self._span[1] + reach])
        return slice(int(first), int(stop))

    def well(self, hole: Borehole, facies: Sequence[Facies], shift: float = 0.0, margin: float = 0.0) -> Well:
        """The well with its times shifted. Where it is outside the survey it has no time.

        Its samples within `margin` ms of the window count as in it.
        """
        twt, timed = hole.twt + shift, hole.time_depth is not None
        place = (hole.inline_index, hole.crossline_index, np.nan_to_num(twt))
        zone, age = self.frame.at(*place)
        zone = np.where(hole.in_survey, zone, -1)
        curves = {**hole.curves, "depth": hole.depth} | ({"twt": twt} if timed else {})
        labels = label_facies(facies, curves, zone, self.frame.zones)
        # Petrophysicists often leave saturation blank in rock that can only hold brine.
        wet = np.isin(labels, [index for index, each in enumerate(facies) if not each.is_hydrocarbon])
        saturation = hole.curves["water_saturation"]
        saturation = np.where(wet & np.isnan(saturation), 1.0, saturation)
        return Well(
            name=hole.table.name,
            measured_depth=hole.measured_depth,
            depth=hole.depth,
            twt=np.where(hole.in_survey, twt, np.nan),
            x=hole.x,
            y=hole.y,
            curves={**hole.curves, "water_saturation": saturation},
            facies=np.where(np.isfinite(saturation), labels, -1),
            zone=zone,
            age=np.where(hole.in_survey, age, np.nan),
            in_window=self.in_window(*place, margin) | (not timed),
            vs_error=np.zeros(twt.size),
            blind=hole.table.blind,
            trace=np.where(hole.in_survey, hole.inline_index * self.top.shape[1] + hole.crossline_index, -1),
        )


def build_framing(study: Study, inputs: Inputs, journal: Journal, geo_model: Any = None) -> Framing:
    """From the GemPy model if one is passed or named, or else from the horizons, or else from the tops."""
    if (model := place_model(study, geo_model, inputs, journal)) is not None:
        velocity = well_velocities(inputs.boreholes, {}, inputs.geometry.twt)
        # The tie will move a model in depth, and what there is to say of it is said then.
        listener = journal if model.domain == "time" else Journal(quiet=True)
        return _from_model(study, inputs, model, velocity, listener)
    if not inputs.horizons:
        return _from_tops(study, inputs, {}, Journal(quiet=True))  # the tie will move them too
    horizons = _uncrossed(inputs.horizons, study, journal)
    window = _window(study, inputs, (horizons, horizons), {}, journal)
    seen = see_horizons(study, inputs.stacks, horizons, window)
    note_moves(seen, journal)
    followed = _between({name: each.twt for name, each in seen.items()}, window)
    return replace(followed, horizons=horizons, seen=seen)


def _between(horizons: Mapping[str, Array], window: tuple[Array, Array]) -> Framing:
    stacked = np.array(list(horizons.values())).reshape(-1, *window[0].shape)
    return Framing(HorizonFrame(list(horizons), stacked), horizons, *window)


def _from_tops(study: Study, inputs: Inputs, shifts: Mapping[str, float], journal: Journal) -> Framing:
    tops = TopSurfaces(inputs.boreholes, shifts, inputs.geometry)
    followed = [edge.horizon for edge in (study.window.top, study.window.base) if edge and edge.horizon]
    if unplaced := [name for name in (*followed, *(study.zones.tops or ())) if name not in tops.names]:
        if tops.names or not followed:
            raise InputError(
                f"'{unplaced[0]}' is no horizon, nor a top that a calibration well meets in the survey",
                suggestion(unplaced[0], tops.names) if tops.names else "check the wells' 'tops'",
            )
        followed = []
    edges = tops.zones(followed)
    top, base = _window(study, inputs, (edges, edges), shifts, journal)
    names = study.zones.tops
    if names is None:
        names = (*followed, *tops.zone_tops(float(top.mean()), float(base.mean())))
    if horizons := tops.zones(names):
        journal.note(
            f"The zones come from the tops {', '.join(map(repr, horizons))}. Their surfaces are interpolated "
            "between the wells and do not follow the seismic: where the layers dip, give [horizons]."
        )
    return _between(horizons, (top, base))


def after_tie(
    framing: Framing, study: Study, inputs: Inputs, shifts: Mapping[str, float], journal: Journal
) -> Framing:
    """Tops and a model in depth move with the wells' shifts, so that they meet each well at the same rock."""
    if framing.model is None and not inputs.horizons:
        return _from_tops(study, inputs, shifts, journal)
    if framing.model is not None:
        if framing.model.domain != "time":
            twt = inputs.geometry.twt
            velocity = well_velocities(inputs.boreholes, shifts, twt[framing.samples(twt)])
            framing = _from_model(study, inputs, framing.model, velocity, journal)
        window = framing.top, framing.base
        framing = replace(framing, seen=see_horizons(study, inputs.stacks, framing.horizons, window))
    return replace(framing, seen=with_tops(study, framing.seen, inputs.boreholes, shifts))


def _from_model(
    study: Study, inputs: Inputs, model: PlacedModel, velocity: VelocityModel, journal: Journal
) -> Framing:
    frame, twt = model.frame(velocity), inputs.geometry.twt
    picked = _uncrossed(inputs.horizons, study, journal)
    tops, bases = dict(picked), dict(picked)
    for name, first, last in zip(model.units[:-1], *frame.horizons(), strict=True):
        if name in picked:
            gap = float(np.median(np.abs(first - picked[name])))
            (journal.warn if gap > _LARGE_GAP else journal.note)(
                f"'{name}' is both a horizon and a surface of the GemPy model, typically {gap:.0f} ms "
                "apart. The window follows the horizon."
            )
        elif first.min() > twt[-1] or last.max() < twt[0]:
            if any(edge and edge.horizon == name for _, edge in study.window):
                raise InputError(
                    f"the window follows the GemPy model's surface '{name}', which, read in {model.domain}, "
                    f"lies outside the seismic's {twt[0]:g} to {twt[-1]:g} ms",
                    "check geo_model.domain, and that z is minus the time in ms or minus the depth in m",
                )
            journal.note(f"The GemPy model's surface '{name}' lies outside the seismic's times.")
        else:
            tops[name], bases[name] = first, last
    top, base = _window(study, inputs, (tops, bases), {}, journal)
    model.review_window(top, base, velocity, journal.warn)
    return Framing(frame, dict(sorted(tops.items(), key=lambda item: item[1].mean())), top, base, model)


def _uncrossed(horizons: Mapping[str, Array], study: Study, journal: Journal) -> dict[str, Array]:
    ordered = dict(horizons)
    for upper, lower in pairwise(horizons):
        crossed = float(np.mean(ordered[lower] < ordered[upper] - _ROUNDING))
        if crossed > 0.5:
            raise InputError(
                f"horizon '{lower}' lies above '{upper}' at {crossed:.0%} of the traces",
                "list [horizons] from the top down",
                study.horizons[lower].file,
            )
        if crossed:
            journal.warn(
                f"Horizon '{lower}' crosses '{upper}' at {crossed:.1%} of the traces, and is cut off there."
            )
        ordered[lower] = np.maximum(ordered[lower], ordered[upper])
    return ordered


def _window(
    study: Study,
    inputs: Inputs,
    surfaces: Sequence[Mapping[str, Array]],
    shifts: Mapping[str, float],
    journal: Journal,
) -> tuple[Array, Array]:
    """`surfaces` holds the horizons that the top may follow, and those that the base may."""
    twt = inputs.geometry.twt
    edges = []
    for side, horizons in zip(("top", "base"), surfaces, strict=True):
        if (edge := getattr(study.window, side)) is None:
            names = inputs.horizons if len(inputs.horizons) > 1 else horizons
            edge = _default_edge(side, sorted(names, key=lambda n: horizons[n].mean()), inputs, shifts)
            journal.note(
                f"The window's {side} is {repr(edge.horizon) if edge.horizon else f'{edge.shift:.0f} ms'}."
            )
        if edge.horizon is not None and edge.horizon not in horizons:
            fix = suggestion(edge.horizon, list(horizons)) if horizons else "add it under [horizons]"
            raise InputError(f"window.{side} follows '{edge.horizon}', which is no horizon of the study", fix)
        surface = np.zeros(inputs.geometry.x.shape) if edge.horizon is None else horizons[edge.horizon]
        edges.append(surface + edge.shift)
    top, base = edges
    described = f"the window, from {top.min():g} to {base.max():g} ms,"
    if np.mean(base <= top) > 0.99:
        raise InputError(f"{described} has its base above its top", "correct [window]")
    if np.max(np.minimum(base, twt[-1]) - np.maximum(top, twt[0])) < 3 * (twt[1] - twt[0]):
        raise InputError(
            f"{described} holds under four samples of the seismic's {twt[0]:g} to {twt[-1]:g} ms",
            "correct [window], in ms of two-way time, or the seismic's start time",
        )
    if top.min() < twt[0] - _ROUNDING or base.max() > twt[-1] + _ROUNDING:
        journal.warn(f"The window is cut off where it leaves the seismic's {twt[0]:g} to {twt[-1]:g} ms.")
    return np.maximum(top, twt[0]), np.minimum(base, twt[-1])


def _default_edge(
    side: str, horizons: Sequence[str], inputs: Inputs, shifts: Mapping[str, float]
) -> WindowEdge:
    end = 0 if side == "top" else -1
    if len(horizons) > 1:
        return WindowEdge(horizon=horizons[end])
    # The tie's shift is small, but for a well whose time comes from the sonic.
    found = {
        hole.table.name: shifts[hole.table.name] for hole in inputs.boreholes if hole.time_error and shifts
    }
    curve = "porosity"
    if not any(np.isfinite(hole.curves[curve]).any() for hole in inputs.boreholes if not hole.table.blind):
        curve = "density"  # from which porosity will be computed
    logged = [
        hole.twt[hole.in_survey & np.isfinite(hole.curves[curve])]
        + found.get(hole.table.name, hole.table.shift or 0.0)
        for hole in inputs.boreholes
        if not hole.table.blind
    ]
    times = np.sort(np.concatenate(logged))
    if not times.size:
        raise InputError(f"the window has no {side}, and no porosity log shows one", f"set window.{side}")
    return WindowEdge(shift=float(np.clip(times[end], *inputs.geometry.twt[[0, -1]])))
