"""The traces that a solver is given at one time."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from rpi_hooks.rocks import Array


@dataclass(frozen=True, kw_only=True)
class Block:
    """Some traces of the survey, with all that a solver needs to know of each cell.

    In the shapes, ``...`` stands for (inline, crossline), or for a plain list of traces.

    Parameters
    ----------
    seismic : numpy.ndarray
        Shape (stacks, ..., twt), and zero in dead traces. It is the synthetic plus `noise_level` times
        ``Problem.noise``.
    window : numpy.ndarray
        Shape (..., twt): true for the cells to invert, and false all down a dead trace.
    zone : numpy.ndarray
        Shape (..., twt): an index into ``Problem.zones``.
    age : numpy.ndarray
        Shape (..., twt): relative age in ms, as if every zone had its typical thickness.
    background : numpy.ndarray
        Shape (3, ..., twt): low-frequency ln Ip, ln Is and ln density.
    x, y : numpy.ndarray
        Shape (...), in m.
    trace : numpy.ndarray
        Shape (...): a number of each trace's own, to key its random stream.
    attributes : mapping of str to numpy.ndarray
        Shape (..., twt): the user's own cubes.
    gain : float or numpy.ndarray
        One number, or shape (stacks, ...). The recorded amplitudes are already divided by it.
    noise_level : float or numpy.ndarray
        One number, or shape (stacks, ...): the noise, in standard deviations of ``Problem.noise``.
    compartment : numpy.ndarray
        Shape (..., twt): an index into ``SurveyUnknowns.compartments``. The default is the first.
    depth : numpy.ndarray
        Shape (..., twt), in m below the datum. The default is NaN.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> block = problem.read(slice(0, 4), slice(0, 5))
    >>> block.seismic.shape[:3], block.x.shape
    ((3, 4, 5), (4, 5))
    """

    seismic: Array
    window: Array
    zone: Array
    age: Array
    background: Array
    x: Array
    y: Array
    trace: Array
    attributes: Mapping[str, Array] = field(default_factory=dict)
    gain: Array | float = 1.0
    noise_level: Array | float = 1.0
    compartment: Array = field(default_factory=lambda: np.empty(0))
    depth: Array = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        for name, default in (("compartment", np.int16(0)), ("depth", np.float32(np.nan))):
            if getattr(self, name).shape != self.window.shape:
                object.__setattr__(self, name, np.broadcast_to(default, self.window.shape))

    def noise_levels(self) -> Array:
        """(traces, stacks): each one's noise, in standard deviations of `Problem.noise`."""
        levels = np.broadcast_to(self.noise_level, self.seismic.shape[:-1])
        return levels.reshape(len(levels), self.trace.size).T
