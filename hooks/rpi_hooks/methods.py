"""The contract of a whole inversion method."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, Protocol, runtime_checkable

from rpi_hooks.problem import Block as Block
from rpi_hooks.problem import Problem as Problem
from rpi_hooks.problem import Runner as Runner
from rpi_hooks.rocks import Array
from rpi_hooks.survey import Well


class Labelled(NamedTuple):
    """An output of a whole-survey solver that is not shaped like the seismic.

    Parameters
    ----------
    dimensions : tuple of str
        "inline", "crossline" and "twt" are the block's. An output that has only the dimension of its own name
        is that dimension's coordinate.
    values : numpy.ndarray
        With an axis for each dimension.
    units : str
        Of the values.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> misfit = rpi_hooks.Labelled(("iteration",), np.array([3.1, 1.4, 1.1]))
    """

    dimensions: tuple[str, ...]
    values: Array
    units: str = ""


class Series(NamedTuple):
    """One line, or one set of points, in a `Chart`.

    Parameters
    ----------
    label : str
        Its entry in the legend.
    x, y : numpy.ndarray
        Of one length.
    style : {"line", "dashed", "points", "steps"}
        How it is drawn.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> series = rpi_hooks.Series("misfit", np.arange(3), np.array([3.1, 1.4, 1.1]), "points")
    """

    label: str
    x: Array
    y: Array
    style: Literal["line", "dashed", "points", "steps"] = "line"


class Chart(NamedTuple):
    """A solver's diagnostic plot, which the report draws.

    Parameters
    ----------
    title, x_label, y_label : str
        Plain text.
    series : sequence of Series
        Those of one label share a colour and an entry in the legend.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> series = rpi_hooks.Series("misfit", np.arange(3), np.array([3.1, 1.4, 1.1]))
    >>> chart = rpi_hooks.Chart("Convergence", "Iteration", "Misfit", [series])
    """

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]


class Solver(Protocol):
    """A method, made ready for one problem. It must be safe to call from several threads.

    It may also have `charts`, a sequence of `Chart`, and `halo`: how many neighbouring traces a
    trace-wise solver needs on each side. Its blocks are then that much wider, where the survey is, and
    what it returns for those traces is dropped. `summary` and `charts` are read after the last block.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> prepared = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml"))
    >>> block = prepared.problem.read(slice(0, 2), slice(0, 3))
    >>> prepared.solver.solve(block)["porosity_mean"].shape == block.window.shape
    True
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


class TiledSolver(Protocol):
    """What a solver that is not trace-wise adds, if a trace depends only on those near it.

    A region of more than one tile is then solved tile by tile, in flat memory, and `solve` is not called.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.ndimage import uniform_filter
    >>> class Smoothing:
    ...     trace_wise, variables, halo = False, ["ip_mean"], 1
    ...     def settle(self, block):
    ...         self.summary = {}
    ...     def solve_tile(self, block, core):
    ...         ip = np.exp(uniform_filter(block.background[0], (3, 3, 1)))
    ...         return {"ip_mean": ip}, {"traces": core.sum()}
    ...     def review(self, sums):
    ...         self.summary = {"traces": int(sums["traces"])}
    """

    @property
    def halo(self) -> int:
        """How many neighbouring traces a tile needs on each side."""
        ...

    def settle(self, block: Block) -> None:
        """Estimate what all tiles share, from a large block in the middle of the region. It comes first."""
        ...

    def solve_tile(self, block: Block, core: Array) -> tuple[Mapping[str, Array], Mapping[str, Array]]:
        """The cubes, as from `Solver.solve`, and small arrays that are added up over the tiles.

        `core` (inline, crossline) is True for the tile's own traces, and values at the others are ignored.
        It may run on a cluster's worker, so it must change nothing.
        """
        ...

    def review(self, sums: Mapping[str, Array]) -> None:
        """Take those sums after the last tile, for the summary, the charts and any warning."""
        ...


class Marginals(NamedTuple):
    """The whole posterior distribution of each property at some samples, and the facies probabilities.

    Parameters
    ----------
    levels : numpy.ndarray
        Shape (properties, levels), rising. A level that stands twice marks a possible spike.
    cdf : numpy.ndarray
        Shape (samples, properties, levels). It is NaN where there is no answer.
    probability : numpy.ndarray
        Shape (samples, facies).

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> prepared = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml"))
    >>> marginals = prepared.solver.marginals_from_logs(prepared.wells[0], "log")
    >>> len(marginals.levels), marginals.probability.shape[1]
    (3, 3)
    """

    levels: Array
    cdf: Array
    probability: Array


@runtime_checkable
class FullPosterior(Protocol):
    """What a solver adds if it can give whole distributions.

    Examples
    --------
    >>> import rpi_hooks
    >>> import rpi_plugin as rpi
    >>> prepared = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml"))
    >>> isinstance(prepared.solver, rpi_hooks.FullPosterior)
    True
    """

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

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_plugin as rpi
    >>> from rpi_hooks import conformance
    >>> class Background:
    ...     name, trace_wise, variables, summary = "background", True, ["ip_mean"], {}
    ...     def prepare(self, problem):
    ...         return self  # it is its own solver
    ...     def solve(self, block):
    ...         return {"ip_mean": np.exp(block.background[0])}
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> conformance.check_method(Background(), problem)
    """

    @property
    def name(self) -> str: ...

    def prepare(self, problem: Problem) -> Solver: ...
