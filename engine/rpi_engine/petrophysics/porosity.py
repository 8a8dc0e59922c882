"""Total porosity from density, or else from the neutron and the sonic."""

from collections.abc import Sequence

import numpy as np

from rpi_engine.petrophysics.analysis import Analysis, informing
from rpi_engine.petrophysics.filters import first_known
from rpi_engine.petrophysics.regression import predict_log
from rpi_hooks import Array

_QUARTZ, _CALCITE, _DRY_CLAY, _FILTRATE = 2.65, 2.71, 2.65, 1.0  # g/cm³
_HYDROCARBON = {"oil": 0.75, "gas": 0.25}
_HIGHEST = 0.5
_SEPARATION_NOISE = 0.02
_LIMESTONE_SEPARATION = 0.07  # over that of sandstone
_GAS_SHARE = 0.4  # of a gas crossover that is the density's error. The rest is the neutron's.
# g/cm³ by which rocks of one true porosity differ in density: 0.03 from their grains, 0.015 from the tool.
_DENSITY_SCATTER = float(np.hypot(0.03, 0.015))
_VP_SCATTER = 0.06  # of ln Vp, likewise: from cement, sorting and pore shape


def _matrix_density(each: Analysis) -> Array:
    """Of quartz, or of calcite as far as the separation or the photoelectric factor shows it."""
    by_separation = (each.excess_separation - _SEPARATION_NOISE) / (_LIMESTONE_SEPARATION - _SEPARATION_NOISE)
    absorption = each.log("photoelectric")
    # Barite in the mud raises the factor beyond that of any common rock.
    by_absorption = np.where(absorption < 5.6, (absorption - 3.0) / 1.5, np.nan)
    calcite = np.clip(first_known(by_separation, by_absorption, 0.0), 0, 1) * (each.gamma_ray_clay < 0.15)
    return np.asarray(_QUARTZ + calcite * (_CALCITE - _QUARTZ))


def _contrasts(each: Analysis) -> tuple[Array, Array]:
    """The densities of the solid and of the pore water."""
    matrix = each.parameter("porosity", "matrix_density", _matrix_density(each))
    clay = each.parameter("porosity", "clay_density", _DRY_CLAY)
    solid = matrix + np.nan_to_num(each.clay) * (clay - matrix)
    return solid, each.parameter("porosity", "water_density", _FILTRATE)


def _from_density(each: Analysis) -> Array:
    solid, water = _contrasts(each)
    return np.asarray((solid - each.log("density")) / (solid - water))


def _stand_ins(each: Analysis) -> Array:
    """(samples, 3): the logs that tell porosity where density does not."""
    return np.column_stack([1000 / each.log("vp"), each.gamma_ray_clay, each.log("neutron")])


def _from_neutron(each: Analysis) -> Array:
    """Less its response to clay. It is taken to be in limestone units, unless density showed otherwise."""
    clean, shale = first_known(each.clean_separation, -0.03), first_known(each.shale_separation, 0.22)
    return np.asarray(each.log("neutron") - clean - each.clay * (shale - clean))


def _from_sonic(each: Analysis) -> Array:
    """Raymer and others (1980): Vp = (1 - porosity)² × the solid's + porosity × the water's."""
    solid, water = 1 / ((1 - each.clay) / 5500 + each.clay / 4000), 1550.0
    half = 1 - water / (2 * solid)
    return np.asarray(half - np.sqrt(np.maximum(half**2 - 1 + each.log("vp") / solid, 0)))


def compute_wet_porosity(analyses: Sequence[Analysis]) -> None:
    """As if water filled the pores. The neutron and the sonic are fitted to density where it was run."""
    measured = {each: _from_density(each) for each in analyses}
    for each in analyses:
        by_density, vp, neutron = np.isfinite(measured[each]), each.log("vp"), each.log("neutron")
        wanted = ~by_density & np.isfinite(np.fmax(vp, neutron))
        teachers = list(dict.fromkeys([each, *informing(analyses)]))
        fitted = np.full(wanted.size, np.nan)
        fitted[wanted], _ = predict_log(
            np.vstack([_stand_ins(other)[other.near] for other in teachers]),
            np.concatenate([measured[other][other.near] for other in teachers]),
            _stand_ins(each)[wanted],
        )
        unfitted = _from_neutron(each)
        each.porosity = np.clip(first_known(measured[each], fitted, unfitted, _from_sonic(each)), 0, _HIGHEST)
        stood_in = wanted & np.isfinite(each.porosity)
        by_sonic = stood_in & np.isfinite(vp) & (np.isfinite(fitted) | np.isnan(unfitted))
        each.name_method(
            "porosity", {"density": by_density, "neutron": stood_in & np.isfinite(neutron), "sonic": by_sonic}
        )
        if not by_density.any():
            each.guesses["porosity"].clear()
        each.hidden_error = {
            "density": np.nan_to_num(_DENSITY_SCATTER / each.log("density")),
            "vp": by_sonic * _VP_SCATTER,
        }


def light_hydrocarbon_effect(each: Analysis, porosity: Array) -> Array:
    """By how much density overstates porosity where the pores hold hydrocarbon.

    The tool reads the flushed zone, whose water saturation is taken as the fifth root of the deep one.
    A neutron-density crossover measures the effect directly, and counts where it is the larger.
    """
    logged = np.isfinite(each.log("density"))
    if not logged.any():
        return np.zeros(logged.size)
    solid, water = _contrasts(each)
    hydrocarbon = each.parameter("porosity", "hydrocarbon_density", _HYDROCARBON[each.well.hydrocarbon])
    by_saturation = porosity * (1 - each.water_saturation**0.2) * (water - hydrocarbon) / (solid - water)
    # A radioactive sand looks like a crossover too, so no more counts than the two logs show by themselves.
    seen = (2.65 - each.log("density")) / 1.65 - each.log("neutron") + each.clean_separation
    crossover = -each.excess_separation if each.well.hydrocarbon == "gas" else seen
    by_crossover = _GAS_SHARE * (crossover - _SEPARATION_NOISE) * ~(each.water_saturation >= 1)
    return np.where(logged, np.fmax(np.fmax(by_saturation, by_crossover * (each.clay < 0.5)), 0), 0)
