"""A study's survey, horizons and wells in the form of a result without cubes, for the scene to draw."""

import json
from dataclasses import replace
from typing import Any

import xarray as xr

from rpi_plugin.results.layout import Layout
from rpi_plugin.results.wells import encode_wells
from rpi_plugin.study import Study
from rpi_plugin.workflow.framing import build_framing
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.journal import Journal

_MARGIN = 60.0  # ms above and below the window


def study_outline(study: Study, inputs: Inputs, geo_model: Any, journal: Journal) -> xr.Dataset:
    """Nothing is tied or interpreted, so it is quick."""
    # Without the stacks the horizons stay as they were picked, and no trace is read.
    framing = build_framing(study, replace(inputs, stacks=None), journal, geo_model)
    geometry, facies = inputs.geometry, study.facies_list()
    twt = geometry.twt[framing.samples(geometry.twt, _MARGIN)]
    wells = [
        (framing.well(shifted, facies), shifted.time_depth)
        for shifted in (hole.delayed(hole.table.shift or 0.0, hole.time_error) for hole in inputs.boreholes)
        if shifted.time_depth is not None and shifted.in_survey.any()
    ]
    if not any((well.facies >= 0).any() for well, _ in wells):
        facies = []  # raw logs have none until they are interpreted, so the wells are drawn plain
    names, fluids = [each.name for each in facies], [each.fluid for each in facies]
    lines = geometry.inline, geometry.crossline
    layout = Layout(*lines, twt, geometry.x, geometry.y, framing.horizons, names, fluids, realizations=0)
    return layout.dataset({}).assign_attrs(
        zones=json.dumps(list(framing.frame.zones)), wells=encode_wells(wells, *lines, twt)
    )
