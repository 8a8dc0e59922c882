"""Simulates a block, and sums up its realizations."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rpi_engine.geostatistics.diagnostics import SHOWN, histogram_chart, variogram_chart
from rpi_engine.geostatistics.paths import LANES, Domain
from rpi_engine.geostatistics.summaries import RunningSummary
from rpi_engine.grid.lattice import Lattice
from rpi_engine.methods.sequential.draws import Cells, HardData, ResidualDraws, ValueDraws
from rpi_engine.methods.sequential.grids import Refinement
from rpi_engine.methods.sequential.options import SequentialOptions
from rpi_engine.methods.sequential.regions import Calibration, Region
from rpi_engine.methods.sequential.tables import NODES
from rpi_engine.outputs import STATISTICS, cube_names
from rpi_hooks import Array, Block, Chart, Labelled, Problem, Series

_FINE = ("fine_inline", "fine_crossline", "fine_twt")
_FINE_COORDINATES = ("fine_x", "fine_y", "fine_twt")


class SequentialSolver:
    trace_wise = False

    def __init__(self, problem: Problem, settings: SequentialOptions) -> None:
        self.problem, self.settings = problem, settings
        self.calibration = Calibration(problem, settings)
        self.refinement = Refinement(settings.lateral_refinement, settings.vertical_refinement)
        self.count = max(settings.simulations, problem.realizations)
        self._run_summary: dict[str, Any] = {}
        self._comparisons: list[Chart] = []
        if settings.kriging == "values":
            problem.warn(
                'With kriging = "values" each cell draws its family alone, so realizations are speckled and '
                "volumes summed from them vary too little. It is for comparison with Blouin and others "
                "(2017)."
            )

    @property
    def variables(self) -> Sequence[str]:
        kinds = [*STATISTICS, *(["realizations"] if self.problem.realizations else [])]
        names = cube_names([self.settings.property], kinds)
        fine = [*(f"fine_{name}" for name in names), *_FINE_COORDINATES]
        return [*names, *(fine if self.refinement.is_finer else [])]

    def solve(self, block: Block) -> Mapping[str, Array | Labelled]:
        name, runner = self.settings.property, self.problem.runner
        lattice = self.refinement.lattice(block, self.problem.sample_interval)
        runner.progress("Kriging", 0.0)
        draw = self._draws(block, lattice)
        runner.progress("Kriging", 1.0)

        summary = RunningSummary(lattice.size, self.calibration.values)
        kept = np.empty((min(max(self.problem.realizations, SHOWN), self.count), lattice.size), np.float32)
        starts = range(0, self.count, LANES)
        batches = runner.map(draw, (self.problem.rng(3, start) for start in starts))
        for start, values in zip(starts, batches, strict=True):
            summary.add(np.ascontiguousarray(values[:, : self.count - start]))
            kept[start : start + LANES] = values.T[: max(len(kept) - start, 0)]
            runner.progress("Simulating", summary.count / self.count)
        del draw
        self._comparisons = [
            histogram_chart(name, self.calibration.values, kept[:SHOWN]),
            variogram_chart(name, self.calibration.logged_variogram(), lattice, kept),
        ]
        cells = summary.statistics()
        if self.problem.realizations:
            cells["realizations"] = kept[: self.problem.realizations]
        return self._outputs(lattice, {f"{name}_{kind}": lattice.spread(v) for kind, v in cells.items()})

    def _draws(self, block: Block, lattice: Lattice) -> ResidualDraws | ValueDraws:
        calibration, refinement, settings = self.calibration, self.refinement, self.settings
        tables = [region.table for region in calibration.regions]
        wells, index = calibration.logs.in_cells(refinement.times(self.problem.twt))
        sites = wells.sites(lattice, refinement.traces(block), index)
        zones = np.append(
            refinement.nearest(block.zone)[lattice.inside], wells.zone[sites.numbers >= lattice.size]
        )
        domain = Domain(lattice, sites, calibration.zoning.of_zone[zones])

        values, attributes = wells.curves[settings.property], calibration.secondary.along(wells)
        scores = np.empty(values.size)
        for number, table in enumerate(tables):
            in_region = domain.region[sites.numbers] == number
            scores[in_region] = table.scores(values[in_region], attributes[in_region])
        cubes = refinement.smooth(calibration.secondary.cubes(block))
        cells = Cells.of(domain, tables, cubes[:, lattice.inside].T)
        self._count_unseen(cells)
        models = [region.continuity.model for region in calibration.regions]
        path = domain.path(models, settings.neighbours, self.problem.rng(2))
        kind = ResidualDraws if settings.kriging == "residuals" else ValueDraws
        return kind.of(
            path,
            cells,
            HardData(sites.numbers, values, scores, domain.region[sites.numbers], zones.size),
            tables,
        )

    def _count_unseen(self, cells: Cells) -> None:
        unseen, total = int(np.sum(cells.rows[:, 0] == NODES)), cells.region.size
        self._run_summary = {"cells": total, "cells_outside_the_wells_range": unseen}
        if unseen:
            self.problem.warn(
                f"In {unseen:,} of {total:,} cells ({unseen / total:.1%}), "
                f"{' or '.join(self.calibration.secondary.names)} is outside the range seen in the wells. "
                "Those cells fall back to the prior, and ignore the seismic."
            )

    def _outputs(self, lattice: Lattice, cubes: Mapping[str, Array]) -> dict[str, Array | Labelled]:
        outputs: dict[str, Array | Labelled] = {k: self.refinement.seismic_nodes(v) for k, v in cubes.items()}
        if self.refinement.is_finer:
            live = np.flatnonzero(lattice.inside.any(axis=(0, 1)))
            times = slice(live[0], live[-1] + 1)
            for name, cube in cubes.items():
                outputs[f"fine_{name}"] = Labelled(("realization", *_FINE)[-cube.ndim :], cube[..., times])
            outputs["fine_x"] = Labelled(_FINE[:2], lattice.x, "m")
            outputs["fine_y"] = Labelled(_FINE[:2], lattice.y, "m")
            outputs["fine_twt"] = Labelled(_FINE[2:], self.refinement.times(self.problem.twt)[times], "ms")
        return outputs

    @property
    def summary(self) -> Mapping[str, Any]:
        return {
            "property": self.settings.property,
            "attributes": self.calibration.secondary.names,
            "attribute_source": self.calibration.secondary.source,
            "simulations": self.count,
            **self._run_summary,
            "regions": {region.name: region.summary for region in self.calibration.regions},
        }

    @property
    def charts(self) -> Sequence[Chart]:
        regions = self.calibration.regions
        used = self.calibration.zoning.of_zone[self.problem.sample.zone[self.problem.sample.window]]
        each = [
            [self._crossplot(regions[index]), *regions[index].continuity.charts(regions[index].name)]
            for index in np.unique(used)
        ]
        return [*(chart for charts in each for chart in charts), *self._comparisons]

    def _crossplot(self, region: Region) -> Chart:
        """The wells, and the percentiles that the kernels give where any second attribute is typical."""
        secondary, pairs = self.calibration.secondary, region.pairs.at_most(600)
        first = np.linspace(region.table.low[0], region.table.high[0], 50)
        centre = pairs.cube.mean(axis=0)
        slope = np.linalg.lstsq(pairs.cube[:, :1] - centre[0], pairs.cube - centre)[0]
        line = np.clip(centre + (first[:, None] - centre[0]) @ slope, region.table.low, region.table.high)
        series = [Series("wells", secondary.in_units(pairs.cube[:, 0]), pairs.value, "points")]
        for score, values in zip((-1, 0, 1), region.table.percentiles(line), strict=True):
            label = "P10 and P90" if score else "P50"
            series.append(Series(label, secondary.in_units(first), values, "dashed" if score else "line"))
        return Chart(
            f"{region.name}: kernel", f"{secondary.names[0]} from seismic", self.settings.property, series
        )
