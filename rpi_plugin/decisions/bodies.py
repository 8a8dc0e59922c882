"""A result's connected bodies of likely cells."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpi_engine.field.bodies import GridBody, Slab, largest_bodies
from rpi_hooks import InputError
from rpi_plugin.decisions.fraction import expected_fraction, parts, summed_probability
from rpi_plugin.decisions.sizes import pay_thicknesses, trace_areas, why_no_volume
from rpi_plugin.results.cells import Source, as_result, well_cells
from rpi_plugin.results.views import facies_fluids, hydrocarbon_facies
from rpi_plugin.results.wells import stored_wells


@dataclass(frozen=True)
class Target:
    """The trace where a body is thickest without a break, weighted by probability."""

    inline: int
    crossline: int
    x: float
    y: float


@dataclass(frozen=True)
class Body:
    """Connected cells that are likely to hold hydrocarbon. `connected_bodies` finds them.

    Parameters
    ----------
    cells : int
        How many it has.
    rock_volume : float or None
        In m³, and None where the result cannot give it.
    hydrocarbon_pore_volume : float or None
        Likewise: what is expected within its cells.
    mean_probability : float
        Over its cells.
    inlines, crosslines : pair of int
        The first and the last.
    twt : pair of float
        Of its highest and its lowest cell, in ms.
    target : Target
        The ``inline``, ``crossline``, ``x`` and ``y`` of the trace where it is thickest.
    wells : tuple of str
        Those that pass through it.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> "A-1" in rpi.connected_bodies("rpi-demo")[0].wells
    True
    """

    cells: int
    rock_volume: float | None
    hydrocarbon_pore_volume: float | None
    mean_probability: float
    inlines: tuple[int, int]
    crosslines: tuple[int, int]
    twt: tuple[float, float]
    target: Target
    wells: tuple[str, ...]


def connected_bodies(
    result: Source, probability: float = 0.5, *, facies: str | None = None, most: int = 10
) -> list[Body]:
    """Find the largest bodies of cells that share faces and are likely to hold hydrocarbon.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or its folder.
    probability : float
        The least that a cell must have. It is each cell's own probability, and not the chance that the body
        is connected.
    facies : str, optional
        The facies whose probability counts. The default is all that hold hydrocarbon.
    most : int
        How many bodies to return.

    Returns
    -------
    list of Body
        The largest first, by rock volume, or by cells where there is no volume.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> (largest,) = rpi.connected_bodies("rpi-demo", 0.7, most=1)
    >>> largest.mean_probability > 0.7
    True
    """
    result = as_result(result)
    names = _chosen_facies(result, facies)
    if not 0 < probability <= 1:
        raise InputError(f"the probability is {probability:g}", "give a fraction above 0 and up to 1")
    if most < 1:
        raise InputError(f"{most} bodies are asked for", "ask for one or more")
    return bodies_in(result, parts(result, ["probability"]), names, probability, most)


def bodies_in(
    result: xr.Dataset,
    pieces: Iterable[tuple[slice, xr.Dataset]],
    names: Sequence[str],
    probability: float,
    most: int = 10,
) -> list[Body]:
    """Of the named facies, from the result's `parts`."""
    area, thickness = np.nan_to_num(trace_areas(result)), np.nan_to_num(pay_thicknesses(result))
    wells, facies = stored_wells(result), [list(facies_fluids(result)).index(name) for name in names]

    def slabs() -> Iterator[Slab]:
        for rows, part in pieces:
            yield Slab(rows, area[rows], thickness, expected_fraction(part), summed_probability(part, facies))

    bodies = largest_bodies(slabs(), probability, [well_cells(result, well) for well in wells], most)
    sized = why_no_volume(result) is None
    return [_body(result, body, [well.name for well in wells], sized) for body in bodies]


def _chosen_facies(result: xr.Dataset, facies: str | None) -> list[str]:
    if "probability" not in result:
        raise InputError("the result has no facies probabilities", "invert with a method that gives them")
    known = list(facies_fluids(result))
    names = hydrocarbon_facies(result) if facies is None else [facies] * (facies in known)
    if not names:
        cause = "no facies holds hydrocarbon" if facies is None else f"'{facies}' is no facies of the result"
        raise InputError(cause, f"name one of: {', '.join(known)}")
    return names


def _body(result: xr.Dataset, body: GridBody, wells: Sequence[str], sized: bool) -> Body:
    inline, crossline, twt = (result[key].values for key in ("inline", "crossline", "twt"))
    low, high, (i, j) = body.low, body.high, body.thickest
    x, y = (float(result[key][i, j]) for key in ("x", "y"))
    return Body(
        cells=body.cells,
        rock_volume=body.rock_volume if sized else None,
        hydrocarbon_pore_volume=body.pore_volume if sized and body.pore_volume >= 0 else None,
        mean_probability=body.mean_probability,
        inlines=(int(inline[low[0]]), int(inline[high[0]])),
        crosslines=(int(crossline[low[1]]), int(crossline[high[1]])),
        twt=(float(twt[low[2]]), float(twt[high[2]])),
        target=Target(int(inline[i]), int(crossline[j]), x, y),
        wells=tuple(wells[index] for index in body.wells),
    )
