"""Hydrocarbon pore volume and its range, by compartment, zone and fluid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from rpi_engine.field.pay_cells import HYDROCARBONS
from rpi_engine.field.volume_draws import VolumeDraws
from rpi_engine.field.volumes import Estimate, VolumeSum
from rpi_hooks import Array
from rpi_plugin.decisions import fraction
from rpi_plugin.decisions.fraction import Basis
from rpi_plugin.decisions.pay import unknowns_of
from rpi_plugin.decisions.volume_sums import VolumeSums
from rpi_plugin.results.cells import Source, as_result, zone_names
from rpi_plugin.results.views import facies_fluids
from rpi_plugin.results.volume_terms import has_volume_terms, stored_factors
from rpi_plugin.study.volumes import checked_factors

FEWEST_REALIZATIONS = 10
_NO_SUM = "Only the mean is given: percentiles of cells cannot be summed, and"
_NOTHING = Estimate(0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class VolumePart:
    compartment: str | None
    zone: str
    fluid: str
    volume: Estimate


@dataclass(frozen=True)
class PoreVolume:
    """In m³ at reservoir conditions, and in the pay facies only. The chance of a dry compartment counts."""

    total: Estimate
    zones: dict[str, Estimate]  # those that the window reaches
    basis: Basis
    realizations: tuple[float, ...]  # the total of each, if they are spatially correlated
    unexplained_share: float | None  # of the mean, in cells whose seismic looks like nothing in the prior
    remarks: tuple[str, ...]  # what the figures leave out
    compartments: dict[str, Estimate] = field(default_factory=dict)
    if_charged: dict[str, Estimate] = field(default_factory=dict)  # of each compartment that may be dry
    fluids: dict[str, Estimate] = field(default_factory=dict)
    parts: tuple[VolumePart, ...] = ()  # by all three at once
    surface: dict[str, Estimate] = field(default_factory=dict)  # standard m³ in place, by fluid
    sources: dict[str, Estimate] = field(default_factory=dict)  # the total if only one varied; largest first
    exceedance: tuple[float, ...] = ()  # the totals that are exceeded with a chance of 99%, 98%, ... 1%


def hydrocarbon_pore_volume(
    result: Source, *, formation_volume_factors: Mapping[str, float] | None = None
) -> PoreVolume:
    """The sum over the window's pay of cell volume × porosity × (1 − water saturation).

    `formation_volume_factors`, such as `{"oil": 1.3}`, take the place of the study's.
    """
    result = as_result(result)
    factors, sums = checked_factors(formation_volume_factors or {}), VolumeSums(result)
    for rows, part in fraction.parts(result, VolumeSums.CUBES):
        sums.add(rows, part)
    return pore_volume_of(result, sums, factors)


def pore_volume_of(result: xr.Dataset, sums: VolumeSums, factors: Mapping[str, float]) -> PoreVolume:
    """`factors` take the place of the study's."""
    basis, summed, realized = sums.basis, sums.summed, sums.realized
    no_realized = _why_no_range(result, realized)
    totals, ranged = summed.volumes.sum(axis=1), not no_realized and basis == "realizations"
    names = zone_names(result)
    volume = PoreVolume(
        Estimate.of(totals, ranged=ranged),
        {names[i]: Estimate.of(summed.volumes[:, i], ranged=ranged) for i in np.flatnonzero(summed.reached)},
        basis,
        () if no_realized or realized is None else tuple(realized.volumes.sum(axis=1).tolist()),
        float(summed.unexplained / (totals.sum() or 1)) if "unexplained" in result else None,
        _remarks(result, basis, no_realized),
        exceedance=_exceedance(totals) if ranged else (),
    )
    if sums.sampler is not None:
        volume = _with_ranges(volume, sums.sampler.draw(), result)
    elif len(fluids := set(facies_fluids(result).values()) - {"brine"}) == 1:
        volume = replace(volume, fluids={fluids.pop(): volume.total})
    return _with_surface_volumes(volume, stored_factors(result) | dict(factors))


def _with_ranges(volume: PoreVolume, draws: VolumeDraws, result: xr.Dataset) -> PoreVolume:
    unknowns, zones = unknowns_of(result), zone_names(result)
    compartments = [each.name for each in unknowns.compartments] if unknowns else []
    compartment, zone, fluid = np.array(draws.parts, int).reshape(-1, 3).T
    totals = draws.volumes.sum(axis=1)

    def of(members: Array, chosen: Array | slice = slice(None)) -> Estimate:
        return Estimate.of(draws.volumes[chosen] @ members, ranged=True) if members.any() else _NOTHING

    charged = {name: draws.charged[:, compartment == i].any(axis=1) for i, name in enumerate(compartments)}
    present = set(facies_fluids(result).values())
    return replace(
        volume,
        total=Estimate.of(totals, ranged=True),
        zones={name: of(zone == zones.index(name)) for name in volume.zones},
        compartments={name: of(compartment == index) for index, name in enumerate(compartments)},
        if_charged={
            name: of(compartment == index, np.flatnonzero(own))
            for index, (name, own) in enumerate(charged.items())
            if 0.02 < own.mean() < 1  # with fewer draws there is no range
        },
        fluids={name: of(fluid == index) for index, name in enumerate(HYDROCARBONS) if name in present},
        parts=tuple(
            VolumePart(
                compartments[part.compartment] if compartments else None,
                zones[part.zone],
                HYDROCARBONS[part.fluid],
                Estimate.of(own, ranged=True),
            )
            for part, own in zip(draws.parts, draws.volumes.T, strict=True)
        ),
        sources={
            name: Estimate.of(own, ranged=True)
            for name, own in sorted(draws.by_source.items(), key=lambda item: -_width(item[1]))
        },
        exceedance=_exceedance(totals),
    )


def _width(volumes: Array) -> float:
    return float(np.ptp(np.percentile(volumes, [10, 90])))


def _exceedance(totals: Array) -> tuple[float, ...]:
    return tuple(np.percentile(totals, np.arange(1, 100), method="weibull").tolist())


def _with_surface_volumes(volume: PoreVolume, factors: Mapping[str, float]) -> PoreVolume:
    surface = {name: own.scaled(1 / factors[name]) for name, own in volume.fluids.items() if name in factors}
    remarks: Sequence[str] = ()
    if factors and not volume.fluids:
        remarks = ["There are no surface volumes: this result does not tell oil from gas."]
    elif factors and (lacking := sorted(set(volume.fluids) - set(factors))):
        remarks = [f"There is no surface volume of {' or '.join(lacking)}: no factor is given for it."]
    return replace(volume, surface=surface, remarks=(*volume.remarks, *remarks))


def _why_no_range(result: xr.Dataset, realized: VolumeSum | None) -> str | None:
    """Of the realizations."""
    if realized is None:
        return (
            f"{_NO_SUM} the result has neither realizations nor the errors of its cells. A run of a method "
            "that gives facies stores those, if output.variables keeps 'probability' and "
            "'hydrocarbon_pore_fraction_mean'."
        )
    if (count := result.sizes["realization"]) < FEWEST_REALIZATIONS:
        return (
            f"{_NO_SUM} {count} realizations are too few. "
            f"Set inversion.realizations to {FEWEST_REALIZATIONS} or more."
        )
    if not realized.is_correlated:
        return (
            f"{_NO_SUM} these realizations are independent from trace to trace, so their errors cancel in "
            "a sum as real errors do not."
        )
    return None


def _remarks(result: xr.Dataset, basis: Basis, no_realized: str | None) -> tuple[str, ...]:
    if fraction.has_error_model(result):
        return (
            "The range leaves out errors in the horizons and faults, and any bias of the porosity and "
            "saturation logs.",
        )
    remarks = [
        no_realized
        or "The range is that of the realizations. It leaves out errors in the horizons and in the pay's "
        "velocity, and whatever the method holds fixed, so the true uncertainty is larger."
    ]
    if basis == "product_of_means":
        remarks.append(
            "The mean is approximate, and probably low: it multiplies mean porosity by mean hydrocarbon "
            "saturation, although the two rise together."
        )
    if basis == "expectation" and not has_volume_terms(result):
        remarks.append(
            "This result was stored by a release that summed over all facies, so the mean is high if the "
            "saturation logs are noisy. Run the study again."
        )
    return tuple(remarks)
