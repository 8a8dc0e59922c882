"""Divides the window into compartments: stacked reservoirs by relative age, and each of them on the map."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np
from scipy.ndimage import distance_transform_edt

from rpi_engine.field import fault_blocks
from rpi_engine.field.cell_sizes import trace_spacing
from rpi_engine.field.fault_blocks import Barriers
from rpi_engine.field.fluid_logs import FluidLog, Fluids
from rpi_hooks import Array, Compartment, Problem

_SEAL = 10.0  # ms without reservoir in any well, at a zone's boundary
_LEAST_RESERVOIR = 3.0  # m in all the wells together
_CONFLICT = 12.0  # the gain in log likelihood at which logs are taken to need contacts of their own
_MOST_RESERVOIRS = 8
_FAULT_ZONE = 45.0  # m on either side of a wall


@dataclass(frozen=True)
class Structure:
    """What may divide a reservoir. Maps are (inline, crossline)."""

    horizons: Sequence[Array]  # ms
    x: Array
    y: Array
    faults: Callable[[Array], Barriers] | None = None  # the stated ones, where they cut a surface in ms
    seals: Sequence[int] | None = None  # the zones at whose tops the study separates reservoirs
    guess: bool = True


@dataclass(frozen=True)
class Division:
    ages: Array  # (reservoirs - 1,): between one reservoir and the next
    maps: Array  # (reservoirs, inline, crossline): index into `compartments`
    compartments: Sequence[Compartment]
    # The chance that a further well would find yet another contact, where wells show unmapped barriers.
    unseen: float = 0.0

    def at(self, inline_index: Array, crossline_index: Array, age: Array) -> Array:
        """At arguments that broadcast to the shape of `age`."""
        found = np.broadcast_to(self.maps[0, inline_index, crossline_index], age.shape)
        for boundary, below in zip(self.ages, self.maps[1:], strict=True):
            found = np.where(age >= boundary, below[inline_index, crossline_index], found)
        return np.ascontiguousarray(found)

    def clear_of_walls(self, x: Array, y: Array) -> Array:
        """The traces that can speak for their compartments, as a map.

        Faults dip, are mapped with an error and are smeared by migration. So a trace beside a wall may show
        the neighbour's pay, which would pass for the crest of a block that is thrown down. A narrow block
        keeps all its traces.
        """
        spacing = trace_spacing(x, y)
        clear = np.ones(x.shape, bool)
        for blocks in self.maps:
            if (touching := fault_blocks.beside(fault_blocks.changes(blocks))).any():
                away = distance_transform_edt(~touching, sampling=np.maximum(spacing, 1.0)) >= _FAULT_ZONE
                is_narrow = np.bincount(blocks.ravel(), away.ravel()) <= np.bincount(blocks.ravel()) / 3
                clear &= away | is_narrow[blocks]
        return clear


def divide(problem: Problem, fluids: Fluids, structure: Structure) -> Division:
    """The compartments are listed so that each comes after its neighbour."""
    sample = problem.sample
    age, zone = sample.age[sample.window], sample.zone[sample.window]
    boundaries, guessed = _reservoir_boundaries(fluids, age, zone, structure)
    maps, compartments, unseen = [], list[Compartment](), 0.0
    for reservoir, (top, base) in enumerate(pairwise([-np.inf, *boundaries, np.inf])):
        logs = [log.only((top <= log.age) & (log.age < base)) for log in fluids.logs]
        logs = [log for log in logs if log.samples.size]
        inside = (top <= age) & (age < base)
        ages = np.concatenate([log.age for log in logs]) if logs else age[inside]
        span = np.quantile(ages if ages.size else age, [0.05, 0.95])
        stated, blocks = _blocks(structure, span)
        if structure.guess:
            mapped, blocks = blocks.max(), _apart_where_wells_disagree(blocks, logs, fluids, structure)
            unseen = max(unseen, float(blocks.max() - mapped) / (len(logs) + 1))
        drilled = [blocks.flat[_trace(log)] for log in logs]
        tree = fault_blocks.spanning_tree(blocks, int(np.bincount(drilled, minlength=1).argmax()))
        number = {block: len(compartments) + place for place, (block, _) in enumerate(tree)} | {-1: -1}
        maps.append(np.array([number[block] for block in range(len(tree))], np.int16)[blocks])
        zones = np.unique(zone[inside & (span[0] <= age) & (age <= span[1])])
        for block, neighbour in tree:
            is_part = np.sum(stated == stated[blocks == block][0]) != np.sum(blocks == block)
            name = f"block {block + 1}" if len(tree) > 1 else "whole survey"
            compartments.append(
                Compartment(
                    name=f"reservoir {reservoir + 1}, {name}" if boundaries else name,
                    zones=tuple(problem.zones[index] for index in zones),
                    is_guess=bool(guessed or is_part),
                    reservoir=reservoir,
                    neighbour=number[neighbour],
                )
            )
    return _with_wells(Division(np.array(boundaries), np.array(maps), compartments, unseen), problem)


def _with_wells(division: Division, problem: Problem) -> Division:
    met = {}
    for well in problem.wells:
        inside = well.in_window & (well.trace >= 0) & np.isfinite(well.age)
        met[well.name] = division.at(*np.divmod(well.trace[inside], division.maps.shape[2]), well.age[inside])
    named = [
        replace(each, wells=tuple(name for name, own in met.items() if index in own))
        for index, each in enumerate(division.compartments)
    ]
    return replace(division, compartments=named)


def _trace(log: FluidLog) -> int:
    return int(log.well.trace[log.samples[log.samples.size // 2]])


def _reservoir_boundaries(
    fluids: Fluids, age: Array, zone: Array, structure: Structure
) -> tuple[list[float], bool]:
    """Ages from the top down, and whether any is a guess."""
    tops = {int(each): float(age[zone == each].min()) for each in np.unique(zone)[1:]}
    if structure.seals is not None:
        return sorted({tops[each] for each in structure.seals if each in tops}), False
    if not structure.guess or not fluids.logs:
        return [], False
    ages = np.concatenate([log.age for log in fluids.logs])
    order = np.argsort(ages)
    ages, above = ages[order], np.cumsum(np.concatenate([log.metres for log in fluids.logs])[order])
    found, last = [], 0.0
    for gap in np.flatnonzero(np.diff(ages) >= _SEAL):
        near = [top for top in tops.values() if ages[gap] - _SEAL / 2 <= top <= ages[gap + 1] + _SEAL / 2]
        # Sand that lies just across a horizon is an error of the tie or of the pick, and no other reservoir.
        upper, lower = (
            np.interp([near[0] - _SEAL / 2, near[-1] + _SEAL], ages, above) if near else (0.0, np.inf)
        )
        if min(upper - last, above[-1] - lower) >= _LEAST_RESERVOIR:
            found.append(float(ages[gap : gap + 2].mean()))
            last = above[gap]
    found = found[: _MOST_RESERVOIRS - 1]
    # Brine above hydrocarbon in one well shows a seal, wherever the zones are.
    trials = np.linspace(ages[0], ages[-1], 60)[1:-1]
    while len(found) < _MOST_RESERVOIRS - 1:
        before = _fit(fluids, found)
        gains = np.array([_fit(fluids, sorted([*found, trial])) - before for trial in trials])
        if gains.max() < _CONFLICT:
            break
        best = trials[gains >= gains.max() - 1]
        found.append(float(best[np.argmax(np.abs(best[:, None] - ages[::5]).min(axis=1))]))
    return sorted(found), bool(found)


def _fit(fluids: Fluids, boundaries: Sequence[float]) -> float:
    """The log likelihood of the wells, each with contacts of its own in each reservoir."""
    total = 0.0
    for log in fluids.logs:
        reservoir = np.searchsorted(sorted(boundaries), log.age)
        total += sum(fluids.best_contacts(log.only(reservoir == each))[1] for each in np.unique(reservoir))
    return total


def _blocks(structure: Structure, span: Array) -> tuple[Array, Array]:
    """The blocks that stated faults make of a reservoir between two ages, and those with the guesses too."""
    # A horizon's age is its mean time.
    means = np.array([horizon.mean() for horizon in structure.horizons])
    nearest = sorted({int(np.abs(means - end).argmin()) for end in span}) if means.size else []
    bounding = [structure.horizons[index] for index in nearest]
    relief = np.mean([each - each.mean() for each in bounding], axis=0) if bounding else 0 * structure.x
    barriers = fault_blocks.no_barriers(relief.shape)
    if structure.faults is not None:
        barriers = structure.faults(relief + span[0] + np.ptp(span) / 4)  # pay gathers near the top
    blocks = stated = fault_blocks.blocks_between(barriers)
    if structure.guess and bounding:
        if structure.faults is None:
            blocks = fault_blocks.blocks_between(*map(fault_blocks.steps, bounding))
        blocks = fault_blocks.with_closures(blocks, relief)
    return stated, blocks


def _apart_where_wells_disagree(
    blocks: Array, logs: Sequence[FluidLog], fluids: Fluids, structure: Structure
) -> Array:
    """Wells with no contact in common have an unseen barrier between them. It is put midway."""
    if len(logs) < 2:
        return blocks
    depths = np.concatenate([log.depth for log in logs])
    levels = np.linspace(depths.min() - 15, depths.max() + 15, 150)
    gas, water = (levels[index] for index in np.triu_indices(levels.size))
    fits = np.array([fluids.log_likelihood(log, gas, water) for log in logs])
    traces = np.array([_trace(log) for log in logs])
    divided = blocks.astype(int)
    for block in np.unique(blocks.flat[traces]):
        groups = [[well] for well in np.flatnonzero(blocks.flat[traces] == block).tolist()]
        while len(groups) > 1:
            best = [fits[group].sum(axis=0).max() for group in groups]
            loss, a, b = min(
                (best[a] + best[b] - fits[groups[a] + groups[b]].sum(axis=0).max(), a, b)
                for a, b in combinations(range(len(groups)), 2)
            )
            if loss > _CONFLICT:
                break
            groups[a] += groups.pop(b)
        if len(groups) > 1:
            own = blocks == block
            x, y = structure.x[own], structure.y[own]
            distances = [
                np.min([np.hypot(x - structure.x.flat[t], y - structure.y.flat[t]) for t in traces[group]], 0)
                for group in groups
            ]
            divided[own] = divided.max() + 1 + np.argmin(distances, axis=0)
    return fault_blocks.renumbered(divided)
