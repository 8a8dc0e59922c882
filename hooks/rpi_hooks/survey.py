"""The tied survey as plain arrays: facies, wells in time, wavelets and noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rpi_hooks.rocks import Array

PROPERTIES = ("porosity", "clay", "water_saturation")
ELASTIC = ("vp", "vs", "density")


@dataclass(frozen=True)
class Property:
    """A rock property that the study adds to `PROPERTIES`. Its values lie from `low` to `high`."""

    name: str
    low: float = 0.0
    high: float = 1.0
    unit: str = "1"
    logarithmic: bool = False  # it spans decades, and `low` is above zero

    def scaled(self, values: Array) -> Array:
        """On the scale where it is related to other properties: its logarithm, or itself."""
        return np.log(np.maximum(values, self.low)) if self.logarithmic else values

    def unscaled(self, values: Array) -> Array:
        """The inverse of `scaled`, held within the range."""
        return np.clip(np.exp(values) if self.logarithmic else values, self.low, self.high)


@dataclass(frozen=True)
class Facies:
    """A litho-fluid class. `rules` holds inclusive (low, high) ranges of properties, `twt` and `depth`."""

    name: str
    fluid: str = "brine"  # what shares the pores with brine: "oil", "gas", or nothing ("brine")
    rules: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    like: str | None = None  # the facies whose rock this one has, where no well has seen it
    proportion: float | None = None  # the user's prior share of the window
    never_above: tuple[str, ...] = ()  # facies that may not lie directly under this one
    zones: tuple[str, ...] = ()  # the zones to which it is confined, if any

    @property
    def is_hydrocarbon(self) -> bool:
        return self.fluid != "brine"

    def allowed_in(self, zones: Sequence[str]) -> Array:
        """For each of these zones, whether it may lie there."""
        return np.array([not self.zones or zone in self.zones for zone in zones], bool)

    def matches(self, curves: Mapping[str, Array]) -> Array:
        """Where every rule on one of these curves holds."""
        inside = np.ones(np.shape(next(iter(curves.values()))), bool)
        for name, (low, high) in self.rules.items():
            if name in curves:
                inside &= (low <= curves[name]) & (curves[name] <= high)
        return inside


@dataclass(frozen=True)
class Well:
    """A well's samples from the top down, as arrays of one length. What is unknown is NaN, or -1."""

    name: str
    measured_depth: Array  # m
    depth: Array  # m, vertical, below the datum
    twt: Array  # ms, in the seismic's time once the well is tied
    x: Array
    y: Array
    curves: Mapping[str, Array]  # every name of ELASTIC and PROPERTIES, and any that the study adds
    facies: Array  # index into the study's facies
    zone: Array
    age: Array  # see `Block.age`
    in_window: Array
    vs_error: Array  # standard deviation of ln Vs where Vs is predicted, and 0 where it is logged
    blind: bool = False
    # The `Block.trace` that each sample lies in. A well that was not placed in a survey has none.
    trace: Array = field(default_factory=lambda: np.empty(0, int))
    compartment: Array = field(default_factory=lambda: np.empty(0, int))  # likewise: see `Block.compartment`

    @property
    def has_time(self) -> bool:
        return bool(np.isfinite(self.twt).any())

    def columns(self, names: tuple[str, ...]) -> Array:
        """(samples, names)"""
        return np.column_stack([self.curves[name] for name in names])


@dataclass(frozen=True)
class Wavelet:
    """A wavelet in the seismic's amplitude units, on evenly spaced times (ms) around zero."""

    time: Array
    amplitude: Array

    def at(self, time: Array) -> Array:
        """The band-limited value at any times, and zero past the ends."""
        step = self.time[1] - self.time[0]
        value = np.sinc((np.asarray(time)[..., None] - self.time) / step) @ self.amplitude
        return np.where((time > self.time[0] - step) & (time < self.time[-1] + step), value, 0.0)


@dataclass(frozen=True)
class Noise:
    """Stationary coloured noise, correlated between stacks."""

    frequency: Array  # Hz, evenly spaced from zero to the Nyquist frequency
    power: Array  # (stacks, frequencies); its mean over the whole spectrum is the variance
    correlation: Array  # (stacks, stacks)

    def autocovariance(self) -> Array:
        """(stacks, stacks, lags), at lags of whole samples from zero up."""
        amplitude = np.sqrt(self.power)
        cross = self.correlation[:, :, None] * amplitude[:, None] * amplitude[None]
        return np.fft.irfft(cross)[..., : self.frequency.size - 1]

    @property
    def variance(self) -> Array:
        return np.diagonal(self.autocovariance()[..., 0]).copy()

    def covariance(self, samples: int) -> Array:
        """The covariance of `samples` values of each stack, laid end to end."""
        lagged = self.autocovariance()
        lagged = np.pad(lagged, ((0, 0), (0, 0), (0, max(0, samples - lagged.shape[-1]))))
        lag = np.abs(np.subtract.outer(np.arange(samples), np.arange(samples)))
        size = len(self.power) * samples
        return np.asarray(lagged[:, :, lag].transpose(0, 2, 1, 3).reshape(size, size))
