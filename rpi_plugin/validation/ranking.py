"""Which method predicts the wells best, and whether so few wells can tell."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from rpi_hooks import Array
from rpi_plugin.validation.credit import FEWEST_WELLS
from rpi_plugin.workflow.folds import BASELINE

CONFIDENCE = 0.95
_TOO_FEW = "Too few wells to tell"


def rank(
    losses: Mapping[str, Mapping[str, float]], credited: Collection[str] | None = None
) -> dict[str, Any]:
    """From each method's loss at each well that it answered, `BASELINE` among the methods.

    A method's skill is the share of the baseline's mean loss that it removes. All are compared on the
    same wells, so one that answered at most half of them is left unranked. Only one of the `credited`, which
    clearly beat all their controls, can be the choice. Without them the baseline is the only control.
    """
    baseline = losses.get(BASELINE, {})
    methods = [name for name, by_well in losses.items() if name != BASELINE and by_well]
    ranked = [name for name in methods if 2 * len(losses[name].keys() & baseline.keys()) > len(baseline)]
    wells = [well for well in baseline if ranked and all(well in losses[name] for name in ranked)]
    ranking = {"wells": wells, "unranked": [name for name in methods if name not in ranked or not wells]}
    if not wells:
        return ranking | {
            "methods": {},
            "choice": None,
            "verdict": f"{_TOO_FEW}: none could be scored blind.",
        }

    scale = max(float(np.mean([baseline[well] for well in wells])), 1e-12)
    gains = {
        name: np.array([baseline[well] - losses[name][well] for well in wells]) / scale
        for name in (*ranked, BASELINE)
    }
    order = sorted(gains, key=lambda name: -gains[name].mean())
    close = [name for name in order[1:] if not _clearly_positive(gains[order[0]] - gains[name])]
    advisable = order[0] != BASELINE and (credited is None or order[0] in credited)
    if advisable and credited is not None:
        close = [name for name in close if name != BASELINE]
    table = {
        name: {
            "skill": float(gains[name].mean()),
            "interval": None if name == BASELINE else _interval(gains[name]),
            "by_well": dict(zip(wells, gains[name].tolist(), strict=True)),
            "clearly_behind": name != order[0] and name not in close,
        }
        for name in order
    }
    choice = order[0] if advisable and not close else None
    verdict = _verdict(order[0], close, len(wells), advisable)
    return ranking | {"methods": table, "choice": choice, "verdict": verdict}


def _interval(values: Array) -> tuple[float, float] | None:
    """Student's, for the mean."""
    if values.size < FEWEST_WELLS:
        return None
    half = stdtrit(values.size - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / np.sqrt(values.size)
    return float(values.mean() - half), float(values.mean() + half)


def _clearly_positive(values: Array) -> bool:
    interval = _interval(values)
    return interval is not None and interval[0] > 0


def _listed(names: Sequence[str]) -> str:
    quoted = ["the wells alone" if name == BASELINE else f"'{name}'" for name in names]
    return " or ".join(filter(None, [", ".join(quoted[:-1]), quoted[-1]]))


def _verdict(best: str, close: Sequence[str], wells: int, advisable: bool) -> str:
    if wells < FEWEST_WELLS:
        return f"{_TOO_FEW}: {wells} could be scored blind, and a ranking needs {FEWEST_WELLS}."
    if best == BASELINE:
        doubt = f" {_TOO_FEW} whether {_listed(close)} is truly worse." if close else ""
        return (
            f"No method beats the wells alone at these {wells} wells. Check the ties and the facies.{doubt}"
        )
    if not advisable:
        return f"No method is advised: '{best}' scores best, but its controls could do as well."
    if not close:
        return f"Use '{best}': over {wells} wells it clearly beats its controls and every other method tried."
    if BASELINE in close:
        return f"{_TOO_FEW}. '{best}' scores best over {wells} wells, but not clearly above {_listed(close)}."
    return (
        f"{_TOO_FEW} '{best}' from {_listed(close)}. '{best}' scores best over {wells} wells, "
        "and clearly beats its controls."
    )
