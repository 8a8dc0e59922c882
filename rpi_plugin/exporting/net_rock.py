"""Net rock, its pores and their fluids, as reservoir models count them."""

import numpy as np
import xarray as xr

from rpi_hooks import Array
from rpi_plugin.decisions.fraction import expected_fraction, fraction_basis
from rpi_plugin.decisions.pay import fluid_probabilities
from rpi_plugin.decisions.sizes import pay_thicknesses
from rpi_plugin.exporting.corner_points import Overlaps, ratio
from rpi_plugin.results.unknowns import stored_unknowns
from rpi_plugin.results.views import facies_fluids
from rpi_plugin.results.wells import stored_wells


class NetRock:
    """Bulk volume × NTG × PORO × (1 − SWAT) is the result's expected hydrocarbon pore volume."""

    def __init__(self, result: xr.Dataset) -> None:
        unknowns = stored_unknowns(result) if "probability" in result else None
        self._is_net = None if unknowns is None or not unknowns.is_reservoir.any() else unknowns.is_reservoir
        self._pay = pay_thicknesses(result)
        self._contrast = 0.0 if self._is_net is None else _porosity_contrast(result, self._is_net)
        fluids = facies_fluids(result)
        net = "all rock" if self._is_net is None else ", ".join(np.array(list(fluids))[self._is_net])
        self.meanings = {"NTG": f"The expected share of net rock, which is: {net}."}
        if "porosity_mean" in result:
            self.meanings["PORO"] = "The expected porosity of the net rock."
            if fraction_basis(result):
                self.meanings["SWAT"] = "The share of its pores that holds water."
                if "gas" in fluids.values() and "probability" in result:
                    self.meanings["SGAS"] = "The share of its pores that holds gas."

    def in_layers(self, part: xr.Dataset, overlaps: Overlaps, shares: Array) -> dict[str, Array]:
        """(inline, crossline, layers) for each of `meanings`. `shares` are the cells' lengths in samples."""
        gross, pay = overlaps.thickness * (part["zone"].values >= 0), self._pay * shares
        chance, net = np.ones(gross.shape), gross
        if self._is_net is not None:
            chance = np.nan_to_num(part["probability"].values[self._is_net].sum(axis=0))
            # Pay is slow, so it fills less of a cell's depth than of its time.
            net = np.clip(chance * gross + fluid_probabilities(part).sum(axis=0) * (pay - gross), 0, gross)
        found = {"NTG": ratio(overlaps.sums(net), overlaps.sums(overlaps.thickness))}
        if "PORO" not in self.meanings:
            return found
        # The mean porosity is of all rock. Net rock is as much more porous than the rest as in the wells.
        pores = net * np.nan_to_num(part["porosity_mean"].values + (1 - chance) * self._contrast)
        if "SWAT" in self.meanings:
            hydrocarbon = expected_fraction(part) * pay
            pores = np.maximum(pores, np.minimum(hydrocarbon, net))
            found["SWAT"] = 1 - ratio(overlaps.sums(hydrocarbon), overlaps.sums(pores))
            if "SGAS" in self.meanings:
                gas, oil = fluid_probabilities(part)
                found["SGAS"] = ratio(
                    overlaps.sums(hydrocarbon * ratio(gas, gas + oil)), overlaps.sums(pores)
                )
        found["PORO"] = ratio(overlaps.sums(pores), overlaps.sums(net))
        return {name: values.clip(0, 1) for name, values in found.items()}


def _porosity_contrast(result: xr.Dataset, is_net: Array) -> float:
    """The mean porosity of the net rock less that of the rest, in the wells that are not blind."""
    wells = [well for well in stored_wells(result) if not well.blind]
    porosity, facies = (
        np.concatenate([well.samples[key] for well in wells]) for key in ("porosity", "facies")
    )
    known = np.isfinite(porosity) & (facies >= 0)
    porosity, net = porosity[known], is_net[facies[known].astype(int)]
    return float(porosity[net].mean() - porosity[~net].mean()) if 0 < net.sum() < net.size else 0.0
