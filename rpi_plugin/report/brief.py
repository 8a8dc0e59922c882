"""The report's first half page, in plain words: the result, how far to trust it, and what to fix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import xarray as xr

from rpi_hooks import Facies
from rpi_plugin.decisions import net_pay_along
from rpi_plugin.decisions.wording import Record, millions
from rpi_plugin.report import verdict
from rpi_plugin.report.verdict import Pay, Verdict, blind_wells, counted

_WIDE_COVERAGE = 0.9
_MUCH_DIFFUSE = 0.4
_LEAST_LIKELY = 0.2  # the cells where pay is likely, over the expected cells of pay


@dataclass(frozen=True)
class Brief:
    """Plain text, for any layout."""

    headline: str  # a figure, or why there is none
    caption: str  # of what
    result: list[str]
    verdict: str
    level: str  # good, fair or poor
    trust: list[str]  # the doubts, and then the other evidence
    advice: list[str]
    doubts: list[str]
    pay_is_supported: bool  # if not, no page may lead with a volume or a net pay


def pay_at_wells(result: xr.Dataset, names: Sequence[str]) -> dict[str, Pay]:
    return {
        name: Pay(own.logged, own.expected.mean, own.expected.p10, own.expected.p90)
        for name in names
        if (own := net_pay_along(result, name)) is not None
    }


def write_brief(summary: Record, facies: Sequence[Facies], pay: Mapping[str, Pay]) -> Brief:
    fluid = " and ".join(dict.fromkeys(each.fluid for each in facies if each.is_hydrocarbon))
    judged, decisions = verdict.judge(summary, pay), summary["decisions"]
    # Without facies, a method can still give a volume from its saturation.
    figure = _pay_figure(summary, fluid or "hydrocarbon") if fluid or not facies else None
    objection = figure and _objection(summary, judged, fluid or "hydrocarbon")
    if figure is None:
        lead = _rock_figure(summary, judged)
        result = [] if fluid else ["The study has no hydrocarbon facies, so it gives no pay and no volume."]
    elif objection:
        lead, result = objection, [f"The cells' probabilities add up to {figure[0]}. Do not plan on that."]
    else:
        lead, result = figure, _result(decisions, fluid or "hydrocarbon")
    supported = figure is not None and not objection
    return Brief(
        *lead,
        result,
        judged.words,
        judged.level,
        [*judged.doubts, *_evidence(summary, judged, pay, supported)],
        _advice(summary, supported),
        judged.doubts,
        supported,
    )


def _pay_figure(summary: Record, fluid: str) -> tuple[str, str] | None:
    decisions = summary["decisions"]
    zones = decisions["zones"]
    if volume := decisions["pore_volume"]:
        rough = "Roughly " * (volume["basis"] == "product_of_means")
        return (
            f"{rough}{millions(volume['total']['mean'])} million m³",
            f"expected {fluid} in the pores, at reservoir conditions",
        )
    if not any("net_pay" in zone for zone in zones.values()):
        return None
    name, best = max(zones.items(), key=lambda item: item[1]["net_pay"])
    where = "at this trace" if summary["volume"]["traces"] == 1 else "on average"
    return f"{best['net_pay']:.0f} m of net pay", f"expected {where}{_in_zone(name, len(zones))}"


def _objection(summary: Record, judged: Verdict, fluid: str) -> tuple[str, str] | None:
    """What to lead with, where the data support no volume and no net pay."""
    decisions = summary["decisions"]
    volume, zones = decisions["pore_volume"], [z for z in decisions["zones"].values() if "net_pay" in z]
    if judged.level == "poor":
        return f"No reliable {'volume' if volume else 'net pay'}", "The wells do not bear the result out."
    if zones and not decisions["bodies"]:
        return f"No likely {fluid}", f"In no cell is {fluid} more likely than not."
    if zones:
        metres = sum(zone["time_thickness"] for zone in zones) * decisions["pay_velocity"] / 2000
        expected = sum(zone["net_pay"] for zone in zones) / metres * summary["volume"]["cells"]
        if sum(body["cells"] for body in decisions["bodies"]) < _LEAST_LIKELY * expected:
            return (
                f"{fluid.capitalize()} is not located",
                "Most of it is small chances, spread over the window.",
            )
    if (
        volume
        and volume["total"]["p10"] is not None
        and volume["total"]["p10"] <= 1e-3 * volume["total"]["mean"]
    ):
        return f"{fluid.capitalize()} is not proven", "In the low case (P10) the field is dry."
    return None


def _rock_figure(summary: Record, judged: Verdict) -> tuple[str, str]:
    zones = {name: zone for name, zone in summary["decisions"]["zones"].items() if "mean_porosity" in zone}
    if judged.level == "poor":
        return "No reliable figure", "The wells do not bear the result out."
    if not zones:
        return counted(summary["volume"]["cells"], "cell"), "were inverted"
    name, best = max(zones.items(), key=lambda item: item[1]["mean_porosity"])
    return f"{best['mean_porosity']:.1%} porosity", f"expected on average{_in_zone(name, len(zones))}"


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
            f"Low case {low}, median {middle}, high case {high} (P10, P50, P90). "
            "Only part of the volume is recoverable."
        )
    if bodies:
        largest = bodies[0]
        held = millions(largest["hydrocarbon_pore_volume"])
        size = f"holds {held} million m³" if held else f"has {counted(largest['cells'], 'cell')}"
        met = f"is met by {counted(len(largest['wells']), 'well')}" if largest["wells"] else "is undrilled"
        lines.append(f"The largest connected body where {fluid} is more likely than not {size}, and {met}.")
        if volume and (pay := decisions["prognosis"]["net_pay"]):
            lines.append(
                "Where it is thickest, at inline {inline} and crossline {crossline}, ".format_map(
                    largest["target"]
                )
                + f"a well should expect {pay['mean']:.0f} m of net pay"
                + ("." if pay["p10"] is None else f" ({pay['p10']:.0f}–{pay['p90']:.0f} m).")
            )
    return lines


def _evidence(summary: Record, judged: Verdict, pay: Mapping[str, Pay], supported: bool) -> list[str]:
    blind, tied, lines = blind_wells(summary), verdict.ties(summary), []
    if not blind:
        lines.append("No blind well tests the result.")
    if len(summary["stacks"]) == 1:
        lines.append(
            "One stack shows only changes of impedance. It cannot resolve Vp/Vs or density, so it cannot "
            "tell hydrocarbon from more porosity, or sand from a shale of equal impedance. Those "
            "distinctions come from the wells."
        )
    porosity = summary["scores"].get("blind", {}).get("porosity", {})
    if (correlation := porosity.get("correlation") or 0) >= verdict.GOOD_CORRELATION:
        lines.append(f"Porosity follows the blind logs well (correlation {correlation:.2f}).")
    if (coverage := porosity.get("coverage") or 0) >= verdict.NARROW_COVERAGE:
        how = "cautious" if coverage > _WIDE_COVERAGE else "about right"
        lines.append(
            f"Porosity's ranges are {how}: they hold {coverage:.0%} of the logs, and should hold 80%."
        )
    tested = {name: pay[name] for name in blind if name in pay}
    if len(tested) > 2:
        logged = sum(own.logged for own in tested.values())
        expected = sum(own.expected for own in tested.values())
        lines.append(
            f"It expects {expected:.0f} m of net pay at the blind wells, and they log {logged:.0f} m."
        )
    else:
        told = " ".join(judged.doubts)
        lines += [line for item in tested.items() if (line := verdict.pay_line(*item)) not in told]
    if any(tied.values()):
        lines.append(
            f"The seismic ties {sum(tied.values())} of {counted(len(tied), 'well')} better than chance."
        )
    if blind and supported and summary["decisions"]["pore_volume"]:
        lines.append("A few wells are a spot check, and cannot test the volume.")
    elif 0 < len(blind) < 3:
        lines.append("This is a spot check, not a proof.")
    return lines


def _advice(summary: Record, supported: bool) -> list[str]:
    lines, volume = [], summary["decisions"]["pore_volume"]
    if not blind_wells(summary):
        lines.append(
            "Test it: run “rpi validate”, or set blind = true for a well."
            if len(summary["scores"]["wells"]) > 1
            else "Add a well within the survey, so that one well can test another."
        )
    if supported and volume and volume["total"]["mean"] > 0 and (bodies := summary["decisions"]["bodies"]):
        diffuse = 1 - sum(body["hydrocarbon_pore_volume"] or 0 for body in bodies) / volume["total"]["mean"]
        if diffuse > _MUCH_DIFFUSE:
            lines.append(
                f"{diffuse:.0%} of the volume is spread thinly, outside the listed bodies. If you know a "
                "fluid contact, state it in the study."
            )
    return lines
