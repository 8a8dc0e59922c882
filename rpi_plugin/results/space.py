"""Where a result's cells lie in a scene: x and y in m, and z as minus the time or the depth."""

import json
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates

from rpi_hooks import Array, InputError
from rpi_plugin.results.wells import StoredWell, velocity_model

NOMINAL_SPACING = 25.0  # m between the traces of a survey that has no coordinates


def model_record(result: xr.Dataset) -> dict[str, str]:
    """The `domain` and the `model` that framed the inversion. Empty if horizons did."""
    try:
        record = json.loads(result.attrs.get("geo_model", "{}"))
        return {key: str(record[key]) for key in ("domain", "model")} if record else {}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError("the GemPy model in this result cannot be read", "run the study again") from error


def domain_of(result: xr.Dataset, domain: str | None = None) -> str:
    """By default that of the result's GemPy model, and otherwise time."""
    domain = domain or model_record(result).get("domain", "time")
    if domain not in ("time", "depth"):
        raise InputError(f"there is no domain '{domain}'", 'use "time" or "depth"')
    return domain


class Space:
    def __init__(self, result: xr.Dataset, domain: str | None = None) -> None:
        self.domain = domain_of(result, domain)
        self.lines = result["inline"].values, result["crossline"].values
        self.twt = result["twt"].values
        self.x, self.y = result["x"].values.astype(float), result["y"].values.astype(float)
        self.has_coordinates = bool(np.isfinite(self.x).all() and np.isfinite(self.y).all())
        if not self.has_coordinates:
            self.y, self.x = np.meshgrid(*(NOMINAL_SPACING * lines for lines in self.lines), indexing="ij")
        self.velocity = velocity_model(result) if self.domain == "depth" else None
        if self.velocity is not None and not self.velocity.relations:
            raise InputError(
                "no well that is not blind has a time-depth relation within the result", 'use domain="time"'
            )

    @property
    def unit(self) -> str:
        return "ms" if self.domain == "time" else "m"

    @property
    def z_title(self) -> str:
        return "TWT (ms)" if self.domain == "time" else "Depth (m)"

    def down(self, x: Array, y: Array, twt: Array) -> Array:
        if self.velocity is None:
            return twt
        unknown = 0.0 if self.has_coordinates else np.nan  # which makes all the wells count alike
        return self.velocity.depth(x + unknown, y + unknown, twt)

    def time(self, x: Array, y: Array, down: Array) -> Array:
        """The inverse of `down`."""
        if self.velocity is None:
            return down
        unknown = 0.0 if self.has_coordinates else np.nan
        return self.velocity.twt(x + unknown, y + unknown, down)

    def points(self, inline_index: ArrayLike, crossline_index: ArrayLike, twt: Array) -> Array:
        """(..., 3) at grid indices, whole or not, and times that broadcast together."""
        place = np.array(np.broadcast_arrays(inline_index, crossline_index), float)
        x, y = (map_coordinates(values, place, order=1, mode="nearest") for values in (self.x, self.y))
        return np.stack(np.broadcast_arrays(x, y, -self.down(x, y, twt)), axis=-1)

    def time_at(self, sample: Array) -> Array:
        return np.asarray(np.interp(sample, np.arange(self.twt.size), self.twt))

    def well_path(self, well: StoredWell) -> Array:
        """(samples, 3). In depth it is the well's own, which needs no velocity."""
        samples = well.samples
        x, y = samples["x"], samples["y"]
        if not self.has_coordinates:
            x, y = NOMINAL_SPACING * samples["crossline"], NOMINAL_SPACING * samples["inline"]
        return np.column_stack([x, y, -samples["twt" if self.domain == "time" else "depth"]])

    def nearest_trace(self, x: float, y: float) -> tuple[int, int]:
        """Its inline and crossline."""
        i, j = np.unravel_index(np.argmin(np.hypot(self.x - x, self.y - y)), self.x.shape)
        return int(self.lines[0][i]), int(self.lines[1][j])

    @cached_property
    def corners(self) -> Array:
        """(2, 2, 2, 3): the box around the cells, by first and last inline, crossline and sample."""
        i, j = np.ix_(*([0, size - 1] for size in self.x.shape), [0])[:2]
        corners = self.points(i, j, self.twt[[0, -1]])
        corners[..., 2] = corners[..., 0, 2].max(), corners[..., 1, 2].min()
        return corners

    @property
    def height(self) -> float:
        return max(float(np.ptp(self.corners[..., 2])), 1.0)

    @property
    def width(self) -> float:
        """Across the survey, in m."""
        return max(float(np.hypot(np.ptp(self.x), np.ptp(self.y))), self.height)

    @property
    def exaggeration(self) -> float:
        """A round number that makes the box about a quarter as high as it is wide."""
        choices = np.array([1, 2, 3, 4, 5, 8, 10, 15, 20, 30, 50, 100])
        return float(choices[np.argmin(np.abs(np.log(choices * self.height / (0.22 * self.width))))])
