"""The share of a cell that is hydrocarbon in pay: porosity × (1 − water saturation), and 0 in other rock."""

from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from itertools import pairwise
from typing import Literal

import numpy as np
import xarray as xr

from rpi_engine.field.cell_sizes import MOST_PAY_WATER
from rpi_engine.outputs import HYDROCARBON
from rpi_engine.threads import in_order
from rpi_hooks import Array
from rpi_plugin.results.cells import SLAB_CELLS, slabs
from rpi_plugin.results.views import facies_fluids, hydrocarbon_facies
from rpi_plugin.results.volume_terms import stored_errors
from rpi_plugin.results.wells import stored_wells

Basis = Literal["realizations", "expectation", "product_of_means"]

_NEEDS: dict[Basis, tuple[str, ...]] = {
    "realizations": ("porosity_realizations", "water_saturation_realizations"),
    "expectation": (HYDROCARBON,),
    "product_of_means": ("porosity_mean", "water_saturation_mean"),
}


def has_error_model(result: xr.Dataset) -> bool:
    """Whether a range can be had from the cells' probabilities, without realizations."""
    return HYDROCARBON in result and bool(hydrocarbon_facies(result)) and stored_errors(result) is not None


def has_realizations(result: xr.Dataset) -> bool:
    return all(name in result for name in _NEEDS["realizations"])


def fraction_basis(result: xr.Dataset) -> Basis | None:
    """The best source that the result has. The last ignores that porous rock is likelier to hold oil."""
    if has_error_model(result):
        return "expectation"
    return next((basis for basis, names in _NEEDS.items() if all(name in result for name in names)), None)


def batch_size(result: xr.Dataset) -> int:
    """How many realizations are stored together, and so are best read together."""
    if not has_realizations(result):
        return 1
    chunks = result["porosity_realizations"].encoding.get("preferred_chunks", {})
    return int(chunks.get("realization", 1))


def parts(result: xr.Dataset, cubes: Collection[str] = ()) -> Iterator[tuple[slice, xr.Dataset]]:
    """The result in slabs of inlines that are small enough for the functions here.

    Those of the `cubes` that it has are in memory, and are read while the caller works on the slab before.
    """
    needed = {"zone", *cubes, *_NEEDS.get(fraction_basis(result) or "realizations", ())}
    needed &= {str(name) for name, cube in result.data_vars.items() if "realization" not in cube.dims}

    def part(rows: slice) -> tuple[slice, xr.Dataset]:
        slab = result.isel(inline=rows)
        return rows, slab.assign({name: slab[name].variable.compute() for name in needed})

    with ThreadPoolExecutor(1) as reader:
        for rows, slab in in_order(
            lambda rows: reader.submit(part, rows), slabs(result, batch_size(result)), 1
        ):
            # A row of chunks is read whole, but the sums' own arrays need not be as large.
            count = 1 if has_realizations(result) else -(-slab["zone"].size // SLAB_CELLS)
            edges = np.unique(np.linspace(0, rows.stop - rows.start, count + 1).astype(int)).tolist()
            for first, stop in pairwise(edges):
                yield slice(rows.start + first, rows.start + stop), slab.isel(inline=slice(first, stop))


def summed_probability(part: xr.Dataset, facies: Sequence[int]) -> Array:
    """Of the facies with these indices, and NaN outside the window."""
    cube = part["probability"].transpose("facies", ...).values
    return np.asarray(reduce(np.add, (cube[index] for index in facies)))


def pay_indices(result: xr.Dataset) -> list[int]:
    return [index for index, fluid in enumerate(facies_fluids(result).values()) if fluid != "brine"]


def realized_fractions(part: xr.Dataset) -> Iterator[Array]:
    """A cube for each realization. Without realizations of the facies, a cut-off of saturation tells pay."""
    size = batch_size(part)
    for first in range(0, part.sizes["realization"], size):
        batch = part.isel(realization=slice(first, first + size))
        porosity, water = (batch[name].values for name in _NEEDS["realizations"])
        if "facies_realizations" in part:
            is_pay = np.isin(batch["facies_realizations"].values, pay_indices(part))
        else:
            is_pay = water <= MOST_PAY_WATER
        yield from np.nan_to_num(is_pay * porosity * (1 - water), copy=False)


def fractions(part: xr.Dataset) -> Iterator[Array]:
    """A cube for each realization, or else the one of expected values. Zero outside the window."""
    basis = fraction_basis(part)
    if basis == "realizations":
        yield from realized_fractions(part)
    elif basis == "expectation":
        yield np.fmax(part[HYDROCARBON].values, 0)
    elif basis == "product_of_means":
        yield np.nan_to_num(part["porosity_mean"].values * _saturation_in_pay(part))


def _saturation_in_pay(part: xr.Dataset) -> Array:
    """The mean hydrocarbon saturation, less what the logs show in other rock as noise or residual oil."""
    saturation, wells = 1 - part["water_saturation_mean"].values, stored_wells(part)
    water, facies = (
        np.concatenate([np.empty(0), *(well.samples[name] for well in wells if not well.blind)])
        for name in ("water_saturation", "facies")
    )
    labelled = (facies >= 0) & np.isfinite(water)
    is_pay = np.isin(facies, pay_indices(part)) if facies_fluids(part) else water <= MOST_PAY_WATER
    known = labelled if facies_fluids(part) else np.isfinite(water)
    in_pay, elsewhere = (1 - water[known & side] for side in (is_pay, ~is_pay))
    low = float(elsewhere.mean()) if elsewhere.size else 0.0
    high = float(in_pay.mean()) if in_pay.size else 1.0
    chance = np.clip((saturation - low) / max(high - low, 1e-6), 0, 1)
    return np.asarray(np.maximum(saturation - (1 - chance) * low, 0))


def expected_fraction(part: xr.Dataset) -> Array:
    """NaN throughout if the result cannot say."""
    if (basis := fraction_basis(part)) is None:
        return np.full(part["zone"].shape, np.nan, np.float32)
    total = reduce(np.add, fractions(part))
    return np.asarray(total / part.sizes["realization"]) if basis == "realizations" else total
