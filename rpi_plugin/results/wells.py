"""The wells that a result carries, so that it can be drawn and converted to depth without its study."""

import json
import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import xarray as xr

from rpi_engine.seismic.time_depth import TimeDepth, VelocityModel
from rpi_hooks import ELASTIC, PROPERTIES, Array, Well

_STEP = 0.5  # ms between the stored samples of a vertical well
_DECIMALS = 4


@dataclass(frozen=True)
class StoredWell:
    name: str
    blind: bool
    # measured_depth, depth, twt, x, y, inline, crossline, facies (-1 if unknown), and the logs
    samples: Mapping[str, Array]
    time_depth: TimeDepth  # in the seismic's time


def encode_wells(
    wells: Sequence[tuple[Well, TimeDepth]],
    inline: Array,
    crossline: Array,
    twt: Array,
    properties: Sequence[str] = PROPERTIES,
) -> str:
    """JSON of the samples within the result's times. `inline` and `crossline` are the whole survey's."""
    records = []
    for well, relation in wells:
        inside = np.flatnonzero((well.twt >= twt[0]) & (well.twt <= twt[-1]))
        # Thinned by distance along the hole, which keeps the samples of a horizontal stretch.
        along = well.measured_depth[inside] // (_STEP * np.ptp(relation.depth) / np.ptp(relation.twt))
        kept = inside[np.unique(along, return_index=True)[1]]
        i, j = np.divmod(well.trace, crossline.size)
        columns = {
            **{name: getattr(well, name) for name in ("measured_depth", "depth", "twt", "x", "y", "facies")},
            "inline": inline[i],
            "crossline": crossline[j],
            **{name: well.curves[name] for name in (*properties, *ELASTIC)},
        }
        records.append(
            {
                "name": well.name,
                "blind": well.blind,
                "samples": {name: _listed(values[kept]) for name, values in columns.items()},
                "time_depth": [_listed(values) for values in relation.thinned(4.0)],
            }
        )
    return json.dumps(records, separators=(",", ":"))


def _listed(values: Array) -> list[float | None]:
    """A value that would round to almost nothing, such as a shale's permeability, keeps three digits."""
    return [
        None
        if not math.isfinite(value)
        else float(f"{value:.3g}")
        if 0 < abs(value) < 0.01
        else round(value, _DECIMALS)
        for value in values.tolist()
    ]


def stored_wells(result: xr.Dataset) -> list[StoredWell]:
    """The wells that lie in the survey."""
    return deepcopy(_decoded(result.attrs.get("wells", "[]")))


@lru_cache(2)  # each map, section and prognosis asks for them
def _decoded(text: str) -> list[StoredWell]:
    return [
        StoredWell(
            record["name"],
            record["blind"],
            {name: np.array(values, float) for name, values in record["samples"].items()},
            TimeDepth(*np.array(record["time_depth"], float)),
        )
        for record in json.loads(text)
    ]


def velocity_model(result: xr.Dataset) -> VelocityModel:
    """From the wells that are not blind."""
    wells = [well for well in stored_wells(result) if not well.blind and well.samples["x"].size]
    positions = np.array([[well.samples["x"].mean(), well.samples["y"].mean()] for well in wells])
    return VelocityModel(positions, [well.time_depth for well in wells])
