"""The contract of a whole inversion method."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol, TypeVar, runtime_checkable

import numpy as np

from rpi_hooks.densities import Classifier, Estimator
from rpi_hooks.rocks import Array, FaciesRockPhysics
from rpi_hooks.survey import PROPERTIES, Facies, Noise, Property, Wavelet, Well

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


@dataclass(frozen=True, kw_only=True)
class Problem:
    """All that is known before the volume is read. Blind wells are not in it.

    Only a method with `needs_stacks = False` is given a study without stacks or without facies. What
    those would have supplied is then empty, and the background is zero.
    """

    shape: tuple[int, int]  # inlines and crosslines to invert
    read: Callable[[slice, slice], Block]  # traces of the whole survey, by inline and crossline index
    survey_shape: tuple[int, int]  # `Block.trace` counts this grid's traces row by row
    twt: Array  # ms: the sample times of every block
    window_samples: int  # the most samples that the window holds at any trace
    angles: Array  # degrees, one for each stack
    wavelets: Sequence[Wavelet]
    noise: Noise
    vs_over_vp: float  # the background ratio of the linearized reflectivity
    wells: Sequence[Well]
    # For each well with a time, (3, samples): ln Ip, ln Is and ln density minus what the background
    # says without that well, at the seismic's sampling, and NaN outside the window.
    background_errors: Sequence[Array]
    background_high_cut: float  # Hz
    facies: Sequence[Facies]
    rock_physics: Sequence[FaciesRockPhysics]  # one for each facies
    zones: Sequence[str]
    sample: Block  # a few hundred live traces, spread over the survey
    estimator: Estimator
    classifier: Classifier | None  # None: the facies' own rules
    realizations: int
    seed: int
    warn: Callable[[str], None]
    runner: Runner
    added_properties: Sequence[Property] = ()  # the study's [properties]; every well has their curves

    @property
    def property_names(self) -> tuple[str, ...]:
        """`PROPERTIES`, and then the added ones: the order of every array of properties."""
        return (*PROPERTIES, *(each.name for each in self.added_properties))

    @property
    def sample_interval(self) -> float:
        return float(self.twt[1] - self.twt[0])

    def rng(self, *key: int) -> np.random.Generator:
        """An independent random stream for each key, whatever the order in which they are asked for."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


class Labelled(NamedTuple):
    """An output of a whole-survey solver that is not shaped like the seismic.

    The dimensions "inline", "crossline" and "twt" are the block's. One that has only the dimension of
    its own name is that dimension's coordinate.
    """

    dimensions: tuple[str, ...]
    values: Array
    units: str = ""


class Series(NamedTuple):
    label: str
    x: Array
    y: Array
    style: Literal["line", "dashed", "points", "steps"] = "line"


class Chart(NamedTuple):
    """A diagnostic plot for the report. Series of one label share a colour and a legend entry."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]


class Solver(Protocol):
    """A method, made ready for one problem. It must be safe to call from several threads.

    It may also have `charts`, a sequence of `Chart`, and `halo`: how many neighbouring traces a
    trace-wise solver needs on each side. Its blocks are then that much wider, where the survey is, and
    what it returns for those traces is dropped. `summary` and `charts` are read after the last block.
    """

    @property
    def trace_wise(self) -> bool:
        """True if blocks can be solved apart. Otherwise the one block is the whole survey."""
        ...

    @property
    def variables(self) -> Sequence[str]:
        """The names that `solve` returns."""
        ...

    @property
    def summary(self) -> Mapping[str, Any]:
        """What was fitted, as plain JSON values."""
        ...

    def solve(self, block: Block) -> Mapping[str, Array | Labelled]:
        """Arrays shaped like `block.window`, under the result's names.

        `probability` has a leading facies axis, and `*_realizations` a leading realization axis.
        Values outside the window are ignored, and `most_likely_facies` is derived from `probability`.
        """
        ...


class Marginals(NamedTuple):
    """The whole posterior distribution of each property at some samples, and the facies probabilities."""

    levels: Array  # (properties, levels), rising. A level that stands twice marks a possible spike.
    cdf: Array  # (samples, properties, levels); NaN where there is no answer
    probability: Array  # (samples, facies)


@runtime_checkable
class FullPosterior(Protocol):
    """What a solver adds if it can give whole distributions."""

    def marginals(self, block: Block) -> Marginals:
        """Given the seismic, at every cell of the block in row-major order."""
        ...

    def marginals_from_logs(self, well: Well, scale: Literal["log", "coarse"]) -> Marginals:
        """Given only a well's impedances, as logged or upscaled, at every sample of the well."""
        ...


@runtime_checkable
class Method(Protocol):
    """A whole inversion method. If it is a dataclass, its fields are the keys of `[inversion.<name>]`.

    It may also have `needs_stacks` (see `Problem`), and `memory(problem)`: the bytes that it will need,
    so that a run too big for the machine is refused before it starts.
    """

    @property
    def name(self) -> str: ...

    def prepare(self, problem: Problem) -> Solver: ...
