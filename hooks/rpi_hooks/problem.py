"""What a method is given: the problem, in the parts that code takes, and blocks of traces."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import numpy as np

from rpi_hooks.densities import Classifier, Estimator
from rpi_hooks.rocks import Array, FaciesRockPhysics
from rpi_hooks.survey import PROPERTIES, Facies, Noise, Property, Wavelet, Well
from rpi_hooks.unknowns import SurveyUnknowns

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True, kw_only=True)
class Block:
    """Some traces of the survey. (...) stands for (inline, crossline), or for a plain list of traces."""

    seismic: Array  # (stacks, ..., twt); zero in dead traces
    window: Array  # (..., twt): True for the cells to invert, and False all down a dead trace
    zone: Array  # (..., twt): index into `Problem.zones`
    age: Array  # (..., twt): relative age in ms, as if every zone had its typical thickness
    background: Array  # (3, ..., twt): low-frequency ln Ip, ln Is and ln density
    x: Array  # (...)
    y: Array  # (...)
    trace: Array  # (...): a number of each trace's own, to key its random stream
    attributes: Mapping[str, Array] = field(default_factory=dict)  # (..., twt): the user's own cubes
    # The observation model: `seismic` is the synthetic plus `noise_level` times `Problem.noise`, since the
    # recorded amplitudes are already divided by `gain`. Each is one number, or (stacks, ...).
    gain: Array | float = 1.0
    noise_level: Array | float = 1.0
    # (..., twt). A block that is made without them lies in the first compartment, at depths of NaN.
    compartment: Array = field(
        default_factory=lambda: np.empty(0)
    )  # index into `SurveyUnknowns.compartments`
    depth: Array = field(default_factory=lambda: np.empty(0))  # m below the datum

    def __post_init__(self) -> None:
        for name, default in (("compartment", np.int16(0)), ("depth", np.float32(np.nan))):
            if getattr(self, name).shape != self.window.shape:
                object.__setattr__(self, name, np.broadcast_to(default, self.window.shape))

    def noise_levels(self) -> Array:
        """(traces, stacks): each one's noise, in standard deviations of `Problem.noise`."""
        levels = np.broadcast_to(self.noise_level, self.seismic.shape[:-1])
        return levels.reshape(len(levels), self.trace.size).T


class Runner(Protocol):
    """What the workflow does for a method that runs long."""

    @property
    def workers(self) -> int:
        """How many calls of `map` run at once."""
        ...

    def map(self, function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        """Outcomes in order, from threads or from a cluster. So `function` must change nothing shared."""
        ...

    def progress(self, label: str, fraction: float) -> None:
        """Show progress. This is also where a cancelled run stops, by an exception."""
        ...

    def save(self, name: str, arrays: Mapping[str, Array]) -> None:
        """Keep a checkpoint, whole or not at all, where the run has a folder."""
        ...

    def load(self, name: str) -> Mapping[str, Array] | None:
        """The checkpoint that an interrupted run of this same study left, if any."""
        ...

    def plugin(self, kind: str, name: str) -> Any:
        """An installed plugin, such as ("optimizers", "crossover")."""
        ...


@dataclass(frozen=True)
class Stack:
    """What one stack records."""

    angle: float  # degrees of incidence
    wavelet: Wavelet
    mode: str = "PP"  # the wave that goes down, and the one that comes up
    vintage: str | None = None  # the survey's name, where a field was shot more than once


@dataclass(frozen=True, kw_only=True)
class Grid:
    """The survey's traces and the window within them."""

    shape: tuple[int, int]  # inlines and crosslines to invert
    read: Callable[[slice, slice], Block]  # traces of the whole survey, by inline and crossline index
    survey_shape: tuple[int, int]  # `Block.trace` counts this grid's traces row by row
    twt: Array  # ms: the sample times of every block
    window_samples: int  # the most samples that the window holds at any trace
    zones: Sequence[str]
    sample: Block  # a few hundred live traces, spread over the survey
    horizon_error: float = 0.0  # ms: the standard deviation of the zones' edges, where they are in doubt

    @property
    def sample_interval(self) -> float:
        return float(self.twt[1] - self.twt[0])


@dataclass(frozen=True, kw_only=True)
class Observation(Grid):
    """How the stacks on that grid follow from the rock. Each `Block` adds its traces' gain and noise."""

    angles: Array  # degrees, one for each stack
    wavelets: Sequence[Wavelet]
    noise: Noise
    vs_over_vp: float  # the background ratio of the linearized reflectivity
    vs_over_vp_by_time: Array | None = None  # (twt,): the same, where it follows depth
    # (twt,), for offset stacks: the square of the sine of their angles at each time, over that of `angles`
    obliquity_by_time: Array | None = None
    gain_error: float = 0.0  # the standard deviation of ln gain across the survey, that balancing leaves

    @property
    def stacks(self) -> list[Stack]:
        return [Stack(*pair) for pair in zip(self.angles.tolist(), self.wavelets, strict=True)]


@dataclass(frozen=True, kw_only=True)
class Geology:
    """What the wells and the study say of the rock."""

    wells: Sequence[Well]
    # For each well with a time, (3, samples): ln Ip, ln Is and ln density minus what the background
    # says without that well, at the seismic's sampling, and NaN outside the window.
    background_errors: Sequence[Array]
    background_high_cut: float  # Hz
    facies: Sequence[Facies]
    rock_physics: Sequence[FaciesRockPhysics]  # one for each facies
    estimator: Estimator
    classifier: Classifier | None  # None: the facies' own rules
    added_properties: Sequence[Property] = ()  # the study's [properties]; every well has their curves

    @property
    def property_names(self) -> tuple[str, ...]:
        """`PROPERTIES`, and then the added ones: the order of every array of properties."""
        return (*PROPERTIES, *(each.name for each in self.added_properties))


@dataclass(frozen=True, kw_only=True)
class Run:
    """What is asked of this run, and what the workflow does for it."""

    realizations: int
    seed: int
    warn: Callable[[str], None]
    runner: Runner

    def rng(self, *key: int) -> np.random.Generator:
        """An independent random stream for each key, whatever the order in which they are asked for."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


@dataclass(frozen=True, kw_only=True)
class Problem(Observation, Geology, Run):
    """All that is known before the volume is read. Blind wells are not in it.

    It is each of its parts, so a function that needs only one part asks for that part.

    Only a method with `needs_stacks = False` is given a study without stacks or without facies. What
    those would have supplied is then empty, and the background is zero.
    """

    unknowns: SurveyUnknowns | None = None  # a run always has them
