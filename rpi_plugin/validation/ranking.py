"""Which method predicts the wells best, and whether so few wells can tell.

A well is one observation, however many samples it has: they share beds, a tie and a patch of noise.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from rpi_hooks import Array
from rpi_plugin.workflow.folds import BASELINE
from rpi_plugin.workflow.scoring import WellTrack

CONFIDENCE = 0.95
FEWEST_WELLS = 3
PERCENTILES = (10, 50, 90)
_FEWEST_CELLS = 4  # with a log, for a well to have a say
_TOO_FEW = "Too few wells to tell"


def facies_forecasts(track: WellTrack) -> tuple[Array, Array] | None:
    """The probabilities (samples, facies) at the labelled log samples, and what happened."""
    known = (track.cell >= 0) & (track.well.facies >= 0)
    if "probability" not in track.predicted or np.unique(track.cell[known]).size < _FEWEST_CELLS:
        return None
    probability = track.predicted["probability"][:, track.cell[known]].T
    return probability, np.eye(probability.shape[1])[track.well.facies[known]]


def porosity_errors(track: WellTrack) -> Array | None:
    """(PERCENTILES, samples): the log minus each percentile."""
    logged = track.logged("porosity")
    known, names = np.isfinite(logged), [f"porosity_p{p}" for p in PERCENTILES]
    if not set(names) <= set(track.predicted) or np.unique(track.cell[known]).size < _FEWEST_CELLS:
        return None
    return np.array([logged[known] - track.predicted[name][track.cell[known]] for name in names])


def brier_loss(track: WellTrack) -> float | None:
    found = facies_forecasts(track)
    return None if found is None else float(np.mean(np.sum((found[0] - found[1]) ** 2, axis=1)))


def pinball_loss(track: WellTrack) -> float | None:
    errors, shares = porosity_errors(track), np.array(PERCENTILES)[:, None] / 100
    return None if errors is None else float(np.mean(errors * (shares - (errors < 0))))


# Both are proper scores: a method does best by stating what it believes, neither wider nor narrower.
LOSSES: Mapping[str, Callable[[WellTrack], float | None]] = {"facies": brier_loss, "porosity": pinball_loss}


def rank(losses: Mapping[str, Mapping[str, float]]) -> dict[str, Any]:
    """From each method's loss at each well that it answered, `BASELINE` among the methods.

    A method's skill is the share of the baseline's mean loss that it removes. All are compared on the
    same wells, so one that answered at most half of them is left unranked.
    """
    baseline = losses.get(BASELINE, {})
    methods = [name for name, own in losses.items() if name != BASELINE and own]
    ranked = [name for name in methods if 2 * len(losses[name].keys() & baseline.keys()) > len(baseline)]
    wells = [well for well in baseline if ranked and all(well in losses[name] for name in ranked)]
    found = {"wells": wells, "unranked": [name for name in methods if name not in ranked or not wells]}
    if not wells:
        return found | {"methods": {}, "choice": None, "verdict": f"{_TOO_FEW}: none could be scored blind."}

    scale = max(float(np.mean([baseline[well] for well in wells])), 1e-12)
    gains = {
        name: np.array([baseline[well] - losses[name][well] for well in wells]) / scale
        for name in (*ranked, BASELINE)
    }
    order = sorted(gains, key=lambda name: -gains[name].mean())
    close = [name for name in order[1:] if not _clearly_positive(gains[order[0]] - gains[name])]
    table = {
        name: {
            "skill": float(gains[name].mean()),
            "interval": None if name == BASELINE else _interval(gains[name]),
            "by_well": dict(zip(wells, gains[name].tolist(), strict=True)),
            "clearly_behind": name != order[0] and name not in close,
        }
        for name in order
    }
    choice = order[0] if not close and order[0] != BASELINE else None
    return found | {"methods": table, "choice": choice, "verdict": _verdict(order[0], close, len(wells))}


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


def _verdict(best: str, close: Sequence[str], wells: int) -> str:
    if wells < FEWEST_WELLS:
        return f"{_TOO_FEW}: {wells} could be scored blind, and a ranking needs {FEWEST_WELLS}."
    if best == BASELINE:
        doubt = f" {_TOO_FEW} whether {_listed(close)} is truly worse." if close else ""
        return (
            f"No method beats the wells alone at these {wells} wells. Check the ties and the facies.{doubt}"
        )
    if not close:
        return f"Use '{best}': over {wells} wells it is ahead of every other by more than chance explains."
    if BASELINE in close:
        return f"{_TOO_FEW}. '{best}' scores best over {wells} wells, but not clearly above {_listed(close)}."
    return (
        f"{_TOO_FEW} '{best}' from {_listed(close)}. '{best}' scores best over {wells} wells, "
        "and clearly beats the wells alone."
    )
