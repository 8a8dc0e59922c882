"""The built-in interpretation of a sequence of sand and shale."""

from collections.abc import Sequence

import numpy as np

from rpi_engine.petrophysics.analysis import Analysis
from rpi_engine.petrophysics.clay import compute_clay, prefer_delivered_clay
from rpi_engine.petrophysics.delivered import match_delivered
from rpi_engine.petrophysics.filters import first_known
from rpi_engine.petrophysics.porosity import compute_wet_porosity, light_hydrocarbon_effect
from rpi_engine.petrophysics.saturation import SHALE, TIGHT, Conduction, hydrocarbon_beds
from rpi_engine.petrophysics.water import Water, find_water, pore_factor
from rpi_hooks import Array, Interpretation, LoggedWell

_ROUNDS = 3  # porosity and saturation depend on each other


class ShalySandInterpreter:
    """Clay, then total porosity, then saturation by the dual-water model or by Archie's equation."""

    def __init__(self, name: str, *, bound_water: bool) -> None:
        self.name, self._bound_water = name, bound_water

    def interpret(self, wells: Sequence[LoggedWell]) -> list[Interpretation]:
        analyses = [Analysis(well) for well in wells]
        compute_clay(analyses)
        match_delivered(analyses, "clay")
        prefer_delivered_clay(analyses)
        compute_wet_porosity(analyses)
        for each in analyses:
            each.porosity = first_known(each.porosity, each.log("porosity"))
        for each, water in zip(analyses, find_water(analyses), strict=True):
            wet_porosity = each.porosity
            for _ in range(_ROUNDS):
                each.water_saturation = self._saturation(each, water)
                each.porosity = np.maximum(wet_porosity - light_hydrocarbon_effect(each, each.porosity), 0)
            each.methods["water_saturation"] = "resistivity, by " + (
                "the dual-water model" if self._bound_water else "Archie's equation"
            )
        hydrocarbon = [each.porosity * (1 - each.water_saturation) for each in analyses]
        match_delivered(analyses, "porosity")
        for each, volume in zip(analyses, hydrocarbon, strict=True):
            # The same hydrocarbon, as a share of the porosity that the study will use.
            porosity = np.maximum(first_known(each.log("porosity"), each.porosity), 1e-3)
            each.water_saturation = np.clip(1 - volume / porosity, 0, 1)
        return [each.result() for each in analyses]

    def _saturation(self, each: Analysis, water: Water) -> Array:
        clay, porosity, resistivity = each.clay, each.porosity, each.log("resistivity")
        bound, bound_resistivity = np.zeros(clay.size), water.resistivity
        if self._bound_water:
            shale_volume = clay * (1 - porosity) / (1 - water.shale_porosity)
            bound = np.minimum(shale_volume * water.shale_porosity / np.maximum(porosity, 1e-3), 1)
            bound_resistivity = each.parameter(
                "water_saturation", "bound_water_resistivity", water.bound_resistivity
            )
        exponent = each.parameter("water_saturation", "saturation_exponent", 2.0)
        rock = Conduction(pore_factor(each, porosity), exponent, water.resistivity, bound_resistivity, bound)
        reservoir = (clay < SHALE) & (porosity > TIGHT) & ~each.coal
        pay = hydrocarbon_beds(
            each.well.measured_depth, resistivity, rock.conductivity(1.0), reservoir, water.scatter
        )
        saturation = rock.saturation(resistivity)
        if np.isnan(saturation).all():
            return saturation
        # Shale and tight rock need no resistivity to be known as wet.
        known = np.isfinite(saturation) | (np.isfinite(porosity) & ~reservoir)
        return np.where(pay, saturation, np.where(known & np.isfinite(clay), 1.0, np.nan))


INTERPRETERS = (
    ShalySandInterpreter("dual_water", bound_water=True),
    ShalySandInterpreter("archie", bound_water=False),
)
