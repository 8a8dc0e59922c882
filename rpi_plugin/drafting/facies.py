"""The facies that the logs show in the window."""

from collections.abc import Sequence

import numpy as np

from rpi_hooks import PROPERTIES, Array
from rpi_plugin.drafting.draft import Draft
from rpi_plugin.drafting.reservoir import SHALE_CLAY, Rocks, interpreted

# A computed saturation scatters further below 1 in wet rock than an operator's does.
_PAY_SATURATION, _COMPUTED_PAY_SATURATION = 0.8, 0.6
_FEWEST_SAMPLES = 20  # of a facies that the logs are said to show
_LEAST_COMPUTED_PAY = 0.03  # of the sand
_DENSEST_GAS = 0.4  # g/cm³
_GAS_CROSSOVER = 0.12  # by how much porosity from density passes the neutron's in limestone units


def draft_facies(draft: Draft, rocks: Sequence[Rocks], windows: Sequence[Array]) -> None:
    # All that a well without times has delivered calibrates the rock physics.
    used = [
        window if each.hole.time_depth is not None else np.isfinite(each.hole.curves["porosity"])
        for each, window in zip(rocks, windows, strict=True)
    ]
    rocks = interpreted(rocks, used)
    porosity, clay, water, density, neutron = (
        np.concatenate([[], *(each.curve(name)[rows] for each, rows in zip(rocks, used, strict=True))])
        for name in (*PROPERTIES, "density", "neutron")
    )
    is_computed = any("water_saturation" in each.computed for each in rocks) and not any(
        np.isfinite(each.hole.curves["water_saturation"]).any() for each in rocks
    )
    limit = _COMPUTED_PAY_SATURATION if is_computed else _PAY_SATURATION
    pay = (clay < SHALE_CLAY) & (water <= limit)
    draft.add()
    draft.add("[facies]", "the first matching rule labels a log sample")
    shale = f'shale = {{ clay = [{SHALE_CLAY}, 1.0], fluid = "brine" }}'
    if np.sum(clay >= SHALE_CLAY) >= _FEWEST_SAMPLES or not np.isfinite(clay).any():
        draft.add(shale)
    else:
        draft.add(f"# {shale}", "the logs show none")
    imagined = 'oil_sand = { like = "brine_sand", fluid = "oil" }'
    if pay.sum() >= max(_FEWEST_SAMPLES, is_computed * _LEAST_COMPUTED_PAY * np.sum(clay < SHALE_CLAY)):
        if any("porosity" in each.computed for each in rocks):
            fluid = _fluid_by_neutron(density[pay], neutron[pay])
        else:
            fluid = _fluid_by_density(porosity[pay], water[pay], density[pay])
        draft.add(
            f'{fluid}_sand = {{ water_saturation = [0.0, {limit}], fluid = "{fluid}" }}',
            guess=f"the hydrocarbon is {fluid}, going by the density logs.",
        )
    elif any(each.computed.keys() - {"water_saturation"} for each in rocks):
        draft.add(f"# {imagined}", "the logs show no hydrocarbon. This line would look for it all the same")
    else:
        draft.add(imagined, guess="the target is oil. No log shows any.")
    draft.add('brine_sand = { fluid = "brine" }')


def _fluid_by_density(porosity: Array, water: Array, density: Array) -> str:
    """From the density that the hydrocarbon would need in a quartz sand."""
    share = porosity * (1 - water)
    usable = (share > 0.05) & np.isfinite(density)
    needed = (density - 2.65 * (1 - porosity) - 1.03 * porosity * water)[usable] / share[usable]
    return "gas" if needed.size and np.median(needed) < _DENSEST_GAS else "oil"


def _fluid_by_neutron(density: Array, neutron: Array) -> str:
    """Porosity that is computed from density cannot tell the fluid's density. Gas lowers the neutron log."""
    crossover = ((2.65 - density) / 1.65 - neutron)[np.isfinite(density + neutron)]
    return "gas" if crossover.size and np.median(crossover) > _GAS_CROSSOVER else "oil"
