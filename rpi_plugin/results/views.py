"""Quantities that the report and the 3D scene both derive from a result."""

import numpy as np
import xarray as xr


def facies_fluids(result: xr.Dataset) -> dict[str, str]:
    """Each facies' name, and "brine", "oil" or "gas"."""
    if "facies" not in result.coords:
        return {}
    names = [str(name) for name in result["facies"].values]
    # netCDF gives back a list of one word as that word.
    fluids = np.atleast_1d(result["facies"].attrs.get("fluids", ["brine"] * len(names)))
    return dict(zip(names, map(str, fluids), strict=True))


def hydrocarbon_facies(result: xr.Dataset) -> list[str]:
    """Empty unless the result has probabilities."""
    fluids = facies_fluids(result) if "probability" in result else {}
    return [name for name, fluid in fluids.items() if fluid != "brine"]


def hydrocarbon_probability(result: xr.Dataset) -> xr.DataArray:
    return result["probability"].sel(facies=hydrocarbon_facies(result)).sum("facies", skipna=False)


def decimated(result: xr.Dataset, most_lines: int) -> xr.Dataset:
    """Every nth inline and crossline, so that neither has more than `most_lines`."""
    return result.isel(
        {key: slice(None, None, -(-result.sizes[key] // most_lines)) for key in ("inline", "crossline")}
    )
