"""The stacks' band, and the filters that change its balance."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from rpi_engine.seismic.conditioning.lattice import Patches
from rpi_hooks import Array

_WIDEST = 2.5  # standard deviations of frequency, past which a filter is level


@dataclass(frozen=True)
class Band:
    """The mean and the standard deviation of frequency, weighted by power, in cycles to a sample."""

    centre: float
    width: float

    @classmethod
    def of(cls, patches: Patches) -> "Band":
        traces = patches.seismic[:, patches.live.any(axis=-1)].astype(float)
        power = np.abs(fft.rfft(traces * np.hanning(traces.shape[-1] + 2)[1:-1])) ** 2
        power = np.sum(power / np.maximum(power.sum(axis=-1, keepdims=True), 1e-300), axis=(0, 1)) + 1e-12
        frequency = fft.rfftfreq(traces.shape[-1])
        centre = np.average(frequency, weights=power)
        return cls(float(centre), float(np.sqrt(np.average((frequency - centre) ** 2, weights=power))))

    @property
    def period(self) -> float:
        """In samples."""
        return 1 / self.centre

    def hertz_per_tilt(self, sample_interval: float) -> float:
        """How far the mean frequency moves when the spectrum is multiplied by exp(`slope`)."""
        return 2 * self.width * 1000 / sample_interval

    def slope(self, size: int) -> Array:
        """At the frequencies of a real transform of this size: the distance from the centre, in widths."""
        distance = (fft.rfftfreq(size) - self.centre) / self.width
        return np.asarray(np.clip(distance, -_WIDEST, _WIDEST), np.float32)
