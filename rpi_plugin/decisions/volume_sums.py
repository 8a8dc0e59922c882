"""The sums from which a result's volumes and their ranges follow, collected slab by slab."""

import numpy as np
import xarray as xr

from rpi_engine.field.pay_cells import HYDROCARBONS, Located
from rpi_engine.field.volume_draws import VolumeSampler
from rpi_engine.field.volumes import VolumeSum
from rpi_hooks import Array, InputError
from rpi_plugin.decisions import fraction
from rpi_plugin.decisions.pay import located, unknowns_of
from rpi_plugin.decisions.sizes import pay_thicknesses, trace_areas, why_no_volume
from rpi_plugin.results.cells import zone_names
from rpi_plugin.results.views import facies_fluids
from rpi_plugin.results.volume_terms import stored_errors


class VolumeSums:
    """Those on the result's `basis`, those of its realizations, and those of its error model."""

    CUBES = ("probability", "unexplained", "compartment")

    def __init__(self, result: xr.Dataset) -> None:
        if (basis := fraction.fraction_basis(result)) is None:
            raise InputError(
                "there is no hydrocarbon pore volume: the result lacks porosity or water saturation",
                "invert for both, and keep them in output.variables",
            )
        if reason := why_no_volume(result):
            raise InputError(f"there is no hydrocarbon pore volume: {reason}", "see the prognosis at a trace")
        zones, twt = len(zone_names(result)), result["twt"].values
        self.basis: fraction.Basis = basis
        self.realized = (
            VolumeSum(result.sizes["realization"], zones) if fraction.has_realizations(result) else None
        )
        self.summed = self.realized if self.realized and basis == "realizations" else VolumeSum(1, zones)
        self.sampler: VolumeSampler | None = None
        self._area, self._thickness = trace_areas(result), pay_thicknesses(result)
        self._unknowns = unknowns_of(result)
        if fraction.has_error_model(result) and (errors := stored_errors(result)):
            x, y = result["x"].values, result["y"].values
            self.sampler = VolumeSampler(errors, self._unknowns, x, y, twt[1] - twt[0])

    def add(self, rows: slice, part: xr.Dataset) -> None:
        zone, area = part["zone"].values, self._area[rows]
        unexplained = part["unexplained"].values > 0.5 if "unexplained" in part else None
        if self.realized:
            size = area[..., None] * self._thickness
            self.realized.add(zone, size, fraction.realized_fractions(part), unexplained)
        if self.summed is self.realized:
            return
        self.summed.reached |= [(zone == index).any() for index in range(self.summed.reached.size)]
        expected = fraction.expected_fraction(part)
        own = np.flatnonzero((zone >= 0) & (expected > 0))
        trace = own // zone.shape[2]
        size = area.take(trace) * self._thickness.take(own - trace * zone.shape[2])
        zone, expected = zone.take(own), expected.take(own)
        self.summed.add(zone, size, [expected], None if unexplained is None else unexplained.take(own))
        if self.sampler:
            cells = Located(*(values.take(own) for values in located(part, self._unknowns)))
            self.sampler.add(
                rows.start * area.shape[1] + trace, zone, cells, size * expected, _by_fluid(part, own)
            )


def _by_fluid(part: xr.Dataset, cells: Array) -> Array:
    """(2, cells): the probabilities of gas pay and of oil pay."""
    sums, cube = np.zeros((2, cells.size), np.float32), part["probability"].values
    for index, fluid in enumerate(facies_fluids(part).values()):
        if fluid != "brine":
            sums[HYDROCARBONS.index(fluid)] += cube[index].take(cells)
    return sums
