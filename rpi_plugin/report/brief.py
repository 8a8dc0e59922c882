"""The report's first half page, in plain words: the result, how far to trust it, and what to fix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rpi_hooks import Facies
from rpi_plugin.decisions.wording import Record, millions
from rpi_plugin.workflow.scoring import WellTrack

# The limits behind the words. docs/decisions.md states them.
_GOOD_CORRELATION, _POOR_CORRELATION = 0.7, 0.4
_NARROW_COVERAGE, _WIDE_COVERAGE = 0.7, 0.9
_MUCH_UNEXPLAINED = 0.02
_MUCH_DIFFUSE = 0.4
_MUCH_PAY = 10.0  # m


class Pay(NamedTuple):
    """Metres along the hole, over the samples that have both a logged facies and an answer."""

    logged: float
    expected: float

    @property
    def error(self) -> float:
        return abs(self.expected - self.logged)

    @property
    def is_far_off(self) -> bool:
        return self.error > max(_MUCH_PAY, max(self) / 2)


@dataclass(frozen=True)
class Brief:
    headline: str  # a figure
    caption: str  # of what
    result: list[str]
    verdict: str
    level: str  # good, fair or poor
    trust: list[str]
    advice: list[str]


def pay_at_wells(tracks: Sequence[WellTrack], facies: Sequence[Facies]) -> dict[str, Pay]:
    pay, found = [index for index, each in enumerate(facies) if each.is_hydrocarbon], {}
    for track in tracks:
        known = (track.cell >= 0) & (track.well.facies >= 0)
        if pay and "probability" in track.predicted and known.sum() > 1:
            length = np.gradient(track.well.measured_depth)[known]
            length = np.minimum(length, 3 * np.median(length))  # a gap in the log is no thick sample
            expected = track.predicted["probability"][pay].sum(axis=0)[track.cell[known]]
            logged = np.isin(track.well.facies[known], pay)
            found[track.well.name] = Pay(float(length @ logged), float(length @ expected))
    return found


def write_brief(summary: Record, facies: Sequence[Facies], pay: Mapping[str, Pay]) -> Brief:
    fluid = " and ".join(dict.fromkeys(each.fluid for each in facies if each.is_hydrocarbon)) or "hydrocarbon"
    return Brief(
        *_headline(summary, fluid),
        _result(summary["decisions"], fluid),
        *_verdict(summary, pay),
        _trust(summary, pay),
        _advice(summary, facies),
    )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _headline(summary: Record, fluid: str) -> tuple[str, str]:
    decisions = summary["decisions"]
    zones = list(decisions["zones"].values())
    if volume := decisions["pore_volume"]:
        rough = "Roughly " * (volume["basis"] == "product_of_means")
        return (
            f"{rough}{millions(volume['total']['mean'])} million m³",
            f"expected {fluid} in the pores, at reservoir conditions",
        )
    if zones and "net_pay" in zones[0]:
        name, best = max(decisions["zones"].items(), key=lambda item: item[1]["net_pay"])
        where = "at this trace" if summary["volume"]["traces"] == 1 else "on average"
        return f"{best['net_pay']:.0f} m of net pay", f"expected {where}{_in_zone(name, len(zones))}"
    if zones and "mean_porosity" in zones[0]:
        name, best = max(decisions["zones"].items(), key=lambda item: item[1]["mean_porosity"])
        return f"{best['mean_porosity']:.1%} porosity", f"expected on average{_in_zone(name, len(zones))}"
    return _counted(summary["volume"]["cells"], "cell"), "were inverted"


def _in_zone(name: str, zones: int) -> str:
    return f", in the zone “{name}”" if zones > 1 else ""


def _result(decisions: Record, fluid: str) -> list[str]:
    lines, volume, bodies = [], decisions["pore_volume"], decisions["bodies"]
    if volume is None:
        lines.append(f"{decisions['no_pore_volume'].capitalize()}.")
    elif (total := volume["total"])["p10"] is None:
        lines.append("This is a mean with no range, and not a recoverable volume.")
    else:
        low, middle, high = (millions(total[key]) for key in ("p10", "p50", "p90"))
        lines.append(
            f"Low case {low}, median {middle}, high case {high} (P10, P50, P90). The true uncertainty is "
            "larger, and only part of the volume is recoverable."
        )
    if bodies:
        largest = bodies[0]
        held = millions(largest["hydrocarbon_pore_volume"])
        size = f"holds {held} million m³" if held else f"has {_counted(largest['cells'], 'cell')}"
        met = f"is met by {_counted(len(largest['wells']), 'well')}" if largest["wells"] else "is undrilled"
        lines.append(f"The largest connected body where {fluid} is more likely than not {size}, and {met}.")
        pays = [
            zone["net_pay"]["mean"] for zone in decisions["prognosis"]["zones"].values() if zone["net_pay"]
        ]
        if pays and volume:
            lines.append(
                "Where it is thickest, at inline {inline} and crossline {crossline}, ".format_map(
                    largest["target"]
                )
                + f"a well should expect {sum(pays):.0f} m of net pay."
            )
    elif any("net_pay" in zone for zone in decisions["zones"].values()):
        lines.append(f"In no cell is {fluid} more likely than not: the figure adds up small chances.")
    return lines


def _unexplained(summary: Record) -> float:
    return float(summary["volume"]["unexplained_cells"] / max(summary["volume"]["cells"], 1))


def _ties(summary: Record) -> list[bool]:
    """For each tied well, whether it beats chance."""
    chance = summary["tie"] and summary["tie"]["chance_correlation"]
    ties = [well["tie_correlations"] for well in summary["wells"].values() if well["tie_correlations"]]
    return [bool(np.mean([each or 0.0 for each in tie]) > chance) for tie in ties] if chance else []


def _blind_wells(summary: Record) -> list[str]:
    return [name for name, well in summary["scores"]["wells"].items() if well["blind"]]


def _misfit(summary: Record) -> float | None:
    """The porosity correlation at the wells that are not blind, if even that is poor."""
    correlation = summary["scores"].get("not_blind", {}).get("porosity", {}).get("correlation")
    return correlation if correlation is not None and correlation < _POOR_CORRELATION else None


def _verdict(summary: Record, pay: Mapping[str, Pay]) -> tuple[str, str]:
    scores, ties = summary["scores"].get("blind", {}), _ties(summary)
    porosity = scores.get("porosity", {})
    correlation, coverage = porosity.get("correlation"), porosity.get("coverage")
    skill = scores.get("facies", {}).get("brier_skill")
    if ties and not any(ties):
        return "Do not rely on it", "poor"
    if correlation is None:
        return ("Untested, and weak", "poor") if _misfit(summary) is not None else ("Not tested", "fair")
    wells = _counted(len(_blind_wells(summary)), "blind well")
    if correlation < _POOR_CORRELATION:
        return f"Fails at {wells}", "poor"
    doubts = [
        correlation < _GOOD_CORRELATION,
        coverage is not None and coverage < _NARROW_COVERAGE,
        skill is not None and skill <= 0,
        any(pay[name].is_far_off for name in _blind_wells(summary) if name in pay),
        _unexplained(summary) > _MUCH_UNEXPLAINED,
    ]
    return (f"Partly holds at {wells}", "fair") if any(doubts) else (f"Holds at {wells}", "good")


def _trust(summary: Record, pay: Mapping[str, Pay]) -> list[str]:
    blind, lines = _blind_wells(summary), []
    if not blind:
        lines.append("No blind well tests the result.")
    if len(summary["stacks"]) == 1:
        lines.append(
            "One stack shows only changes of impedance. It cannot resolve Vp/Vs or density, so it cannot "
            "tell hydrocarbon from more porosity, or sand from a shale of equal impedance. Those "
            "distinctions come from the wells."
        )
    lines += _porosity_lines(summary["scores"].get("blind", {}).get("porosity", {}))
    if tested := [pay[name] for name in blind if name in pay]:
        logged, expected = np.sum(tested, axis=0)
        worst = f" No well is off by over {np.ceil(max(each.error for each in tested)):.0f} m."
        lines.append(
            f"It expects {expected:.0f} m of net pay there, and the logs show {logged:.0f} m."
            + worst * (len(tested) > 1)
        )
    if (misfit := _misfit(summary)) is not None:
        lines.append(f"Porosity is poor even at the wells that shaped it (correlation {misfit:.2f}).")
    if ties := _ties(summary):
        lines.append(f"The seismic matches {sum(ties)} of {_counted(len(ties), 'well')} better than chance.")
    if (share := _unexplained(summary)) > _MUCH_UNEXPLAINED:
        lines.append(f"In {share:.0%} of the cells the seismic looks like no rock that the wells met.")
    if blind and summary["decisions"]["pore_volume"]:
        lines.append(
            "Wells cannot test the volume. It tends to be high if they were drilled at the best places."
        )
    elif 0 < len(blind) < 3:
        lines.append("This is a spot check, not a proof.")
    return lines


def _porosity_lines(scores: Mapping[str, Any]) -> list[str]:
    lines = []
    if (correlation := scores.get("correlation")) is not None:
        how = "well" if correlation >= _GOOD_CORRELATION else "loosely"
        how = "poorly" if correlation < _POOR_CORRELATION else how
        lines.append(f"Porosity follows the blind logs {how} (correlation {correlation:.2f}).")
    if (coverage := scores.get("coverage")) is not None:
        how = "too narrow" if coverage < _NARROW_COVERAGE else "about right"
        how = "cautious" if coverage > _WIDE_COVERAGE else how
        lines.append(f"Its ranges are {how}: they hold {coverage:.0%} of the logs, and should hold 80%.")
    return lines


def _advice(summary: Record, facies: Sequence[Facies]) -> list[str]:
    lines, volume = [], summary["decisions"]["pore_volume"]
    if not _blind_wells(summary):
        lines.append(
            "Test it: run “rpi validate”, or set blind = true for a well."
            if len(summary["scores"]["wells"]) > 1
            else "Add a well within the survey, so that one well can test another."
        )
    if volume and volume["total"]["mean"] > 0:
        in_bodies = sum(body["hydrocarbon_pore_volume"] or 0 for body in summary["decisions"]["bodies"])
        diffuse = 1 - in_bodies / volume["total"]["mean"]
        pay = [each for each in facies if each.is_hydrocarbon]
        if pay and diffuse > _MUCH_DIFFUSE and not any("twt" in each.rules for each in pay):
            lines.append(
                f"{diffuse:.0%} of the volume is spread thinly, outside the listed bodies. If you know the "
                "fluid contact, give it as twt in the hydrocarbon facies."
            )
        if volume["basis"] != "realizations":
            lines.append("For a low and a high case, run markov_field with realizations.")
    return lines
