"""Reads sections and slices of a result, of a study, or of both, without holding a whole cube."""

import json
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property

import numpy as np
import xarray as xr

from rpi_engine.grid.frame import HorizonFrame
from rpi_hooks import Array
from rpi_plugin.report.contacts import Contact, contacts_of
from rpi_plugin.report.section_layers import Scale, cube_names, cube_scale, cube_values, stored_cubes
from rpi_plugin.report.section_lines import LINES, wells_within
from rpi_plugin.report.section_seismic import (
    SEISMIC,
    Amplitudes,
    is_same_survey,
    modelled_from,
    seismic_kinds,
)
from rpi_plugin.results.cells import slabs
from rpi_plugin.results.layout import is_label
from rpi_plugin.results.views import decimated
from rpi_plugin.workflow.framing import Framing
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.outline import outline
from rpi_plugin.workflow.preparation import Prepared

_BAND = 16  # neighbouring lines that are read together, since they share their chunks
_MOST_BANDS = 8
_SCALE_LINES = 12
_SLICE_LINES = 350  # each way
_MOST_HELD_CELLS = 40_000_000  # of a thinned cube that is kept for the next slice
_CONDITIONED_TRACES = 30_000  # in a survey, above which a slice that needs conditioning is thinned further
_CONDITIONED_LINES = 50


class Browser:
    """A study of another survey than the result's is left out.

    Until a study is prepared, its horizons are those of `outline`, which may come from a model or from tops.
    """

    def __init__(
        self,
        result: xr.Dataset | None,
        inputs: Inputs | None = None,
        prepared: Prepared | None = None,
        outline: xr.Dataset | None = None,
    ) -> None:
        self.source, inputs = result, prepared.inputs if prepared else inputs
        if result is not None:
            result = result.assign_coords(_frame_of(result).coords)
            if inputs is not None and not is_same_survey(inputs, result):
                inputs, prepared = None, None
        self.result, self.inputs, self.prepared = result, inputs, prepared
        self.amplitudes = Amplitudes(inputs, prepared) if inputs else None
        self.kinds = seismic_kinds(inputs, result) if inputs else []
        self.cubes = [] if result is None else cube_names(result)
        self.realization = 0
        self._bands: dict[tuple[str, str, int], tuple[int, xr.Variable]] = {}
        self._sliced: tuple[object, list[tuple[slice, Array]]] = None, []
        self._scales: dict[str, Scale] = {}
        self.grid = self._grid(outline)  # like a result with no cubes, on all the survey's lines
        self.wells = wells_within(self.grid)
        self.horizons = [str(name) for name in np.asarray(self.grid.coords.get("horizon", ()))]

    def _grid(self, outline: xr.Dataset | None) -> xr.Dataset:
        if self.result is None:
            assert self.inputs is not None
            return _study_grid(self.inputs, self.prepared, outline)
        grid = _frame_of(self.result)
        if self.inputs is None or (geometry := self.inputs.geometry).x.shape == grid["x"].shape:
            return grid
        wider = grid.reindex(inline=geometry.inline, crossline=geometry.crossline)
        return wider.assign_coords(x=(LINES, geometry.x), y=(LINES, geometry.y))

    @cached_property
    def contacts(self) -> list[Contact]:
        return [] if self.result is None else contacts_of(self.result)

    @cached_property
    def tops(self) -> Mapping[str, Mapping[str, Mapping[str, float]]]:
        """By well, as the summary has them."""
        wells = json.loads(self.grid.attrs.get("summary", "{}")).get("wells", {})
        return {name: well.get("tops") or {} for name, well in wells.items()}

    def scale(self, cube: str) -> Scale:
        """The same for every line, so that a colour keeps its meaning from one to the next."""
        if cube not in self._scales:
            assert self.result is not None
            lines = _SCALE_LINES ** (1 if min(self.result["x"].shape) > 1 else 2)
            sample = self.read(decimated(_frame_of(self.result), lines), stored_cubes(cube))
            self._scales[cube] = cube_scale(sample, cube, self.wells)
        return self._scales[cube]

    def read(self, part: xr.Dataset, names: Collection[str]) -> xr.Dataset:
        """A cut of `grid`, with these stored cubes. They are blank where the result has no trace."""
        if self.result is None or not names:
            return part
        index = {
            key: xr.Variable(part[key].dims, self.result.indexes[key].get_indexer(part[key].values))
            for key in LINES
        }
        inside = (index["inline"] >= 0) & (index["crossline"] >= 0)
        cubes, nearest = {}, {key: each.copy(data=np.maximum(each.values, 0)) for key, each in index.items()}
        for name in dict.fromkeys(name for name in names if name in self.result):
            cube = self._traces(name, nearest).load()
            blank = -1 if is_label(name) else np.nan
            cubes[name] = cube if inside.all() else cube.where(inside, blank)  # type: ignore[no-untyped-call]
        return part.assign(cubes)

    def _traces(self, name: str, index: dict[str, xr.Variable]) -> xr.Variable:
        assert self.result is not None
        cube = self.result[name].variable
        chunks = cube.encoding.get("preferred_chunks", {})
        cube = cube.isel(realization=self.realization, missing_dims="ignore")
        fixed = [key for key in LINES if index[key].dims == ("trace",) and not np.ptp(index[key].values)]
        if not fixed:
            return cube.isel(index)
        key, line = fixed[0], int(index[fixed[0]][0])
        chunk, slot = chunks.get(key, 1), (name, key, self.realization)
        first = line - line % chunk % _BAND
        held = self._bands.pop(slot, None)
        if held is None or held[0] != first:
            held = (
                first,
                cube.isel({key: slice(first, min(first + _BAND, line - line % chunk + chunk))}).load(),
            )
        self._bands = dict([*self._bands.items(), (slot, held)][-_MOST_BANDS:])
        return held[1].isel(index | {key: line - first})

    def slice_grid(self, kind: str | None) -> xr.Dataset:
        """The traces of a slice: every nth line of a large survey."""
        is_dear = kind not in (None, SEISMIC) and self.grid["x"].size > _CONDITIONED_TRACES
        return decimated(self.grid, _CONDITIONED_LINES if is_dear else _SLICE_LINES)

    def cube_slice(self, grid: xr.Dataset, cube: str, surface: Array) -> Array:
        """(inline, crossline): the cells nearest to a surface in ms."""
        twt, key = grid["twt"].values, (cube, self.realization, surface.shape)
        if surface.size * twt.size > _MOST_HELD_CELLS:
            parts = self._slab_values(grid, cube)
        else:  # a chunk holds whole traces, so the next slice would read every one of them again
            if self._sliced[0] != key:
                self._sliced = key, list(self._slab_values(grid, cube))
            parts = iter(self._sliced[1])
        return np.concatenate([_sampled(values, twt, surface[rows], nearest=True) for rows, values in parts])

    def _slab_values(self, grid: xr.Dataset, cube: str) -> Iterator[tuple[slice, Array]]:
        for rows in _slabs(grid):
            yield rows, cube_values(self.read(grid.isel(inline=rows), stored_cubes(cube)), cube)

    def seismic_slice(self, grid: xr.Dataset, kind: str, stack: int, surface: Array) -> Array:
        """Likewise, but interpolated between the samples."""
        assert self.amplitudes is not None
        values, step = np.full(surface.shape, np.nan, np.float32), float(np.diff(grid["twt"].values)[0])
        for rows in _slabs(grid):
            if np.isfinite(own := surface[rows]).any():
                part = self.read(grid.isel(inline=rows), modelled_from(kind))
                span = np.nanmin(own) - step, np.nanmax(own) + step
                traces, twt = self.amplitudes.read(kind, stack, part, span)
                values[rows] = _sampled(traces, twt, own, nearest=False)
        return values


def slice_surface(grid: xr.Dataset, horizon: str | None, twt: float) -> Array:
    """(inline, crossline): `twt` ms below a horizon, or below time zero."""
    start = np.zeros(grid["x"].shape) if horizon is None else grid["horizon_twt"].sel(horizon=horizon).values
    return np.asarray(start + twt)


def _slabs(grid: xr.Dataset) -> list[slice]:
    return list(slabs(grid.assign(zone=0)))


def _sampled(values: Array, twt: Array, surface: Array, *, nearest: bool) -> Array:
    half = (twt[1] - twt[0]) / 2 if twt.size > 1 else 0.0
    place = np.interp(np.nan_to_num(surface), twt, np.arange(twt.size))
    place = np.floor(place + 0.5) if nearest else place
    above, below = (
        np.take_along_axis(values, ends(place).astype(int)[..., None], -1)[..., 0]
        for ends in (np.floor, np.ceil)
    )
    within = (surface >= twt[0] - half) & (surface < twt[-1] + half)
    return np.where(within, above + place % 1 * (below - above), np.nan)


def _frame_of(result: xr.Dataset) -> xr.Dataset:
    return result.drop_vars(
        [*result.data_vars, "horizon_twt_mean", "horizon_twt_std"], errors="ignore"
    ).load()


def _study_grid(inputs: Inputs, prepared: Prepared | None, known: xr.Dataset | None) -> xr.Dataset:
    """Before the study is prepared, its wells have only the shifts that it states."""
    twt, everywhere, horizons = inputs.geometry.twt, np.zeros(inputs.geometry.x.shape), inputs.horizons
    if prepared:
        shifts = {hole.table.name: prepared.shift_of(hole) for hole in inputs.boreholes}
        return outline(inputs, prepared.survey.framing, shifts, twt)
    if known is not None and "horizon" in known.coords and known["x"].shape == everywhere.shape:
        horizons = dict(zip(known["horizon"].values, known["horizon_twt"].values, strict=True))
    return outline(
        inputs, Framing(HorizonFrame([], everywhere[None][:0]), horizons, everywhere, everywhere), {}, twt
    )
