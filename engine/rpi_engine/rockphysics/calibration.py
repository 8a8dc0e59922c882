"""Choosing and fitting a rock-physics model for each facies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple

import numpy as np

from rpi_engine.rockphysics.added_properties import having, used_properties
from rpi_engine.rockphysics.calibrated import CalibratedFacies
from rpi_engine.rockphysics.fitting import (
    ENOUGH_SAMPLES,
    Objective,
    Values,
    cross_validate,
    log_prediction,
    residual_covariance,
    scatter,
)
from rpi_engine.rockphysics.fluid_estimation import FoundFluids, find_fluids
from rpi_engine.rockphysics.models import XU_PAYNE, takes_columns
from rpi_engine.rockphysics.pore_fluids import PoreFill, PoreFluids
from rpi_engine.rockphysics.ranges import recorded_ranges
from rpi_engine.rockphysics.remarks import FitRemarks
from rpi_engine.rockphysics.samples import Samples, facies_samples, in_zones, is_carbonate
from rpi_engine.rockphysics.shear import EMPIRICAL_ERROR, empirical_shear
from rpi_engine.rockphysics.zoning import zone_groups
from rpi_hooks import ELASTIC, Array, Facies, InputError, Optimizer, PluginError, RockPhysicsModel, Well

Warn = Callable[[str], None]

# Misfits within this factor are a tie, which goes to the first candidate with no parameter at its bound.
_CLEAR_GAIN = 1.02
# Held-out errors of ln Vp, ln Vs and ln density above which a model is said not to fit.
_POOR_FIT = np.array([0.10, 0.15, 0.05])
_LOG_NAMES = ("Vp", "Vs", "density")


@dataclass(frozen=True)
class CalibrationPlan:
    """What `calibrate_facies` tries for one facies.

    Parameters
    ----------
    models : sequence of rpi_hooks.RockPhysicsModel
        The candidates, with the preferred ones first.
    parameters : mapping of str to float
        Those that are fixed, and not fitted.
    by_zone : {"auto", "always", "never"}
        Whether to fit each zone apart. "auto" does so where held-out logs differ.

    Examples
    --------
    >>> from rpi_engine import rockphysics as rp
    >>> soft = [model for model in rp.MODELS if model.name == "soft_sand"]
    >>> plan = rp.CalibrationPlan(soft, {"friction": 0.5})
    """

    models: Sequence[RockPhysicsModel]
    parameters: Mapping[str, float] = field(default_factory=dict)
    by_zone: Literal["auto", "always", "never"] = "auto"


class _Trial(NamedTuple):
    model: RockPhysicsModel
    values: dict[str, float]
    covariance: Array
    misfit: float  # the geometric mean, over the logs that were run, of the held-out error


def check_parameters(models: Sequence[RockPhysicsModel], values: Values, owner: str) -> None:
    """Refuse a parameter that none of the models has, or a value outside its bounds."""
    known = sorted({name for model in models for name in model.parameters})
    for name, value in values.items():
        if name not in known:
            nearest = get_close_matches(name, known, n=1)
            raise InputError(
                f"{owner} sets '{name}', which is no parameter of {', '.join(m.name for m in models)}",
                f"did you mean '{nearest[0]}'?" if nearest else f"use one of: {', '.join(known)}",
            )
        for model in models:
            bounds = model.parameters.get(name)
            if bounds is not None and not bounds.lower <= value <= bounds.upper:
                raise InputError(
                    f"{owner} sets {name} = {value:g}, outside the range of the model {model.name}",
                    f"give a value from {bounds.lower:g} to {bounds.upper:g} {bounds.unit}".rstrip(),
                )


def _try_model(
    model: RockPhysicsModel,
    plan: CalibrationPlan,
    samples: Samples,
    fill: PoreFill,
    optimizer: Optimizer,
    rng: np.random.Generator,
) -> _Trial:
    fixed = {
        name: float(plan.parameters.get(name, each.default))
        for name, each in model.parameters.items()
        if name in plan.parameters or each.lower == each.upper
    }

    def forward(part: Samples) -> Callable[[Values], Array]:
        with recorded_ranges():
            rock = part.rock(fill)
        return lambda values: log_prediction(model, rock, {**fixed, **values})

    logged, scales = samples.counts >= min(ENOUGH_SAMPLES, samples.counts[0]), scatter(samples)
    if not logged[1]:
        # Vp alone would leave Vs free to drift, so an empirical Vs holds it loosely in place.
        logs = samples.logs.copy()
        logs[1] = np.where(np.isnan(logs[1]), empirical_shear(samples, fill), logs[1])
        samples, scales[1] = replace(samples, logs=logs), EMPIRICAL_ERROR
    free = {name: each for name, each in model.parameters.items() if name not in fixed}
    objective = Objective(forward, free, samples, scales, takes_columns(model))
    values, residuals = cross_validate(objective, optimizer, rng)
    covariance = residual_covariance(residuals) + np.diag(samples.hidden_variance)
    if not logged[1]:
        covariance[1, 1] += EMPIRICAL_ERROR**2
    misfit = float(np.exp(np.log(np.diag(covariance)[logged]).mean() / 2))
    return _Trial(model, {name: (fixed | values)[name] for name in model.parameters}, covariance, misfit)


def _at_bound(trial: _Trial, plan: CalibrationPlan) -> list[str]:
    return [
        f"{parameter} = {trial.values[parameter]:.3g}"
        for parameter, each in trial.model.parameters.items()
        if parameter not in plan.parameters
        and (margin := 0.002 * (each.upper - each.lower)) > 0
        and not each.lower + margin < trial.values[parameter] < each.upper - margin
        and abs(trial.values[parameter] - each.default) > margin
    ]


def _review(trial: _Trial, plan: CalibrationPlan, samples: Samples, fill: PoreFill, warn: Warn) -> None:
    """Say what a user should know before trusting the fit."""
    name = trial.model.name
    if at_bound := _at_bound(trial, plan):
        warn(
            f"{name} is fitted with a parameter at its bound ({', '.join(at_bound)}), "
            "so do not read its parameters as physical values."
        )
    error = np.sqrt(np.diag(trial.covariance))
    poor = [
        f"{error[index]:.1%} in {log}"
        for index, log in enumerate(_LOG_NAMES)
        if error[index] > _POOR_FIT[index] and samples.counts[index]
    ]
    if poor:
        warn(
            f"{name} does not fit: its held-out error is {' and '.join(poor)}. The results' uncertainty "
            "includes this. Check the logs, split the facies or try another model."
        )
    for log, count in zip(_LOG_NAMES, samples.counts, strict=True):
        if count < ENOUGH_SAMPLES:
            source = "Greenberg-Castagna's relation" if log == "Vs" else "the model's defaults"
            logged = f"logged at only {count} samples" if count else "not logged"
            warn(f"{log} is {logged}, so it leans on {source}, with an assumed error.")
    with recorded_ranges() as record:
        trial.model.predict(samples.rock(fill), trial.values)
    for message in dict.fromkeys(str(warning) for warning, _ in record):
        warn(f"in {name}, {message}.")


def _fluid_summary(fluid: str, pore_fluids: FoundFluids) -> dict[str, Any]:
    def of_fluid(names: Sequence[str]) -> list[str]:
        return [name for name in names if name.startswith(("brine", fluid))]

    return {
        **pore_fluids.fills[fluid].summary,
        "estimated": of_fluid(pore_fluids.estimated),
        "assumed": of_fluid(pore_fluids.assumed),
    }


def _errors(covariance: Array) -> dict[str, float]:
    return dict(zip(ELASTIC, np.sqrt(np.diag(covariance)).tolist(), strict=True))


def _calibrate(
    facies: Facies,
    plan: CalibrationPlan,
    samples: Samples,
    pore_fluids: FoundFluids,
    optimizer: Optimizer,
    seed: np.random.SeedSequence,
    note: Warn,
) -> CalibratedFacies:
    fill, trials, failures = pore_fluids.fills[facies.fluid], [], []
    # Among several, the carbonate model is tried on carbonates alone: it is slow, and no model of a sand.
    models = [m for m in plan.models if m.name != XU_PAYNE.name or is_carbonate(samples)] or plan.models
    uses = {model.name: used_properties(model, samples, fill) for model in models}
    samples = having(samples, [name for name in samples.added if any(name in used for used in uses.values())])
    for model in models:
        try:
            trials.append(_try_model(model, plan, samples, fill, optimizer, np.random.default_rng(seed)))
        except PluginError as failure:
            failures.append(failure)
    if not trials:
        raise failures[0]
    for skipped in failures:
        note(f"a candidate was left out, because {skipped.cause}.")
    least = min(trial.misfit for trial in trials)
    tied = [trial for trial in trials if trial.misfit <= _CLEAR_GAIN * least]
    best = min(tied, key=lambda trial: bool(_at_bound(trial, plan)))
    _review(best, plan, samples, fill, note)
    return CalibratedFacies(
        model=best.model,
        parameters=best.values,
        fill=fill,
        typical_saturation=float(np.median(samples.properties[2])),
        residual_covariance=best.covariance,
        typical=samples.typical,
        uses=tuple(uses[best.model.name]),
        summary={
            "model": best.model.name,
            "parameters": best.values,
            "fixed": [name for name in best.values if name in plan.parameters],
            "fluids": _fluid_summary(facies.fluid, pore_fluids),
            "held_out_misfit": {trial.model.name: trial.misfit for trial in trials},
            "residual_std": _errors(best.covariance),
            "samples": len(samples),
            **({"properties_used": uses[best.model.name]} if samples.added else {}),
        },
    )


def _substituted(
    facies: Facies, source: CalibratedFacies, pore_fluids: FoundFluids, warn: Warn
) -> CalibratedFacies:
    fill = pore_fluids.fills[facies.fluid]
    if fill.hydrocarbon and any(name.startswith(facies.fluid) for name in pore_fluids.assumed):
        warn(
            f"Facies '{facies.name}': neither the study nor the logs fix its {facies.fluid}, so "
            f"{fill.hydrocarbon[0]:.3g} GPa and {fill.hydrocarbon[1]:.3g} g/cm³ are assumed. "
            "Set it under [rock_physics.fluids]."
        )
    summary = {
        **source.summary,
        "fluids": _fluid_summary(facies.fluid, pore_fluids),
        "like": facies.like,
        "samples": 0,
    }
    by_zone = {zones: replace(each, substitute=fill) for zones, each in source.by_zone.items()}
    return replace(source, substitute=fill, summary=summary, by_zone=by_zone)


def _source(facies: Sequence[Facies], index: int) -> int:
    """The facies whose logs give this one its rock, at the end of any chain of `like`."""
    names, visited = [each.name for each in facies], [index]
    while (like := facies[visited[-1]].like) is not None:
        if like not in names or names.index(like) in visited:
            raise InputError(
                f"facies '{facies[visited[-1]].name}' is like '{like}', which leads to no facies with logs",
                "set 'like' to the name of a facies that the wells have seen",
            )
        visited.append(names.index(like))
    return visited[-1]


def calibrate_facies(
    facies: Sequence[Facies],
    wells: Sequence[Well],
    plans: Sequence[CalibrationPlan],
    fluids: PoreFluids,
    optimizer: Optimizer,
    seed: int,
    warn: Warn,
    *,
    properties: Sequence[str] = (),
    zones: Sequence[str] = (),
) -> list[CalibratedFacies]:
    """Fit each facies' candidate models to its logs, and keep the best on held-out blocks of depth.

    Parameters
    ----------
    facies : sequence of rpi_hooks.Facies
        One with ``like`` takes that facies' rock and its own fluid, and its plan is not used.
    wells : sequence of rpi_hooks.Well
        Their samples within the window are fitted.
    plans : sequence of CalibrationPlan
        One for each facies.
    fluids : PoreFluids
        What is known of the fluids. The rest is estimated.
    optimizer : rpi_hooks.Optimizer
        Such as one of ``OPTIMIZERS``.
    seed : int
        Of the optimizer's random numbers.
    warn : callable
        Called with the text of each warning.
    properties : sequence of str
        The added curves that the models may see.
    zones : sequence of str
        The names of the zones. If they are given, the chosen model is fitted again in each group of them
        where the facies' logs differ.

    Returns
    -------
    list of CalibratedFacies
        One for each facies.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> from rpi_engine import rockphysics as rp
    >>> problem = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml")).problem
    >>> plans = [rp.CalibrationPlan([model for model in rp.MODELS if model.name == "linear"])] * 3
    >>> warnings = []
    >>> fitted = rp.calibrate_facies(
    ...     problem.facies, problem.wells, plans, rp.PoreFluids(), rp.OPTIMIZERS[0], 0, warnings.append
    ... )
    >>> [each.model.name for each in fitted]
    ['linear', 'linear', 'linear']
    """
    samples = [facies_samples(index, each, wells, properties) for index, each in enumerate(facies)]
    sources = [_source(facies, index) for index in range(len(facies))]
    for each, plan, logged in zip(facies, plans, samples, strict=True):
        if each.like is not None:
            continue
        if not plan.models:
            raise InputError(f"facies '{each.name}' has no rock-physics model", "name one with 'model'")
        check_parameters(plan.models, plan.parameters, f"facies '{each.name}'")
        if not logged.counts[0]:
            raise InputError(
                f"no sample of facies '{each.name}' in the window has porosity, clay, saturation and Vp",
                "widen its rules or the window, or set 'like' to a facies with the same rock",
            )
    pore_fluids = find_fluids(facies, samples, [plan.parameters for plan in plans], fluids, warn)
    seeds = np.random.SeedSequence(seed).spawn(len(facies))
    remarks = FitRemarks()

    def calibrate(index: int) -> CalibratedFacies:
        each, plan = facies[index], plans[index]

        def fit(plan: CalibrationPlan, logged: Samples, note: Warn) -> CalibratedFacies:
            return _calibrate(each, plan, logged, pore_fluids, optimizer, seeds[index], note)

        def noting(names: Sequence[str] = ()) -> Warn:
            return remarks.about(each.name, names)

        zoned, always = len(zones) > 1 and plan.by_zone != "never", plan.by_zone == "always"
        groups = zone_groups(index, each, wells, properties, always=always) if zoned else []
        # What is wrong with one fit to several rocks is no news once each has its own.
        whole = fit(plan, samples[index], (lambda _: None) if groups else noting())
        by_zone, summaries = {}, []
        for group in groups:
            names = [zones[zone] for zone in group]
            logged = facies_samples(index, each, in_zones(wells, group), properties)
            by_zone[group] = fit(replace(plan, models=[whole.model]), logged, noting(names))
            kept = ("parameters", "residual_std", "samples")
            summaries.append({"zones": names, **{key: by_zone[group].summary[key] for key in kept}})
        return replace(whole, by_zone=by_zone, summary={**whole.summary, "by_zone": summaries})

    fitted = {index: calibrate(index) for index, each in enumerate(facies) if each.like is None}
    for sentence in remarks.sentences():
        warn(sentence)
    return [
        fitted[index] if each.like is None else _substituted(each, fitted[sources[index]], pore_fluids, warn)
        for index, each in enumerate(facies)
    ]
