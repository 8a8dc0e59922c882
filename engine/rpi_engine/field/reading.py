"""Reads each cell of a sample of traces as gas, oil or brine reservoir, knowing nothing of the contacts.

A small network learns this from pseudo-wells whose contacts lie anywhere, and which each have errors of their
own. The same wells then show what it reads in each fluid leg, how widely, and how each error moves it. The
wells' background is not used, since it carries their hydrocarbon to every trace.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rpi_engine.field.prior import FieldPrior
from rpi_engine.field.pseudo_survey import PseudoSurvey
from rpi_engine.field.response import Cells, Response, Trials, leg_weights
from rpi_engine.priors.compaction import Compaction, is_long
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
from rpi_engine.statistics.network import fit_network
from rpi_engine.threads import in_threads
from rpi_hooks import FLUIDS, Array, Problem

LEAST_SHARE = 0.03  # of reservoir rock by the wells, below which a cell is not read
_LAGS = np.array([-11, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 11]) / 8  # periods
_SHARE_LAGS = np.array([-0.5, -0.2, 0, 0.2, 0.5])
_ROUNDS, _ROUND_CELLS, _ROUND_WELLS = 8, 30_000, (100, 1500)
_HIDDEN_LAYERS = (48, 24)
_IMPEDANCE_SCALE = 20  # makes their logarithms of order one
_LOUDEST = 1e3  # standard deviations of the noise
_BLUR = 0.1  # periods: see `Response.blur`
# How far a part of the survey may differ from the wells, beyond what their own errors are:
_WAVELET_CHANGE = 0.08  # the log gain and the phase in radians
_ROCK_CHANGE = 0.4  # a lithology's mean impedances, in standard deviations of its own rock
_SHARE_CHANGE = 0.45  # a lithology's log odds


class _Examples(NamedTuple):
    """The cells of some pseudo-wells."""

    features: Array
    labels: Array  # 0 for rock that is no reservoir, and then the legs
    cells: Cells
    in_leg: Array
    weight: Array
    errors: dict[str, Array]


class _Reader:
    def __init__(self, problem: Problem, prior: FieldPrior, legs: Array) -> None:
        self._unknowns, self._legs, interval = prior.unknowns, legs, problem.sample_interval
        period = 1000 / mean_dominant_frequency(problem.wavelets)
        logs, self._slabs = fine_logs(problem), covering_slabs(problem)
        types = RockTypes.of(problem, fit_rock_priors(problem, logs, 1, 1.0))
        library = RockLibrary.simulate(types, prior.wells.shares, interval / FINE_STEPS, problem.rng(41), 25)
        self._uncertainty = _widened(estimate_uncertainty(problem, logs, period, 1.0), problem, library)
        self._survey = survey = PseudoSurvey(problem, self._slabs, prior, library, self._uncertainty)
        elastic = fit_elastic_prior(list(survey.departures(survey.draw(100, problem.rng(42)))))
        self._modes = Modes.of(problem, self._slabs, elastic)
        modes, places = self._modes.signal.size, survey.places
        self._gain = _IMPEDANCE_SCALE * self._modes.gain(np.ones(modes)).reshape(modes, 3, -1)[:, :2]
        regimes = prior.regimes.of(places.zone, places.age, problem.twt[places.cells])
        self._share = prior.reservoir_share[regimes]
        self.read = places.answered & (self._share >= LEAST_SHARE)
        samples = max(period / interval, 8)
        self._lags, self._share_lags = (np.rint(lags * samples).astype(int) for lags in (_LAGS, _SHARE_LAGS))
        own = np.searchsorted(legs, [FLUIDS.index(each.fluid) for each in problem.facies])
        self._label = np.where(prior.unknowns.is_reservoir, 1 + own, 0)[types.facies]
        self._burial = np.linspace(-1, 1, problem.twt.size)[places.cells] if is_long(problem) else None
        self._cell_size = float(np.median(np.diff(prior.unknowns.depth_model.typical)))
        self._blur = float(np.hypot(_BLUR * period / interval * self._cell_size, prior.unknowns.scatter))
        chances = prior.unknowns.fluid_chance(places)[legs]
        self._balance = np.moveaxis(chances.min(axis=0) / np.maximum(chances, 1e-9), 0, -1)

    def _table(self, observed: Array, site: Array) -> tuple[Array, Cells]:
        """The features (cells, features) of traces with these modes, which stand at these pieces."""
        places, (row, sample) = self._survey.places, np.nonzero(self.read[site])
        inverted = np.tensordot(observed.astype(np.float32), self._gain, 1)
        length, piece = inverted.shape[2], site[row]
        lagged = (sample[:, None] + self._slabs.margin + self._lags).clip(0, length - 1)
        lagged += row[:, None] * 2 * length
        near = (sample[:, None] + self._share_lags).clip(0, self.read.shape[1] - 1)
        columns = [
            inverted.take(lagged),
            inverted.take(lagged + length),
            np.log(self._share[piece[:, None], near] + 0.02),
            np.log(places.noise_level)[piece, None],
        ]
        if self._burial is not None:  # compaction changes the facies' contrast, and not only their level
            burial = self._burial[piece, sample, None]
            columns += [burial, burial * columns[0], burial * columns[1]]
        located = (places.zone, places.age, places.depth, places.compartment, self._share)
        cells = Cells(row, sample, *(values[piece, sample] for values in located))
        return np.hstack(columns, dtype=np.float32), cells

    def recorded(self, seismic: Array) -> tuple[Array, Cells]:
        """The features and cells of the sample's own traces."""
        cut = self._survey.places.cut
        with np.errstate(over="ignore", invalid="ignore"):
            observed = cut.take(seismic).swapaxes(0, 1).reshape(cut.traces.size, -1) @ self._modes.of_data
        observed = np.nan_to_num(observed).clip(-_LOUDEST, _LOUDEST)
        features, cells = self._table(observed, np.arange(cut.traces.size))
        return features, replace(cells, trace=cut.traces[cells.trace])

    def examples(self, wells: int, rng: np.random.Generator) -> _Examples:
        survey, unknowns = self._survey, self._unknowns
        drawn, noise = survey.draw(wells, rng), rng.standard_normal((wells, 1))
        observed = survey.stacks(drawn).reshape(wells, -1) @ self._modes.of_data
        level = survey.places.noise_level[drawn.site, None] * np.exp(self._uncertainty.noise * noise)
        features, cells = self._table(observed + level * rng.standard_normal(observed.shape), drawn.site)
        rock = drawn.classes[cells.trace, cells.sample + self._slabs.margin] // CLASSES_PER_FACIES
        own = drawn.draw[cells.trace], cells.compartment
        in_leg = leg_weights(
            unknowns.gas_contact[own], unknowns.water_contact[own], cells.depth, self._blur, self._legs
        )
        weight = self._balance[drawn.site[cells.trace], cells.sample, in_leg.argmax(axis=1)]
        weight = weight if self._legs.size > 1 else np.ones(weight.size)
        return _Examples(features, self._label[rock], cells, in_leg, weight, {**drawn.errors, "noise": noise})

    def response(self, batches: list[_Examples], readings: Array) -> Response:
        wells = len(batches[0].errors["noise"])
        trials = Trials(
            well=np.concatenate([each.cells.trace + wells * index for index, each in enumerate(batches)]),
            share=np.concatenate([each.cells.share for each in batches]),
            readings=readings,
            is_reservoir=np.concatenate([each.labels > 0 for each in batches]),
            in_leg=np.concatenate([each.in_leg for each in batches]),
            weight=np.concatenate([each.weight for each in batches]),
            errors={
                name: np.concatenate([each.errors[name] for each in batches]) for name in batches[0].errors
            },
        )
        return Response.fit(trials, self._legs, self._uncertainty.wavelet, self._blur, self._cell_size)


def read_sample(problem: Problem, prior: FieldPrior, legs: Array) -> tuple[Cells, Array, Response] | None:
    """The sample's cells, their readings (cells, legs), and what to expect. None if no cell is reservoir.

    The contacts of the `prior` should lie anywhere, and brine is the last of the `legs`.
    """
    if (compaction := Compaction.fit(problem)) is not None:
        problem = compaction.out_of_problem(problem)
    reader = _Reader(problem, prior, legs)
    if (cells_per_well := reader.read.sum(axis=1).mean()) < 0.5:
        return None
    wells = int(np.clip(_ROUND_CELLS / cells_per_well, *_ROUND_WELLS))
    batches = list(in_threads(lambda index: reader.examples(wells, problem.rng(43, index)), range(_ROUNDS)))

    def balanced(index: int) -> tuple[Array, Array]:
        """Shallow cells are more often charged. A network that learned so would find oil in pure noise."""
        batch, rng = batches[index], problem.rng(44, index)
        # Shuffled before they are chosen, so that one cell more or less does not change the order of all.
        order = rng.permutation(batch.weight.size)
        kept = order[rng.random(order.size) < batch.weight[order]]
        return batch.features[kept], batch.labels[kept]

    layers = [*_HIDDEN_LAYERS, legs.size + 1]
    network, _ = fit_network(balanced, _ROUNDS, layers, int(problem.rng(45).integers(2**31)))

    def readings(features: Array) -> Array:
        odds = network.odds(np.ascontiguousarray(features.T))
        return np.asarray((odds[1 : legs.size + 1] / odds.sum(axis=0)).T, float)

    features, cells = reader.recorded(problem.sample.seismic)
    response = reader.response(batches, np.concatenate([readings(batch.features) for batch in batches]))
    return cells, readings(features), response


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
