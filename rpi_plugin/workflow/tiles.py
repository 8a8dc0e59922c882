"""One tile of the volume: read, solve, check what the method returned, and blank what it must not answer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any, NamedTuple, cast

import numpy as np

from rpi_hooks import Array, Block, InputError, Labelled, PluginError, Solver, TiledSolver
from rpi_hooks.outputs import ContractError
from rpi_hooks.ranges import Ranges, check_range, output_ranges
from rpi_plugin.results.layout import CELLS, FRAME_CUBES, Layout, dimensions_of, dtype_of, is_label
from rpi_plugin.workflow import unexplained
from rpi_plugin.workflow.cube_checks import blanked, likeliest
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.survey import Survey

Cubes = dict[str, Any]  # arrays, or `Labelled` ones
Counts = dict[str, Any]  # of a tile's traces and cells, and the arrays that a `TiledSolver` wants added up
METHOD_SUM = "method: "  # comes before the names of those arrays


class Tile(NamedTuple):
    """Indices into the result."""

    inlines: slice
    crosslines: slice


@dataclass(frozen=True)
class Job:
    """All that a worker needs to solve any tile."""

    survey: Survey
    solver: Solver
    layout: Layout
    region: tuple[slice, slice]
    samples: slice  # the result's times among a block's
    names: list[str]  # of the cubes to keep
    author: str  # whom to blame for a wrong output
    ranges: Ranges
    flagger: Solver | None = None  # gives `unexplained`, if the method does not
    settled: TiledSolver | None = None  # the solver, once it is ready for tiles

    @classmethod
    def of(cls, prepared: Prepared, flagged: bool = False) -> "Job":
        """With `flagged`, the cubes include `unexplained` whatever the method."""
        survey, (rows, columns), solver = prepared.survey, prepared.region, prepared.solver
        geometry, facies = survey.geometry, prepared.problem.facies
        samples = survey.framing.samples(survey.twt)
        layout = Layout(
            geometry.inline[rows],
            geometry.crossline[columns],
            survey.twt[samples],
            geometry.x[rows, columns],
            geometry.y[rows, columns],
            {name: twt[rows, columns] for name, twt in survey.framing.horizons.items()},
            [each.name for each in facies],
            [each.fluid for each in facies],
            prepared.problem.realizations,
            {each.name: each.unit for each in prepared.problem.added_properties},
            {
                name: (each.twt[rows, columns], each.std[rows, columns])
                for name, each in survey.framing.seen.items()
            },
        )
        names = [*solver.variables, *(["most_likely_facies"] if "probability" in solver.variables else [])]
        patterns = prepared.study.output.variables or ["*"]
        wanted = flagged and any(fnmatchcase(unexplained.NAME, pattern) for pattern in patterns)
        if flagger := unexplained.prepare_flag(prepared) if wanted else None:
            names.append(unexplained.NAME)
        for pattern in patterns:
            if not any(fnmatchcase(name, pattern) for name in names):
                fix = f"choose among: {', '.join(names)}"
                raise InputError(
                    f"output.variables has '{pattern}', which names no cube", fix, prepared.study.file
                )
        kept = [name for name in names if any(fnmatchcase(name, pattern) for pattern in patterns)]
        entry = prepared.registry.entry("methods", prepared.method.name)
        author = f"method '{entry.name}' of package '{entry.package}'"
        ranges = output_ranges(prepared.problem)
        return cls(
            survey, solver, layout, prepared.region, samples, [*kept, *FRAME_CUBES], author, ranges, flagger
        )

    @property
    def is_tiled(self) -> bool:
        """Whether tiles can be solved apart."""
        return self.solver.trace_wise or self.settled is not None

    def settled_on(self, block: Block) -> "Job":
        solver = cast(TiledSolver, self.solver)
        solver.settle(block)
        return replace(self, settled=solver)

    def solve(self, tile: Tile) -> tuple[Cubes, Counts]:
        """The tile's cubes, and counts of its traces and cells."""
        halo = getattr(self.solver, "halo", 0) if self.is_tiled else 0
        wide, inner = [], []
        for lines, region, size in zip(tile, self.region, self.survey.shape, strict=True):
            start, stop = region.start + lines.start, region.start + lines.stop
            wide.append(slice(max(start - halo, 0), min(stop + halo, size)))
            inner.append(slice(start - wide[-1].start, stop - wide[-1].start))
        block = self.survey.block(*wide)
        cells: Any = (..., *inner, self.samples)
        outside = ~block.window[cells]
        solved, sums = self._solved(block, inner) if not outside.all() else ({}, {})
        if solved and self.flagger is not None:
            solved = {**solved, unexplained.NAME: unexplained.flag(self.flagger, self.survey, *wide)}

        inside = np.ascontiguousarray(~outside, np.float32)
        cubes: Cubes = {}
        for name in self.names:
            if isinstance(cube := solved.get(name), Labelled):
                index = tuple(self.samples if key == "twt" else slice(None) for key in cube.dimensions)
                cubes[name] = cube._replace(values=cube.values[index])
                self._check_range(name, cube.values)
            elif cube is None:
                shape = (*self.layout.shape_of(name)[:-3], *outside.shape)
                cubes[name] = np.full(shape, -1 if is_label(name) else np.nan, dtype_of(name))
            else:
                cubes[name] = self._blanked(name, cube[cells], outside, inside)
        flags = solved.get(unexplained.NAME)
        return cubes, {
            "traces": outside.shape[0] * outside.shape[1],
            "empty_traces": int(outside.all(axis=-1).sum()),
            "cells": outside.size - int(np.count_nonzero(outside)),
            "unexplained_cells": 0
            if flags is None
            else int(np.count_nonzero((flags[cells] > 0.5) & ~outside)),
            **{METHOD_SUM + name: np.asarray(values, float) for name, values in sums.items()},
        }

    def _solved(self, block: Block, inner: list[slice]) -> tuple[Mapping[str, Any], Mapping[str, Array]]:
        if self.settled is None:
            return self._checked(block, dict(self.solver.solve(block))), {}
        core = np.zeros(block.trace.shape, bool)
        core[*inner] = True
        solved, sums = self.settled.solve_tile(block, core)
        return self._checked(replace(block, window=block.window & core[..., None]), dict(solved)), sums

    def _checked(self, block: Block, solved: Cubes) -> Mapping[str, Any]:
        for name in self.solver.variables:
            if name not in solved:
                raise PluginError(f"{self.author} lists '{name}' among its variables, and did not return it")
            if isinstance(solved[name], Labelled) and not self.is_tiled:
                continue
            wanted = (
                *self.layout.shape_of(name)[: len(dimensions_of(name)) - len(CELLS)],
                *block.window.shape,
            )
            if (shape := getattr(solved[name], "shape", None)) != wanted:
                raise PluginError(f"{self.author} returned '{name}' with the shape {shape}, not {wanted}")
        if "probability" in self.solver.variables:
            solved["most_likely_facies"] = likeliest(solved["probability"], block.window)
            if solved["most_likely_facies"] is None:
                raise PluginError(
                    f"{self.author} returned probabilities that are negative or do not sum to one"
                )
        return solved | {"zone": block.zone, "compartment": block.compartment}

    def _check_range(self, name: str, values: Array) -> None:
        try:
            check_range(name, values, self.ranges)
        except ContractError as error:
            raise PluginError(f"{self.author} {error}", "choose another, or tell its author") from None

    def _blanked(self, name: str, values: Array, outside: Array, inside: Array) -> Array:
        if is_label(name):
            self._check_range(name, labels := np.where(outside, -1, values))
            return labels.astype(dtype_of(name), copy=False)
        cube, extremes, is_finite = blanked(values, inside)
        if not is_finite:
            raise PluginError(
                f"{self.author} returned '{name}' with values in the window that are not finite"
            )
        self._check_range(name, extremes)
        return cube
