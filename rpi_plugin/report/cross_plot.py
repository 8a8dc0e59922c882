"""What a cross-plot shows: the wells' logs, their facies under any cut-offs, and the fitted templates."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rpi_hooks import ELASTIC, PROPERTIES, Array, Facies, Well
from rpi_plugin.report import logs
from rpi_plugin.report.drawing import LABELS, shortened, value_range
from rpi_plugin.report.rock_physics import fitted_parts, template_lines
from rpi_plugin.workflow.preparation import Prepared

UNLABELLED = "#c8c8c8"
_TITLES = logs.TITLES | LABELS | {"vp_over_vs": "Vp / Vs", "depth": "depth (m)", "twt": "two-way time (ms)"}
_MOST_POINTS = 6000


class Template(NamedTuple):
    facies: str
    curves: Mapping[str, Array]
    width: float
    is_substituted: bool  # it has another facies' rock, with its own fluid


class CutOff(NamedTuple):
    """One end of a facies' rule."""

    facies: str
    curve: str
    end: int  # 0 for the lower, and 1 for the upper
    rule: tuple[float, float]

    @property
    def value(self) -> float:
        return self.rule[self.end]

    @property
    def cuts(self) -> bool:
        """False for an end that no fraction can pass."""
        return self.curve not in PROPERTIES or self.value != self.end

    def moved(self, value: float) -> "CutOff":
        low, high = self.rule
        return self._replace(rule=(low, max(value, low)) if self.end else (min(value, high), high))


def cut_offs(facies: Sequence[Facies]) -> list[CutOff]:
    """A facies that is like another labels no log, and so has none."""
    rules = [(each.name, *rule) for each in facies if each.like is None for rule in each.rules.items()]
    return [CutOff(name, curve, end, rule) for name, curve, rule in rules for end in (0, 1)]


def _with_derived(curves: Mapping[str, Array]) -> dict[str, Array]:
    vp, vs, density = (curves[name] for name in ELASTIC)
    return {"ip": vp * density, "vp_over_vs": vp / vs, "is": vs * density, **curves}


class CrossPlot:
    """Of the log samples in the window. Blind wells are left out, since no cut-off may be chosen on them."""

    def __init__(self, prepared: Prepared, well: str | None = None) -> None:
        self._prepared = prepared
        pairs = zip(prepared.wells, prepared.inputs.boreholes, strict=True)
        self._wells = [pair for pair in pairs if not pair[0].blind and well in (None, pair[0].name)]
        self._added = {each.name: each for each in prepared.problem.added_properties}
        parts = [self._logged(own) for own, _ in self._wells]
        curves = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        self.curves = {name: each for name, each in _with_derived(curves).items() if np.isfinite(each).any()}
        count = curves["porosity"].size
        # The rows to draw as points, in no order, so that no well or facies hides the others.
        self.drawn = np.random.default_rng(0).permutation(count)[:_MOST_POINTS]

    def _logged(self, well: Well) -> dict[str, Array]:
        """A predicted Vs or density would only repeat its model, so it is left out."""
        none = np.full(well.twt.size, np.nan)
        names = (*PROPERTIES, *self._added, *ELASTIC, "gamma_ray", "resistivity")
        curves = {name: well.curves.get(name, none) for name in names} | {
            "depth": well.depth,
            "twt": well.twt,
        }
        curves["vs"] = np.where(well.vs_error > 0, np.nan, curves["vs"])
        curves["density"] = np.where(well.curves.get("density_error", 0) > 0, np.nan, curves["density"])
        return {name: values[well.in_window] for name, values in curves.items()}

    def title(self, name: str) -> str:
        if (added := self._added.get(name)) is None:
            return _TITLES[name]
        return shortened(name.replace("_", " ")) + f" ({added.unit})" * (added.unit not in ("", "1"))

    def is_logarithmic(self, name: str) -> bool:
        return name == "resistivity" or (name in self._added and self._added[name].logarithmic)

    def limits(self, name: str) -> tuple[float, float]:
        values = self.curves[name]
        if name in ("clay", "water_saturation"):
            return 0.0, 1.0
        return value_range(values[values > 0] if self.is_logarithmic(name) else values)

    @property
    def usual_axes(self) -> tuple[str, str]:
        """The best pair that the wells have."""
        pairs = (("ip", "vp_over_vs"), ("porosity", "ip"), ("porosity", "clay"))
        return next((pair for pair in pairs if set(pair) <= set(self.curves)), ("depth", "depth"))

    def labels(self, facies: Sequence[Facies]) -> Array:
        """Each sample's index into `facies`, or -1, just as a run with these rules would label it."""
        prepared = self._prepared
        return np.concatenate(
            [
                prepared.survey.framing.well(hole, facies, prepared.shift_of(hole)).facies[well.in_window]
                for well, hole in self._wells
            ]
        )

    def templates(self) -> Iterator[Template]:
        """Of the facies as they were when the study was prepared."""
        problem = self._prepared.problem
        if not self._prepared.calibrated:
            return
        for index, model, rock, _ in fitted_parts(problem.facies, problem.wells, self._prepared.calibrated):
            for porosity, clay, elastic, width in template_lines(model, rock):
                curves = {"porosity": porosity, "clay": np.full(porosity.size, clay)}
                curves |= dict(zip(ELASTIC, elastic, strict=True))
                yield Template(
                    problem.facies[index].name, _with_derived(curves), width, bool(model.substitute)
                )
