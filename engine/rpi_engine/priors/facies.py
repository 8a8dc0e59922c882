"""The prior of the facies: proportions by zone, relative age and side of a contact, and a Markov chain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, softmax

from rpi_engine.compiled import compiled
from rpi_engine.priors.contacts import FLUID_ORDER, seals
from rpi_engine.priors.fine_logs import FineLog
from rpi_engine.priors.labelling import check_confinement, zones_allowing
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_engine.seismic.wavelets import mean_dominant_frequency
from rpi_engine.statistics.markov import MarkovChain, persistence
from rpi_engine.statistics.proportions import with_shares
from rpi_hooks import Array, Facies, InputError, Problem

_MOST_LAYERS = 40
_UNSEEN_PROPORTION = 0.05  # of a facies made by substitution, unless the study gives one


@dataclass(frozen=True)
class Regimes:
    """Numbers the parts of the window that have proportions of their own: layer by contact interval."""

    twt: Array
    interval: Array  # for each time: which set of facies the `twt` rules allow there
    allowed: Array  # (intervals, facies)
    first_age: Array  # for each zone
    layer_counts: Array  # for each zone
    thickness: float  # of a layer, in ms of relative age
    in_zone: Array  # (zones, facies): which the `zones` rules allow

    @property
    def zone(self) -> Array:
        """(regimes,)"""
        return np.repeat(self.layer_zone, len(self.allowed))

    @property
    def possible(self) -> Array:
        """(regimes, facies): which the rules of time and of zone allow, or failing any, those of zone."""
        by_zone = self.in_zone[self.zone]
        both = by_zone & np.tile(self.allowed, (self.layer_zone.size, 1))
        return np.where(both.any(axis=1, keepdims=True), both, by_zone)

    @property
    def layer_zone(self) -> Array:
        return np.repeat(np.arange(self.layer_counts.size), self.layer_counts)

    def of(self, zone: Array, age: Array, twt: Array) -> Array:
        cell = np.clip(np.rint((twt - self.twt[0]) / (self.twt[1] - self.twt[0])), 0, self.twt.size - 1)
        return self.at(zone, age, cell.astype(int))

    def at(self, zone: Array, age: Array, time: Array) -> Array:
        """The same, with indices into `twt`."""
        shape = np.broadcast_shapes(np.shape(zone), np.shape(age), np.shape(time))
        zones, ages = (
            np.broadcast_to(np.asarray(v, kind), shape).ravel()
            for v, kind in ((zone, np.int16), (age, float))
        )
        regime = _layers(zones, ages, self.first_age, self.layer_counts, self.thickness).reshape(shape)
        if len(self.allowed) > 1:
            regime *= len(self.allowed)
            regime += self.interval.astype(np.int32).take(time)
        return regime


@compiled
def _layers(zones: Array, ages: Array, first_age: Array, counts: Array, thickness: float) -> Array:
    first_layer = np.cumsum(counts) - counts
    layers = np.empty(ages.size, np.int32)
    for cell in range(ages.size):
        zone = zones[cell]
        # The trace that sets the first age has its samples exactly on the layers' edges: keep them below.
        place = (ages[cell] - first_age[zone]) / thickness + 1e-4
        layers[cell] = first_layer[zone] + (min(int(place), counts[zone] - 1) if place > 0 else 0)
    return layers


@dataclass(frozen=True)
class FaciesPrior:
    regimes: Regimes
    chain: MarkovChain  # from one seismic sample to the next
    fine_chain: MarkovChain  # from one fine sample to the next
    forbidden: Array  # (above, below)
    shares: Array  # the mean proportions over the window


def fit_facies_prior(problem: Problem, logs: Sequence[FineLog]) -> FaciesPrior:
    if not logs:
        raise InputError(
            "no well has porosity, clay and water saturation within the window",
            "check [window], the wells' check shots and their 'curves'",
        )
    facies = problem.facies
    check_confinement(problem)
    regimes = _regimes(problem, facies)
    proportions = _fit_proportions(regimes, logs)
    if problem.horizon_error:
        proportions = _blurred(proportions, regimes, problem.horizon_error)
    sequences = [_regime_log(regimes, log) for log in logs]
    fine_pairs = _pairs(logs, sequences, 1, regimes.allowed.shape)
    sample = problem.sample
    occupancy = _count(regimes.of(sample.zone, sample.age, problem.twt)[sample.window], (len(proportions),))
    occupancy /= occupancy.sum()
    proportions = _with_stated_shares(proportions, occupancy, regimes.possible, facies, _unmet(problem, logs))

    forbidden = _forbidden(facies, logs, fine_pairs.sum(axis=0))
    _review_order(problem, forbidden, fine_pairs.sum(axis=0))
    affinity = np.tile(_affinity(fine_pairs, facies, forbidden), (regimes.layer_counts.sum(), 1, 1))
    lags = range(1, _resolved_lag(problem) + 1)
    distant = np.array([_pairs(logs, sequences, lag, (len(proportions), len(facies))) for lag in lags])
    factors = persistence(affinity, proportions, distant)
    names = [one.name for one in facies]
    factors = factors[[names.index(one.like or one.name) for one in facies]]
    fine_chain = MarkovChain.keeping(proportions, affinity * np.where(np.eye(len(facies)), factors, 1))
    chain = fine_chain.coarsened(FINE_STEPS, forbidden)
    return FaciesPrior(regimes, chain, fine_chain, forbidden, occupancy @ proportions)


def _fit_proportions(regimes: Regimes, logs: Sequence[FineLog]) -> Array:
    sequences = [_regime_log(regimes, log) for log in logs]
    shape = (regimes.layer_counts.sum(), *regimes.allowed.shape)
    pairs = zip(sequences, logs, strict=True)
    counts = np.array([_count((regime * shape[2] + log.facies)[regime >= 0], shape) for regime, log in pairs])
    # Neighbouring samples repeat each other, so evidence is counted in beds.
    neighbours = _pairs(logs, sequences, 1, shape[1:]).sum(axis=0)
    bed = counts.sum() / (neighbours.sum() - np.trace(neighbours) + len(logs))
    return _proportions(counts / bed, regimes, regimes.thickness / (logs[0].twt[1] - logs[0].twt[0]) / bed)


def _blurred(proportions: Array, regimes: Regimes, error: float) -> Array:
    """Under horizons that are off by `error` ms, a cell may belong to a layer or a zone beside its own."""
    layers = regimes.layer_zone.size
    distance = regimes.thickness * np.subtract.outer(np.arange(layers), np.arange(layers))
    chance = ndtr((distance + regimes.thickness / 2) / error) - ndtr(
        (distance - regimes.thickness / 2) / error
    )
    blurred = (chance @ proportions.reshape(layers, -1)).reshape(proportions.shape) * regimes.possible
    return np.asarray(blurred / blurred.sum(axis=1, keepdims=True))


def _resolved_lag(problem: Problem) -> int:
    """A third of the wavelets' period, in fine samples: the scale at which the seismic sees beds."""
    frequency = mean_dominant_frequency(problem.wavelets) if problem.wavelets else 30.0
    return int(np.clip(1000 / 3 / frequency / problem.sample_interval * FINE_STEPS, FINE_STEPS, 64))


def _count(index: Array, shape: tuple[int, ...]) -> Array:
    return np.bincount(index, minlength=int(np.prod(shape))).reshape(shape).astype(float)


def _regimes(problem: Problem, facies: Sequence[Facies]) -> Regimes:
    allowed = np.column_stack([one.matches({"twt": problem.twt}) for one in facies])
    sample = problem.sample
    barren = allowed.sum(axis=1) == 0
    if (barren & sample.window.any(axis=0)).any():
        raise InputError(
            f"the 'twt' rules allow no facies at {problem.twt[barren & sample.window.any(axis=0)][0]:g} ms",
            "leave one facies without a 'twt' rule",
        )
    patterns, interval = np.unique(allowed | barren[:, None], axis=0, return_inverse=True)
    ages = [sample.age[sample.window & (sample.zone == zone)] for zone in range(len(problem.zones))]
    spans = np.array([np.ptp(age) if age.size else 0.0 for age in ages])
    thickness = max(problem.sample_interval, spans.sum() / _MOST_LAYERS)
    first_age = np.array([age.min() if age.size else 0.0 for age in ages])
    in_zone = zones_allowing(facies, problem.zones)
    in_zone |= ~in_zone.any(axis=1, keepdims=True)  # a zone outside the window
    layer_counts = (spans // thickness).astype(int) + 1
    return Regimes(problem.twt, interval, patterns, first_age, layer_counts, thickness, in_zone)


def _regime_log(regimes: Regimes, log: FineLog) -> Array:
    labelled = log.facies >= 0
    regime = np.full(labelled.size, -1)
    regime[labelled] = regimes.of(log.zone[labelled], log.age[labelled], log.twt[labelled])
    return regime


def _pairs(logs: Sequence[FineLog], regimes: Sequence[Array], lag: int, shape: tuple[int, int]) -> Array:
    """(intervals, above, below): how often each facies lies `lag` fine samples over each other.

    With as many intervals as there are regimes, the counts are by regime.
    """
    intervals, count = shape
    indices = [
        ((regime[lag:] % intervals * count + log.facies[:-lag]) * count + log.facies[lag:])[
            (regime[:-lag] >= 0) & (regime[lag:] >= 0)
        ]
        for log, regime in zip(logs, regimes, strict=True)
    ]
    return _count(np.concatenate(indices), (intervals, count, count))


def _shrunk(counts: Array, toward: Array, strength: float) -> Array:
    """The posterior mean of proportions under a Dirichlet prior worth `strength` observations."""
    toward = toward / toward.sum(axis=-1, keepdims=True)
    return np.asarray((counts + strength * toward) / (counts.sum(axis=-1, keepdims=True) + strength))


def _proportions(counts: Array, regimes: Regimes, beds_per_layer: float) -> Array:
    """(regimes, facies), from counts of beds (wells, layers, intervals, facies).

    Each level leans on the one above it: window, zone, contact interval, layer. How far layers
    follow their own counts is settled by how well that predicts each well from the others.
    """
    possible = regimes.possible.reshape(counts.shape[1:])
    counts = counts * possible
    zone = regimes.layer_zone
    same_zone = (zone[:, None] == zone) * 1.0
    distance = np.subtract.outer(np.arange(zone.size), np.arange(zone.size))
    smoothers = [same_zone * np.exp(-0.5 * (distance / width) ** 2) for width in (0.7, 1.5, 3)]

    def candidates(total: Array) -> Array:
        whole = _shrunk(total.sum(axis=(0, 1)), np.ones(total.shape[-1]), 1.0)
        in_zone = np.tensordot(same_zone, total, 1)
        broad = _shrunk(in_zone, _shrunk(in_zone.sum(axis=1), whole, 1.0)[:, None] * possible, 1.0)
        local = [
            _shrunk(np.tensordot(s / s.sum(axis=1, keepdims=True), total, 1) / beds_per_layer, broad, wells)
            for s in smoothers
            for wells in (1.5, 4, 10)
        ]
        return np.array([broad, *local])

    fitted = candidates(counts.sum(axis=0))
    if len(counts) < 3:
        return np.asarray(fitted[0].reshape(-1, counts.shape[-1]))
    scores = sum(
        np.sum(well * np.log(candidates(counts.sum(axis=0) - well) + 1e-12), axis=(1, 2, 3))
        for well in counts
    )
    belief = np.append(len(fitted) - 1, np.ones(len(fitted) - 1))  # even odds that layers differ at all
    return np.tensordot(softmax(scores + np.log(belief)), fitted, 1).reshape(-1, counts.shape[-1])


def _unmet(problem: Problem, logs: Sequence[FineLog]) -> dict[int, float]:
    """A share for each facies that the logs in time never meet. Counting would make it all but impossible."""
    labels = np.concatenate([well.facies[well.in_window & (well.facies >= 0)] for well in problem.wells])
    shares = {}
    for index, one in enumerate(problem.facies):
        if one.like is not None:
            shares[index] = _UNSEEN_PROPORTION
        elif not any((log.facies == index).any() for log in logs):
            shares[index] = float(np.clip(np.mean(labels == index), 1e-3, _UNSEEN_PROPORTION))
            if one.proportion is None:
                problem.warn(
                    f"No well that is placed in the seismic shows how common facies '{one.name}' is, so its "
                    f"prior share is taken to be {shares[index]:.1%}. Set facies.{one.name}.proportion."
                )
    return shares


def _with_stated_shares(
    proportions: Array, occupancy: Array, allowed: Array, facies: Sequence[Facies], unmet: Mapping[int, float]
) -> Array:
    """Rescale so that the window as a whole has the proportions that the study states."""
    names = [one.name for one in facies]
    before, proportions = occupancy @ proportions, proportions.copy()
    only_unseen = all(one.proportion is None or one.like is not None for one in facies)
    stated = np.array([np.nan if one.proportion is None else one.proportion for one in facies])
    for index in sorted(unmet, key=lambda index: facies[index].like is not None):
        like = facies[index].like
        pattern = 0.1 if like is None else proportions[:, names.index(like)] + 1e-3
        proportions[:, index] = pattern * allowed[:, index]
    if assumed := [index for index in unmet if facies[index].proportion is None]:
        # They take what the stated shares leave: all of it if no other facies is open, or at most half.
        room, shares = 1 - np.nansum(stated), np.array([unmet[index] for index in assumed])
        alone = len(assumed) == np.isnan(stated).sum()
        stated[assumed] = shares * (room / shares.sum() if alone else min(room / 2 / shares.sum(), 1))
    for index, parent in ((i, names.index(one.like)) for i, one in enumerate(facies) if one.like is not None):
        # Another fluid in the same rock takes its share from that rock, as far as half of it.
        if (
            facies[index].fluid != facies[parent].fluid
            and np.isnan(stated[parent])
            and only_unseen
            and np.isnan(stated).sum() > 1
        ):
            stated[parent] = max(before[parent] - stated[index], before[parent] / 2)
    proportions = with_shares(proportions, occupancy, stated)
    for one, share in zip(facies, occupancy @ proportions, strict=True):
        if share == 0 and one.like is not None:
            raise InputError(
                f"the 'twt' rule of facies '{one.name}' lies outside the window",
                "give it in ms of two-way time",
            )
        if one.proportion is not None and abs(share - one.proportion) > 0.01:
            raise InputError(
                f"facies '{one.name}' can fill {share:.0%} of the window under the 'twt' and 'zones' rules, "
                f"not {one.proportion:.0%}",
                f"change facies.{one.name}.proportion, or the rule",
            )
    return proportions


def _forbidden(facies: Sequence[Facies], logs: Sequence[FineLog], pairs: Array) -> Array:
    """A heavier fluid never lies directly on a lighter one, unless it is in a seal or a well shows it."""
    order = np.array([FLUID_ORDER[one.fluid] for one in facies])
    names, shown = [one.name for one in facies], pairs > 0
    for index, one in enumerate(facies):
        if one.like is not None:  # whatever other rock lies on its parent may seal it
            parent = names.index(one.like)
            shown[:, index] = shown[:, parent] & (order == FLUID_ORDER["brine"])
            shown[parent, index] = False
    forbidden: Array = (order[:, None] > order) & ~shown
    forbidden[seals(facies, logs)] = False
    return np.asarray(forbidden | np.array([[b.name in a.never_above for b in facies] for a in facies]))


def _review_order(problem: Problem, forbidden: Array, pairs: Array) -> None:
    """`never_above` is obeyed whatever the wells show, and can shut a facies out."""
    facies = problem.facies
    for above, below in np.argwhere(forbidden & (pairs > 0)):
        problem.warn(
            f"Facies '{facies[above].name}' is never_above '{facies[below].name}', but the wells have it "
            f"directly above in {pairs[above, below]:.0f} places. The result obeys the rule."
        )
    for index in np.flatnonzero(forbidden.sum(axis=0) == max(len(facies) - 1, 1)).tolist():
        problem.warn(
            f"By never_above and the order of the fluids, no other facies may lie on '{facies[index].name}', "
            "so it can only be found from the top of the window down. Check never_above."
        )


def _affinity(pairs: Array, facies: Sequence[Facies], forbidden: Array) -> Array:
    """(intervals, above, below): each interval's own counts, leaning on those of the whole window."""
    names = [one.name for one in facies]
    pooled = pairs.sum(axis=0)
    off_diagonal = 1 - np.eye(len(facies))
    # Half an observation keeps an unseen transition possible, and a rare facies from being one sample thick.
    typical_run = np.trace(pooled) / (np.sum(pooled * off_diagonal) + 1)
    affinity = pairs + 0.25 * pooled + 0.5 * (off_diagonal + (typical_run + 1) * np.eye(len(facies)))
    for index, one in enumerate(facies):
        if one.like is not None:
            parent = names.index(one.like)
            between = (affinity[:, parent] * off_diagonal[parent]).max(axis=1)
            affinity[:, index], affinity[:, :, index] = affinity[:, parent], affinity[:, :, parent]
            affinity[:, index, index] = affinity[:, parent, parent]
            affinity[:, index, parent] = affinity[:, parent, index] = between
    return np.asarray(affinity * ~forbidden)
