"""The logged properties: their mnemonics, their units, and the values that rocks can have."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.columns import Column
from rpi_plugin.formats.notes import Notes, counted, quoted
from rpi_plugin.formats.units import FOOT, LENGTHS, TIMES, known_unit, plain
from rpi_plugin.formats.well_header import OWT, TVD, TVDSS, TWT

_VELOCITIES = {"m/s": 1.0, "km/s": 1000.0, "ft/s": FOOT, "kft/s": 1000 * FOOT}
_SLOWNESSES = {"us/ft": 1e6 * FOOT, "us/m": 1e6, "s/m": 1.0}
_FRACTIONS = {"fraction": 1.0, "%": 0.01}
_USUAL_VP_OVER_VS = (1.3, 4.5)
CREDIBLE_VP_OVER_VS = (1.15, 12.0)
_DIAMETERS = {"in": 1.0, "mm": 1 / 25.4, "cm": 1 / 2.54, "m": 1 / 0.0254}
_DENSITIES = {"g/cm3": 1.0, "kg/m3": 0.001}


@dataclass(frozen=True)
class Quantity:
    """Ranges are in the project's unit, which is the first of `units`."""

    mnemonics: str  # best first
    units: Mapping[str, float]
    usual: tuple[float, float]  # of a log's median: decides between units
    credible: tuple[float, float]  # of a log's median: outside it, a stated unit is wrong
    possible: tuple[float, float]  # of one sample
    is_raw: bool = False  # as a tool measures it: a study can do without it

    @property
    def unit(self) -> str:
        return next(iter(self.units))

    def convert(self, values: Array, unit: str) -> Array:
        if unit == "degF":
            values = values - 32
        if unit not in _SLOWNESSES:
            return values * self.units[unit]
        return self.units[unit] / np.where(values <= 1e-30, -1.0, values)


def _raw(
    mnemonics: str, units: Mapping[str, float], usual: tuple[float, float], possible: tuple[float, float]
) -> Quantity:
    return Quantity(mnemonics, units, usual, usual, possible, is_raw=True)


QUANTITIES = {
    "vp": Quantity(
        "vp pvel velp pwave pvelocity pwavevelocity vcomp dt dtc dtco dtp dtcomp dt4p ac sonic dtln dt24 "
        "dtlf dtcr dtc1 hdt",
        _VELOCITIES | _SLOWNESSES,
        (1450, 6800),
        (1300, 8500),
        (300, 9000),
    ),
    "vs": Quantity(
        "vs svel vels swave svelocity swavevelocity vshear dts dtsm dtsh dtshear dt4s acs dtsd "
        "dtsfast dtsslow dtsmfast dtsmslow dtsf dtss dtsr dts1 dts2 dtsx dtsy",
        _VELOCITIES | _SLOWNESSES,
        (300, 3800),
        (100, 5000),
        (50, 5500),
    ),
    "density": Quantity(
        "rhob rhoz density den dens rho zden bulkdensity denb rho8",
        _DENSITIES,
        (1.2, 3.3),
        (1.0, 4.5),
        (0.9, 5.5),
    ),
    "porosity": Quantity(
        "phie porosity phif phit por poro phi pore effectiveporosity totalporosity pige pign",
        _FRACTIONS,
        (0, 0.45),
        (0, 0.7),
        (-0.1, 1.0),
    ),
    "clay": Quantity(
        "vcl vclay clay vsh vshale vwcl clayvolume shalevolume vshgr vclgr",
        _FRACTIONS,
        (0, 1.2),
        (0, 1.2),
        (-0.2, 1.5),
    ),
    "water_saturation": Quantity(
        "sw swe watersaturation swt suwi swa swarch", _FRACTIONS, (0, 1.2), (0, 1.2), (-0.1, 3.0)
    ),
    "twt": Quantity(f"{TWT} {OWT}", TIMES, (20, 15_000), (20, 20_000), (-2000, 30_000)),
    "tvd": Quantity(TVD, LENGTHS, (0, 2e4), (0, 2e4), (-1e4, 2e4)),
    "tvdss": Quantity(TVDSS.removesuffix(" z elevation"), LENGTHS, (-9e3, 2e4), (-9e3, 2e4), (-1e4, 2e4)),
    "gamma_ray": _raw(
        "gr gammaray gamma grc grcorr gredtc ecgr hgr ehgr sgr hsgr grs grd grr grarc grma gram grafm grcfm "
        "sgrc gam cgr hcgr",
        {"API": 1.0},
        (3, 400),
        (0, 3000),
    ),
    # Limestone units come first, as the charts and equations assume them.
    "neutron": _raw(
        "nphils npls nphl nphilim tnphls cnls nphi tnph npor neutron neutronporosity neu neut cnc cncf cn "
        "cnl htnp hnpo aplc tnpl bphi nphic phin nphiss npss cnss tnps apsc",
        _FRACTIONS,
        (0, 0.7),
        (-0.15, 1.0),
    ),
    "resistivity": _raw(
        "rt rtrue resistivity rdep rdeep rd resd resdeep deepres ild rild lld rlld hlld rla5 at90 aht90 "
        "af90 ao90 idph hdrs m2r9 m2rx rt90 p40h p34h a40h rpcehm rpchm rachm sedp res",
        {"ohm.m": 1.0},
        (0.02, 2e4),
        (1e-3, 1e6),
    ),
    "caliper": _raw(
        "cali caliper cal hcal cald calx cal1 c1 cals calr ucav acal", _DIAMETERS, (3, 40), (1, 60)
    ),
    "bit_size": _raw("bs bitsize bit bsz", _DIAMETERS, (3, 40), (1, 60)),
    "density_correction": _raw(
        "drho hdra zcor dcor denc drhb dnc sco2 densitycorrection", _DENSITIES, (0, 0.4), (-2, 2)
    ),
    "photoelectric": _raw("pef pefz pe pef8 pdpe peb photoelectric", {"b/e": 1.0}, (1, 20), (0, 100)),
    "temperature": _raw(
        "temp temperature ftemp ftem gtem wtep mtem", {"degC": 1.0, "degF": 5 / 9}, (0, 260), (-20, 400)
    ),
}
MNEMONICS = {mnemonic for quantity in QUANTITIES.values() for mnemonic in quantity.mnemonics.split()}


def find_unit(name: str, column: Column, notes: Notes, vp: tuple[float, str] | None = None) -> str:
    """The unit that a curve's values are really in. `vp` is the median and unit of the well's P-wave log."""
    quantity, label = QUANTITIES[name], known_unit(column.unit)
    stated = label if label in quantity.units else None
    if quantity.is_raw and label and not stated and column.unit.lower() not in ("unitless", "none", "-"):
        raise notes.refusal(
            f"{column.label} is in {quoted(column.unit)}, which is no unit of {name}.",
            "Correct this file's 'units', or name another curve in the well's 'curves'.",
        )
    values = column.values[column.values > 0]
    if values.size == 0:
        return stated or quantity.unit

    def fits(unit: str, limits: tuple[float, float], ratios: tuple[float, float]) -> bool:
        median = float(np.median(quantity.convert(values, unit)))
        if unit == "fraction" and np.percentile(values, 90) > 3:
            return False
        if unit == "%" and np.percentile(values, 95) <= 1.5:
            return False
        if vp is not None:
            return ratios[0] * median <= vp[0] <= ratios[1] * median
        return limits[0] <= median <= limits[1]

    fitting = [unit for unit in quantity.units if fits(unit, quantity.usual, _USUAL_VP_OVER_VS)]
    if stated not in fitting:
        fitting = _likeliest(fitting, column, stated, vp)
    if stated and stated not in fitting and fits(stated, quantity.credible, CREDIBLE_VP_OVER_VS):
        # A constant is no measurement, and cannot speak against its label.
        if fitting and np.ptp(values) > 0:
            fitting = [stated, *fitting]
        else:
            notes.add(
                f"{column.label} is unusual for {name} in {stated}: check its unit (the key is 'units')."
            )
            return stated
    elif stated and stated in fitting:
        if stated != quantity.unit:
            notes.add(f"{column.label} is converted from {stated} to {quantity.unit}.")
        return stated
    middle = f"{np.median(values):.4g}"
    said = f"is labelled {quoted(column.unit)}" if column.unit.strip() else "has no unit"
    if len(fitting) != 1:
        example = notes.setting(f'units = {{ "{column.label}" = "{(fitting or [quantity.unit])[0]}" }}')
        raise notes.refusal(
            f"{column.label} {said}, and its values (median {middle}) "
            + (f"could be {' or '.join(fitting)}." if fitting else f"fit {name} in no usual unit.")
            + (f" The well's median Vp is {vp[0]:.0f} m/s." if vp else ""),
            f"Give its unit: {example}. If it is the wrong curve, name the right one in the well's 'curves'.",
        )
    notes.add(f"{column.label} {said}, and is read as {fitting[0]}, which its values (median {middle}) fit.")
    return fitting[0]


def _likeliest(
    units: list[str], column: Column, stated: str | None, vp: tuple[float, str] | None
) -> list[str]:
    """Of the units that a curve's values fit, those that its name and its sister curve favour."""
    is_slowness = plain(column.name).startswith(("dt", "ac", "sonic"))
    units = [unit for unit in units if unit != "kft/s"]
    if is_slowness and stated not in _VELOCITIES:
        units = [unit for unit in units if unit not in _VELOCITIES]
    for favoured in (
        [vp[1]] if vp else [],
        ["fraction", "in", "g/cm3"],
        _SLOWNESSES if is_slowness else _VELOCITIES,
    ):
        units = [unit for unit in units if unit in favoured] or units
    return units


def in_our_unit(name: str, column: Column, unit: str, notes: Notes) -> Array:
    """A curve converted, without the samples that no rock can have."""
    quantity = QUANTITIES[name]
    values = quantity.convert(column.values, unit)
    low, high = quantity.possible
    impossible = (values < low) | (values > high)
    if impossible.sum() > np.isfinite(values).sum() / 2 and (column.values[impossible] != 0).mean() > 0.5:
        raise notes.refusal(
            f"read as {unit}, most of {column.label} is impossible for {name}.",
            "Correct this file's 'units' or 'null', or name another curve in the well's 'curves'.",
        )
    if impossible.any():
        notes.add(
            f"{column.label} has {counted(impossible.sum(), 'impossible value')} such as "
            f"{column.values[impossible][0]:g}, read as no data."
        )
    values = np.where(impossible, np.nan, values)
    is_share = quantity.unit == "fraction" and not quantity.is_raw
    if is_share and (outside := int(((values < 0) | (values > 1)).sum())):
        notes.add(f"{column.label} has {counted(outside, 'value')} just outside 0 to 1, moved to that range.")
        values = np.clip(values, 0, 1)
    return values
