"""Reports of probability that falls outside a range."""

import inspect
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from rpi_engine.propagation.evaluation import at_samples
from rpi_engine.propagation.inputs import Input
from rpi_engine.rockphysics.ranges import recorded_ranges
from rpi_hooks import Array

NEGLIGIBLE = 1e-6


class PropagationWarning(UserWarning):
    """Warns that some probability lies outside a range, and says what was done with it.

    Parameters
    ----------
    problem : str
        What was outside the range.
    treatment : str
        What was done.
    probability : numpy.ndarray
        How much. Along a log there is one value for each sample.

    Examples
    --------
    >>> import warnings
    >>> from scipy import stats
    >>> import rpi_plugin as rpi
    >>> with warnings.catch_warnings(action="ignore"):
    ...     solid = rpi.propagate(lambda porosity: 1 - porosity, stats.norm(0.03, 0.03), input_range=(0, 1))
    >>> print(solid.notes[0].probability.round(2))
    0.16
    """

    def __init__(self, problem: str, treatment: str, probability: Array) -> None:
        super().__init__(problem, treatment, probability)
        self.problem = problem
        self.treatment = treatment
        self.probability = np.asarray(probability)[()]

    def __str__(self) -> str:
        share = f"{100 * min(np.nanmax(self.probability), 1):.3g}% of the probability"
        if np.ndim(self.probability):
            count = np.count_nonzero(self.probability > NEGLIGIBLE)
            share = f"in {count} of {np.size(self.probability)} samples, up to {share}"
        return f"{share} has {self.problem}: {self.treatment}"


class Notes(list[PropagationWarning]):
    """Every warning of one prediction."""

    def add(self, problem: str, treatment: str, probability: Array | float) -> None:
        """Keep and issue a warning, unless its probability is negligible."""
        if not np.any(np.asarray(probability) > NEGLIGIBLE):
            return
        self.append(PropagationWarning(problem, treatment, np.asarray(probability)))
        frame, level = inspect.currentframe(), 1
        while frame is not None and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
            frame, level = frame.f_back, level + 1
        warnings.warn(self[-1], stacklevel=level)


def range_flags(function: Callable[..., Any], *inputs: Array) -> dict[tuple[str, str], Array]:
    """Where the library's models, called by `function`, are out of range, by problem and treatment."""
    with np.errstate(all="ignore"), recorded_ranges() as record:
        function(*(each.copy() for each in inputs))
    flags: dict[tuple[str, str], Array] = {}
    for warning, mask in record:
        try:
            flattened = np.size(mask) == inputs[0].size
            outside = (np.reshape if flattened else np.broadcast_to)(mask, inputs[0].shape)
        except ValueError:  # of some array that the function made for itself
            outside = np.ones(inputs[0].shape, bool)
        key = warning.problem, warning.treatment
        flags[key] = flags.get(key, False) | outside
    return flags


def range_probabilities(
    function: Callable[..., Any], source: Input, filler: Array, scores: Array
) -> dict[tuple[str, str], Array]:
    """The probability of each of `range_flags`, whose edges are found by bisection between quantiles."""
    points = source.at_scores(scores)
    points = points.reshape(len(scores), *(source.median.shape or [1] * filler.ndim)) + np.zeros(filler.shape)
    by_flag = {}
    for key, flags in range_flags(function, points).items():

        def flagged(x: Array, key: tuple[str, str] = key) -> Array:
            return range_flags(function, x).get(key, np.zeros(x.shape, bool))

        x, outside = points.reshape(len(scores), -1), flags.reshape(len(scores), -1)
        gap, sample = np.nonzero(outside[:-1] != outside[1:])
        left, right, leaving = x[gap, sample], x[gap + 1, sample], outside[gap, sample]
        for _ in range(14):
            middle = (left + right) / 2
            short = at_samples(flagged, middle, sample, filler).astype(bool) == leaving
            left, right = np.where(short, middle, left), np.where(short, right, middle)
        below = at_samples(source.cdf, (left + right) / 2, sample, source.median)
        probability = outside[-1] + np.bincount(sample, np.where(leaving, below, -below), filler.size)
        by_flag[key] = probability.reshape(filler.shape)
    return by_flag
