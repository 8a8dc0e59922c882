"""Reads each cell of a sample of traces as gas, oil or brine reservoir, knowing nothing of the contacts.

A small network learns this from pseudo-wells whose contacts lie anywhere, and which each have errors of their
own. The same wells then show what it reads in each fluid leg, how widely, and how each error moves it. The
wells' background is not used, since it carries their hydrocarbon to every trace.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from rpi_engine.field.prior import FieldPrior
from rpi_engine.field.pseudo_survey import Drawn, PseudoSurvey
from rpi_engine.priors.compaction import Compaction
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.priors.rock_library import CLASSES_PER_FACIES, RockLibrary
from rpi_engine.priors.rock_types import RockTypes
from rpi_engine.priors.rocks import fit_rock_priors
from rpi_engine.priors.uncertainty import ParameterUncertainty, estimate_uncertainty
from rpi_engine.seismic.forward import covering_slabs
from rpi_engine.seismic.linear_inversion import fit_elastic_prior
from rpi_engine.seismic.modes import Modes
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_engine.seismic.wavelets import mean_dominant_frequency
from rpi_hooks import FLUIDS, Array, Problem

LEAST_SHARE = 0.03  # of reservoir rock by the wells, below which a cell is not read
_LAGS = np.array([-11, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 11]) / 8  # periods
_SHARE_LAGS = np.array([-0.5, -0.2, 0, 0.2, 0.5])
_ROUNDS, _ROUND_CELLS, _ROUND_WELLS = 8, 30_000, (100, 1500)
_LOUDEST = 1e3  # standard deviations of the noise
_BLUR = 0.1  # periods: the standard deviation with which the reading passes a contact
# How far a part of the survey may differ from the wells, beyond what their own errors are:
_WAVELET_CHANGE = 0.08  # the log gain and the phase in radians
_ROCK_CHANGE = 0.4  # a lithology's mean impedances, in standard deviations of its own rock
_SHARE_CHANGE = 0.45  # a lithology's log odds


@dataclass(frozen=True)
class Cells:
    """Arrays of one length."""

    trace: Array  # index among the sample's traces, or among the pseudo-wells
    sample: Array  # within the trace's piece
    zone: Array
    age: Array
    depth: Array
    compartment: Array
    share: Array  # of reservoir rock, by the wells

    def only(self, kept: Array) -> "Cells":
        return Cells(*(values[kept] for values in vars(self).values()))


@dataclass(frozen=True)
class Response:
    """What is read in each leg. The last axis is the legs again: the chance of reservoir with that fluid."""

    legs: Array  # indices into `FLUIDS`
    mean: Array  # (2, legs, legs): a cell's reading is mean[0] × its share + mean[1] × the square of that
    covariance: Array  # (legs, legs, legs): of a cell's reading, over its share
    sensitivity: Array  # (errors, legs, legs): the change over the share, for one standard deviation of each
    errors: Array  # (errors,): their names
    gain_error: float  # the standard deviation of ln gain, which is the first error of the wavelet
    blur: float  # m
    persistence: float  # m over which the readings' correlation falls to 1/e
    cell_slope: float  # the change of a cell's reading, summed over the legs, if it is truly reservoir
    # Summed down a trace, in units of the reservoir's share:
    slope: float  # the change of the reading with the true amount of reservoir
    true_variance: float  # of that amount, over the sum of share × (1 - share)
    error_variance: float  # likewise, of the reading over the slope, about that amount

    def leg_weights(self, gas: Array, water: Array, depth: Array, blur: float) -> Array:
        return _leg_weights(gas, water, depth, blur)[..., self.legs]


def _leg_weights(gas: Array, water: Array, depth: Array, blur: float) -> Array:
    """(..., 3), at arguments that broadcast."""
    above_gas, above_water = ndtr((gas - depth) / blur), ndtr((water - depth) / blur)
    return np.stack([above_gas, above_water - above_gas, 1 - above_water], axis=-1)


class _Reader:
    def __init__(self, problem: Problem, prior: FieldPrior, legs: Array) -> None:
        self.period = period = 1000 / mean_dominant_frequency(problem.wavelets)
        logs, self._slabs = fine_logs(problem), covering_slabs(problem)
        types = RockTypes.of(problem, fit_rock_priors(problem, logs, 1, 1.0))
        library = RockLibrary.simulate(
            types, prior.wells.shares, problem.sample_interval / FINE_STEPS, problem.rng(41), logs_per_band=25
        )
        self.uncertainty = _widened(estimate_uncertainty(problem, logs, period, 1.0), problem, library)
        self.survey = survey = PseudoSurvey(problem, self._slabs, prior, library, self.uncertainty)
        elastic = fit_elastic_prior(list(survey.departures(survey.draw(100, problem.rng(42)))))
        self.modes = Modes.of(problem, self._slabs, elastic)
        self._gain = self.modes.gain(np.ones(self.modes.signal.size)).reshape(self.modes.signal.size, 3, -1)[
            :, :2
        ]
        places = survey.places
        self._share = prior.reservoir_share[
            prior.regimes.of(places.zone, places.age, problem.twt[places.cells])
        ]
        self.read = places.answered & (self._share >= LEAST_SHARE)
        self._lags, self._share_lags = (
            np.rint(lags * max(period / problem.sample_interval, 8)).astype(int)
            for lags in (_LAGS, _SHARE_LAGS)
        )
        own = np.searchsorted(legs, [FLUIDS.index(each.fluid) for each in problem.facies]).clip(
            0, legs.size - 1
        )
        self._label = np.where(prior.unknowns.is_reservoir, 1 + own, 0)[types.facies]

    def table(self, observed: Array, site: Array) -> tuple[Array, Cells]:
        """The features (cells, features) of traces with these modes, which stand at these pieces."""
        places, (row, sample) = self.survey.places, np.nonzero(self.read[site])
        inverted = 20 * np.tensordot(observed.astype(np.float32), self._gain, 1)
        length, at = inverted.shape[2], (site[row], sample)
        lagged = row[:, None] * 2 * length + (sample[:, None] + self._slabs.margin + self._lags).clip(
            0, length - 1
        )
        near = self._share[
            at[0][:, None], (sample[:, None] + self._share_lags).clip(0, self.read.shape[1] - 1)
        ]
        columns = [inverted.take(lagged), inverted.take(lagged + length), np.log(near + 0.02)]
        features = np.hstack([*columns, np.log(places.noise_level)[at[0], None]], dtype=np.float32)
        located = (
            values[at] for values in (places.zone, places.age, places.depth, places.compartment, self._share)
        )
        return features, Cells(row, sample, *located)

    def examples(self, wells: int, rng: np.random.Generator) -> tuple[Drawn, Array, Cells, Array]:
        """Pseudo-wells, and their cells' features, places and labels."""
        drawn = self.survey.draw(wells, rng)
        observed = self.survey.stacks(drawn).reshape(wells, -1) @ self.modes.of_data
        noise = rng.standard_normal((wells, 1))
        level = self.survey.places.noise_level[drawn.site, None] * np.exp(self.uncertainty.noise * noise)
        features, cells = self.table(
            observed + level * rng.standard_normal(observed.shape, np.float32), drawn.site
        )
        classes = drawn.classes[cells.trace, cells.sample + self._slabs.margin]
        drawn = replace(drawn, errors={**drawn.errors, "noise": noise}, logs=np.empty(0))
        return drawn, features, cells, self._label[classes // CLASSES_PER_FACIES]


def read_sample(problem: Problem, prior: FieldPrior, legs: Array) -> tuple[Cells, Array, Response] | None:
    """The sample's cells, their readings (cells, legs), and what to expect. None if no cell is reservoir.

    The contacts of the `prior` should lie anywhere, and brine is the last of the `legs`.
    """
    from rpi_engine.statistics.network import fit_network

    if (compaction := Compaction.fit(problem)) is not None:
        problem = compaction.out_of_problem(problem)
    reader = _Reader(problem, prior, legs)
    if reader.read.sum(axis=1).mean() < 0.5:
        return None
    wells = int(np.clip(_ROUND_CELLS / reader.read.sum(axis=1).mean(), *_ROUND_WELLS))
    batches = [reader.examples(wells, problem.rng(43, index)) for index in range(_ROUNDS)]

    def shuffled(index: int) -> tuple[Array, Array]:
        _, features, _, labels = batches[index % _ROUNDS]
        order = problem.rng(44, index).permutation(labels.size)
        return features[order], labels[order]

    network, _ = fit_network(
        shuffled, _ROUNDS, [48, 24, max(legs.size + 1, 3)], int(problem.rng(45).integers(2**31))
    )

    def readings(features: Array) -> Array:
        odds = network.odds(np.ascontiguousarray(features.T))
        return np.asarray((odds[1 : legs.size + 1] / odds.sum(axis=0)).T, float)

    cut = reader.survey.places.cut
    with np.errstate(over="ignore", invalid="ignore"):
        observed = (
            cut.take(problem.sample.seismic).swapaxes(0, 1).reshape(cut.traces.size, -1)
            @ reader.modes.of_data
        )
    features, cells = reader.table(
        np.nan_to_num(observed).clip(-_LOUDEST, _LOUDEST), np.arange(cut.traces.size)
    )
    seen = [(drawn, own, readings(table), labels > 0) for drawn, table, own, labels in batches]
    return (
        replace(cells, trace=cut.traces[cells.trace]),
        readings(features),
        _response(seen, reader, prior, legs),
    )


def _widened(
    uncertainty: ParameterUncertainty, problem: Problem, library: RockLibrary
) -> ParameterUncertainty:
    factors = np.zeros((len(problem.facies), 3, 3))
    for facies, logs in zip(library.types.facies, library.logs, strict=True):
        factors[facies] = np.linalg.cholesky(np.cov(logs.reshape(-1, 3)[::20].T) + 1e-10 * np.eye(3))
    return replace(
        uncertainty,
        wavelet=float(np.linalg.norm([uncertainty.wavelet, _WAVELET_CHANGE, problem.gain_error])),
        proportions=np.hypot(np.minimum(uncertainty.proportions, _SHARE_CHANGE), _SHARE_CHANGE),
        lithology=_ROCK_CHANGE * factors,
    )


def _response(
    seen: list[tuple[Drawn, Cells, Array, Array]], reader: _Reader, prior: FieldPrior, legs: Array
) -> Response:
    """By regression over the pseudo-wells, each with its cells' readings and whether they are reservoir."""
    unknowns, wells, model = prior.unknowns, len(seen[0][0].site), prior.unknowns.depth_model
    well = np.concatenate([cells.trace + wells * index for index, (_, cells, _, _) in enumerate(seen)])
    share, depth, compartment = (
        np.concatenate([getattr(each[1], name) for each in seen])
        for name in ("share", "depth", "compartment")
    )
    reading, is_reservoir = (np.concatenate([each[part] for each in seen]) for part in (2, 3))
    draw = np.concatenate([each[0].draw for each in seen])[well]
    errors = np.vstack([np.hstack([v.reshape(wells, -1) for v in each[0].errors.values()]) for each in seen])
    cell_size = float(np.median(np.diff(model.typical)))
    blur = float(
        np.hypot(_BLUR * reader.period / (model.twt[1] - model.twt[0]) * cell_size, unknowns.scatter)
    )
    contacts = unknowns.gas_contact[draw, compartment], unknowns.water_contact[draw, compartment]
    in_leg = _leg_weights(*contacts, depth, blur)[:, legs] if legs.size > 1 else np.ones((share.size, 1))

    def by_well(values: Array) -> Array:
        return np.column_stack([np.bincount(well, column, len(errors)) for column in values.T])

    design = in_leg * share[:, None]
    both = np.hstack([design, design * share[:, None]])
    mean = np.linalg.solve(both.T @ both + 1e-6 * share.size * np.eye(both.shape[1]), both.T @ reading)
    residual = reading - both @ mean
    covariance = [(residual.T * own) @ residual / (own @ share + 1e-9) for own in in_leg.T]
    moments = errors.T @ by_well((design[:, :, None] * residual[:, None]).reshape(share.size, -1))
    sensitivity = np.linalg.solve(
        design.T @ design + 1e-6 * np.eye(legs.size), moments.reshape(-1, legs.size, legs.size)
    )
    two_apart = np.sum((residual[2:] * residual[:-2])[well[2:] == well[:-2]]) / np.sum(residual**2)
    read, true, binomial = by_well(
        np.column_stack([residual.sum(axis=1), is_reservoir - share, share - share**2])
    ).T
    slope = max(float(read @ true / (true @ true + 1e-9)), 0.01)
    return Response(
        legs=legs,
        mean=mean.reshape(2, legs.size, legs.size),
        covariance=np.array(covariance),
        sensitivity=sensitivity,
        errors=np.concatenate([[name] * values[0].size for name, values in seen[0][0].errors.items()]),
        gain_error=reader.uncertainty.wavelet,
        blur=blur,
        persistence=float(-2 * cell_size / np.log(np.clip(two_apart, 0.05, 0.9))),
        cell_slope=max(float(np.polyfit(is_reservoir - share, residual.sum(axis=1), 1)[0]), 0.01),
        slope=slope,
        true_variance=float(true @ true / (binomial.sum() + 1e-9)),
        error_variance=float(np.sum((read / slope - true) ** 2) / (binomial.sum() + 1e-9)),
    )
