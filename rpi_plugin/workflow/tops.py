"""Formation tops: which horizon each belongs to, whether the two agree, and the zones that tops can make."""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rpi_engine.geostatistics.top_surfaces import surface_through
from rpi_hooks import Array, InputError
from rpi_plugin.formats import Geometry
from rpi_plugin.study import Study
from rpi_plugin.study.base import suggestion
from rpi_plugin.workflow.boreholes import Borehole, trace_positions
from rpi_plugin.workflow.journal import Journal

_FILLER = {"top", "fm", "formation", "gp", "grp", "group", "mbr", "member", "horizon", "twt", "time", "pick"}
_SPELLINGS = {"bottom": "base", "u": "upper", "l": "lower", "m": "mid", "middle": "mid"}
_QUALIFIERS = {"base", "upper", "lower", "mid", "intra"}
_LARGE_MISTIE = 12.0  # ms: about a quarter of a period, so the horizon may follow another event
_THINNEST_ZONE = 3  # seismic samples


class Mistie(NamedTuple):
    top: str
    late: float  # ms by which the horizon is later than the top


def _words(name: str) -> set[str]:
    words = re.findall(r"[^\W_]+", name.casefold())
    return {_SPELLINGS.get(word, word) for word in words} - _FILLER


def matching_top(horizon: str, tops: Sequence[str]) -> str | None:
    """The one top that has the horizon's name: 'top_hugin' is 'Hugin Fm. VOLVE Top', but no 'Base Hugin'."""
    if same := [top for top in tops if top.casefold() == horizon.casefold()]:
        return same[0]
    wanted = _words(horizon)
    if not wanted - _QUALIFIERS:
        return None
    equal = [top for top in tops if _words(top) == wanted]
    longer = [top for top in tops if wanted < _words(top) and not (_words(top) - wanted) & _QUALIFIERS]
    return candidates[0] if len(candidates := equal or longer) == 1 else None


def misties(study: Study, hole: Borehole, horizons: Mapping[str, Array], shift: float) -> dict[str, Mistie]:
    """For each horizon that has a top in this well, within the survey."""
    found = {}
    for horizon, times in horizons.items():
        name = study.horizons[horizon].top or matching_top(horizon, list(hole.tops))
        if name is not None and name in hole.tops and (top := hole.top(name)).in_survey:
            found[horizon] = Mistie(
                name, float(times[top.inline_index, top.crossline_index]) - top.twt - shift
            )
    return found


def check_named_tops(study: Study, holes: Sequence[Borehole]) -> None:
    known = list(dict.fromkeys(name for hole in holes for name in hole.tops))
    named = {f"horizons.{name}.top": [file.top] for name, file in study.horizons.items() if file.top}
    for key, names in (named | {"zones.tops": list(study.zones.tops or ())}).items():
        if unknown := [name for name in names if name not in known]:
            raise InputError(
                f"{key} names '{unknown[0]}', which is among no well's tops",
                suggestion(unknown[0], known) if known else "give the wells their 'tops'",
            )


def review_tops(
    study: Study,
    holes: Sequence[Borehole],
    horizons: Mapping[str, Array],
    shifts: Mapping[str, float],
    journal: Journal,
) -> None:
    """Compare each horizon with its top in every tied well."""
    holes = [hole for hole in holes if hole.tops and hole.in_survey.any()]
    by_well = {hole.table.name: misties(study, hole, horizons, shifts[hole.table.name]) for hole in holes}
    for horizon in horizons if holes else ():
        met = {well: found[horizon] for well, found in by_well.items() if horizon in found}
        if not met:
            journal.note(
                f"Horizon '{horizon}' has the name of no top in the survey, so the wells do not check it. "
                f"To name its top, set horizons.{horizon}.top."
            )
            continue
        listed = ", ".join(f"{mistie.late:+.0f} ms at '{well}'" for well, mistie in met.items())
        sentence = f"Horizon '{horizon}' less the top '{next(iter(met.values())).top}' is {listed}."
        if max(abs(mistie.late) for mistie in met.values()) > _LARGE_MISTIE:
            journal.warn(f"{sentence} Check the pick, the top and the well's tie.")
        else:
            journal.note(sentence)


class TopSurfaces:
    """Surfaces through the tops of the wells that are not blind, at those wells' tied times."""

    def __init__(self, holes: Sequence[Borehole], shifts: Mapping[str, float], geometry: Geometry) -> None:
        self._geometry = geometry
        self._points: dict[str, list[tuple[float, float, float]]] = {}
        for hole in (hole for hole in holes if not hole.table.blind):
            for name in hole.tops:
                top = hole.top(name)
                if top.in_survey:
                    point = top.x, top.y, top.twt + shifts.get(hole.table.name, hole.table.shift or 0.0)
                    self._points.setdefault(name, []).append(point)

    @property
    def names(self) -> list[str]:
        """From the top down."""
        return sorted(self._points, key=self._mean_time)

    def _mean_time(self, name: str) -> float:
        return float(np.mean(self._points[name], axis=0)[2])

    def surface(self, name: str) -> Array:
        return surface_through(np.array(self._points[name]), *trace_positions(self._geometry))

    def zone_tops(self, first: float, last: float) -> list[str]:
        """The tops between these times that most wells have, and that bound a zone the seismic can see."""
        inside = [name for name in self.names if first <= self._mean_time(name) <= last]
        most = max((len(self._points[name]) for name in inside), default=0)
        thinnest, kept = _THINNEST_ZONE * self._geometry.sample_interval, list[str]()
        for name in (name for name in inside if 2 * len(self._points[name]) > most):
            if not kept or self._mean_time(name) - self._mean_time(kept[-1]) >= thinnest:
                kept.append(name)
        return kept

    def zones(self, names: Sequence[str]) -> dict[str, Array]:
        """The surfaces from the top down, none above the one before it."""
        ordered = [name for name in self.names if name in names]
        surfaces = accumulate(map(self.surface, ordered), np.maximum)
        return dict(zip(ordered, surfaces, strict=True))
