"""The stratigraphic frame of an implicit geomodel, in the seismic's time."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from rpi_engine.grid.implicit import SampledModel
from rpi_hooks import Array, InputError

_PROBE_LINES, _PROBE_SAMPLES = 16, 200
_SCAN_SAMPLES, _BISECTIONS = 48, 10
_TRACES_AT_ONCE = 10_000


class DepthConversion(Protocol):
    """Between two-way time in ms and depth in m, at some places."""

    def depth(self, x: Array, y: Array, twt: Array) -> Array: ...

    def twt(self, x: Array, y: Array, depth: Array) -> Array: ...


class ModelFrame:
    """Zones are the model's units, and age follows its scalar fields, so it is restored across faults."""

    def __init__(
        self,
        model: SampledModel,
        zones: Sequence[str],
        positions: tuple[Array, Array],
        velocity: DepthConversion | None = None,
    ) -> None:
        """`positions` are the traces' x and y. A model in time has no `velocity`."""
        self.zones = list(zones)
        self._model, self._positions, self._velocity = model, positions, velocity
        self._age_tables = self._calibrate_ages()

    def _down(self, i: Array, j: Array, twt: Array) -> Array:
        x, y = self._positions
        return twt if self._velocity is None else self._velocity.depth(x[i, j], y[i, j], twt)

    def _twt(self, i: Array, j: Array, down: Array) -> Array:
        x, y = self._positions
        return down if self._velocity is None else self._velocity.twt(x[i, j], y[i, j], down)

    def at(self, inline_index: Array, crossline_index: Array, twt: Array) -> tuple[Array, Array]:
        down = self._down(inline_index, crossline_index, twt)
        fields = self._model.fields(inline_index, crossline_index, down)
        owner = self._model.owner(fields)
        # Past the sampled span, layers are parallel to its ends.
        age = np.zeros(owner.shape) + (down - np.clip(down, *self._model.span)) * self._slowness
        for group, table in self._age_tables.items():
            np.add(age, np.interp(-fields[group], *table), out=age, where=owner == group)
        return self._model.unit(fields, owner), age

    @property
    def has_faults(self) -> bool:
        return len(self._model.layered) < self._model.kinds.size

    def fault_sides(self, surface: Array, traces: tuple[Array, Array] | None = None) -> Array:
        """A number at each trace that changes wherever a fault cuts a surface in ms.

        The surface is (inline, crossline), or else it lies at the indices `traces`.
        """
        model = self._model
        i, j = (np.broadcast_to(index, surface.shape) for index in traces or np.indices(surface.shape))
        fields = model.fields(i, j, self._down(i, j, surface))
        sides = [model.interval(g, fields[g]) for g in range(len(fields)) if g not in model.layered]
        return np.asarray(
            np.unique(np.reshape(sides, (len(sides), -1)), axis=1, return_inverse=True)[1]
        ).reshape(i.shape)

    def _calibrate_ages(self) -> dict[int, tuple[Array, Array]]:
        """For each group, age against minus its field: a line in each unit, at the unit's median slope."""
        model = self._model
        rows, columns = (np.linspace(0, size - 1, _PROBE_LINES).astype(int) for size in model.shape)
        i, j = rows[:, None, None], columns[None, :, None]
        down = np.linspace(model.span[0], model.span[1], _PROBE_SAMPLES)
        fields = model.fields(i, j, down)
        twt = np.broadcast_to(self._twt(i, j, down), fields.shape[1:])
        self._slowness = float(np.mean(twt[..., -1] - twt[..., 0]) / np.ptp(down))
        owner, tables, oldest = model.owner(fields), {}, None
        for group in model.layered:
            rising, in_group = -fields[group], owner == group
            rate = np.gradient(rising, axis=-1) / np.gradient(twt, axis=-1)
            typical = float(np.median(rate[in_group] if in_group.any() else rate))
            if typical <= 0 and in_group.mean() > 0.01:
                raise InputError(
                    "the model's rock gets younger downward",
                    "let z grow upward (minus the time or depth), with orientations that point up",
                )
            knots = -model.surfaces(group)
            interval, rates = model.interval(group, fields[group]), []
            for index in range(knots.size + 1):
                cells = in_group & (interval == index) & (rate > 0)
                if cells.any() and index in (0, knots.size):
                    away = np.abs(rising - knots[min(index, knots.size - 1)])
                    cells &= away <= np.quantile(away[cells], 0.3)
                rates.append(np.median(rate[cells]) if cells.any() else max(abs(typical), 1e-30))
            reach = 10 * (np.ptp(rising) + np.abs(rising.mean() - knots).max())
            knots = np.concatenate([knots[:1] - reach, knots, knots[-1:] + reach])
            ages = np.concatenate([[0.0], np.cumsum(np.diff(knots) / rates)])
            aged = np.interp(rising, knots, ages)
            if oldest is None:
                ages += np.median((twt - aged)[in_group] if in_group.any() else twt - aged)
            else:
                # Rock under an unconformity is older than all the rock over it.
                ages += oldest - (aged[in_group] if in_group.any() else aged).min()
            if in_group.any():
                oldest = np.interp(rising[in_group].max(), knots, ages)
            tables[group] = knots, ages
        return tables

    def horizons(self) -> tuple[Array, Array]:
        """The first and the last time (surfaces, inline, crossline) at which each unit's base is crossed.

        They differ where a fault repeats it. Where it is eroded or faulted out, the boundary with the
        older rock stands in for it, and where it leaves the sampled span, the span's end does.
        """
        i, j = (index.reshape(-1, 1) for index in np.indices(tuple(self._model.shape)))
        parts = [
            self._crossings(i[start : start + _TRACES_AT_ONCE], j[start : start + _TRACES_AT_ONCE])
            for start in range(0, i.size, _TRACES_AT_ONCE)
        ]
        first, last = np.concatenate(parts).T.reshape(2, -1, *self._model.shape)
        return first, last

    def _crossings(self, i: Array, j: Array) -> Array:
        model = self._model

        def unit(down: Array) -> Array:
            fields = model.fields(i, j, down)
            return model.unit(fields, model.owner(fields))

        scan, step = np.linspace(model.span[0], model.span[1], _SCAN_SAMPLES, retstep=True)
        surfaces = np.arange(len(self.zones) - 1)
        units = unit(scan)
        older_so_far = np.maximum.accumulate(units, axis=1)
        younger_to_come = np.minimum.accumulate(units[:, ::-1], axis=1)
        above = [np.sum(u <= k, axis=1) for u in (older_so_far, younger_to_come) for k in surfaces]
        down = scan[0] + step * (np.column_stack(above) - 0.5)
        for halving in range(2, _BISECTIONS + 2):
            down += np.where(unit(down) > np.tile(surfaces, 2), -step, step) / 2**halving
        return self._twt(i, j, np.clip(down, *model.span))
