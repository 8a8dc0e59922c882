"""Asks GemPy for a model's fields at any points."""

import hashlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from rpi_engine.grid.implicit import ERODE, FAULT, ONLAP, Reading, Structure
from rpi_hooks import Array, InputError
from rpi_plugin.geomodel.internals import (
    fault_tapers,
    in_grid_axes,
    model_to_text,
    private_copy,
    read_fields,
)

_POINTS_AT_ONCE = 20_000  # between chances to cancel


class ModelReader:
    """Holds a private copy of a model, or of the file that it is saved in."""

    def __init__(self, model: Any, pause: Callable[[], None] = lambda: None) -> None:
        """`pause` is called between batches of points."""
        self._own = private_copy(model)
        self._pause = pause
        self._groups = self._own.structural_frame.structural_groups
        if not any(group.elements and not group.is_fault for group in self._groups):
            raise InputError("the model has no surface but faults", "add its horizons")
        if self._groups[-1].is_fault:
            raise InputError("the model's last group is a fault", "list faults before the groups they throw")
        self.text = model_to_text(self._own)
        self.extent = np.array(self._own.grid.extent, float)

    @cached_property
    def digest(self) -> str:
        """It changes with anything that changes the model's geology."""
        # A finite fault's function is not saved with the model, so its values stand for it.
        probes = np.random.default_rng(0).uniform(self.extent[::2], self.extent[1::2], (200, 3))
        return hashlib.sha256(self.text.encode() + fault_tapers(self._own, probes).tobytes()).hexdigest()

    @property
    def picks(self) -> dict[str, Array]:
        """(points, 3) of each surface that is no fault."""
        return {e.name: e.surface_points.xyz for g in self._groups if not g.is_fault for e in g.elements}

    def units(self) -> list[str]:
        """From the top down. GemPy finds their order, and names each after the surface at its base."""
        self._read(self.extent[None, ::2])
        return [*map(str, self.picks), "basement"]

    def in_grid_axes(self, points: Array) -> Array:
        return in_grid_axes(self._own, points)

    @property
    def structure(self) -> Structure:
        kinds = {"FAULT": FAULT, "ONLAP": ONLAP}
        try:
            offsets = self._own.structural_frame.fault_relations
        except ValueError as error:
            raise InputError(f"the model is not valid: {error}", "set its fault relations") from error
        found = [kinds.get(group.structural_relation.name, ERODE) for group in self._groups]
        return Structure(np.array(found), offsets, self.read)

    def read(self, x: Array, y: Array, down: Array) -> Reading:
        # GemPy turns the model's data with a rotated grid, but leaves custom points as they are.
        points = self.in_grid_axes(np.column_stack([x, y, -down]))
        parts = [self._read(part) for part in np.array_split(points, -(-len(points) // _POINTS_AT_ONCE))]
        fields, sides, tapers, unit = (np.concatenate([p[k] for p in parts], axis=-1) for k in range(4))
        if not np.isfinite(fields).all():
            raise InputError("GemPy computes no numbers for the model", "look for repeated or blank points")
        return Reading(fields, sides, tapers, unit, parts[0].levels)

    def _read(self, points: Array) -> Reading:
        self._pause()
        return read_fields(self._own, points)
