"""A GemPy model over a survey: checked, sampled, and turned into a frame."""

import json
from collections.abc import Callable

import numpy as np

from rpi_engine.grid.implicit import sample_model
from rpi_engine.grid.model_frame import ModelFrame
from rpi_engine.seismic.time_depth import VelocityModel
from rpi_hooks import Array, InputError
from rpi_plugin.formats import Geometry
from rpi_plugin.geomodel.cache import cached
from rpi_plugin.geomodel.reading import ModelReader
from rpi_plugin.study.geo_model import Domain

_ROUND = 100.0  # m or ms. A rounded span lets the cache serve when ties or blind wells change.
_GOOD, _USABLE = 0.99, 0.9  # shares of the cells in the same unit as GemPy's own evaluation


def require_coordinates(geometry: Geometry) -> None:
    if not geometry.has_coordinates:
        raise InputError(
            "a GemPy model cannot be placed, because the seismic has no coordinates",
            "use [horizons] by inline and crossline, or seismic with x and y in its headers",
        )


class PlacedModel:
    """It is sampled once. Its frame can then be had for any velocities."""

    def __init__(
        self,
        reader: ModelReader,
        domain: Domain,
        geometry: Geometry,
        velocity: VelocityModel | None,
        warn: Callable[[str], None],
    ) -> None:
        require_coordinates(geometry)
        self.domain, self._geometry = domain, geometry
        self._extent = reader.extent
        self._check_footprint(reader, warn)
        span, focus = self._spans(reader, velocity)
        x, y = geometry.x, geometry.y
        self.sampled = cached(
            reader.digest,
            (x, y, np.array([span, focus])),
            lambda: sample_model(reader.structure, x, y, span, focus),
        )
        self.units = reader.units()
        self.agreement = float(self.sampled.agreement)
        if self.agreement < _GOOD:
            cause = f"the sampled model has GemPy's own unit in only {self.agreement:.1%} of the cells"
            fix = "look for rough or crossing surfaces, and list faults before the groups that lap on"
            if self.agreement < _USABLE:
                raise InputError(cause, fix)
            warn(f"{cause[0].upper()}{cause[1:]}: {fix}.")
        self.attribute = json.dumps({"domain": domain, "digest": reader.digest, "model": reader.text})

    def frame(self, velocity: VelocityModel | None) -> ModelFrame:
        positions = self._geometry.x, self._geometry.y
        return ModelFrame(self.sampled, self.units, positions, velocity if self.domain == "depth" else None)

    def down(self, twt: Array, velocity: VelocityModel | None) -> Array:
        """Minus the model's z, at times that broadcast with (inline, crossline)."""
        if self.domain == "time" or velocity is None:
            return twt
        return velocity.depth(self._geometry.x, self._geometry.y, twt)

    def review_window(
        self, top: Array, base: Array, velocity: VelocityModel, warn: Callable[[str], None]
    ) -> None:
        above, below = (
            self.down(top, velocity) < -self._extent[5],
            self.down(base, velocity) > -self._extent[4],
        )
        if (share := float(np.mean(above | below))) > 0.02:
            warn(
                f"The window reaches above or below the GemPy model's extent at {share:.0%} of the traces. "
                "The layering is extrapolated there."
            )

    def _check_footprint(self, reader: ModelReader, warn: Callable[[str], None]) -> None:
        x, y, extent = self._geometry.x.ravel(), self._geometry.y.ravel(), self._extent
        places = reader.in_grid_axes(np.column_stack([x, y, np.zeros(x.size)]))[:, :2]
        slack = 0.02 * (extent[1:4:2] - extent[:4:2])
        outside = float(
            np.mean(((places < extent[:4:2] - slack) | (places > extent[1:4:2] + slack)).any(axis=1))
        )
        if outside == 1:
            raise InputError(
                f"the GemPy model, from x {extent[0]:.0f}, y {extent[2]:.0f} to x {extent[1]:.0f}, "
                f"y {extent[3]:.0f}, holds no trace of the survey around x {x.mean():.0f}, y {y.mean():.0f}",
                "build it in the seismic's coordinate system, in metres",
            )
        if outside > 0.02:
            warn(f"{outside:.0%} of the traces lie outside the GemPy model, which is extrapolated there.")

    def _spans(
        self, reader: ModelReader, velocity: VelocityModel | None
    ) -> tuple[tuple[float, float], tuple[float, float]]:
        """What to sample, and the part of it where the surfaces are."""
        top, base = (self.down(np.array(self._geometry.twt[end]), velocity) for end in (0, -1))
        top, base = top.min(), base.max()
        picked = -np.concatenate(list(reader.picks.values()))[:, 2]
        shallow, deep = min(-self._extent[5], picked.min()), max(-self._extent[4], picked.max())
        if deep <= top or shallow >= base:
            unit = "ms" if self.domain == "time" else "m"
            raise InputError(
                f"the GemPy model's z runs from {-deep:g} to {-shallow:g}, and in {self.domain} the "
                f"seismic's runs from {-base:.0f} to {-top:.0f} {unit}",
                "make z minus the two-way time in ms or minus the depth in m, and check geo_model.domain",
            )
        first = np.floor(max(top, shallow) / _ROUND - 0.5) * _ROUND
        last = np.ceil(min(base, deep) / _ROUND + 0.5) * _ROUND
        focus = max(first, picked.min() - _ROUND / 2), min(last, picked.max() + _ROUND / 2)
        return (first, last), focus if focus[0] < focus[1] else (first, last)
