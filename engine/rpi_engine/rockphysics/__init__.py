"""Rock-physics models and their calibration to well logs.

Units are GPa, g/cm³, m/s, MPa, °C and fractions. Every function takes numbers or arrays that broadcast.
"""

from rpi_engine.rockphysics.calibrated import CalibratedFacies
from rpi_engine.rockphysics.calibration import CalibrationPlan, calibrate_facies
from rpi_engine.rockphysics.carbonates import xu_payne
from rpi_engine.rockphysics.empirical import greenberg_castagna, han, nur, raymer_vp, raymer_vs
from rpi_engine.rockphysics.fluids import (
    Fluid,
    batzle_wang_brine,
    batzle_wang_gas,
    batzle_wang_oil,
    mix_fluids,
)
from rpi_engine.rockphysics.granular import (
    Cement,
    GrainPack,
    constant_cement,
    contact_cement,
    hertz_mindlin,
    soft_sand,
    stiff_sand,
)
from rpi_engine.rockphysics.inclusions import bound_water_shale, kuster_toksoz
from rpi_engine.rockphysics.minerals import MINERALS, Mineral, mix_minerals
from rpi_engine.rockphysics.mixing import Moduli, hashin_shtrikman, hill, reuss, velocities, voigt
from rpi_engine.rockphysics.models import MODELS, auto_candidates
from rpi_engine.rockphysics.optimizers import OPTIMIZERS
from rpi_engine.rockphysics.pore_fluids import PoreFluids
from rpi_engine.rockphysics.ranges import RangeWarning
from rpi_engine.rockphysics.shear import predict_missing_shear
from rpi_engine.rockphysics.substitution import (
    gassmann,
    gassmann_dry,
    substitute_fluid,
    substitute_fluid_without_shear,
)

__all__ = [
    "MINERALS",
    "MODELS",
    "OPTIMIZERS",
    "CalibratedFacies",
    "CalibrationPlan",
    "Cement",
    "Fluid",
    "GrainPack",
    "Mineral",
    "Moduli",
    "PoreFluids",
    "RangeWarning",
    "auto_candidates",
    "batzle_wang_brine",
    "batzle_wang_gas",
    "batzle_wang_oil",
    "bound_water_shale",
    "calibrate_facies",
    "constant_cement",
    "contact_cement",
    "gassmann",
    "gassmann_dry",
    "greenberg_castagna",
    "han",
    "hashin_shtrikman",
    "hertz_mindlin",
    "hill",
    "kuster_toksoz",
    "mix_fluids",
    "mix_minerals",
    "nur",
    "predict_missing_shear",
    "raymer_vp",
    "raymer_vs",
    "reuss",
    "soft_sand",
    "stiff_sand",
    "substitute_fluid",
    "substitute_fluid_without_shear",
    "velocities",
    "voigt",
    "xu_payne",
]
