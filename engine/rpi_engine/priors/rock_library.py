"""A library of simulated rock, sorted into classes of impedance, from which pseudo-wells are cut."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from rpi_engine.priors.rock_types import RockTypes
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_hooks import Array

_IMPEDANCE_EDGES = ndtr(np.array([-1.5, -0.7, 0.0, 0.7, 1.5]))  # quantiles of ln Ip within a facies
CLASSES_PER_FACIES = 2 * (_IMPEDANCE_EDGES.size + 1)  # each range of Ip has a low and a high Is
_DEPTH_BANDS = 4
_LOG_SAMPLES = 400


@dataclass(frozen=True)
class RockLibrary:
    """Long logs of each rock alone, as (rocks, depth bands, fine samples), to cut pseudo-wells from."""

    types: RockTypes
    properties: Array  # with a last axis of properties
    logs: Array  # with a last axis of ln Ip, ln Is and ln density
    classes: Array

    @classmethod
    def simulate(
        cls, types: RockTypes, shares: Array, step: float, rng: np.random.Generator, logs_per_band: int = 100
    ) -> "RockLibrary":
        """`shares` are the facies' proportions, and `step` is the fine samples' spacing in ms."""
        rocks, shares = types.rocks, (shares / np.bincount(types.facies))[types.facies]
        shape = (len(rocks), _DEPTH_BANDS, logs_per_band * _LOG_SAMPLES, -1)
        drawn = [
            replace(rock, depths=depths).simulate((logs_per_band, _LOG_SAMPLES), step, rng)
            for rock in rocks
            for depths in np.quantile(rock.depths, np.linspace(0, 1, 8 * _DEPTH_BANDS)).reshape(-1, 8)
        ]
        properties = np.array([values for values, _ in drawn]).reshape(shape)
        logs = np.array([np.moveaxis(log_impedances(elastic), 0, -1) for _, elastic in drawn]).reshape(shape)
        # The trend that all facies share with depth is the background's to supply.
        trend = np.tensordot(shares, logs.mean(axis=2, keepdims=True), 1)
        logs -= trend - trend.mean(axis=0)
        classes = [CLASSES_PER_FACIES * index + _sort(log.reshape(-1, 3)) for index, log in enumerate(logs)]
        return cls(
            types, properties, logs.astype(np.float32), np.array(classes, np.int16).reshape(logs.shape[:3])
        )


def _sort(logs: Array) -> Array:
    """Classes of impedance: the seismic says nothing else of the rock."""
    ip, shear = logs[:, 0], logs[:, 1]
    band = np.searchsorted(np.quantile(ip, _IMPEDANCE_EDGES), ip)
    excess = shear - np.polyval(np.polyfit(ip - ip.mean(), shear, 1), ip - ip.mean())
    medians = np.array([np.median(excess[band == index]) for index in range(_IMPEDANCE_EDGES.size + 1)])
    return np.asarray(2 * band + (excess > medians[band]))
