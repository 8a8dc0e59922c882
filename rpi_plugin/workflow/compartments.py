"""The step that divides the window into compartments, and fits the survey-wide unknowns."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from rpi_engine.field import fault_blocks
from rpi_engine.field.compartments import Division, Structure, divide
from rpi_engine.field.fault_blocks import Barriers
from rpi_engine.field.fluid_logs import Fluids
from rpi_engine.field.unknowns import fit_unknowns, unknowns_of, with_unseen_barriers
from rpi_engine.grid.model_frame import ModelFrame
from rpi_engine.seismic.time_depth import extended
from rpi_hooks import Array, Compartment, DepthModel, InputError, Problem, Well
from rpi_plugin.study import Study
from rpi_plugin.study.base import suggestion
from rpi_plugin.study.compartments import KnownCompartment
from rpi_plugin.workflow.boreholes import trace_positions
from rpi_plugin.workflow.fault_lines import barriers_of
from rpi_plugin.workflow.geomodel import well_velocities
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.survey import Survey

_POOLED_TRACES, _FEWEST_TRACES = 900, 40  # in the survey, and in each compartment
_PAY_VELOCITY_ERROR = 3.0  # m at a contact, since an undrilled column slows the rock unlike the wells' do


def depth_model(inputs: Inputs, shifts: Mapping[str, float], twt: Array) -> DepthModel:
    velocity = well_velocities(inputs.boreholes, shifts, twt)
    depths = np.array([extended(twt, each.twt, each.depth) for each in velocity.relations])
    return DepthModel(twt, velocity.positions, depths)


def with_unknowns(
    study: Study, inputs: Inputs, survey: Survey, problem: Problem, journal: Journal
) -> tuple[Survey, Problem]:
    """The survey with its compartments, and the problem with its unknowns."""
    table = study.compartments
    fluids = Fluids.of(problem, with_contacts=table.contacts)
    structure = Structure(
        list(survey.framing.horizons.values()) if inputs.horizons or survey.framing.model else [],
        *trace_positions(survey.geometry),
        faults=stated_faults(inputs, survey),
        seals=None if table.seals is None else [_zone(n, problem, "compartments.seals") for n in table.seals],
        guess=table.guess,
    )
    division = _as_stated(divide(problem, fluids, structure), study, survey, problem, fluids)
    survey = replace(survey, division=division)
    lines = np.divmod(problem.sample.trace[:, None], survey.shape[1])
    problem = replace(
        problem,
        read=survey.block,
        sample=replace(problem.sample, compartment=division.at(*lines, problem.sample.age)),
        wells=[placed(well, survey) for well in problem.wells],
    )
    assert survey.depth_model is not None
    pooled = replace(problem, sample=survey.traces(*_pooled_traces(survey, problem)))
    fluids = Fluids.of(problem, with_contacts=table.contacts)
    unknowns = fit_unknowns(
        pooled, fluids, division.compartments, survey.depth_model, use_seismic=table.use_seismic
    )
    if division.unseen:
        unknowns = with_unseen_barriers(unknowns, division.unseen)
        journal.warn(
            "Wells with no fault between them have different contacts, so a barrier is put midway. There "
            f"may be more, so any cell has a chance of {division.unseen:.0%} to ignore its contacts. Give "
            "compartments.faults, and check the wells' depths and saturation logs."
        )
    if guesses := [each.name for each in division.compartments if each.is_guess]:
        journal.note(
            f"The compartments {', '.join(map(repr, guesses))} are guesses, from steps in the horizons, "
            "closures or the wells' fluids. If the cube 'compartment' is wrong, state [compartments]."
        )
    return survey, replace(problem, unknowns=unknowns)


def placed(well: Well, survey: Survey) -> Well:
    """With the compartment of each sample."""
    assert survey.division is not None
    lines = np.divmod(np.maximum(well.trace, 0), survey.shape[1])
    return replace(well, compartment=np.where(well.trace >= 0, survey.division.at(*lines, well.age), -1))


def _pooled_traces(survey: Survey, problem: Problem) -> tuple[Array, Array]:
    """Live traces clear of the walls, whatever the seed, with more where a compartment would have few."""
    assert survey.division is not None
    count = survey.shape[0] * survey.shape[1]
    order = np.random.default_rng(1).choice(count, min(count, 100 * _FEWEST_TRACES), replace=False)
    clear = survey.division.clear_of_walls(*trace_positions(survey.geometry)).ravel()
    order, sampled = (traces[clear[traces]] for traces in (order, problem.sample.trace))
    chosen = [sampled, order[: _POOLED_TRACES - sampled.size]]
    chosen += [well.trace[well.in_window & (well.trace >= 0)][::20] for well in problem.wells]
    for blocks in survey.division.maps.reshape(-1, count)[:, order]:
        chosen += [order[blocks == each][:_FEWEST_TRACES] for each in np.unique(blocks)]
    return np.divmod(np.unique(np.concatenate(chosen)), survey.shape[1])


def stated_faults(inputs: Inputs, survey: Survey) -> Callable[[Array], Barriers] | None:
    frame, geometry = survey.framing.frame, survey.geometry
    modelled = frame if isinstance(frame, ModelFrame) and frame.has_faults else None

    def barriers(surface: Array) -> Barriers:
        found = [barriers_of(inputs.faults, geometry.x, geometry.y, surface)] if inputs.faults else []
        found += [fault_blocks.changes(modelled.fault_sides(surface))] if modelled else []
        return fault_blocks.joined(found)

    return barriers if modelled or inputs.faults else None


def _zone(name: str, problem: Problem, key: str) -> int:
    if name not in problem.zones:
        raise InputError(f"{key} has '{name}', which is no zone", suggestion(name, list(problem.zones)))
    return list(problem.zones).index(name)


def _as_stated(
    division: Division, study: Study, survey: Survey, problem: Problem, fluids: Fluids
) -> Division:
    compartments = [replace(each, prior_chance=study.compartments.chance) for each in division.compartments]
    named: dict[int, str] = {}
    for known in study.compartments.known:
        index = _holding(known, division, survey, problem)
        if named.setdefault(index, known.name) != known.name:
            raise InputError(
                f"the known compartments '{named[index]}' and '{known.name}' lie in one compartment",
                "give compartments.faults a line between them",
            )
        compartments[index] = _with_known(compartments[index], known, fluids.hydrocarbons)
    return replace(division, compartments=compartments)


def _holding(known: KnownCompartment, division: Division, survey: Survey, problem: Problem) -> int:
    geometry, what = survey.geometry, f"the known compartment '{known.name}'"
    if known.x is None or known.y is None:
        assert known.inline is not None and known.crossline is not None
        distance = np.hypot(geometry.inline[:, None] - known.inline, geometry.crossline - known.crossline)
        reach = max(np.abs(np.diff(lines)).max(initial=0) for lines in (geometry.inline, geometry.crossline))
    else:
        distance = np.hypot(geometry.x - known.x, geometry.y - known.y)
        reach = max(np.abs(np.diff(distance, axis=axis)).max(initial=50.0) for axis in (0, 1))
    if not distance.min() <= reach:
        raise InputError(f"the point of {what} lies outside the survey", "check its position")
    found = division.maps.reshape(len(division.maps), -1)[:, distance.argmin()].tolist()
    if known.zone is not None:
        _zone(known.zone, problem, what)
        found = [
            index for index in found if len(found) == 1 or known.zone in division.compartments[index].zones
        ]
    if len(found) != 1:
        zones = ", ".join(dict.fromkeys(repr(zone) for each in division.compartments for zone in each.zones))
        raise InputError(
            f"{what} could be any of {len(division.maps)} stacked reservoirs",
            f"give it a 'zone' that only one has, among {zones}, or set compartments.seals",
        )
    return int(found[0])


def _with_known(compartment: Compartment, known: KnownCompartment, legs: list[int]) -> Compartment:
    compartment = replace(compartment, name=known.name)
    if known.chance is not None:
        stated = (-np.inf, -np.inf) if known.chance == 0 else None
        return replace(compartment, prior_chance=known.chance, neighbour=-1, stated=stated)
    if known.water_contact is None:
        return compartment
    if not legs or (known.gas_contact is not None and len(legs) < 2):
        raise InputError(
            f"the known compartment '{known.name}' has a contact between fluids that the facies do not have",
            "give the study a facies for each fluid, with `like` if no well has seen it",
        )
    gas = known.water_contact if legs == [0] else -np.inf if known.gas_contact is None else known.gas_contact
    return replace(compartment, stated=(gas, known.water_contact))


def describe_compartments(problem: Problem) -> list[dict[str, Any]]:
    """Contacts are those of the draws that have them. P10 is the shallow end."""
    unknowns, sample, described = unknowns_of(problem), problem.sample, []
    for index, each in enumerate(unknowns.compartments):
        gas, water = unknowns.gas_contact[:, index], unknowns.water_contact[:, index]
        traces = ((sample.compartment == index) & sample.window).any(axis=-1)
        depths = sample.depth[traces].mean(axis=0) if traces.any() else unknowns.depth_model.typical
        # A well fixes the contact's depth. Without one it also has the error of the velocities.
        error = 0.0 if each.wells or each.stated else float(np.hypot(unknowns.scatter, _PAY_VELOCITY_ERROR))
        errors = each.push_down + error * ndtri((np.arange(25) + 0.5) / 25)
        modelled = bool((water < np.inf).all())
        same = each.neighbour >= 0 and np.isfinite(water) & (
            water == unknowns.water_contact[:, each.neighbour]
        )
        described.append(
            {
                "name": each.name,
                "zones": each.zones,
                "wells": each.wells,
                "is_guess": each.is_guess,
                "chance_of_hydrocarbon": np.mean(water > -np.inf) if modelled else None,
                "chance_of_gas": np.mean(gas > -np.inf) if modelled else None,
                "chance_of_oil": np.mean(water > gas) if modelled else None,
                "contacts": {
                    "gas_oil": _contact(gas[np.isfinite(gas) & (water > gas)], errors, depths, problem.twt),
                    "water": _contact(water[np.isfinite(water)], errors, depths, problem.twt),
                },
                "neighbour": unknowns.compartments[each.neighbour].name if each.neighbour >= 0 else None,
                "chance_of_same_contact": np.mean(same) if each.neighbour >= 0 else None,
            }
        )
    return described


def _contact(draws: Array, errors: Array, depths: Array, twt: Array) -> dict[str, dict[str, float]] | None:
    if not draws.size:
        return None
    keys, levels = ("p10", "p50", "p90"), (0.1, 0.5, 0.9)
    return {
        "depth": dict(zip(keys, np.quantile(draws[:, None] + errors, levels).tolist(), strict=True)),
        "twt": dict(zip(keys, extended(np.quantile(draws, levels), depths, twt).tolist(), strict=True)),
    }
