"""Draws of the hydrocarbon pore volume, from the sums that one pass over a result collects.

A draw is the volume above that draw's contacts, times a factor for each further source of error.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from rpi_engine.field.cell_sizes import trace_spacing
from rpi_engine.field.pay_cells import HYDROCARBONS, Located
from rpi_engine.field.pay_sums import PaySums, Sums
from rpi_hooks import Array, SurveyUnknowns

CONTACTS = "charge and contacts"
SOURCES = (CONTACTS, "share of reservoir rock", "local errors", "rock physics", "wavelet scale", "velocity")
_DRAWS = 2000
# The seismic sees the wide parts of a bed, so what it misses is narrower. Against a known truth, the errors'
# correlation halves over this share of the distance that the rock's takes: see benchmarks/realizations.py.
_ERROR_REACH = 0.5


class Part(NamedTuple):
    """The smallest piece for which a volume is given, as indices."""

    compartment: int
    zone: int
    fluid: int  # into `HYDROCARBONS`


@dataclass(frozen=True)
class VolumeDraws:
    parts: list[Part]
    volumes: Array  # (draws, parts) in m³; their mean is the result's expectation
    charged: Array  # (draws, parts): whether the part's compartment holds hydrocarbon
    by_source: dict[str, Array]  # (draws,): the total, if only that source were uncertain


def draw_volumes(pay: PaySums) -> VolumeDraws:
    """The same result always gives the same draws."""
    compartment, zone, fluid = filled = np.nonzero(pay.sums.mean > 0)
    sums, rng = Sums(*(each[filled] for each in pay.sums)), np.random.default_rng(0)
    mean, errors, unknowns = sums.mean, pay.errors, pay.unknowns

    def shared(spread: Array | float, count: int = 1) -> Array:
        return np.asarray(
            spread * rng.standard_normal((_DRAWS, count))[:, fluid % count] * np.ones(mean.size)
        )

    quality, velocity = (
        np.array([each[HYDROCARBONS[index]] for index in fluid])
        for each in (errors.pay_quality, errors.velocity)
    )
    above, charged, share = np.tile(mean, (_DRAWS, 1)), np.ones((_DRAWS, mean.size), bool), shared(0.0)
    if unknowns is not None:
        index = np.arange(_DRAWS) % unknowns.draws
        above = np.array(list(_above_contacts(unknowns, sums, pay.depths, compartment, fluid)))[index]
        charged = unknowns.water_contact[index][:, compartment] > -np.inf
        share = unknowns.share_error[index][:, compartment] * (sums.per_log_odds / mean)
    logarithms = (
        share,
        _as_logarithm(_local_errors(pay, zone, sums.spread, rng) / mean),
        shared(errors.impedances) + shared(quality, 2),
        shared(errors.wavelet_scale),
        shared(velocity, 2),
    )

    def keeping_the_mean(volumes: Array) -> Array:
        found = volumes.mean(axis=0)
        return np.where(found > 0, volumes * mean / np.maximum(found, 1e-300), mean)

    alone = [above, *(mean * np.exp(each) for each in logarithms)]
    return VolumeDraws(
        [Part(*each) for each in np.transpose(filled).tolist()],
        keeping_the_mean(above * np.exp(np.sum(logarithms, axis=0))),
        charged,
        {name: keeping_the_mean(each).sum(axis=1) for name, each in zip(SOURCES, alone, strict=True)},
    )


def _above_contacts(
    unknowns: SurveyUnknowns, sums: Sums, depths: Array, compartment: Array, fluid: Array
) -> Iterator[Array]:
    """Each part's volume, draw by draw."""
    used, row = np.unique(compartment, return_inverse=True)
    cells = Located(*np.broadcast_arrays(used[:, None], depths))
    for draw in range(unknowns.draws):
        yield sums.beyond + np.sum(unknowns.fluid(cells, draw)[fluid, row] * sums.by_depth, axis=1)


def _local_errors(pay: PaySums, zone: Array, spread: Array, rng: np.random.Generator) -> Array:
    """(draws, parts) in m³. Beds go on across faults, so the compartments of a zone share one map."""
    axes = zip(pay.patch, trace_spacing(pay.grid.x, pay.grid.y), pay.errors.continuity, strict=True)
    factors = [
        _patch_factor(patch, 0.5 ** (spacing / (_ERROR_REACH * reach))) for patch, spacing, reach in axes
    ]
    errors = np.zeros((_DRAWS, zone.size))
    for each in np.unique(zone):
        maps = factors[0] @ rng.standard_normal((_DRAWS, *pay.patches)) @ factors[1].T
        errors[:, zone == each] = maps.reshape(_DRAWS, -1) @ spread[zone == each].T
    return errors


def _as_logarithm(errors: Array) -> Array:
    """Normal errors (draws, parts), scaled so that their exponentials have the same relative spread."""
    variance = np.maximum(errors.var(axis=0), 1e-12)
    return np.asarray(errors * np.sqrt(np.log1p(variance) / variance))


def _patch_factor(patch: Array, correlation: float) -> Array:
    """A factor of the covariance of the patches' means, of a series with this correlation at one step."""
    members = (patch == np.arange(patch[-1] + 1)[:, None]) / np.bincount(patch)[:, None]
    recursion = np.repeat([[1.0], [-correlation]], patch.size, axis=1)
    forward, backward = (solve_banded((1, 0), recursion, each.T).T for each in (members, members[:, ::-1]))
    covariance = (forward + backward[:, ::-1] - members) @ members.T
    return np.linalg.cholesky(covariance + 1e-9 * np.eye(len(members)))
