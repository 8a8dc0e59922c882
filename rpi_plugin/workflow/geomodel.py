"""Finds the study's GemPy model, and the velocities that bring one in depth into time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rpi_engine.seismic.time_depth import VelocityModel
from rpi_hooks import Array
from rpi_plugin.geomodel.domain import doubt_about, infer_domain
from rpi_plugin.geomodel.placing import PlacedModel, require_coordinates
from rpi_plugin.geomodel.reading import ModelReader
from rpi_plugin.study import Study
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.journal import Journal


def well_velocities(holes: Sequence[Borehole], shifts: Mapping[str, float], twt: Array) -> VelocityModel:
    """From the wells that are not blind, each placed where it passes through these times."""
    positions, relations, passing = [], [], []
    for hole in holes:
        if hole.time_depth is not None and hole.in_survey.any() and not hole.table.blind:
            shift = shifts.get(hole.table.name, hole.table.shift or 0.0)
            inside = hole.in_survey & (hole.twt + shift >= twt[0]) & (hole.twt + shift <= twt[-1])
            passing.append(inside.any())
            inside = inside if inside.any() else hole.in_survey
            positions.append([hole.x[inside].mean(), hole.y[inside].mean()])
            relations.append(hole.time_depth._replace(twt=hole.time_depth.twt + shift).thinned(4.0))
    kept = np.flatnonzero(passing) if any(passing) else np.arange(len(passing))
    return VelocityModel(np.array(positions)[kept], [relations[index] for index in kept])


def place_model(study: Study, geo_model: Any, inputs: Inputs, journal: Journal) -> PlacedModel | None:
    """The model that is passed, or else the one that the study names, if any."""
    source = study.geo_model.file if geo_model is None else geo_model
    if source is None:
        if study.geo_model.domain is not None:
            journal.warn("[geo_model] names no file and no model was passed, so no GemPy model is used.")
        return None
    geometry = inputs.geometry
    require_coordinates(geometry)
    reader = ModelReader(source, lambda: journal.progress("Reading"))
    velocity = well_velocities(inputs.boreholes, {}, geometry.twt)
    domain = study.geo_model.domain or infer_domain(reader.picks, geometry, inputs.horizons, velocity)
    if study.geo_model.domain and velocity.relations:
        followed = {edge.horizon for _, edge in study.window if edge} - inputs.horizons.keys()
        if doubt := doubt_about(domain, reader.picks, followed, geometry, inputs.horizons, velocity):
            journal.warn(doubt)
    model = PlacedModel(reader, domain, geometry, velocity, journal.warn)
    journal.note(
        f"The GemPy model is {'' if study.geo_model.domain else 'taken to be '}in {domain}, with the units "
        f"{', '.join(model.units)}. Sampled, it has GemPy's unit in {model.agreement:.1%} of cells."
    )
    return model
