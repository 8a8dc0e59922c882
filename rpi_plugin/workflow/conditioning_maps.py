"""Flaws of the stacks that the user gives as maps."""

from dataclasses import replace

import numpy as np

from rpi_engine.seismic.conditioning.corrections import Corrections
from rpi_engine.seismic.conditioning.lattice import NodeMap
from rpi_hooks import Array, InputError
from rpi_plugin.formats import Geometry, read_map
from rpi_plugin.study import Study
from rpi_plugin.study.files import MapFile
from rpi_plugin.workflow.journal import Journal


def with_given_maps(
    corrections: Corrections, study: Study, geometry: Geometry, journal: Journal
) -> Corrections:
    settings, interval = study.conditioning, geometry.sample_interval
    if isinstance(settings.align, list):
        late = read_maps(study, "align", geometry, journal, (-100, 100))
        corrections = replace(corrections, delay=NodeMap.of_traces(late[:, None] / interval))
    if isinstance(settings.balance, list):
        gain = read_maps(study, "balance", geometry, journal, (1e-6, 1e6))
        corrections = replace(corrections, log_gain=NodeMap.of_traces(np.log(gain)))
    if isinstance(settings.bandwidth, MapFile):
        unit = corrections.band.hertz_per_tilt(interval)
        higher = read_maps(study, "bandwidth", geometry, journal, (-unit, unit))[0]
        corrections = replace(corrections, tilt=NodeMap.of_traces(higher / unit))
    if isinstance(settings.phase, MapFile):
        rotation = read_maps(study, "phase", geometry, journal, (-360, 360))[0]
        corrections = replace(corrections, phase=NodeMap.of_traces(np.radians(rotation)))
    return corrections


def read_maps(
    study: Study, key: str, geometry: Geometry, journal: Journal, limits: tuple[float, float]
) -> Array:
    """(stacks, inline, crossline)"""
    setting, count = getattr(study.conditioning, key), len(study.seismic.stacks)
    files = setting if isinstance(setting, list) else [setting]
    if len(files) != count and (len(files) > 1 or key == "align"):
        raise InputError(
            f"conditioning.{key} lists {len(files)} of the {count} stacks' maps",
            "give one for each stack, in their order" + ", or one for all" * (key != "align"),
        )
    maps = []
    for file in files:
        found = read_map(file, geometry)
        journal.note(*found.notes)
        low, high = found.values.min(), found.values.max()
        if low < limits[0] or high > limits[1]:
            raise InputError(
                f"the map runs from {low:g} to {high:g}, and conditioning.{key} takes "
                f"{limits[0]:.3g} to {limits[1]:.3g}",
                "check its unit in docs/conditioning.md",
                file.file,
            )
        maps.append(found.values.astype(np.float32))
    return np.broadcast_to(maps, (count, *maps[0].shape))
