"""A result's pay, as the engine's draws take it."""

import numpy as np
import xarray as xr

from rpi_engine.field.pay_cells import HYDROCARBONS, Located
from rpi_hooks import Array, SurveyUnknowns
from rpi_plugin.results.unknowns import stored_unknowns
from rpi_plugin.results.views import facies_fluids


def unknowns_of(result: xr.Dataset) -> SurveyUnknowns | None:
    return stored_unknowns(result) if "compartment" in result else None


def fluid_probabilities(part: xr.Dataset) -> Array:
    """(2, ...): of gas pay and of oil pay, and 0 outside the window."""
    fluids = np.array(list(facies_fluids(part).values()))
    cube = part["probability"].transpose("facies", ...)
    sums = np.zeros((2, *cube.shape[1:]), np.float32)
    for index in np.flatnonzero(fluids != "brine"):
        sums[HYDROCARBONS.index(fluids[index])] += np.fmax(cube[index].values, 0)
    return sums


def located(part: xr.Dataset, unknowns: SurveyUnknowns | None) -> Located:
    """Each cell's compartment, and its depth as the contacts count it."""
    if unknowns is None:
        return Located(np.zeros(part["zone"].shape, int), np.zeros(part["zone"].shape))
    depth = unknowns.depth_model.at(part["x"].values, part["y"].values)
    return Located(np.maximum(part["compartment"].values, 0), depth)
