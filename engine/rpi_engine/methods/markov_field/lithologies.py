"""Which facies are one rock with different fluids, and what each facies is typically like."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.methods.markov_field.options import check_names
from rpi_engine.priors.fine_logs import FineLog
from rpi_engine.priors.rocks import fit_rock_priors
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_hooks import PROPERTIES, Array, InputError, Problem

_SHALE_CLAY = 0.35  # the mean clay above which a rock compacts as shale, and takes no cement
_LIKENESS = np.array([0.1, 0.2])  # differences of porosity and clay that each make another rock


@dataclass(frozen=True)
class Lithologies:
    """Vectors of six hold ln Ip, ln Is, ln density, porosity, clay and water saturation."""

    names: Sequence[str]
    of_facies: Array
    is_shale: Array  # (lithologies,)
    typical: Array  # (facies, 3): the lithology's porosity and clay, and the facies' own saturation
    covariance: Array  # (facies, 6, 6), in the facies' rock prior
    bounds: Array  # (facies, 3, 2): the lowest and highest value of each property

    @property
    def members(self) -> Array:
        """(facies, lithologies), of zeros and ones."""
        return np.asarray(np.eye(len(self.names))[self.of_facies])


def find_lithologies(
    problem: Problem, logs: Sequence[FineLog], given: Mapping[str, list[str]]
) -> Lithologies:
    means, covariances, bounds = [], [], []
    for index, rock in enumerate(fit_rock_priors(problem, logs, 1, 1.0)):
        properties, elastic = rock.simulate((500, 4), 50.0, problem.rng(20, index))
        values = np.column_stack([log_impedances(elastic).reshape(3, -1).T, properties.reshape(-1, 3)])
        means.append(values[:, 3:].mean(axis=0))
        covariances.append(np.cov(values.T))
        limits = np.column_stack([values[:, 3:].min(axis=0), values[:, 3:].max(axis=0)])
        # A trend may carry porosity past what the wells have seen, but not past the facies' rule.
        limits[0] = np.clip(rock.facies.rules.get(PROPERTIES[0], (0, 1)), 0, 1)
        bounds.append(limits)
    typical = np.array(means)
    names, of_facies = _stated(problem, given) if given else _by_likeness(problem, typical)
    seen = np.bincount(np.concatenate([log.facies[log.facies >= 0] for log in logs]), minlength=len(typical))
    weights = np.eye(len(names))[of_facies].T * (seen + 1)
    shared = weights @ typical[:, :2] / weights.sum(axis=1, keepdims=True)
    typical[:, :2] = shared[of_facies]
    return Lithologies(
        names, of_facies, shared[:, 1] > _SHALE_CLAY, typical, np.array(covariances), np.array(bounds)
    )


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
    is_shale = typical[:, 1] > _SHALE_CLAY
    founder = np.arange(len(facies))
    hosts = [index for index, one in enumerate(facies) if not one.is_hydrocarbon and one.like is None]
    for index, one in enumerate(facies):
        if one.is_hydrocarbon and one.like is None:
            distance = np.linalg.norm((typical[hosts, :2] - typical[index, :2]) / _LIKENESS, axis=1)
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
