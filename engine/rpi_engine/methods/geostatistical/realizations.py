"""Makes realizations of one block: simulates the rock, and models its stacks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import NamedTuple

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.geostatistics.correction import simulate_property
from rpi_engine.geostatistics.direct import Histograms, Realizations, standardise
from rpi_engine.geostatistics.paths import LANES, Domain, Path, Sites
from rpi_engine.grid.cutting import Cut, Slabs, extent
from rpi_engine.grid.lattice import Lattice
from rpi_engine.methods.geostatistical.options import GeostatisticalOptions
from rpi_engine.methods.geostatistical.prior import Prior
from rpi_engine.methods.geostatistical.rocks import RockTables, facies_and_elastic
from rpi_engine.priors.well_samples import WellSamples
from rpi_engine.seismic.forward import ForwardOperator, covering_slabs
from rpi_engine.seismic.reflectivity import Reflectivity, reflectivities
from rpi_hooks import ELASTIC, PROPERTIES, Array, Block, Observation, Problem
from rpi_hooks.ensembles import Guide

_STRETCH = 256  # cells that are transposed together, within the cache


@dataclass(frozen=True)
class Section:
    """A block, cut down to its window. Arrays are (..., traces, samples), from the window's top down."""

    lattice: Lattice
    cut: Cut
    window: Array
    zone: Array
    noise: Array  # (stacks, traces, 1): its standard deviation
    observed: Array  # in units of the noise
    surroundings: Array  # (3, traces, samples and margins): the background's Vp, Vs and density
    traces: Array  # (inline, crossline): their numbers

    @classmethod
    def of(cls, block: Block, problem: Observation) -> "Section":
        first, stop = extent(block.window)
        samples = int(np.max((stop - first)[block.window.any(axis=-1).ravel()], initial=1))
        cut = Cut(np.arange(first.size), first, samples, block.window.shape)
        window = cut.take(block.window) & (np.arange(samples) < (stop - first)[:, None])
        ip, is_, density = np.exp(
            cut.take(block.background, covering_slabs(problem).margin), dtype=np.float32
        )
        noise = (np.sqrt(problem.noise.variance) * block.noise_levels()).T[..., None].astype(np.float32)
        inside, age = (values.reshape(*block.x.shape, samples) for values in (window, cut.take(block.age)))
        return cls(
            Lattice(inside, age, block.x, block.y, problem.sample_interval),
            cut,
            window,
            cut.take(block.zone),
            noise,
            (cut.take(block.seismic) * window / noise).astype(np.float32),
            np.array([ip / density, is_ / density, density]),
            block.trace,
        )

    def padded(self, cells: Array) -> Array:
        """Values (..., cells) as (..., traces, samples)."""
        return self.lattice.spread(cells, 0).reshape(*cells.shape[:-1], *self.window.shape)

    def in_block(self, cells: Array) -> Array:
        """Values (..., cells), shaped like the block, with NaN or -1 outside the window."""
        return self.cut.paste(cells, self.window, np.nan if cells.dtype.kind == "f" else -1)

    def sites(self, logs: WellSamples, twt: Array) -> tuple[WellSamples, Sites]:
        """The well samples that are hard data, and where they are."""
        wells, index = logs.in_cells(twt)
        tops = dict(zip(self.traces.ravel().tolist(), self.cut.first.tolist(), strict=True))
        top = np.array([tops.get(trace, 0) for trace in wells.trace.tolist()], int)
        return wells, wells.sites(self.lattice, self.traces, index - top)


@dataclass(frozen=True)
class Forward:
    """From the simulated properties of one realization (properties, cells) to its stacks."""

    names: tuple[str, ...]
    tables: RockTables | None  # None where the properties are the elastic ones
    twt: Array  # (cells,)
    interval: Array
    angles: Array
    reflectivity: Reflectivity
    operator: ForwardOperator

    @classmethod
    def of(
        cls,
        problem: Problem,
        settings: GeostatisticalOptions,
        prior: Prior,
        tables: RockTables | None,
        section: Section,
    ) -> "Forward":
        twt, samples = problem.twt[section.cut.cells[section.window]], section.window.shape[1]
        margin = (section.surroundings.shape[-1] - samples) // 2
        operator = ForwardOperator.of(problem, Slabs(samples, margin))
        return cls(
            prior.names,
            tables,
            twt,
            prior.interval(section.zone[section.window], twt),
            problem.angles,
            settings.reflectivity,
            operator,
        )

    def rock(self, values: Array) -> tuple[Array, Array]:
        """Facies (cells,), which are -1 without rock physics, and Vp, Vs and density (3, cells)."""
        if self.tables is None:
            return np.full(self.twt.size, -1, np.int8), values[[self.names.index(name) for name in ELASTIC]]
        porosity, clay, saturation = (np.ascontiguousarray(values[self.names.index(n)]) for n in PROPERTIES)
        return facies_and_elastic(self.tables, (porosity, clay, saturation), self.twt, self.interval)

    def stacks(self, values: Array, section: Section) -> Array:
        """(stacks, traces, samples). Beyond the window, the rock is the background."""
        elastic, samples = section.surroundings.copy(), section.window.shape[1]
        margin = (elastic.shape[-1] - samples) // 2
        for curve, in_window in zip(elastic, self.rock(values)[1], strict=True):
            curve[:, margin : margin + samples][section.window] = in_window
        coefficients = np.array(reflectivities(elastic, self.angles, self.reflectivity), np.float32)
        return np.asarray(self.operator.convolve(coefficients) * (section.window / section.noise))


class Batch(NamedTuple):
    """Up to `LANES` members."""

    members: range
    guide: Guide | None
    rng: np.random.Generator


@dataclass(frozen=True)
class Simulator:
    """All that a worker needs to make any batch of realizations."""

    section: Section
    forward: Forward
    histograms: list[Histograms]
    paths: list[Path]
    strata: Callable[[int], Array]  # a member's, of each cell and of each datum outside them
    numbers: Array  # of the hard data among those
    data: Array  # (data, properties); NaN where a well lacks a curve

    @classmethod
    def of(
        cls,
        problem: Problem,
        prior: Prior,
        forward: Forward,
        block: Block,
        section: Section,
        logs: WellSamples,
        neighbours: int,
    ) -> "Simulator":
        logged = np.flatnonzero(np.isfinite(prior.columns(logs)).any(axis=1))
        wells, sites = section.sites(logs.take(logged), problem.twt)
        outside, data = sites.numbers >= section.lattice.size, prior.columns(wells)
        region = prior.zoning.of_zone[np.append(section.zone[section.window], wells.zone[outside])]
        tasks = [
            partial(
                Domain(section.lattice, sites._replace(numbers=sites.numbers[np.isfinite(log)]), region).path,
                [each.model for each in prior.continuity[column]],
                neighbours,
                problem.rng(2, column),
            )
            for column, log in enumerate(data.T)
        ]
        paths = list(problem.runner.map(call, tasks))
        strata = prior.strata(wells.take(outside), block)
        return cls(section, forward, prior.histograms, paths, strata, sites.numbers, data)

    def __call__(self, batch: Batch) -> tuple[Array, Array]:
        """The `values` and the `synthetic` of an ensemble of this batch alone."""
        cells = self._simulate(batch)[:, : self.section.lattice.size]
        members = _by_member(cells, len(batch.members))
        del cells
        synthetic = np.array([self.forward.stacks(member, self.section) for member in members])
        return self.section.padded(members), synthetic

    def _simulate(self, batch: Batch) -> Array:
        """(properties, points, LANES)"""
        stratum = np.column_stack([self.strata(member) for member in batch.members])
        stratum = stratum.take(np.arange(LANES), axis=1, mode="wrap")
        values = np.empty((len(self.paths), *stratum.shape), np.float32)
        guide = None
        if batch.guide is not None:
            places, size = np.flatnonzero(self.section.window), self.section.window.size
            secondary, correlation = (_by_cell(v.reshape(len(v), -1, size), places) for v in batch.guide)
            guide = secondary, correlation[0]
        for column, (path, histograms) in enumerate(zip(self.paths, self.histograms, strict=True)):
            known = np.isfinite(self.data[:, column])
            # A well outside the block that lacks this curve still needs a class for its later ones.
            values[column, self.numbers] = np.where(known, self.data[:, column], histograms.mean.mean())[
                :, None
            ]
            departures = batch.rng.standard_normal(values.shape[1:], np.float32)
            points = self.numbers[known].astype(np.int64)
            departures[points] = standardise(histograms, values, stratum, column, points)
            made = Realizations(values, departures, np.empty_like(departures), stratum)
            simulate_property(path, histograms, made, column, guide)
        return values


@compiled
def _by_cell(members: Array, places: Array) -> Array:
    """(kinds, places, LANES) from (members, kinds, samples). Too few members are repeated."""
    result = np.empty((members.shape[1], places.size, LANES), np.float32)
    for kind in range(members.shape[1]):
        for start in range(0, places.size, _STRETCH):
            for lane in range(LANES):
                member = lane % len(members)
                for cell in range(start, min(start + _STRETCH, places.size)):
                    result[kind, cell, lane] = members[member, kind, places[cell]]
    return result


@compiled
def _by_member(cells: Array, members: int) -> Array:
    """(members, kinds, cells) from (kinds, cells, LANES)."""
    kinds, count, _ = cells.shape
    result = np.empty((members, kinds, count), np.float32)
    for kind in range(kinds):
        for start in range(0, count, _STRETCH):
            for lane in range(members):
                for cell in range(start, min(start + _STRETCH, count)):
                    result[lane, kind, cell] = cells[kind, cell, lane]
    return result
