"""Which facies are one rock with different fluids, and what each facies is typically like."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from rpi_engine.methods.markov_field.options import check_names
from rpi_engine.priors.added_properties import scaled_columns
from rpi_engine.priors.contacts import SHALE_CLAY
from rpi_engine.priors.fine_logs import FineLog
from rpi_engine.priors.rocks import RockPrior, fit_rock_priors
from rpi_engine.rockphysics import MINERALS
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_hooks import PROPERTIES, Array, InputError, Problem, Property

_LIKENESS = np.array([0.1, 0.2])  # differences of porosity and clay that each make another rock
_MINERAL_LIKENESS = 0.4  # and of a logged mineral


@dataclass(frozen=True)
class Lithologies:
    """Full vectors hold ln Ip, ln Is, ln density and the properties, each added one on its own scale."""

    names: Sequence[str]
    of_facies: Array
    is_shale: Array  # (lithologies,): those that compact as shale, and take no cement
    typical: Array  # (facies, properties): the lithology's porosity and clay, and the rest the facies' own
    covariance: Array  # (facies, full, full), in the facies' rock prior
    bounds: Array  # (facies, properties, 2): the lowest and highest value of each
    added: Sequence[Property]
    zone_means: Array  # (zones, facies, properties), in the facies' rock prior there
    zone_group: Array  # (zones, facies): the group of zones in which a facies has a rock of its own, or -1

    @property
    def typical_values(self) -> Array:
        """`typical`, with the added properties in their own units."""
        values = self.typical.copy()
        for column, each in enumerate(self.added, len(PROPERTIES)):
            values[:, column] = each.unscaled(values[:, column])
        return values

    @property
    def members(self) -> Array:
        """(facies, lithologies), of zeros and ones."""
        return np.asarray(np.eye(len(self.names))[self.of_facies])


def find_lithologies(
    problem: Problem, logs: Sequence[FineLog], given: Mapping[str, list[str]]
) -> Lithologies:
    means, covariances, bounds = [], [], []
    zone_group = np.full((len(problem.zones), len(problem.facies)), -1)
    zone_means = np.empty((*zone_group.shape, len(problem.property_names)))
    for index, rock in enumerate(fit_rock_priors(problem, logs, 1, 1.0)):
        values = _samples(rock, problem.rng(20, index))
        means.append(values[:, 3:].mean(axis=0))
        zone_means[:, index] = means[-1]
        for group, (zones, own) in enumerate(rock.by_zone.items()):
            zone_group[list(zones), index] = group
            zone_means[list(zones), index] = _samples(own, problem.rng(20, index, group))[:, 3:].mean(axis=0)
        covariances.append(np.cov(values.T))
        limits = np.column_stack([values[:, 3:].min(axis=0), values[:, 3:].max(axis=0)])
        # A trend may carry porosity past what the wells have seen, but not past the facies' rule.
        limits[0] = np.clip(rock.facies.rules.get(PROPERTIES[0], (0, 1)), 0, 1)
        for column in range(len(PROPERTIES), len(limits)):
            limits[column] = _tails(values[:, 3 + column])
        bounds.append(limits)
    typical = np.array(means)
    names, of_facies = _stated(problem, given) if given else _by_likeness(problem, typical)
    seen = np.bincount(np.concatenate([log.facies[log.facies >= 0] for log in logs]), minlength=len(typical))
    weights = np.eye(len(names))[of_facies].T * (seen + 1)
    shared = weights @ typical[:, :2] / weights.sum(axis=1, keepdims=True)
    typical[:, :2] = shared[of_facies]
    return Lithologies(
        names,
        of_facies,
        shared[:, 1] > SHALE_CLAY,
        typical,
        np.array(covariances),
        np.array(bounds),
        problem.added_properties,
        zone_means,
        zone_group,
    )


def _samples(rock: RockPrior, rng: np.random.Generator) -> Array:
    """(samples, full)"""
    properties, elastic = rock.simulate((500, 4), 50.0, rng)
    scaled = scaled_columns(rock.added.properties, properties.reshape(-1, len(rock.names)))
    return np.column_stack([log_impedances(elastic).reshape(3, -1).T, scaled])


def _tails(values: Array) -> Array:
    """Where to clip a normal stand-in for these values: amid each true tail that it would overshoot.

    A minor mineral is skewed. Clipped at its least value, it would have a P10 that no rock falls below.
    """
    below, within = ndtr((np.array([values.min(), values.max()]) - values.mean()) / (values.std() + 1e-12))
    return np.asarray(np.quantile(values, [below / 2, (1 + within) / 2]))


def _stated(problem: Problem, given: Mapping[str, list[str]]) -> tuple[list[str], Array]:
    facies = [one.name for one in problem.facies]
    listed = [name for members in given.values() for name in members]
    check_names("lithologies", listed, facies)
    if sorted(listed) != sorted(facies) or not all(given.values()):
        raise InputError(
            "inversion.markov_field.lithologies does not share out the facies",
            f"list each of {', '.join(facies)} once, and leave no lithology empty",
        )
    owner = {name: index for index, members in enumerate(given.values()) for name in members}
    return list(given), np.array([owner[name] for name in facies])


def _by_likeness(problem: Problem, typical: Array) -> tuple[list[str], Array]:
    facies, names = problem.facies, [one.name for one in problem.facies]
    is_shale = typical[:, 1] > SHALE_CLAY
    minerals = [name in MINERALS and name not in PROPERTIES for name in problem.property_names]
    founder = np.arange(len(facies))
    hosts = [index for index, one in enumerate(facies) if not one.is_hydrocarbon and one.like is None]
    for index, one in enumerate(facies):
        if one.is_hydrocarbon and one.like is None:
            distance = np.linalg.norm((typical[hosts, :2] - typical[index, :2]) / _LIKENESS, axis=1)
            distance += np.abs(typical[hosts] - typical[index])[:, minerals].sum(axis=1) / _MINERAL_LIKENESS
            distance += 10 * (is_shale[hosts] != is_shale[index])
            if hosts and distance.min() < 2:
                founder[index] = hosts[distance.argmin()]
            else:
                hosts.append(index)
    for index, one in enumerate(facies):
        if one.like is not None:
            founder[index] = founder[names.index(one.like)]
    founders, of_facies = np.unique(founder, return_inverse=True)
    plain = [names[index].removeprefix(f"{facies[index].fluid}_") for index in founders]
    return plain if len(set(plain)) == len(plain) else [names[index] for index in founders], of_facies
