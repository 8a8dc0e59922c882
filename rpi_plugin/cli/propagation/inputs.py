"""The rock that the command line describes: numbers, distributions and logs."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from rpi_hooks import PROPERTIES, Array, InputError
from rpi_plugin.cli.propagation.options import RockOptions
from rpi_plugin.formats import Logs, read_logs
from rpi_plugin.formats.curves import QUANTITIES
from rpi_plugin.study.base import suggestion
from rpi_plugin.study.files import LogFile

_FAMILIES: dict[str, tuple[str, Callable[..., Any]]] = {
    "normal": ("MEAN,STD", stats.norm),
    "lognormal": ("MEDIAN,SIGMA", lambda median, sigma: stats.lognorm(sigma, scale=median)),
    "uniform": ("LOW,HIGH", lambda low, high: stats.uniform(low, high - low)),
    "triangular": (
        "LOW,MODE,HIGH",
        lambda low, mode, high: stats.triang((mode - low) / (high - low), low, high - low),
    ),
    "beta": ("A,B", stats.beta),
}
_WITHOUT_LOGS = {"clay": "0", "water_saturation": "1"}
_USUAL_DEPTH = 2000.0  # m
_FRACTIONS = "give fractions from 0 to 1, not percentages"


@dataclass(frozen=True)
class UncertainRock:
    """Along a log, each array and distribution has one entry for each of `rows`, the complete samples."""

    known: Mapping[str, Array]
    uncertain: Mapping[str, Any]
    depth: Array
    fluid: str
    rows: Array | None
    description: str
    notes: Sequence[str]


def pairs(texts: Sequence[str], option: str) -> dict[str, str]:
    by_key = {}
    for text in texts:
        key, _, value = (part.strip() for part in text.partition("="))
        if not (key and value):
            raise InputError(f"cannot read {option} '{text}'", f"write {option} KEY=VALUE")
        by_key[key] = value
    return by_key


def number(text: str, owner: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"{owner} has '{text}', which is no number", "see `rpi propagate --help`")
    return value


def read_well(files: Sequence[Path], curves: Sequence[str]) -> Logs | None:
    chosen = pairs(curves, "--curve")
    for name in chosen:
        if name not in QUANTITIES:
            raise InputError(f"--curve names the unknown property '{name}'", suggestion(name, [*QUANTITIES]))
    if chosen and not files:
        raise InputError("--curve needs logs", "add --logs FILE")
    try:
        return read_logs([LogFile(file=file) for file in files], chosen) if files else None
    except InputError as error:
        if "curves" in error.fix:  # the reader's advice is for a study file
            error.fix += " On this command line, that is --curve PROPERTY=MNEMONIC."
        raise


def _option(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _term(text: str, name: str, well: Logs | None) -> Array:
    """A number, or the property's log with an offset."""
    if not text.startswith("log"):
        return np.array(number(text, _option(name)))
    if well is None:
        raise InputError(f"{_option(name)} refers to a log", "add --logs FILE, or give a number")
    if name not in well.curves:
        raise InputError(
            f"the logs have no {name.replace('_', ' ')}",
            f"name its curve with --curve {name}=MNEMONIC, or give a number with {_option(name)}",
        )
    offset = text.removeprefix("log") or "+0"
    return np.asarray(well.curves[name] + number(offset if offset[0] in "+-" else text, _option(name)))


def _parse(text: str, name: str, well: Logs | None) -> tuple[str | None, list[Array]]:
    """The family of a distribution, or None for a known value, and the numbers."""
    written = re.fullmatch(r"([a-z_]+)[:(](.*?)\)?", "".join(text.lower().split()))
    if written is None:
        return None, [_term(text.strip().lower(), name, well)]
    family, terms = written[1], written[2].split(",")
    if family not in _FAMILIES:
        raise InputError(
            f"{_option(name)} has the unknown distribution '{family}'", suggestion(family, [*_FAMILIES])
        )
    if len(terms) != _FAMILIES[family][0].count(",") + 1:
        raise InputError(f"cannot read {_option(name)} '{text}'", f"write {family}:{_FAMILIES[family][0]}")
    return family, [_term(term, name, well) for term in terms]


def _distribution(name: str, family: str, terms: Sequence[Array]) -> Any:
    with np.errstate(all="ignore"):
        distribution = _FAMILIES[family][1](*terms)
        inside = distribution.cdf(1) - distribution.cdf(0)
    if np.isnan(inside).all():
        raise InputError(
            f"{_option(name)} is no possible {family}:{_FAMILIES[family][0]}",
            "give a positive spread, and ends that rise",
        )
    if np.nanmax(inside) < 0.25:
        raise InputError(f"{_option(name)} lies mostly outside 0 to 1", _FRACTIONS)
    return distribution


def _depth(given: float | None, well: Logs | None) -> tuple[Array, list[str]]:
    if given is not None and not 0 <= given <= 15_000:
        raise InputError(f"--depth is {given:g}", "give metres below the datum, from 0 to 15000")
    if given is not None or well is None:
        return np.array(_USUAL_DEPTH if given is None else given), []
    for name in ("tvdss", "tvd"):
        if name in well.curves:
            return well.curves[name], []
    return well.measured_depth, ["The logs have no vertical depth, so measured depth sets the pressure."]


def read_rock(options: RockOptions, well: Logs | None) -> UncertainRock:
    defaults = _WITHOUT_LOGS if well is None else dict.fromkeys(PROPERTIES, "log")
    texts = {name: getattr(options, name) or defaults.get(name, "") for name in PROPERTIES}
    if not texts["porosity"]:
        raise InputError("the porosity is not given", "add, say, --porosity normal:0.2,0.03")
    parsed = {name: _parse(text, name, well) for name, text in texts.items()}
    depth, notes = _depth(options.depth, well)
    count = sum(family is not None for family, _ in parsed.values())
    if not count:
        example = "normal:0.2,0.03" if well is None else "normal:log,0.03"
        raise InputError("no input is uncertain", f"give one a distribution, like --porosity {example}")
    rows = None
    if well is not None:
        if count > 1:
            raise InputError("along a log only one input can be uncertain", "run the command once for each")
        columns = np.broadcast_arrays(
            well.measured_depth, depth, *(x for _, each in parsed.values() for x in each)
        )
        rows = np.flatnonzero(np.isfinite(columns).all(axis=0))
        if not rows.size:
            raise InputError(
                "no depth has porosity, clay and saturation", "give a number for the one that lacks"
            )
        if gaps := well.measured_depth.size - rows.size:
            notes.append(f"{gaps} of {well.measured_depth.size} samples lack an input, and stay empty.")

    def complete(values: Array) -> Array:
        return values if well is None else np.broadcast_to(values, well.measured_depth.shape)[rows]

    known, uncertain = {}, {}
    for name, (family, terms) in parsed.items():
        if family is not None:
            uncertain[name] = _distribution(name, family, [complete(term) for term in terms])
        elif terms[0].ndim == 0 and not 0 <= terms[0] <= 1:
            raise InputError(f"{_option(name)} is {texts[name]}", _FRACTIONS)
        else:
            known[name] = complete(terms[0])
    described = [f"{name.replace('_', ' ')} {text}" for name, text in texts.items()]
    description = ", ".join([*described, *([] if depth.ndim else [f"depth {depth:g} m"])])
    return UncertainRock(known, uncertain, complete(depth), options.fluid, rows, description, notes)
