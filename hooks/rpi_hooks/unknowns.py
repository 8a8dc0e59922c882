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
    """A part of a reservoir within which the fluids have one set of contacts.

    Parameters
    ----------
    name : str
        Such as "block 1".
    zones : tuple of str
        Those of its reservoir.
    wells : tuple of str
        Those that pass through it and are not blind.
    is_guess : bool
        True unless the study or its GemPy model states all its bounds.
    reservoir : int
        Counted from the top, where reservoirs are stacked.
    neighbour : int
        The earlier compartment whose contacts it may share, or -1.
    prior_chance : float
        That it holds hydrocarbon, if it does not share its neighbour's contacts.
    stated : pair of float, optional
        The gas and the water contact in m, where the study gives them.
    push_down : float
        The m by which its contacts lie deeper than ``Block.depth`` has them, on average.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> [compartment.name for compartment in problem.unknowns.compartments]
    ['block 1', 'block 2']
    """

    name: str
    zones: tuple[str, ...] = ()
    wells: tuple[str, ...] = ()
    is_guess: bool = False
    reservoir: int = 0
    neighbour: int = -1
    prior_chance: float = 0.5
    stated: tuple[float, float] | None = None
    push_down: float = 0.0


@dataclass(frozen=True)
class DepthModel:
    """The wells' depths at each time, weighted by inverse squared distance.

    Parameters
    ----------
    twt : numpy.ndarray
        In ms.
    positions : numpy.ndarray
        Shape (wells, 2): x and y in m.
    depths : numpy.ndarray
        Shape (wells, twt), in m below the datum.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> wells, depths = np.array([[0.0, 0.0], [1000.0, 0.0]]), np.array([[2100.0], [2200.0]])
    >>> model = rpi_hooks.DepthModel(np.array([2000.0]), wells, depths)
    >>> print(model.at(np.array(500.0), np.array(0.0)))
    [2150.]
    """

    twt: Array
    positions: Array
    depths: Array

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

    Parameters
    ----------
    compartments : sequence of Compartment
        ``Block.compartment`` is an index into them.
    gas_contact, water_contact : numpy.ndarray
        Shape (draws, compartments), in m below the datum as ``Block.depth`` counts it.
    share_error : numpy.ndarray
        Shape (draws, compartments): the error of `share_shift` over the whole compartment.
    shared_errors : mapping of str to numpy.ndarray
        Shape (draws,) each: errors that all traces share, such as "gain".
    scatter : float
        The standard deviation in m of a trace's own contact about its compartment's.
    depth_model : DepthModel
        It gives ``Block.depth``.
    facies : sequence of Facies
        The study's.
    wet_facies : numpy.ndarray
        Shape (facies,): what each becomes when it holds only brine. Most are their own.
    is_reservoir : numpy.ndarray
        Shape (facies,).
    fluid_split : numpy.ndarray
        Shape (3, facies): in each leg, a facies' share among those of the same wet facies.
    share_map : numpy.ndarray
        Shape (zones, rows, columns): the lateral part of `share_shift`, from corner to corner of the survey.
    survey_shape : pair of int
        The survey's inlines and crosslines.
    share_profile : numpy.ndarray
        Shape (zones, layers): the vertical part of `share_shift`.
    profile_ages : pair of float
        The span of relative age that those layers divide evenly.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> print(problem.unknowns.chance_of_hydrocarbon[0] > 0.9)
    True
    >>> gas, oil, brine = problem.unknowns.fluid_chance(problem.sample)
    """

    compartments: Sequence[Compartment]
    gas_contact: Array
    water_contact: Array
    share_error: Array
    shared_errors: Mapping[str, Array]
    scatter: float
    depth_model: DepthModel
    facies: Sequence[Facies]
    wet_facies: Array
    is_reservoir: Array
    fluid_split: Array
    share_map: Array
    survey_shape: tuple[int, int]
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
            place = age - top
            place *= layers / (base - top)
            layer = place.clip(0, layers - 1, out=place).astype(np.int32)
            layer += block.zone * np.int32(layers)
            shift += self.share_profile.astype(np.float32).take(layer)
        return np.asarray(shift)


def _legs(above_gas: Array, above_water: Array) -> Array:
    return np.array([above_gas, np.maximum(above_water - above_gas, 0), 1 - above_water], np.float32)
