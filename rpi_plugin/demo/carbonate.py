"""A synthetic carbonate field: partly dolomitized shoals in tight limestone, between marls.

Its rock physics is none of the library's. The frames are Sun's (2000) power laws of the solid fraction, with
an exponent that follows a pore type which no log shows. The minerals mix by the mean of the
Hashin-Shtrikman bounds, and their moduli are not the table's.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import expit

from rpi_engine import rockphysics as rp
from rpi_hooks import Array, Elastic
from rpi_plugin.demo.field import FINE_TIME, AddedLog, Design, Field, make_field, smooth_noise
from rpi_plugin.demo.files import write_field

FACIES = ("marl", "tight", "oil_carbonate", "brine_carbonate")
_TABLES = """\
[properties]
dolomite = { curve = "VDOL", range = [0.0, 1.0] }
permeability = { curve = "PERM" }

[facies]
marl = { clay = [0.3, 1.0], zones = ["above top", "below base"] }
tight = { porosity = [0.0, 0.08] }
oil_carbonate = { water_saturation = [0.0, 0.8] }
brine_carbonate = {}

"""
_MINERALS = ((71.0, 30.0), (85.0, 49.0), (24.0, 9.0))  # calcite, dolomite and clay, in GPa
_DENSITIES = (2.71, 2.86, 2.62)
_BRINE, _OIL = (2.7, 1.03), (0.8, 0.75)
_LAYERS = 512


def make_carbonate_field(design: Design) -> Field:
    """On the structure of the clastic field, whose sands become the shoals."""
    clastic, rng = make_field(design), np.random.default_rng([design.seed, 2])
    below = FINE_TIME - clastic.top[..., None]
    inside, shoal = (below >= 0) & (clastic.base[..., None] > FINE_TIME), clastic.facies > 0

    def bedded(reach: float, thickness: float) -> Array:
        flat = smooth_noise(rng, (*design.shape, _LAYERS), (reach, reach, thickness))
        return np.take_along_axis(flat, np.rint(below).astype(int) % _LAYERS, axis=2)

    muddiness, sorting = bedded(8, 1.2), bedded(7, 1.2)
    clay = np.where(inside, 0.16 * expit(muddiness - shoal), 0.33 + 0.3 * expit(muddiness - (below > 0)))
    dolomite = (1 - clay) * expit(1.4 * bedded(7, 2.0) + np.where(inside, 1.5 * shoal - 1.2, -3.0))
    porous = np.maximum(0.14 + 0.07 * dolomite - 0.2 * clay + 0.025 * sorting, 0.085)
    tight = 0.075 * expit(0.8 * sorting + dolomite)
    porosity = np.where(shoal, porous, np.where(inside, tight, 0.09 + 0.012 * sorting - 0.03 * (below > 0)))
    saturation = np.where(clastic.facies == 1, clastic.water_saturation, 1.0)
    permeability = 10 ** (-2.0 + 22 * porosity + dolomite - 3 * clay + 0.35 * bedded(5, 1.0))

    flexibility = 3.9 + 4.5 * clay - 0.7 * dolomite + 0.3 * bedded(5, 1.2)
    elastic = _elastic(porosity, [1 - clay - dolomite, dolomite, clay], saturation, flexibility)
    elastic = Elastic(*(np.array(elastic) * np.exp([size * bedded(5, 1) for size in (0.008, 0.012, 0.005)])))
    return replace(
        clastic,
        facies=np.where(shoal, clastic.facies + 1, inside),
        porosity=porosity,
        clay=clay,
        water_saturation=saturation,
        elastic=elastic,
        depth=clastic.depth[0, 0, 0] + (np.cumsum(elastic.vp, axis=2) - elastic.vp / 2) / 2000,
        added={
            "dolomite": AddedLog("VDOL", "v/v", dolomite),
            "permeability": AddedLog("PERM", "mD", permeability),
        },
    )


def _elastic(porosity: Array, shares: list[Array], saturation: Array, flexibility: Array) -> Elastic:
    bulk, shear = np.mean(rp.hashin_shtrikman(shares, _MINERALS), axis=0)
    fluid = rp.mix_fluids(saturation, _BRINE, _OIL)
    wet = rp.gassmann(porosity, bulk * (1 - porosity) ** flexibility, bulk, fluid.bulk_modulus)
    density = (1 - porosity) * rp.voigt(shares, _DENSITIES) + porosity * fluid.density
    return rp.velocities((wet, shear * (1 - porosity) ** (0.95 * flexibility)), density)


def write_carbonate_field(field: Field, folder: Path) -> Path:
    """Returns the path of the study, which has `truth.npz` beside it."""
    study = write_field(field, folder)
    text = study.read_text("utf-8")
    study.write_text(text[: text.index("[facies]")] + _TABLES + text[text.index("[inversion]") :], "utf-8")
    samples = np.isin(FINE_TIME, (truth := dict(np.load(folder / "truth.npz")))["twt"])
    truth |= {name: log.cube[..., samples].astype(np.float32) for name, log in field.added.items()}
    truth["class_names"] = np.array(FACIES)
    np.savez_compressed(folder / "truth.npz", allow_pickle=False, **truth)
    return study
