"""The built-in plugins: each turns porosity, clay, saturation and depth into Vp, Vs and density."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from rpi_engine.rockphysics import carbonates, empirical, granular, inclusions
from rpi_engine.rockphysics.empirical import SLOWEST_VP, SLOWEST_VS, at_least
from rpi_engine.rockphysics.granular import Cement, GrainPack
from rpi_engine.rockphysics.minerals import MINERALS, mineral_moduli, mineral_parameters, solid_density
from rpi_engine.rockphysics.mixing import Moduli, velocities
from rpi_engine.rockphysics.ranges import below_critical, fraction, within
from rpi_engine.rockphysics.substitution import gassmann, substitute_fluid
from rpi_hooks import Array, Elastic, Facies, Parameter, Rock, RockPhysicsModel

Values: TypeAlias = Mapping[str, float]
Frame: TypeAlias = Callable[[Rock, Moduli, Values], Moduli]

# "Grain" is the solid besides clay and logged minerals: quartz, with room for feldspar and carbonate.
_DENSITIES = {
    "grain_density": Parameter(2.65, 2.5, 2.9, "g/cm³"),
    "clay_density": Parameter(2.6, 2.0, 3.0, "g/cm³"),
}
_MINERALS = {
    "grain_bulk_modulus": Parameter(37.0, 20.0, 95.0, "GPa"),
    "grain_shear_modulus": Parameter(44.0, 10.0, 55.0, "GPa"),
    "clay_bulk_modulus": Parameter(21.0, 4.0, 60.0, "GPa"),
    "clay_shear_modulus": Parameter(7.0, 0.5, 30.0, "GPa"),
    **_DENSITIES,
}
_CRITICAL = {"critical_porosity": Parameter(0.4, 0.25, 0.7)}
_PACK = {**_MINERALS, **_CRITICAL, "coordination_number": Parameter(9.0, 2.0, 25.0)}
_LOADED_PACK = {
    **_PACK,
    "friction": Parameter(0.7, 0.0, 1.0),
    "effective_pressure_gradient": Parameter(11.0, 1.0, 20.0, "MPa/km"),
}
_CEMENT = {
    "cement_bulk_modulus": Parameter(37.0, 15.0, 80.0, "GPa"),
    "cement_shear_modulus": Parameter(44.0, 5.0, 50.0, "GPa"),
}
_LINEAR = {
    "vp_intercept": Parameter(5000.0, 1000.0, 9000.0, "m/s"),
    "vp_porosity": Parameter(-6930.0, -20000.0, 5000.0, "m/s"),
    "vp_clay": Parameter(-1500.0, -6000.0, 3000.0, "m/s"),
    "vp_hydrocarbon": Parameter(0.0, -1500.0, 750.0, "m/s"),
    "vs_intercept": Parameter(3000.0, 200.0, 6000.0, "m/s"),
    "vs_porosity": Parameter(-4910.0, -14000.0, 4000.0, "m/s"),
    "vs_clay": Parameter(-1300.0, -5000.0, 2000.0, "m/s"),
    "vs_hydrocarbon": Parameter(0.0, -400.0, 500.0, "m/s"),
    "density_intercept": Parameter(2.65, 1.8, 3.3, "g/cm³"),
    "density_porosity": Parameter(-1.65, -3.5, 0.5, "g/cm³"),
    "density_clay": Parameter(0.0, -0.8, 0.8, "g/cm³"),
    "density_hydrocarbon": Parameter(0.0, -0.5, 0.2, "g/cm³"),
}
_CARBONATE = {
    **_MINERALS,
    "grain_bulk_modulus": Parameter(76.8, 20.0, 95.0, "GPa"),
    "grain_shear_modulus": Parameter(32.0, 10.0, 55.0, "GPa"),
    "grain_density": Parameter(2.71, 2.5, 2.9, "g/cm³"),
    "aspect_ratio": Parameter(0.15, 0.05, 0.3),
    "clay_aspect_ratio": Parameter(0.05, 0.02, 0.3),
    "stiff_pore_share": Parameter(0.0, 0.0, 1.0),
    "crack_share": Parameter(0.0, 0.0, 0.4),
}
_CRACK_ASPECT, _STIFF_ASPECT = 0.02, 0.8
_MINERAL_SLOPES = {
    "vp": Parameter(0.0, -9000.0, 4000.0, "m/s"),
    "vs": Parameter(0.0, -5000.0, 2500.0, "m/s"),
    "density": Parameter(0.0, -2.0, 0.6, "g/cm³"),
}
_WATER = (2.25, 1.0)  # what filled the pores of Han's samples


@dataclass(frozen=True)
class Model:
    """A `RockPhysicsModel` made of a function."""

    name: str
    description: str
    parameters: Mapping[str, Parameter]
    function: Callable[[Rock, Values], Elastic]

    def predict(self, rock: Rock, parameters: Values) -> Elastic:
        return self.function(rock, parameters)


def _mineral(rock: Rock, values: Values) -> Moduli:
    return mineral_moduli(rock.clay, values, rock.properties)


def _solid_density(rock: Rock, values: Values) -> Array:
    return solid_density(rock.clay, values, rock.properties)


def _density(rock: Rock, values: Values) -> Array:
    porosity = np.clip(rock.porosity, 0, 1)
    return np.asarray((1 - porosity) * _solid_density(rock, values) + porosity * rock.fluid_density)


def _elastic(rock: Rock, moduli: tuple[Array, Array], values: Values) -> Elastic:
    vp, vs, density = velocities(moduli, _density(rock, values))
    return Elastic(vp, at_least(vs, SLOWEST_VS, "Vs"), density)


def _saturated(frame: Frame, rock: Rock, values: Values) -> Elastic:
    mineral = _mineral(rock, values)
    dry = frame(rock, mineral, values)
    bulk = gassmann(rock.porosity, dry.bulk, mineral.bulk, rock.fluid_bulk_modulus)
    return _elastic(rock, (bulk, dry.shear), values)


def _pack(values: Values) -> GrainPack:
    return GrainPack(values["critical_porosity"], values["coordination_number"], values.get("friction", 1.0))


def _pressure(rock: Rock, values: Values) -> Array:
    depth = within(rock.depth, 50, np.inf, "a depth of less than 50 m", "given the pressure at 50 m")
    return values["effective_pressure_gradient"] * depth / 1000


def _soft_sand(rock: Rock, mineral: Moduli, values: Values) -> Moduli:
    end = granular.hertz_mindlin(_pressure(rock, values), mineral, _pack(values))
    return granular.soft_sand(rock.porosity, mineral, end, values["critical_porosity"])


def _stiff_sand(rock: Rock, mineral: Moduli, values: Values) -> Moduli:
    end = granular.hertz_mindlin(_pressure(rock, values), mineral, _pack(values))
    return granular.stiff_sand(rock.porosity, mineral, end, values["critical_porosity"])


def _hertz_mindlin(rock: Rock, mineral: Moduli, values: Values) -> Moduli:
    """Each sample is a pack of its own porosity."""
    pack = GrainPack(rock.porosity, values["coordination_number"], values["friction"])
    return granular.hertz_mindlin(_pressure(rock, values), mineral, pack)


def _cement(values: Values) -> Cement:
    return Cement(values["cement_bulk_modulus"], values["cement_shear_modulus"])


def _contact_cement(rock: Rock, mineral: Moduli, values: Values) -> Moduli:
    return granular.contact_cement(rock.porosity, mineral, _pack(values), _cement(values))


def _constant_cement(rock: Rock, mineral: Moduli, values: Values) -> Moduli:
    return granular.constant_cement(
        rock.porosity, mineral, values["cement_fraction"], _pack(values), _cement(values)
    )


def _nur(rock: Rock, mineral: Moduli, values: Values) -> Moduli:
    critical = values["critical_porosity"]
    return empirical.nur(below_critical(rock.porosity, critical), mineral, critical)


def _kuster_toksoz(shape: inclusions.Shape, rock: Rock, mineral: Moduli, values: Values) -> Moduli:
    """Empty pores, which Gassmann then fills: at seismic frequencies the fluid has time to flow."""
    return inclusions.kuster_toksoz(rock.porosity, mineral, (0, 0), shape, values.get("aspect_ratio", 0.1))


def _clay_disks(rock: Rock, values: Values) -> Elastic:
    """Disks of fluid leave no frame, so here the disks are the clay, and the pores are penny cracks."""
    clay_free = np.maximum(1 - rock.clay, 1e-6)
    others = {name: share / clay_free for name, share in rock.properties.items()}
    grain = mineral_moduli(np.zeros_like(clay_free), values, others)
    clay = (values["clay_bulk_modulus"], values["clay_shear_modulus"])
    solid = inclusions.kuster_toksoz(fraction(rock.clay, "clay"), grain, clay, "disks")
    dry = _kuster_toksoz("penny_cracks", rock, solid, values)
    bulk = gassmann(rock.porosity, dry.bulk, solid.bulk, rock.fluid_bulk_modulus)
    return _elastic(rock, (bulk, dry.shear), values)


def _xu_payne(rock: Rock, mineral: Moduli, values: Values) -> Moduli:
    """Clay has its share of the pores. The rest are cracks, stiff pores, and pores between particles."""
    clay, cracks = np.clip(rock.clay, 0, 1), values["crack_share"]
    stiff = (1 - cracks) * values["stiff_pore_share"]
    shares = [clay, *((1 - clay) * share for share in (cracks, stiff, 1 - cracks - stiff))]
    aspect_ratios = [values["clay_aspect_ratio"], _CRACK_ASPECT, _STIFF_ASPECT, values["aspect_ratio"]]
    return carbonates.xu_payne(rock.porosity, mineral, shares, aspect_ratios)


def _bound_water_shale(rock: Rock, values: Values) -> Elastic:
    water = (values["bound_water_bulk_modulus"], values["bound_water_shear_modulus"])
    return _elastic(rock, inclusions.bound_water_shale(rock.porosity, _mineral(rock, values), water), values)


def _raymer(rock: Rock, values: Values) -> Elastic:
    solid = velocities(_mineral(rock, values), _solid_density(rock, values))
    fluid_vp = 1000 * np.sqrt(rock.fluid_bulk_modulus / rock.fluid_density)
    vs = empirical.raymer_vs(rock.porosity, solid.vs, solid.density, rock.fluid_density)
    return Elastic(
        empirical.raymer_vp(rock.porosity, solid.vp, fluid_vp),
        at_least(vs, SLOWEST_VS, "Vs"),
        _density(rock, values),
    )


def _han(rock: Rock, values: Values) -> Elastic:
    porosity = fraction(rock.porosity, "porosity")
    vp, vs = empirical.han(porosity, rock.clay * (1 - porosity))
    density = (1 - porosity) * _solid_density(rock, values) + porosity * _WATER[1]
    return substitute_fluid(
        (vp * values["vp_scale"], vs * values["vs_scale"], density),
        porosity,
        _mineral(rock, values).bulk,
        _WATER,
        (rock.fluid_bulk_modulus, rock.fluid_density),
    )


def _linear(rock: Rock, values: Values) -> Elastic:
    porosity, clay = fraction(rock.porosity, "porosity"), fraction(rock.clay, "clay")
    hydrocarbon = 1 - fraction(rock.water_saturation, "water saturation")
    minerals = [name for name in rock.properties if name in MINERALS and f"vp_{name}" in values]

    def plane(name: str, floor: float, label: str) -> Array:
        value = values[f"{name}_intercept"] + values[f"{name}_porosity"] * porosity
        value = value + values[f"{name}_clay"] * clay + values[f"{name}_hydrocarbon"] * hydrocarbon
        for mineral in minerals:
            value = value + values[f"{name}_{mineral}"] * rock.properties[mineral]
        return at_least(value, floor, label)

    return Elastic(
        plane("vp", SLOWEST_VP, "Vp"), plane("vs", SLOWEST_VS, "Vs"), plane("density", 1, "density")
    )


def _framed(name: str, description: str, parameters: Mapping[str, Parameter], frame: Frame) -> Model:
    return Model(name, description, parameters, partial(_saturated, frame))


def _pores(shape: inclusions.Shape, parameters: Mapping[str, Parameter]) -> Model:
    description = f"Kuster-Toksöz, with {shape.replace('_', ' ')} for pores"
    return _framed(f"kuster_toksoz_{shape}", description, parameters, partial(_kuster_toksoz, shape))


SOFT_SAND = _framed("soft_sand", "Loose sand that loses porosity by sorting", _LOADED_PACK, _soft_sand)
STIFF_SAND = _framed("stiff_sand", "Consolidated sand", _LOADED_PACK, _stiff_sand)
CONSTANT_CEMENT = _framed(
    "constant_cement",
    "Sand of varied sorting with a fixed share of cement",
    {**_PACK, **_CEMENT, "cement_fraction": Parameter(0.02, 0.001, 0.12)},
    _constant_cement,
)
XU_PAYNE = _framed("xu_payne", "Carbonate with stiff pores and cracks", _CARBONATE, _xu_payne)
_SHALE = Model(
    "bound_water_shale",
    "Shale, as mineral and clay-bound water",
    {
        **_MINERALS,
        "bound_water_bulk_modulus": Parameter(4.0, 1.5, 12.0, "GPa"),
        "bound_water_shear_modulus": Parameter(2.0, 0.01, 10.0, "GPa"),
    },
    _bound_water_shale,
)
_CRACKED = {**_MINERALS, "aspect_ratio": Parameter(0.15, 0.01, 0.5)}
_HAN = {**_DENSITIES, "vp_scale": Parameter(1.0, 0.5, 1.3), "vs_scale": Parameter(1.0, 0.3, 1.3)}
_OWN_PACK = {name: each for name, each in _LOADED_PACK.items() if name not in _CRITICAL}

_GENERAL = (
    SOFT_SAND,
    STIFF_SAND,
    CONSTANT_CEMENT,
    _SHALE,
    Model("raymer", "Raymer's Vp, with Dvorkin's Vs", _MINERALS, _raymer),
    XU_PAYNE,
    Model("linear", "A plane in porosity, clay and saturation", _LINEAR, _linear),
)
# These hold over a narrow range, beyond which pseudo-logs would stray, so "auto" does not try them.
_SPECIAL = (
    _framed("contact_cement", "Sand that loses porosity to cement", {**_PACK, **_CEMENT}, _contact_cement),
    _framed("hertz_mindlin", "A pack of spheres under pressure", _OWN_PACK, _hertz_mindlin),
    _framed("nur", "A frame that vanishes at the critical porosity", {**_MINERALS, **_CRITICAL}, _nur),
    Model("han", "Han's shaly sandstones, scaled", _HAN, _han),
    _pores("spheres", _MINERALS),
    _pores("needles", _MINERALS),
    Model("kuster_toksoz_disks", "Kuster-Toksöz, with disks of clay and cracks", _CRACKED, _clay_disks),
    _pores("penny_cracks", _CRACKED),
)
MODELS: tuple[RockPhysicsModel, ...] = (*_GENERAL, *_SPECIAL)


def with_minerals(model: RockPhysicsModel, properties: Iterable[str]) -> RockPhysicsModel:
    """A built-in model with parameters for each property that is a mineral. A plugin's stays as it is."""
    names = [name for name in properties if name in MINERALS]
    if not names or not isinstance(model, Model):
        return model
    if model.function is _linear:
        added = {f"{log}_{name}": slope for name in names for log, slope in _MINERAL_SLOPES.items()}
    else:
        added = mineral_parameters(names)
    return replace(model, parameters={**model.parameters, **added})


def takes_columns(model: RockPhysicsModel) -> bool:
    """Whether each parameter may be a column of trials. A plugin's model is only ever given numbers."""
    able = [each.function for each in _GENERAL if each is not XU_PAYNE]  # its pores have one set of shapes
    return isinstance(model, Model) and model.function in able


def auto_candidates(models: Iterable[RockPhysicsModel], facies: Facies) -> list[RockPhysicsModel]:
    """List the models that ``model = "auto"`` tries for a facies.

    Parameters
    ----------
    models : iterable of rpi_hooks.RockPhysicsModel
        Those to choose from.
    facies : rpi_hooks.Facies
        A facies with hydrocarbon is not tried as a shale.

    Returns
    -------
    list of rpi_hooks.RockPhysicsModel
        The preferred ones come first.

    Examples
    --------
    >>> import rpi_hooks
    >>> from rpi_engine import rockphysics as rp
    >>> tried = rp.auto_candidates(rp.MODELS, rpi_hooks.Facies("oil_sand", "oil"))
    >>> "soft_sand" in [model.name for model in tried]
    True
    """
    skipped = {model.name for model in _SPECIAL} | ({_SHALE.name} if facies.is_hydrocarbon else set())
    # The carbonate model is tried on carbonates alone, and there it wins a tie.
    order = {model.name: index for index, model in enumerate(_GENERAL)} | {XU_PAYNE.name: -1}
    kept = [model for model in models if model.name not in skipped]
    return sorted(kept, key=lambda model: (order.get(model.name, len(order)), model.name))
