"""The prior of one facies' rock: a truncated Gaussian mixture of its properties, with their variograms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtri

from rpi_engine.geostatistics.variograms import Variogram, fit_variogram
from rpi_engine.priors.added_properties import FEWEST_SAMPLES, AddedPrior, fit_added_prior
from rpi_engine.priors.fine_logs import FineLog
from rpi_engine.rockphysics.calibrated import predict_columns, zone_physics
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_engine.statistics.mixtures import GaussianMixture, fit_mixture, select_mixture
from rpi_engine.statistics.normal_scores import NormalScores
from rpi_hooks import PROPERTIES, Array, Elastic, Facies, FaciesRockPhysics, InputError, Problem

_LONGEST_LAG = 16.0  # ms; few beds are thick enough to show more
_TYPICAL_SPREAD = np.array([0.02, 0.05, 0.0])  # of porosity and clay within a facies
_FEWEST_SAMPLES = 20  # fine samples in the window, below which wells without a time are drawn on too


@dataclass(frozen=True)
class RockPrior:
    """The mixture is of porosity, clay and the normal score of water saturation."""

    facies: Facies
    earlier: Sequence[Facies]  # those whose rules come first, and so claim a sample that both match
    mixture: GaussianMixture
    saturation: NormalScores
    highest_porosity: float
    variograms: Sequence[Variogram]  # of `PROPERTIES`, in ms
    physics: FaciesRockPhysics
    residual_variogram: Variogram
    depths: Array  # m: where the facies may be
    added: AddedPrior
    # Where the rock differs between zones: the prior in each group of them, by their indices.
    by_zone: Mapping[tuple[int, ...], "RockPrior"] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return (*PROPERTIES, *(each.name for each in self.added.properties))

    def admits(self, properties: Array) -> Array:
        """The truncation: whether samples (..., names) are physical, and would get this facies."""
        porosity, clay, *_ = columns = np.moveaxis(properties, -1, 0)
        curves = dict(zip(self.names, columns, strict=True))
        inside = (porosity >= 0) & (porosity <= self.highest_porosity) & (clay >= 0) & (clay <= 1)
        for other in self.earlier:
            inside &= ~other.matches(curves)
        return np.asarray(inside & self.facies.matches(curves))

    def _properties(self, chooser: Array, normal: Array) -> Array:
        """`PROPERTIES` from standard normal values that choose a component and a place in it."""
        component = np.searchsorted(ndtri(np.cumsum(self.mixture.weights)[:-1].clip(0, 1)), chooser)
        factors = np.linalg.cholesky(self.mixture.covariances)
        values = self.mixture.means[0] + normal @ factors[0].T
        for index in range(1, len(factors)):
            in_component = component == index
            values[in_component] = self.mixture.means[index] + normal[in_component] @ factors[index].T
        values[..., 2] = self.saturation.from_scores(values[..., 2])
        return np.asarray(values)

    def simulate(
        self, shape: tuple[int, int], step: float, rng: np.random.Generator, wanted: Array | None = None
    ) -> tuple[Array, Elastic]:
        """Properties (logs, samples, names) and elastic logs of this facies alone, `step` ms apart.

        With a mask of the `wanted` samples, the elastic logs are a list of those alone.
        """
        normal = np.stack([variogram.simulate(shape, step, rng) for variogram in self.variograms], axis=-1)
        properties = self._properties(self.variograms[0].simulate(shape, step, rng), normal)
        properties = self.added.extended(properties, step, rng)
        admitted = self.admits(properties)
        if admitted.mean() < 0.01:
            raise InputError(
                f"the rules of facies '{self.facies.name}' leave almost none of its prior's rock",
                "widen its ranges, or put it before the facies whose rules overlap it",
            )
        # Replacing the rejected samples with admitted ones leaves exactly the truncated distribution.
        # Each takes the next in a random order, so that one more rejection changes no other sample.
        order, flat = rng.permutation(admitted.size), properties.reshape(admitted.size, -1)
        kept, rejected = (np.flatnonzero(admitted.ravel()[order] == state) for state in (True, False))
        flat[order[rejected]] = flat[order[kept[np.searchsorted(kept, rejected) % kept.size]]]

        depth = np.broadcast_to(rng.choice(self.depths, (shape[0], 1)), shape)
        residual = self.residual_variogram.simulate((3, *shape), step, rng)
        chosen = ... if wanted is None else wanted
        predicted = np.array(
            predict_columns(
                self.physics,
                self.names,
                properties[chosen].reshape(-1, len(self.names)),
                depth[chosen].ravel(),
            )
        )
        factor = np.linalg.cholesky(self.physics.residual_covariance + 1e-8 * np.eye(3))
        scatter = np.exp(np.tensordot(factor, residual[:, chosen], 1))
        return properties, Elastic(*(predicted.reshape(scatter.shape) * scatter))


def fit_rock_priors(
    problem: Problem, logs: Sequence[FineLog], components: int | None, spread: float
) -> list[RockPrior]:
    """One for each facies. `spread` multiplies the standard deviations that the wells show."""
    names = [facies.name for facies in problem.facies]
    _review_added(problem)

    def fit(index: int) -> RockPrior:
        physics = problem.rock_physics[index]
        allowed = np.flatnonzero(problem.facies[index].allowed_in(problem.zones)).tolist()
        by_zone = {
            zones: _fit_seen(problem, logs, (index, zones, zoned), components, spread)
            for zones, zoned in zone_physics(physics).items()
        }
        return replace(
            _fit_seen(problem, logs, (index, allowed, physics), components, spread), by_zone=by_zone
        )

    seen = {index: fit(index) for index, facies in enumerate(problem.facies) if facies.like is None}
    return [
        seen[index]
        if facies.like is None
        else _substituted(facies, problem.rock_physics[index], seen[names.index(facies.like)])
        for index, facies in enumerate(problem.facies)
    ]


def _logged(problem: Problem, index: int | None = None, zones: Sequence[int] | None = None) -> Array:
    """(samples, properties) in the window of every well: of one facies or all, in some zones or all."""
    parts = []
    for well in problem.wells:
        chosen = well.in_window & (well.facies >= 0 if index is None else well.facies == index)
        chosen &= zones is None or np.isin(well.zone, zones)
        parts.append(well.columns(problem.property_names)[chosen])
    return np.concatenate(parts)


def _review_added(problem: Problem) -> None:
    for column, each in enumerate(problem.added_properties, len(PROPERTIES)):
        counts = [
            np.isfinite(_logged(problem, index)[:, column]).sum() for index in range(len(problem.facies))
        ]
        if sum(counts) < FEWEST_SAMPLES:
            raise InputError(
                f"the wells have {each.name} at only {sum(counts)} labelled samples of the window",
                "widen [window], or remove that property",
            )
        for facies, count in zip(problem.facies, counts, strict=True):
            if count < FEWEST_SAMPLES and facies.like is None:
                problem.warn(
                    f"Facies '{facies.name}' has {each.name} at only {count} samples, so it follows "
                    "porosity and clay there as in the other facies. Do not trust it in that facies."
                )


def _claimants(problem: Problem, index: int, zones: Sequence[int]) -> list[Facies]:
    """The earlier facies that wells can show, and that take from this one in all its times and zones."""
    times = {"twt": problem.twt[problem.sample.window.any(axis=0)]}
    return [
        other
        for other in problem.facies[:index]
        if other.matches(times).all()
        and other.like is None
        and "depth" not in other.rules
        and other.allowed_in(problem.zones)[list(zones)].all()
    ]


def _fit_seen(
    problem: Problem,
    logs: Sequence[FineLog],
    rock: tuple[int, Sequence[int], FaciesRockPhysics],
    components: int | None,
    spread: float,
) -> RockPrior:
    """`rock` is a facies' index, some zones, and its rock physics there."""
    index, zones, physics = rock
    everywhere = len(zones) == len(problem.zones)
    rng = problem.rng(1, index, *(() if everywhere else zones))
    step = problem.sample_interval / FINE_STEPS
    depths = np.concatenate([log.depth[log.facies >= 0] for log in logs])
    logs = [replace(log, facies=np.where(np.isin(log.zone, zones), log.facies, -1)) for log in logs]
    depths_within = np.concatenate([log.depth[log.facies >= 0] for log in logs])
    logged = _logged(problem, index, None if everywhere else zones)
    samples = np.concatenate([log.properties[log.facies == index] for log in logs])
    thickness = len(samples) * step
    samples = (logged if len(samples) < _FEWEST_SAMPLES else samples)[:, : len(PROPERTIES)]
    samples = np.resize(
        samples, (max(len(samples), 2, components or 0), len(PROPERTIES))
    )  # as few as EM can take
    saturation = NormalScores.fit(samples[:, 2])

    facies_logs = [np.where((log.facies == index)[:, None], log.properties, np.nan) for log in logs]
    variograms = [
        fit_variogram([log[:, column] for log in facies_logs], step, _LONGEST_LAG)
        for column in range(len(PROPERTIES))
    ]
    residuals = [_residual(log, index, physics, problem.property_names) for log in logs]

    lag = step * np.arange(-200, 201)
    beds = thickness / (step * variograms[0].correlation(lag).sum())
    independent = max(beds, 4.0)
    scores = np.column_stack([samples[:, :2], saturation.to_scores(samples[:, 2], rng)])
    scores = rng.permutation(scores)[:3000]
    mixture = (
        fit_mixture(scores, components, rng, 0.02)
        if components
        else select_mixture(scores, independent, 4, rng)
    )
    order = np.argsort(mixture.means[:, 0])
    # A mean and a variance from few beds are uncertain, which widens what a new bed may be.
    widening = spread**2 * (independent + 1) / (independent - 1)
    # One thin bed shows next to no spread at all, so the floor rises as the beds get fewer than four.
    scarcity = max(1 - beds / 4, 0.0)
    floor = np.diag(np.array([0.004, 0.01, 0.0]) + scarcity * _TYPICAL_SPREAD) ** 2
    mixture = GaussianMixture(
        mixture.weights[order], mixture.means[order], widening * mixture.covariances[order] + floor
    )
    sources = [logged, _logged(problem, index), _logged(problem)]
    added = fit_added_prior(
        problem.added_properties, sources, facies_logs, (step, _LONGEST_LAG), independent, widening
    )
    return RockPrior(
        facies=problem.facies[index],
        earlier=_claimants(problem, index, zones),
        mixture=mixture,
        saturation=saturation,
        highest_porosity=min(float(samples[:, 0].max()) + 0.04 * spread, 1.0),
        variograms=variograms,
        physics=physics,
        residual_variogram=fit_variogram(residuals, step, _LONGEST_LAG),
        depths=depths_within if depths_within.size else depths,
        added=added,
    )


def _residual(log: FineLog, index: int, physics: FaciesRockPhysics, names: Sequence[str]) -> Array:
    """The misfit of ln Vp where the well is in this facies."""
    in_facies = log.facies == index
    residual = np.full(in_facies.size, np.nan)
    if in_facies.any():
        predicted = predict_columns(physics, names, log.properties[in_facies], log.depth[in_facies])
        residual[in_facies] = np.log(log.elastic[in_facies, 0] / predicted.vp)
    return residual


def _substituted(facies: Facies, physics: FaciesRockPhysics, parent: RockPrior) -> RockPrior:
    """The parent's rock with another fluid, at saturations that fit the new facies' rule."""
    low, high = facies.rules.get("water_saturation", (0.0, 0.8) if facies.is_hydrocarbon else (1.0, 1.0))
    quantiles = parent.saturation.quantiles
    inside = quantiles[(quantiles >= low) & (quantiles <= high)]
    saturation = NormalScores.fit(inside if inside.size > quantiles.size / 2 else np.array([low, high]))
    # Only the rock's own rules carry over: the parent's claim on saturation is what is being replaced.
    inherited = set(parent.names) - {"water_saturation"}
    rules = {name: bounds for name, bounds in parent.facies.rules.items() if name in inherited}
    return replace(
        parent,
        facies=replace(facies, rules=rules | dict(facies.rules)),
        earlier=[other for other in parent.earlier if "water_saturation" not in other.rules],
        saturation=saturation,
        physics=physics,
        by_zone={
            zones: _substituted(facies, zone_physics(physics).get(zones, physics), rock)
            for zones, rock in parent.by_zone.items()
        },
    )
