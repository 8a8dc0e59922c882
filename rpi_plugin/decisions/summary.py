"""The decision products that every run records."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from rpi_engine.outputs import HYDROCARBON
from rpi_hooks import InputError
from rpi_plugin.decisions.bodies import bodies_in
from rpi_plugin.decisions.fraction import parts
from rpi_plugin.decisions.maps import ZoneMaps
from rpi_plugin.decisions.sizes import pay_thicknesses
from rpi_plugin.decisions.volume_sums import VolumeSums
from rpi_plugin.decisions.volumes import pore_volume_of
from rpi_plugin.decisions.wellsite import prognosis
from rpi_plugin.results.cells import Source, as_result
from rpi_plugin.results.thinned import Thinned
from rpi_plugin.results.views import hydrocarbon_facies

BODY_PROBABILITY = 0.5


def summarise_decisions(
    result: Source, thinned: Thinned | None = None, progress: Callable[[float], None] = lambda _: None
) -> dict[str, Any]:
    """Sum up a result: zone averages, volumes, the largest bodies, and a prognosis in the very largest.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or its folder.
    thinned : Thinned, optional
        For a run's report: it keeps some traces from the one reading of the cubes that the sums share.
    progress : callable, optional
        Called with the fraction that is done.

    Returns
    -------
    dict
        Plain values, as under ``decisions`` in ``summary.json``.

    Examples
    --------
    >>> from rpi_plugin.decisions import summarise_decisions
    >>> list(summarise_decisions("rpi-demo")["pore_volume"]["total"])
    ['mean', 'p10', 'p50', 'p90']
    """
    result = as_result(result)
    twt, maps, sums, no_volume = result["twt"].values, ZoneMaps(result), None, None
    try:
        sums = VolumeSums(result)
    except InputError as error:
        no_volume = error.cause

    wanted = {"zone", HYDROCARBON, *ZoneMaps.CUBES, *VolumeSums.CUBES}
    cubes = [name for name in sorted(wanted) if name in result]

    def shared(pool: Executor) -> Iterator[tuple[slice, xr.Dataset]]:
        for rows, part in parts(result, cubes):
            summing = sums and pool.submit(sums.add, rows, part)
            maps.add(rows, part)
            if thinned is not None:
                thinned.add(result, rows, part, cubes)
            progress(rows.start / result.sizes["inline"])
            yield rows, part
            if summing:
                summing.result()

    bodies = []
    with ThreadPoolExecutor(1) as pool:
        if pay := hydrocarbon_facies(result):
            bodies = bodies_in(result, shared(pool), pay, BODY_PROBABILITY)
        else:
            deque(shared(pool), maxlen=0)
    summary: dict[str, Any] = {
        "zones": _zone_averages(maps.dataset()),
        "pay_velocity": float(np.mean(pay_thicknesses(result)) * 2000 / (twt[1] - twt[0])),
        "pore_volume": sums and asdict(pore_volume_of(result, sums, {})),
        "no_pore_volume": no_volume,
        "body_probability": BODY_PROBABILITY,
        "bodies": [asdict(body) for body in bodies],
        "prognosis": None,
    }
    if bodies:
        target = bodies[0].target
        summary["prognosis"] = prognosis(result, inline=target.inline, crossline=target.crossline).record()
    return summary


def _zone_averages(maps: xr.Dataset) -> dict[str, dict[str, float]]:
    zones = {}
    for index, name in enumerate(maps["zone"].values):
        own = {str(key): values.values[index] for key, values in maps.data_vars.items()}
        present = np.isfinite(own["time_thickness"])
        # Fractions of the rock are weighted by how much rock there is.
        weights = dict.fromkeys(("mean_porosity", "unexplained_share"), own["time_thickness"][present])
        zones[str(name)] = {
            key: float(np.average(values[present].astype(float), weights=weights.get(key)))
            for key, values in own.items()
            if key != "hydrocarbon_probability"
        }
        if "net_pay" in own:
            zones[str(name)]["greatest_net_pay"] = float(own["net_pay"][present].max())
    return zones
