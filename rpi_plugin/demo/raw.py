"""The tutorial's synthetic field: a discovery between two undrilled blocks, with raw logs and no study."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rpi_hooks import Array, InputError
from rpi_plugin.demo.acquisition import KB, DrilledWell, drill_wells
from rpi_plugin.demo.field import Design, smooth_noise
from rpi_plugin.demo.files import write_field
from rpi_plugin.demo.varied import make_varied_field
from rpi_plugin.demo.varied_design import BlockDesign, VariedDesign

WATER_RESISTIVITY = 0.04  # ohm m
_DESIGN = VariedDesign(
    Design(shape=(32, 60), rotation=0.0),
    blocks=(
        BlockDesign(start=0.0, throw=8.0, column=0.0, shares_contact=False, drilled=False),
        BlockDesign(start=0.3, throw=-8.0, column=70.0, shares_contact=False, drilled=True),
        BlockDesign(start=0.68, throw=8.0, column=65.0, shares_contact=False, drilled=False),
    ),
    discovery=1,
    relief=30.0,
    thickness=72.0,
    net_to_gross=0.5,
    sand_trend=(0.0, 0.0),
    body_size=(4.0, 6.0, 3.0),
    irreducible_water=0.12,
    overburden_error=1.0,
    well_count=5,
    siting="random",
    saturation_noise=0.0,
)


def write_raw_field(folder: Path) -> None:
    """Write stacks, horizons, raw logs, check shots and well positions into an empty folder.

    `truth.npz` holds the true rock, and by block the `contacts` and `pore_volumes`.
    """
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError("this is not an empty folder", "choose another folder with -o", folder)
    varied, rng = make_varied_field(_DESIGN), np.random.default_rng(0)
    plans = [plan for plan in varied.wells if not plan.blind]  # the blind ones stand in the undrilled blocks
    wells = [_with_raw_logs(well, rng) for well in drill_wells(varied.field, rng, plans)]
    truth = {"contacts": varied.contacts, "pore_volumes": varied.pore_volumes}
    write_field(varied.field, folder, wells=wells, more_truth=truth).unlink()
    rows = [f"{well.name},{well.head[0]:.1f},{well.head[1]:.1f},{KB}\n" for well in wells]
    (folder / "wells.csv").write_text("".join(["Well,X,Y,KB\n", *rows]), "utf-8")


def _with_raw_logs(well: DrilledWell, rng: np.random.Generator) -> DrilledWell:
    """Resistivity follows Simandoux's equation, which the product's interpreters do not use."""
    porosity, clay, water = (well.logs[name][1] for name in ("PHIE", "VSH", "SW"))

    def noise(size: float) -> Array:
        return size * smooth_noise(rng, clay.shape, (2,))

    conductivity = (porosity * water) ** 2 / WATER_RESISTIVITY + 0.15 * clay * water
    logs = {name: well.logs[name] for name in ("DT", "DTS", "RHOB")} | {
        "GR": ("API", 20 + 130 * clay + noise(3)),
        "NPHI": ("v/v", porosity - 0.03 + 0.35 * clay * (1 - porosity) + noise(0.008)),
        "RT": ("ohm.m", np.exp(noise(0.06)) / conductivity),
    }
    return replace(well, logs=logs)
