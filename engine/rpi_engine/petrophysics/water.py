"""The resistivity of the formation water, from the wet sands, and of the clay's water, from the shales."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.petrophysics.analysis import Analysis, informing, pooled
from rpi_engine.petrophysics.filters import first_known, logarithm, robust_spread
from rpi_hooks import Array

_NEAR = 300.0  # m above and below the window: the water leg may lie well under it
_CLEAN, _POROUS, _SHALE = 0.3, 0.1, 0.7
_ARPS = 21.5  # °C: a brine's resistivity times (temperature + this) is constant (Arps, 1953)
_CLUSTER = 0.45  # of ln Rwa: how far a wet sand strays from the others
_SAME_WATER = np.log(2.0)  # how far one well's wet sands may read above another's
_ABOVE_SHALE = np.log(4.0)  # sands whose Rwa is so far above the shales' hold hydrocarbon or fresh water
_TALLEST_COLUMN = 150.0  # m: sands that read alike over more than this hold water
_USUAL_SCATTER = 0.2
_USUAL_WATER = 0.05  # ohm m, where the logs say nothing


@dataclass(frozen=True)
class Water:
    """One well's waters. The resistivities are in ohm m at each sample's temperature."""

    resistivity: Array
    bound_resistivity: Array
    shale_porosity: float
    scatter: float  # of ln(resistivity over that of wet rock) in wet sand


@dataclass(frozen=True)
class _Sands:
    """A well's least resistive sands."""

    level: float  # ln Rwa, freed of temperature
    scatter: float
    samples: int
    is_wet: bool  # whether anything shows that they hold water


def pore_factor(each: Analysis, porosity: Array) -> Array:
    """porosity^m / a: the inverse of Archie's formation factor."""
    exponent = each.parameter("water_saturation", "cementation_exponent", 2.0)
    return np.asarray(
        np.maximum(porosity, 1e-3) ** exponent / each.parameter("water_saturation", "tortuosity", 1.0)
    )


def _warmth(each: Analysis) -> Array:
    """Temperature, from its log or else 10 °C plus 30 °C a kilometre, on Arps' scale."""
    usual = 10 + 0.03 * np.maximum(each.well.depth, 0)
    offset = pooled([each.log("temperature") - usual])
    return first_known(each.log("temperature"), usual + (np.median(offset) if offset.size else 0)) + _ARPS


def _apparent(each: Analysis) -> Array:
    """ln of the water resistivity that each sample would have if it were wet, freed of temperature."""
    return logarithm(each.log("resistivity") * pore_factor(each, each.porosity) * _warmth(each))


def _lowest_sands(each: Analysis, shale_level: float) -> _Sands | None:
    """Hydrocarbon only raises resistivity, so the wet sands are the lowest cluster of clean, porous rock."""
    apparent = _apparent(each)
    sand = each.well.near_window(_NEAR) & ~each.coal & (each.clay < _CLEAN) & (each.porosity > _POROUS)
    sand &= np.isfinite(apparent)
    # The operator's saturation tells what any sand would read if it were wet.
    exponent = first_known(each.stated("saturation_exponent"), 2.0)
    wet = apparent + exponent * logarithm(each.log("water_saturation"))
    if each.has_enough(delivered := sand & np.isfinite(wet)):
        return _Sands(
            float(np.median(wet[delivered])), robust_spread(wet[delivered]), int(delivered.sum()), True
        )
    if not each.has_enough(sand):
        return None
    level = float(np.percentile(apparent[sand], 5, method="lower"))
    for _ in range(10):
        cluster = sand & (np.abs(apparent - level) < _CLUSTER)
        level = float(np.median(apparent[cluster]))
    # The low side is free of hydrocarbon.
    scatter = 1.4826 * float(np.median(level - apparent[sand & (apparent <= level)]))
    top, base = np.percentile(each.well.depth[cluster], [5, 95])
    is_wet = level < shale_level + _ABOVE_SHALE or base - top > _TALLEST_COLUMN
    return _Sands(level, scatter, int(cluster.sum()), bool(is_wet))


def _shales(analyses: Sequence[Analysis]) -> tuple[float, float]:
    """Their ln Rwa and their porosity. NaN without any."""
    rows = {each: each.near & (each.clay > _SHALE) & (each.porosity > 0.02) for each in analyses}
    rows = {each: shale for each, shale in rows.items() if each.has_enough(shale)}
    apparent = pooled(_apparent(each)[shale] for each, shale in rows.items())
    if not apparent.size:
        return np.nan, np.nan
    return float(np.median(apparent)), float(np.median(pooled(each.porosity[s] for each, s in rows.items())))


def _common_level(sands: Sequence[_Sands]) -> float:
    """Of the wells that read about as low as the lowest. The others never reach the water."""
    most = max(each.samples for each in sands)
    lowest = min(each.level for each in sands if each.samples >= 0.1 * most)
    wet = [each for each in sands if abs(each.level - lowest) < _SAME_WATER]
    return float(np.average([each.level for each in wet], weights=[each.samples for each in wet]))


def find_water(analyses: Sequence[Analysis]) -> list[Water]:
    """For each well, from its own wet sands if it has any, and otherwise from the other wells'."""
    shale_level, shale_porosity = _shales(informing(analyses))
    sands = {each: _lowest_sands(each, shale_level) for each in analyses}
    wet = [cluster for each in informing(analyses) if (cluster := sands[each]) and cluster.is_wet]
    common = _common_level(wet) if wet else np.nan
    waters = []
    for each, sand in sands.items():
        level, scatter, warmth = common, _USUAL_SCATTER, _warmth(each)
        if sand and (abs(sand.level - common) < _SAME_WATER if wet else sand.is_wet):
            level, scatter = sand.level, sand.scatter
        elif wet:
            _warn(each, "is that of the other wells' wet sands")
        elif np.isfinite(shale_level):
            level = shale_level
            _warn(each, "is taken from the shales. If the water is fresh, wet sand will look like pay")
        elif sand:
            level = sand.level
            _warn(each, "is taken from its least resistive sand. If that holds hydrocarbon, pay is missed")
        else:
            _warn(each, f"is assumed to be {_USUAL_WATER} ohm m")
        guess = first_known(np.exp(level) / warmth, _USUAL_WATER)
        resistivity = each.parameter("water_saturation", "water_resistivity", guess)
        bound = first_known(np.exp(shale_level) / warmth, resistivity)
        waters.append(Water(resistivity, bound, float(first_known(shale_porosity, 0.0)), scatter))
    return waters


def _warn(each: Analysis, outcome: str) -> None:
    if np.isnan(each.stated("water_resistivity")[each.well.near_window(0)]).any():
        each.warnings["water_saturation"] = (
            f"it has no sand that is clearly wet, so its water resistivity {outcome}. "
            "Set water_resistivity under [petrophysics] if you know it"
        )
