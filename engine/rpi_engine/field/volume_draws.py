"""Draws of the hydrocarbon pore volume, from sums that one pass over a result collects.

A draw is the volume above that draw's contacts, times a factor for each further source of error. The sums
do not grow with the survey: they are kept by depth, and on a coarse map.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_banded

from rpi_engine.field.cell_sizes import trace_spacing
from rpi_engine.field.pay_cells import HYDROCARBONS, Located, PayCells
from rpi_engine.field.volume_errors import VolumeErrors
from rpi_hooks import Array, SurveyUnknowns

CONTACTS = "charge and contacts"
SOURCES = (CONTACTS, "share of reservoir rock", "local errors", "rock physics", "wavelet scale", "velocity")
_DRAWS = 2000
_MOST_PATCHES = 16  # along each side of the coarse map
_MOST_DEPTHS = 1500
# The seismic sees the wide parts of a bed, so what it misses is narrower. Against a known truth, the errors'
# correlation halves over this share of the distance that the rock's takes: see benchmarks/realizations.py.
_ERROR_REACH = 0.5
_LEG_STEPS = 16  # from one of those depths to the next


class Part(NamedTuple):
    """The smallest piece for which a volume is given, as indices."""

    compartment: int
    zone: int
    fluid: int  # into `HYDROCARBONS`


@dataclass
class _Sums:
    """All in m³."""

    by_depth: Array  # the volume at each depth, if all of it lies in the fluid's leg
    spread: Array  # by patch: the sum of its traces' standard deviations
    mean: float = 0.0
    beyond: float = 0.0  # the part of the mean that no contact bounds
    per_log_odds: float = 0.0  # how the mean grows with the log odds of reservoir rock


@dataclass(frozen=True)
class VolumeDraws:
    parts: list[Part]
    volumes: Array  # (draws, parts) in m³; their mean is the result's expectation
    charged: Array  # (draws, parts): whether the part's compartment holds hydrocarbon
    by_source: dict[str, Array]  # (draws,): the total, if only that source were uncertain


class VolumeSampler:
    def __init__(
        self, errors: VolumeErrors, unknowns: SurveyUnknowns | None, x: Array, y: Array, interval: float
    ) -> None:
        """`x` and `y` are (inline, crossline), and cells are `interval` ms apart."""
        self._errors, self._unknowns = errors, unknowns
        self._cells_per_error = max(errors.error_thickness / interval, 1.0)
        self._patch = [np.arange(size) * min(size, _MOST_PATCHES) // size for size in x.shape]
        self._patches = self._patch[0][-1] + 1, self._patch[1][-1] + 1
        self._spacing = trace_spacing(x, y)
        self._depths = np.arange(2.0)
        if unknowns is not None:
            low, high = unknowns.depth_model.depths.min(), unknowns.depth_model.depths.max()
            count = np.clip(4 * (high - low) / unknowns.scatter, 2, _MOST_DEPTHS)
            self._depths = np.linspace(low, high, int(count))
        self._legs: dict[int, Array] = {}
        self._sums: dict[Part, _Sums] = defaultdict(
            lambda: _Sums(np.zeros(self._depths.size), np.zeros(np.prod(self._patches)))
        )

    def add(self, trace: Array, zone: Array, cells: Located, held: Array, probability: Array) -> None:
        """A list of cells that holds whole traces in their order, which is row by row.

        `held` is each cell's expected m³ of hydrocarbon, and `probability` (2, cells) that of gas and of oil.
        """
        if_pay = held / np.maximum(np.add(*probability, dtype=float), 1e-30)
        place = (cells.depth - self._depths[0]) / (self._depths[1] - self._depths[0])
        level = np.clip(np.rint(place), 0, self._depths.size - 1).astype(int)
        zones = int(zone.max(initial=0)) + 1
        group = cells.compartment.astype(int) * zones + zone
        for code in np.flatnonzero(np.bincount(group)).tolist():
            own = np.flatnonzero(group == code)
            traces = trace[own]
            begins = np.diff(traces, prepend=-1) != 0
            row, line = np.divmod(traces[begins], self._patch[1].size)
            patch, column = (
                self._patch[0][row] * self._patches[1] + self._patch[1][line],
                np.cumsum(begins) - 1,
            )
            for fluid, chance in enumerate(probability.take(own, axis=1)):
                if not chance.any():
                    continue
                size, sums = if_pay[own], self._sums[Part(code // zones, code % zones, fluid)]
                pay = PayCells.in_legs(chance, self._leg(code // zones, fluid, place[own]))
                unsure = size * pay.leg * pay.within * (1 - pay.within)
                sums.mean += float(np.sum(size * chance))
                sums.beyond += float(np.sum(size * (1 - pay.leg) * pay.beyond))
                sums.per_log_odds += float(unsure.sum())
                sums.by_depth += np.bincount(level[own], size * pay.within, self._depths.size)
                variance = self._cells_per_error * np.bincount(column, size * pay.leg * unsure)
                sums.spread += np.bincount(patch, np.sqrt(variance), sums.spread.size)

    def _leg(self, compartment: int, fluid: int, place: Array) -> Array:
        """The chance of lying in a fluid's leg, at places among the depths."""
        if self._unknowns is None:
            return np.ones(place.size)
        if compartment not in self._legs:
            depths = np.linspace(self._depths[0], self._depths[-1], _LEG_STEPS * (self._depths.size - 1) + 1)
            cells = Located(np.full(depths.size, compartment), depths)
            self._legs[compartment] = self._unknowns.fluid_chance(cells).astype(float)
        table = self._legs[compartment][fluid]
        place = np.clip(_LEG_STEPS * place, 0, table.size - 1.001)
        above = place.astype(int)
        return np.asarray(table[above] + (place - above) * np.diff(table)[above])

    def draw(self) -> VolumeDraws:
        """The same result always gives the same draws."""
        parts = sorted(part for part, sums in self._sums.items() if sums.mean > 0)
        sums, rng = [self._sums[part] for part in parts], np.random.default_rng(0)
        compartment, _, fluid = np.array(parts, int).reshape(-1, 3).T
        mean, errors, unknowns = np.array([each.mean for each in sums]), self._errors, self._unknowns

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
            above = np.array(list(self._above_contacts(unknowns, sums, compartment, fluid)))[index]
            charged = unknowns.water_contact[index][:, compartment] > -np.inf
            share = unknowns.share_error[index][:, compartment] * [s.per_log_odds / s.mean for s in sums]
        logarithms = (
            share,
            _as_logarithm(self._local_errors(parts, rng) / mean),
            shared(errors.impedances) + shared(quality, 2),
            shared(errors.wavelet_scale),
            shared(velocity, 2),
        )

        def keeping_the_mean(volumes: Array) -> Array:
            found = volumes.mean(axis=0)
            return np.where(found > 0, volumes * mean / np.maximum(found, 1e-300), mean)

        alone = [above, *(mean * np.exp(each) for each in logarithms)]
        return VolumeDraws(
            parts,
            keeping_the_mean(above * np.exp(np.sum(logarithms, axis=0))),
            charged,
            {name: keeping_the_mean(each).sum(axis=1) for name, each in zip(SOURCES, alone, strict=True)},
        )

    def _above_contacts(
        self, unknowns: SurveyUnknowns, sums: list[_Sums], compartment: Array, fluid: Array
    ) -> Iterator[Array]:
        """Each part's volume, draw by draw."""
        by_depth = np.reshape([each.by_depth for each in sums], (len(sums), self._depths.size))
        beyond = np.array([each.beyond for each in sums])
        used, row = np.unique(compartment, return_inverse=True)
        cells = Located(*np.broadcast_arrays(used[:, None], self._depths))
        for draw in range(unknowns.draws):
            yield beyond + np.sum(unknowns.fluid(cells, draw)[fluid, row] * by_depth, axis=1)

    def _local_errors(self, parts: list[Part], rng: np.random.Generator) -> Array:
        """(draws, parts) in m³. Beds go on across faults, so the compartments of a zone share one map."""
        factors = [
            _patch_factor(patch, 0.5 ** (spacing / (_ERROR_REACH * reach)))
            for patch, spacing, reach in zip(self._patch, self._spacing, self._errors.continuity, strict=True)
        ]
        errors = np.zeros((_DRAWS, len(parts)))
        for zone in sorted({part.zone for part in parts}):
            maps = factors[0] @ rng.standard_normal((_DRAWS, *self._patches)) @ factors[1].T
            for index in (index for index, part in enumerate(parts) if part.zone == zone):
                errors[:, index] = maps.reshape(_DRAWS, -1) @ self._sums[parts[index]].spread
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
