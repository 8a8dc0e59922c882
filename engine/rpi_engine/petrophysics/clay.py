"""Clay, as a fraction of the solid, from the gamma ray and the neutron-density separation."""

from collections.abc import Sequence

import numpy as np

from rpi_engine.petrophysics.analysis import Analysis, informing, pooled
from rpi_engine.petrophysics.filters import first_known
from rpi_hooks import Array

_ENDS = (5, 95)  # the percentiles of a log that stand for clean rock and for shale
_HOT = 130.0  # API above clean rock, beyond which the cause is uranium and not clay
_CONTRASTS = (60.0, 160.0)  # the credible API from clean rock to shale
_AVERAGE_SHALE = 100.0  # API, by the definition of that unit
_HIGHEST_CLEAN = 70.0  # API: where the lowest readings are higher, the well has no clean rock
# Clean sand reads 0 on a neutron in sandstone units, and about -0.04 in limestone units.
_CLEAN_SEPARATIONS = (-0.05, 0.0)
_SHALE_SEPARATIONS = (0.2, 0.4)
_SHALE_POROSITY = 0.1
_AGREEMENT, _HIDDEN_BY_OIL = 0.1, 0.2  # of clay


def _density_porosity(each: Analysis) -> Array:
    """As the neutron-density overlay is scaled: for quartz and fresh water."""
    return (2.65 - each.log("density")) / 1.65


def _separation(each: Analysis) -> Array:
    return np.asarray(each.log("neutron") - _density_porosity(each))


def _ordinary(each: Analysis) -> Array:
    """The rock near the window, without coal and source rock."""
    gamma_ray = each.log("gamma_ray")
    logged = pooled([gamma_ray[each.near]])
    return each.near & ~(gamma_ray > np.percentile(logged, _ENDS[0]) + _HOT) if logged.size else each.near


def _looks_like_pay(each: Analysis) -> Array:
    """Porous rock that is many times more resistive, for its porosity, than the least resistive."""
    porosity = _density_porosity(each)
    apparent = np.where(porosity > 0.1, each.log("resistivity") * porosity**2, np.nan)
    logged = pooled([apparent[each.near]])
    return np.asarray(apparent > (4 * np.percentile(logged, 10) if logged.size else np.inf))


def _separation_clay(each: Analysis, shale: float) -> Array:
    """Not clipped, so that gas shows as a negative value."""
    separation = _separation(each)
    logged = each.near & np.isfinite(separation)
    if not each.has_enough(logged):
        return np.full(separation.size, np.nan)
    if each.has_enough(wet := logged & ~_looks_like_pay(each)):
        logged = wet  # even oil narrows the separation
    clean = float(np.clip(np.percentile(separation[logged], _ENDS[0]), *_CLEAN_SEPARATIONS))
    each.clean_separation = each.parameter("clay", "clean_separation", clean)
    each.shale_separation = each.parameter("clay", "shale_separation", shale)
    of_rock = (separation - each.clean_separation) / (each.shale_separation - each.clean_separation)
    return np.asarray(of_rock * (1 - _SHALE_POROSITY) / (1 - np.clip(_density_porosity(each), 0, 0.45)))


def _gamma_ray_lines(each: Analysis, separation_clay: Array) -> tuple[float, float]:
    """This well's readings in clean rock and in shale, since tools and muds differ from well to well.

    The separation does not differ so. Where it is logged, it says how shaly the well's extremes really are.
    """
    gamma_ray = each.log("gamma_ray")
    logged = _ordinary(each) & np.isfinite(gamma_ray)
    if not each.has_enough(logged):
        return np.nan, np.nan
    both = logged & np.isfinite(separation_clay)
    if both.sum() > logged.sum() / 3:
        low, high = np.percentile(gamma_ray[both], _ENDS)
        least, most = np.clip(np.percentile(separation_clay[both], _ENDS), 0, 1)
        contrast = np.clip((high - low) / max(most - least, 0.1), *_CONTRASTS)
        return float(low - least * contrast), float(low + (1 - least) * contrast)
    low, high = np.percentile(gamma_ray[logged], _ENDS)
    if high - low < _CONTRASTS[0] / 2 and np.isnan(each.stated("gamma_ray_shale")[logged]).any():
        each.warnings["clay"] = (
            f"its gamma ray only spans {low:.0f} to {high:.0f} API near the window, so it does not show both "
            "sand and shale. Set gamma_ray_clean and gamma_ray_shale under [petrophysics]"
        )
    # Where shale is rare, the upper percentile is still sand. The rare high readings are then the shale.
    high = max(high, min(np.percentile(gamma_ray[logged], 99.5), _AVERAGE_SHALE))
    clean = float(low if low < _HIGHEST_CLEAN else max(min(low, high - _CONTRASTS[0]), 0))
    return clean, float(max(high, clean + _CONTRASTS[0]))


def _well_clay(each: Analysis, shale_separation: float) -> None:
    from_separation = _separation_clay(each, shale_separation)
    lines = _gamma_ray_lines(each, from_separation)
    clean = each.parameter("clay", "gamma_ray_clean", lines[0])
    shale = each.parameter("clay", "gamma_ray_shale", lines[1])
    each.gamma_ray_clay = np.clip((each.log("gamma_ray") - clean) / np.maximum(shale - clean, 1.0), 0, 1)
    span = each.shale_separation - each.clean_separation
    each.excess_separation = (from_separation - np.nan_to_num(each.gamma_ray_clay)) * span

    # Hydrocarbon hides clay from the separation: oil some of it, and gas any amount.
    hidden = 1.0 if each.well.hydrocarbon == "gas" else _HIDDEN_BY_OIL * _looks_like_pay(each)
    from_separation = np.clip(from_separation, 0, 1)
    from_separation += np.clip(np.nan_to_num(each.gamma_ray_clay) - from_separation, 0, hidden)
    stated = np.isfinite(each.stated("gamma_ray_clean") + each.stated("gamma_ray_shale"))
    from_separation[stated & np.isfinite(each.gamma_ray_clay)] = np.nan
    # Feldspar and uranium raise one indicator, and carbonate the other: if they differ, trust the lower.
    lower, higher = (pick(each.gamma_ray_clay, from_separation) for pick in (np.fmin, np.fmax))
    each.clay = np.minimum((lower + higher) / 2, lower + _AGREEMENT)
    each.name_method(
        "clay",
        {"gamma ray": np.isfinite(each.gamma_ray_clay), "neutron-density": np.isfinite(from_separation)},
    )


def compute_clay(analyses: Sequence[Analysis]) -> None:
    """The shale's separation is that of the well which meets the purest shale."""
    separations = [pooled([_separation(each)[_ordinary(each)]]) for each in informing(analyses)]
    highest = max((np.percentile(each, _ENDS[1]) for each in separations if each.size), default=0.25)
    for each in analyses:
        _well_clay(each, float(np.clip(highest, *_SHALE_SEPARATIONS)))


def prefer_delivered_clay(analyses: Sequence[Analysis]) -> None:
    """A well's own clay curve serves the later steps."""
    for each in analyses:
        each.clay = first_known(each.log("clay"), each.clay)
        each.gamma_ray_clay = first_known(each.log("clay"), each.gamma_ray_clay)
