"""The tied survey as plain arrays: facies, wells in time, wavelets and noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rpi_hooks.rocks import Array

PROPERTIES = ("porosity", "clay", "water_saturation")
ELASTIC = ("vp", "vs", "density")


@dataclass(frozen=True)
class Property:
    """A rock property that the study adds to ``PROPERTIES``.

    Parameters
    ----------
    name : str
        It begins the names of its cubes.
    low, high : float
        The range of its values.
    unit : str
        "1" for a fraction.
    logarithmic : bool
        Whether it spans decades. Then `low` is above zero.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> permeability = rpi_hooks.Property("permeability", 0.01, 10_000, "mD", logarithmic=True)
    >>> print(permeability.scaled(np.array([1.0, 100.0])).round(2))
    [0.   4.61]
    """

    name: str
    low: float = 0.0
    high: float = 1.0
    unit: str = "1"
    logarithmic: bool = False

    def scaled(self, values: Array) -> Array:
        """On the scale where it is related to other properties: its logarithm, or itself."""
        return np.log(np.maximum(values, self.low)) if self.logarithmic else values

    def unscaled(self, values: Array) -> Array:
        """The inverse of `scaled`, held within the range."""
        return np.clip(np.exp(values) if self.logarithmic else values, self.low, self.high)


@dataclass(frozen=True)
class Facies:
    """A class of rock and fluid.

    Parameters
    ----------
    name : str
        The study's.
    fluid : {"brine", "oil", "gas"}
        What shares the pores with brine. "brine" means that nothing does.
    rules : mapping of str to pair of float
        Inclusive (low, high) ranges of properties, of "twt" in ms and of "depth" in m.
    like : str, optional
        The facies whose rock this one has, where no well has seen it.
    proportion : float, optional
        The user's prior share of the window.
    never_above : tuple of str
        The facies that may not lie directly under this one.
    zones : tuple of str
        The zones to which it is confined, if any.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> shale = rpi_hooks.Facies("shale", rules={"clay": (0.4, 1.0)})
    >>> print(shale.matches({"clay": np.array([0.1, 0.6])}))
    [False  True]
    """

    name: str
    fluid: str = "brine"
    rules: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    like: str | None = None
    proportion: float | None = None
    never_above: tuple[str, ...] = ()
    zones: tuple[str, ...] = ()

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
    """A well's samples from the top down, as arrays of one length. What is unknown is NaN, or -1.

    Parameters
    ----------
    name : str
        The study's.
    measured_depth : numpy.ndarray
        In m.
    depth : numpy.ndarray
        In m, vertical, below the datum.
    twt : numpy.ndarray
        In ms, in the seismic's time once the well is tied.
    x, y : numpy.ndarray
        In m.
    curves : mapping of str to numpy.ndarray
        Every name of ``ELASTIC`` and ``PROPERTIES``, and any that the study adds.
    facies : numpy.ndarray
        An index into the study's facies.
    zone : numpy.ndarray
        An index into ``Problem.zones``.
    age : numpy.ndarray
        Relative age in ms, as in a `Block`.
    in_window : numpy.ndarray
        True within the window.
    vs_error : numpy.ndarray
        The standard deviation of ln Vs where Vs is predicted, and 0 where it is logged.
    blind : bool
        Whether it is only scored.
    trace : numpy.ndarray
        The ``Block.trace`` that each sample lies in. It is empty if the well was not placed in a survey.
    compartment : numpy.ndarray
        Likewise, each sample's ``Block.compartment``.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> well = problem.wells[0]
    >>> well.name, well.has_time, well.columns(("vp", "density")).shape[1]
    ('A-1', True, 2)
    """

    name: str
    measured_depth: Array
    depth: Array
    twt: Array
    x: Array
    y: Array
    curves: Mapping[str, Array]
    facies: Array
    zone: Array
    age: Array
    in_window: Array
    vs_error: Array
    blind: bool = False
    trace: Array = field(default_factory=lambda: np.empty(0, int))
    compartment: Array = field(default_factory=lambda: np.empty(0, int))

    @property
    def has_time(self) -> bool:
        return bool(np.isfinite(self.twt).any())

    def columns(self, names: tuple[str, ...]) -> Array:
        """(samples, names)"""
        return np.column_stack([self.curves[name] for name in names])


@dataclass(frozen=True)
class Wavelet:
    """A seismic wavelet.

    Parameters
    ----------
    time : numpy.ndarray
        Evenly spaced times around zero, in ms.
    amplitude : numpy.ndarray
        At those times, in the seismic's units.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> wavelet = rpi_hooks.Wavelet(np.array([-4.0, 0.0, 4.0]), np.array([0.5, 1.0, 0.5]))
    >>> print(wavelet.at(np.array([0.0, 2.0, 20.0])).round(2))
    [1.   0.85 0.  ]
    """

    time: Array
    amplitude: Array

    def at(self, time: Array) -> Array:
        """The band-limited value at any times, and zero past the ends."""
        step = self.time[1] - self.time[0]
        value = np.sinc((np.asarray(time)[..., None] - self.time) / step) @ self.amplitude
        return np.where((time > self.time[0] - step) & (time < self.time[-1] + step), value, 0.0)


@dataclass(frozen=True)
class Noise:
    """Stationary coloured noise, correlated between stacks.

    Parameters
    ----------
    frequency : numpy.ndarray
        In Hz, evenly spaced from zero to the Nyquist frequency.
    power : numpy.ndarray
        Shape (stacks, frequencies). Its mean over the whole spectrum is the variance.
    correlation : numpy.ndarray
        Shape (stacks, stacks).

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> white = rpi_hooks.Noise(np.linspace(0, 125, 33), np.full((2, 33), 4.0), np.eye(2))
    >>> print(white.variance, white.covariance(10).shape)
    [4. 4.] (20, 20)
    """

    frequency: Array
    power: Array
    correlation: Array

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
