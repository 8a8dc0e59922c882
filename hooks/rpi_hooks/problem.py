"""What a method is given: the problem, in the parts that code takes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from rpi_hooks.block import Block as Block
from rpi_hooks.densities import Classifier, Estimator
from rpi_hooks.rocks import Array, FaciesRockPhysics
from rpi_hooks.survey import PROPERTIES, Facies, Noise, Property, Wavelet, Well
from rpi_hooks.unknowns import SurveyUnknowns

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Runner(Protocol):
    """What the workflow does for a method that runs long. It is ``Problem.runner``.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> list(problem.runner.map(abs, [-1, -2]))
    [1, 2]
    """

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
    """What one stack records.

    Parameters
    ----------
    angle : float
        Of incidence, in degrees.
    wavelet : Wavelet
        From the well tie, or from the study.
    mode : str
        The wave that goes down, and the one that comes up.
    vintage : str, optional
        The survey's name, where a field was shot more than once.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> [stack.mode for stack in problem.stacks]
    ['PP', 'PP', 'PP']
    """

    angle: float
    wavelet: Wavelet
    mode: str = "PP"
    vintage: str | None = None


@dataclass(frozen=True, kw_only=True)
class Grid:
    """The survey's traces and the window within them. It is a part of `Problem`.

    Parameters
    ----------
    shape : pair of int
        The inlines and crosslines to invert.
    read : callable
        Gives a `Block` of the whole survey's traces, for a slice of inline indices and one of crossline
        indices.
    survey_shape : pair of int
        The whole survey's inlines and crosslines. ``Block.trace`` counts its traces row by row.
    twt : numpy.ndarray
        The sample times of every block, in ms.
    window_samples : int
        The most samples that the window holds at any trace.
    zones : sequence of str
        From the top down.
    sample : Block
        A few hundred live traces, spread over the survey.
    horizon_error : float
        The standard deviation in ms of the zones' edges, where they are in doubt.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> list(problem.zones), problem.sample_interval
    (['seal', 'reservoir', 'basement'], 4.0)
    """

    shape: tuple[int, int]
    read: Callable[[slice, slice], Block]
    survey_shape: tuple[int, int]
    twt: Array
    window_samples: int
    zones: Sequence[str]
    sample: Block
    horizon_error: float = 0.0

    @property
    def sample_interval(self) -> float:
        return float(self.twt[1] - self.twt[0])


@dataclass(frozen=True, kw_only=True)
class Observation(Grid):
    """How the stacks on a `Grid` follow from the rock. It is a part of `Problem`.

    Each `Block` adds its traces' gain and noise level.

    Parameters
    ----------
    angles : numpy.ndarray
        In degrees, one for each stack.
    wavelets : sequence of Wavelet
        One for each stack.
    noise : Noise
        Of all the stacks together.
    vs_over_vp : float
        The background ratio of the linearized reflectivity.
    vs_over_vp_by_time : numpy.ndarray, optional
        Shape (twt,): the same, where it follows depth.
    obliquity_by_time : numpy.ndarray, optional
        Shape (twt,), for offset stacks: the square of the sine of their angles at each time, over that of
        `angles`.
    gain_error : float
        The standard deviation of ln gain across the survey that balancing leaves.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> print(problem.angles)
    [ 8. 20. 32.]
    """

    angles: Array
    wavelets: Sequence[Wavelet]
    noise: Noise
    vs_over_vp: float
    vs_over_vp_by_time: Array | None = None
    obliquity_by_time: Array | None = None
    gain_error: float = 0.0

    @property
    def stacks(self) -> list[Stack]:
        return [Stack(*pair) for pair in zip(self.angles.tolist(), self.wavelets, strict=True)]


@dataclass(frozen=True, kw_only=True)
class Geology:
    """What the wells and the study say of the rock. It is a part of `Problem`.

    Parameters
    ----------
    wells : sequence of Well
        Those that are not blind.
    background_errors : sequence of numpy.ndarray
        For each well with a time, shape (3, samples): ln Ip, ln Is and ln density minus what the background
        says without that well. They have the seismic's sampling, and are NaN outside the window.
    background_high_cut : float
        In Hz.
    facies : sequence of Facies
        In the study's order.
    rock_physics : sequence of FaciesRockPhysics
        One for each facies.
    estimator : Estimator
        The study's choice.
    classifier : Classifier or None
        None stands for the facies' own rules.
    added_properties : sequence of Property
        The study's ``[properties]``. Every well has their curves.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> problem.property_names
    ('porosity', 'clay', 'water_saturation')
    """

    wells: Sequence[Well]
    background_errors: Sequence[Array]
    background_high_cut: float
    facies: Sequence[Facies]
    rock_physics: Sequence[FaciesRockPhysics]
    estimator: Estimator
    classifier: Classifier | None
    added_properties: Sequence[Property] = ()

    @property
    def property_names(self) -> tuple[str, ...]:
        """`PROPERTIES`, and then the added ones: the order of every array of properties."""
        return (*PROPERTIES, *(each.name for each in self.added_properties))


@dataclass(frozen=True, kw_only=True)
class Run:
    """What is asked of this run, and what the workflow does for it. It is a part of `Problem`.

    Parameters
    ----------
    realizations : int
        How many to draw.
    seed : int
        The study's. Take random numbers from `rng`.
    warn : callable
        Shows a warning to the user, and keeps it in the result.
    runner : Runner
        For parallel work, progress and checkpoints.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> problem.rng(7).random() == problem.rng(7).random()
    True
    """

    realizations: int
    seed: int
    warn: Callable[[str], None]
    runner: Runner

    def rng(self, *key: int) -> np.random.Generator:
        """An independent random stream for each key, whatever the order in which they are asked for."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


@dataclass(frozen=True, kw_only=True)
class Problem(Observation, Geology, Run):
    """All that a method knows before the volume is read. Blind wells are not in it.

    It has every field of `Grid`, `Observation`, `Geology` and `Run`. It is each of those parts, so a function
    that needs only one part asks for that part.

    Only a method with ``needs_stacks = False`` is given a study without stacks or without facies. What those
    would have supplied is then empty, and the background is zero.

    Parameters
    ----------
    unknowns : SurveyUnknowns, optional
        The compartments, contacts and proportions. A run always has them.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> [well.name for well in problem.wells]
    ['A-1', 'A-2', 'A-3', 'A-4', 'A-5']
    >>> [facies.name for facies in problem.facies]
    ['shale', 'oil_sand', 'brine_sand']
    """

    unknowns: SurveyUnknowns | None = None
