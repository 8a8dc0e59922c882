"""What is unknown of the survey as a whole: each compartment's fluids and contacts, and the proportions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from rpi_hooks.rocks import Array
from rpi_hooks.survey import Facies

FLUIDS = ("gas", "oil", "brine")  # from the top down: the order of every array of fluid legs
LOGISTIC_SLOPE = 1.7  # with it the logistic curve is within 0.01 of the normal distribution


class Cells(Protocol):
    """Where some cells lie. A `Block` is one."""

    @property
    def compartment(self) -> Array: ...
    @property
    def depth(self) -> Array: ...


class ZonedTraces(Protocol):
    @property
    def trace(self) -> Array: ...
    @property
    def zone(self) -> Array: ...
    @property
    def age(self) -> Array: ...


@dataclass(frozen=True)
class Compartment:
    """A part of a reservoir within which the fluids have one set of contacts."""

    name: str
    zones: tuple[str, ...] = ()
    wells: tuple[str, ...] = ()  # those that pass through it and are not blind
    is_guess: bool = False  # true unless the study or its GemPy model states all its bounds
    reservoir: int = 0  # counted from the top, where reservoirs are stacked
    neighbour: int = -1  # the earlier compartment whose contacts it may share, if any
    prior_chance: float = 0.5  # that it holds hydrocarbon, if it does not share its neighbour's contacts
    stated: tuple[float, float] | None = None  # the gas and water contacts, where the study gives them
    push_down: float = 0.0  # m by which its contacts lie deeper than `Block.depth` has them, on average


@dataclass(frozen=True)
class DepthModel:
    """The wells' depths at each time, weighted by inverse squared distance."""

    twt: Array
    positions: Array  # (wells, 2): x and y
    depths: Array  # (wells, twt): m below the datum

    def at(self, x: Array, y: Array) -> Array:
        """(..., twt) for traces at x, y (...)."""
        squares = (x[..., None] - self.positions[:, 0]) ** 2 + (y[..., None] - self.positions[:, 1]) ** 2
        weights = 1 / (np.nan_to_num(squares) + 1.0)
        # In double precision, so that a cell's depth does not depend on the shape of its block.
        return np.asarray((weights / weights.sum(axis=-1, keepdims=True)) @ self.depths, np.float32)

    @property
    def typical(self) -> Array:
        """(twt,)"""
        return np.asarray(self.depths.mean(axis=0))


@dataclass(frozen=True, kw_only=True)
class SurveyUnknowns:
    """Equally likely draws from the joint posterior, given the wells and the pooled seismic.

    Gas lies above `gas_contact`, oil from there to `water_contact`, and brine below. Both are -inf in a dry
    compartment. Where the study has hydrocarbon but no contacts are modelled, `water_contact` is +inf.
    """

    compartments: Sequence[Compartment]
    gas_contact: Array  # (draws, compartments): m below the datum, as `Block.depth` counts it
    water_contact: Array
    share_error: Array  # (draws, compartments): of `share_shift`, over the whole compartment
    shared_errors: Mapping[str, Array]  # (draws,) each: errors that all traces share, such as "gain"
    scatter: float  # m: the standard deviation of a trace's own contact about its compartment's
    depth_model: DepthModel
    facies: Sequence[Facies]
    wet_facies: Array  # (facies,): what each becomes when it holds only brine. Most are their own.
    is_reservoir: Array  # (facies,)
    fluid_split: Array  # (3, facies): in each leg, a facies' share among those of the same wet facies
    share_map: Array  # (zones, rows, columns): the lateral part of `share_shift`, from corner to corner
    survey_shape: tuple[int, int]
    # (zones, layers): its vertical part, in layers that divide a span of relative age evenly
    share_profile: Array = field(default_factory=lambda: np.zeros((0, 0)))
    profile_ages: tuple[float, float] = (0.0, 1.0)

    @property
    def draws(self) -> int:
        return len(self.water_contact)

    @property
    def chance_of_hydrocarbon(self) -> Array:
        """(compartments,)"""
        return np.asarray(np.mean(self.water_contact > -np.inf, axis=0))

    def fluid_chance(self, block: Cells) -> Array:
        """(3, ..., twt): the chance that each cell lies in the gas, the oil and the brine leg."""
        above = np.zeros((2, *block.depth.shape))
        # The grid is fixed by the contacts alone, so that a cell's chance does not depend on its block.
        for index in np.unique(block.compartment[block.compartment >= 0]):
            own = block.compartment == index
            for side, draws in enumerate((self.gas_contact[:, index], self.water_contact[:, index])):
                finite = np.append(draws[np.isfinite(draws)], self.depth_model.typical[0])
                finite = finite.clip(self.depth_model.depths.min(), self.depth_model.depths.max())
                grid = np.linspace(finite.min() - 8 * self.scatter, finite.max() + 8 * self.scatter, 600)
                curve = self._above(draws[:, None], grid).mean(axis=0)
                above[side, own] = np.interp(block.depth[own], grid, curve)
        return _legs(*above)

    def fluid(self, block: Cells, draw: int) -> Array:
        """The same for one draw. It is 0 or 1 but within the `scatter` of a contact."""
        contacts = (values[draw][block.compartment] for values in (self.gas_contact, self.water_contact))
        return _legs(*(self._above(contact, block.depth) for contact in contacts))

    def _above(self, contact: Array, depth: Array) -> Array:
        return np.asarray(0.5 + 0.5 * np.tanh(LOGISTIC_SLOPE / 2 * (contact - depth) / self.scatter))

    def share_shift(self, block: ZonedTraces) -> Array:
        """(..., twt): what the seismic adds to the wells' log odds that each cell is reservoir rock."""
        zones, *nodes = self.share_map.shape
        corners = []
        indices = np.divmod(block.trace.ravel(), self.survey_shape[1])
        for index, size, count in zip(indices, self.survey_shape, nodes, strict=True):
            place = index * ((count - 1) / max(size - 1, 1))
            low = place.astype(int)
            corners.append([(low, 1 - (place - low)), (np.minimum(low + 1, count - 1), place - low)])
        by_zone = np.sum([self.share_map[:, i, j] * (u * v) for i, u in corners[0] for j, v in corners[1]], 0)
        first = zones * np.arange(block.trace.size).reshape(*block.trace.shape, 1)
        shift = np.ascontiguousarray(by_zone.T, np.float32).take(first + block.zone)
        if layers := self.share_profile.shape[1]:
            (top, base), age = self.profile_ages, block.age.reshape(block.zone.shape)
            layer = np.clip((age - top) * (layers / (base - top)), 0, layers - 1).astype(np.int32)
            shift += self.share_profile.astype(np.float32).take(layer + block.zone * np.int32(layers))
        return np.asarray(shift)


def _legs(above_gas: Array, above_water: Array) -> Array:
    return np.array([above_gas, np.maximum(above_water - above_gas, 0), 1 - above_water], np.float32)
