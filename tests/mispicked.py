"""A synthetic field whose GemPy model was built from wrong picks, and how far a model is from the truth."""

from dataclasses import replace

import numpy as np

import rpi_plugin as rpi
from rpi_plugin.demo import field_model
from rpi_plugin.demo.field import smooth_noise
from rpi_plugin.geomodel.moving import surface_times
from rpi_plugin.geomodel.placing import PlacedModel
from rpi_plugin.geomodel.reading import ModelReader
from rpi_plugin.results.cells import geometry_of, velocities


def mispicked_model(field, error):
    """Each surface has its own smooth error, with a standard deviation of `error` ms."""
    rng = np.random.default_rng([field.design.seed, 7])
    top, base = (each + error * smooth_noise(rng, each.shape, (4, 4)) for each in (field.top, field.base))
    return field_model(replace(field, top=top, base=base))


def inverted_with(model, study_file):
    window = {"top": {"horizon": "seal", "shift": -16}, "base": {"horizon": "reservoir", "shift": 16}}
    settings = {"rock_physics.model": "linear", "window": window, "geo_model.domain": "time"}
    study = rpi.load_study(study_file, settings)
    return rpi.invert(study.model_copy(update={"wells": study.wells[:3], "horizons": {}}), geo_model=model)


def times_of(model, result, domain="time"):
    """(surfaces, inline, crossline) in ms."""
    velocity = velocities(result)
    placed = PlacedModel(ModelReader(model), domain, geometry_of(result), velocity, print)
    return np.array(list(surface_times(placed, velocity).values()))


def error_of(times, field):
    """The root mean square in ms, over both surfaces and every trace."""
    return float(np.sqrt(np.mean((times - [field.top, field.base]) ** 2)))
