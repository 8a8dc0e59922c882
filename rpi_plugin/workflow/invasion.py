"""Corrects the logs of hydrocarbon rock for mud invasion, in the wells that ask for it."""

from dataclasses import replace

import numpy as np

from rpi_engine.rockphysics.invasion import without_invasion
from rpi_engine.rockphysics.pore_fluids import PoreFill
from rpi_hooks import InputError
from rpi_plugin.study import Study
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.framing import Framing
from rpi_plugin.workflow.journal import Journal


def uninvaded(study: Study, hole: Borehole, framing: Framing, journal: Journal) -> Borehole:
    """Each sample's facies says which fluid it has. The well's times stay as they are."""
    name, facies = hole.table.name, study.facies_list()
    if not (flushed := study.petrophysics.invasion_of(name)):
        return hole
    if not any(each.is_hydrocarbon for each in facies):
        raise InputError("'invasion' is set, and no facies holds oil or gas", "add one, or remove the key")
    labels = framing.well(hole, facies, hole.table.shift or 0.0).facies
    fluids, curves = study.rock_physics.pore_fluids(), dict(hole.curves)
    for fluid in ("oil", "gas"):
        rows = np.isin(labels, [index for index, each in enumerate(facies) if each.fluid == fluid])
        if rows.any():
            depth = float(np.median(hole.depth[rows]))
            values = fluids.properties("brine", depth) | fluids.properties(fluid, depth)
            values["brie_exponent"] = fluids.brie_exponent or 3.0
            fill = PoreFill.of(fluid, values, fluids.mixing or "homogeneous")
            corrected = without_invasion(curves, flushed, fill)
            curves |= {log: np.where(rows, new, curves[log]) for log, new in corrected.items()}
    change = curves["vp"] * curves["density"] / (hole.curves["vp"] * hole.curves["density"]) - 1
    if (changed := np.abs(change) > 0).any():
        journal.note(
            f"Well '{name}' is corrected for invasion, which changes the P-impedance of its hydrocarbon "
            f"rock by {change[changed].mean():+.1%} on average."
        )
    return replace(hole, curves=curves)
