"""The smooth corrections, applied to any traces. Each trace's result depends on that trace alone."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from rpi_engine.seismic.conditioning.lattice import NodeMap
from rpi_engine.seismic.conditioning.resampling import advance
from rpi_engine.seismic.conditioning.spectrum import Band
from rpi_hooks import Array

_GREATEST_TILT = 0.6  # of absorption: undoing more would raise mostly noise
_TILT_STEP = 0.15  # between the filters that are blended down a trace


@dataclass(frozen=True)
class Corrections:
    """The flaws to take out. None stands for no flaw. Times count in samples of the seismic's time axis."""

    band: Band
    delay: NodeMap | None = None  # (stacks, knots), centred on the middle of each trace's window
    knot_step: float = 1.0
    log_gain: NodeMap | None = None  # (stacks,)
    tilt: NodeMap | None = None  # the logarithm of the spectrum rises by this times `Band.slope`
    phase: NodeMap | None = None  # radians
    quality: float | None = None  # Q
    reference_time: float = 0.0  # whose wavelet the other times are given

    @property
    def filters(self) -> bool:
        return not (self.tilt is None and self.phase is None and self.quality is None)

    def aligned(self, seismic: Array, i: Array, j: Array, middle: Array) -> Array:
        """Stacks (stacks, ..., samples) at grid indices (...). `middle` counts from their first sample."""
        if self.delay is None:
            return seismic
        delays = np.moveaxis(self.delay.at(i, j), 1, -1)
        return advance(seismic, delays, middle - self.knot_step * (delays.shape[-1] - 1) / 2, self.knot_step)

    def gain(self, i: Array, j: Array) -> Array | float:
        return 1.0 if self.log_gain is None else np.exp(self.log_gain.at(i, j))

    def balanced(self, seismic: Array, i: Array, j: Array, first: int) -> Array:
        """With one gain and one wavelet everywhere. The stacks begin at the time `first`."""
        if self.log_gain is not None:
            seismic = seismic / np.asarray(self.gain(i, j))[..., None]
        if not self.filters:
            return seismic
        samples = seismic.shape[-1]
        size = fft.next_fast_len(samples + int(4 * self.band.period), real=True)
        spectra, slope = fft.rfft(seismic, size), self.band.slope(size)
        if self.tilt is not None:
            spectra *= np.exp(-self.tilt.at(i, j)[..., None] * slope)
        if self.phase is not None:
            spectra *= np.exp(-1j * self.phase.at(i, j))[..., None]
        lost = (
            np.pi
            * self.band.width
            / (self.quality or np.inf)
            * (first + np.arange(samples) - self.reference_time)
        )
        steps = np.clip(lost, -_GREATEST_TILT, _GREATEST_TILT) / _TILT_STEP
        result = np.zeros(seismic.shape, np.float32)
        for step in range(int(np.floor(steps[0])), int(np.ceil(steps[-1])) + 1):
            filtered = fft.irfft(spectra * np.exp(step * _TILT_STEP * slope), size)[..., :samples]
            result += filtered * np.maximum(1 - np.abs(steps - step), 0).astype(np.float32)
        return result
