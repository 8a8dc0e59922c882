"""A map of plain values at every trace."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array
from rpi_plugin.formats.geometry import Geometry
from rpi_plugin.formats.placing import on_survey
from rpi_plugin.formats.surface_files import read_surface
from rpi_plugin.study.files import MapFile


@dataclass(frozen=True)
class Map:
    """Values as the file holds them, (inlines, crosslines), with no gaps."""

    values: Array
    known: NDArray[np.bool_]  # false in the file's holes and past its edge, where the values are filled in
    notes: tuple[str, ...] = ()


def read_map(file: MapFile, geometry: Geometry) -> Map:
    """Read a file in any horizon format, without changing the sign or the unit of its values."""
    surface = read_surface(file, "value", "value")
    known = surface.values[np.isfinite(surface.values)]
    if known.size == 0:
        raise surface.notes.refusal("the map holds no values, only nulls.", "Export it again.")
    tolerance = 0.01 * np.ptp(known) + 1e-6 * np.abs(known).max()
    sampled, shape = on_survey(surface, geometry, file, tolerance), geometry.shape[:2]
    return Map(sampled.values.reshape(shape), sampled.picked.reshape(shape), surface.notes.all())
