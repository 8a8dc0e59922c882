"""Fits the method's parts to a problem, on rock and wells drawn from its prior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize_scalar

from rpi_engine.field.pay_check import PayCheck, check_pay
from rpi_engine.field.prior import FieldPrior, regimes_by_leg
from rpi_engine.field.unknowns import unknowns_of
from rpi_engine.methods.bayesian.elastic import ElasticStep
from rpi_engine.methods.bayesian.links import RockSettings, evidence_links, upscaling_links
from rpi_engine.methods.bayesian.options import BayesianOptions
from rpi_engine.methods.bayesian.petrophysics import FaciesDensity, Link
from rpi_engine.methods.bayesian.tables import LEVELS, PosteriorTable
from rpi_engine.priors.added_properties import added_levels
from rpi_engine.priors.background import smoothing_length
from rpi_engine.priors.facies import FaciesPrior, fit_facies_prior
from rpi_engine.priors.fine_logs import FineLog, fine_logs
from rpi_engine.priors.labelling import zones_allowing
from rpi_engine.priors.pseudo_wells import PseudoWells, fill_pseudo_wells
from rpi_engine.priors.rock_types import RockTypes
from rpi_engine.priors.rocks import fit_rock_priors
from rpi_engine.seismic.forward import ForwardOperator, covering_slabs
from rpi_engine.seismic.linear_inversion import ElasticPrior, fit_elastic_prior
from rpi_engine.seismic.noise import simulate_noise
from rpi_engine.seismic.observation import ByNoiseLevel
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_engine.seismic.wavelets import mean_dominant_frequency
from rpi_engine.statistics.distributions import levels_following
from rpi_engine.statistics.markov import MarkovChain
from rpi_engine.statistics.mixed_tables import Nodes
from rpi_hooks import PROPERTIES, Array, Noise, Problem

_FALSE_ALARMS = 0.002  # the share of the prior's own cells that are flagged as unexplained
# Of the logarithm of a lithology's share from trace to trace. A few wells know the shares no better.
_PROPORTION_SPREAD = 0.6
_FEWEST_PSEUDO_WELLS = 30
_PSEUDO_CELLS = 60_000  # in all the pseudo-wells together
_DENSITY_SAMPLES = (2000, 8)  # short logs, since the estimator needs independent samples, not long runs


@dataclass(frozen=True)
class Reading:
    """How traces of one noise level are read."""

    elastic: ElasticStep
    links: Sequence[
        Sequence[Link]
    ]  # from fine impedances to the evidence, for each grade and `RockSettings` pair
    table: PosteriorTable
    evidence_weight: float = 1.0
    unexplained_level: float = 0.0  # the log density of the evidence below which a cell is flagged
    pay_check: PayCheck | None = None

    def likelihood(self, nodes: Nodes, places: Array) -> tuple[Array, Array]:
        """The facies' weighted likelihoods (traces, samples, facies), and the best one's log density."""
        return self.table.likelihood(nodes, places, self.evidence_weight)


class Fitted:
    """The priors and densities, which all traces share, and a `Reading` for each noise level."""

    def __init__(self, problem: Problem, settings: BayesianOptions) -> None:
        self._problem, self._settings = problem, settings
        interval, sample = problem.sample_interval, problem.sample
        # A tenth of a wavelength takes a fifth of a period to cross and come back.
        self.upscaling_length = settings.upscaling_length or 200 / mean_dominant_frequency(problem.wavelets)
        logs = fine_logs(problem)
        self.facies_prior = facies_prior = fit_facies_prior(problem, logs)
        self.field = field = FieldPrior(facies_prior, unknowns_of(problem))
        self.chain = field.chain if settings.markov_chain else field.chain.without_memory()
        self.rocks = fit_rock_priors(problem, logs, settings.prior_components, settings.prior_spread)
        self.types = types = RockTypes.of(problem, self.rocks)
        self.rock = types.by_regime(facies_prior.regimes)  # (regimes, facies): index into the densities
        self.pairs = RockSettings.of(self.rock, field)
        self.levels, self.densities = _rock_densities(problem, logs, types, facies_prior.shares)

        self.slabs = slabs = covering_slabs(problem)
        live, count = len(sample.window), max(_PSEUDO_CELLS // slabs.samples, _FEWEST_PSEUDO_WELLS)
        traces = np.resize(np.arange(live), count) if count >= live else np.arange(count) * live // count
        cut = slabs.cut(sample.window).only(traces)
        regimes = cut.take(facies_prior.regimes.of(sample.zone, sample.age, problem.twt), slabs.margin)
        window = cut.take(sample.window, slabs.margin)
        rng, sites = problem.rng(3), field.sites(sample, cut, slabs.margin)
        fine_regimes = np.repeat(regimes, FINE_STEPS, axis=1)
        tilt = _PROPORTION_SPREAD * rng.standard_normal((count, len(problem.facies)))
        facies, draw = field.simulate(fine_regimes, sites, tilt, rng)
        pseudo = fill_pseudo_wells(facies, self.rock[fine_regimes, facies], types, interval, rng)
        # From fine to coarse impedances, for each rock.
        self.upscaling = upscaling_links(
            pseudo, self.upscaling_length / interval * FINE_STEPS, len(types.rocks)
        )

        model = log_impedances(pseudo.elastic).reshape(3, *regimes.shape, FINE_STEPS).mean(axis=-1)
        self._background = _pseudo_background(problem, facies_prior, types, pseudo, regimes)
        departures = np.cov((model - self._background)[:, window])
        self._prior = _at_least(fit_elastic_prior(problem.background_errors), departures)
        self._operator = ForwardOperator.of(problem, slabs)
        self._signal = self._operator.forward(model)
        inner = slice(slabs.margin, slabs.margin + slabs.samples)
        self._regimes = np.where(window, regimes, -1)[:, inner].copy()
        self._facies = pseudo.facies[:, FINE_STEPS // 2 :: FINE_STEPS][:, inner]
        fine = np.moveaxis(log_impedances(pseudo.elastic)[:2], 0, -1)
        self._fine = fine[:, FINE_STEPS // 2 :: FINE_STEPS][:, inner].copy()
        depth, compartment, shift = (values[:, FINE_STEPS // 2 :: FINE_STEPS][:, inner] for values in sites)
        row = (
            field.scenarios.of_draw[draw[:, None], compartment] * len(field.unknowns.compartments)
            + compartment
        )
        split = field.split(self._regimes, depth, field.scenarios.contacts.reshape(-1, 4), row)
        self._weights = field.with_shift(split, self.chain.response * shift)
        contacts = np.stack([field.unknowns.gas_contact, field.unknowns.water_contact], axis=-1)
        drawn = draw[:, None] * len(field.unknowns.compartments) + compartment
        self._true_places = regimes_by_leg(self._regimes, depth, contacts.reshape(-1, 2), drawn)
        self._places = regimes_by_leg(self._regimes, depth, self.pairs.contacts, compartment)
        self.readings = ByNoiseLevel(problem.noise, self._reading)

    def _reading(self, noise: Noise) -> Reading:
        problem, chain, regimes, places = self._problem, self.chain.free, self._regimes, self._places
        elastic = ElasticStep(
            self._operator, self._prior, noise, self.upscaling_length / problem.sample_interval
        )
        seismic = self._signal + simulate_noise(noise, len(regimes), self.slabs.samples, problem.rng(4))
        _, evidence = elastic.invert(seismic, self._background)
        pair = np.where(regimes >= 0, self.pairs.index[self._true_places, self._facies], -1)
        upscaling = [self.upscaling[rock] for rock in self.pairs.rock]
        links = evidence_links(elastic, upscaling, pair, self._fine, evidence)
        densities = [self.densities[rock] for rock in self.pairs.rock]
        is_pay = np.array([each.is_hydrocarbon for each in problem.facies])
        pays = is_pay[self.types.facies[self.pairs.rock]]
        table = PosteriorTable.build(densities, pays, links, elastic.grade, self.levels, self.pairs.index)
        reading, nodes = Reading(elastic, links, table), table.locate(evidence)

        level = float(np.quantile(reading.likelihood(nodes, places)[1][regimes >= 0], _FALSE_ALARMS))
        if self._settings.markov_chain:
            weight = _evidence_weight(reading, chain, (nodes, regimes, places, self._weights), self._facies)
            reading = replace(reading, evidence_weight=weight)
        if not np.array_equal(noise.power, problem.noise.power):  # only the wells' level reports a check
            return replace(reading, unexplained_level=level)
        stated = chain.marginals(regimes, reading.likelihood(nodes, places)[0] * self._weights) @ is_pay
        check = check_pay(is_pay[self._facies] & (regimes >= 0), stated, problem.sample_interval)
        return replace(reading, unexplained_level=level, pay_check=check)


def _evidence_weight(
    reading: Reading, chain: MarkovChain, cells: tuple[Nodes, Array, Array, Array], facies: Array
) -> float:
    """The power of the cells' likelihoods at which the chain best predicts the pseudo-wells.

    Neighbouring cells' evidence comes from the same reflections. A chain that multiplied their
    likelihoods in full would count it several times over. `cells` is their nodes, regimes,
    places and weights.
    """
    nodes, regimes, places, weights = cells

    def log_loss(weight: float) -> float:
        likelihood, _ = replace(reading, evidence_weight=float(weight)).likelihood(nodes, places)
        probability = chain.marginals(regimes, likelihood * weights)
        right = np.take_along_axis(probability, facies[..., None], axis=-1)[regimes >= 0]
        return float(-np.mean(np.log(right + 1e-6), dtype=float))

    return float(minimize_scalar(log_loss, bounds=(0.01, 1), options={"xatol": 0.002}).x)


def _rock_densities(
    problem: Problem, logs: Sequence[FineLog], types: RockTypes, shares: Array
) -> tuple[Array, list[FaciesDensity]]:
    """The levels (properties, LEVELS) at which distributions are kept, and each rock's joint density."""
    rng, rocks = problem.rng(2), types.rocks
    drawn = [rock.simulate(_DENSITY_SAMPLES, 50.0, rng) for rock in rocks]
    properties = np.concatenate([values.reshape(-1, values.shape[-1]) for values, _ in drawn])
    impedances = np.concatenate([log_impedances(elastic)[:2].reshape(2, -1).T for _, elastic in drawn])
    members = list(np.arange(len(properties)).reshape(len(rocks), -1))
    if problem.classifier is not None:
        members = _classified(problem, logs, properties, members, types, shares)
    highest = (max(rock.highest_porosity for rock in rocks), 1.0, 1.0)
    added = zip(problem.added_properties, properties.T[len(PROPERTIES) :], strict=True)
    levels = np.array(
        [levels_following(v, 0.0, high, LEVELS) for v, high in zip(properties.T, highest, strict=False)]
        + [added_levels(each, v, LEVELS) for each, v in added]
    )
    return levels, [
        FaciesDensity(problem.estimator, properties[own], impedances[own], levels, rng) for own in members
    ]


def _classified(
    problem: Problem,
    logs: Sequence[FineLog],
    properties: Array,
    members: Sequence[Array],
    types: RockTypes,
    shares: Array,
) -> list[Array]:
    """Redraw each facies' samples from the whole prior, by the classifier's P(facies | rock).

    Grana and Della Rossa (2010), equation 23.
    A facies that no well has seen cannot be learned, and keeps its own samples.
    """
    assert problem.classifier is not None
    rng = problem.rng(6)
    ruled = {*PROPERTIES, *(name for each in problem.facies for name in each.rules)}
    columns = [name in ruled for name in problem.property_names]
    logged = np.concatenate([log.properties[:, columns] for log in logs])
    labels = np.concatenate([log.facies for log in logs])
    known = (labels >= 0) & np.isfinite(logged).all(axis=1)
    seen, labels = np.unique(labels[known], return_inverse=True)
    if seen.size < 2:
        return list(members)
    classifier, redrawn = problem.classifier.fit(logged[known], labels, rng), list(members)
    allowed = zones_allowing(problem.facies, problem.zones)
    for rock in np.flatnonzero(np.isin(types.facies, seen)).tolist():
        # It draws on the rocks of one of its own zones, and competes with the facies that may lie there.
        index = types.facies[rock]
        zones = np.flatnonzero((types.by_zone[:, index] == rock) & allowed[:, index])
        zone = zones[
            np.argmax([np.sum(problem.sample.zone[problem.sample.window] == each) for each in zones])
        ]
        rivals = seen[allowed[zone, seen]]
        pool = np.concatenate([members[each] for each in types.by_zone[zone, rivals]])
        probability = classifier.predict_proba(properties[pool][:, columns])[:, allowed[zone, seen]]
        own = probability[:, list(rivals).index(index)] / np.maximum(probability.sum(axis=1), 1e-300)
        weight = own * np.repeat(shares[rivals], len(members[0]))
        if weight.sum() ** 2 > 50 * np.sum(weight**2):
            redrawn[rock] = rng.choice(pool, len(members[rock]), p=weight / weight.sum())
        else:
            name = problem.facies[index].name
            problem.warn(f"The classifier hardly ever finds facies '{name}', so its rules stand in.")
    return redrawn


def _pseudo_background(
    problem: Problem, prior: FaciesPrior, types: RockTypes, pseudo: PseudoWells, regimes: Array
) -> Array:
    """What a low-frequency model would be for the pseudo-wells: their smoothed expectation."""
    logs = log_impedances(pseudo.elastic)
    present = [pseudo.rock == index for index in range(len(types.rocks))]
    means = np.array([logs[:, own].mean(axis=1) if own.any() else logs.mean(axis=(1, 2)) for own in present])
    expected = (types.proportions(prior.regimes, prior.chain.proportions) @ means).T[:, regimes]
    width = smoothing_length(problem.background_high_cut) / problem.sample_interval
    return np.asarray(gaussian_filter1d(expected, width, mode="nearest"))


def _at_least(prior: ElasticPrior, covariance: Array) -> ElasticPrior:
    """Widen the wells' prior where the pseudo-wells vary more: they have fluids that the logs lack."""
    factor = np.linalg.cholesky(prior.covariance)
    ratios, axes = np.linalg.eigh(np.linalg.solve(factor, np.linalg.solve(factor, covariance).T))
    return replace(prior, covariance=(factor @ axes * np.maximum(ratios, 1)) @ (factor @ axes).T)
