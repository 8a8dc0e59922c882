"""The sums from which a result's volumes and their ranges follow, collected slab by slab."""

import xarray as xr

from rpi_engine.field.pay_sums import CellGrid, PaySums
from rpi_engine.field.volumes import VolumeSum
from rpi_engine.field.zone_sums import ZoneRuns
from rpi_hooks import InputError
from rpi_plugin.decisions import fraction
from rpi_plugin.decisions.pay import fluid_probabilities, located, unknowns_of
from rpi_plugin.decisions.sizes import pay_thicknesses, trace_areas, why_no_volume
from rpi_plugin.results.cells import zone_names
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
        self.pay: PaySums | None = None
        self._area, self._thickness = trace_areas(result), pay_thicknesses(result)
        self._unknowns = unknowns_of(result)
        if fraction.has_error_model(result) and (errors := stored_errors(result)):
            grid = CellGrid(result["x"].values, result["y"].values, twt, self._area, self._thickness, zones)
            self.pay = PaySums(errors, self._unknowns, grid)

    def add(self, rows: slice, part: xr.Dataset) -> None:
        zone = part["zone"].values
        sizes = ZoneRuns(zone, self.summed.reached.size), self._area[rows], self._thickness
        unexplained = part["unexplained"].values > 0.5 if "unexplained" in part else None
        if self.realized:
            self.realized.add(*sizes, fraction.realized_fractions(part), unexplained)
        if self.summed is self.realized:
            return
        expected = fraction.expected_fraction(part)
        self.summed.add(*sizes, [expected], unexplained)
        if self.pay:
            self.pay.add(rows, zone, located(part, self._unknowns), expected, fluid_probabilities(part))
