"""How far a run can be trusted, from its ties, its blind wells and its pay at every well."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from rpi_plugin.decisions.wording import Record

# The limits behind the words. docs/validation.md states them.
GOOD_CORRELATION, POOR_CORRELATION = 0.7, 0.4
NARROW_COVERAGE = 0.7
_MUCH_UNEXPLAINED = 0.02
_MANY_UNTIED = 1 / 3
_BIAS_SHARE, _BIAS_CHANCE = 0.15, 0.1


class Pay(NamedTuple):
    """Vertical metres along a well, over the samples that have both a logged facies and an answer."""

    logged: float
    expected: float
    low: float | None = None  # P10
    high: float | None = None  # P90

    def is_off_by(self, metres: float, share: float) -> bool:
        """By more than both. The share is of the larger figure."""
        return abs(self.expected - self.logged) > max(metres, share * max(self.logged, self.expected))

    @property
    def is_far_off(self) -> bool:
        return self.is_off_by(10, 0.5)

    @property
    def misses_range(self) -> bool:
        """A metre is within the error of the logs' own cut-offs."""
        if self.low is None or self.high is None:
            return False
        return not self.low - 1 <= self.logged <= self.high + 1


@dataclass(frozen=True)
class Verdict:
    words: str
    level: str  # good, fair or poor
    doubts: list[str]  # sentences: all that keeps it from "Holds", but for the lack of a blind well


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def blind_wells(summary: Record) -> list[str]:
    return [name for name, well in summary["scores"]["wells"].items() if well["blind"]]


def ties(summary: Record) -> dict[str, bool]:
    """For each tied well, whether it beats chance. A blind well has a test of its own."""
    chance = summary["tie"] and summary["tie"]["chance_correlation"]
    found = {
        name: bool(np.mean([each or 0.0 for each in well["tie_correlations"]]) > chance)
        for name, well in summary["wells"].items()
        if chance and well["tie_correlations"]
    }
    return found | {
        name: own["beats_chance"] for name, own in summary["scores"].get("blind_ties", {}).items()
    }


def judge(summary: Record, pay: Mapping[str, Pay]) -> Verdict:
    blind, tied = blind_wells(summary), ties(summary)
    tested = {name: pay[name] for name in blind if name in pay}
    correlation = summary["scores"].get("blind", {}).get("porosity", {}).get("correlation")
    misfits = _misfits(summary, [own for name, own in pay.items() if name not in blind])
    doubts = [
        *_score_doubts(summary),
        *_pay_doubts(tested),
        *_bias(list(pay.values())),
        *_tie_doubts(tied, blind),
        *misfits,
    ]
    wells = counted(len(blind), "blind well")
    if tied and not any(tied.values()):
        return Verdict("Do not rely on it", "poor", doubts)
    if correlation is None and not tested:
        if misfits or (tied and list(tied.values()).count(False) >= _MANY_UNTIED * len(tied)):
            return Verdict("Untested, and weak", "poor", doubts)
        return Verdict("Not tested", "fair", doubts)
    # The layers alone give a fair correlation, so without a tie that is no test of the seismic.
    blind_ties = [tied[name] for name in blind if name in tied]
    least = GOOD_CORRELATION if blind_ties and not any(blind_ties) else POOR_CORRELATION
    wrong = [own.is_far_off and own.misses_range for own in tested.values()]
    if (correlation is not None and correlation < least) or 2 * sum(wrong) > len(wrong):
        return Verdict(f"Fails at {wells}", "poor", doubts)
    if doubts or correlation is None:
        return Verdict(f"Partly holds at {wells}", "fair", doubts)
    return Verdict(f"Holds at {wells}", "good", doubts)


def _score_doubts(summary: Record) -> list[str]:
    scores, lines = summary["scores"].get("blind", {}), []
    correlation, coverage = (scores.get("porosity", {}).get(key) for key in ("correlation", "coverage"))
    if correlation is not None and correlation < GOOD_CORRELATION:
        how = "poorly" if correlation < POOR_CORRELATION else "loosely"
        lines.append(f"Porosity follows the blind logs {how} (correlation {correlation:.2f}).")
    if coverage is not None and coverage < NARROW_COVERAGE:
        lines.append(f"Porosity's ranges hold {coverage:.0%} of the blind logs, and should hold 80%.")
    if (skill := scores.get("facies", {}).get("brier_skill")) is not None and skill <= 0:
        lines.append("The facies probabilities at the blind wells are no better than a constant.")
    if (
        share := summary["volume"]["unexplained_cells"] / max(summary["volume"]["cells"], 1)
    ) > _MUCH_UNEXPLAINED:
        lines.append(f"In {share:.0%} of the cells the seismic looks like no rock that the wells met.")
    return lines


def pay_line(name: str, pay: Pay) -> str:
    span = "" if pay.low is None else f" (P10–P90: {pay.low:.0f}–{pay.high:.0f} m)"
    return (
        f"At '{name}' it expects {pay.expected:.0f} m of net pay{span}, and the logs show {pay.logged:.0f} m."
    )


def _pay_doubts(tested: Mapping[str, Pay]) -> list[str]:
    """One well in five should miss its range, so among many wells a few misses are no doubt."""
    off = {name: own for name, own in tested.items() if own.misses_range or own.is_off_by(5, 0.25)}
    if 3 * len(off) <= len(tested) and not any(own.is_far_off for own in off.values()):
        return []
    worst = max(off, key=lambda name: abs(off[name].expected - off[name].logged))
    others = f" It is off at {len(off)} of the {len(tested)} blind wells." if len(off) > 1 else ""
    return [pay_line(worst, off[worst]) + others]


def _bias(pay: Sequence[Pay]) -> list[str]:
    """Errors of one sign add up in a volume, however small each is. Student's test, two-sided."""
    errors, logged = np.array([own.expected - own.logged for own in pay]), sum(own.logged for own in pay)
    if errors.size < 3 or abs(errors.sum()) <= max(_BIAS_SHARE * logged, errors.size):
        return []
    standard_error = max(errors.std(ddof=1) / np.sqrt(errors.size), 1e-9)
    if 2 * stdtr(errors.size - 1, -abs(errors.mean()) / standard_error) > _BIAS_CHANCE:
        return []
    side, count = "high" if errors.sum() > 0 else "low", np.sum(errors * errors.sum() > 0)
    return [
        f"Net pay is too {side} at {count} of {errors.size} wells: {logged + errors.sum():.0f} m in all, "
        f"against {logged:.0f} m logged. Expect a volume to be too {side} as well."
    ]


def _tie_doubts(tied: Mapping[str, bool], blind: Sequence[str]) -> list[str]:
    if not (untied := [name for name, good in tied.items() if not good]):
        return []
    names = ", ".join(map(repr, untied[:3])) + (f" and {len(untied) - 3} more" if untied[3:] else "")
    unshifted = " A blind well that does not tie is scored without its shift." * bool(
        set(untied) & set(blind)
    )
    return [f"The seismic ties no better than chance at {names}.{unshifted}"]


def _misfits(summary: Record, pay: Sequence[Pay]) -> list[str]:
    """At the wells that are not blind."""
    scores, lines = summary["scores"].get("not_blind", {}), []
    correlation = scores.get("porosity", {}).get("correlation")
    if correlation is not None and correlation < POOR_CORRELATION:
        lines.append(f"Porosity is poor even at the wells that shaped it (correlation {correlation:.2f}).")
    if (skill := scores.get("facies", {}).get("brier_skill")) is not None and skill <= 0:
        lines.append("The facies are no better than a constant, even at the wells that shaped them.")
    if 2 * (far := sum(own.is_far_off for own in pay)) > len(pay):
        lines.append(f"Net pay is off by over a factor of two at {far} of the wells that shaped it.")
    return lines
