"""A study's survey, horizons and wells in the form of a result without cubes, for the views to draw."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rpi_hooks import PROPERTIES, Array, Facies
from rpi_plugin.results.layout import Layout
from rpi_plugin.results.wells import encode_wells
from rpi_plugin.study import Study
from rpi_plugin.workflow.framing import Framing, build_framing
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.journal import Journal

_MARGIN = 60.0  # ms above and below the window


def study_outline(study: Study, inputs: Inputs, geo_model: Any, journal: Journal) -> xr.Dataset:
    """Nothing is tied or interpreted, so it is quick."""
    # Without the stacks the horizons stay as they were picked, and no trace is read.
    framing = build_framing(study, replace(inputs, stacks=None), journal, geo_model)
    twt = inputs.geometry.twt
    return outline(inputs, framing, {}, twt[framing.samples(twt, _MARGIN)], study.facies_list())


def outline(
    inputs: Inputs, framing: Framing, shifts: Mapping[str, float], twt: Array, facies: Sequence[Facies] = ()
) -> xr.Dataset:
    """A well that is not among the `shifts` has the one that the study states."""
    geometry, wells, tops = inputs.geometry, [], {}
    for read in inputs.boreholes:
        hole = read.delayed(shifts.get(read.table.name, read.table.shift or 0.0), read.time_error)
        if hole.time_depth is not None and hole.in_survey.any():
            well = framing.well(hole, facies)
            curves = {"gamma_ray": np.full(well.twt.size, np.nan), **well.curves}
            wells.append((replace(well, curves=curves), hole.time_depth))
            own = {name: {"measured_depth": at, "twt": hole.top(name).twt} for name, at in hole.tops.items()}
            tops[well.name] = {"tops": own}
    if not any((well.facies >= 0).any() for well, _ in wells):
        facies = []  # raw logs have none until they are interpreted, so the wells are drawn plain
    names, fluids = [each.name for each in facies], [each.fluid for each in facies]
    lines, logs = (geometry.inline, geometry.crossline, twt), ["gamma_ray", *PROPERTIES]
    layout = Layout(*lines, geometry.x, geometry.y, framing.horizons, names, fluids, realizations=0)
    return layout.dataset({}).assign_attrs(
        zones=json.dumps(list(framing.frame.zones)),
        wells=encode_wells(wells, *lines, [*logs, *(each.name for each in inputs.properties)]),
        summary=json.dumps({"wells": tops}),
    )
