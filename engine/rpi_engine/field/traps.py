"""Each compartment before the seismic is seen: its hypotheses, their prior, and what its wells say."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from rpi_engine.field.contacts import Hypotheses
from rpi_engine.field.fluid_logs import FluidLog, Fluids
from rpi_engine.field.prior import deepest_by_rules
from rpi_engine.field.reading import LEAST_SHARE
from rpi_engine.priors.facies import FaciesPrior
from rpi_hooks import FLUIDS, Array, Compartment, Problem, SurveyUnknowns

_ATTIC = 0.005  # of a compartment's reservoir rock: a smaller accumulation counts as none
_STRONGEST_TILT = 5.0  # the log odds by which a stated proportion may favour a full trap over a dry one
_PUSH_DOWNS = np.linspace(0, 1.5, 5)  # multiples of its estimate, among which the seismic decides
_IMPOSSIBLE = -1e6


@dataclass(frozen=True)
class Trap:
    hypotheses: Hypotheses
    span: tuple[float, float]  # m: the crest and the base of its reservoir rock
    prior: Array  # (hypotheses,)
    wells: Array  # likewise: the log likelihood of the logs, or of what the study states
    push_down: float = 0.0  # see `Compartment`


def find_traps(problem: Problem, fluids: Fluids, prior: FaciesPrior, unknowns: SurveyUnknowns) -> list[Trap]:
    """One for each compartment."""
    sample, compartments = problem.sample, unknowns.compartments
    share = _chargeable_share(problem, fluids, prior)
    logs = [[log.only(log.compartment == index) for log in fluids.logs] for index in range(len(compartments))]
    cells = [sample.window & (sample.compartment == index) for index in range(len(compartments))]
    spans = []
    for own, inside in zip(logs, cells, strict=True):
        inside = inside if inside.any() else sample.window
        levels = [_ATTIC, 1 - _ATTIC]
        ends = np.quantile(sample.depth[inside], levels, weights=share[inside], method="inverted_cdf")
        pay = np.concatenate([ends, *(log.depth[fluids.leg[log.facies] < 2] - 1 for log in own)])
        spans.append((float(pay.min()), float(pay.max()) + 2 * unknowns.scatter))
    rules, found = deepest_by_rules(unknowns), {}
    for reservoir in {each.reservoir for each in compartments}:
        members = [index for index, each in enumerate(compartments) if each.reservoir == reservoir]
        stated = [*rules, *(depth for index in members for depth in compartments[index].stated or ())]
        hypotheses = Hypotheses.spanning(
            (min(spans[index][0] for index in members), max(spans[index][1] for index in members)),
            fluids.hydrocarbons,
            np.ravel([fluids.best_contacts(log)[0] for index in members for log in logs[index]]),
            [depth for depth in stated if np.isfinite(depth)],
        )
        for index in members:
            chances = hypotheses.prior(spans[index], compartments[index].prior_chance, rules)
            trap = Trap(hypotheses, spans[index], chances, np.zeros(chances.size))
            push_down = 0.0
            if not np.isfinite(rules).any():
                push_down = _push_down(problem, fluids, logs[index], np.where(cells[index], share, 0))
            found[index] = _with_wells(trap, compartments[index], fluids, logs[index], push_down)
    traps = [found[index] for index in range(len(compartments))]
    rock = [(sample.depth[inside], share[inside] / sample.window.sum()) for inside in cells]
    for index, each in enumerate(problem.facies):
        if each.like is not None and each.proportion is not None and fluids.wet_facies[index] != index:
            traps = _with_proportion(traps, rock, FLUIDS.index(each.fluid), each.proportion)
    return traps


def _chargeable_share(problem: Problem, fluids: Fluids, prior: FaciesPrior) -> Array:
    """At the sample's cells: the wells' share of the rock that can hold hydrocarbon. It is never zero."""
    wet, regimes, sample = fluids.wet_facies, prior.regimes, problem.sample
    able = (regimes.in_zone[regimes.zone] & (wet != np.arange(wet.size))) @ (wet[:, None] == wet)
    share = np.sum(prior.chain.proportions * able, axis=1)[regimes.of(sample.zone, sample.age, problem.twt)]
    return np.asarray(np.where(share >= LEAST_SHARE, share, 1e-4 * share + 1e-12))


def _push_down(problem: Problem, fluids: Fluids, logs: Sequence[FluidLog], share: Array) -> float:
    """The m by which the wells' velocities make a typical trace seem too shallow at the contact.

    Pay is slow, and wells have more of it than the flanks. `share` is zero outside the compartment.
    """
    depth, reservoir, excesses, slowings = problem.sample.depth, share >= LEAST_SHARE, [], []
    for log in logs:
        pay, well = log.only(fluids.leg[log.facies] < 2), log.well
        others = well.in_window & (well.facies >= 0) & (fluids.leg[well.facies] == 2)
        slowness = [1 / well.curves["vp"][own] for own in (pay.samples, others)]
        if all(np.isfinite(each).any() for each in slowness):
            above = depth < pay.depth.max()
            crossing = (reservoir & above).any(axis=1) & (reservoir & ~above).any(axis=1)
            if crossing.any():
                columns = np.sum(share * above * np.gradient(depth, axis=1), axis=1)
                excesses.append(pay.metres.sum() - columns[crossing].mean())
                slowings.append(np.nanmean(slowness[0]) / np.nanmean(slowness[1]) - 1)
    return float(np.mean(excesses) * np.mean(slowings)) if excesses else 0.0


def _with_wells(
    trap: Trap, compartment: Compartment, fluids: Fluids, logs: Sequence[FluidLog], push_down: float
) -> Trap:
    gas, water = trap.hypotheses.gas, trap.hypotheses.water
    if compartment.stated is None:
        fits = [
            sum((fluids.log_likelihood(log, gas + lift, water + lift) for log in logs), trap.wells)
            for lift in push_down * _PUSH_DOWNS
        ]
        return replace(trap, wells=logsumexp(fits, axis=0), push_down=push_down * float(_PUSH_DOWNS.mean()))
    stated = np.arange(gas.size) == np.argmax(
        (gas == compartment.stated[0]) & (water == compartment.stated[1])
    )
    return replace(trap, prior=stated * 1.0, wells=np.where(stated, 0.0, _IMPOSSIBLE))


def _with_proportion(
    traps: Sequence[Trap], rock: Sequence[tuple[Array, Array]], leg: int, proportion: float
) -> list[Trap]:
    """With the least change of the priors by which one leg is expected to fill this share of the window.

    `rock` holds each compartment's cells: their depths, and their reservoir as a share of the window.
    """
    fills = []
    for trap, (depth, share) in zip(traps, rock, strict=True):
        order = np.argsort(depth)
        above = np.append(0, np.cumsum(share[order]))
        gas, water = (
            above[np.searchsorted(depth[order], v)] for v in (trap.hypotheses.gas, trap.hypotheses.water)
        )
        fills.append(water - gas if leg else gas)

    def priors(tilt: float) -> list[Array]:
        tilted = [
            t.prior * np.exp(tilt * fill / max(fill.max(), 1e-12))
            for t, fill in zip(traps, fills, strict=True)
        ]
        return [each / each.sum() for each in tilted]

    def excess(tilt: float) -> float:
        return float(sum(each @ fill for each, fill in zip(priors(tilt), fills, strict=True))) - proportion

    low, high = -3 * _STRONGEST_TILT, _STRONGEST_TILT
    tilt = high if excess(high) <= 0 else low if excess(low) >= 0 else brentq(excess, low, high)
    return [replace(trap, prior=each) for trap, each in zip(traps, priors(tilt), strict=True)]
