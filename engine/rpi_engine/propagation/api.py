"""`propagate`, which picks the method that suits a function and its inputs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import stats

from rpi_engine.propagation.distribution import Distribution
from rpi_engine.propagation.evaluation import as_output, quietly
from rpi_engine.propagation.inputs import Input, Range, as_input, as_range
from rpi_engine.propagation.joint import Joint
from rpi_engine.propagation.notes import Notes, range_flags
from rpi_engine.propagation.parts import Function, Part, as_mixture, gaussian_parts, independent_part
from rpi_engine.propagation.summaries import Summaries
from rpi_engine.propagation.univariate import UNDEFINED_NOTE, UNRESOLVED_NOTE, Univariate
from rpi_hooks import Array, InputError

_TRUNCATED = "the distribution is truncated there, and the rest is scaled to one"
_MOST_INPUTS = 32


def _one_each(limits: Any, count: int) -> list[Range]:
    """One (low, high) pair for all of several quantities, or one for each."""
    try:
        return [as_range(tuple(pair)) for pair in np.broadcast_to(np.asarray(limits, float), (count, 2))]
    except ValueError as error:
        raise InputError(
            f"cannot use the range {limits}", f"give (low, high), or {count} such pairs"
        ) from error


def _single(distribution: Any) -> Input:
    mixture = as_mixture(distribution)
    if mixture is None:
        return as_input(distribution)
    spreads = np.sqrt(mixture.covariances.ravel())
    normals = [
        stats.Normal(mu=mu, sigma=sigma) for mu, sigma in zip(mixture.means.flat, spreads, strict=True)
    ]
    return as_input(stats.Mixture(normals, weights=mixture.weights))


def _within(source: Input, limits: Range | None, name: str, notes: Notes) -> Input:
    if limits is None:
        return source
    source, outside = source.truncated(limits)
    notes.add(f"{name} outside its range", _TRUNCATED, outside)
    return source


def _stacked(function: Callable[..., Any], box: Sequence[Range]) -> Function:
    """The function on stacked inputs, undefined outside the `box`, where it is not called."""

    def evaluate(inputs: Array) -> Array:
        given = inputs.reshape(len(inputs), -1)
        held = np.array([np.clip(row, *ends) for row, ends in zip(given, box, strict=True)]) if box else given
        result = quietly(function, *held)
        several = isinstance(result, tuple | list) or np.ndim(result) == 2
        outputs = np.array([as_output(each, given.shape[1:]) for each in (result if several else [result])])
        outputs[:, np.isnan(outputs).any(axis=0) | (held != given).any(axis=0)] = np.nan
        return outputs.reshape(len(outputs), *inputs.shape[1:])

    return evaluate


def _several(
    function: Callable[..., Any], parts: Sequence[Part], box: Sequence[Range], notes: Notes
) -> Joint:
    summaries = Summaries(_stacked(function, box), parts)
    joint = Joint(summaries, notes)
    problem, treatment = UNDEFINED_NOTE
    notes.add(
        problem + (", or an input outside its range" if box else ""), treatment, 1 - joint.marginal(0).defined
    )
    notes.add(*UNRESOLVED_NOTE, float(not joint.marginal(0).resolved))
    for key, flags in range_flags(function, *summaries.points[:, summaries.known]).items():
        notes.add(*key, np.average(flags, weights=summaries.weights[summaries.known]))
    return joint


def _predict(
    function: Callable[..., Any], distribution: Any, limits: Any, notes: Notes
) -> Distribution | Joint:
    if isinstance(distribution, list | tuple) and len(distribution) != 1:
        if len(distribution) > _MOST_INPUTS:
            raise InputError(
                f"a list of {len(distribution)} distributions stands for as many arguments of the function",
                "along a log, give one distribution whose parameters are arrays",
            )
        ranges = [None] * len(distribution) if limits is None else _one_each(limits, len(distribution))
        variables = [
            _within(_single(each), ranges[index], f"input {index + 1}", notes)
            for index, each in enumerate(distribution)
        ]
        return _several(function, [independent_part(variables)], (), notes)
    distribution = distribution[0] if isinstance(distribution, list | tuple) else distribution
    mixture = as_mixture(distribution)
    if mixture is not None and (inputs := mixture.means.shape[1]) > 1:
        return _several(
            function, gaussian_parts(mixture), () if limits is None else _one_each(limits, inputs), notes
        )
    return Univariate(function, _within(_single(distribution), limits, "the input", notes), notes)


def propagate(
    function: Callable[..., Any],
    distribution: Any,
    *,
    input_range: Range | Sequence[Range] | None = None,
    output_range: Range | Sequence[Range] | None = None,
) -> Any:
    r"""Compute the exact distribution of what a function predicts from uncertain input.

    Parameters
    ----------
    function : callable
        It takes one array for each input, and works value by value. It returns an array, or a tuple of
        arrays.
    distribution : distribution, or list of them
        A continuous scipy distribution, whose parameters may be logs; a Gaussian mixture; scipy's
        multivariate normal; or a list of the distributions of independent inputs.
    input_range : pair of float, or list of pairs, optional
        The physical (low, high) of the input, or of each. The distribution is truncated to it.
    output_range : pair of float, or list of pairs, optional
        The physical (low, high) of the output, or of each. Probability outside it is reported.

    Returns
    -------
    Distribution or Joint
        For one output, and for several. Probability outside these ranges, or outside that of a model in the
        library, gives a `PropagationWarning` and is listed in its ``notes``.

    Notes
    -----
    It is the change of variables of Grana (2014). The sum is over every input x that predicts the value y:

    .. math:: p_Y(y) = \sum_{x : f(x) = y} p_X(x) \, / \, |f'(x)|

    Examples
    --------
    >>> from scipy import stats
    >>> import rpi_plugin as rpi
    >>> from rpi_engine import rockphysics as rp
    >>> vp = rpi.propagate(lambda porosity: rp.raymer_vp(porosity, 6000, 1500), stats.norm(0.2, 0.03))
    >>> print(vp.percentiles([10, 50, 90]).round())
    [3837. 4140. 4460.]
    """
    if not callable(function):
        raise InputError(
            f"cannot call {type(function).__name__}", "give the function first, then the distribution"
        )
    notes = Notes()
    prediction = _predict(function, distribution, input_range, notes)
    if isinstance(prediction, Joint) and prediction.mean().size == 1:
        prediction = prediction.marginal(0)
    if output_range is None:
        return prediction
    if isinstance(prediction, Joint):
        for index, limits in enumerate(_one_each(output_range, prediction.mean().size)):
            outside = prediction.marginal(index).probability_outside(limits)
            notes.add(f"output {index + 1} outside its range", "it is kept", outside)
    else:
        outside = prediction.probability_outside(output_range)  # type: ignore[arg-type]
        notes.add("the prediction outside its range", "it is kept", outside)
    return prediction
