"""What a method gains over its controls, and whether the seismic adds skill.

A well is one observation, however many samples it has: they share beds, a tie and a patch of noise.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtr

from rpi_engine.seismic.scrambling import ChanceTie, joint_chance
from rpi_hooks import Array
from rpi_plugin.validation.losses import QUESTIONS, SCALES
from rpi_plugin.workflow.controls import TIE_CHANCE
from rpi_plugin.workflow.folds import BASELINE, CONSTANT

SCRAMBLED = "scrambled seismic"
CONTROLS = (CONSTANT, BASELINE, SCRAMBLED)
FEWEST_WELLS = 3
_GAIN_CHANCE = 0.05  # the most, against each control
JOINT_TIE_CHANCE = 0.02
_SPOKEN = {CONSTANT: "a constant", BASELINE: "the wells alone", SCRAMBLED: "itself on scrambled seismic"}

Losses = Mapping[str, Mapping[tuple[str, str], float]]  # by well, then by scale and question


def credit_of(method: Losses, controls: Mapping[str, Losses]) -> dict[str, Any]:
    """By scale and question, and `overall`, which weighs facies and porosity at the logs' scale equally."""
    credits: dict[str, Any] = {scale: {} for scale in SCALES}
    rows, wells, tables = [method, *(controls[name] for name in CONTROLS)], np.array(list(method)), {}
    for key in ((scale, question) for scale in SCALES for question in QUESTIONS):
        table = np.array([[row.get(well, {}).get(key, np.nan) for well in method] for row in rows])
        known = np.isfinite(table).all(axis=0)
        if known.any() and (best := table[1:, known].mean(axis=1).min()) > 0:
            credits[key[0]][key[1]] = _credit(table[:, known], wells[known].tolist())
            tables[key] = np.where(known, table / best, np.nan)
    rock = [tables[key] for key in (("logs", "facies"), ("logs", "porosity")) if key in tables]
    # A method that gives no probabilities is judged by its means.
    rock = (
        rock or [tables[key] for key in (("seismic", "porosity"), ("logs", "impedance")) if key in tables][:1]
    )
    credits["overall"] = None
    if rock:
        known = np.isfinite(rock).any(axis=(0, 1))
        credits["overall"] = _credit(np.nanmean(np.array(rock)[..., known], axis=0), wells[known].tolist())
    return credits


def _credit(losses: Array, wells: Sequence[str]) -> dict[str, Any]:
    """`losses` is (the method and then each control, wells)."""
    method, controls = losses[0], losses[1:]
    best = int(controls.mean(axis=1).argmin())
    scale = controls[best].mean()
    credit = 1 - method.mean() / scale
    against = {
        name: {
            "loss": other.mean(),
            "gain": 1 - method.mean() / other.mean(),
            "chance": _chance(method, other),
        }
        for name, other in zip(CONTROLS, controls, strict=True)
    }
    for each in against.values():
        each["clear"] = bool(each["gain"] > 0 and each["chance"] <= _GAIN_CHANCE)
    return {
        "credit": credit,
        "best_control": CONTROLS[best],
        "clear": all(each["clear"] for each in against.values()),
        "loss": method.mean(),
        "controls": against,
        "by_well": dict(zip(wells, (controls[best] - method) / scale, strict=True)),
    }


def _chance(method: Array, control: Array) -> float:
    """Of so large a gain where there is none: Student's test, one-sided. NaN for too few wells.

    Each gain is a share of that well's losses, or else one hard well would hide the others' agreement.
    """
    if method.size < FEWEST_WELLS:
        return float("nan")
    gains = (control - method) / np.maximum(control + method, 1e-300)
    error = max(gains.std(ddof=1) / np.sqrt(gains.size), 1e-4)  # so that rounding is no gain
    return float(stdtr(gains.size - 1, -gains.mean() / error))


def judge(credits: Mapping[str, Mapping[str, Any]], ties: Mapping[str, ChanceTie]) -> dict[str, Any]:
    """From each method's `credit_of`, and the ties of the wells that were left out."""
    overall = {name: credit["overall"] for name, credit in credits.items() if credit["overall"]}
    untied = [name for name, tie in ties.items() if tie.chance > TIE_CHANCE]
    chance = joint_chance(list(ties.values())) if ties else None
    fair_ties = chance is None or (chance <= JOINT_TIE_CHANCE and 2 * len(untied) < len(ties))
    # A method that failed at its hard wells has not been tested.
    most = max((len(credit["by_well"]) for credit in overall.values()), default=0)
    overall = {name: credit for name, credit in overall.items() if 2 * len(credit["by_well"]) > most}
    endorsed = [name for name, credit in overall.items() if credit["clear"] and fair_ties]

    if most < FEWEST_WELLS:
        lines = [
            f"Too few wells to tell whether the seismic adds skill: {most} could be scored blind, "
            f"and that needs {FEWEST_WELLS}."
        ]
    else:
        best = max(endorsed or overall, key=lambda name: overall[name]["credit"])
        lines = [_opening(bool(endorsed), bool(untied)), _gain_line(best, overall[best])]
    if chance is not None and chance > JOINT_TIE_CHANCE:
        lines.append(
            f"Scrambled seismic ties the blind wells as well as the real one in {chance:.1%} of draws."
        )
    if untied:
        names = ", ".join(map(repr, untied))
        lines.append(f"{len(untied)} of {len(ties)} blind ties cannot be told from chance: {names}.")
    return {
        "seismic_adds_skill": bool(endorsed),
        "verdict": " ".join(lines),
        "endorsed": endorsed,
        "ties": {"chance": chance, "untied": untied},
    }


def _opening(endorsed: bool, some_untied: bool) -> str:
    if not endorsed:
        return "The seismic is not shown to add skill."
    return "The seismic adds skill, but not at every well." if some_untied else "The seismic adds skill."


def _gain_line(method: str, credit: Mapping[str, Any]) -> str:
    control, start = _SPOKEN[credit["best_control"]], f"Over {len(credit['by_well'])} wells, '{method}'"
    if credit["credit"] < 0.005:
        return f"{start} does no better than {control}."
    line = f"{start} removes {credit['credit']:.0%} of the error of its best control, {control}."
    if close := [_SPOKEN[name] for name, each in credit["controls"].items() if not each["clear"]]:
        rivals = " and over ".join(close) if len(close) < len(CONTROLS) else "each control"
        line += f" Its lead over {rivals} could be chance, with so few wells."
    return line
