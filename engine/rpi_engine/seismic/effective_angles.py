"""The angles that the stacks really have, and the shale's anisotropy, as far as the wells can tell.

A wrong velocity model scales the sines of all angles alike. A shale with a vertical axis of symmetry adds
Δδ sin²θ / 2 + Δε sin²θ tan²θ / 2 to the reflectivity (Rüger, 1997), where δ is taken to follow the clay.
The methods model isotropic rock, so each stack gets the angle at which such rock reflects most alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from rpi_engine.seismic.forward import delay, synthetic
from rpi_engine.seismic.synthetics import TieTrace
from rpi_engine.seismic.tie import Tie
from rpi_engine.seismic.whitening import Whitener
from rpi_hooks import Array

STATED_SPREAD, FULL_STACK_SPREAD = 0.12, 0.35  # prior standard deviations of the logarithm of the sine
_DELTA_SPREAD = 0.07  # of Thomsen's δ in pure clay
_EPSILON_OVER_DELTA = 2.0
_NODES = np.linspace(-3.5, 3.5, 29)  # in prior standard deviations
_WIDEST = np.sin(np.radians(60))
_CLEAR_ODDS = 10.0


class AngleWell(NamedTuple):
    trace: TieTrace
    # (4, frequencies): the spectra that `angle_factors` multiplies
    terms: Array
    shift: float  # ms
    has_shear: bool  # logged: a predicted Vs cannot tell one angle from another


@dataclass(frozen=True)
class EffectiveAngles:
    angles: Array  # degrees; the stated ones, unless the wells clearly prefer others
    errors: Array  # their standard deviations
    changed: bool
    odds: float  # for a wrong scale or anisotropy, against the stated angles
    scale: tuple[float, float]  # of the sines: mean and standard deviation
    delta: tuple[float, float]  # Thomsen's δ of pure clay, likewise
    doubt: Array  # (stacks,): the variance that the errors give a synthetic, over the synthetic's own


def term_weights(vs_over_vp: float) -> Array:
    """(3, 3): the first three terms of the reflectivity, from steps in ln Ip, ln Is and ln density."""
    return np.array([[0.5, 0, 0], [0.5, 0, -0.5], [0, -4 * vs_over_vp**2, 2 * vs_over_vp**2]])


def angle_factors(sines: Array, delta: Array | float = 0.0) -> Array:
    """(..., 4): what multiplies the three terms of `term_weights`, and a step in clay."""
    square = np.minimum(sines, _WIDEST) ** 2
    tangent = square / (1 - square)
    shale = delta * square * (1 + _EPSILON_OVER_DELTA * tangent) / 2
    return np.stack(np.broadcast_arrays(1.0, tangent, square, shale), axis=-1)


def effective_angles(
    wells: Sequence[AngleWell], tie: Tie, stated: Array, spread: float, free_gains: Array
) -> EffectiveAngles:
    """The posterior on a grid of scale and δ. Each stack's gain, where it is free, is fitted at each node."""
    scores, deltas = (values.ravel() for values in np.meshgrid(_NODES, _NODES))
    log_prior = -0.5 * (scores**2 + deltas**2)
    scales, deltas = np.exp(spread * scores), _DELTA_SPREAD * deltas
    factors = angle_factors(scales[:, None] * np.sin(np.radians(stated)), deltas[:, None])
    parts = [_term_synthetics(well, tie) for well in wells]
    log_likelihood = _log_likelihoods(wells, parts, tie, factors, free_gains)
    joint = log_likelihood + log_prior - logsumexp(log_prior)
    log_odds = logsumexp(joint) - log_likelihood[log_prior.argmax()]
    posterior = np.exp(joint - logsumexp(joint))

    def moments(values: Array) -> tuple[Array, Array]:
        return (mean := posterior @ values), np.sqrt(posterior @ (values - mean) ** 2)

    joined = np.concatenate(parts, axis=-1)
    products = joined @ joined.mT  # (stacks, 4, 4)
    candidates = np.linspace(0, 60, 301)
    isotropic = angle_factors(np.sin(np.radians(candidates)))[:, None].repeat(stated.size, axis=1)
    nearest = candidates[_likeness(factors, isotropic, products).argmax(axis=1)]
    # Where the synthetic hardly changes with angle, a few nodes run to the widest one. Quantiles ignore them.
    low, middle, high = np.quantile(nearest, [0.16, 0.5, 0.84], 0, weights=posterior, method="inverted_cdf")
    changed = bool(log_odds > np.log(_CLEAR_ODDS))
    angles = middle.round(1) if changed else stated
    # The tie's residuals hold what no isotropic angle explains. What the wells leave open comes on top.
    possible, chosen = (angle_factors(np.sin(np.radians(each))) for each in (nearest, middle[None]))
    doubt = posterior @ (1 - _likeness(possible, chosen, products)[:, 0] ** 2)
    scale, delta = ((float(centre), float(width)) for centre, width in map(moments, (scales, deltas)))
    odds = float(np.exp(min(log_odds, 20)))
    errors = np.hypot((high - low) / 2, middle - angles)
    return EffectiveAngles(angles, errors, changed, odds, scale, delta, doubt)


def _term_synthetics(well: AngleWell, tie: Tie) -> Array:
    """(stacks, 4, usable samples)"""
    trace = well.trace
    spectra = tie.spectra(trace.frequency) * delay(trace.frequency, well.shift)
    terms = np.broadcast_to(well.terms, (len(spectra), *well.terms.shape))
    return np.asarray(synthetic(terms, spectra[:, None], trace.twt.size)[..., trace.usable])


def _likeness(first: Array, second: Array, products: Array) -> Array:
    """(first, second, stacks): how the synthetics of two lists of factors (n, stacks, 4) correlate."""
    first, second = (
        each / np.sqrt(np.einsum("nsa,sab,nsb->ns", each, products, each) + 1e-300)[..., None]
        for each in (first, second)
    )
    return np.asarray((first.swapaxes(0, 1) @ products @ second.transpose(1, 2, 0)).transpose(1, 2, 0))


def _log_likelihoods(
    wells: Sequence[AngleWell], parts: Sequence[Array], tie: Tie, factors: Array, free_gains: Array
) -> Array:
    """(nodes,), for `factors` (nodes, stacks, 4)."""
    stacks, columns, data = factors.shape[1], [], []
    telling = [(well, part) for well, part in zip(wells, parts, strict=True) if well.has_shear]
    if not telling:
        return np.zeros(len(factors))
    for well, part in telling:
        whitener = Whitener(tie.noise, well.trace.usable)
        alone = np.einsum("st,san->satn", np.eye(stacks), part).reshape(4 * stacks, -1)
        columns.append([whitener.apply(column) for column in alone])
        data.append(whitener.apply(well.trace.seismic[:, well.trace.usable].ravel()))
    design = np.hstack(columns)
    normal = np.einsum(
        "nsa,satb,ntb->nst", factors, (design @ design.T).reshape(stacks, 4, stacks, 4), factors
    )
    projected = np.sum(factors * (design @ np.concatenate(data)).reshape(stacks, 4), axis=-1)
    firmness = np.where(free_gains, 1.0, 1e6)  # the prior precision of each gain, about the tie's
    normal, projected = normal + np.diag(firmness), projected + firmness
    gains = np.linalg.solve(normal, projected[..., None])[..., 0]
    return np.asarray(0.5 * np.sum(gains * projected, axis=1) - 0.5 * np.linalg.slogdet(normal)[1])
