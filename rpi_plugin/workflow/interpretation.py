"""Gives each well the density, porosity, clay and saturation that it lacks, and tells what was done."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rpi_engine.petrophysics import predict_missing_density
from rpi_engine.petrophysics.filters import thickness
from rpi_hooks import PROPERTIES, Array, InputError, Interpretation, Interpreter, LoggedWell
from rpi_plugin.registry import Registry
from rpi_plugin.study import Study
from rpi_plugin.study.base import suggestion
from rpi_plugin.study.petrophysics import WellPetrophysics
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.framing import Framing
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.journal import Journal

# m above and below the window that get computed curves: room for the tie's margin and for its shift.
_REACH = 400.0
_MOSTLY = 0.3  # of the window: a density predicted for more than this is warned of
_EDITS = {
    "padding": "{} of constant padding left out",
    "casing": "{} logged through casing left out",
    "washout": "{} of density in washouts left out",
    "density spike": "{} of density spikes left out",
    "cycle skip": "{} of cycle skips bridged",
}


def interpret_wells(
    study: Study, inputs: Inputs, framing: Framing, registry: Registry, journal: Journal
) -> Inputs:
    """A curve is computed for a well that has none of it in the window. Delivered values are kept."""
    holes, choice = inputs.boreholes, study.petrophysics.interpreter
    interpreter: Interpreter = registry.get("interpreters", choice.name, choice.options)
    _check_names(study, holes, framing)
    wells = _logged_wells(study, holes, framing)
    lacking = [[name for name in PROPERTIES if np.isnan(w.curve(name)[w.in_window]).all()] for w in wells]
    found = interpreter.interpret(wells) if any(lacking) else [Interpretation({})] * len(wells)
    completed = []
    for hole, well, names, interpretation in zip(holes, wells, lacking, found, strict=True):
        # Every sample of a well without time calibrates the rock physics, so its overburden gets no values.
        reach = well.near_window(_REACH if hole.time_depth is not None else 0) & well.in_window.any()
        done = _with_properties(hole, _needed(interpretation, names, reach))
        if study.petrophysics.edits(well.name):
            done = _with_density(done, *predict_missing_density(well, wells), reach)
        _tell(done, well.in_window, journal)
        completed.append(done)
    if not any(hole.interpretation.curves for hole in completed) and _states_parameters(study):
        journal.warn("The parameters under [petrophysics] have no effect: no well's curve is computed.")
    return replace(inputs, boreholes=completed)


def _states_parameters(study: Study) -> bool:
    table = study.petrophysics
    return bool(table.numbers() or table.zones) or any(
        own.numbers() or own.zones for own in table.wells.values()
    )


def _check_names(study: Study, holes: Sequence[Borehole], framing: Framing) -> None:
    def check(names: Mapping[str, Any], known: list[str], key: str, kind: str) -> None:
        for name in names:
            if name not in known:
                raise InputError(
                    f"[petrophysics.{key}] names '{name}', which is no {kind}", suggestion(name, known)
                )

    table, tops = study.petrophysics, {hole.table.name: list(hole.tops) for hole in holes}
    zones = list(framing.frame.zones)
    check(table.wells, list(tops), "wells", "well of the study")
    every_top = dict.fromkeys(name for names in tops.values() for name in names)
    check(table.zones, [*zones, *every_top], "zones", "zone of the study and no well's top")
    for name, own in table.wells.items():
        check(
            own.zones,
            [*zones, *tops[name]],
            f"wells.{name}.zones",
            "zone of the study and no top of this well",
        )


def _logged_wells(study: Study, holes: Sequence[Borehole], framing: Framing) -> list[LoggedWell]:
    fluids = {facies.fluid for facies in study.facies_list()}
    placed = [framing.well(hole, [], hole.table.shift or 0.0) for hole in holes]
    depths = np.concatenate([w.depth[w.in_window & w.has_time] for w in placed if not w.blind])
    wells = []
    for hole, well in zip(holes, placed, strict=True):
        zones = {name: well.zone == index for index, name in enumerate(framing.frame.zones)}
        wells.append(
            LoggedWell(
                name=well.name,
                measured_depth=hole.measured_depth,
                depth=hole.depth,
                curves={name: values for name, values in hole.curves.items() if np.isfinite(values).any()},
                in_window=well.in_window if hole.time_depth is not None else _untimed_window(hole, depths),
                settings=_settings(study, hole, zones | _formations(hole)),
                hydrocarbon="gas" if "gas" in fluids and "oil" not in fluids else "oil",
                blind=well.blind,
            )
        )
    return wells


def _untimed_window(hole: Borehole, depths: Array) -> Array:
    """Where the operator interpreted the well, or else the window's depths in other wells, or else all."""
    delivered = np.any([np.isfinite(hole.curves[name]) for name in PROPERTIES], axis=0)
    if delivered.any() and not delivered.all():
        return np.asarray(delivered)
    alike = (hole.depth >= depths.min(initial=np.inf)) & (hole.depth <= depths.max(initial=-np.inf))
    is_raw = np.isnan(hole.curves["porosity"]).all() and np.isnan(hole.curves["clay"]).all()
    return np.asarray(alike) if is_raw and alike.any() else np.ones(hole.depth.size, bool)


def _formations(hole: Borehole) -> dict[str, Array]:
    """Each top's rock, down to the next deeper top."""
    depths = np.array([*hole.tops.values(), np.inf])
    return {
        name: (hole.measured_depth >= top) & (hole.measured_depth < depths[depths > top].min())
        for name, top in hole.tops.items()
    }


def _settings(study: Study, hole: Borehole, zones: Mapping[str, Array]) -> dict[str, Array]:
    """The study's parameters, overridden by its zones', the well's, and the well's zones', in that order."""
    settings: dict[str, Array] = {}
    for table in (study.petrophysics, study.petrophysics.wells.get(hole.table.name, WellPetrophysics())):
        parts = [(table, True), *((own, zones.get(name, False)) for name, own in table.zones.items())]
        for part, rows in parts:
            for key, value in part.numbers().items():
                settings[key] = np.where(rows, value, settings.get(key, np.full(hole.depth.size, np.nan)))
    return settings


def _needed(found: Interpretation, lacking: Sequence[str], reach: Array) -> Interpretation:
    """The part of an interpretation that the well has use for."""
    curves = {
        name: np.where(reach, values, np.nan) for name, values in found.curves.items() if name in lacking
    }
    curves = {name: values for name, values in curves.items() if np.isfinite(values).any()}
    return Interpretation(
        curves,
        {name: found.methods.get(name) or "the raw logs" for name in curves},
        {name: guesses for name, guesses in found.guesses.items() if name in curves},
        {name: warning for name, warning in found.warnings.items() if name in curves},
        found.hidden_error if "porosity" in curves else {},
    )


def _with_properties(hole: Borehole, found: Interpretation) -> Borehole:
    old = hole.curves
    curves = {name: np.where(np.isnan(old[name]), new, old[name]) for name, new in found.curves.items()}
    errors = {
        f"{log}_hidden_error": np.where(np.isnan(old["porosity"]), error, 0.0)
        for log, error in found.hidden_error.items()
    }
    sources = {name: f"computed from {method}" for name, method in found.methods.items()}
    return replace(
        hole, curves={**old, **curves, **errors}, sources={**hole.sources, **sources}, interpretation=found
    )


def _with_density(hole: Borehole, density: Array, error: Array, reach: Array) -> Borehole:
    if not (predicted := reach & (error > 0)).any():
        return hole
    density, error = np.where(predicted, density, hole.curves["density"]), np.where(predicted, error, 0.0)
    return replace(hole, curves={**hole.curves, "density": density, "density_error": error})


def _tell(hole: Borehole, in_window: Array, journal: Journal) -> None:
    well, found = f"Well '{hole.table.name}'", hole.interpretation
    edits = [
        _EDITS[cause].format(f"{thickness(hole.measured_depth, bad):.1f} m")
        + f" ({thickness(hole.measured_depth, bad & in_window):.1f} m in the window)"
        for cause, bad in hole.edits.flags.items()
    ]
    if edits:
        journal.note(f"{well} is edited: {'; '.join(edits)}.")
    error = hole.curves.get("density_error", np.zeros(in_window.size))[in_window]
    if (error > 0).any():
        share = (error > 0).sum() / np.isfinite(hole.curves["density"][in_window]).sum()
        (journal.warn if share > _MOSTLY else journal.note)(
            f"{well}: density is predicted, not logged, in {share:.1%} of the window, with an error of "
            f"{np.sqrt(np.mean(error[error > 0] ** 2)):.1%}."
        )
    for name, method in found.methods.items():
        guesses = ", ".join(f"{key} = {value:.3g}" for key, value in found.guesses.get(name, {}).items())
        journal.note(f"{well}: {name} is computed from {method}." + (f" Guessed: {guesses}." * bool(guesses)))
    journal.warn(*(f"{well}: {warning}." for warning in found.warnings.values()))


def describe_logs(hole: Borehole) -> dict[str, Any]:
    """For the summary: the metres edited by cause, the curves computed, and the parameters guessed."""
    found = hole.interpretation
    return {
        "edited": {cause: thickness(hole.measured_depth, bad) for cause, bad in hole.edits.flags.items()},
        "computed": dict(found.methods),
        "guessed": {key: value for guesses in found.guesses.values() for key, value in guesses.items()},
    }
