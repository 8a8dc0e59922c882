"""The sizes of a volume's errors, each measured from its cause when a survey is inverted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.field.pay_check import PayCheck
from rpi_engine.geostatistics.experimental import lateral_correlation, without_layer_means
from rpi_engine.grid.cutting import Slabs, extent
from rpi_engine.grid.lattice import Lattice
from rpi_engine.outputs import HYDROCARBON
from rpi_engine.priors.fine_logs import FineLog, fine_logs
from rpi_engine.priors.uncertainty import estimate_uncertainty
from rpi_engine.seismic.forward import ForwardOperator
from rpi_engine.seismic.wavelets import mean_dominant_frequency
from rpi_hooks import Array, Problem, Solver

_PATCH_LINES, _PATCH_CELLS = 64, 400_000
_LAGS = np.array([1, 2, 3, 4, 6, 8, 11, 16, 22, 32])  # traces
_THINNEST_BED = 2.0  # ms; a thinner run of pay in a log is no sample of its own
# For a fluid that no well has found. Its saturation is spread evenly over the facies' rule, and its
# velocity is that of wet rock, which gas lowers by about a tenth.
_UNSEEN_QUALITY, _UNSEEN_VELOCITY = 0.35, {"oil": 0.05, "gas": 0.1}


@dataclass(frozen=True)
class VolumeErrors:
    """The first four are standard deviations, as shares of the volume."""

    wavelet_scale: float
    impedances: float  # from the error of each facies' mean impedances
    pay_quality: Mapping[str, float]  # by fluid: of the pay's mean porosity × hydrocarbon saturation
    velocity: Mapping[str, float]  # by fluid: of the pay's mean velocity
    error_thickness: float  # see `PayCheck`
    persistence: float
    # m from inline to inline, and from crossline to crossline, over which the rock's correlation halves
    continuity: Sequence[float]


def measure_errors(problem: Problem, solver: Solver, check: PayCheck) -> VolumeErrors:
    """`solver` must be trace-wise, and `check` is its own."""
    logs = fine_logs(problem)
    quality, velocity = {}, {}
    for fluid in sorted({each.fluid for each in problem.facies if each.is_hydrocarbon}):
        pay = [index for index, each in enumerate(problem.facies) if each.fluid == fluid]
        quality[fluid], velocity[fluid] = _sampling_errors(logs, pay) or (
            _UNSEEN_QUALITY,
            _UNSEEN_VELOCITY[fluid],
        )
    return VolumeErrors(
        *_responses(problem, solver, logs),
        quality,
        velocity,
        check.error_thickness,
        check.persistence,
        _continuity(problem),
    )


def _responses(problem: Problem, solver: Solver, logs: Sequence[FineLog]) -> tuple[float, float]:
    """How the volume changes if the wavelets' scale, or a facies' impedances, are one standard error off.

    The survey's sample of traces is inverted again, with the change that each error makes in the seismic.
    """
    sample = problem.sample
    uncertainty = estimate_uncertainty(problem, logs, 1000 / mean_dominant_frequency(problem.wavelets), 1.0)
    first = solver.solve(sample)
    volume = float(np.sum(np.asarray(first[HYDROCARBON])[sample.window], dtype=float))

    def response(change: Array) -> float:
        solved = solver.solve(replace(sample, seismic=(sample.seismic + change).astype(sample.seismic.dtype)))
        changed = float(np.sum(np.asarray(solved[HYDROCARBON])[sample.window], dtype=float))
        return 2 * (changed - volume) / (changed + volume or 1)

    # The rock at the window's edges goes on beyond them, so that the edges reflect nothing.
    count, (top, stop) = problem.twt.size, extent(sample.window)
    nearest = np.clip(np.arange(count), top[:, None], stop[:, None] - 1)
    probability = np.take_along_axis(np.nan_to_num(np.asarray(first["probability"])), nearest[None], axis=2)
    operator = ForwardOperator.of(problem, Slabs(count, 0), 0)
    by_rock = [
        response(operator.forward(error[:, None, None] * own))
        for own, factor in zip(probability, uncertainty.rock, strict=True)
        for error in factor.T
    ]
    return abs(response(uncertainty.wavelet * sample.seismic)), float(np.linalg.norm(by_rock))


def _sampling_errors(logs: Sequence[FineLog], pay: Sequence[int]) -> tuple[float, float] | None:
    """The relative standard errors of the pay's hydrocarbon fraction and velocity, from its logged beds."""
    beds = []
    for log in logs:
        values = np.column_stack([log.properties[:, 0] * (1 - log.properties[:, 2]), log.elastic[:, 0]])
        samples = np.flatnonzero(np.isin(log.facies, pay) & np.isfinite(values).all(axis=1))
        runs = np.split(samples, np.flatnonzero(np.diff(samples) > 1) + 1)
        beds += [values[run] for run in runs if run.size * (log.twt[1] - log.twt[0]) >= _THINNEST_BED]
    if not beds:
        return None
    samples, means = np.concatenate(beds), np.array([bed.mean(axis=0) for bed in beds])
    weights = np.array([len(bed) for bed in beds]) / len(samples)
    count = 1 / np.sum(weights**2)
    between = weights @ (means - samples.mean(axis=0)) ** 2
    # The beds' own mean takes one degree of freedom. The scatter of all the samples stands in for it.
    variance = (count * between + samples.var(axis=0)) / count
    quality, velocity = np.sqrt(variance / count) / np.maximum(samples.mean(axis=0), 1e-9)
    return float(quality), float(velocity)


def _continuity(problem: Problem) -> tuple[float, float]:
    """From the seismic along the layers, in a patch amid the live traces.

    Correlations count from the next trace's, which leaves out the noise that no two traces share.
    """
    lines = np.array(np.divmod(problem.sample.trace, problem.survey_shape[1])).T
    centre = lines[np.abs(lines - np.median(lines, axis=0)).sum(axis=1).argmin()]
    width = int(np.clip(np.sqrt(_PATCH_CELLS / problem.twt.size), 16, _PATCH_LINES))
    starts = np.maximum(np.minimum(centre - width // 2, np.array(problem.survey_shape) - width), 0)
    block = problem.read(*(slice(int(start), int(start) + width) for start in starts))
    lattice = Lattice(block.window, block.age, block.x, block.y, problem.sample_interval)
    departures = np.array([without_layer_means(lattice, stack) for stack in block.seismic])
    correlation = lateral_correlation(
        replace(block, seismic=departures), problem.sample_interval, _LAGS.tolist()
    )
    spacings = np.linalg.norm(lattice.steps[:2], axis=1)
    down, across = (_half_lag(own) * step for own, step in zip(correlation.T, spacings, strict=True))
    # A line has no spacing across it, and a lone trace has none at all.
    return float(down or across or 1), float(across or down or 1)


def _half_lag(correlation: Array) -> float:
    """In traces. It is the longest lag that was measured, if the correlation has not halved by then."""
    known = np.isfinite(correlation)
    if not known[0] or correlation[0] <= 0:
        return 1.0
    fallen = -np.minimum.accumulate(correlation[known] / correlation[0])
    return float(np.interp(-0.5, fallen, _LAGS[known]))
