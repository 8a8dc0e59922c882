"""Hydrocarbon pore volume and its range, by compartment, zone and fluid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from rpi_engine.field.pay_cells import HYDROCARBONS
from rpi_engine.field.volume_draws import VolumeDraws, draw_volumes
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
    """The hydrocarbon pore volume of the pay facies, in m³ at reservoir conditions.

    `hydrocarbon_pore_volume` makes it. Each ``Estimate`` has a ``mean``, ``p10``, ``p50`` and ``p90``, where
    P10 is the low value. The chance of a dry compartment counts.

    Parameters
    ----------
    total : Estimate
        Within the window.
    zones : dict of str to Estimate
        Of those that the window reaches.
    basis : {"expectation", "realizations", "product_of_means"}
        What was summed.
    realizations : tuple of float
        The total of each, if they are spatially correlated.
    unexplained_share : float or None
        The share of the mean in cells whose seismic looks like nothing in the prior.
    remarks : tuple of str
        What the figures leave out.
    compartments : dict of str to Estimate
        By name.
    if_charged : dict of str to Estimate
        Of each compartment that may be dry, given that it is not.
    fluids : dict of str to Estimate
        Of oil and of gas.
    parts : tuple of VolumePart
        By compartment, zone and fluid at once.
    surface : dict of str to Estimate
        Standard m³ in place, by fluid.
    sources : dict of str to Estimate
        The total if only one source of error varied, with the largest first.
    exceedance : tuple of float
        The totals that are exceeded with a chance of 99%, 98% and so on down to 1%.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> volume = rpi.hydrocarbon_pore_volume("rpi-demo")
    >>> list(volume.compartments), list(volume.fluids)
    (['block 1', 'block 2'], ['oil'])
    """

    total: Estimate
    zones: dict[str, Estimate]
    basis: Basis
    realizations: tuple[float, ...]
    unexplained_share: float | None
    remarks: tuple[str, ...]
    compartments: dict[str, Estimate] = field(default_factory=dict)
    if_charged: dict[str, Estimate] = field(default_factory=dict)
    fluids: dict[str, Estimate] = field(default_factory=dict)
    parts: tuple[VolumePart, ...] = ()
    surface: dict[str, Estimate] = field(default_factory=dict)
    sources: dict[str, Estimate] = field(default_factory=dict)
    exceedance: tuple[float, ...] = ()


def hydrocarbon_pore_volume(
    result: Source, *, formation_volume_factors: Mapping[str, float] | None = None
) -> PoreVolume:
    r"""Sum the hydrocarbon in the pores of the pay, with its range.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or its folder.
    formation_volume_factors : mapping of str to float, optional
        By fluid: reservoir m³ for each standard m³. They take the place of the study's.

    Returns
    -------
    PoreVolume
        In m³, in all and by compartment, zone and fluid.

    Notes
    -----
    The sum is over the cells of the window, each of bulk volume V:

    .. math:: HCPV = \sum V \, \phi \, (1 - S_w) \, [\text{the cell is pay}]

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> volume = rpi.hydrocarbon_pore_volume("rpi-demo", formation_volume_factors={"oil": 1.25})
    >>> volume.total.p10 < volume.total.mean < volume.total.p90
    True
    >>> round(volume.surface["oil"].mean / volume.total.mean, 2)
    0.8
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
    if sums.pay is not None:
        volume = _with_ranges(volume, draw_volumes(sums.pay), result)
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
