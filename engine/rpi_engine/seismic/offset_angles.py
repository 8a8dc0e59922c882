"""Angles of incidence from offsets, under flat layers.

sin θ = offset × interval velocity / (RMS velocity² × the reflection's time at that offset): Walden (1991).
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rpi_engine.seismic.time_depth import TimeDepth, extended
from rpi_hooks import Array

_SURFACE_VELOCITY = 1500.0  # m/s
_SMOOTHING = 50.0  # ms: a wave is bent by the trend of the velocity, and not by each bed
_SLOWEST = 0.7  # of the RMS velocity: a bound on what Dix's equation makes of noisy picks


class Velocities(NamedTuple):
    """In m/s, at evenly spaced two-way times (ms) along the last axis."""

    twt: Array
    interval: Array
    rms: Array

    @classmethod
    def from_interval(cls, twt: Array, interval: Array, above: Array | float | None = None) -> "Velocities":
        """`above` is the mean velocity above the first time, where it is taken to rise evenly."""
        last = interval[..., :1] if above is None else 2 * above - _SURFACE_VELOCITY
        start = (_SURFACE_VELOCITY**2 + _SURFACE_VELOCITY * last + last**2) / 3 * max(twt[0], 0)
        step = twt[1] - twt[0]
        elapsed = max(twt[0], 0) + step * np.arange(1, twt.size + 1)
        rms = np.sqrt((start + step * np.cumsum(interval**2, axis=-1)) / elapsed)
        return cls(twt, _smoothed(interval, step), rms)

    @classmethod
    def from_rms(cls, twt: Array, rms: Array) -> "Velocities":
        """By Dix's (1955) equation."""
        squares = _smoothed(np.gradient(rms**2 * twt, twt, axis=-1), twt[1] - twt[0])
        return cls(twt, np.sqrt(np.maximum(squares, (_SLOWEST * rms) ** 2)), rms)

    @classmethod
    def from_well(cls, relation: TimeDepth, twt: Array) -> "Velocities":
        """At these times. Below the well the velocity stays that of its last 50 ms."""
        first, last = max(relation.twt[0], 0.0), relation.twt[-1]
        own = np.linspace(first, last, max(int((last - first) / 4), 2))
        depth = extended(own, relation.twt, relation.depth)
        above = 2000 * depth[0] / first if first > _SMOOTHING else _SURFACE_VELOCITY
        logged = cls.from_interval(own, 2000 * np.gradient(depth, own), max(above, _SURFACE_VELOCITY))
        interval, rms = (np.interp(twt, own, values) for values in logged[1:])
        below = np.maximum(1 - last / np.maximum(twt, last), 0)
        return cls(twt, interval, np.sqrt((1 - below) * rms**2 + below * interval**2))

    def at(self, twt: Array) -> "Velocities":
        """For velocities (places, times). Past their ends they stay the same."""
        interval, rms = (np.array([np.interp(twt, self.twt, row) for row in each]) for each in self[1:])
        return Velocities(twt, interval, rms)

    def angle(self, offset: Array | float) -> Array:
        """Degrees, for an offset in m. Past the critical angle it is 90."""
        time = np.hypot(self.twt / 1000, offset / self.rms)
        sine = offset * self.interval / np.maximum(self.rms**2 * time, 1e-9)
        return np.asarray(np.degrees(np.arcsin(np.minimum(sine, 1))))

    def offset(self, angle: float) -> Array:
        """The inverse of `angle`, and very large where no offset reaches it."""
        sine = np.sin(np.radians(angle))
        vertical = np.sqrt(np.maximum(self.interval**2 - (self.rms * sine) ** 2, 1.0))
        return np.asarray(self.rms**2 * np.maximum(self.twt, 0) / 1000 * sine / vertical)


def _smoothed(values: Array, step: float) -> Array:
    return np.asarray(gaussian_filter1d(values, _SMOOTHING / step, mode="reflect"))
